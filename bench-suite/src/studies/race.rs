//! `make race`: our models under `auto`, beside the best of Storm's set-ups for each.

use super::Context;
use super::peer::seconds;
use super::storm::{StormRecord, agreement, own_value, time_storm};
use crate::experiment::{Prepared, create_folder, json_line};
use crate::report::{geometric_mean, three_digits};
use ratchain::Result;
use ratchain::cli::say;
use ratchain::harness::{Table, write_whole};
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::ExitCode;

const EXPERIMENT: &str = include_str!("../../experiments/race.toml");
/// Where a checkout has it. Better set-ups are written back there.
const EXPERIMENT_PATH: &str = "bench-suite/experiments/race.toml";
/// Storm's limits, on the paper's instances and on the others.
const LIMITS: [f64; 2] = [90.0, 20.0];
const SOLVERS: [&str; 5] = ["2.0.0 default", "1.14.0 default", "1.14.0 dpen", "1.14.0 spen", "1.14.0 regex"];
/// An instance that takes less gets every set-up, if it is its family's first, and otherwise the family's best few.
const SEARCH_BELOW: f64 = 4.0;
const BEST_FEW: usize = 3;
/// The fastest set-up and its report. `promising` holds those that did best on the family's earlier instances.
fn best_setup(
    work: &Path,
    kept: &str,
    prepared: &Prepared,
    limit: f64,
    promising: &mut BTreeSet<String>,
) -> Result<(String, Option<Value>)> {
    let Some(first) = time_storm(work, kept, prepared, limit)? else { return Ok((kept.to_owned(), None)) };
    let all = SOLVERS.iter().flat_map(|solver| ["strong", "weak", "none"].map(|kind| format!("{solver} {kind}")));
    let rivals: Vec<String> = all
        .filter(|own| {
            own != kept && seconds(&first) < SEARCH_BELOW && (promising.is_empty() || promising.contains(own))
        })
        .collect();
    let (cap, mut finished) = (1.25 * seconds(&first), vec![(kept.to_owned(), first)]);
    for rival in rivals {
        // Not every set-up takes every model.
        finished.extend(time_storm(work, &rival, prepared, cap).ok().flatten().map(|report| (rival, report)));
    }
    finished.sort_by(|a, b| seconds(&a.1).total_cmp(&seconds(&b.1)));
    promising.extend(finished.iter().take(if promising.is_empty() { BEST_FEW } else { 1 }).map(|own| own.0.clone()));
    let (setup, report) = finished.swap_remove(0);
    Ok((setup, Some(report)))
}

/// The experiment's text with one instance's set-up replaced.
fn with_setup(text: &str, instance: &str, [old, new]: [&str; 2]) -> String {
    let (before, rest) = text.split_at(text.find(&format!("name = \"{instance}\"")).unwrap_or(text.len()));
    before.to_owned() + &rest.replacen(old, new, 1)
}

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    let study = context.study("race", EXPERIMENT)?;
    let (mut experiment, mut promising) = (EXPERIMENT.to_owned(), BTreeMap::new());
    let mut table = Table::new([
        "instance",
        "Storm's set-up",
        "Storm s",
        "ratchain s",
        "ratio",
        "Storm MB",
        "ratchain MB",
        "arithmetic",
    ]);
    let (mut records, mut paper_ratios, mut disagreeing) = (String::new(), Vec::new(), Vec::new());
    for (index, instance) in study.experiment.instances.iter().enumerate() {
        let (kept, prepared) =
            (study.note(index, "storm").unwrap_or_default(), Prepared::new(&study.experiment, instance, &study.work)?);
        say(&format!("Storm on {}", instance.name));
        let (limit, family) =
            (LIMITS[usize::from(study.note(index, "set") != Some("paper"))], instance.name.split('-').next());
        let (setup, storm) = &best_setup(context.work, kept, &prepared, limit, promising.entry(family).or_default())?;
        experiment = with_setup(&experiment, &instance.name, [kept, setup]);
        let ours = study.summary(index, "auto");
        let agrees = storm
            .as_ref()
            .filter(|_| ours.seconds().is_some())
            .map(|storm| own_value(instance, &prepared).map(|own| storm["value"] == own))
            .transpose()?;
        disagreeing.extend((agrees == Some(false)).then_some(instance.name.as_str()));
        let (seconds, peak_mb) =
            (storm.as_ref().map(seconds), storm.as_ref().and_then(|storm| storm["peak_mb"].as_u64()));
        records += &json_line(&StormRecord { version: 1, instance: &instance.name, setup, seconds, peak_mb, agrees });

        let ratio = seconds.unwrap_or(limit) / ours.seconds().unwrap_or(study.timeout());
        paper_ratios.extend((study.note(index, "set") == Some("paper")).then_some(ratio));
        let bound = if ours.seconds().is_none() {
            "< "
        } else if seconds.is_none() {
            "> "
        } else {
            ""
        };
        let megabytes = |count: Option<u64>| count.map_or("-".to_owned(), |count| count.to_string());
        let arith = ours.report().and_then(|report| report["config"]["arith"].as_str()).unwrap_or("-").to_owned();
        let times = [
            seconds.map_or("TO".to_owned(), three_digits),
            ours.full_text(),
            format!("{bound}{}", three_digits(ratio)),
        ];
        table.push([instance.name.clone(), setup.to_owned()].into_iter().chain(times).chain([
            megabytes(peak_mb),
            megabytes(ours.figure("/peak_mb")),
            arith,
        ]));
    }
    let agreement = agreement(&disagreeing);
    let text = format!(
        "# The race with Storm\n\nWritten by `make race`. This is `auto` against the best set-up of Storm, each with all its reductions; [a second table](like-for-like.md) has neither. On the paper's {} instances the geometric mean of the ratios is **{}**, and the least is \
         **{}**. {agreement}\n\nStorm's time is one run of parsing, building, minimising and solving, without Python's start and without printing; \
         its limit is {} s on the paper's instances and {} s on the others, and its memory includes Python's. Each family's first instance tries \
         {} set-ups (two releases, four solvers, three bisimulations), and a later one that takes under {SEARCH_BELOW} s tries the family's best. \
         The others keep the fastest set-up known for their size. For ratchain: {}\n\n{}",
        paper_ratios.len(),
        three_digits(geometric_mean(paper_ratios.iter().copied()).unwrap_or(f64::NAN)),
        three_digits(paper_ratios.iter().copied().fold(f64::INFINITY, f64::min)),
        LIMITS[0],
        LIMITS[1],
        3 * SOLVERS.len(),
        study.method(),
        table.to_markdown()
    );
    if std::fs::read_to_string(EXPERIMENT_PATH).is_ok_and(|own| own == EXPERIMENT) {
        write_whole(Path::new(EXPERIMENT_PATH), &experiment)?;
    }
    create_folder(&context.results.join("race"))?;
    write_whole(&context.results.join("race/storm.jsonl"), &records)?;
    let status = context.conclude("race.md", &text, &[&study])?;
    Ok(if disagreeing.is_empty() { status } else { ExitCode::FAILURE })
}
