//! The predicted size of a polynomial that is never computed.
//!
//! Degrees follow tropical arithmetic: a product adds them, and a sum takes the greater. The terms are as many as if
//! none ever met, up to the number of monomials within the degrees.

use crate::Poly;
use smallvec::{SmallVec, smallvec};

/// With more parameters, the degrees bound nothing of use, and are not kept.
const MOST_PARAMETERS: usize = 64;
/// Counts stop here, so that sums of their products stay finite.
const MOST_TERMS: f64 = 1e100;

#[derive(Clone)]
pub(super) struct Shape {
    pub(super) terms: f64,
    /// The total degree.
    pub(super) degree: f64,
    /// The degree in each parameter, or none at all.
    degrees: SmallVec<[f32; 6]>,
}

/// `n + k` choose `k`, or some number from `cap` on if it is larger.
fn binomial(n: f64, k: f64, cap: f64) -> f64 {
    let (more, fewer) = (n.max(k), n.min(k));
    let (mut above, mut below, mut step) = (1.0, 1.0, 1.0);
    while step <= fewer && above < cap * below {
        (above, below, step) = (above * (more + step), below * step, step + 1.0);
        if below > MOST_TERMS {
            (above, below) = (above / below, 1.0);
        }
    }
    above / below
}

impl Shape {
    pub(super) fn constant(arity: usize) -> Self {
        Self { terms: 1.0, degree: 0.0, degrees: smallvec![0.0; if arity <= MOST_PARAMETERS { arity } else { 0 }] }
    }

    pub(super) fn of(poly: &Poly) -> Self {
        let mut degrees = Self::constant(poly.ring().arity()).degrees;
        if !degrees.is_empty() {
            poly.sparse_degrees().for_each(|(parameter, degree)| degrees[parameter] = degree as f32);
        }
        Self { terms: poly.term_count() as f64, degree: poly.total_degree() as f64, degrees }
    }

    /// The monomials within both the degree in each parameter and the total degree, or `cap` if that is less.
    fn monomials(&self, cap: f64) -> f64 {
        if self.degrees.is_empty() {
            return cap;
        }
        let cap = cap.min(self.degrees.iter().map(|&degree| f64::from(degree) + 1.0).product());
        cap.min(binomial(self.degree, self.degrees.iter().filter(|&&degree| degree > 0.0).count() as f64, cap))
    }

    fn set_terms(&mut self, unmerged: f64) {
        self.terms = self.monomials(unmerged.clamp(1.0, MOST_TERMS));
    }

    fn combine_degrees(&mut self, other: &Self, combine: impl Fn(f32, f32) -> f32) {
        self.degree = combine(self.degree as f32, other.degree as f32).into();
        self.degrees.iter_mut().zip(&other.degrees).for_each(|(own, &other)| *own = combine(*own, other));
    }

    pub(super) fn multiply(&mut self, other: &Self) {
        self.combine_degrees(other, |a, b| a + b);
        self.set_terms(self.terms * other.terms);
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.combine_degrees(other, f32::max);
        self.set_terms(self.terms + other.terms);
    }

    /// An exact division. The quotient is taken to fill its monomials as densely as the dividend does.
    pub(super) fn divide(&mut self, other: &Self) {
        let (least, density) = (self.terms / other.terms, self.terms / self.monomials(MOST_TERMS));
        self.combine_degrees(other, |a, b| (a - b).max(0.0));
        let by_density = if self.degrees.is_empty() { 0.0 } else { density * self.monomials(MOST_TERMS) };
        self.set_terms(least.max(by_density));
    }

    /// A power has at most one term for each multiset of the base's terms.
    pub(super) fn power(&self, exponent: u32) -> Self {
        let mut power = self.clone();
        power.combine_degrees(self, |own, _| own * exponent as f32);
        power.terms = power.monomials(MOST_TERMS);
        power.terms = power.terms.min(binomial(self.terms - 1.0, exponent.into(), power.terms));
        power
    }
}
