//! `make race`, second table: the paper's methods beside Storm's eliminator under the same order.

use super::Context;
use super::peer::seconds;
use super::storm::{StormRecord, agreement, own_value, time_storm};
use crate::experiment::{Prepared, create_folder, json_line};
use crate::report::{geometric_mean, three_digits};
use ratchain::Result;
use ratchain::cli::say;
use ratchain::harness::{Table, write_whole};
use std::process::ExitCode;

const EXPERIMENT: &str = include_str!("../../experiments/like-for-like.toml");
/// Each configuration with the solver of Storm that matches it.
const MATCHES: [(&str, &str); 3] = [("scc", "hybrid"), ("elim", "fw"), ("elim in-times-out", "regex")];
/// The release in which our script can choose the eliminator's order.
const STORMPY: &str = "1.14.0";

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    let study = context.study("like-for-like", EXPERIMENT)?;
    let mut table = Table::new(["instance", "ratchain", "Storm", "Storm s", "ratchain s", "ratio", "ratchain MB"]);
    let (mut records, mut ratios, mut disagreeing) = (String::new(), Vec::new(), Vec::new());
    for (index, instance) in study.experiment.instances.iter().enumerate() {
        let prepared = Prepared::new(&study.experiment, instance, &study.work)?;
        let value = own_value(instance, &prepared)?;
        for (config, solver) in MATCHES {
            say(&format!("Storm's {solver} on {}", instance.name));
            let setup = &format!("{STORMPY} {solver} none");
            let storm = time_storm(context.work, setup, &prepared, study.timeout())?;
            let (seconds, ours) = (storm.as_ref().map(seconds), study.summary(index, config));
            let agrees = storm.as_ref().map(|storm| storm["value"] == value);
            let peak_mb = storm.as_ref().and_then(|storm| storm["peak_mb"].as_u64());
            disagreeing.extend((agrees == Some(false)).then_some(instance.name.as_str()));
            records +=
                &json_line(&StormRecord { version: 1, instance: &instance.name, setup, seconds, peak_mb, agrees });

            let ratio = seconds.unwrap_or(study.timeout()) / ours.seconds().unwrap_or(study.timeout());
            ratios.push(ratio);
            table.push([
                instance.name.clone(),
                config.to_owned(),
                solver.to_owned(),
                seconds.map_or("TO".to_owned(), three_digits),
                ours.full_text(),
                format!("{}{}", if seconds.is_none() { "> " } else { "" }, three_digits(ratio)),
                ours.figure("/peak_mb").map_or("-".to_owned(), |megabytes| megabytes.to_string()),
            ]);
        }
    }
    let text = format!(
        "# Like for like\n\nWritten by `make race`. The paper's methods stand beside Storm's eliminator under the matching order, with no \
         bisimulation on either side and one thread. Over the {} rows the geometric mean of Storm's time over ours is **{}**, and the least is \
         **{}**. {}\n\nThe orders follow the same ideas, but their ties differ, and Storm's `hybrid` stops splitting SCCs at a size where `scc` goes on. \
         Storm is stormpy {STORMPY}. Its time is one run of parsing, building and solving, without Python's start and without printing, and a run at \
         the limit counts as that limit. For ratchain: {}\n\n{}",
        ratios.len(),
        three_digits(geometric_mean(ratios.iter().copied()).unwrap_or(f64::NAN)),
        three_digits(ratios.iter().copied().fold(f64::INFINITY, f64::min)),
        agreement(&disagreeing),
        study.method(),
        table.to_markdown()
    );
    create_folder(&context.results.join("like-for-like"))?;
    write_whole(&context.results.join("like-for-like/storm.jsonl"), &records)?;
    let status = context.conclude("like-for-like.md", &text, &[&study])?;
    Ok(if disagreeing.is_empty() { status } else { ExitCode::FAILURE })
}
