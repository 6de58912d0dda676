//! `make repro`: the paper's table and claims, measured here.

mod claims;
mod published;
mod table;

use clap::Parser;
use published::{ROWS, Row};
use ratchain::cli::{Allocator, print, say};
use ratchain::harness::write_whole;
use ratchain::order::Registry;
use ratchain::{Config, Error, Model, Result};
use ratchain_bench::{Family, Study};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The paper's three columns, and then ours.
const METHODS: [&str; 4] = ["scc", "elim", "param", "auto"];
/// The paper's method with two caches that the paper lacks.
const MEMOISED: &str = "scc memo";
/// The paper's own limit.
const MEMORY_MB: u32 = 4096;

/// Measure the paper's table
#[derive(Parser)]
struct Arguments {
    /// Only the smallest instance of each protocol; the tables go to the work folder
    #[arg(long)]
    quick: bool,
    /// The time limit for each cell
    #[arg(long, value_name = "SECONDS", default_value_t = 30)]
    timeout: u32,
    /// The folder for the tables
    #[arg(long, value_name = "FOLDER", default_value = "results")]
    results: PathBuf,
    /// The folder for unfinished runs
    #[arg(long, value_name = "FOLDER", default_value = "target/studies")]
    work: PathBuf,
}

fn constants(row: &Row) -> String {
    let [first, second] = row.protocol.family().1;
    format!("{first}={},{second}={}", row.constants[0], row.constants[1])
}

fn experiment(rows: &[&Row], timeout: u32) -> String {
    let configs = METHODS.map(|method| format!("[[config]]\nname = '{method}'\nmethod = '{method}'\n"));
    let memoised =
        format!("[[config]]\nname = '{MEMOISED}'\nmethod = 'scc'\nset = {{ memo = 'on', gcd-cache = 'on' }}\n");
    let instance = |row: &&Row| {
        format!(
            "[[instance]]\nname = '{}'\nfamily = '{}'\nconst = '{}'\n",
            row.name(),
            row.protocol.family().0,
            constants(row)
        )
    };
    let instances: String = rows.iter().map(instance).collect();
    format!(
        "version = 1\nname = \"The paper's table\"\nrepeats = 4\nrepeat_below = {timeout}.0\ntimeout = {timeout}\nmemory_mb = {MEMORY_MB}\n{}{memoised}{instances}",
        configs.concat()
    )
}

/// The whole model's states and transitions. The timed runs stop at the targets, as Storm does.
fn graph_size(row: &Row) -> Result<[u64; 2]> {
    let (family, mut config) = (Family::parse(row.protocol.family().0)?, Config::default());
    config.full_model = true;
    let solution = Model::from_text(&row.name(), &family.text)
        .constants(&constants(row))
        .property(family.property)
        .solve(&config)?;
    Ok(solution.statistics().map_or([0; 2], |statistics| [statistics.states as u64, statistics.transitions as u64]))
}

fn reproduce(words: Vec<OsString>, orders: &Registry) -> Result<ExitCode> {
    let arguments = Arguments::parse_from(words);
    let mut rows: Vec<&Row> = ROWS.iter().collect();
    let (mut work, mut results) = (arguments.work.join("paper"), arguments.results);
    if arguments.quick {
        rows.dedup_by_key(|row| row.protocol);
        (work, results) = (arguments.work.join("quick/work"), arguments.work.join("quick"));
    }
    let study = Study::run(
        &experiment(&rows, if arguments.quick { arguments.timeout.min(15) } else { arguments.timeout }),
        &work,
        orders,
    )?;
    let graphs: Vec<[u64; 2]> = rows.iter().map(|row| graph_size(row)).collect::<Result<_>>()?;
    let mut problems = study.problems();
    for (row, graph) in rows.iter().zip(&graphs).filter(|(row, graph)| row.graph[1] != graph[1]) {
        problems.push(format!("{} has {} transitions, and the paper's has {}", row.name(), graph[1], row.graph[1]));
    }

    let [measured, published, both] =
        [table::measured(&rows, &graphs, &study), table::published(&rows), table::side_by_side(&rows, &graphs, &study)];
    let checks = if problems.is_empty() {
        "On each instance, all methods that answered gave the same function.".to_owned()
    } else {
        problems.join("\n\n")
    };
    let page = format!(
        "# The paper's table\n\nWritten by `make repro`; the records and plots are in the folder `paper`. {} {checks}\n\n{}\n\n## The paper's claims\n\n{}\n{}\n\
         ## Measured here\n\n{}\n## Published\n\nAn Intel Core 2 Quad at 2.66 GHz with GiNaC, under limits of 14 hours and 4 GB.\n\n{}",
        study.method(),
        table::DIFFERENCES,
        claims::verdicts(&rows, &study),
        claims::causes(&rows, &study),
        measured.to_markdown(),
        published.to_markdown()
    );
    std::fs::create_dir_all(&results).map_err(|cause| Error::io("create", &results, cause))?;
    study.publish(&results.join("paper"))?;
    write_whole(&results.join("paper.md"), &page)?;
    write_whole(&results.join("paper.csv"), &both.to_csv())?;
    let comment = study.method().replace(char::is_control, " ");
    write_whole(
        &results.join("paper.tex"),
        &format!("% Measured. {comment}\n{}\n% Published.\n{}", measured.to_latex(), published.to_latex()),
    )?;
    print(&format!("{}\n{}\n{checks}\n", measured.to_text(), claims::verdicts(&rows, &study)))?;
    say(&format!("the tables are in {}", results.join("paper.md").display()));
    Ok(if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn main() -> ExitCode {
    ratchain_bench::app(Registry::default()).command("paper", "Measure the paper's table", reproduce).run()
}
