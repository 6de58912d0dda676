use ratchain::{Config, Method, Model, Rational, Solution};
use ratchain_bench::Family;

fn solve_with(family: &str, constants: &str, config: &Config) -> Solution {
    let family = Family::parse(family).unwrap();
    Model::from_text("family", &family.text).constants(constants).property(family.property).solve(config).unwrap()
}

fn value(family: &str, constants: &str, point: &[(i32, i32)]) -> Rational {
    let solution = solve_with(family, constants, &Config::default());
    assert!(solution.warnings().is_empty());
    solution.evaluate(&point.iter().map(|&value| value.into()).collect::<Vec<Rational>>()).unwrap().values[0]
        .finite()
        .unwrap()
        .clone()
}

fn power(base: Rational, exponent: usize) -> Rational {
    std::iter::repeat_n(base, exponent).product()
}

fn ratio(above: i32, below: i32) -> Rational {
    (above, below).into()
}

#[test]
fn brp_gives_up_unless_every_chunk_gets_through() {
    let chunk = 1 - power(1 - ratio(2 * 5, 3 * 7), 4);
    assert_eq!(value("brp", "N=64,MAX=3", &[(2, 3), (5, 7)]), 1 - power(chunk, 64));
}

#[test]
fn crowds_is_a_binomial_tail() {
    let (forwards, bad) = (ratio(4, 5), ratio(1, 7));
    let honest: Rational = 1 - bad.clone();
    let noted: Rational = bad.clone() + honest.clone() * &forwards * &bad / (1 - forwards * honest) / 5;
    let missed: Rational = 1 - noted.clone();
    assert_eq!(
        value("crowds", "CrowdSize=5,TotalRuns=12", &[(4, 5), (1, 7)]),
        1 - power(missed.clone(), 12) - 12 * noted * power(missed, 11)
    );
}

#[test]
fn one_layer_of_nand_has_independent_gates() {
    let low = ratio(4, 9) * ratio(6, 7) + ratio(5, 9) * ratio(1, 7);
    assert_eq!(value("nand", "N=10,K=0", &[(1, 7), (2, 3)]), power(low, 10));
}

#[test]
fn the_small_families_have_their_closed_forms() {
    assert_eq!(
        value("zeroconf", "N=4", &[(1, 5), (1, 3)]),
        ratio(4, 5) / (ratio(4, 5) + ratio(1, 5) * power(ratio(1, 3), 4))
    );
    assert_eq!(value("herman:size=3", "", &[(1, 3)]), ratio(3, 2));
    assert_eq!(value("grid", "N=3", &[(1, 2), (1, 2)]), ratio(1, 8));
    assert_eq!(value("pipeline:size=30", "", &[(1, 2); 60]), power(ratio(2, 3), 30));
}

/// These are large enough for skipped steps, dead variables, dense vectors and threads.
#[test]
fn no_shortcut_changes_a_function() {
    let instances = [
        ("brp", "N=40,MAX=2"),
        ("crowds", "CrowdSize=4,TotalRuns=5"),
        ("nand", "N=6,K=2"),
        ("herman:size=5", ""),
        ("random:states=40,depth=4,seed=2", ""),
    ];
    for (family, constants) in instances {
        let function = |config: &Config| {
            solve_with(family, constants, config).answers()[0].function.as_ref().unwrap().expand().unwrap()
        };
        let mut plain = Config::new(Method::Param);
        plain.full_model = true;
        plain.set("guard-index", "off").unwrap();
        let wanted = function(&plain);
        for (switch, value) in [
            ("threads", "2"),
            ("skip-sure-steps", "off"),
            ("dead-variables", "off"),
            ("dense", "off"),
            ("deterministic", "on"),
            ("lumping", "strong"),
        ] {
            assert_eq!(
                function(Config::default().set(switch, value).unwrap()),
                wanted,
                "{family} with {switch}={value}"
            );
        }
    }
}

#[test]
fn threads_change_neither_the_chain_nor_the_function() {
    for (family, constants) in [("crowds", "CrowdSize=5,TotalRuns=13"), ("nand", "N=22,K=1")] {
        let [alone, together] = ["1", "3"].map(|threads| {
            let mut config = Config::default();
            config.full_model = true;
            solve_with(family, constants, config.set("threads", threads).unwrap())
        });
        assert!(together.statistics().unwrap().reasons[0].contains("on several threads"), "{family}");
        let facts = |solution: &Solution| {
            (
                solution.statistics().unwrap().transitions,
                solution.answers()[0].function.as_ref().unwrap().expand().unwrap(),
            )
        };
        assert_eq!(facts(&alone), facts(&together));
    }
}

#[test]
fn random_chains_follow_their_seed_and_their_depth() {
    let text = |specification: &str| Family::parse(specification).unwrap().text;
    assert_eq!(text("random:seed=4"), text("random: seed = 4"));
    assert_ne!(
        text("random:seed=4").lines().skip(1).collect::<String>(),
        text("random:seed=5").lines().skip(1).collect::<String>()
    );
    for depth in [0, 1, 4] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("m"), text(&format!("random:states=40,depth={depth},seed=1"))).unwrap();
        let dot = std::process::Command::new(env!("CARGO_BIN_EXE_ratchain-lab"))
            .current_dir(&folder)
            .args(["export", "m", "--format=dot"])
            .output()
            .unwrap();
        let levels = dot.stdout.iter().scan(0, |level, byte| {
            *level += i32::from(*byte == b'{') - i32::from(*byte == b'}');
            Some(*level)
        });
        assert_eq!(levels.max(), Some(depth + 1));
    }
    assert!(Family::parse("random:depht=1").is_err() && Family::parse("herman:size=4").is_err());
}

#[test]
fn the_many_parameter_families_have_their_closed_forms() {
    // A service gives up with 1/3, so an operation works with 8/9. Each review passes with 1/2, or starts again.
    assert_eq!(value("workflow:operations=1,services=2", "", &[(1, 2); 5]), ratio(4, 5));
    assert_eq!(value("network:layers=3,width=4,parameters=1", "", &[(1, 3)]), ratio(1, 81));
    // The one pit of this grid is at (2, 1), and the robot only goes east or north.
    let forwards = Family::parse("controller:size=3,zone=3").unwrap();
    let solution =
        Model::from_text("robot", &forwards.text).property(forwards.property).solve(&Config::default()).unwrap();
    assert_eq!(solution.evaluate(&[ratio(1, 2), ratio(1, 1), ratio(1, 1)]).unwrap().values[0].to_string(), "1/2");
    assert_eq!(value("relay:size=7", "", &[(2, 7)]), value("herman:size=7", "", &[(2, 7)]));
    assert_eq!(value("repairs:size=1", "", &[(1, 5)]), 5);
    // From 00 the times solve a = 1 + b, b = 1 + c, 3c = 1 + 3a/2 + b/2.
    assert_eq!(value("queues", "N=1", &[(1, 1), (1, 1)]), ratio(13, 2));
}

#[test]
fn the_held_out_families_have_their_closed_forms() {
    // With no delivery, the shop spends 1/demand days at each of the stocks 2, 1 and 0, and orders once.
    assert_eq!(value("inventory", "N=2,delivery=0", &[(1, 4), (3, 1), (5, 1)]), 4 * 3 * (2 + 1) + 5);
    // A robot that never turns back has to pass the first aisle, and enter the second.
    assert_eq!(value("maze", "N=3,D=2,turn=0,deeper=1", &[(1, 3)]), ratio(2, 9));
    // With no service, each station fills after an exponential time, and the mean of their maximum is by inclusion and exclusion.
    let mean = ratio(1, 2) + ratio(1, 4) + 1 - ratio(1, 6) - ratio(1, 3) - ratio(1, 5) + ratio(1, 7);
    assert_eq!(value("polling", "N=1,service=0", &[(2, 1)]), mean);
}

#[test]
fn one_job_goes_to_the_server_that_is_likelier_to_finish() {
    assert_eq!(value("dispatch", "N=1,K=1", &[(1, 4), (3, 5)]), ratio(4, 3));
    assert_eq!(value("dispatch", "N=1,K=1", &[(3, 4), (3, 5)]), ratio(5, 2));
}

#[test]
fn a_rover_that_hardly_tips_takes_bold_steps() {
    assert_eq!(value("rover", "N=4", &[(1, 2), (1, 100)]), power(ratio(399, 400), 3));
}
