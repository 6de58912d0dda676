//! What a state does, worked out once for all the states in which the same conditions hold and the
//! probabilities read the same values. This is where a state's choices become one row.

use super::Shared;
use super::layout::Packed;
use super::machine::{Choice, Machine};
use super::outcome::{Outcome, may_collide};
use super::slice::Changes;
use super::step::{KnownSteps, Step, Stepper};
use crate::base::Result;
use crate::chain::{Conditions, Labelling, Weight};
use crate::model::Earning;
use crate::syntax::ast::ModelType;
use std::sync::{Arc, Mutex, PoisonError};

pub(super) struct Template<'a, S> {
    pub(super) outcomes: Vec<Outcome<'a, S>>,
    pub(super) labelling: u32,
    /// The state has one sure successor, and no property cares that it was visited.
    pub(super) is_skippable: bool,
    pub(super) may_collide: bool,
    /// What each outcome does outside the slice. It is empty where that cannot change the constraints.
    pub(super) sliced_changes: Vec<Changes>,
    /// The state's bits without the variables that every outcome overwrites unread, if there are any.
    pub(super) live: Option<S>,
}

impl<'a, S: Packed> Stepper<'a, '_, S> {
    /// What the labelling of an MDP's state says of one of its choices.
    fn choice(&mut self, choice: &Choice<'a>, step: &Arc<Step<'a, S>>) -> Result<crate::chain::Choice> {
        let (steps, structures) = (std::slice::from_ref(step), 0..step.of_action.len());
        Ok(crate::chain::Choice {
            action: choice.action.as_deref().filter(|_| self.machine.settings.names_actions).map(Arc::from),
            edges: step.outcomes.len() as u32,
            rewards: structures
                .map(|structure| self.mean_reward(steps, Weight::ONE, structure))
                .collect::<Result<_>>()?,
            by_edge: self.rewards_by_edge(steps)?,
        })
    }

    /// The steps of a state, and the chance of each. In a CTMC they race, and in an MDP a scheduler picks one.
    fn steps(&mut self, choices: &[Choice<'a>]) -> Result<(Vec<Arc<Step<'a, S>>>, Weight)> {
        let share = match (self.machine.job.program.model_type, choices) {
            (ModelType::Dtmc, [_, _, ..]) => self.shared.weights.constant(&(1, choices.len()).into()),
            (_, [only]) => return Ok((vec![self.step(only, Weight::ONE)?.into()], Weight::ONE)),
            _ => Weight::ONE,
        };
        Ok((choices.iter().map(|choice| self.known_step(choice, share)).collect::<Result<_>>()?, share))
    }

    /// The expected action reward of a step, or in a CTMC of a unit of time.
    fn mean_reward(&mut self, steps: &[Arc<Step<'a, S>>], share: Weight, structure: usize) -> Result<Weight> {
        let (weights, mut terms) = (&mut self.shared.weights, Vec::new());
        for step in steps {
            let frequency = match self.machine.job.program.model_type {
                ModelType::Ctmc if step.of_action[structure] != Weight::ZERO => {
                    weights.sum(&step.outcomes.iter().map(|outcome| outcome.weight).collect::<Vec<Weight>>())?
                }
                _ => share,
            };
            terms.push(weights.mul(frequency, step.of_action[structure])?);
            for (outcome, earned) in step.outcomes.iter().zip(&step.of_outcome) {
                terms.push(weights.mul(outcome.weight, earned[structure])?);
            }
        }
        weights.sum(&terms)
    }

    fn sliced_changes(&self, steps: &[Arc<Step<'a, S>>]) -> Vec<Changes> {
        let slice = self.machine.slice;
        let mut weights = steps.iter().flat_map(|step| &step.outcomes).map(|outcome| outcome.weight);
        if slice.is_whole() || !weights.any(|weight| self.shared.weights.is_parametric(weight)) {
            return Vec::new();
        }
        let changes: Vec<Changes> = steps
            .iter()
            .flat_map(|step| (0..step.outcomes.len()).map(|outcome| slice.changes(step.assignments(outcome))))
            .collect();
        if changes.windows(2).all(|pair| pair[0] == pair[1]) { Vec::new() } else { changes }
    }

    fn rewards_by_edge(&mut self, steps: &[Arc<Step<'a, S>>]) -> Result<Vec<(Weight, Vec<Weight>)>> {
        let mut by_edge: Vec<(Weight, Vec<Weight>)> = Vec::new();
        for step in steps.iter().filter(|_| self.machine.job.observations.tells_transitions) {
            by_edge.extend(step.outcomes.iter().map(|outcome| outcome.weight).zip(self.earnings(step)?));
        }
        // A CTMC's mean is a product with its rates, from which a constant may not be recovered.
        let is_told_by_mean = |earned: &Vec<Weight>| match self.machine.job.program.model_type {
            ModelType::Ctmc => earned.iter().all(|&reward| reward == Weight::ZERO),
            _ => *earned == by_edge[0].1,
        };
        Ok(if by_edge.iter().all(|edge| is_told_by_mean(&edge.1)) { Vec::new() } else { by_edge })
    }
}

impl<'a> Machine<'a> {
    /// The template for `state`, in which the conditions in `holding` hold, and the mask of the other
    /// bits of the state that it depends on.
    pub(super) fn template<S: Packed>(
        &'a self,
        holding: &[u64],
        state: &S,
        shared: &Mutex<Shared>,
        known: &mut KnownSteps<'a, S>,
    ) -> Result<(Template<'a, S>, S)> {
        let (members, commands, measures) =
            (self.index.members(holding), self.job.program.commands.len(), self.job.measures);
        let conditions = self.job.observations.conditions.len();
        let (enabled, rest) = members.split_at(members.partition_point(|&member| (member as usize) < commands));
        let (observed, items) = rest.split_at(rest.partition_point(|&member| member as usize - commands < conditions));
        let mut holds: Conditions = observed.iter().map(|&member| member as usize - commands).collect();
        let all_are = |settled: bool| {
            !measures.is_empty() && measures.iter().all(|measure| measure.is_settled(&holds) == Some(settled))
        };
        let (stops, is_unobserved) = (all_are(true), all_are(false));
        let choices = self.choices(if stops { &[] } else { enabled })?;
        let context = known.context(if stops { &[] } else { items });
        let items = items
            .iter()
            .filter(|_| !stops)
            .map_while(|&member| self.reward_items.get(member as usize - commands - conditions).copied());

        let mut shared = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let mut stepper = Stepper {
            machine: self,
            state,
            shared: &mut shared,
            known,
            context,
            read: S::zero(self.layout.words),
            items: items.collect(),
        };
        let (steps, share) = stepper.steps(&choices)?;
        let is_open = self.job.program.model_type == ModelType::Mdp && choices.len() > 1;
        let (offered, taken_steps) = if is_open { (&choices[..], &[][..]) } else { (&[][..], &steps[..]) };
        let offered =
            offered.iter().zip(&steps).map(|(choice, step)| stepper.choice(choice, step)).collect::<Result<_>>()?;
        let of_state = stepper.rewards(|earning| matches!(earning, Earning::State))?.into_iter().enumerate();
        let rewards = of_state.map(|(structure, own)| Ok([own, stepper.mean_reward(taken_steps, share, structure)?]));
        let (rewards, by_edge) = (rewards.collect::<Result<Vec<_>>>()?, stepper.rewards_by_edge(taken_steps)?);
        let sliced_changes = stepper.sliced_changes(&steps);
        let (mask, is_stuck) = (stepper.read, steps.iter().all(|step| step.outcomes.is_empty()));

        let taken = choices.iter().flat_map(|choice| &choice.commands);
        let watched = taken.filter_map(|command| self.slice.watched.binary_search(command).ok());
        watched.for_each(|place| holds.set(conditions + place, true));
        let is_unobserved = is_unobserved && holds.iter().all(|condition| condition < conditions);
        let earns_nothing = rewards.as_flattened().iter().all(|&reward| reward == Weight::ZERO);
        let may_merge = by_edge.is_empty() && !is_open;
        let labelling = Labelling {
            holds,
            rewards,
            by_edge,
            choices: offered,
            is_deadlock: is_stuck && !stops,
            sojourn: Weight::ONE,
        };
        let labelling = shared.labellings.intern(labelling);
        drop(shared);

        let mut outcomes = Vec::with_capacity(steps.iter().map(|step| step.outcomes.len()).sum());
        steps.iter().for_each(|step| outcomes.extend_from_slice(&step.outcomes));
        outcomes.extend(is_stuck.then(|| Outcome::staying(Weight::ONE, self.layout.words)));
        let is_sure =
            self.settings.skip_sure_steps && !is_stuck && matches!(&outcomes[..], [only] if only.weight == Weight::ONE);
        let is_skippable = is_sure && is_unobserved && earns_nothing;
        let may_collide = may_merge && may_collide(&outcomes);
        let live = (self.settings.dead_variables && !is_skippable)
            .then(|| self.live_bits(&outcomes, &choices, &mask))
            .flatten();
        Ok((Template { may_collide, sliced_changes, outcomes, labelling, is_skippable, live }, mask))
    }

    /// Variables in the enabled guards count as live too, since clearing them would disable those.
    fn live_bits<S: Packed>(&self, outcomes: &[Outcome<'_, S>], choices: &[Choice<'_>], read: &S) -> Option<S> {
        let mut live = read.clone();
        for outcome in outcomes {
            live.as_mut().iter_mut().zip(outcome.written.as_ref()).for_each(|(word, written)| *word |= !written);
        }
        let commands = choices.iter().flat_map(|choice| &choice.commands);
        commands
            .flat_map(|&command| &self.reads[command as usize])
            .for_each(|&variable| self.layout.fields[variable].cover(live.as_mut()));
        live.as_ref().iter().any(|&word| word != u64::MAX).then_some(live)
    }
}
