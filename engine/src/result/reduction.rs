//! What it takes to name the states and actions of an optimal scheduler.

use super::Stage;
use crate::reduce::{Correspondence, Process};
use std::sync::Arc;

/// How one `P` or `R` operator on an MDP became a stage, which turns a policy for the stage into a scheduler.
pub(crate) struct Reduction {
    pub(crate) process: Process,
    pub(crate) correspondence: Correspondence,
    pub(crate) stage: Arc<Stage>,
    /// For each node that is no sink, its state and the steps before it.
    pub(crate) places: Vec<(u32, u64)>,
    /// The steps are counted up to here.
    pub(crate) last_step: u64,
}
