//! What the structure of a system says about the cost of solving it.

use crate::chain::{Bulk, Weight, Weights};
use crate::reduce::System;

/// With more parameters than this, expanded results are hardly ever small enough.
pub(super) const MOST_PARAMETERS: usize = 6;
/// The degree in each parameter, and last the bits in a coefficient.
type Growth = [f32; MOST_PARAMETERS + 1];
const BITS: usize = MOST_PARAMETERS;

// Prices in nanoseconds, fitted to profiles of the bundled families. Only their rough size matters.
/// Of a symbolic elimination whose factors stay small.
pub(super) const NANOS_PER_EDGE: f64 = 2500.0;
const DENSE_OPERATION: f64 = 150.0;
const DENSE_WORD: f64 = 0.5;
const MODULAR_PRODUCT: f64 = 0.2;
const MODULAR_INTERPOLATION: f64 = 700.0;
const BITS_PER_PRIME: f64 = 50.0;
const POINTS_PER_BLOCK: f64 = 32.0;

pub(super) struct Estimate {
    /// Whether nothing is ever divided by a parameter.
    pub(super) is_polynomial: bool,
    /// For each parameter, about the highest degree that a value can have.
    pub(super) degrees: Vec<u64>,
    pub(super) dense_nanos: f64,
    /// Points times primes.
    probes: f64,
    /// A guess at the multiplications in one elimination.
    products: f64,
}

impl Estimate {
    pub(super) fn nanos_per_product(&self) -> f64 {
        self.probes * MODULAR_PRODUCT
    }
    pub(super) fn modular_nanos(&self) -> f64 {
        self.probes * (self.products * MODULAR_PRODUCT + MODULAR_INTERPOLATION)
    }
}

fn cells(growth: &Growth) -> f64 {
    growth[..BITS].iter().map(|&degree| f64::from(degree) + 1.0).product()
}

fn combine(own: &mut Growth, other: &Growth, how: impl Fn(f32, f32) -> f32) {
    own.iter_mut().zip(other).for_each(|(own, &other)| *own = how(*own, other));
}

fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Degrees add up along the longest path, and over all the rows of an SCC, as in its determinant.
pub(super) fn estimate(system: &System, weights: &Weights) -> Option<Estimate> {
    let arity = weights.ring().arity();
    if arity > MOST_PARAMETERS {
        return None;
    }
    let mut known: Vec<Option<(Growth, bool)>> = vec![None; weights.len()];
    let mut of_weight = |weight: Weight| {
        *known[weight.index()].get_or_insert_with(|| {
            let mut growth = Growth::default();
            let Some(value) = weights.known(weight) else { return (growth, false) };
            for part in [value.numerator(), value.denominator()] {
                growth.iter_mut().zip(part.degrees()).for_each(|(own, degree)| *own = own.max(degree as f32));
                growth[BITS] = growth[BITS].max(part.coefficient_bits() as f32);
            }
            (growth, value.denominator().is_constant())
        })
    };
    let mut of_state = vec![Growth::default(); system.rows.len()];
    let (mut is_polynomial, mut dense_nanos, mut products) = (true, 0.0, 0.0);
    for (states, has_cycle) in system.components() {
        let (mut inside, mut below, mut edges) = (Growth::default(), Growth::default(), 0.0);
        for state in states.clone() {
            let mut row = Growth::default();
            for edge in system.rows.row(state) {
                let (growth, has_constant_denominator) = of_weight(edge.weight);
                is_polynomial &= has_constant_denominator && (edge.to < states.start || cells(&growth) == 1.0);
                combine(&mut row, &growth, larger);
                combine(&mut below, &of_state[edge.to as usize], larger);
                edges += 1.0;
            }
            combine(&mut inside, &row, |a, b| a + b);
        }
        combine(&mut inside, &below, |a, b| a + b);
        let own_products = if has_cycle { edges * (states.len() as f64).sqrt() } else { edges };
        products += own_products;
        dense_nanos +=
            own_products * (DENSE_OPERATION + DENSE_WORD * cells(&inside) * (1.0 + f64::from(inside[BITS]) / 64.0));
        of_state[states.start as usize..states.end as usize].fill(inside);
    }
    let mut top = Growth::default();
    system.roots.iter().for_each(|&root| combine(&mut top, &of_state[root as usize], larger));
    let probes =
        (cells(&top) + if arity > 0 { POINTS_PER_BLOCK } else { 0.0 }) * (2.0 + f64::from(top[BITS]) / BITS_PER_PRIME);
    Some(Estimate {
        is_polynomial,
        degrees: top[..arity].iter().map(|&degree| degree as u64).collect(),
        dense_nanos,
        probes,
        products,
    })
}

/// Rigorous bounds on the total degree and the bits of a solution's numerator and denominator.
/// By Cramer's rule both are determinants of the rows with their denominators cleared.
pub(super) fn cramer_bounds(system: &System, weights: &Weights) -> Bulk {
    let bulks = weights.bulks();
    system.rows.iter().fold(Bulk::default(), |sum, (_, row)| {
        let with = |is_integral: bool| {
            row.iter().map(|edge| bulks[edge.weight.index()]).filter(move |own| own.1 == is_integral).map(|own| own.0)
        };
        with(false).fold(sum.plus(Bulk::of_sum(with(true))), Bulk::plus)
    })
}
