//! Reverse-mode differentiation through the stages and their weights.

use super::format::Context;
use super::{Evaluator, key};
use crate::base::{Error, Result};
use crate::chain::{Definition, Operation};
use crate::result::{Output, Stage};
use hashbrown::HashMap;
use ratchain_algebra::Fraction;
use rug::{Float, Rational};

/// Values are computed with this many bits more than their derivatives are wanted to, for terms that cancel.
const BITS_FOR_CANCELLING: u32 = 10;
/// Where they cancel by more, the precision rises once, by up to this many bits.
const MOST_FURTHER_BITS: u32 = 48;

/// The derivatives by the parameters that occur, at a point that is no pole.
pub(crate) fn partial_derivatives(fraction: &Fraction, point: &[Rational]) -> Vec<(usize, Rational)> {
    let parts = [fraction.numerator(), fraction.denominator()];
    let mut parameters: Vec<usize> = parts.iter().flat_map(|part| part.sparse_degrees()).map(|entry| entry.0).collect();
    if parameters.is_empty() {
        return Vec::new();
    }
    parameters.sort_unstable();
    parameters.dedup();
    let [numerator, denominator] = parts.map(|part| part.evaluate(point));
    let by = |parameter: usize| {
        let [of_numerator, of_denominator] = parts.map(|part| part.derivative(parameter).evaluate(point));
        (parameter, (of_numerator - of_denominator * &numerator / &denominator) / &denominator)
    };
    parameters.into_iter().filter(|_| denominator != 0).map(by).collect()
}

impl Evaluator {
    /// For each parameter, its derivative and the sum of the magnitudes of the terms that gave it.
    fn sweep_back(&mut self, output: &Output, goal: u32, context: Context<'_>) -> Result<Vec<[Float; 2]>> {
        let bits = self.enclose(output, goal, context)?.low().prec();
        let zeros = |count: usize| vec![Float::new(bits); count];
        let mut gradient = vec![[Float::new(bits), Float::new(bits)]; self.point.len()];
        let mut factors: HashMap<usize, Vec<Float>> =
            HashMap::from([(key(&output.stage), zeros(output.stage.roots.len()))]);
        factors.values_mut().for_each(|own| own[output.root as usize] += 1);
        for stage in Stage::closure([output]).into_iter().rev().filter(|stage| stage.is_parametric) {
            let Some((own, evaluated)) = factors.remove(&key(stage)).zip(self.evaluated(stage)) else { continue };
            let mut derivatives = (evaluated.solved.adjoint)(&own, context)?;
            for (weight, definition) in stage.weights.iter().rev() {
                let derivative = derivatives[weight.index()].clone();
                match *definition {
                    Definition::Known(ref fraction) => {
                        for (parameter, slope) in partial_derivatives(fraction, &self.point) {
                            let term = derivative.clone() * slope;
                            gradient[parameter][1] += &*term.as_abs();
                            gradient[parameter][0] += term;
                        }
                    }
                    Definition::Deferred(operation, a, b) => {
                        let [lhs, rhs] = [a, b].map(|operand| evaluated.weights[operand.index()].high().clone());
                        let (by_a, by_b) = match operation {
                            Operation::Add => (derivative.clone(), derivative),
                            Operation::Subtract => (derivative.clone(), -derivative),
                            Operation::Multiply => (rhs * &derivative, lhs * derivative),
                            Operation::Divide => (derivative.clone() / &rhs, -derivative * lhs / rhs.square()),
                        };
                        derivatives[a.index()] += by_a;
                        derivatives[b.index()] += by_b;
                    }
                    Definition::Input(input) => {
                        let Output { stage, root } = &stage.inputs[input as usize];
                        factors.entry(key(stage)).or_insert_with(|| zeros(stage.roots.len()))[*root as usize] +=
                            derivative;
                    }
                    Definition::Irrational(_) | Definition::Output(..) => {}
                }
            }
        }
        Ok(gradient)
    }

    /// An estimate of each partial derivative, from the solution that [`Self::enclose`] finds for `goal`.
    pub(crate) fn rough_gradient(&mut self, output: &Output, goal: u32, context: Context<'_>) -> Result<Vec<f64>> {
        Ok(self.sweep_back(output, goal, context)?.iter().map(|[derivative, _]| derivative.to_f64()).collect())
    }

    /// Each partial derivative, to about `goal` bits. One that cannot be told from the noise of its terms is 0.
    pub(crate) fn gradient(&mut self, output: &Output, goal: u32, context: Context<'_>) -> Result<Vec<Rational>> {
        let cancelled_bits = |[derivative, magnitude]: &[Float; 2]| match (magnitude.get_exp(), derivative.get_exp()) {
            (Some(terms), Some(sum)) => terms.abs_diff(sum),
            _ => 0,
        };
        // A value that is tiny or ill-conditioned needs more precision, and so do its derivatives.
        let is_narrow =
            |[low, high]: &[Rational; 2]| (Rational::from(high - low) << goal <= *high.as_abs()).then_some(());
        if let Err(error) = self.settle(output, goal + BITS_FOR_CANCELLING, context, is_narrow) {
            error.remedy().ok_or(error)?;
        }
        let mut gradient = self.sweep_back(output, goal + BITS_FOR_CANCELLING, context)?;
        let lost = gradient.iter().map(cancelled_bits).max().unwrap_or(0).min(MOST_FURTHER_BITS);
        if lost > 2 * BITS_FOR_CANCELLING {
            gradient = self.sweep_back(output, goal + lost, context)?;
        }
        let derivative =
            |entry: &[Float; 2]| match cancelled_bits(entry) >= goal + MOST_FURTHER_BITS - BITS_FOR_CANCELLING {
                true => Ok(Rational::new()),
                false => entry[0].to_rational().ok_or_else(|| Error::fixed_limit("a derivative has overflowed")),
            };
        gradient.iter().map(derivative).collect()
    }
}
