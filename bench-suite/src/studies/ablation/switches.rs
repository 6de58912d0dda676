//! What each switch is worth, on the instances where its counter shows that it ran.

use super::{Context, LEAST_SECONDS, Section, Study};
use crate::experiment::Experiment;
use crate::report::Comparison;
use ratchain::Result;
use ratchain::harness::{Table, counter_of_switch};
use std::cmp::Ordering;
use std::path::Path;

const EXPERIMENT: &str = include_str!("../../../experiments/switches.toml");
const INSTANCES_PER_SWITCH: usize = 3;
/// The finding names the switches that gain this much somewhere.
const LARGE_GAIN: f64 = 2.0;

/// A switch's row of the table.
pub(super) struct Gains {
    /// The change, as in `memo=off`.
    pub(super) change: String,
    pub(super) baseline: String,
    /// The time with the change over the baseline's, by instance.
    pub(super) ratios: Vec<(String, Comparison)>,
}

impl Gains {
    /// The greatest gain that is beyond the noise, or 1.
    fn best(&self) -> f64 {
        let shown = self.ratios.iter().filter(|own| own.1.difference() == Some(Ordering::Greater));
        shown.map(|own| own.1.ratio.estimate).fold(1.0, f64::max)
    }
}

/// The counter of a configuration that is named for its change.
fn counter(config: &str) -> Option<&'static str> {
    counter_of_switch(config.split_once('=')?.0)
}

/// Runs the baselines once to read their counters, and then each change where its counter is highest.
pub(super) fn run(context: &Context<'_>) -> Result<Study> {
    let mut experiment = Experiment::parse(EXPERIMENT, Path::new("switches.toml"))?;
    let mut baselines = experiment.clone().once();
    baselines.configurations.retain(|config| counter(&config.name).is_none());
    let survey = Study::of(baselines, &context.work.join("switches-survey"), context.orders)?;
    let mut used: Vec<(String, String)> = Vec::new();
    for config in &mut experiment.configurations {
        let Some((counter, baseline)) = counter(&config.name).zip(config.baseline.as_ref()) else { continue };
        let count = |instance: usize| {
            let summary =
                Some(survey.summary(instance, baseline)).filter(|own| own.seconds() >= Some(LEAST_SECONDS))?;
            Some((summary.counter(counter).filter(|&count| count > 0.0)?, &survey.instances()[instance]))
        };
        let mut counts: Vec<(f64, &String)> = (0..survey.instances().len()).filter_map(count).collect();
        counts.sort_by(|a, b| b.0.total_cmp(&a.0));
        let chosen =
            config.instances.insert(counts.iter().take(INSTANCES_PER_SWITCH).map(|own| own.1.clone()).collect());
        used.extend(chosen.iter().map(|instance| (baseline.clone(), instance.clone())));
    }
    for config in experiment.configurations.iter_mut().filter(|config| counter(&config.name).is_none()) {
        config.instances = Some(used.iter().filter(|own| own.0 == config.name).map(|own| own.1.clone()).collect());
    }
    Study::of(experiment, &context.work.join("switches"), context.orders)
}

/// `others` are the rows of the switches that no `solve` uses.
pub(super) fn gains(study: &Study, others: Vec<Gains>) -> Section {
    let plan = &study.results.plan;
    let of_change = |change: &String| {
        let baseline = plan.configs[plan.baseline(study.column(change))].clone();
        let ratio =
            |(instance, name): (usize, &String)| Some((name.clone(), study.compare(instance, [change, &baseline])?));
        let ratios = study.instances().iter().enumerate().filter_map(ratio).collect();
        Gains { change: change.clone(), baseline, ratios }
    };
    let mut rows: Vec<Gains> =
        plan.configs.iter().filter(|own| counter(own).is_some()).map(of_change).chain(others).collect();
    rows.sort_by(|a, b| b.best().total_cmp(&a.best()));
    let mut table = Table::new(["change", "baseline", "time with the change / baseline's"]);
    for row in &rows {
        let ratios: Vec<String> = row.ratios.iter().map(|(instance, ratio)| format!("{instance}: {ratio}")).collect();
        let ratios =
            if ratios.is_empty() { "it ran on no instance that can be timed".to_owned() } else { ratios.join("; ") };
        table.push([row.change.clone(), row.baseline.clone(), ratios]);
    }
    let names = |is_wanted: fn(f64) -> bool| {
        let wanted = rows.iter().filter(|row| !row.ratios.is_empty() && is_wanted(row.best()));
        let names: Vec<String> =
            wanted.filter_map(|row| Some(format!("`{}`", row.change.split_once('=')?.0))).collect();
        if names.is_empty() { "none".to_owned() } else { names.join(", ") }
    };
    let finding = format!(
        "**Switches.** These gain {LARGE_GAIN} times or more somewhere: {}. These show no gain in time where they ran: {}.",
        names(|gain| gain >= LARGE_GAIN),
        names(|gain| gain == 1.0)
    );
    let evidence = format!(
        "## Switches\n\nA ratio above 1 is the technique's gain. Each is measured on up to {INSTANCES_PER_SWITCH} instances, those with the \
         highest [counter](../docs/methods.md#switches) under its baseline ({}). `auto` may answer a change by another arithmetic. `exit-sums` and \
         `fingerprints` serve accuracy and size, and `pool-kb` memory. The rows of `optimise` are timed inside one process.\n\n{}",
        study.link(),
        table.to_markdown()
    );
    Section { finding, evidence }
}
