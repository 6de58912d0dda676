//! Splitting a box into parts where a bounded property provably holds or fails.

use super::Specification;
use super::domain::Domain;
use super::region::{Interval, along};
use crate::base::{Result, named_enum};
use crate::config::Run;
use crate::model::Bound;
use crate::result::Condition;
use ratchain_algebra::Comparison;
use rug::Rational;
use std::collections::VecDeque;
use std::time::Instant;

/// Boxes that are halved between two looks at the clock and the coverage. It does not depend on the
/// threads, so neither does the result.
const BOXES_PER_ROUND: usize = 32;
/// A box is not halved more often than this in one direction; doubles have no digits left by then.
const MOST_HALVINGS: u32 = 48;

named_enum! {
    pub(crate) enum Verdict as "verdict" {
        Holds = "holds",
        Fails = "fails",
        Invalid = "invalid",
        Unknown = "unknown",
    }
}

named_enum! {
    pub(crate) enum Stop as "reason to stop" {
        Coverage = "coverage",
        TimeLimit = "time-limit",
        BoxLimit = "box-limit",
        Precision = "precision",
    }
}

pub(crate) struct Options<'a> {
    pub(crate) coverage: Rational,
    pub(crate) deadline: Instant,
    pub(crate) most_boxes: usize,
    pub(crate) run: &'a Run,
}

impl Options<'_> {
    pub(crate) const MOST_BOXES: usize = 200_000;
}

pub(crate) struct Part {
    pub(crate) verdict: Verdict,
    pub(crate) bounds: Vec<Interval>,
    /// Its volume is the whole box's over two to this power.
    depth: u32,
}

pub(crate) struct Partition {
    pub(crate) parts: Vec<Part>,
    pub(crate) stop: Stop,
}

impl Part {
    fn share(&self) -> Rational {
        Rational::from(1) >> self.depth
    }
}

impl Partition {
    pub(crate) fn coverage(&self) -> f64 {
        (Rational::ONE - self.share(Verdict::Unknown)).to_f64()
    }
    pub(crate) fn share(&self, verdict: Verdict) -> Rational {
        self.parts.iter().filter(|part| part.verdict == verdict).map(Part::share).sum()
    }
}

/// A box with the questions that are still open on it. An answer for a box holds for its halves.
#[derive(Clone)]
struct Cell {
    bounds: Vec<Interval>,
    halvings: Vec<u32>,
    constraints: Vec<(Comparison, Condition)>,
    properties: Vec<Comparison>,
    fails: bool,
    is_invalid: bool,
}

impl Cell {
    fn settle(&mut self, bound: &Bound) {
        let bounds = &self.bounds;
        self.constraints.retain(|(comparison, condition)| {
            let Some(ordering) = comparison.decide(bounds) else { return true };
            self.is_invalid |= !condition.accepts(ordering);
            false
        });
        self.properties.retain(|comparison| {
            comparison.decide(bounds).inspect(|&ordering| self.fails |= !bound.accepts(ordering)).is_none()
        });
        if self.fails {
            self.properties.clear();
        }
    }

    fn verdict(&self) -> Verdict {
        match (self.constraints.is_empty() && self.properties.is_empty(), self.fails) {
            _ if self.is_invalid => Verdict::Invalid,
            (false, _) => Verdict::Unknown,
            (true, true) => Verdict::Fails,
            (true, false) => Verdict::Holds,
        }
    }

    /// The least halved of the directions that an open question depends on.
    fn axis(&self) -> Option<usize> {
        let comparisons = || self.properties.iter().chain(self.constraints.iter().map(|entry| &entry.0));
        let can_halve =
            |axis: &usize| self.bounds[*axis][0] != self.bounds[*axis][1] && self.halvings[*axis] < MOST_HALVINGS;
        let mut axes: Vec<usize> = (0..self.bounds.len()).filter(can_halve).collect();
        axes.sort_by_key(|&axis| self.halvings[axis]);
        axes.into_iter().find(|&axis| comparisons().any(|comparison| comparison.depends_on(axis)))
    }

    fn halves(mut self, axis: usize, bound: &Bound) -> [Self; 2] {
        self.halvings[axis] += 1;
        let middle = along(&self.bounds[axis], Rational::from((1, 2)));
        let (mut lower, mut upper) = (self.clone(), self);
        (lower.bounds[axis][1], upper.bounds[axis][0]) = (middle.clone(), middle);
        for (own, theirs) in lower.comparisons().zip(upper.comparisons()) {
            [*own, *theirs] = own.split(axis);
        }
        lower.settle(bound);
        upper.settle(bound);
        [lower, upper]
    }

    fn comparisons(&mut self) -> impl Iterator<Item = &mut Comparison> {
        self.constraints.iter_mut().map(|entry| &mut entry.0).chain(&mut self.properties)
    }

    fn into_part(self) -> Part {
        Part { verdict: self.verdict(), depth: self.halvings.iter().sum(), bounds: self.bounds }
    }
}

/// Halves the undecided boxes, largest first, until enough of `region` is decided.
pub(crate) fn partition(
    specification: &Specification<'_>,
    domain: &Domain,
    options: &Options<'_>,
) -> Result<Partition> {
    const PROGRESS_STEPS: usize = 1000;
    let Domain { region, constraints, is_empty, .. } = domain;
    let (bound, Run { workers, watch, .. }) = (specification.bound, options.run);
    let constraint = |constraint: &crate::result::Constraint| {
        Ok((Comparison::new(&constraint.function, &constraint.condition.level(), region)?, constraint.condition))
    };

    let mut whole = Cell {
        halvings: vec![0; region.len()],
        constraints: constraints.iter().map(constraint).collect::<Result<_>>()?,
        properties: if *is_empty { Vec::new() } else { specification.comparisons(domain, options.run)? },
        fails: specification.always_fails,
        is_invalid: *is_empty,
        bounds: region.clone(),
    };
    whole.settle(bound);

    watch.begin("deciding regions", PROGRESS_STEPS);
    let (mut parts, mut open, mut decided, mut fresh) = (Vec::new(), VecDeque::new(), Rational::new(), vec![whole]);
    let stop = loop {
        for cell in fresh {
            match cell.axis().filter(|_| cell.verdict() == Verdict::Unknown) {
                Some(axis) => open.push_back((cell, axis)),
                None => {
                    let part = cell.into_part();
                    decided += if part.verdict == Verdict::Unknown { Rational::new() } else { part.share() };
                    parts.push(part);
                }
            }
        }
        watch.reach((decided.to_f64() * PROGRESS_STEPS as f64) as usize)?;
        let reasons = [
            (decided >= options.coverage, Stop::Coverage),
            (open.is_empty(), Stop::Precision),
            (Instant::now() >= options.deadline, Stop::TimeLimit),
            (parts.len() + open.len() >= options.most_boxes, Stop::BoxLimit),
        ];
        if let Some(&(_, stop)) = reasons.iter().find(|(applies, _)| *applies) {
            break stop;
        }
        let round = open.drain(..open.len().min(BOXES_PER_ROUND)).collect();
        fresh =
            workers.map(round, |(cell, axis): (Cell, usize)| cell.halves(axis, bound)).into_iter().flatten().collect();
    };
    parts.extend(open.into_iter().map(|(cell, _)| cell.into_part()));
    Ok(Partition { parts, stop })
}
