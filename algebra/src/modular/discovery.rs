//! A common denominator of the outputs, as a product of powers of the program's factors. One random line tells
//! the powers, since polynomials that divide each other on it almost surely do so everywhere.

use super::image::{Failure, Image, normalised};
use super::newton::Axis;
use super::replay::BlackBox;
use super::{Field, LANES};
use crate::flint::ModPoly;

const MOST_POINTS: usize = 1 << 20;
/// Fitting a quotient costs more than a polynomial, so it is tried only from here on, and then at each doubling.
const FIRST_QUOTIENT: usize = 4 * LANES;
/// The product may pass the true denominator's degree by this many, beside three quarters of the function's degree.
/// With more, fitting quotients takes fewer points.
const FREE_EXCESS: usize = 4;

pub(super) struct Denominator {
    /// Factors by number, each with its power.
    pub(super) powers: Vec<(usize, i64)>,
    /// The total degree of the product, and of each output times it, is at most this.
    pub(super) degree: u64,
    /// Whether nothing cancels between the product and any output times it.
    pub(super) is_least: bool,
}

pub(super) struct Discovery {
    /// The outputs' total degree, over their least common denominator.
    pub(super) degree: u64,
    /// `None` if the factors make no common denominator, or only one that is much too large.
    pub(super) denominator: Option<Denominator>,
    /// The function modulo this prime, if there is one parameter and one output, so that the line gives all of it.
    pub(super) image: Option<Image>,
}

/// Called with the number of points before they are evaluated. Returns `false` to abort.
pub(super) type Permit<'a> = &'a mut dyn FnMut(usize) -> bool;

/// In the first parameter along the line: a random combination of the outputs in lowest terms, and the factors
/// that are polynomials.
struct Restriction {
    quotient: [ModPoly; 2],
    factors: Vec<(usize, ModPoly)>,
}

fn restrict(
    black_box: &BlackBox<'_>,
    field: Field,
    rng: &mut fastrand::Rng,
    permit: Permit<'_>,
) -> Result<Restriction, Failure> {
    let program = black_box.program;
    let mut draw = |count: usize| (0..count).map(|_| field.random_element(rng)).collect::<Vec<u64>>();
    let (origin, mut direction) = (draw(program.ring.arity().max(1)), draw(program.ring.arity().max(1)));
    let (mut shares, all) = (draw(program.outputs.len()), (0..program.factors.len()).collect::<Vec<usize>>());
    direction.iter_mut().take(1).chain(shares.first_mut()).for_each(|first| *first = 1);
    let (mut combined, mut products, mut factors) = (Vec::new(), Vec::new(), Vec::new());
    let mut open: Vec<(usize, Vec<u64>)> = all.iter().map(|&number| (number, Vec::new())).collect();
    let (mut wanted, mut next_quotient) = (LANES, FIRST_QUOTIENT);
    while wanted <= MOST_POINTS {
        if !permit(wanted - combined.len()) {
            return Err(Failure::Refused);
        }
        let (have, axis) = (combined.len(), Axis::new(field, origin[0], wanted).ok_or(Failure::Unlucky)?);
        let coordinate = |point: usize, parameter: usize| {
            field.add(origin[parameter], field.mul(direction[parameter], (have + point) as u64))
        };
        let values = black_box.evaluate_beside(field, wanted - have, &all, coordinate).ok_or(Failure::Unlucky)?;
        let (of_outputs, of_factors) = values.split_at(shares.len());
        for point in 0..wanted - have {
            let summands = of_outputs.iter().zip(&shares).map(|(values, &share)| field.mul(values[point], share));
            combined.push(summands.fold(0, |sum, summand| field.add(sum, summand)));
            products.push(of_factors.iter().fold(1, |product, values| field.mul(product, values[point])));
        }
        open.retain_mut(|(number, values)| {
            values.extend(&of_factors[*number]);
            axis.confirmed(values).map(|poly| factors.push((*number, poly))).is_none()
        });
        // Most often each factor is needed at most once, and then half the points do.
        let by_product = || {
            let below = axis.confirmed(&products).filter(|below| below.len() > 0)?;
            let cleared: Vec<u64> = combined.iter().zip(&products).map(|(&a, &b)| field.mul(a, b)).collect();
            let above = axis.confirmed(&cleared)?;
            let common = above.gcd(&below);
            Some([above, below].map(|part| part.div_rem(&common).0))
        };
        let by_euclid = || {
            (wanted >= next_quotient).then(|| next_quotient = 2 * wanted)?;
            axis.confirmed_quotient(&combined)
        };
        if let Some(quotient) = by_product().or_else(by_euclid) {
            return Ok(Restriction { quotient, factors });
        }
        wanted += if wanted < 2 * LANES { LANES } else { (wanted / 5).next_multiple_of(2 * LANES) };
    }
    Err(Failure::TooLarge)
}

/// Divides as often as it goes, and returns how often.
fn divide_out(poly: &mut ModPoly, factor: &ModPoly) -> i64 {
    let divide = || {
        let (quotient, remainder) = poly.div_rem(factor);
        (remainder.len() == 0).then(|| *poly = quotient)
    };
    std::iter::from_fn(divide).count() as i64
}

pub(super) fn discover(
    black_box: &BlackBox<'_>,
    field: Field,
    rng: &mut fastrand::Rng,
    permit: Permit<'_>,
) -> Result<Discovery, Failure> {
    let Restriction { quotient: [above, mut missing], mut factors } = restrict(black_box, field, rng, permit)?;
    let degree = above.len().max(missing.len()) - 1;
    let terms = |part: &ModPoly| {
        let nonzero = (0..).zip(part.coefficients()).filter(|term| *term.1 != 0);
        nonzero.map(|(power, &coefficient)| (vec![power], coefficient)).collect()
    };
    let is_whole = black_box.program.ring.arity() == 1 && black_box.program.outputs.len() == 1;
    let image = is_whole.then(|| normalised(field, [&above, &missing].map(terms))).flatten();
    factors.retain(|(_, factor)| factor.len() > 1);
    factors.sort_by_key(|(_, factor)| std::cmp::Reverse(factor.len()));
    let (mut powers, mut excess) = (vec![0; factors.len()], ModPoly::new(field.prime(), &[1]));
    for (power, (_, factor)) in powers.iter_mut().zip(&factors) {
        *power += divide_out(&mut missing, factor);
    }
    for (power, (_, factor)) in powers.iter_mut().zip(&factors).rev() {
        while let Some(common) = Some(missing.gcd(factor)).filter(|common| common.len() > 1) {
            (missing, excess) = (missing.div_rem(&common).0, excess.mul(&factor.div_rem(&common).0));
            *power += 1;
        }
    }
    for (power, (_, factor)) in powers.iter_mut().zip(&factors) {
        *power -= divide_out(&mut excess, factor);
    }
    let excess = excess.len() - 1;
    let denominator = (missing.len() == 1 && excess <= 3 * degree / 4 + FREE_EXCESS).then(|| Denominator {
        powers: factors.iter().map(|factor| factor.0).zip(powers).filter(|&(_, power)| power != 0).collect(),
        degree: (degree + excess) as u64,
        is_least: excess == 0 && black_box.program.outputs.len() == 1,
    });
    Ok(Discovery { degree: degree as u64, denominator, image })
}
