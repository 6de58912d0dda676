//! The bundled studies: experiments whose tables, and the sentences about them, come from the records.

pub(crate) mod ablation;
pub(crate) mod circuits;
pub(crate) mod like_for_like;
pub(crate) mod mdps;
pub(crate) mod numeric;
pub(crate) mod optima;
mod peer;
mod question;
pub(crate) mod race;
pub(crate) mod regions;
pub(crate) mod scaling;
mod storm;

use crate::experiment::{Experiment, Runner, Store, create_folder};
use crate::report::{self, Results, Summary};
use ratchain::Result;
use ratchain::cli::{print, say};
use ratchain::harness::write_whole;
use ratchain::order::Registry;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

pub(crate) struct Context<'a> {
    pub(crate) results: &'a Path,
    pub(crate) work: &'a Path,
    pub(crate) orders: &'a Registry,
}

impl Context<'_> {
    fn study(&self, name: &str, experiment: &str) -> Result<Study> {
        Study::run(experiment, &self.work.join(name), self.orders)
    }

    /// Publishes the studies under their folders' names, and writes and shows the page about them.
    fn conclude(&self, page: &str, text: &str, studies: &[&Study]) -> Result<ExitCode> {
        create_folder(self.results)?;
        for study in studies {
            study.publish(&self.results.join(study.work.file_name().unwrap_or_default()))?;
        }
        write_whole(&self.results.join(page), text)?;
        print(text)?;
        let problems: Vec<String> = studies.iter().flat_map(|study| study.problems()).collect();
        problems.iter().for_each(|problem| say(problem));
        Ok(if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }
}

/// A finished experiment, for a program that makes its own tables from it.
pub struct Study {
    experiment: Experiment,
    results: Results,
    work: PathBuf,
}

impl Study {
    /// Runs the text of an experiment file, with this program as the solver. `work` is a folder for this
    /// study alone; a run that was killed resumes from it.
    pub fn run(experiment: &str, work: &Path, orders: &Registry) -> Result<Self> {
        Self::of(Experiment::parse(experiment, Path::new("experiment.toml"))?, work, orders)
    }

    fn of(experiment: Experiment, work: &Path, orders: &Registry) -> Result<Self> {
        let results = Runner::new(&experiment, work, None, orders)?.run_here()?.results()?;
        Ok(Self { experiment, results, work: work.to_owned() })
    }

    /// The instances' names.
    pub fn instances(&self) -> &[String] {
        &self.results.plan.instances
    }

    /// One of an instance's `notes` in the experiment file.
    pub fn note(&self, instance: usize, key: &str) -> Option<&str> {
        self.experiment.instances.get(instance)?.notes.get(key).map(String::as_str)
    }

    /// The runs of an instance under a configuration. Panics if the experiment has no such pair.
    pub fn summary(&self, instance: usize, config: &str) -> &Summary {
        &self.results.rows[instance][self.column(config)]
    }

    fn column(&self, config: &str) -> usize {
        self.results.plan.position(config).expect("the experiment has this configuration")
    }

    /// The time limit in seconds.
    pub fn timeout(&self) -> f64 {
        self.results.plan.timeout
    }

    /// A sentence on how the figures were measured, and on what hardware.
    pub fn method(&self) -> String {
        self.results.method()
    }

    /// One line for each disagreement, error and missing cell.
    pub fn problems(&self) -> Vec<String> {
        self.results.problems()
    }

    /// Writes the records and the reports to `folder`, and clears the records in the work folder, so that
    /// the next run measures afresh.
    pub fn publish(&self, folder: &Path) -> Result<()> {
        Store::publish(&self.results, folder)?;
        report::write_all(&self.results, folder, "report")?;
        Store::open_existing(&self.work)?.forget_records()
    }
}
