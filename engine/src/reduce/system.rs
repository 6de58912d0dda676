//! The linear system that elimination works on.

use crate::base::Result;
use crate::chain::{Edge, Rows, Weight, Weights};
use std::ops::Range;

/// The node with value 0.
pub(crate) const MISS: u32 = 0;
/// The node with value 1. A reward is an edge to it.
pub(crate) const GOAL: u32 = 1;
/// No edge leads here; only a root can be this node.
pub(crate) const INFINITE: u32 = 2;
pub(crate) const FIRST_STATE: u32 = 3;

/// Each state's value is the weighted sum of its successors' values.
///
/// Rows are sorted and have no parallel edges. States are numbered from the bottom up: an edge leads
/// to a lower number, or stays within one of the `cycles`.
pub(crate) struct System {
    pub(crate) rows: Rows,
    /// The SCCs that have a cycle.
    pub(crate) cycles: Vec<Range<u32>>,
    pub(crate) roots: Vec<u32>,
    /// For each node, a state of the problem that it stands for.
    pub(crate) origins: Vec<u32>,
    /// Whether each row is a probability distribution, whatever the parameters are.
    pub(crate) is_distribution: bool,
}

impl System {
    pub(super) fn new(is_distribution: bool) -> Result<Self> {
        let mut system =
            Self { rows: Rows::default(), cycles: Vec::new(), roots: Vec::new(), origins: Vec::new(), is_distribution };
        for _ in 0..FIRST_STATE {
            system.push(0, &[])?;
        }
        Ok(system)
    }

    #[inline]
    pub(super) fn push(&mut self, origin: u32, row: &[Edge]) -> Result<u32> {
        self.rows.push_row(row.iter().copied())?;
        self.origins.push(origin);
        Ok(self.origins.len() as u32 - 1)
    }

    pub(crate) fn states(&self) -> Range<u32> {
        FIRST_STATE..self.rows.len() as u32
    }

    /// The roots that are states, each once.
    pub(crate) fn root_states(&self) -> Vec<u32> {
        let mut roots: Vec<u32> = self.roots.iter().copied().filter(|&root| root >= FIRST_STATE).collect();
        roots.sort_unstable();
        roots.dedup();
        roots
    }

    /// The SCCs from the bottom up, and whether each has a cycle.
    pub(crate) fn components(&self) -> impl Iterator<Item = (Range<u32>, bool)> + '_ {
        let (mut next, mut cycles) = (FIRST_STATE, self.cycles.iter().peekable());
        std::iter::from_fn(move || {
            let cycle = cycles.next_if(|cycle| cycle.start == next);
            let states = cycle.cloned().unwrap_or(next..next + 1);
            next = states.end;
            (next <= self.states().end).then_some((states, cycle.is_some()))
        })
    }

    /// Replaces the roots by one whose value is their mean.
    pub(crate) fn average_roots(&mut self, weights: &mut Weights) -> Result<()> {
        let mut roots = std::mem::take(&mut self.roots);
        roots.sort_unstable();
        if roots.contains(&INFINITE) || roots.first() == roots.last() {
            self.roots = vec![if roots.contains(&INFINITE) { INFINITE } else { roots[0] }];
            return Ok(());
        }
        let share = |same: &[u32]| Edge { to: same[0], weight: weights.constant(&(same.len(), roots.len()).into()) };
        let row: Vec<Edge> = roots.chunk_by(PartialEq::eq).map(share).collect();
        self.roots = vec![self.push(self.origins[row[row.len() - 1].to as usize], &row)?];
        Ok(())
    }

    /// Each state's probability of stepping to a sink, or with `by_component` of leaving its SCC.
    pub(crate) fn exit_probabilities(&self, by_component: bool, weights: &mut Weights) -> Result<Vec<Weight>> {
        let (mut exit_probabilities, mut inside) = (vec![Weight::ZERO; self.rows.len()], Vec::new());
        for (states, _) in self.components().filter(|&(_, has_cycle)| has_cycle || !by_component) {
            let first = if by_component { states.start } else { FIRST_STATE };
            for state in states {
                inside.clear();
                inside.extend(self.rows.row(state).iter().filter(|edge| edge.to >= first).map(|edge| edge.weight));
                exit_probabilities[state as usize] = weights.sum(&inside).and_then(|sum| weights.one_minus(sum))?;
            }
        }
        Ok(exit_probabilities)
    }

    /// States below an infinite one may be needed by no root.
    pub(super) fn without_unreachable(self) -> Result<Self> {
        if !self.roots.contains(&INFINITE) {
            return Ok(self);
        }
        let distances = self.rows.distances(&self.root_states());
        let mut kept = Self::new(self.is_distribution)?;
        let mut renamed: Vec<u32> = (0..self.rows.len() as u32).collect();
        for (states, has_cycle) in self.components().filter(|(states, _)| distances[states.start as usize] != u32::MAX)
        {
            let first = kept.rows.len() as u32;
            states.clone().zip(first..).for_each(|(old, new)| renamed[old as usize] = new);
            for state in states {
                let row: Vec<Edge> =
                    self.rows.row(state).iter().map(|edge| Edge { to: renamed[edge.to as usize], ..*edge }).collect();
                kept.push(self.origins[state as usize], &row)?;
            }
            kept.cycles.extend(has_cycle.then_some(first..kept.rows.len() as u32));
        }
        kept.roots = self.roots.iter().map(|&root| renamed[root as usize]).collect();
        Ok(kept)
    }
}
