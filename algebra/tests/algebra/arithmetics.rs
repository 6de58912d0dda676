use crate::{poly, polys, ring, seeded};
use proptest::prelude::*;
use ratchain_algebra::{
    Arithmetic, Expanded, Factored, Fraction, Function, ModularOptions, Poly, Rational, StoreOptions, Tape, Workers,
};

type Step = (u8, usize, usize);

fn steps(kinds: u8) -> impl Strategy<Value = Vec<Step>> {
    prop::collection::vec((0..kinds, 0usize..100, 0usize..100), 1..8)
}

/// Every value that the steps make, or `None` on a division by zero.
fn run<A: Arithmetic>(arithmetic: &mut A, inputs: &[Poly], steps: &[Step]) -> Option<Vec<A::Value>> {
    let divisor = poly(&[(6, [0, 0, 0])]);
    let mut values: Vec<_> =
        inputs.iter().map(|input| arithmetic.import(&Fraction::new(input, &divisor).unwrap()).unwrap()).collect();
    for &(kind, a, b) in steps {
        let (a, b) = (&values[a % values.len()], &values[b % values.len()]);
        let value = match kind {
            0 => arithmetic.add(a, b),
            1 => arithmetic.mul(a, b),
            2 => arithmetic.one_minus(a),
            _ => arithmetic.invert(b).and_then(|inverse| arithmetic.add_product(&values[0], a, &inverse)),
        };
        values.push(value.ok()?);
    }
    Some(values)
}

fn expanded(inputs: &[Poly], steps: &[Step]) -> Option<Vec<Fraction>> {
    let mut arithmetic = Expanded::new(&ring());
    Some(run(&mut arithmetic, inputs, steps)?.iter().map(|value| arithmetic.export(value).expand().unwrap()).collect())
}

/// `expand` does not cancel, so equality with the canonical form also proves lowest terms.
fn canonical(functions: &[Function]) -> Vec<Fraction> {
    functions.iter().map(|function| function.expand().unwrap()).collect()
}

/// Each value is a fraction of the last, plus an earlier one times an input.
fn blended<A: Arithmetic>(arithmetic: &mut A, inputs: &[Poly], picks: &[(usize, usize, i64, i64)]) -> Vec<A::Value> {
    let mut values = run(arithmetic, inputs, &[]).unwrap();
    for &(earlier, input, above, below) in picks {
        let share = arithmetic.import(&Fraction::constant(&ring(), &(above, below).into())).unwrap();
        let [last, earlier, input] = [values.len() - 1, earlier % values.len(), input].map(|own| values[own].clone());
        values.push(arithmetic.dot(&[(share, last), (input, earlier)]).unwrap());
    }
    values.split_off(values.len() - 3)
}

fn naive_value(poly: &Poly, point: &[Rational]) -> Rational {
    let term = |(coefficient, exponents): (_, &[u64])| {
        let factors =
            point.iter().zip(exponents).flat_map(|(at, &exponent)| std::iter::repeat_n(at, exponent as usize));
        factors.fold(Rational::from(coefficient), |product, at| product * at)
    };
    poly.terms().map(|(coefficient, exponents)| term((coefficient, exponents.as_ref()))).sum()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn expanded_agrees_with_plain_rationals(inputs in prop::collection::vec(polys(), 3), steps in steps(4)) {
        let point = [Rational::from((17, 101)), Rational::from((-53, 103)), Rational::from((211, 107))];
        let Some(found) = expanded(&inputs, &steps) else { return Ok(()) };
        let mut wanted: Vec<Rational> = inputs.iter().map(|input| naive_value(input, &point) / 6).collect();
        for (kind, a, b) in steps {
            let (a, b) = (wanted[a % wanted.len()].clone(), &wanted[b % wanted.len()]);
            wanted.push(match kind { 0 => a + b, 1 => a * b, 2 => 1 - a, _ => a / b + &wanted[0] });
        }
        prop_assert_eq!(found.iter().map(|value| value.evaluate(&point).unwrap()).collect::<Vec<_>>(), wanted);
    }

    #[test]
    fn factored_agrees_with_expanded_under_every_switch(inputs in prop::collection::vec(polys(), 3), steps in steps(4), on in any::<[bool; 8]>()) {
        let mut options = StoreOptions::default();
        let bounded;
        [options.factorization, options.refinement, options.irreducibility, options.gcd_cache, options.gcd_shortcuts, options.memo, options.full_factoring, bounded] = on;
        options.pool_bytes = bounded.then_some(0);
        let mut arithmetic = Factored::new(&ring(), options);
        let found = run(&mut arithmetic, &inputs, &steps).map(|values| values.iter().map(|value| arithmetic.export(value)).collect::<Vec<_>>());
        prop_assert_eq!(found.as_deref().map(canonical), expanded(&inputs, &steps));
    }

    #[test]
    fn modular_agrees_with_expanded(inputs in prop::collection::vec(polys(), 3), steps in steps(4), seed in any::<u64>(), vectorise in any::<bool>()) {
        let Some(wanted) = expanded(&inputs, &steps) else { return Ok(()) };
        let mut tape = Tape::new(&ring(), seed % 2 == 0);
        let outputs = run(&mut tape, &inputs, &steps).unwrap();
        let mut options = ModularOptions::new(1e3, 1e4);
        (options.seed, options.vectorise) = (seed, vectorise);
        let found = tape.finish(&outputs).reconstruct(&options, &Workers::new(2)).unwrap();
        prop_assert_eq!(canonical(&found.functions), wanted);
    }

    #[test]
    fn dense_agrees_with_expanded(inputs in prop::collection::vec(polys(), 3), steps in steps(3)) {
        let mut tape = Tape::new(&ring(), true);
        let outputs = run(&mut tape, &inputs, &steps).unwrap();
        let program = tape.finish(&outputs);
        prop_assert!(program.fits_dense_vectors());
        prop_assert_eq!(Some(canonical(&program.expand_densely(true, &Workers::new(1)).unwrap().0)), expanded(&inputs, &steps));
    }

    #[test]
    fn long_dense_sums_with_fractions_agree_with_expanded(inputs in prop::collection::vec(polys(), 4), picks in prop::collection::vec((0usize..100, 0usize..4, -40i64..40, 1i64..40), 60)) {
        let mut tape = Tape::new(&ring(), false);
        let outputs = blended(&mut tape, &inputs, &picks);
        let found = tape.finish(&outputs).expand_densely(true, &Workers::new(2)).unwrap().0;
        let mut exact = Expanded::new(&ring());
        let wanted: Vec<_> = blended(&mut exact, &inputs, &picks).iter().map(|value| exact.export(value)).collect();
        prop_assert_eq!(canonical(&found), canonical(&wanted));
    }

    #[test]
    fn derivatives_follow_the_quotient_rule(a in polys(), b in polys(), power in 1u32..4) {
        let fraction = Fraction::new(&a, &b).unwrap();
        let function = Function::from_factors(&ring(), (-2).into(), vec![(fraction.numerator().clone(), power)], vec![(fraction.denominator().clone(), 2)]);
        let function = function.unwrap().one_minus();
        let whole = function.expand().unwrap();
        let (top, bottom) = (whole.numerator(), whole.denominator());
        let wanted = Fraction::new(&top.derivative(0).mul(bottom).sub(&top.mul(&bottom.derivative(0))), &bottom.mul(bottom)).unwrap();
        prop_assert_eq!(function.derivative(0).unwrap().expand().unwrap(), wanted);
        prop_assert_eq!(function.factor().unwrap().expand().unwrap(), whole);
    }
}

#[test]
fn functions_print_with_the_right_signs_and_groups() {
    let (x, falling) = (poly(&[(1, [1, 0, 0])]), poly(&[(1, [1, 1, 0]), (-1, [0, 0, 0])]));
    let of = |coefficient: (i32, i32), above, below| {
        Function::from_factors(&ring(), coefficient.into(), above, below).unwrap()
    };
    assert_eq!(of((-1, 1), vec![(falling.clone(), 3)], vec![]).one_minus().to_string(), "1-(1-x*y)^3");
    assert_eq!(of((2, 3), vec![(x.clone(), 2)], vec![(falling.clone(), 1)]).to_string(), "-2*x^2/(3*(1-x*y))");
    assert_eq!(
        of((1, 1), vec![(x.clone(), 1)], vec![(falling.clone(), 2)]).one_minus().to_string(),
        "((1-x*y)^2-x)/(1-x*y)^2"
    );
    assert_eq!(of((-1, 1), vec![(falling, 1)], vec![(poly(&[(1, [1, 0, 1])]), 1)]).to_string(), "(1-x*y)/(x*z)");
    assert_eq!(of((-3, 5), vec![], vec![]).to_string(), "-3/5");
}

#[test]
fn a_narrow_level_of_dense_vectors_cancels_a_long_denominator() {
    let mut tape = Tape::new(&ring(), false);
    let long = poly(&[(i64::MAX, [0, 0, 0])]).pow(2).unwrap();
    let whole = poly(&[(-3, [2, 1, 0]), (5, [1, 0, 0]), (-7, [0, 0, 0])]);
    let [own, theirs] = [whole.mul(&long).sub(&whole), whole.clone()]
        .map(|above| tape.import(&Fraction::new(&above.add(&poly(&[(1, [0, 1, 0])])), &long).unwrap()).unwrap());
    let twice = tape.import(&Fraction::new(&poly(&[(-2, [0, 1, 0])]), &long).unwrap()).unwrap();
    let sum = tape.add(&own, &theirs).and_then(|sum| tape.add(&sum, &twice)).unwrap();
    let wide: Vec<_> = (0..100).map(|_| tape.mul(&sum, &sum).unwrap()).collect();
    let found = tape.finish(&wide).expand_densely(true, &Workers::new(1)).unwrap().0;
    assert_eq!(canonical(&found), vec![Fraction::from(whole.mul(&whole)); 100]);
}

#[test]
fn a_memo_computes_equal_operations_once() {
    fn work_of_repeating<A: Arithmetic>(mut arithmetic: A) -> (u64, u64) {
        let inputs = [poly(&[(1, [2, 0, 0]), (3, [0, 1, 0])]), poly(&[(1, [0, 0, 1]), (5, [0, 0, 0])])];
        let steps = [(1, 0, 1), (0, 2, 0), (1, 3, 3), (0, 4, 1)];
        run(&mut arithmetic, &inputs, &steps).unwrap();
        let before = arithmetic.counters().clone();
        run(&mut arithmetic, &inputs, &steps).unwrap();
        let after = arithmetic.counters();
        (after.memo_hits - before.memo_hits, after.term_operations - before.term_operations)
    }
    assert_eq!(work_of_repeating(Factored::new(&ring(), StoreOptions::default())), (4, 0));
    assert_eq!(work_of_repeating(Expanded::new(&ring()).with_memo(true)), (4, 0));
    assert_eq!(work_of_repeating(Expanded::new(&ring())).0, 0);
}
