//! Rational interpolation in one variable, by the extended Euclidean algorithm.

use super::Field;
use crate::flint::ModPoly;

/// The numbers of coefficients in a numerator and a denominator.
pub(super) type Shape = [usize; 2];

/// The points that fix a function of this shape, and one more to check it.
pub(super) fn points_needed(shape: Shape) -> usize {
    shape[0] + shape[1]
}

/// Distinct abscissae, with the polynomial that vanishes on them.
pub(super) struct Nodes<'a> {
    field: Field,
    nodes: &'a [u64],
    vanishing: ModPoly,
}

impl<'a> Nodes<'a> {
    pub(super) fn new(field: Field, nodes: &'a [u64]) -> Self {
        Self { field, nodes, vanishing: ModPoly::from_roots(field.prime(), nodes) }
    }

    /// The function through the values, if it has exactly this shape. Each remainder and its cofactor fit them.
    pub(super) fn fit(&self, values: &[u64], shape: Shape) -> Option<[ModPoly; 2]> {
        let prime = self.field.prime();
        let mut previous = [ModPoly::new(prime, self.vanishing.coefficients()), ModPoly::zero(prime)];
        let mut current = [ModPoly::interpolate(prime, self.nodes, values), ModPoly::new(prime, &[1])];
        while current[0].len() > shape[0] {
            let (quotient, remainder) = previous[0].div_rem(&current[0]);
            let next = [remainder, previous[1].sub(&quotient.mul(&current[1]))];
            previous = std::mem::replace(&mut current, next);
        }
        Some(current).filter(|found| [found[0].len(), found[1].len()] == shape)
    }
}
