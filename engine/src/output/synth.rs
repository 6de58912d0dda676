//! The report of `synth`.

use super::Printable;
use crate::analysis::decimal;
use crate::analysis::synth::{Decision, Verdict, WitnessValue};
use crate::base::Setting;
use serde_json::{Value, json};
use std::fmt;

impl fmt::Display for WitnessValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rational(value) => value.fmt(out),
            Self::Algebraic(text) => out.write_str(text),
        }
    }
}

fn point_name(verdict: &Verdict) -> &'static str {
    if verdict.decision == Decision::Fails { "counterexample" } else { "witness" }
}

impl Printable for Verdict {
    fn json(&self) -> Value {
        let mut report =
            json!({"verdict": self.decision.text(), "property": self.property, "decided_by": self.decided_by});
        if let Some(point) = &self.point {
            report[point_name(self)] =
                self.parameters.iter().zip(point).map(|(name, value)| (name.clone(), value.to_string())).collect();
            report["algebraic"] = self.checked_point().is_none().into();
            report["checked"] = self.checked_point().is_some().into();
        }
        if let Some(reason) = &self.reason {
            report["reason"] = reason.as_str().into();
        }
        report
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match (self.decision, &self.reason) {
            (Decision::Unknown, _) => "nothing is proved either way",
            (_, Some(reason)) => reason,
            (Decision::Sat, _) => "a graph-preserving point meets the bound",
            (Decision::Fails, _) => "a graph-preserving point breaks the bound",
            (Decision::Holds, _) => "every graph-preserving point in the region meets the bound",
            (Decision::Unsat | Decision::Empty, _) => "no graph-preserving point in the region meets the bound",
        };
        writeln!(out, "{}\n{}: {meaning} (by {})", self.property, self.decision, self.decided_by)?;
        if let (Decision::Unknown, Some(reason)) = (self.decision, &self.reason) {
            writeln!(out, "{reason}")?;
        }
        let Some(point) = &self.point else { return Ok(()) };
        let check = self.checked_point().map_or("algebraic, as the solver gave it; not checked", |_| "checked exactly");
        writeln!(out, "{} ({check}):", point_name(self))?;
        for (name, value) in self.parameters.iter().zip(point) {
            let about = value.rational().map(|value| format!(" (about {})", decimal(value, 6)));
            writeln!(out, "  {name} = {value}{}", about.unwrap_or_default())?;
        }
        Ok(())
    }
}
