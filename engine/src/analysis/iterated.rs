//! Values of the numeric form at many points, each of which starts from the solution at an earlier one.

use super::enclosure::Need;
use crate::base::{Remedy, Result, Watch};
use crate::config::Run;
use crate::numeric::{Context, bits_for, partial_derivatives};
use crate::policy::ExactEvaluator;
use crate::result::Output;
use ratchain_algebra::{Fraction, Workers};
use rug::Rational;
use std::sync::{Arc, Mutex, PoisonError};

/// The digits that the numeric form gives where none are asked for.
pub(crate) const NUMERIC_DIGITS: u32 = 6;
/// A search in doubles gets values of this many bits, which iteration in doubles can mostly give.
const SEARCH_BITS: u32 = 36;
/// A solve by iteration is priced as this many operations of a circuit for each transition, and so many more.
const OPERATIONS_PER_TRANSITION: u64 = 100;
const OPERATIONS_PER_SOLVE: u64 = 20_000;

/// Evaluators that are not in use. A thread takes one for a point, with the start that it holds.
pub(super) struct Evaluators {
    idle: Mutex<Vec<ExactEvaluator>>,
    watch: Arc<Watch>,
    vectorises: bool,
}

impl Evaluators {
    pub(super) fn new(run: &Run) -> Self {
        Self { idle: Mutex::default(), watch: run.watch.clone(), vectorises: run.switches.simd }
    }

    pub(super) fn at<R>(
        &self,
        point: &[Rational],
        workers: &Workers,
        work: impl FnOnce(&mut ExactEvaluator, Context<'_>) -> R,
    ) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut evaluator = idle().pop().unwrap_or_default();
        evaluator.move_to(point);
        let result = work(&mut evaluator, Context { watch: &self.watch, workers, vectorises: self.vectorises });
        idle().push(evaluator);
        result
    }
}

impl Need<'_> {
    /// A number that rounds and compares as the numeric value does.
    pub(super) fn settle(
        self,
        evaluator: &mut ExactEvaluator,
        output: &Output,
        context: Context<'_>,
    ) -> Result<Rational> {
        let decide = |[low, high]: &[Rational; 2]| self.boundary(low, high).is_none().then(|| low.clone());
        match evaluator.numeric.settle(output, bits_for(self.digits.unwrap_or(NUMERIC_DIGITS)), context, decide) {
            Err(tie) if tie.remedy() == Some(Remedy::ExactForm) && output.stage.is_rational => {
                evaluator.value(output, context)
            }
            settled => settled,
        }
    }
}

/// One numeric value, as a function of a domain's free parameters.
pub(super) struct Iterated {
    pub(super) output: Output,
    dependents: Vec<(usize, Fraction)>,
    evaluators: Evaluators,
}

impl Iterated {
    pub(super) fn new(output: &Output, dependents: &[(usize, Fraction)], run: &Run) -> Self {
        Self { output: output.clone(), dependents: dependents.to_vec(), evaluators: Evaluators::new(run) }
    }

    pub(super) fn operations(&self) -> u64 {
        OPERATIONS_PER_SOLVE + OPERATIONS_PER_TRANSITION * self.output.size().1 as u64
    }

    fn completed(&self, mut point: Vec<Rational>) -> Vec<Rational> {
        for (parameter, value) in &self.dependents {
            point[*parameter] = value.evaluate(&point).unwrap_or_default();
        }
        point
    }

    pub(super) fn settle(&self, point: &[Rational], need: Need<'_>, workers: &Workers) -> Result<Rational> {
        let point = self.completed(point.to_vec());
        self.evaluators.at(&point, workers, |evaluator, context| need.settle(evaluator, &self.output, context))
    }

    fn near(&self, point: &[f64]) -> Vec<Rational> {
        self.completed(point.iter().map(|&coordinate| Rational::from_f64(coordinate).unwrap_or_default()).collect())
    }

    /// About the value, or NaN where there is none.
    pub(super) fn estimate(&self, point: &[f64]) -> f64 {
        let enclosure = self.evaluators.at(&self.near(point), &Workers::new(1), |evaluator, context| {
            evaluator.numeric.enclose_roughly(&self.output, SEARCH_BITS, context)
        });
        enclosure.map_or(f64::NAN, |enclosure| enclosure.low().to_f64().midpoint(enclosure.high().to_f64()))
    }

    /// About the derivatives by the free parameters, or 0 where there are none.
    pub(super) fn estimate_gradient(&self, point: &[f64]) -> Vec<f64> {
        let point = self.near(point);
        let gradient = self.evaluators.at(&point, &Workers::new(1), |evaluator, context| {
            evaluator.numeric.rough_gradient(&self.output, SEARCH_BITS, context)
        });
        let mut gradient = gradient.unwrap_or_else(|_| vec![0.0; point.len()]);
        for (dependent, value) in &self.dependents {
            let outer = std::mem::take(&mut gradient[*dependent]);
            partial_derivatives(value, &point)
                .into_iter()
                .for_each(|(free, inner)| gradient[free] += outer * inner.to_f64());
        }
        gradient
    }
}
