//! The interface that scripts rely on, and how a run ends.

use crate::{NESTED, RUIN, Sandbox, assert_failure, stdout};
use serde_json::json;
use std::process::Stdio;

const REACH: [&str; 4] = ["solve", "model.pm", "--prop", "P=? [F s=5]"];
/// Runs for as long as it is let.
const ENDLESS: &str = "dtmc module m n : int; [] true -> 1/2 : (n'=n+1) + 1/2 : (n'=n+2); endmodule";
const NEVER: [&str; 5] = ["solve", "model.pm", "--prop", "P=? [F n<0]", "--max-states=2000000000"];

#[test]
fn the_json_of_solve() {
    let report = Sandbox::new(NESTED)
        .json(&[&REACH[..], &["--method=scc", "--prop=R>=2 [F s=9]", "--at=p=2/7,q=0.6", "--at=p=1,q=1"]].concat());
    assert_eq!(json!([report["states"], report["transitions"], report["parameters"]]), json!([9, 17, ["p", "q"]]));
    assert_eq!(
        json!([report["config"]["method"], report["config"]["order"], report["config"]["arith"]]),
        json!(["scc", "successors-first", "factored"])
    );
    let [chance, reward] = [0, 1].map(|index| &report["results"][index]);
    assert_eq!(
        json!([chance["property"], chance["initial_state"], chance["values"]]),
        json!(["P=? [F s=5]", "s=1", ["44/59", "1"]])
    );
    assert_eq!(
        json!([reward["function"], reward["values"], reward["holds"]]),
        json!(["inf", ["inf", "inf"], [true, true]])
    );
    assert_eq!(report["changes_graph"], json!([false, true]));
    assert_eq!(report["constraints"]["graph_preserving"], json!(["p > 0", "q > 0", "1-p > 0", "1-q > 0"]));
    assert!(report["seconds"]["build"].is_f64() && report["seconds"]["solve"].is_f64() && report["peak_mb"].is_u64());
    assert!(report["polynomials"].as_u64() > Some(0) && report["counters"]["arena_bytes"].as_u64() > Some(0));
}

#[test]
fn one_thread_repeats_its_text_and_its_counters() {
    let sandbox = Sandbox::new(RUIN);
    for arith in ["factored", "expanded", "modular"] {
        let run = || {
            sandbox.json(&[
                "solve",
                "model.pm",
                "--const=N=30",
                "--prop=P=? [F cash=N]",
                "--threads=1",
                "--order=random",
                "--seed=5",
                "--arith",
                arith,
            ])
        };
        let (first, second) = (run(), run());
        assert_eq!((&first["results"], &first["counters"]), (&second["results"], &second["counters"]));
        assert_eq!(first["error_bound"].as_f64().is_some_and(|bound| bound > 0.0 && bound < 1e-15), arith == "modular");
    }
}

#[test]
fn a_huge_function_is_summarised_and_can_be_written() {
    let sandbox = Sandbox::new(RUIN);
    let text = sandbox.text(&[
        "solve",
        "model.pm",
        "--const=N=200",
        "--prop=P=? [F cash=N]",
        "--at=p=1/2",
        "--arith=expanded",
        "-o",
        "f.txt",
    ]);
    assert!(
        text.len() < 1500
            && text.contains("--output FILE")
            && text.contains("1/200 (about 0.005)")
            && text.contains("valid where  p > 0, 1-p > 0"),
        "{text}"
    );
    assert!(sandbox.read("f.txt").starts_with("p^199/(") && sandbox.read("f.txt").len() > 5000);
}

#[test]
fn bad_flags_exit_2() {
    let sandbox = Sandbox::new(NESTED);
    let cases: [(&[&str], &str); 10] = [
        (&["--at=p=0.5"], "no value for `q`"),
        (&["--at=p=2,q=0.5"], "the probability 1-p is -1"),
        (&["--at=p=1/0,q=0.5"], "division by zero"),
        (&["--order=min-fil"], "did you mean `min-fill`?"),
        (&["--order=cost:in*oot"], "--order:1:9"),
        (&["--set=lumping=maybe"], "off, strong, weak"),
        (&["--arith=modular", "--deterministic"], "randomised"),
        (&["--output=model.pm"], "one of the inputs"),
        (&["--save=absent/x.json"], "folder does not exist"),
        (&["--timeout=0"], "positive"),
    ];
    cases.iter().for_each(|(flags, message)| sandbox.fails(&[&REACH[..], flags].concat(), 2, message));
    assert_eq!(sandbox.read("model.pm"), NESTED);
}

#[test]
fn limits_exit_3_and_leave_files_alone() {
    let sandbox = Sandbox::new(ENDLESS);
    sandbox.write("kept.txt", "old");
    sandbox.fails(&[&NEVER[..4], &["--max-states=5000", "-o", "kept.txt"]].concat(), 3, "more than 5000 states");
    sandbox.fails(&[&NEVER[..], &["--timeout=0.05", "-o", "kept.txt"]].concat(), 3, "the time limit of 0.05 s");
    sandbox.fails(&[&NEVER[..], &["--max-memory-mb=40"]].concat(), 3, "the memory limit of 40 MB");
    assert_eq!(sandbox.read("kept.txt"), "old");
    assert_eq!(sandbox.0.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_failed_allocation_exits_3_in_rust_and_in_flint() {
    let power = "dtmc const double p; const double big = pow(1234567*p+7654321, 90000); module m n : bool; endmodule";
    for model in [ENDLESS, power] {
        let script = ["-c", "ulimit -v 300000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_ratchain")];
        let output = Sandbox::new(model).program("sh", &[&script[..], &NEVER].concat()).output().unwrap();
        assert_failure(&output, 3, "no more memory");
        assert!(output.stdout.is_empty());
    }
}

#[test]
fn ctrl_c_ends_cleanly() {
    let sandbox = Sandbox::new("");
    stdout(sandbox.program("mkfifo", &["pipe"]).output().unwrap());
    let child = sandbox.command(&["solve", "pipe", "--prop=S=? [true]"]).stderr(Stdio::piped()).spawn().unwrap();
    // Opening the pipe returns once the child is reading it, so its handler is in place.
    let _writer = std::fs::File::create(sandbox.path("pipe")).unwrap();
    rustix::process::kill_process(rustix::process::Pid::from_child(&child), rustix::process::Signal::INT).unwrap();
    assert_failure(&child.wait_with_output().unwrap(), 130, "interrupted");
}

#[test]
fn a_closed_pipe_ends_cleanly() {
    let sandbox = Sandbox::new(NESTED);
    for arguments in [&REACH[..], &["list"], &["completions", "bash"], &["--help"]] {
        let (_, closed) = std::io::pipe().unwrap();
        let output = sandbox.command(arguments).stdout(closed).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments:?}: {output:?}");
    }
    assert!(sandbox.text(&["completions", "zsh"]).contains("--write-order"));
}

#[test]
fn compare_ranks_all_orders_and_finds_them_agreeing() {
    let sandbox = Sandbox::new(NESTED);
    let orders = sandbox.json(&["list"])["orders"].as_array().unwrap().len();
    let report = sandbox.json(&[
        "compare",
        "model.pm",
        REACH[2],
        REACH[3],
        "--orders=all,cost:max(in,out)",
        "--ariths=factored,expanded,modular",
        "--rank-by=fill_in",
    ]);
    let runs = report["runs"].as_array().unwrap();
    assert!(
        orders >= 10
            && report["agree"] == true
            && runs.len() == 3 * (orders + 1)
            && runs.iter().all(|run| run["status"] == "ok")
    );
    assert!(runs.is_sorted_by_key(|run| run["counters"]["fill_in"].as_u64()));
    assert!(
        sandbox
            .text(&["compare", "model.pm", REACH[2], REACH[3]])
            .contains("4 of 4 runs answered, and their functions agree")
    );
    sandbox.fails(&["compare", "model.pm", "--prop=P=? [F t=5]"], 2, "unknown name `t`");
}

#[test]
fn compare_takes_each_ratio_within_its_round() {
    let sandbox = Sandbox::new(NESTED);
    let arguments = ["compare", "model.pm", REACH[2], REACH[3], "--methods=scc,elim", "--repeats=3"];
    assert!(sandbox.text(&arguments).contains("time / first row's"));
    let report: serde_json::Value =
        serde_json::from_str(&sandbox.text(&[&arguments[..], &["--json"]].concat())).unwrap();
    let time = |run: usize, round: usize| report["runs"][run]["rounds"][round].as_f64().unwrap();
    let wanted = (0..3).map(|round| time(1, round) / time(0, round)).product::<f64>().cbrt();
    let found = &report["runs"][1]["over_first"];
    assert!((found["estimate"].as_f64().unwrap() / wanted - 1.0).abs() < 1e-9);
    assert!(found["interval"][0].as_f64() < Some(wanted) && Some(wanted) < found["interval"][1].as_f64());
}

#[test]
fn compare_shows_the_runs_that_reach_a_limit() {
    let sandbox = Sandbox::new(ENDLESS);
    for (flag, status) in
        [("--timeout=0.05", "timeout"), ("--max-memory-mb=30", "memout"), ("--max-states=10", "error")]
    {
        let output = sandbox
            .command(&["compare", "model.pm", NEVER[2], NEVER[3], "--methods=scc", "--json", flag])
            .output()
            .unwrap();
        assert_failure(&output, 3, "no run gave an answer");
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(json!([report["runs"][0]["status"], report["runs"][0]["config"]["method"]]), json!([status, "scc"]));
    }
}

/// The model is a pipe that gives each run a different chain.
#[test]
fn compare_is_loud_about_a_disagreement() {
    let sandbox = Sandbox::new("");
    stdout(sandbox.program("mkfifo", &["first", "second"]).output().unwrap());
    std::os::unix::fs::symlink("first", sandbox.path("link")).unwrap();
    let arguments = ["compare", "link", REACH[2], REACH[3], "--methods=scc,elim"];
    let child = sandbox.command(&arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut first = std::fs::File::create(sandbox.path("first")).unwrap();
    std::fs::rename(sandbox.path("second"), sandbox.path("link")).unwrap();
    std::io::Write::write_all(&mut first, NESTED.as_bytes()).unwrap();
    drop(first);
    sandbox.write("link", NESTED.replace("q : (s'=2) + (1-q)", "(1-q) : (s'=2) + q"));
    assert_failure(&child.wait_with_output().unwrap(), 1, "DISAGREEMENT");
}
