//! The exact change from powers to the Bernstein basis of a box.

use crate::Poly;
use rug::ops::Pow;
use rug::{Integer, Rational};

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

/// The Bernstein coefficients as integers, and their common divisor. `variables` rise, and include all that occur.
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
