//! What every kind of property shares: a chain, and a way to solve equations over it.

use super::quantity::Quantity;
use super::run::Run;
use super::statistics::Statistics;
use super::strategy::{Aim, solve_system};
use super::twins::merge_twins;
use crate::base::{Error, Result};
use crate::chain::{Chain, Role, Rows, Weights};
use crate::order::Facts;
use crate::reduce::{Case, Problem, System, reduce};

/// Where a property is wanted, and as what.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) states: &'a [u32],
    /// Whether only the mean over the states is wanted.
    pub(super) averages: bool,
    pub(super) aim: Aim,
}

/// Equations over some graph, with a root for each state of a request.
pub(super) struct Equations<'a> {
    pub(super) rows: &'a Rows,
    pub(super) case_of: &'a [u32],
    pub(super) cases: Vec<Case>,
    pub(super) roots: Vec<u32>,
    pub(super) name: &'a (dyn Fn(u32) -> String + Sync),
    pub(super) meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// Going on for ever is worth 0.
    Plain,
    /// One less the plain value.
    Negated,
    /// Going on for ever is worth infinity.
    MustEnd,
    /// As `Plain`, but the rows are not distributions.
    Weighted,
}

pub(super) struct Analysis<'a> {
    pub(super) run: &'a Run,
    /// The chain's weights, and those that solving makes from them.
    pub(super) weights: Weights,
    /// Whether the chain stands for a CTMC.
    pub(super) has_rates: bool,
    /// The parameters' values, if the chain is an instance.
    pub(super) point: Option<&'a [rug::Rational]>,
    /// The last system, and whether its value was negated, if the run keeps equations.
    pub(super) latest: Option<(System, bool)>,
    pub(super) statistics: Statistics,
    pub(super) warnings: Vec<Error>,
}

/// A loop can have probability 1 beside an exit only where a row does not sum to 1, so such rows are the place.
fn zero_pivot(error: Error, chain: &Chain) -> Error {
    const MOST_PLACES: usize = 4;
    let mut sums =
        chain.requirements.list.iter().filter(|(role, ..)| *role == Role::Sum).filter_map(|(.., span)| span.as_ref());
    let error = error.reworded("a loop has probability 1 although it has an exit, so no point keeps the chain's graph");
    let error = error.at_if_known(sums.next()).note("the probabilities here do not always sum to 1");
    sums.take(MOST_PLACES).fold(error, |error, place| error.note(format!("nor do those at {place}")))
}

impl Analysis<'_> {
    pub(super) fn solve(
        &mut self,
        chain: &Chain,
        equations: Equations<'_>,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let Equations { rows, case_of, cases, roots, name, meaning } = equations;
        let problem = Problem {
            rows,
            case_of,
            cases,
            roots,
            endless_is_infinite: meaning == Meaning::MustEnd,
            // At every point where an answer holds, the rows do sum to 1.
            is_stochastic: meaning != Meaning::Weighted
                && (chain.requirements.is_stochastic() || request.aim == Aim::Extremes),
            averages: request.averages,
            name,
        };
        let outcome = self.solve_problem(&problem, request.aim, meaning == Meaning::Negated);
        outcome.map_err(|error| if error.is_zero_divisor() { zero_pivot(error, chain) } else { error })
    }

    fn solve_problem(&mut self, problem: &Problem<'_>, aim: Aim, negated: bool) -> Result<Vec<Quantity>> {
        let (run, mut settings) = (self.run, self.run.switches.for_reducing());
        settings.probability_one |= aim == Aim::Extremes;
        let mut reduced = reduce(problem, &mut self.weights, settings, &run.watch)?;
        let merged = self.merge_twins(&mut reduced, aim)?;
        let system = merged.as_ref().unwrap_or(&reduced);
        self.statistics.reduced_states += system.states().len() as u64;
        let facts = Facts::new(system, problem.name, (run.switches.seed, self.statistics.steps.len()), &run.watch);
        if let Some(file) = run.order.file.as_ref().filter(|_| aim != Aim::Extremes) {
            self.warnings.extend(file.check(system, &facts)?);
        }
        let values = solve_system(run, (system, &facts), &mut self.weights, (aim, negated), &mut self.statistics);
        self.latest = run.keeps_equations.then_some((reduced, negated));
        values
    }

    /// A circuit costs about as much as looking for twins does, so only closed forms look.
    fn merge_twins(&mut self, system: &mut System, aim: Aim) -> Result<Option<System>> {
        let switches = &self.run.switches;
        if !switches.twins || switches.deterministic || matches!(aim, Aim::Circuit | Aim::Extremes) {
            return Ok(None);
        }
        let budget = aim.budget(system, &self.weights);
        Ok(merge_twins(self.run, system, &mut self.weights, budget)?.map(|merged| {
            let [before, after] = [&*system, &merged.system].map(|own| own.states().len());
            self.statistics
                .reasons
                .push(format!("states with equal values were merged, which left {after} of {before}"));
            self.statistics.error_bound += merged.error_bound;
            merged.system
        }))
    }

    /// Equations on the chain itself.
    pub(super) fn solve_on_chain(
        &mut self,
        chain: &Chain,
        (case_of, cases): (&[u32], Vec<Case>),
        meaning: Meaning,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let (roots, name) = (request.states.to_vec(), &|state| chain.state_name(state));
        self.solve(chain, Equations { rows: &chain.rows, case_of, cases, roots, name, meaning }, request)
    }
}
