//! The signs of differences of functions on boxes. Many differences share their irreducible factors, so each factor's
//! Bernstein coefficients are computed once, and its sign on a box is looked for on the larger boxes around it first.

use super::domain::Domain;
use crate::base::Result;
use crate::config::Run;
use hashbrown::HashMap;
use ratchain_algebra::{Fraction, Function, Net, Poly};

/// A polynomial with more Bernstein coefficients than this is left undecided.
const MOST_COEFFICIENTS: u64 = 1 << 22;
/// Halving has lost too many digits once an enclosure is wider than this share of the greatest coefficient.
const MOST_ROUNDING: f64 = 1e-6;

/// What holds at every point of a box.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    /// The value times this is never negative. With 0, the value is 0.
    pub(super) factor: i32,
    /// Whether the value is never 0.
    pub(super) is_strict: bool,
}

/// A function as a sign and the numbers of its irreducible factors, each with whether its power is odd.
pub(super) struct Factored(i32, Vec<(usize, bool)>);

pub(super) struct Signs<'a> {
    domain: &'a Domain,
    numbers: HashMap<Poly, usize>,
    bases: Vec<(Poly, Option<Net>)>,
    /// By a factor's number and the bits of a box.
    known: HashMap<(usize, Vec<u64>), Option<Sign>>,
}

fn sign_of(net: &Net) -> Option<Sign> {
    let [low, high] = net.range();
    let factor = i32::from(high > 0.0) - i32::from(low < 0.0);
    (low >= 0.0 || high <= 0.0).then_some(Sign { factor, is_strict: low > 0.0 || high < 0.0 })
}

impl<'a> Signs<'a> {
    pub(super) fn new(domain: &'a Domain) -> Self {
        Self { domain, numbers: HashMap::new(), bases: Vec::new(), known: HashMap::new() }
    }

    pub(super) fn factor(&mut self, function: &Fraction, run: &Run) -> Result<Factored> {
        let function = self.domain.rewrite(&Function::from(function), run)?.factor()?;
        let mut number = |(base, power): &(Poly, u32)| {
            let number = self.numbers.entry_ref(base).or_insert_with(|| {
                let whole = vec![[0.0, 1.0]; self.domain.region.len()];
                let net =
                    (Net::size(&[base]) <= MOST_COEFFICIENTS).then(|| Net::new(&[base], &self.domain.region, &whole));
                self.bases.push((base.clone(), net));
                self.bases.len() - 1
            });
            (*number, power % 2 == 1)
        };
        let factors = function.numerator().iter().chain(function.denominator()).map(&mut number).collect();
        Ok(Factored(function.coefficient().cmp0() as i32, factors))
    }

    fn of_base(&mut self, number: usize, unit_box: &[[f64; 2]]) -> Option<Sign> {
        let (base, whole) = (&self.bases[number].0, self.bases[number].1.as_ref()?);
        let mut width = 1f64;
        loop {
            let widen = |&[low, high]: &[f64; 2]| {
                if high - low >= width {
                    [low, high]
                } else {
                    [0.0, width].map(|end| (low / width).floor() * width + end)
                }
            };
            let around: Vec<[f64; 2]> = unit_box.iter().map(widen).collect();
            let key = (number, whole.variables().iter().flat_map(|&axis| around[axis].map(f64::to_bits)).collect());
            let sign = *self.known.entry(key).or_insert_with(|| {
                let net = whole.within(&around);
                let ([low, high], rounding) =
                    (net.range(), net.points().map(|point| point[0][1] - point[0][0]).fold(0.0, f64::max));
                // Rounding may also hide that a coefficient is exactly 0, as where two pieces meet at a box's face.
                let is_sharp = rounding <= MOST_ROUNDING * high.max(-low) && high.min(-low) > rounding;
                sign_of(&net)
                    .or_else(|| (!is_sharp).then(|| sign_of(&Net::new(&[base], &self.domain.region, &around)))?)
            });
            if sign.is_some() || around == unit_box {
                return sign;
            }
            width /= 2.0;
        }
    }

    /// The function's sign on a box in normalised coordinates, on which it has no pole.
    pub(super) fn on(&mut self, Factored(sign, factors): &Factored, unit_box: &[[f64; 2]]) -> Option<Sign> {
        factors.iter().try_fold(Sign { factor: *sign, is_strict: *sign != 0 }, |so_far, &(number, is_odd)| {
            let own = match self.of_base(number, unit_box) {
                own if is_odd => own?,
                own => Sign { factor: 1, is_strict: own.is_some_and(|own| own.is_strict) },
            };
            Some(Sign { factor: so_far.factor * own.factor, is_strict: so_far.is_strict && own.is_strict })
        })
    }
}
