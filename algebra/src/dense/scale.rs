//! The rational factor that is kept apart from a polynomial's integer coefficients.
//!
//! Weights such as `k/n` then cancel against each other and not against the coefficients, which stay short.
//! Many values have the same factor, so what a sum makes of its operands' factors is remembered.

use rug::integer::Order;
use rug::{Integer, Rational};
use smallvec::SmallVec;
use std::borrow::Cow;

const REMEMBERED_BITS: u32 = 10;
const SHORT_WORDS: usize = 6;

/// Short whenever it can be, so that equal numbers compare as equal.
#[derive(Clone, PartialEq)]
pub(super) enum Scale {
    /// The numerator's words, and then the denominator's. Threads copy this, and share no count of references.
    Short {
        is_negative: bool,
        numerator_words: u8,
        words: [u64; SHORT_WORDS],
    },
    Long(Box<Rational>),
}

impl Scale {
    pub(super) fn new(value: Rational) -> Self {
        let ([numerator, denominator], mut words) =
            ([value.numer(), value.denom()].map(Integer::as_limbs), [0; SHORT_WORDS]);
        if numerator.len() + denominator.len() > SHORT_WORDS {
            return Self::Long(Box::new(value));
        }
        words.iter_mut().zip(numerator.iter().chain(denominator)).for_each(|(word, &own)| *word = own);
        Self::Short { is_negative: value < 0, numerator_words: numerator.len() as u8, words }
    }

    fn parts(&self) -> [Integer; 2] {
        match self {
            Self::Long(value) => [value.numer().clone(), value.denom().clone()],
            Self::Short { is_negative, numerator_words, words } => {
                let (numerator, denominator) = words.split_at(usize::from(*numerator_words));
                let [numerator, denominator] =
                    [numerator, denominator].map(|part| Integer::from_digits(part, Order::Lsf));
                [if *is_negative { -numerator } else { numerator }, denominator]
            }
        }
    }

    pub(super) fn value(&self) -> Cow<'_, Rational> {
        match self {
            Self::Long(value) => Cow::Borrowed(value),
            short => Cow::Owned(<(Integer, Integer)>::from(short.parts()).into()),
        }
    }

    #[inline]
    fn digest(&self) -> u64 {
        let words = match self {
            Self::Short { words, .. } => &words[..],
            Self::Long(value) => value.denom().as_limbs(),
        };
        words.iter().take(SHORT_WORDS).fold(0, |digest: u64, word| digest.rotate_left(19) ^ word)
    }
}

/// The products of some pairs of factors, as one factor times coprime integers.
pub(super) struct Blend {
    pairs: SmallVec<[[Scale; 2]; 2]>,
    pub(super) common: Scale,
    pub(super) multipliers: SmallVec<[Multiplier; 2]>,
}

pub(super) struct Multiplier {
    pub(super) value: Integer,
    pub(super) word: Option<i64>,
    pub(super) bits: u32,
}

impl Blend {
    #[cold]
    fn new<'a>(pairs: impl Iterator<Item = [&'a Scale; 2]>) -> Self {
        let pairs: SmallVec<[[Scale; 2]; 2]> = pairs.map(|pair| pair.map(Scale::clone)).collect();
        let product = |[a, b]: &[Scale; 2]| {
            let ([lhs_numerator, lhs_denominator], [numerator, denominator]) = (a.parts(), b.parts());
            [numerator * lhs_numerator, denominator * lhs_denominator]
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
        Self { pairs, multipliers, common: Scale::new((numerator, denominator).into()) }
    }
}

/// A direct-mapped cache.
#[derive(Default)]
pub(super) struct Blends(Vec<Option<Box<Blend>>>);

impl Blends {
    #[inline]
    pub(super) fn of<'a>(&mut self, pairs: impl ExactSizeIterator<Item = [&'a Scale; 2]> + Clone) -> &Blend {
        let mix = |hash: u64, own: &Scale| (hash.rotate_left(29) ^ own.digest()).wrapping_mul(0x9e37_79b9_7f4a_7c15);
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
