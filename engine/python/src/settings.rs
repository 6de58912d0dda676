//! How to solve: the options of one call.

use crate::numbers;
use crate::work::{Alarm, exception};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use ratchain::Config;
use ratchain::order::Registry;
use std::time::Duration;

pub(crate) fn duration(seconds: f64) -> PyResult<Duration> {
    let time = Duration::try_from_secs_f64(seconds.min(1e9)).ok().filter(|_| seconds > 0.0);
    time.ok_or_else(|| PyValueError::new_err("a timeout is a positive number of seconds"))
}

/// The names of the built-in orders, each with its description.
#[pyfunction]
pub(crate) fn orders() -> Vec<(String, String)> {
    Registry::default().entries().map(|(name, help)| (name.to_owned(), help.to_owned())).collect()
}

#[pyclass(frozen)]
pub(crate) struct Settings {
    config: Config,
    /// An order in Python, under the name in `config`.
    foreign: Option<(Py<PyAny>, bool)>,
}

#[pymethods]
impl Settings {
    /// `choices` are of the method, the arithmetic and the form. `limits` are of time, memory and states. `allowances`
    /// say whether a property may be refused, and whether it may get the numeric form. `scheduler` is a file to
    /// follow, and whether to keep what it takes to write one.
    #[new]
    #[expect(clippy::too_many_arguments, reason = "they are the keywords of one call")]
    fn new(
        choices: Vec<(String, String)>,
        switches: Vec<(String, String)>,
        order: Option<String>,
        foreign: Option<(Py<PyAny>, bool)>,
        limits: (Option<f64>, Option<u64>, Option<u64>),
        sum_tolerance: Option<String>,
        allowances: (bool, bool),
        scheduler: (Option<std::path::PathBuf>, bool),
    ) -> PyResult<Self> {
        let mut config = Config::default();
        choices
            .iter()
            .try_for_each(|(field, name)| config.choose(field, name).map(drop))
            .map_err(|error| exception(&error))?;
        switches
            .iter()
            .try_for_each(|(name, value)| config.set(name, value).map(drop))
            .map_err(|error| exception(&error))?;
        (config.order, config.keep_equations) = (order, true);
        (config.timeout, config.max_memory_mb) = (limits.0.map(duration).transpose()?, limits.1);
        (config.skip_refused, config.allow_numeric) = allowances;
        (config.scheduler, config.keep_scheduler) = scheduler;
        config.limits.states = limits.2.unwrap_or(config.limits.states);
        config.sum_tolerance = sum_tolerance.map_or(Ok(config.sum_tolerance), |text| numbers::parse(&text))?;
        Ok(Self { config, foreign })
    }
}

impl Settings {
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Config) -> ratchain::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (mut config, alarm) = (self.config.clone(), Alarm::new());
        if let Some((name, (object, is_factory))) = self.config.order.as_ref().zip(self.foreign.as_ref()) {
            crate::orders::register(&mut config.orders, name, (object.clone_ref(py), *is_factory), alarm.clone());
        }
        alarm.run(py, config, work)
    }
}
