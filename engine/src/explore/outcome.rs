//! One successor of a state, as a change to its bits.

use super::layout::Packed;
use super::update::Update;
use crate::base::Result;
use crate::chain::Weight;
use std::sync::Arc;

/// `state & !written | constants`, and then the updates whose values depend on the state.
#[derive(Clone)]
pub(super) struct Outcome<'a, S> {
    pub(super) weight: Weight,
    pub(super) written: S,
    constants: S,
    /// Synchronised coins make thousands of outcomes that differ only in constants, and those share this list.
    updates: Option<Arc<[&'a Update<'a>]>>,
}

impl<'a, S: Packed> Outcome<'a, S> {
    pub(super) fn staying(weight: Weight, words: usize) -> Self {
        Self { weight, written: S::zero(words), constants: S::zero(words), updates: Default::default() }
    }

    /// The same with another weight and further updates.
    pub(super) fn extended(&self, weight: Weight, updates: impl IntoIterator<Item = &'a Update<'a>>) -> Self {
        let mut outcome = Self { weight, ..self.clone() };
        let mut varying = smallvec::SmallVec::<[_; 8]>::new();
        for update in updates {
            update.cover(outcome.written.as_mut());
            if let Update::Scalar(scalar) = update
                && let Some(constant) = scalar.constant()
            {
                scalar.field.set(outcome.constants.as_mut(), constant);
            } else {
                varying.push(update);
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
            update.run(state.as_ref(), computed.as_mut())?;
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
        let mut varying = S::zero(common.as_ref().len());
        outcome.updates().iter().for_each(|update| update.cover(varying.as_mut()));
        let constant =
            outcome.written.as_ref().iter().zip(varying.as_ref()).map(|(written, varying)| written & !varying);
        common.as_mut().iter_mut().zip(constant).for_each(|(word, constant)| *word &= constant);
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
