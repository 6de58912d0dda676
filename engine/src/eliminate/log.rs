//! The record of an elimination.

use ratchain_algebra::Counters;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// The state of things after one state was eliminated.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub(crate) state: u32,
    pub(crate) in_degree: usize,
    pub(crate) out_degree: usize,
    pub(crate) fill_in: u64,
    /// Entries in the matrix.
    pub(crate) transitions: u64,
    pub(crate) counters: Counters,
    pub(crate) number: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Log {
    pub(crate) eliminations: u64,
    pub(crate) fill_in: u64,
    /// The multiplications of weights, without those of back-substitution. The searching orders minimise this.
    pub(crate) multiplications: u64,
    /// Every `stride`-th step; none if `stride` is 0.
    pub(crate) steps: Vec<Step>,
    stride: u64,
    /// A copy of `eliminations` that the work budget reads to project the total cost.
    mirror: Option<Arc<AtomicU64>>,
}

impl Log {
    pub(crate) fn mirrored_in(mirror: Arc<AtomicU64>) -> Self {
        Self { mirror: Some(mirror), ..Self::default() }
    }

    /// Empties it for an elimination of which every `stride`-th step is kept.
    pub(crate) fn restart(&mut self, stride: u64) {
        *self = Self { stride, mirror: self.mirror.take(), ..Self::default() };
    }

    #[inline]
    pub(super) fn note(
        &mut self,
        state: u32,
        [in_degree, out_degree]: [usize; 2],
        transitions: u64,
        counters: &Counters,
    ) {
        self.eliminations += 1;
        self.mirror.iter().for_each(|mirror| mirror.store(self.eliminations, Ordering::Relaxed));
        if self.stride != 0 && self.eliminations.is_multiple_of(self.stride) {
            let (fill_in, number) = (self.fill_in, self.eliminations);
            self.steps.push(Step {
                state,
                in_degree,
                out_degree,
                fill_in,
                transitions,
                counters: counters.clone(),
                number,
            });
        }
    }
}
