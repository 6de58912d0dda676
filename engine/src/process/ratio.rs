//! Ratios of times with confidence intervals.
//!
//! The runs of one round lie close together in time, so a slow spell of the machine cancels in their ratio. The
//! interval is Student's, on the logarithms of the ratios.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;
use std::cmp::Ordering;
use std::fmt;

const CONFIDENCE: f64 = 0.95;

/// A number to three significant digits, or to the unit if it has more.
pub fn three_digits(value: f64) -> String {
    if !value.is_normal() {
        return if value == 0.0 { "0" } else { "-" }.to_owned();
    }
    format!("{value:.*}", (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize)
}

/// One configuration's time over another's. `Display` gives the estimate and its interval, with "no difference" for
/// the estimate if the interval includes 1.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Ratio {
    /// The geometric mean of the samples.
    pub estimate: f64,
    /// The 95% confidence interval. One sample gives none.
    pub interval: Option<[f64; 2]>,
}

impl Ratio {
    /// From independent ratios: one for each round on an instance, or one for each instance of a suite.
    /// `None` if there is none.
    pub fn of_samples(ratios: impl IntoIterator<Item = f64>) -> Option<Self> {
        let logarithms: Vec<f64> = ratios.into_iter().map(f64::ln).collect();
        let (count, mean) = (logarithms.len() as f64, logarithms.iter().mean());
        let interval = StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|student| {
            let margin = student.inverse_cdf(CONFIDENCE.midpoint(1.0)) * logarithms.iter().std_dev() / count.sqrt();
            [(mean - margin).exp(), (mean + margin).exp()]
        });
        (count > 0.0).then(|| Self { estimate: mean.exp(), interval })
    }

    /// The side of 1 that the whole interval lies on. `None` is no difference beyond the noise.
    pub fn difference(&self) -> Option<Ordering> {
        match self.interval? {
            [low, _] if low > 1.0 => Some(Ordering::Greater),
            [_, high] if high < 1.0 => Some(Ordering::Less),
            _ => None,
        }
    }

    /// Whether the interval's ends are within a factor of `1 + precision` of the estimate.
    pub fn is_within(&self, precision: f64) -> bool {
        self.interval.is_some_and(|[_, high]| high <= self.estimate * (1.0 + precision))
    }

    /// The ranks that one of several configurations may have, as in `2` or `2–4`, from its ratio to each of the others.
    pub fn rank_text(to_others: impl IntoIterator<Item = Option<Self>>) -> String {
        let differences: Vec<Option<Ordering>> = to_others.into_iter().map(|ratio| ratio?.difference()).collect();
        let count = |side: Ordering| differences.iter().filter(|&&difference| difference == Some(side)).count();
        match (1 + count(Ordering::Greater), 1 + differences.len() - count(Ordering::Less)) {
            (best, worst) if best == worst => best.to_string(),
            (best, worst) => format!("{best}–{worst}"),
        }
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.interval.map(|ends| ends.map(three_digits)) {
            Some([low, high]) if self.difference().is_none() => write!(out, "no difference ({low}–{high})"),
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
                let [low, high] = Ratio::of_samples((0..rounds).map(|_| round())).unwrap().interval.unwrap();
                low <= 1.3 && 1.3 <= high
            };
            let share = (0..TRIALS).filter(|_| covers()).count() as f64 / TRIALS as f64;
            assert!((0.935..0.975).contains(&share), "{share} with {rounds} rounds");
        }
    }

    #[test]
    fn configurations_within_the_noise_share_their_ranks() {
        let [slower, alike, quicker] = [[2.0, 2.1], [0.9, 1.1], [0.5, 0.51]].map(Ratio::of_samples);
        assert_eq!(Ratio::rank_text([slower, quicker]), "2");
        assert_eq!(Ratio::rank_text([slower, alike, alike, quicker]), "2–4");
        assert_eq!(alike.unwrap().to_string(), "no difference (0.278–3.56)");
    }

    #[test]
    fn one_round_shows_no_difference() {
        assert!(Ratio::of_samples([]).is_none());
        assert_eq!(Ratio::of_samples([9.0]).unwrap().difference(), None);
        // The logarithms are 1 and 3, and Student's quantile for one degree of freedom is 12.706.
        let [low, high] = Ratio::of_samples([1f64.exp(), 3f64.exp()]).unwrap().interval.unwrap().map(f64::ln);
        assert!((low + 10.706).abs() < 1e-3 && (high - 14.706).abs() < 1e-3);
    }
}
