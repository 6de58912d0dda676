//! The solution of `x = P x + b`, by iterative refinement, and a proof of its error.
//!
//! The inverse of `I - P` has no negative entry. So if `(I - P) e` is at least the magnitude of the residual in every
//! row, the error is at most `e`. That check includes its own rounding, and does not care how `x` and `e` were found.

use super::block::Block;
use super::factors::{Csr, Matrix};
use super::format::{Context, Rounded, Solved, greatest};
use crate::base::Result;
use crate::chain::Rows;
use ratchain_algebra::Real;
use rug::Float;
use std::ops::Range;

/// The error exceeds the residual by about the expected number of steps, for which this many bits are set aside.
const BITS_FOR_STEPS: u32 = 8;
/// A bound on the error needs few digits, so each solve for it shrinks the residual by only this factor.
const ROUGH_REDUCTION: f64 = 1e-2;
const MOST_ROUGH_SOLVES: usize = 8;

/// `b + P x - x`, and a bound on the error in computing it.
struct Residual<T> {
    values: Vec<T>,
    errors: Vec<T>,
}

/// States, with the solver of their equations if they have a cycle.
type Component<T> = (Range<usize>, Option<Box<Block<T>>>);

/// Block substitution on `P`, or on its transpose.
struct Substitution<'a, T> {
    format: &'a Rounded<T>,
    rows: &'a Rows,
    /// In the order in which they are solved.
    components: Vec<Component<T>>,
    context: Context<'a>,
}

impl<'a, T: Real> Substitution<'a, T> {
    fn new(format: &'a Rounded<T>, rows: &'a Rows, cycles: &[Range<u32>], context: Context<'a>) -> Self {
        let (mut components, mut next) = (Vec::new(), 0);
        for cycle in cycles {
            let states = cycle.start as usize..cycle.end as usize;
            let mut matrix = Matrix { diagonal: vec![format.number(1.0); states.len()], others: Csr::new() };
            for (state, diagonal) in states.clone().zip(&mut matrix.diagonal) {
                for (to, weight) in format.entries(rows.row(state as u32)).filter(|(to, _)| states.contains(to)) {
                    match to == state {
                        true => *diagonal = diagonal.minus(weight),
                        false => matrix.others.push((to - states.start) as u32, weight.clone()),
                    }
                }
                matrix.others.end_row();
            }
            components.extend([(next..states.start, None), (states.clone(), Some(Box::new(Block::regular(matrix))))]);
            next = states.end;
        }
        components.push((next..rows.len(), None));
        Self { format, rows, components, context }
    }

    /// Replaces `b` by about `x`.
    fn solve(&mut self, vector: &mut [T], reduction: f64, is_transposed: bool) -> Result<()> {
        let in_order = |position: usize, range: &Range<usize>| {
            if is_transposed { range.end - 1 - position } else { range.start + position }
        };
        let all = 0..self.components.len();
        for component in all.clone().map(|position| in_order(position, &all)) {
            self.context.watch.check()?;
            let (states, block) = &mut self.components[component];
            for state in (0..states.len()).map(|position| in_order(position, states)) {
                let mut sum = vector[state].clone();
                let row = self.format.entries(self.rows.row(state as u32));
                row.filter(|(to, _)| block.is_none() || !states.contains(to))
                    .for_each(|(to, weight)| sum.add_product(weight, &vector[to]));
                vector[state] = sum;
            }
            if let Some(block) = block {
                block.solve(&mut vector[states.clone()], reduction, self.format, self.context)?;
            }
        }
        Ok(())
    }

    fn residual(&self, constants: &[T], solution: &[T]) -> Residual<T> {
        let row = |(state, row): (u32, _)| {
            let (constant, value) = (&constants[state as usize], &solution[state as usize]);
            let (mut sum, mut magnitude) = (constant.minus(value), constant.abs().plus(&value.abs()));
            for (to, weight) in self.format.entries(row) {
                sum.add_product(weight, &solution[to]);
                magnitude.add_product(&weight.abs(), &solution[to].abs());
            }
            let mut error = self.format.underflow.clone();
            error.add_product(&magnitude, &self.format.sum_error(row.len()));
            (sum, error)
        };
        let (values, errors) = self.rows.iter().map(row).unzip();
        Residual { values, errors }
    }

    /// Adds the solution for the residual to `solution`.
    fn correct(&mut self, solution: &mut [T], mut residual: Vec<T>, reduction: f64, is_transposed: bool) -> Result<()> {
        self.solve(&mut residual, reduction, is_transposed)?;
        solution.iter_mut().zip(&residual).for_each(|(value, correction)| *value = value.plus(correction));
        Ok(())
    }

    /// A vector `e` for which `(I - P) e >= least` is proved.
    fn error_bound(&mut self, least: &[T]) -> Result<Option<Vec<T>>> {
        let format = self.format;
        // Aiming at twice as much leaves room for a rough solution.
        let mut aim: Vec<T> = least.iter().map(|entry| entry.times(&format.number(2.0))).collect();
        for (states, _) in
            self.components.iter().filter(|(_, block)| block.as_ref().is_some_and(|own| own.is_iterated()))
        {
            let most = greatest(format.number(0.0), aim[states.clone()].iter().cloned());
            aim[states.clone()].fill(most);
        }
        let (mut bound, mut residual) = (format.zeros(), aim.clone());
        for _ in 0..MOST_ROUGH_SOLVES {
            self.correct(&mut bound, residual, ROUGH_REDUCTION, false)?;
            let Residual { values, errors } = self.residual(&aim, &bound);
            let share = format.number(0.49);
            if values.iter().zip(&errors).zip(&aim).all(|((value, error), aim)| value.plus(error) <= aim.times(&share))
            {
                return Ok(Some(bound));
            }
            residual = values;
        }
        Ok(None)
    }

    /// One step of iterative refinement after another, until the residual is small enough or is only rounding.
    /// Returns a bound on its magnitude, and whether it could still be made smaller.
    fn refine(
        &mut self,
        constants: &[T],
        solution: &mut [T],
        bits: u32,
        is_transposed: bool,
    ) -> Result<(Vec<T>, bool)> {
        let (format, zero) = (self.format, self.format.number(0.0));
        let mut previous: Option<T> = None;
        loop {
            let Residual { values, errors } = self.residual(constants, solution);
            let excesses = values.iter().zip(&errors).filter(|(value, error)| value.abs() > **error);
            let excess = greatest(zero.clone(), excesses.map(|(value, _)| value.abs()));
            let size = greatest(zero.clone(), solution.iter().chain(constants).map(Real::abs));
            let tolerance = size.times(&format.power_of_a_half(bits));
            let is_stuck = excess == zero || previous.as_ref().is_some_and(|before| excess.plus(&excess) > *before);
            if is_stuck || !excess.is_finite() || (previous.is_some() && excess <= tolerance) {
                let bounds = values.iter().zip(&errors).map(|(value, error)| value.abs().plus(error));
                return Ok((bounds.collect(), !is_stuck && excess.is_finite()));
            }
            self.correct(solution, values, tolerance.over(&excess).to_f64() / 4.0, is_transposed)?;
            previous = Some(excess);
        }
    }
}

/// `start` is the solution at an earlier point, and becomes this one.
pub(super) fn solve<T: Real>(
    format: Rounded<T>,
    cycles: &[Range<u32>],
    start: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<Solved> {
    let (stage, constants, mut solution) = (&format.stage, format.constants(), format.zeros());
    solution.iter_mut().zip(&*start).for_each(|(value, earlier)| *value = format.number(*earlier));
    let mut substitution = Substitution::new(&format, &stage.rows, cycles, context);
    let (mut bits, unknown) = (format.goal + BITS_FOR_STEPS, format.number(f64::INFINITY));
    let values = loop {
        let (mut residuals, can_improve) = substitution.refine(&constants, &mut solution, bits, false)?;
        for (residual, constant) in residuals.iter_mut().zip(&stage.constants) {
            *residual = residual.plus(&format.radii[constant.index()]);
        }
        let errors = if format.is_sharp() { substitution.error_bound(&residuals)? } else { None };
        let error = |root: &u32| errors.as_ref().map_or(&unknown, |errors| &errors[*root as usize]);
        let shares = stage.roots.iter().map(|root| error(root).over(&solution[*root as usize].abs()));
        let missing_bits = greatest(format.number(0.0), shares).to_f64().log2() + f64::from(format.goal);
        if missing_bits <= 0.0 || !can_improve || errors.is_none() || bits > format.interval_bits() {
            break stage.roots.iter().map(|root| format.enclose(&solution[*root as usize], error(root))).collect();
        }
        bits += missing_bits.min(f64::from(bits)) as u32 + BITS_FOR_STEPS;
    };
    *start = format.to_start(&solution);
    let cycles = cycles.to_vec();
    let adjoint =
        move |factors: &[Float], context: Context<'_>| adjoint(&format, &cycles, &solution, bits, factors, context);
    Ok(Solved { values, adjoint: Box::new(adjoint) })
}

/// One transposed solve gives the expected visits `y`. The derivative by `P[i][j]` is then `y[i] x[j]`.
fn adjoint<T: Real>(
    format: &Rounded<T>,
    cycles: &[Range<u32>],
    solution: &[T],
    bits: u32,
    factors: &[Float],
    context: Context<'_>,
) -> Result<Vec<Float>> {
    let (stage, mut visits) = (&format.stage, format.zeros());
    let transposed = stage.rows.reversed();
    Substitution::new(format, &transposed, cycles, context).refine(&format.spread(factors), &mut visits, bits, true)?;
    let mut derivatives = vec![format.number(0.0); format.weights.len()];
    for (((_, row), constant), visits) in stage.rows.iter().zip(&stage.constants).zip(&visits) {
        derivatives[constant.index()] = derivatives[constant.index()].plus(visits);
        row.iter().for_each(|edge| derivatives[edge.weight.index()].add_product(visits, &solution[edge.to as usize]));
    }
    Ok(format.to_floats(&derivatives))
}
