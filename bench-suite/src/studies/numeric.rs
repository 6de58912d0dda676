//! `make numeric`: the numeric form beside Storm's doubles and beside the exact forms, and its kernel beside the memory.

use super::Context;
use super::peer::Peer;
use super::question::{Question, RUNS, number, provenance, ratio_cell, time_cell};
use crate::experiment::create_folder;
use crate::families::Family;
use crate::report::three_digits;
use ratchain::harness::Table;
use ratchain::{Config, Form, Model, Rational, Result};
use ratchain_algebra::{Sparse, Workers};
use serde_json::Value;
use std::hint::black_box;
use std::process::ExitCode;
use std::time::{Duration, Instant};

const LIMIT: f64 = 10.0;
/// Each a family, its constants, a point and a property.
const RACED: [(&str, &str, &str, &str); 9] = [
    ("queues", "N=300", "arrival=0.9,service=1.4", "S=? [first=0]"),
    ("queues", "N=100", "arrival=1.6,service=2", "T=? [F \"full\"]"),
    ("queues", "N=30", "arrival=0.9,service=1.4", "T=? [F \"full\"]"),
    ("queues", "N=300", "arrival=2,service=2.5", "P=? [F<=400 first=N]"),
    ("polling", "N=5000", "arrival=0.3,service=2", "S=? [serving]"),
    ("polling", "N=200", "arrival=0.6,service=2", "P=? [jobs1<N U[100,1000] \"all_full\"]"),
    ("repairs:size=14", "", "p=0.4", "T=? [F \"all_down\"]"),
    ("repairs:size=16", "", "p=0.9", "P=? [F<=1000 \"all_down\"]"),
    ("grid", "N=150", "p=0.5,q=0.5", "P=? [F \"east_wall\"]"),
];
/// Each a family and its constants. Their points lie around 0.6.
const SWEPT: [(&str, &str); 5] =
    [("brp", "N=256,MAX=3"), ("nand", "N=10,K=2"), ("grid", "N=12"), ("queues", "N=12"), ("queues", "N=60")];
const POINTS: u32 = 200;
const DIGITS: u32 = 6;

/// The significant digits in which a double agrees with our value, up to the twelve that we prove for this.
fn right_digits(theirs: &Value, value: f64) -> String {
    let error = (number(&theirs["value"]) / value - 1.0).abs();
    if theirs.is_null() { "-".to_owned() } else { format!("{:.0}", (-error.log10()).floor().clamp(0.0, 11.0).abs()) }
}

fn race(context: &Context<'_>) -> Result<Table> {
    let storm = Peer::install(context.work, "stormpy", "1.14.0")?;
    let header = [
        "instance",
        "property",
        "states",
        "value",
        "ratchain s",
        "default s",
        "ratio",
        "digits",
        "sound s",
        "ratio",
        "digits",
    ];
    let mut table = Table::new(header);
    for (family, constants, point, property) in RACED {
        let mut question = Question::new(context, family, constants)?;
        question.property = property;
        let solve =
            |digits: &str| question.ours(&["solve", "--omit-function", "--at", point, "--digits", digits], LIMIT);
        let (ours, precise) = (solve("6")?, solve("12")?);
        let value = number(&precise["results"][0]["values"][0]);
        let shown = ours["results"][0]["values"][0].as_str().unwrap_or("-").to_owned();
        let mut cells =
            vec![question.name.clone(), property.to_owned(), ours["states"].to_string(), shown, time_cell(&ours)];
        for mode in ["default", "sound"] {
            let theirs = question.storm_at(&storm, mode, point, LIMIT)?;
            cells.extend([time_cell(&theirs), ratio_cell(&theirs, &ours, LIMIT), right_digits(&theirs, value)]);
        }
        table.push(cells);
    }
    Ok(table)
}

/// The seconds to solve in a form, and for each point of a sweep after that; `None` at the time limit.
fn sweep(model: &Model, form: Form) -> Result<Option<[f64; 2]>> {
    let (mut config, started) = (Config::default(), Instant::now());
    (config.form, config.timeout) = (Some(form), Some(Duration::from_secs_f64(LIMIT)));
    let Ok(solution) = model.solve(&config) else { return Ok(None) };
    let point = |step: u32| vec![Rational::from((5000 + 10 * step + 1, 10_000)); solution.parameters().len()];
    let (solved, points) = (started.elapsed(), (0..POINTS).map(point).collect::<Vec<_>>());
    config.timeout = None;
    solution.sweep(0, &points, DIGITS, &config)?;
    Ok(Some([solved.as_secs_f64(), (started.elapsed() - solved).as_secs_f64() / f64::from(POINTS)]))
}

fn break_even() -> Result<Table> {
    let header = [
        "instance",
        "numeric s",
        "a point, ms",
        "circuit s",
        "a point, ms",
        "repays from",
        "closed s",
        "a point, ms",
        "repays from",
    ];
    let mut table = Table::new(header);
    for (specification, constants) in SWEPT {
        let family = Family::parse(specification)?;
        let model = Model::from_text(specification, &family.text).constants(constants).property(family.property);
        let [set_up, each] = sweep(&model, Form::Numeric)?.unwrap_or([f64::NAN; 2]);
        let mut cells = vec![format!("{specification} {constants}"), three_digits(set_up), three_digits(1e3 * each)];
        for form in [Form::Circuit, Form::Closed] {
            cells.extend(sweep(&model, form)?.map_or(["TO", "-", "-"].map(str::to_owned), |[own_set_up, own_each]| {
                let points = ((own_set_up - set_up) / (each - own_each)).ceil().max(1.0);
                [
                    three_digits(own_set_up),
                    three_digits(1e3 * own_each),
                    if own_each < each { points.to_string() } else { "never".to_owned() },
                ]
            }));
        }
        table.push(cells);
    }
    Ok(table)
}

/// Gigabytes a second, in the best of several runs.
fn rate(bytes: usize, mut work: impl FnMut()) -> f64 {
    let run = |_| {
        let started = Instant::now();
        work();
        bytes as f64 / started.elapsed().as_nanos() as f64
    };
    (0..10).map(run).fold(0.0, f64::max)
}

/// A product with a banded matrix that no cache holds, beside a plain pass over as many bytes.
fn bandwidth() -> Table {
    const SIZE: usize = 1 << 22;
    const OFFSETS: [usize; 8] = [0, 1, 2, 150, 151, 2000, 2001, 2150];
    let (vector, mut product) = (vec![1.0; SIZE], vec![0.0; SIZE]);
    let bytes = 12 * OFFSETS.len() * SIZE + 16 * SIZE;
    let (words, mut table) =
        (vec![1u64; bytes / 8], Table::new(["threads", "AVX2", "product GB/s", "memory GB/s", "share"]));
    for (threads, vectorise) in [(1, false), (1, true), (0, true)] {
        let row = |row: usize| OFFSETS.into_iter().map(move |offset| (((row + offset) % SIZE) as u32, 0.125));
        let (matrix, workers) = (Sparse::new(SIZE, &0.0, vectorise, row), Workers::new(threads));
        let own = rate(bytes, || matrix.multiply(&vector, &0.0, &mut product, &workers));
        let parts = || words.chunks(words.len().div_ceil(workers.threads())).collect();
        let memory = rate(bytes, || {
            _ = black_box(workers.map(parts(), |part: &[u64]| part.iter().fold(0, |all, word| all ^ word)))
        });
        let figures = [own, memory, own / memory].map(three_digits);
        table.push(
            [workers.threads().to_string(), if vectorise { "on" } else { "off" }.to_owned()].into_iter().chain(figures),
        );
    }
    table
}

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    create_folder(context.work)?;
    let text = format!(
        "# The numeric form\n\nWritten by `make numeric`. TO is over {LIMIT} s. {}\n\n## Beside Storm\n\nratchain proves six digits. Its time is the \
         whole process's, the median of {RUNS} runs. Storm is stormpy 1.14.0 in doubles, in its default mode and in its sound one, which ignores \
         rounding. Its time is one run without Python's start. A ratio is Storm's time over ours, and `digits` counts those of Storm's that \
         agree with twelve proved ones.\n\n{}\n## When an exact form repays\n\nEach form is built once, and evaluated to {DIGITS} proved digits at \
         {POINTS} points on a line, one after the other. `repays from` is the number of points from which it is the quicker in all. `eval` takes \
         many points of a circuit at once, which is far quicker still ([circuits](circuits.md)).\n\n{}\n## The sparse product\n\nA banded matrix \
         of 4 million rows with 8 entries each, at 12 bytes an entry, beside one pass that reads as many bytes. Each is the best of ten runs.\n\n{}",
        provenance()?,
        race(context)?.to_markdown(),
        break_even()?.to_markdown(),
        bandwidth().to_markdown()
    );
    context.conclude("numeric.md", &text, &[])
}
