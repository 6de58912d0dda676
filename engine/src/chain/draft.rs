//! A chain given state by state, as DRN files and the library's builder give it.

use super::{Chain, Edge, Labelling, Labellings, Requirements, Role, Rows, Weight, Weights, merge_parallel};
use crate::base::{Error, Result, Span, Watch, abbreviate};

#[derive(Clone, Debug, Default)]
pub(crate) struct DraftState {
    pub(crate) transitions: Vec<(usize, Weight, Option<Span>)>,
    pub(crate) labels: Vec<usize>,
    /// One for each structure, or none at all.
    pub(crate) state_rewards: Vec<Weight>,
    pub(crate) action_rewards: Vec<Weight>,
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

    /// Checks every row. A state with no transitions is absorbing.
    pub(crate) fn finish(self, mut weights: Weights, reward_structures: usize, watch: &Watch) -> Result<Chain> {
        let (mut rows, mut labellings, mut requirements) = (Rows::default(), Labellings::default(), self.requirements);
        let mut labelling_of = Vec::with_capacity(self.states.len());
        for (number, state) in self.states.iter().enumerate() {
            watch.check()?;
            let mut row = Vec::new();
            for (to, weight, span) in &state.transitions {
                if *to >= self.states.len() {
                    let error = Error::input(format!("there is no state {to}; the last is {}", self.states.len() - 1));
                    return Err(error.at_if_known(span.as_ref()));
                }
                row.extend((*weight != Weight::ZERO).then_some(Edge { to: *to as u32, weight: *weight }));
            }
            // Action rewards are given for each firing.
            let mut firings = Weight::ONE;
            if self.has_rates {
                firings = state.check_rates(&mut requirements, &mut weights)?;
            } else if !state.transitions.is_empty() {
                let probabilities = state.transitions.iter().map(|(_, weight, span)| (*weight, span.as_ref()));
                let checked = requirements.distribution(probabilities, state.span.as_ref(), &mut weights);
                let divisor = checked.map_err(|error| error.note(format!("in state {number}")))?;
                for edge in &mut row {
                    edge.weight = weights.div(edge.weight, divisor)?;
                }
            }
            merge_parallel(&mut row, &mut weights)?;
            row.extend(row.is_empty().then_some(Edge { to: number as u32, weight: Weight::ONE }));
            rows.push_row(row)?;

            let reward = |list: &[Weight], index: usize| list.get(index).copied().unwrap_or(Weight::ZERO);
            let mut rewards: Vec<[Weight; 2]> = (0..reward_structures)
                .map(|index| [reward(&state.state_rewards, index), reward(&state.action_rewards, index)])
                .collect();
            rewards
                .iter()
                .flatten()
                .try_for_each(|&reward| requirements.require(Role::Reward, reward, state.span.as_ref(), &weights))?;
            for [_, action] in &mut rewards {
                *action = weights.mul(*action, firings)?;
            }
            let holds = state.labels.iter().copied().collect();
            labelling_of.push(labellings.intern(Labelling {
                holds,
                rewards,
                by_edge: Vec::new(),
                is_deadlock: false,
                sojourn: Weight::ONE,
            }));
        }
        let mut chain = Chain::new(weights, rows, labelling_of, labellings, self.initial, requirements);
        (chain.label_names, chain.has_rates) = (self.label_names, self.has_rates);
        Ok(chain)
    }
}
