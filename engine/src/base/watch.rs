//! The watch on a run: how far it has come, what it has used, and whether it has to stop.

use super::error::{Error, Result};
use super::machine::resident_mb;
use super::uses::Uses;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

/// A child process's message tells its parent which limit it reached.
pub(crate) const TIME_LIMIT: &str = "the time limit";
pub(crate) const MEMORY_LIMIT: &str = "the memory limit";

pub(crate) const ELIMINATING: &str = "eliminating states";
pub(crate) const REPLAYING: &str = "replaying the elimination";

/// Asking the system for the memory in use costs some tens of microseconds.
const MILLISECONDS_BETWEEN_LOOKS: u64 = 10;

pub(crate) fn out_of_time(limit: Duration) -> Error {
    Error::limit(format!("reached {TIME_LIMIT} of {} s", limit.as_secs_f64()), "--timeout")
}

pub(crate) fn out_of_memory(limit_mb: u64) -> Error {
    Error::limit(format!("reached {MEMORY_LIMIT} of {limit_mb} MB"), "--max-memory-mb")
}

/// Stops a run from another thread. Clones share one flag, which stays set.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    /// Ends every run that has this flag with [`ErrorKind::Cancelled`](crate::ErrorKind).
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Fails as a cancelled run does, once the flag is set.
    pub fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::cancelled()) } else { Ok(()) }
    }
}

/// How far a run has come, for another thread to show.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    stage: Mutex<&'static str>,
    /// A few more words on the stage.
    detail: Mutex<String>,
    /// What is proved so far, for the message of a limit.
    finding: Mutex<String>,
    done: AtomicU64,
    /// 0 where the end is not known.
    total: AtomicU64,
}

impl Progress {
    pub(crate) fn begin(&self, stage: &'static str, total: usize) {
        *self.stage.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = stage;
        self.describe(String::new());
        self.total.store(total as u64, Relaxed);
        self.reach(0);
    }

    pub(crate) fn reach(&self, done: usize) {
        self.done.store(done as u64, Relaxed);
    }

    fn describe(&self, detail: String) {
        *self.detail.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = detail;
    }

    pub(crate) fn detail(&self) -> String {
        self.detail.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone()
    }

    /// Adds how far the run had come to the error of a limit.
    pub(crate) fn annotate(&self, error: Error) -> Error {
        let finding = self.finding.lock().unwrap_or_else(|poisoned| poisoned.into_inner()).clone();
        let error = error.note(format!("the run was {}", self.read().0));
        if finding.is_empty() { error } else { error.note(finding) }
    }

    /// Whether the run is in the algebra, where the size of the functions decides its cost.
    pub(crate) fn is_computing(&self) -> bool {
        [ELIMINATING, REPLAYING].contains(&self.read().0)
    }

    /// The stage, the steps done and the steps in all.
    pub(crate) fn read(&self) -> (&'static str, u64, u64) {
        let stage = *self.stage.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        (if stage.is_empty() { "reading the model" } else { stage }, self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

/// Every loop that can run for long asks this whether to go on.
#[derive(Debug)]
pub(crate) struct Watch {
    progress: Arc<Progress>,
    cancellation: Cancellation,
    started: Instant,
    timeout: Option<Duration>,
    memory_mb: Option<u64>,
    /// Milliseconds from the start to the next look at the memory.
    next_look: AtomicU64,
    stop: OnceLock<Error>,
    pub(crate) uses: Uses,
}

impl Watch {
    /// Starts the clock.
    pub(crate) fn new(
        progress: Arc<Progress>,
        cancellation: Cancellation,
        timeout: Option<Duration>,
        memory_mb: Option<u64>,
    ) -> Self {
        let (started, next_look, stop) = (Instant::now(), AtomicU64::new(0), OnceLock::new());
        Self { progress, cancellation, started, timeout, memory_mb, next_look, stop, uses: Uses::default() }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn begin(&self, stage: &'static str, total: usize) {
        self.progress.begin(stage, total);
    }

    pub(crate) fn is_computing(&self) -> bool {
        self.progress.is_computing()
    }

    pub(crate) fn describe(&self, detail: String) {
        self.progress.describe(detail);
    }

    /// Keeps what is proved so far, in case a limit ends the run. The empty text forgets it.
    pub(crate) fn remember(&self, finding: String) {
        *self.progress.finding.lock().unwrap_or_else(|poisoned| poisoned.into_inner()) = finding;
    }

    /// Notes the progress, and checks.
    #[inline]
    pub(crate) fn reach(&self, done: usize) -> Result<()> {
        self.progress.reach(done);
        self.check()
    }

    /// Fails if the run is cancelled or past a limit, and from then on always.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        let is_free = self.timeout.is_none() && self.memory_mb.is_none() && !self.cancellation.0.load(Relaxed);
        if is_free { Ok(()) } else { self.look() }
    }

    fn look(&self) -> Result<()> {
        let elapsed = self.elapsed();
        let is_over_memory = |limit: &u64| {
            let now = elapsed.as_millis() as u64;
            let is_due = self.next_look.load(Relaxed) <= now;
            is_due && {
                self.next_look.store(now + MILLISECONDS_BETWEEN_LOOKS, Relaxed);
                resident_mb() > *limit
            }
        };
        let cause = (self.cancellation.0.load(Relaxed).then(Error::cancelled))
            .or_else(|| self.timeout.filter(|limit| elapsed >= *limit).map(out_of_time))
            .or_else(|| self.memory_mb.filter(is_over_memory).map(out_of_memory));
        if let Some(cause) = cause {
            self.stop.get_or_init(|| self.progress.annotate(cause));
        }
        self.stop.get().cloned().map_or(Ok(()), Err)
    }

    /// The reason to stop in place of `error`, which may be only what became of it in the algebra.
    pub(crate) fn explain(&self, error: Error) -> Error {
        self.stop.get().cloned().unwrap_or(error)
    }
}
