//! Configurations against each other: on one instance, over a suite, and in a ranking.

use super::{Ratio, Results, Summary, geometric_mean, least, three_digits};
use ratchain::harness::Table;
use std::cmp::Ordering;
use std::fmt;

pub(crate) const RATIO_METHOD: &str = "Each ratio is taken within a round, and has its 95% confidence interval in brackets. One \
    whose interval includes 1 is no difference. A run with no answer counts as the time limit, which makes the ratio a bound.";
pub(crate) const RANKING_METHOD: &str = "Geometric means over the instances, with intervals that treat the instances as a sample. \
    A rank is the range that those intervals leave open. The counters are deterministic, and are over the solved instances.";

/// A ratio of times in which runs with no answer count as the time limit.
#[derive(Clone, Copy)]
pub(crate) struct Comparison {
    pub(crate) ratio: Ratio,
    /// Whether the numerator and the denominator have such a run, and so are lower bounds.
    unanswered: [bool; 2],
}

impl Comparison {
    /// `None` if one of the two did not run, or neither answered.
    pub(crate) fn new(above: &Summary, below: &Summary, limit: f64) -> Option<Self> {
        let unanswered = [above, below].map(|summary| summary.seconds().is_none());
        let ratio = match (above.seconds(), below.seconds()) {
            _ if above.runs.is_empty() || below.runs.is_empty() => None,
            (Some(_), Some(_)) => above.ratio_to(below),
            (None, None) => None,
            (above, below) => Ratio::of_samples([above.unwrap_or(limit) / below.unwrap_or(limit)]),
        };
        Some(Self { ratio: ratio?, unanswered })
    }

    /// A ratio whose numerator is a time limit.
    pub(crate) fn at_least(ratio: f64) -> Option<Self> {
        Some(Self { ratio: Ratio::of_samples([ratio])?, unanswered: [true, false] })
    }

    /// The geometric mean over instances. One instance alone keeps the interval of its rounds.
    pub(crate) fn mean(each: impl IntoIterator<Item = Self>) -> Option<Self> {
        match &each.into_iter().collect::<Vec<Self>>()[..] {
            [only] => Some(*only),
            all => Some(Self {
                ratio: Ratio::of_samples(all.iter().map(|own| own.ratio.estimate))?,
                unanswered: [0, 1].map(|side| all.iter().any(|own| own.unanswered[side])),
            }),
        }
    }

    /// The side of 1 that the ratio is shown to lie on.
    pub(crate) fn difference(&self) -> Option<Ordering> {
        match (self.ratio.interval, self.unanswered) {
            (None, [true, false]) => Some(Ordering::Greater),
            (None, [false, true]) => Some(Ordering::Less),
            _ => self.ratio.difference(),
        }
    }
}

impl From<Ratio> for Comparison {
    fn from(ratio: Ratio) -> Self {
        Self { ratio, unanswered: [false; 2] }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = match (self.difference(), self.unanswered) {
            (Some(Ordering::Greater), [true, false]) => "> ",
            (Some(Ordering::Less), [false, true]) => "< ",
            _ => return self.ratio.fmt(out),
        };
        match self.ratio.interval {
            Some(_) => write!(out, "{sign}{}", self.ratio),
            None => write!(out, "{sign}{}", three_digits(self.ratio.estimate)),
        }
    }
}

/// A comparison's text, or a dash.
pub(crate) fn text(comparison: Option<Comparison>) -> String {
    comparison.map_or("-".to_owned(), |own| own.to_string())
}

impl Results {
    pub(crate) fn compare(&self, instance: usize, [above, below]: [usize; 2]) -> Option<Comparison> {
        Comparison::new(&self.rows[instance][above], &self.rows[instance][below], self.plan.timeout)
    }

    pub(crate) fn compare_all(&self, configs: [usize; 2]) -> Option<Comparison> {
        Comparison::mean((0..self.rows.len()).filter_map(|instance| self.compare(instance, configs)))
    }

    /// The configuration with the least median time on an instance, among those that `is_rival` accepts.
    pub(crate) fn fastest(&self, instance: usize, is_rival: impl Fn(&str) -> bool) -> Option<usize> {
        let rivals = (0..self.plan.configs.len()).filter(|&config| is_rival(&self.plan.configs[config]));
        let timed = rivals.filter_map(|config| Some((self.rows[instance][config].seconds()?, config)));
        timed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|fastest| fastest.1)
    }

    pub(crate) fn is_control(&self, config: &str) -> bool {
        self.plan.control.as_deref() == Some(config)
    }

    /// What the control says about the noise, if there is one.
    pub(crate) fn noise(&self) -> Option<String> {
        let control = self.plan.position(self.plan.control.as_ref()?)?;
        let configs = [control, self.plan.baseline(control)];
        let each: Vec<Comparison> = (0..self.rows.len()).filter_map(|own| self.compare(own, configs)).collect();
        let farthest = each.iter().map(|own| own.ratio.estimate.ln().abs()).fold(0.0, f64::max).exp();
        Some(format!(
            "The control is {} under a second name. Its time over the first's: {}. It differs on {} of {} instances, where \
             chance explains one in twenty, and its estimate is off by a factor of {} at most.",
            self.plan.configs[configs[1]],
            Comparison::mean(each.iter().copied())?,
            each.iter().filter(|own| own.difference().is_some()).count(),
            each.len(),
            three_digits(farthest)
        ))
    }
}

/// A configuration's geometric mean against each instance's best time. No answer counts as the limit.
fn slowdown(results: &Results, config: usize) -> f64 {
    let rows = results.rows.iter().filter(|row| !row[config].is_skipped());
    let ratio = |row: &Vec<Summary>| {
        Some(row[config].seconds().unwrap_or(results.plan.timeout) / least(row, Summary::seconds)?)
    };
    geometric_mean(rows.filter_map(ratio)).unwrap_or(f64::NAN)
}

/// The configurations, best first.
pub(crate) fn ranked(results: &Results) -> Vec<usize> {
    let mut configs: Vec<usize> = (0..results.plan.configs.len()).collect();
    configs.sort_by(|&a, &b| slowdown(results, a).total_cmp(&slowdown(results, b)));
    configs
}

/// The same without the control, which would share each rank of its baseline.
pub(crate) fn ranked_without_control(results: &Results) -> Vec<usize> {
    ranked(results).into_iter().filter(|&own| !results.is_control(&results.plan.configs[own])).collect()
}

pub(crate) fn ranking(results: &Results) -> Table {
    let names = &results.plan.configs;
    let mut table = Table::new([
        "configuration",
        "rank",
        "solved",
        "baseline",
        "time / baseline's",
        "term operations / least",
        "fill-in / least",
    ]);
    let configs = ranked_without_control(results);
    for &config in &configs {
        let others = configs.iter().filter(|&&other| other != config);
        let rank = Ratio::rank_text(others.map(|&other| Some(results.compare_all([config, other])?.ratio)));
        let solved = results.column(config).filter(|summary| summary.seconds().is_some()).count();
        let tried = results.column(config).filter(|summary| !summary.is_skipped()).count();
        let relative = |counter: &str| {
            let measure = |summary: &Summary| summary.counter(counter).map(|count| count + 1.0);
            let ratios = results.rows.iter().filter_map(|row| Some(measure(&row[config])? / least(row, measure)?));
            three_digits(geometric_mean(ratios).unwrap_or(f64::NAN))
        };
        let baseline = results.plan.baseline(config);
        table.push([
            names[config].clone(),
            rank,
            format!("{solved} of {tried}"),
            names[baseline].clone(),
            text(results.compare_all([config, baseline]).filter(|_| config != baseline)),
            relative("term_operations"),
            relative("fill_in"),
        ]);
    }
    table
}

/// Each pair's time over its baseline's, on the clock and on the processor.
pub(super) fn ratios(results: &Results) -> Table {
    let names = &results.plan.configs;
    let mut table =
        Table::new(["instance", "configuration", "baseline", "time / baseline's", "processor time / baseline's"]);
    for (instance, row) in results.rows.iter().enumerate() {
        for (config, baseline) in (0..names.len()).map(|own| (own, results.plan.baseline(own))) {
            if let Some(wall) = results.compare(instance, [config, baseline]).filter(|_| config != baseline) {
                let processor =
                    row[config].processor_ratio_to(&row[baseline]).map_or("-".to_owned(), |own| own.to_string());
                let labels = [&results.plan.instances[instance], &names[config], &names[baseline]].map(String::clone);
                table.push(labels.into_iter().chain([wall.to_string(), processor]));
            }
        }
    }
    table
}
