//! The rational factor that is kept apart from a polynomial's integer coefficients.
//!
//! Weights such as `k/n` then cancel against each other and not against the coefficients, which stay short.
//! Many values have the same factor, so what a sum makes of its operands' factors is remembered.

use crate::scalar::Scalar;
use rug::{Integer, Rational};
use smallvec::SmallVec;

const REMEMBERED_BITS: u32 = 10;

#[inline]
fn digest(scale: &Scalar) -> u64 {
    match scale {
        &Scalar::Small(numerator, denominator) => (numerator as u64).rotate_left(19) ^ denominator as u64,
        Scalar::Large(value) => value.numer().to_u64_wrapping().rotate_left(19) ^ value.denom().to_u64_wrapping(),
    }
}

/// The products of some pairs of factors, as one factor times coprime integers.
pub(super) struct Blend {
    pairs: SmallVec<[[Scalar; 2]; 2]>,
    pub(super) common: Scalar,
    pub(super) multipliers: SmallVec<[Multiplier; 2]>,
}

pub(super) struct Multiplier {
    pub(super) value: Integer,
    pub(super) word: Option<i64>,
    pub(super) bits: u32,
}

impl Blend {
    #[cold]
    fn new<'a>(pairs: impl Iterator<Item = [&'a Scalar; 2]>) -> Self {
        let pairs: SmallVec<[[Scalar; 2]; 2]> = pairs.map(|pair| pair.map(Scalar::clone)).collect();
        let product = |[a, b]: &[Scalar; 2]| {
            let (a, b) = (a.rational(), b.rational());
            [(a.numer() * b.numer()).into(), (a.denom() * b.denom()).into()]
        };
        let mut products: SmallVec<[[Integer; 2]; 4]> = pairs.iter().map(product).collect();
        let denominator = products[1..]
            .iter()
            .fold(products[0][1].clone(), |lcm, [_, own]| if lcm == *own { lcm } else { lcm.lcm(own) });
        for [numerator, own] in products.iter_mut().filter(|[_, own]| *own != denominator) {
            own.div_exact_from(&denominator);
            *numerator *= &*own;
        }
        let mut numerator = products.iter().fold(Integer::new(), |gcd, [own, _]| gcd.gcd(own));
        numerator += u8::from(numerator == 0);
        let multiplier = |[own, _]: [Integer; 2]| {
            let value = own.div_exact(&numerator);
            Multiplier { word: value.to_i64(), bits: value.significant_bits(), value }
        };
        let multipliers = products.into_iter().map(multiplier).collect();
        Self { pairs, multipliers, common: Rational::from((numerator, denominator)).into() }
    }
}

/// A direct-mapped cache.
#[derive(Default)]
pub(super) struct Blends(Vec<Option<Box<Blend>>>);

impl Blends {
    #[inline]
    pub(super) fn of<'a>(&mut self, pairs: impl ExactSizeIterator<Item = [&'a Scalar; 2]> + Clone) -> &Blend {
        let mix = |hash: u64, own: &Scalar| (hash.rotate_left(29) ^ digest(own)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = pairs.clone().fold(0, |hash, [a, b]| mix(mix(hash, a), b));
        let is_same = |known: &Blend| {
            known.pairs.len() == pairs.len()
                && known.pairs.iter().zip(pairs.clone()).all(|([a, b], [c, d])| a == c && b == d)
        };
        self.0.resize_with(1 << REMEMBERED_BITS, || None);
        let slot = &mut self.0[(hash >> (64 - REMEMBERED_BITS)) as usize];
        slot.take_if(|known| !is_same(known));
        slot.get_or_insert_with(|| Box::new(Blend::new(pairs)))
    }
}
