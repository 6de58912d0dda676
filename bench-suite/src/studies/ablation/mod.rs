//! `make ablation`: the research questions, each answered from its records.

mod arithmetic;
mod boxes;
mod orders;
mod regret;
mod search;
mod switches;

use super::{Context, Study};
use crate::report::{Comparison, RATIO_METHOD, geometric_mean, text, three_digits};
use ratchain::Result;
use std::process::ExitCode;

/// A quicker run is mostly the start of a process, so no ratio is taken between two such runs.
const LEAST_SECONDS: f64 = 0.05;
const SUITE: &str = include_str!("../../../experiments/suite.toml");
const HELD_OUT: &str = include_str!("../../../experiments/held-out.toml");
const ORDERS: &str = include_str!("../../../experiments/orders.toml");
const PREDICTION: &str = include_str!("../../../experiments/prediction.toml");

/// One question: its answer for the top of the page, and the evidence for further down.
struct Section {
    finding: String,
    evidence: String,
}

impl Study {
    /// One configuration over another on an instance, unless both are too quick to be timed. A limit on the second alone
    /// would drop the very instances on which it wins most.
    fn compare(&self, instance: usize, configs: [&str; 2]) -> Option<Comparison> {
        let is_slow = |config: &&str| self.summary(instance, config).seconds().is_none_or(|own| own >= LEAST_SECONDS);
        let is_timed = configs.iter().any(is_slow);
        self.results.compare(instance, configs.map(|config| self.column(config))).filter(|_| is_timed)
    }

    /// The same in the geometric mean, on the instances that `is_wanted` accepts.
    fn compare_on(&self, is_wanted: impl Fn(usize) -> bool, configs: [&str; 2]) -> String {
        let instances = (0..self.instances().len()).filter(|&instance| is_wanted(instance));
        text(Comparison::mean(instances.filter_map(|instance| self.compare(instance, configs))))
    }

    /// The instances' shapes, each once.
    fn shapes(&self) -> Vec<&str> {
        let mut shapes: Vec<&str> = (0..self.instances().len()).filter_map(|own| self.note(own, "shape")).collect();
        shapes.dedup();
        shapes
    }

    /// A Markdown link to the study's own report.
    fn link(&self) -> String {
        let folder = self.work.file_name().unwrap_or_default().display();
        format!("[{folder}]({folder}/report.md)")
    }
}

fn mean(values: impl IntoIterator<Item = f64>) -> String {
    three_digits(geometric_mean(values).unwrap_or(f64::NAN))
}

fn page(sections: &[Section], studies: &[&Study]) -> String {
    let findings: String = sections.iter().map(|section| format!("- {}\n", section.finding)).collect();
    let evidence: Vec<&str> = sections.iter().map(|own| own.evidence.as_str()).filter(|own| !own.is_empty()).collect();
    let noise = |study: &&Study| Some(format!("- {}: {}\n", study.link(), study.results.noise()?));
    format!(
        "# Ablation\n\nWritten by `make ablation`. {RATIO_METHOD} Over several instances a ratio is a geometric mean, and its \
         interval treats them as a sample.\n\n## Findings\n\n{findings}\n{}\n## Noise and method\n\n{}\nNo ratio is taken between two runs of \
         under {LEAST_SECONDS} s. Each linked report has every time, every ratio and its own limits. For the first: {}\n",
        evidence.join("\n"),
        studies.iter().filter_map(noise).collect::<String>(),
        studies[0].method()
    )
}

/// With `is_quick`, only the studies on the suite run, on its instances that are marked so.
pub(crate) fn run(context: &Context<'_>, is_quick: bool) -> Result<ExitCode> {
    let is_kept = |line: &&str| !is_quick || !line.contains("family = ") || line.contains("quick = ");
    let suite: String = SUITE.split_inclusive('\n').filter(is_kept).collect();
    let ordered = context.study("orders", &format!("{suite}{ORDERS}"))?;
    let factorization = include_str!("../../../experiments/factorization.toml");
    let factored = context.study("factorization", &format!("{suite}{factorization}"))?;
    let mut sections =
        vec![arithmetic::factorization(&factored), arithmetic::recursion(&factored), orders::winners(&ordered)];
    if is_quick {
        return context.conclude("ablation.md", &page(&sections, &[&ordered, &factored]), &[&ordered, &factored]);
    }
    let held_out = context.study("held-out", &format!("{HELD_OUT}{ORDERS}"))?;
    let predicted = context.study("prediction", &format!("{suite}{PREDICTION}"))?;
    let predicted_held_out = context.study("prediction-held-out", &format!("{HELD_OUT}{PREDICTION}"))?;
    let chosen = context.study("auto", include_str!("../../../experiments/auto.toml"))?;
    let switched = switches::run(context)?;
    let searched = context.study("search", include_str!("../../../experiments/search.toml"))?;
    let optimal = context.study("optimal", include_str!("../../../experiments/optimal.toml"))?;
    let forms = context.study("forms", include_str!("../../../experiments/forms.toml"))?;
    let pooled = context.study("pool", include_str!("../../../experiments/pool.toml"))?;
    sections.extend([
        search::by_terms(&held_out, &ordered),
        search::prediction(&predicted_held_out, &predicted),
        search::by_multiplications(&searched, &optimal),
        regret::regret(&chosen),
        switches::gains(&switched, boxes::gains()?),
        arithmetic::pool(&pooled),
        arithmetic::forms(&forms),
    ]);
    let studies = [
        &ordered,
        &factored,
        &held_out,
        &predicted,
        &predicted_held_out,
        &chosen,
        &switched,
        &searched,
        &optimal,
        &forms,
        &pooled,
    ];
    context.conclude("ablation.md", &page(&sections, &studies), &studies)
}
