//! What the searching orders gain, and how well the size model predicts.

use super::orders::correlation;
use super::{Section, Study, mean};
use crate::report::{Comparison, Summary, text, three_digits};
use ratchain::harness::Table;

const BY_TERMS: &str = "elim search:terms";

fn is_fixed(config: &str) -> bool {
    config.starts_with("elim ") && !config.starts_with("elim search") && config != "elim optimal"
}

/// A configuration's counter over the least among the fixed orders.
fn over_best_fixed(study: &Study, instance: usize, config: &str, counter: &str) -> Option<f64> {
    let fixed = study.results.plan.configs.iter().filter(|name| is_fixed(name));
    let least = fixed.filter_map(|name| study.summary(instance, name).counter(counter)).min_by(f64::total_cmp)?;
    Some(study.summary(instance, config).counter(counter)?.max(1.0) / least.max(1.0))
}

/// The geometric mean and the worst of those ratios.
fn summarise(study: &Study, config: &str, counter: &str) -> String {
    let instances = 0..study.instances().len();
    let ratios: Vec<f64> = instances.clone().filter_map(|own| over_best_fixed(study, own, config, counter)).collect();
    let unsolved = instances.filter(|&own| study.summary(own, config).seconds().is_none()).count();
    let remark = if unsolved == 0 { String::new() } else { format!(", and no answer on {unsolved}") };
    format!(
        "{} times ({} at worst{remark})",
        mean(ratios.clone()),
        three_digits(ratios.into_iter().fold(0.0, f64::max))
    )
}

/// The quickest fixed order on an instance, and the search's time over that one's.
fn against_fastest(study: &Study, instance: usize) -> Option<(&str, Comparison)> {
    let fastest = &study.results.plan.configs[study.results.fastest(instance, is_fixed)?];
    Some((fastest, study.compare(instance, [BY_TERMS, fastest])?))
}

pub(super) fn by_terms(held_out: &Study, suite: &Study) -> Section {
    let time = |study: &Study| {
        text(Comparison::mean((0..study.instances().len()).filter_map(|own| Some(against_fastest(study, own)?.1))))
    };
    let finding = format!(
        "**`search:terms`.** On the held-out families it needs {} the term operations of each instance's best fixed order. Its time, with \
         planning, over that of the quickest fixed order: {}. On the suite that it was tuned on, these are {} and {}.",
        summarise(held_out, BY_TERMS, "term_operations"),
        time(held_out),
        summarise(suite, BY_TERMS, "term_operations"),
        time(suite)
    );
    let mut table = Table::new(["instance", "term operations / least", "quickest fixed order", "time / that one's"]);
    for (instance, name) in held_out.instances().iter().enumerate() {
        let operations = over_best_fixed(held_out, instance, BY_TERMS, "term_operations").unwrap_or(f64::NAN);
        let (fastest, time) = against_fastest(held_out, instance).unzip();
        let fastest = fastest.map_or("-", |name| name.trim_start_matches("elim "));
        table.push([name.clone(), three_digits(operations), fastest.to_owned(), text(time)]);
    }
    let evidence = format!(
        "## `search:terms` on the held-out families\n\nNothing was tuned on `polling`, `maze` or `inventory`. The quickest of twelve orders is \
         picked from the same runs, which favours it ({}).\n\n{}",
        held_out.link(),
        table.to_markdown()
    );
    Section { finding, evidence }
}

pub(super) fn prediction(held_out: &Study, suite: &Study) -> Section {
    let counts =
        |own: &Summary| Some([own.counter("predicted_term_operations")? + 1.0, own.counter("term_operations")? + 1.0]);
    let quality = |study: &Study| {
        let mut errors: Vec<f64> =
            study.results.rows.iter().flatten().filter_map(counts).map(|[a, b]| (a / b).max(b / a)).collect();
        errors.sort_by(f64::total_cmp);
        let [median, worst] =
            [errors.get(errors.len() / 2), errors.last()].map(|own| three_digits(*own.unwrap_or(&f64::NAN)));
        let within = correlation(&study.results, counts);
        format!(
            "is off by a factor of {median} in the median and {worst} at worst, and correlates at {within:.2} ({})",
            study.link()
        )
    };
    let finding = format!(
        "**The size model.** Its prediction of `term_operations` on the held-out families {}. On the suite it {}. The correlations are of \
         logarithms, between five orders of one instance.",
        quality(held_out),
        quality(suite)
    );
    Section { finding, evidence: String::new() }
}

pub(super) fn by_multiplications(study: &Study, small: &Study) -> Section {
    let finding = format!(
        "**`search`**, on families that it was not tuned on, makes circuits of {} the operations of each instance's best fixed order ({}). On {} \
         small chains, the optimum has {} the multiplications of the best fixed order, and `search` has {} ({}).",
        summarise(study, "elim search", "operations"),
        study.link(),
        small.instances().len(),
        summarise(small, "elim optimal", "multiplications"),
        summarise(small, "elim search", "multiplications"),
        small.link()
    );
    Section { finding, evidence: String::new() }
}
