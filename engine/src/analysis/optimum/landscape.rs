//! A function over its valid points, in the coordinates that searches use: each parameter's share of its range.

use crate::analysis::domain::Domain;
use crate::analysis::enclosure::{Encloser, Need};
use crate::analysis::region::{Interval, along, as_end};
use crate::base::{Error, Result, abbreviate};
use crate::config::Run;
use crate::model::{Bound, Relation};
use crate::result::{Answer, Condition, Equations, Solution};
use ratchain_algebra::interval;
use ratchain_algebra::{Circuit, Factored, Function, Probe, Ranges, StoreOptions, Workers};
use rug::Rational;

/// The digits of a value that are certain.
pub(crate) const DIGITS: u32 = 15;
/// A search keeps this share away from an end that is not itself valid.
const MARGIN: f64 = 1e-12;

/// For each parameter, the least and the greatest share.
pub(super) type Shares = Vec<[f64; 2]>;

/// A further requirement: `sign * (function - level)` is not negative.
pub(super) struct Side {
    pub(super) circuit: Circuit,
    pub(super) sign: f64,
    /// Doubles that enclose it.
    pub(super) level: [f64; 2],
}

impl Side {
    /// Bounds on how far the requirement is met, from bounds on its function.
    pub(super) fn slack(&self, value: [f64; 2]) -> [f64; 2] {
        interval::with_sign(interval::sub(value, self.level), self.sign)
    }
}

pub(crate) struct Landscape<'a> {
    pub(crate) domain: Domain,
    pub(super) circuit: Circuit,
    pub(super) closed: Option<Function>,
    pub(super) linear: Option<&'a Equations>,
    pub(super) sides: Vec<Side>,
    /// The shares that a point may have.
    pub(super) allowed: Shares,
    /// Whether the constraints on single parameters leave any point.
    pub(super) has_room: bool,
    /// Whether the value is an infinite reward. The circuit is then 0, since any valid point will do.
    pub(super) is_infinite: bool,
    /// For each parameter, doubles that enclose each end of its range.
    ends: Vec<[[f64; 2]; 2]>,
    value: Encloser,
    bounded: Vec<(Encloser, Bound)>,
}

impl<'a> Landscape<'a> {
    /// `subject_to` are answers with bounds.
    pub(crate) fn new(
        answer: &'a Answer,
        subject_to: &[Answer],
        solution: &Solution,
        region: Vec<Interval>,
        run: &Run,
    ) -> Result<Self> {
        let ring = &solution.ring;
        let mut domain = Domain::new(solution.constraints(), region, run)?;
        if let Some(sum) = domain.unsolved_sum() {
            let error = Error::input(format!(
                "the model is valid only where {}, and that gives no parameter outright",
                abbreviate(sum)
            ));
            return Err(error.note("write one parameter in terms of the others"));
        }
        let (mut allowed, mut sides, mut has_room) =
            (vec![[0.0, 1.0]; domain.region.len()], Vec::new(), !domain.is_empty);
        for constraint in &domain.constraints {
            if let Some((parameter, is_upper, end)) = as_end(constraint) {
                let own = &mut domain.region[parameter][usize::from(is_upper)];
                if end == *own || (end < *own) == is_upper {
                    let (margin, share) = (
                        if constraint.condition == Condition::Positive { MARGIN } else { 0.0 },
                        &mut allowed[parameter][usize::from(is_upper)],
                    );
                    if margin > 0.0 || end != *own {
                        *share = if is_upper { 1.0 - margin } else { margin };
                    }
                    *own = end;
                }
            } else if matches!(constraint.condition, Condition::Positive | Condition::NonNegative) {
                sides.push(Side {
                    circuit: Circuit::from_functions(constraint.function.ring(), [&constraint.function])?,
                    sign: 1.0,
                    level: [0.0; 2],
                });
            }
        }
        has_room &= domain
            .region
            .iter()
            .zip(&allowed)
            .all(|([low, high], shares)| low < high || (low == high && *shares == [0.0, 1.0]));
        let mut bounded = Vec::new();
        for other in subject_to {
            let unbounded =
                || Error::input(format!("`{}` has no bound", other.property)).note("write it as in P>=0.9 [...]");
            let bound = other.bound.clone().ok_or_else(unbounded)?;
            let is_lower = matches!(bound.relation, Relation::AtLeast | Relation::Greater);
            let Some(circuit) = other.to_circuit()?.map(|circuit| domain.rewrite_circuit(circuit)).transpose()? else {
                has_room &= is_lower;
                continue;
            };
            let (sign, level) = (if is_lower { 1.0 } else { -1.0 }, interval::around(&bound.threshold));
            sides.push(Side { circuit: circuit.clone(), sign, level });
            bounded.push((Encloser::new(circuit, &[]), bound));
        }
        let zero = || Circuit::from_functions(ring, [&Function::constant(ring, Rational::new())]);
        let circuit = domain.rewrite_circuit(answer.to_circuit()?.map_or_else(zero, Ok)?)?;
        let is_infinite = answer.is_infinite();
        let ends = domain.region.iter().map(|ends| ends.each_ref().map(interval::around)).collect();
        let closed = answer.value.closed().map(|function| domain.rewrite(function, run)).transpose()?;
        let (linear, value) = (
            answer.linear.as_deref().filter(|_| domain.dependents.is_empty() && !is_infinite),
            Encloser::new(circuit.clone(), &[]),
        );
        let mut landscape = Self {
            domain,
            circuit,
            closed,
            linear,
            sides: Vec::new(),
            allowed,
            has_room,
            is_infinite,
            ends,
            value,
            bounded,
        };
        let whole = landscape.enclose(&landscape.whole());
        for side in sides {
            let is_small = side.circuit.operation_count() < 1000;
            if !(is_small && side.slack(Ranges::new(&side.circuit)?.value(&whole))[0] >= 0.0) {
                landscape.sides.push(side);
            }
        }
        Ok(landscape)
    }

    pub(super) fn whole(&self) -> Shares {
        self.domain.region.iter().map(|[low, high]| [0.0, if low < high { 1.0 } else { 0.0 }]).collect()
    }

    pub(super) fn width(&self, parameter: usize) -> f64 {
        self.ends[parameter][1][0] - self.ends[parameter][0][0]
    }

    /// Roughly the point at these shares.
    pub(super) fn locate(&self, shares: &[f64]) -> Vec<f64> {
        self.ends.iter().zip(shares).map(|([low, high], share)| low[0] * (1.0 - share) + high[0] * share).collect()
    }

    /// A box of doubles that surely holds the one with these shares.
    pub(super) fn enclose(&self, shares: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let side = |([low, high], shares): (&[[f64; 2]; 2], &[f64; 2])| {
            let at = |share: f64| match share {
                0.0 => *low,
                1.0 => *high,
                _ => interval::add(*low, interval::mul([share; 2], interval::sub(*high, *low))),
            };
            [at(shares[0])[0], at(shares[1])[1]]
        };
        self.ends.iter().zip(shares).map(side).collect()
    }

    /// The exact point at these shares, rounded to `decimals`, if it is valid and meets the further bounds.
    pub(super) fn valid_point(&self, shares: &[f64], decimals: u32) -> Option<Vec<Rational>> {
        let steps = 10u64.pow(decimals);
        let coordinate = |(interval, share): (&Interval, &f64)| {
            along(interval, ((share * steps as f64).round() as u64, steps).into())
        };
        let point = self.domain.complete(self.domain.region.iter().zip(shares).map(coordinate).collect())?;
        let meets = |(encloser, bound): &(Encloser, Bound)| {
            let need = Need { digits: None, threshold: Some(&bound.threshold) };
            encloser
                .settle(&point, |_| need, &Workers::new(1))
                .is_ok_and(|values| bound.accepts(values[0].cmp(&bound.threshold)))
        };
        self.bounded.iter().all(meets).then_some(point)
    }

    /// To [`DIGITS`] digits.
    pub(super) fn value_at(&self, point: &[Rational], workers: &Workers) -> Option<Rational> {
        let need = Need { digits: Some(DIGITS), threshold: None };
        self.value
            .settle(point, |_| need, workers)
            .ok()
            .map(|values| crate::analysis::decimal::rounded(&values[0], DIGITS))
    }

    /// One for the function, and one for each side.
    pub(super) fn probes(&self) -> Vec<Probe> {
        std::iter::once(&self.circuit).chain(self.sides.iter().map(|side| &side.circuit)).map(Probe::new).collect()
    }

    /// The closed form, unless it would take more than about this long.
    pub(super) fn closed_form(&self, run: &Run, seconds: f64) -> Result<Option<Function>> {
        match (&self.closed, self.linear) {
            (Some(known), _) => Ok(Some(known.clone())),
            (_, Some(linear)) => linear.closed_form(run, seconds),
            _ => {
                let mut arithmetic = Factored::new(self.circuit.ring(), StoreOptions::default());
                arithmetic.limit_work(seconds * 1e9 / 4.0);
                Ok(self.circuit.replay(&mut arithmetic).ok().map(|values| arithmetic.export(&values[0])))
            }
        }
    }
}
