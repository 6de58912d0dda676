//! Policy iteration in floating point, one SCC at a time. It only proposes values and choices, and proves nothing.
//!
//! In each state a scheduler picks a row, and nature then picks one of that row's variants. A plain MDP has one variant for
//! each row. Parameter lifting has one for each corner of a box, which makes a game.

use super::block::Block;
use super::factors::{Csr, Matrix};
use super::format::{Context, Format, greatest};
use crate::base::Result;
use crate::reduce::System;
use ratchain_algebra::Real;
use std::ops::Range;

/// Value iteration is cheaper than a linear solve, and this many sweeps mostly find a good first policy.
const FIRST_SWEEPS: usize = 24;
/// Two players who improve at once can go round in a circle, and rounding can make one do so.
const MOST_ROUNDS: usize = 60;

/// Bellman equations over the graph of a system.
pub(crate) trait Game<T: Real> {
    fn system(&self) -> &System;
    /// Whether the scheduler and nature maximise.
    fn maximises(&self) -> [bool; 2];
    fn variants(&self, _row: u32) -> usize {
        1
    }
    /// The weights of the row's edges.
    fn weights(&self, row: u32, variant: usize) -> impl Iterator<Item = &T>;
    /// What the row earns beside its edge to the goal.
    fn constant(&self, row: u32) -> &T;

    #[inline]
    fn expectation(&self, Move { row, variant }: Move, values: &[T]) -> T {
        let (mut sum, edges) = (self.constant(row).clone(), self.system().rows.row(row));
        edges
            .iter()
            .zip(self.weights(row, variant))
            .for_each(|(edge, weight)| sum.add_product(weight, &values[edge.to as usize]));
        sum
    }
}

/// What both players do in a state.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Move {
    pub(crate) row: u32,
    pub(crate) variant: usize,
}

/// A NaN is never the better one, and any number is better than it.
fn better<T: Real>(maximises: bool) -> impl Fn((T, Move), (T, Move)) -> (T, Move) {
    move |best, next| {
        if !best.0.is_finite() || (if maximises { next.0 > best.0 } else { next.0 < best.0 }) { next } else { best }
    }
}

/// The state's optimal value and move, given the values of its successors.
#[inline]
pub(super) fn best_move<T: Real>(game: &impl Game<T>, state: u32, values: &[T]) -> (T, Move) {
    let [scheduler, nature] = game.maximises();
    let of_row = |row: u32| {
        let moves = (0..game.variants(row)).map(|variant| Move { row, variant });
        moves.map(|own| (game.expectation(own, values), own)).reduce(better(nature))
    };
    game.system().rows_of(state).filter_map(of_row).reduce(better(scheduler)).expect("every state has a row")
}

/// The matrix `I - P` of these moves, within an SCC.
pub(super) fn matrix<T: Real>(
    game: &impl Game<T>,
    states: &Range<u32>,
    moves: &[Move],
    format: &Format<T>,
) -> Matrix<T> {
    let mut matrix = Matrix { diagonal: vec![format.number(1.0); states.len()], others: Csr::new() };
    for (state, diagonal) in states.clone().zip(&mut matrix.diagonal) {
        let Move { row, variant } = moves[state as usize];
        for (edge, weight) in game.system().rows.row(row).iter().zip(game.weights(row, variant)) {
            if edge.to == state {
                *diagonal = diagonal.minus(weight);
            } else if states.contains(&edge.to) {
                matrix.others.push(edge.to - states.start, weight.clone());
            }
        }
        matrix.others.end_row();
    }
    matrix
}

/// Values and moves for every node, with the precision that is wanted of them.
pub(crate) struct PolicyIteration<'a, T> {
    pub(crate) values: &'a mut [T],
    pub(crate) moves: &'a mut [Move],
    pub(crate) format: &'a Format<T>,
    pub(crate) bits: u32,
    pub(crate) context: Context<'a>,
}

impl<T: Real> PolicyIteration<'_, T> {
    /// One Gauss-Seidel sweep of value iteration. A state keeps its move unless another differs from it by more than the
    /// precision, or `is_first`. Returns whether any move has changed, and whether the values have settled.
    fn sweep(&mut self, game: &impl Game<T>, states: &Range<u32>, is_first: bool) -> (bool, bool) {
        let (share, zero) = (self.format.power_of_a_half(self.bits), self.format.number(0.0));
        let (mut has_switched, mut change, mut size) = (false, zero.clone(), zero);
        for state in states.clone() {
            let ((mut value, best), own) = (best_move(game, state, self.values), &mut self.moves[state as usize]);
            if best != *own {
                let kept = if is_first { None } else { Some(game.expectation(*own, self.values)) };
                match kept.filter(|kept| value.minus(kept).abs() <= value.abs().times(&share)) {
                    Some(kept) => value = kept,
                    None => (*own, has_switched) = (best, true),
                }
            }
            change = greatest(change, [value.minus(&self.values[state as usize]).abs()]);
            size = greatest(size, [value.abs()]);
            self.values[state as usize] = value;
        }
        (has_switched, change <= size.times(&share) || !change.is_finite())
    }

    /// The values of the current moves.
    fn evaluate(&mut self, game: &impl Game<T>, states: &Range<u32>) -> Result<()> {
        let own = states.start as usize..states.end as usize;
        let residual = |state: usize| game.expectation(self.moves[state], self.values).minus(&self.values[state]);
        let mut correction: Vec<T> = own.clone().map(residual).collect();
        let size = greatest(self.format.number(0.0), self.values[own.clone()].iter().chain(&correction).map(Real::abs));
        let tolerance = size.times(&self.format.power_of_a_half(self.bits + 2));
        Block::regular(matrix(game, states, self.moves, self.format)).refine(
            &mut correction,
            &tolerance,
            self.format,
            self.context,
        )?;
        self.values[own].iter_mut().zip(&correction).for_each(|(value, correction)| *value = value.plus(correction));
        Ok(())
    }

    /// Solves one SCC from the values that it has. Those below it must be final. If `is_rough`, value iteration goes first.
    pub(crate) fn solve(&mut self, game: &impl Game<T>, states: &Range<u32>, is_rough: bool) -> Result<()> {
        let has_settled = (0..if is_rough { FIRST_SWEEPS } else { 1 })
            .any(|sweep| self.sweep(game, states, sweep == 0).1)
            && is_rough;
        for round in 0..MOST_ROUNDS + states.len() * usize::from(game.maximises()[0] == game.maximises()[1]) {
            self.context.watch.check()?;
            let mut rows: Vec<u32> = states.clone().map(|state| self.moves[state as usize].row).collect();
            if game.system().make_proper(states, &mut rows) {
                let moves = self.moves[states.start as usize..].iter_mut().zip(rows);
                moves.filter(|(own, row)| own.row != *row).for_each(|(own, row)| *own = Move { row, variant: 0 });
            } else if has_settled && round == 0 {
                break;
            }
            self.evaluate(game, states)?;
            let (has_switched, has_settled) = self.sweep(game, states, false);
            if !has_switched || has_settled {
                break;
            }
            // Further sweeps carry the news along, which saves rounds.
            (1..FIRST_SWEEPS / 4).for_each(|_| _ = self.sweep(game, states, false));
        }
        Ok(())
    }

    /// Solves every SCC, from the bottom up.
    pub(super) fn solve_all(&mut self, game: &impl Game<T>) -> Result<()> {
        for (states, has_cycle) in game.system().components() {
            if has_cycle {
                self.solve(game, &states, true)?;
            } else {
                self.context.watch.check()?;
                (self.values[states.start as usize], self.moves[states.start as usize]) =
                    best_move(game, states.start, self.values);
            }
        }
        Ok(())
    }
}
