//! Nested comparisons: what the graph decides, and constants that do not look like constants.

use crate::{COIN, answers, refusal, solve, values};
use ratchain::{Config, Form, Method, Model};

/// The values under a closed form, and under circuits with and without fingerprints.
#[track_caller]
fn assert_in_all_forms(model: &str, properties: &str, point: &str, wanted: &[&str]) {
    for (method, form, deterministic) in
        [(Method::Auto, Form::Closed, "off"), (Method::Auto, Form::Circuit, "off"), (Method::Elim, Form::Circuit, "on")]
    {
        let mut config = Config::new(method);
        config.set("deterministic", deterministic).unwrap().form = Some(form);
        let solution = Model::from_text("test.pm", model).property(properties).solve(&config).unwrap();
        assert_eq!(values(&solution, point), wanted, "{method:?} {form:?}");
    }
}

#[test]
fn a_probability_of_one_compares_as_one() {
    let summed = COIN.replace("1-p", "q").replace("const double p;", "const double p; const double q;");
    let properties = "P=? [F s>0] < P=? [F true]; P=? [F s>0] = P=? [F true]; filter(min, P=? [F s>0]);
        filter(count, filter(argmax, P=? [F s>0])); max(P=? [F s=1], P=? [F s>0]); P=? [F s=1] < 2";
    assert_in_all_forms(&summed, properties, "p=1/4,q=3/4", &["0", "1", "1", "3", "1", "1"]);
    let cycle = "dtmc const double p; module m s : [0..2];
        [] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s=1 -> p*p : (s'=0) + 1-p*p : (s'=2); [] s=2 -> true; endmodule";
    assert_in_all_forms(cycle, "P=? [F s=2] >= P=? [F true]", "p=1/3", &["1"]);
}

#[test]
fn a_circuit_that_is_constant_can_be_compared() {
    let long = "dtmc const double p; module m x : [0..203]; [] x<200 -> 10/11 : (x'=x+1) + 1/11 : (x'=201);
        [] x=200 -> p : (x'=202) + 1-p : (x'=203); [] x>200 -> true; endmodule";
    // (10/11)^200 is about 5e-9.
    assert_in_all_forms(
        long,
        "filter(count, P>1e-8 [F x=200], x=0); filter(count, P>1e-9 [F x=200], x=0)",
        "p=1/2",
        &["0", "1"],
    );
    let fair = "dtmc const double p; module m s : [0..4];
        [] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s=1 -> p : (s'=0) + 1-p : (s'=3); [] s=2 -> p : (s'=4) + 1-p : (s'=0);
        [] s>2 -> true; endmodule";
    // Von Neumann's trick makes a fair coin.
    assert_in_all_forms(
        fair,
        "P=? [F s=3] > 0.4; P=? [F s=3] = P=? [F s=4]; floor(4*P=? [F s=3])",
        "p=1/5",
        &["1", "1", "2"],
    );
}

#[test]
fn the_graph_decides_long_run_and_conditional_bounds() {
    let rings = "ctmc const double a; module m s : [0..3];
        [] s=0 -> a : (s'=1) + 3 : (s'=3); [] s=1 -> a : (s'=2); [] s=2 -> 1 : (s'=1); [] s=3 -> true; endmodule";
    let properties = "filter(count, S>0 [s=1]); filter(count, S>=1 [s=1|s=2]); P=? [F S>=1 [s=1|s=2]];
        filter(max, S=? [s=1|s=2]); filter(min, S=? [s=1]);
        filter(count, P>=1 [F s=2 || F s=1], s<3); filter(count, P>0 [F s=3 || F s>1]); filter(count, P<1 [F s=3 || F s>1])";
    assert_in_all_forms(rings, properties, "a=1", &["3", "2", "1/4", "1", "0", "3", "2", "3"]);
    assert!(refusal(rings, "P=? [F S>0.5 [s=1]]").contains("depends on the parameters"));
}

#[test]
fn a_path_formula_needs_no_operator() {
    assert_eq!(answers(COIN, "P=? [s=0]; P=? [s=1]; P=? [F s=1 || s=0]"), ["1", "0", "p"]);
    assert_eq!(values(&solve(COIN, "P=? [X P>=1 [s=1]]"), "p=1/3"), ["1/3"]);
}
