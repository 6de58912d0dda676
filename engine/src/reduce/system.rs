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

/// In an MDP a state has several rows, and its value is the least or the greatest of theirs.
#[derive(Clone, Debug)]
pub(crate) struct Choices {
    pub(crate) maximises: bool,
    /// For each node, its first row; and last the number of rows.
    pub(crate) starts: Vec<u32>,
}

/// Each state's value is the weighted sum of its successors' values.
///
/// Rows are sorted and have no parallel edges. States are numbered from the bottom up: an edge leads
/// to a lower number, or stays within one of the `cycles`.
#[derive(Clone, Debug)]
pub(crate) struct System {
    /// One for each node, unless there are `choices`.
    pub(crate) rows: Rows,
    pub(crate) choices: Option<Choices>,
    /// The SCCs that have a cycle.
    pub(crate) cycles: Vec<Range<u32>>,
    pub(crate) roots: Vec<u32>,
    /// For each node, a state of the problem that it stands for.
    pub(crate) origins: Vec<u32>,
    /// Whether each row is a probability distribution, whatever the parameters are.
    pub(crate) is_distribution: bool,
}

impl System {
    pub(crate) fn new(is_distribution: bool) -> Result<Self> {
        let mut system = Self {
            rows: Rows::default(),
            choices: None,
            cycles: Vec::new(),
            roots: Vec::new(),
            origins: Vec::new(),
            is_distribution,
        };
        for _ in 0..FIRST_STATE {
            system.push(0, &[])?;
        }
        Ok(system)
    }

    #[inline]
    pub(crate) fn push(&mut self, origin: u32, row: &[Edge]) -> Result<u32> {
        self.rows.push_row(row.iter().copied())?;
        self.origins.push(origin);
        Ok(self.origins.len() as u32 - 1)
    }

    pub(crate) fn with_choices(is_distribution: bool, maximises: bool) -> Result<Self> {
        Ok(Self {
            choices: Some(Choices { maximises, starts: (0..=FIRST_STATE).collect() }),
            ..Self::new(is_distribution)?
        })
    }

    pub(crate) fn push_choices<'a>(&mut self, origin: u32, mut rows: impl Iterator<Item = &'a [Edge]>) -> Result<u32> {
        rows.try_for_each(|row| self.rows.push_row(row.iter().copied()))?;
        self.choices.iter_mut().for_each(|choices| choices.starts.push(self.rows.len() as u32));
        self.origins.push(origin);
        Ok(self.origins.len() as u32 - 1)
    }

    pub(crate) fn states(&self) -> Range<u32> {
        FIRST_STATE..self.origins.len() as u32
    }

    #[inline]
    pub(crate) fn rows_of(&self, state: u32) -> Range<u32> {
        self.choices.as_ref().map_or(state..state + 1, |own| own.starts[state as usize]..own.starts[state as usize + 1])
    }

    pub(crate) fn maximises(&self) -> bool {
        self.choices.as_ref().is_none_or(|choices| choices.maximises)
    }

    /// Makes each value of an MDP 1 less itself. Every scheduler ends in one of the two sinks, so they only change places.
    pub(crate) fn negate(&mut self) {
        let nodes = self.rows.edges.iter_mut().map(|edge| &mut edge.to).chain(&mut self.roots);
        nodes.filter(|node| **node <= GOAL).for_each(|node| *node = GOAL - *node);
        self.choices.iter_mut().for_each(|choices| choices.maximises ^= true);
    }

    /// The nodes that `roots` reach through the rows that are kept.
    pub(crate) fn reached(&self, roots: &[u32], is_kept: &[bool]) -> Vec<bool> {
        let (mut pending, mut is_reached) = (roots.to_vec(), vec![false; self.states().end as usize]);
        while let Some(state) = pending.pop() {
            if !std::mem::replace(&mut is_reached[state as usize], true) {
                let rows = self.rows_of(state).filter(|&row| is_kept[row as usize]);
                pending.extend(rows.flat_map(|row| self.rows.row(row)).map(|edge| edge.to));
            }
        }
        is_reached
    }

    /// The MDP of the rows that are kept, in the states that the roots then reach; and the old number of each of its rows.
    /// Its origins are the old states. A cycle of it may fall apart.
    pub(crate) fn restricted(&self, is_kept: &[bool]) -> Result<(Self, Vec<u32>)> {
        let (is_reached, mut numbers) = (self.reached(&self.roots, is_kept), Vec::from_iter(0..=FIRST_STATE));
        self.states().for_each(|state| numbers.push(numbers[state as usize] + u32::from(is_reached[state as usize])));
        let (mut part, mut old_rows) =
            (Self::with_choices(self.is_distribution, self.maximises())?, Vec::from_iter(0..FIRST_STATE));
        for state in self.states().filter(|&state| is_reached[state as usize]) {
            let first = old_rows.len();
            old_rows.extend(self.rows_of(state).filter(|&row| is_kept[row as usize]));
            part.push_choices(state, old_rows[first..].iter().map(|&row| self.rows.row(row)))?;
        }
        part.rows.edges.iter_mut().for_each(|edge| edge.to = numbers[edge.to as usize]);
        let cycles = self.cycles.iter().map(|cycle| numbers[cycle.start as usize]..numbers[cycle.end as usize]);
        part.cycles = cycles.filter(|cycle| !cycle.is_empty()).collect();
        part.roots = self.roots.iter().map(|&root| numbers[root as usize]).collect();
        Ok((part, old_rows))
    }

    /// The edges of these rows that stay within an SCC, whose states count from 0.
    pub(crate) fn policy_graph(&self, states: &Range<u32>, rows: &[u32]) -> Rows {
        let mut graph = Rows::default();
        for &row in rows {
            let inner = self.rows.row(row).iter().filter(|edge| edge.to >= states.start);
            graph
                .push_row(inner.map(|edge| Edge { to: edge.to - states.start, ..*edge }))
                .expect("it is a part of the system");
        }
        graph
    }

    /// Gives the states of an SCC that could never leave it under `rows` other rows, and returns whether there were any.
    /// Only the least reward of an MDP has such improper policies.
    pub(crate) fn make_proper(&self, states: &Range<u32>, rows: &mut [u32]) -> bool {
        if self.maximises() || self.is_distribution {
            return false;
        }
        let leaves = |row: u32| self.rows.row(row).iter().any(|edge| edge.to < states.start && edge.to != GOAL);
        let exits: Vec<u32> = (0..).zip(&*rows).filter(|(_, row)| leaves(**row)).map(|(place, _)| place).collect();
        let distances = self.policy_graph(states, rows).reversed().distances(&exits);
        if !distances.contains(&u32::MAX) {
            return false;
        }
        let (owners, all): (Vec<usize>, Vec<u32>) = states
            .clone()
            .enumerate()
            .flat_map(|(place, state)| self.rows_of(state).map(move |row| (place, row)))
            .unzip();
        let sources = self.policy_graph(states, &all).transposed(states.len());
        let sources_of = |place: usize| sources.row(place as u32).iter().map(|edge| edge.to as usize);
        let mut is_proper: Vec<bool> = distances.iter().map(|&distance| distance != u32::MAX).collect();
        let mut pending: Vec<usize> = (0..all.len()).filter(|&own| leaves(all[own])).collect();
        pending.extend((0..states.len()).filter(|&place| is_proper[place]).flat_map(sources_of));
        while let Some(own) = pending.pop() {
            if !std::mem::replace(&mut is_proper[owners[own]], true) {
                rows[owners[own]] = all[own];
                pending.extend(sources_of(owners[own]));
            }
        }
        true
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
