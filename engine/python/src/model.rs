//! A model with its properties.

use crate::inquiries::{self, Ask};
use crate::settings::Settings;
use crate::solution::Solution;
use pyo3::prelude::*;
use ratchain::Model;
use std::path::PathBuf;

#[pyclass(frozen)]
pub(crate) struct Question(Model);

#[pymethods]
impl Question {
    /// Without `text`, the model is the file `name`.
    #[new]
    fn new(
        name: PathBuf,
        text: Option<&str>,
        properties: Vec<String>,
        files: Vec<PathBuf>,
        constants: &str,
        parameters: &str,
    ) -> Self {
        let model =
            text.map_or_else(|| Model::from_file(&name), |text| Model::from_text(&name.to_string_lossy(), text));
        let model = properties
            .iter()
            .fold(files.into_iter().fold(model, Model::property_file), |model, text| model.property(text));
        Self(model.constants(constants).parameters(parameters))
    }

    fn solve(&self, py: Python<'_>, settings: &Settings) -> PyResult<Solution> {
        let model = self.0.clone();
        settings.run(py, move |config| model.solve(config)).map(Solution::from)
    }

    fn optimise(
        &self,
        py: Python<'_>,
        subject_to: Vec<String>,
        ask: Ask,
        settings: &Settings,
    ) -> PyResult<inquiries::Optimum> {
        let (model, inquiry) = (self.0.clone(), ask.inquiry()?);
        settings.run(py, move |config| model.optimum(&subject_to, &inquiry, config).map(inquiries::optimum))
    }
}
