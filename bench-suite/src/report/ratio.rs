//! Ratios of times with confidence intervals.
//!
//! The runs of one round lie close together in time, so a slow spell of the machine cancels in their ratio. The
//! interval is Student's, on the logarithms of the rounds' ratios.

use super::three_digits;
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;
use std::cmp::Ordering;
use std::fmt;

const CONFIDENCE: f64 = 0.95;

/// One configuration's time over another's. `Display` gives the estimate and its interval.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ratio {
    /// The geometric mean of the rounds' ratios.
    pub estimate: f64,
    /// The 95% confidence interval. One round gives none.
    pub interval: Option<[f64; 2]>,
}

impl Ratio {
    /// From the ratio in each round; `None` if there is no round.
    pub(crate) fn of_rounds(ratios: impl IntoIterator<Item = f64>) -> Option<Self> {
        let logarithms: Vec<f64> = ratios.into_iter().map(f64::ln).collect();
        let (rounds, mean) = (logarithms.len() as f64, logarithms.iter().mean());
        let interval = StudentsT::new(0.0, 1.0, rounds - 1.0).ok().map(|student| {
            let margin = student.inverse_cdf(CONFIDENCE.midpoint(1.0)) * logarithms.iter().std_dev() / rounds.sqrt();
            [(mean - margin).exp(), (mean + margin).exp()]
        });
        (rounds > 0.0).then(|| Self { estimate: mean.exp(), interval })
    }

    /// The side of 1 that the whole interval lies on. `None` is no difference beyond the noise.
    pub fn difference(&self) -> Option<Ordering> {
        match self.interval? {
            [low, _] if low > 1.0 => Some(Ordering::Greater),
            [_, high] if high < 1.0 => Some(Ordering::Less),
            _ => None,
        }
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.interval.map(|ends| ends.map(three_digits)) {
            Some([low, high]) => write!(out, "{} ({low}–{high})", three_digits(self.estimate)),
            None => write!(out, "{} (one run)", three_digits(self.estimate)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Ratio;

    #[test]
    fn intervals_cover_the_true_ratio_as_often_as_they_claim() {
        const TRIALS: usize = 4000;
        let mut rng = fastrand::Rng::with_seed(7);
        // Each round has a speed of its own, and each run a skewed delay.
        let mut round = || {
            let spell = 1.0 + rng.f64();
            let [slow, quick] = [1.3, 1.0].map(|seconds| seconds * spell * (1.0 - 0.1 * rng.f64().ln()));
            slow / quick
        };
        for rounds in [3, 5, 20] {
            let mut covers = || {
                let [low, high] = Ratio::of_rounds((0..rounds).map(|_| round())).unwrap().interval.unwrap();
                low <= 1.3 && 1.3 <= high
            };
            let share = (0..TRIALS).filter(|_| covers()).count() as f64 / TRIALS as f64;
            assert!((0.935..0.975).contains(&share), "{share} with {rounds} rounds");
        }
    }

    #[test]
    fn one_round_shows_no_difference() {
        assert!(Ratio::of_rounds([]).is_none());
        assert_eq!(Ratio::of_rounds([9.0]).unwrap().difference(), None);
        // The logarithms are 1 and 3, and Student's quantile for one degree of freedom is 12.706.
        let [low, high] = Ratio::of_rounds([1f64.exp(), 3f64.exp()]).unwrap().interval.unwrap().map(f64::ln);
        assert!((low + 10.706).abs() < 1e-3 && (high - 14.706).abs() < 1e-3);
    }
}
