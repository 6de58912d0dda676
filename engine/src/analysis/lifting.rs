//! Parameter lifting: each state may choose its own point of a box. That makes an MDP whose optimal value bounds the
//! chain's, and value iteration with outward rounding bounds that in turn.
//!
//! On a box, a state's row is an average of its Bernstein points. For weights such as `p*(1-q)` those are the
//! corners, as in Storm; higher degrees and quotients need no rewriting of the chain.

use super::region::Interval;
use crate::base::{Error, Remedy, Result};
use crate::chain::Weight;
use crate::reduce::{GOAL, INFINITE};
use crate::result::Equations;
use ratchain_algebra::{Fraction, Net, Poly, interval};
use rug::Rational;
use std::cmp::Ordering;

/// A row with more choices costs more than its bound is worth.
const MOST_CHOICES: u64 = 1024;
const MOST_SWEEPS: usize = 300;
/// Visits only guide the cuts, so a few sweeps will do.
const SWEEPS_FOR_VISITS: usize = 8;
/// A comparison iterates until values change by about this share of the threshold.
const RELATIVE_PRECISION: f64 = 1e-6;

pub(super) struct Lifted {
    pub(super) bound: f64,
    /// Each state's lower bound, which is a warm start for any box inside this one. An upper bound leaves it empty.
    pub(super) values: Vec<f64>,
    /// For each parameter, about what the states would lose if they all had to take its lower end, and its upper end.
    pub(super) losses: Vec<[f64; 2]>,
}

/// The error for a numeric value that has no other bound on a box.
pub(super) fn not_liftable() -> Error {
    let error = Error::input("a proof over a region needs an exact form, since parameter lifting does not apply here");
    error
        .note("lifting takes one system of equations, with no bound on time or steps and no long-run average")
        .with_remedy(Remedy::ExactForm)
}

/// What a bound is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub(super) upper: bool,
    pub(super) precision: f64,
    /// A bound that does not pass this is as good as any.
    pub(super) cutoff: f64,
}

pub(super) struct Lifting<'a> {
    equations: &'a Equations,
    /// The distinct rows, each with its numerators and last their denominator.
    shapes: Vec<Net>,
    shape_of: Vec<u32>,
}

/// Bounds on each weight at each of a net's points, from above if `upper`. `None` if the denominator may change its sign.
fn choices(net: &Net, upper: bool) -> Option<Vec<f64>> {
    let (mut choices, mut sign) = (Vec::new(), None);
    for point in net.points() {
        let (denominator, numerators) = point.split_last()?;
        if point.as_flattened().iter().all(|&end| end == 0.0) {
            // It has no part in the average, and `max` and `min` pass over a NaN.
            choices.extend(numerators.iter().map(|_| f64::NAN));
            continue;
        }
        if (denominator[0] > 0.0) == (denominator[1] < 0.0)
            || *sign.get_or_insert(denominator[0] > 0.0) != (denominator[0] > 0.0)
        {
            return None;
        }
        choices.extend(numerators.iter().map(|ends| interval::div(*ends, *denominator)[usize::from(upper)]));
    }
    sign.map(|_| choices)
}

impl<'a> Lifting<'a> {
    /// `None` where it does not apply: a reward may be negative, or a row has too many parameters.
    pub(super) fn new(equations: &'a Equations, region: &[Interval]) -> Result<Option<Self>> {
        let (system, whole) = (&equations.system, vec![[0.0, 1.0]; region.len()]);
        let (mut shapes, mut shape_of, mut known) = (Vec::new(), vec![0; system.rows.len()], hashbrown::HashMap::new());
        for state in system.states() {
            let row: Vec<Weight> = system.rows.row(state).iter().map(|edge| edge.weight).collect();
            if !known.contains_key(&row) {
                let Some(fractions) =
                    row.iter().map(|&weight| equations.weights.known(weight)).collect::<Option<Vec<&Fraction>>>()
                else {
                    return Ok(None);
                };
                let mut common = Fraction::integer(equations.weights.ring(), 1);
                for fraction in &fractions {
                    common = common.mul(&fraction.mul(&common)?.denominator().clone().into())?;
                }
                let cleared = fractions
                    .iter()
                    .map(|fraction| fraction.mul(&common))
                    .chain([Ok(common.clone())])
                    .collect::<ratchain_algebra::Result<Vec<_>>>()?;
                let polys: Vec<&Poly> = cleared.iter().map(Fraction::numerator).collect();
                if Net::size(&polys) > MOST_CHOICES {
                    return Ok(None);
                }
                known.insert(row.clone(), shapes.len() as u32);
                shapes.push(Net::new(&polys, region, &whole));
            }
            shape_of[state as usize] = known[&row];
            // Iterating from 0 gives a lower bound only if no value is negative.
            if let Some(reward) =
                system.rows.row(state).iter().position(|edge| edge.to == GOAL).filter(|_| !system.is_distribution)
                && choices(&shapes[known[&row] as usize], false)
                    .is_none_or(|all| all.chunks(row.len()).any(|choice| choice[reward] < 0.0))
            {
                return Ok(None);
            }
        }
        Ok(matches!(system.roots[..], [root] if root != INFINITE).then_some(Self { equations, shapes, shape_of }))
    }

    pub(super) fn depends_on(&self, parameter: usize) -> bool {
        self.shapes.iter().any(|net| net.variables().contains(&parameter))
    }

    /// One Gauss-Seidel sweep of value iteration over these states. Returns the greatest rise.
    fn sweep(
        &self,
        states: std::ops::Range<u32>,
        choices: &[Vec<f64>],
        upper: bool,
        values: &mut [f64],
        work: &mut u64,
    ) -> f64 {
        let (system, mut rise) = (&self.equations.system, 0f64);
        for state in states {
            let (row, choices) = (system.rows.row(state), &choices[self.shape_of[state as usize] as usize]);
            let expectation = |choice: &[f64]| {
                let terms = row.iter().zip(choice).map(|(edge, weight)| (*weight, values[edge.to as usize]));
                interval::dot(terms)[usize::from(upper)]
            };
            let best = choices
                .chunks_exact(row.len().max(1))
                .map(expectation)
                .reduce(if upper { f64::max } else { f64::min })
                .unwrap_or_default();
            let value = best.clamp(0.0, if system.is_distribution { 1.0 } else { f64::MAX });
            rise = rise.max(value - std::mem::replace(&mut values[state as usize], value));
            *work += choices.len() as u64 + 4;
        }
        rise
    }

    /// Follows the best choices from the root, and adds up what giving up each would cost.
    fn losses(&self, nets: &[Net], choices: &[Vec<f64>], upper: bool, values: &[f64], arity: usize) -> Vec<[f64; 2]> {
        let (system, mut losses) = (&self.equations.system, vec![[0.0; 2]; arity]);
        let of = |state: u32| (system.rows.row(state), self.shape_of[state as usize] as usize);
        let expectation = |state: u32, point: usize| {
            let (row, shape) = of(state);
            let sum: f64 = row
                .iter()
                .zip(&choices[shape][point * row.len()..])
                .map(|(edge, weight)| weight * values[edge.to as usize])
                .sum();
            (if upper { sum } else { -sum }).max(f64::MIN)
        };
        let (mut best, mut arriving, mut visits) =
            (vec![0; values.len()], vec![0.0; values.len()], vec![0.0; values.len()]);
        for state in system.states() {
            let expectations = (0..nets[of(state).1].points().len()).map(|point| (expectation(state, point), point));
            best[state as usize] = expectations.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |own| own.1);
        }
        arriving[system.roots[0] as usize] = 1.0;
        for _ in 0..if system.cycles.is_empty() { 1 } else { SWEEPS_FOR_VISITS } {
            for state in system.states().rev() {
                let ((row, shape), mass) = (of(state), std::mem::take(&mut arriving[state as usize]));
                visits[state as usize] += mass;
                let weights = &choices[shape][best[state as usize] * row.len()..];
                row.iter().zip(weights).for_each(|(edge, weight)| arriving[edge.to as usize] += mass * weight.max(0.0));
            }
        }
        for state in system.states() {
            let (net, point, mut stride) = (&nets[of(state).1], best[state as usize], 1);
            for (&parameter, &extent) in net.variables().iter().zip(net.extents()) {
                let lowest = point - point / stride % extent * stride;
                for (loss, other) in losses[parameter].iter_mut().zip([lowest, lowest + (extent - 1) * stride]) {
                    *loss += visits[state as usize] * (expectation(state, point) - expectation(state, other));
                }
                stride *= extent;
            }
        }
        losses
    }

    /// How the answer compares with `threshold`, if lifting shows that it does so at all valid points of a box.
    pub(super) fn compare(&self, unit_box: &[[f64; 2]], threshold: &Rational) -> Option<Ordering> {
        let [low, high] = interval::around(threshold);
        let precision = (RELATIVE_PRECISION * high.abs()).max(f64::MIN_POSITIVE);
        // No bound passes these cutoffs, which spares the losses.
        let bound = |upper, cutoff| self.bound(unit_box, Purpose { upper, precision, cutoff }, None, &mut 0);
        if bound(false, f64::NEG_INFINITY).is_some_and(|lower| lower.bound > high) {
            return Some(Ordering::Greater);
        }
        bound(true, f64::INFINITY).is_some_and(|upper| upper.bound < low).then_some(Ordering::Less)
    }

    /// A bound on the answer at the valid points of a box. `start` is from a box around it.
    pub(super) fn bound(
        &self,
        unit_box: &[[f64; 2]],
        purpose: Purpose,
        start: Option<&[f64]>,
        work: &mut u64,
    ) -> Option<Lifted> {
        let (Equations { system, negated, .. }, precision) = (self.equations, purpose.precision);
        let (upper, root, cutoff) = (
            purpose.upper != *negated,
            system.roots[0] as usize,
            if *negated { 1.0 - purpose.cutoff } else { purpose.cutoff },
        );
        let nets: Vec<Net> = self.shapes.iter().map(|net| net.within(unit_box)).collect();
        let choices: Vec<Vec<f64>> = nets.iter().map(|net| choices(net, upper)).collect::<Option<_>>()?;
        *work +=
            choices.iter().map(|own| 40 * own.len() as u64 + 200).sum::<u64>() + 30 * system.rows.edges.len() as u64;
        let mut values = start.filter(|_| !upper).map_or_else(|| vec![0.0; system.rows.len()], <[f64]>::to_vec);
        values[GOAL as usize] = 1.0;
        // A rough bound will do for a box that is far from being ruled out.
        let gap = start.filter(|_| !upper && cutoff.is_finite()).map_or(0.0, |start| cutoff - start[root]);
        let tolerance = (precision / 1024.0).max(gap / 64.0);
        for (states, has_cycle) in system.components() {
            let sweeps = if has_cycle { MOST_SWEEPS } else { 1 };
            (0..sweeps).find(|_| self.sweep(states.clone(), &choices, upper, &mut values, work) < tolerance);
            if upper && has_cycle {
                // Optimistic value iteration: guess a little higher. If no sweep raises the guess, it is an upper bound.
                let own = states.start as usize..states.end as usize;
                values[own.clone()].iter_mut().for_each(|value| *value += precision / 8.0 / system.cycles.len() as f64);
                if !(0..MOST_SWEEPS).any(|_| self.sweep(states.clone(), &choices, upper, &mut values, work) == 0.0) {
                    system.is_distribution.then(|| values[own].fill(1.0))?;
                }
            }
        }
        let value = Some(values[root]).filter(|value| *value < f64::MAX)?;
        let bound = if *negated { interval::sub([1.0; 2], [value; 2])[usize::from(purpose.upper)] } else { value };
        let is_open = if upper { value > cutoff } else { value < cutoff };
        let losses = if is_open { self.losses(&nets, &choices, upper, &values, unit_box.len()) } else { Vec::new() };
        Some(Lifted { bound, values: if upper { Vec::new() } else { values }, losses })
    }
}
