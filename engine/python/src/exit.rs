//! Keeps worker threads out of Python code while the interpreter exits.
//!
//! CPython ends any other thread that runs during its finalisation by unwinding the stack, and that aborts the
//! process when the stack holds Rust frames. `ratchain/_exit.py` ends the calls that are under way.

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::ThreadId;

/// The thread that runs the exit hooks, once they have begun.
static EXITING: OnceLock<ThreadId> = OnceLock::new();
/// Python's identifiers of the worker threads that are inside a call.
static CALLING: Mutex<Vec<u64>> = Mutex::new(Vec::new());

fn calling() -> MutexGuard<'static, Vec<u64>> {
    CALLING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs Python code from a worker thread. `client` is the thread that waits for the work.
pub(crate) fn call_python<T>(client: ThreadId, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
    static GET_IDENT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    // Finalisation cannot start while the exiting thread waits, so other exit hooks may still solve.
    let is_open = || EXITING.get().is_none_or(|exiting| *exiting == client);
    let closed = || Err(PySystemExit::new_err(()));
    if !is_open() {
        return closed();
    }
    Python::attach(|py| {
        let own: u64 = GET_IDENT.import(py, "_thread", "get_ident")?.call0()?.extract()?;
        calling().push(own);
        // The exit may have begun while this thread waited for the GIL.
        let outcome = if is_open() { call(py) } else { closed() };
        calling().retain(|&thread| thread != own);
        outcome
    })
}

/// Refuses further calls, and returns the threads that are still inside one.
#[pyfunction]
pub(crate) fn begin_exit() -> Vec<u64> {
    EXITING.get_or_init(|| std::thread::current().id());
    calling().clone()
}
