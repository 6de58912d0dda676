//! What every kind of property shares: a chain, and a way to solve equations over it.

use crate::base::{Error, Result};
use crate::chain::{Chain, Role, Weights};
use crate::config::Run;
use crate::linear::{Aim, check_fill_in, check_size, merge_equal_values, solve_system};
use crate::order::Facts;
use crate::policy::ExactEvaluator;
use crate::reduce::{Equation, Problem, System, reduce};
use crate::result::{Output, Quantity, Reduction, Statistics};
use std::cell::RefCell;
use std::rc::Rc;

/// Where a property is wanted, and as what.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) states: &'a [u32],
    /// Whether only the mean over the states is wanted.
    pub(super) averages: bool,
    pub(super) aim: Aim,
}

/// How the solution of a system is to be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    /// Going on for ever is worth 0.
    Plain,
    /// One less the plain value.
    Negated,
    /// Going on for ever is worth infinity.
    MustEnd,
    /// The same as `Plain`, for rows that are not distributions.
    Weighted,
}

pub(super) struct Checker<'a> {
    pub(super) run: &'a Run,
    /// The chain's weights, and those that solving makes from them.
    pub(super) weights: Weights,
    /// Whether the chain stands for a CTMC.
    pub(super) has_rates: bool,
    pub(super) is_mdp: bool,
    /// One for each operator on an MDP, if the run keeps schedulers.
    pub(super) reductions: Vec<Reduction>,
    /// A CTMC's embedded chain, once it has been needed.
    pub(super) jumps: Option<Rc<Chain>>,
    /// The numeric values that `weights` name.
    pub(super) inputs: Vec<Output>,
    /// It decides the comparisons of numeric values.
    pub(super) evaluator: Rc<RefCell<ExactEvaluator>>,
    /// Whether an elimination that is predicted to be costly is an error, since another form could serve.
    pub(super) may_give_up: bool,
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

impl<'a> Checker<'a> {
    pub(super) fn new(run: &'a Run, chain: &Chain, point: Option<&'a [rug::Rational]>) -> Self {
        Self {
            run,
            weights: chain.weights.clone(),
            has_rates: chain.has_rates,
            is_mdp: chain.has_choices(),
            reductions: Vec::new(),
            jumps: None,
            inputs: Vec::new(),
            evaluator: Rc::default(),
            may_give_up: false,
            point,
            latest: None,
            statistics: Statistics {
                states: chain.rows.len(),
                transitions: chain.rows.edges.len(),
                ..run.statistics()
            },
            warnings: Vec::new(),
        }
    }

    /// Runs `work` on the chain of the steps: the chain itself, or a CTMC's embedded one.
    pub(super) fn on_steps<R>(
        &mut self,
        chain: &Chain,
        work: impl FnOnce(&mut Self, &Chain) -> Result<R>,
    ) -> Result<R> {
        if !chain.has_rates {
            return work(self, chain);
        }
        let jumps = match self.jumps.clone() {
            Some(known) => known,
            None => self.jumps.insert(Rc::new(chain.embedded(&mut self.weights, &self.run.watch)?)).clone(),
        };
        work(self, &jumps)
    }

    /// Fails if the checker may give up, and this many transitions are too many to eliminate.
    pub(super) fn check_size(&self, edges: usize, chain: &Chain, aim: Aim) -> Result<()> {
        let eliminates = !matches!(aim, Aim::Numeric | Aim::Qualitative);
        if self.may_give_up && eliminates { check_size(self.run, edges, chain.rows.edges.len()) } else { Ok(()) }
    }

    /// The values of the problem's roots, of which there is one for each state of the request.
    pub(super) fn solve(
        &mut self,
        chain: &Chain,
        mut problem: Problem<'_>,
        meaning: Meaning,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        self.check_size(problem.rows.edges.len(), chain, request.aim)?;
        problem.endless_is_infinite = meaning == Meaning::MustEnd;
        // At every point where an answer holds, the rows do sum to 1.
        problem.is_stochastic =
            meaning != Meaning::Weighted && (chain.requirements.is_stochastic() || request.aim == Aim::Qualitative);
        problem.averages = request.averages;
        let outcome = self.solve_problem(&problem, request.aim, meaning == Meaning::Negated);
        outcome.map_err(|error| if error.is_zero_divisor() { zero_pivot(error, chain) } else { error })
    }

    fn solve_problem(&mut self, problem: &Problem<'_>, aim: Aim, negated: bool) -> Result<Vec<Quantity>> {
        let (run, mut settings) = (self.run, self.run.switches.for_reducing());
        settings.probability_one |= aim == Aim::Qualitative;
        settings.lumps_large_components = !matches!(aim, Aim::Numeric | Aim::Qualitative);
        let mut reduced = reduce(problem, &mut self.weights, settings, &run.watch)?;
        if aim == Aim::Numeric {
            self.statistics.reduced_states += reduced.states().len() as u64;
            let values = self.fixed_point(&reduced, negated);
            self.latest = run.keeps_equations.then_some((reduced, negated));
            return values;
        }
        if self.may_give_up && aim != Aim::Qualitative {
            check_fill_in(run, (&reduced, &Facts::new(&reduced, problem.name, (0, 0), &run.watch)), &self.weights)?;
        }
        let merged = merge_equal_values(run, &mut reduced, &mut self.weights, aim, &mut self.statistics)?;
        let system = merged.as_ref().unwrap_or(&reduced);
        self.statistics.reduced_states += system.states().len() as u64;
        let facts = Facts::new(system, problem.name, (run.switches.seed, self.statistics.steps.len()), &run.watch);
        if let Some(file) = run.order.file.as_ref().filter(|_| aim != Aim::Qualitative) {
            self.warnings.extend(file.check(system, &facts)?);
        }
        let values = solve_system(run, (system, &facts), &mut self.weights, (aim, negated), &mut self.statistics);
        self.latest = run.keeps_equations.then_some((reduced, negated));
        values
    }

    /// Equations on the chain itself.
    pub(super) fn solve_on_chain(
        &mut self,
        chain: &Chain,
        (equation_of, equations): (&[u32], Vec<Equation>),
        meaning: Meaning,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let (roots, name) = (request.states.to_vec(), &|state| chain.state_name(state));
        self.solve(chain, Problem::new(&chain.rows, equation_of, equations, roots, name), meaning, request)
    }
}
