//! The test that a reconstructed result has to pass, and its chance of letting a wrong one through.

use super::replay::{BlackBox, Source};
use super::{Field, ModularOptions};
use crate::Function;
use crate::entropy::Entropy;

/// A result is checked under this many fresh primes, at this many fresh points under each.
const CHECK_PRIMES: i32 = 2;
const CHECK_POINTS: usize = 2;

pub(super) fn passes(black_box: &BlackBox<'_>, functions: &[Function]) -> bool {
    (0..CHECK_PRIMES).all(|_| matches(black_box, functions))
}

/// Whether the functions match the program under a fresh prime, at fresh points.
fn matches(black_box: &BlackBox<'_>, functions: &[Function]) -> bool {
    let mut entropy = Entropy::default();
    let field = Field::drawn(|| entropy.word());
    let point = |_| (0..black_box.program.ring.arity()).map(|_| Field::element(entropy.word())).collect();
    let points: Vec<Vec<u64>> = (0..CHECK_POINTS).map(point).collect();
    black_box.evaluate(field, CHECK_POINTS, |point, parameter| points[point][parameter]).is_some_and(|values| {
        let agrees = |(function, values): (&Function, &Vec<u64>)| {
            points.iter().zip(values).all(|(point, &value)| function.residue(field, point) == Some(value))
        };
        functions.iter().zip(&values).all(agrees)
    })
}

/// A wrong `n/d` against the true `N/D` leaves `nD - dN` non-zero, and passes only where that vanishes.
pub(super) fn chance_of_passing(functions: &[Function], options: &ModularOptions) -> f64 {
    let chance = |function: &Function| {
        let scale =
            function.coefficient().numer().significant_bits() + function.coefficient().denom().significant_bits();
        let own_bits = function.factors().map(|(base, _)| base.coefficient_bits()).sum::<u64>() + u64::from(scale);
        let (degree, bits) =
            (function.degree() as f64 + options.degree_bound, own_bits as f64 + options.bits_bound + 1.0);
        Field::chance_of_vanishing(degree, bits, CHECK_POINTS).powi(CHECK_PRIMES)
    };
    functions.iter().map(chance).fold(0.0, f64::max)
}
