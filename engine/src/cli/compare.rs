//! `ratchain compare`

use super::arguments::{ModelFlags, RunFlags, named};
use super::console::{print, print_json, say};
use super::guard::Guard;
use super::{EXIT_BAD_INPUT, EXIT_LIMIT};
use crate::base::{Result, Setting, Source, own_program};
use crate::config::{Arith, Config, Form, Method};
use crate::order::Registry;
use crate::output::Table;
use crate::process::{Cell, CellOutcome, Ratio, Status};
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
    /// For an MDP, a point at which an optimal scheduler's function is computed; may repeat
    #[arg(long, value_name = "p=1/2,q=0.3")]
    at: Vec<String>,
    /// Rank by a deterministic counter, and not by time
    #[arg(long, value_name = "COUNTER", value_parser = COLUMNS)]
    rank_by: Option<String>,
    /// Run all combinations in this many rounds, and give each ratio of times a confidence interval
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    repeats: u32,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: ModelFlags,
    #[command(flatten)]
    flags: RunFlags,
}

/// One combination, with its runs.
struct Entry<'a> {
    config: &'a Config,
    /// One run for each round. A run that gave no answer is the last.
    runs: Vec<CellOutcome>,
}

fn seconds(outcome: &CellOutcome) -> Option<f64> {
    Some(outcome.report["seconds"]["build"].as_f64()? + outcome.report["seconds"]["solve"].as_f64()?)
}

fn choices(config: &Config) -> [(&'static str, Option<String>); 4] {
    [
        ("method", Some(config.method.text())),
        ("order", config.order.clone()),
        ("arith", config.arith.map(|arith| arith.text())),
        ("form", config.form.map(|form| form.text())),
    ]
}

impl Entry<'_> {
    /// The run that gave no answer, if there is one, and otherwise the run of median time.
    fn outcome(&self) -> &CellOutcome {
        let mut runs: Vec<&CellOutcome> = self.runs.iter().collect();
        runs.sort_by(|a, b| seconds(a).unwrap_or_default().total_cmp(&seconds(b).unwrap_or_default()));
        self.runs.iter().find(|run| run.status != Status::Ok).unwrap_or(runs[runs.len() / 2])
    }

    fn has_answered(&self) -> bool {
        self.runs.iter().all(|run| run.status == Status::Ok)
    }

    /// What the child says that it used, or else what it was asked for.
    fn used(&self) -> Value {
        self.runs[0].report.get("config").cloned().unwrap_or_else(|| Value::from_iter(choices(self.config)))
    }

    fn ratio_to(&self, other: &Self) -> Option<Ratio> {
        let rounds = self.runs.iter().zip(&other.runs);
        Ratio::of_samples(
            rounds.map(|(own, other)| Some(seconds(own)? / seconds(other)?)).collect::<Option<Vec<f64>>>()?,
        )
    }

    fn labels(&self) -> [String; 3] {
        let used = self.used();
        ["method", "order", "arith"].map(|key| used[key].as_str().unwrap_or("-").to_owned())
    }

    fn to_json(&self, baseline: &Self) -> Value {
        let outcome = self.outcome();
        let mut run =
            if outcome.report.is_object() { outcome.report.clone() } else { json!({"message": outcome.message}) };
        (run["config"], run["status"], run["wall_seconds"]) =
            (self.used(), json!(outcome.status), outcome.wall_seconds.into());
        run["rounds"] = self.runs.iter().map(seconds).collect();
        if let Some(Ratio { estimate, interval }) = self.ratio_to(baseline) {
            run["over_first"] = json!({"estimate": estimate, "interval": interval});
        }
        run
    }
}

/// The entries that answered, grouped by their functions.
fn groups<'a>(entries: &'a [Entry<'a>]) -> Vec<Vec<&'a Entry<'a>>> {
    let mut groups: Vec<Vec<&Entry<'_>>> = Vec::new();
    for entry in entries.iter().filter(|entry| entry.runs[0].status == Status::Ok) {
        match groups.iter_mut().find(|group| group[0].runs[0].fingerprints() == entry.runs[0].fingerprints()) {
            Some(group) => group.push(entry),
            None => groups.push(vec![entry]),
        }
    }
    groups
}

impl Arguments {
    /// With repeats, a rank by time is the range that the noise leaves open.
    fn table(&self, entries: &[Entry<'_>]) -> Table {
        let is_repeated = self.repeats > 1;
        let timings = ["processor", "time / first row's"].into_iter().filter(|_| is_repeated);
        let mut table = Table::new(
            ["rank", "method", "order", "arith", "seconds"].into_iter().chain(timings).chain(["MB"]).chain(COLUMNS),
        );
        for (place, entry) in entries.iter().enumerate() {
            let outcome = entry.outcome();
            let Some(seconds) = seconds(outcome) else {
                let status = format!("{:?}", outcome.status).to_lowercase();
                table.push(["-".to_owned()].into_iter().chain(entry.labels()).chain([status]));
                continue;
            };
            let others = entries.iter().enumerate().filter(|(own, other)| *own != place && other.has_answered());
            let rank = match is_repeated && self.rank_by.is_none() {
                true => Ratio::rank_text(others.map(|(_, other)| entry.ratio_to(other))),
                false => (place + 1).to_string(),
            };
            let mut cells = vec![rank];
            cells.extend(entry.labels().into_iter().chain([format!("{seconds:.4}")]));
            if is_repeated {
                cells.push(format!("{:.4}", outcome.processor_seconds().unwrap_or(f64::NAN)));
                cells.push(
                    entry.ratio_to(&entries[0]).filter(|_| place > 0).map_or("-".to_owned(), |own| own.to_string()),
                );
            }
            cells.push(outcome.report["peak_mb"].to_string());
            table.push(cells.into_iter().chain(COLUMNS.map(|name| outcome.report["counters"][name].to_string())));
        }
        table
    }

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

    fn run_one(&self, config: &Config) -> Result<CellOutcome> {
        let choices = choices(config);
        let flags =
            choices.iter().filter_map(|(flag, value)| Some(OsString::from(format!("--{flag}={}", value.as_ref()?))));

        let points = self.at.iter().map(|point| OsString::from(format!("--at={point}")));
        let words = flags.chain(points).chain(self.flags.words()?).chain(self.input.words()).collect();
        let mut cell = Cell::new(own_program()?, words, self.flags.timeout.unwrap_or(RunFlags::DEFAULT_SEARCH_TIME));
        cell.memory_mb = self.flags.max_memory_mb;
        cell.run()
    }

    pub(super) fn run(&self, registry: &Registry) -> Result<ExitCode> {
        let configs = self.configs(registry)?;
        let progress = &configs[0].progress;
        let _guard = Guard::start(None, None, progress.clone(), None)?;
        progress.begin("comparing", configs.len() * self.repeats as usize);
        let mut entries: Vec<Entry<'_>> = configs.iter().map(|config| Entry { config, runs: Vec::new() }).collect();
        let mut rng = fastrand::Rng::with_seed(0);
        for round in 0..self.repeats as usize {
            // Each round has a sequence of its own, so that no combination always runs after the same other one.
            let mut due: Vec<&mut Entry<'_>> = entries.iter_mut().filter(|entry| entry.has_answered()).collect();
            rng.shuffle(&mut due);
            for (entry, done) in due.into_iter().zip(1..) {
                entry.runs.push(self.run_one(entry.config)?);
                progress.reach(round * configs.len() + done);
            }
        }
        if entries.iter().all(|entry| entry.outcome().is_bad_input) {
            say(&entries[0].outcome().message);
            return Ok(ExitCode::from(EXIT_BAD_INPUT));
        }
        let score = |entry: &Entry<'_>| {
            self.rank_by
                .as_ref()
                .map_or(seconds(entry.outcome()), |name| entry.outcome().report["counters"][name].as_f64())
                .unwrap_or(f64::INFINITY)
        };
        entries.sort_by(|a, b| score(a).total_cmp(&score(b)));

        let groups = groups(&entries);
        if self.json {
            print_json(
                &json!({"agree": groups.len() <= 1, "runs": entries.iter().map(|entry| entry.to_json(&entries[0])).collect::<Value>()}),
            )?;
        } else {
            print(&self.table(&entries).to_text())?;
        }
        for entry in entries.iter().filter(|entry| entry.outcome().status == Status::Error) {
            say(&format!("{}: {}", entry.labels().join(" "), entry.outcome().message));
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
