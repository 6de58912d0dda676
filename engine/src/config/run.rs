//! One run: its configuration, resolved once, with its threads and its watch.

use super::options::{Arith, Config, Form, Method, Recording};
use super::switches::Switches;
use crate::base::{Limits, Result, Watch};
use crate::order::OrderChoice;
use ratchain_algebra::{Circuit, Factored, Function, Ring, StoreOptions, Workers};
use std::sync::Arc;

pub(crate) struct Run {
    pub(crate) switches: Switches,
    pub(crate) limits: Limits,
    pub(crate) watch: Arc<Watch>,
    pub(crate) workers: Workers,
    pub(crate) method: Method,
    pub(crate) order: OrderChoice,
    /// Whether `auto` may try another order. It may not if the user has named one, or wants its steps.
    pub(crate) may_change_order: bool,
    pub(crate) form: Form,
    /// Whether an answer may have the numeric form.
    pub(crate) allows_numeric: bool,
    pub(crate) patience: f64,
    pub(crate) keeps_equations: bool,
    pub(crate) scheduler: Option<std::path::PathBuf>,
    pub(crate) keeps_scheduler: bool,
    pub(crate) skips_refused: bool,
    /// Whether the user named an arithmetic of closed forms. A circuit is then made from its result.
    pub(crate) names_arith: bool,
    /// The arithmetic of closed forms; `None` leaves it to `auto`.
    pub(crate) arith: Option<Arith>,
    pub(crate) recording: Recording,
    pub(crate) full_model: bool,
    pub(crate) sum_tolerance: rug::Rational,
}

fn watched_workers(threads: usize, watch: Arc<Watch>) -> Workers {
    Workers::new(threads).stopping_if(move || watch.check().is_err())
}

impl Run {
    pub(crate) fn new(config: &Config) -> Result<Self> {
        let (progress, cancellation) = (config.progress.clone(), config.cancellation.clone());
        let watch = Arc::new(Watch::new(progress, cancellation, config.timeout, config.max_memory_mb));
        Self::watched_by(watch, config)
    }

    /// A run that is a part of another, and so has that one's time, memory and cancellation.
    pub(crate) fn watched_by(watch: Arc<Watch>, config: &Config) -> Result<Self> {
        let (order, switches) = config.resolve()?;
        Ok(Self {
            may_change_order: switches.race && config.order.is_none() && config.recording != Recording::EveryStep,
            workers: watched_workers(switches.threads as usize, watch.clone()),
            switches,
            limits: config.limits.clone(),
            watch,
            method: config.method,
            order,
            arith: config.closed_arith(),
            form: config.resolved_form(),
            allows_numeric: config.allow_numeric || config.form == Some(Form::Numeric),
            patience: config.patience,
            keeps_equations: config.keep_equations,
            scheduler: config.scheduler.clone(),
            keeps_scheduler: config.keep_scheduler,
            skips_refused: config.skip_refused,
            names_arith: config.arith.is_some_and(|arith| arith != Arith::Circuit),
            recording: config.recording,
            full_model: config.full_model,
            sum_tolerance: config.sum_tolerance.clone(),
        })
    }

    /// A pool of one thread, for work that is already one of many parallel tasks.
    pub(crate) fn one_worker(&self) -> Workers {
        watched_workers(1, self.watch.clone())
    }

    /// Factored arithmetic that stops at the run's limits.
    pub(crate) fn arithmetic(&self, ring: &Ring) -> Factored {
        const NANOS_BETWEEN_CHECKS: f64 = 1e6;
        let (mut arithmetic, watch) = (Factored::new(ring, StoreOptions::default()), self.watch.clone());
        arithmetic.ration_work(move |_| watch.check().is_ok().then_some(NANOS_BETWEEN_CHECKS));
        arithmetic
    }

    /// A circuit's outputs in closed form, which can take very long.
    pub(crate) fn expand(&self, circuit: &Circuit) -> Result<Vec<Function>> {
        let mut arithmetic = self.arithmetic(circuit.ring());
        let values = circuit.replay(&mut arithmetic).map_err(|error| self.watch.explain(error.into()))?;
        Ok(values.iter().map(|value| arithmetic.export(value)).collect())
    }
}
