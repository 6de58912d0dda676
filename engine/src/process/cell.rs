//! One `solve` in a process of its own.

use super::run_captured;
use crate::base::{Error, Result};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

/// The child watches its own time limit; it is killed if it has not left this long after it.
const GRACE: Duration = Duration::from_secs(2);

/// How a run in a child process ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It answered.
    Ok,
    /// It reached the time limit.
    Timeout,
    /// It reached the memory limit.
    Memout,
    /// It refused the input, reached another limit, or crashed.
    Error,
}

/// A run of `solve` in a child process, under limits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// A program with ratchain's command line.
    pub program: PathBuf,
    /// What follows `solve`.
    pub arguments: Vec<OsString>,
    /// The time limit.
    pub timeout: Duration,
    /// The memory limit, if it is not the program's default.
    pub memory_mb: Option<u64>,
}

/// What a [`Cell`] gave.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CellOutcome {
    /// How it ended.
    pub status: Status,
    /// The whole process's wall-clock time.
    pub wall_seconds: f64,
    /// The output of `solve --json`, with a fingerprint and a size in place of each function.
    #[serde(default, skip_serializing_if = "serde_json::Value::is_null")]
    pub report: serde_json::Value,
    /// Why it gave no answer.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// Whether the input was at fault.
    #[serde(skip)]
    pub(crate) is_bad_input: bool,
}

impl CellOutcome {
    /// The processor time of all threads until the answer was ready. Older programs do not report it.
    pub fn processor_seconds(&self) -> Option<f64> {
        self.report["seconds"]["processor"].as_f64()
    }

    /// One for each result. Equal functions have equal fingerprints; unequal ones almost surely do not.
    pub fn fingerprints(&self) -> Option<Vec<&str>> {
        self.report["results"].as_array()?.iter().map(|result| result["fingerprint"].as_str()).collect()
    }
}

impl Cell {
    /// A cell with the program's default memory limit.
    pub fn new(program: PathBuf, arguments: Vec<OsString>, timeout: Duration) -> Self {
        Self { program, arguments, timeout, memory_mb: None }
    }

    /// Runs the cell. Only a program that cannot be started is an error.
    pub fn run(&self) -> Result<CellOutcome> {
        let mut command = Command::new(&self.program);
        command.args(["solve", "--json", "--cell", &format!("--timeout={}", self.timeout.as_secs_f64())]);
        command.args(self.memory_mb.map(|megabytes| format!("--max-memory-mb={megabytes}"))).args(&self.arguments);
        let finished = run_captured(&mut command, "", self.timeout.saturating_add(GRACE), || false)
            .map_err(|cause| Error::io("run", &self.program, cause))?;
        let (code, signal) =
            (finished.status.and_then(|status| status.code()), finished.status.and_then(|status| status.signal()));
        let report = serde_json::from_str(&finished.stdout).ok().filter(|_| code == Some(0));
        let status = match code {
            _ if report.is_some() => Status::Ok,
            _ if finished.status.is_none() => Status::Timeout,
            Some(3) if finished.stderr.contains(crate::base::TIME_LIMIT) => Status::Timeout,
            Some(3) if finished.stderr.contains(crate::base::MEMORY_LIMIT) => Status::Memout,
            _ => Status::Error,
        };
        let message = match signal {
            _ if status == Status::Ok => String::new(),
            Some(signal) => format!("ended by signal {signal}"),
            None => finished.stderr.trim().to_owned(),
        };
        Ok(CellOutcome {
            status,
            wall_seconds: finished.seconds,
            report: report.unwrap_or_default(),
            message,
            is_bad_input: code == Some(2),
        })
    }
}
