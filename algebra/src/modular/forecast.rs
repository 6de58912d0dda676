//! Projects the cost of a reconstruction while it runs, so that the caller can give it up.

use super::dry_run::{DryRun, price_of_a_point};
use super::image::Failure;
use super::replay::{BlackBox, Source};
use super::{Field, ModularOptions};

/// Nothing cheap tells how many primes a result needs. The forecast is this many, or so many times those so far.
const FEWEST_FORECAST_PRIMES: f64 = 3.0;
const FORECAST_GROWTH: f64 = 1.3;

pub(super) struct Forecaster<'a> {
    is_affordable: Option<&'a mut dyn FnMut(f64) -> bool>,
    dry_run: f64,
    per_prime: f64,
}

impl<'a> Forecaster<'a> {
    pub(super) fn new(is_affordable: Option<&'a mut dyn FnMut(f64) -> bool>) -> Self {
        Self { is_affordable, dry_run: 0.0, per_prime: 0.0 }
    }

    pub(super) fn is_paid(&mut self, primes: usize) -> bool {
        let nanoseconds = self.dry_run + self.per_prime * FEWEST_FORECAST_PRIMES.max(FORECAST_GROWTH * primes as f64);
        self.is_affordable.as_mut().is_none_or(|is_affordable| is_affordable(nanoseconds))
    }

    /// The dry run, unless nothing needs it.
    pub(super) fn estimate<'b>(
        &mut self,
        black_box: &'b BlackBox<'b>,
        options: &ModularOptions,
        drawn: (Field, u64),
    ) -> Result<Option<DryRun<'b>>, Failure> {
        if !options.clear_denominators && self.is_affordable.is_none() {
            return Ok(None);
        }
        let mut estimate = DryRun::new(black_box, drawn, &mut |points: usize| {
            self.dry_run += points as f64 * price_of_a_point(black_box);
            // A prime takes about such a line for each parameter, at the least.
            self.per_prime = self.dry_run * black_box.arity().max(1) as f64;
            self.is_paid(0)
        })?;
        estimate.cleared.take_if(|_| !options.clear_denominators);
        self.per_prime = estimate.price_of_a_prime(black_box);
        Ok(Some(estimate))
    }
}
