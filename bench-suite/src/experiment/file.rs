//! The experiment file. Every later release must read version 1.

use super::plan::{MOST_REPEATS, Stopping};
use ratchain::harness::read_text;
use ratchain::order::Registry;
use ratchain::{Config, Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;
const MODEL_EXTENSIONS: [&str; 6] = ["pm", "sm", "nm", "prism", "jani", "drn"];
const PROPERTY_EXTENSIONS: [&str; 4] = ["props", "prop", "pctl", "csl"];
const LONGEST_TIMEOUT: f64 = 1e9;
const CONTROL: &str = "control";

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a string or a list of strings")]
enum OneOrMany {
    One(String),
    Many(Vec<String>),
}

impl OneOrMany {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(only) => vec![only],
            Self::Many(all) => all,
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Instance {
    pub(crate) name: String,
    /// Paths are relative to the experiment file.
    pub(crate) model: Option<PathBuf>,
    pub(crate) family: Option<String>,
    /// It stands for one instance for each model in it.
    #[serde(default, skip_serializing)]
    pub(crate) folder: Option<PathBuf>,
    #[serde(rename = "const")]
    pub(crate) constants: Option<String>,
    pub(crate) param: Option<String>,
    pub(crate) prop: Option<String>,
    pub(crate) props: Option<PathBuf>,
    /// The point at which an MDP is solved. Without it, the keys of stored records stay as they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) at: Option<String>,
    /// Anything else about the instance; the runner does not look at it.
    #[serde(default, skip_serializing)]
    pub(crate) notes: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WrittenConfiguration {
    pub(crate) name: String,
    pub(crate) baseline: Option<String>,
    /// The instances that it runs on, if not all.
    pub(crate) instances: Option<Vec<String>>,
    method: Option<String>,
    order: Option<OneOrMany>,
    arith: Option<String>,
    form: Option<String>,
    #[serde(default)]
    full_model: bool,
    #[serde(default)]
    set: BTreeMap<String, toml::Value>,
}

/// One configuration, with one order.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Configuration {
    pub(crate) name: String,
    pub(crate) method: String,
    pub(crate) order: Option<String>,
    pub(crate) arith: Option<String>,
    /// Without it, the keys of stored records stay as they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) form: Option<String>,
    pub(crate) full_model: bool,
    pub(crate) set: BTreeMap<String, String>,
    /// No outcome depends on these two, so they are not part of a record's key.
    #[serde(skip)]
    pub(crate) baseline: String,
    #[serde(skip)]
    pub(crate) instances: Option<Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Experiment {
    #[serde(rename = "version")]
    _version: u64,
    pub(crate) name: String,
    #[serde(default = "one")]
    pub(crate) repeats: u32,
    /// A pair is repeated only if its first run answered in less than this many seconds.
    pub(crate) repeat_below: Option<f64>,
    /// The configuration that ratios are taken to, if not the first.
    baseline: Option<String>,
    /// Whether the baseline also runs under a second name, which measures the noise.
    #[serde(default)]
    pub(super) control: bool,
    precision: Option<f64>,
    budget: Option<f64>,
    #[serde(default = "one_minute")]
    pub(crate) timeout: f64,
    pub(crate) memory_mb: Option<u64>,
    #[serde(default)]
    pub(crate) seed: u64,
    #[serde(rename = "instance")]
    pub(crate) instances: Vec<Instance>,
    #[serde(rename = "config")]
    pub(crate) configurations: Vec<WrittenConfiguration>,
    /// The file's path, for messages and for relative paths.
    #[serde(skip)]
    pub(crate) path: PathBuf,
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

fn one() -> u32 {
    1
}

fn one_minute() -> f64 {
    60.0
}

fn first_duplicate<'a>(names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let mut seen = std::collections::BTreeSet::new();
    names.into_iter().find(|name| !seen.insert(*name))
}

impl Experiment {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::parse(&read_text(path)?, path)
    }

    pub(crate) fn parse(text: &str, path: &Path) -> Result<Self> {
        let syntax = |error: toml::de::Error| {
            let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
            let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
            Error::input(format!(
                "{}:{}:{column}: {}",
                path.display(),
                before.matches('\n').count() + 1,
                error.message()
            ))
        };
        // The version comes first, since a later version may have fields that this one refuses.
        match toml::from_str::<toml::Table>(text).map_err(syntax)?.get("version") {
            Some(version) if version.as_integer() == Some(VERSION as i64) => {}
            Some(version) => {
                return Err(Error::input(format!(
                    "{} has version {version}, and this ratchain reads version {VERSION}",
                    path.display()
                )));
            }
            None => {
                return Err(Error::input(format!(
                    "{} has no version; put `version = {VERSION}` first",
                    path.display()
                )));
            }
        }
        let mut experiment = Self { path: path.to_owned(), ..toml::from_str(text).map_err(syntax)? };
        let instances = experiment.instances.iter().map(|instance| experiment.unfold(instance));
        experiment.instances = instances.collect::<Result<Vec<_>>>()?.concat();
        experiment.check().map_err(|cause| experiment.complain(cause))?;
        Ok(experiment)
    }

    /// A model in a folder takes the properties in the file of the same stem, unless the instance has its own.
    fn unfold(&self, instance: &Instance) -> Result<Vec<Instance>> {
        let Some(folder) = &instance.folder else { return Ok(vec![instance.clone()]) };
        let (place, name) = (self.resolve(folder), &instance.name);
        if instance.model.is_some() || instance.family.is_some() {
            return Err(self
                .complain(format!("the instance `{name}` has a `folder`, so it cannot have a `model` or a `family`")));
        }
        let entries = place
            .read_dir()
            .and_then(Iterator::collect::<std::io::Result<Vec<_>>>)
            .map_err(|cause| Error::io("read", &place, cause))?;
        let mut files: Vec<PathBuf> = entries.iter().map(|entry| entry.file_name().into()).collect();
        files.retain(|file| has_extension(file, &MODEL_EXTENSIONS) && !file.to_string_lossy().starts_with('.'));
        files.sort();
        if files.is_empty() {
            return Err(self.complain(format!(
                "{} has no file that ends in .{}",
                place.display(),
                MODEL_EXTENSIONS.join(", .")
            )));
        }
        let one = |file: &PathBuf| {
            let mut beside = PROPERTY_EXTENSIONS.iter().map(|extension| folder.join(file).with_extension(extension));
            let beside = beside.find(|path| instance.prop.is_none() && self.resolve(path).exists());
            let (name, props) = (format!("{name}/{}", file.display()), instance.props.clone().or(beside));
            Instance { name, model: Some(folder.join(file)), folder: None, props, ..instance.clone() }
        };
        Ok(files.iter().map(one).collect())
    }

    pub(crate) fn complain(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{}: {cause}", self.path.display()))
    }

    fn check(&self) -> std::result::Result<(), String> {
        if !(1..=MOST_REPEATS).contains(&self.repeats) {
            return Err(format!("`repeats` must be from 1 to {MOST_REPEATS}"));
        }
        let mut durations = [self.timeout].into_iter().chain(self.repeat_below).chain(self.budget);
        if !durations.all(|seconds| seconds > 0.0 && seconds <= LONGEST_TIMEOUT) {
            return Err("`timeout`, `repeat_below` and `budget` must be positive numbers of seconds".to_owned());
        }
        if self.precision.is_some_and(|precision| !(precision > 0.0 && precision < 1.0)) {
            return Err("`precision` must be above 0 and below 1, such as 0.05 for 5%".to_owned());
        }
        if self.budget.is_some() && self.precision.is_none() {
            return Err("`budget` limits the rounds that `precision` adds, so it needs a `precision`".to_owned());
        }
        if self.instances.is_empty() || self.configurations.is_empty() {
            return Err("an experiment needs an [[instance]] and a [[config]]".to_owned());
        }
        if let Some(name) = first_duplicate(self.instances.iter().map(|instance| &instance.name)) {
            return Err(format!("two instances are named `{name}`"));
        }
        for Instance { name, model, family, prop, props, .. } in &self.instances {
            if model.is_some() == family.is_some() {
                return Err(format!("the instance `{name}` needs either `model` or `family`"));
            }
            if model.as_ref().is_some_and(|model| !has_extension(model, &["jani"])) && prop.is_none() && props.is_none()
            {
                return Err(format!("the instance `{name}` needs `prop` or `props`"));
            }
        }
        Ok(())
    }

    /// The same experiment with one run of each pair, and no control.
    pub(crate) fn once(self) -> Self {
        Self { repeats: 1, precision: None, control: false, ..self }
    }

    pub(super) fn stopping(&self) -> Option<Stopping> {
        self.precision.map(|precision| Stopping { precision, budget: self.budget.unwrap_or_else(one_minute) })
    }

    pub(crate) fn resolve(&self, relative: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(relative)
    }

    /// The configurations, one for each order. Unless another program is to run them, they are checked.
    pub(crate) fn configurations(&self, registry: &Registry, checks: bool) -> Result<Vec<Configuration>> {
        let mut all = Vec::new();
        for written in self.configurations.iter().cloned() {
            let expand = |order: String| {
                if order == "all" { registry.entries().map(|(name, _)| name.to_owned()).collect() } else { vec![order] }
            };
            let mut orders: Vec<Option<String>> =
                written.order.into_iter().flat_map(OneOrMany::into_vec).flat_map(expand).map(Some).collect();
            orders.resize(orders.len().max(1), None);
            let text = |value: toml::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            let set: BTreeMap<String, String> =
                written.set.into_iter().map(|(name, value)| (name, text(value))).collect();
            for order in &orders {
                let name = order
                    .as_ref()
                    .filter(|_| orders.len() > 1)
                    .map_or(written.name.clone(), |order| format!("{} {order}", written.name));
                let method = written.method.clone().unwrap_or_else(|| "auto".to_owned());
                all.push(Configuration {
                    name,
                    method,
                    order: order.clone(),
                    arith: written.arith.clone(),
                    form: written.form.clone(),
                    full_model: written.full_model,
                    set: set.clone(),
                    baseline: written.baseline.clone().unwrap_or_default(),
                    instances: written.instances.clone(),
                });
            }
        }
        self.link_baselines(&mut all)?;
        if let Some(name) = first_duplicate(all.iter().map(|configuration| &configuration.name)) {
            return Err(self.complain(format!("two configurations are named `{name}`")));
        }
        for configuration in all.iter().filter(|_| checks) {
            self.check_configuration(configuration, registry)
                .map_err(|error| self.complain(format!("in the configuration `{}`: {error}", configuration.name)))?;
        }
        Ok(all)
    }

    /// Gives each configuration its baseline, adds the control, and checks the names that they refer to.
    fn link_baselines(&self, all: &mut Vec<Configuration>) -> Result<()> {
        let names: Vec<String> = all.iter().map(|configuration| configuration.name.clone()).collect();
        let find = |kind: &str, name: &String, known: &[String]| {
            let unknown = || self.complain(format!("there is no {kind} `{name}`")).suggest(name, known);
            known.iter().position(|known| known == name).ok_or_else(unknown)
        };
        let common =
            self.baseline.as_ref().map_or(Ok(0), |name| find("configuration for the baseline", name, &names))?;
        let instances: Vec<String> = self.instances.iter().map(|instance| instance.name.clone()).collect();
        for configuration in all.iter_mut() {
            if configuration.baseline.is_empty() {
                configuration.baseline.clone_from(&names[common]);
            }
            find("configuration for the baseline", &configuration.baseline, &names)?;
            configuration
                .instances
                .iter()
                .flatten()
                .try_for_each(|name| find("instance", name, &instances).map(drop))?;
        }
        if self.control {
            all.push(Configuration {
                name: CONTROL.to_owned(),
                baseline: names[common].clone(),
                ..all[common].clone()
            });
        }
        Ok(())
    }

    /// The order file of a configuration, if it has one.
    pub(super) fn order_file(&self, configuration: &Configuration) -> Option<PathBuf> {
        Some(self.resolve(configuration.order.as_ref()?.strip_prefix("file:")?.as_ref()))
    }

    /// The value for `--order`.
    pub(super) fn order(&self, configuration: &Configuration) -> Option<String> {
        self.order_file(configuration)
            .map(|path| format!("file:{}", path.display()))
            .or_else(|| configuration.order.clone())
    }

    pub(crate) fn check_configuration(&self, configuration: &Configuration, registry: &Registry) -> Result<Config> {
        let mut config = Config::new(configuration.method.parse()?);
        (config.order, config.orders) = (self.order(configuration), registry.clone());
        config.arith = configuration.arith.as_deref().map(str::parse).transpose()?;
        configuration.set.iter().try_for_each(|(name, value)| config.set(name, value).map(drop))?;
        (config.form, config.full_model) =
            (configuration.form.as_deref().map(str::parse).transpose()?, configuration.full_model);
        config.validate().map(|()| config)
    }
}
