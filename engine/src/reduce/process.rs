//! An MDP as a graph of nodes and choices, and what that graph alone decides.

use super::FIRST_STATE;
use crate::base::{Result, Watch};
use crate::chain::{Components, Edge, Rows, Weight};
use std::ops::Range;

pub(super) const NONE: u32 = u32::MAX;

/// The first nodes are the sinks of a [`System`](super::System), which have no choice.
pub(crate) struct Process {
    /// One for each choice.
    pub(super) rows: Rows,
    pub(super) rewards: Vec<Weight>,
    /// For each node, its first choice.
    starts: Vec<u32>,
    /// For each choice, its node.
    pub(super) owners: Vec<u32>,
}

impl Process {
    pub(crate) fn new() -> Self {
        Self {
            rows: Rows::default(),
            rewards: Vec::new(),
            starts: vec![0; FIRST_STATE as usize + 1],
            owners: Vec::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Adds a choice to the node that [`Self::end_node`] will make.
    pub(crate) fn push_choice(&mut self, edges: impl IntoIterator<Item = Edge>, reward: Weight) -> Result<()> {
        self.rewards.push(reward);
        self.owners.push(self.len() as u32);
        self.rows.push_row(edges)
    }

    pub(crate) fn end_node(&mut self) {
        self.starts.push(self.rows.len() as u32);
    }

    #[inline]
    pub(crate) fn choices(&self, node: u32) -> Range<u32> {
        self.starts[node as usize]..self.starts[node as usize + 1]
    }

    pub(super) fn nodes(&self) -> Range<u32> {
        FIRST_STATE..self.len() as u32
    }

    pub(super) fn successors(&self, choice: u32) -> impl Iterator<Item = u32> {
        self.rows.row(choice).iter().map(|edge| edge.to)
    }
}

/// Graph analysis on a [`Process`]. A set of nodes or of choices is one flag for each.
pub(super) struct Graph<'a> {
    pub(super) process: &'a Process,
    /// For each node, the choices that can lead to it.
    sources: Rows,
    watch: &'a Watch,
}

impl<'a> Graph<'a> {
    pub(super) fn new(process: &'a Process, watch: &'a Watch) -> Self {
        Self { process, sources: process.rows.transposed(process.len()), watch }
    }

    /// Adds to `set` the nodes from which allowed choices can lead into it, and gives each one's choice to `witness`.
    pub(super) fn attract_some(
        &self,
        set: &mut [bool],
        is_allowed: impl Fn(u32) -> bool,
        mut witness: impl FnMut(u32, u32),
    ) {
        let mut pending: std::collections::VecDeque<u32> =
            (0..set.len() as u32).filter(|&node| set[node as usize]).collect();
        while let Some(node) = pending.pop_front() {
            for choice in self.sources.row(node).iter().map(|edge| edge.to) {
                let owner = self.process.owners[choice as usize];
                if !set[owner as usize] && is_allowed(choice) {
                    set[owner as usize] = true;
                    witness(owner, choice);
                    pending.push_back(owner);
                }
            }
        }
    }

    /// Adds to `set` the nodes from which every open choice can lead into it, and closes the choices that can.
    pub(super) fn attract_all(&self, set: &mut [bool], is_open: &mut [bool]) {
        let mut open_choices = vec![0u32; set.len()];
        is_open
            .iter()
            .zip(&self.process.owners)
            .for_each(|(&is_open, &owner)| open_choices[owner as usize] += u32::from(is_open));
        self.process.nodes().for_each(|node| set[node as usize] |= open_choices[node as usize] == 0);
        let mut pending: Vec<u32> = (0..set.len() as u32).filter(|&node| set[node as usize]).collect();
        while let Some(node) = pending.pop() {
            for choice in self.sources.row(node).iter().map(|edge| edge.to as usize) {
                let owner = self.process.owners[choice] as usize;
                if std::mem::take(&mut is_open[choice]) {
                    open_choices[owner] -= 1;
                    if open_choices[owner] == 0 && !std::mem::replace(&mut set[owner], true) {
                        pending.push(owner as u32);
                    }
                }
            }
        }
    }

    /// The nodes from which open choices almost surely reach `target` (Prob1E), with such a scheduler's choices.
    /// A target that is no sink has to have a choice which stays among the targets.
    pub(super) fn almost_surely(
        &self,
        target: &[bool],
        mut is_open: Vec<bool>,
        witnesses: &mut [u32],
    ) -> Result<Vec<bool>> {
        let mut is_lost = vec![false; target.len()];
        loop {
            self.watch.check()?;
            let (mut reaches, mut choices) = (target.to_vec(), Vec::new());
            self.attract_some(
                &mut reaches,
                |choice| is_open[choice as usize],
                |node, choice| choices.push((node, choice)),
            );
            if reaches.iter().zip(&is_lost).all(|(reaches, is_lost)| reaches != is_lost) {
                choices.into_iter().for_each(|(node, choice)| witnesses[node as usize] = choice);
                return Ok(reaches);
            }
            is_lost = reaches.iter().map(|reaches| !reaches).collect();
            self.attract_all(&mut is_lost, &mut is_open);
        }
    }

    /// The maximal end components of the open choices. For each node it gives the one that stands for its component, or
    /// [`NONE`], and it leaves open just the choices that stay in a component.
    pub(super) fn end_components(&self, is_open: &mut [bool]) -> Result<Vec<u32>> {
        let process = self.process;
        let mut is_outside: Vec<bool> = (0..process.len() as u32).map(|node| node < FIRST_STATE).collect();
        loop {
            self.watch.check()?;
            self.attract_all(&mut is_outside, is_open);
            let (mut edges, mut components) = (Rows::default(), vec![NONE; process.len()]);
            for node in 0..process.len() as u32 {
                let open = process.choices(node).filter(|&choice| is_open[choice as usize]);
                edges.push_row(open.flat_map(|choice| process.rows.row(choice)).copied())?;
            }
            let inside = process.nodes().filter(|&node| !is_outside[node as usize]);
            Components::new(process.len()).search(
                inside,
                |node| edges.row(node),
                |members| {
                    members.iter().for_each(|&member| components[member as usize] = members[0]);
                    Ok(())
                },
            )?;
            let mut has_changed = false;
            for (choice, is_open) in (0..).zip(is_open.iter_mut()).filter(|(_, is_open)| **is_open) {
                let own = components[process.owners[choice as usize] as usize];
                *is_open = process.successors(choice).all(|to| components[to as usize] == own);
                has_changed |= !*is_open;
            }
            if !has_changed {
                return Ok(components);
            }
        }
    }
}
