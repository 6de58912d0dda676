//! Each operation encloses the exact result for any members of its operands.

use crate::seeded;
use proptest::prelude::*;
use ratchain_algebra::Rational;
use ratchain_algebra::interval::{self, Interval};

fn doubles() -> impl Strategy<Value = f64> {
    use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![-2.0..2.0, POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, (-3i8..4).prop_map(f64::from)]
}

/// An interval, and one of its ends or its middle.
fn members() -> impl Strategy<Value = (Interval, Rational)> {
    (doubles(), doubles(), any::<bool>(), 0..3).prop_map(|(a, b, is_point, share)| {
        let b = if is_point { a } else { b };
        ([a.min(b), a.max(b)], (exact(a) * share + exact(b) * (2 - share)) / 2)
    })
}

fn exact(value: f64) -> Rational {
    Rational::from_f64(value).unwrap()
}

fn holds([low, high]: Interval, value: Rational) -> bool {
    value >= low && value <= high
}

proptest! {
    #![proptest_config(seeded(20_000))]

    #[test]
    fn operations_enclose_their_exact_results((a, x) in members(), (b, y) in members()) {
        prop_assert!(holds(interval::add(a, b), x.clone() + &y));
        prop_assert!(holds(interval::sub(a, b), x.clone() - &y));
        prop_assert!(holds(interval::mul(a, b), x.clone() * &y));
        prop_assert!(holds(interval::around(&(x.clone() * &y)), x.clone() * &y));
        prop_assert!(y == 0 || holds(interval::div(a, b), x.clone() / &y));
        if [a, b].as_flattened().iter().all(|end| end.abs() < 1e300) {
            prop_assert!(holds(interval::average(a, b), (x + y) / 2));
        }
    }

    #[test]
    fn a_sum_of_products_is_enclosed_tightly(pairs in prop::collection::vec((-2.0..2.0, -2.0..2.0), 0..40)) {
        let bounds = interval::dot(pairs.iter().copied());
        prop_assert!(holds(bounds, pairs.iter().map(|&(a, b)| exact(a) * exact(b)).sum()));
        prop_assert!(bounds[1] - bounds[0] < 1e-11);
    }
}

#[test]
fn what_is_exact_stays_so_and_what_is_undefined_says_nothing() {
    assert_eq!(interval::around(&(3, 8).into()), [0.375; 2]);
    assert_eq!(interval::average([0.0; 2], [0.0; 2]), [0.0; 2]);
    assert_eq!(interval::div([0.0; 2], [1.0, 2.0]), [0.0; 2]);
    assert_eq!(interval::div([1.0; 2], [0.0, 2.0]), interval::EVERYTHING);
    assert_eq!(interval::mul([0.0; 2], interval::EVERYTHING), interval::EVERYTHING);
}
