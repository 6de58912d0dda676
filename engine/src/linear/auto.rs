//! How `auto` picks an arithmetic and an order.
//!
//! Symbolic elimination wins by far where its sums stay small, which is cheaper to try than to predict. Otherwise a
//! replay of the recorded elimination is the safe choice, since its cost can be forecast. Before paying for it, a
//! portfolio of symbolic eliminations gets a share of that forecast, and gets it again each time it has doubled.

use super::budget::Budget;
use super::cost::{self, Estimate, estimate};
use super::planning::Plan;
use super::solver::{Attempt, Solver, Symbolic};
use crate::base::{Error, ErrorKind, Result, Setting, Use};
use crate::config::Arith;
use crate::eliminate::Job;
use crate::order::{Decomposition, OrderChoice, Registry, TERM_SEARCH};
use ratchain_algebra::Function;

/// On a long chain, nested dissection keeps the polynomials short until the end.
const OTHER_ORDER: &str = "nested-dissection";

/// One symbolic elimination of the portfolio.
struct Candidate {
    arith: Symbolic,
    /// An order and a decomposition in place of the run's.
    order: Option<(OrderChoice, Decomposition)>,
    /// The factor by which this candidate's work is weighted against the others'.
    handicap: f64,
    /// The least budget at which it is worth a further attempt.
    threshold: f64,
}

fn over_budget() -> Error {
    ratchain_algebra::Error::OverBudget.into()
}

impl Solver<'_> {
    /// The closed forms by the method that looks cheapest. Fails if that would take more than `total` nanoseconds.
    pub(super) fn choose(&mut self, total: f64) -> Result<Vec<Function>> {
        let (Job { system, weights, .. }, switches) = (self.job, &self.run.switches);
        let estimate = estimate(system, weights);
        let estimate = estimate.as_ref();
        self.explain_structure(estimate);
        let has_few_points =
            estimate.is_some() || (total.is_infinite() && weights.ring().arity() <= cost::MOST_MODULAR_PARAMETERS);
        let may_interpolate = has_few_points && !switches.deterministic;
        let modular = estimate.filter(|_| may_interpolate).map_or(f64::INFINITY, Estimate::modular_nanos);
        let dense =
            estimate.filter(|estimate| switches.dense && estimate.is_polynomial && estimate.dense_nanos < modular);
        let dense = dense.map(|estimate| estimate.dense_nanos);

        let for_edges = cost::for_edges(system);
        // With no replay to turn to, a small budget is better spent on one attempt than shared out.
        let is_only_attempt = estimate.is_none() && total <= cost::LEAST_SHARED_BUDGET + for_edges;
        let first = Budget {
            granted: if dense.is_some() { cost::GRANTED_BEFORE_DENSE } else { cost::GRANTED_BEFORE_MODULAR },
            projected: for_edges.min(cost::SHARE_OF_A_REPLAY * dense.unwrap_or(modular)),
            total,
        };
        let projection =
            match self.symbolic(Symbolic::Factored, if is_only_attempt { Budget::fixed(total) } else { first })? {
                Attempt::Solved(functions) => {
                    return Ok(self.because(functions, "factored, since the factors stayed small"));
                }
                Attempt::GivenUp { .. } if is_only_attempt => return Err(over_budget()),
                Attempt::GivenUp { projection } => projection,
            };
        let may_lift = may_interpolate && estimate.is_some_and(|estimate| estimate.p_adic_nanos(system) <= total);
        if may_lift && let Some(values) = self.p_adic()? {
            return Ok(self.because(values, "modular, with one prime and its powers, since there are no parameters"));
        }

        let mut portfolio = self.portfolio(estimate.is_some(), projection)?;
        let replayed = match dense {
            Some(price) => self.dense_unless_beaten(price, &mut portfolio, total),
            None if may_interpolate => self.modular_unless_beaten(estimate, &mut portfolio, total),
            None => Err(over_budget()),
        };
        match replayed {
            Err(error) if error.kind() == ErrorKind::Limit && self.run.watch.check().is_ok() => {
                if !error.is_over_budget() {
                    self.explain("the expanded function would be too large");
                }
                self.double_until_solved(&mut portfolio, total)
            }
            outcome => outcome,
        }
    }

    /// Expanded arithmetic, on dense vectors where they apply. A dense vector has a cell for every monomial up to the
    /// degrees, so sparse polynomials go first for as long as they promise to be cheaper.
    pub(super) fn dense_or_sparse(&mut self) -> Result<Vec<Function>> {
        if let Some(estimate) = estimate(self.job.system, self.job.weights).filter(|estimate| estimate.is_polynomial) {
            let share = Budget::projected(cost::SHARE_OF_A_REPLAY * estimate.dense_nanos);
            if let Attempt::Solved(functions) = self.symbolic(Symbolic::Expanded, share)? {
                return Ok(functions);
            }
            if let Some(functions) = self.dense()? {
                return Ok(functions);
            }
        }
        self.symbolic(Symbolic::Expanded, Budget::fixed(f64::INFINITY))?.solved()
    }

    /// The run's own factored elimination, last projected to cost `projection`, and with few parameters two others.
    fn portfolio(&self, has_few_parameters: bool, projection: f64) -> Result<Vec<Candidate>> {
        let other = |arith, order| Candidate { arith, order, handicap: cost::HANDICAP, threshold: 0.0 };
        let mut portfolio = vec![Candidate { handicap: 1.0, threshold: projection, ..other(Symbolic::Factored, None) }];
        if has_few_parameters {
            portfolio.push(other(Symbolic::Expanded, None));
            if self.run.may_change_order {
                let order = Registry::default().choose(OTHER_ORDER, &self.run.limits)?;
                portfolio.push(other(Symbolic::Factored, Some((order, Decomposition::None))));
            }
        }
        Ok(portfolio)
    }

    /// The work from which planning an order for `own` repays. `least` is a lower bound on any elimination's work.
    fn planning_threshold(&self, own: &Candidate, least: f64) -> f64 {
        let may_plan = self.run.may_change_order && own.order.is_none() && !self.job.system.cycles.is_empty();
        if may_plan { cost::TIMES_BEFORE_PLANNING * least.max(cost::for_edges(self.job.system)) } else { f64::INFINITY }
    }

    /// Gives `own` the order that `search:terms` finds for an elimination of at most `available` nanoseconds.
    fn plan(&self, own: &mut Candidate, available: f64) -> Result<()> {
        let unplanned = Registry::default().choose(TERM_SEARCH, &self.run.limits)?;
        let order = match Plan::search(self.run, self.job, available) {
            Ok(plan) => plan.adopt(self.run, &unplanned),
            Err(_) => self.run.watch.check().map(|()| unplanned)?,
        };
        own.order = Some((order, self.job.decomposition));
        Ok(())
    }

    /// Gives `limit` nanoseconds to each candidate that stands a chance with them. None costs less than `least`.
    fn try_portfolio(&mut self, portfolio: &mut [Candidate], least: f64, limit: f64) -> Result<Option<Vec<Function>>> {
        for candidate in
            portfolio.iter_mut().filter(|candidate| candidate.threshold.max(candidate.handicap * least) <= limit)
        {
            let job = match &candidate.order {
                Some((order, decomposition)) => Job { order, decomposition: *decomposition, ..self.job },
                None => self.job,
            };
            self.run.watch.uses.add(Use::RivalAttempts, usize::from(candidate.order.is_some()));
            let mut solver = Solver::new(self.run, job, self.statistics);
            match solver.symbolic(candidate.arith, Budget::projected(limit / candidate.handicap))? {
                Attempt::GivenUp { projection } => {
                    candidate.threshold = (2.0 * limit).max(candidate.handicap * projection)
                }
                Attempt::Solved(functions) => {
                    self.log = solver.log;
                    let mut choice = Arith::from(candidate.arith).text();
                    if let Some((order, decomposition)) = &candidate.order {
                        let scope = if *decomposition == Decomposition::None { " on the whole chain" } else { "" };
                        choice += &format!(", and the order {}{scope} after all", order.name());
                        order.name().clone_into(&mut self.statistics.order);
                    }
                    return Ok(Some(self.because(functions, &format!("{choice}, since that needed the least work"))));
                }
            }
        }
        Ok(None)
    }

    fn dense_unless_beaten(&mut self, price: f64, portfolio: &mut [Candidate], total: f64) -> Result<Vec<Function>> {
        if price > total {
            return Err(over_budget());
        }
        let least = cost::for_edges(self.job.system);
        if let Some(functions) = self.try_portfolio(portfolio, least, cost::SHARE_OF_A_REPLAY * price)? {
            return Ok(functions);
        }
        let functions = self.dense()?.ok_or_else(|| Error::fixed_limit("the polynomials do not fit dense vectors"))?;
        Ok(self
            .because(functions, "expanded on dense vectors, since the factors grew and nothing divides by a parameter"))
    }

    /// A reconstruction reports its forecast as it learns the degrees and the primes. The portfolio runs in those pauses.
    fn modular_unless_beaten(
        &mut self,
        estimate: Option<&Estimate>,
        portfolio: &mut [Candidate],
        total: f64,
    ) -> Result<Vec<Function>> {
        let program = self.record(estimate)?;
        let least = cost::LEAST_NANOS_PER_PRODUCT * program.product_count() as f64;
        let mut symbolic = Ok(None);
        let replayed = self.modular(
            &program,
            Some(&mut |solver: &mut Self, forecast: f64| {
                let is_affordable = forecast.is_finite() && forecast <= total;
                if is_affordable {
                    // With few parameters the replay mostly wins, and planning gained nothing on the bundled families.
                    let (limit, own) = (cost::before_modular(forecast, estimate), &mut portfolio[0]);
                    let repays =
                        estimate.is_none() && limit >= solver.planning_threshold(own, least).max(own.threshold);
                    let planned = if repays { solver.plan(own, limit) } else { Ok(()) };
                    symbolic = planned.and_then(|()| solver.try_portfolio(portfolio, least, limit));
                }
                is_affordable && matches!(symbolic, Ok(None))
            }),
        );
        match symbolic? {
            Some(functions) => Ok(functions),
            None => Ok(self.because(replayed?, "modular, since the factors grew and interpolating was cheaper")),
        }
    }

    /// With no replay to compare with, the budget doubles until some candidate gets by with it.
    fn double_until_solved(&mut self, portfolio: &mut [Candidate], total: f64) -> Result<Vec<Function>> {
        let threshold = self.planning_threshold(&portfolio[0], 0.0);
        if threshold < total {
            if let Some(functions) = self.try_portfolio(&mut portfolio[..1], 0.0, threshold)? {
                return Ok(functions);
            }
            self.plan(&mut portfolio[0], total)?;
        }
        loop {
            let lowest = portfolio.iter().map(|candidate| candidate.threshold).fold(f64::INFINITY, f64::min);
            let limit = if portfolio.len() == 1 { total } else { total.min(2.0 * lowest) };
            if let Some(functions) = self.try_portfolio(portfolio, 0.0, limit)? {
                return Ok(functions);
            }
            if limit >= total {
                return Err(over_budget());
            }
        }
    }

    fn because(&mut self, functions: Vec<Function>, reason: &str) -> Vec<Function> {
        self.explain(format!("arithmetic: {reason}"));
        functions
    }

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
}
