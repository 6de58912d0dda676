use crate::{poly, polys, ring, seeded};
use proptest::prelude::*;
use ratchain_algebra::{Comparison, Function, Rational};
use std::cmp::Ordering;

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_decided_box_has_that_ordering_at_its_corners_and_centre(
        a in polys(), b in polys(), power in prop_oneof![1u32..3, Just(41)], cuts in prop::collection::vec((0usize..3, 0usize..2), 0..14),
    ) {
        let function = Function::from_factors(&ring(), 1.into(), vec![(a, power)], vec![(b, 1)]).unwrap();
        let threshold = Rational::from((1, 3));
        let mut region = vec![[Rational::from((-2, 3)), Rational::from((7, 5))]; 3];
        let mut comparison = Comparison::new(&function, &threshold, &region).unwrap();
        for (axis, half) in cuts {
            region[axis][1 - half] = Rational::from(&region[axis][0] + &region[axis][1]) / 2;
            comparison = comparison.split(axis)[half].clone();
        }
        // On a tiny box around a point at which the function is not the threshold, there has to be an answer.
        let point: Vec<Rational> = region.iter().map(|side| side[0].clone()).collect();
        if let Some(ordering) = function.evaluate(&point).map(|value| value.cmp(&threshold)).filter(|ordering| ordering.is_ne()) {
            let tiny: Vec<_> = point.iter().map(|at| [at.clone(), at + (Rational::from(1) >> 80u32)]).collect();
            prop_assert_eq!(Comparison::new(&function, &threshold, &tiny).unwrap().decide(&tiny), Some(ordering));
        }
        if let Some(ordering) = comparison.decide(&region) {
            for code in 0..27 {
                let at = |axis: usize| {
                    let share = code / 3i32.pow(axis as u32) % 3;
                    (region[axis][0].clone() * (2 - share) + region[axis][1].clone() * share) / 2
                };
                prop_assert_eq!(function.evaluate(&[at(0), at(1), at(2)]).unwrap().cmp(&threshold), ordering);
            }
        }
    }
}

#[test]
fn an_expanded_high_power_is_still_decided() {
    let power = poly(&[(1, [0, 0, 0]), (-1, [1, 0, 0])]).pow(300).unwrap();
    let function = Function::from_factors(&ring(), 1.into(), vec![(power, 1)], vec![]).unwrap();
    let region = vec![[Rational::from((1, 100)), Rational::from((99, 100))]; 3];
    let decide =
        |threshold: (i32, i32)| Comparison::new(&function, &threshold.into(), &region).unwrap().decide(&region);
    assert_eq!(decide((5, 100)), Some(Ordering::Less));
    assert_eq!(decide((4, 100)), None);
}
