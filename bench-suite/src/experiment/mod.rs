//! Experiments: the file, its cells, their records, and running them. See `docs/experiments.md`.

mod file;
mod plan;
mod provenance;
mod runner;
pub(crate) mod slurm;
mod store;

pub(crate) use file::{Experiment, Instance};
pub(crate) use plan::Plan;
pub(crate) use provenance::{Hardware, commit_of};
pub(crate) use runner::{Prepared, Runner};
pub(crate) use store::{Record, Records, Store, create_folder, json_line};
