//! Counters that show whether the engine's techniques ran. Those of the algebra are in its `Counters`.

use super::setting::named_enum;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

named_enum! {
    /// What is counted. `docs/methods.md` has each one's switch.
    pub(crate) enum Use as "counter" {
        GuardTables = "guard_tables",
        SkippedSteps = "skipped_steps",
        ClearedStates = "cleared_states",
        SlicedVariables = "sliced_variables",
        LumpedStates = "lumped_states",
        SureStates = "sure_states",
        TwinStates = "twin_states",
        Complements = "complements",
        Subsystems = "subsystems",
        DelayedUpdates = "delayed_updates",
        ExitSums = "exit_sums",
        RivalAttempts = "rival_attempts",
        DenseReplays = "dense_replays",
        PAdicSolutions = "p_adic_solutions",
        PredictedTermOperations = "predicted_term_operations",
        MatrixProducts = "matrix_products",
        Decompositions = "lu_decompositions",
        ExactEvaluations = "exact_policy_evaluations",
        LiftedBoxes = "lifted_boxes",
        BernsteinBoxes = "bernstein_boxes",
    }
}

/// One count for each [`Use`], which threads can share.
#[derive(Debug, Default)]
pub(crate) struct Uses([AtomicU64; Use::NAMES.len()]);

impl Uses {
    pub(crate) fn add(&self, what: Use, count: usize) {
        // A prediction can be as large as an integer gets.
        _ = self.0[what as usize].fetch_update(Relaxed, Relaxed, |sum| Some(sum.saturating_add(count as u64)));
    }

    pub(crate) fn get(&self, what: Use) -> u64 {
        self.0[what as usize].load(Relaxed)
    }

    pub(crate) fn entries(&self) -> Vec<(&'static str, u64)> {
        Use::NAMES.iter().zip(&self.0).map(|(name, count)| (*name, count.load(Relaxed))).collect()
    }
}
