//! The nodes of an MDP whose optimal value is 0, 1 or infinite, and the end components among the others.
//!
//! Once those are settled and collapsed, the Bellman equations have one solution. Every scheduler then ends in a sink,
//! except that under a least reward some earn for ever, and those are never optimal.

use super::process::{Graph, NONE, Process};
use super::{FIRST_STATE, GOAL, INFINITE, MISS};
use crate::base::{Result, Watch};
use crate::chain::Weight;

/// What a scheduler optimises.
pub(crate) enum Objective {
    /// The chance of reaching the goal.
    Reach,
    /// The reward until the sink, which is infinite if that can be missed.
    RewardUntil,
    /// The reward of the whole path.
    TotalReward,
    /// The greatest chance of visiting the marked nodes again and again, or with `stays` of finally never leaving them.
    Recurrence { is_marked: Vec<bool>, stays: bool },
    /// Any of the first three, in a graph that has no cycle.
    Bounded,
}

/// What the graph has decided.
pub(super) struct Settled {
    /// For each node, the sink whose value it has, or [`NONE`].
    pub(super) sinks: Vec<u32>,
    /// For each settled node, a choice that attains that value, or [`NONE`] if any does.
    pub(super) witnesses: Vec<u32>,
    /// For each node, the one that stands for its collapsed end component, or [`NONE`].
    pub(super) components: Vec<u32>,
    /// Whether each choice stays within such a component.
    pub(super) is_internal: Vec<bool>,
}

struct Analysis<'a> {
    graph: Graph<'a>,
    settled: Settled,
}

impl Analysis<'_> {
    fn nodes_of(&self, sink: u32) -> Vec<bool> {
        self.settled.sinks.iter().map(|&own| own == sink).collect()
    }

    fn choices_where(&self, holds: impl Fn(u32) -> bool) -> Vec<bool> {
        (0..self.graph.process.rows.len() as u32).map(holds).collect()
    }

    /// Settles the open nodes whose flag in `set` is `wanted`.
    fn settle(&mut self, set: &[bool], wanted: bool, sink: u32) {
        let open = self.settled.sinks.iter_mut().zip(set).filter(|(own, flag)| **own == NONE && **flag == wanted);
        open.for_each(|(own, _)| *own = sink);
    }

    /// Gives each node that owns one of these choices the first as its witness. Returns those nodes.
    fn witness(&mut self, choices: &[bool]) -> Vec<bool> {
        let mut owners = vec![false; self.graph.process.len()];
        for (choice, &owner) in
            self.graph.process.owners.iter().enumerate().rev().filter(|(choice, _)| choices[*choice])
        {
            (self.settled.witnesses[owner as usize], owners[owner as usize]) = (choice as u32, true);
        }
        owners
    }

    fn attract(&mut self, set: &mut [bool], is_allowed: impl Fn(u32) -> bool) {
        self.graph.attract_some(set, is_allowed, |node, choice| self.settled.witnesses[node as usize] = choice);
    }

    /// The nodes from which some scheduler never reaches this sink (Prob0E). The other sinks are among them.
    fn avoiding(&mut self, sink: u32) -> Vec<bool> {
        let (mut is_forced, mut is_safe) = (self.nodes_of(sink), self.choices_where(|_| true));
        self.graph.attract_all(&mut is_forced, &mut is_safe);
        self.witness(&is_safe);
        is_forced.iter().map(|is_forced| !is_forced).collect()
    }

    fn collapse(&mut self, mut is_open: Vec<bool>) -> Result<()> {
        let owners = self.graph.process.owners.iter();
        is_open
            .iter_mut()
            .zip(owners)
            .for_each(|(is_open, &owner)| *is_open &= self.settled.sinks[owner as usize] == NONE);
        self.settled.components = self.graph.end_components(&mut is_open)?;
        self.settled.is_internal = is_open;
        Ok(())
    }

    /// The nodes of the end components of `is_open` that have a choice which `counts`. Their witnesses take those for ever.
    fn recurrent(&mut self, mut is_open: Vec<bool>, counts: impl Fn(u32) -> bool) -> Result<Vec<bool>> {
        self.graph.end_components(&mut is_open)?;
        let mut set = self.witness(&self.choices_where(|choice| is_open[choice as usize] && counts(choice)));
        self.attract(&mut set, |choice| is_open[choice as usize]);
        Ok(set)
    }

    fn greatest_chance(&mut self) -> Result<()> {
        let mut can_reach = self.nodes_of(GOAL);
        let is_sure =
            self.graph.almost_surely(&can_reach, self.choices_where(|_| true), &mut self.settled.witnesses)?;
        self.graph.attract_some(&mut can_reach, |_| true, |_, _| {});
        self.settle(&is_sure, true, GOAL);
        self.settle(&can_reach, false, MISS);
        self.collapse(self.choices_where(|_| true))
    }

    fn least_chance(&mut self) {
        let mut can_miss = self.avoiding(GOAL);
        self.settle(&can_miss, true, MISS);
        self.graph.attract_some(&mut can_miss, |_| true, |_, _| {});
        self.settle(&can_miss, false, GOAL);
    }

    fn least_reward(&mut self, is_free: Vec<bool>) -> Result<()> {
        let ends = self.nodes_of(MISS);
        let arrives = self.graph.almost_surely(&ends, self.choices_where(|_| true), &mut self.settled.witnesses)?;
        let arrives_for_free = self.graph.almost_surely(&ends, is_free.clone(), &mut self.settled.witnesses)?;
        self.settle(&arrives, false, INFINITE);
        self.settle(&arrives_for_free, true, MISS);
        self.collapse(is_free)
    }

    /// For a greatest reward, it is infinite if `set` can be reached, and 0 if only free choices can.
    fn greatest_reward(&mut self, mut set: Vec<bool>, is_free: &[bool]) {
        self.attract(&mut set, |_| true);
        self.settle(&set, true, INFINITE);
        let mut can_earn = vec![false; set.len()];
        self.graph
            .process
            .owners
            .iter()
            .zip(is_free)
            .for_each(|(&owner, is_free)| can_earn[owner as usize] |= !is_free);
        self.graph.attract_some(&mut can_earn, |_| true, |_, _| {});
        self.settle(&can_earn, false, MISS);
    }
}

pub(super) fn settle(process: &Process, objective: &Objective, maximises: bool, watch: &Watch) -> Result<Settled> {
    let settled = Settled {
        sinks: (0..process.len() as u32).map(|node| if node < FIRST_STATE { node } else { NONE }).collect(),
        witnesses: vec![NONE; process.len()],
        components: vec![NONE; process.len()],
        is_internal: vec![false; process.rows.len()],
    };
    if matches!(objective, Objective::Bounded) {
        return Ok(settled);
    }
    let mut analysis = Analysis { graph: Graph::new(process, watch), settled };
    let is_free = analysis.choices_where(|choice| process.rewards[choice as usize] == Weight::ZERO);
    match (objective, maximises) {
        (Objective::Reach, true) => analysis.greatest_chance()?,
        (Objective::Reach, false) => analysis.least_chance(),
        (Objective::RewardUntil, true) => {
            let traps = analysis.avoiding(MISS);
            analysis.greatest_reward(traps, &is_free);
        }
        (Objective::RewardUntil, false) => analysis.least_reward(is_free)?,
        (Objective::TotalReward, true) => {
            let earns_for_ever =
                analysis.recurrent(analysis.choices_where(|_| true), |choice| !is_free[choice as usize])?;
            analysis.greatest_reward(earns_for_ever, &is_free);
            analysis.collapse(is_free)?;
        }
        (Objective::TotalReward, false) => {
            let can_rest = analysis.recurrent(is_free.clone(), |_| true)?;
            analysis.settle(&can_rest, true, MISS);
            analysis.least_reward(is_free)?;
        }
        (Objective::Recurrence { is_marked, stays }, _) => {
            let is_at_mark = |choice: u32| is_marked[process.owners[choice as usize] as usize];
            let accepting =
                analysis.recurrent(analysis.choices_where(|choice| !stays || is_at_mark(choice)), is_at_mark)?;
            analysis.settle(&accepting, true, GOAL);
            analysis.greatest_chance()?;
        }
        (Objective::Bounded, _) => {}
    }
    Ok(analysis.settled)
}
