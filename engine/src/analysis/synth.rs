//! Is there a graph-preserving point at which a bounded property holds, or one at which it fails?

use super::Specification;
use super::optimum::{Goal, Optimisation, optimise};
use super::region::{Interval, along, or_default};
use crate::analysis::{BoxLimits, StopReason};
use crate::base::{Remedy, Result, named_enum};
use crate::config::Run;
use crate::model::{Bound, Relation};
use crate::result::{Constraint, Solution};
use ratchain_algebra::Ring;
use rug::Rational;
use std::time::{Duration, Instant};

/// A parameter's value in a witness or a counterexample. `Display` gives it exactly.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum WitnessValue {
    /// An exact number.
    Rational(Rational),
    /// An irrational root of a polynomial, as the SMT solver wrote it.
    Algebraic(String),
}

impl WitnessValue {
    /// The number, unless it is irrational.
    pub fn rational(&self) -> Option<&Rational> {
        if let Self::Rational(value) = self { Some(value) } else { None }
    }
}

named_enum! {
    /// The answer to "does some valid point meet the bound?", or to "do all?".
    #[non_exhaustive]
    pub enum Decision as "verdict" {
        /// Some valid point meets the bound.
        Sat = "sat",
        /// None does.
        Unsat = "unsat",
        /// Every valid point meets the bound, and there is one.
        Holds = "holds",
        /// Some valid point breaks it.
        Fails = "fails",
        /// All points were asked about, but none is valid.
        Empty = "empty",
        /// Nothing is proved.
        Unknown = "unknown",
    }
}

/// The result of parameter synthesis. `Display` gives the command's text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The bounded property.
    pub property: String,
    /// The names of the point's coordinates.
    pub parameters: Vec<String>,
    /// What was proved.
    pub decision: Decision,
    /// The witness or the counterexample. It has passed an exact check if all its coordinates are rational.
    pub point: Option<Vec<WitnessValue>>,
    /// The technique that decided, such as `sampling` or `z3`.
    pub decided_by: String,
    /// Why nothing is proved, or that the region has no valid point.
    pub reason: Option<String>,
}

impl Verdict {
    pub(crate) fn new(property: &str, parameters: &[String], about_all: bool, reply: Reply, decided_by: &str) -> Self {
        let (decisions, point, reason) = match reply {
            Reply::Sat(point) => ([Decision::Sat, Decision::Fails], Some(point), None),
            Reply::Unsat => ([Decision::Unsat, Decision::Holds], None, None),
            Reply::Empty => {
                let reason = "there is no graph-preserving point in the region";
                ([Decision::Unsat, Decision::Empty], None, Some(reason.to_owned()))
            }
            Reply::Unknown(reason) => ([Decision::Unknown; 2], None, Some(reason)),
        };
        let (property, parameters, decided_by) = (property.to_owned(), parameters.to_vec(), decided_by.to_owned());
        Self { property, parameters, decision: decisions[usize::from(about_all)], point, decided_by, reason }
    }

    /// The point, if it is rational and so has been checked.
    pub fn checked_point(&self) -> Option<Vec<Rational>> {
        self.point.as_deref().and_then(rational_point)
    }
}

fn rational_point(point: &[WitnessValue]) -> Option<Vec<Rational>> {
    point.iter().map(|value| value.rational().cloned()).collect()
}

#[derive(Debug, PartialEq)]
pub(crate) enum Reply {
    Sat(Vec<WitnessValue>),
    Unsat,
    /// The region has no graph-preserving point at all.
    Empty,
    Unknown(String),
}

/// The search for a point: one that meets the specification, or with `wants_failure` one that does not.
pub(crate) struct Synthesis<'a> {
    pub(crate) ring: &'a Ring,
    pub(crate) specification: &'a Specification,
    pub(crate) constraints: Vec<&'a Constraint>,
    pub(crate) region: Vec<Option<Interval>>,
    pub(crate) wants_failure: bool,
}

pub(crate) struct Effort {
    pub(crate) samples: usize,
    pub(crate) seed: u64,
    pub(crate) solver_name: String,
    pub(crate) time_limit: Duration,
}

impl Synthesis<'_> {
    /// The exact check that every rational witness passes before it is reported.
    fn accepts(&self, point: &[Rational]) -> bool {
        self.is_valid(point) && self.specification.holds_at(point) == Some(!self.wants_failure)
    }

    fn is_valid(&self, point: &[Rational]) -> bool {
        let is_inside = |(value, interval): (&Rational, &Option<Interval>)| {
            interval.as_ref().is_none_or(|[low, high]| low <= value && value <= high)
        };
        point.iter().zip(&self.region).all(is_inside)
            && self.constraints.iter().all(|constraint| constraint.holds_at(point))
    }

    /// The centre, then random points on finer and finer grids. Half the coordinates are next to an
    /// end, where monotone functions take their extremes.
    fn sample(
        &self,
        region: &[Interval],
        effort: &Effort,
        accepts: impl Fn(&[Rational]) -> bool,
    ) -> Option<Vec<Rational>> {
        const SAMPLES_PER_GRID: usize = 12;
        /// On a large circuit, gradients find more in the same time.
        const MOST_SAMPLED_OPERATIONS: usize = 20_000_000;
        const FINEST_GRID: usize = 20;
        /// Sampling gets this part of the time limit at most, on top of the solver's.
        const SAMPLING_SHARE: u32 = 10;
        let deadline = Instant::now() + effort.time_limit / SAMPLING_SHARE;
        let mut rng = fastrand::Rng::with_seed(effort.seed);
        let point = |sample: usize| {
            let cells = 2u64 << sample.div_ceil(SAMPLES_PER_GRID).min(FINEST_GRID);
            let mut cell = || match rng.u8(..4) {
                _ if sample == 0 => 1,
                0 => rng.u64(0..=1),
                1 => cells - rng.u64(0..=1),
                _ => rng.u64(1..cells),
            };
            region.iter().map(|interval| along(interval, Rational::from((cell(), cells)))).collect::<Vec<Rational>>()
        };
        let operations = self.specification.operations() as usize;
        (0..effort.samples.min(1 + MOST_SAMPLED_OPERATIONS / (operations + 1)))
            .take_while(|&sample| sample == 0 || Instant::now() < deadline)
            .map(point)
            .find(|point| accepts(point))
    }

    /// The gradient search, and then bounds on boxes if the region is finite. `None` leaves the question open.
    fn by_optimum(&self, solution: &Solution, effort: &Effort, run: &Run) -> Result<Option<(Reply, &'static str)>> {
        /// Bounds get this many boxes before a solver is asked, unless it has no chance with so many parameters.
        const BOXES_BEFORE_SOLVER: usize = 20_000;
        const MOST_PARAMETERS_FOR_SOLVER: usize = 8;
        let ([answer], Bound { relation, threshold }) = (solution.answers(), &self.specification.bound) else {
            return Ok(None);
        };
        if answer.is_infinite() {
            return Ok(None);
        }
        // A wider box shows whether the constraints alone keep the open parameters within their default ranges.
        let region = or_default(&self.region, solution.constraints());
        let widen =
            |(given, [low, high]): (&Option<Interval>, Interval)| given.clone().unwrap_or_else(|| [low - 1, high + 1]);
        let wide = self.region.iter().zip(region.clone()).map(widen).collect();
        let [Ok(problem), Ok(wide)] =
            [region, wide].map(|region| Optimisation::new(answer, &[], solution, region, run))
        else {
            return Ok(None);
        };
        let is_covered = problem.domain.region == wide.domain.region
            && problem.domain.dependents.iter().all(|own| self.region[own.0].is_some());
        let (started, level, is_few) =
            (Instant::now(), threshold.to_f64(), self.region.len() <= MOST_PARAMETERS_FOR_SOLVER);
        let mut goal = Goal {
            maximises: matches!(relation, Relation::AtLeast | Relation::Greater) != self.wants_failure,
            precision: (level.abs() * 1e-9).max(1e-100),
            is_relative: false,
            is_local: true,
            restarts: None,
            enough: Some(level),
            limits: BoxLimits {
                deadline: started + effort.time_limit / 2,
                most_boxes: if is_few { BOXES_BEFORE_SOLVER } else { 50 * BOXES_BEFORE_SOLVER },
            },
        };
        for source in ["gradient search", "bounds"].into_iter().take(1 + usize::from(is_covered)) {
            let optimum = match optimise(&problem, &goal, run, &|_| {}) {
                Err(error) if error.remedy() == Some(Remedy::ExactForm) => break,
                optimum => optimum?,
            };
            if let Some(point) = optimum.point.filter(|point| self.accepts(point)) {
                return Ok(Some((Reply::Sat(point.into_iter().map(WitnessValue::Rational).collect()), source)));
            }
            let is_short = |bound: f64| if goal.maximises { *threshold > bound } else { *threshold < bound };
            if is_covered && (optimum.stopped_by == StopReason::NoValidPoint || optimum.bound.is_some_and(is_short)) {
                return Ok(Some((
                    if optimum.stopped_by == StopReason::NoValidPoint { Reply::Empty } else { Reply::Unsat },
                    "bounds",
                )));
            }
            (goal.is_local, goal.limits.deadline) =
                (false, goal.limits.deadline.min(Instant::now() + effort.time_limit / if is_few { 10 } else { 2 }));
        }
        Ok(None)
    }

    /// The reply, and what found it. `ask_solver` gets the last word: on the whole question, or with `false` on
    /// the constraints alone.
    pub(crate) fn run(
        &self,
        (solution, run): (&Solution, &Run),
        effort: &Effort,
        ask_solver: impl Fn(bool, Duration) -> Result<Reply>,
    ) -> Result<(Reply, String)> {
        let started = Instant::now();
        let ask_solver = |has_bound| {
            if has_bound && self.specification.is_numeric() {
                return Ok(Reply::Unknown("no witness was found, and the SMT solver needs an exact form".to_owned()));
            }
            ask_solver(has_bound, effort.time_limit.saturating_sub(started.elapsed()).max(effort.time_limit / 8))
        };
        if self.region.is_empty() {
            if self.specification.is_numeric() && self.specification.holds_at(&[]).is_none() {
                let reason = "no enclosure separates the value from the bound";
                return Ok((Reply::Unknown(reason.to_owned()), "evaluation".to_owned()));
            }
            return Ok((
                if self.accepts(&[]) { Reply::Sat(Vec::new()) } else { Reply::Unsat },
                "evaluation".to_owned(),
            ));
        }
        let region = or_default(&self.region, solution.constraints());
        if let Some(point) = self.sample(&region, effort, |point| self.accepts(point)) {
            return Ok((Reply::Sat(point.into_iter().map(WitnessValue::Rational).collect()), "sampling".to_owned()));
        }
        let found = if effort.samples > 0 { self.by_optimum(solution, effort, run)? } else { None };
        let (mut reply, source) =
            found.map_or_else(|| ask_solver(true).map(|reply| (reply, &effort.solver_name[..])), Ok)?;
        if reply == Reply::Unsat && self.sample(&region, effort, |point| self.is_valid(point)).is_none() {
            reply = match ask_solver(false)? {
                Reply::Unsat => Reply::Empty,
                Reply::Unknown(_) if self.wants_failure => {
                    Reply::Unknown("no point breaks the bound, but it is not known that any is valid".to_owned())
                }
                _ => Reply::Unsat,
            };
        }
        if let Reply::Sat(model) = &reply
            && source == effort.solver_name
            && rational_point(model).is_some_and(|point| !self.accepts(&point))
        {
            reply = Reply::Unknown("the solver's witness failed the exact check".to_owned());
        }
        Ok((reply, source.to_owned()))
    }
}
