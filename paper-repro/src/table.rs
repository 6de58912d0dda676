//! The paper's columns, for our figures and for its own.

use crate::published::Row;
use crate::{MEMOISED, METHODS};
use ratchain::harness::Table;
use ratchain_bench::Study;

pub(crate) const DIFFERENCES: &str = "How this differs from the paper:\n\n\
    - The paper gives its properties only in words, and for BRP and Crowds they are not the standard ones. These are the standard ones: \
    the sender gives up; the true sender is noted more than once; less than a tenth of the outputs are wrong.\n\
    - `param` is PARAM-like, not that tool: its order and its expanded polynomials, on our kernel and with FLINT's gcd. `auto` is not in the paper.\n\
    - `scc memo` is not in the paper either. It is `scc` with the switches `memo` and `gcd-cache` on, so each operation on two values and each gcd is done once.\n\
    - The presets reclaim dead polynomials once the pool passes 1 MB. The paper's tool could bound its pool, but its table was measured without that; `--set pool-kb=0` keeps all.\n\
    - Section 4 cancels only sums. We cancel products too, which keeps every value in lowest terms. A new base's monomial factor is split off.\n\
    - A gcd is first tested modulo a prime, which proves most coprime pairs coprime without FLINT. All three methods do that, and it counts as a gcd call.\n\
    - Algorithm 1 departs from the text in [five places](../docs/architecture.md#elimination).\n\
    - States and transitions are the whole model's. The paper's transitions are the same, and its states are 1 or 2 more. The timed runs \
    do not explore past a target.\n\
    - Polynomials are interned bases for `scc` and `elim`; one that was reclaimed and is made again counts again, and the paper's count also has the products that it expanded. \
    Bold is the best of the paper's three methods.";

const COLUMNS: [&str; 8] = ["scc s", "scc poly", "scc MB", "elim s", "elim poly", "elim MB", "param s", "param MB"];
const AUTO_COLUMNS: [&str; 2] = ["auto s", "auto MB"];
const MEMOISED_COLUMNS: [&str; 2] = ["scc memo s", "scc memo MB"];
const GRAPH_COLUMNS: [&str; 3] = ["model", "states", "transitions"];
/// Where the three methods' times stand among `COLUMNS`.
const TIMES: [usize; 3] = [0, 3, 6];

fn figures(study: &Study, instance: usize, method: &str) -> Vec<String> {
    let summary = study.summary(instance, method);
    let count = |pointer: &str| summary.figure(pointer).map_or("-".to_owned(), |count| count.to_string());
    let polynomials = matches!(method, "scc" | "elim").then(|| count("/polynomials"));
    [summary.time_text()].into_iter().chain(polynomials).chain([count("/peak_mb")]).collect()
}

fn own_figures(study: &Study, instance: usize) -> Vec<String> {
    METHODS.into_iter().flat_map(|method| figures(study, instance, method)).collect()
}

fn push_with_best(table: &mut Table, row: &Row, graph: [u64; 2], figures: Vec<String>) {
    let time = |column: usize| figures[column].parse::<f64>().ok();
    let best = TIMES.into_iter().filter_map(time).min_by(f64::total_cmp);
    table.push([row.name()].into_iter().chain(graph.map(|count| count.to_string())).chain(figures.iter().cloned()));
    TIMES
        .into_iter()
        .filter(|&column| best.is_some() && time(column) == best)
        .for_each(|column| table.embolden(GRAPH_COLUMNS.len() + column));
}

pub(crate) fn measured(rows: &[&Row], graphs: &[[u64; 2]], study: &Study) -> Table {
    let mut table = Table::new(GRAPH_COLUMNS.into_iter().chain(COLUMNS).chain(AUTO_COLUMNS).chain(MEMOISED_COLUMNS));
    for (index, row) in rows.iter().enumerate() {
        let all = [own_figures(study, index), figures(study, index, MEMOISED)].concat();
        push_with_best(&mut table, row, graphs[index], all);
    }
    table
}

pub(crate) fn published(rows: &[&Row]) -> Table {
    let mut table = Table::new(GRAPH_COLUMNS.into_iter().chain(COLUMNS));
    rows.iter().for_each(|row| {
        push_with_best(&mut table, row, row.graph, row.figures().into_iter().map(str::to_owned).collect())
    });
    table
}

pub(crate) fn side_by_side(rows: &[&Row], graphs: &[[u64; 2]], study: &Study) -> Table {
    let own = GRAPH_COLUMNS.iter().chain(&COLUMNS).chain(&AUTO_COLUMNS).map(|&name| name.to_owned());
    let published = GRAPH_COLUMNS[1..].iter().chain(&COLUMNS).map(|name| format!("paper {name}"));
    let mut table = Table::new(own.chain(published).chain(MEMOISED_COLUMNS.map(str::to_owned)));
    for (index, row) in rows.iter().enumerate() {
        let own = [row.name()]
            .into_iter()
            .chain(graphs[index].map(|count| count.to_string()))
            .chain(own_figures(study, index));
        let published =
            row.graph.map(|count| count.to_string()).into_iter().chain(row.figures().into_iter().map(str::to_owned));
        table.push(own.chain(published).chain(figures(study, index, MEMOISED)));
    }
    table
}
