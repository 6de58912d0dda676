//! `make optima`: `optimise` and `regions` beside Storm's parameter lifting and gradient descent.

use super::Context;
use super::peer::{Peer, seconds};
use super::question::{Question, RUNS, number, provenance, ratio_cell, time_cell};
use crate::experiment::create_folder;
use ratchain::Result;
use ratchain::cli::say;
use ratchain::harness::Table;
use serde_json::Value;
use std::process::ExitCode;

const SCRIPT: &str = include_str!("../../scripts/time_storm_regions.py");
const SIDE: &str = "0.05:0.95";
const LIMIT: f64 = 10.0;
const COVERAGE: f64 = 0.99;
/// Gradient descent has to come this near to the value of our local search.
const SHORTFALL: f64 = 0.01;

/// Each a family, its constants, a direction and a precision.
const PROVED: [(&str, &str, &str, f64); 6] = [
    ("nand", "N=10,K=1", "max", 1e-6),
    ("grid", "N=7", "max", 1e-5),
    ("crowds", "CrowdSize=5,TotalRuns=6", "min", 1e-6),
    ("herman:size=7", "", "min", 1e-2),
    ("workflow:operations=6,services=3", "", "max", 1e-4),
    ("controller:size=6,zone=3", "", "max", 1e-2),
];
const LOCAL: [&str; 4] = [
    "network:layers=10,width=4",
    "network:layers=20,width=6",
    "random:states=300,depth=6,parameters=20,seed=1",
    "workflow:operations=100,services=5",
];
const PARTITIONED: [(&str, &str); 3] =
    [("brp", "N=64,MAX=3"), ("crowds", "CrowdSize=5,TotalRuns=6"), ("nand", "N=10,K=1")];

impl Question {
    fn over_the_region(&self, words: &[&str]) -> Result<Value> {
        self.ours(&[words, &[&format!("--region=*={SIDE}")]].concat(), LIMIT)
    }

    /// The cells from our seconds to the ratio, for the best of Storm's bisimulations, and Storm's value.
    fn race(&self, peer: &Peer, ours: &Value, flags: &[String]) -> (Vec<String>, Option<f64>) {
        let (mut best, mut outcome): (Option<(&str, Value)>, _) = (None, "refused");
        for kind in ["strong", "none", "weak"] {
            let limit = best.as_ref().map_or(LIMIT, |best| seconds(&best.1));
            let own = [format!("--bisimulation={kind}"), format!("--timeout={limit}"), format!("--side={SIDE}")];
            match peer.run(SCRIPT, &[flags, &own[..]].concat(), &self.arguments("")) {
                Ok(Some(report)) if seconds(&report) < limit => best = Some((kind, report)),
                Ok(_) => outcome = "TO",
                Err(error) => say(&format!("with {kind}: {error}")),
            }
        }
        let cells = match &best {
            Some((kind, report)) => [time_cell(report), (*kind).to_owned(), ratio_cell(report, ours, LIMIT)],
            None if outcome == "TO" => [outcome.to_owned(), "-".to_owned(), ratio_cell(&Value::Null, ours, LIMIT)],
            None => [outcome, "-", "-"].map(str::to_owned),
        };
        (
            [self.name.clone(), time_cell(ours)].into_iter().chain(cells).collect(),
            best.and_then(|best| best.1["value"].as_f64()),
        )
    }
}

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    create_folder(context.work)?;
    let [old, new] =
        [Peer::install(context.work, "stormpy", "1.14.0")?, Peer::install(context.work, "stormpy", "2.0.0")?];
    let table = |more: &[&'static str]| {
        Table::new(["instance", "ratchain s", "Storm s", "bisimulation", "ratio"].iter().chain(more).copied())
    };
    let parameters = |ours: &Value| ours["point"].as_object().map_or(0, |point| point.len()).to_string();
    let digits = |value: Option<f64>| value.map_or("-".to_owned(), |value| format!("{value:.7}"));
    let mut proved = table(&["parameters", "goal", "value", "bound", "Storm's value"]);
    for (family, constants, direction, precision) in PROVED {
        let question = Question::new(context, family, constants)?;
        let ours =
            question.over_the_region(&["optimise", &format!("--{direction}"), &format!("--precision={precision}")])?;
        let flags = [
            "extremum".to_owned(),
            format!("--prop={}", question.property),
            format!("--direction={direction}"),
            format!("--goal={precision}"),
        ];
        let (cells, theirs) = question.race(&new, &ours, &flags);
        let values = [Some(number(&ours["value"])), Some(number(&ours["bound"])), theirs].map(digits);
        proved
            .push(cells.into_iter().chain([parameters(&ours), format!("{direction} to {precision:e}")]).chain(values));
    }
    let mut local = table(&["parameters", "value", "Storm's value"]);
    for family in LOCAL {
        let question = Question::new(context, family, "")?;
        let ours = question.over_the_region(&["optimise", "--max", "--local", "--restarts=2"])?;
        let bounded = question.property.replace("=?", &format!(">={:.12}", number(&ours["value"]) * (1.0 - SHORTFALL)));
        let (cells, theirs) = question.race(&new, &ours, &["descent".to_owned(), format!("--prop={bounded}")]);
        local.push(cells.into_iter().chain([parameters(&ours), digits(Some(number(&ours["value"]))), digits(theirs)]));
    }
    let mut partitioned = table(&[]);
    for (family, constants) in PARTITIONED {
        let question = Question::new(context, family, constants)?;
        let ours = question.over_the_region(&["regions", "--bound=>=0.5", &format!("--coverage={COVERAGE}")])?;
        let flags = [
            "partition".to_owned(),
            format!("--prop={}", question.property.replace("=?", ">=0.5")),
            format!("--goal={COVERAGE}"),
        ];
        partitioned.push(question.race(&old, &ours, &flags).0);
    }
    let text = format!(
        "# Optima and regions, beside Storm\n\nWritten by `make optima`. Every parameter ranges over {SIDE}. Our time is the whole process's, the median \
         of {RUNS} runs. Storm's is one run without Python's start, under the best of its three bisimulations. TO is over {LIMIT} s, and `refused` \
         means that Storm raised an error under each: it does not see that products of parameters keep the graph. {}\n\n\
         ## With a proof\n\n`optimise` against `compute_extremal_value` of stormpy 2.0.0, to the same absolute precision.\n\n{}\n\
         ## By gradients\n\n`optimise --max --local --restarts 2` against Storm's gradient descent, which stops within {}% of our value.\n\n{}\n\
         ## Partitions\n\n`regions` for the bound `>=0.5` at the coverage {COVERAGE}. stormpy has no partitioning, so a script halves every side of an \
         undecided box, as Storm does, and only the calls of stormpy 1.14.0's `check_region` are timed.\n\n{}",
        provenance()?,
        proved.to_markdown(),
        100.0 * SHORTFALL,
        local.to_markdown(),
        partitioned.to_markdown()
    );
    context.conclude("optima.md", &text, &[])
}
