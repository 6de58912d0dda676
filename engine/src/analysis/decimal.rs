//! Decimals that are right in every digit.

use ratchain_algebra::Approximation;
use rug::ops::Pow;
use rug::{Integer, Rational};

/// Outside these powers of ten, a number is written with an exponent.
const PLAIN_EXPONENTS: std::ops::Range<i64> = -5..15;

fn ten_to(exponent: i64) -> Rational {
    Rational::from(10).pow(exponent as i32)
}

/// The magnitude, rounded: an integer of `digits` digits, or one more, and the power of ten to multiply it by.
fn significant(value: &Rational, digits: u32) -> (Integer, i64) {
    if *value == 0 {
        return (Integer::new(), 0);
    }
    let bits = i64::from(value.numer().significant_bits()) - i64::from(value.denom().significant_bits());
    let mut exponent = ((bits - 1) as f64 * std::f64::consts::LOG10_2).floor() as i64 - i64::from(digits);
    let (mut scaled, too_long) = (value.clone().abs() / ten_to(exponent), ten_to(digits.into()));
    while scaled >= too_long {
        (scaled, exponent) = (scaled / 10, exponent + 1);
    }
    (scaled.round().into_numer_denom().0, exponent)
}

/// `value`, rounded to `digits` significant digits.
pub(crate) fn rounded(value: &Rational, digits: u32) -> Rational {
    let (integer, exponent) = significant(value, digits.max(1));
    integer * value.cmp0() as i32 * ten_to(exponent)
}

fn push_decimal(out: &mut String, is_negative: bool, integer: &str, exponent: i64, digits: u32) {
    let (exponent, text) = (exponent + integer.len() as i64 - 1, integer.trim_end_matches('0'));
    let zeros = |count: usize| std::iter::repeat_n('0', count);
    let with_point =
        |out: &mut String, whole: usize| match text.split_at_checked(whole).filter(|parts| !parts.1.is_empty()) {
            Some((before, after)) => out.extend([before, ".", after]),
            None => out.extend(text.chars().chain(zeros(whole - text.len()))),
        };
    out.extend(is_negative.then_some('-'));
    if !PLAIN_EXPONENTS.contains(&exponent) || exponent >= i64::from(digits) {
        with_point(out, 1);
        out.extend(["e", itoa::Buffer::new().format(exponent)]);
    } else if exponent < 0 {
        out.extend("0.".chars().chain(zeros((-exponent - 1) as usize)));
        out.push_str(text);
    } else {
        with_point(out, exponent as usize + 1);
    }
}

/// `value`, rounded to `digits` significant digits, with no trailing zeros.
pub(crate) fn decimal(value: &Rational, digits: u32) -> String {
    let (mut out, (integer, exponent)) = (String::new(), significant(value, digits.max(1)));
    push_decimal(&mut out, *value < 0, &integer.to_string(), exponent, digits.max(1));
    out
}

/// Appends what [`decimal`] would give for the true value; `None` if that is not certain.
pub(crate) fn push_approximation(out: &mut String, value: Approximation, digits: u32) -> Option<()> {
    let (integer, exponent) = value.rounded(digits)?;
    push_decimal(out, value.to_f64() < 0.0, itoa::Buffer::new().format(integer), exponent.into(), digits);
    Some(())
}

/// A decimal of `digits` digits that is not below `value` if `upwards`, and otherwise not above it.
pub(crate) fn decimal_beyond(value: &Rational, digits: u32, upwards: bool) -> String {
    let (nearest, step) = (rounded(value, digits), ten_to(significant(value, digits).1));
    let is_short = if upwards { nearest < *value } else { nearest > *value };
    decimal(&(nearest + step * i32::from(is_short) * if upwards { 1 } else { -1 }), digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_correctly_rounded() {
        let cases = [
            ("2/3", 5, "0.66667"),
            ("-35", 12, "-35"),
            ("0", 3, "0"),
            ("1200", 12, "1200"),
            ("1234", 2, "1.2e3"),
            ("9999/1000", 3, "10"),
            ("1/1024", 12, "0.0009765625"),
            ("1/3000000", 3, "3.33e-7"),
            ("99999999/100000000", 4, "1"),
            ("1/10", 1, "0.1"),
            ("24999999999999999/25000000000000000", 17, "0.99999999999999996"),
            ("-999999999999999997/1000000000000000000", 18, "-0.999999999999999997"),
            ("24999999999999999/25000000000000000", 16, "1"),
        ];
        for (value, digits, wanted) in cases {
            let (value, mut quick): (Rational, String) = (value.parse().unwrap(), String::new());
            push_approximation(&mut quick, (&value).into(), digits).unwrap();
            assert_eq!([decimal(&value, digits), decimal(&rounded(&value, digits), digits), quick], [wanted; 3]);
        }
        let tie = Rational::from((1, 8));
        assert_eq!(
            (decimal(&tie, 2).as_str(), push_approximation(&mut String::new(), (&tie).into(), 2)),
            ("0.13", None)
        );
    }
}
