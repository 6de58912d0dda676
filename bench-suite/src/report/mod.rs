//! Reports on an experiment: Markdown, CSV, LaTeX, and an HTML page with plots.

mod comparison;
mod heat;
mod page;
mod plots;
mod summary;

pub(crate) use comparison::{Comparison, RANKING_METHOD, RATIO_METHOD, ranked, ranked_without_control, ranking, text};
pub use ratchain::harness::{Ratio, three_digits};
pub(crate) use summary::Results;
pub use summary::{Summary, geometric_mean};

use ratchain::Result;
use ratchain::harness::{Table, write_whole};
use std::collections::BTreeSet;
use std::path::Path;

struct Plot {
    name: String,
    caption: String,
    svg: String,
}

/// Medians with their spread. The longer side runs down the page; each instance's best is in bold.
pub(crate) fn times(results: &Results) -> Table {
    times_in(results, 0..usize::MAX)
}

fn times_in(results: &Results, columns: std::ops::Range<usize>) -> Table {
    let (instances, configs) = (&results.plan.instances, &results.plan.configs);
    let by_config = configs.len() > instances.len();
    let (corner, down, across) =
        if by_config { ("configuration", configs, instances) } else { ("instance", instances, configs) };
    let across = &across[columns.start..columns.end.min(across.len())];
    let mut table = Table::new(std::iter::once(corner).chain(across.iter().map(String::as_str)));
    for (row, name) in down.iter().enumerate() {
        let place =
            |column: usize| if by_config { (columns.start + column, row) } else { (row, columns.start + column) };
        let cells = (0..across.len()).map(place).map(|(instance, config)| results.rows[instance][config].full_text());
        table.push(std::iter::once(name.clone()).chain(cells));
        for column in 0..across.len() {
            let (instance, config) = place(column);
            if results.rows[instance][config]
                .seconds()
                .is_some_and(|own| Some(own) == least(&results.rows[instance], Summary::seconds))
            {
                table.embolden(column + 1);
            }
        }
    }
    table
}

pub(crate) fn least(row: &[Summary], measure: impl Fn(&Summary) -> Option<f64>) -> Option<f64> {
    row.iter().filter_map(measure).min_by(f64::total_cmp)
}

/// One row for each pair, with every counter.
fn details(results: &Results) -> Table {
    let reports = results.rows.iter().flatten().filter_map(Summary::report);
    let counters: BTreeSet<&str> = reports
        .filter_map(|report| report["counters"].as_object())
        .flat_map(|map| map.keys().map(String::as_str))
        .collect();
    let own =
        ["instance", "config", "status", "runs", "median_s", "min_s", "max_s", "peak_mb", "states", "transitions"];
    // Older records have no processor time, and their table keeps its columns.
    let has_processor = results.records().any(|record| record.outcome.processor_seconds().is_some());
    let later = ["processor_s", "baseline", "ratio", "ratio_low", "ratio_high"].into_iter().filter(|_| has_processor);
    let mut table = Table::new(own.into_iter().chain(counters.iter().copied()).chain(later));
    let decimals = |figure: Option<f64>| figure.map(|figure| format!("{figure:.6}")).unwrap_or_default();
    for (row, instance) in results.rows.iter().zip(&results.plan.instances) {
        for (place, (summary, config)) in
            row.iter().zip(&results.plan.configs).enumerate().filter(|own| !own.1.0.is_skipped())
        {
            let times =
                [summary.seconds(), summary.spread().map(|spread| spread.0), summary.spread().map(|spread| spread.1)];
            let pointers = own[7..]
                .iter()
                .map(|name| format!("/{name}"))
                .chain(counters.iter().map(|name| format!("/counters/{name}")));
            let names = [instance.clone(), config.clone(), summary.status().to_owned(), summary.runs.len().to_string()];
            let counts = pointers.map(|own| summary.figure(&own).map(|count| count.to_string()).unwrap_or_default());
            let baseline = results.plan.baseline(place);
            let ratio = summary.ratio_to(&row[baseline]);
            let [low, high] = [0, 1].map(|end| ratio.and_then(|ratio| Some(ratio.interval?[end])));
            let later = [decimals(summary.processor_seconds()), results.plan.configs[baseline].clone()]
                .into_iter()
                .chain([ratio.map(|ratio| ratio.estimate), low, high].map(decimals))
                .filter(|_| has_processor);
            table.push(names.into_iter().chain(times.map(decimals)).chain(counts).chain(later));
        }
    }
    table
}

/// Writes the scatter plot of two configurations.
pub(crate) fn write_scatter(results: &Results, names: &[String], path: &Path) -> Result<()> {
    let configs = &results.plan.configs;
    let find = |name: &String| {
        let unknown =
            || ratchain::Error::input(format!("the experiment has no configuration `{name}`")).suggest(name, configs);
        configs.iter().position(|known| known == name).ok_or_else(unknown)
    };
    write_whole(path, &plots::scatter(results, [find(&names[0])?, find(&names[1])?])?.svg)
}

/// Writes `stem.md`, `stem.csv`, `stem.tex`, `stem.html` and the page's plots into `folder`.
pub(crate) fn write_all(results: &Results, folder: &Path, stem: &str) -> Result<()> {
    let write = |suffix: &str, text: &str| write_whole(&folder.join(format!("{stem}{suffix}")), text);
    let verdict: Vec<String> =
        results.verdict().iter().chain(&results.noise()).map(|line| Table::escape_markdown(line)).collect();
    let markdown = format!(
        "# {}\n\n{}\n\n{}\n\n{}\n## Ranking\n\n{RATIO_METHOD} {RANKING_METHOD}\n\n{}\n## Ratios\n\n{}",
        Table::escape_markdown(&results.plan.name),
        Table::escape_markdown(&results.method()),
        verdict.join("\n\n"),
        times(results).to_markdown(),
        ranking(results).to_markdown(),
        comparison::ratios(results).to_markdown()
    );
    write(".md", &markdown)?;
    write(".csv", &details(results).to_csv())?;
    write(
        ".tex",
        &[times(results), ranking(results), comparison::ratios(results)].map(|table| table.to_latex()).join("\n"),
    )?;
    let plots = plots::all(results)?;
    plots.iter().try_for_each(|plot| write(&format!("-{}.svg", plot.name), &plot.svg))?;
    write(".html", &page::html(results, &plots))
}
