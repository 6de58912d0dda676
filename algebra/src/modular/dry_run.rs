//! The dry run before a reconstruction: the outputs' denominator and degrees from a few lines, and a price.

use super::cleared::Cleared;
use super::discovery::{Permit, discover};
use super::image::{Failure, Image};
use super::replay::{BlackBox, Source};
use super::{Field, MOST_POINTS_PER_PRIME};

// Rough prices in nanoseconds for one point, on two threads whatever the machine has, so that they choose alike.
const PRODUCT: f64 = 0.25;
const SINGLE_PRODUCT: f64 = 1.0;
const INTERPOLATION: f64 = 700.0;

/// Fitting quotients takes this many times more points, and each costs this many times more to interpolate.
const QUOTIENT_POINTS: f64 = 3.0;
const QUOTIENT_INTERPOLATION: f64 = 3.0;

pub(super) struct DryRun<'a> {
    pub(super) cleared: Option<Cleared<'a>>,
    total_degree: u64,
    /// In each parameter. That of the first is only a bound, as are all with no denominator to clear.
    pub(super) degrees: Vec<u64>,
    /// The function modulo the dry run's prime, if the dry run already found all of it.
    pub(super) image: Option<Image>,
}

pub(super) fn price_of_a_point(black_box: &BlackBox<'_>) -> f64 {
    let product = if black_box.arity() == 0 { SINGLE_PRODUCT } else { PRODUCT };
    product * black_box.program.product_count() as f64 + INTERPOLATION * black_box.outputs() as f64
}

impl<'a> DryRun<'a> {
    pub(super) fn new(
        black_box: &'a BlackBox<'a>,
        (field, seed): (Field, u64),
        permit: Permit<'_>,
    ) -> Result<Self, Failure> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let found = discover(black_box, field, &mut rng, permit)?;
        let total_degree = found.denominator.as_ref().map_or(found.degree, |denominator| denominator.degree);
        let cleared = found.denominator.map(|denominator| Cleared { black_box, denominator });
        let degree = |parameter: usize| match cleared.as_ref().filter(|_| parameter > 0) {
            Some(_) if !permit(total_degree as usize + 1) => Err(Failure::Refused),
            Some(cleared) => cleared.degree_in(parameter, field, &mut rng),
            None => Ok(total_degree),
        };
        let degrees = (0..black_box.arity()).map(degree).collect::<Result<_, _>>()?;
        Ok(Self { degrees, cleared, total_degree, image: found.image })
    }

    /// The number of monomials that the degree bounds allow.
    fn monomials(&self) -> f64 {
        let mut by_degree = vec![0.0; self.total_degree as usize + 1];
        by_degree[0] = 1.0;
        for &degree in &self.degrees {
            (1..by_degree.len()).for_each(|total| by_degree[total] += by_degree[total - 1]);
            let span = degree as usize + 1;
            (span..by_degree.len()).rev().for_each(|total| by_degree[total] -= by_degree[total - span]);
        }
        by_degree.iter().sum::<f64>().max(1.0)
    }

    /// Infinite where a dense result would be too large.
    pub(super) fn price_of_a_prime(&self, black_box: &BlackBox<'_>) -> f64 {
        let point = match self.cleared {
            Some(_) => price_of_a_point(black_box),
            None => QUOTIENT_POINTS * (price_of_a_point(black_box) + QUOTIENT_INTERPOLATION * INTERPOLATION),
        };
        Some(self.monomials())
            .filter(|&count| count <= MOST_POINTS_PER_PRIME as f64)
            .map_or(f64::INFINITY, |count| count * point)
    }
}
