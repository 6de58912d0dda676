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
        let ([above, below], mut words) = ([value.numer(), value.denom()].map(Integer::as_limbs), [0; SHORT_WORDS]);
        if above.len() + below.len() > SHORT_WORDS {
            return Self::Long(Box::new(value));
        }
        words.iter_mut().zip(above.iter().chain(below)).for_each(|(word, &own)| *word = own);
        Self::Short { is_negative: value < 0, numerator_words: above.len() as u8, words }
    }

    pub(super) fn value(&self) -> Cow<'_, Rational> {
        match self {
            Self::Long(value) => Cow::Borrowed(value),
            Self::Short { is_negative, numerator_words, words } => {
                let (above, below) = words.split_at(usize::from(*numerator_words));
                let [above, below] = [above, below].map(|part| Integer::from_digits(part, Order::Lsf));
                Cow::Owned((if *is_negative { -above } else { above }, below).into())
            }
        }
    }

    pub(super) fn times(&self, other: &Self) -> Rational {
        match (self, other) {
            (Self::Short { is_negative: false, words: [1, 1, 0, 0, 0, 0], .. }, _) => other.value().into_owned(),
            _ => self.value().into_owned() * &*other.value(),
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
        let products: SmallVec<[Rational; 4]> = pairs.iter().map(|[a, b]| a.times(b)).collect();
        let (mut above, mut below) = products[0].clone().abs().into_numer_denom();
        for product in products[1..].iter().filter(|&product| *product != products[0]) {
            above.gcd_mut(product.numer());
            below.lcm_mut(product.denom());
        }
        above += u8::from(above == 0);
        let multiplier = |product: Rational| {
            let (numerator, mut value) = product.into_numer_denom();
            value.div_exact_from(&below);
            value *= numerator.div_exact(&above);
            Multiplier { word: value.to_i64(), bits: value.significant_bits(), value }
        };
        let multipliers = products.into_iter().map(multiplier).collect();
        Self { pairs, multipliers, common: Scale::new((above, below).into()) }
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
