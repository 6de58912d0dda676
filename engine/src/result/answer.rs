//! One property's value from one initial state.

use super::{Equations, Output, Quantity};
use crate::base::{Result, Setting, counted};
use crate::model::Bound;
use ratchain_algebra::{Circuit, Function, Syntax};
use rug::Rational;
use std::fmt;

/// One property's value from one initial state. `Display` gives the function, or `inf`.
/// A circuit's definitions come first, as in `_0 = 1-p*q; p/_0`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The property as it was written.
    pub property: String,
    /// Its name in a property file, if it has one.
    pub name: Option<String>,
    /// Its bound, as in `P>=0.9`, if it has one.
    pub bound: Option<Bound>,
    /// The initial state, as in `s=1`. For a filter it is the word `filter`, or each state that it prints.
    pub initial_state: String,
    /// The value at every graph-preserving point; `None` for an infinite reward. For a circuit and for the
    /// numeric form this is `None` too: see [`Self::circuit`], [`Self::is_numeric`] and [`Self::is_infinite`].
    pub function: Option<Function>,
    /// Whether the property is true or false. Its function and its values are then 1 or 0.
    pub is_boolean: bool,
    /// What the engine reads. The public `function` is a copy of it, which [`Self::set_value`] keeps in step.
    pub(crate) value: Quantity,
    /// Kept if the run asks for that, and the value is that of one system.
    pub(crate) linear: Option<std::sync::Arc<Equations>>,
    /// The pieces of an MDP's optimum over a region, once they have been found.
    pub(crate) pieces: Option<std::sync::Arc<[Piece]>>,
    /// Which of the properties this is.
    pub(crate) query: usize,
}

impl Answer {
    pub(crate) fn new(property: String, initial_state: String, query: usize, value: Quantity) -> Self {
        let function = value.closed().cloned();
        let linear = value.numeric().and_then(Equations::of_optimum).map(Into::into);
        Self {
            property,
            name: None,
            bound: None,
            initial_state,
            function,
            is_boolean: false,
            value,
            linear,
            pieces: None,
            query,
        }
    }

    pub(crate) fn set_value(&mut self, value: Quantity) {
        self.function = value.closed().cloned();
        self.value = value;
    }

    /// Whether this is an infinite reward.
    pub fn is_infinite(&self) -> bool {
        self.value.is_infinite()
    }

    /// Whether it has the numeric form, which gives values at points but no function. So has the optimum of an MDP.
    pub fn is_numeric(&self) -> bool {
        self.value.numeric().is_some()
    }

    /// Whether its values are only ever known to a number of digits.
    pub(crate) fn is_iterated(&self) -> bool {
        self.value.numeric().is_some_and(|output| !output.stage.is_rational)
    }

    /// The function as a circuit with one output, if the solution has that form and the answer is finite.
    pub fn circuit(&self) -> Option<Circuit> {
        if let Quantity::Circuit(circuit, output, _) = &self.value { Some(circuit.select(&[*output])) } else { None }
    }

    /// The function as a circuit, whichever form it has; `None` if it is infinite or numeric.
    pub(crate) fn to_circuit(&self) -> Result<Option<Circuit>> {
        let closed = self.value.closed().map(|function| Circuit::from_functions(function.ring(), [function]));
        Ok(closed.transpose()?.or_else(|| self.circuit()))
    }

    /// Replaces the bound, in the property's text too.
    pub(crate) fn set_bound(&mut self, bound: &Bound) {
        let mut text = format!("{}{}", bound.relation.text(), bound.threshold);
        // In an MDP the old bound may have chosen the direction, which stays as it is.
        if let Some(equations) = self.linear.as_ref().filter(|own| own.system.choices.is_some())
            && !["min", "max"]
                .iter()
                .any(|word| self.property.split('[').next().is_some_and(|head| head.contains(word)))
            && self.bound.is_some()
        {
            text.insert_str(0, if equations.system.maximises() { "max" } else { "min" });
        }
        let formula = self.property.find('[').unwrap_or(self.property.len());
        let operator = self.property[..formula].rfind('}').map_or(0, |brace| brace + 1);
        let is_one_operator =
            self.property.starts_with(char::is_uppercase) && self.property.find(']') == Some(self.property.len() - 1);
        match self.property[operator..formula].find(['=', '<', '>']).filter(|_| is_one_operator || self.bound.is_some())
        {
            Some(start) => self.property.replace_range(operator + start..formula, &format!("{text} ")),
            None => self.property = format!("({}) {text}", self.property),
        }
        self.bound = Some(bound.clone());
    }
}

/// The function of a scheduler, with the places where that scheduler is proved to be optimal.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// The function, as a closed form or a circuit.
    pub answer: Answer,
    /// The positions of the given points at which it is the optimum.
    pub at: Vec<usize>,
    /// The boxes on which it is the optimum. Each has a lower and an upper end for every parameter.
    pub boxes: Vec<Vec<[Rational; 2]>>,
}

impl Piece {
    /// A piece of `whole` that has no place yet.
    pub(crate) fn new(whole: &Answer, function: Quantity) -> Self {
        let mut answer = Answer::new(whole.property.clone(), whole.initial_state.clone(), whole.query, function);
        (answer.name, answer.is_boolean) = (whole.name.clone(), whole.is_boolean);
        Self { answer, at: Vec::new(), boxes: Vec::new() }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.value.closed(), self.circuit()) {
            _ if self.is_boolean => self.value.as_constant().is_some_and(|value| value != 0).fmt(out),
            (Some(function), _) => function.fmt(out),
            (_, Some(circuit)) => {
                let listing = circuit.listing(&Syntax::plain(circuit.ring().names()));
                listing.definitions.iter().try_for_each(|(name, text)| write!(out, "{name} = {text}; "))?;
                out.write_str(&listing.outputs[0])
            }
            _ => match self.value.numeric().map(Output::size) {
                Some((equations, _)) => write!(out, "{}, solved at each point", counted(equations as u64, "equation")),
                None => out.write_str("inf"),
            },
        }
    }
}
