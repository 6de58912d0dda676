//! The native half of the Python package. `ratchain/*.py` is its only caller, and makes it Pythonic.
#![deny(unsafe_code)]

mod arrays;
mod exit;
mod inquiries;
mod model;
mod numbers;
mod orders;
mod settings;
mod solution;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::exit::begin_exit;
    #[pymodule_export]
    use super::model::Question;
    #[pymodule_export]
    use super::orders::{Graph, State};
    #[pymodule_export]
    use super::settings::{Settings, orders};
    #[pymodule_export]
    use super::solution::Solution;
}
