//! Which runs make up an experiment. That depends on the records alone, so a resumed experiment decides as the first did.

use super::{Record, Records};
use ratchain::harness::{Ratio, Status};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

pub(super) const MOST_REPEATS: u32 = 10_000;
/// A rule that stops at the first tight interval favours samples that agree by chance, and few agree too easily.
pub(super) const LEAST_REPEATS_FOR_PRECISION: u32 = 5;

/// When to stop adding rounds on an instance.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Stopping {
    /// Every ratio's interval has to be within this share of its estimate.
    pub(crate) precision: f64,
    /// The seconds that an instance's runs may take together.
    pub(crate) budget: f64,
}

/// The experiment as it was last run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub(crate) version: u64,
    pub(crate) name: String,
    pub(crate) instances: Vec<String>,
    pub(crate) configs: Vec<String>,
    /// By instance, then by configuration.
    pub(crate) keys: Vec<Vec<String>>,
    pub(crate) repeats: u32,
    pub(crate) repeat_below: Option<f64>,
    pub(crate) timeout: f64,
    pub(crate) memory_mb: Option<u64>,
    /// Each configuration's baseline, by name. One that is not listed has the first configuration.
    #[serde(default)]
    pub(crate) baselines: BTreeMap<String, String>,
    /// The configuration that repeats its baseline under another name.
    pub(crate) control: Option<String>,
    pub(crate) stopping: Option<Stopping>,
    /// The keys of the pairs that the experiment leaves out.
    #[serde(default)]
    pub(crate) skipped: BTreeSet<String>,
}

impl Plan {
    pub(crate) fn position(&self, config: &str) -> Option<usize> {
        self.configs.iter().position(|name| name == config)
    }

    pub(crate) fn baseline(&self, config: usize) -> usize {
        self.baselines.get(&self.configs[config]).and_then(|name| self.position(name)).unwrap_or(0)
    }

    /// How many runs each configuration gets on an instance, as far as the records tell yet. The stopping rule is not
    /// tried before the round `first`, so a runner that has passed those rounds does not judge them all again.
    pub(crate) fn runs(&self, instance: usize, records: &Records, first: u32) -> Vec<u32> {
        let keys = &self.keys[instance];
        let outcome = |config: usize, round: u32| {
            records.get(&(keys[config].clone(), round)).map(|record: &Record| &record.outcome)
        };
        let limit = self.repeat_below.or(self.stopping.map(|_| f64::INFINITY));
        let is_run_once = |config: usize| {
            let first = outcome(config, 0).zip(limit);
            first.is_some_and(|(first, limit)| first.status != Status::Ok || first.wall_seconds >= limit)
        };
        let is_skipped = |config: usize| self.skipped.contains(&keys[config]);
        let repeated: Vec<usize> = (0..keys.len()).filter(|&own| !is_skipped(own) && !is_run_once(own)).collect();
        let pairs = repeated.iter().enumerate().filter_map(|(place, &config)| {
            Some([place, repeated.iter().position(|&other| other == self.baseline(config) && other != config)?])
        });
        let times = |round: u32| repeated.iter().map(|&own| Some(outcome(own, round)?.wall_seconds)).collect();
        let rounds = self
            .stopping
            .map_or(self.repeats, |rule| rule.rounds(self.repeats.max(first), &pairs.collect::<Vec<_>>(), times));
        (0..keys.len()).map(|own| if repeated.contains(&own) { rounds } else { u32::from(!is_skipped(own)) }).collect()
    }
}

impl Stopping {
    /// The rounds that are wanted, from `least` on. `times` gives a round's times once it is complete, and each of
    /// `pairs` has the places of a configuration and its baseline in that list.
    fn rounds(self, least: u32, pairs: &[[usize; 2]], mut times: impl FnMut(u32) -> Option<Vec<f64>>) -> u32 {
        let (mut done, mut spent): (Vec<Vec<f64>>, f64) = (Vec::new(), 0.0);
        for round in 0..MOST_REPEATS {
            let is_tight = |&[own, baseline]: &[usize; 2]| {
                let ratio = Ratio::of_samples(done.iter().map(|times| times[own] / times[baseline]));
                ratio.is_some_and(|ratio| ratio.is_within(self.precision))
            };
            let is_enough =
                || spent >= self.budget || round >= LEAST_REPEATS_FOR_PRECISION && pairs.iter().all(is_tight);
            if round >= least && (pairs.is_empty() || is_enough()) {
                return round;
            }
            let Some(latest) = times(round) else { return least.max(round + 1) };
            spent += latest.iter().sum::<f64>();
            done.push(latest);
        }
        MOST_REPEATS
    }
}

#[cfg(test)]
mod tests {
    use super::{Ratio, Stopping};

    #[test]
    fn intervals_still_cover_the_true_ratio_when_their_width_ends_the_rounds() {
        const TRIALS: usize = 2000;
        let mut rng = fastrand::Rng::with_seed(11);
        for precision in [0.3, 0.1, 0.05] {
            let mut covers = || {
                let mut ratios = Vec::new();
                // Each round has a speed of its own, and each run a skewed delay.
                let rounds = Stopping { precision, budget: 1e9 }.rounds(2, &[[0, 1]], |_| {
                    let spell = 1.0 + rng.f64();
                    let times = [1.3, 1.0].map(|seconds| seconds * spell * (1.0 - 0.1 * rng.f64().ln()));
                    ratios.push(times[0] / times[1]);
                    Some(times.to_vec())
                });
                assert_eq!(rounds as usize, ratios.len());
                let ratio = Ratio::of_samples(ratios).unwrap();
                assert!(ratio.is_within(precision));
                ratio.interval.is_some_and(|[low, high]| low <= 1.3 && 1.3 <= high)
            };
            let share = (0..TRIALS).filter(|_| covers()).count() as f64 / TRIALS as f64;
            assert!((0.92..0.975).contains(&share), "{share} at a precision of {precision}");
        }
    }

    #[test]
    fn the_budget_ends_the_rounds_but_not_before_the_least() {
        let noisy = |round: u32| Some(vec![1.0 + f64::from(round % 2), 1.0]);
        assert_eq!(Stopping { precision: 0.01, budget: 10.0 }.rounds(2, &[[0, 1]], noisy), 4);
        assert_eq!(Stopping { precision: 0.01, budget: 10.0 }.rounds(7, &[[0, 1]], noisy), 7);
        assert_eq!(
            Stopping { precision: 0.01, budget: 10.0 }.rounds(2, &[[0, 1]], |own| noisy(own).filter(|_| own < 2)),
            3
        );
    }
}
