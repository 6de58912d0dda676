//! The one interface that elimination computes through.

mod expanded;
mod factored;
mod memo;
mod residues;
mod roots;
mod shape;
mod term_model;

pub use expanded::{Expanded, ExpandedValue};
pub use factored::{Factored, FactoredValue};
pub use residues::Residues;
pub use term_model::{ModelValue, Prediction, TermModel};

use crate::error::Result;
use crate::{Counters, Fraction, Workers};

/// How large a value is, in the form that its arithmetic keeps it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Size {
    /// The terms of the numerator and the denominator; 1 for a constant.
    pub terms: u64,
    /// The numerator's total degree plus the denominator's.
    pub degree: u64,
}

impl Size {
    /// A guess, where no polynomial exists yet.
    pub(crate) fn of_degree(degree: u64) -> Self {
        Self { terms: degree + 1, degree }
    }
}

/// A field of rational functions. The arithmetic does the work; its values carry no context.
pub trait Arithmetic {
    /// A rational function. Cloning is cheap.
    type Value: Clone;

    /// The value for a fraction.
    fn import(&mut self, fraction: &Fraction) -> Result<Self::Value>;

    /// The constant 0.
    fn zero(&self) -> Self::Value;

    /// The constant 1.
    fn one(&self) -> Self::Value;

    /// `a + b`.
    fn add(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Self::Value>;

    /// `a * b`.
    fn mul(&mut self, a: &Self::Value, b: &Self::Value) -> Result<Self::Value>;

    /// `1 - a`.
    fn one_minus(&mut self, a: &Self::Value) -> Result<Self::Value>;

    /// `1 / a`.
    fn invert(&mut self, a: &Self::Value) -> Result<Self::Value>;

    /// The size of `a`, for elimination heuristics.
    fn size(&self, a: &Self::Value) -> Size;

    /// The work done so far.
    fn counters(&self) -> &Counters;

    /// `sum + a * b`.
    fn add_product(&mut self, sum: &Self::Value, a: &Self::Value, b: &Self::Value) -> Result<Self::Value> {
        let product = self.mul(a, b)?;
        self.add(sum, &product)
    }

    /// [`Self::add_product`] of each triple. The engine does not call it.
    #[doc(hidden)]
    fn add_products(&mut self, triples: &[[Self::Value; 3]], _: &Workers) -> Result<Vec<Self::Value>> {
        triples.iter().map(|[sum, a, b]| self.add_product(sum, a, b)).collect()
    }

    /// The sum of the pairs' products.
    fn dot(&mut self, pairs: &[(Self::Value, Self::Value)]) -> Result<Self::Value> {
        pairs.iter().try_fold(self.zero(), |sum, (a, b)| self.add_product(&sum, a, b))
    }
}
