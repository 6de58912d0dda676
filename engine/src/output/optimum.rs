//! The reports of `optimise` and `monotonicity`.

use super::Table;
use crate::analysis::StopReason;
use crate::analysis::optimum::monotone::{Finding, Trend};
use crate::analysis::optimum::{DIGITS, Optimum};
use crate::analysis::{decimal, decimal_beyond, describe_point};
use crate::base::{Setting, abbreviate, counted};
use rug::Rational;
use serde_json::{Value, json};

const MOST_SHOWN: usize = 40;

fn point_json(names: &[String], point: &[Rational]) -> Value {
    names.iter().zip(point).map(|(name, value)| (name.clone(), value.to_string())).collect()
}

fn value_text(optimum: &Optimum, value: &Rational) -> String {
    if optimum.is_infinite { f64::INFINITY.to_string() } else { decimal(value, DIGITS) }
}

/// What an optimum is of.
pub(crate) struct Subject<'a> {
    pub(crate) property: &'a str,
    pub(crate) names: &'a [String],
    pub(crate) maximises: bool,
}

impl Subject<'_> {
    /// It is rounded outwards, and never short of the value as that is printed.
    fn bound(&self, optimum: &Optimum) -> Option<String> {
        let bound = optimum.bound.filter(|_| optimum.stopped_by != StopReason::NoValidPoint)?;
        if optimum.is_infinite {
            return Some(f64::INFINITY.to_string());
        }
        let Some(exact) = Rational::from_f64(bound) else { return Some(bound.to_string()) };
        let farther = if self.maximises { Ord::max } else { Ord::min };
        Some(decimal_beyond(optimum.best.iter().map(|best| &best.1).fold(&exact, farther), DIGITS, self.maximises))
    }

    pub(crate) fn json(&self, optimum: &Optimum) -> Value {
        json!({
            "property": self.property,
            "direction": if self.maximises { "max" } else { "min" },
            "point": optimum.best.as_ref().map(|best| point_json(self.names, &best.0)),
            "value": optimum.best.as_ref().map(|best| value_text(optimum, &best.1)),
            "bound": self.bound(optimum),
            "boxes": optimum.boxes,
            "stopped_by": optimum.stopped_by.text(),
        })
    }

    pub(crate) fn text(&self, optimum: &Optimum) -> String {
        let (name, beyond) = if self.maximises { ("maximum", "above") } else { ("minimum", "below") };
        let mut lines = vec![format!("{name} of {}", self.property)];
        lines.push(match &optimum.best {
            Some((_, value)) => format!("  value  {}", value_text(optimum, value)),
            None if optimum.stopped_by == StopReason::NoValidPoint => {
                "  no point of the region is valid and meets the constraints".to_owned()
            }
            None => "  no valid point was found".to_owned(),
        });
        lines.extend(match self.bound(optimum) {
            Some(bound) => {
                Some(format!("  bound  {bound} (no valid point is {beyond} it; {})", counted(optimum.boxes, "box")))
            }
            None => optimum
                .best
                .is_some()
                .then(|| "  bound  none: the search was local, so a better point may exist".to_owned()),
        });
        for (name, value) in optimum.best.iter().flat_map(|best| self.names.iter().zip(&best.0).take(MOST_SHOWN)) {
            let short = decimal(value, 2 * DIGITS);
            lines.push(format!(
                "  at {name} = {}",
                if short.len() < 2 * DIGITS as usize { short } else { value.to_string() }
            ));
        }
        lines.extend(
            (optimum.best.is_some() && self.names.len() > MOST_SHOWN)
                .then(|| "  --json gives the whole point".to_owned()),
        );
        lines.join("\n") + "\n"
    }
}

pub(crate) fn trends_json(property: &str, names: &[String], findings: &[Finding]) -> Value {
    let entry = |finding: &Finding| {
        let mut entry = json!({"trend": finding.trend.text()});
        for (key, point) in
            ["falls_at", "rises_at"].into_iter().zip(&finding.witnesses).filter(|_| finding.trend == Trend::Neither)
        {
            entry[key] = point.as_ref().map(|point| point_json(names, point)).into();
        }
        (names[finding.parameter].clone(), entry)
    };
    json!({"property": property, "parameters": findings.iter().map(entry).collect::<Value>()})
}

pub(crate) fn trends_text(property: &str, names: &[String], findings: &[Finding]) -> String {
    let mut table = Table::new(["parameter", "trend", "evidence"]);
    for finding in findings {
        let evidence = match (
            finding.trend,
            finding
                .witnesses
                .each_ref()
                .map(|point| point.as_ref().map(|point| abbreviate(describe_point(names, point)))),
        ) {
            (Trend::Neither, [Some(falls), Some(rises)]) => format!("falls at {falls}; rises at {rises}"),
            (Trend::Unknown, [Some(_), _]) => "it falls at every sample".to_owned(),
            (Trend::Unknown, [_, Some(_)]) => "it rises at every sample".to_owned(),
            (Trend::Unknown, _) => String::new(),
            _ => "proved".to_owned(),
        };
        table.push([names[finding.parameter].clone(), finding.trend.text(), evidence]);
    }
    format!("{property}\n{}", table.to_text())
}
