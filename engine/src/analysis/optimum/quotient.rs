//! Bounds on a closed form: the greatest quotient of the Bernstein coefficients of its two parts.

use super::landscape::Landscape;
use crate::base::Result;
use ratchain_algebra::{Function, Net, Poly, interval};

/// Past this, making a net takes many seconds.
const MOST_POINTS: u64 = 300_000;

/// The numerator and the denominator of a function, if they are small enough for a net.
pub(super) fn parts(function: &Function) -> Result<Option<[Poly; 2]>> {
    if function.expanded_terms_bound() > 4 * MOST_POINTS
        || function.degrees().iter().fold(1u64, |points, degree| points.saturating_mul(degree / 2 + 1)) > MOST_POINTS
    {
        return Ok(None);
    }
    let fraction = function.expand()?;
    let (above, below) = (fraction.numerator(), fraction.denominator());
    let degrees: u64 = above.total_degree().max(below.total_degree());
    let size = Net::size(&[above, below]);
    Ok((size <= MOST_POINTS && size * degrees <= MOST_POINTS * 400).then(|| [above.clone(), below.clone()]))
}

pub(super) struct Peak {
    pub(super) bound: f64,
    /// The net's point that gives it.
    pub(super) point: usize,
    /// How much of the bound may be rounding.
    pub(super) blur: f64,
}

pub(super) struct Quotient(pub(super) [Poly; 2]);

impl Quotient {
    pub(super) fn net(&self, landscape: &Landscape<'_>, shares: &[[f64; 2]]) -> Net {
        Net::new(&self.0.each_ref(), &landscape.domain.region, shares)
    }

    /// An upper bound on `sign` times the function, wherever it has no pole.
    pub(super) fn peak(net: &Net, sign: f64) -> Peak {
        let side = net.points().map(|point| point[1][0] + point[1][1]).sum::<f64>().signum();
        let mut peak = Peak { bound: f64::NEG_INFINITY, point: 0, blur: 0.0 };
        for (point, parts) in net.points().enumerate() {
            let (above, below) = (interval::with_sign(parts[0], sign * side), interval::with_sign(parts[1], side));
            let (bound, blur) = match below {
                [0.0, 0.0] if above[1] <= 0.0 => continue,
                [low, high] if low <= 0.0 => (f64::INFINITY, if high > 0.0 { f64::INFINITY } else { 0.0 }),
                _ => {
                    let [least, most] = interval::div(above, below);
                    (most, most - least)
                }
            };
            if (bound, blur) > (peak.bound, peak.blur) {
                peak = Peak { bound, point, blur };
            }
        }
        // With a denominator that is 0 throughout, nothing is known.
        Peak { bound: if peak.bound == f64::NEG_INFINITY { f64::INFINITY } else { peak.bound }, ..peak }
    }
}
