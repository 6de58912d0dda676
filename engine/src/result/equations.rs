//! The equations behind an answer, kept for those who need more than its circuit.

use crate::chain::Weights;
use crate::reduce::System;

/// The answer is the value of the system's one root.
pub(crate) struct Equations {
    pub(crate) system: System,
    pub(crate) weights: Weights,
    /// Whether the answer is 1 minus the root's value instead.
    pub(crate) negated: bool,
}

impl std::fmt::Debug for Equations {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Equations").field("states", &self.system.states().len()).finish_non_exhaustive()
    }
}
