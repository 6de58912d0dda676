//! A refused property costs no other its answer.

use crate::{COIN, Sandbox, refusal};
use ratchain::{Config, Model};
use serde_json::{Value, json};

/// One refusal from each stage: parsing, resolving and solving.
const PROPERTIES: &str = r#"
    "first": P=? [F s=1]
    multi(P>=0.1 [F s=1],
          P>=0.2 [F s=2])
    P=? [F s=2];
    "open": P=? [F s=1
    "unset": P=? [F<=T s=1]; const int T;
    "nested": P=? [F P>0.5 [F s=1]]
    "last": P=? [X s=0]
    1 - "open"
"#;

#[test]
fn the_other_properties_are_answered() {
    let sandbox = Sandbox::new(COIN);
    sandbox.write("all.props", PROPERTIES);
    let output = sandbox.command(&["solve", "model.pm", "--props=all.props", "--at=p=0", "--json"]).output().unwrap();
    crate::assert_failure(&output, 2, "multi-objective");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let outcome = |result: &Value| match result["error"].as_str() {
        Some(error) => error.split(": ").next().unwrap().to_owned(),
        None => format!("{} {}", result["function"], result["values"][0]).replace('"', ""),
    };
    let outcomes: Vec<String> = report["results"].as_array().unwrap().iter().map(outcome).collect();
    let wanted =
        ["p 0", "all.props:3:5", "1-p 1", "all.props:7:5", "all.props:7:40", "all.props:8:22", "0 0", "all.props:7:5"];
    assert_eq!(outcomes, wanted);

    let eval = sandbox.command(&["eval", "model.pm", "--props=all.props", "--at=p=0.25"]).output().unwrap();
    crate::assert_failure(&eval, 2, "has no answer");
    assert!(String::from_utf8_lossy(&eval.stdout).ends_with("0.25,0.25,0.75,0,\n"));
    let optimise = ["optimise", "model.pm", "--props=all.props", "--max"];
    sandbox.fails(&optimise, 2, "--select chooses another");
    sandbox.fails(&[&optimise[..], &["--select=nested"]].concat(), 2, "depends on the parameters");
    assert_eq!(sandbox.json(&[&optimise[..], &["--select=3"]].concat())["property"], "P=? [F s=2]");
}

#[test]
fn the_library_skips_only_when_asked() {
    assert!(refusal(COIN, PROPERTIES).contains("multi-objective"));
    let mut config = Config::default();
    config.skip_refused = true;
    let solution = Model::from_text("test.pm", COIN).property(PROPERTIES).solve(&config).unwrap();
    assert_eq!((solution.answers().len(), solution.refusals().count()), (3, 5));
    assert!(Model::from_text("test.pm", COIN).property("P=? [F t=1]").solve(&config).is_err());
}

#[test]
fn with_no_parameter_a_result_has_its_value_and_verdict() {
    let sandbox = Sandbox::new(COIN);
    let solve = ["solve", "model.pm", "--const=p=2/3", "--prop=P<2/3 [F s=1]; T=? [F s=1]; P>0 [F s=2] & true"];
    for (flags, value) in [(&["--form=closed"][..], "2/3"), (&["--form=circuit", "--digits=4"], "0.6667")] {
        let report = sandbox.json(&[&solve[..], flags].concat());
        let pairs: Vec<Value> =
            report["results"].as_array().unwrap().iter().map(|own| json!([own["value"], own["verdict"]])).collect();
        assert_eq!(pairs, [json!([value, false]), json!(["inf", null]), json!(["true", true])]);
    }
}
