//! What a bounded property asks of a point.

use super::domain::Domain;
use super::enclosure::{Encloser, Need};
use super::iterated::Iterated;
use super::point::Value;
use crate::base::{Error, Result};
use crate::config::{Form, Run};
use crate::model::Bound;
use crate::result::{Equations, Solution};
use ratchain_algebra::{Circuit, Comparison, Function, Workers};
use rug::Rational;
use std::cmp::Ordering;
use std::sync::Arc;

impl Bound {
    /// Whether `value` meets the bound.
    pub fn is_met_by(&self, value: &Value) -> bool {
        self.accepts(value.finite().map_or(Ordering::Greater, |value| value.cmp(&self.threshold)))
    }
}

/// One bounded property. As in PRISM, it holds if it holds in every initial state.
pub(crate) struct Specification {
    pub(crate) property: String,
    pub(crate) bound: Bound,
    /// The distinct finite functions of the initial states, in one of the two forms.
    pub(crate) functions: Vec<Function>,
    pub(crate) circuit: Option<Circuit>,
    encloser: Option<Encloser>,
    /// The values that have the numeric form.
    pub(super) numeric: Vec<Iterated>,
    /// The equations for parameter lifting, if they were kept and there is one initial state.
    pub(super) equations: Option<Arc<Equations>>,
    /// Whether an infinite reward breaks the bound, whatever the parameters are.
    pub(crate) always_fails: bool,
}

impl std::fmt::Debug for Specification {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.property)
    }
}

impl Specification {
    /// `bound` replaces the property's own.
    pub(crate) fn new<'a>(solution: &'a Solution, bound: Option<&Bound>, run: &Run) -> Result<Self> {
        let answers = solution.answers();
        let first = answers.first().ok_or_else(|| Error::input("there is no property"))?;
        if answers.iter().any(|answer| answer.property != first.property) {
            return Err(Error::input("this command takes one property, but there are several")
                .note("choose one with --select NAME or --select NUMBER"));
        }
        if first.is_boolean {
            return Err(Error::input(format!("`{}` is {first} whatever the parameters are", first.property)));
        }
        let mut first = first.clone();
        bound.inspect(|bound| first.set_bound(bound));
        let unbounded = || {
            Error::input(format!("`{}` has no bound", first.property))
                .note("write it as in P>=0.9 [...], or add --bound '>=0.9'")
        };
        let bound = first.bound.clone().ok_or_else(unbounded)?;
        let mut seen = hashbrown::HashSet::new();
        let is_new = |function: &&'a Function| {
            seen.insert((function.offset(), function.coefficient(), function.numerator(), function.denominator()))
        };
        let functions = answers.iter().filter_map(|answer| answer.value.closed()).filter(is_new).cloned().collect();
        let always_fails = answers.iter().any(|answer| answer.is_infinite()) && !bound.is_met_by(&Value::Infinite);
        let circuit = (solution.form == Form::Circuit && answers.iter().any(|answer| answer.value.is_function()))
            .then(|| solution.circuit_of_functions())
            .transpose()?;
        let encloser = circuit.clone().map(|circuit| Encloser::new(circuit, &[]));
        let equations = first.linear.filter(|_| answers.len() == 1);
        let numeric = answers
            .iter()
            .filter_map(|answer| answer.value.numeric())
            .map(|output| Iterated::new(output, &[], run))
            .collect();
        Ok(Self { property: first.property, bound, functions, circuit, encloser, numeric, equations, always_fails })
    }

    /// The same on the free parameters of a domain.
    pub(crate) fn within(self, domain: &Domain, run: &Run) -> Result<Self> {
        let functions = self.functions.iter().map(|function| domain.rewrite(function, run)).collect::<Result<_>>()?;
        let circuit = self.circuit.map(|circuit| domain.rewrite_circuit(circuit)).transpose()?;
        let encloser = circuit.clone().map(|circuit| Encloser::new(circuit, &[]));
        let numeric = self.numeric.iter().map(|own| Iterated::new(&own.output, &domain.dependents, run)).collect();
        Ok(Self { functions, circuit, encloser, numeric, ..self })
    }

    pub(crate) fn is_numeric(&self) -> bool {
        !self.numeric.is_empty()
    }

    /// About the operations of a circuit that one point costs.
    pub(super) fn operations(&self) -> u64 {
        self.circuit.iter().map(Circuit::operation_count).chain(self.numeric.iter().map(Iterated::operations)).sum()
    }

    /// The functions' values, or numbers that compare with the bound as they do and have `digits` right.
    /// `None` at a pole.
    pub(crate) fn values_at(&self, point: &[Rational], digits: Option<u32>) -> Option<Vec<Rational>> {
        let need = Need { digits, threshold: Some(&self.bound.threshold) };
        let mut values = match &self.encloser {
            Some(encloser) => encloser.settle(point, |_| need, &Workers::new(1)).ok(),
            None => self.functions.iter().map(|function| function.evaluate(point)).collect(),
        }?;
        for numeric in &self.numeric {
            values.push(numeric.settle(point, need, &Workers::new(1)).ok()?);
        }
        Some(values)
    }

    /// `None` at a pole.
    pub(crate) fn holds_at(&self, point: &[Rational]) -> Option<bool> {
        let meets = |value: Rational| self.bound.is_met_by(&Value::Finite(value));
        Some(self.values_at(point, None)?.into_iter().all(meets) && !self.always_fails)
    }

    /// Each function against the threshold, on the domain's box.
    pub(super) fn comparisons(&self, domain: &Domain, run: &Run) -> Result<Vec<Comparison>> {
        let (threshold, region) = (&self.bound.threshold, &domain.region);
        let mut comparisons =
            run.workers.map(self.functions.iter().collect(), |function| Comparison::new(function, threshold, region));
        let circuit_of = |output: usize| match &self.circuit {
            Some(circuit) => Ok(circuit.select(&[output])),
            None => Circuit::from_functions(self.functions[output].ring(), [&self.functions[output]]),
        };
        let outputs = self.circuit.as_ref().map_or(0, |circuit| circuit.outputs().len());
        comparisons.extend((0..outputs).map(|output| Comparison::of_circuit(&circuit_of(output)?, threshold)));
        // No enclosure shows that a function equals the threshold throughout, so that is tested exactly.
        let values = (!comparisons.is_empty())
            .then(|| self.values_at(&domain.generic_point(), None))
            .flatten()
            .unwrap_or_default();
        for output in (0..values.len().min(comparisons.len())).filter(|&output| values[output] == *threshold) {
            let circuit = circuit_of(output)?;
            if domain.is_constantly(&circuit, threshold, run)? {
                let constant = Function::constant(circuit.ring(), threshold.clone());
                comparisons[output] = Comparison::new(&constant, threshold, region);
            }
        }
        Ok(comparisons.into_iter().collect::<ratchain_algebra::Result<_>>()?)
    }
}
