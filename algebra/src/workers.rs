//! A rayon pool that starts only when there is enough work for it.

use crate::error::{Error, Result};
use rayon::prelude::*;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::OnceLock;

/// The threads that one computation may use.
pub struct Workers {
    should_stop: Option<Box<dyn Fn() -> bool + Send + Sync + RefUnwindSafe + UnwindSafe>>,
    /// Counting the cores reads several files, so that too waits until it is needed.
    threads: OnceLock<usize>,
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

impl std::fmt::Debug for Workers {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Workers").field("threads", &self.threads).finish_non_exhaustive()
    }
}

impl Workers {
    /// The stack of each thread: room for the deepest expression that a caller may evaluate. It is address space only.
    pub const STACK_BYTES: usize = 32 << 20;
    /// Allows `threads` threads; 0 means one for each core.
    pub fn new(threads: usize) -> Self {
        let threads = if threads == 0 { OnceLock::new() } else { threads.into() };
        Self { should_stop: None, threads, pool: OnceLock::new() }
    }

    /// Makes long computations fail with [`Error::Stopped`] once `should_stop` holds.
    #[must_use]
    pub fn stopping_if(
        self,
        should_stop: impl Fn() -> bool + Send + Sync + RefUnwindSafe + UnwindSafe + 'static,
    ) -> Self {
        Self { should_stop: Some(Box::new(should_stop)), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.should_stop.as_ref().is_some_and(|should_stop| should_stop()) { Err(Error::Stopped) } else { Ok(()) }
    }

    /// The number of threads allowed.
    pub fn threads(&self) -> usize {
        *self.threads.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// `None` on one thread, and where the system refuses more: the work then runs in place.
    fn pool(&self) -> Option<&rayon::ThreadPool> {
        let start = || {
            rayon::ThreadPoolBuilder::new()
                .num_threads(self.threads())
                .stack_size(Self::STACK_BYTES)
                .exit_handler(|_| crate::flint::release_thread_caches())
                .build()
                .ok()
        };
        self.pool.get_or_init(|| if self.threads() > 1 { start() } else { None }).as_ref()
    }

    /// Runs `work` inside the pool, which makes the parallel calls within it cheap.
    pub fn enter<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Runs two jobs side by side.
    pub fn join<A: Send, B: Send>(&self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        match self.pool() {
            Some(pool) => pool.join(a, b),
            None => (a(), b()),
        }
    }

    /// Maps `items` in parallel, keeping their order.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        self.map_if(true, items, work)
    }

    /// The same, but in place unless the work `repays_threads`.
    pub(crate) fn map_if<T: Send, R: Send>(
        &self,
        repays_threads: bool,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync + Send,
    ) -> Vec<R> {
        match (repays_threads && items.len() > 1).then(|| self.pool()).flatten() {
            Some(pool) => pool.install(|| items.into_par_iter().map(work).collect()),
            None => items.into_iter().map(work).collect(),
        }
    }
}
