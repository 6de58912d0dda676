//! One property of a bundled model, put to our command line and to Storm.

use super::Context;
use super::peer::{Peer, seconds};
use crate::experiment::{Hardware, commit_of};
use crate::families::Family;
use crate::report::three_digits;
use ratchain::cli::say;
use ratchain::harness::{own_program, write_whole};
use ratchain::{Error, Result};
use serde_json::Value;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

pub(super) const RUNS: usize = 3;
const POINT_SCRIPT: &str = include_str!("../../scripts/time_storm_point.py");

pub(super) struct Question {
    pub(super) name: String,
    pub(super) property: &'static str,
    constants: String,
    model: PathBuf,
}

impl Question {
    /// It has the family's usual property.
    pub(super) fn new(context: &Context<'_>, specification: &str, constants: &str) -> Result<Self> {
        let (family, model) = (Family::parse(specification)?, context.work.join("question.pm"));
        say(&format!("{specification} {constants}"));
        write_whole(&model, &family.text)?;
        let name = format!("{specification} {constants}").trim().to_owned();
        Ok(Self { name, property: family.property, constants: constants.to_owned(), model })
    }

    /// The constants with those of `point`, and last the model.
    pub(super) fn arguments(&self, point: &str) -> Vec<OsString> {
        let constants = format!("{},{point}", self.constants);
        vec![format!("--const={}", constants.trim_matches(',')).into(), "--".into(), self.model.clone().into()]
    }

    /// The JSON of the median run of a command. Its `seconds` are the whole process's, or null at a limit.
    pub(super) fn ours(&self, words: &[&str], limit: f64) -> Result<Value> {
        let (program, mut runs) = (own_program()?, Vec::<Value>::new());
        while runs.len() < RUNS && runs.iter().all(|run| !run["seconds"].is_null()) {
            let (started, mut command) = (Instant::now(), Command::new(&program));
            command.args(words).args(["--json", &format!("--timeout={limit}"), "--prop", self.property]);
            let output =
                command.args(self.arguments("")).output().map_err(|cause| Error::io("run", &program, cause))?;
            let elapsed = output.status.success().then(|| started.elapsed().as_secs_f64());
            let mut report = match serde_json::from_slice(&output.stdout) {
                Ok(report) => report,
                Err(_) if output.status.code() == Some(3) => Value::Null,
                Err(_) => return Err(Error::input(String::from_utf8_lossy(&output.stderr))),
            };
            report["seconds"] = elapsed.into();
            runs.push(report);
        }
        runs.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        Ok(runs.swap_remove(runs.len() / 2))
    }

    /// Storm's report at a point, in one of the modes of `time_storm_point.py`. It is null at the limit.
    pub(super) fn storm_at(&self, storm: &Peer, mode: &str, point: &str, limit: f64) -> Result<Value> {
        let flags = [mode.to_owned(), format!("--prop={}", self.property), format!("--timeout={limit}")];
        Ok(storm.run(POINT_SCRIPT, &flags, &self.arguments(point))?.unwrap_or_default())
    }
}

/// The number in a JSON string, or NaN.
pub(super) fn number(text: &Value) -> f64 {
    text.as_str().and_then(|text| text.parse().ok()).unwrap_or(f64::NAN)
}

pub(super) fn time_cell(report: &Value) -> String {
    if report["seconds"].is_null() { "TO".to_owned() } else { three_digits(seconds(report)) }
}

/// The peer's time over ours. A time-out of the peer counts as the limit, which makes the ratio a bound.
pub(super) fn ratio_cell(theirs: &Value, ours: &Value, limit: f64) -> String {
    match (theirs["seconds"].is_null(), ours["seconds"].is_null()) {
        (_, true) => "-".to_owned(),
        (true, _) => format!("> {}", three_digits(limit / seconds(ours))),
        _ => three_digits(seconds(theirs) / seconds(ours)),
    }
}

/// A sentence on the hardware and the commit.
pub(super) fn provenance() -> Result<String> {
    let commit = commit_of(&own_program()?).unwrap_or_else(|| "unknown".to_owned());
    Ok(format!("Hardware: {}. Commit: {commit}.", Hardware::detect()))
}
