//! A model with its constants and properties, ready to be built and solved.

use crate::base::{Result, Source};
use crate::config::{Config, Run};
use crate::model::{Detail, Input, Inputs};
use crate::result::{Answer, Built, Solution};
use crate::syntax::ast::{Node, PropertyFile};
use crate::syntax::parse_properties;
use std::path::PathBuf;
use std::sync::Arc;

/// A DTMC or CTMC in the PRISM language, JANI or DRN, with the properties to compute. Nothing is read or
/// checked until [`Model::solve`].
///
/// ```
/// use ratchain::{Config, Model};
///
/// let model = Model::from_text("coin.pm", "
///     dtmc
///     const int N;
///     const double p;
///     module coin
///         heads : [0..N];
///         [] heads < N -> p : (heads' = heads + 1) + 1 - p : true;
///         [] heads = N -> true;
///     endmodule
///     rewards true : 1; endrewards");
/// let solution = model.constants("N=3").property("R=? [F heads=N]").solve(&Config::default())?;
/// assert_eq!(solution.answers()[0].to_string(), "3/p");
/// # Ok::<(), ratchain::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Model(Inputs);

impl Model {
    fn new(model: Input) -> Self {
        Self(Inputs { model, properties: Vec::new(), constants: Vec::new(), parameters: Vec::new() })
    }

    /// The model in a file. Its content, not its extension, tells its language.
    pub fn from_file(path: impl Into<PathBuf>) -> Self {
        Self::new(Input::File(path.into()))
    }

    /// The model in `text`. Messages call it `name`.
    pub fn from_text(name: &str, text: &str) -> Self {
        Self::new(Input::Text(Source::new(name, text)))
    }

    pub(crate) fn from_source(source: Arc<Source>) -> Self {
        Self::new(Input::Text(source))
    }

    /// Gives values to undefined constants, as in `N=64,MAX=3`.
    #[must_use]
    pub fn constants(mut self, list: &str) -> Self {
        self.0.constants.push(Source::new("--const", list));
        self
    }

    /// Makes parameters of doubles that the file defines, as in `p,q`.
    #[must_use]
    pub fn parameters(mut self, list: &str) -> Self {
        self.0.parameters.push(Source::new("--param", list));
        self
    }

    /// Adds one or more properties.
    #[must_use]
    pub fn property(mut self, text: &str) -> Self {
        self.0.properties.push(Input::Text(Source::new("--prop", text)));
        self
    }

    /// Adds the properties and definitions in a file.
    #[must_use]
    pub fn property_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.properties.push(Input::File(path.into()));
        self
    }

    /// Builds the chain once, and computes the function of each property from each initial state.
    pub fn solve(&self, config: &Config) -> Result<Solution> {
        self.solve_in(&Run::new(config)?)
    }

    pub(crate) fn solve_in(&self, run: &Run) -> Result<Solution> {
        run.solve(self.build(Detail::Needed, run)?)
    }

    /// The solution, and apart from it the answers of further properties, one in each text.
    pub(crate) fn solve_subject_to(mut self, further: &[String], run: &Run) -> Result<(Solution, Vec<Answer>)> {
        for source in further.iter().map(|text| Source::new("--subject-to", text)) {
            let mut parsed = PropertyFile::default();
            run.limits.with_stack(|| parse_properties(&source.whole(), &mut parsed, &run.limits))?;
            if let Some(Node::Refused(error)) = parsed.properties.first().map(|property| &property.expr.node) {
                return Err(error.clone());
            }
            if parsed.properties.len() != 1 {
                return Err(source.whole().error("expected one property with a bound; the flag may repeat"));
            }
            self.0.properties.push(Input::Text(source));
        }
        let mut solution = self.solve_in(run)?;
        let others = solution.take_last(further.len())?;
        Ok((solution, others))
    }

    pub(crate) fn build(&self, detail: Detail, run: &Run) -> Result<Built> {
        run.build(&self.0, detail)
    }
}
