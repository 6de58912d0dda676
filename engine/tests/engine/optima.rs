//! `optimise` and `monotonicity`, against optima that calculus gives and against sampled points.

use crate::random_chains::RandomChain;
use crate::{NESTED, Sandbox, assert_failure};
use ratchain::{BoxVerdict, Config, Form, Inquiry, Model, Rational};
use serde_json::Value;

/// It reaches `s=4` with the chance `a*b*c`.
const SIMPLEX: &str = "dtmc const double a; const double b; const double c; module m s : [0..5];
    [] s=0 -> a : (s'=1) + b+c : (s'=5); [] s=1 -> b : (s'=2) + a+c : (s'=5); [] s=2 -> c : (s'=4) + a+b : (s'=5); [] s>3 -> true; endmodule";
const PEAK: &str = "dtmc const double p; const double q; module m s : [0..4];
    [] s=0 -> p : (s'=1) + 1-p : (s'=4); [] s=1 -> 1-p : (s'=2) + p : (s'=4); [] s=2 -> q : (s'=3) + 1-q : (s'=4); [] s>2 -> true; endmodule";

fn number(text: &Value) -> f64 {
    let text = text.as_str().unwrap();
    text.parse().unwrap_or_else(|_| text.parse::<Rational>().unwrap().to_f64())
}

#[track_caller]
fn assert_encloses(report: &Value, optimum: f64, precision: f64) {
    let [value, bound] = ["value", "bound"].map(|key| number(&report[key]));
    assert!(
        value.min(bound) <= optimum + 1e-14
            && optimum - 1e-14 <= value.max(bound)
            && (value - bound).abs() <= precision,
        "{report}"
    );
}

#[test]
fn known_optima_under_every_kind_of_bound() {
    let sandbox = Sandbox::new(PEAK);
    for flag in ["--form=circuit", "--form=closed", "--set=bernstein=off", "--set=bernstein=off,lifting=off"] {
        let optimise = |more: &[&str]| {
            sandbox.json(&[&["optimise", "model.pm", "--prop=P=? [F s=3]", "--precision=1e-7", flag], more].concat())
        };
        let report = optimise(&["--max", "--region=q=0.2:0.8"]);
        assert_encloses(&report, 0.2, 1e-7);
        assert!(report["point"]["p"] == "1/2" && report["point"]["q"] == "4/5");
        // The infimum is at an edge that is not valid.
        assert_encloses(&optimise(&["--min"]), 0.0, 1e-7);
        assert_encloses(&optimise(&["--max", "--subject-to=P<=0.3 [X s=1]", "--region=q=0.5"]), 0.105, 1e-7);
        // With (1-p)*q at most 1/10, the best has q at 1 and p at 9/10.
        assert_encloses(&optimise(&["--max", "--subject-to=P<=0.1 [F s=3 || X s=1]"]), 0.09, 1e-7);
    }
}

#[test]
fn a_row_that_sums_to_one_only_under_a_constraint() {
    let sandbox = Sandbox::new(SIMPLEX);
    let report = sandbox.json(&["optimise", "model.pm", "--prop=P=? [F s=4]", "--max", "--precision=1e-8"]);
    assert_encloses(&report, 1.0 / 27.0, 1e-8);
    assert_eq!(
        ["a", "b", "c"]
            .map(|name| report["point"][name].as_str().unwrap().parse::<Rational>().unwrap())
            .into_iter()
            .sum::<Rational>(),
        1
    );
    assert_encloses(
        &sandbox.json(&["optimise", "model.pm", "--prop=P=? [F s=4]", "--max", "--region=c=0.5:1"]),
        1.0 / 32.0,
        1e-4,
    );
    let regions = sandbox.json(&["regions", "model.pm", "--prop=P>=0.02 [F s=4]"]);
    assert!(
        regions["dependent"]["c"] == "1-b-a" && regions["shares"]["holds"].as_f64() > Some(0.1),
        "{}",
        regions["shares"]
    );
    assert_eq!(sandbox.json(&["synth", "model.pm", "--prop=P>=0.037 [F s=4]"])["decided_by"], "gradient search");
}

#[test]
fn no_valid_point_a_local_search_and_a_limit() {
    let sandbox = Sandbox::new(NESTED);
    let arguments = ["optimise", "model.pm", "--prop=P=? [F s=5]", "--max", "--json"];
    let run = |more: &[&str]| sandbox.command(&arguments).args(more).output().unwrap();
    let report = |more: &[&str]| serde_json::from_slice::<Value>(&run(more).stdout).unwrap();
    for flag in ["--region=p=2:3", "--subject-to=P<0.3 [F s=5]"] {
        assert!(report(&[flag])["stopped_by"] == "no-valid-point" && report(&[flag])["point"].is_null());
    }
    let (local, proved) = (report(&["--local", "--region=*=0.1:0.9"]), report(&["--region=*=0.1:0.9"]));
    assert!(local["bound"].is_null() && local["point"] == proved["point"]);
    let cut_short = ["--max-boxes=1", "--set=bernstein=off,lifting=off", "--precision=1e-12"];
    assert_failure(&run(&cut_short), 3, "came first");
    assert!(report(&cut_short)["value"].is_string());
    assert_failure(&run(&["--subject-to=P=? [F s=9]"]), 2, "has no bound");
}

#[test]
fn ctrl_c_prints_the_best_so_far() {
    let sandbox = Sandbox::new(SIMPLEX);
    // The value is 1 everywhere, which intervals cannot show.
    let property = "--prop=P=? [F s=4] + P=? [F s=5]";
    let arguments = ["optimise", "model.pm", property, "--max", "--precision=1e-13", "--set=bernstein=off", "--json"];
    let child = sandbox
        .command(&arguments)
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    std::thread::sleep(std::time::Duration::from_millis(1500));
    assert!(sandbox.program("sh", &["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_failure(&output, 130, "interrupted");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(report["stopped_by"] == "interrupt" && report["value"] == "1" && number(&report["bound"]) >= 1.0);
}

#[test]
fn synth_proves_by_bounds_without_a_solver() {
    let sandbox = Sandbox::new(PEAK);
    let output = sandbox
        .command(&["synth", "model.pm", "--prop=P<0.2501 [F s=3]", "--all", "--json"])
        .env("PATH", "")
        .output()
        .unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(report["verdict"] == "holds" && report["decided_by"] == "bounds");
}

#[test]
fn the_four_trends() {
    let sandbox = Sandbox::new(&PEAK.replace("dtmc", "dtmc const double idle;"));
    let trends = |property: &str, region: &str| {
        let report = sandbox.json(&["monotonicity", "model.pm", "--prop", property, "--region", region]);
        ["p", "q", "idle"].map(|name| report["parameters"][name]["trend"].as_str().unwrap().to_owned())
    };
    assert_eq!(trends("P=? [F s=3]", ""), ["neither", "rising", "constant"]);
    assert_eq!(trends("P=? [F s=4]", "p=0.5:1"), ["rising", "falling", "constant"]);
}

#[test]
fn no_sample_passes_a_bound_or_contradicts_a_trend() {
    let properties = [
        "P=? [\"stay\" U \"goal\"]",
        "P=? [G \"stay\"]",
        "T=? [F \"goal\"]",
        "R=? [C<=4]",
        "S=? [\"goal\"]",
        "R=? [F \"goal\"]",
    ];
    let mut proved = 0;
    for seed in 0..300 {
        let (mut rng, mut config, mut inquiry) =
            (fastrand::Rng::with_seed(seed), Config::default(), Inquiry::default());
        (config.form, config.keep_equations) = (Some(if seed % 7 == 0 { Form::Closed } else { Form::Circuit }), true);
        config.set("bernstein", if rng.bool() { "on" } else { "off" }).unwrap().set("threads", "1").unwrap();
        let property = format!("filter(avg, {}, \"init\")", properties[seed as usize % properties.len()]);
        let solution =
            Model::from_text("random", &RandomChain::new(seed).text()).property(&property).solve(&config).unwrap();
        if solution.answers()[0].is_infinite() {
            continue;
        }
        let sides = [(); 2].map(|()| (rng.u32(1..50), rng.u32(50..100)));
        inquiry.region = format!("p={}/100:{}/100,q={}/100:{}/100", sides[0].0, sides[0].1, sides[1].0, sides[1].1);
        (inquiry.maximise, inquiry.precision) = (rng.bool(), 1e-3);
        let [optimum, trends] = [solution.optimise(&inquiry, &config), solution.monotonicity(&inquiry, &config)]
            .map(|report| serde_json::from_str::<Value>(&report.unwrap().json).unwrap());
        let (sign, bound) = (if inquiry.maximise { 1.0 } else { -1.0 }, number(&optimum["bound"]));
        assert!(
            optimum["stopped_by"] == "precision" && (bound - number(&optimum["value"])).abs() <= 1e-3,
            "seed {seed}: {optimum}"
        );
        for _ in 0..20 {
            let point = sides.map(|(low, high)| {
                Rational::from(([low, high, rng.u32(low..=high), rng.u32(low..=high)][rng.usize(..4)], 100))
            });
            let value = solution.evaluate(&point).unwrap().values[0].finite().unwrap().to_f64();
            assert!(
                sign * (value - bound) <= 1e-15 * value.abs(),
                "seed {seed}: {value} at {point:?} passes {optimum}"
            );
            for (name, slope) in ["p", "q"].into_iter().zip(solution.gradients(&point).unwrap().remove(0).unwrap()) {
                let trend = trends["parameters"][name]["trend"].as_str().unwrap();
                assert!(
                    !matches!((trend, slope.cmp0() as i32), ("rising", -1) | ("falling", 1) | ("constant", -1 | 1)),
                    "seed {seed}: {trends}"
                );
                proved += u32::from(matches!(trend, "rising" | "falling"));
            }
        }
    }
    assert!(proved > 1000);
}

#[test]
fn no_sample_contradicts_a_box_that_lifting_decides() {
    let properties = ["P=? [\"stay\" U \"goal\"]", "P=? [G \"stay\"]", "T=? [F \"goal\"]", "R=? [F \"goal\"]"];
    let mut boxes = [0, 0];
    for seed in 0..120 {
        let (mut config, mut inquiry) = (Config::default(), Inquiry::default());
        (config.form, config.keep_equations) = (Some(Form::Circuit), true);
        let property = format!("filter(avg, {}, \"init\")", properties[seed as usize % properties.len()]);
        let solution =
            Model::from_text("random", &RandomChain::new(seed).text()).property(&property).solve(&config).unwrap();
        let value_at = |point: &[Rational]| solution.evaluate(point).unwrap().values[0].finite().cloned();
        let Some(threshold) = value_at(&[(2, 5).into(), (3, 5).into()]) else { continue };
        inquiry.region = "*=0.1:0.9".to_owned();
        inquiry.bound = Some(format!(">={threshold}"));
        (inquiry.coverage, inquiry.max_boxes) = ((4, 5).into(), Some(1000));
        for (count, lifting) in boxes.iter_mut().zip(["on", "off"]) {
            config.set("lifting", lifting).unwrap().set("threads", "1").unwrap();
            let partition = solution.partition(&inquiry, &config).unwrap();
            *count += partition.parts.len();
            for part in partition.parts.iter().filter(|part| part.verdict != BoxVerdict::Unknown).take(20) {
                for [p, q] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                    let holds = value_at(&[part.bounds[0][p].clone(), part.bounds[1][q].clone()]).unwrap() >= threshold;
                    assert_eq!(part.verdict, if holds { BoxVerdict::Holds } else { BoxVerdict::Fails }, "seed {seed}");
                }
            }
        }
    }
    assert!(boxes[0] < boxes[1], "{boxes:?}");
}
