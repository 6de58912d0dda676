//! Runs in child processes, so that a time or memory limit ends one run and not the comparison.

mod cell;
mod ratio;
mod smt;

pub use cell::{Cell, CellOutcome, Status};
pub use ratio::{Ratio, three_digits};
pub(crate) use smt::Solver;

use rustix::process::{Pid, Signal, kill_process};
use std::io::{Read, Seek, Write};
use std::process::{Command, ExitStatus};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

/// The children that are running, for an early exit to take along.
static CHILDREN: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn children() -> MutexGuard<'static, Vec<Pid>> {
    CHILDREN.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

/// Kills the running children. While the guard lives, none starts and none reports its end.
pub(crate) fn kill_children() -> Option<impl Sized> {
    let running = CHILDREN.try_lock().ok()?;
    running.iter().for_each(|&child| _ = kill_process(child, Signal::KILL));
    Some(running)
}

pub(crate) struct Finished {
    /// `None` if it was killed at the time limit.
    pub(crate) status: Option<ExitStatus>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
    pub(crate) seconds: f64,
}

const BETWEEN_CHECKS: Duration = Duration::from_millis(50);

/// Runs a command with no shell, until it ends, `limit` passes or `should_stop` holds.
/// Its streams are unnamed files, so that no pipe can fill and block.
pub(crate) fn run_captured(
    command: &mut Command,
    input: &str,
    limit: Duration,
    should_stop: impl Fn() -> bool,
) -> std::io::Result<Finished> {
    use wait_timeout::ChildExt;

    let (mut stdin, mut stdout, mut stderr) = (tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?);
    stdin.write_all(input.as_bytes())?;
    stdin.rewind()?;
    command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let started = Instant::now();
    let mut child = command.spawn()?;
    let pid = Pid::from_child(&child);
    children().push(pid);
    let waited = loop {
        let left = limit.saturating_sub(started.elapsed());
        match child.wait_timeout(left.min(BETWEEN_CHECKS)) {
            Ok(None) if left > BETWEEN_CHECKS && !should_stop() => {}
            waited => break waited,
        }
    };
    let seconds = started.elapsed().as_secs_f64();
    children().retain(|&other| other != pid);
    if !matches!(waited, Ok(Some(_))) {
        child.kill()?;
        child.wait()?;
    }
    let read = |file: &mut std::fs::File| {
        let mut bytes = Vec::new();
        file.rewind()?;
        file.read_to_end(&mut bytes).map(|_| String::from_utf8_lossy(&bytes).into_owned())
    };
    Ok(Finished { status: waited?, stdout: read(&mut stdout)?, stderr: read(&mut stderr)?, seconds })
}
