//! Values and partial derivatives at one point, exact or to a number of digits.

use super::decimal::decimal;
use super::enclosure::{Encloser, Need};
use super::point::{Evaluation, Value, describe_point};
use crate::base::{Error, Result, abbreviate};
use crate::config::{Form, Run};
use crate::result::{Answer, Built, Solution};
use ratchain_algebra::{Function, Workers};
use rug::Rational;

/// On the screen a value is exact if that takes no more nanoseconds than this, and else has this many digits.
const READABLE_BUDGET: f64 = 1e8;
pub(crate) const READABLE_DIGITS: u32 = 12;
/// GMP aborts on a number of 2^37 bits.
const MOST_EXACT_BITS: u64 = 1 << 33;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    Exact,
    Digits(u32),
    /// Exact where that is cheap.
    Readable,
}

/// What a point gives.
pub(crate) struct Reading {
    pub(crate) evaluation: Evaluation,
    /// For each answer its derivatives; none if it is infinite or Boolean, or if the point changes the graph.
    pub(crate) derivatives: Vec<Option<Vec<Rational>>>,
    /// If there are any, the numbers are only stand-ins: each rounds to this many digits, and compares with
    /// its property's bound, as the true value does.
    pub(crate) digits: Option<u32>,
}

impl Reading {
    pub(crate) fn number_text(&self, value: &Rational) -> String {
        self.digits.map_or_else(|| value.to_string(), |digits| decimal(value, digits))
    }

    pub(crate) fn value_text(&self, answer: &Answer, index: usize) -> String {
        match &self.evaluation.values[index] {
            Value::Finite(value) if answer.is_boolean => (*value != 0).to_string(),
            Value::Finite(value) => self.number_text(value),
            Value::Infinite => Value::Infinite.to_string(),
        }
    }
}

pub(crate) struct Calculator<'a> {
    pub(super) solution: &'a Solution,
    pub(super) run: &'a Run,
    /// The parameters to differentiate by.
    pub(super) parameters: Vec<usize>,
    /// The finite answers and then their derivatives. Closed forms alone need none.
    encloser: Option<Encloser>,
}

fn closed_value(function: &Function, point: &[Rational]) -> Result<Rational> {
    let bits =
        point.iter().map(|at| at.numer().significant_bits().max(at.denom().significant_bits())).max().unwrap_or(0);
    if function.degree().saturating_mul(bits.into()) > MOST_EXACT_BITS {
        return Err(Error::fixed_limit("the exact value at this point would have over 2^33 bits"));
    }
    Ok(function.evaluate(point).ok_or(ratchain_algebra::Error::DivisionByZero)?)
}

impl<'a> Calculator<'a> {
    pub(crate) fn new(solution: &'a Solution, parameters: Vec<usize>, run: &'a Run) -> Result<Self> {
        let circuit =
            (solution.form != Form::Closed || !parameters.is_empty()).then(|| solution.circuit()).transpose()?;
        Ok(Self { solution, run, encloser: circuit.map(|circuit| Encloser::new(circuit, &parameters)), parameters })
    }

    /// The finite answers' values and then their derivatives, with the digits that they are good for.
    fn numbers(
        &self,
        point: &[Rational],
        precision: Precision,
        workers: &Workers,
    ) -> Result<(Vec<Rational>, Option<u32>)> {
        let finite: Vec<&Answer> = self.solution.answers.iter().filter(|answer| !answer.is_infinite()).collect();
        let digits = if let Precision::Digits(digits) = precision { Some(digits) } else { None };
        let Some(encloser) = &self.encloser else {
            let functions = finite.iter().filter_map(|answer| answer.value.closed());
            return Ok((functions.map(|function| closed_value(function, point)).collect::<Result<_>>()?, digits));
        };
        if digits.is_some() {
            let need = |output: usize| Need {
                digits,
                threshold: finite.get(output).and_then(|answer| Some(&answer.bound.as_ref()?.threshold)),
            };
            return Ok((encloser.settle(point, need, workers)?, digits));
        }
        let budget = if precision == Precision::Readable { READABLE_BUDGET } else { f64::INFINITY };
        if precision == Precision::Readable && encloser.least_exact_nanos() > budget {
            return self.numbers(point, Precision::Digits(READABLE_DIGITS), workers);
        }
        match encloser.whole()?.1.exact(point, budget, workers) {
            Err(ratchain_algebra::Error::OverBudget) => {
                self.numbers(point, Precision::Digits(READABLE_DIGITS), workers)
            }
            exact => Ok((exact?, None)),
        }
    }

    /// Where the point removes an edge, the functions can be wrong, so the chain is instantiated and solved again.
    fn on_the_chain(&self, point: &[Rational], place: &str) -> Result<Evaluation> {
        let Some(origin) = &self.solution.origin else {
            let error =
                Error::input(format!("the point {place} removes an edge, and the saved functions can be wrong there"));
            return Err(
                error.note("give the model and its property, so that the chain itself can be solved at this point")
            );
        };
        let built = Built {
            chain: origin.built.chain.instantiate(point)?,
            queries: origin.built.queries.clone(),
            refusals: Vec::new(),
            point: Some(point.to_vec()),
        };
        let plain = origin.solve_again(built, Form::Closed, self.run)?;
        let value = |answer: &Answer| answer.value.as_constant().map_or(Value::Infinite, Value::Finite);
        if plain.answers.len() != self.solution.answers.len() {
            return Err(Error::input(format!("the point {place} changes which states a filter selects")));
        }
        Ok(Evaluation { values: plain.answers.iter().map(value).collect(), changes_graph: true })
    }

    /// The true values at a well-defined point.
    pub(crate) fn at(&self, point: &[Rational], precision: Precision, workers: &Workers) -> Result<Reading> {
        let (answers, place) =
            (&self.solution.answers, || abbreviate(describe_point(self.solution.parameters(), point)));
        self.run.watch.check()?;
        if self.solution.check_point(point)? {
            let digits = if let Precision::Digits(digits) = precision { Some(digits) } else { None };
            return Ok(Reading {
                evaluation: self.on_the_chain(point, &place())?,
                derivatives: vec![None; answers.len()],
                digits,
            });
        }
        let at_pole = |error: Error| {
            if error.is_zero_divisor() {
                Error::input(format!("the function has a pole at {}", place()))
            } else {
                self.run.watch.explain(error)
            }
        };
        let (mut numbers, digits) = self.numbers(point, precision, workers).map_err(at_pole)?;
        let mut derivatives =
            numbers.split_off(answers.iter().filter(|answer| !answer.is_infinite()).count()).into_iter();
        let mut numbers = numbers.into_iter();
        let read = |answer: &Answer| match (!answer.is_infinite()).then(|| numbers.next()).flatten() {
            Some(value) => {
                let derivatives = derivatives.by_ref().take(self.parameters.len()).collect();
                (Value::Finite(value), (!answer.is_boolean).then_some(derivatives))
            }
            None => (Value::Infinite, None),
        };
        let (values, derivatives) = answers.iter().map(read).unzip();
        Ok(Reading { evaluation: Evaluation { values, changes_graph: false }, derivatives, digits })
    }
}
