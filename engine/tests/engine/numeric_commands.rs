//! The commands on the numeric form.

use crate::{RUIN, Sandbox};
use serde_json::{Value, json};

const LAMP: &str =
    "ctmc const double r; module m up : bool init true; [] up -> r : (up'=false); [] !up -> 2 : (up'=true); endmodule";
/// Its value is `1 - exp(-2r)`.
const FAILS_SOON: &str = "P=? [F<=2 !up]";

/// A walk on a cube of 27,000 states, which no elimination finishes soon.
fn cube() -> String {
    let axis = |name: &str| {
        format!(
            "module {name}s {name} : [0..29]; [] {name}<29 -> a : ({name}'={name}+1); [] {name}>0 -> 2 : ({name}'={name}-1); endmodule "
        )
    };
    format!("ctmc const double a; {}", ["x", "y", "z"].map(axis).concat())
        .replace("y<29 -> a", "y<29 -> 1")
        .replace("z<29 -> a", "z<29 -> 1.5")
}

fn number(value: &Value) -> f64 {
    value.as_str().unwrap().parse().unwrap()
}

#[test]
fn solve_chooses_the_form_and_says_why() {
    let sandbox = Sandbox::new(LAMP);
    let both = ["solve", "model.pm", "--prop", FAILS_SOON, "--prop", "S=? [up]", "--at", "r=1/2"];
    let text = sandbox.text(&both);
    for part in ["at r=1/2: 0.632121\n", "= 2/(r+2)", "at r=1/2: 4/5", "form: numeric, since a time-bounded"] {
        assert!(text.contains(part), "{text}");
    }
    let report = sandbox.json(&[&both[..], &["--digits", "30", "--omit-function", "--gradient"]].concat());
    let [timed, steady] = [0, 1].map(|index| &report["results"][index]);
    assert_eq!((&timed["form"], &timed["values"][0]), (&json!("numeric"), &json!("0.632120558828557678404476229839")));
    assert_eq!(
        (&timed["gradients"][0]["r"], &timed["gradients_proved"]),
        (&json!("0.735758882342884643191047540323"), &json!(false))
    );
    assert_eq!((&steady["form"], &steady["gradients_proved"]), (&json!("closed"), &json!(true)));
    for exact in [
        &["--json"][..],
        &["--json", "--omit-function"],
        &["--form", "closed"],
        &["--form", "circuit"],
        &["--method", "scc"],
    ] {
        sandbox.fails(&[&both[..], exact].concat(), 2, "--form numeric");
    }
    assert!(
        sandbox.text(&["solve", "model.pm", "--prop", FAILS_SOON, "--at", "r=0"]).contains("at r=0: 0; from the chain")
    );
}

#[test]
fn a_time_bound_with_no_value_is_named() {
    let message = crate::refusal(LAMP, "const double t; P=? [F<=t !up]");
    assert!(message.contains("`t` has no value") && message.contains("a time bound"), "{message}");
}

#[test]
fn a_costly_elimination_is_not_waited_for() {
    let sandbox = Sandbox::new(&cube());
    let text = sandbox.text(&["solve", "model.pm", "--prop", "S=? [x=0]", "--at", "a=1"]);
    assert!(
        text.contains("at a=1: 0.5\n") && text.contains("form: numeric, since an elimination would take"),
        "{text}"
    );
    let verdict = sandbox.json(&["solve", "model.pm", "--prop", "P>0 [x+y+z<80 U x=29]", "--at", "a=1"]);
    assert_eq!((&verdict["results"][0]["function"], &verdict["results"][0]["holds"]), (&json!("true"), &json!([true])));
}

#[test]
fn a_tie_is_solved_exactly_or_reported_with_its_enclosure() {
    let sandbox = Sandbox::new(RUIN);
    let solve = [
        "solve",
        "model.pm",
        "--const",
        "N=8",
        "--prop",
        "P=? [F cash=N]",
        "--form",
        "numeric",
        "--save",
        "saved.json",
    ];
    assert!(sandbox.text(&[&solve[..], &["--at", "p=1/2", "--digits", "2"]].concat()).contains("at p=1/2: 0.13\n"));
    sandbox.fails(&["eval", "saved.json", "--at", "p=1/2", "--digits", "2"], 3, "proved to lie in [1.2499999999");
}

#[test]
fn a_saved_numeric_solution_is_evaluated_and_never_exported() {
    let sandbox = Sandbox::new(LAMP);
    let properties = r#"P=? [up U[1,2] !up]; 2 * S=? [up]; P=? [F !up]; T=? [F !up]; filter(max, P=? [F[1,1] up])"#;
    sandbox.text(&["solve", "model.pm", "--prop", properties, "--form", "numeric", "--save", "saved.json"]);
    sandbox.write("released.json", include_str!("../fixtures/solution-v3.json"));
    for file in ["saved.json", "released.json"] {
        let table = sandbox.text(&["eval", file, "--grid", "r=1:2:2", "--digits", "5"]);
        assert_eq!(
            table.lines().skip(1).collect::<Vec<_>>(),
            ["1,0.23254,1.3333,1,1,0.68326,", "2,0.11702,1,1,0.5,0.50916,"]
        );
    }
    for command in [
        &["export", "saved.json"][..],
        &["monotonicity", "saved.json", "--select", "1"],
        &["eval", "saved.json", "--at", "r=1", "--exact"],
    ] {
        sandbox.fails(command, 2, "needs an exact form");
    }
    let saved: Value = serde_json::from_str(&sandbox.read("saved.json")).unwrap();
    assert_eq!(saved["version"], 3);
    for (field, damage) in [
        ("roots", json!([99])),
        ("constants", json!([])),
        ("weights", json!([{"sum": [5, 5]}])),
        ("rows", json!([[[7, 0]]])),
    ] {
        let mut damaged = saved.clone();
        damaged["stages"][0][field] = damage;
        sandbox.write("damaged.json", damaged.to_string());
        sandbox.fails(&["eval", "damaged.json", "--at", "r=1"], 2, "is not a whole saved solution");
    }
}

#[test]
fn searches_take_the_numeric_form() {
    let sandbox = Sandbox::new(LAMP);
    // exp(-r) - exp(-2r) is greatest at log 2, where it is 1/4.
    let peak = ["model.pm", "--prop", "P=? [up U[1,2] !up]", "--region", "r=0.1:3"];
    let optimum = sandbox.json(&[&["optimise", "--max", "--local", "--precision", "1e-9"], &peak[..]].concat());
    assert!((number(&optimum["value"]) - 0.25).abs() < 1e-8, "{optimum}");
    sandbox.fails(&[&["optimise", "--max"], &peak[..]].concat(), 2, "needs an exact form");
    let synth = |bound: &str| sandbox.json(&[&["synth", "--bound", bound], &peak[..]].concat())["verdict"].clone();
    assert_eq!([synth(">=0.2499999"), synth(">=0.26")], ["sat", "unknown"]);
    let table = sandbox.text(&["sensitivity", "model.pm", "--prop", FAILS_SOON, "--at", "r=0.5"]);
    assert!(table.contains("0.735759") && table.contains("not those of its slopes"), "{table}");
}

#[test]
fn lifting_proves_bounds_on_the_numeric_form() {
    let sandbox = Sandbox::new(RUIN);
    // With N=3 the value is p^2/(p^2-p+1), which is 1/3 at p=1/2 and 4/7 at p=2/3.
    let model =
        ["model.pm", "--const", "N=3", "--prop", "P>=1/3 [F cash=N]", "--form", "numeric", "--region", "p=0.1:2/3"];
    let optimum = sandbox.json(&[&["optimise", "--max"], &model[..]].concat());
    assert!((4.0 / 7.0..4.0 / 7.0 + 1e-4).contains(&number(&optimum["bound"])), "{optimum}");
    let partition = sandbox.json(&[&["regions", "--coverage", "0.99"], &model[..]].concat());
    for part in partition["boxes"].as_array().unwrap().iter().filter(|part| part["verdict"] != "unknown") {
        let low: ratchain::Rational = part["bounds"]["p"][0].as_str().unwrap().parse().unwrap();
        assert_eq!(part["verdict"] == "holds", low >= 0.5);
    }
    assert_eq!(sandbox.json(&[&["synth", "--bound", ">=0.6"], &model[..]].concat())["verdict"], "unsat");
}
