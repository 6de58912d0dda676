use super::lift::Lift;
use super::replay::{BlackBox, Source};
use super::*;
use crate::{Arithmetic, Error, Fraction, Integer, Poly, Ring, Tape};

const PRIME: u64 = 1_125_899_906_842_597;

fn linear(ring: &Ring, slope: impl Into<Integer>, intercept: impl Into<Integer>) -> Poly {
    Poly::from_terms(ring, [(slope.into(), [1]), (intercept.into(), [0])]).unwrap()
}

#[test]
fn unlucky_primes_do_not_change_the_result() {
    let ring = Ring::new(["p"]);
    let cases = [
        ("a common factor appears", linear(&ring, 1, 1), linear(&ring, 1, PRIME + 1)),
        ("the leading term vanishes", linear(&ring, PRIME, 3), linear(&ring, 2, 1)),
        ("the constant term vanishes", linear(&ring, 3, 1), linear(&ring, 2, PRIME)),
        ("a pivot vanishes", linear(&ring, 1, 2), linear(&ring, PRIME, PRIME)),
        ("a constant has no residue", linear(&ring, 1, 2), linear(&ring, 0, PRIME)),
        ("the function vanishes", linear(&ring, PRIME, PRIME), linear(&ring, 1, 2)),
    ];
    let unlucky = Field::new(PRIME).unwrap();
    let lucky = [1_000_000_007, 1_000_000_009, 998_244_353].map(|prime| Field::new(prime).unwrap());
    for (name, numerator, denominator) in cases {
        // The last is drawn first, so the unlucky prime meets each stage in turn.
        let later = (0..4).map(|before| [&[unlucky], &lucky[..before]].concat());
        for planted in later.chain([vec![Field::new(3).unwrap(), unlucky]]) {
            let wanted = Fraction::new(&numerator, &denominator).unwrap();
            for clears in [false, true] {
                let (mut tape, mut options) = (Tape::new(&ring, true), ModularOptions::new(1.0, 60.0));
                options.clear_denominators = clears;
                let output = tape.import(&wanted).unwrap();
                let program = tape.finish_with_factors(&[output], &[]).unwrap();
                let workers = Workers::new(1);
                let mut rounds = Rounds::new(&options, &workers, None);
                rounds.planted.clone_from(&planted);
                let found = rounds.reconstruct(&program).unwrap();
                assert_eq!(found.functions[0].expand().unwrap(), wanted, "{name}");
                assert!(found.error_bound > 0.0 && found.error_bound < 1e-20);
            }
        }
    }
}

#[test]
fn a_pivot_that_is_always_zero_is_an_error() {
    let ring = Ring::new(["p"]);
    let mut tape = Tape::new(&ring, true);
    let p = tape.import(&Fraction::variable(&ring, 0)).unwrap();
    let q = tape.one_minus(&p).unwrap();
    let one = tape.add(&p, &q).unwrap();
    let zero = tape.one_minus(&one).unwrap();
    let output = tape.invert(&zero).unwrap();
    let outcome = tape.finish(&[output]).reconstruct(&ModularOptions::new(1.0, 1.0), &Workers::new(1));
    assert_eq!(outcome.unwrap_err(), Error::DivisionByZero);
}

#[test]
fn the_vector_kernel_matches_the_portable_one_at_extreme_residues() {
    let ring = Ring::new(["p", "q"]);
    let mut rng = fastrand::Rng::with_seed(1);
    let mut tape = Tape::new(&ring, false);
    let mut registers: Vec<_> = (0..2).map(|index| tape.import(&Fraction::variable(&ring, index)).unwrap()).collect();
    for step in 0..400 {
        let mut pick = || registers[rng.usize(..registers.len())];
        let pairs = if step % 2 == 0 {
            vec![(pick(), pick()); step % 37 + 1]
        } else {
            (0..step % 29 + 1).map(|_| (pick(), pick())).collect()
        };
        let sum = tape.dot(&pairs).unwrap();
        registers.push(if step > 50 && step % 7 == 0 { tape.invert(&sum).unwrap() } else { sum });
    }
    let (program, workers, field) = (tape.finish(&registers), Workers::new(1), Field::new(PRIME).unwrap());
    let coordinate = |point: usize, parameter: usize| {
        [PRIME / 2, PRIME / 2 + 7, PRIME - 3, 5][(point >> (2 * parameter)) % 4] - (point / 16) as u64
    };
    let [vector, portable] = [true, false]
        .map(|vectorise| BlackBox::new(&program, vectorise, &workers).evaluate(field, 45, coordinate).unwrap());
    assert_eq!(vector, portable);
    let single = BlackBox::new(&program, true, &workers).evaluate(field, 3, coordinate).unwrap();
    assert!(single.iter().zip(&portable).all(|(single, all)| single[..] == all[..3]));
}

#[test]
fn an_axis_recovers_polynomials_of_every_length() {
    let (field, mut rng) = (Field::new(PRIME).unwrap(), fastrand::Rng::with_seed(4));
    let axis = newton::Axis::new(field, PRIME - 40, 301).unwrap();
    for length in [1, 2, 31, 32, 33, 64, 65, 96, 97, 128, 129, 257, 300] {
        let wanted: Vec<u64> = (0..length).map(|_| field.random_element(&mut rng)).collect();
        let nodes: Vec<u64> = (0..=length).map(|index| axis.node(index)).collect();
        let values = crate::flint::ModPoly::new(PRIME, &wanted).evaluate(&nodes);
        assert_eq!(axis.confirmed(&values).unwrap().coefficients(), wanted);
        assert!(axis.confirmed(&values[..length]).is_none());
    }
}

/// The function `numerator / denominator`, recorded as `numerator * spare / (denominator * spare)` with `denominator * spare` for a factor.
fn reconstructed(
    ring: &Ring,
    [numerator, denominator, spare]: [&Poly; 3],
    set: impl Fn(&mut ModularOptions),
) -> Reconstruction {
    let (mut tape, mut options) = (Tape::new(ring, true), ModularOptions::new(1000.0, 1000.0));
    set(&mut options);
    let [top, bottom] = [numerator, denominator].map(|part| tape.import(&Fraction::from(part.mul(spare))).unwrap());
    let inverse = tape.invert(&bottom).unwrap();
    let output = tape.mul(&top, &inverse).unwrap();
    let found =
        tape.finish_with_factors(&[output], &[bottom]).unwrap().reconstruct(&options, &Workers::new(2)).unwrap();
    assert_eq!(found.functions[0].expand().unwrap(), Fraction::new(numerator, denominator).unwrap());
    found
}

#[test]
fn known_denominators_give_lowest_terms_for_dense_and_sparse_supports() {
    let mut rng = fastrand::Rng::with_seed(5);
    for (arity, degree, terms) in [(1, 90, 200), (1, 400, 3), (2, 12, 300), (2, 150, 4), (3, 4, 200), (4, 30, 5)] {
        let ring = Ring::new(["a", "b", "c", "d"].into_iter().take(arity));
        let mut draw = |degree: u64, terms: usize| {
            let term = |_| (Integer::from(rng.i128(..)), (0..arity).map(|_| rng.u64(..=degree)).collect::<Vec<u64>>());
            Poly::from_terms(&ring, (0..terms).map(term)).unwrap().add(&Poly::one(&ring))
        };
        let (numerator, denominator) = (draw(degree, terms), draw(degree, terms));
        let [cleared, fitted] = [true, false].map(|clears| {
            reconstructed(&ring, [&numerator, &denominator, &Poly::one(&ring)], |options| {
                options.clear_denominators = clears
            })
        });
        assert!(3 * cleared.counters.probes < 2 * fitted.counters.probes, "{arity} {degree} {terms}");
        for spare in [Poly::variable(&ring, 0).pow(7).unwrap(), draw(1, 3), draw(degree.min(20), 3)] {
            reconstructed(&ring, [&numerator, &denominator, &spare], |_| ());
        }
    }
}

#[test]
fn a_coin_with_alike_sides_needs_half_the_points() {
    let ring = Ring::new(["p"]);
    let (heads, tails) = (linear(&ring, 1, 0), linear(&ring, -1, 1));
    for (other, is_symmetric) in [(tails.clone(), true), (linear(&ring, -1, 2), false)] {
        let [halved, whole] = [true, false].map(|mirrors| {
            let (mut tape, mut options) = (Tape::new(&ring, false), ModularOptions::new(1000.0, 10_000.0));
            options.mirror = mirrors;
            let step = tape.import(&Fraction::from(heads.mul(&other).add(&linear(&ring, 0, 1000)))).unwrap();
            let power = (0..60).fold(tape.one(), |power, _| tape.mul(&power, &step).unwrap());
            let (long, denominator) = (tape.dot(&[(power, step); 6000]).unwrap(), tape.one_minus(&step).unwrap());
            let inverse = tape.invert(&denominator).unwrap();
            let output = tape.mul(&long, &inverse).unwrap();
            tape.finish_with_factors(&[output], &[denominator])
                .unwrap()
                .reconstruct(&options, &Workers::new(1))
                .unwrap()
        });
        let step = heads.mul(&other).add(&linear(&ring, 0, 1000));
        let wanted = Fraction::new(&step.pow(61).unwrap().scale(&6000.into()), &Poly::one(&ring).sub(&step)).unwrap();
        assert_eq!(halved.functions[0].expand().unwrap(), wanted);
        assert_eq!(3 * halved.counters.probes < 2 * whole.counters.probes, is_symmetric);
    }
}

#[test]
fn field_products_match_wide_integers() {
    let (field, mut rng) = (Field::new(PRIME).unwrap(), fastrand::Rng::with_seed(2));
    for round in 0..100_000 {
        let mut element = || if round % 2 == 0 { rng.u64(..PRIME) } else { PRIME - rng.u64(1..1000) };
        let (a, b) = (element(), element());
        assert_eq!(u128::from(field.mul(a, b)), u128::from(a) * u128::from(b) % u128::from(PRIME));
    }
}

#[test]
fn a_spurious_large_image_is_outvoted() {
    let (mut lift, mut rng) = (Lift::new(), fastrand::Rng::with_seed(3));
    lift.absorb(Field::random(&mut rng), &[vec![(vec![9], 12345)], vec![(vec![0], 1)]]);
    for _ in 0..3 {
        lift.absorb(Field::random(&mut rng), &[vec![(vec![1], 7)], vec![(vec![0], 1)]]);
    }
    assert_eq!(lift.candidate(&Ring::new(["p"])).unwrap().to_string(), "7*p");
}

#[test]
fn a_function_built_to_fool_the_seeded_primes_is_still_right() {
    // Its slope is 0 modulo every prime that the default seed could lead to at first.
    let (ring, mut rng) = (Ring::new(["p"]), fastrand::Rng::with_seed(0));
    let words: Vec<u64> = (0..600).map(|_| rng.u64(..)).collect();
    let primes = words.iter().filter_map(|word| Field::new(word >> 14 | 1 << 49 | 1));
    let wanted =
        Fraction::from(linear(&ring, primes.map(|field| Integer::from(field.prime())).product::<Integer>(), 1));
    let mut tape = Tape::new(&ring, true);
    let output = tape.import(&wanted).unwrap();
    let found = tape.finish(&[output]).reconstruct(&ModularOptions::new(1.0, 3000.0), &Workers::new(1)).unwrap();
    assert_eq!(found.functions[0].expand().unwrap(), wanted);
}
