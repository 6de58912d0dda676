//! The optimal values of an MDP at a point, and a proof of their error.
//!
//! Let the gain of a choice be what it would improve on the proposed values `x`. If some `e` has `(I - P) e` at least the
//! gain for every choice, no scheduler beats `x` by more than `e`. With the magnitude of the gain for the proposed choices,
//! their own scheduler comes within `e` of `x`. Finding `e` is a second MDP, in which the gains are the rewards.

use super::bellman::{Game, Move, PolicyIteration, matrix};
use super::block::Block;
use super::format::{Context, Rounded, Solved, greatest};
use crate::base::Result;
use crate::reduce::{GOAL, System};
use ratchain_algebra::Real;
use rug::Float;
use std::sync::Arc;

/// The error exceeds the gains by about the expected number of steps, for which this many bits are set aside.
const BITS_FOR_STEPS: u32 = 18;

/// The MDP with its weights at a point, and with other rewards if there are `constants`.
struct Instance<'a, T> {
    system: &'a System,
    format: &'a Rounded<T>,
    maximises: bool,
    constants: Option<&'a [T]>,
    zero: T,
}

impl<T: Real> Game<T> for Instance<'_, T> {
    fn system(&self) -> &System {
        self.system
    }

    fn maximises(&self) -> [bool; 2] {
        [self.maximises; 2]
    }

    #[inline]
    fn weights(&self, row: u32, _: usize) -> impl Iterator<Item = &T> {
        self.system.rows.row(row).iter().map(|edge| self.format.weight(edge.weight))
    }

    #[inline]
    fn constant(&self, row: u32) -> &T {
        self.constants.map_or(&self.zero, |constants| &constants[row as usize])
    }
}

impl<'a, T: Real> Instance<'a, T> {
    fn new(system: &'a System, format: &'a Rounded<T>) -> Self {
        Self { system, format, maximises: system.maximises(), constants: None, zero: format.number(0.0) }
    }

    fn solve(&self, values: &mut [T], context: Context<'_>) -> Result<Vec<Move>> {
        let mut moves = vec![Move::default(); values.len()];
        let bits = (self.format.goal + BITS_FOR_STEPS).min(self.format.sure_bits() - 6);
        PolicyIteration { values, moves: &mut moves, format: self.format, bits, context }.solve_all(self)?;
        Ok(moves)
    }

    /// What a row adds to its state's value, and a bound on the error in computing that.
    fn excess(&self, state: u32, row: u32, values: &[T]) -> (T, T) {
        let (edges, own) = (self.system.rows.row(row), &values[state as usize]);
        let mut magnitude = self.constant(row).abs().plus(&own.abs());
        self.format.entries(edges).for_each(|(to, weight)| magnitude.add_product(weight, &values[to].abs()));
        let mut error = self.format.underflow.clone();
        error.add_product(&magnitude, &self.format.sum_error(edges.len()));
        (self.expectation(Move { row, variant: 0 }, values).minus(own), error)
    }

    /// A bound on each state's error, if one is found.
    fn errors(&self, values: &[T], moves: &[Move], context: Context<'_>) -> Result<Option<Vec<T>>> {
        let (system, mut gains) = (self.system, vec![self.zero.clone(); self.system.rows.len()]);
        for (state, row) in system.states().flat_map(|state| system.rows_of(state).map(move |row| (state, row))) {
            let (excess, error) = self.excess(state, row, values);
            let gain = if self.maximises { excess } else { self.zero.minus(&excess) };
            gains[row as usize] = if moves[state as usize].row == row { gain.abs() } else { gain }.plus(&error);
        }
        // The margin leaves room for a rough solution. In an SCC, errors are small only beside the greatest value.
        let mut rewards = gains.clone();
        for (states, _) in system.components() {
            let rows = system.rows_of(states.start).start as usize..system.rows_of(states.end - 1).end as usize;
            let margin = greatest(self.zero.clone(), gains[rows.clone()].iter().cloned());
            rewards[rows].iter_mut().for_each(|reward| *reward = reward.plus(&margin));
        }
        let mut errors = vec![self.zero.clone(); values.len()];
        Instance { maximises: true, constants: Some(&rewards), ..Instance::new(system, self.format) }
            .solve(&mut errors, context)?;
        let check = Instance { constants: Some(&gains), ..Instance::new(system, self.format) };
        let holds = |state: u32| {
            system
                .rows_of(state)
                .map(|row| check.excess(state, row, &errors))
                .all(|(excess, error)| excess.plus(&error) < self.zero)
        };
        Ok((self.format.is_sharp() && system.states().all(holds)).then_some(errors))
    }
}

fn start_values<T: Real>(system: &System, format: &Rounded<T>, start: &[f64]) -> Vec<T> {
    let mut values: Vec<T> =
        (0..system.states().end as usize).map(|node| format.number(start.get(node).copied().unwrap_or(0.0))).collect();
    values[GOAL as usize] = format.number(1.0);
    values
}

/// What doubles say of an MDP.
pub(crate) struct Guess {
    /// For each node, the row that looks optimal.
    pub(crate) policy: Vec<u32>,
    /// False for a row that is proved not to be optimal.
    pub(crate) is_viable: Vec<bool>,
}

/// It rules out rows only if it `prunes`. `start` is as for [`solve`].
pub(super) fn guess(
    format: &Rounded<f64>,
    system: &System,
    start: &mut Vec<f64>,
    prunes: bool,
    context: Context<'_>,
) -> Result<Guess> {
    let (instance, mut values) = (Instance::new(system, format), start_values(system, format, start));
    let (moves, mut is_viable) = (instance.solve(&mut values, context)?, vec![true; system.rows.len()]);
    if prunes && let Some(errors) = instance.errors(&values, &moves, context)? {
        for (state, row) in system.states().flat_map(|state| system.rows_of(state).map(move |row| (state, row))) {
            let (excess, rounding) = instance.excess(state, row, &values);
            let slack = rounding + errors[state as usize] + instance.expectation(Move { row, variant: 0 }, &errors);
            // Twice the slack covers the rounding in its own sum.
            is_viable[row as usize] = (if instance.maximises { -excess } else { excess }) <= 2.0 * slack;
        }
    }
    *start = format.to_start(&values);
    Ok(Guess { policy: moves.into_iter().map(|own| own.row).collect(), is_viable })
}

/// `start` is the solution at an earlier point, and becomes this one.
pub(super) fn solve<T: Real>(
    format: Rounded<T>,
    system: &Arc<System>,
    start: &mut Vec<f64>,
    context: Context<'_>,
) -> Result<Solved> {
    let (instance, mut values) = (Instance::new(system, &format), start_values(system, &format, start));
    let moves = instance.solve(&mut values, context)?;
    let (errors, unknown) = (instance.errors(&values, &moves, context)?, format.number(f64::INFINITY));
    let enclose = |&root: &u32| {
        format.enclose(&values[root as usize], errors.as_ref().map_or(&unknown, |own| &own[root as usize]))
    };
    let (enclosures, system) = (system.roots.iter().map(enclose).collect(), system.clone());
    *start = format.to_start(&values);
    // These are the derivatives of the proposed scheduler's function.
    let adjoint = move |factors: &[Float], context: Context<'_>| {
        let (instance, mut visits) = (Instance::new(&system, &format), format.spread(factors));
        let mut derivatives = vec![format.number(0.0); format.weights.len()];
        for (states, has_cycle) in system.components().collect::<Vec<_>>().into_iter().rev() {
            if has_cycle {
                let own = &mut visits[states.start as usize..states.end as usize];
                let tolerance = greatest(format.number(0.0), own.iter().map(Real::abs))
                    .times(&format.power_of_a_half(format.goal + 8));
                Block::regular(matrix(&instance, &states, &moves, &format).transposed())
                    .refine(own, &tolerance, &format, context)?;
            }
            for state in states.clone() {
                let own = visits[state as usize].clone();
                for edge in system.rows.row(moves[state as usize].row) {
                    derivatives[edge.weight.index()].add_product(&own, &values[edge.to as usize]);
                    if edge.to < states.start {
                        visits[edge.to as usize].add_product(&own, format.weight(edge.weight));
                    }
                }
            }
        }
        Ok(format.to_floats(&derivatives))
    };
    Ok(Solved { values: enclosures, adjoint: Box::new(adjoint) })
}
