//! How far `auto` is from the best fixed configuration.

use super::{Study, mean};
use crate::report::three_digits;
use ratchain::harness::Table;

/// Quicker runs are mostly the start of a process.
const NOTICEABLE: f64 = 0.1;
const AUTO: &str = "auto";

struct Regret<'a> {
    instance: usize,
    seconds: f64,
    best: (f64, &'a str),
}

impl Regret<'_> {
    fn ratio(&self) -> f64 {
        self.seconds / self.best.0
    }
}

/// The studies have the same instances, and the first has `auto`. A run of it with no answer counts as the limit.
fn regrets<'a>(studies: &[&'a Study]) -> Vec<Regret<'a>> {
    let regret = |instance: usize| {
        let all = studies.iter().flat_map(|own| own.results.rows[instance].iter().zip(&own.results.plan.configs));
        let fixed = all.filter(|own| own.1 != AUTO).filter_map(|(own, name)| Some((own.seconds()?, name.as_str())));
        let seconds = studies[0].summary(instance, AUTO).seconds().unwrap_or(studies[0].timeout());
        Some(Regret { instance, seconds, best: fixed.min_by(|a, b| a.0.total_cmp(&b.0))? })
    };
    (0..studies[0].instances().len()).filter_map(regret).collect()
}

/// `large` has instances that keep `auto` busy; `suite` has far more configurations.
pub(super) fn regret(large: &Study, suite: [&Study; 2]) -> String {
    let (on_large, on_suite) = (regrets(&[large]), regrets(&suite));
    let slow = || on_large.iter().chain(&on_suite).filter(|own| own.seconds > NOTICEABLE).map(Regret::ratio);
    let mut table = Table::new(["instance", "auto s", "its arithmetic", "best fixed", "its seconds", "ratio"]);
    for own in &on_large {
        let summary = large.summary(own.instance, AUTO);
        let arith = summary.report().and_then(|report| report["config"]["arith"].as_str()).unwrap_or("-");
        let texts = [&large.instances()[own.instance], &summary.full_text(), arith, own.best.1].map(str::to_owned);
        table.push(texts.into_iter().chain([own.best.0, own.ratio()].map(three_digits)));
    }
    format!(
        "## How far is `auto` from the best choice? (`auto`, `factorization`, `orders`)\n\n**On the {} instances where `auto` takes over \
         {NOTICEABLE} s, it takes {} times as long as each one's best fixed configuration, and {} times at worst. Over the whole suite, whose \
         instances are smaller, that is {} times.**\n\nEach fixed configuration below has all of `auto`'s reductions, with one arithmetic and one \
         order. The race was tuned on these families.\n\n{}\n{}\n",
        slow().count(),
        mean(slow()),
        three_digits(slow().fold(f64::NAN, f64::max)),
        mean(on_suite.iter().map(Regret::ratio)),
        table.to_markdown(),
        large.method()
    )
}
