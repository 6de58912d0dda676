//! The HTML report: one file, with no script and nothing to fetch.

use super::comparison::ratios;
use super::{Plot, RANKING_METHOD, RATIO_METHOD, Results, details, ranking, times_in};
use ratchain::harness::Table;

/// A table of times with more would not fit the page.
const MOST_COLUMNS: usize = 7;
const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c1c1c;background:#fff;max-width:76rem;margin:2rem auto;padding:0 1rem}\
    .wide{overflow-x:auto}table{border-collapse:collapse;font-size:13px}td:first-child{white-space:nowrap}\
    th,td{padding:.2rem .4rem;text-align:left;vertical-align:top;border-bottom:1px solid #ddd}th{border-color:#555}\
    .figure{text-align:right;font-variant-numeric:tabular-nums}tr:hover td{background:#f3f6fa}\
    .problem{color:#a00;font-weight:bold;white-space:pre-wrap}figure{margin:1.5rem 0}figcaption{color:#555}\
    svg{max-width:100%;height:auto}summary{cursor:pointer}";

pub(super) fn html(results: &Results, plots: &[Plot]) -> String {
    let escape = Table::escape_html;
    let class = if results.problems().is_empty() { "" } else { " class=\"problem\"" };
    let verdict: String = results.verdict().iter().map(|line| format!("<p{class}>{}</p>\n", escape(line))).collect();
    let noise = results.noise().map(|line| format!("<p>{}</p>\n", escape(&line))).unwrap_or_default();
    let figures: String = plots
        .iter()
        .map(|plot| format!("<figure>{}<figcaption>{}</figcaption></figure>\n", plot.svg, escape(&plot.caption)))
        .collect();
    let wide = |table: Table| format!("<div class=\"wide\">{}</div>", table.to_html());
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{name}</title>\n<style>{STYLE}</style>\n<h1>{name}</h1>\n<p>{}</p>\n{verdict}{noise}\
         <h2>Ranking</h2>\n<p>{RATIO_METHOD} {RANKING_METHOD}</p>\n{}\n<h2>Plots</h2>\n{figures}<h2>Seconds</h2>\n{}\n\
         <details><summary>Every ratio</summary>\n{}</details>\n<details><summary>Every counter</summary>\n{}</details>\n</html>\n",
        escape(&results.method()),
        wide(ranking(results)),
        (0..results.plan.configs.len().min(results.rows.len()))
            .step_by(MOST_COLUMNS)
            .map(|first| wide(times_in(results, first..first + MOST_COLUMNS)))
            .collect::<Vec<String>>()
            .join("<br>"),
        wide(ratios(results)),
        wide(details(results)),
        name = escape(&results.plan.name),
    )
}
