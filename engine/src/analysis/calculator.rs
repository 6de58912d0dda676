//! Values and partial derivatives at one point, exact or to a number of digits.

use super::decimal::decimal;
use super::enclosure::{Encloser, Need};
use super::iterated::{Evaluators, NUMERIC_DIGITS};
use super::point::{Evaluation, Value, describe_point};
use crate::base::{Error, Remedy, Result, abbreviate};
use crate::config::{Form, Run};
use crate::numeric::bits_for;
use crate::policy;
use crate::result::{Answer, Output, Solution, needs_exact_form};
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
    /// Exact for a function, and the usual digits for the numeric form.
    OfTheForm,
}

impl Precision {
    pub(super) fn digits(self) -> Option<u32> {
        if let Self::Digits(digits) = self { Some(digits) } else { None }
    }
}

/// What a point gives.
pub(crate) struct Reading {
    pub(crate) evaluation: Evaluation,
    /// For each answer its derivatives; none if it is infinite or Boolean, or if the point changes the graph.
    pub(crate) derivatives: Vec<Option<Vec<Rational>>>,
    /// Where an answer has any, its numbers are only stand-ins: each rounds to this many digits, and compares with
    /// its property's bound, as the true value does. Only the derivatives of a numeric answer are not proved to.
    pub(crate) digits: Vec<Option<u32>>,
}

/// One answer's part of a [`Reading`].
type Entry = (Value, Option<Vec<Rational>>, Option<u32>);

impl Reading {
    pub(crate) fn number_text(&self, value: &Rational, index: usize) -> String {
        self.digits[index].map_or_else(|| value.to_string(), |digits| decimal(value, digits))
    }

    pub(crate) fn value_text(&self, answer: &Answer, index: usize) -> String {
        match &self.evaluation.values[index] {
            Value::Finite(value) if answer.is_boolean => (*value != 0).to_string(),
            Value::Finite(value) => self.number_text(value, index),
            Value::Infinite => Value::Infinite.to_string(),
        }
    }
}

pub(crate) struct Calculator<'a> {
    pub(super) solution: &'a Solution,
    pub(super) run: &'a Run,
    /// The parameters to differentiate by.
    pub(super) parameters: Vec<usize>,
    /// The answers that are functions, and then their derivatives. Closed forms alone need none.
    encloser: Option<Encloser>,
    pub(super) evaluators: Evaluators,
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
        let circuit = (solution.form != Form::Closed || !parameters.is_empty())
            .then(|| solution.circuit_of_functions())
            .transpose()?;
        let encloser =
            circuit.filter(|own| !own.outputs().is_empty()).map(|circuit| Encloser::new(circuit, &parameters));
        Ok(Self { solution, run, encloser, parameters, evaluators: Evaluators::new(run) })
    }

    /// The functions' values and then their derivatives, with the digits that they are good for.
    fn numbers(
        &self,
        point: &[Rational],
        precision: Precision,
        workers: &Workers,
    ) -> Result<(Vec<Rational>, Option<u32>)> {
        let finite: Vec<&Answer> = self.solution.answers.iter().filter(|answer| answer.value.is_function()).collect();
        let digits = precision.digits();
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

    /// Instantiates the chain at the point, and solves that; `None` for a saved solution.
    fn on_the_chain(
        &self,
        solution: &Solution,
        point: &[Rational],
        form: Form,
        precision: Precision,
    ) -> Result<Option<Reading>> {
        let Some(plain) = solution.solve_again(Some(point), form, self.run)? else { return Ok(None) };
        let mut reading = Calculator::new(&plain, Vec::new(), self.run)?.at(&[], precision, &self.run.workers)?;
        reading.derivatives.fill(None);
        Ok(Some(reading))
    }

    /// An MDP's exact optimum. Its derivatives are those of an optimal scheduler's function.
    fn certify(&self, index: usize, output: &Output, point: &[Rational], workers: &Workers) -> Result<Entry> {
        self.evaluators.at(point, workers, |evaluator, context| {
            let (value, mut answer) =
                (Value::Finite(evaluator.value(output, context)?), self.solution.answers[index].clone());
            if self.parameters.is_empty() {
                return Ok((value, Some(Vec::new()), None));
            }
            answer.set_value(policy::function_at(output, evaluator, self.run, &mut self.run.statistics())?);
            let induced = self.solution.with_functions(vec![answer])?;
            let mut reading =
                Calculator::new(&induced, self.parameters.clone(), self.run)?.at(point, Precision::Exact, workers)?;
            Ok((value, reading.derivatives.remove(0), None))
        })
    }

    fn iterate(
        &self,
        index: usize,
        output: &Output,
        point: &[Rational],
        precision: Precision,
        workers: &Workers,
    ) -> Result<Entry> {
        let exactly = || {
            let only = self.solution.subset(|other, _| other == index);
            Ok::<_, Error>(
                self.on_the_chain(&only, point, Form::Closed, precision)?
                    .map(|mut own| own.evaluation.values.remove(0)),
            )
        };
        let wants_digits = precision.digits().is_some() || self.run.form == Form::Numeric;
        if self.solution.is_mdp && output.stage.is_rational && (precision == Precision::Exact || !wants_digits) {
            return self.certify(index, output, point, workers);
        }
        if precision == Precision::Exact {
            let value = if self.parameters.is_empty() { exactly()? } else { None };
            return Ok((value.ok_or_else(needs_exact_form)?, None, None));
        }
        let digits = precision.digits().unwrap_or(NUMERIC_DIGITS);
        let need = Need {
            digits: Some(digits),
            threshold: self.solution.answers[index].bound.as_ref().map(|own| &own.threshold),
        };
        self.evaluators.at(point, workers, |evaluator, context| {
            // The gradient goes first, since its more precise solution then serves for the value too.
            let gradient =
                (!self.parameters.is_empty()).then(|| evaluator.numeric.gradient(output, bits_for(digits), context));
            let value = match need.settle(evaluator, output, context) {
                // No precision separates a value from a tie that it lies on.
                Err(tie) if tie.remedy() == Some(Remedy::ExactForm) => exactly().ok().flatten().ok_or(tie)?,
                settled => Value::Finite(settled?),
            };
            let gradient = gradient.transpose()?.unwrap_or_default();
            Ok((
                value,
                Some(self.parameters.iter().map(|&parameter| gradient[parameter].clone()).collect()),
                Some(digits),
            ))
        })
    }

    /// The true values at a well-defined point.
    pub(crate) fn at(&self, point: &[Rational], precision: Precision, workers: &Workers) -> Result<Reading> {
        let (answers, place) =
            (&self.solution.answers, || abbreviate(describe_point(self.solution.parameters(), point)));
        self.run.watch.check()?;
        if self.solution.check_point(point)? {
            // Where the point removes an edge, the functions can be wrong.
            let is_numeric = self.solution.form() == Form::Numeric && precision != Precision::Exact;
            let form = if is_numeric && (!self.solution.is_mdp || precision.digits().is_some()) {
                Form::Numeric
            } else {
                Form::Closed
            };
            let mut reading = self.on_the_chain(self.solution, point, form, precision)?.ok_or_else(|| {
                Error::input(format!(
                    "the point {} removes an edge, and the saved functions can be wrong there",
                    place()
                ))
                .note("give the model and its property, so that the chain itself can be solved at this point")
            })?;
            reading.evaluation.changes_graph = true;
            return Ok(reading);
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
            numbers.split_off(answers.iter().filter(|answer| answer.value.is_function()).count()).into_iter();
        let mut numbers = numbers.into_iter();
        let read = |(index, answer): (usize, &Answer)| match answer.value.numeric() {
            Some(output) => self.iterate(index, output, point, precision, workers),
            None if answer.is_infinite() => Ok((Value::Infinite, None, digits)),
            None => {
                let derivatives = derivatives.by_ref().take(self.parameters.len()).collect();
                Ok((
                    Value::Finite(numbers.next().unwrap_or_default()),
                    (!answer.is_boolean).then_some(derivatives),
                    digits,
                ))
            }
        };
        let (values, derivatives, digits) = answers.iter().enumerate().map(read).collect::<Result<_>>()?;
        Ok(Reading { evaluation: Evaluation { values, changes_graph: false }, derivatives, digits })
    }
}
