//! One reduced system, solved in each of the arithmetics.

use super::budget::{Budget, Meter};
use super::cost::{Estimate, NANOS_PER_CIRCUIT_PRODUCT, cramer_bounds, for_recorded_product};
use super::determinants::determinants;
use crate::base::{REPLAYING, Result, Use};
use crate::chain::SizeBound;
use crate::config::{Arith, Recording, Run};
use crate::eliminate::{self, Job, Log, Solved};
use crate::order::Decomposition;
use crate::reduce::Lumping;
use crate::result::Statistics;
use ratchain_algebra::{
    Arithmetic, Circuit, CircuitBuilder, Expanded, Factored, Function, ModularOptions, Program, StoreOptions, Tape,
};

/// A fixed order is given up at this many times the multiplications of a search, and so many more.
const MOST_BASELINE_WORK: u64 = 2;
const FREE_BASELINE_WORK: u64 = 500_000;
const GROWTH_SAMPLES: usize = 48;
/// An entry of the matrix is a quotient of two minors, and a node combines a few entries.
const MINORS_IN_A_NODE: f64 = 8.0;

/// How a symbolic elimination within a budget has ended.
pub(super) enum Attempt {
    Solved(Vec<Function>),
    /// The budget ran out. This holds the projected total cost in nanoseconds.
    GivenUp {
        projection: f64,
    },
}

impl Attempt {
    pub(super) fn solved(self) -> Result<Vec<Function>> {
        match self {
            Self::Solved(functions) => Ok(functions),
            Self::GivenUp { .. } => Err(ratchain_algebra::Error::OverBudget.into()),
        }
    }
}

/// Hears each forecast of a reconstruction's cost, and returns whether it should go on.
type OnForecast<'a, 'b> = &'b mut dyn FnMut(&mut Solver<'a>, f64) -> bool;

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
    /// The record of the latest elimination.
    pub(super) log: Log,
}

impl<'a> Solver<'a> {
    pub(super) fn new(run: &'a Run, job: Job<'a>, statistics: &'a mut Statistics) -> Self {
        Self { run, job, statistics, log: Log::default() }
    }

    pub(super) fn explain(&mut self, reason: impl Into<String>) {
        self.statistics.reasons.push(reason.into());
    }

    /// A search counts multiplications, but a circuit shares those that symmetry makes equal. So its circuit has to
    /// beat those of the fixed orders too.
    pub(super) fn circuit(&mut self) -> Result<(Circuit, SizeBound)> {
        let (mut best, mut winner) = (self.one_circuit()?, None);
        let most_multiplications = MOST_BASELINE_WORK * self.log.multiplications + FREE_BASELINE_WORK;
        let has_choice = self.job.decomposition != Decomposition::Topological || !self.job.system.cycles.is_empty();
        for order in self.job.order.baselines().iter().filter(|_| has_choice) {
            let (job, mut statistics) = (Job { order, most_multiplications, ..self.job }, self.run.statistics());
            let mut other = Solver::new(self.run, job, &mut statistics);
            match other.one_circuit() {
                Ok(own) if own.0.operation_count() < best.0.operation_count() => {
                    (best, self.log, winner) = (own, other.log, Some(order.name().to_owned()));
                    self.statistics.error_bound += statistics.error_bound;
                }
                Err(error) if !error.is_over_budget() => return Err(error),
                _ => {}
            }
        }
        winner.into_iter().for_each(|name| self.explain(format!("order: that of {name}, whose circuit shares more")));
        Ok(best)
    }

    fn one_circuit(&mut self) -> Result<(Circuit, SizeBound)> {
        let switches = &self.run.switches;
        let mut builder =
            CircuitBuilder::new(self.job.weights.ring(), switches.fingerprints && !switches.deterministic);
        let outputs = self.eliminate(&mut builder, Arith::Circuit, NANOS_PER_CIRCUIT_PRODUCT)?.values;
        let size_bound = cramer_bounds(self.job.system, self.job.weights).times(MINORS_IN_A_NODE);
        self.statistics.error_bound += builder.error_bound(size_bound.degree, size_bound.bits);
        self.run.watch.begin("simplifying the circuit", 0);
        Ok((builder.finish(&outputs)?, size_bound))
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
            delays_updates: is_recording && self.run.switches.long_sums,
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

    /// State elimination on polynomials.
    pub(super) fn symbolic(&mut self, symbolic: Symbolic, budget: Budget) -> Result<Attempt> {
        let mut meter = Meter::new(budget, self.job.system.states().len());
        let last_projection = meter.last_projection.clone();
        self.log = Log::mirrored_in(meter.eliminated.clone());
        let refill = budget.projected.is_finite().then_some(move |deficit: f64| meter.refill(deficit));
        let functions = match symbolic {
            Symbolic::Factored => {
                let mut arithmetic = self.store();
                refill.into_iter().for_each(|refill| arithmetic.ration_work(refill));
                let solved = self.eliminate(&mut arithmetic, Arith::Factored, 0.0);
                solved.map(|solved| solved.values.iter().map(|value| arithmetic.export(value)).collect())
            }
            Symbolic::Expanded => {
                let mut arithmetic = Expanded::new(self.job.weights.ring()).with_memo(self.run.switches.memo);
                refill.into_iter().for_each(|refill| arithmetic.ration_work(refill));
                let solved = self.eliminate(&mut arithmetic, Arith::Expanded, 0.0);
                solved.map(|solved| solved.values.iter().map(|value| arithmetic.export(value)).collect())
            }
        };
        match (functions, last_projection.get()) {
            (Err(_), Some(&projection)) => Ok(Attempt::GivenUp { projection }),
            (functions, _) => functions.map(Attempt::Solved),
        }
    }

    /// The elimination as a straight-line program, for modular arithmetic.
    pub(super) fn record(&mut self, estimate: Option<&Estimate>) -> Result<Program> {
        let mut tape = Tape::new(self.job.weights.ring(), self.run.switches.memo);
        let price = for_recorded_product(estimate);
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
        self.run.watch.uses.add(Use::DenseReplays, 1);
        let (functions, counters) = program.expand_densely(true, &self.run.workers)?;
        self.statistics.algebra.absorb(&counters);
        Ok(Some(functions))
    }

    /// Interpolates the program's outputs from their values modulo primes.
    pub(super) fn modular(
        &mut self,
        program: &Program,
        on_forecast: Option<OnForecast<'a, '_>>,
    ) -> Result<Vec<Function>> {
        let SizeBound { degree, bits } = cramer_bounds(self.job.system, self.job.weights);
        let mut options = ModularOptions::new(degree, bits);
        (options.seed, options.vectorise) = (self.run.switches.seed, self.run.switches.simd);
        options.clear_denominators = self.run.switches.denominators;
        options.mirror = self.run.switches.mirror;
        let workers = &self.run.workers;
        let result = match on_forecast {
            Some(goes_on) => program.reconstruct_if(&options, workers, |forecast| goes_on(self, forecast)),
            None => program.reconstruct(&options, workers),
        }?;
        self.statistics.arith = Arith::Modular;
        self.statistics.algebra.absorb(&result.counters);
        self.statistics.error_bound += result.error_bound;
        Ok(result.functions)
    }
}
