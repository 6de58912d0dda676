//! The work budget of a symbolic elimination. Work is estimated from the sizes of the operands and not timed, so an
//! elimination is given up at the same point in every run.

use super::cost::{LEAST_INSTALMENT, NEARLY_DONE, SHARE_OF_AN_INSTALMENT, TRUST_BEYOND, TRUSTED_PROJECTION};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

/// When to give up, in estimated nanoseconds.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// This much is granted whatever the projection is.
    pub(super) granted: f64,
    /// Beyond that, the elimination goes on while its projected total is at most this.
    pub(super) projected: f64,
    /// The elimination never spends more than this.
    pub(super) total: f64,
}

impl Budget {
    /// Gives up only once `total` is spent.
    pub(super) fn fixed(total: f64) -> Self {
        Self { granted: total, projected: total, total }
    }

    /// Gives up as soon as `total` does not look like being enough.
    pub(super) fn projected(total: f64) -> Self {
        Self { granted: 0.0, ..Self::fixed(total) }
    }
}

/// Pays out a budget in instalments, and projects the total: the states that are left will cost what the latest did.
pub(super) struct Meter {
    budget: Budget,
    states: f64,
    spent: f64,
    /// The work and the eliminated states, at the last two times that the work had doubled.
    checkpoints: [(f64, f64); 2],
    /// The elimination counts its states here.
    pub(super) eliminated: Arc<AtomicU64>,
    /// The projected total, once the elimination has been given up.
    pub(super) last_projection: Arc<OnceLock<f64>>,
}

impl Meter {
    pub(super) fn new(budget: Budget, states: usize) -> Self {
        Self {
            budget,
            states: states as f64,
            spent: 0.0,
            checkpoints: Default::default(),
            eliminated: Arc::default(),
            last_projection: Arc::default(),
        }
    }

    fn project(&mut self, eliminated: f64) -> f64 {
        if self.spent >= 2.0 * self.checkpoints[1].0 {
            self.checkpoints = [self.checkpoints[1], (self.spent, eliminated)];
        }
        let (spent_earlier, eliminated_earlier) = self.checkpoints[0];
        let per_state = (self.spent - spent_earlier) / (eliminated - eliminated_earlier + 1.0);
        let projection = self.spent + (self.states - eliminated - 1.0).max(0.0) * per_state;
        let trusted = TRUSTED_PROJECTION * self.spent;
        projection.min(trusted * (projection / trusted).powf(TRUST_BEYOND))
    }

    /// Covers the `deficit`, and returns the next instalment, or `None` to give up.
    pub(super) fn refill(&mut self, deficit: f64) -> Option<f64> {
        let instalment = LEAST_INSTALMENT.max(SHARE_OF_AN_INSTALMENT * self.spent);
        let spent = self.spent + deficit;
        self.spent = spent + instalment;
        let eliminated = self.eliminated.load(Ordering::Relaxed) as f64;
        let projection = self.project(eliminated);
        let outlook = if eliminated >= NEARLY_DONE * self.states { spent } else { projection };
        if spent <= self.budget.total && (spent <= self.budget.granted || outlook <= self.budget.projected) {
            return Some(instalment);
        }
        self.last_projection.get_or_init(|| projection);
        None
    }
}
