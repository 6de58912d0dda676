//! The equations behind an answer, kept for those who need more than its circuit.

use super::{Output, Scheme};
use crate::chain::Weights;
use crate::reduce::System;
use std::sync::Arc;

/// The answer is the value of one of the system's roots.
pub(crate) struct Equations {
    pub(crate) system: Arc<System>,
    pub(crate) root: u32,
    pub(crate) weights: Weights,
    /// Whether the answer is 1 minus the root's value instead.
    pub(crate) negated: bool,
}

impl Equations {
    /// The Bellman equations of a value, if it is the optimum of an MDP.
    pub(crate) fn of_optimum(Output { stage, root }: &Output) -> Option<Self> {
        let Scheme::Optimum(system) = &stage.scheme else { return None };
        Some(Self {
            system: system.clone(),
            root: system.roots[*root as usize],
            weights: stage.weights.clone(),
            negated: false,
        })
    }
}

impl std::fmt::Debug for Equations {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Equations").field("states", &self.system.states().len()).finish_non_exhaustive()
    }
}
