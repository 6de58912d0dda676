//! Bounds on a closed form: the greatest quotient of the Bernstein coefficients of its two parts.

use super::problem::Optimisation;
use crate::base::Result;
use ratchain_algebra::{Function, Net, Poly, interval};

/// With more control points, computing the Bernstein coefficients takes many seconds.
const MOST_POINTS: u64 = 300_000;

/// The numerator and the denominator of a function, if they are small enough for a net.
pub(super) fn parts(function: &Function) -> Result<Option<[Poly; 2]>> {
    if function.expanded_terms_bound() > 4 * MOST_POINTS
        || function.degrees().iter().fold(1u64, |points, degree| points.saturating_mul(degree / 2 + 1)) > MOST_POINTS
    {
        return Ok(None);
    }
    let fraction = function.expand()?;
    let (numerator, denominator) = (fraction.numerator(), fraction.denominator());
    let degrees: u64 = numerator.total_degree().max(denominator.total_degree());
    let size = Net::size(&[numerator, denominator]);
    Ok((size <= MOST_POINTS && size * degrees <= MOST_POINTS * 400).then(|| [numerator.clone(), denominator.clone()]))
}

pub(super) struct Maximum {
    pub(super) bound: f64,
    /// The net's point that gives it.
    pub(super) point: usize,
    /// How much of the bound may be rounding.
    pub(super) rounding: f64,
}

pub(super) struct RationalForm(pub(super) [Poly; 2]);

impl RationalForm {
    pub(super) fn net(&self, problem: &Optimisation<'_>, unit_box: &[[f64; 2]]) -> Net {
        Net::new(&self.0.each_ref(), &problem.domain.region, unit_box)
    }

    /// An upper bound on `sign` times the function, wherever it has no pole.
    pub(super) fn maximum(net: &Net, sign: f64) -> Maximum {
        let orientation = net.points().map(|point| point[1][0] + point[1][1]).sum::<f64>().signum();
        let mut maximum = Maximum { bound: f64::NEG_INFINITY, point: 0, rounding: 0.0 };
        for (point, parts) in net.points().enumerate() {
            let (numerator, denominator) =
                (interval::with_sign(parts[0], sign * orientation), interval::with_sign(parts[1], orientation));
            let (bound, rounding) = match denominator {
                [0.0, 0.0] if numerator[1] <= 0.0 => continue,
                [low, high] if low <= 0.0 => (f64::INFINITY, if high > 0.0 { f64::INFINITY } else { 0.0 }),
                _ => {
                    let [least, most] = interval::div(numerator, denominator);
                    (most, most - least)
                }
            };
            if (bound, rounding) > (maximum.bound, maximum.rounding) {
                maximum = Maximum { bound, point, rounding };
            }
        }
        // With a denominator that is 0 throughout, nothing is known.
        Maximum { bound: if maximum.bound == f64::NEG_INFINITY { f64::INFINITY } else { maximum.bound }, ..maximum }
    }
}
