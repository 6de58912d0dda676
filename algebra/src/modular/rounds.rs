//! Prime after prime, until the coefficients lift to a result that passes the check.

use super::check::{chance_of_passing, passes};
use super::cleared::Cleared;
use super::forecast::Forecaster;
use super::image::{Failure, Image};
use super::lift::Lift;
use super::replay::BlackBox;
use super::route::Route;
use super::{Field, ModularOptions, Reconstruction};
use crate::error::{Error, Result};
use crate::{Counters, Function, Program, Workers};

/// A random prime is unlucky far less than once in a million; this many in a row is no accident.
const MOST_FAILURES: usize = 12;

/// Where one prime cannot keep the threads busy, at least this many run at once. It does not follow the threads,
/// so that the forecasts do not.
const SIDE_BY_SIDE: usize = 2;

const TOO_LARGE: Error =
    Error::TooLarge("the expanded function is too large for modular arithmetic; the factored one may manage it");

/// How much is known of the outputs.
enum Stage<'a> {
    Nothing,
    /// A common denominator, if there is one, with its degree in each parameter.
    Outlined(Option<(Cleared<'a>, Vec<u64>)>),
    Routed(Route<'a>),
}

/// Each output's image under one prime.
type Outcome = (Field, std::result::Result<Vec<Image>, Failure>);

pub(super) struct Rounds<'a> {
    options: &'a ModularOptions,
    workers: &'a Workers,
    forecaster: Forecaster<'a>,
    /// Primes that are used, last first, before any random one.
    pub(super) planted: Vec<Field>,
    rng: fastrand::Rng,
    /// One for each output.
    lifts: Vec<Lift>,
    counters: Counters,
    error_bound: f64,
}

impl<'a> Rounds<'a> {
    pub(super) fn new(
        options: &'a ModularOptions,
        workers: &'a Workers,
        is_affordable: Option<&'a mut dyn FnMut(f64) -> bool>,
    ) -> Self {
        Self {
            options,
            workers,
            forecaster: Forecaster::new(is_affordable),
            planted: Vec::new(),
            rng: fastrand::Rng::with_seed(options.seed),
            lifts: Vec::new(),
            counters: Counters::default(),
            error_bound: 0.0,
        }
    }

    pub(super) fn reconstruct(mut self, program: &Program) -> Result<Reconstruction> {
        self.lifts.resize_with(program.outputs.len(), Lift::new);
        let black_box = BlackBox::new(program, self.options.vectorise, self.workers);
        let functions = self.run(&black_box)?;
        self.counters.probes = black_box.probes.into_inner();
        self.counters.vector_probes = black_box.vector_probes.into_inner();
        self.counters.term_operations = self.counters.probes.saturating_mul(program.products.len() as u64);
        for (base, _) in functions.iter().flat_map(Function::factors) {
            self.counters.note_polynomial(base.term_count(), base.total_degree());
        }
        Ok(Reconstruction { functions, error_bound: self.error_bound, counters: self.counters })
    }

    fn draw(&mut self) -> (Field, u64) {
        (self.planted.pop().unwrap_or_else(|| Field::random(&mut self.rng)), self.rng.u64(..))
    }

    /// The next primes, and the stage that they lead to.
    fn round<'b>(&mut self, black_box: &'b BlackBox<'b>, stage: Stage<'b>) -> (Vec<Outcome>, Stage<'b>) {
        let (drawn, primes) = (self.draw(), self.counters.primes as usize);
        let failed = |failure: Failure| (vec![(drawn.0, Err(failure))], Stage::Nothing);
        match stage {
            Stage::Nothing => match self.forecaster.estimate(black_box, self.options, drawn) {
                Ok(None) => (Vec::new(), Stage::Outlined(None)),
                Ok(Some(estimate)) => (
                    estimate.image.into_iter().map(|image| (drawn.0, Ok(vec![image]))).collect(),
                    Stage::Outlined(estimate.cleared.zip(Some(estimate.degrees))),
                ),
                Err(failure) => failed(failure),
            },
            _ if !self.forecaster.is_paid(primes) => failed(Failure::Refused),
            Stage::Outlined(cleared) => Route::find(black_box, cleared, self.options.mirror, drawn, &mut self.counters)
                .map_or_else(failed, |(images, route)| (vec![(drawn.0, Ok(images))], Stage::Routed(route))),
            Stage::Routed(route) => {
                let side_by_side = if route.leaves_threads_idle() { SIDE_BY_SIDE } else { 1 };
                let batch = std::iter::once(drawn).chain((1..side_by_side.max(primes / 8)).map(|_| self.draw()));
                let batch = batch.collect();
                (self.workers.map(batch, |drawn| (drawn.0, route.images(drawn))), Stage::Routed(route))
            }
        }
    }

    fn run(&mut self, black_box: &BlackBox<'_>) -> Result<Vec<Function>> {
        let (ring, mut stage, mut failures) = (&black_box.program.ring, Stage::Nothing, 0);
        loop {
            let outcomes;
            (outcomes, stage) = self.round(black_box, stage);
            if outcomes.is_empty() {
                continue;
            }
            self.counters.primes += outcomes.len() as u64;
            for (field, outcome) in outcomes {
                self.workers.check()?;
                match outcome {
                    Ok(images) => {
                        self.lifts.iter_mut().zip(&images).for_each(|(lift, image)| lift.absorb(field, image));
                        failures = 0;
                    }
                    // The route may have come from an unlucky prime itself.
                    Err(Failure::Unlucky) if failures < MOST_FAILURES => {
                        (stage, failures) = (Stage::Nothing, failures + 1)
                    }
                    Err(Failure::Unlucky) => return Err(Error::DivisionByZero),
                    Err(Failure::Refused) => return Err(Error::OverBudget),
                    Err(Failure::TooLarge) => return Err(TOO_LARGE),
                }
            }

            if let Some(functions) = self.lifts.iter().map(|lift| lift.candidate(ring)).collect::<Option<Vec<_>>>() {
                self.error_bound += chance_of_passing(&functions, self.options);
                if passes(black_box, &functions) {
                    return Ok(functions);
                }
                // A wrong image would spoil every later candidate.
                self.lifts.fill_with(Lift::new);
                stage = Stage::Nothing;
            }
        }
    }
}
