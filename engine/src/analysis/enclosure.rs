//! A circuit's outputs to as many digits as are needed, by raising the precision until they are certain.

use super::decimal::rounded;
use crate::base::{Error, Result};
use ratchain_algebra::{Circuit, Evaluator, Workers};
use rug::Rational;
use std::sync::OnceLock;

/// Rounding errors in a typical circuit leave the digits certain with this many bits to spare.
const SPARE_BITS: u32 = 80;
const MOST_BITS: u32 = 1 << 26;
/// An exact evaluation gets about this many nanoseconds to confirm a tie.
const TIE_BUDGET: f64 = 2e8;

/// What has to be certain about an output.
#[derive(Clone, Copy)]
pub(super) struct Need<'a> {
    pub(super) digits: Option<u32>,
    /// How it compares with this.
    pub(super) threshold: Option<&'a Rational>,
}

impl Need<'_> {
    /// A number in `[low, high]` at which the answer changes; `None` if it is the same throughout.
    pub(super) fn boundary(self, low: &Rational, high: &Rational) -> Option<Rational> {
        let separates = |level: &&Rational| low.cmp(level) != high.cmp(level);
        let level = self.threshold.filter(separates).or(self.digits.and(Some(Rational::ZERO)).filter(separates));
        level.cloned().or_else(|| {
            let (below, above) = (rounded(low, self.digits?), rounded(high, self.digits?));
            (below != above).then(|| (below + above) / 2)
        })
    }
}

pub(super) struct Encloser {
    circuit: Circuit,
    /// The outputs are the circuit's, and then for each its derivatives by these.
    parameters: Vec<usize>,
    /// One circuit of all that. It is large, and 30 digits from the circuit itself mostly do.
    whole: OnceLock<ratchain_algebra::Result<(Circuit, Evaluator)>>,
}

impl Encloser {
    pub(super) fn new(circuit: Circuit, parameters: &[usize]) -> Self {
        Self { circuit, parameters: parameters.to_vec(), whole: OnceLock::new() }
    }

    /// An exact evaluation takes longer than this, however short its numbers are.
    pub(super) fn least_exact_nanos(&self) -> f64 {
        const NANOS_PER_OPERATION: f64 = 100.0;
        self.circuit.operation_count() as f64 * NANOS_PER_OPERATION
    }

    pub(super) fn whole(&self) -> Result<&(Circuit, Evaluator)> {
        let whole = self.whole.get_or_init(|| {
            let whole = if self.parameters.is_empty() {
                self.circuit.clone()
            } else {
                self.circuit.with_derivatives(&self.parameters)?
            };
            Ok((whole.clone(), Evaluator::new(&whole)))
        });
        whole.as_ref().map_err(|error| error.clone().into())
    }

    /// For each output, a number that rounds and compares as the true value does.
    pub(super) fn settle<'a>(
        &self,
        point: &[Rational],
        need: impl Fn(usize) -> Need<'a>,
        workers: &Workers,
    ) -> Result<Vec<Rational>> {
        let ends = self.circuit.approximate(point, &self.parameters).into_iter().map(|value| value.ends());
        let is_tight = |output: usize, [low, high]: &[Rational; 2]| need(output).boundary(low, high).is_none();
        let mut settled: Vec<Option<Rational>> = ends
            .enumerate()
            .map(|(output, ends)| ends.filter(|ends| is_tight(output, ends)).map(|[low, _]| low))
            .collect();
        let mut bits = SPARE_BITS + 4 * (0..settled.len()).filter_map(|output| need(output).digits).max().unwrap_or(0);
        while settled.contains(&None) {
            if bits > MOST_BITS {
                return Err(Error::fixed_limit("the digits are not certain even with 2^26 bits of precision"));
            }
            let ((circuit, evaluator), mut ties, mut is_unbounded) = (self.whole()?, Vec::new(), false);
            for (output, ends) in evaluator.enclose(point, bits, workers)?.into_iter().enumerate() {
                match ends.map(|[low, high]| (need(output).boundary(&low, &high), low)) {
                    _ if settled[output].is_some() => {}
                    Some((None, low)) => settled[output] = Some(low),
                    Some((Some(boundary), _)) => ties.push((output, boundary)),
                    None => is_unbounded = true,
                }
            }
            // No precision separates a value from a boundary that it lies on, or passes a pole.
            if is_unbounded && ties.is_empty() {
                ties.extend(settled.iter().position(Option::is_none).map(|output| (output, Rational::new())));
            }
            let agree = evaluator.agree(point, &ties, workers)?;
            let ties: Vec<(usize, Rational)> =
                ties.into_iter().zip(agree).filter_map(|(tie, agrees)| agrees.then_some(tie)).collect();
            let (outputs, claimed): (Vec<usize>, Vec<Rational>) = ties.into_iter().unzip();
            if !outputs.is_empty() {
                let values = match Evaluator::new(&circuit.select(&outputs)).exact(point, TIE_BUDGET, workers) {
                    Err(ratchain_algebra::Error::OverBudget) => claimed,
                    exact => exact?,
                };
                outputs.into_iter().zip(values).for_each(|(output, value)| settled[output] = Some(value));
            }
            bits *= 3;
        }
        Ok(settled.into_iter().flatten().collect())
    }
}
