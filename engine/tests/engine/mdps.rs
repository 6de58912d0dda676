//! MDPs with known optima, and the commands on them.

use crate::{Sandbox, python, refusal, solve, values};
use serde_json::{Value, json};

/// The greatest chance of `s=1` is the greater of 1/2 and `p`.
const BET: &str = "mdp const double p; module m s : [0..2];
    [safe] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [bold] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s>0 -> true; endmodule
    label \"won\" = s=1; rewards \"cost\" [safe] true : 2; [bold] true : 3*p; endrewards";
const BEST: [&str; 4] = ["solve", "model.pm", "--prop", "Pmax=? [F s=1]"];

fn with<'a>(flags: &[&'a str]) -> Vec<&'a str> {
    [&BEST, flags].concat()
}

#[test]
fn a_free_cycle_neither_arrives_nor_earns() {
    let model = "mdp const double p; module m s : [0..2];
        [wait] s=0 -> true; [try] s=0 -> p : (s'=1) + 1-p : true; [] s=1 -> (s'=2); [] s=2 -> true; endmodule
        rewards [try] true : 3; endrewards";
    let properties =
        "Rmin=? [F s=1]; Rmax=? [F s=1]; Rmin=? [C]; Rmax=? [C]; Pmin=? [F s=1]; Pmax=? [F s=1]; Tmin=? [F s=2];
        Pmax=? [F<=2 s=1]; Pmax=? [X s=1]; Rmax=? [C<=2]; P>0 [F s=1]; Pmax>=1 [F s=2]; filter(max, Rmin=? [F s=2])";
    let wanted = ["12", "inf", "0", "12", "0", "1", "5", "7/16", "1/4", "21/4", "0", "1", "12"];
    assert_eq!(values(&solve(model, properties), "p=1/4"), wanted);
}

#[test]
fn gains_below_the_precision_of_doubles_are_found() {
    let model = "mdp module m s : [0..2]; [a] s=0 -> 1/4 : (s'=1) + 1/4 : (s'=2) + 1/2 : true;
        [b] s=0 -> 1/4 + 1e-40 : (s'=1) + 1/4 - 1e-40 : (s'=2) + 1/2 : true; [] s>0 -> true; endmodule";
    let difference = values(&solve(model, "1e40 * (Pmax=? [F s=1] - Pmin=? [F s=1])"), "");
    assert_eq!(difference, ["2"]);
}

/// The best coin has a drift of 2 to 1, which gives the gambler's ruin. Its one SCC is solved by lifting.
#[test]
fn a_long_walk_has_its_closed_form() {
    let model = "mdp const double p; module m x : [0..200] init 1;
        [fair] x>0 & x<200 -> 1/2 : (x'=x+1) + 1/2 : (x'=x-1); [bent] x>0 & x<200 -> p : (x'=x+1) + 1-p : (x'=x-1);
        [] x=0 | x=200 -> true; endmodule";
    let power = rug::Integer::from(1) << 199u32;
    let wanted = [format!("{power}/{}", power.clone() * 2 - 1), "1/200".to_owned()];
    assert_eq!(values(&solve(model, "Pmax=? [F x=200]; Pmin=? [F x=200]"), "p=2/3"), wanted);
}

#[test]
fn what_an_mdp_lacks_is_refused_by_name() {
    for (property, part) in [
        ("P=? [F s=1]", "in the state s=0"),
        ("Pmax=? [F s=1 & X s=1 U s=2]", "LTL"),
        ("Pmax=? [F s=1 || F s>0]", "condition"),
        ("Rmax=? [S]", "long-run"),
        ("Pmax=? [F{\"cost\"}<=2 s=1]", "bounds on rewards"),
        ("multi(Pmax=? [F s=1], P>=0.1 [F s=2])", "multi"),
    ] {
        let message = refusal(BET, property);
        assert!(message.contains(part), "{property}: {message}");
    }
    assert!(refusal(&BET.replace(": 2;", ": -2;"), "Rmin=? [F s>0]").contains("negative rewards"));
}

#[test]
fn solve_gives_values_and_pieces() {
    let sandbox = Sandbox::new(BET);
    sandbox.fails(&BEST, 2, "--at or --region");
    let report = sandbox.json(&with(&[
        "--at",
        "p=1/5",
        "--at",
        "p=4/5",
        "--at",
        "p=0.9",
        "--region",
        "p=0.1:0.9",
        "--gradient",
    ]));
    let result = &report["results"][0];
    assert_eq!((&result["values"], &result["gradients"][1]), (&json!(["1/2", "4/5", "9/10"]), &json!({"p": "1"})));
    let brief = |piece: &Value| json!([piece["function"], piece["at"], piece["boxes"]]);
    let pieces: Value = result["pieces"].as_array().unwrap().iter().map(brief).collect();
    assert_eq!(pieces, json!([["1/2", [0], [{"p": ["1/10", "1/2"]}]], ["p", [1, 2], [{"p": ["1/2", "9/10"]}]]]));
    assert!(sandbox.json(&with(&["--at", "p=1/5", "--omit-function"]))["results"][0].get("pieces").is_none());
    let text = sandbox.text(&with(&["--region", "p=0.1:0.9", "--svg", "map.svg", "-o", "pieces.txt"]));
    assert!(text.contains("piece 1, optimal on p=1/2:9/10\n    = p\n"), "{text}");
    assert!(sandbox.read("map.svg").contains("<polyline") && sandbox.read("pieces.txt").starts_with("1/2\np\n"));
    assert!(sandbox.text(&with(&["--at", "p=2/3", "--digits", "4"])).contains("at p=2/3: 0.6667\n"));
    let compared = sandbox.json(&["compare", "model.pm", "--prop", BEST[3], "--at", "p=4/5"]);
    assert!(compared["agree"] == true && compared["runs"].as_array().unwrap().iter().all(|run| run["status"] == "ok"));
}

#[test]
fn saved_pieces_are_evaluated_and_exported() {
    let sandbox = Sandbox::new(BET);
    sandbox.text(&with(&["--region", "p=0.1:0.9", "--save", "saved.json"]));
    sandbox.write("released.json", include_str!("../fixtures/solution-v3-mdp.json"));
    for file in ["saved.json", "released.json"] {
        let table = sandbox.text(&["eval", file, "--grid", "p=0.25:0.75:2", "--exact"]);
        assert!(table.contains(",1/2,") && table.ends_with(",3/4,\n"), "{table}");
        sandbox.text(&["export", file, "--format", "sympy", "-o", "best.py"]);
        let script = "from best import *; print(results[piece_at([0.2])], results[piece_at([0.7])], piece_at([0.95]))";
        assert_eq!(python(&sandbox, "sympy", script), "1/2 p -1\n");
        assert_eq!(sandbox.json(&["regions", file, "--bound", "<=0.4"])["shares"]["holds"], 0.0);
    }
    sandbox.text(&["export", "saved.json", "--format", "c", "-o", "best.c"]);
    sandbox.write("main.c", "#include \"best.c\"\nint main(void) { double p = 0.7; return piece_at(&p) - 1; }\n");
    crate::stdout(sandbox.program("sh", &["-c", "cc -Wall -Werror main.c -lm && ./a.out"]).output().unwrap());
    let saved: Value = serde_json::from_str(&sandbox.read("saved.json")).unwrap();
    for (field, damage) in [("starts", json!([0, 1, 2, 3, 9])), ("starts", json!([])), ("cycles", json!([[0, 4]]))] {
        let mut damaged = saved.clone();
        damaged["stages"][0]["scheme"]["optimum"][field] = damage;
        sandbox.write("damaged.json", damaged.to_string());
        sandbox.fails(&["eval", "damaged.json", "--at", "p=0.5"], 2, "not a whole saved solution");
    }
}

#[test]
fn a_scheduler_file_makes_a_chain() {
    let sandbox = Sandbox::new(BET);
    sandbox.text(&with(&["--at", "p=4/5", "--write-scheduler", "best"]));
    assert_eq!(sandbox.read("best"), include_str!("../fixtures/scheduler-v1.txt"));
    let follow = ["solve", "model.pm", "--prop", "R=? [F s>0]", "--scheduler", "best", "--method", "scc"];
    assert_eq!(sandbox.json(&follow)["results"][0]["function"], "3*p");
    sandbox.fails(&with(&["--at", "p=1", "--write-scheduler", "best"]), 2, "removes an edge");
    for (text, part) in [
        ("ratchain-scheduler 2\n", "this scheduler has version 2"),
        ("ratchain-scheduler 1\ns=0 -> [rash]\n", "this state has no choice `[rash]`"),
        ("ratchain-scheduler 1\nt=0 -> [bold]\n", "none of its lines"),
        ("ratchain-scheduler 1\ns=0 -> [bold]\ns=0 -> [safe]\n", "best:3:1"),
    ] {
        sandbox.write("best", text);
        sandbox.fails(&follow, 2, part);
    }
}

#[test]
fn a_sum_of_parameters_is_solved_for_one_of_them() {
    let sandbox = Sandbox::new(&BET.replace("double p;", "double p; const double q;").replace("1-p :", "q :"));
    let ask = |words: &[&str]| {
        sandbox.json(&[words, &["model.pm", "--prop", "Pmax=? [F s=2]", "--region", "*=0.1:0.9"]].concat())
    };
    let holds = ask(&["regions", "--bound", ">0.7", "--coverage", "0.99"])["shares"]["holds"].as_f64().unwrap();
    assert!((0.24..=0.25).contains(&holds), "{holds}");
    assert_eq!(ask(&["optimise", "--max"])["value"], "0.9");
    let pieces = &ask(&["solve"])["results"][0]["pieces"];
    assert_eq!((&pieces[0]["function"], &pieces[0]["boxes"][0]["q"]), (&json!("q"), &json!(["1/10", "9/10"])));
    sandbox.fails(
        &["regions", "model.pm", "--prop", "2 * Pmax=? [F s=1]", "--bound", ">1.5"],
        2,
        "one P or R operator",
    );
}

#[test]
fn an_mdp_goes_through_drn() {
    let sandbox = Sandbox::new(BET);
    sandbox.text(&["export", "model.pm", "--format", "drn", "-o", "bet.drn"]);
    let report = sandbox.json(&["solve", "bet.drn", "--prop", "Pmin=? [F \"won\"]; Rmax=? [C]", "--at", "p=4/5"]);
    assert_eq!([0, 1].map(|index| &report["results"][index]["values"][0]), ["1/2", "12/5"]);
    assert!(sandbox.text(&["export", "model.pm", "--format", "dot"]).contains("s0 -> s0_1 [label=\"[bold]\""));
}
