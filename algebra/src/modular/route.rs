//! What the first prime teaches about the outputs, and how the later primes use it.

use super::Field;
use super::cleared::{Cleared, Support};
use super::image::{Failure, Image, Interpolation, Shapes};
use super::replay::{BlackBox, Source};
use crate::Counters;

/// One pass over fewer products than this is quicker than waking a thread.
const PRODUCTS_FOR_THREADS: usize = 2000;

pub(super) enum Route<'a> {
    /// The program's factors make a common denominator.
    Polynomials(Cleared<'a>, Support),
    /// No common denominator is known, so a quotient is fitted on every line.
    Quotients(&'a BlackBox<'a>, Shapes),
}

impl<'a> Route<'a> {
    /// The first images, and the way to further ones. `cleared` comes with its degree in each parameter.
    pub(super) fn find(
        black_box: &'a BlackBox<'a>,
        cleared: Option<(Cleared<'a>, Vec<u64>)>,
        may_mirror: bool,
        (field, seed): (Field, u64),
        counters: &mut Counters,
    ) -> Result<(Vec<Image>, Self), Failure> {
        let Some((cleared, degrees)) = cleared else {
            let (images, shapes) = black_box.workers.enter(|| Interpolation::new(black_box, field, seed).run(None))?;
            return Ok((images, Self::Quotients(black_box, shapes)));
        };
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mirrored = may_mirror.then(|| cleared.mirrored_support(field, rng)).flatten();
        counters.known_denominators += 1;
        counters.mirrored += u64::from(mirrored.is_some());
        let (images, support) = match mirrored {
            Some(support) => (cleared.images(field, rng, &support).ok_or(Failure::Unlucky)?, support),
            None => cleared.discover(&degrees, field, rng)?,
        };
        Ok((images, Self::Polynomials(cleared, support)))
    }

    pub(super) fn images(&self, (field, seed): (Field, u64)) -> Result<Vec<Image>, Failure> {
        match self {
            Self::Polynomials(cleared, support) => {
                cleared.images(field, &mut fastrand::Rng::with_seed(seed), support).ok_or(Failure::Unlucky)
            }
            Self::Quotients(black_box, shapes) => {
                black_box.workers.enter(|| Ok(Interpolation::new(*black_box, field, seed).run(Some(shapes))?.0))
            }
        }
    }

    /// Whether one prime cannot keep the threads busy, so that several should run side by side.
    pub(super) fn leaves_threads_idle(&self) -> bool {
        match self {
            Self::Polynomials(cleared, _) => {
                cleared.arity() == 0 && cleared.black_box.program.product_count() >= PRODUCTS_FOR_THREADS
            }
            Self::Quotients(black_box, _) => black_box.arity() < 2,
        }
    }
}
