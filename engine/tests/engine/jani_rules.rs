//! JANI's rules, one small model for each.

use crate::{Sandbox, refusal, solve, values};
use serde_json::{Value, json};

pub fn op(left: impl Into<Value>, operator: &str, right: impl Into<Value>) -> Value {
    json!({"op": operator, "left": left.into(), "right": right.into()})
}

pub fn range(low: i64, high: i64) -> Value {
    json!({"kind": "bounded", "base": "int", "lower-bound": low, "upper-bound": high})
}

pub fn set(target: impl Into<Value>, value: impl Into<Value>) -> Value {
    json!({"ref": target.into(), "value": value.into()})
}

pub fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

/// From `s=0` one edge leads to `s=1` with the chance `p` and these further assignments, and otherwise to `s=2`.
/// The transient `r` is 0 at first, and 10 in the one location.
pub fn toss(assignments: &[Value]) -> Value {
    json!({"jani-version": 1, "name": "toss", "type": "dtmc", "actions": [{"name": "go"}],
        "constants": [{"name": "p", "type": "real"}], "functions": [], "properties": [],
        "variables": [{"name": "s", "type": range(0, 2), "initial-value": 0},
            {"name": "x", "type": range(0, 20), "initial-value": 0},
            {"name": "r", "type": "int", "transient": true, "initial-value": 0}],
        "automata": [{"name": "a", "locations": [{"name": "l", "transient-values": [set("r", 10)]}],
            "initial-locations": ["l"], "variables": [],
            "edges": [{"location": "l", "guard": {"exp": op("s", "=", 0)}, "destinations": [
                {"location": "l", "probability": {"exp": "p"}, "assignments": ([&[set("s", 1)], assignments].concat())},
                {"location": "l", "probability": {"exp": op(1, "-", "p")}, "assignments": [set("s", 2)]}]}]}],
        "system": {"elements": [{"automaton": "a"}]}})
}

/// The values at `p=1/4`.
#[track_caller]
pub fn at_a_quarter(model: &Value, properties: &str) -> Vec<String> {
    values(&solve(&model.to_string(), properties), "p=1/4")
}

pub fn with_property(mut model: Value, values: Value) -> Value {
    let filter = json!({"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values});
    push(&mut model["properties"], json!({"name": "own", "expression": filter}));
    model
}

fn earned(model: &Value, reward: impl Into<Value>, accumulate: &[&str]) -> String {
    let values = json!({"op": "Emin", "exp": reward.into(), "accumulate": accumulate, "reach": op("s", ">", 0)});
    at_a_quarter(&with_property(model.clone(), values), "\"own\"").concat()
}

#[test]
fn when_rewards_are_read() {
    let mut model = toss(&[set("r", 4)]);
    assert_eq!(earned(&model, "s", &["steps"]), "7/4");
    assert_eq!(earned(&model, op("s", "*", op("r", "+", 1)), &["steps", "steps"]), "11/4");
    assert_eq!(earned(&model, op("r", "+", "s"), &["exit"]), "10");
    assert_eq!([earned(&model, "r", &["time"]), earned(&model, "r", &["time", "steps"])], ["0", "1"]);
    model["type"] = "ctmc".into();
    model["automata"][0]["edges"][0]["rate"] = json!({"exp": 5});
    assert_eq!(earned(&model, op("r", "+", "s"), &["exit"]), "10");
    assert_eq!([earned(&model, "r", &["time"]), earned(&model, "s", &["steps"])], ["2", "7/4"]);
}

#[test]
fn an_assignment_reads_a_transient_at_its_initial_value() {
    assert_eq!(at_a_quarter(&toss(&[set("x", op("r", "+", 1))]), "P=? [F x=1]"), ["1/4"]);
    let passed = [set("r", 6), json!({"ref": "x", "value": op("r", "+", 1), "index": 1})];
    assert_eq!(at_a_quarter(&toss(&passed), "P=? [F x=7]"), ["1/4"]);
    let mut guarded = toss(&[]);
    guarded["automata"][0]["edges"][0]["guard"]["exp"] = op(op("s", "=", 0), "∧", op("r", "=", 10));
    assert_eq!(at_a_quarter(&guarded, "P=? [F s=1]"), ["1/4"]);
}

#[test]
fn one_automaton_needs_no_sync_vectors() {
    let mut model = toss(&[]);
    model["automata"][0]["edges"][0]["action"] = "go".into();
    assert_eq!(at_a_quarter(&model, "P=? [F s=1]"), ["1/4"]);
}

#[test]
fn a_conditional_reward_differs_between_states_with_the_same_commands() {
    // Each success counts x up to 20, and earns 3 from an even x below 10, and else x.
    let is_cheap = op(op("x", "<", 10), "∧", op(op("x", "%", 2), "=", 0));
    let is_early = json!({"op": "ite", "if": op("x", "<", 10), "then": 100, "else": 0});
    let fee = op(json!({"op": "ite", "if": is_cheap, "then": 3, "else": "x"}), "+", is_early.clone());
    for (fee, wanted) in [(fee, "1185"), (is_early, "1000")] {
        let mut model = toss(&[]);
        let destinations = &mut model["automata"][0]["edges"][0]["destinations"];
        destinations[0]["assignments"] = json!([
            set("x", op("x", "+", 1)),
            set("r", fee),
            set("s", json!({"op": "floor", "exp": op("x", "/", 19)}))
        ]);
        destinations[1]["assignments"] = json!([]);
        assert_eq!(earned(&model, "r", &["steps"]), wanted);
    }
}

/// Replaces the member at a JSON pointer, or adds it.
fn edited(mut model: Value, pointer: &str, value: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match model.pointer_mut(parent).unwrap() {
        Value::Array(items) if key == "-" => items.push(value),
        Value::Array(items) => items[key.parse::<usize>().unwrap()] = value,
        object => object[key] = value,
    }
    model
}

#[test]
fn what_the_specification_forbids_or_we_lack_is_refused() {
    let endless = json!({"op": "ite", "if": op("n", "=", 0), "then": 0,
        "else": {"op": "call", "function": "f", "args": [op("n", "-", 1)]}});
    let function =
        json!({"name": "f", "type": "int", "parameters": [{"name": "n", "type": range(-2000, 5)}], "body": endless});
    let base = edited(toss(&[set("r", 4)]), "/functions/-", function);
    let call = |argument: Value| json!({"exp": op(json!({"op": "call", "function": "f", "args": [argument]}), "=", 0)});
    let reach = op("s", ">", 0);
    let own = |values: Value| with_property(base.clone(), values)["properties"].clone();
    let twice = own(json!(true))[0].clone();
    for (pointer, value, message) in [
        ("/automata/0/edges/0/action", json!("stop"), "declares no action `stop`"),
        ("/system/syncs", json!([{"synchronise": ["og"]}]), "declares no action `og`"),
        ("/system/syncs", json!([{"synchronise": ["go"], "result": "went"}]), "declares no action `went`"),
        ("/actions/-", json!({"name": "go"}), "already an action named `go`"),
        ("/automata/-", base["automata"][0].clone(), "already an automaton named `a`"),
        ("/properties", json!([twice, twice]), "already a property named `own`"),
        (
            "/automata/0/variables/-",
            json!({"name": "s", "type": "bool", "initial-value": true}),
            "`s` is already defined",
        ),
        ("/system/elements/-", json!({"automaton": "a"}), "`r` gets two values"),
        ("/automata/0/locations/0/transient-values/-", set("r", 3), "two values"),
        ("/constants/-", json!({"name": "K", "type": range(1, 3), "value": 4}), "above the bound 3"),
        ("/constants/-", json!({"name": "K", "type": {"kind": "bounded", "base": "int"}}), "a lower or an upper bound"),
        ("/variables/2/type", range(0, 9), "above the bound 9"),
        ("/restrict-initial", json!({"exp": op("r", "=", 10)}), "cannot read a transient"),
        ("/type", json!("ctmc"), "needs a \"rate\""),
        ("/automata/0/edges/0/guard", call(true.into()), "this argument must be an integer"),
        ("/automata/0/edges/0/guard", call(6.into()), "above the bound 5"),
        ("/automata/0/edges/0/guard", call("s".into()), "recursion on a variable is not supported"),
        ("/automata/0/edges/0/rate", json!({"exp": 2}), "weights on the edges of a DTMC"),
        ("/automata/0/edges/0/priority", json!({"exp": 2}), "edge priorities"),
        ("/variables/1/type", json!("real"), "real variables"),
        ("/system/elements/0/input-enable", json!(["go"]), "input-enabled"),
        ("/properties", own(json!({"op": "Qmin", "quantile": 0.5})), "quantiles"),
        ("/properties", own(json!({"op": "Emin", "exp": "s", "reach": reach})), "with no \"accumulate\""),
        ("/properties", own(json!({"op": "Emin", "exp": "s", "time-instant": 1})), "no time passes"),
        (
            "/properties",
            own(json!({"op": "Pmin", "exp": {"op": "F", "exp": reach, "step-bounds": {}}})),
            "an interval needs",
        ),
    ] {
        let model = edited(base.clone(), pointer, value);
        let property = if pointer == "/properties" { "\"own\"" } else { "R{\"r\"}=? [F s>0]" };
        let error = refusal(&model.to_string(), property);
        assert!(error.starts_with("test.pm:1:") && error.contains(message), "{pointer}: {error}");
    }
}

#[test]
fn a_parameter_stays_within_its_declared_bounds() {
    let bounded =
        |low: f64, high: f64| json!({"kind": "bounded", "base": "real", "lower-bound": low, "upper-bound": high});
    let sandbox = Sandbox::new(&edited(toss(&[]), "/constants/0/type", bounded(0.25, 0.75)).to_string());
    sandbox.text(&["solve", "model.pm", "--prop=P>=0.25 [F s=1]", "--save=saved.json"]);
    assert_eq!(sandbox.json(&["optimise", "saved.json", "--max", "--region=p=0:1"])["value"], "0.75");
    assert_eq!(sandbox.json(&["synth", "saved.json", "--all"])["verdict"], "holds");
    sandbox.fails(&["eval", "saved.json", "--at=p=0.1"], 2, "the declared bounds need");
    // A rate's range need not meet 0:1.
    let mut timed = edited(edited(toss(&[]), "/type", "ctmc".into()), "/automata/0/edges/0/rate", json!({"exp": "a"}));
    push(&mut timed["constants"], json!({"name": "a", "type": bounded(2.0, 5.0)}));
    sandbox.write("model.pm", timed.to_string());
    assert_eq!(sandbox.json(&["optimise", "model.pm", "--prop=T=? [F s>0]", "--min"])["value"], "0.2");
}
