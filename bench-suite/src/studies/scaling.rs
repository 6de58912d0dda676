//! `make scaling`: how time and memory grow with the model and with the answer, and what a second core gives.

use super::Context;
use crate::report::{self, Comparison, Summary, three_digits};
use ratchain::Result;
use ratchain::harness::Table;
use std::process::ExitCode;

type Measure = fn(&Summary) -> Option<f64>;

const MEASURES: [(&str, Measure); 4] = [
    ("states", |summary| summary.figure("/states").map(|count| count as f64)),
    ("answer's characters", |summary| summary.figure("/results/0/characters").map(|count| count as f64)),
    ("seconds", Summary::seconds),
    ("MB", |summary| summary.figure("/peak_mb").map(|count| count as f64)),
];

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    let study = context.study("scaling", include_str!("../../experiments/scaling.toml"))?;
    let mut table =
        Table::new(std::iter::once("from, to").chain(MEASURES.map(|(name, _)| name)).chain(["one thread / all cores"]));
    for (names, small) in study.instances().chunks(2).zip((0..).step_by(2)) {
        let [before, after] = [small, small + 1].map(|instance| study.summary(instance, "all cores"));
        let growth = |(name, measure): (&str, Measure)| {
            let text = |value: f64| if name == "seconds" { three_digits(value) } else { format!("{value:.0}") };
            match (measure(before), measure(after)) {
                (Some(before), Some(after)) => {
                    format!("{} → {} (×{})", text(before), text(after), three_digits(after / before))
                }
                _ => format!("{} → {}", before.status(), after.status()),
            }
        };
        let gain = Comparison::new(study.summary(small + 1, "one thread"), after, study.timeout());
        table.push(std::iter::once(names.join(", ")).chain(MEASURES.map(growth)).chain([report::text(gain)]));
    }
    let text = format!(
        "# Growth, and the second core\n\nWritten by `make scaling`, for `auto`. States are those that it stored. The last column is for the \
         larger instance. Its brackets hold a 95% confidence interval. A symbolic elimination runs on one thread.\n\n{}\n\n{}",
        study.method(),
        table.to_markdown()
    );
    context.conclude("scaling.md", &text, &[&study])
}
