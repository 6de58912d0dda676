//! Which order wins, and which counter predicts that.

use super::{Section, Study};
use crate::report::{self, Results, Summary};

/// Pearson's correlation of the logarithms of two measures, with each instance's means taken out.
pub(super) fn correlation(results: &Results, measures: impl Fn(&Summary) -> Option<[f64; 2]>) -> f64 {
    let mut sums = [0.0; 3];
    for row in &results.rows {
        let pairs: Vec<[f64; 2]> = row.iter().filter_map(&measures).map(|pair| pair.map(f64::ln)).collect();
        let centre = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64);
        for [x, y] in pairs.iter().map(|pair| [pair[0] - centre[0], pair[1] - centre[1]]) {
            sums = [sums[0] + x * y, sums[1] + x * x, sums[2] + y * y];
        }
    }
    sums[0] / (sums[1] * sums[2]).sqrt()
}

pub(super) fn winners(study: &Study) -> Section {
    let (results, names) = (&study.results, &study.results.plan.configs);
    let ranked = report::ranked_without_control(results);
    let is_level =
        |config: &&usize| results.compare_all([**config, ranked[0]]).is_some_and(|own| own.difference().is_none());
    let quoted = |config: &usize| format!("`{}`", names[*config].trim_start_matches("elim "));
    let level: Vec<String> = ranked[1..].iter().filter(is_level).map(quoted).collect();
    let with_time = |counter: &str| correlation(results, |own| Some([own.counter(counter)? + 1.0, own.seconds()?]));
    let finding = format!(
        "**Orders.** {} is the quickest over the suite. No difference from it is shown for: {}. Between the orders of one instance, the \
         time correlates with `term_operations` at {:.2}, and with `multiplications` at {:.2}.",
        quoted(&ranked[0]),
        if level.is_empty() { "none".to_owned() } else { level.join(", ") },
        with_time("term_operations"),
        with_time("multiplications")
    );
    let evidence = format!(
        "## Orders\n\n{} See {}.\n\n{}",
        report::RANKING_METHOD,
        study.link(),
        report::ranking(results).to_markdown()
    );
    Section { finding, evidence }
}
