//! Points files and DRN, as other tools write them.

use crate::{COIN, Sandbox, answers, refusal};

const EVAL: [&str; 4] = ["eval", "model.pm", "--prop=P=? [F s=1]", "--points=points.csv"];

#[test]
fn numpy_headers() {
    let sandbox = Sandbox::new(&COIN.replace("const double p;", "const double p; const double q;"));
    for text in ["# p,q\n2.5e-01,1\n", "# p q\n2.500e-01 1.0e+00\n", "#p\tq\n0.25\t1\n", "p and q\np;q\n0,25;1\n"] {
        sandbox.write("points.csv", text);
        assert_eq!(sandbox.text(&EVAL), "p,q,P=? [F s=1],note\n0.25,1,0.25,\n", "{text}");
    }
    sandbox.write("points.csv", "#id,p,q\n7,0.25,1\n");
    assert_eq!(sandbox.text(&EVAL), "#id,p,q,P=? [F s=1],note\n7,0.25,1,0.25,\n");
}

#[test]
fn an_open_quote_swallows_no_row() {
    let sandbox = Sandbox::new(COIN);
    for text in ["p,part\n0.5,\"3 inch\n0.1,b\n", "p,part\n0.5,\"3 inch\n0.1,b\n0.2,\"5 inch\n0.3,c"] {
        sandbox.write("points.csv", text);
        sandbox.fails(&EVAL, 2, "points.csv:2: a quote in this row is never closed");
    }
    sandbox.write("points.csv", "part,p\n\"two \"\"long\"\"\nlines\",0.5\n3\" disk,0.1\n");
    assert!(sandbox.text(&EVAL).ends_with("lines\",0.5,0.5,\n\"3\"\" disk\",0.1,0.1,\n"));
}

#[test]
fn drn_labels_before_rewards() {
    let text = |state: &str| {
        format!(
            "@type: DTMC\n@parameters\np\n@reward_models\ncost\n@model\n{state}\naction 0\n0 : 1-p\n1 : p\n\
             state 1 done [0]\naction 0\n1 : 1\n"
        )
    };
    for state in ["state 0 init [3]", "state 0 [3] init", "state 0 far [3] init"] {
        assert_eq!(answers(&text(state), "R=? [F \"done\"]"), ["3/p"]);
    }
    assert!(refusal(&text("state 0 [1] init [3]"), "R=? [F \"done\"]").contains("already has a list of rewards"));
}
