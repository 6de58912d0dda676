//! Running the cells that have no record yet.

use super::file::{Configuration, Experiment, Instance};
use super::provenance::{Stamp, sha256};
use super::store::{Records, VERSION, create_folder, json_line};
use super::{Hardware, Plan, Record, Store, commit_of};
use crate::families::Family;
use ratchain::cli::say;
use ratchain::harness::{Cell, Status, own_program, write_whole};
use ratchain::order::Registry;
use ratchain::{Error, Result};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// An instance under a configuration.
struct Pair {
    key: String,
    instance: Value,
    config: Value,
    arguments: Vec<OsString>,
    /// The model comes first.
    files: Vec<Stamp>,
}

pub(crate) struct Runner {
    pub(super) folder: PathBuf,
    pub(super) program: Stamp,
    pub(super) plan: Plan,
    pairs: Vec<Pair>,
    seed: u64,
    hardware: Hardware,
    commit: Option<String>,
}

fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    [OsStr::new(&format!("--{name}=")), value.as_ref()].into_iter().collect()
}

/// An instance's files, the model first, and its arguments for `solve`, the model last.
pub(crate) struct Prepared {
    files: Vec<Stamp>,
    pub(crate) arguments: Vec<OsString>,
    pub(crate) property: Option<String>,
}

impl Prepared {
    /// A family's model is written into `folder`, under its hash.
    pub(crate) fn new(experiment: &Experiment, instance: &Instance, folder: &Path) -> Result<Self> {
        let in_instance = |error: Error| experiment.complain(format!("in the instance `{}`: {error}", instance.name));
        let (mut property, mut model) =
            (instance.prop.clone(), experiment.resolve(instance.model.as_deref().unwrap_or(Path::new(""))));
        if let Some(family) = instance.family.as_deref().map(Family::parse).transpose().map_err(in_instance)? {
            property = property.or(instance.props.is_none().then(|| family.property.to_owned()));
            create_folder(&folder.join("models"))?;
            model = folder.join("models").join(format!("{}.pm", &sha256(family.text.as_bytes())[..16]));
            if !std::fs::read(&model).is_ok_and(|bytes| bytes == family.text.as_bytes()) {
                write_whole(&model, &family.text)?;
            }
        }
        let props = instance.props.as_ref().map(|path| experiment.resolve(path));
        let texts =
            [("const", &instance.constants), ("param", &instance.param), ("prop", &property), ("at", &instance.at)];
        let mut arguments: Vec<OsString> =
            texts.iter().filter_map(|(name, value)| Some(flag(name, value.as_ref()?))).collect();
        arguments.extend(props.iter().map(|path| flag("props", path)).chain(["--".into(), model.clone().into()]));
        let files = std::iter::once(model).chain(props).map(Stamp::new).collect::<Result<_>>().map_err(in_instance)?;
        Ok(Self { files, arguments, property })
    }

    /// The same question for this process.
    pub(crate) fn load(&self, instance: &Instance) -> ratchain::Model {
        let model =
            ratchain::Model::from_file(self.model()).constants(instance.constants.as_deref().unwrap_or_default());
        let model = self.files[1..].iter().fold(model, |model, file| model.property_file(&file.path));
        self.property
            .iter()
            .fold(model, |model, text| model.property(text))
            .parameters(instance.param.as_deref().unwrap_or_default())
    }

    pub(crate) fn model(&self) -> &Path {
        &self.files[0].path
    }
}

fn configuration_arguments(experiment: &Experiment, configuration: &Configuration) -> Vec<OsString> {
    let mut arguments = vec![flag("method", &configuration.method), flag("set", format!("seed={}", experiment.seed))];
    arguments.extend(experiment.order(configuration).map(|order| flag("order", order)));
    arguments.extend(configuration.arith.as_ref().map(|arith| flag("arith", arith)));
    arguments.extend(configuration.form.as_ref().map(|form| flag("form", form)));
    arguments.extend(configuration.set.iter().map(|(name, value)| flag("set", format!("{name}={value}"))));
    arguments.extend(configuration.full_model.then(|| "--full-model".into()));
    arguments
}

impl Runner {
    pub(crate) fn new(
        experiment: &Experiment,
        folder: &Path,
        program: Option<&Path>,
        orders: &Registry,
    ) -> Result<Self> {
        let configurations = experiment.configurations(orders, program.is_none())?;
        let program = program.map_or_else(own_program, |path| {
            std::path::absolute(path).map_err(|cause| Error::io("find", path, cause))
        })?;
        let program = Stamp::new(program)?;
        let (mut pairs, mut skipped) = (Vec::new(), BTreeSet::new());
        for instance in &experiment.instances {
            let prepared = Prepared::new(experiment, instance, folder)?;
            for configuration in &configurations {
                let is_skipped = configuration.instances.as_ref().is_some_and(|only| !only.contains(&instance.name));
                let mut files = prepared.files.clone();
                files.extend(experiment.order_file(configuration).map(Stamp::new).transpose()?);
                let (instance, config) =
                    (json!(Instance { prop: prepared.property.clone(), ..instance.clone() }), json!(configuration));
                let hashes: Vec<&String> = files.iter().chain([&program]).map(|file| &file.hash).collect();
                let key = sha256(
                    json_line(&json!([
                        instance,
                        config,
                        hashes,
                        experiment.seed,
                        experiment.timeout,
                        experiment.memory_mb
                    ]))
                    .as_bytes(),
                );
                let arguments =
                    [configuration_arguments(experiment, configuration), prepared.arguments.clone()].concat();
                let key = key[..24].to_owned();
                skipped.extend(is_skipped.then(|| key.clone()));
                pairs.push(Pair { key, instance, config, arguments, files });
            }
        }
        let plan = Plan {
            version: VERSION,
            name: experiment.name.clone(),
            instances: experiment.instances.iter().map(|instance| instance.name.clone()).collect(),
            configs: configurations.iter().map(|configuration| configuration.name.clone()).collect(),
            keys: pairs
                .chunks(configurations.len())
                .map(|row| row.iter().map(|pair| pair.key.clone()).collect())
                .collect(),
            repeats: experiment.repeats,
            repeat_below: experiment.repeat_below,
            timeout: experiment.timeout,
            memory_mb: experiment.memory_mb,
            baselines: configurations.iter().map(|own| (own.name.clone(), own.baseline.clone())).collect(),
            control: configurations.last().filter(|_| experiment.control).map(|control| control.name.clone()),
            stopping: experiment.stopping(),
            skipped,
        };
        let (hardware, commit) = (Hardware::detect(), commit_of(&program.path));
        Ok(Self { folder: folder.to_owned(), program, plan, pairs, seed: experiment.seed, hardware, commit })
    }

    /// The cells from the round `first` on that are still to run, as far as the records tell, each as a pair's number and
    /// a round. An error is tried again, since its cause may be gone; a limit is an outcome.
    fn due(&self, records: &Records, first: u32) -> Vec<(usize, u32)> {
        let runs = (0..self.plan.instances.len()).flat_map(|instance| self.plan.runs(instance, records, first));
        let mut cells: Vec<(usize, u32)> =
            runs.enumerate().flat_map(|(pair, runs)| (first..runs).map(move |round| (pair, round))).collect();
        cells.retain(|&(pair, round)| {
            let record = records.get(&(self.pairs[pair].key.clone(), round));
            record.is_none_or(|record| record.outcome.status == Status::Error)
        });
        cells
    }

    /// How many pairs in a row go to one task of a job array. A task can judge an instance's precision only if it has
    /// all of that instance's runs.
    fn pairs_per_unit(&self) -> usize {
        if self.plan.stopping.is_some() { self.plan.configs.len() } else { 1 }
    }

    /// The units of work that tasks can share out.
    pub(super) fn units(&self) -> usize {
        self.pairs.len() / self.pairs_per_unit()
    }

    /// The numbers of the units that have a cell to run.
    pub(super) fn unfinished(&self, records: &Records) -> Vec<usize> {
        self.due(records, 0).into_iter().map(|(pair, _)| pair / self.pairs_per_unit()).collect()
    }

    fn run_cell(&self, pair: &Pair, repeat: u32) -> Result<Record> {
        let mut cell =
            Cell::new(self.program.path.clone(), pair.arguments.clone(), Duration::from_secs_f64(self.plan.timeout));
        cell.memory_mb = self.plan.memory_mb;
        let outcome = cell.run()?;
        pair.files.iter().chain([&self.program]).try_for_each(Stamp::check)?;
        Ok(Record {
            version: VERSION,
            key: pair.key.clone(),
            repeat,
            instance: pair.instance.clone(),
            config: pair.config.clone(),
            seed: self.seed,
            timeout: self.plan.timeout,
            memory_mb: self.plan.memory_mb,
            model_sha256: pair.files[0].hash.clone(),
            program_sha256: self.program.hash.clone(),
            commit: self.commit.clone(),
            hardware: self.hardware.clone(),
            finished_at: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs()),
            outcome,
        })
    }

    /// Runs the pairs that `is_own` accepts. Repeats are whole rounds, so that a slow spell of the machine does not fall
    /// on one pair.
    fn run_pairs(&self, store: &Store, is_own: impl Fn(usize) -> bool, shard: Option<usize>) -> Result<()> {
        let (mut records, mut rng, mut first) = (store.records()?, fastrand::Rng::with_seed(self.seed), 0);
        loop {
            let mut due = self.due(&records, first);
            due.retain(|&(pair, _)| is_own(pair));
            let Some(repeat) = due.iter().map(|cell| cell.1).min() else { return Ok(()) };
            due.retain(|cell| cell.1 == repeat);
            first = repeat + 1;
            // Later rounds are shuffled within each instance, so that no configuration always runs after the same one.
            let instance = |cell: &(usize, u32)| cell.0 / self.plan.configs.len();
            due.chunk_by_mut(|a, b| instance(a) == instance(b))
                .filter(|_| repeat > 0)
                .for_each(|cells| rng.shuffle(cells));
            for (pair, number) in due.iter().map(|cell| &self.pairs[cell.0]).zip(1..) {
                let record = self.run_cell(pair, repeat)?;
                store.append(&record, shard)?;
                let [instance, config] =
                    [&pair.instance, &pair.config].map(|part| part["name"].as_str().unwrap_or_default());
                let (status, seconds) =
                    (format!("{:?}", record.outcome.status).to_lowercase(), record.outcome.wall_seconds);
                say(&format!(
                    "[round {}, {number}/{}] {instance}, {config}: {status}, {seconds:.3} s",
                    repeat + 1,
                    due.len()
                ));
                records.insert((pair.key.clone(), repeat), record);
            }
        }
    }

    pub(crate) fn run_here(&self) -> Result<Store> {
        let store = Store::create(&self.folder, &self.plan)?;
        self.run_pairs(&store, |_| true, None).map(|()| store)
    }

    /// Runs every `tasks`-th unit from `index` on, as one task of a job array.
    pub(crate) fn run_share(&self, index: usize, tasks: usize) -> Result<()> {
        let store = Store::open_existing(&self.folder)?;
        if store.plan()?.keys != self.plan.keys {
            return Err(Error::input(
                "the experiment, a model or the program has changed since this job was submitted",
            ));
        }
        self.run_pairs(&store, |pair| pair / self.pairs_per_unit() % tasks == index, Some(index))
    }
}
