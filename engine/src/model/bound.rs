//! The bound of a property.

use crate::base::{Limits, Result, Setting, Source, named_enum};
use rug::Rational;
use std::cmp::Ordering;

named_enum! {
    /// How a value is compared with a threshold.
    pub enum Relation as "relation" {
        /// `<`
        Less = "<",
        /// `<=`
        AtMost = "<=",
        /// `>`
        Greater = ">",
        /// `>=`
        AtLeast = ">=",
    }
}

/// The bound of a property such as `P>=0.9 [F s=5]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bound {
    /// How the value is compared.
    pub relation: Relation,
    /// What it is compared with.
    pub threshold: Rational,
}

impl Bound {
    /// Reads a bound such as `>=0.9`.
    pub(crate) fn parse(text: &str, limits: &Limits) -> Result<Self> {
        let source = Source::new("--bound", text.trim());
        let number = source.text.trim_start_matches(['<', '>', '=']);
        let relation = Relation::parse(&source.text[..source.text.len() - number.len()])
            .map_err(|error| error.at(&source.whole()))?;
        Ok(Self { relation, threshold: crate::syntax::parse_number(&source.span_of(number), limits)? })
    }
    /// Whether a value that compares like this with the threshold meets the bound.
    pub(crate) fn accepts(&self, ordering: Ordering) -> bool {
        match self.relation {
            Relation::Less => ordering.is_lt(),
            Relation::AtMost => ordering.is_le(),
            Relation::Greater => ordering.is_gt(),
            Relation::AtLeast => ordering.is_ge(),
        }
    }
}
