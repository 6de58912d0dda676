//! The long-run average in a closed SCC, with Odoni's bounds as the proof.
//!
//! For any vector `h`, the average lies between the least and the greatest entry of `b + Q h`, where `Q` is the generator.
//! Solving the Poisson equation `b + Q h = average` makes those entries equal. In a DTMC, `Q` is `P - I`.

use super::block::Block;
use super::factors::{Csr, Matrix};
use super::format::{Context, Rounded, Solved, greatest};
use crate::base::Result;
use crate::chain::Rows;
use ratchain_algebra::{BigInterval, Real};
use rug::Float;

/// Sweeps that look for a state which is often visited.
const SWEEPS_FOR_THE_ANCHOR: usize = 4;

/// Minus the generator, with the entries of `rows`, which may be the transpose.
fn matrix<T: Real>(format: &Rounded<T>, rows: &Rows) -> Matrix<T> {
    let (mut diagonal, mut others) = (format.zeros(), Csr::new());
    for (state, row) in rows.iter() {
        let state = state as usize;
        let leaving = format.entries(format.stage.rows.row(state as u32)).filter(|(to, _)| *to != state);
        leaving.for_each(|(_, rate)| diagonal[state] = diagonal[state].plus(rate));
        format.entries(row).filter(|(to, _)| *to != state).for_each(|(to, rate)| others.push(to as u32, rate.clone()));
        others.end_row();
    }
    Matrix { diagonal, others }
}

/// Symmetric Gauss-Seidel sweeps carry the probability along the chain's drift, to the state that then has the most.
fn busy_state<T: Real>(matrix: &Matrix<T>) -> usize {
    let size = matrix.len();
    let mut mass = vec![1.0; size];
    for state in (0..SWEEPS_FOR_THE_ANCHOR / 2).flat_map(|_| (0..size).chain((0..size).rev())) {
        let moved = std::mem::take(&mut mass[state]) / matrix.diagonal[state].to_f64();
        matrix.others.row(state).for_each(|(to, rate)| mass[to] += moved * rate.to_f64());
    }
    (0..size).max_by(|&a, &b| mass[a].total_cmp(&mass[b])).unwrap_or(0)
}

/// `b + Q h`, and for each entry a bound on its error.
fn drifts<T: Real>(format: &Rounded<T>, bias: &[T]) -> (Vec<T>, Vec<T>) {
    let row = |((state, row), &constant): ((u32, _), _)| {
        let (own, mut sum) = (&bias[state as usize], format.weight(constant).clone());
        let mut magnitude = sum.abs();
        for (to, rate) in format.entries(row).filter(|(to, _)| *to != state as usize) {
            sum.add_product(rate, &bias[to].minus(own));
            magnitude.add_product(&rate.abs(), &bias[to].abs().plus(&own.abs()));
        }
        let mut error = format.radii[constant.index()].plus(&format.underflow);
        error.add_product(&magnitude, &format.sum_error(row.len()));
        (sum, error)
    };
    format.stage.rows.iter().zip(&format.stage.constants).map(row).unzip()
}

/// The vector less its mean, which as a bias gives the same drifts with less rounding.
fn centre<T: Real>(vector: &mut [T], format: &Rounded<T>) -> T {
    let mean =
        vector.iter().fold(format.number(0.0), |sum, entry| sum.plus(entry)).over(&format.number(vector.len() as f64));
    vector.iter_mut().for_each(|entry| *entry = entry.minus(&mean));
    mean
}

/// `start` is the bias `h` at an earlier point, and becomes this one.
pub(super) fn solve<T: Real>(format: Rounded<T>, start: &mut Vec<f64>, context: Context<'_>) -> Result<Solved> {
    let (matrix, mut bias) = (matrix(&format, &format.stage.rows), format.zeros());
    bias.iter_mut().zip(&*start).for_each(|(value, earlier)| *value = format.number(*earlier));
    let anchor = busy_state(&matrix);
    let (mut block, zero) = (Block::singular(matrix, anchor), format.number(0.0));
    let mut previous: Option<T> = None;
    let value = loop {
        let (mut drifts, errors) = drifts(&format, &bias);
        let mean = centre(&mut drifts, &format);
        let spread = greatest(zero.clone(), drifts.iter().map(Real::abs));
        let rounding = greatest(zero.clone(), errors);
        let tolerance = mean.abs().times(&format.power_of_a_half(format.goal));
        let is_stuck = !spread.is_finite() || previous.is_some_and(|before| spread.plus(&spread) > before);
        if is_stuck || spread <= tolerance || spread <= rounding {
            // Centring has rounded each drift once more.
            let mut radius = spread.plus(&rounding).times(&format.number(1.01));
            radius.add_product(&mean.abs(), &format.sum_error(0));
            break if format.is_sharp() {
                format.enclose(&mean, &radius)
            } else {
                BigInterval::everything(format.interval_bits())
            };
        }
        // Until the drifts agree, their mean can be far above the average.
        let margin = if spread.plus(&spread) > mean.abs() { 16.0 } else { 4.0 };
        block.solve(&mut drifts, tolerance.over(&spread).to_f64() / margin, &format, context)?;
        centre(&mut drifts, &format);
        bias.iter_mut().zip(&drifts).for_each(|(value, correction)| *value = value.plus(correction));
        previous = Some(spread);
    };
    *start = format.to_start(&bias);
    let values = vec![value; format.stage.roots.len()];
    let adjoint = move |factors: &[Float], context: Context<'_>| adjoint(&format, &bias, anchor, factors, context);
    Ok(Solved { values, adjoint: Box::new(adjoint) })
}

/// The stationary distribution, by iterative refinement on the transposed generator.
fn stationary<T: Real>(format: &Rounded<T>, anchor: usize, context: Context<'_>) -> Result<Vec<T>> {
    let (transposed, zero) = (format.stage.rows.reversed(), format.number(0.0));
    let (balance, mut shares) = (matrix(format, &transposed), format.zeros());
    let mut block = Block::singular(matrix(format, &transposed), anchor);
    let tolerance = format.power_of_a_half(format.goal + 12);
    // Any constant on the right gives a multiple of the distribution.
    let (mut residual, mut reduction) = (vec![format.number(1.0); shares.len()], tolerance.to_f64());
    let mut previous: Option<T> = None;
    loop {
        block.solve(&mut residual, reduction, format, context)?;
        shares.iter_mut().zip(&residual).for_each(|(share, correction)| *share = share.plus(correction));
        let total = shares.iter().fold(zero.clone(), |sum, share| sum.plus(share));
        shares.iter_mut().for_each(|share| *share = share.over(&total));
        let mut most_flow = zero.clone();
        for (state, entry) in residual.iter_mut().enumerate() {
            let flow = balance.diagonal[state].times(&shares[state]);
            *entry = zero.minus(&flow);
            balance.others.row(state).for_each(|(from, rate)| entry.add_product(rate, &shares[from]));
            most_flow = greatest(most_flow, [flow]);
        }
        let error = greatest(zero.clone(), residual.iter().map(Real::abs)).over(&most_flow);
        if error <= tolerance || !error.is_finite() || previous.is_some_and(|before| error.plus(&error) > before) {
            return Ok(shares);
        }
        (reduction, previous) = (tolerance.over(&error).to_f64() / 4.0, Some(error));
    }
}

/// With the stationary distribution `y`, the derivative by the rate from `i` to `j` is `y[i] (h[j] - h[i])`.
fn adjoint<T: Real>(
    format: &Rounded<T>,
    bias: &[T],
    anchor: usize,
    factors: &[Float],
    context: Context<'_>,
) -> Result<Vec<Float>> {
    let factor = factors.iter().fold(format.number(0.0), |sum, factor| sum.plus(&format.round(factor)));
    let (stage, mut derivatives) = (&format.stage, vec![format.number(0.0); format.weights.len()]);
    for (((state, row), constant), share) in
        stage.rows.iter().zip(&stage.constants).zip(stationary(format, anchor, context)?)
    {
        let share = share.times(&factor);
        derivatives[constant.index()] = derivatives[constant.index()].plus(&share);
        for edge in row {
            derivatives[edge.weight.index()].add_product(&share, &bias[edge.to as usize].minus(&bias[state as usize]));
        }
    }
    Ok(format.to_floats(&derivatives))
}
