//! JANI's arrays, functions and indexed assignments.

use crate::jani_rules::{at_a_quarter, op, push, range, set, toss};
use crate::refusal;
use serde_json::{Value, json};

fn array(elements: impl IntoIterator<Item = impl Into<Value>>) -> Value {
    json!({"op": "av", "elements": Value::from_iter(elements.into_iter().map(Into::into))})
}

fn cell(array: impl Into<Value>, index: impl Into<Value>) -> Value {
    json!({"op": "aa", "exp": array.into(), "index": index.into()})
}

/// The toss with an array `v` of this many levels, whose cells lie in 1..9.
fn with_array(levels: usize, initial: Value, assignments: &[Value]) -> Value {
    let of_type = (0..levels).fold(range(1, 9), |base, _| json!({"kind": "array", "base": base}));
    let mut model = toss(assignments);
    push(&mut model["variables"], json!({"name": "v", "type": of_type, "initial-value": initial}));
    model
}

#[test]
fn two_writes_are_an_error_only_where_they_meet_and_differ() {
    let writes = |index: Value, value: i64| {
        [
            [set(cell("v", index.clone()), 5), set(cell("v", 0), value)],
            [set(cell("v", 0), value), set(cell("v", index), 5)],
        ]
        .map(|assignments| with_array(1, array([1, 1]), &assignments))
    };
    for model in writes(op("s", "+", 1), 7) {
        assert_eq!(at_a_quarter(&model, "P=? [F v[0]=7 & v[1]=5]"), ["1/4"]);
    }
    for model in writes("s".into(), 5) {
        assert_eq!(at_a_quarter(&model, "P=? [F v[0]=5 & v[1]=1]"), ["1/4"]);
    }
    for model in writes("s".into(), 7) {
        assert!(refusal(&model.to_string(), "P=? [F s=1]").contains("assigned twice"));
    }
}

#[test]
fn an_array_takes_the_length_of_its_value() {
    let longer = with_array(1, array([2]), &[set("v", array([3, 4, 5]))]);
    assert_eq!(at_a_quarter(&longer, "P=? [F s=1 & v[2]=5]; P=? [F s=2 & v[0]=2]"), ["1/4", "3/4"]);
    assert!(refusal(&longer.to_string(), "P=? [F s=2 & v[1]=1]").contains("outside an array of length 1"));
    let shorter = with_array(1, array([2, 3]), &[set("v", array([4]))]);
    assert!(refusal(&shorter.to_string(), "P=? [F v[1]=1]").contains("outside an array of length 1"));
    let filled = with_array(2, array([0; 0]), &[set("v", array([array([6]), array([7, 8])]))]);
    assert_eq!(at_a_quarter(&filled, "P=? [F s=1 & v[s][s]=8]"), ["1/4"]);
}

#[test]
fn rows_may_differ_in_length() {
    let rows = array([array([2]), array([3, 4, 5]), array([6, 7])]);
    let model = with_array(2, rows.clone(), &[]);
    assert_eq!(at_a_quarter(&model, "P=? [F v[s][0]=3]; P=? [F s>0 & v[s][3-s]=7]"), ["1/4", "3/4"]);
    assert!(refusal(&model.to_string(), "P=? [F s>0 & v[s][2]=1]").contains("outside an array of length 2"));
    let copied = with_array(2, rows, &[set(cell("v", op("s", "+", 1)), cell("v", op(2, "-", "s")))]);
    assert_eq!(at_a_quarter(&copied, "P=? [F v[1][1]=7]"), ["1/4"]);
    assert!(refusal(&copied.to_string(), "P=? [F v[1][2]=1]").contains("outside an array of length 2"));
}

#[test]
fn a_property_can_call_a_function() {
    let mut model = with_array(1, array([2, 3, 4]), &[set(cell("v", 2), 9)]);
    let rest = json!({"op": "call", "function": "has", "args": ["all", op("i", "+", 1), "wanted"]});
    let body = op(op("i", "<", 3), "∧", op(op(cell("all", "i"), "=", "wanted"), "∨", rest));
    let parameters = json!([{"name": "all", "type": {"kind": "array", "base": "int"}},
        {"name": "i", "type": "int"}, {"name": "wanted", "type": "int"}]);
    push(&mut model["functions"], json!({"name": "has", "type": "bool", "parameters": parameters, "body": body}));
    assert_eq!(at_a_quarter(&model, "const k=1; P=? [F<=k(has(v, 0, v[1]*3))]; P=? [F has(v, 1, 2)]"), ["1/4", "0"]);
    assert!(refusal(&model.to_string(), "P=? [F hes(v)]").contains("did you mean `has`"));
    assert!(refusal(crate::COIN, "P=? [F s[0]=1]").contains("`s` is not an array"));
}

#[test]
fn only_automata_that_pass_values_are_multiplied_out() {
    let mut model = toss(&[set("r", 7)]);
    model["automata"][0]["edges"][0]["action"] = "go".into();
    let follower = |name: &str, writes: &dyn Fn(bool) -> Value| {
        let edge = |from: bool| {
            json!({"location": "l", "action": "go", "guard": {"exp": op("on", "=", from)},
            "destinations": [{"location": "l", "assignments": writes(from)}]})
        };
        json!({"name": name, "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge(false), edge(true)],
            "variables": [{"name": "on", "type": "bool", "initial-value": false}]})
    };
    push(&mut model["automata"], follower("toggle", &|from| json!([{"ref": "on", "value": !from, "index": 1}])));
    push(&mut model["automata"], follower("reader", &|_| json!([{"ref": "x", "value": "r", "index": 2}])));
    for name in ["toggle"; 40].into_iter().chain(["reader"]) {
        push(&mut model["system"]["elements"], json!({"automaton": name}));
    }
    model["system"]["syncs"] = json!([{"synchronise": vec!["go"; 42]}]);
    assert_eq!(at_a_quarter(&model, "P=? [F x=7]"), ["1/4"]);
}

#[test]
fn long_tables_of_locations_and_constants() {
    // Location i earns the i-th entry of the table, which is i.
    let count = 3000;
    let location =
        |i: usize| json!({"name": format!("l{i}"), "transient-values": [set("r", cell("table", op("x", "+", i)))]});
    let edge = |i: usize| json!({"location": format!("l{i}"), "destinations": [{"location": format!("l{}", i + 1)}]});
    let mut model = toss(&[]);
    push(
        &mut model["constants"],
        json!({"name": "table", "type": {"kind": "array", "base": "int"}, "value": array(0..=count)}),
    );
    model["automata"][0]["locations"] = (0..=count).map(location).collect();
    model["automata"][0]["edges"] = (0..count).map(edge).collect();
    model["automata"][0]["initial-locations"] = json!(["l0"]);
    assert_eq!(at_a_quarter(&model, "R{\"r\"}=? [F r=3000]"), [(2999 * 3000 / 2).to_string()]);
}
