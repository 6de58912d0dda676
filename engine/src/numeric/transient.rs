//! Step bounds and time bounds. Both are a sum of `c[k] P^k b`, which Horner's rule computes with two vectors.
//!
//! For a time bound, `P` is the uniformised chain and the `c[k]` come from the Poisson distribution. No term is negative,
//! so the rounding error is a share of the value that can be bounded beforehand.

use super::format::{Context, Rounded, Solved, greatest};
use super::poisson::Poisson;
use crate::base::{Error, Result, Use};
use crate::chain::Rows;
use crate::result::Horizon;
use ratchain_algebra::{BigInterval, Real, Sparse};
use rug::Float;

/// The uniformisation rate is this many times the greatest exit rate, so that no rounding makes a self-loop negative.
const RATE_MARGIN: f64 = 1.002;
/// Doubles count jumps exactly up to here, and no run would get further.
const MOST_JUMPS: f64 = 1e15;
/// The least tail that a format with underflow can resolve.
const LEAST_TAIL: f64 = 1e-250;
/// The adjoint keeps about this many numbers before it recomputes them from checkpoints.
const MOST_KEPT_NUMBERS: u64 = 1 << 23;
const ENTRIES_BETWEEN_CHECKS: usize = 1 << 18;

/// The factors `c[k]`: `early` for the first steps, then those of `window`, and after that 0.
struct Series<T> {
    early: T,
    first: u64,
    window: Vec<T>,
    /// Bounds the error of the sum, where no entry of `b` is over 1.
    truncation: T,
}

impl<T: Real> Series<T> {
    fn len(&self) -> u64 {
        self.first + self.window.len() as u64
    }

    fn factor(&self, step: u64) -> &T {
        step.checked_sub(self.first).map_or(&self.early, |position| &self.window[position as usize])
    }
}

/// The DTMC whose steps are counted.
struct Stepper<T> {
    format: Rounded<T>,
    accumulates: bool,
    /// For a time bound, the expected number of jumps, and the time that one takes.
    uniformisation: Option<(f64, T)>,
    /// The self-loops that uniformisation adds.
    diagonal: Vec<T>,
}

impl<T: Real> Stepper<T> {
    fn new(format: Rounded<T>, horizon: &Horizon, accumulates: bool) -> Result<Self> {
        let Horizon::Time(time) = horizon else {
            return Ok(Self { format, accumulates, uniformisation: None, diagonal: Vec::new() });
        };
        let exit_rate = |(state, row): (u32, _)| {
            let leaving = format.entries(row).filter(|(to, _)| *to != state as usize);
            leaving.fold(format.number(0.0), |sum, (_, rate)| sum.plus(rate))
        };
        let exit_rates: Vec<T> = format.stage.rows.iter().map(exit_rate).collect();
        let time = format.round(&Float::with_val(format.interval_bits(), time));
        let fastest = greatest(format.number(0.0), exit_rates.iter().cloned());
        let jumps = (fastest.times(&time).to_f64() * RATE_MARGIN).max(LEAST_TAIL.sqrt());
        if jumps > MOST_JUMPS {
            return Err(Error::fixed_limit(format!(
                "this time bound needs over {MOST_JUMPS:e} steps of uniformisation"
            )));
        }
        let duration = time.over(&format.number(jumps));
        let diagonal = exit_rates.iter().map(|rate| format.number(1.0).minus(&rate.times(&duration))).collect();
        Ok(Self { format, accumulates, uniformisation: Some((jumps, duration)), diagonal })
    }

    /// `rows` are the stage's, or their transpose.
    fn matrix(&self, rows: &Rows, context: Context<'_>) -> Sparse<T> {
        let duration = self.uniformisation.as_ref().map(|(_, duration)| duration);
        let row = |state: usize| {
            let entries =
                self.format.entries(rows.row(state as u32)).filter(move |(to, _)| duration.is_none() || *to != state);
            let scaled = entries
                .map(move |(to, weight)| (to as u32, duration.map_or_else(|| weight.clone(), |own| weight.times(own))));
            scaled.chain(self.diagonal.get(state).map(|stays| (state as u32, stays.clone())))
        };
        Sparse::new(rows.len(), &self.format.number(0.0), context.vectorises, row)
    }

    fn series(&self, horizon: &Horizon, tail: &T, context: Context<'_>) -> Result<Series<T>> {
        let (format, zero, one) = (&self.format, self.format.number(0.0), self.format.number(1.0));
        let (jumps, duration) = match (horizon, &self.uniformisation) {
            (&Horizon::Steps(first), _) if self.accumulates => {
                return Ok(Series { early: one, first, window: Vec::new(), truncation: zero });
            }
            (&Horizon::Steps(first), _) => {
                return Ok(Series { early: zero.clone(), first, window: vec![one], truncation: zero });
            }
            (Horizon::Time(_), uniformisation) => uniformisation.as_ref().expect("a time bound is uniformised"),
        };
        let Poisson { first, probabilities: mut window } = Poisson::new(*jumps, tail, format, context.watch)?;
        // The tails are left out, and the other probabilities have grown by as much.
        let truncation = tail.times(&format.number(8.0));
        if !self.accumulates {
            return Ok(Series { early: zero, first, window, truncation });
        }
        // The chain stays in its state after `k` jumps for one duration, times the chance that there is a further jump.
        let mut later = zero;
        for entry in window.iter_mut().rev() {
            let sum = later.plus(entry);
            *entry = std::mem::replace(&mut later, sum).times(duration);
        }
        let steps = format.number(2.0 * (first + window.len() as u64 + 2) as f64);
        Ok(Series { early: duration.clone(), first, window, truncation: truncation.times(&steps).times(duration) })
    }

    /// Applies Horner's rule for these steps, from the last down, and shows `visit` each vector before it is used.
    fn descend(
        &self,
        (matrix, series, constants): (&Sparse<T>, &Series<T>, &[T]),
        vector: &mut Vec<T>,
        steps: std::ops::Range<u64>,
        context: Context<'_>,
        mut visit: impl FnMut(u64, &[T]) + Send,
    ) -> Result<()> {
        let (zero, mut next) = (self.format.number(0.0), vector.clone());
        let is_term = |constant: &T| *constant != zero;
        let terms = constants.iter().position(is_term).unwrap_or(0)
            ..constants.iter().rposition(is_term).map_or(0, |last| last + 1);
        let between_checks = (ENTRIES_BETWEEN_CHECKS / (matrix.entries() + 1)).next_power_of_two() as u64;
        context.watch.uses.add(Use::MatrixProducts, (steps.end - steps.start) as usize);
        let work = || {
            for step in steps.rev() {
                if step & (between_checks - 1) == 0 {
                    context.watch.reach((series.len() - step) as usize)?;
                }
                visit(step, vector);
                // The offset keeps tiny values clear of slow subnormal numbers.
                matrix.multiply(vector, &self.format.underflow, &mut next, context.workers);
                let factor = series.factor(step);
                if *factor != zero {
                    let factor = factor.clone();
                    next[terms.clone()]
                        .iter_mut()
                        .zip(&constants[terms.clone()])
                        .for_each(|(sum, constant)| sum.add_product(&factor, constant));
                }
                std::mem::swap(vector, &mut next);
            }
            Ok(())
        };
        if matrix.is_shared() { context.workers.enter(work) } else { work() }
    }

    /// Each root's value with a bound on its error, for constants that are not negative.
    fn values(
        &self,
        matrix: &Sparse<T>,
        series: &Series<T>,
        constants: &[T],
        context: Context<'_>,
    ) -> Result<Vec<(T, T)>> {
        let (format, mut vector) = (&self.format, self.format.zeros());
        let largest = greatest(format.number(0.0), constants.iter().cloned());
        if largest != format.number(0.0) {
            context.watch.begin("following the steps", series.len() as usize);
            self.descend((matrix, series, constants), &mut vector, 0..series.len(), context, |_, _| {})?;
        }
        // An error `d` in every self-loop of a uniformised chain changes the value by the factor `exp(d * jumps)` at most.
        let longest = format.stage.rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
        let per_step =
            format.sum_error(longest + 4).times(&format.number(if self.diagonal.is_empty() { 1.0 } else { 2.0 }));
        let steps = format.number((series.len() + 2 * series.window.len() as u64 + 2) as f64);
        let share = Some(per_step.times(&steps)).filter(|share| *share < format.number(0.01));
        let share = share.map_or(format.number(f64::INFINITY), |share| share.times(&format.number(1.05)));
        let mut absolute = series.truncation.times(&largest);
        absolute.add_product(&format.underflow.times(&steps), &largest.plus(&format.number(2.0)));
        let value = |root: &u32| vector[*root as usize].clone();
        Ok(format
            .stage
            .roots
            .iter()
            .map(value)
            .map(|value| (value.clone(), value.times(&share).plus(&absolute)))
            .collect())
    }

    /// The share and the amount that together bound the error of each constant.
    fn constant_errors(&self) -> (T, T) {
        let (format, zero) = (&self.format, self.format.number(0.0));
        let errors =
            || format.stage.constants.iter().map(|own| (format.weights[own.index()].abs(), &format.radii[own.index()]));
        let most_share = format.power_of_a_half(format.goal - 1);
        let is_sharp = |(size, radius): &(T, &T)| *size > zero && **radius <= size.times(&most_share);
        let share = greatest(zero.clone(), errors().filter(is_sharp).map(|(size, radius)| radius.over(&size)));
        let amount = greatest(zero.clone(), errors().filter(|own| !is_sharp(own)).map(|(_, radius)| radius.clone()));
        (share, amount)
    }

    /// The values' enclosures, and the least value.
    fn enclose(&self, matrix: &Sparse<T>, series: &Series<T>, context: Context<'_>) -> Result<(Vec<BigInterval>, T)> {
        let (format, zero) = (&self.format, self.format.number(0.0));
        let part = |sign: f64| {
            let constants =
                format.constants().into_iter().map(|own| greatest(zero.clone(), [own.times(&format.number(sign))]));
            self.values(matrix, series, &constants.collect::<Vec<T>>(), context)
        };
        let (share, amount) = self.constant_errors();
        let mut total_factor = series.early.times(&format.number(series.first as f64));
        series.window.iter().for_each(|factor| total_factor = total_factor.plus(factor));
        let (mut enclosures, mut least) = (Vec::new(), format.number(f64::MAX));
        for ((gain, gain_error), (loss, loss_error)) in part(1.0)?.into_iter().zip(part(-1.0)?) {
            let (size, mut radius) = (gain.plus(&loss), gain_error.plus(&loss_error));
            radius.add_product(&size.plus(&radius), &share.plus(&format.unit));
            radius.add_product(&amount, &total_factor.plus(&series.truncation));
            enclosures.push(format.enclose(&gain.minus(&loss), &radius.times(&format.number(1.01))));
            least = if size < least { size } else { least };
        }
        Ok((enclosures, least))
    }

    /// With the distribution `y` after `k` steps and Horner's vector `z` for the later ones, `P[i][j]` gains `y[i] z[j]`.
    /// The two run in opposite directions, so Horner's vectors are recomputed from checkpoints.
    fn adjoint(&self, series: &Series<T>, factors: &[Float], context: Context<'_>) -> Result<Vec<Float>> {
        let (format, stage, zero) = (&self.format, &self.format.stage, self.format.number(0.0));
        let (matrix, transposed, constants) =
            (self.matrix(&stage.rows, context), self.matrix(&stage.rows.reversed(), context), format.constants());
        let stride = series.len().isqrt().max(MOST_KEPT_NUMBERS / stage.rows.len() as u64).max(1);
        let segment = |first: u64| first..series.len().min(first + stride);
        context.watch.begin("differentiating", series.len() as usize);
        let mut checkpoints = vec![format.zeros()];
        for first in (1..series.len().div_ceil(stride)).rev().map(|number| number * stride) {
            let mut vector = checkpoints[checkpoints.len() - 1].clone();
            self.descend((&matrix, series, &constants), &mut vector, segment(first), context, |_, _| {})?;
            checkpoints.push(vector);
        }
        // Only these edges can pass anything on to a parameter.
        let edges = stage.rows.iter().flat_map(|(state, row)| row.iter().map(move |edge| (state as usize, edge)));
        let edges: Vec<_> = edges.filter(|(_, edge)| stage.weights.is_parametric(edge.weight)).collect();
        let (mut by_edge, mut by_state) = (vec![zero.clone(); edges.len()], format.zeros());
        let (mut distribution, mut next) = (format.spread(factors), format.zeros());
        for (first, mut vector) in (0..series.len()).step_by(stride as usize).zip(checkpoints.into_iter().rev()) {
            let mut later: Vec<Vec<T>> = Vec::new();
            self.descend((&matrix, series, &constants), &mut vector, segment(first), context, |_, own| {
                later.push(own.to_vec())
            })?;
            for (step, later) in segment(first).zip(later.iter().rev()) {
                context.watch.reach(step as usize)?;
                by_state
                    .iter_mut()
                    .zip(&distribution)
                    .for_each(|(sum, mass)| sum.add_product(series.factor(step), mass));
                for (sum, (state, edge)) in by_edge.iter_mut().zip(&edges) {
                    // A rate takes from the self-loop what it gives to its edge.
                    let stays = if self.diagonal.is_empty() { &zero } else { &later[*state] };
                    sum.add_product(&distribution[*state], &later[edge.to as usize].minus(stays));
                }
                transposed.multiply(&distribution, &format.underflow, &mut next, context.workers);
                std::mem::swap(&mut distribution, &mut next);
            }
        }
        let duration = self.uniformisation.as_ref().map_or(format.number(1.0), |(_, duration)| duration.clone());
        let mut derivatives = vec![zero; format.weights.len()];
        edges
            .iter()
            .zip(&by_edge)
            .for_each(|((_, edge), sum)| derivatives[edge.weight.index()].add_product(sum, &duration));
        for (constant, sum) in stage.constants.iter().zip(&by_state) {
            derivatives[constant.index()] = derivatives[constant.index()].plus(sum);
        }
        Ok(format.to_floats(&derivatives))
    }
}

pub(super) fn solve<T: Real>(
    format: Rounded<T>,
    horizon: &Horizon,
    accumulates: bool,
    context: Context<'_>,
) -> Result<Solved> {
    let stepper = Stepper::new(format, horizon, accumulates)?;
    let (format, matrix) = (&stepper.format, stepper.matrix(&stepper.format.stage.rows, context));
    let largest = greatest(format.number(0.0), format.constants().iter().map(Real::abs));
    let least_tail = format.number(if T::underflow() > 0.0 { LEAST_TAIL } else { 0.0 });
    let mut tail = greatest(least_tail.clone(), [format.power_of_a_half(2 * format.goal + 8)]);
    loop {
        let series = stepper.series(horizon, &tail, context)?;
        let (values, least) = stepper.enclose(&matrix, &series, context)?;
        // A tiny value comes from far out in the tail, so the tail has to shrink with it.
        let (allowed, lost) = (least.times(&format.power_of_a_half(format.goal)), series.truncation.times(&largest));
        if lost <= allowed
            || tail <= least_tail
            || format.stage.roots.len() > 1
            || least <= format.number(0.0) && T::underflow() == 0.0
        {
            let adjoint = move |factors: &[Float], context: Context<'_>| stepper.adjoint(&series, factors, context);
            return Ok(Solved { values, adjoint: Box::new(adjoint) });
        }
        let enough = tail.times(&allowed.over(&lost)).times(&format.number(0.25));
        tail = greatest(least_tail.clone(), [enough, tail.times(&tail).times(&tail)]);
    }
}
