//! What watches a run from outside: the limits on time and memory, Ctrl-C, and the progress bar.
//! One FLINT call can take minutes and gigabytes, so a thread does this and ends the whole process.

use super::EXIT_LIMIT;
use super::bar::{BAR_DELAY, show_progress};
use crate::base::{
    Error, MEMORY_LIMIT, Progress, Result, TIME_LIMIT, allowed_memory_mb, out_of_memory, out_of_time, peak_mb,
};
use std::cell::LazyCell;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

const EXIT_INTERRUPTED: i32 = 130;
const TICK: Duration = Duration::from_millis(10);
/// The default memory limit, in percent of what the machine or its control group has.
const DEFAULT_MEMORY_PERCENT: u64 = 90;

/// What a command prints if it is ended from outside.
pub(super) enum LastWord {
    /// Running out of time is an answer too, with status 0.
    Answer(String),
    /// The best that it has, beside the error.
    SoFar { at_limit: String, at_interrupt: String },
}

static WATCHER: OnceLock<std::io::Result<JoinHandle<()>>> = OnceLock::new();
static LAST_WORD: Mutex<Option<LastWord>> = Mutex::new(None);

/// Ends the process, leaving no child running and no file half written.
fn leave(message: &str, status: i32) -> ! {
    let _held = (crate::output::hold_writes(), crate::process::kill_children());
    match LAST_WORD.lock().ok().and_then(|mut word| word.take()) {
        Some(LastWord::Answer(text)) if message.contains(TIME_LIMIT) && super::print(&text).is_ok() => {
            std::process::exit(0)
        }
        Some(LastWord::SoFar { at_limit, at_interrupt }) => {
            _ = super::print(if status == EXIT_INTERRUPTED { &at_interrupt } else { &at_limit })
        }
        _ => {}
    }
    super::say(message);
    std::process::exit(status)
}

pub(super) fn install_handlers() {
    ratchain_algebra::on_exhaustion(|| {
        // Nothing here may allocate, or wait for a lock that this thread could hold.
        let _held = crate::process::kill_children();
        for part in
            ["error: the system has no more memory to give; this is ", MEMORY_LIMIT, " of the machine or the shell\n"]
        {
            let _ = std::io::stderr().write_all(part.as_bytes());
        }
        std::process::exit(EXIT_LIMIT.into())
    });
    ratchain_algebra::on_flint_failure(|cause| {
        leave(&format!("error: FLINT, the library for polynomials, gave up: {cause}"), EXIT_LIMIT.into())
    });
    // Without the handler, Ctrl-C still ends the process, only less tidily.
    let is_interrupted = Arc::new(AtomicBool::new(false));
    let flag = is_interrupted.clone();
    let spawned = std::thread::Builder::new().stack_size(256 << 10).spawn(move || watch(&flag));
    if WATCHER.get_or_init(|| spawned).is_ok() {
        let _ = signal_hook::flag::register(signal_hook::consts::SIGINT, is_interrupted);
    }
}

/// Each thread is a twentieth of a short run, so one looks after everything.
fn watch(is_interrupted: &AtomicBool) -> ! {
    let (default_mb, is_terminal) =
        (LazyCell::new(default_memory_mb), LazyCell::new(|| std::io::stderr().is_terminal()));
    loop {
        std::thread::sleep(TICK);
        if is_interrupted.load(Ordering::Relaxed) {
            leave("interrupted", EXIT_INTERRUPTED);
        }
        let Some(Watched { started, timeout, allowed, memory_mb, progress, advice }) = watched().clone() else {
            continue;
        };
        let late =
            allowed.filter(|&allowed| started.elapsed() >= allowed).map(|_| out_of_time(timeout.unwrap_or_default()));
        if let Some(error) = late.or_else(|| check_memory(memory_mb.unwrap_or_else(|| *default_mb)).err()) {
            let error = progress.annotate(error);
            let error = advice.filter(|_| progress.is_computing()).into_iter().fold(error, Error::note);
            leave(&format!("error: {error}"), EXIT_LIMIT.into());
        }
        if *is_terminal && started.elapsed() > BAR_DELAY {
            show_progress(&progress);
        }
    }
}

fn default_memory_mb() -> u64 {
    allowed_memory_mb().map_or(u64::MAX, |megabytes| megabytes * DEFAULT_MEMORY_PERCENT / 100)
}

fn check_memory(limit_mb: u64) -> Result<u64> {
    match peak_mb() {
        peak if peak > limit_mb => Err(out_of_memory(limit_mb)),
        peak => Ok(peak),
    }
}

#[derive(Clone)]
struct Watched {
    started: Instant,
    timeout: Option<Duration>,
    /// How long after the start the process is ended.
    allowed: Option<Duration>,
    memory_mb: Option<u64>,
    progress: Arc<Progress>,
    advice: Option<&'static str>,
}

fn watched() -> MutexGuard<'static, Option<Watched>> {
    static WATCHED: Mutex<Option<Watched>> = Mutex::new(None);
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The limits hold until it is dropped. There is one at a time.
pub(super) struct Guard(());

impl Drop for Guard {
    fn drop(&mut self) {
        *watched() = None;
    }
}

impl Guard {
    /// `advice` goes with a limit that is reached in the algebra.
    pub(super) fn start(
        timeout: Option<Duration>,
        memory_mb: Option<u64>,
        progress: Arc<Progress>,
        advice: Option<&'static str>,
    ) -> Result<Self> {
        if let Some(Err(cause)) = WATCHER.get() {
            return Err(Error::fixed_limit(format!("cannot start a thread: {cause}")));
        }
        *watched() = Some(Watched { started: Instant::now(), timeout, allowed: timeout, memory_mb, progress, advice });
        Ok(Self(()))
    }

    pub(super) fn set_last_word(&self, word: impl Into<Option<LastWord>>) {
        if let Ok(mut last_word) = LAST_WORD.lock() {
            *last_word = word.into();
        }
    }

    /// The time left, for a search that stops by itself. The process then gets `grace` on top.
    pub(super) fn hand_over(&self, grace: Duration) -> Option<Duration> {
        let mut watched = watched();
        let Watched { started, allowed, .. } = watched.as_mut()?;
        let left = (*allowed)?.saturating_sub(started.elapsed());
        *allowed = allowed.map(|allowed| allowed + grace + left / 4);
        Some(left)
    }

    /// Stops the clock, so that no output is cut short, and returns the peak memory. A run can pass the
    /// memory limit between two looks, so that is checked once more.
    pub(super) fn finish(&self) -> Result<u64> {
        let memory_mb = watched().as_mut().and_then(|watched| {
            watched.allowed = None;
            watched.memory_mb
        });
        self.set_last_word(None);
        check_memory(memory_mb.unwrap_or(u64::MAX))
    }
}
