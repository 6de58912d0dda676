//! The parts of JANI that we refuse, by name. `docs/language.md` lists them too.

use crate::base::{Error, Result, abbreviate};
use crate::syntax::json::Json;

pub(super) fn operator(json: Json<'_>, name: &str) -> Error {
    let feature = match name {
        "Qmin" | "Qmax" => "quantiles",
        "CVaRmin" | "CVaRmax" => "conditional values at risk",
        "Multi" => "multi-objective properties",
        "∀" | "∃" => "the path quantifiers",
        "da" | "dv" | "oa" | "ov" | "empty" => "datatypes and options",
        "nondet" => "nondeterministic selections",
        "der" => "continuous variables",
        _ if ["sin", "cos", "tan", "cot", "sec", "csc"].iter().any(|root| name.contains(root)) => {
            "trigonometric and hyperbolic functions"
        }
        _ => return json.error(format!("the operator `{}` is not supported here", abbreviate(name))),
    };
    json.error(format!("{feature} are not supported, and so neither is `{}`", abbreviate(name)))
}

/// Refuses the members that extensions and other model types add to an object.
pub(super) fn members(json: Json<'_>) -> Result<Json<'_>> {
    const FEATURES: [(&str, &str); 4] = [
        ("datatypes", "datatypes"),
        ("priority", "edge priorities"),
        ("time-progress", "time-progress conditions"),
        ("reward-instants", "reward instants"),
    ];
    match FEATURES.iter().find_map(|(key, feature)| Some((json.get(key)?, feature))) {
        Some((member, feature)) => Err(member.error(format!("{feature} are not supported"))),
        None => Ok(json),
    }
}
