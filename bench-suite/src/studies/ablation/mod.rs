//! `make ablation`: the research questions, each answered from its records.

mod arithmetic;
mod orders;
mod regret;
mod switches;

use super::{Context, Study};
use crate::report::{Summary, geometric_mean, three_digits};
use ratchain::Result;
use std::process::ExitCode;

/// A ratio of times inside this factor of 1 is within the noise of a shared machine.
const NOISE: f64 = 1.25;
const SUITE: &str = include_str!("../../../experiments/suite.toml");

/// The ratio of two times, and its text. A run with no answer makes it a bound.
fn ratio(above: &Summary, below: &Summary, limit: f64) -> (Option<f64>, String) {
    let (value, sign) = match (above.seconds(), below.seconds()) {
        (Some(above), Some(below)) => (above / below, ""),
        (None, Some(below)) if above.status() == "TO" => (limit / below, "> "),
        (Some(above), None) if below.status() == "TO" => (above / limit, "< "),
        _ => return (None, format!("{} / {}", above.time_text(), below.time_text())),
    };
    (Some(value), format!("{sign}{}", three_digits(value)))
}

fn list(items: &[String]) -> String {
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

fn mean(values: impl IntoIterator<Item = f64>) -> String {
    three_digits(geometric_mean(values).unwrap_or(f64::NAN))
}

/// With `is_quick`, only the studies on the suite run, on its instances that are marked so.
pub(crate) fn run(context: &Context<'_>, is_quick: bool) -> Result<ExitCode> {
    let is_kept = |line: &&str| !is_quick || !line.contains("family = ") || line.contains("quick = ");
    let suite: String = SUITE.split_inclusive('\n').filter(is_kept).collect();
    let on_suite = |name: &str, text: &str| context.study(name, &format!("{suite}{text}"));
    let ordered = on_suite("orders", include_str!("../../../experiments/orders.toml"))?;
    let factored = on_suite("factorization", include_str!("../../../experiments/factorization.toml"))?;
    let mut sections = vec![
        "# Ablation\n\nWritten by `make ablation`. The folder that a heading names has the records and every time with its spread; \
         `make reports` adds the plots and counters.\n"
            .to_owned(),
        orders::winners(&ordered),
        arithmetic::factorization(&factored),
        arithmetic::recursion(&factored),

    ];
    if is_quick {
        return context.conclude("ablation.md", &sections.join("\n"), &[&ordered, &factored]);
    }
    let chosen = context.study("auto", include_str!("../../../experiments/auto.toml"))?;
    let searched = context.study("search", include_str!("../../../experiments/search.toml"))?;
    let optimal = context.study("optimal", include_str!("../../../experiments/optimal.toml"))?;
    let forms = context.study("forms", include_str!("../../../experiments/forms.toml"))?;
    let switched = context.study("switches", include_str!("../../../experiments/switches.toml"))?;
    let pooled = context.study("pool", include_str!("../../../experiments/pool.toml"))?;
    let changed: Vec<&String> = switched.results.plan.configs.iter().skip(1).collect();
    sections.extend([
        regret::regret(&chosen, [&factored, &ordered]),
        orders::search(&searched, &optimal),
        arithmetic::forms(&forms),
        format!(
            "## One switch off (`switches`)\n\n{}\n{}\n",
            switches::one_at_a_time(&switched, "auto", &changed),
            switched.method()
        ),
        switches::pool(&pooled),
    ]);
    context.conclude(
        "ablation.md",
        &sections.join("\n"),
        &[&ordered, &factored, &chosen, &searched, &optimal, &forms, &switched, &pooled],
    )
}
