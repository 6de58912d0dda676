//! Sums of products in one pass, by a k-way merge.
//!
//! Elimination mostly multiplies a long polynomial by a short one and adds the result to another. Each term of a short
//! factor gives one sorted sequence of terms, and merging the sequences writes each term of the result once.

use super::digits::{self, Sum};
use super::terms::{Layout, Packed};
use smallvec::SmallVec;

/// Below every monomial.
const END: i64 = -1;
/// The merge scans every sequence for each term of the result. That pays for about this many sequences for each digit
/// of a coefficient; past it, FLINT's heap and dense methods win.
const SEQUENCES_PER_DIGIT: usize = 12;
/// With these two limits a sum of digit products stays far below 2^127.
const MOST_SEQUENCES: usize = 256;
const MOST_DIGITS_OF_BOTH: usize = 48;
const MOST_UNROLLED_DIGITS: usize = 8;

/// A polynomial times one term, as far as it is not merged yet.
struct Sequence<'a> {
    /// The next monomial of the product, and the polynomial's digits there.
    next: i64,
    digits: &'a [i64],
    /// The polynomial's later terms.
    rest: &'a [i64],
    /// The one term's monomial, its lowest digit and its other digits.
    monomial: i64,
    factor: i64,
    higher_factors: &'a [i64],
}

/// The factor with fewer terms, and the other.
fn by_length<'a, 'b>([a, b]: [&'a Packed<'b>; 2]) -> [&'a Packed<'b>; 2] {
    if a.len() <= b.len() { [a, b] } else { [b, a] }
}

/// Whether the merge can make this product, and is quicker at it than FLINT.
pub(super) fn suits(factors: [&Packed<'_>; 2], layout: Layout) -> bool {
    let [short, long] = by_length(factors);
    layout.fits(short.degree() + long.degree())
        && short.len() <= MOST_SEQUENCES.min(SEQUENCES_PER_DIGIT * digits::width_for(short.bits() + long.bits()))
        && short.width().min(long.width()) <= MOST_DIGITS_OF_BOTH
}

/// The sum of the pairs' products, written to the buffer `words`. Each pair must [suit](suits) the merge.
pub(super) fn sum_of_products(pairs: &[[&Packed<'_>; 2]], layout: Layout, mut words: Vec<i64>) -> Packed<'static> {
    let mut sequences: SmallVec<[Sequence<'_>; 8]> = SmallVec::new();
    let (mut bits, mut column_bound) = (0, 0u128);
    for [short, long] in pairs.iter().copied().map(by_length) {
        bits = bits.max(short.bits() + long.bits());
        let Some(([first, digits @ ..], rest)) = long.body().split_at_checked(1 + long.width()) else { continue };
        for (monomial, coefficient) in short.terms() {
            let (factor, higher_factors) = (coefficient[0], &coefficient[1..]);
            sequences.push(Sequence { next: monomial + first, digits, rest, monomial, factor, higher_factors });
            let factors: u128 = coefficient.iter().map(|digit| u128::from(digit.unsigned_abs())).sum();
            column_bound += factors.min(1 << 62) << long.bits().min(u64::from(digits::BITS) - 1);
        }
    }
    let width = digits::width_for(bits + u64::from(sequences.len().next_power_of_two().ilog2()));
    Packed::begin(&mut words);
    // Short factors mostly have tiny coefficients, and then a word holds each sum of digit products.
    if column_bound >> 62 == 0 {
        merge_at_width::<i64>(&mut sequences, width, &mut words);
    } else {
        merge_at_width::<i128>(&mut sequences, width, &mut words);
    }
    Packed::finish(words, width, layout)
}

/// With a constant width the loops over digits unroll, and the sums stay in registers.
fn merge_at_width<S: Sum>(sequences: &mut [Sequence<'_>], width: usize, words: &mut Vec<i64>) {
    match width {
        1 => merge(sequences, [S::default(); 1], words),
        2 => merge(sequences, [S::default(); 2], words),
        3 => merge(sequences, [S::default(); 3], words),
        4 => merge(sequences, [S::default(); 4], words),
        5 => merge(sequences, [S::default(); 5], words),
        6 => merge(sequences, [S::default(); 6], words),
        7 => merge(sequences, [S::default(); 7], words),
        8 => merge(sequences, [S::default(); 8], words),
        _ => merge(sequences, vec![S::default(); width], words),
    }
}

/// `sums` has a 0 for each digit of a result's coefficient.
#[inline(never)]
fn merge<S: Sum>(sequences: &mut [Sequence<'_>], mut sums: impl Sums<S>, words: &mut Vec<i64>) {
    let mut monomial = sequences.iter().map(|sequence| sequence.next).max().unwrap_or(END);
    while monomial != END {
        let mut following = END;
        for sequence in sequences.iter_mut() {
            if sequence.next == monomial {
                sums.add_term(sequence);
                sequence.advance();
            }
            following = following.max(sequence.next);
        }
        sums.write_term(monomial, words);
        monomial = following;
    }
}

/// For each digit of a coefficient, a sum of digit products whose carries are not propagated yet.
trait Sums<S> {
    /// Adds the sequence's next coefficient, by schoolbook multiplication. There must be a sum for each digit product.
    fn add_term(&mut self, sequence: &Sequence<'_>);

    /// Propagates the carries, appends the term unless it is 0, and sets the sums to 0.
    fn write_term(&mut self, monomial: i64, words: &mut Vec<i64>);
}

#[inline(always)]
fn add_multiple<S: Sum>(sums: &mut [S], factor: i64, digits: &[i64]) {
    sums.iter_mut().zip(digits).for_each(|(sum, &digit)| *sum = *sum + S::from(factor) * S::from(digit));
}

#[inline(always)]
fn take_digit<S: Sum>(sum: &mut S, carry: &mut S) -> i64 {
    let digit;
    (digit, *carry) = (*carry + std::mem::take(sum)).split();
    digit
}

impl<S: Sum, const WIDTH: usize> Sums<S> for [S; WIDTH] {
    #[inline(always)]
    fn add_term(&mut self, sequence: &Sequence<'_>) {
        // Constant bounds with early exits let the compiler index the sums by constants.
        for i in 0..WIDTH {
            let Some(&factor) = (if i == 0 { Some(&sequence.factor) } else { sequence.higher_factors.get(i - 1) })
            else {
                break;
            };
            for j in 0..WIDTH - i {
                let Some(&digit) = sequence.digits.get(j) else { break };
                self[i + j] = self[i + j] + S::from(factor) * S::from(digit);
            }
        }
    }

    #[inline(always)]
    fn write_term(&mut self, monomial: i64, words: &mut Vec<i64>) {
        let mut carry = S::default();
        let digits: [i64; WIDTH] = std::array::from_fn(|place| take_digit(&mut self[place], &mut carry));
        if digits.iter().fold(0, |any, digit| any | digit) != 0 {
            let mut term = [monomial; 1 + MOST_UNROLLED_DIGITS];
            term[1..=WIDTH].copy_from_slice(&digits);
            words.extend_from_slice(&term[..=WIDTH]);
        }
    }
}

impl<S: Sum> Sums<S> for Vec<S> {
    #[inline(always)]
    fn add_term(&mut self, sequence: &Sequence<'_>) {
        add_multiple(self, sequence.factor, sequence.digits);
        for (&factor, place) in sequence.higher_factors.iter().zip(1..) {
            add_multiple(&mut self[place..], factor, sequence.digits);
        }
    }

    #[inline(always)]
    fn write_term(&mut self, monomial: i64, words: &mut Vec<i64>) {
        let (start, mut carry) = (words.len(), S::default());
        words.push(monomial);
        words.extend(self.iter_mut().map(move |sum| take_digit(sum, &mut carry)));
        if words[start + 1..].iter().all(|&digit| digit == 0) {
            words.truncate(start);
        }
    }
}

impl Sequence<'_> {
    #[inline(always)]
    fn advance(&mut self) {
        self.next = END;
        if let [monomial, rest @ ..] = self.rest {
            (self.digits, self.rest) = rest.split_at(self.digits.len());
            self.next = monomial + self.monomial;
        }
    }
}
