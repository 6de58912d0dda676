//! Timing Storm on an instance, and checking that it computes the same function.

use super::peer::Peer;
use crate::experiment::{Instance, Prepared};
use ratchain::{Config, Error, Rational, Result};
use serde::Serialize;
use serde_json::Value;
use std::path::Path;

const SCRIPT: &str = include_str!("../../scripts/time_storm.py");
/// The two tools' functions are compared with every parameter at this value.
const COORDINATE: (u8, u8) = (2, 7);

#[derive(Serialize)]
pub(super) struct StormRecord<'a> {
    pub(super) version: u64,
    pub(super) instance: &'a str,
    pub(super) setup: &'a str,
    /// `None` at the time limit.
    pub(super) seconds: Option<f64>,
    pub(super) peak_mb: Option<u64>,
    pub(super) agrees: Option<bool>,
}

/// `setup` is a stormpy version, a solver and a bisimulation. Returns `None` at the time limit.
pub(super) fn time_storm(work: &Path, setup: &str, prepared: &Prepared, limit: f64) -> Result<Option<Value>> {
    let [version, solver, bisimulation] = setup.split(' ').collect::<Vec<&str>>()[..] else {
        return Err(Error::input(format!("`{setup}` is not a version, a solver and a bisimulation")));
    };
    let at = Rational::from(COORDINATE);
    let flags = [
        format!("--solver={solver}"),
        format!("--bisimulation={bisimulation}"),
        format!("--at={at}"),
        format!("--timeout={limit}"),
    ];
    Peer::install(work, "stormpy", version)?.run(SCRIPT, &flags, &prepared.arguments)
}

/// Our exact value at the point at which Storm reports its own.
pub(super) fn own_value(instance: &Instance, prepared: &Prepared) -> Result<String> {
    let solution = prepared.load(instance).solve(&Config::default())?;
    Ok(solution.evaluate(&vec![Rational::from(COORDINATE); solution.parameters().len()])?.values[0].to_string())
}

/// A sentence on whether the two tools agree.
pub(super) fn agreement(disagreeing: &[&str]) -> String {
    match disagreeing {
        [] => "Wherever Storm answered, both tools' functions have the same exact value at a test point.".to_owned(),
        names => format!("**DISAGREEMENT** with Storm on {}.", names.join(", ")),
    }
}
