//! `ratchain compare`

use super::arguments::{ModelFlags, RunFlags, named};
use super::console::{print, print_json, say};
use super::guard::Guard;
use super::{EXIT_BAD_INPUT, EXIT_LIMIT};
use crate::base::{Result, Setting, Source, own_program};
use crate::config::{Arith, Config, Form, Method};
use crate::order::Registry;
use crate::output::Table;
use crate::process::{Cell, CellOutcome, Status};
use crate::syntax::lists::items;
use serde_json::{Value, json};
use std::ffi::OsString;
use std::process::ExitCode;

/// The counters in the table, each of which can also rank it.
const COLUMNS: [&str; 9] = [
    "multiplications",
    "term_operations",
    "fill_in",
    "gcd_calls",
    "polynomials",
    "max_terms",
    "max_degree",
    "operations",
    "depth",
];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The methods [default: all; with --orders, elim; with only --ariths, auto]
    #[arg(long, value_delimiter = ',', value_parser = named::<Method>(Method::NAMES))]
    methods: Vec<Method>,
    /// The orders, or `all` [default: each method's own]
    #[arg(long, value_name = "a,b")]
    orders: Vec<String>,
    /// The arithmetics [default: each method's own]
    #[arg(long, value_delimiter = ',', value_parser = named::<Arith>(Arith::NAMES))]
    ariths: Vec<Arith>,
    /// The form of every run's result [default: closed, but for the arithmetic `circuit`]
    #[arg(long, value_parser = named::<Form>(Form::NAMES))]
    form: Option<Form>,
    /// Rank by a deterministic counter, and not by time
    #[arg(long, value_name = "COUNTER", value_parser = COLUMNS)]
    rank_by: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: ModelFlags,
    #[command(flatten)]
    flags: RunFlags,
}

struct Entry {
    /// What the child says that it used, or else what it was asked for.
    config: Value,
    outcome: CellOutcome,
}

impl Entry {
    fn seconds(&self) -> Option<f64> {
        Some(self.outcome.report["seconds"]["build"].as_f64()? + self.outcome.report["seconds"]["solve"].as_f64()?)
    }

    fn labels(&self) -> [String; 3] {
        ["method", "order", "arith"].map(|key| self.config[key].as_str().unwrap_or("-").to_owned())
    }

    fn to_json(&self) -> Value {
        let mut run = if self.outcome.report.is_object() {
            self.outcome.report.clone()
        } else {
            json!({"message": self.outcome.message})
        };
        (run["config"], run["status"], run["wall_seconds"]) =
            (self.config.clone(), json!(self.outcome.status), self.outcome.wall_seconds.into());
        run
    }
}

/// The runs that answered, grouped by their functions.
fn groups(entries: &[Entry]) -> Vec<Vec<&Entry>> {
    let mut groups: Vec<Vec<&Entry>> = Vec::new();
    for entry in entries.iter().filter(|entry| entry.outcome.status == Status::Ok) {
        match groups.iter_mut().find(|group| group[0].outcome.fingerprints() == entry.outcome.fingerprints()) {
            Some(group) => group.push(entry),
            None => groups.push(vec![entry]),
        }
    }
    groups
}

fn table(entries: &[Entry]) -> Table {
    let mut table = Table::new(["rank", "method", "order", "arith", "seconds", "MB"].into_iter().chain(COLUMNS));
    for (entry, rank) in entries.iter().zip(1..) {
        let report = &entry.outcome.report;
        let (rank, figures): (String, Vec<String>) = match entry.seconds() {
            Some(seconds) => {
                let counters = COLUMNS.map(|name| report["counters"][name].to_string());
                (
                    format!("{rank}"),
                    [format!("{seconds:.4}"), report["peak_mb"].to_string()].into_iter().chain(counters).collect(),
                )
            }
            None => ("-".to_owned(), vec![format!("{:?}", entry.outcome.status).to_lowercase()]),
        };
        table.push(std::iter::once(rank).chain(entry.labels()).chain(figures));
    }
    table
}

impl Arguments {
    fn configs(&self, registry: &Registry) -> Result<Vec<Config>> {
        let mut orders: Vec<Option<String>> = Vec::new();
        for list in &self.orders {
            for item in items(&Source::new("--orders", list))? {
                match item.text() {
                    "all" => orders.extend(registry.entries().map(|(name, _)| Some(name.to_owned()))),
                    name => orders.push(Some(name.to_owned())),
                }
            }
        }
        let methods = match (&self.methods[..], &orders[..], &self.ariths[..]) {
            ([], [], []) => Method::NAMES.iter().map(|name| Method::parse(name)).collect::<Result<_>>()?,
            ([], [], _) => vec![Method::Auto],
            ([], ..) => vec![Method::Elim],
            (methods, ..) => methods.to_vec(),
        };
        let mut ariths: Vec<Option<Arith>> = self.ariths.iter().copied().map(Some).collect();
        orders.resize(orders.len().max(1), None);
        ariths.resize(ariths.len().max(1), None);
        let mut configs = Vec::new();
        for (&method, order) in methods.iter().flat_map(|method| orders.iter().map(move |order| (method, order))) {
            for &arith in &ariths {
                let mut config = self.flags.config(method, order.clone(), arith, registry)?;
                config.form = self.form;
                config.validate()?;
                configs.push(config);
            }
        }
        Ok(configs)
    }

    fn run_one(&self, config: &Config) -> Result<Entry> {
        let choices = [
            ("method", Some(config.method.text())),
            ("order", config.order.clone()),
            ("arith", config.arith.map(|arith| arith.text())),
            ("form", config.form.map(|form| form.text())),
        ];
        let flags =
            choices.iter().filter_map(|(flag, value)| Some(OsString::from(format!("--{flag}={}", value.as_ref()?))));

        let words = flags.chain(self.flags.words()?).chain(self.input.words()).collect();
        let mut cell = Cell::new(own_program()?, words, self.flags.timeout.unwrap_or(RunFlags::DEFAULT_SEARCH_TIME));
        cell.memory_mb = self.flags.max_memory_mb;
        let outcome = cell.run()?;
        Ok(Entry {
            config: outcome.report.get("config").cloned().unwrap_or_else(|| Value::from_iter(choices)),
            outcome,
        })
    }

    pub(super) fn run(&self, registry: &Registry) -> Result<ExitCode> {
        let configs = self.configs(registry)?;
        let progress = &configs[0].progress;
        let _guard = Guard::start(None, None, progress.clone(), None)?;
        progress.begin("comparing", configs.len());
        let mut entries: Vec<Entry> = Vec::new();
        for config in &configs {
            entries.push(self.run_one(config)?);
            progress.reach(entries.len());
        }
        if entries.iter().all(|entry| entry.outcome.is_bad_input) {
            say(&entries[0].outcome.message);
            return Ok(ExitCode::from(EXIT_BAD_INPUT));
        }
        let score = |entry: &Entry| {
            self.rank_by
                .as_ref()
                .map_or(entry.seconds(), |name| entry.outcome.report["counters"][name].as_f64())
                .unwrap_or(f64::INFINITY)
        };
        entries.sort_by(|a, b| score(a).total_cmp(&score(b)));

        let groups = groups(&entries);
        if self.json {
            print_json(
                &json!({"agree": groups.len() <= 1, "runs": entries.iter().map(Entry::to_json).collect::<Value>()}),
            )?;
        } else {
            print(&table(&entries).to_text())?;
        }
        for entry in entries.iter().filter(|entry| entry.outcome.status == Status::Error) {
            say(&format!("{}: {}", entry.labels().join(" "), entry.outcome.message));
        }
        match &groups[..] {
            [] => {
                say("error: no run gave an answer");
                Ok(ExitCode::from(EXIT_LIMIT))
            }
            [_] if self.json => Ok(ExitCode::SUCCESS),
            [all] => {
                print(&format!("\n{} of {} runs answered, and their functions agree.\n", all.len(), entries.len()))
                    .map(|()| ExitCode::SUCCESS)
            }
            _ => {
                say(&format!("\nDISAGREEMENT: the runs gave {} different results", groups.len()));
                for (group, number) in groups.iter().zip(1..) {
                    say(&format!(
                        "  result {number}: {}",
                        group.iter().map(|entry| entry.labels().join(" ")).collect::<Vec<String>>().join("; ")
                    ));
                }
                Ok(ExitCode::FAILURE)
            }
        }
    }
}
