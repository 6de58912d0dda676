//! The commands that this crate adds to ratchain's.

use crate::experiment::{Experiment, Runner, Store, slurm};
use crate::families::Family;
use crate::{report, studies};
use clap::{Args, Parser, ValueEnum};
use ratchain::Result;
use ratchain::cli::{print, say};
use ratchain::order::Registry;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(Args)]
struct Place {
    /// The experiment file
    file: PathBuf,
    /// The folder for records and reports [default: the file's name, with -results for .toml]
    #[arg(long, value_name = "FOLDER")]
    out: Option<PathBuf>,
    /// The program that runs each cell [default: this one]
    #[arg(long, value_name = "FILE")]
    program: Option<PathBuf>,
}

impl Place {
    fn runner(&self, orders: &Registry) -> Result<Runner> {
        let mut default = self.file.with_extension("").into_os_string();
        default.push("-results");
        Runner::new(
            &Experiment::read(&self.file)?,
            self.out.as_deref().unwrap_or(Path::new(&default)),
            self.program.as_deref(),
            orders,
        )
    }
}

/// Instances x configurations x repeats, each cell in a process of its own
#[derive(Parser)]
enum ExperimentCommand {
    /// Run the cells that are not finished yet, and write the reports
    Run(Place),
    /// The same, as a Slurm job array
    Slurm {
        #[command(flatten)]
        place: Place,
        /// Submit and return; run `experiment report` when the jobs are done
        #[arg(long)]
        no_wait: bool,
        /// Let jobs share a node, which is quicker but disturbs the timings
        #[arg(long)]
        share_nodes: bool,
        /// More arguments for sbatch
        #[arg(last = true)]
        sbatch: Vec<OsString>,
    },
    /// Merge the records in a folder, and write the reports again
    Report {
        folder: PathBuf,
        /// Also draw these two configurations against each other, in scatter.svg
        #[arg(long, num_args = 2, value_name = "CONFIG", action = clap::ArgAction::Set)]
        scatter: Option<Vec<String>>,
    },
    /// One task of a job array
    #[command(hide = true)]
    Task {
        #[command(flatten)]
        place: Place,
        #[arg(long)]
        index: usize,
        #[arg(long)]
        of: std::num::NonZeroUsize,
    },
}

/// Writes and shows the reports. The status is 1 if the functions disagree or a cell has no outcome.
fn conclude(store: &Store) -> Result<ExitCode> {
    let results = store.results()?;
    report::write_all(&results, store.folder(), "report")?;
    print(&format!("{}\n{}", report::times(&results).to_text(), report::ranking(&results).to_text()))?;
    results.noise().iter().try_for_each(|line| print(&format!("\n{line}\n")))?;
    say(&format!("the reports are in {}", store.folder().join("report.html").display()));
    let problems = results.problems();
    problems.iter().for_each(|problem| say(problem));
    Ok(if problems.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

pub(crate) fn experiment(words: Vec<OsString>, orders: &Registry) -> Result<ExitCode> {
    match ExperimentCommand::parse_from(words) {
        ExperimentCommand::Run(place) => conclude(&place.runner(orders)?.run_here()?),
        ExperimentCommand::Slurm { place, no_wait, share_nodes, sbatch } => {
            let submission =
                slurm::Submission { file: &place.file, waits: !no_wait, shares_nodes: share_nodes, arguments: &sbatch };
            let store = slurm::submit(&place.runner(orders)?, &submission)?;
            if no_wait { Ok(ExitCode::SUCCESS) } else { conclude(&store) }
        }
        ExperimentCommand::Report { folder, scatter } => {
            let store = Store::open_existing(&folder)?;
            scatter
                .iter()
                .try_for_each(|names| report::write_scatter(&store.results()?, names, &folder.join("scatter.svg")))?;
            conclude(&store)
        }
        ExperimentCommand::Task { place, index, of } => {
            place.runner(orders)?.run_share(index, of.get()).map(|()| ExitCode::SUCCESS)
        }
    }
}

/// Print a model; its property is in a comment on the first line
#[derive(Parser)]
struct GenerateCommand {
    /// brp, crowds, nand, zeroconf, grid, queues, polling, maze, inventory, herman:size=9, relay:size=7,
    /// pipeline:size=40, repairs:size=5, workflow:operations=6,services=3, network:layers=4,width=3, controller:size=8,zone=2 (these three also take
    /// parameters=N) or random:states=40,depth=3,parameters=2,seed=1
    family: String,
}

pub(crate) fn generate(words: Vec<OsString>, _: &Registry) -> Result<ExitCode> {
    let family = Family::parse(&GenerateCommand::parse_from(words).family)?;
    print(&format!("// {}\n{}", family.property, family.text)).map(|()| ExitCode::SUCCESS)
}

#[derive(Clone, ValueEnum)]
enum StudyName {
    Ablation,
    Race,
    LikeForLike,
    Scaling,
    Regions,
    Circuits,
    Optima,
    Numeric,
    Mdps,
}

/// Run a bundled study, and write its tables
#[derive(Parser)]
struct StudyCommand {
    name: StudyName,
    /// The folder for the tables
    #[arg(long, value_name = "FOLDER", default_value = "results")]
    results: PathBuf,
    /// The folder for unfinished runs, and for Storm
    #[arg(long, value_name = "FOLDER", default_value = "target/studies")]
    work: PathBuf,
    /// For the ablation: one instance of each shape; the tables go to the work folder
    #[arg(long)]
    quick: bool,
}

pub(crate) fn study(words: Vec<OsString>, orders: &Registry) -> Result<ExitCode> {
    let StudyCommand { name, results, work, quick } = StudyCommand::parse_from(words);
    let (results, work) = if quick { (work.join("quick"), work.join("quick/work")) } else { (results, work) };
    let context = studies::Context { results: &results, work: &work, orders };
    match name {
        StudyName::Ablation => studies::ablation::run(&context, quick),
        StudyName::Circuits => studies::circuits::run(&context),
        StudyName::Optima => studies::optima::run(&context),
        StudyName::Mdps => studies::mdps::run(&context),
        StudyName::Numeric => studies::numeric::run(&context),
        StudyName::Race => studies::race::run(&context),
        StudyName::LikeForLike => studies::like_for_like::run(&context),
        StudyName::Scaling => studies::scaling::run(&context),
        StudyName::Regions => studies::regions::run(&context),
    }
}
