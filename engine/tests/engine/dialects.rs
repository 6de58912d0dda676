//! The corners of PRISM's grammar, what other tools add to it, and models that are odd but meaningful.

use crate::{Sandbox, answers, refusal, solve, values};
use ratchain::{Config, Model};

fn constant(definitions: &str, expression: &str) -> String {
    answers(&format!("dtmc {definitions} module m x : bool; endmodule"), expression).remove(0)
}

fn warnings(model: &str, property: &str) -> String {
    solve(model, property).warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn operators_group_as_in_prism() {
    let results = ["2^2^3", "-2^2", "p^2^3", "2*3^2"].map(|expression| constant("const double p;", expression));
    assert_eq!(results, ["256", "4", "p^8", "18"]);
}

#[test]
fn a_renaming_can_rename_a_function() {
    let model = "dtmc module a x : [0..3]; [s] x=0 -> (x'=min(1, 3)); endmodule module b = a [x=y, min=max] endmodule";
    assert_eq!(answers(model, "P=? [X x=1 & y=3]"), ["1"]);
}

#[test]
fn interleaving_binds_looser_than_synchronisation() {
    let module = |name: &str| format!("module {name} x{name} : bool; [s] !x{name} -> (x{name}'=true); endmodule ");
    let model = format!("dtmc {} system a ||| b || c endsystem", ["a", "b", "c"].map(module).concat());
    assert_eq!(answers(&model, "P=? [X xa & !xb & !xc]; P=? [X !xa & xb & xc]"), ["1/2", "1/2"]);
}

#[test]
fn other_tools_declarations() {
    let model = "dtmc param float p; const q; const int N = 20; const int W = N/10;
        module m x : [0..W]; [] x=0 & exactlyOneOf(true, false, x=1) -> p*q : (x'=W) + 1-p*q : (x'=1); endmodule
        module n y : bool; endmodule
        system \"pair\" m || n endsystem
        label \" far \" = x=W;";
    assert_eq!(answers(model, "P=? [F \"far\"]; P=? [F far]"), ["p*q", "p*q"]);
}

#[test]
fn rounded_rows_are_scaled() {
    let model = "dtmc module m x : [0..3]; [] x=0 -> 0.333333 : (x'=1) + 0.333333 : (x'=2) + 0.333333 : (x'=3); [] x>0 -> true; endmodule";
    assert_eq!(answers(model, "P=? [F x=1]"), ["1/3"]);
    assert!(warnings(model, "P=? [F x=1]").contains("scaled"));
    Sandbox::new(model).fails(
        &["solve", "model.pm", "--prop=P=? [F x=1]", "--sum-tolerance=0"],
        2,
        "sum to 999999/1000000",
    );
    let drn =
        "@type: DTMC\n@model\nstate 0 init\naction 0\n0 : 0.6666666\n1 : 0.3333333\nstate 1 goal\naction 0\n1 : 1\n";
    assert_eq!(answers(drn, "P=? [X \"goal\"]"), ["1/3"]);
}

#[test]
fn an_mdp_needs_a_direction_only_if_it_has_a_choice() {
    let model = |second: &str| {
        format!("mdp module m x : [0..2]; [] x=0 -> (x'=1); [] x=1 -> (x'=2); [] x=1 -> {second}; endmodule")
    };
    assert_eq!(answers(&model("(x'=x+1)"), "P=? [F x=2]"), ["1"]);
    let message = refusal(&model("(x'=0)"), "P=? [F x=2]");
    assert!(message.contains("MDP") && message.contains("in the state x=1"), "{message}");
}

#[test]
fn a_divisor_that_cancels_is_still_a_constraint() {
    let model = "dtmc const double p; module m x : [0..2]; [] x=0 -> p/(p+2*p) : (x'=1) + 2/3 : (x'=2); [] x>0 -> true; endmodule";
    let solution = solve(model, "P=? [F x=1]");
    assert_eq!(values(&solution, "p=5"), ["1/3"]);
    assert!(solution.evaluate(&solution.point("p=0").unwrap()).unwrap_err().to_string().contains("the divisor p is 0"));
    let report = Sandbox::new(model).json(&["synth", "model.pm", "--prop=P>0.3 [F x=1]", "--region=p=0:0"]);
    assert_eq!(report["verdict"], "unsat");
}

#[test]
fn a_model_with_no_valid_point_says_so() {
    let model = "dtmc const double p; module m x : [0..2]; [] x=0 -> p : (x'=1) + -p : (x'=2) + 1-p : true + p : true; endmodule";
    assert!(warnings(model, "P=? [X x=1]").contains("no point"));
    let report = Sandbox::new(model).json(&["synth", "model.pm", "--prop=P>0.3 [X x=1]", "--all"]);
    assert_eq!(report["verdict"], "empty");
}

#[test]
fn a_zero_pivot_has_a_place() {
    let model = "dtmc const double p; module m x : [0..2];\n[] x=0 -> p : true + 1-p : true + p : (x'=1) + p : (x'=2); endmodule";
    let message = refusal(model, "P=? [F x=1]");
    assert!(message.starts_with("test.pm:2:1") && message.contains("a loop has probability 1"), "{message}");
}

#[test]
fn no_switch_changes_what_is_refused() {
    let wide = "global a : int; global b : int;";
    let writers = format!(
        "dtmc {wide} global g : [0..1]; module m [s] true -> (g'=0); endmodule module n [s] true -> (g'=0); endmodule"
    );
    let guarded = "dtmc module m x : [0..1]; y : [0..1]; [] 1/x > 0 & y=1 -> true; [] true -> true; endmodule";
    for value in ["on", "off"] {
        let mut config = Config::default();
        config.set("guard-index", value).unwrap();
        let solve = |model: &str| Model::from_text("m", model).property("S=? [true]").solve(&config);
        assert!(solve(&writers).unwrap_err().to_string().contains("both change `g`"));
        assert_eq!(solve(guarded).unwrap().answers()[0].to_string(), "1");
    }
}

#[test]
fn rounding_is_exact_and_warns_where_doubles_differ() {
    let model = "dtmc const int n = floor(0.29*100); module m x : bool; [] true -> true; endmodule";
    assert_eq!(answers(model, "n"), ["29"]);
    assert!(warnings(model, "n").contains("28"));
    assert_eq!(warnings(&model.replace("0.29", "0.25"), "n"), "");
}

#[test]
fn few_initial_states_are_found_in_huge_ranges() {
    let variables = ["a", "b", "c", "d", "e"].map(|name| format!("{name} : [0..1000000000];")).concat();
    for (condition, count) in [
        ("a+b+c+d+e=0", "1"),
        ("a+b+c+d+e<=2", "21"),
        ("a+b=1000000 & a-b=2 & c=d & d=e & e=7", "1"),
        ("(a=5 | a=999999999) & mod(b, 400000000)=1 & c*c=49 & max(d, e)<2", "24"),
    ] {
        let model = format!("dtmc module m {variables} [] true -> true; endmodule init {condition} endinit");
        assert_eq!(answers(&model, "filter(count, true)"), [count], "{condition}");
    }
}

#[test]
fn a_flat_table_is_not_deep() {
    let table: String = (0..2000).map(|row| format!("x={row} ? {} : ", row + 1)).collect();
    let model = format!("dtmc module m x : [0..2000]; [] true -> (x'={table} 2000); endmodule");
    assert_eq!(answers(&model, "T=? [F x=2000]"), ["2000"]);
}

#[test]
fn thousands_of_commands_are_found_by_their_keys() {
    let command = |step: usize| {
        format!(
            "[] x={} & y={} & x<99 -> p : (x'={}) & (y'={}) + 1-p : true;",
            step / 50,
            step % 50,
            (step + 1) / 50,
            (step + 1) % 50
        )
    };
    let model = format!(
        "dtmc const double p; module m x : [0..40]; y : [0..49]; {} [] x>=40 -> true; endmodule",
        (0..2000).map(command).collect::<String>()
    );
    assert_eq!(answers(&model, "T=? [F x=40]"), ["2000/p"]);
}

#[test]
fn a_range_of_constants_gives_a_run_for_each() {
    let sandbox = Sandbox::new(crate::RUIN);
    let report = sandbox.json(&["solve", "model.pm", "--const=N=2:2:5,p=0.25:0.25:0.5", "--prop=P=? [F cash=N]"]);
    let row = |run: &serde_json::Value| {
        format!("{} {} {}", run["constants"]["N"], run["constants"]["p"], run["results"][0]["function"])
            .replace('"', "")
    };
    assert_eq!(
        report["runs"].as_array().unwrap().iter().map(row).collect::<Vec<_>>(),
        ["2 1/4 1/4", "2 1/2 1/2", "4 1/4 1/40", "4 1/2 1/4"]
    );
    let partly = sandbox.command(&["solve", "model.pm", "--const=N=0:2", "--prop=P=? [F cash=N]"]).output().unwrap();
    crate::assert_failure(&partly, 2, "with N=0");
    assert!(String::from_utf8_lossy(&partly.stdout).contains("With N=2:\nP=? [F cash=N] from cash=1\n  = p\n"));
}

#[test]
fn storms_reward_bounds_and_discounts() {
    let retry = "dtmc const double p; module m s : bool; [] !s -> p : (s'=true) + 1-p : true; [] s -> true; endmodule
        rewards \"fee\" !s : 2; endrewards rewards \"rent\" s : 1; endrewards";
    let bounds = r#"P=? [true Urew{"fee"}<=5 s]; P=? [F^{rew{"fee"}<=5} s]; P=? [F{rew{"fee"}<6} s]; P=? [F rew{"fee"}<=4 s];
        P=? [F^{rew<=9,steps<=2} s]; P=? [!s U^{time<3} s]"#;
    assert_eq!(crate::values(&crate::solve(retry, bounds), "p=1/3"), ["5/9"; 6]);
    // The fee is a geometric series in g(1-p). The rent is earned in a bottom SCC.
    let discounts = r#"R{"fee"}=? [Cdiscount=3/4]; R{"rent"}=? [Cdiscount=3/4]; R{"fee"}=? [C<=3 discount=3/4]"#;
    assert_eq!(crate::values(&crate::solve(retry, discounts), "p=1/3"), ["4", "2", "7/2"]);
    assert!(crate::refusal(retry, "R=? [Cdiscount=1.5]").contains("between 0 and 1"));
    assert!(crate::refusal(retry, "quantile(A, P>0.5 [F{\"fee\"}<=A s])").contains("quantiles are not supported"));
}

#[test]
fn a_time_bound_of_zero() {
    let race = "ctmc const double a; module m s : [0..2]; [] s=0 -> a : (s'=1) + 3 : (s'=2); endmodule
        rewards s=0 : 7; endrewards";
    let properties = "P=? [s=0 U>=0 s=1]; P=? [F>0.0 s=1]; P=? [F<=0 s=1]; P=? [G[0,0] s=0]; R=? [I=0]; R=? [C<=0]";
    assert_eq!(crate::values(&crate::solve(race, properties), "a=1"), ["1/4", "1/4", "0", "1", "7", "0"]);
    assert!(crate::refusal(race, "P=? [F>=0.1 s=1]").contains("time-bounded"));
}
