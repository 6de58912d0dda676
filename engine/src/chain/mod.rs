//! The explicit parametric chain that every front end builds.

mod choices;
mod components;
mod conditions;
mod derived;
mod draft;
pub(crate) mod nesting;
mod requirements;
mod rows;
mod valuations;
mod weights;

pub(crate) use choices::Choice;
pub(crate) use components::{Components, bottom_components, is_cyclic};
pub(crate) use conditions::Conditions;
pub(crate) use draft::{Draft, DraftChoice, DraftState};
pub(crate) use requirements::{Requirements, Role};
pub(crate) use rows::{Edge, Rows, merge_from, merge_parallel};
pub(crate) use valuations::{Valuations, describe_state};
pub(crate) use weights::{Definition, Operation, SizeBound, Weight, Weights};

use crate::base::{Error, Result};

use ratchain_algebra::Fraction;

/// A state's labels and rewards, which is all that the properties can tell about it. Few are distinct, so they are
/// interned.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Labelling {
    /// The chain's labels are the first conditions.
    pub(crate) holds: Conditions,
    /// For each structure, the state's reward and the expected reward of its actions, both for each unit of time.
    pub(crate) rewards: Vec<[Weight; 2]>,
    /// Each edge's weight and action rewards, in the row's order. Empty if the edges earn alike, or no property asks.
    pub(crate) by_edge: Vec<(Weight, Vec<Weight>)>,
    /// In an MDP, the choices of a state that has several. The rewards of their actions are then only here.
    pub(crate) choices: Vec<Choice>,
    pub(crate) is_deadlock: bool,
    /// The expected time of a step.
    pub(crate) sojourn: Weight,
}

impl Labelling {
    /// The expected reward for each unit of time.
    pub(crate) fn reward_rate(&self, structure: usize, weights: &mut Weights) -> Result<Weight> {
        weights.sum(&self.rewards[structure])
    }

    /// The expected reward of a step along this one of the state's edges.
    pub(crate) fn edge_reward(&self, structure: usize, edge: usize, weights: &mut Weights) -> Result<Weight> {
        let Some((_, earned)) = self.by_edge.get(edge) else { return self.step_reward(structure, weights) };
        weights
            .mul(self.rewards[structure][0], self.sojourn)
            .and_then(|waiting| weights.add(waiting, earned[structure]))
    }

    /// The expected reward of one step.
    pub(crate) fn step_reward(&self, structure: usize, weights: &mut Weights) -> Result<Weight> {
        self.reward_rate(structure, weights).and_then(|rate| weights.mul(rate, self.sojourn))
    }
}

#[derive(Default)]
pub(crate) struct Labellings {
    list: Vec<Labelling>,
    numbers: hashbrown::HashMap<Labelling, u32>,
}

impl Labellings {
    pub(crate) fn all(&self) -> &[Labelling] {
        &self.list
    }
    pub(crate) fn intern(&mut self, labelling: Labelling) -> u32 {
        *self.numbers.entry(labelling).or_insert_with_key(|labelling| {
            self.list.push(labelling.clone());
            self.list.len() as u32 - 1
        })
    }
}

#[derive(Clone)]
pub(crate) struct Chain {
    pub(crate) weights: Weights,
    pub(crate) rows: Rows,
    /// Whether the weights are the rates of a CTMC.
    pub(crate) has_rates: bool,
    pub(crate) labelling_of: Vec<u32>,
    pub(crate) labellings: Vec<Labelling>,
    /// The weights matter only to the library's builder; in a model file each is 1.
    pub(crate) initial: Vec<(u32, Weight)>,
    pub(crate) requirements: Requirements,
    /// The variables' values, if the chain comes from a program.
    pub(crate) valuations: Option<Valuations>,
    /// Where there are none and the states are copies, the number that each has in the file.
    pub(crate) numbers: Option<std::sync::Arc<[u32]>>,
    pub(crate) label_names: Vec<String>,
    pub(crate) reward_names: Vec<String>,
    pub(crate) warnings: Vec<Error>,
    /// Whether several threads explored it.
    pub(crate) used_threads: bool,
}

impl Chain {
    pub(crate) fn new(
        weights: Weights,
        rows: Rows,
        labelling_of: Vec<u32>,
        labellings: Labellings,
        initial: Vec<(u32, Weight)>,
        requirements: Requirements,
    ) -> Self {
        let warnings = requirements.warnings(&weights);
        let (label_names, reward_names) = (Vec::new(), Vec::new());
        Self {
            weights,
            rows,
            labelling_of,
            labellings: labellings.list,
            initial,
            requirements,
            valuations: None,
            numbers: None,
            has_rates: false,
            label_names,
            reward_names,
            warnings,
            used_threads: false,
        }
    }

    pub(crate) fn labelling(&self, state: u32) -> &Labelling {
        &self.labellings[self.labelling_of[state as usize] as usize]
    }

    /// The states that the initial ones can reach, in rising order.
    pub(crate) fn reachable_states(&self) -> Vec<u32> {
        let distances = self.rows.distances(&self.initial_states());
        (0..).zip(distances).filter(|&(_, distance)| distance != u32::MAX).map(|(state, _)| state).collect()
    }

    /// Makes a condition hold in just these states.
    pub(crate) fn set_condition(&mut self, condition: usize, states: &[u32]) {
        let (mut holds, mut labellings, mut refined) =
            (vec![false; self.rows.len()], Labellings::default(), vec![[None; 2]; self.labellings.len()]);
        states.iter().for_each(|&state| holds[state as usize] = true);
        for (number, holds) in self.labelling_of.iter_mut().zip(holds) {
            *number = *refined[*number as usize][usize::from(holds)].get_or_insert_with(|| {
                let mut labelling = self.labellings[*number as usize].clone();
                labelling.holds.set(condition, holds);
                labellings.intern(labelling)
            });
        }
        self.labellings = labellings.list;
    }

    pub(crate) fn initial_states(&self) -> Vec<u32> {
        self.initial.iter().map(|&(state, _)| state).collect()
    }

    pub(crate) fn state_name(&self, state: u32) -> String {
        let number = || self.numbers.as_ref().map_or(state, |numbers| numbers[state as usize]).to_string();
        self.valuations.as_ref().map_or_else(number, |valuations| valuations.describe(state))
    }

    /// A variable's value. A chain that was listed state by state has its labels for variables.
    pub(crate) fn variable(&self, state: u32, variable: usize) -> i64 {
        self.valuations.as_ref().map_or_else(
            || self.labelling(state).holds[variable].into(),
            |valuations| valuations.value(state, variable),
        )
    }

    /// The distinct weights on the edges. A deferred one counts as its parts: it is positive where they all are.
    pub(crate) fn edge_weights(&self) -> Vec<&Fraction> {
        let (mut is_used, mut used) = (vec![false; self.weights.len()], Vec::new());
        self.rows.edges.iter().for_each(|edge| is_used[self.weights.stand_in(edge.weight).index()] = true);
        for (weight, definition) in self.weights.iter().rev() {
            match definition {
                _ if !is_used[weight.index()] => {}
                Definition::Deferred(_, a, b) => (is_used[a.index()], is_used[b.index()]) = (true, true),
                _ => used.extend(self.weights.known(weight)),
            }
        }
        used
    }
}
