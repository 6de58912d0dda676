//! The equations behind an answer, kept for those who need more than its circuit.

use super::quantity::Quantity;
use super::run::Run;
use super::strategy::{Aim, solve_system};
use crate::base::Result;
use crate::chain::Weights;
use crate::order::Facts;
use crate::reduce::System;
use ratchain_algebra::Function;

/// The answer is the value of the system's one root.
pub(crate) struct Linear {
    pub(crate) system: System,
    pub(crate) weights: Weights,
    /// Whether it is 1 less that.
    pub(crate) negated: bool,
}

impl std::fmt::Debug for Linear {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Linear").field("states", &self.system.states().len()).finish_non_exhaustive()
    }
}

impl Linear {
    /// The closed form, unless it would take more than about this long.
    pub(crate) fn closed_form(&self, run: &Run, seconds: f64) -> Result<Option<Function>> {
        let name = |state: u32| state.to_string();
        let (facts, mut weights) =
            (Facts::new(&self.system, &name, (run.switches.seed, 0), &run.watch), self.weights.clone());
        let aim = Aim::CheapClosed { milliseconds: (seconds * 1e3) as u32 };
        match solve_system(run, (&self.system, &facts), &mut weights, (aim, self.negated), &mut run.statistics())
            .map(|mut values| values.pop())
        {
            Ok(Some(Quantity::Closed(function))) => Ok(Some(function)),
            Err(error) if !error.is_over_budget() => Err(run.watch.explain(error)),
            _ => Ok(None),
        }
    }
}
