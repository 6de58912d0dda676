//! Sums of two doubles with a rigorous radius. They settle 15 digits nearly always, at the speed of
//! vector instructions. With `u = 2^-53`, the low double is at most `u` times the high one.

use crate::error::Result;
use crate::interval::UNDERFLOW;
use crate::real::two_sum;
use crate::tape::{Lanes, Numbers, Product};
use rug::{Float, Rational};
use std::cmp::Ordering;
use std::sync::LazyLock;

const LANES: usize = 8;
/// `8 u^2`. A sum of `n` products is off by at most `2 (n+3)^2 u^2` times the sum of their magnitudes.
const ROUNDING: f64 = 2.0 * f64::EPSILON * f64::EPSILON;
/// A `u64` holds this many digits, and one more for rounding up.
const MOST_DIGITS: u32 = 18;
const LARGEST_POWER: i32 = 250;

static POWERS_OF_TEN: LazyLock<Vec<Approximation>> = LazyLock::new(|| {
    let power = |exponent: i32| Approximation::from(&rug::ops::Pow::pow(Rational::from(10), exponent));
    (-LARGEST_POWER..=LARGEST_POWER).map(power).collect()
});

/// A number to about 30 digits, with a rigorous bound on its error. After an overflow or a division
/// by what may be 0, it decides nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Approximation {
    high: f64,
    low: f64,
    radius: f64,
}

impl Approximation {
    /// Adds a product, and its magnitude to `size`. [`Self::settled`] must follow the last one.
    #[inline(always)]
    fn plus_product(self, a: Self, b: Self, size: &mut f64) -> Self {
        let product = a.high * b.high;
        let rest = a.high.mul_add(b.low, a.low.mul_add(b.high, a.high.mul_add(b.high, -product)));
        let (high, error) = two_sum(self.high, product);
        *size += product.abs();
        let radius = (a.high.abs() + a.radius).mul_add(b.radius, b.high.abs().mul_add(a.radius, self.radius));
        Self { high, low: self.low + (error + rest), radius }
    }

    /// Accounts for the rounding in a sum of `count` products, that of the radius included.
    #[inline(always)]
    fn settled(self, count: f64, size: f64) -> Self {
        let ((high, low), steps) = (two_sum(self.high, self.low), count + 4.0);
        let own = size.mul_add(steps * steps * ROUNDING, steps * UNDERFLOW);
        Self { high, low, radius: self.radius.mul_add(1.0 + 4.0 * steps * f64::EPSILON, own) }
    }

    /// One Newton step from the inverse of the high part.
    #[inline(always)]
    fn inverse(self) -> Self {
        let guess = 1.0 / self.high;
        let residual = (-guess).mul_add(self.low, (-guess).mul_add(self.high, 1.0));
        let (high, low) = two_sum(guess, residual * guess);
        let clearance = self.high.abs() * (1.0 - 4.0 * f64::EPSILON) - self.radius;
        let spread = if clearance > 0.0 { self.radius / clearance } else { f64::INFINITY };
        Self { high, low, radius: guess.abs() * spread.mul_add(1.0 + 16.0 * f64::EPSILON, 4.0 * ROUNDING) + UNDERFLOW }
    }

    fn times(self, other: Self) -> Self {
        let mut size = 0.0;
        Self::default().plus_product(self, other, &mut size).settled(1.0, size)
    }

    fn integer(value: i64) -> Self {
        let high = value as f64;
        Self { high, low: (i128::from(value) - high as i128) as f64, radius: 0.0 }
    }

    /// `numerator / denominator`.
    pub fn quotient(numerator: i64, denominator: i64) -> Self {
        if denominator == 1 || numerator == 0 {
            Self::integer(numerator)
        } else {
            Self::integer(numerator).times(Self::integer(denominator).inverse())
        }
    }

    /// The nearest double, or one next to it.
    pub fn to_f64(self) -> f64 {
        self.high
    }

    /// Whether [`Self::to_f64`] is surely within one step of the number.
    pub fn fills_a_double(self) -> bool {
        self.radius <= self.high.abs() * (f64::EPSILON / 4.0)
    }

    /// Two numbers that surely enclose it, unless nothing is known.
    pub fn ends(self) -> Option<[Rational; 2]> {
        let middle = Rational::from_f64(self.high)? + Rational::from_f64(self.low)?;
        let radius = Rational::from_f64(self.radius)?;
        Some([middle.clone() - &radius, middle + radius])
    }

    /// How the number surely compares with 0.
    pub fn sign(self) -> Option<Ordering> {
        let is_sure = self.radius == 0.0 || self.radius < 0.99 * self.high.abs();
        self.high.partial_cmp(&0.0).filter(|_| is_sure && self.low.is_finite())
    }

    /// If it is certain: the magnitude rounded to `digits` significant digits, as an integer and the power
    /// of ten that it is to be multiplied by. Rounding up can make one digit more.
    pub fn rounded(self, digits: u32) -> Option<(u64, i32)> {
        let magnitude = match self.sign().filter(|_| (1..=MOST_DIGITS).contains(&digits))? {
            Ordering::Equal => return Some((0, 0)),
            Ordering::Greater => self,
            Ordering::Less => Self { high: -self.high, low: -self.low, ..self },
        };
        // The binary exponent gives the decimal one, or one less. A negative low part can lower it.
        let floor = if magnitude.low < 0.0 { magnitude.high.next_down() } else { magnitude.high };
        let binary = (floor.to_bits() >> 52) as i32 - 1023;
        let estimate = (f64::from(binary) * std::f64::consts::LOG10_2).floor() as i32 + 1 - digits as i32;
        for exponent in [estimate, estimate + 1] {
            let scaled = magnitude.times(*POWERS_OF_TEN.get(usize::try_from(LARGEST_POWER - exponent).ok()?)?);
            let rest = (scaled.high - scaled.high.floor()) + scaled.low;
            let nearest = (scaled.high as u64).checked_add_signed(rest.round() as i64)?;
            if nearest <= 10u64.pow(digits) {
                let is_sure = scaled.radius < 0.01 && ((rest - rest.round()).abs() + scaled.radius < 0.5 - 1e-9);
                return is_sure.then_some((nearest, exponent));
            }
        }
        None
    }
}

impl From<f64> for Approximation {
    fn from(value: f64) -> Self {
        Self { high: value, low: 0.0, radius: 0.0 }
    }
}

impl From<&Rational> for Approximation {
    fn from(value: &Rational) -> Self {
        if let (Some(numerator), Some(denominator)) = (value.numer().to_i64(), value.denom().to_i64()) {
            return Self::quotient(numerator, denominator);
        }
        let precise = Float::with_val(160, value);
        let high = precise.to_f64();
        Self { high, low: (precise - high).to_f64(), radius: high.abs() * ROUNDING + UNDERFLOW }
    }
}

impl super::scalar::Scalar for Approximation {
    /// A partial sum, the number of its products, and the sum of their magnitudes, which bound its rounding error.
    type Sum = (Self, f64, f64);

    #[inline(always)]
    fn add_product((sum, count, mut size): Self::Sum, a: Self, b: Self) -> Self::Sum {
        (sum.plus_product(a, b, &mut size), count + 1.0, size)
    }

    #[inline(always)]
    fn total((sum, count, size): Self::Sum) -> Option<Self> {
        (count > 0.0).then(|| sum.settled(count, size))
    }

    #[inline(always)]
    fn invert(self) -> Self {
        self.inverse()
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Block {
    high: [f64; LANES],
    low: [f64; LANES],
    radius: [f64; LANES],
}

#[derive(Clone, Copy)]
pub(super) struct Wide;

impl Numbers for Wide {
    type Value = Block;

    fn exact(&mut self, value: &Rational) -> Result<Block> {
        let Approximation { high, low, radius } = value.into();
        Ok(Block { high: [high; LANES], low: [low; LANES], radius: [radius; LANES] })
    }

    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "one counted loop is what the compiler vectorises")]
    fn sum(&mut self, products: &[Product], slots: &[Block]) -> Result<Block> {
        let (mut sum, mut size) = (Block::default(), [0.0; LANES]);
        for &[a, b] in products {
            let (left, right) = (&slots[a as usize], &slots[b as usize]);
            for lane in 0..LANES {
                let next =
                    self.get(&sum, lane).plus_product(self.get(left, lane), self.get(right, lane), &mut size[lane]);
                self.set(&mut sum, lane, next);
            }
        }
        for lane in 0..LANES {
            let settled = self.get(&sum, lane).settled(products.len() as f64, size[lane]);
            self.set(&mut sum, lane, settled);
        }
        Ok(sum)
    }

    #[inline(always)]
    fn invert(&mut self, value: &Block) -> Result<Block> {
        let mut inverse = Block::default();
        for lane in 0..LANES {
            self.set(&mut inverse, lane, self.get(value, lane).inverse());
        }
        Ok(inverse)
    }
}

impl Lanes for Wide {
    type Scalar = Approximation;
    const COUNT: usize = LANES;

    #[inline(always)]
    fn set(&self, value: &mut Block, lane: usize, scalar: Approximation) {
        (value.high[lane], value.low[lane], value.radius[lane]) = (scalar.high, scalar.low, scalar.radius);
    }

    #[inline(always)]
    fn get(&self, value: &Block, lane: usize) -> Approximation {
        Approximation { high: value.high[lane], low: value.low[lane], radius: value.radius[lane] }
    }
}
