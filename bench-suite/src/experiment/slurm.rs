//! An experiment as a Slurm job array. The nodes must share the folders and the program.

use super::store::create_folder;
use super::{Runner, Store};
use ratchain::cli::say;
use ratchain::harness::{own_program, write_whole};
use ratchain::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

/// Slurm's default MaxArraySize allows this many; a larger experiment gives each task several units.
const MOST_TASKS: usize = 1000;

/// What a task needs beside its cell.
const RUNNER_MB: u64 = 256;
/// What a task asks for on a shared node if the experiment has no `memory_mb`.
const SHARED_NODE_MB: u64 = 4096;
/// The folder's note of the job that was last submitted from it.
const JOB_FILE: &str = "job.json";
const JOB_VERSION: u64 = 1;
const REMEDY: &str = "nothing was submitted; if the last job has ended, remove job.json from the experiment's folder";

/// The paths reach the script as arguments, so no text of the user's is ever shell code.
const SCRIPT: &str = "#!/bin/sh\n\
    # One task of a ratchain experiment: PROGRAM FILE FOLDER SOLVER TASKS\n\
    exec \"$1\" experiment task \"$2\" --out \"$3\" --program \"$4\" --of \"$5\" --index \"$SLURM_ARRAY_TASK_ID\"\n";

pub(crate) struct Submission<'a> {
    pub(crate) file: &'a Path,
    pub(crate) waits: bool,
    pub(crate) shares_nodes: bool,
    pub(crate) arguments: &'a [OsString],
}

/// A submitted job array, as the folder's job file holds it.
#[derive(Serialize, Deserialize)]
struct Job {
    version: u64,
    #[serde(rename = "job")]
    number: u64,
    /// Job numbers are unique only within a cluster. `sbatch` names one under `--clusters`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    cluster: Option<String>,
}

impl Job {
    /// Reads `NUMBER` or `NUMBER;CLUSTER`, which `sbatch --parsable` prints.
    fn from_sbatch(line: &str) -> Option<Self> {
        let mut fields = line.trim().split(';');
        let number = fields.next()?.parse().ok()?;
        Some(Self { version: JOB_VERSION, number, cluster: fields.next().map(str::to_owned) })
    }

    /// The job that was last submitted from the folder, if any.
    fn last_in(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(JOB_FILE);
        let bytes = match std::fs::read(&path) {
            Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|cause| Error::io("read", &path, cause))?,
        };
        let job: Self = serde_json::from_slice(&bytes).map_err(|cause| Error::io("read", &path, cause).note(REMEDY))?;
        if job.version != JOB_VERSION {
            return Err(Error::io("read", &path, format!("its version is {}, not {JOB_VERSION}", job.version)));
        }
        Ok(Some(job))
    }

    fn cluster_flag(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }

    /// Whether some task is still queued or running. No answer is an error, since a guess could submit it twice.
    fn is_active(&self) -> Result<bool> {
        let unknown = |cause: &dyn std::fmt::Display| {
            Error::input(format!("squeue cannot tell whether job {} has ended: {cause}", self.number)).note(REMEDY)
        };
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--format=%i", &format!("--jobs={}", self.number)]).args(self.cluster_flag());
        let output = squeue.output().map_err(|cause| unknown(&cause))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        if output.status.success() {
            // Under `--clusters` the list can start with a line that names the cluster.
            let is_task = |line: &str| line.trim_start().starts_with(|first: char| first.is_ascii_digit());
            Ok(String::from_utf8_lossy(&output.stdout).lines().any(is_task))
        } else if complaint.contains("Invalid job id") {
            // Slurm forgets a job some minutes after its end.
            Ok(false)
        } else {
            Err(unknown(&complaint.trim()))
        }
    }
}

/// `--mem=0` is all of a node's memory.
fn memory_request(runner: &Runner, submission: &Submission<'_>) -> Option<String> {
    let unlimited = if submission.shares_nodes { SHARED_NODE_MB } else { 0 };
    let megabytes = runner.plan.memory_mb.map_or(unlimited, |limit| limit.saturating_add(RUNNER_MB));
    let is_given = submission.arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"--mem"));
    (!is_given).then(|| format!("--mem={megabytes}"))
}

/// Slurm expands `%` in the name of a log, and has no way to write a backslash in one.
fn log_pattern(folder: &Path) -> Result<String> {
    let name = folder.to_str().filter(|name| !name.contains('\\'));
    let name = name.ok_or_else(|| {
        Error::io("use", folder, "Slurm cannot write logs under this name; choose another with --out")
    })?;
    Ok(format!("--output={}/logs/%A_%a.log", name.replace('%', "%%")))
}

/// Runs sbatch, and notes the job's number as soon as it has one.
fn send(mut sbatch: Command, folder: &Path, tasks: usize) -> Result<()> {
    let failed = |cause| Error::input(format!("cannot run sbatch: {cause}")).note("`experiment run` needs no Slurm");
    let mut child = sbatch.stdout(Stdio::piped()).spawn().map_err(failed)?;
    let mut lines =
        child.stdout.take().into_iter().flat_map(|pipe| BufReader::new(pipe).lines()).map_while(std::io::Result::ok);
    let job = lines.find_map(|line| Job::from_sbatch(&line));
    if let Some(job) = &job {
        let (tasks, logs) =
            (if tasks == 1 { "1 task".to_owned() } else { format!("{tasks} tasks") }, folder.join("logs"));
        say(&format!("submitted job {} with {tasks}; the logs go to {}", job.number, logs.display()));
        write_whole(&folder.join(JOB_FILE), &serde_json::json!(job).to_string())?;
    }
    match (child.wait().map_err(failed)?.success(), job) {
        (false, None) => return Err(Error::input("sbatch refused the job")),
        (false, _) => say("warning: some tasks failed; their logs say why, and submitting again runs what is missing"),
        _ => {}
    }
    Ok(())
}

/// Submits the tasks that have unfinished cells, unless an earlier job is still at them.
pub(crate) fn submit(runner: &Runner, submission: &Submission<'_>) -> Result<Store> {
    if let Some(job) = Job::last_in(&runner.folder)?
        && job.is_active()?
    {
        let (number, flag) = (job.number, job.cluster_flag().map_or(String::new(), |flag| flag + " "));
        say(&format!("job {number} is still queued or running in this folder; `scancel {flag}{number}` stops it"));
        if !submission.waits {
            return Store::open_existing(&runner.folder);
        }
        while job.is_active()? {
            std::thread::sleep(std::time::Duration::from_secs(5));
        }
    }
    let store = Store::create(&runner.folder, &runner.plan)?;
    let tasks = runner.units().min(MOST_TASKS);
    let due: BTreeSet<usize> = runner.unfinished(&store.records()?).into_iter().map(|unit| unit % tasks).collect();
    if due.is_empty() {
        return Ok(store);
    }
    let absolute = |path: &Path| std::path::absolute(path).map_err(|cause| Error::io("find", path, cause));
    let folder = absolute(&runner.folder)?;
    create_folder(&folder.join("logs"))?;
    write_whole(&folder.join("task.sh"), SCRIPT)?;

    let mut sbatch = Command::new("sbatch");
    sbatch
        .current_dir(&folder)
        .args(["--job-name=ratchain", "--parsable", &log_pattern(&folder)?])
        .args(memory_request(runner, submission));
    sbatch.arg(format!("--array={}", due.iter().map(ToString::to_string).collect::<Vec<String>>().join(",")));
    sbatch
        .args(submission.waits.then_some("--wait"))
        .args((!submission.shares_nodes).then_some("--exclusive"))
        .args(submission.arguments);
    sbatch
        .arg("task.sh")
        .arg(own_program()?)
        .arg(absolute(submission.file)?)
        .arg(&folder)
        .arg(&runner.program.path)
        .arg(tasks.to_string());
    send(sbatch, &folder, due.len()).map(|()| store)
}
