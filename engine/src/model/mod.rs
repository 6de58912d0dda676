//! What a model and its properties mean, whichever language they came in.

pub(crate) mod bindings;
mod bound;
mod composition;
mod doubles;
mod drn;
mod evaluate;
pub(crate) mod expr;
mod implicit;
mod irrational;
mod jani;
mod loaded;
pub(crate) mod ltl;
mod prism;
pub(crate) mod program;
pub(crate) mod query;
mod resolver;
pub(crate) mod scope;
mod typing;
pub(crate) mod value;

pub use bound::{Bound, Relation};
pub(crate) use loaded::{Behaviour, Detail, Earning, Loaded, Observations, RewardItem};

use crate::base::{Error, Limits, Result, Source, Watch};
use crate::syntax::ast::PropertyFile;
use crate::syntax::json::Document;
use crate::syntax::{Language, language_of, parse_properties};
use bindings::Bindings;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(PathBuf),
    Text(Arc<Source>),
}

impl Input {
    fn load(&self, limits: &Limits) -> Result<Arc<Source>> {
        match self {
            Self::File(path) => Source::read(path, limits),
            Self::Text(source) => Ok(source.clone()),
        }
    }
}

/// All the text that makes one question.
#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    pub(crate) model: Input,
    pub(crate) properties: Vec<Input>,
    pub(crate) constants: Vec<Arc<Source>>,
    pub(crate) parameters: Vec<Arc<Source>>,
}

impl Inputs {
    pub(crate) fn load(
        &self,
        detail: Detail,
        tolerance: &rug::Rational,
        limits: &Limits,
        watch: &Watch,
    ) -> Result<Loaded> {
        let model = self.model.load(limits)?.whole();
        let bindings = Bindings::parse(&self.constants, &self.parameters, limits)?;
        let (mut properties, mut warnings) = (PropertyFile::default(), Vec::new());
        for input in &self.properties {
            warnings.extend(parse_properties(&input.load(limits)?.whole(), &mut properties, limits)?);
        }
        if model.text().trim().is_empty() {
            return Err(Error::input(format!("{} is empty", model.source.name)));
        }
        if model.text().trim_start().starts_with("```") {
            let fence = model.source.span_of(&model.text().trim_start()[..3]);
            return Err(fence.error("this is a Markdown code fence").note("remove the lines with ``` from the file"));
        }
        let language = language_of(model.text());
        if matches!(language, Language::Prism | Language::Drn)
            && detail == Detail::Needed
            && properties.properties.is_empty()
        {
            return Err(Error::input("there is no property to compute")
                .note("give one, as in --prop 'P=? [F s=5]', or a file with --props"));
        }
        let mut loaded = match language {
            Language::Prism => prism::load(&model, &properties, &bindings, detail, limits, watch)?,
            Language::Drn => drn::load(&model, &properties, &bindings, tolerance, limits, watch)?,
            Language::Jani => jani::load(&model, &properties, &bindings, detail, limits, watch)?,
            Language::Json => {
                // A file that is cut short says so first.
                Document::parse(&model.source)?;
                let error = Error::input(format!(
                    "{} is JSON, but not JANI: it needs \"jani-version\" and \"automata\"",
                    model.source.name
                ));
                return Err(error.note("eval, export, synth and regions take a saved solution"));
            }
        };
        loaded.warnings.extend(warnings);
        Ok(loaded)
    }
}
