//! Polynomial interpolation in one variable, at consecutive nodes. Both steps are triangular, so they
//! also serve each fibre of a multivariate support. Long inputs take near-linear time.

use crate::field::{Factor, Field};
use crate::flint::ModPoly;
use std::sync::OnceLock;

/// Up to this length, the quadratic loops beat FLINT's products.
const BLOCK: usize = 32;

/// The nodes `first`, `first + 1`, and so on.
pub(super) struct Axis {
    field: Field,
    first: u64,
    inverse_factorials: Vec<u64>,
    nodes: OnceLock<Vec<Factor>>,
    /// For each doubling of `BLOCK`, the polynomials that vanish on the whole blocks of that size.
    vanishing: OnceLock<Vec<Vec<ModPoly>>>,
}

impl Axis {
    /// `None` if the field has fewer than `length` elements.
    pub(super) fn new(field: Field, first: u64, length: usize) -> Option<Self> {
        (length as u64 <= field.prime()).then_some(())?;
        let mut inverse_factorials = vec![1; length];
        (1..length).for_each(|n| inverse_factorials[n] = field.mul(inverse_factorials[n - 1], n as u64));
        field.invert_all(&mut inverse_factorials)?;
        Some(Self { field, first, inverse_factorials, nodes: OnceLock::new(), vanishing: OnceLock::new() })
    }

    fn vanishing(&self) -> &[Vec<ModPoly>] {
        self.vanishing.get_or_init(|| {
            let nodes: Vec<u64> = (0..self.inverse_factorials.len()).map(|index| self.node(index)).collect();
            let blocks =
                nodes.as_chunks::<BLOCK>().0.iter().map(|block| ModPoly::from_roots(self.field.prime(), block));
            let pair_up = |level: &Vec<ModPoly>| {
                (level.len() > 1).then(|| level.as_chunks().0.iter().map(|[low, high]| low.mul(high)).collect())
            };
            std::iter::successors(Some(blocks.collect()), pair_up).collect()
        })
    }

    pub(super) fn node(&self, index: usize) -> u64 {
        self.field.add(self.first, index as u64)
    }

    /// Turns the values at the first nodes into coefficients in Newton's basis, by divided differences.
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

    /// Converts coefficients from Newton's basis to the monomial basis.
    pub(super) fn expand(&self, coefficients: &mut [u64]) {
        let field = self.field;
        let prepare = || (0..self.inverse_factorials.len()).map(|index| field.factor(self.node(index))).collect();
        for (block, nodes) in coefficients.chunks_mut(BLOCK).zip(self.nodes.get_or_init(prepare).chunks(BLOCK)) {
            for (first, &node) in nodes[..block.len() - 1].iter().enumerate().rev() {
                (first + 1..block.len())
                    .for_each(|at| block[at - 1] = field.sub(block[at - 1], field.mul_by(block[at], node)));
            }
        }
        if coefficients.len() <= BLOCK {
            return;
        }
        for (level, vanishing) in self.vanishing().iter().enumerate() {
            let half = BLOCK << level;
            let pairs = coefficients.chunks_mut(2 * half).filter(|pair| pair.len() > half);
            for (pair, below) in pairs.zip(vanishing.iter().step_by(2)) {
                let product = below.mul(&ModPoly::new(field.prime(), &pair[half..]));
                pair[half..].fill(0);
                pair.iter_mut().zip(product.coefficients()).for_each(|(sum, &term)| *sum = field.add(*sum, term));
            }
        }
    }

    /// The quotient through the values, if two of them are left over to confirm it.
    pub(super) fn confirmed_quotient(&self, values: &[u64]) -> Option<[ModPoly; 2]> {
        let (prime, mut coefficients) = (self.field.prime(), values.to_vec());
        self.divide_differences(&mut coefficients);
        self.expand(&mut coefficients);
        let nodes: Vec<u64> = (0..values.len()).map(|index| self.node(index)).collect();
        let quotient = ModPoly::new(prime, &coefficients).balanced_quotient(&ModPoly::from_roots(prime, &nodes));
        (quotient[1].len() > 0 && quotient[0].len() + quotient[1].len() < values.len()).then_some(quotient)
    }

    /// The polynomial through the values, if one of them is left over to confirm it.
    pub(super) fn confirmed(&self, values: &[u64]) -> Option<ModPoly> {
        let (field, factorials) = (self.field, &self.inverse_factorials[..values.len()]);
        let terms = values.iter().zip(factorials.iter().zip(factorials.iter().rev()));
        let last_difference =
            terms.fold(0, |sum, (&value, (&a, &b))| field.sub(field.mul(value, field.mul(a, b)), sum));
        (last_difference == 0).then(|| {
            let mut coefficients = values.to_vec();
            self.divide_differences(&mut coefficients);
            let length = coefficients.iter().rposition(|&own| own != 0).map_or(0, |last| last + 1);
            self.expand(&mut coefficients[..length]);
            ModPoly::new(self.field.prime(), &coefficients[..length])
        })
    }
}
