//! Inputs that are long in one respect. Each would pass a limit here if its cost were quadratic.

use crate::{Sandbox, answers};

#[test]
fn a_label_for_each_state() {
    let count = 40_000;
    let state = |n: usize| {
        format!("state {n} at{n}{}\naction 0\n{} : 1\n", if n == 0 { " init" } else { "" }, count.min(n + 1))
    };
    let sandbox = Sandbox::new(&format!("@type: DTMC\n@model\n{}", (0..=count).map(state).collect::<String>()));
    let report = sandbox.json(&["solve", "model.pm", "--prop=T=? [F \"at31234\"]", "--max-memory-mb=300"]);
    assert_eq!(report["results"][0]["value"], "31234");
}

#[test]
fn many_modules_that_share_an_action() {
    let copies: String = (1..20_000).map(|n| format!("module m{n} = m0 [x0=x{n}, own0=own{n}] endmodule\n")).collect();
    let sandbox = Sandbox::new(&format!(
        "dtmc const double p; module coin s : [0..2]; [go] s=0 -> p : (s'=1) + 1-p : (s'=2); endmodule
        module m0 x0 : [0..2]; [go] x0=0 -> (x0'=x0+1); [own0] x0=2 -> true; endmodule {copies}"
    ));
    let report = sandbox.json(&["solve", "model.pm", "--prop=P=? [F s=1 & x19999=1]", "--max-memory-mb=400"]);
    assert_eq!(report["results"][0]["function"], "p");
}

#[test]
fn a_saved_solution_is_linear_in_the_parameters() {
    let size = |count: usize| {
        let constants: String = (0..count).map(|n| format!("const double p{n};")).collect();
        let commands: String = (0..count).map(|n| format!("[] s={n} -> p{n} : (s'=s+1) + 1-p{n} : (s'=-1);")).collect();
        let sandbox =
            Sandbox::new(&format!("dtmc {constants} module m s : [-1..{count}] init 0; {commands} endmodule"));
        sandbox.text(&[
            "solve",
            "model.pm",
            &format!("--prop=P=? [F s={count}]"),
            "--form=circuit",
            "--save=saved.json",
        ]);
        let table = sandbox.text(&["eval", "saved.json", "--at=*=1/2,p0=1/3", "--exact"]);
        assert!(table.contains(&format!("1/{}", rug::Integer::from(3) << (count - 1))), "{table}");
        sandbox.read("saved.json").len()
    };
    assert!(size(1000) < 11 * size(100));
}

#[test]
fn guards_on_fractions_mean_the_same_in_compiled_code() {
    // x/3 = max(x/3, y/2, 1) holds for 2x >= 3y and x >= 3. The other guard holds for x = 2y and y < 3.
    let model = "dtmc module m x : [0..9]; y : [0..9]; [] true -> true; endmodule init true endinit";
    let counts = "P=? [F x/3 = max(x/3, y/2, 1)]; P=? [F -(x/4) = (y<3 ? -min(y/2, 7.5) : 0.5)]";
    let sums: Vec<String> = counts.split(';').map(|property| format!("filter(sum, {property})")).collect();
    let first = (3..10).map(|x| 2 * x / 3 + 1).sum::<u32>();
    assert_eq!(answers(model, &sums.join(";")), [first.to_string(), "3".to_owned()]);
}

#[test]
fn cells_that_an_index_chooses_are_assigned_as_if_one_by_one() {
    // Each step adds 1 to the cell `i` and 2 to the cell `11-i`, or with the chance 1-p ends the run.
    for (count, wanted) in [(4, "p^4"), (12, "p^12")] {
        let last = count - 1;
        let cells: String = (0..count).map(|n| format!("a{n} : [0..3];")).collect();
        let writes: String =
            (0..count).map(|n| format!(" & (a{n}'=i={n} & true ? a{n}+1 : {last}-i={n} ? a{n}+2 : a{n})")).collect();
        let model = format!(
            "dtmc const double p; module m i : [-1..{count}] init 0; {cells}
            [] i>=0 & i<{count} -> p : (i'=i+1){writes} + 1-p : (i'=-1); endmodule"
        );
        let full: String = (0..count).map(|n| format!(" & a{n}=3")).collect();
        assert_eq!(answers(&model, &format!("P=? [F i={count}{full}]")), [wanted]);
        let error = crate::refusal(&model.replace("a2 : [0..3]", "a2 : [0..2]"), &format!("P=? [F i={count}{full}]"));
        assert!(error.contains("this sets `a2` to 3"), "{error}");
    }
}
