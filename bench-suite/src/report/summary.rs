//! The repeats of each pair, summarised. A run that did not answer is never left out.

use super::{Ratio, three_digits};
use crate::experiment::{Plan, Record, Records};
use ratchain::harness::{CellOutcome, Status};
use serde_json::Value;
use std::collections::BTreeSet;

/// `None` for no values.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, count), value| (sum + value.ln(), count + 1));
    (count > 0).then(|| (sum / f64::from(count)).exp())
}

/// The runs of one instance under one configuration.
#[derive(Clone, Debug)]
pub struct Summary {
    /// Answers by rising time, and then the runs that gave none.
    pub(crate) runs: Vec<Record>,
    /// The runs that have no record yet.
    pub(crate) missing: usize,
}

fn is_answer(record: &Record) -> bool {
    record.outcome.status == Status::Ok
}

fn mark(status: Status) -> &'static str {
    match status {
        Status::Ok => "ok",
        Status::Timeout => "TO",
        Status::Memout => "MO",
        _ => "error",
    }
}

impl Summary {
    /// The median wall-clock time of the whole process, with a run that gave no answer counted as
    /// endless. `None` if that makes the median endless.
    pub fn seconds(&self) -> Option<f64> {
        let middle = [self.runs.get(self.runs.len().checked_sub(1)? / 2)?, &self.runs[self.runs.len() / 2]];
        middle.iter().all(|run| is_answer(run)).then(|| middle.iter().map(|run| run.outcome.wall_seconds / 2.0).sum())
    }

    /// This time over the other's, from the rounds in which both answered.
    pub fn ratio_to(&self, other: &Self) -> Option<Ratio> {
        self.paired(other, |outcome| Some(outcome.wall_seconds))
    }

    pub(crate) fn processor_ratio_to(&self, other: &Self) -> Option<Ratio> {
        self.paired(other, CellOutcome::processor_seconds)
    }

    fn paired(&self, other: &Self, seconds: fn(&CellOutcome) -> Option<f64>) -> Option<Ratio> {
        let in_round = |run: &Record| {
            let partner = other.runs.iter().find(|partner| partner.repeat == run.repeat && is_answer(partner))?;
            Some(seconds(&run.outcome)? / seconds(&partner.outcome)?)
        };
        Ratio::of_samples(self.runs.iter().filter(|run| is_answer(run)).filter_map(in_round))
    }

    /// The processor time of the median run.
    pub(crate) fn processor_seconds(&self) -> Option<f64> {
        self.runs.get(self.runs.len() / 2)?.outcome.processor_seconds()
    }

    /// The least and the greatest time of the runs that answered.
    pub fn spread(&self) -> Option<(f64, f64)> {
        let mut answers = self.runs.iter().filter(|run| is_answer(run)).map(|run| run.outcome.wall_seconds);
        answers.next().map(|least| (least, answers.next_back().unwrap_or(least)))
    }

    /// `ok`, `TO`, `MO`, `error` or `missing`, for the median run. It is a dash if the experiment leaves the pair out.
    pub fn status(&self) -> &'static str {
        let absent = if self.is_skipped() { "-" } else { "missing" };
        self.runs.get(self.runs.len() / 2).map_or(absent, |run| mark(run.outcome.status))
    }

    pub(crate) fn is_skipped(&self) -> bool {
        self.runs.is_empty() && self.missing == 0
    }

    pub(crate) fn report(&self) -> Option<&Value> {
        self.seconds().map(|_| &self.runs[self.runs.len() / 2].outcome.report)
    }

    /// A number from the median run's JSON report, by a pointer such as `/counters/gcd_calls`.
    pub fn figure(&self, pointer: &str) -> Option<u64> {
        self.report()?.pointer(pointer)?.as_u64()
    }

    pub(crate) fn counter(&self, name: &str) -> Option<f64> {
        self.figure(&format!("/counters/{name}")).map(|count| count as f64)
    }

    /// One of the median run's counters, or a dash.
    pub fn counter_text(&self, name: &str) -> String {
        self.counter(name).map_or("-".to_owned(), |count| count.to_string())
    }

    /// The median time, or why there is none.
    pub fn time_text(&self) -> String {
        self.seconds().map_or_else(|| self.status().to_owned(), three_digits)
    }

    /// The median with its spread, and the runs that gave no answer.
    pub(crate) fn full_text(&self) -> String {
        let mut remarks: Vec<String> = Vec::new();
        remarks.extend(
            self.spread()
                .filter(|_| self.runs.len() > 1)
                .map(|(least, most)| format!("{}–{}", three_digits(least), three_digits(most))),
        );
        let failures: Vec<&str> =
            self.runs.iter().filter(|run| !is_answer(run)).map(|run| mark(run.outcome.status)).collect();
        if !failures.is_empty() && failures.len() < self.runs.len() {
            remarks.push(format!("{} of {} {}", failures.len(), self.runs.len(), failures[0]));
        }
        remarks.extend((self.missing > 0 && !self.runs.is_empty()).then(|| format!("{} missing", self.missing)));
        if remarks.is_empty() { self.time_text() } else { format!("{} ({})", self.time_text(), remarks.join(", ")) }
    }
}

pub(crate) struct Results {
    pub(crate) plan: Plan,
    /// By instance, then by configuration.
    pub(crate) rows: Vec<Vec<Summary>>,
}

impl Results {
    pub(crate) fn new(plan: Plan, records: &Records) -> Self {
        let summary = |(key, wanted): (&String, u32)| {
            let mut runs: Vec<Record> =
                records.range((key.clone(), 0)..(key.clone(), wanted)).map(|(_, record)| record.clone()).collect();
            runs.sort_by(|a, b| {
                is_answer(b).cmp(&is_answer(a)).then(a.outcome.wall_seconds.total_cmp(&b.outcome.wall_seconds))
            });
            Summary { missing: wanted as usize - runs.len(), runs }
        };
        let row = |(instance, keys): (usize, &Vec<String>)| {
            keys.iter().zip(plan.runs(instance, records, 0)).map(summary).collect()
        };
        Self { rows: plan.keys.iter().enumerate().map(row).collect(), plan }
    }

    pub(crate) fn records(&self) -> impl Iterator<Item = &Record> {
        self.rows.iter().flatten().flat_map(|summary| &summary.runs)
    }

    pub(crate) fn column(&self, config: usize) -> impl Iterator<Item = &Summary> {
        self.rows.iter().map(move |row| &row[config])
    }

    /// One line for each disagreement, error and gap. A limit that was reached is no problem.
    pub(crate) fn problems(&self) -> Vec<String> {
        let mut problems = Vec::new();
        for (row, instance) in self.rows.iter().zip(&self.plan.instances) {
            let mut groups: Vec<(Vec<&str>, BTreeSet<&str>)> = Vec::new();
            for (summary, config) in row.iter().zip(&self.plan.configs) {
                for fingerprints in summary.runs.iter().filter_map(|run| run.outcome.fingerprints()) {
                    match groups.iter_mut().find(|group| group.0 == fingerprints) {
                        Some(group) => _ = group.1.insert(config),
                        None => groups.push((fingerprints, BTreeSet::from([config.as_str()]))),
                    }
                }
                let error = summary.runs.iter().find(|run| run.outcome.status == Status::Error);
                problems.extend(error.map(|run| format!("{instance}, {config}: {}", run.outcome.message)));
            }
            if groups.len() > 1 {
                let sides: Vec<String> = groups.into_iter().map(|group| Vec::from_iter(group.1).join(", ")).collect();
                problems.push(format!("DISAGREEMENT on {instance}: {}", sides.join(" against ")));
            }
        }
        let missing: usize = self.rows.iter().flatten().map(|summary| summary.missing).sum();
        problems.extend((missing > 0).then(|| format!("{missing} cells have not been run")));
        problems
    }

    /// How the figures were measured, and on what.
    pub(crate) fn method(&self) -> String {
        let distinct =
            |of: fn(&Record) -> String| Vec::from_iter(self.records().map(of).collect::<BTreeSet<String>>()).join("; ");
        let plan = &self.plan;
        let slow = plan
            .repeat_below
            .map(|limit| format!(" (one run where the first took {limit} s or more)"))
            .unwrap_or_default();
        let runs = match (plan.stopping, plan.repeats) {
            (Some(rule), least) => format!(
                "the median of {least} or more runs{slow}, until each ratio is known to {}% or an instance has taken {} s",
                (rule.precision * 1e6).round() / 1e4,
                rule.budget
            ),
            (None, 1) => "one run".to_owned(),
            (None, repeats) => format!("the median of {repeats} runs{slow}"),
        };
        let memory = plan.memory_mb.map_or("the machine's memory".to_owned(), |megabytes| format!("{megabytes} MB"));
        format!(
            "Times are wall-clock seconds of the whole process: {runs}. TO is over {} s, and MO over {memory}. Hardware: {}. Commit: {}.",
            plan.timeout,
            distinct(|record| record.hardware.to_string()),
            distinct(|record| record.commit.clone().unwrap_or_else(|| "unknown".to_owned()))
        )
    }

    /// The outcome of the check that all functions agree, or what is wrong.
    pub(crate) fn verdict(&self) -> Vec<String> {
        let problems = self.problems();
        if problems.is_empty() {
            vec!["On each instance, all runs that answered gave the same function.".to_owned()]
        } else {
            problems
        }
    }
}
