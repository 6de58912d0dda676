//! Both symbolic arithmetics against `Fraction`, which computes in FLINT alone. The inputs lie on both sides of each
//! limit of the packed form: a digit's width, a monomial's fields, the number of variables, and the merge's length.

use ratchain_algebra::{Arithmetic, Expanded, Factored, Fraction, Function, Integer, Poly, Ring, StoreOptions};

/// Mostly a number next to a power of two, at which a digit or a word fills up.
fn coefficient(rng: &mut fastrand::Rng) -> Integer {
    let bits = [0, 1, 2, 27, 53, 54, 55, 56, 62, 63, 64, 110, 111, 112, 167, 168, 400, 3000];
    let most = if rng.bool() { 3 } else { bits.len() };
    let value = (Integer::from(1) << bits[rng.usize(..most)] as u32) + rng.i32(-1..2);
    if rng.bool() { value } else { -value }
}

fn polynomial(ring: &Ring, rng: &mut fastrand::Rng, most_terms: usize) -> Poly {
    let (content, shift) = (coefficient(rng), rng.u64(..2));
    let (has_content, most_exponent) = (rng.u8(..4) == 0, if ring.arity() == 1 { 40 } else { 6 });
    let term = |_| {
        let powers =
            [(0, shift), (rng.usize(..ring.arity()), rng.u64(..most_exponent)), (ring.arity() - 1, rng.u64(..2))];
        (if has_content { coefficient(rng) * &content } else { coefficient(rng) }, powers)
    };
    let terms: Vec<_> = (0..most_terms).map(term).collect();
    Poly::from_sparse_terms(ring, &terms[..rng.usize(1..=most_terms)]).unwrap()
}

fn agrees<A: Arithmetic>(mut arithmetic: A, export: impl Fn(&A, &A::Value) -> Function, ring: &Ring, seed: u64) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let divides = seed.is_multiple_of(3);
    let most_terms = if divides { 3 } else { [2, 5, 30][rng.usize(..3)] };
    let mut wanted: Vec<Fraction> = (0..3).map(|_| polynomial(ring, &mut rng, most_terms).into()).collect();
    let mut values: Vec<A::Value> = wanted.iter().map(|input| arithmetic.import(input).unwrap()).collect();
    for _ in 0..8 {
        let [a, b, c] = [rng.usize(..wanted.len()), rng.usize(..wanted.len()), rng.usize(..3)];
        let size = |fraction: &Fraction| fraction.numerator().term_count() + fraction.denominator().term_count();
        if size(&wanted[a]) * size(&wanted[b]) > if divides { 100 } else { 1000 } {
            continue;
        }
        let (value, fraction) = match rng.u8(..if divides { 6 } else { 4 }) {
            0 => (arithmetic.add(&values[a], &values[b]), wanted[a].add(&wanted[b])),
            1 => (arithmetic.mul(&values[a], &values[b]), wanted[a].mul(&wanted[b])),
            2 => (arithmetic.one_minus(&values[a]), Fraction::integer(ring, 1).sub(&wanted[a])),
            3 => (
                arithmetic.add_product(&values[a], &values[b], &values[c]),
                wanted[a].add(&wanted[b].mul(&wanted[c]).unwrap()),
            ),
            _ if wanted[a].is_zero() => continue,
            _ => (arithmetic.invert(&values[a]), wanted[a].invert()),
        };
        values.push(value.unwrap());
        wanted.push(fraction.unwrap());
    }
    // `expand` does not cancel, so equality with the canonical form also proves lowest terms.
    let found: Vec<Fraction> = values.iter().map(|value| export(&arithmetic, value).expand().unwrap()).collect();
    assert_eq!(found, wanted, "seed {seed}");
}

#[test]
fn both_arithmetics_agree_with_flint() {
    for seed in 0..1500 {
        // The fields of 9 and of 14 variables hold degrees up to 63 and 15, and 15 variables are not packed.
        let arity = [1, 2, 3, 9, 14, 15, 200][seed as usize % 7];
        let ring = Ring::new((0..arity).map(|index| format!("x{index}")));
        let mut options = StoreOptions::default();
        (options.gcd_shortcuts, options.memo) = (seed % 2 == 0, seed % 4 < 2);
        options.pool_bytes = (seed % 5 == 0).then_some(0);
        agrees(Factored::new(&ring, options), Factored::export, &ring, seed);
        agrees(Expanded::new(&ring).with_memo(seed % 4 < 2), Expanded::export, &ring, seed);
    }
}

#[test]
fn a_sum_expands_high_powers_of_its_factors() {
    let ring = Ring::new(["p", "q"]);
    let [p, q] = [0, 1].map(|index| Fraction::variable(&ring, index));
    let base = Fraction::integer(&ring, 3).sub(&p).unwrap().add(&q.mul(&q).unwrap()).unwrap();
    for exponent in [2, 16, 17, 60] {
        let mut arithmetic = Factored::new(&ring, StoreOptions::default());
        let factor = arithmetic.import(&base.mul(&p).unwrap()).unwrap();
        let power = (0..exponent).fold(arithmetic.one(), |power, _| arithmetic.mul(&power, &factor).unwrap());
        let found = arithmetic.one_minus(&power).unwrap();
        let wanted = Fraction::integer(&ring, 1).sub(&base.mul(&p).unwrap().pow(exponent).unwrap()).unwrap();
        assert_eq!(arithmetic.export(&found).expand().unwrap(), wanted);
    }
}

#[test]
fn a_factor_whose_digits_add_up_to_a_whole_word_is_not_taken_for_a_small_one() {
    let ring = Ring::new(["p"]);
    let huge: Integer = (0..1024u32).map(|place| Integer::from(1) << (56 * place + 54)).sum();
    let [left, right] = [[1, 1], [1001, 1000]].map(|[a, b]| {
        Fraction::from(Poly::from_terms(&ring, [(Integer::from(a), [1]), (Integer::from(b), [0])]).unwrap())
    });
    let right = right.mul(&Fraction::constant(&ring, &huge.into())).unwrap();
    let mut arithmetic = Expanded::new(&ring);
    let [a, b] = [&left, &right].map(|operand| arithmetic.import(operand).unwrap());
    let sum = arithmetic.add(&a, &b).unwrap();
    assert_eq!(arithmetic.export(&sum).expand().unwrap(), left.add(&right).unwrap());
}
