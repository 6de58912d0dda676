//! A system with no parameters, solved p-adically: a further digit needs no further elimination.

use super::cost::{NANOS_PER_P_ADIC_PRODUCT, cramer_bounds};
use super::solver::Solver;
use crate::base::{REPLAYING, Result, Use};
use crate::config::Arith;
use crate::eliminate::{self, Job, Log};
use crate::order::Decomposition;
use crate::reduce::FIRST_STATE;
use ratchain_algebra::{Arithmetic, Fraction, Function, Rational, Residues};

/// If no SCC has this many states, an elimination is hardly longer than a substitution.
const LEAST_STATES_IN_A_CYCLE: usize = 32;
const CHECKS: i32 = 2;

impl Solver<'_> {
    /// `None` where the method does not apply, or its prime was unlucky.
    pub(super) fn p_adic(&mut self) -> Result<Option<Vec<Function>>> {
        let Job { system, weights, .. } = self.job;
        let has_large_cycle = system.cycles.iter().any(|states| states.len() >= LEAST_STATES_IN_A_CYCLE);
        let is_by_component = self.job.decomposition == Decomposition::Topological;
        if !(self.run.switches.p_adic && weights.ring().arity() == 0 && has_large_cycle && is_by_component) {
            return Ok(None);
        }
        let values = self.lift_and_check().ok().flatten();
        self.run.watch.check()?;
        Ok(values.map(|values| values.into_iter().map(|value| Function::constant(weights.ring(), value)).collect()))
    }

    fn lift_and_check(&mut self) -> Result<Option<Vec<Rational>>> {
        let job = Job { delays_updates: self.run.switches.long_sums, ..self.job };
        let (Job { system, weights, sink, .. }, run) = (job, self.run);
        let constants: Option<Vec<Rational>> = weights.iter().map(|own| weights.as_constant(own.0)).collect();
        let Some(constants) = constants else { return Ok(None) };
        let mut residues = Residues::seeded(weights.ring(), run.switches.seed);
        job.facts.price.set(NANOS_PER_P_ADIC_PRODUCT);
        self.restart_log();
        let mut sequence = Vec::new();
        let updates = eliminate::substitution(&job, &mut residues, &mut self.log, &mut sequence)?;
        run.watch.begin(REPLAYING, 0);
        let equations = system.rows.iter().map(|(_, row)| {
            let edges = row.iter().map(|edge| (edge.to, &constants[edge.weight.index()]));
            let earned = edges.clone().filter(|edge| edge.0 == sink).map(|edge| edge.1).sum();
            (earned, edges.filter(|edge| edge.0 >= FIRST_STATE).collect())
        });
        let values = residues.lift(equations, &updates, &system.root_states(), &run.workers)?;

        let Job { decomposition, delays_updates, .. } = job;
        let order = &job.order.repeating(&sequence, system.rows.len());
        let agrees = run.workers.map((0..CHECKS).map(|_| job.facts.fork()).collect(), |facts| {
            let job =
                Job { sink, decomposition, delays_updates, ..Job::new(system, weights, (order, &facts), &run.watch) };
            let mut fresh = Residues::fresh(weights.ring());
            let solved = eliminate::solve(&job, &mut fresh, &mut Log::default()).map(|solved| solved.values);
            let imported = values.iter().map(|value| fresh.import(&Fraction::constant(weights.ring(), value)).ok());
            solved.is_ok_and(|solved| imported.eq(solved.into_iter().map(Some)))
        });
        // A wrong `n/d` against the true `N/D` passes only under a prime that divides `nD - dN`.
        let own_bits = values.iter().map(|value| value.numer().significant_bits() + value.denom().significant_bits());
        let bits = cramer_bounds(system, weights).bits + f64::from(own_bits.max().unwrap_or(0)) + 1.0;
        self.statistics.error_bound += Residues::chance_of_zero(0.0, bits).powi(CHECKS);
        self.statistics.arith = Arith::Modular;
        self.statistics.algebra.primes += 1;
        run.watch.uses.add(Use::PAdicSolutions, 1);
        Ok((!agrees.contains(&false)).then_some(values))
    }
}
