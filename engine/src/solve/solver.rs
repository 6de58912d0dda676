//! One reduced system, solved in each of the arithmetics.

use super::config::{Arith, Recording};
use super::determinants::determinants;
use super::estimate::{Estimate, cramer_bounds};
use super::run::Run;
use super::statistics::Statistics;
use crate::base::{REPLAYING, Result};
use crate::chain::Bulk;
use crate::eliminate::{self, Job, Log, Solved};
use crate::order::Decomposition;
use crate::reduce::Lumping;
use ratchain_algebra::{
    Arithmetic, Circuit, CircuitBuilder, Expanded, Factored, Function, ModularOptions, Program, Rations, StoreOptions,
    Tape,
};

/// To make it, and to evaluate it a few times.
const NANOS_PER_CIRCUIT_PRODUCT: f64 = 200.0;
/// The estimate can be far too high, and the recording may be given up. At this price, a thrifty search costs
/// no more than the quickest symbolic elimination.
const MOST_PRICE: f64 = 10_000.0;
/// With too many parameters for an estimate.
const USUAL_PRICE: f64 = 1000.0;
/// A fixed order is given up at this many times the multiplications of a search, and so many more.
const MOST_YARDSTICK_WORK: u64 = 2;
const FREE_YARDSTICK_WORK: u64 = 500_000;
const GROWTH_SAMPLES: usize = 48;
/// An entry of the matrix is a quotient of two minors, and a node combines a few entries.
const MINORS_IN_A_NODE: f64 = 8.0;

/// The estimated work that a symbolic elimination may do.
pub(super) enum Allowance {
    Nanoseconds(f64),
    Rations(Box<dyn Rations>),
}

/// The arithmetics that eliminate on polynomials, and not on a recording.
#[derive(Clone, Copy)]
pub(super) enum Symbolic {
    Factored,
    Expanded,
}

impl From<Symbolic> for Arith {
    fn from(symbolic: Symbolic) -> Self {
        match symbolic {
            Symbolic::Factored => Self::Factored,
            Symbolic::Expanded => Self::Expanded,
        }
    }
}

/// Each result is that of the system's root states, in the order of `System::root_states`.
pub(super) struct Solver<'a> {
    pub(super) run: &'a Run,
    pub(super) job: Job<'a>,
    pub(super) statistics: &'a mut Statistics,
    /// Of the latest elimination.
    pub(super) log: Log,
}

impl Solver<'_> {
    pub(super) fn explain(&mut self, reason: impl Into<String>) {
        self.statistics.reasons.push(reason.into());
    }

    /// A search counts multiplications, but a circuit shares those that symmetry makes equal. So its circuit has to
    /// beat those of the fixed orders too.
    pub(super) fn circuit(&mut self) -> Result<(Circuit, Bulk)> {
        let (mut best, mut winner) = (self.one_circuit()?, None);
        let most_multiplications = MOST_YARDSTICK_WORK * self.log.multiplications + FREE_YARDSTICK_WORK;
        let has_choice = self.job.decomposition != Decomposition::Topological || !self.job.system.cycles.is_empty();
        for order in self.job.order.yardsticks().iter().filter(|_| has_choice) {
            let (job, mut statistics) = (Job { order, most_multiplications, ..self.job }, self.run.statistics());
            let mut other = Solver { run: self.run, job, statistics: &mut statistics, log: Log::default() };
            match other.one_circuit() {
                Ok(own) if own.0.operation_count() < best.0.operation_count() => {
                    (best, self.log, winner) = (own, other.log, Some(order.name().to_owned()));
                    self.statistics.error_bound += statistics.error_bound;
                }
                Err(error) if !error.ends_trial() => return Err(error),
                _ => {}
            }
        }
        winner.into_iter().for_each(|name| self.explain(format!("order: that of {name}, whose circuit shares more")));
        Ok(best)
    }

    fn one_circuit(&mut self) -> Result<(Circuit, Bulk)> {
        let switches = &self.run.switches;
        let mut builder =
            CircuitBuilder::new(self.job.weights.ring(), switches.fingerprints && !switches.deterministic);
        let outputs = self.eliminate(&mut builder, Arith::Circuit, NANOS_PER_CIRCUIT_PRODUCT)?.values;
        let bulk = cramer_bounds(self.job.system, self.job.weights).times(MINORS_IN_A_NODE);
        self.statistics.error_bound += builder.error_bound(bulk.degree, bulk.bits);
        self.run.watch.begin("simplifying the circuit", 0);
        Ok((builder.finish(&outputs)?, bulk))
    }

    pub(super) fn restart_log(&mut self) {
        self.log.restart(match self.run.recording {
            Recording::Nothing => 0,
            Recording::Growth => self.job.system.states().len().div_ceil(GROWTH_SAMPLES) as u64,
            Recording::EveryStep => 1,
        });
    }

    /// `price` is what a multiplication will cost in the end, or 0 if that depends on its operands.
    fn eliminate<A: Arithmetic>(&mut self, arithmetic: &mut A, arith: Arith, price: f64) -> Result<Solved<A::Value>> {
        self.restart_log();
        self.statistics.arith = arith;
        let is_recording = matches!(arith, Arith::Circuit | Arith::Modular);
        let job = Job {
            defers_updates: is_recording && self.run.switches.long_sums,

            keeps_pivots: arith == Arith::Modular && self.run.switches.denominators,

            ..self.job
        };
        job.facts.price.set(price);
        let values = eliminate::solve(&job, arithmetic, &mut self.log);
        self.statistics.algebra.absorb(arithmetic.counters());
        values
    }

    fn store(&self) -> Factored {
        let (switches, mut options) = (&self.run.switches, StoreOptions::default());
        options.factorization = switches.factorization;
        options.refinement = switches.refinement;
        options.irreducibility = switches.irreducibility;
        options.gcd_cache = switches.gcd_cache;
        options.gcd_shortcuts = switches.gcd_shortcuts;
        options.memo = switches.memo;
        options.full_factoring = switches.full_factoring;
        options.pool_bytes = (switches.pool_kb > 0).then(|| (switches.pool_kb as usize).saturating_mul(1024));
        Factored::new(self.job.weights.ring(), options)
    }

    /// Symbolic elimination, which fails once `allowance` is spent.
    pub(super) fn symbolic(&mut self, symbolic: Symbolic, allowance: Allowance) -> Result<Vec<Function>> {
        match symbolic {
            Symbolic::Factored => {
                let mut arithmetic = self.store();
                match allowance {
                    Allowance::Nanoseconds(budget) => arithmetic.limit_work(budget),
                    Allowance::Rations(rations) => arithmetic.ration_work(rations),
                }
                let values = self.eliminate(&mut arithmetic, Arith::Factored, 0.0)?.values;
                Ok(values.iter().map(|value| arithmetic.export(value)).collect())
            }
            Symbolic::Expanded => {
                let mut arithmetic = Expanded::new(self.job.weights.ring());
                match allowance {
                    Allowance::Nanoseconds(budget) => arithmetic.limit_work(budget),
                    Allowance::Rations(rations) => arithmetic.ration_work(rations),
                }
                let values = self.eliminate(&mut arithmetic, Arith::Expanded, 0.0)?.values;
                Ok(values.iter().map(|value| arithmetic.export(value)).collect())
            }
        }
    }

    /// For modular arithmetic.
    pub(super) fn record(&mut self, estimate: Option<&Estimate>) -> Result<Program> {
        let mut tape = Tape::new(self.job.weights.ring(), self.run.switches.memo);
        let price = estimate.map_or(USUAL_PRICE, Estimate::nanos_per_product).min(MOST_PRICE);
        let Solved { values, pivots } = self.eliminate(&mut tape, Arith::Modular, price)?;
        self.run.watch.begin(REPLAYING, 0);
        if !self.run.switches.denominators {
            return Ok(tape.finish(&values));
        }
        let factors = determinants(&self.job, pivots, &mut tape)?;
        Ok(tape.finish_with_factors(&values, &factors)?)
    }

    /// `None` if the polynomials would not fit dense vectors.
    pub(super) fn dense(&mut self) -> Result<Option<Vec<Function>>> {
        // Lumping has left no two rows alike, so only an elimination can repeat an operation.
        let may_repeat = self.run.switches.lumping == Lumping::Off
            || self.job.decomposition != Decomposition::Topological
            || !self.job.system.cycles.is_empty();
        let mut tape = Tape::new(self.job.weights.ring(), self.run.switches.memo && may_repeat);
        let values = self.eliminate(&mut tape, Arith::Expanded, 0.0)?.values;
        self.run.watch.begin(REPLAYING, 0);
        let program = tape.finish(&values);
        if !program.fits_dense_vectors() {
            return Ok(None);
        }
        let (functions, counters) = program.expand_densely(true, &self.run.workers)?;
        self.statistics.algebra.absorb(&counters);
        Ok(Some(functions))
    }

    /// With `pays`, only if that accepts each forecast of its cost.
    pub(super) fn modular(
        &mut self,
        program: &Program,
        pays: Option<impl FnMut(f64) -> bool>,
    ) -> Result<Vec<Function>> {
        let Bulk { degree, bits } = cramer_bounds(self.job.system, self.job.weights);
        let mut options = ModularOptions::new(degree, bits);
        (options.seed, options.vectorise) = (self.run.switches.seed, self.run.switches.simd);
        options.clear_denominators = self.run.switches.denominators;
        options.mirror = self.run.switches.mirror;
        let result = match pays {
            Some(pays) => program.reconstruct_if(&options, &self.run.workers, pays),
            None => program.reconstruct(&options, &self.run.workers),
        }?;
        self.statistics.algebra.absorb(&result.counters);
        self.statistics.error_bound += result.error_bound;
        Ok(result.functions)
    }
}
