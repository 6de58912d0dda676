//! Bernstein coefficients of a polynomial on a box. The polynomial lies between the least and the
//! greatest, and the gap to its true range shrinks with the square of the box's width.

use super::big_interval::BigInterval;
use crate::Poly;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// A bound on the rounding error of an average, relative to it, with room for its own rounding.
const RELATIVE_ERROR: f64 = 2.0 * f64::EPSILON;
/// Keeps clear of underflow. Coefficients start at no more than 1.
const ABSOLUTE_ERROR: f64 = 1e-290;

/// The coefficients, computed exactly and then enclosed in doubles, so halving a box is cheap.
#[derive(Clone)]
pub(super) struct Patch {
    variables: Vec<usize>,
    /// For each of them, the degree plus one. The first variable runs fastest.
    extents: Vec<usize>,
    /// For each coefficient, an upper bound on it and an upper bound on its negation.
    bounds: Vec<[f64; 2]>,
    scale: BigInterval,
}

/// The first cell of each run of cells along an axis, and the step within a run.
pub(super) fn fibres(extents: &[usize], axis: usize) -> (impl Iterator<Item = usize> + use<>, usize) {
    let (stride, cells): (usize, usize) = (extents[..axis].iter().product(), extents.iter().product());
    ((0..cells).step_by(stride * extents[axis]).flat_map(move |block| block..block + stride), stride)
}

/// From powers of `x` to `binomial * Bernstein coefficient * denominator^n` on `[low, high] / denominator`.
/// This is Horner's rule for `x = (low + high * s) / (denominator * (1 + s))`.
fn change_basis(coefficients: &[Integer], low: &Integer, high: &Integer, denominator: &Integer) -> Vec<Integer> {
    let mut sum: Vec<Integer> = Vec::with_capacity(coefficients.len());
    let mut unit = vec![Integer::from(1)];
    for coefficient in coefficients.iter().rev() {
        sum.push(Integer::new());
        for index in (0..sum.len()).rev() {
            let (before, rest) = sum.split_at_mut(index);
            rest[0] *= low;
            if let Some(previous) = before.last() {
                rest[0] += previous * high;
            }
            rest[0] += coefficient * &unit[index];
        }
        unit.push(Integer::new());
        for index in (0..unit.len()).rev() {
            let (before, rest) = unit.split_at_mut(index);
            rest[0] += before.last().unwrap_or(&Integer::ZERO);
            rest[0] *= denominator;
        }
    }
    sum
}

fn widen(value: f64) -> f64 {
    value + (value.abs() * RELATIVE_ERROR + ABSOLUTE_ERROR)
}

/// The coefficients times the number beside them. `variables` rise, and include all that occur.
pub(super) fn exact_coefficients(
    poly: &Poly,
    variables: &[usize],
    extents: &[usize],
    sides: &[[Rational; 2]],
) -> (Vec<Integer>, Integer) {
    let mut cells = vec![Integer::new(); extents.iter().product()];
    let stride =
        |variable: usize| extents[..variables.partition_point(|&other| other < variable)].iter().product::<usize>();
    for (coefficient, monomial) in poly.sparse_terms() {
        cells[monomial
            .as_ref()
            .iter()
            .map(|&(variable, exponent)| stride(variable) * exponent as usize)
            .sum::<usize>()] = coefficient;
    }
    let mut divisor = Integer::from(1);
    for (axis, [low, high]) in sides.iter().enumerate().filter(|(axis, _)| extents[*axis] > 1) {
        let degree = extents[axis] as u32 - 1;
        let denominator = low.denom().clone().lcm(high.denom());
        let [low, high] = [low, high].map(|end| Integer::from(&denominator / end.denom()) * end.numer());
        let binomials: Vec<Integer> = (0..=degree).map(|index| Integer::from(degree).binomial(index)).collect();
        let multiple = binomials.iter().fold(Integer::from(1), Integer::lcm);
        let cofactors: Vec<Integer> = binomials.iter().map(|binomial| Integer::from(&multiple / binomial)).collect();
        let (starts, stride) = fibres(extents, axis);
        for start in starts {
            let fibre: Vec<Integer> =
                (0..extents[axis]).map(|index| std::mem::take(&mut cells[start + index * stride])).collect();
            for (index, value) in change_basis(&fibre, &low, &high, &denominator).into_iter().enumerate() {
                cells[start + index * stride] = value * &cofactors[index];
            }
        }
        divisor *= denominator.pow(degree) * multiple;
    }
    (cells, divisor)
}

impl Patch {
    pub(super) fn new(poly: &Poly, region: &[[Rational; 2]]) -> Self {
        let extents: Vec<usize> = poly.own_degrees().iter().map(|&degree| degree as usize + 1).collect();
        let sides: Vec<[Rational; 2]> = poly.variables().iter().map(|&variable| region[variable].clone()).collect();
        let (cells, divisor) = exact_coefficients(poly, poly.variables(), &extents, &sides);
        let bits = cells.iter().map(Integer::significant_bits).max().unwrap_or(0);
        let bounds = cells.iter().map(|cell| {
            let (mantissa, exponent) = cell.to_f64_exp();
            let value = mantissa * 2f64.powi((exponent as i32 - bits as i32).max(-1000));
            [widen(value), widen(-value)]
        });
        Self {
            variables: poly.variables().to_vec(),
            bounds: bounds.collect(),
            scale: BigInterval::point(&Rational::from((Integer::from(1) << bits, divisor))),
            extents,
        }
    }

    pub(super) fn range(&self) -> BigInterval {
        let [high, negated_low] =
            self.bounds.iter().fold([f64::MIN; 2], |most, bound| [most[0].max(bound[0]), most[1].max(bound[1])]);
        BigInterval::from_doubles([-negated_low, high]).mul(&self.scale)
    }

    /// The patches of the lower and upper half, by de Casteljau's averages.
    pub(super) fn split(&self, variable: usize) -> [Self; 2] {
        let axis = self.variables.partition_point(|&other| other < variable);
        let (mut lower, mut upper) = (self.clone(), self.clone());
        let (starts, stride) = fibres(&self.extents, axis);
        let extent = self.extents[axis];
        let mut row: Vec<[f64; 2]> = Vec::with_capacity(extent);
        for start in starts {
            row.clear();
            row.extend((0..extent).map(|index| self.bounds[start + index * stride]));
            for done in 1..extent {
                let flat = row[..=extent - done].as_flattened_mut();
                for index in 0..flat.len() - 2 {
                    flat[index] = widen(0.5 * (flat[index] + flat[index + 2]));
                }
                lower.bounds[start + done * stride] = row[0];
                upper.bounds[start + (extent - 1 - done) * stride] = row[extent - 1 - done];
            }
        }
        [lower, upper]
    }
}
