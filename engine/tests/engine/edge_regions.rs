//! Questions about regions that are empty, or on which the value is extreme or equals its bound.

use crate::{COIN, Sandbox};
use serde_json::Value;

fn status_and_json(sandbox: &Sandbox, arguments: &[&str]) -> (Option<i32>, Value) {
    let output = sandbox.command(&[arguments, &["model.pm", "--json"]].concat()).output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

const RETRY: &str =
    "dtmc const double p; module m s : bool; [] !s -> p : (s'=true) + 1-p : true; [] s -> true; endmodule";

#[test]
fn no_trend_is_proved_without_a_valid_point() {
    let sandbox = Sandbox::new(
        "dtmc const double a; const double b; module m s : [0..3];
        [] s=0 -> a : (s'=1) + b : (s'=2) + 1-a-b : (s'=3); [] s>0 -> true; endmodule",
    );
    let command = ["monotonicity", "model.pm", "--prop=P=? [F s=2]"];
    sandbox.fails(&[&command[..], &["--region=*=0.55:1"]].concat(), 2, "no valid point");
    let trend = |region: &str| sandbox.json(&[&command[..], &[region]].concat())["parameters"]["b"]["trend"].clone();
    // The first has only a corner, where an edge is 0. The second has a sliver that no sample meets.
    assert_eq!([trend("--region=*=0.5:1"), trend("--region=*=0.4999:1")], ["unknown", "rising"]);
}

#[test]
fn sums_can_leave_no_point() {
    let sandbox = Sandbox::new(
        "dtmc const double a; const double b; const double c; module m s : [0..3];
        [] s=0 -> a : (s'=1) + b : (s'=3); [] s=1 -> a : (s'=3) + b : (s'=0) + c : (s'=2);
        [] s=2 -> c : (s'=3) + 1-c : true; [] s=3 -> true; endmodule",
    );
    for form in ["--form=closed", "--form=circuit"] {
        let optimum = sandbox.json(&["optimise", "model.pm", "--prop=T=? [F s=3]", "--min", form]);
        assert_eq!(optimum["stopped_by"], "no-valid-point");
        assert_eq!(sandbox.json(&["regions", "model.pm", "--prop=T<9 [F s=3]", form])["shares"]["invalid"], 1.0);
    }
    sandbox.write("model.pm", COIN.replace("1-p", "q").replace("const double p;", "const double p; const double q;"));
    let ending = |region: &str| {
        sandbox.json(&["optimise", "model.pm", "--prop=P=? [F s=1]", "--max", region])["stopped_by"].clone()
    };
    assert_eq!([ending("--region=p=0.3,q=0.3"), ending("--region=p=0.3,q=0.7")], ["no-valid-point", "precision"]);
}

#[test]
fn a_value_beyond_the_doubles_has_no_precision() {
    let sandbox = Sandbox::new(&format!("{RETRY} rewards !s : pow(10,350); endrewards"));
    for goal in [&["--max"][..], &["--min"], &["--max", "--local"]] {
        let (status, optimum) =
            status_and_json(&sandbox, &[&["optimise", "--prop=R=? [F s]", "--region=p=0.2:0.8"], goal].concat());
        assert_eq!((status, &optimum["stopped_by"]), (Some(3), &"overflow".into()), "{goal:?}");
    }
    // Here only the worse points overflow.
    let (_, optimum) = status_and_json(
        &sandbox,
        &["optimise", "--prop=pow(T=? [F s], 1100)", "--region=p=0.01:0.999", "--min", "--local"],
    );
    let least = optimum["value"].as_str().unwrap().parse::<f64>().unwrap();
    assert!((least - 0.999f64.powi(-1100)).abs() < 1e-4, "{optimum}");
}

#[test]
fn an_infinite_reward_is_an_optimum() {
    let sandbox = Sandbox::new(COIN);
    for direction in ["--min", "--max"] {
        let optimum = sandbox.json(&["optimise", "model.pm", "--prop=T=? [F s=1]", direction]);
        assert_eq!([&optimum["value"], &optimum["bound"], &optimum["stopped_by"]], ["inf", "inf", "precision"]);
        assert!(optimum["point"]["p"].is_string());
    }
}

#[test]
fn a_value_that_equals_its_bound_is_decided() {
    let sandbox = Sandbox::new(
        "dtmc const double p; const double q; module m s : [0..3];
        [] s=0 -> p*q : (s'=1) + (1-p)*q : (s'=2) + 1-q : (s'=3); [] s=3 -> (s'=0); [] s=1 | s=2 -> true; endmodule",
    );
    for (property, verdict) in [("P>=0.3 [F s=1]", "holds"), ("P>0.3 [F s=1]", "fails"), ("P<=0.3 [F s=1]", "holds")] {
        for form in [&["--form=closed"][..], &["--form=circuit", "--method=elim", "--deterministic"]] {
            let flags = [&["regions", "model.pm", "--prop", property, "--region=p=0.3,q=0.1:0.9"], form].concat();
            assert_eq!(sandbox.json(&flags)["shares"][verdict], 1.0, "{property} {form:?}");
        }
    }
}

#[test]
fn a_relative_precision_follows_the_value() {
    let sandbox = Sandbox::new(RETRY);
    // The peaks of p(1-p)^2 are at p=1/3.
    for (scale, exponent) in [("1e15", 15), ("1e-15", -15)] {
        let property = format!("--prop={scale} * P=? [(X X X s) & !(X X s)]");
        let optimum = sandbox.json(&["optimise", "model.pm", &property, "--max", "--relative", "--precision=1e-6"]);
        let [value, bound] = ["value", "bound"].map(|key| optimum[key].as_str().unwrap().parse::<f64>().unwrap());
        let peak = 4.0 / 27.0 * 10f64.powi(exponent);
        assert!(value <= peak * (1.0 + 1e-14) && peak <= bound && bound - value <= 1e-6 * value, "{optimum}");
    }
    let large = ["optimise", "model.pm", "--prop=T=? [F s]", "--max", "--region=p=1e-13:1e-12"];
    sandbox.fails(&large, 3, "use --relative");
    assert!(sandbox.text(&[&large[..], &["--relative"]].concat()).contains("; 1 box)"));
}

#[test]
fn each_commands_help_opens_with_its_summary() {
    let sandbox = Sandbox::new("");
    let overview = sandbox.text(&["--help"]);
    for command in ["solve", "compare", "synth", "optimise", "monotonicity", "regions", "eval", "sensitivity", "export"]
    {
        let help = sandbox.text(&[command, "--help"]);
        assert!(overview.contains(help.lines().next().unwrap()), "{help}");
    }
}
