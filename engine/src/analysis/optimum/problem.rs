//! An optimisation problem: a function, a box, and the inequalities that valid points meet.
//!
//! Searches use normalised coordinates, in which each parameter runs from 0 to 1 over its range.

use super::objective::{Objective, Probe};
use crate::analysis::domain::Domain;
use crate::analysis::enclosure::Need;
use crate::analysis::region::{Interval, along, as_end};
use crate::base::{Error, Result, abbreviate};
use crate::config::Run;
use crate::model::{Bound, Relation};
use crate::result::{Answer, Condition, Equations, Solution};
use ratchain_algebra::interval;
use ratchain_algebra::{Circuit, Factored, Function, Ranges, StoreOptions, Workers};
use rug::Rational;

/// The digits of a value that are certain.
pub(crate) const DIGITS: u32 = 15;
/// The same for the numeric form, where more would need a slower arithmetic.
const ITERATED_DIGITS: u32 = 9;
/// A search keeps this normalised distance from an end that is not itself valid.
const MARGIN: f64 = 1e-12;

/// A box in normalised coordinates.
pub(super) type UnitBox = Vec<[f64; 2]>;

/// The constraint `sign * (function - level) >= 0`.
pub(super) struct Inequality {
    pub(super) function: Objective,
    pub(super) sign: f64,
    pub(super) level: [f64; 2],
}

impl Inequality {
    /// Bounds the left-hand side, given bounds on the function.
    pub(super) fn slack(&self, value: [f64; 2]) -> [f64; 2] {
        interval::with_sign(interval::sub(value, self.level), self.sign)
    }
}

pub(crate) struct Optimisation<'a> {
    pub(super) property: &'a str,
    pub(crate) domain: Domain,
    pub(super) parameters: &'a [String],
    pub(super) objective: Objective,
    pub(super) closed: Option<Function>,
    pub(super) linear: Option<&'a Equations>,
    pub(super) inequalities: Vec<Inequality>,
    /// The unit box, less a margin at each open end.
    pub(super) allowed: UnitBox,
    /// Whether the constraints on single parameters leave any point.
    pub(super) has_points: bool,
    /// Whether the value is an infinite reward. The circuit is then 0, since any valid point will do.
    pub(super) is_infinite: bool,
    /// For each parameter, doubles that enclose each end of its range.
    ends: Vec<[[f64; 2]; 2]>,
    bounded: Vec<(Objective, Bound)>,
}

impl<'a> Optimisation<'a> {
    /// `subject_to` are answers with bounds.
    pub(crate) fn new(
        answer: &'a Answer,
        subject_to: &[Answer],
        solution: &'a Solution,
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
        let (mut allowed, mut inequalities, mut has_points) =
            (vec![[0.0, 1.0]; domain.region.len()], Vec::new(), !domain.is_empty);
        for constraint in &domain.constraints {
            if let Some((parameter, is_upper, end)) = as_end(constraint) {
                let own = &mut domain.region[parameter][usize::from(is_upper)];
                if end == *own || (end < *own) == is_upper {
                    let (margin, coordinate) = (
                        if constraint.condition == Condition::Positive { MARGIN } else { 0.0 },
                        &mut allowed[parameter][usize::from(is_upper)],
                    );
                    if margin > 0.0 || end != *own {
                        *coordinate = if is_upper { 1.0 - margin } else { margin };
                    }
                    *own = end;
                }
            } else if matches!(constraint.condition, Condition::Positive | Condition::NonNegative) {
                inequalities.push(Inequality {
                    function: Circuit::from_functions(constraint.function.ring(), [&constraint.function])?.into(),
                    sign: 1.0,
                    level: [0.0; 2],
                });
            }
        }
        has_points &= domain
            .region
            .iter()
            .zip(&allowed)
            .all(|([low, high], unit_box)| low < high || (low == high && *unit_box == [0.0, 1.0]));
        let mut bounded = Vec::new();
        for other in subject_to {
            let unbounded =
                || Error::input(format!("`{}` has no bound", other.property)).note("write it as in P>=0.9 [...]");
            let bound = other.bound.clone().ok_or_else(unbounded)?;
            let is_lower = matches!(bound.relation, Relation::AtLeast | Relation::Greater);
            let Some(function) = Objective::of(other, &domain, run)? else {
                has_points &= is_lower;
                continue;
            };
            let (sign, level) = (if is_lower { 1.0 } else { -1.0 }, interval::around(&bound.threshold));
            inequalities.push(Inequality { function: function.clone(), sign, level });
            bounded.push((function, bound));
        }
        let zero = || Circuit::from_functions(ring, [&Function::constant(ring, Rational::new())]);
        let objective = Objective::of(answer, &domain, run)?.map_or_else(|| zero().map(Objective::from), Ok)?;
        let is_infinite = answer.is_infinite();
        let ends = domain.region.iter().map(|ends| ends.each_ref().map(interval::around)).collect();
        let closed = answer.value.closed().map(|function| domain.rewrite(function, run)).transpose()?;
        let linear = answer.linear.as_deref().filter(|_| !is_infinite);
        let mut problem = Self {
            property: &answer.property,
            domain,
            parameters: ring.names(),
            objective,
            closed,
            linear,
            inequalities: Vec::new(),
            allowed,
            has_points,
            is_infinite,
            ends,
            bounded,
        };
        let whole = problem.enclose(&problem.whole());
        for inequality in inequalities {
            let small = inequality.function.circuit().ok().filter(|circuit| circuit.operation_count() < 1000);
            if !small
                .map(Ranges::new)
                .transpose()?
                .is_some_and(|ranges| inequality.slack(ranges.value(&whole))[0] >= 0.0)
            {
                problem.inequalities.push(inequality);
            }
        }
        Ok(problem)
    }

    pub(super) fn whole(&self) -> UnitBox {
        self.domain.region.iter().map(|[low, high]| [0.0, if low < high { 1.0 } else { 0.0 }]).collect()
    }

    pub(super) fn width(&self, parameter: usize) -> f64 {
        self.ends[parameter][1][0] - self.ends[parameter][0][0]
    }

    /// The approximate point at these normalised coordinates.
    pub(super) fn locate(&self, position: &[f64]) -> Vec<f64> {
        self.ends
            .iter()
            .zip(position)
            .map(|([low, high], coordinate)| low[0] * (1.0 - coordinate) + high[0] * coordinate)
            .collect()
    }

    /// Converts a normalised box to parameter values, rounded outwards.
    pub(super) fn enclose(&self, unit_box: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let enclose = |([low, high], unit_box): (&[[f64; 2]; 2], &[f64; 2])| {
            let at = |coordinate: f64| match coordinate {
                0.0 => *low,
                1.0 => *high,
                _ => interval::add(*low, interval::mul([coordinate; 2], interval::sub(*high, *low))),
            };
            [at(unit_box[0])[0], at(unit_box[1])[1]]
        };
        self.ends.iter().zip(unit_box).map(enclose).collect()
    }

    /// The exact point at these normalised coordinates, rounded to `decimals`, if it meets all constraints.
    pub(super) fn valid_point(&self, position: &[f64], decimals: u32) -> Option<Vec<Rational>> {
        let steps = 10u64.pow(decimals);
        let rounded = |(interval, coordinate): (&Interval, &f64)| {
            along(interval, ((coordinate * steps as f64).round() as u64, steps).into())
        };
        let point = self.domain.complete(self.domain.region.iter().zip(position).map(rounded).collect())?;
        let meets = |(function, bound): &(Objective, Bound)| {
            let need = Need { digits: None, threshold: Some(&bound.threshold) };
            function
                .settle(&point, need, &Workers::new(1))
                .is_ok_and(|value| bound.accepts(value.cmp(&bound.threshold)))
        };
        self.bounded.iter().all(meets).then_some(point)
    }

    /// The objective's value, to the digits that are certain.
    pub(super) fn value_at(&self, point: &[Rational], workers: &Workers) -> Option<Rational> {
        let digits = if self.objective.circuit().is_ok() { DIGITS } else { ITERATED_DIGITS };
        let value = self.objective.settle(point, Need { digits: Some(digits), threshold: None }, workers);
        value.ok().map(|value| crate::analysis::decimal::rounded(&value, digits))
    }

    /// The objective, and then each inequality's function.
    pub(super) fn functions(&self) -> impl Iterator<Item = &Objective> {
        std::iter::once(&self.objective).chain(self.inequalities.iter().map(|inequality| &inequality.function))
    }

    /// An evaluator in doubles for each of those.
    pub(super) fn probes(&self) -> Vec<Probe> {
        self.functions().map(Objective::probe).collect()
    }

    /// The closed form, unless it would take more than about this long.
    pub(super) fn closed_form(&self, run: &Run, seconds: f64) -> Result<Option<Function>> {
        let Ok(circuit) = self.objective.circuit() else { return Ok(None) };
        // The equations still name the dependent parameters.
        match (&self.closed, self.linear.filter(|_| self.domain.dependents.is_empty())) {
            (Some(known), _) => Ok(Some(known.clone())),
            (_, Some(linear)) => linear.closed_form(run, seconds),
            _ => {
                let mut arithmetic = Factored::new(circuit.ring(), StoreOptions::default());
                arithmetic.limit_work(seconds * 1e9 / 4.0);
                Ok(circuit.replay(&mut arithmetic).ok().map(|values| arithmetic.export(&values[0])))
            }
        }
    }
}
