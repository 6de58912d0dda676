//! Global optimisation: local searches, then branch and bound. Effort is counted and not timed, so only a time limit
//! makes two runs differ.

use super::bernstein::{RationalForm, parts};
use super::bounds::{Bounder, Subproblem};
use super::local_search::LocalSearch;
use super::objective::Probe;
use super::{Goal, Optimisation, Optimum};
use crate::analysis::branch_and_bound::{BoxSearch, Frontier, branch_and_bound};
use crate::analysis::{StopReason, Value};
use crate::base::{Result, Use};
use crate::config::Run;
use std::time::{Duration, Instant};

/// A gradient search costs about this many nanoseconds for each operation of the circuit.
const NANOS_PER_ASCENT: f64 = 300.0;
const LOCAL_NANOS: f64 = 3e9;
const MOST_RESTARTS: usize = 100;
/// With more parameters, a closed form is seldom of use, and is not tried at once.
const FEW_AXES: usize = 4;
/// After this many nanoseconds on boxes, a closed form is worth this many seconds.
const CLOSED_FORM_TRIES: [(u64, f64); 3] = [(0, 0.03), (200_000_000, 2.0), (2_000_000_000, 30.0)];
/// The nets of open boxes may have this many points together, about a gigabyte.
const MOST_NET_POINTS: usize = 40_000_000;
const BETWEEN_REPORTS: Duration = Duration::from_millis(100);

struct Search<'a> {
    problem: &'a Optimisation<'a>,
    goal: &'a Goal,
    run: &'a Run,
    report: &'a (dyn Fn(&Optimum) + Sync),
    probes: Vec<Probe>,
    sign: f64,
    optimum: Optimum,
    /// The best point's value times `sign`.
    score: f64,
}

impl<'a> Search<'a> {
    fn precision(&self) -> f64 {
        self.goal.gap(self.score)
    }

    fn is_late(&self) -> bool {
        Instant::now() >= self.goal.limits.deadline
    }

    fn is_beyond_doubles(&mut self, position: &[f64]) -> bool {
        self.probes[0].value(&self.problem.locate(position)).is_infinite()
    }

    /// Whether the best value is beyond the doubles, in which all bounds are computed.
    fn overflows(&self) -> bool {
        self.optimum.point.is_some() && self.score.abs() == f64::MAX
    }

    fn is_enough(&self, score: f64) -> bool {
        self.goal.enough.is_some_and(|enough| score > self.sign * enough + self.precision())
    }

    fn local<'s>(&'s self, should_stop: &'s (dyn Fn(f64) -> bool + Sync)) -> LocalSearch<'s> {
        let Self { problem, sign, goal, .. } = *self;
        LocalSearch { problem, probes: self.probes.clone(), sign, goal, should_stop, best: None, evaluations: 0 }
    }

    /// Takes the point with as few decimals as keep its score, if it passes the exact checks and is the best so far.
    fn offer(&mut self, position: &[f64], estimate: Option<f64>) {
        let mut tried = None;
        for decimals in [2, 4, 6, 9, 12, 15] {
            let Some(point) =
                self.problem.valid_point(position, decimals).filter(|point| tried.as_ref() != Some(point))
            else {
                continue;
            };
            let is_close = |score: f64| {
                estimate.is_some_and(|estimate| score >= estimate - self.goal.gap(estimate) / 1024.0) || decimals == 15
            };
            let rough: Vec<f64> = point.iter().map(rug::Rational::to_f64).collect();
            if estimate.is_some() && !is_close(self.sign * self.probes[0].value(&rough)) {
                continue;
            }
            let Some(value) = self.problem.value_at(&point, &self.run.workers) else { continue };
            let score = (self.sign * value.to_f64()).clamp(f64::MIN, f64::MAX);
            if score > self.score + if estimate.is_some() { 0.0 } else { self.precision() / 1024.0 } {
                self.score = score;
                self.optimum.point = Some(point.clone());
                self.optimum.value =
                    Some(if self.problem.is_infinite { Value::Infinite } else { Value::Finite(value) });
            }
            if is_close(score) {
                break;
            }
            tried = Some(point);
        }
    }

    /// Returns the nanoseconds of work.
    fn ascend_from(&mut self, starts: Vec<Vec<f64>>) -> Result<u64> {
        let should_stop = |score: f64| self.is_enough(score) || self.is_late() || self.run.watch.check().is_err();
        let ends = self.run.workers.map(starts, |start| {
            let mut local = self.local(&should_stop);
            local.ascend(start);
            (local.best, local.evaluations)
        });
        self.run.watch.check()?;
        let evaluations: u64 = ends.iter().map(|end| end.1).sum();
        let mut ends: Vec<(f64, Vec<f64>)> = ends.into_iter().filter_map(|end| end.0).collect();
        ends.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (score, position) in ends {
            if score > self.score + self.precision() / 512.0 {
                self.offer(&position, Some(score));
            }
        }
        Ok(evaluations
            * 3
            * (self
                .problem
                .objective
                .circuit()
                .map_or_else(|_| self.problem.objective.operations(), |circuit| circuit.nodes().len() as u64)
                + 100))
    }

    /// Runs local searches from the centre, and then from random points.
    fn restart(&mut self, count: usize) -> Result<StopReason> {
        let (mut rng, arity) = (fastrand::Rng::with_seed(self.run.switches.seed), self.problem.allowed.len());
        let mut start =
            |number: usize| (0..arity).map(|_| if number == 0 { 0.5 } else { rng.f64() }).collect::<Vec<f64>>();
        self.run.watch.begin("climbing", count);
        let batch = if self.goal.enough.is_some() { 2 } else { 2 * self.run.workers.threads() };
        for first in (0..count).step_by(batch) {
            self.ascend_from((first..count.min(first + batch)).map(&mut start).collect())?;
            self.run.watch.reach(first + batch)?;
            self.publish();
            if self.is_late() || self.is_enough(self.score) {
                return Ok(if self.is_late() { StopReason::TimeLimit } else { StopReason::Precision });
            }
        }
        Ok(StopReason::Restarts)
    }

    fn publish(&self) {
        let best = self.optimum.finite_value().map(|value| format!(", best {:.7}", value.to_f64())).unwrap_or_default();
        let gap =
            self.optimum.bound.map(|bound| format!(", gap {:.1e}", self.sign * bound - self.score)).unwrap_or_default();
        self.run.watch.describe(best + &gap);
        (self.report)(&self.optimum);
    }

    /// A box whose bound is no higher needs no more work. The margin covers the rounding of what is printed.
    fn cutoff(&self) -> f64 {
        let enough = self.goal.enough.map_or(f64::NEG_INFINITY, |enough| (self.sign * enough).next_down().next_down());
        enough.max(self.score + 0.98 * self.precision() - self.score.abs().min(f64::MAX) * 1e-13)
    }

    fn try_closed_form(&self, bounder: &mut Bounder<'_>, seconds: f64) -> Result<()> {
        let left = self.goal.limits.deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        let function = self.problem.closed_form(self.run, seconds.min(left / 2.0))?;
        if let Some(function) = &function {
            bounder.offer_circuit(&ratchain_algebra::Circuit::from_functions(function.ring(), [function])?);
        }
        bounder.bernstein = function.as_ref().map(parts).transpose()?.flatten().map(RationalForm);
        self.run.watch.begin("bounding boxes", 0);
        Ok(())
    }

    /// Bounds the boxes, and tries their candidate points. Returns those that may hold the optimum.
    fn examine(&mut self, bounder: &Bounder<'_>, nodes: Vec<Subproblem>, work: &mut u64) -> Result<Vec<Subproblem>> {
        let (cutoff, count) = (self.cutoff(), nodes.len() as u64);
        let done = self.run.workers.map(nodes, |node| {
            let (mut work, mut local) = (0, self.local(&|_| false));
            let mut node = bounder.refine(node, cutoff, self.precision(), &mut work, &self.run.watch.uses)?;
            if let Some(node) = node.as_mut().filter(|node| node.bound > self.score) {
                node.candidate
                    .iter_mut()
                    .zip(&self.problem.allowed)
                    .for_each(|(coordinate, [low, high])| *coordinate = coordinate.clamp(*low, *high));
                local.visit(&node.candidate);
            }
            Ok((node, local.best, work))
        });
        let done = done.into_iter().collect::<Result<Vec<_>>>()?;
        (*work, self.optimum.boxes) =
            (*work + done.iter().map(|own| own.2 + 1000).sum::<u64>(), self.optimum.boxes + count);
        [self.optimum.lifted_boxes, self.optimum.bernstein_boxes] =
            [Use::LiftedBoxes, Use::BernsteinBoxes].map(|what| self.run.watch.uses.get(what));
        let candidates = done.iter().filter_map(|own| own.1.as_ref());
        if let Some((score, position)) =
            candidates.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > self.score + self.precision() / 64.0)
        {
            self.offer(position, Some(*score));
        }
        let nodes: Vec<Subproblem> = done.into_iter().filter_map(|own| own.0).collect();
        // A closed form can lose every digit in doubles, and a point on an inequality's boundary is valid only exactly.
        if let Some(top) = nodes
            .iter()
            .max_by(|a, b| a.bound.total_cmp(&b.bound))
            .filter(|top| self.problem.closed.is_some() || top.axis.is_none() || self.is_beyond_doubles(&top.candidate))
        {
            self.offer(&top.candidate, None);
        }
        Ok(nodes)
    }

    fn prove(&mut self) -> Result<StopReason> {
        let (problem, run, limits) = (self.problem, self.run, self.goal.limits);
        run.watch.begin("bounding boxes", 0);
        let bounder = Bounder::new(problem, self.sign, run)?;
        let skipped = if run.switches.bernstein { usize::from(bounder.axes.len() > FEW_AXES) } else { usize::MAX };
        let mut proof = Proof {
            search: self,
            bounder,
            closed_form_tries: CLOSED_FORM_TRIES.get(skipped..).unwrap_or_default(),
            highest_closed: f64::NEG_INFINITY,
            work: 0,
            next_ascent: 0,
            next_report: Instant::now(),
        };
        Ok(branch_and_bound(&mut proof, Subproblem::whole(problem), limits, run)?.0)
    }
}

/// The branch-and-bound phase, which proves that no point is much better than the best one found.
struct Proof<'a, 'b> {
    search: &'b mut Search<'a>,
    bounder: Bounder<'a>,
    closed_form_tries: &'static [(u64, f64)],
    /// The highest bound of a box that will not be split again.
    highest_closed: f64,
    /// Estimated nanoseconds so far.
    work: u64,
    /// The work after which the most promising box gets another local search.
    next_ascent: u64,
    next_report: Instant,
}

impl BoxSearch for Proof<'_, '_> {
    type Node = Subproblem;

    fn bound(&mut self, mut nodes: Vec<Subproblem>, open: &mut Frontier<Subproblem>) -> Result<Vec<(f64, Subproblem)>> {
        if let [(from, seconds), later @ ..] = self.closed_form_tries
            && self.work >= *from
        {
            self.search.try_closed_form(&mut self.bounder, *seconds)?;
            self.closed_form_tries = later;
            if self.bounder.bernstein.is_some() {
                // The search starts again from the whole box, so that one exact net serves all boxes.
                let bounds = open.drain().map(|entry| entry.priority).chain(nodes.iter().map(|node| node.bound));
                let highest = bounds.fold(self.highest_closed, f64::max);
                nodes = vec![Subproblem::whole(self.search.problem)];
                nodes[0].bound = highest;
                self.closed_form_tries = &[];
            }
        }
        let mut undecided = Vec::new();
        for node in self.search.examine(&self.bounder, nodes, &mut self.work)? {
            if node.bound > self.cutoff() && node.axis.is_some() {
                undecided.push((node.bound, node));
            } else {
                self.highest_closed = self.highest_closed.max(node.bound);
            }
        }
        Ok(undecided)
    }

    fn split(&self, node: Subproblem) -> [Subproblem; 2] {
        node.halves()
    }

    fn after_round(&mut self, open: &Frontier<Subproblem>) -> Result<Option<StopReason>> {
        let search = &mut *self.search;
        if let Some(top) = open.peek().filter(|top| self.work >= self.next_ascent && top.priority > search.cutoff()) {
            self.next_ascent = self.work + self.work / 2 + 4 * search.ascend_from(vec![top.node.candidate.clone()])?;
        }
        let highest_open = open.peek().map_or(f64::NEG_INFINITY, |top| top.priority);
        let highest = highest_open.max(self.highest_closed);
        let bound = search.sign * highest.max(search.score);
        search.optimum.bound = Some(if search.problem.is_infinite { f64::INFINITY } else { bound });
        search.run.watch.reach(search.optimum.boxes as usize)?;
        if Instant::now() >= self.next_report {
            search.publish();
            self.next_report = Instant::now() + BETWEEN_REPORTS;
        }
        let net_points = open.peek().and_then(|top| top.node.net.as_ref()).map_or(0, |(net, _)| net.points().len());
        let reasons = [
            (highest == f64::NEG_INFINITY && search.optimum.point.is_none(), StopReason::NoValidPoint),
            (search.score == f64::MAX, StopReason::Overflow),
            (highest <= search.cutoff() || search.is_enough(search.score), StopReason::Precision),
            (highest_open <= self.highest_closed, StopReason::Rounding),
            (open.len() * net_points > MOST_NET_POINTS, StopReason::BoxLimit),
        ];
        Ok(reasons.into_iter().find_map(|(applies, reason)| applies.then_some(reason)))
    }

    fn cutoff(&self) -> f64 {
        self.search.cutoff()
    }
}

/// `report` is told of the best so far, several times a second.
pub(crate) fn optimise(
    problem: &Optimisation<'_>,
    goal: &Goal,
    run: &Run,
    report: &(dyn Fn(&Optimum) + Sync),
) -> Result<Optimum> {
    let sign = if goal.maximises { 1.0 } else { -1.0 };
    let optimum = Optimum {
        property: problem.property.to_owned(),
        parameters: problem.parameters.to_vec(),
        maximises: goal.maximises,
        point: None,
        value: None,
        bound: (!goal.is_local).then_some(if problem.is_infinite { f64::INFINITY } else { sign * f64::INFINITY }),
        boxes: 0,
        lifted_boxes: 0,
        bernstein_boxes: 0,
        stopped_by: StopReason::Interrupt,
    };
    if !problem.has_points {
        return Ok(Optimum { stopped_by: StopReason::NoValidPoint, bound: None, ..optimum });
    }
    let mut search =
        Search { problem, goal, run, report, probes: problem.probes(), sign, optimum, score: f64::NEG_INFINITY };
    // The gradient search passes over a point whose value overflows, so such a one is offered here.
    let centre = vec![0.5; problem.allowed.len()];
    let centre_overflows = search.is_beyond_doubles(&centre);
    if centre_overflows {
        search.offer(&centre, None);
    }
    let affordable = (LOCAL_NANOS / NANOS_PER_ASCENT / (problem.objective.operations() + 1) as f64) as usize;
    let restarts =
        goal.restarts.unwrap_or(if goal.is_local || centre_overflows { affordable.clamp(2, MOST_RESTARTS) } else { 0 });
    let stopped_by = run.workers.enter(|| match search.restart(restarts)? {
        StopReason::Restarts if !goal.is_local => search.prove(),
        stopped_by => Ok(stopped_by),
    })?;
    let stopped_by = if search.overflows() { StopReason::Overflow } else { stopped_by };
    let bound = search.optimum.bound.filter(|_| stopped_by != StopReason::NoValidPoint);
    Ok(Optimum { stopped_by, bound, ..search.optimum })
}
