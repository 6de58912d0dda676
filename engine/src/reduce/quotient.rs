//! From an MDP to a small system of Bellman equations, and from a policy for that system back to a scheduler.

use super::process::{Graph, NONE, Process};
use super::qualitative::{Objective, Settled, settle};
use super::{FIRST_STATE, GOAL, INFINITE, MISS, System, spread};
use crate::base::{Result, Use, Watch};
use crate::chain::{Components, Edge, Rows, Weight, Weights, merge_parallel};
use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// A choice's edges to classes, with its reward as an edge to the goal, and its number in the process.
type Candidate = (SmallVec<[Edge; 4]>, u32);

/// What is asked of a process.
pub(crate) struct Question<'a> {
    pub(crate) objective: Objective,
    pub(crate) maximises: bool,
    /// Whether the value is a probability, and not a reward.
    pub(crate) is_probability: bool,
    pub(crate) roots: &'a [u32],
    /// Whether states with equal choices become one. A scheduler can be read back only without that.
    pub(crate) lumps: bool,
}

/// How the rows of a system stand for the choices of its process.
pub(crate) struct Correspondence {
    settled: Settled,
    /// For each row, its choice.
    choices: Vec<u32>,
}

struct Builder<'a> {
    process: &'a Process,
    question: &'a Question<'a>,
    weights: &'a mut Weights,
    system: System,
    back: Correspondence,
    /// Each finished node's place in the system.
    class: Vec<u32>,
    /// For a node that stands for an end component, the next one of its members, and so on.
    next_member: Vec<u32>,
    by_rows: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    candidates: Vec<Candidate>,
    row: Vec<Edge>,
}

impl Settled {
    /// The sink that a node is worth, or else the node that stands for it.
    fn representative(&self, node: u32) -> u32 {
        [self.sinks[node as usize], self.components[node as usize]].into_iter().find(|&own| own != NONE).unwrap_or(node)
    }
}

/// The choices that leave a node, or the end component that it stands for.
fn exits<'a>(
    process: &'a Process,
    settled: &'a Settled,
    next_member: &'a [u32],
    node: u32,
) -> impl Iterator<Item = u32> + 'a {
    let members =
        std::iter::successors(Some(node), |&member| Some(next_member[member as usize]).filter(|&next| next != NONE));
    members.flat_map(|member| process.choices(member)).filter(|&choice| !settled.is_internal[choice as usize])
}

impl Builder<'_> {
    /// Collects the node's distinct choices. With `is_alone`, it is on no cycle but its self-loops, which are conditioned away.
    fn gather(&mut self, node: u32, is_alone: bool) -> Result<()> {
        self.candidates.clear();
        for choice in exits(self.process, &self.back.settled, &self.next_member, node) {
            let (mut self_loop, mut leaves) = (Weight::ZERO, false);
            self.row.clear();
            for edge in self.process.rows.row(choice) {
                let to = self.back.settled.representative(edge.to);
                leaves |= to != node;
                match to == node && is_alone {
                    true => self_loop = self.weights.add(self_loop, edge.weight)?,
                    false => self.row.push(Edge { to: self.class[to as usize], weight: edge.weight }),
                }
            }
            // Only a least reward can meet such choices, and it avoids them.
            if !leaves || self.row.iter().any(|edge| edge.to == INFINITE) {
                continue;
            }
            let reward = self.process.rewards[choice as usize];
            if reward != Weight::ZERO {
                self.row.push(Edge { to: GOAL, weight: reward });
            } else if self.row.iter().all(|edge| edge.to == self.row[0].to) {
                self.row.truncate(1);
                (self.row[0].weight, self_loop) = (Weight::ONE, Weight::ZERO);
            }
            merge_parallel(&mut self.row, self.weights)?;
            if self_loop != Weight::ZERO {
                let leaving = self.weights.one_minus(self_loop)?;
                self.row
                    .iter_mut()
                    .try_for_each(|edge| self.weights.div(edge.weight, leaving).map(|own| edge.weight = own))?;
            }
            self.candidates.push((SmallVec::from_slice(&self.row), choice));
        }
        self.candidates.sort_unstable();
        self.candidates.dedup_by(|later, earlier| later.0 == earlier.0);
        // A choice that surely gives the best possible value beats the others, and one that gives the worst loses to them.
        let is_sure = |candidate: &Candidate, sink: u32| candidate.0[..] == [Edge { to: sink, weight: Weight::ONE }];
        let top = if self.question.is_probability { GOAL } else { INFINITE };
        let [best, worst] = if self.question.maximises { [top, MISS] } else { [MISS, top] };
        if let Some(position) = self.candidates.iter().position(|candidate| is_sure(candidate, best)) {
            self.candidates.swap(0, position);
            self.candidates.truncate(1);
        } else if self.candidates.len() > 1 {
            self.candidates.retain(|candidate| !is_sure(candidate, worst));
        }
        Ok(())
    }

    fn push(&mut self, node: u32) -> Result<u32> {
        self.back.choices.extend(self.candidates.iter().map(|candidate| candidate.1));
        self.system.push_choices(node, self.candidates.iter().map(|candidate| &candidate.0[..]))
    }

    fn classify_node(&mut self, node: u32) -> Result<u32> {
        self.gather(node, true)?;
        match self.candidates[..] {
            // An end component with no exit.
            [] => return Ok(MISS),
            [(ref row, choice)] if row.len() == 1 && (row[0].to != GOAL || self.question.is_probability) => {
                self.back.settled.witnesses[node as usize] = choice;
                return Ok(row[0].to);
            }
            _ if !self.question.lumps => return self.push(node),
            _ => {}
        }
        let rows = || self.candidates.iter().map(|candidate| &candidate.0[..]);
        let hash = rows().fold(0, |hash: u64, row| self.hasher.hash_one((hash, row))) as u32;
        let is_same = |&(known, seen): &(u32, u32)| {
            seen == hash && self.system.rows_of(known).map(|row| self.system.rows.row(row)).eq(rows())
        };
        if let Some(&(known, _)) = self.by_rows.find(spread(hash), is_same) {
            return Ok(known);
        }
        let class = self.push(node)?;
        self.by_rows.insert_unique(spread(hash), (class, hash), |entry| spread(entry.1));
        Ok(class)
    }

    fn classify(&mut self, members: &[u32]) -> Result<()> {
        match *members {
            [node] if node < FIRST_STATE => {}
            [node] => self.class[node as usize] = self.classify_node(node)?,
            _ => {
                let (mut members, first) = (members.to_vec(), self.system.states().end);
                // The farthest from the start come first, since values mostly flow from there.
                members.sort_unstable_by(|a, b| b.cmp(a));
                members.iter().zip(first..).for_each(|(&member, class)| self.class[member as usize] = class);
                for member in members {
                    self.gather(member, false)?;
                    self.push(member)?;
                }
                self.system.cycles.push(first..self.system.states().end);
            }
        }
        Ok(())
    }
}

pub(crate) fn reduce_process(
    process: &Process,
    question: &Question<'_>,
    weights: &mut Weights,
    watch: &Watch,
) -> Result<(System, Correspondence)> {
    watch.begin("reducing", 0);
    let settled = settle(process, &question.objective, question.maximises, watch)?;
    let mut next_member = vec![NONE; process.len()];
    for node in process.nodes() {
        if let Some(first) = Some(settled.components[node as usize]).filter(|&first| first != NONE && first != node) {
            next_member[node as usize] = std::mem::replace(&mut next_member[first as usize], node);
        }
    }
    let mut edges = Rows::default();
    for node in 0..process.len() as u32 {
        if settled.representative(node) == node {
            let is_finite = |choice: &u32| process.successors(*choice).all(|to| settled.sinks[to as usize] != INFINITE);
            for choice in exits(process, &settled, &next_member, node).filter(is_finite) {
                edges.edges.extend(
                    process.rows.row(choice).iter().map(|edge| Edge { to: settled.representative(edge.to), ..*edge }),
                );
            }
        }
        edges.end_row()?;
    }
    let roots: Vec<u32> = question.roots.iter().map(|&root| settled.representative(root)).collect();
    let mut builder = Builder {
        process,
        question,
        weights,
        system: System::with_choices(question.is_probability, question.maximises)?,
        back: Correspondence { settled, choices: vec![NONE; FIRST_STATE as usize] },
        class: (0..process.len() as u32).map(|node| if node < FIRST_STATE { node } else { MISS }).collect(),
        next_member,
        by_rows: HashTable::new(),
        hasher: DefaultHashBuilder::default(),
        candidates: Vec::new(),
        row: Vec::new(),
    };
    let classify = |members: &[u32]| watch.check().and_then(|()| builder.classify(members));
    Components::new(process.len()).search(roots.iter().copied(), |node| edges.row(node), classify)?;
    let in_system = builder.class.iter().filter(|&&class| class >= FIRST_STATE).count();
    watch.uses.add(Use::LumpedStates, in_system - builder.system.states().len());
    builder.system.roots = roots.iter().map(|&root| builder.class[root as usize]).collect();
    Ok((builder.system, builder.back))
}

impl Correspondence {
    /// For each node, the position among its choices of one that attains the value of `policy`, which has a row for each
    /// of the system's states. In an end component, the members head for the one that has the chosen exit.
    pub(crate) fn scheduler(&self, process: &Process, system: &System, policy: &[u32], watch: &Watch) -> Vec<u32> {
        let (Settled { components, is_internal, .. }, mut choices) = (&self.settled, self.settled.witnesses.clone());
        let states = system.states().zip(policy.iter().skip(FIRST_STATE as usize));
        states.for_each(|(state, &row)| choices[system.origins[state as usize] as usize] = self.choices[row as usize]);
        let is_component = |node: &u32| components[*node as usize] == *node;
        let exits: Vec<u32> = process
            .nodes()
            .filter(is_component)
            .map(|node| choices[node as usize])
            .filter(|&exit| exit != NONE)
            .collect();
        let mut has_exit = vec![false; process.len()];
        for exit in exits {
            let owner = process.owners[exit as usize] as usize;
            (choices[owner], has_exit[owner]) = (exit, true);
        }
        let graph = Graph::new(process, watch);
        graph.attract_some(
            &mut has_exit,
            |choice| is_internal[choice as usize],
            |node, choice| choices[node as usize] = choice,
        );
        let position = |(node, choice): (u32, u32)| {
            Some(process.choices(node)).filter(|own| own.contains(&choice)).map_or(0, |own| choice - own.start)
        };
        (0..).zip(choices).map(position).collect()
    }
}
