//! Bad input is refused with its place and its cause.

use crate::NESTED;
use ratchain::{Config, Error, ErrorKind, Model};

fn refusal(model: Model) -> Error {
    model.solve(&Config::default()).expect_err("it should be refused")
}

#[track_caller]
fn assert_says(error: &Error, kind: ErrorKind, parts: &[&str]) {
    assert!(
        error.kind() == kind && parts.iter().all(|part| error.to_string().contains(part)),
        "wanted {parts:?}, got {error}"
    );
}

#[test]
fn faults_in_commands() {
    let cases: [(&str, &[&str]); 20] = [
        ("[] x=0 -> 0.3 : (x'=1) + 0.3 : true;", &["m:3:1", "sum to 3/5", "in the state x=0"]),
        ("[] true -> x-1 : (x'=1) + 2-x : true;", &["m:3:12", "negative: -1", "in the command at m:3:1", "x=0"]),
        ("[] true -> 1 : (x'=1) + p : true;", &["m:3:1", "already sum to 1"]),
        ("[] true -> p : (x'=1) + -p : (x'=2) + 1 : true;", &["m:3:1", "already sum to 1"]),
        ("[] true -> (x'=x+1);", &["m:3:16", "sets `x` to 3", "[0..2]", "in the state x=2"]),
        ("[] true -> (x'=7);", &["sets `x` to 7"]),
        ("[] true -> (x'=pow(2, 80 + x));", &["sets `x` to 1208925819614629174706176"]),
        ("[] 1/x > 0 -> true;", &["m:3:4", "division by zero", "x=0"]),
        ("[] true -> (x'=mod(1, x));", &["division by zero"]),
        ("[] true -> (x'=(x+1)/2);", &["m:3:16", "an integer is needed", "floor"]),
        ("[] x -> true;", &["a guard must be a Boolean"]),
        ("[] x < p -> true;", &["m:3:8", "parameter `p`"]),
        ("[] true -> (x'=p);", &["parameter `p`", "an update"]),
        ("[] true -> pow(p, 0.5) : true;", &["not a rational function"]),
        ("[] true -> pow(2, -0.5) : true + 1 - pow(2, -0.5) : true;", &["irrational"]),
        ("[] 0 < x < 2 -> true;", &["cannot be chained"]),
        ("[] xx=0 -> true;", &["m:3:4", "unknown name `xx`", "did you mean `x`?"]),
        ("[] true -> (x'=1) & (x'=2);", &["assigned twice"]),
        ("[] true -> (x\u{2019}=1);", &["m:3:14", "plain apostrophe"]),
        ("[] true -> (x'=1)\n[] true -> true;", &["m:3:17", "expected `;`"]),
    ];
    for (command, parts) in cases {
        let model = format!("dtmc const double p;\nmodule m x : [0..2];\n{command}\nendmodule");
        assert_says(&refusal(Model::from_text("m", &model).property("S=? [true]")), ErrorKind::Input, parts);
    }
}

#[test]
fn faults_in_declarations() {
    let cases: [(&str, &[&str]); 12] = [
        ("pta", &["PTA"]),
        ("dtmc const a = b; const b = a;", &["in terms of itself"]),
        ("dtmc const a = 0.5;", &["must be an integer", "const double"]),
        ("dtmc const int n;", &["m:1:16", "--const n=VALUE"]),
        ("dtmc const int x = 1;", &["`x` is already defined"]),
        ("dtmc const int a = x;", &["cannot depend on a state variable"]),
        ("dtmc modul n endmodule", &["did you mean `module`?"]),
        ("dtmc module n = m [y=z] endmodule", &["must rename the variable `x`"]),
        ("dtmc module n [] true -> (x'=true); endmodule", &["belongs to another module"]),
        ("dtmc init false endinit", &["no state satisfies"]),
        ("dtmc module n y : bool; endmodule system m endsystem", &["leaves out the module `n`"]),
        (
            "dtmc global g : bool; module a [s] true -> (g'=true); endmodule module b [s] true -> (g'=false); endmodule",
            &["both change `g`"],
        ),
    ];
    for (declarations, parts) in cases {
        let model = format!("{declarations} module m x : bool; endmodule")
            .replace("const int a = x", "const int a = x ? 1 : 0");
        assert_says(&refusal(Model::from_text("m", &model).property("S=? [true]")), ErrorKind::Input, parts);
    }
}

#[test]
fn properties_that_we_do_not_take() {
    let cases: [(&str, &[&str]); 13] = [
        ("P=? [F P>0.5 [X s=5]]", &["--prop:1:8", "depends on the parameters", "s=4"]),
        ("filter(max, P=? [X s=5], s=4 | s=7)", &["depends on the parameters"]),
        ("filter(state, P=? [F s=5], s>7)", &["exactly one state"]),
        ("filter(avg, P=? [F s=5], false)", &["no reachable state"]),
        ("P=? [F s=5 || X s=9]", &["probability 0"]),
        ("R=? [G s=5]", &["co-safe"]),
        ("1 / P=? [X s=9]", &["division by zero"]),
        ("P=? [F \"ends\"]", &["did you mean `end`?"]),
        ("R{\"step\"}=? [S]", &["did you mean `steps`?"]),
        ("R{2}=? [S]", &["no reward structure 2"]),
        ("P>=90 [F s=5]", &["between 0 and 1"]),
        ("P=? [F<=-1 s=5]", &["cannot be negative"]),
        ("", &["no property"]),
    ];
    for (property, parts) in cases {
        assert_says(&refusal(Model::from_text("m", NESTED).property(property)), ErrorKind::Input, parts);
    }
}

#[test]
fn faults_in_constants() {
    for (list, part) in [
        ("p=0.5;q=1", "not `;`"),
        ("pp=1", "did you mean `p`?"),
        ("p=0,5", "a decimal has a point"),
        ("p=1,p=1", "twice"),
        ("p=true", "must be a number"),
    ] {
        assert_says(
            &refusal(Model::from_text("m", NESTED).constants(list).property("S=? [true]")),
            ErrorKind::Input,
            &["--const:1:", part],
        );
    }
}

#[test]
fn faults_in_drn() {
    let whole = include_str!("../seeds/drn/retry.drn");
    let cases = [
        ("DTMC", "POMDP", "m:2:8: POMDP"),
        ("1 : $0", "1 : $7", "m:18:7: unknown placeholder"),
        ("2 : p\n", "9 : p\n", "m:19:3: there is no state 9"),
        ("2 : p\n", "2 : p\naction 1\n", "which only an MDP can have"),
        ("2 : 1\n", "2 : 0.9\n", "sum to 9/10"),
        ("\t\t2 : 1\n", "", "no transitions"),
        ("@nr_states\n3", "@nr_states\n4", "4 states are announced"),
        ("state 1 [0]", "state 1 [0, 1]", "rewards are given for"),
        (" init", "", "no state has the label `init`"),
    ];
    for (old, new, part) in cases {
        assert_says(
            &refusal(Model::from_text("m", &whole.replace(old, new)).property("S=? [true]")),
            ErrorKind::Input,
            &[part],
        );
    }
}

#[test]
fn sizes_past_a_limit() {
    let doubling: String = (1..40).map(|level| format!("formula f{level} = f{0} + f{0};", level - 1)).collect();
    let squaring: String = (1..60).map(|level| format!("const c{level} = c{0} * c{0};", level - 1)).collect();
    let cases = [
        (format!("const a = {}1{};", "(".repeat(100_000), ")".repeat(100_000)), "--max-nesting"),
        (format!("const a = {}1;", "-".repeat(100_000)), "--max-nesting"),
        (format!("const a = {}1;", "true ? ".repeat(100_000)), "--max-nesting"),
        (format!("const bool a = {}true;", "true => ".repeat(100_000)), "--max-nesting"),
        (format!("formula f0 = 1; {doubling} const a = f39;"), "--max-expansion"),
        (format!("const c0 = 3; {squaring}"), "--max-exponent"),
        ("const double a = 1e999999999999;".to_owned(), "--max-exponent"),
        ("const a = pow(2, pow(10, 30));".to_owned(), "--max-exponent"),
        ("const double p; const double q; const double a = pow(p+q+1, 90000);".to_owned(), "--max-expansion"),
        ("global big : [0..pow(2, 70)];".to_owned(), "64 bits"),
    ];
    for (declarations, part) in cases {
        let model = format!("dtmc {declarations} module m x : bool; endmodule");
        assert_says(&refusal(Model::from_text("m", &model).property("S=? [true]")), ErrorKind::Limit, &["m:1:", part]);
    }
    assert_says(
        &refusal(Model::from_text("m", NESTED).property("R=? [C<=1000000000000]")),
        ErrorKind::Limit,
        &["--max-states"],
    );
}

#[test]
fn sizes_below_the_limits_are_taken() {
    let (sum, nest) = (vec!["x"; 50_000].join("+"), format!("{}x{}", "(1+".repeat(450), ")".repeat(450)));
    let model = format!(
        "dtmc module m x : [0..1] init 1; [] {sum} > {nest} -> (x'=0); endmodule rewards true : {sum} + {nest}; endrewards"
    );
    assert_eq!(crate::answers(&model, "R=? [F x=0]"), ["50451"]);
}

#[test]
fn a_model_pasted_with_its_code_fence_says_so() {
    let message = crate::refusal("\n```json\n{\"jani-version\": 1, \"automata\": []}\n```\n", "");
    assert!(message.contains("Markdown code fence") && message.contains("test.pm:2:1"), "{message}");
}
