//! The results of an [`Inquiry`] as the command line prints them.

use super::{Inquiry, Model};
use crate::base::Result;
use crate::config::Config;
use crate::output::Printable;
use crate::result::Solution;

/// What a command would print.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The report as plain text.
    pub text: String,
    /// One JSON object, as `docs/command-line.md` describes it.
    pub json: String,
    /// A picture, if there can be one.
    pub svg: Option<String>,
}

fn report(result: impl Printable) -> Report {
    Report { text: result.to_string(), json: result.json().to_string(), svg: None }
}

impl Solution {
    /// The report of [`Self::optimum`].
    pub fn optimise(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.optimum(inquiry, config).map(report)
    }

    /// The report of [`Self::trends`].
    pub fn monotonicity(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.trends(inquiry, config).map(report)
    }

    /// The report of [`Self::partition`].
    pub fn regions(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.partition(inquiry, config).map(|partition| Report { svg: partition.svg().ok(), ..report(partition) })
    }

    /// The report of [`Self::verdict`].
    pub fn synth(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.verdict(inquiry, config).map(report)
    }
}

impl Model {
    /// The report of [`Self::optimum`].
    pub fn optimise(&self, subject_to: &[String], inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.optimum(subject_to, inquiry, config).map(report)
    }
}
