//! `make mdps`: exact optima and verdicts on boxes beside Storm's, and the cost of pieces.

use super::Context;
use super::peer::Peer;
use super::question::{Question, RUNS, provenance, ratio_cell, time_cell};
use crate::experiment::create_folder;
use ratchain::harness::Table;
use ratchain::{Error, Result};
use serde_json::Value;
use std::process::ExitCode;

const LIMIT: f64 = 20.0;
const REGION_SCRIPT: &str = include_str!("../../scripts/time_storm_regions.py");
/// Each a family, its constants and a point.
const AT_POINTS: [(&str, &str, &str); 5] = [
    ("rover", "N=20", "slip=1/5,tip=1/2"),
    ("rover", "N=60", "slip=1/5,tip=1/2"),
    ("rover", "N=120", "slip=1/10,tip=9/10"),
    ("dispatch", "N=100,K=8", "crash=1/4,stall=3/5"),
    ("dispatch", "N=300,K=12", "crash=1/4,stall=3/5"),
];
/// Each a family, its constants and a bounded property.
const ON_BOXES: [(&str, &str, &str); 4] = [
    ("rover", "N=10", "P<=0.65 [F \"across\"]"),
    ("rover", "N=30", "P<=0.65 [F \"across\"]"),
    ("dispatch", "N=10,K=3", "R>=11 [F \"done\"]"),
    ("dispatch", "N=40,K=5", "R>=42 [F \"done\"]"),
];
const IN_PIECES: [(&str, &str); 4] =
    [("rover", "N=3"), ("rover", "N=5"), ("dispatch", "N=3,K=2"), ("dispatch", "N=6,K=2")];
const SIDE: &str = "0.1:0.9";
const COVERAGE: &str = "0.95";

fn count(list: &Value) -> String {
    list.as_array().map_or("-".to_owned(), |list| list.len().to_string())
}

fn at_points(context: &Context<'_>, storm: &Peer) -> Result<Table> {
    let mut table = Table::new(["instance", "property", "states", "ratchain s", "Storm s", "ratio"]);
    for (family, constants, point) in AT_POINTS {
        let question = Question::new(context, family, constants)?;
        let ours = question.ours(&["solve", "--omit-function", "--at", point], LIMIT)?;
        let theirs = question.storm_at(storm, "exact", point, LIMIT)?;
        if !theirs.is_null() && !ours["seconds"].is_null() && theirs["value"] != ours["results"][0]["values"][0] {
            return Err(Error::input(format!("on {} the exact values differ", question.name)));
        }
        let cells =
            [ours["states"].to_string(), time_cell(&ours), time_cell(&theirs), ratio_cell(&theirs, &ours, LIMIT)];
        table.push([question.name, question.property.to_owned()].into_iter().chain(cells));
    }
    Ok(table)
}

fn on_boxes(context: &Context<'_>, storm: &Peer) -> Result<Table> {
    let mut table = Table::new(["instance", "property", "boxes", "ratchain s", "Storm s", "ratio"]);
    for (family, constants, property) in ON_BOXES {
        let mut question = Question::new(context, family, constants)?;
        question.property = property;
        let ours = question.ours(&["regions", &format!("--region=*={SIDE}"), "--coverage", COVERAGE], LIMIT)?;
        let flags = format!("partition --bisimulation=none --side={SIDE} --goal={COVERAGE} --timeout={LIMIT}");
        let flags: Vec<String> = flags.split(' ').map(str::to_owned).chain([format!("--prop={property}")]).collect();
        let theirs = storm.run(REGION_SCRIPT, &flags, &question.arguments(""))?.unwrap_or_default();
        let cells = [count(&ours["boxes"]), time_cell(&ours), time_cell(&theirs), ratio_cell(&theirs, &ours, LIMIT)];
        table.push([question.name, property.to_owned()].into_iter().chain(cells));
    }
    Ok(table)
}

fn in_pieces(context: &Context<'_>) -> Result<Table> {
    let mut table = Table::new(["instance", "states", "pieces", "decided", "ratchain s"]);
    for (family, constants) in IN_PIECES {
        let question = Question::new(context, family, constants)?;
        let ours = question.ours(&["solve", &format!("--region=*={SIDE}"), "--coverage", COVERAGE], LIMIT)?;
        let result = &ours["results"][0];
        let decided = format!("{:.1}%", 100.0 * result["coverage"].as_f64().unwrap_or(0.0));
        table.push([question.name, ours["states"].to_string(), count(&result["pieces"]), decided, time_cell(&ours)]);
    }
    Ok(table)
}

pub(crate) fn run(context: &Context<'_>) -> Result<ExitCode> {
    create_folder(context.work)?;
    let storm = Peer::install(context.work, "stormpy", "1.14.0")?;
    let text = format!(
        "# MDPs\n\nWritten by `make mdps`. ratchain's time is the whole process's, the median of {RUNS} runs. Storm is stormpy 1.14.0, one \
         run without Python's start. A ratio is Storm's time over ours, and TO is over {LIMIT} s. {}\n\n## The exact optimum at a point\n\n\
         Storm goes SCC by SCC, with value iteration in doubles and then exact policy iteration. The two fractions are compared.\n\n{}\n\
         ## Verdicts on boxes\n\nThe share {COVERAGE} of the box with sides {SIDE} is decided. Storm lifts in doubles, which proves nothing, \
         and its boxes are halved on every side, off the clock.\n\n{}\n## Pieces\n\nThe same box and share. Storm has no such result.\n\n{}",
        provenance()?,
        at_points(context, &storm)?.to_markdown(),
        on_boxes(context, &storm)?.to_markdown(),
        in_pieces(context)?.to_markdown()
    );
    context.conclude("mdps.md", &text, &[])
}
