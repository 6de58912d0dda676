//! What taking one choice in one state means: its outcomes, their weights, and what they earn.

use super::Shared;
use super::layout::Packed;
use super::machine::{Choice, Commands, Machine};
use super::outcome::{Outcome, masked};
use super::update::in_command;
use crate::base::Result;
use crate::chain::{Role, Weight};
use crate::model::expr::{Expr, Node};
use crate::model::program::{Assignment, Branch};
use crate::model::{Earning, RewardItem};
use crate::syntax::ast::ModelType;
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::sync::Arc;

/// An expression's weight is remembered for this many values of its variables.
const MOST_KNOWN_WEIGHTS: usize = 1 << 16;
/// A step is remembered only if it has no more outcomes than this.
const MOST_KNOWN_OUTCOMES: usize = 64;

type Values = SmallVec<[i64; 4]>;

/// The weights of one expression, by the values of its variables.
pub(super) struct KnownWeights {
    variables: Vec<usize>,
    by_values: HashMap<Values, Weight>,
}

/// A choice's commands, its share, and the number of its state's reward context.
type StepKey = (Commands, Weight, u32);
/// The bits of a state that a choice reads, and its step for each value of those.
type Variants<'a, S> = (S, HashMap<S, Arc<Step<'a, S>>>);

/// The steps that one thread has worked out. Where rates read many variables, each state has a template of its own, but
/// each of its choices is like that of many other states.
pub(super) struct KnownSteps<'a, S> {
    /// Numbers the sets of conditions that decide rewards.
    contexts: HashMap<Vec<u32>, u32>,
    steps: HashMap<StepKey, Variants<'a, S>>,
    pub(super) outcomes: usize,
}

impl<S> KnownSteps<'_, S> {
    pub(super) fn new() -> Self {
        Self { contexts: HashMap::new(), steps: HashMap::new(), outcomes: 0 }
    }

    pub(super) fn context(&mut self, conditions: &[u32]) -> u32 {
        let next = self.contexts.len() as u32;
        *self.contexts.entry_ref(conditions).or_insert(next)
    }
}

pub(super) struct Step<'a, S> {
    pub(super) outcomes: Vec<Outcome<'a, S>>,
    /// By structure, the reward for the choice's action.
    pub(super) of_action: Vec<Weight>,
    /// By outcome and structure, the further reward for the transition. Empty if no item gives one.
    pub(super) of_outcome: Vec<Vec<Weight>>,
    /// For each command of the choice, the branches that can happen.
    taken: Vec<Vec<&'a Branch>>,
}

fn writes(branch: &Branch) -> impl Iterator<Item = &Assignment> {
    branch.assignments.iter().chain(&branch.effects)
}

/// The branches of one outcome. Outcomes are numbered with the first command's branch changing slowest.
fn branches_of<'a>(taken: &[Vec<&'a Branch>], mut outcome: usize) -> impl Iterator<Item = &'a Branch> {
    taken.iter().rev().map(move |branches| {
        let branch = branches[outcome % branches.len()];
        outcome /= branches.len();
        branch
    })
}

impl<'a, S> Step<'a, S> {
    pub(super) fn assignments(&self, outcome: usize) -> impl Iterator<Item = &'a Assignment> {
        branches_of(&self.taken, outcome).flat_map(|branch| &branch.assignments)
    }
}

/// One state under examination.
pub(super) struct Stepper<'a, 's, S> {
    pub(super) machine: &'a Machine<'a>,
    pub(super) state: &'s S,
    pub(super) shared: &'s mut Shared,
    pub(super) known: &'s mut KnownSteps<'a, S>,
    /// The number of the set of conditions that decide this state's rewards.
    pub(super) context: u32,
    /// The bits of the state that the results depend on, beyond the conditions that hold.
    pub(super) read: S,
    /// The reward items whose guards hold.
    pub(super) items: Vec<(usize, &'a RewardItem)>,
}

impl<'a, S: Packed> Stepper<'a, '_, S> {
    /// Transient variables have no field.
    fn note(&mut self, expr: &Expr) {
        let (fields, read) = (&self.machine.layout.fields, self.read.as_mut());
        let mut cover = |variable: usize| fields.get(variable).into_iter().for_each(|field| field.cover(read));
        self.machine.selectors.visit_other_variables(expr, &mut cover);
    }

    fn evaluate(&mut self, expr: &Expr) -> Result<Weight> {
        let value = expr.evaluate(
            &|variable| self.machine.layout.fields[variable].get(self.state.as_ref()),
            self.machine.job.limits,
        )?;
        value.intern(&expr.span, &mut self.shared.weights, &mut self.shared.requirements)
    }

    fn weight(&mut self, expr: &'a Expr) -> Result<Weight> {
        let (address, fields) = (std::ptr::from_ref(expr) as usize, &self.machine.layout.fields);
        let known = self.shared.known_weights.entry(address).or_insert_with(|| {
            let variables = expr.variables().into_iter().filter(|&variable| variable < fields.len()).collect();
            KnownWeights { variables, by_values: HashMap::new() }
        });
        let values: Values =
            known.variables.iter().map(|&variable| fields[variable].get(self.state.as_ref())).collect();
        let weight = known.by_values.get(&values).copied();
        if !values.is_empty() {
            self.note(expr);
        }
        weight.map_or_else(|| self.evaluate(expr), Ok).inspect(|&weight| {
            let known =
                self.shared.known_weights.get_mut(&address).filter(|known| known.by_values.len() < MOST_KNOWN_WEIGHTS);
            known.map(|known| known.by_values.insert(values, weight));
        })
    }

    fn require(&mut self, role: Role, weight: Weight, expr: &Expr) -> Result<Weight> {
        self.shared.requirements.require(role, weight, Some(&expr.span), &self.shared.weights).map(|()| weight)
    }

    fn weight_as(&mut self, role: Role, expr: &'a Expr) -> Result<Weight> {
        self.weight(expr).and_then(|weight| self.require(role, weight, expr))
    }

    /// A command's probabilities, or its rates.
    fn branch_weights(&mut self, number: u32) -> Result<Vec<Weight>> {
        let command = self.machine.command(number);
        if self.machine.job.program.model_type == ModelType::Ctmc && command.rate.is_none() {
            return command.branches.iter().map(|branch| self.weight_as(Role::Rate, &branch.probability)).collect();
        }
        let rate = command.rate.as_ref().map_or(Ok(Weight::ONE), |rate| self.weight_as(Role::Rate, rate))?;
        let chances: Vec<Weight> =
            command.branches.iter().map(|branch| self.weight(&branch.probability)).collect::<Result<_>>()?;
        let Shared { weights, requirements, .. } = &mut *self.shared;
        let placed =
            chances.iter().zip(&command.branches).map(|(&chance, branch)| (chance, Some(&branch.probability.span)));
        let sum = requirements.distribution(placed, Some(&command.span), weights)?;
        chances
            .into_iter()
            .map(|chance| weights.div(chance, sum).and_then(|chance| weights.mul(chance, rate)))
            .collect()
    }

    /// The items for transitions, each with its structure, the transient variables it reads, and `needs_effect`.
    fn transition_items(&self) -> Vec<(usize, &'a Expr, &'a [Assignment], bool)> {
        let of_transition = |&(structure, item): &(usize, &'a RewardItem)| match &item.earning {
            Earning::Transition { defaults, needs_effect } => {
                Some((structure, &item.value, &defaults[..], *needs_effect))
            }
            _ => None,
        };
        self.items.iter().filter_map(of_transition).collect()
    }

    /// `taken` has the branches that can happen, command by command.
    fn refuse_two_writers(&self, choice: &Choice<'a>, taken: &[Vec<&'a Branch>]) -> Result<()> {
        let mut writers = HashMap::new();
        for (&command, branches) in choice.commands.iter().zip(taken) {
            for written in branches.iter().flat_map(|branch| writes(branch)) {
                if *writers.entry(written.variable).or_insert(command) != command {
                    let variable = self.machine.job.program.variables.get(written.variable);
                    let name =
                        variable.map_or("a transient variable".to_owned(), |variable| format!("`{}`", variable.name));
                    let error = written.value.span.error(format!("two synchronised commands both change {name}"));
                    return Err(in_command(error, self.machine.command(command)));
                }
            }
        }
        Ok(())
    }

    /// The transition rewards, indexed by outcome and structure.
    fn transition_rewards(&mut self, taken: &[Vec<&'a Branch>], combinations: usize) -> Result<Vec<Vec<Weight>>> {
        let (items, mut rewards) = (self.transition_items(), Vec::new());
        for outcome in (0..combinations).filter(|_| !items.is_empty()) {
            let written =
                |variable: usize| branches_of(taken, outcome).flat_map(writes).find(|write| write.variable == variable);
            let mut earned = vec![Weight::ZERO; self.machine.job.observations.rewards.len()];
            for &(structure, value, defaults, needs_effect) in &items {
                if needs_effect && defaults.iter().all(|default| written(default.variable).is_none()) {
                    continue;
                }
                let after = |variable: usize| {
                    let given =
                        written(variable).or_else(|| defaults.iter().find(|default| default.variable == variable));
                    given.map(|given| &given.value)
                };
                let reward = match value.node {
                    Node::Variable(variable) => self.weight_as(Role::Reward, after(variable).unwrap_or(value))?,
                    _ => {
                        let value = value.substitute(&|variable| after(variable).cloned());
                        self.evaluate(&value).and_then(|reward| self.require(Role::Reward, reward, &value))?
                    }
                };
                earned[structure] = self.shared.weights.add(earned[structure], reward)?;
            }
            rewards.push(earned);
        }
        Ok(rewards)
    }

    /// By structure, the sum of the items that `counts` accepts.
    pub(super) fn rewards(&mut self, counts: impl Fn(&Earning) -> bool) -> Result<Vec<Weight>> {
        let mut totals = vec![Weight::ZERO; self.machine.job.observations.rewards.len()];
        for position in 0..self.items.len() {
            let (structure, item) = self.items[position];
            if !counts(&item.earning) {
                continue;
            }
            let reward = self.weight_as(Role::Reward, &item.value)?;
            totals[structure] = self.shared.weights.add(totals[structure], reward)?;
        }
        Ok(totals)
    }

    /// As [`Self::step`], unless that has been done for a state that the choice cannot tell from this one.
    pub(super) fn known_step(&mut self, choice: &Choice<'a>, share: Weight) -> Result<Arc<Step<'a, S>>> {
        let key = (choice.commands.clone(), share, self.context);
        let include =
            |read: &mut S, more: &S| read.as_mut().iter_mut().zip(more.as_ref()).for_each(|(word, more)| *word |= more);
        if let Some((mask, steps)) = self.known.steps.get(&key)
            && let Some(step) = steps.get(&masked(self.state, mask))
        {
            include(&mut self.read, mask);
            return Ok(step.clone());
        }
        let earlier = std::mem::replace(&mut self.read, S::zero(self.machine.layout.words));
        let step = Arc::new(self.step(choice, share)?);
        if step.outcomes.len() <= MOST_KNOWN_OUTCOMES {
            let (mask, steps) = self.known.steps.entry(key).or_insert_with(|| (self.read.clone(), HashMap::new()));
            steps.insert(masked(self.state, mask), step.clone());
            self.known.outcomes += step.outcomes.len() + 1;
        }
        include(&mut self.read, &earlier);
        Ok(step)
    }

    /// `share` is the chance that this choice is the one taken.
    pub(super) fn step(&mut self, choice: &Choice<'a>, share: Weight) -> Result<Step<'a, S>> {
        let (machine, mut taken) = (self.machine, Vec::with_capacity(choice.commands.len()));
        machine.job.watch.check()?;
        // Commands with one branch go first, so that all outcomes share their updates.
        let (mut sure_weight, mut sure_updates, mut branching) = (share, Vec::new(), Vec::new());
        for &number in &choice.commands {
            let (command, updates) = (machine.command(number), &machine.updates[number as usize]);
            let weights = self.branch_weights(number).map_err(|error| in_command(error, command))?;
            let possible = || (0..weights.len()).filter(|&branch| weights[branch] != Weight::ZERO);
            taken.push(possible().map(|branch| &command.branches[branch]).collect::<Vec<&Branch>>());
            match weights[..] {
                [only] if only != Weight::ZERO => {
                    sure_weight = self.shared.weights.mul(sure_weight, only)?;
                    sure_updates.extend(&updates[0]);
                }
                _ => branching.push(possible().map(|branch| (weights[branch], &updates[branch])).collect::<Vec<_>>()),
            }
        }
        let mut outcomes = vec![Outcome::staying(share, machine.layout.words).extended(sure_weight, sure_updates)];
        for branches in branching {
            machine.job.limits.check_states(outcomes.len().saturating_mul(branches.len()))?;
            let mut combined = Vec::with_capacity(outcomes.len() * branches.len());
            for earlier in &outcomes {
                machine.job.watch.check()?;
                for &(weight, updates) in &branches {
                    combined.push(earlier.extended(self.shared.weights.mul(earlier.weight, weight)?, updates));
                }
            }
            outcomes = combined;
        }
        if choice.commands.len() > 1 && !outcomes.is_empty() {
            self.refuse_two_writers(choice, &taken)?;
        }
        // What is read must not depend on which branches are possible in this state.
        for (_, value, ..) in self.transition_items() {
            let (read, branches) =
                (value.variables(), choice.commands.iter().flat_map(|&number| &machine.command(number).branches));
            let sources = branches.flat_map(writes).filter(|write| read.binary_search(&write.variable).is_ok());
            sources.map(|write| &write.value).chain([value]).for_each(|expr| self.note(expr));
        }
        let of_action = self.rewards(|earning| match earning {
            Earning::Action(action) => action == choice.action,
            other => matches!(other, Earning::Move),
        })?;
        Ok(Step { of_outcome: self.transition_rewards(&taken, outcomes.len())?, outcomes, of_action, taken })
    }

    /// What each outcome earns in all, by structure.
    pub(super) fn earnings(&mut self, step: &Step<'a, S>) -> Result<Vec<Vec<Weight>>> {
        let mut earnings = step.of_outcome.clone();
        earnings.resize(step.outcomes.len(), vec![Weight::ZERO; step.of_action.len()]);
        for (own, &common) in earnings.iter_mut().flat_map(|earned| earned.iter_mut().zip(&step.of_action)) {
            *own = self.shared.weights.add(*own, common)?;
        }
        Ok(earnings)
    }
}
