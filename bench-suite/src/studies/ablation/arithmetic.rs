//! What factorization, recursion, the bounded pool and circuits are worth.

use super::{Section, Study};
use crate::report::Summary;
use ratchain::harness::Table;

/// Fewer gcds than this cost nothing.
const SOME_GCDS: f64 = 100.0;
const EXPANDED: [&str; 2] = ["expanded", "factored"];
const RECURSIVE: [&str; 2] = ["scc", "factored"];

pub(super) fn factorization(study: &Study) -> Section {
    let has_gcds = |instance: usize| {
        EXPANDED.iter().any(|own| study.summary(instance, own).counter("gcd_calls") >= Some(SOME_GCDS))
    };
    let finding = format!(
        "**Factorization.** Time with expanded polynomials over that with factored ones, where there are {SOME_GCDS} gcds or more: {}. \
         Elsewhere: {}.",
        study.compare_on(has_gcds, EXPANDED),
        study.compare_on(|instance| !has_gcds(instance), EXPANDED)
    );
    let mut table = Table::new(["shape", "expanded / factored", "scc / elim"]);
    for shape in study.shapes() {
        let has_shape = |instance: usize| study.note(instance, "shape") == Some(shape);
        table.push([shape.to_owned(), study.compare_on(has_shape, EXPANDED), study.compare_on(has_shape, RECURSIVE)]);
    }
    let evidence = format!(
        "## Factorization and recursion\n\nThe order is `in-times-out` throughout, and the baseline is `elim` on factored polynomials \
         ({}).\n\n{}",
        study.link(),
        table.to_markdown()
    );
    Section { finding, evidence }
}

pub(super) fn recursion(study: &Study) -> Section {
    let count = |side: std::cmp::Ordering| {
        let each = (0..study.instances().len()).filter_map(|instance| study.compare(instance, RECURSIVE));
        each.filter(|own| own.difference() == Some(side)).count()
    };
    let finding = format!(
        "**The SCC recursion.** Its time over that of plain elimination under the same order: {}. Of {} instances it is slower on {}, \
         and quicker on {}.",
        study.compare_on(|_| true, RECURSIVE),
        study.instances().len(),
        count(std::cmp::Ordering::Greater),
        count(std::cmp::Ordering::Less)
    );
    Section { finding, evidence: String::new() }
}

pub(super) fn pool(study: &Study) -> Section {
    let peak = |summary: &Summary| summary.figure("/peak_mb").map_or("-".to_owned(), |count| count.to_string());
    let sentence = |(instance, name): (usize, &String)| {
        let [unbounded, bounded] = ["unbounded", "1024 KB"].map(|config| peak(study.summary(instance, config)));
        format!("from {unbounded} MB to {bounded} MB on {name}")
    };
    let changes: Vec<String> = study.instances().iter().enumerate().map(sentence).collect();
    let finding =
        format!("**The bounded pool** of 1 MB takes the peak of `scc` {} ({}).", changes.join(", and "), study.link());
    Section { finding, evidence: String::new() }
}

pub(super) fn forms(study: &Study) -> Section {
    let all = || 0..study.instances().len();
    let longest = |config: &str| {
        all().filter_map(|instance| study.summary(instance, config).figure("/results/0/characters")).max().unwrap_or(0)
    };
    let unsolved = |config: &str| all().filter(|&instance| study.summary(instance, config).seconds().is_none()).count();
    let finding = format!(
        "**Forms.** On {} instances with more and more parameters, closed forms reach {} characters, and {} pass the limit of {} s. Circuits \
         reach {} characters, and {} pass it ({}).",
        study.instances().len(),
        longest("closed"),
        unsolved("closed"),
        study.timeout(),
        longest("circuit"),
        unsolved("circuit"),
        study.link()
    );
    Section { finding, evidence: String::new() }
}
