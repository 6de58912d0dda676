//! Polynomials in a ring of thousands of variables, and degrees at their limit.

use ratchain_algebra::{Error, Fraction, Integer, Poly, Ring};
use std::hash::BuildHasher;

#[test]
fn a_wide_ring_computes_as_a_narrow_one() {
    const PLACES: [usize; 5] = [0, 63, 64, 700, 2999];
    let narrow = Ring::new(PLACES.map(|place| format!("x{place}")));
    let (wide, mut rng) = (Ring::new((0..3000).map(|place| format!("x{place}"))), fastrand::Rng::with_seed(1));
    let hasher = std::hash::RandomState::new();
    for _ in 0..300 {
        let mut pair = || {
            let terms: Vec<(Integer, Vec<(usize, u64)>)> = (0..rng.usize(1..4))
                .map(|_| (rng.i32(1..5).into(), (0..rng.usize(..3)).map(|_| (rng.usize(..5), rng.u64(1..3))).collect()))
                .collect();
            let mut spread = terms.clone();
            spread.iter_mut().flat_map(|term| &mut term.1).for_each(|power| power.0 = PLACES[power.0]);
            [Poly::from_sparse_terms(&narrow, &terms).unwrap(), Poly::from_sparse_terms(&wide, &spread).unwrap()]
        };
        let (a, b, c) = (pair(), pair(), pair());
        let [own, theirs] = [0, 1].map(|side| {
            let (a, b, c) = (&a[side], &b[side], &c[side]);
            let round_trip = a.add(b).sub(b);
            assert!(round_trip == *a && hasher.hash_one(&round_trip) == hasher.hash_one(a));
            let quotient = Fraction::new(&a.mul(b), &b.mul(c).add(b)).unwrap();
            format!("{quotient} {} {}", a.mul(c).derivative([3, 700][side]), a.mul(c).divide_exactly(c).unwrap())
        });
        assert_eq!(own, theirs);
    }
}

#[test]
fn a_degree_that_overflows_is_an_error() {
    let p = Fraction::variable(&Ring::new(["p"]), 0);
    let squared = (0..70).try_fold(p, |power, _| power.mul(&power));
    assert_eq!(squared.unwrap_err(), Error::TooLarge("a degree is over 2^30"));
}

#[test]
fn factors_keep_their_variables_among_many_unused_ones() {
    let ring = Ring::new((0..100).map(|index| format!("x{index}")));
    let [a, b, c] = [3, 64, 99].map(|index| Poly::variable(&ring, index));
    let (sum, difference) = (a.mul(&c).add(&b), b.sub(&c));
    let (content, mut factors) = sum.mul(&sum).mul(&difference).scale(&Integer::from(-6)).factor().unwrap();
    factors.sort_by_key(|factor| factor.1);
    assert_eq!((content, factors), (Integer::from(-6), vec![(difference, 1), (sum, 2)]));
}
