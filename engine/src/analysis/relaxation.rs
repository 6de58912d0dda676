//! Bounds on the values of lifted equations. Value iteration with outward rounding turns bounds into better ones, and
//! policy iteration proposes them where that is slow.

use crate::config::Run;
use crate::numeric::{Context, Format, Game, Move, PolicyIteration};
use crate::reduce::{GOAL, System};
use ratchain_algebra::interval;
use std::ops::Range;

/// Policy iteration costs about this many sweeps, and takes over where value iteration would need more.
const MOST_SWEEPS: usize = 100;
/// The rate of convergence is believed from this sweep on.
const SWEEPS_FOR_RATE: usize = 12;
/// Policy iteration aims at this many bits. Each step pays a toll, which is a few bits above that precision.
const POLICY_BITS: u32 = 36;
const TOLL: f64 = 1.0 / (1u64 << 32) as f64;

/// The equations on one box, in which the parameters seek the greatest value if `upper`, and otherwise the least.
pub(super) struct Relaxation<'a> {
    pub(super) system: &'a System,
    pub(super) shape_of: &'a [u32],
    /// For each shape, the weights at one Bernstein point after another.
    pub(super) choices: Vec<Vec<f64>>,
    pub(super) upper: bool,
    pub(super) run: &'a Run,
}

/// When an iteration may stop.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// A sweep changes no value by this much.
    pub(super) tolerance: f64,
    /// What is left to go is this share of the way so far.
    pub(super) share: f64,
    /// The room that an upper bound may waste.
    pub(super) precision: f64,
    /// This node's bound has passed this value.
    pub(super) enough: Option<(u32, f64)>,
}

/// A relaxation in which every step earns a toll. That pushes the solution outwards, so that a sweep can confirm it.
struct Tolled<'a>(&'a Relaxation<'a>, f64);

impl Game<f64> for Tolled<'_> {
    fn system(&self) -> &System {
        self.0.system
    }

    fn maximises(&self) -> [bool; 2] {
        [self.0.system.choices.as_ref().map_or(self.0.upper, |choices| choices.maximises), self.0.upper]
    }

    #[inline]
    fn variants(&self, row: u32) -> usize {
        (self.0.choices_of(row).len() as u32).checked_div(self.0.system.rows.row(row).len() as u32).unwrap_or(1)
            as usize
    }

    #[inline]
    fn weights(&self, row: u32, variant: usize) -> impl Iterator<Item = &f64> {
        self.0.choices_of(row)[variant * self.0.system.rows.row(row).len()..].iter()
    }

    fn constant(&self, _: u32) -> &f64 {
        &self.1
    }
}

/// The greater of two numbers if `GREATER`, and else the less. It passes over a `next` that is NaN.
#[inline(always)]
fn better<const GREATER: bool>(best: f64, next: f64) -> f64 {
    if (GREATER && next > best) || (!GREATER && next < best) { next } else { best }
}

impl Relaxation<'_> {
    #[inline(always)]
    fn choices_of(&self, row: u32) -> &[f64] {
        &self.choices[self.shape_of[row as usize] as usize]
    }

    #[inline(always)]
    fn bound_of_row<const UPPER: bool>(&self, row: u32, values: &[f64]) -> f64 {
        let (mut weights, mut best) = (self.choices_of(row), if UPPER { f64::NEG_INFINITY } else { f64::INFINITY });
        match self.system.rows.row(row) {
            [] => return 0.0,
            [only] if weights == [1.0] => return values[only.to as usize],
            [first, second] => {
                let [a, b] = [first, second].map(|edge| values[edge.to as usize]);
                for &[x, y] in weights.as_chunks().0 {
                    best = better::<UPPER>(best, interval::dot([(x, a), (y, b)].into_iter())[usize::from(UPPER)]);
                }
            }
            edges => {
                while let Some((choice, rest)) = weights.split_at_checked(edges.len()) {
                    let terms = edges.iter().zip(choice).map(|(edge, weight)| (*weight, values[edge.to as usize]));
                    (best, weights) = (better::<UPPER>(best, interval::dot(terms)[usize::from(UPPER)]), rest);
                }
            }
        }
        // A sum that has overflowed is NaN, and bounds nothing.
        if best.is_finite() {
            best
        } else if UPPER {
            f64::MAX
        } else {
            0.0
        }
    }

    /// A bound on what a row gives at any point of the box.
    pub(super) fn of_row(&self, row: u32, values: &[f64]) -> f64 {
        if self.upper { self.bound_of_row::<true>(row, values) } else { self.bound_of_row::<false>(row, values) }
    }

    fn sweep_as<const UPPER: bool, const MAXIMISES: bool>(&self, states: &Range<u32>, values: &mut [f64]) -> [f64; 2] {
        let (most, mut fall, mut rise) = (if self.system.is_distribution { 1.0 } else { f64::MAX }, 0f64, 0f64);
        for state in states.clone() {
            let mut best = if MAXIMISES { 0.0 } else { most };
            for row in self.system.rows_of(state) {
                best = better::<MAXIMISES>(best, self.bound_of_row::<UPPER>(row, values));
            }
            let value = if MAXIMISES { better::<false>(most, best) } else { better::<true>(0.0, best) };
            let change = value - std::mem::replace(&mut values[state as usize], value);
            (fall, rise) = (better::<true>(fall, -change), better::<true>(rise, change));
        }
        [fall, rise]
    }

    /// One Gauss-Seidel sweep of value iteration over these states. Returns the greatest fall and the greatest rise.
    fn sweep(&self, states: &Range<u32>, values: &mut [f64], work: &mut u64) -> [f64; 2] {
        if states.is_empty() {
            return [0.0; 2];
        }
        *work += 10 * u64::from(self.system.rows_of(states.end - 1).end - self.system.rows_of(states.start).start);
        match (self.upper, self.system.maximises()) {
            (true, true) => self.sweep_as::<true, true>(states, values),
            (true, false) => self.sweep_as::<true, false>(states, values),
            (false, true) => self.sweep_as::<false, true>(states, values),
            (false, false) => self.sweep_as::<false, false>(states, values),
        }
    }

    pub(super) fn has_enough(&self, values: &[f64], target: Target) -> bool {
        target.enough.is_some_and(|(node, level)| {
            if self.upper { values[node as usize] < level } else { values[node as usize] > level }
        })
    }

    /// Sweeps until the target is met, and returns false as soon as that looks too slow.
    fn iterate(&self, states: &Range<u32>, values: &mut [f64], target: Target, work: &mut u64) -> bool {
        let (mut before, mut way) = (f64::NAN, 0.0);
        for count in 1..=MOST_SWEEPS {
            let [fall, rise] = self.sweep(states, values, work);
            let change = fall.max(rise);
            let rate = change / std::mem::replace(&mut before, change);
            way += change;
            // The changes to come are taken to be a geometric series.
            let allowed = target.tolerance.max(target.share * way * (1.0 - rate));
            if change <= target.tolerance || (count > 2 && change <= allowed) || self.has_enough(values, target) {
                return true;
            }
            if count >= SWEEPS_FOR_RATE && rate < 1.0 && change * rate.powi(MOST_SWEEPS as i32) > allowed {
                break;
            }
        }
        false
    }

    /// Sweeps until no value moves outwards, which proves that the values are bounds. Returns whether that happened.
    fn confirm(&self, states: &Range<u32>, values: &mut [f64], work: &mut u64) -> bool {
        (0..MOST_SWEEPS / 2).any(|_| self.sweep(states, values, work)[usize::from(self.upper)] == 0.0)
    }

    /// Bounds on an SCC that mixes slowly, by policy iteration from the values that it has. Returns whether it found any.
    fn by_policies(&self, states: &Range<u32>, values: &mut [f64], work: &mut u64) -> bool {
        let (own, workers, format) =
            (states.start as usize..states.end as usize, self.run.one_worker(), Format::new(53));
        let (context, mut moves) =
            (Context { workers: &workers, ..Context::of(self.run) }, vec![Move::default(); own.end]);
        let greatest = |values: &[f64]| values[own.clone()].iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        // The toll has to suit the size of the solution, which the first try may be the first to show.
        for _ in 0..2 {
            let size = greatest(values);
            let game = Tolled(self, if self.upper { TOLL * size } else { -TOLL * size });
            let mut iteration =
                PolicyIteration { values, moves: &mut moves, format: &format, bits: POLICY_BITS, context };
            *work += 5_000 * own.len() as u64;
            if iteration.solve(&game, states, false).is_err()
                || !values[own.clone()].iter().all(|value| value.is_finite())
            {
                return false;
            }
            if greatest(values) < 4.0 * size {
                break;
            }
        }
        values[own].iter_mut().for_each(|value| *value = value.max(0.0));
        self.confirm(states, values, work)
    }

    /// Improves `start`, which has bounds on the same side. With none it starts from 0. Gives `None` if a reward has no
    /// upper bound.
    pub(super) fn solve(&self, start: Option<&[f64]>, target: Target, work: &mut u64) -> Option<Vec<f64>> {
        let mut values = start.map_or_else(|| vec![0.0; self.system.states().end as usize], <[f64]>::to_vec);
        values[GOAL as usize] = 1.0;
        let is_bound = start.is_some() || !self.upper;
        let target = if is_bound { target } else { Target { share: 0.0, enough: None, ..target } };
        let mut done = self.system.states().start;
        for states in &self.system.cycles {
            let own = states.start as usize..states.end as usize;
            self.sweep(&(std::mem::replace(&mut done, states.end)..states.start), &mut values, work);
            let has_settled = self.iterate(states, &mut values, target, work);
            if has_settled && is_bound {
                continue;
            }
            let reached = values[own.clone()].to_vec();
            if has_settled {
                // Optimistic value iteration: guess a little higher. If no sweep raises the guess, it is an upper bound.
                let room = target.precision / 8.0 / self.system.cycles.len() as f64;
                values[own.clone()].iter_mut().for_each(|value| *value += room);
            }
            let is_confirmed =
                (has_settled && self.confirm(states, &mut values, work)) || self.by_policies(states, &mut values, work);
            let tighter = if self.upper { f64::min } else { f64::max };
            match (is_confirmed, is_bound) {
                (true, true) => {
                    values[own].iter_mut().zip(reached).for_each(|(value, other)| *value = tighter(*value, other))
                }
                (false, true) => values[own].copy_from_slice(&reached),
                (true, false) => {}
                (false, false) => self.system.is_distribution.then(|| values[own].fill(1.0))?,
            }
        }
        self.sweep(&(done..self.system.states().end), &mut values, work);
        Some(values)
    }
}
