//! Poisson probabilities as Fox and Glynn compute them: from the mode outwards, until both tails are negligible.

use super::format::Rounded;
use crate::base::{Result, Watch};
use ratchain_algebra::Real;

pub(super) struct Poisson<T> {
    /// The number of jumps that the first probability is for.
    pub(super) first: u64,
    /// They sum to 1. Each is off by a few roundings for each of the others, and by the share that the tails have.
    pub(super) probabilities: Vec<T>,
}

impl<T: Real> Poisson<T> {
    /// Each tail that is left out has a probability below `tail`.
    pub(super) fn new(mean: f64, tail: &T, format: &Rounded<T>, watch: &Watch) -> Result<Self> {
        let (mode, mean, one) = (mean as u64, format.number(mean), format.number(1.0));
        // The ratios of neighbours only fall from here on, so a geometric series bounds the rest. The factor 2 is for rounding.
        let rest_matters = |weight: &T, ratio: &T| weight.plus(weight).times(ratio) >= tail.times(&one.minus(ratio));
        let (mut weights, mut first) = (vec![one.clone()], mode);
        loop {
            let (weight, ratio) = (&weights[weights.len() - 1], format.number(first as f64).over(&mean));
            if first == 0 || !rest_matters(weight, &ratio) {
                break;
            }
            weights.push(weight.times(&ratio));
            first -= 1;
            watch.check()?;
        }
        weights.reverse();
        for jumps in mode + 1.. {
            let (weight, ratio) = (&weights[weights.len() - 1], mean.over(&format.number(jumps as f64)));
            if !rest_matters(weight, &ratio) {
                break;
            }
            weights.push(weight.times(&ratio));
            watch.check()?;
        }
        let total = weights.iter().fold(format.number(0.0), |sum, weight| sum.plus(weight));
        Ok(Self { first, probabilities: weights.iter().map(|weight| weight.over(&total)).collect() })
    }
}
