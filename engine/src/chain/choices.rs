//! The choices of an MDP. A state's row has the edges of one choice after another, and its labelling says where each ends.

use super::{Chain, Edge, Labelling, Labellings, Rows, Valuations, Weight, merge_from};
use crate::base::{Result, Watch};
use hashbrown::HashMap;
use std::sync::Arc;

/// One of several things that a state can do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Choice {
    pub(crate) action: Option<Arc<str>>,
    pub(crate) edges: u32,
    /// By structure, the expected reward of the action.
    pub(crate) rewards: Vec<Weight>,
    /// As [`Labelling::by_edge`], for this choice's edges.
    pub(crate) by_edge: Vec<(Weight, Vec<Weight>)>,
}

impl Labelling {
    /// The labelling of a state that always takes this choice.
    fn taking(&self, position: usize) -> Self {
        let Some(choice) = self.choices.get(position) else { return self.clone() };
        let rewards = self.rewards.iter().zip(&choice.rewards).map(|(own, &earned)| [own[0], earned]).collect();
        Self { rewards, by_edge: choice.by_edge.clone(), choices: Vec::new(), ..self.clone() }
    }

    /// The action of a choice, as in `[go]`. Where several have one action, their numbers follow, as in `[go]2`.
    pub(crate) fn choice_name(&self, position: usize) -> String {
        let action = &self.choices[position].action;
        let namesakes = |choices: &[Choice]| choices.iter().filter(|other| other.action == *action).count();
        let number = if namesakes(&self.choices) > 1 {
            namesakes(&self.choices[..=position]).to_string()
        } else {
            String::new()
        };
        format!("[{}]{number}", action.as_deref().unwrap_or_default())
    }
}

impl Chain {
    /// Whether this is an MDP.
    pub(crate) fn has_choices(&self) -> bool {
        self.labellings.iter().any(|labelling| !labelling.choices.is_empty())
    }

    /// Each choice's edges. A state with no real choice has one.
    pub(crate) fn choices(&self, state: u32) -> impl Iterator<Item = &[Edge]> {
        let (choices, mut rest) = (&self.labelling(state).choices, self.rows.row(state));
        (0..choices.len().max(1)).map(move |position| {
            let own;
            (own, rest) = rest.split_at(choices.get(position).map_or(rest.len(), |choice| choice.edges as usize));
            own
        })
    }

    /// The first state in which two choices differ in the chance of some successor with some reward.
    pub(crate) fn first_real_choice(&self) -> Result<Option<u32>> {
        let mut weights = None;
        for state in (0..self.rows.len() as u32).filter(|&state| !self.labelling(state).choices.is_empty()) {
            let (weights, mut first) = (weights.get_or_insert_with(|| self.weights.clone()), None);
            for (row, choice) in self.choices(state).zip(&self.labelling(state).choices) {
                let earned = |position: usize| choice.by_edge.get(position).map_or(&choice.rewards, |own| &own.1);
                let arrival =
                    |(position, edge): (usize, &Edge)| Edge { to: (edge.to, earned(position)), weight: edge.weight };
                let mut effect: Vec<_> = row.iter().enumerate().map(arrival).collect();
                merge_from(&mut effect, 0, |a, b| weights.add(a, b))?;
                if *first.get_or_insert_with(|| effect.clone()) != effect {
                    return Ok(Some(state));
                }
            }
        }
        Ok(None)
    }

    /// The Markov chain in which each state takes the choice at the position that `choose` gives for it and the number of
    /// steps so far. The count stops at `last_step`, so with 0 there is one copy of each state that can be reached.
    pub(crate) fn induced(
        &self,
        last_step: u64,
        watch: &Watch,
        mut choose: impl FnMut(u32, u64) -> Result<usize>,
    ) -> Result<Self> {
        let mut nodes: Vec<(u32, u64)> = self.initial.iter().map(|&(state, _)| (state, 0)).collect();
        let mut numbers: HashMap<(u32, u64), u32> = nodes.iter().copied().zip(0..).collect();
        let (mut rows, mut labellings, mut labelling_of, mut taken) =
            (Rows::default(), Labellings::default(), Vec::new(), HashMap::new());
        while let Some(&(state, step)) = nodes.get(rows.len()) {
            watch.check()?;
            let labelling = self.labelling(state);
            let position = if labelling.choices.is_empty() { 0 } else { choose(state, step)? };
            for edge in self.choices(state).nth(position).unwrap_or_default() {
                let to = *numbers.entry((edge.to, last_step.min(step + 1))).or_insert_with_key(|&node| {
                    nodes.push(node);
                    nodes.len() as u32 - 1
                });
                rows.edges.push(Edge { to, ..*edge });
            }
            rows.end_row()?;
            let key = (self.labelling_of[state as usize], position);
            labelling_of.push(*taken.entry(key).or_insert_with(|| labellings.intern(labelling.taking(position))));
        }
        let origins: Arc<[u32]> = nodes.iter().map(|node| node.0).collect();
        Ok(Self {
            rows,
            labelling_of,
            labellings: labellings.list,
            initial: self.initial.iter().zip(0..).map(|(&(_, weight), node)| (node, weight)).collect(),
            valuations: self.valuations.as_ref().map(|own| Valuations::of_copies(own, origins.clone())),
            numbers: self.valuations.is_none().then_some(origins),
            ..self.clone()
        })
    }
}
