//! Modular arithmetic: replay a program at many points modulo primes, and reconstruct its outputs.
//! Only the size of the answer matters, not the size of the values on the way to it.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod cleared;
mod field;
mod forecast;
mod image;
mod lift;
mod line;
mod newton;
mod outline;
mod portable;
mod replay;
mod route;
mod single;
mod staircase;
mod survey;
#[cfg(test)]
mod tests;
mod vandermonde;

pub use field::Field;

use crate::entropy::Entropy;
use crate::error::{Error, Result};
use crate::{Counters, Function, Program, Workers};
use cleared::Cleared;
use forecast::Forecaster;
use image::Failure;
use lift::Lift;
use replay::{BlackBox, Source};
use route::Route;

/// Points that are evaluated together: enough to hide the latency of a modular product.
const LANES: usize = 32;

/// One value at each of [`LANES`] points.
type Block = [u64; LANES];

/// A result is checked under this many fresh primes, at this many fresh points under each.
const CHECK_PRIMES: i32 = 2;
const CHECK_POINTS: usize = 2;

/// A random prime is unlucky far less than once in a million; this many in a row is no accident.
const MOST_FAILURES: usize = 12;

/// More points than this under one prime would take many gigabytes.
const MOST_POINTS_PER_PRIME: usize = 1 << 25;

/// Where one prime cannot keep the threads busy, at least this many run at once. It does not follow the threads,
/// so that the forecasts do not.
const SIDE_BY_SIDE: usize = 2;

/// How to run [`Program::reconstruct`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModularOptions {
    /// Fixes the primes and the points of the interpolation. Those of the check are drawn afresh.
    pub seed: u64,
    /// Use AVX2 where the processor has it.
    pub vectorise: bool,
    /// Interpolate polynomials, where the factors of [`Tape::finish_with_factors`](crate::Tape::finish_with_factors)
    /// make a common denominator.
    pub clear_denominators: bool,
    /// An upper bound on the total degree of the true numerators and denominators.
    pub degree_bound: f64,
    /// An upper bound on the bits in the sum of their coefficients' magnitudes.
    pub bits_bound: f64,
}

impl ModularOptions {
    /// Seed 0, vectorised. The two bounds affect only the reported chance of error.
    pub fn new(degree_bound: f64, bits_bound: f64) -> Self {
        Self { seed: 0, vectorise: true, clear_denominators: true, degree_bound, bits_bound }
    }
}

/// The outcome of [`Program::reconstruct`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// One function for each output.
    pub functions: Vec<Function>,
    /// An upper bound on the chance, over the random choices, that a wrong result passed the check.
    pub error_bound: f64,
    /// The work done.
    pub counters: Counters,
}

/// How much is known of the outputs.
enum Stage<'a> {
    Nothing,
    /// A common denominator, if there is one, with its degree in each parameter.
    Outlined(Option<(Cleared<'a>, Vec<u64>)>),
    Routed(Route<'a>),
}

impl Program {
    /// The outputs as exact functions, interpolated from their values and then checked.
    pub fn reconstruct(&self, options: &ModularOptions, workers: &Workers) -> Result<Reconstruction> {
        self.reconstruct_from(Vec::new(), options, workers, None)
    }

    /// The same, but it tells `pays` again and again what the whole looks like costing, in nanoseconds that are
    /// estimated from sizes. It fails with [`Error::OverBudget`] once `pays` refuses.
    pub fn reconstruct_if(
        &self,
        options: &ModularOptions,
        workers: &Workers,
        mut pays: impl FnMut(f64) -> bool,
    ) -> Result<Reconstruction> {
        self.reconstruct_from(Vec::new(), options, workers, Some(&mut pays))
    }

    /// Uses the `planted` primes, last first, before any random one.
    fn reconstruct_from(
        &self,
        mut planted: Vec<Field>,
        options: &ModularOptions,
        workers: &Workers,
        pays: Option<&mut dyn FnMut(f64) -> bool>,
    ) -> Result<Reconstruction> {
        let black_box = BlackBox::new(self, options.vectorise, workers);
        let mut rng = fastrand::Rng::with_seed(options.seed);
        let mut lifts: Vec<Lift> = self.outputs.iter().map(|_| Lift::new()).collect();
        let (mut stage, mut forecaster) = (Stage::Nothing, Forecaster::new(pays));
        let (mut primes, mut failures, mut error_bound) = (0, 0, 0.0);
        loop {
            let mut draw = || (planted.pop().unwrap_or_else(|| Field::random(&mut rng)), rng.u64(..));
            let outcomes = match &mut stage {
                Stage::Nothing => {
                    let drawn = draw();
                    match forecaster.outline(&black_box, options, drawn) {
                        Ok(mut outline) => {
                            let image = outline.as_mut().and_then(|outline| outline.image.take());
                            stage = Stage::Outlined(outline.and_then(|own| Some((own.cleared?, own.degrees))));
                            let Some(image) = image else { continue };
                            vec![(drawn.0, Ok(vec![image]))]
                        }
                        Err(failure) => vec![(drawn.0, Err(failure))],
                    }
                }
                _ if !forecaster.is_paid(primes) => return Err(Error::OverBudget),
                Stage::Outlined(cleared) => {
                    let drawn = draw();
                    let found = Route::find(&black_box, cleared.take(), drawn);
                    let keep_route = |(images, route)| {
                        stage = Stage::Routed(route);
                        images
                    };
                    vec![(drawn.0, found.map(keep_route))]
                }
                Stage::Routed(route) => {
                    let side_by_side = if route.leaves_threads_idle() { SIDE_BY_SIDE } else { 1 };
                    let batch = (0..side_by_side.max(primes / 8)).map(|_| draw()).collect();
                    workers.map(batch, |drawn| (drawn.0, route.images(drawn)))
                }
            };
            primes += outcomes.len();
            for (field, outcome) in outcomes {
                workers.check()?;
                match outcome {
                    Ok(images) => {
                        lifts.iter_mut().zip(&images).for_each(|(lift, image)| lift.absorb(field, image));
                        failures = 0;
                    }
                    // The route may have come from an unlucky prime itself.
                    Err(Failure::Unlucky) if failures < MOST_FAILURES => {
                        (stage, failures) = (Stage::Nothing, failures + 1)
                    }
                    Err(Failure::Unlucky) => return Err(Error::DivisionByZero),
                    Err(Failure::Refused) => return Err(Error::OverBudget),
                    Err(Failure::TooLarge) => {
                        return Err(Error::TooLarge(
                            "the expanded function is too large for modular arithmetic; the factored one may manage it",
                        ));
                    }
                }
            }
            let candidates: Option<Vec<Function>> = lifts.iter().map(|lift| lift.candidate(&self.ring)).collect();
            let Some(functions) = candidates else { continue };
            error_bound += chance_of_passing(&functions, options);
            if (0..CHECK_PRIMES).all(|_| check(&black_box, &functions)) {
                let probes = black_box.probes.into_inner();
                let mut counters = Counters { primes: primes as u64, probes, ..Counters::default() };
                counters.term_operations = probes.saturating_mul(self.products.len() as u64);
                for (base, _) in functions.iter().flat_map(Function::factors) {
                    counters.note_polynomial(base.term_count(), base.total_degree());
                }
                return Ok(Reconstruction { functions, error_bound, counters });
            }
            // A wrong image would spoil every later candidate.
            lifts.fill_with(Lift::new);
            stage = Stage::Nothing;
        }
    }
}

/// Whether the functions match the program under a fresh prime, at fresh points.
fn check(black_box: &BlackBox<'_>, functions: &[Function]) -> bool {
    let mut entropy = Entropy::default();
    let field = Field::drawn(|| entropy.word());
    let point = |_| (0..black_box.program.ring.arity()).map(|_| Field::element(entropy.word())).collect();
    let points: Vec<Vec<u64>> = (0..CHECK_POINTS).map(point).collect();
    black_box.evaluate(field, CHECK_POINTS, |point, parameter| points[point][parameter]).is_some_and(|values| {
        let agrees = |(function, values): (&Function, &Vec<u64>)| {
            points.iter().zip(values).all(|(point, &value)| function.residue(field, point) == Some(value))
        };
        functions.iter().zip(&values).all(agrees)
    })
}

/// A wrong `n/d` against the true `N/D` leaves `nD - dN` non-zero, and passes only where that vanishes.
fn chance_of_passing(functions: &[Function], options: &ModularOptions) -> f64 {
    let chance = |function: &Function| {
        let scale =
            function.coefficient().numer().significant_bits() + function.coefficient().denom().significant_bits();
        let own_bits = function.factors().map(|(base, _)| base.coefficient_bits()).sum::<u64>() + u64::from(scale);
        let (degree, bits) =
            (function.degree() as f64 + options.degree_bound, own_bits as f64 + options.bits_bound + 1.0);
        Field::chance_of_vanishing(degree, bits, CHECK_POINTS).powi(CHECK_PRIMES)
    };
    functions.iter().map(chance).fold(0.0, f64::max)
}
