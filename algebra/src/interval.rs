//! Interval arithmetic on doubles. Every proved bound in doubles is rounded here.
//!
//! The processor rounds to nearest, so each result is moved outwards by at least one unit in the last place. An end
//! may be infinite. An end that is undefined becomes infinite too.

use rug::Rational;

/// `[low, high]`.
pub type Interval = [f64; 2];

/// The interval that says nothing.
pub const EVERYTHING: Interval = [f64::NEG_INFINITY, f64::INFINITY];
/// More than a few operations can lose to underflow. It also keeps long computations clear of slow subnormal numbers.
pub(crate) const UNDERFLOW: f64 = 1e-290;

/// Covers one rounding to nearest at each end.
#[inline]
pub fn outwards([low, high]: Interval) -> Interval {
    let step = |end: f64| end.abs() * f64::EPSILON + f64::MIN_POSITIVE;
    [(low - step(low)).max(f64::NEG_INFINITY), (high + step(high)).min(f64::INFINITY)]
}

/// Encloses a rational, exactly if it is a double.
pub fn around(value: &Rational) -> Interval {
    // GMP rounds towards 0 by less than one step, but below the normal range its result depends on the system.
    let double = value.to_f64();
    match value.partial_cmp(&double) {
        Some(std::cmp::Ordering::Equal) => [double; 2],
        _ if double.abs() < f64::MIN_POSITIVE && *value > 0 => [0.0, f64::MIN_POSITIVE],
        _ if double.abs() < f64::MIN_POSITIVE => [-f64::MIN_POSITIVE, 0.0],
        Some(std::cmp::Ordering::Less) => [double.next_down(), double],
        _ => [double, double.next_up()],
    }
}

/// `a` times 1 or -1, by the sign of `sign`. This is exact.
#[inline]
pub fn with_sign(a: Interval, sign: f64) -> Interval {
    if sign > 0.0 { a } else { [-a[1], -a[0]] }
}

/// `a + b`.
#[inline]
pub fn add(a: Interval, b: Interval) -> Interval {
    outwards([a[0] + b[0], a[1] + b[1]])
}

/// `a - b`.
#[inline]
pub fn sub(a: Interval, b: Interval) -> Interval {
    add(a, with_sign(b, -1.0))
}

fn hull(corners: [f64; 4]) -> Interval {
    if corners.iter().any(|corner| corner.is_nan()) {
        return EVERYTHING;
    }
    outwards([corners.into_iter().fold(f64::INFINITY, f64::min), corners.into_iter().fold(f64::NEG_INFINITY, f64::max)])
}

/// `a * b`.
#[inline]
pub fn mul(a: Interval, b: Interval) -> Interval {
    // Most factors are probabilities, and a positive one needs no test for `0 * infinity`.
    if a[0] > 0.0 && (b[0] > 0.0 || a[1] < f64::INFINITY) {
        return outwards([(a[0] * b[0]).min(a[1] * b[0]), (a[1] * b[1]).max(a[0] * b[1])]);
    }
    hull([a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]])
}

/// `a / b`, which is [`EVERYTHING`] if `b` holds 0. An exact 0 stays exact.
#[inline]
pub fn div(a: Interval, b: Interval) -> Interval {
    match a {
        _ if !(b[0] > 0.0 || b[1] < 0.0) => EVERYTHING,
        [0.0, 0.0] => a,
        _ => hull([a[0] / b[0], a[0] / b[1], a[1] / b[0], a[1] / b[1]]),
    }
}

/// `(a + b) / 2` for finite intervals. An exact 0 stays exact, so that Bernstein coefficients keep a zero on a face.
#[inline]
pub fn average(a: Interval, b: Interval) -> Interval {
    let size = a[0].abs() + a[1].abs() + b[0].abs() + b[1].abs();
    let error = size * (f64::EPSILON / 2.0) + if size > 0.0 { UNDERFLOW } else { 0.0 };
    [0.5 * (a[0] + b[0]) - error, 0.5 * (a[1] + b[1]) + error]
}

/// The sum of the products of pairs of doubles, by a running error bound. A NaN among them makes both ends NaN.
#[inline]
pub fn dot(pairs: impl ExactSizeIterator<Item = (f64, f64)>) -> Interval {
    let roundings = (pairs.len() + 2) as f64;
    let (sum, size) = pairs.map(|(a, b)| a * b).fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    let error = size * roundings * f64::EPSILON + UNDERFLOW;
    [sum - error, sum + error]
}
