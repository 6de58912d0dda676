//! What the PRISM language means.

use crate::{answers, refusal, solve, values};
use ratchain::{Config, Model};

/// Each expression is tried with `x` a constant, which folds, and a variable, which compiles.
#[test]
fn operators_and_functions() {
    let cases = [
        ("1 + 2 * x - 4 / 8", "13/2"),
        ("10 - x - 2", "5"),
        ("36 / x / 2", "6"),
        ("-x * -2", "6"),
        ("2 * x ^ 2", "18"),
        ("-x ^ 2", "9"),
        ("pow(2.0, -x)", "1/8"),
        ("pow(x * 3, 0.5)", "3"),
        ("pow(8 / 27, 2 / x)", "4/9"),
        ("pow(x, 50)", "717897987691852588770249"),
        ("x * 4611686018427387904 - 4611686018427387904 * 2", "4611686018427387904"),
        ("min(x, 2.5, 7) + max(-1, x)", "11/2"),
        ("floor(-x / 2) * 100 + ceil(-x / 2) * 10 + round(-x / 2)", "-211"),
        ("round(x / 2) + round(x / 7) + func(floor, 13.5)", "15"),
        ("floor(x / -2)", "-2"),
        ("mod(-7, x) * 10 + mod(7, x)", "21"),
        ("log(x * 27, x)", "4"),
        ("log(2, 5 + x)", "1/3"),
        ("floor(log(1000, x)) + ceil(pow(x, 0.5)) * 10", "26"),
        ("log(123, 2.71828183) > x ? 1 : 0", "1"),
        ("1e2 + .5 + 25E-2 * x", "405/4"),
        ("0.1 * x = 0.3 ? 1 : 0", "1"),
        ("x < 2 ? 1 : x < 3 ? 2 : 3", "3"),
        ("!x = 2 & x >= 3 ? 1 : 0", "1"),
        ("x = 3 | x = 4 & false ? 1 : 0", "1"),
        ("x = 1 => x = 2 <=> true ? 1 : 0", "1"),
        ("(x > 1) = (x > 2) ? 1 : 0", "1"),
        ("x != 3 & 1 / (x - 3) > 0 ? 1 : 0", "0"),
        ("x = 3 ? 5 : 1 / 0", "5"),
    ];
    for (expression, wanted) in cases {
        for declarations in [
            "const int x = 3; module m y : bool;",
            "module m x : [-5..9000] init 3; y : bool;",
            "module m x : [0..3] init 3; y : bool;",
        ] {
            let model = format!(
                "dtmc {declarations} [] ({expression}) = {wanted} -> (y'=true); endmodule rewards true : {expression}; endrewards"
            );
            assert_eq!(answers(&model, "R=? [I=0]; P=? [X y]"), [wanted, "1"], "{expression}");
        }
    }
}

#[test]
fn forms_that_tools_group_differently_get_a_warning() {
    let solution = solve(
        "dtmc module m x : bool; [] x => x => x -> (x'=true); endmodule rewards true : 2^3^2; endrewards",
        "P=? [X x]; R=? [I=0]",
    );
    assert_eq!(values(&solution, ""), ["1", "512"]);
    assert_eq!(solution.warnings().len(), 2);
}

#[test]
fn choices_are_uniform_and_action_rewards_are_shared() {
    let model = "dtmc
        module a x : [0..3]; [go] x=0 -> (x'=1); [go] x=0 -> (x'=2); [] x=0 -> (x'=3); endmodule
        module b y : [0..2]; [go] y=0 -> 1/4 : (y'=1) + 3/4 : (y'=2); [go] y=0 -> true; endmodule
        rewards [go] true : 10; [] true : 5; x=0 : 1; endrewards";
    assert_eq!(
        answers(model, r#"P=? [X x=3]; P=? [X x=1 & y=2]; R=? [C<=9]; P=? [F "deadlock"]; P=? [X "init"]"#),
        ["1/5", "3/20", "10", "1", "0"]
    );
    assert!(solve(model, "S=? [true]").warnings()[0].message().contains("deadlock in 7 states"));
}

#[test]
fn the_system_block_decides_what_synchronises() {
    let modules = "dtmc
        module a x : bool; [s] !x -> (x'=true); endmodule
        module b y : bool; [s] !y -> (y'=true); endmodule
        module c z : bool; [t] !z -> (z'=true); endmodule";
    let cases = [
        ("a || b || c", ["1/2", "1/2", "0"]),
        ("a ||| b ||| c", ["1/3", "0", "0"]),
        ("a |[s]| b ||| c", ["1/2", "1/2", "0"]),
        ("a |[t]| b |[t]| c", ["1/2", "0", "0"]),
        ("a / {s} || b || c", ["1/3", "0", "0"]),
        ("a || b || c {t <- s}", ["1", "1", "1"]),
        ("(a ||| b) || c {t <- s}", ["1/2", "0", "1/2"]),
    ];
    for (system, wanted) in cases {
        assert_eq!(
            answers(&format!("{modules} system {system} endsystem"), "P=? [X x]; P=? [X x&y]; P=? [X x&z]"),
            wanted,
            "{system}"
        );
    }
}

#[test]
fn renaming_reaches_formulas_constants_and_actions() {
    let model = "probabilistic prob first = 0.25; const double second; formula idle = x=0; global moves : [0..3];
        module a x : [0..2]; [one] idle -> first : (x'=1) + 1-first : (x'=2); endmodule
        module b = a [x=y, first=second, one=two] endmodule
        module c = b [y=z, two=three] endmodule";
    assert_eq!(answers(model, "P=? [F x=1 & y=1 & z=1]"), ["second^2/4"]);
}

#[test]
fn each_initial_state_has_its_own_answer() {
    let solution = solve(
        "dtmc module m x : [0..9]; up : bool; [] x<9 -> (x'=x+1); endmodule init x>6 & (up | x=8) endinit rewards true : 1; endrewards",
        "R=? [F x=9]",
    );
    let found: Vec<String> =
        solution.answers().iter().map(|answer| format!("{} {answer}", answer.initial_state)).collect();
    assert_eq!(found, ["x=7,up=true 2", "x=8,up=false 1", "x=8,up=true 1", "x=9,up=true 0"]);
}

#[test]
fn step_bounds_and_property_files() {
    let model = "dtmc const double p; module m n : int; [] n=0 -> p : (n'=-1) + 1-p : true; [] n=-1 -> (n'=5); [] n=5 -> true; endmodule
        rewards \"a\" true : 1; endrewards rewards \"b\" n=5 : 3; endrewards";
    let properties = r#"// a comment
        const int k = 2; formula hit = n=-1; label "hit" = hit;
        "named": P=? [F<=k "hit"]
        P=? [F<k hit]; P=? [F=k hit]; P=? [F[2,3] hit]; P=? [F>k (hit)]; P=? [((G<=1 n=0))]; P=? [n=0 W hit]; P=? [hit R n<=0];
        R{"b"}=? [S]; R{2}=? [I=k]; R{"a"}max=? [F hit]; Pmin=? [F<=0 hit]"#;
    let solution = solve(model, properties);
    assert_eq!(values(&solution, "p=1/3"), ["5/9", "1/3", "2/9", "10/27", "4/9", "2/3", "1", "1", "3", "1", "3", "0"]);
    assert_eq!(solution.answers()[0].name.as_deref(), Some("named"));
}

#[test]
fn a_defined_constant_can_be_made_a_parameter() {
    let text = "dtmc const double p = 0.5; const double q = 1-p; module m x : [0..2]; [] x=0 -> p : (x'=1) + q : (x'=2); endmodule";
    let solution =
        Model::from_text("stock.pm", text).parameters(" p ").property("P=? [F x=2]").solve(&Config::default()).unwrap();
    assert_eq!(solution.answers()[0].to_string(), "1-p");
}

#[test]
fn states_and_conditions_may_need_many_words() {
    for count in [20, 40, 70, 150] {
        let variables: String = (0..count).map(|index| format!("v{index} : [-3..4] init 0; ")).collect();
        let command = |index: usize| {
            format!("[] at={index} -> p : (v{index}'=at-{index}-3) & (at'=at+1) + 1-p : (at'={count}); ")
        };
        let model = format!(
            "dtmc const double p; module m at : [0..{count}]; {variables} {} endmodule",
            (0..count).map(command).collect::<String>()
        );
        assert_eq!(answers(&model, &format!("P=? [F v{}=-3 & v0=-3]", count - 1)), [format!("p^{count}")]);
    }
}

#[test]
fn constraints_are_those_of_the_original_chain_without_repeats() {
    let model = "dtmc const double p; const double q; const double c; module m x : [0..3];
        [] x=0 -> p/2 : (x'=1) + p/2 : (x'=2) + 1-p : (x'=3);
        [] x=1 -> p*p : (x'=2) + 1-p*p : (x'=3);
        [] x=2 -> q : (x'=3) + 1-q : (x'=3); endmodule
        rewards x=0 : 1/c; endrewards";
    let solution = solve(model, "R=? [F x=3]");
    let texts: Vec<String> = solution.constraints().combined().iter().map(ToString::to_string).collect();
    assert_eq!(texts, ["p > 0", "1-p > 0", "p+1 > 0", "c != 0", "q >= 0", "1-q >= 0"]);
    let refusal = |point| solution.evaluate(&solution.point(point).unwrap()).unwrap_err().to_string();
    assert!(refusal("p=0.5,q=1.5,c=1").contains("the probability 1-q is -1/2\n  note: this comes from test.pm:4:"));
    assert!(refusal("p=0.5,q=1,c=0").contains("the divisor c is 0"));
}

#[test]
fn a_row_that_sums_to_one_only_by_constraint() {
    let model = "dtmc const double a; const double b; module m x : [0..2]; [] x=0 -> a : (x'=1) + b : true + 1/4 : (x'=2); [] x>0 -> true; endmodule";
    for method in ["auto", "scc", "elim", "param"] {
        let solution =
            Model::from_text("m", model).property("P=? [F x=1]").solve(&Config::new(method.parse().unwrap())).unwrap();
        assert_eq!(solution.answers()[0].to_string(), "a/(1-b)");
        assert!(solution.warnings()[0].message().contains("not always 1"));
        assert!(solution.evaluate(&solution.point("a=1/2,b=1/2").unwrap()).unwrap_err().message().contains("= 5/4"));
    }
}

#[test]
fn comparisons_of_long_decimals_and_roots_are_exact_where_doubles_cannot_tell() {
    let model = "dtmc const double tiny = 1e-30; module m x : [0..9]; y : [0..2];
        [] x<9 -> 1/2 : (x'=x+1) + 1/2 : (y'=2) & (x'=9); endmodule";
    let cases = [
        ("y=0 & pow(x*0.70710678118654752440084436210485, 2) > 8", "1/16"),
        ("y=0 & pow(x*0.70710678118654752440084436210484, 2) > 8", "1/32"),
        ("y=0 & pow(x + tiny, 0.5) > 2", "1/16"),
        ("y=0 & pow(x + 1 - tiny, 0.5) >= 2", "1/16"),
        ("y=0 & -(x + tiny)^3 < -27", "1/8"),
        ("y=0 & 1/(x - 2 - tiny) > tiny", "1/8"),
    ];
    for (target, wanted) in cases {
        assert_eq!(answers(model, &format!("P=? [F {target}]")), [wanted], "{target}");
    }
    assert!(refusal(model, "P=? [F (1 + tiny)/(x - 2) > 5]").contains("division by zero"));
}
