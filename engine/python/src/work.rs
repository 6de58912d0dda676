//! Work runs on a thread of its own, so that the caller can release the GIL and still notice Ctrl-C.

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use ratchain::{Cancellation, Config, Error, ErrorKind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;
use std::time::Duration;

const BETWEEN_LOOKS: Duration = Duration::from_millis(25);
/// Cancelled work ends at its next check. One huge operation may take longer, and is left to end alone.
const GRACE: Duration = Duration::from_secs(2);
const STACK_BYTES: usize = 16 << 20;

pyo3::import_exception!(ratchain._errors, InputError);
pyo3::import_exception!(ratchain._errors, LimitError);

pub(crate) fn exception(error: &Error) -> PyErr {
    let text = error.to_string();
    let place = text
        .split_once(&format!(": {}", error.message()))
        .map(|parts| parts.0.to_owned())
        .filter(|place| !place.contains('\n'));
    let arguments = (text, error.message().to_owned(), place);
    match error.kind() {
        ErrorKind::Limit => LimitError::new_err(arguments),
        _ if ["cannot read ", "cannot write "].iter().any(|start| error.message().starts_with(start)) => {
            PyOSError::new_err(arguments.0)
        }
        _ => InputError::new_err(arguments),
    }
}

/// Lets an order in Python end the run with its exception.
#[derive(Clone)]
pub(crate) struct Alarm {
    /// The thread that waits for the work.
    client: ThreadId,
    cancellation: Cancellation,
    raised: Arc<Mutex<Option<PyErr>>>,
}

impl Alarm {
    pub(crate) fn new() -> Self {
        Self { client: std::thread::current().id(), cancellation: Cancellation::default(), raised: Arc::default() }
    }

    /// `None` once a call has raised.
    pub(crate) fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        self.raised.lock().ok().filter(|raised| raised.is_none()).map(drop)?;
        crate::exit::call_python(self.client, call).map_err(|error| self.raise(error)).ok()
    }

    fn raise(&self, error: PyErr) {
        if let Ok(mut raised) = self.raised.lock() {
            raised.get_or_insert(error);
        }
        self.cancellation.cancel();
    }

    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        mut config: Config,
        work: impl FnOnce(&Config) -> ratchain::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        config.cancellation = self.cancellation.clone();
        let (sender, receiver) = channel();
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work(&config))))?;
        let receiver = Mutex::new(receiver);
        let wait = |time: Duration| {
            py.detach(|| {
                receiver.lock().map_or(Err(RecvTimeoutError::Disconnected), |receiver| receiver.recv_timeout(time))
            })
        };
        let outcome = loop {
            match wait(BETWEEN_LOOKS) {
                Ok(outcome) => break outcome,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err("ratchain met an internal error"));
                }
                Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|error| {
                    self.raise(error.clone_ref(py));
                    drop(wait(GRACE));
                })?,
            }
        };
        let raised = self.raised.lock().ok().and_then(|mut raised| raised.take());
        raised.map_or_else(|| outcome.map_err(|error| exception(&error)), Err)
    }
}
