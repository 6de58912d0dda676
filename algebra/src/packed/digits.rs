//! Integers as balanced digits in radix 2^56, the lowest first.
//!
//! Each digit lies in `[-2^55, 2^55)`. That form is unique, needs no sign, and is widened by appending zeros. A product
//! of two digits has 110 bits, so thousands of them add up in an `i128` before any carry is propagated.

use rug::Integer;
use rug::integer::Order;
use std::ops::{Add, Mul};

pub(super) const BITS: u32 = 56;

/// An integer in which products of digits are added up.
pub(super) trait Sum: Copy + Default + From<i64> + Add<Output = Self> + Mul<Output = Self> {
    /// The lowest digit, and the carry into the next.
    fn split(self) -> (i64, Self);
}

impl Sum for i64 {
    #[inline(always)]
    fn split(self) -> (i64, Self) {
        (self << (64 - BITS) >> (64 - BITS), (self + (1 << (BITS - 1))) >> BITS)
    }
}

impl Sum for i128 {
    #[inline(always)]
    fn split(self) -> (i64, Self) {
        ((self as i64) << (64 - BITS) >> (64 - BITS), (self + (1 << (BITS - 1))) >> BITS)
    }
}

/// The digits that hold any integer whose magnitude has this many bits.
pub(super) fn width_for(bits: u64) -> usize {
    (bits + 2).div_ceil(BITS.into()) as usize
}

/// Converts from words in two's complement. The digits must have room for the value.
pub(super) fn from_words(words: &[u64], digits: &mut [i64]) {
    let (mut words, mut pending, mut filled) = (words.iter(), 0i128, 0);
    for digit in digits {
        if filled < BITS {
            let word = words.next().copied().unwrap_or(0);
            pending += if words.len() == 0 { i128::from(word as i64) } else { i128::from(word) } << filled;
            filled += 64;
        }
        (*digit, pending) = pending.split();
        filled -= BITS;
    }
}

/// Replaces `words` by the value in two's complement.
pub(super) fn to_words(digits: &[i64], words: &mut Vec<u64>) {
    let (mut pending, mut filled) = (0i128, 0);
    words.clear();
    for &digit in digits {
        pending += i128::from(digit) << filled;
        filled += BITS;
        if filled >= 64 {
            words.push(pending as u64);
            pending >>= 64;
            filled -= 64;
        }
    }
    words.push(pending as u64);
}

pub(super) fn from_integer(value: &Integer, digits: &mut [i64]) {
    let magnitude: Vec<u64> = value.as_limbs().iter().copied().chain([0]).collect();
    from_words(&magnitude, digits);
    if *value < 0 {
        negate(digits);
    }
}

pub(super) fn to_integer(digits: &[i64]) -> Integer {
    let mut words = Vec::with_capacity(digits.len() + 1);
    to_words(digits, &mut words);
    Integer::from_digits(&words, Order::Lsf).keep_signed_bits(64 * words.len() as u32)
}

/// The value, if it is one digit.
pub(super) fn to_single(digits: &[i64]) -> Option<i64> {
    digits[1..].iter().all(|&digit| digit == 0).then_some(digits[0])
}

pub(super) fn is_negative(digits: &[i64]) -> bool {
    digits.iter().rfind(|&&digit| digit != 0).is_some_and(|&top| top < 0)
}

/// The digits must have room for the result.
#[inline]
pub(super) fn negate(digits: &mut [i64]) {
    let mut carry = 0i64;
    for digit in digits {
        (*digit, carry) = (carry - *digit).split();
    }
}

/// An odd digit, prepared for Hensel's division, which runs from the lowest digit up and only multiplies.
#[derive(Clone, Copy)]
pub(super) struct OddDivisor {
    pub(super) value: i64,
    /// The inverse modulo 2^64.
    inverse: i64,
}

impl OddDivisor {
    pub(super) fn new(value: i64) -> Self {
        // Newton's iteration doubles the number of right bits, from the 3 that any odd number gives.
        let refine = |inverse: i64, _| inverse.wrapping_mul(2i64.wrapping_sub(value.wrapping_mul(inverse)));
        Self { value, inverse: (0..5).fold(value, refine) }
    }

    /// A digit of the quotient, and the carry into the next.
    #[inline(always)]
    fn step(self, digit: i64, carry: i64) -> (i64, i64) {
        let quotient = (digit + carry).wrapping_mul(self.inverse) << (64 - BITS) >> (64 - BITS);
        (quotient, ((i128::from(digit + carry) - i128::from(quotient) * i128::from(self.value)) >> BITS) as i64)
    }

    /// A number that has the same gcd with the divisor as `digits` has. It is 0 if the divisor divides them.
    #[inline]
    pub(super) fn residue(self, digits: &[i64]) -> i64 {
        digits.iter().fold(0, |carry, &digit| self.step(digit, carry).1)
    }

    #[inline]
    pub(super) fn divide_exactly(self, digits: &mut [i64]) {
        let mut carry = 0;
        for digit in digits {
            (*digit, carry) = self.step(*digit, carry);
        }
    }
}

/// Divides by two to a power below a digit's bits, which leaves no remainder.
#[inline]
pub(super) fn shift_down(digits: &mut [i64], twos: u32) {
    let mut carry = i128::from(digits[0] >> twos);
    for place in 0..digits.len() {
        let higher = digits.get(place + 1).map_or(0, |&digit| i128::from(digit) << (BITS - twos));
        (digits[place], carry) = (carry + higher).split();
    }
}
