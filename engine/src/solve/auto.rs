//! How `auto` picks an arithmetic and an order.
//!
//! Symbolic arithmetic wins by far where sums stay small, which is cheaper to try than to predict. So it has a short
//! trial first. After that, several symbolic eliminations race a replay: on dense vectors, which the structure prices,
//! or modulo primes, which a dry run does. All work is counted and not timed, so every run chooses alike.

use super::estimate::{Estimate, NANOS_PER_EDGE, estimate};
use super::race::{Pace, Presence, Race};
use super::rivals::{Finish, Rival};
use super::solver::{Allowance, Solver, Symbolic};
use crate::base::{Error, ErrorKind, Result};
use crate::eliminate::Log;
use crate::order::Decomposition;
use ratchain_algebra::{Function, Program};
use std::sync::{Arc, OnceLock};

/// The trial goes on while its projection fits factors that stay small. It always gets enough for a small example,
/// whose result reads better factored; modular arithmetic has the larger fixed cost, so it gets more before that.
const SMALLEST_TRIAL_BEFORE_DENSE: f64 = 150_000.0;
const SMALLEST_TRIAL_BEFORE_MODULAR: f64 = 400_000.0;
/// One long sum near the end spoils a projection, so past this share of the states it goes by what has been spent.
const NEARLY_DONE: f64 = 0.8;
/// A symbolic elimination has to promise this share of a replay's price, since the replay can be relied on.
const SHARE_OF_A_REPLAY: f64 = 0.6;
/// No symbolic elimination is quicker, even while its factors are small.
const LEAST_NANOS_PER_PRODUCT: f64 = 1200.0;
const LEAST_SHARED_BUDGET: f64 = 5e7;
/// Each parameter at least doubles the points of a dense interpolation, which cannot take 2^25.
const MOST_MODULAR_PARAMETERS: usize = 24;
/// The lane of the replay; the rivals follow.
const REPLAY: usize = 0;

enum Replay {
    /// With its price.
    Dense(f64),
    Modular(Program),
}

impl Solver<'_> {
    fn explain_structure(&mut self, estimate: Option<&Estimate>) {
        let system = self.job.system;
        let largest = system.cycles.iter().map(ExactSizeIterator::len).max();
        let shape = largest.map_or("no cycle".to_owned(), |size| format!("at most {size} in an SCC"));
        let degrees = estimate
            .filter(|estimate| !estimate.degrees.is_empty())
            .map(|estimate| format!(", and degrees up to about {:?}", estimate.degrees));
        self.explain(format!(
            "states after reduction: {}, with {shape}{}",
            system.states().len(),
            degrees.unwrap_or_default()
        ));
        if self.job.decomposition == Decomposition::Topological {
            self.explain(match largest {
                None => "order: from the target backwards, one row operation for each state".to_owned(),
                Some(_) => {
                    format!("order: SCC by SCC from the target backwards, and {} inside each", self.job.order.name())
                }
            });
        }
    }

    /// The functions, or else what factored arithmetic is projected to cost. Past `smallest`, it goes on only while
    /// that projection is at most `most_projected`.
    fn trial(
        &mut self,
        symbolic: Symbolic,
        smallest: f64,
        most_projected: f64,
        budget: f64,
    ) -> Result<std::result::Result<Vec<Function>, f64>> {
        let (mut pace, projected) = (Pace::new(self.job.system.states().len()), Arc::new(OnceLock::new()));
        self.log = Log::mirrored_in(pace.eliminated.clone());
        let last_word = projected.clone();
        let rations = move |lacking: f64| {
            let (ration, projection) = pace.grant(lacking);
            let spent = pace.spent - ration;
            let outlook = if pace.share_done() >= NEARLY_DONE { spent } else { projection };
            (spent <= budget && (spent <= smallest || outlook <= most_projected))
                .then_some(ration)
                .or_else(|| last_word.set(projection).ok().and(None))
        };
        match (self.symbolic(symbolic, Allowance::Rations(Box::new(rations))), projected.get()) {
            (Err(_), Some(&projection)) => Ok(Err(projection)),
            (finished, _) => finished.map(Ok),
        }
    }

    /// Expanded arithmetic, on dense vectors where they apply. A dense vector has a cell for every monomial up to the
    /// degrees, so sparse polynomials go first for as long as they promise to be far cheaper.
    pub(super) fn dense_or_sparse(&mut self) -> Result<Vec<Function>> {
        if let Some(estimate) = estimate(self.job.system, self.job.weights).filter(|estimate| estimate.is_polynomial) {
            let share = SHARE_OF_A_REPLAY * estimate.dense_nanos;
            if let Ok(functions) = self.trial(Symbolic::Expanded, 0.0, share, share)? {
                return Ok(functions);
            }
            if let Some(functions) = self.dense()? {
                return Ok(functions);
            }
        }
        self.symbolic(Symbolic::Expanded, Allowance::Nanoseconds(f64::INFINITY))
    }

    /// It fails, with an error that ends a trial, where it would take more than `budget`.
    pub(super) fn choose(&mut self, budget: f64) -> Result<Vec<Function>> {
        let (system, switches) = (self.job.system, &self.run.switches);
        let estimate = estimate(system, self.job.weights);
        self.explain_structure(estimate.as_ref());
        let may_interpolate = !switches.deterministic
            && (estimate.is_some()
                || (budget.is_infinite() && self.job.weights.ring().arity() <= MOST_MODULAR_PARAMETERS));
        let modular = estimate.as_ref().filter(|_| may_interpolate).map_or(f64::INFINITY, Estimate::modular_nanos);
        let dense = estimate.as_ref().filter(|own| switches.dense && own.is_polynomial).map(|own| own.dense_nanos);
        let dense = dense.filter(|&dense| dense < modular);
        let price = dense.unwrap_or(modular);
        let smallest = if dense.is_some() { SMALLEST_TRIAL_BEFORE_DENSE } else { SMALLEST_TRIAL_BEFORE_MODULAR };
        let for_edges = NANOS_PER_EDGE * system.rows.edges.len() as f64;
        // With no replay to turn to, a small budget is better spent on one try than shared out.
        let is_only_try = estimate.is_none() && budget <= LEAST_SHARED_BUDGET + for_edges;
        let projection = match self.trial(
            Symbolic::Factored,
            if is_only_try { budget } else { smallest },
            for_edges.min(SHARE_OF_A_REPLAY * price),
            budget,
        )? {
            Ok(functions) => {
                self.explain("arithmetic: factored, since the factors stayed small");
                return Ok(functions);
            }
            Err(_) if is_only_try => return Err(ratchain_algebra::Error::OverBudget.into()),
            Err(projection) => projection,
        };
        if may_interpolate && let Some(values) = self.p_adic()? {
            self.explain("arithmetic: modular, with one prime and its powers, since there are no parameters");
            return Ok(values);
        }
        let replay = match dense {
            Some(price) => Some(Replay::Dense(price)),
            None => may_interpolate.then(|| self.record(estimate.as_ref())).transpose()?.map(Replay::Modular),
        };

        let least = match &replay {
            Some(Replay::Modular(program)) => LEAST_NANOS_PER_PRODUCT * program.product_count() as f64,
            Some(Replay::Dense(_)) => for_edges,
            None => 0.0,
        };
        let orders = self.run.rival_orders(estimate.is_some())?;
        let rivals = Rival::all(&orders, estimate.is_some(), least.min(budget), projection.min(budget));
        let is_too_large = |error: &Error| error.kind() == ErrorKind::Limit && !error.ends_trial();
        match self.race(replay.as_ref(), &rivals, budget) {
            Err(error) if replay.is_some() && is_too_large(&error) && self.run.watch.check().is_ok() => {
                self.explain("the expanded function would be too large");
                self.race(None, &rivals, budget)
            }
            outcome => outcome,
        }
    }

    /// The replay runs on this thread. The rivals start only once its forecast passes one of their first marks.
    fn race(&mut self, replay: Option<&Replay>, rivals: &[Rival<'_>], budget: f64) -> Result<Vec<Function>> {
        let (run, job) = (self.run, self.job);
        let marks = std::iter::once(0.0).chain(rivals.iter().map(|rival| rival.first_mark));
        let first_mark = marks.clone().skip(1).fold(f64::INFINITY, f64::min);
        let race = Race::new(marks, budget, run.workers.threads());
        let (replayed, finishes) = std::thread::scope(|scope| {
            let (presence, mut started) = (Presence(race.clone(), REPLAY), None);
            let start = || {
                rivals
                    .iter()
                    .zip(1..)
                    .map(|(rival, lane)| rival.start(scope, (run, job), (&race, lane)))
                    .collect::<Vec<_>>()
            };
            let mut pays = |nanoseconds: f64| {
                let mark = SHARE_OF_A_REPLAY * nanoseconds;
                let is_affordable = nanoseconds.is_finite() && nanoseconds <= budget;
                if mark > first_mark || !is_affordable {
                    started.get_or_insert_with(start);
                }
                is_affordable && race.advance(REPLAY, mark)
            };
            let replayed = self.replay(replay, &mut pays);
            race.leave(REPLAY, replayed.is_ok());
            drop(presence);
            (
                replayed,
                started.map(|handles| handles.into_iter().map(|own| own.map(Finish::of)).collect::<Result<Vec<_>>>()),
            )
        });
        let Some(mut finishes) = finishes.transpose()?.filter(|_| race.winner() != Some(REPLAY)) else {
            return replayed;
        };
        let Some(winner) = race.winner().map(|lane| lane - 1) else {
            let errors = finishes.into_iter().filter_map(|finish| finish.functions.err());
            return errors.into_iter().find(|error| !error.ends_trial()).map_or(replayed, Err);
        };
        let Finish { functions, statistics, log } = finishes.swap_remove(winner);
        self.explain(format!("arithmetic: {}, since that took the least work in a race", rivals[winner].describe()));
        rivals[winner].order_name().into_iter().for_each(|name| name.clone_into(&mut self.statistics.order));
        self.statistics.algebra.absorb(&statistics.algebra);
        (self.log, self.statistics.arith) = (log, statistics.arith);
        functions
    }

    /// `pays` hears each forecast.
    fn replay(&mut self, replay: Option<&Replay>, pays: &mut dyn FnMut(f64) -> bool) -> Result<Vec<Function>> {
        let (functions, reason) = match replay {
            Some(Replay::Modular(program)) => {
                (self.modular(program, Some(pays))?, "modular, since the factors grew and interpolating was cheaper")
            }
            Some(Replay::Dense(price)) if pays(*price) => {
                let too_large = ratchain_algebra::Error::TooLarge("the polynomials do not fit dense vectors");
                let reason = "expanded on dense vectors, since the factors grew and nothing divides by a parameter";
                (self.dense()?.ok_or(too_large)?, reason)
            }
            _ => {
                pays(f64::INFINITY);
                return Err(ratchain_algebra::Error::OverBudget.into());
            }
        };
        self.explain(format!("arithmetic: {reason}"));
        Ok(functions)
    }
}
