//! The symbolic eliminations that run in `auto`'s race, each on a thread of its own.

use super::Arith;
use super::race::{Pace, Presence, Race};
use super::run::Run;
use super::solver::{Allowance, Solver, Symbolic};
use super::statistics::Statistics;
use crate::base::{Error, Result, Setting};
use crate::eliminate::{Job, Log};
use crate::order::{Decomposition, OrderChoice};
use ratchain_algebra::{Function, Workers};
use std::sync::Arc;
use std::thread::{Scope, ScopedJoinHandle};

/// The work of all but the favourite counts this many times, so that they take little from it when it wins.
const HANDICAP: f64 = 2.2;

#[derive(Clone, Copy)]
pub(super) struct Rival<'a> {
    pub(super) arith: Symbolic,
    /// In place of the run's order and decomposition.
    order: Option<&'a OrderChoice>,
    handicap: f64,
    pub(super) first_mark: f64,
}

pub(super) struct Finish {
    pub(super) functions: Result<Vec<Function>>,
    pub(super) statistics: Statistics,
    pub(super) log: Log,
}

impl Finish {
    pub(super) fn of(thread: ScopedJoinHandle<'_, Self>) -> Self {
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl<'a> Rival<'a> {
    /// None costs less than `least`, and the favourite has been tried up to `projection`.
    /// Expanded forms stand no chance with many parameters.
    pub(super) fn all(orders: &'a [OrderChoice], has_few_parameters: bool, least: f64, projection: f64) -> Vec<Self> {
        let favourite =
            Self { arith: Symbolic::Factored, order: None, handicap: 1.0, first_mark: least.max(projection) };
        let outsider = Self { handicap: HANDICAP, first_mark: HANDICAP * least, ..favourite };
        let expanded = has_few_parameters.then_some(Self { arith: Symbolic::Expanded, ..outsider });
        let reordered = orders.iter().map(|order| Self { order: Some(order), ..outsider });
        std::iter::once(favourite).chain(expanded).chain(reordered).collect()
    }

    pub(super) fn describe(&self) -> String {
        match self.order {
            Some(order) => {
                format!(
                    "{}, and the order {} on the whole chain after all",
                    Arith::from(self.arith).text(),
                    order.name()
                )
            }
            None => Arith::from(self.arith).text(),
        }
    }

    pub(super) fn order_name(&self) -> Option<&'a str> {
        self.order.map(OrderChoice::name)
    }

    pub(super) fn start<'scope>(
        self,
        scope: &'scope Scope<'scope, 'a>,
        (run, job): (&'a Run, Job<'a>),
        (race, lane): (&Arc<Race>, usize),
    ) -> Result<ScopedJoinHandle<'scope, Finish>> {
        let (presence, facts) = (Presence(race.clone(), lane), job.facts.fork());
        let Job { system, weights, sink, decomposition, order, watch, .. } = job;
        let (decomposition, order) = self.order.map_or((decomposition, order), |own| (Decomposition::None, own));
        let work = move || {
            let (race, mut statistics, mut pace) =
                (presence.0.clone(), run.statistics(), Pace::new(system.states().len()));
            let job = Job { sink, decomposition, ..Job::new(system, weights, (order, &facts), watch) };
            let log = Log::mirrored_in(pace.eliminated.clone());
            let mut solver = Solver { run, job, statistics: &mut statistics, log };
            let rations = move |lacking: f64| {
                let (ration, projection) = pace.grant(lacking);
                race.advance(lane, self.handicap * projection).then_some(ration)
            };
            let functions = match presence.0.advance(lane, 0.0) {
                true => solver.symbolic(self.arith, Allowance::Rations(Box::new(rations))),
                false => Err(ratchain_algebra::Error::OverBudget.into()),
            };
            presence.0.leave(lane, functions.is_ok());
            Finish { log: solver.log, functions, statistics }
        };
        let spawned = std::thread::Builder::new().stack_size(Workers::STACK_BYTES).spawn_scoped(scope, work);
        spawned.map_err(|cause| Error::fixed_limit(format!("cannot start a thread: {cause}")))
    }
}
