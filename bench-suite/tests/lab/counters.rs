//! Each switch's counter, and the size model's predictions.

use ratchain::harness::counter_of_switch;
use ratchain::{Config, Method, Model, Solution};
use ratchain_bench::Family;

fn solve(instance: &str, config: &Config) -> Solution {
    let (family, constants) = instance.split_once(' ').unwrap_or((instance, ""));
    let family = Family::parse(family).unwrap();
    Model::from_text("family", &family.text).constants(constants).property(family.property).solve(config).unwrap()
}

fn count(solution: &Solution, counter: &str) -> u64 {
    solution.statistics().unwrap().counters().into_iter().find(|own| own.0 == counter).unwrap().1
}

fn elim(order: &str) -> Config {
    let mut config = Config::new(Method::Elim);
    config.order = Some(order.to_owned());
    config
}

#[test]
fn a_counter_is_positive_with_its_switch_and_zero_without() {
    const CROWDS: &str = "crowds CrowdSize=4,TotalRuns=5";
    let cases = [
        (
            "factorization refinement gcd-cache gcd-shortcuts memo full-factoring predicted-sizes",
            "factored",
            "grid N=5",
        ),
        ("irreducibility guard-index skip-sure-steps dead-variables slicing complement lumping", "factored", CROWDS),
        ("dense", "", "nand N=10,K=2"),
        ("twins denominators mirror", "", "relay:size=9"),
        ("race", "", "random:states=45,depth=4,parameters=8,seed=2"),
        ("p-adic", "", "grid N=12,p=0.3,q=0.55"),
        ("long-sums exit-sums fingerprints", "circuit", "controller:size=6"),
    ];
    for (switches, arith, instance) in cases {
        for switch in switches.split(' ') {
            let [with, without] = [if switch == "lumping" { "weak" } else { "on" }, "off"].map(|value| {
                let mut config = Config::default();
                config.arith = arith.parse().ok();
                count(&solve(instance, config.set(switch, value).unwrap()), counter_of_switch(switch).unwrap())
            });
            assert!(with > 0 && without == 0, "{switch}: {with} and {without}");
        }
    }
}

#[test]
fn the_model_predicts_term_operations_where_polynomials_are_dense() {
    for instance in ["grid N=6", "repairs:size=4", "zeroconf N=200"] {
        let solution = solve(instance, elim("in-times-out").set("predicted-sizes", "on").unwrap());
        let ratio = count(&solution, "predicted_term_operations") as f64 / count(&solution, "term_operations") as f64;
        assert!((0.33..3.0).contains(&ratio), "{instance}: {ratio}");
    }
}

#[test]
fn planning_on_terms_finds_the_balanced_tree_on_a_line_and_repeats_itself() {
    let operations = |order: &str| count(&solve("zeroconf N=600", &elim(order)), "term_operations");
    assert!(10 * operations("search:terms") < operations("in-times-out"));
    assert_eq!(operations("search:terms"), operations("search:terms"));
}

#[test]
fn a_planned_order_gives_the_same_function_under_every_method() {
    for instance in [
        "grid N=5",
        "crowds CrowdSize=3,TotalRuns=3",
        "random:states=40,depth=4,seed=2",
        "herman:size=3",
        "inventory N=6",
    ] {
        let function =
            |config: &Config| solve(instance, config).answers()[0].function.as_ref().unwrap().expand().unwrap();
        let wanted = function(&Config::default());
        for method in [Method::Scc, Method::Elim, Method::Param, Method::Auto] {
            let mut config = Config::new(method);
            config.order = Some("search:terms".to_owned());
            assert_eq!(function(&config), wanted);
            assert_eq!(function(config.set("decomposition", "topological").unwrap()), wanted);
            config.order = Some("cost:terms*degree".to_owned());
            assert_eq!(function(config.set("predicted-sizes", "on").unwrap()), wanted);
        }
    }
}
