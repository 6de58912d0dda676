//! The engine against independent oracles, and the command line as its users meet it.

mod choosing;
mod circuits;
mod command_line;
mod comparisons;
mod continuous;
mod dialects;
mod edge_regions;
mod errors;
mod exports;
mod files;
mod floors;
mod growth;
mod jani;
mod jani_arrays;
mod jani_rules;
mod language;
mod ltl;
mod mdps;
mod mutations;
mod numeric;
mod numeric_commands;
mod optima;
mod oracle;
mod orders;
mod paper;
mod properties;
mod random_chains;
mod random_mdps;
mod readers;
mod refusals;
mod searching;
mod slicing;
mod source_code;
mod stopping;
mod synthesis;
mod thresholds;

use ratchain::{Config, Model, Solution};
use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};

/// The chain of the paper's running example.
const NESTED: &str = "
    dtmc
    const double p;
    const double q;
    module figure
        s : [1..9];
        [] s=1 -> 2/5 : (s'=2) + 1/5 : (s'=3) + 2/5 : (s'=6);
        [] s=2 -> 4/5 : (s'=3) + 1/5 : (s'=6);
        [] s=3 -> 1 : (s'=4);
        [] s=4 -> q : (s'=2) + (1-q) : (s'=5);
        [] s=5 -> true;
        [] s=6 -> 1/5 : (s'=1) + 4/5 : (s'=7);
        [] s=7 -> 1/5 : (s'=5) + 1/2 : (s'=6) + 3/10 : (s'=8);
        [] s=8 -> p : (s'=7) + (1-p) : (s'=9);
        [] s=9 -> true;
    endmodule
    label \"end\" = s=5 | s=9;
    rewards \"steps\" true : 1; endrewards";

/// One toss, which leads to `s=1` with the chance `p`.
const COIN: &str =
    "dtmc const double p; module m s : [0..2]; [] s=0 -> p : (s'=1) + 1-p : (s'=2); [] s>0 -> true; endmodule";

/// A gambler who starts with 1 and stops at 0 or N.
const RUIN: &str = "dtmc const int N; const double p;
    module gambler cash : [0..N] init 1; [] cash>0 & cash<N -> p : (cash'=cash+1) + 1-p : (cash'=cash-1); [] cash=0 | cash=N -> true; endmodule";

fn solve(model: &str, properties: &str) -> Solution {
    Model::from_text("test.pm", model)
        .property(properties)
        .solve(&Config::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

fn answers(model: &str, properties: &str) -> Vec<String> {
    solve(model, properties).answers().iter().map(ToString::to_string).collect()
}

fn values(solution: &Solution, point: &str) -> Vec<String> {
    solution.evaluate(&solution.point(point).unwrap()).unwrap().values.iter().map(ToString::to_string).collect()
}

/// The message for a model or property that must be refused.
#[track_caller]
fn refusal(model: &str, properties: &str) -> String {
    Model::from_text("test.pm", model)
        .property(properties)
        .solve(&Config::default())
        .expect_err("it should be refused")
        .to_string()
}

/// Runs a script under a Python that has `module`.
fn python(sandbox: &Sandbox, module: &str, script: &str) -> String {
    let has_module = |program: &&str| {
        sandbox
            .program(program, &["-c", &format!("import {module}")])
            .output()
            .is_ok_and(|output| output.status.success())
    };
    let program =
        ["python3", "/usr/bin/python3"].into_iter().find(has_module).expect("`make test` installs the module");
    stdout(sandbox.program(program, &["-B", "-c", script]).output().unwrap())
}

/// A folder with `model.pm` in it, in which the binary runs.
struct Sandbox(tempfile::TempDir);

impl Sandbox {
    fn new(model: &str) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("model.pm", model);
        sandbox
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn program(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    fn command(&self, arguments: &[&str]) -> Command {
        self.program(env!("CARGO_BIN_EXE_ratchain"), arguments)
    }

    fn text(&self, arguments: &[&str]) -> String {
        stdout(self.command(arguments).output().unwrap())
    }

    fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_str(&self.text(&[arguments, &["--json"]].concat())).unwrap()
    }

    #[track_caller]
    fn fails(&self, arguments: &[&str], status: i32, message: &str) {
        assert_failure(&self.command(arguments).output().unwrap(), status, message);
    }
}

#[track_caller]
fn stdout(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_failure(output: &Output, status: i32, message: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && stderr.contains(message),
        "wanted {status} and `{message}`, got {}: {stderr}",
        output.status
    );
}
