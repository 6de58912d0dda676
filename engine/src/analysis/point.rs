//! Points, and whether a solution holds at one.

use crate::base::{Error, Limits, Result, Span, abbreviate};
use crate::result::{Condition, Constraint, Solution};
use crate::syntax::lists::{assignment, flag_or_file, items};
use crate::syntax::parse_number;
use rug::Rational;
use std::fmt;

/// A property's value at a point. `Display` gives `3/5`, `-35` or `inf`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// An exact number.
    Finite(Rational),
    /// The reward until a target that can be missed.
    Infinite,
}

impl Value {
    /// The number, unless the value is infinite.
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Self::Finite(value) => Some(value),
            Self::Infinite => None,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(value) => value.fmt(out),
            Self::Infinite => out.write_str("inf"),
        }
    }
}

/// The values of all answers at one point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// One for each answer.
    pub values: Vec<Value>,
    /// Whether the point removes an edge, so that the values come from the chain and not the functions.
    pub changes_graph: bool,
}

/// The index of the parameter that `name` names.
pub(crate) fn find_parameter(name: &Span, parameters: &[String]) -> Result<usize> {
    parameters.iter().position(|known| known == name.text()).ok_or_else(|| {
        let known = if parameters.is_empty() {
            "the model has no parameters".to_owned()
        } else {
            format!("the parameters are {}", abbreviate(parameters.join(", ")))
        };
        name.error(format!("`{}` is not a parameter", name.text())).suggest(name.text(), parameters).note(known)
    })
}

/// Puts each value under its parameter. That of `*` goes to the parameters that are not named.
pub(super) fn by_parameter<T: Clone>(given: Vec<(Span, T)>, parameters: &[String]) -> Result<Vec<Option<T>>> {
    let places: hashbrown::HashMap<&str, usize> = parameters.iter().map(String::as_str).chain(["*"]).zip(0..).collect();
    let mut values = vec![None; parameters.len() + 1];
    for (name, value) in given {
        let place = places.get(name.text()).copied().map_or_else(|| find_parameter(&name, parameters), Ok)?;
        if values[place].replace(value).is_some() {
            return Err(name.error(format!("`{}` is given twice", name.text())));
        }
    }
    let default = values.pop().flatten();
    Ok(values.into_iter().map(|value| value.or_else(|| default.clone())).collect())
}

/// A point such as `p=1/2,*=0.3`, which must give every parameter, or `@FILE`.
pub(crate) fn parse_point(text: &str, parameters: &[String], limits: &Limits) -> Result<Vec<Rational>> {
    let source = flag_or_file("--at", text, limits)?;
    let pair = |item: &Span| assignment(item).and_then(|(name, value)| Ok((name, parse_number(&value, limits)?)));
    let point = by_parameter(items(&source)?.iter().map(pair).collect::<Result<_>>()?, parameters)?;
    let given = |(value, name): (Option<Rational>, &String)| {
        let missing = || source.whole().error(format!("this point gives no value for `{name}`"));
        value.ok_or_else(|| missing().note("*=VALUE gives one to every parameter that is not named"))
    };
    point.into_iter().zip(parameters).map(given).collect()
}

pub(crate) fn describe_point(parameters: &[String], point: &[Rational]) -> String {
    parameters.iter().zip(point).map(|(name, value)| format!("{name}={value}")).collect::<Vec<String>>().join(",")
}

impl Solution {
    fn ill_defined(&self, broken: &Constraint, point: &[Rational]) -> Error {
        let function = abbreviate(&broken.function);
        let value = broken.function.evaluate(point).map_or("undefined".to_owned(), abbreviate);
        let cause = match broken.condition {
            Condition::IsOne => format!("the probabilities sum to {function} = {value}, not 1"),
            Condition::NonZero => format!("the divisor {function} is 0"),
            _ if broken.is_declared => format!("the declared bounds need {function} >= 0, but it is {value}"),
            _ if self.origin.as_ref().is_some_and(|origin| origin.built.chain.has_rates) => {
                format!("the rate {function} is {value}")
            }
            _ => format!("the probability {function} is {value}"),
        };
        let place = abbreviate(describe_point(self.parameters(), point));
        let error = Error::input(format!("the point {place} is not well defined: {cause}"));
        broken.origin.iter().fold(error, |error, origin| error.note(format!("this comes from {origin}")))
    }

    /// Refuses a point that is not well defined. Returns whether the point changes the graph.
    pub(crate) fn check_point(&self, point: &[Rational]) -> Result<bool> {
        if point.len() != self.parameters().len() {
            return Err(Error::input(format!("a point needs {} values, not {}", self.parameters().len(), point.len())));
        }
        match self.constraints.well_defined.iter().find(|constraint| !constraint.holds_at(point)) {
            Some(broken) => Err(self.ill_defined(broken, point)),
            None => Ok(!self.constraints.graph_preserving.iter().all(|constraint| constraint.holds_at(point))),
        }
    }
}
