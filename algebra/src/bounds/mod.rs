//! Rigorous comparison of a function with a constant on a box.

mod bernstein;
mod net;

pub use net::Net;

use crate::error::Result;
use crate::{BigInterval, Circuit, Function, Poly, Ranges};
use rug::Rational;
use std::cmp::Ordering;
use std::sync::Arc;

const INTERVAL_BITS: u32 = 64;
/// A polynomial whose cells times degree pass this gets plain intervals: its exact conversion to
/// Bernstein form would take over a minute.
const MOST_NET_WORK: u64 = 200_000_000;
/// Up to this many cells, halving a net takes well under a millisecond.
const CHEAP_CELLS: u64 = 4096;
const MERGED_CELLS: u64 = 256;
/// Looking further back would be quadratic in the factors.
const MERGE_CANDIDATES: usize = 8;

#[derive(Clone)]
enum Enclosure {
    /// The Bernstein coefficients, and the factor that they were divided by.
    Bernstein(Arc<Net>, Arc<BigInterval>),
    Plain(Arc<Poly>),
}

#[derive(Clone)]
struct Factor {
    enclosure: Enclosure,
    /// The exponent, which is negative in the denominator.
    power: i64,
    variables: Arc<[usize]>,
}

/// The question "how does this function compare with this constant?" on one closed box.
#[derive(Clone)]
pub struct Comparison {
    /// The difference is `offset + coefficient * product(factors)`.
    offset: Rational,
    coefficient: Rational,
    factors: Vec<Factor>,
    /// For a circuit, the difference is `offset` plus its output.
    circuit: Option<Arc<Ranges>>,
}

fn cells(poly: &Poly) -> u64 {
    Net::size(&[poly])
}

fn plain_range(poly: &Poly, region: &[[Rational; 2]]) -> BigInterval {
    poly.sparse_terms().fold(BigInterval::point(&Rational::new(), INTERVAL_BITS), |sum, (coefficient, monomial)| {
        sum.add(&monomial.as_ref().iter().fold(
            BigInterval::point(&coefficient.into(), INTERVAL_BITS),
            |term, &(variable, exponent)| {
                let [low, high] = &region[variable];
                term.mul(&BigInterval::between(low, high, INTERVAL_BITS).pow(exponent as u32))
            },
        ))
    })
}

/// `a^n * b^n` as `(a * b)^n` where that is cheap: one factor may fall where the other rises.
fn merge_equal_powers(factors: &[(Poly, u32)]) -> Vec<(Poly, u32)> {
    let mut merged: Vec<(Poly, u32)> = Vec::new();
    for (base, power) in factors {
        let fits =
            |other: &Poly| cells(other).max(cells(base)) <= MERGED_CELLS && cells(&other.mul(base)) <= MERGED_CELLS;
        match merged.iter_mut().rev().take(MERGE_CANDIDATES).find(|(other, same)| same == power && fits(other)) {
            Some((other, _)) => *other = other.mul(base),
            None => merged.push((base.clone(), *power)),
        }
    }
    merged
}

impl Comparison {
    /// `function` against `threshold` on `region`, which has a `[low, high]` for each parameter.
    pub fn new(function: &Function, threshold: &Rational, region: &[[Rational; 2]]) -> Result<Self> {
        assert_eq!(region.len(), function.ring().arity());
        let mut difference = function.clone().plus(&threshold.as_neg());
        // One numerator bounds tighter than a product of ranges, but a high power must stay a power.
        let own_cells = function.factors().fold(0, |sum: u64, (base, _)| sum.saturating_add(cells(base)));
        if difference.expanded_terms_bound() <= CHEAP_CELLS.max(own_cells.saturating_mul(2)) {
            difference = difference.without_offset()?;
        }
        let whole = vec![[0.0, 1.0]; region.len()];
        let factor = |(base, power): &(Poly, u32), sign: i64| {
            let (variables, degrees): (Vec<usize>, Vec<u64>) = base.sparse_degrees().unzip();
            let enclosure = if cells(base).saturating_mul(degrees.iter().sum()) <= MOST_NET_WORK {
                let (net, scale) = Net::with_scale(&[base], region, &whole);
                Enclosure::Bernstein(Arc::new(net), Arc::new(BigInterval::point(&scale, INTERVAL_BITS)))
            } else {
                Enclosure::Plain(Arc::new(base.clone()))
            };
            Factor { enclosure, power: sign * i64::from(*power), variables: variables.into() }
        };
        let (numerator, denominator) =
            (merge_equal_powers(difference.numerator()), merge_equal_powers(difference.denominator()));
        let factors = numerator
            .iter()
            .map(|base| factor(base, 1))
            .chain(denominator.iter().map(|base| factor(base, -1)))
            .collect();
        Ok(Self {
            offset: difference.offset().clone(),
            coefficient: difference.coefficient().clone(),
            factors,
            circuit: None,
        })
    }

    /// The first output of `circuit` against `threshold`, on any box.
    pub fn of_circuit(circuit: &Circuit, threshold: &Rational) -> Result<Self> {
        let (offset, mut coefficient, mut ranges) = (Rational::from(-threshold), Rational::new(), None);
        match circuit.as_constant(0) {
            Some(value) => coefficient += Rational::from(value + &offset),
            None => ranges = Some(Arc::new(Ranges::new(circuit)?)),
        }
        Ok(Self { offset, coefficient, factors: Vec::new(), circuit: ranges })
    }

    /// The ordering that provably holds at every point of `region`, which must be this comparison's
    /// own box. `None` says nothing; it is also the answer where there may be a pole.
    pub fn decide(&self, region: &[[Rational; 2]]) -> Option<Ordering> {
        if let Some(ranges) = &self.circuit {
            let region: Vec<[f64; 2]> = region.iter().map(|[low, high]| Ranges::enclose(low, high)).collect();
            let is_above = || self.offset > -ranges.bound(&mut region.clone(), false);
            let is_below = || self.offset < -ranges.bound(&mut region.clone(), true);
            return is_above().then_some(Ordering::Greater).or_else(|| is_below().then_some(Ordering::Less));
        }
        if self.factors.is_empty() {
            return Some(self.coefficient.cmp0());
        }
        let mut product = BigInterval::point(&self.coefficient, INTERVAL_BITS);
        for factor in &self.factors {
            let range = match &factor.enclosure {
                Enclosure::Bernstein(net, scale) => BigInterval::from_doubles(net.range(), INTERVAL_BITS).mul(scale),
                Enclosure::Plain(poly) => plain_range(poly, region),
            };
            let range = if factor.power < 0 { range.invert()? } else { range };
            product = product.mul(&range.pow(factor.power.unsigned_abs() as u32));
        }
        product.add(&BigInterval::point(&self.offset, INTERVAL_BITS)).sign()
    }

    /// Whether the answer can vary with this parameter.
    pub fn depends_on(&self, parameter: usize) -> bool {
        self.circuit.as_ref().is_some_and(|ranges| ranges.depends_on(parameter))
            || self.factors.iter().any(|factor| factor.variables.contains(&parameter))
    }

    /// The comparisons on the lower and the upper half of the box, cut at the parameter's midpoint.
    pub fn split(&self, parameter: usize) -> [Self; 2] {
        let mut halves = [self.clone(), self.clone()];
        for (index, factor) in
            self.factors.iter().enumerate().filter(|(_, factor)| factor.variables.contains(&parameter))
        {
            if let Enclosure::Bernstein(net, scale) = &factor.enclosure {
                for (half, net) in halves.iter_mut().zip(net.split(parameter)) {
                    half.factors[index].enclosure = Enclosure::Bernstein(Arc::new(net), scale.clone());
                }
            }
        }
        halves
    }
}
