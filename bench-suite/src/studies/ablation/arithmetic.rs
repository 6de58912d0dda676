//! What factorization, recursion and circuits are worth.

use super::{NOISE, Study, list, mean, ratio};
use crate::report::{Summary, least, three_digits};
use ratchain::harness::Table;

/// Fewer calls of FLINT's gcd than this cost nothing.
const SOME_GCDS: f64 = 100.0;

/// One configuration's time over another's on each of these instances, where there is a figure or a bound.
fn ratios(study: &Study, instances: &[usize], [above, below]: [&str; 2]) -> Vec<f64> {
    instances
        .iter()
        .filter_map(|&own| ratio(study.summary(own, above), study.summary(own, below), study.timeout()).0)
        .collect()
}

fn tally(ratios: &[f64]) -> [usize; 2] {
    [ratios.iter().filter(|&&own| own > NOISE).count(), ratios.iter().filter(|&&own| own < 1.0 / NOISE).count()]
}

pub(super) fn factorization(study: &Study) -> String {
    let has_gcds = |instance: &usize| {
        ["expanded", "factored"]
            .iter()
            .any(|config| study.summary(*instance, config).counter("gcd_calls") >= Some(SOME_GCDS))
    };
    let (with, without): (Vec<usize>, Vec<usize>) = (0..study.instances().len()).partition(has_gcds);
    let others = ["expanded", "refinement=off", "gcd-cache=on"];
    let mut table = Table::new(["instance", "factored s"].into_iter().chain(others).chain([
        "gcds",
        "expanded: gcds",
        "refinement=off: gcds",
    ]));
    for &instance in &with {
        let base = study.summary(instance, "factored");
        let times = others.map(|config| ratio(study.summary(instance, config), base, study.timeout()).1);
        let gcds = ["factored", "expanded", "refinement=off"]
            .map(|config| study.summary(instance, config).counter_text("gcd_calls"));
        table.push([study.instances()[instance].clone(), base.full_text()].into_iter().chain(times).chain(gcds));
    }
    let [expanded, unrefined, cached] = others.map(|config| ratios(study, &with, [config, "factored"]));
    format!(
        "## Do factorization and refinement pay where gcds occur? (`factorization`)\n\n**On the {} instances with {SOME_GCDS} gcds or more, expanded \
         polynomials take {} times as long as factored ones: clearly longer on {}, and clearly less on {}. Forgetting how a gcd split a base takes {} times \
         as long, and remembering every gcd, which the paper does not, {} times.**\n\nOn the other {} instances, expanded polynomials take {} times as long. \
         The order is `in-times-out` throughout, and the three middle columns are times over that of `factored`.\n\n{}\n{}\n",
        with.len(),
        mean(expanded.iter().copied()),
        tally(&expanded)[0],
        tally(&expanded)[1],
        mean(unrefined),
        mean(cached),
        without.len(),
        mean(ratios(study, &without, ["expanded", "factored"])),
        table.to_markdown(),
        study.method()
    )
}

pub(super) fn recursion(study: &Study) -> String {
    let (all, mut table) = (
        (0..study.instances().len()).collect::<Vec<usize>>(),
        Table::new(["shape", "scc / elim: time", "multiplications", "term operations"]),
    );
    let (mut shapes, mut wins) =
        (all.iter().filter_map(|&instance| study.note(instance, "shape")).collect::<Vec<&str>>(), Vec::new());
    shapes.dedup();
    for shape in shapes {
        let instances: Vec<usize> =
            all.iter().copied().filter(|&instance| study.note(instance, "shape") == Some(shape)).collect();
        let count = |instance: usize, config: &str, counter: &str| {
            study.summary(instance, config).counter(counter).map(|count| count + 1.0)
        };
        let counted = |counter: &str| {
            mean(
                instances
                    .iter()
                    .filter_map(|&own| Some(count(own, "scc", counter)? / count(own, "factored", counter)?)),
            )
        };
        table.push([
            shape.to_owned(),
            mean(ratios(study, &instances, ["scc", "factored"])),
            counted("multiplications"),
            counted("term_operations"),
        ]);
        wins.extend(
            instances
                .iter()
                .filter(|&&own| tally(&ratios(study, &[own], ["scc", "factored"]))[1] > 0)
                .map(|&own| study.instances()[own].clone()),
        );
    }
    let times = ratios(study, &all, ["scc", "factored"]);
    format!(
        "## Does the SCC recursion beat plain elimination under the same order? (`factorization`)\n\n**Under `in-times-out` the recursion takes {} times as \
         long as plain elimination. It is clearly slower on {} of {} instances, and clearly faster on {}.**\n\nIt is faster on: {}. A run at the time limit counts \
         as that limit, and has no counters.\n\n{}",
        mean(times.iter().copied()),
        tally(&times)[0],
        all.len(),
        tally(&times)[1],
        list(&wins),
        table.to_markdown()
    )
}

pub(super) fn forms(study: &Study) -> String {
    let mut table =
        Table::new(["family, parameters", "closed s", "characters", "circuit s", "characters", "operations"]);
    let characters =
        |own: &Summary| own.figure("/results/0/characters").map_or("-".to_owned(), |count| count.to_string());
    let (mut lost, mut slowest) = (Vec::new(), 0f64);
    for (row, name) in study.results.rows.iter().zip(study.instances()) {
        table.push([
            name.clone(),
            row[0].full_text(),
            characters(&row[0]),
            row[1].full_text(),
            characters(&row[1]),
            row[1].counter_text("operations"),
        ]);
        lost.extend(row[0].seconds().is_none().then(|| format!("`{name}`")));
        slowest = slowest.max(least(&row[1..], Summary::seconds).unwrap_or(f64::INFINITY));
    }
    format!(
        "## Closed form or circuit, as the parameters grow? (`forms`)\n\n**Every circuit comes within {} s. The closed form of the same chain passes the \
         limit on {} of {} instances: {}.**\n\n{}\n{}\n",
        three_digits(slowest),
        lost.len(),
        study.instances().len(),
        list(&lost),
        table.to_markdown(),
        study.method()
    )
}
