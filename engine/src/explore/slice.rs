//! The variables that exploration can leave out, since they steer nothing that a property sees.
//!
//! Most such variables are never read. A tally is read only by guards such as `count < N`, which keep it in range.
//! It is left out on the guess that those always hold, and the [audit](super::audit) then tests the guess.

use super::Job;
use super::intervals::declared_ranges;
use super::intervals::whole_bounds;
use crate::model::Earning;
use crate::model::expr::{Expr, Node};
use crate::model::program::{Assignment, Command};
use crate::syntax::ast::{Builtin, ModelType, Operator};

/// The least and the greatest value, with room to add many steps.
pub(super) type Interval = (i128, i128);

/// What one command needs of a tally, and does to it.
pub(super) struct Use {
    /// A place in [`Slice::watched`].
    pub(super) command: usize,
    /// Where the guard holds and every step stays in range.
    pub(super) allowed: Interval,
    /// The most that it subtracts and adds.
    pub(super) step: Interval,
}

pub(super) struct Tally {
    pub(super) variable: usize,
    /// The range of the counter's initial value, and of all that is assigned to it other than by a step.
    pub(super) start: Interval,
    pub(super) uses: Vec<Use>,
}

#[derive(Default)]
pub(super) struct Slice {
    /// Whether each variable is left out. It is empty if none is.
    is_dropped: Vec<bool>,
    pub(super) tallies: Vec<Tally>,
    /// The commands that use a tally, in rising order.
    pub(super) watched: Vec<u32>,
}

/// The `c` of `x' = x + c`.
fn step_of(assignment: &Assignment) -> Option<i128> {
    let is_own = |expr: &Expr| matches!(expr.node, Node::Variable(index) if index == assignment.variable);
    let word = |expr: &Expr| expr.as_value()?.as_word().map(i128::from);
    match &assignment.value.node {
        Node::Chain(first, rest) => match &rest[..] {
            [(Operator::Add, second)] if is_own(first) => word(second),
            [(Operator::Add, second)] if is_own(second) => word(first),
            [(Operator::Subtract, second)] if is_own(first) => word(second).map(|step| -step),
            _ => None,
        },
        _ => is_own(&assignment.value).then_some(0),
    }
}

/// What an outcome does to a variable that is left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Step(i128),
    Set(i64),
    /// Any other expression, by its address.
    Other(usize),
}

/// An outcome's changes to the variables that are left out, sorted by variable and without steps of 0.
pub(super) type Changes = Vec<(usize, Change)>;

/// A variable that is left out, and whose value decides whether two outcomes that meet in the slice meet in the whole
/// chain too. `None` if the changes alone decide that.
pub(super) fn deciding_variable(a: &Changes, b: &Changes) -> Option<usize> {
    let change = |changes: &Changes, variable: usize| {
        changes.iter().find(|entry| entry.0 == variable).map_or(Change::Step(0), |entry| entry.1)
    };
    let mut deciding = None;
    for &(variable, _) in a.iter().chain(b) {
        match (change(a, variable), change(b, variable)) {
            (left, right) if left == right => {}
            (Change::Step(_), Change::Step(_)) | (Change::Set(_), Change::Set(_)) => return None,
            _ => deciding = Some(variable),
        }
    }
    deciding
}

/// Leaving out an update must not hide its error.
pub(super) fn cannot_fail(expr: &Expr) -> bool {
    let is_total = match &expr.node {
        Node::Chain(_, rest) => {
            rest.iter().all(|(operator, _)| !matches!(operator, Operator::Divide | Operator::Power))
        }
        Node::Call(builtin, _) => matches!(builtin, Builtin::Min | Builtin::Max),
        Node::Lookup(_, table) => table.is_constant(),
        Node::Error(_) => false,
        _ => true,
    };
    is_total && expr.children().all(cannot_fail)
}

fn assignments(command: &Command) -> impl Iterator<Item = &Assignment> {
    command.branches.iter().flat_map(|branch| &branch.assignments)
}

fn keep_all_in(expr: &Expr, is_dropped: &mut [bool]) {
    // A transient variable has no place.
    expr.visit_variables(&mut |index| is_dropped.get_mut(index).into_iter().for_each(|own| *own = false));
}

/// Keeps what the properties and the probabilities read, and what a guard does more with than bound it.
fn keep_what_is_read(job: &Job<'_>, is_dropped: &mut [bool]) {
    for item in job.observations.rewards.iter().flatten() {
        let defaults = if let Earning::Transition { defaults, .. } = &item.earning { &defaults[..] } else { &[] };
        let read = defaults.iter().map(|default| &default.value).chain([&item.guard, &item.value]);
        read.for_each(|expr| keep_all_in(expr, is_dropped));
    }
    job.observations.conditions.iter().for_each(|condition| keep_all_in(condition, is_dropped));
    let mut kept_before = 0;
    for command in &job.program.commands {
        kept_before += is_dropped[kept_before..].iter().take_while(|&&is_dropped| !is_dropped).count();
        if kept_before == is_dropped.len() {
            return;
        }
        let is_bound = |conjunct: &Expr| {
            conjunct.as_range().is_some_and(|(variable, low, high)| {
                low < high && job.program.variables.get(variable).is_some_and(|own| (low..=high).contains(&own.initial))
            })
        };
        let of_branches = command
            .branches
            .iter()
            .flat_map(|branch| branch.effects.iter().map(|effect| &effect.value).chain([&branch.probability]));
        let guards = command.guard.conjuncts().into_iter().filter(|conjunct| !is_bound(conjunct));
        guards.chain(&command.rate).chain(of_branches).for_each(|expr| keep_all_in(expr, is_dropped));
    }
}

/// Each variable as a tally, whose uses name commands by their own numbers. Keeps those whose updates may fail.
fn tallies(job: &Job<'_>, is_dropped: &mut [bool]) -> Vec<Tally> {
    let (variables, declared) = (&job.program.variables, declared_ranges(job.program));
    let fresh = |(variable, initial): (usize, i128)| Tally { variable, start: (initial, initial), uses: Vec::new() };
    let mut tallies: Vec<Tally> = variables.iter().map(|own| own.initial.into()).enumerate().map(fresh).collect();
    for (number, command) in job.program.commands.iter().enumerate() {
        let mut note = |variable: usize, allowed: Interval, step: i128| {
            let uses = &mut tallies[variable].uses;
            uses.push(Use { command: number, allowed, step: (step.min(0), step.max(0)) });
        };
        for (variable, low, high) in command.guard.conjuncts().into_iter().filter_map(Expr::as_range) {
            if is_dropped.get(variable) == Some(&true) {
                note(variable, (low.into(), high.into()), 0);
            }
        }
        for own in assignments(command).filter(|own| is_dropped[own.variable]) {
            let (low, high) = declared[own.variable];
            if let Some(step) = step_of(own).filter(|&step| step != 0) {
                note(own.variable, (i128::from(low) - step, i128::from(high) - step), step);
            }
        }
        for own in assignments(command).filter(|own| step_of(own).is_none()) {
            let ((low, high), start) = (declared[own.variable], &mut tallies[own.variable].start);
            let is_safe = is_dropped[own.variable] && cannot_fail(&own.value);
            match is_safe.then(|| whole_bounds(&own.value, &declared)).flatten() {
                Some((least, most)) if low <= least && most <= high => {
                    *start = (start.0.min(least.into()), start.1.max(most.into()));
                }
                _ => is_dropped[own.variable] = false,
            }
        }
    }
    tallies
}

/// The cone of influence of the variables that are kept.
fn keep_what_kept_variables_read(job: &Job<'_>, is_dropped: &mut [bool]) {
    let mut values: Vec<Vec<&Expr>> = vec![Vec::new(); is_dropped.len()];
    job.program.commands.iter().flat_map(assignments).for_each(|update| values[update.variable].push(&update.value));
    let mut pending: Vec<usize> = (0..is_dropped.len()).filter(|&variable| !is_dropped[variable]).collect();
    while let Some(kept) = pending.pop() {
        let mut keep = |read: usize| pending.extend(std::mem::take(&mut is_dropped[read]).then_some(read));
        values[kept].iter().for_each(|value| value.visit_variables(&mut keep));
    }
}

impl Slice {
    /// `None` if every variable is needed. Those in `kept` are.
    pub(super) fn find(job: &Job<'_>, kept: &[usize]) -> Option<Self> {
        let program = job.program;
        // A scheduler names states by all their variables, and `init` can tie any of them to the others.
        (program.initial.is_none() && program.model_type != ModelType::Mdp).then_some(())?;
        let mut is_dropped: Vec<bool> = (0..program.variables.len()).map(|own| !kept.contains(&own)).collect();
        keep_what_is_read(job, &mut is_dropped);
        is_dropped.contains(&true).then_some(())?;
        let mut tallies = tallies(job, &mut is_dropped);
        for Tally { variable, start, uses } in &tallies {
            is_dropped[*variable] &= uses.iter().all(|own| own.allowed.0 <= start.0 && start.1 <= own.allowed.1);
        }
        keep_what_kept_variables_read(job, &mut is_dropped);
        tallies.retain(|tally| is_dropped[tally.variable] && tally.uses.iter().any(|own| own.step != (0, 0)));
        let mut watched: Vec<u32> =
            tallies.iter().flat_map(|tally| &tally.uses).map(|own| own.command as u32).collect();
        watched.sort_unstable();
        watched.dedup();
        for own in tallies.iter_mut().flat_map(|tally| &mut tally.uses) {
            own.command = watched.partition_point(|&command| (command as usize) < own.command);
        }
        is_dropped.contains(&true).then_some(Self { is_dropped, tallies, watched })
    }

    /// What these assignments do to the variables that are left out.
    pub(super) fn changes<'a>(&self, assignments: impl Iterator<Item = &'a Assignment>) -> Changes {
        let change = |assignment: &Assignment| {
            let constant = || assignment.value.as_value()?.as_word().map(Change::Set);
            let other = Change::Other(std::ptr::from_ref(assignment) as usize);
            (assignment.variable, step_of(assignment).map(Change::Step).or_else(constant).unwrap_or(other))
        };
        let mut changes: Changes =
            assignments.filter(|assignment| self.drops(assignment.variable)).map(change).collect();
        changes.retain(|entry| entry.1 != Change::Step(0));
        changes.sort_unstable();
        changes
    }

    pub(super) fn is_whole(&self) -> bool {
        self.is_dropped.is_empty()
    }

    pub(super) fn drops(&self, variable: usize) -> bool {
        self.is_dropped.get(variable) == Some(&true)
    }
}
