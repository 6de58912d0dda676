//! Seeded property tests of the algebra, and the paper's worked example of the gcd.

mod arithmetics;
mod bounds;
mod circuits;
mod intervals;
mod packed;
mod store;
mod wide;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use ratchain_algebra::{Integer, Poly, Ring};

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(20140908), failure_persistence: None, ..ProptestConfig::default() }
}

fn ring() -> Ring {
    Ring::new(["x", "y", "z"])
}

fn poly(terms: &[(i64, [u64; 3])]) -> Poly {
    Poly::from_terms(&ring(), terms.iter().map(|&(coefficient, exponents)| (Integer::from(coefficient), exponents)))
        .unwrap()
}

/// Small non-zero polynomials; one coefficient in ten needs more than a FLINT word.
fn polys() -> impl Strategy<Value = Poly> {
    let coefficient = prop_oneof![9 => -3i64..4, 1 => any::<i64>()];
    prop::collection::vec((coefficient, [0u64..3, 0u64..2, 0u64..2]), 1..4)
        .prop_map(|terms| poly(&terms))
        .prop_filter("zero", |poly| !poly.is_zero())
}
