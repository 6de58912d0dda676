//! Polynomial interpolation in one variable, at consecutive nodes. Both steps are triangular, so they
//! also serve each fibre of a multivariate support. Long inputs take near-linear time.

use super::Field;
use crate::flint::ModPoly;

/// Up to this length, the quadratic loops beat FLINT's products.
const BLOCK: usize = 32;

/// The nodes `first`, `first + 1`, and so on.
pub(super) struct Axis {
    field: Field,
    first: u64,
    inverse_factorials: Vec<u64>,
    /// For each doubling of `BLOCK`, the polynomials that vanish on the whole blocks of that size.
    vanishing: Vec<Vec<ModPoly>>,
}

impl Axis {
    /// `None` if the field has fewer than `length` elements.
    pub(super) fn new(field: Field, first: u64, length: usize) -> Option<Self> {
        (length as u64 <= field.prime()).then_some(())?;
        let mut inverse_factorials = vec![1; length];
        (1..length).for_each(|n| inverse_factorials[n] = field.mul(inverse_factorials[n - 1], n as u64));
        field.invert_all(&mut inverse_factorials)?;
        let mut axis = Self { field, first, inverse_factorials, vanishing: Vec::new() };
        let nodes: Vec<u64> = (0..length).map(|index| axis.node(index)).collect();
        let mut level: Vec<ModPoly> =
            nodes.as_chunks::<BLOCK>().0.iter().map(|block| ModPoly::from_roots(field.prime(), block)).collect();
        while !level.is_empty() {
            let next = level.as_chunks().0.iter().map(|[low, high]| low.mul(high)).collect();
            axis.vanishing.push(std::mem::replace(&mut level, next));
        }
        Some(axis)
    }

    pub(super) fn node(&self, index: usize) -> u64 {
        self.field.add(self.first, index as u64)
    }

    /// From the values at the first nodes to the coefficients in Newton's basis.
    pub(super) fn divide_differences(&self, values: &mut [u64]) {
        let field = self.field;
        let scale = |values: &mut [u64]| {
            values.iter_mut().zip(&self.inverse_factorials).for_each(|(value, &by)| *value = field.mul(*value, by))
        };
        if values.len() <= 2 * BLOCK {
            for first in 1..values.len() {
                let mut before = values[first - 1];
                values[first..].iter_mut().for_each(|value| (*value, before) = (field.sub(*value, before), *value));
            }
            return scale(values);
        }
        // As exponential generating functions, the differences are the values times exp(-z).
        scale(values);
        let signed = |(index, &term): (usize, &u64)| if index % 2 == 0 { term } else { field.sub(0, term) };
        let series: Vec<u64> = self.inverse_factorials[..values.len()].iter().enumerate().map(signed).collect();
        let product = ModPoly::new(field.prime(), values).mul(&ModPoly::new(field.prime(), &series));
        let padded = product.coefficients().iter().copied().chain(std::iter::repeat(0));
        values.iter_mut().zip(padded).for_each(|(value, difference)| *value = difference);
    }

    /// From Newton's basis to powers.
    pub(super) fn expand(&self, coefficients: &mut [u64]) {
        let field = self.field;
        for (number, block) in coefficients.chunks_mut(BLOCK).enumerate() {
            for first in (0..block.len() - 1).rev() {
                let node = self.node(number * BLOCK + first);
                (first + 1..block.len())
                    .for_each(|at| block[at - 1] = field.sub(block[at - 1], field.mul(node, block[at])));
            }
        }
        for (level, vanishing) in self.vanishing.iter().enumerate() {
            let half = BLOCK << level;
            let pairs = coefficients.chunks_mut(2 * half).filter(|pair| pair.len() > half);
            for (pair, below) in pairs.zip(vanishing.iter().step_by(2)) {
                let product = below.mul(&ModPoly::new(field.prime(), &pair[half..]));
                pair[half..].fill(0);
                pair.iter_mut().zip(product.coefficients()).for_each(|(sum, &term)| *sum = field.add(*sum, term));
            }
        }
    }

    /// The polynomial through the values, if one of them is left over to confirm it.
    pub(super) fn confirmed(&self, values: &[u64]) -> Option<ModPoly> {
        let mut coefficients = values.to_vec();
        self.divide_differences(&mut coefficients);
        let length = coefficients.iter().rposition(|&own| own != 0).map_or(0, |last| last + 1);
        (length < values.len()).then(|| {
            self.expand(&mut coefficients[..length]);
            ModPoly::new(self.field.prime(), &coefficients[..length])
        })
    }
}
