//! A chain given state by state, as DRN files and the library's builder give it.

use super::{Chain, Choice, Edge, Labelling, Labellings, Requirements, Role, Rows, Weight, Weights, merge_parallel};
use crate::base::{Error, Result, Span, Watch, abbreviate};
use std::ops::Range;

/// One action of a state.
#[derive(Clone, Debug, Default)]
pub(crate) struct DraftChoice {
    pub(crate) name: Option<std::sync::Arc<str>>,
    /// The position of its first transition among the state's.
    pub(crate) start: usize,
    /// One for each structure, or none at all.
    pub(crate) rewards: Vec<Weight>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DraftState {
    pub(crate) transitions: Vec<(usize, Weight, Option<Span>)>,
    pub(crate) labels: Vec<usize>,
    /// One for each structure, or none at all.
    pub(crate) state_rewards: Vec<Weight>,
    /// With none, all transitions are one action that earns nothing.
    pub(crate) choices: Vec<DraftChoice>,
    /// In a CTMC, what the rates are said to sum to.
    pub(crate) exit_rate: Option<Weight>,
    pub(crate) span: Option<Span>,
}

impl DraftState {
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.at_if_known(self.span.as_ref())
    }

    /// The sum of the rates.
    fn check_rates(&self, requirements: &mut Requirements, weights: &mut Weights) -> Result<Weight> {
        self.transitions
            .iter()
            .try_for_each(|(_, rate, span)| requirements.require(Role::Rate, *rate, span.as_ref(), weights))?;
        let sum = weights.sum(&self.transitions.iter().map(|transition| transition.1).collect::<Vec<Weight>>())?;
        match self.exit_rate.filter(|&stated| stated != sum && !self.transitions.is_empty()) {
            Some(stated) if !weights.div(sum, stated).is_ok_and(|ratio| requirements.is_near_one(ratio, weights)) => {
                let [sum, stated] =
                    [sum, stated].map(|weight| weights.known(weight).map(abbreviate).unwrap_or_default());
                Err(self.locate(Error::input(format!("the rates sum to {sum}, but the exit rate is {stated}"))))
            }
            _ => Ok(sum),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub(crate) states: Vec<DraftState>,
    pub(crate) initial: Vec<(u32, Weight)>,
    pub(crate) label_names: Vec<String>,
    pub(crate) has_rates: bool,
    pub(crate) requirements: Requirements,
    label_numbers: hashbrown::HashMap<String, usize>,
}

impl Draft {
    pub(crate) fn new(has_rates: bool, requirements: Requirements) -> Self {
        Self { has_rates, requirements, ..Self::default() }
    }
    pub(crate) fn label(&mut self, name: &str) -> usize {
        *self.label_numbers.entry_ref(name).or_insert_with(|| {
            self.label_names.push(name.to_owned());
            self.label_names.len() - 1
        })
    }

    /// Adds the edges of one action to `rows`. Returns how often it fires in a step, or in a CTMC in a unit of time.
    fn add_choice(
        &mut self,
        number: usize,
        transitions: Range<usize>,
        rows: &mut Rows,
        weights: &mut Weights,
    ) -> Result<Weight> {
        let (state, mut row, mut firings) = (&self.states[number], Vec::new(), Weight::ONE);
        let transitions = &state.transitions[transitions];
        for (to, weight, span) in transitions {
            if *to >= self.states.len() {
                let error = Error::input(format!("there is no state {to}; the last is {}", self.states.len() - 1));
                return Err(error.at_if_known(span.as_ref()));
            }
            row.extend((*weight != Weight::ZERO).then_some(Edge { to: *to as u32, weight: *weight }));
        }
        if self.has_rates {
            firings = state.check_rates(&mut self.requirements, weights)?;
        } else if !state.transitions.is_empty() {
            let probabilities = transitions.iter().map(|(_, weight, span)| (*weight, span.as_ref()));
            let checked = self.requirements.distribution(probabilities, state.span.as_ref(), weights);
            let divisor = checked.map_err(|error| error.note(format!("in state {number}")))?;
            for edge in &mut row {
                edge.weight = weights.div(edge.weight, divisor)?;
            }
        }
        merge_parallel(&mut row, weights)?;
        row.extend(row.is_empty().then_some(Edge { to: number as u32, weight: Weight::ONE }));
        rows.edges.extend(row);
        Ok(firings)
    }

    /// Checks every row. A state with no transitions is absorbing.
    pub(crate) fn finish(mut self, mut weights: Weights, reward_structures: usize, watch: &Watch) -> Result<Chain> {
        let (mut rows, mut labellings) = (Rows::default(), Labellings::default());
        let mut labelling_of = Vec::with_capacity(self.states.len());
        let padded = |list: &[Weight]| {
            list.iter().copied().chain(std::iter::repeat(Weight::ZERO)).take(reward_structures).collect::<Vec<Weight>>()
        };
        for number in 0..self.states.len() {
            watch.check()?;
            let (mut actions, mut choices) = (std::mem::take(&mut self.states[number].choices), Vec::new());
            actions.resize_with(actions.len().max(1), DraftChoice::default);
            for (position, action) in actions.iter().enumerate() {
                let end = actions.get(position + 1).map_or(self.states[number].transitions.len(), |next| next.start);
                let first_edge = rows.edges.len();
                let firings = self.add_choice(number, action.start..end, &mut rows, &mut weights)?;
                // Action rewards are given for each firing.
                let rewards = padded(&action.rewards)
                    .into_iter()
                    .map(|reward| weights.mul(reward, firings))
                    .collect::<Result<_>>()?;
                let edges = (rows.edges.len() - first_edge) as u32;
                choices.push(Choice { action: action.name.clone(), edges, rewards, by_edge: Vec::new() });
            }
            rows.end_row()?;
            let state = &self.states[number];
            for &reward in state.state_rewards.iter().chain(actions.iter().flat_map(|action| &action.rewards)) {
                self.requirements.require(Role::Reward, reward, state.span.as_ref(), &weights)?;
            }
            let of_actions = if choices.len() == 1 { choices.remove(0).rewards } else { padded(&[]) };
            labelling_of.push(labellings.intern(Labelling {
                holds: state.labels.iter().copied().collect(),
                rewards: padded(&state.state_rewards).into_iter().zip(of_actions).map(Into::into).collect(),
                by_edge: Vec::new(),
                choices,
                is_deadlock: false,
                sojourn: Weight::ONE,
            }));
        }
        let mut chain = Chain::new(weights, rows, labelling_of, labellings, self.initial, self.requirements);
        (chain.label_names, chain.has_rates) = (self.label_names, self.has_rates);
        Ok(chain)
    }
}
