//! Which order wins where, and what a search adds.

use super::{Study, mean};
use crate::report::{self, Results, Summary, geometric_mean, least, three_digits};
use ratchain::harness::Table;

/// An instance is dense from this many multiplications for each state, under the order that keeps them few.
const DENSE: f64 = 8.0;
const PLAIN: &str = "elim in-times-out";

fn short(config: &str) -> &str {
    config.trim_start_matches("elim ")
}

/// The configurations on some instances, best first, each with its mean time over the best. No answer counts as the limit.
fn standings<'a>(results: &'a Results, instances: &[usize]) -> Vec<(&'a str, f64)> {
    let slowdown = |config: usize| {
        let rows = instances.iter().map(|&instance| &results.rows[instance]);
        geometric_mean(rows.filter_map(|row| {
            Some(row[config].seconds().unwrap_or(results.plan.timeout) / least(row, Summary::seconds)?)
        }))
    };
    let mut all: Vec<(&str, f64)> = results
        .plan
        .configs
        .iter()
        .zip(0..)
        .map(|(name, config)| (short(name), slowdown(config).unwrap_or(f64::NAN)))
        .collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    all
}

/// Of the logarithms of a counter and of the time, with each instance's means taken out.
fn correlation(results: &Results, counter: &str) -> f64 {
    let mut sums = [0.0; 3];
    for row in &results.rows {
        let pairs: Vec<[f64; 2]> =
            row.iter().filter_map(|own| Some([(own.counter(counter)? + 1.0).ln(), own.seconds()?.ln()])).collect();
        let centre = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<f64>() / pairs.len() as f64);
        for [x, y] in pairs.iter().map(|pair| [pair[0] - centre[0], pair[1] - centre[1]]) {
            sums = [sums[0] + x * y, sums[1] + x * x, sums[2] + y * y];
        }
    }
    sums[0] / (sums[1] * sums[2]).sqrt()
}

pub(super) fn winners(study: &Study) -> String {
    let (results, all) = (&study.results, (0..study.instances().len()).collect::<Vec<usize>>());
    let density = |instance: usize| {
        let plain = Some(study.summary(instance, PLAIN))
            .into_iter()
            .chain(&results.rows[instance])
            .find(|own| own.seconds().is_some())?;
        Some(plain.counter("multiplications")? / plain.counter("reduced_states")?)
    };
    let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
    for &instance in &all {
        let shape = study.note(instance, "shape").unwrap_or("other").to_owned();
        match groups.iter_mut().find(|group| group.0 == shape) {
            Some(group) => group.1.push(instance),
            None => groups.push((shape, vec![instance])),
        }
    }
    let (dense, thin): (Vec<usize>, Vec<usize>) = all.iter().partition(|&&instance| density(instance) >= Some(DENSE));
    let overview = [&all, &thin, &dense].map(|instances| standings(results, instances));
    groups.extend([(format!("under {DENSE} multiplications a state"), thin), (format!("{DENSE} or more"), dense)]);
    let mut table = Table::new(["instances", "count", "best", "second", "third", "worst"]);
    for (name, instances) in groups.iter().filter(|group| !group.1.is_empty()) {
        let ranked = standings(results, instances);
        let places =
            [0, 1, 2, ranked.len() - 1].map(|place| format!("{} ({})", ranked[place].0, three_digits(ranked[place].1)));
        table.push([name.clone(), instances.len().to_string()].into_iter().chain(places));
    }
    let counters = ["term_operations", "multiplications", "fill_in", "max_terms"]
        .map(|name| format!("`{name}` {:.2}", correlation(results, name)));
    format!(
        "## Which order wins where? (`orders`)\n\n**`{}` is the best overall, at {} times each instance's best time. Where an elimination needs under \
         {DENSE} multiplications for each state the winner is `{}`, and where it needs more `{}`.**\n\nBetween the orders of one instance, the logarithms of \
         the counters correlate with that of the time as follows: {}. In brackets is the geometric mean of the time over the instance's best.\n\n{}\n{}\n\n{}\n{}\n",
        overview[0][0].0,
        three_digits(overview[0][0].1),
        overview[1][0].0,
        overview[2][0].0,
        counters.join(", "),
        table.to_markdown(),
        report::RANKING_METHOD,
        report::ranking(results).to_markdown(),
        study.method()
    )
}

/// The least of a counter among the orders that do not search, and who has it.
fn best_fixed<'a>(study: &'a Study, instance: usize, counter: &str) -> (f64, &'a str) {
    let all = study.results.rows[instance].iter().zip(&study.results.plan.configs);
    let fixed = all
        .filter_map(|(own, name)| Some((own.counter(counter)?, short(name))))
        .filter(|own| !own.1.starts_with("search") && own.1 != "optimal");
    fixed.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NAN, "-"))
}

pub(super) fn search(study: &Study, small: &Study) -> String {
    let relative = |study: &Study, instance: usize, order: &str, counter: &str| {
        study.summary(instance, &format!("elim {order}")).counter(counter).unwrap_or(f64::NAN)
            / best_fixed(study, instance, counter).0
    };
    let mut table = Table::new([
        "instance",
        "best fixed order",
        "its operations",
        "search: operations",
        "search: multiplications",
        "search: seconds",
        "search:5: operations",
    ]);
    for (instance, name) in study.instances().iter().enumerate() {
        let (operations, order) = best_fixed(study, instance, "operations");
        let ratios =
            ["operations", "multiplications"].map(|counter| three_digits(relative(study, instance, "search", counter)));
        table.push([name.clone(), order.to_owned(), operations.to_string()].into_iter().chain(ratios).chain([
            study.summary(instance, "elim search").time_text(),
            three_digits(relative(study, instance, "search:5", "operations")),
        ]));
    }
    let (mut exact, count) = (Table::new(["order", "multiplications / optimum"]), small.instances().len());
    for (config, name) in small.results.plan.configs.iter().enumerate().skip(1) {
        let ratios = small
            .results
            .rows
            .iter()
            .filter_map(|row| Some(row[config].counter("multiplications")? / row[0].counter("multiplications")?));
        exact.push([short(name).to_owned(), mean(ratios)]);
    }
    let gains = || (0..study.instances().len()).map(|instance| relative(study, instance, "search", "operations"));
    format!(
        "## What does searching gain? (`search`, `optimal`)\n\n**On families that it was not tuned on, `search` needs {} times the operations of each \
         instance's best fixed order, and {} times at worst. On {count} chains small enough to know, the optimum has {} times the multiplications of the \
         best fixed order, and `search` has {} times.**\n\nThe search minimises multiplications; a circuit's operations also depend on what it can share and \
         drop, so where a fixed order's circuit is smaller, `search` takes that. With five times the effort it needs {} times the operations. The counts are deterministic, and each column of ratios is over the best fixed order for that counter.\n\n{}\n{}\n{}\n",
        mean(gains()),
        three_digits(gains().fold(0.0, f64::max)),
        mean((0..count).map(|instance| relative(small, instance, "optimal", "multiplications"))),
        mean((0..count).map(|instance| relative(small, instance, "search", "multiplications"))),
        mean((0..study.instances().len()).map(|instance| relative(study, instance, "search:5", "operations"))),
        table.to_markdown(),
        exact.to_markdown(),
        study.method()
    )
}
