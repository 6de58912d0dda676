//! One successor of a state, as a change to its bits.

use super::code::Compiled;
use super::layout::{Field, Packed};
use crate::base::{Error, Result, abbreviate};
use crate::chain::Weight;
use crate::model::program::{Command, Variable};
use std::sync::Arc;

pub(super) struct Update<'a> {
    pub(super) field: Field,
    pub(super) variable: &'a Variable,
    pub(super) value: Compiled<'a>,
    pub(super) command: &'a Command,
}

/// `state & !written | constants`, and then the updates whose values depend on the state.
#[derive(Clone)]
pub(super) struct Outcome<'a, S> {
    pub(super) weight: Weight,
    pub(super) written: S,
    constants: S,
    /// Synchronised coins make thousands of outcomes that differ only in constants, and those share this list.
    updates: Option<Arc<[&'a Update<'a>]>>,
}

pub(super) fn in_command(error: Error, command: &Command) -> Error {
    let words: Vec<&str> = command.span.text().split_whitespace().collect();
    error.note(format!("in the command at {}: {}", command.span, abbreviate(words.join(" "))))
}

#[cold]
fn out_of_range(update: &Update<'_>, state: &[u64]) -> Error {
    let Update { variable: Variable { name, low, high, .. }, value, command, .. } = update;
    let refuse =
        |found| value.expr.span.error(format!("this sets `{name}` to {found}, outside its range [{low}..{high}]"));
    in_command(value.exactly(state).map_or_else(|error| error, refuse), command)
}

impl<'a, S: Packed> Outcome<'a, S> {
    pub(super) fn staying(weight: Weight, words: usize) -> Self {
        Self { weight, written: S::zero(words), constants: S::zero(words), updates: Default::default() }
    }

    /// The same with another weight and further updates.
    pub(super) fn extended(&self, weight: Weight, updates: impl IntoIterator<Item = &'a Update<'a>>) -> Self {
        let mut outcome = Self { weight, ..self.clone() };
        let mut varying = smallvec::SmallVec::<[_; 8]>::new();
        for update @ Update { field, variable, value, .. } in updates {
            field.cover(outcome.written.as_mut());
            match value.expr.as_value().and_then(|value| value.as_word()) {
                Some(constant) if (variable.low..=variable.high).contains(&constant) => {
                    field.set(outcome.constants.as_mut(), constant)
                }
                _ => varying.push(update),
            }
        }
        if !varying.is_empty() {
            outcome.updates = Some(self.updates().iter().copied().chain(varying).collect());
        }
        outcome
    }

    #[inline(always)]
    fn updates(&self) -> &[&'a Update<'a>] {
        self.updates.as_deref().unwrap_or_default()
    }

    /// The fields that the updates compute, with all else 0.
    #[inline(always)]
    fn computed(&self, state: &S) -> Result<S> {
        let mut computed = S::zero(state.as_ref().len());
        for update in self.updates() {
            match update.value.word(state.as_ref()) {
                Ok(Some(value)) if (update.variable.low..=update.variable.high).contains(&value) => {
                    update.field.set(computed.as_mut(), value)
                }
                _ => return Err(out_of_range(update, state.as_ref())),
            }
        }
        Ok(computed)
    }

    #[inline(always)]
    fn complete(&self, state: &S, mut computed: S) -> S {
        let own = self.written.as_ref().iter().zip(self.constants.as_ref());
        for ((word, old), (written, constants)) in computed.as_mut().iter_mut().zip(state.as_ref()).zip(own) {
            *word |= old & !written | constants;
        }
        computed
    }

    #[inline(always)]
    pub(super) fn apply(&self, state: &S) -> Result<S> {
        Ok(self.complete(state, self.computed(state)?))
    }

    /// Calls `emit` with each outcome's successor and weight.
    #[inline(always)]
    pub(super) fn apply_all(outcomes: &[Self], state: &S, mut emit: impl FnMut(S, Weight)) -> Result<()> {
        for alike in outcomes.chunk_by(|a, b| std::ptr::eq(a.updates(), b.updates())) {
            let computed = alike[0].computed(state)?;
            alike.iter().for_each(|outcome| emit(outcome.complete(state, computed.clone()), outcome.weight));
        }
        Ok(())
    }
}

/// Outcomes surely differ if they set different constants in the fields that they all set.
pub(super) fn may_collide<S: Packed>(outcomes: &[Outcome<'_, S>]) -> bool {
    let mut common = outcomes[0].written.clone();
    for outcome in outcomes {
        common.as_mut().iter_mut().zip(outcome.written.as_ref()).for_each(|(word, written)| *word &= written);
        outcome.updates().iter().for_each(|update| update.field.set(common.as_mut(), update.field.low));
    }
    let mut constants: Vec<S> = outcomes.iter().map(|outcome| masked(&outcome.constants, &common)).collect();
    constants.sort_unstable();
    constants.windows(2).any(|pair| pair[0] == pair[1])
}

#[inline]
pub(super) fn masked<S: Packed>(state: &S, mask: &S) -> S {
    let mut out = state.clone();
    out.as_mut().iter_mut().zip(mask.as_ref()).for_each(|(word, mask)| *word &= mask);
    out
}
