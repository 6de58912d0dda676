//! The reports of `optimise` and `monotonicity`.

use super::{Printable, Table};
use crate::analysis::optimum::monotone::{Finding, Trend, Trends};
use crate::analysis::optimum::{DIGITS, Optimum};
use crate::analysis::{StopReason, decimal, describe_point};
use crate::base::{Setting, abbreviate, counted};
use rug::Rational;
use serde_json::{Value, json};
use std::fmt;

const MOST_SHOWN: usize = 40;

fn point_json(names: &[String], point: &[Rational]) -> Value {
    names.iter().zip(point).map(|(name, value)| (name.clone(), value.to_string())).collect()
}

fn value_text(value: &crate::analysis::Value) -> String {
    value.finite().map_or_else(|| value.to_string(), |value| decimal(value, DIGITS))
}

impl Printable for Optimum {
    fn json(&self) -> Value {
        json!({
            "property": self.property,
            "direction": if self.maximises { "max" } else { "min" },
            "point": self.point.as_ref().map(|point| point_json(&self.parameters, point)),
            "value": self.value.as_ref().map(value_text),
            "bound": self.decimal_bound(),
            "boxes": self.boxes,
            "lifted_boxes": self.lifted_boxes,
            "bernstein_boxes": self.bernstein_boxes,
            "stopped_by": self.stopped_by.text(),
        })
    }
}

impl fmt::Display for Optimum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, beyond) = if self.maximises { ("maximum", "above") } else { ("minimum", "below") };
        writeln!(out, "{name} of {}", self.property)?;
        match &self.value {
            Some(value) => writeln!(out, "  value  {}", value_text(value)),
            None if self.stopped_by == StopReason::NoValidPoint => {
                writeln!(out, "  no point of the region is valid and meets the constraints")
            }
            None => writeln!(out, "  no valid point was found"),
        }?;
        if let Some(bound) = self.decimal_bound() {
            writeln!(out, "  bound  {bound} (no valid point is {beyond} it; {})", counted(self.boxes, "box"))?;
        } else if self.point.is_some() {
            writeln!(out, "  bound  none: the search was local, so a better point may exist")?;
        }
        let point = self.point.as_deref().unwrap_or_default();
        for (name, value) in self.parameters.iter().zip(point).take(MOST_SHOWN) {
            let short = decimal(value, 2 * DIGITS);
            writeln!(
                out,
                "  at {name} = {}",
                if short.len() < 2 * DIGITS as usize { short } else { value.to_string() }
            )?;
        }
        if point.len() > MOST_SHOWN { writeln!(out, "  --json gives the whole point") } else { Ok(()) }
    }
}

impl Printable for Trends {
    fn json(&self) -> Value {
        let entry = |finding: &Finding| {
            let mut entry = json!({"trend": finding.trend.text()});
            if let (Some(falls), Some(rises)) = (finding.falls_at(), finding.rises_at()) {
                entry["falls_at"] = point_json(&self.parameters, falls);
                entry["rises_at"] = point_json(&self.parameters, rises);
            }
            (self.parameters[finding.parameter].clone(), entry)
        };
        json!({"property": self.property, "parameters": self.findings.iter().map(entry).collect::<Value>()})
    }
}

impl fmt::Display for Trends {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |point: &[Rational]| abbreviate(describe_point(&self.parameters, point));
        let mut table = Table::new(["parameter", "trend", "evidence"]);
        for finding in &self.findings {
            let evidence = match (finding.trend, finding.falls_at(), finding.rises_at()) {
                (_, Some(falls), Some(rises)) => format!("falls at {}; rises at {}", describe(falls), describe(rises)),
                (Trend::Unknown, Some(_), _) => "it falls at every sample".to_owned(),
                (Trend::Unknown, _, Some(_)) => "it rises at every sample".to_owned(),
                (Trend::Unknown, ..) => String::new(),
                _ => "proved".to_owned(),
            };
            table.push([self.parameters[finding.parameter].clone(), finding.trend.text(), evidence]);
        }
        write!(out, "{}\n{}", self.property, table.to_text())
    }
}
