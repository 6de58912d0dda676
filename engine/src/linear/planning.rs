//! Planning an order before any algebra, by whole eliminations on a model of the polynomials' sizes.
//!
//! `search:terms` tries some fixed orders. Then it keeps a random prefix of the best so far, and finishes that by a
//! randomised greedy order. Its budget counts estimated work, so the same input and seed give the same order.

use crate::base::{Result, Use};
use crate::config::Run;
use crate::eliminate::{self, Job, Log};
use crate::order::{OrderChoice, Picks, Registry, State, TERM_SEARCH};
use ratchain_algebra::{Prediction, TermModel};
use std::sync::PoisonError;

/// The fixed orders, each with its own nanoseconds for a multiplication. The first is the one that is seldom far off.
const STARTS: [(&str, f64); 8] = [
    ("regex-weight", 300.0),
    ("farthest-start", 0.0),
    ("nested-dissection", 0.0),
    ("in-times-out", 100.0),
    ("dynamic-penalty", 300.0),
    ("search:0.02", 8000.0),
    ("min-fill", 500.0),
    ("nearest-target", 0.0),
];
/// These many are tried whatever the budget is. On the ablation's suite, the best of them is within 1.4 times of the
/// best of all fixed orders.
const LEAST_STARTS: usize = 3;
const NANOS_OF_A_GREEDY_ORDER: f64 = 500.0;
/// Fitted: what the kernel takes for each edge that it loads.
const NANOS_PER_EDGE: f64 = 300.0;
/// The search spends this share of the best elimination's predicted time, and at most so many nanoseconds.
const SHARE: f64 = 0.1;
const MOST_NANOS: f64 = 1e9;
/// A trial is given up once it has cost this many times the first.
const MOST_TIMES_THE_FIRST: f64 = 3.0;
/// The search ends after this many trials in a row that gain nothing.
const MOST_FRUITLESS_TRIALS: usize = 100;
/// This share of the randomised trials keeps no prefix.
const SHARE_OF_RESTARTS: f64 = 0.3;

/// An elimination on the model.
pub(super) struct Plan {
    picks: Vec<State>,
    prediction: Prediction,
}

impl Plan {
    /// The plan for the run's order, if that order has to be planned.
    pub(super) fn for_run(run: &Run, job: Job<'_>) -> Result<Option<Self>> {
        if run.order.name() == TERM_SEARCH {
            return Self::search(run, job, f64::INFINITY).map(Some);
        }
        let simulated = || Planner { job, spent: 0.0 }.simulate(&[], (job.order, 0.0), [f64::INFINITY; 2]);
        run.switches.predicted_sizes.then(simulated).transpose()
    }

    /// `available` is the most nanoseconds that the elimination itself could get. Fails if one trial needs more.
    pub(super) fn search(run: &Run, job: Job<'_>, available: f64) -> Result<Self> {
        let (mut planner, registry) = (Planner { job, spent: 0.0 }, Registry::default());
        let first = registry.choose(STARTS[0].0, &run.limits)?;
        let mut best = planner.simulate(&[], (&first, STARTS[0].1), [f64::INFINITY, available])?;
        let most_own_nanos = MOST_TIMES_THE_FIRST * best.prediction.own_nanos;
        let (mut rng, mut latest_gain) = (fastrand::Rng::with_seed(run.switches.seed), 0);
        for trial in 1.. {
            let is_spent =
                trial >= LEAST_STARTS && planner.spent >= MOST_NANOS.min(SHARE * best.nanos().min(available));
            if is_spent || best.picks.is_empty() || trial > latest_gain + MOST_FRUITLESS_TRIALS {
                break;
            }
            let (kept, order, price) = match STARTS.get(trial) {
                Some(&(name, price)) => (0, registry.choose(name, &run.limits)?, price),
                None => {
                    let kept = if rng.f64() < SHARE_OF_RESTARTS { 0 } else { rng.usize(..best.picks.len()) };
                    (kept, OrderChoice::random_greedy(&mut rng), NANOS_OF_A_GREEDY_ORDER)
                }
            };
            // A trial fails where it passes one of its limits, or the greatest degree.
            let outcome =
                planner.simulate(&best.picks[..kept], (&order, price), [best.prediction.nanos, most_own_nanos]);
            if let Some(better) = outcome.ok().filter(|plan| plan.prediction.nanos < best.prediction.nanos) {
                (best, latest_gain) = (better, trial);
            }
            run.watch.check()?;
        }
        Ok(best)
    }

    /// The predicted time of the real elimination. Its bookkeeping costs about what the model's did.
    pub(super) fn nanos(&self) -> f64 {
        self.prediction.nanos + self.prediction.own_nanos
    }

    /// The order that follows the plan, under the name of `order`.
    pub(super) fn adopt(&self, run: &Run, order: &OrderChoice) -> OrderChoice {
        run.watch.uses.add(Use::PredictedTermOperations, self.prediction.term_operations as usize);
        order.resumed(&self.picks, Picks::default())
    }
}

struct Planner<'a> {
    job: Job<'a>,
    /// Estimated nanoseconds so far.
    spent: f64,
}

impl Planner<'_> {
    /// Eliminates `prefix`, and then the rest by `order`, under the model's `limits`.
    fn simulate(&mut self, prefix: &[State], (order, price): (&OrderChoice, f64), limits: [f64; 2]) -> Result<Plan> {
        let (picks, mut log) = (Picks::default(), Log::default());
        let mut model = TermModel::new(self.job.weights.ring(), limits);
        let job = Job { order: &order.resumed(prefix, picks.clone()), exit_probabilities: None, ..self.job };
        let solved = eliminate::solve(&job, &mut model, &mut log);
        let (prediction, edges) = (model.prediction(), job.system.rows.edges.len());
        self.spent += prediction.own_nanos + price * log.multiplications as f64 + NANOS_PER_EDGE * edges as f64;
        let picks = std::mem::take(&mut *picks.lock().unwrap_or_else(PoisonError::into_inner));
        solved.map(|_| Plan { picks, prediction })
    }
}
