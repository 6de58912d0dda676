//! Splitting a box into parts where a bounded property provably holds or fails.

use super::branch_and_bound::{BoxSearch, Frontier, branch_and_bound, halves};
use super::domain::Domain;
use super::lifting::{Hint, Lifting, not_liftable};
use super::region::{Interval, along};
use super::{BoxLimits, Specification, StopReason};
use crate::base::{Result, named_enum};
use crate::config::Run;
use crate::model::Bound;
use crate::result::Condition;
use ratchain_algebra::{Comparison, Fraction};
use rug::Rational;
use std::sync::Arc;

/// A box is not halved more often than this in one direction; doubles have no digits left by then.
const MOST_HALVINGS: u32 = 48;
/// A hint is only an estimate, so it may not halve one side this much more often than another.
const MOST_LEAD: u32 = 6;
/// The open boxes' hints hold up to about this many bounds on each side. Further boxes share those of their ancestors.
const MOST_REMEMBERED: usize = 1 << 24;

named_enum! {
    /// What is proved of a bounded property on a whole box.
    #[non_exhaustive]
    pub enum BoxVerdict as "verdict" {
        /// Every point is valid and meets the bound.
        Holds = "holds",
        /// Every point is valid and breaks the bound.
        Fails = "fails",
        /// No point is valid.
        Invalid = "invalid",
        /// Nothing is proved.
        Unknown = "unknown",
    }
}

impl BoxVerdict {
    /// All verdicts, in the order of the reports.
    pub const ALL: &[Self] = &[Self::Holds, Self::Fails, Self::Invalid, Self::Unknown];
}

pub(crate) const MOST_BOXES: usize = 200_000;
const PROGRESS_STEPS: usize = 1000;

/// One box of a [`Partition`].
#[derive(Clone, Debug)]
pub struct Part {
    /// What is proved on it.
    pub verdict: BoxVerdict,
    /// Each parameter's lower and upper end.
    pub bounds: Vec<[Rational; 2]>,
    /// The number of the function that is an MDP's optimum on it.
    pub(super) piece: Option<u32>,
    /// Its volume is the whole box's over two to this power.
    depth: u32,
}

/// A region that is split into boxes with verdicts. `Display` gives the command's text.
#[derive(Clone, Debug)]
pub struct Partition {
    /// The bounded property.
    pub property: String,
    /// The names of all parameters.
    pub parameters: Vec<String>,
    /// The box that was split.
    pub region: Vec<[Rational; 2]>,
    /// The parameters that a sum such as `a+b+c = 1` determines, with their values. Their bounds mean nothing.
    pub dependents: Vec<(usize, Fraction)>,
    /// The boxes.
    pub parts: Vec<Part>,
    /// Why the splitting ended.
    pub stopped_by: StopReason,
    /// The functions, for drawing their curves.
    pub(crate) specification: Arc<Specification>,
}

impl Part {
    pub(super) fn share(&self) -> Rational {
        Rational::from(1) >> self.depth
    }
}

impl Partition {
    /// The share of the region that is decided.
    pub fn coverage(&self) -> f64 {
        (Rational::ONE - self.share(BoxVerdict::Unknown)).to_f64()
    }

    /// The share of the region that has this verdict.
    pub fn share(&self, verdict: BoxVerdict) -> Rational {
        self.parts.iter().filter(|part| part.verdict == verdict).map(Part::share).sum()
    }

    /// The indices of the parameters that are not dependent.
    pub fn free_parameters(&self) -> Vec<usize> {
        (0..self.parameters.len()).filter(|&index| self.dependents.iter().all(|entry| entry.0 != index)).collect()
    }
}

/// What a [`Judge`] has proved at the valid points of a box.
pub(super) enum Judgement {
    Open(Hint),
    Holds,
    Fails,
    /// The function with this number is the optimum.
    Piece(u32),
}

/// It takes a box in normalised coordinates, the same box in the parameters' own, and its parent's hint.
pub(super) type Decide<'a> = dyn Fn(&[[f64; 2]], &[Interval], &Hint) -> Result<Judgement> + Sync + 'a;

/// A proof on boxes that reads the equations, and not one function.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    /// The parameters that matter to it.
    pub(super) axes: &'a [usize],
    /// Whether it is asked only about boxes in which every point is valid.
    pub(super) needs_valid_box: bool,
    pub(super) decide: &'a Decide<'a>,
}

/// A box with the questions that are still open on it. An answer for a box holds for its halves.
#[derive(Clone)]
struct Subregion {
    bounds: Vec<Interval>,
    /// The same box in normalised coordinates.
    unit_box: Vec<[f64; 2]>,
    halvings: Vec<u32>,
    constraints: Vec<(Comparison, Condition)>,
    properties: Vec<Comparison>,
    /// The judge's axes, as long as a question is open that only the judge can answer.
    judged_axes: Option<Arc<[usize]>>,
    hint: Hint,
    piece: Option<u32>,
    fails: bool,
    is_invalid: bool,
}

impl Subregion {
    /// Drops the questions that bounds on this box answer.
    fn decide(mut self, bound: Option<&Bound>, judge: Option<Judge<'_>>, open_boxes: usize) -> Result<Self> {
        let bounds = &self.bounds;
        self.constraints.retain(|(comparison, condition)| {
            let Some(ordering) = comparison.decide(bounds) else { return true };
            self.is_invalid |= !condition.accepts(ordering);
            false
        });
        let is_open = !self.is_invalid && (self.judged_axes.is_some() || !self.properties.is_empty());
        let judge = judge.filter(|judge| is_open && (self.constraints.is_empty() || !judge.needs_valid_box));
        let judgement = judge.map(|judge| (judge.decide)(&self.unit_box, bounds, &self.hint)).transpose()?;
        let judgement = judgement.unwrap_or(Judgement::Open(Hint::default()));
        let is_judged = !matches!(judgement, Judgement::Open(_));
        match judgement {
            Judgement::Open(Hint { bracket, axis }) => {
                let bracket = bracket.filter(|own| open_boxes * own[0].len() < MOST_REMEMBERED);
                self.hint = Hint { bracket: bracket.or(self.hint.bracket), axis };
                self.properties.retain(|comparison| {
                    let verdict = comparison.decide(bounds).zip(bound).map(|(ordering, bound)| bound.accepts(ordering));
                    verdict.inspect(|holds| self.fails |= !holds).is_none()
                });
            }
            Judgement::Holds => {}
            Judgement::Fails => self.fails = true,
            Judgement::Piece(number) => self.piece = Some(number),
        }
        if self.fails || is_judged {
            (self.properties, self.judged_axes) = (Vec::new(), None);
        }
        Ok(self)
    }

    fn verdict(&self) -> BoxVerdict {
        match (self.constraints.is_empty() && self.properties.is_empty() && self.judged_axes.is_none(), self.fails) {
            _ if self.is_invalid => BoxVerdict::Invalid,
            (false, _) => BoxVerdict::Unknown,
            (true, true) => BoxVerdict::Fails,
            (true, false) => BoxVerdict::Holds,
        }
    }

    /// The least halved of the directions that an open question depends on, unless only the judge asks and names one.
    fn axis(&self) -> Option<usize> {
        let comparisons = || self.properties.iter().chain(self.constraints.iter().map(|entry| &entry.0));
        let can_halve =
            |axis: &usize| self.bounds[*axis][0] != self.bounds[*axis][1] && self.halvings[*axis] < MOST_HALVINGS;
        let mut axes: Vec<usize> = (0..self.bounds.len()).filter(can_halve).collect();
        axes.sort_by_key(|&axis| self.halvings[axis]);
        let is_judged = |axis: usize| self.judged_axes.as_ref().is_some_and(|axes| axes.contains(&axis));
        let matters = |&axis: &usize| is_judged(axis) || comparisons().any(|comparison| comparison.depends_on(axis));
        let widest = axes.iter().copied().find(matters)?;
        let is_due = |axis: &usize| can_halve(axis) && self.halvings[*axis] < self.halvings[widest] + MOST_LEAD;
        Some(self.hint.axis.filter(|axis| comparisons().next().is_none() && is_due(axis)).unwrap_or(widest))
    }

    fn halves(mut self) -> [Self; 2] {
        let axis = self.axis().unwrap_or_default();
        self.halvings[axis] += 1;
        let middle = along(&self.bounds[axis], Rational::from((1, 2)));
        let (mut lower, mut upper) = (self.clone(), self);
        (lower.bounds[axis][1], upper.bounds[axis][0]) = (middle.clone(), middle);
        [lower.unit_box, upper.unit_box] = halves(&lower.unit_box, axis);
        for (in_lower, in_upper) in lower.comparisons().zip(upper.comparisons()) {
            [*in_lower, *in_upper] = in_lower.split(axis);
        }
        [lower, upper]
    }

    fn comparisons(&mut self) -> impl Iterator<Item = &mut Comparison> {
        self.constraints.iter_mut().map(|entry| &mut entry.0).chain(&mut self.properties)
    }

    fn into_part(self) -> Part {
        Part { verdict: self.verdict(), depth: self.halvings.iter().sum(), bounds: self.bounds, piece: self.piece }
    }
}

/// Branch and bound that splits the largest undecided boxes first.
struct Partitioner<'a> {
    bound: Option<&'a Bound>,
    judge: Option<Judge<'a>>,
    coverage: &'a Rational,
    most_boxes: usize,
    run: &'a Run,
    parts: Vec<Part>,
    /// The share of the region that `parts` decide.
    decided: Rational,
}

impl BoxSearch for Partitioner<'_> {
    type Node = Subregion;

    fn bound(&mut self, nodes: Vec<Subregion>, open: &mut Frontier<Subregion>) -> Result<Vec<(f64, Subregion)>> {
        let (mut undecided, open_boxes) = (Vec::new(), open.len());
        for node in self.run.workers.map(nodes, |node| node.decide(self.bound, self.judge, open_boxes)) {
            let node = node?;
            if node.verdict() == BoxVerdict::Unknown && node.axis().is_some() {
                undecided.push((-f64::from(node.halvings.iter().sum::<u32>()), node));
                continue;
            }
            let part = node.into_part();
            if part.verdict != BoxVerdict::Unknown {
                self.decided += part.share();
            }
            self.parts.push(part);
        }
        Ok(undecided)
    }

    fn split(&self, node: Subregion) -> [Subregion; 2] {
        node.halves()
    }

    fn after_round(&mut self, open: &Frontier<Subregion>) -> Result<Option<StopReason>> {
        self.run.watch.reach((self.decided.to_f64() * PROGRESS_STEPS as f64) as usize)?;
        if self.decided >= *self.coverage {
            return Ok(Some(StopReason::Coverage));
        }
        // The decided boxes count too, since the result lists them all.
        Ok((!open.is_empty() && self.parts.len() + open.len() >= self.most_boxes).then_some(StopReason::BoxLimit))
    }
}

/// Splits the domain's box until the share `coverage` of it is decided: for a bounded property, or else by the judge alone.
pub(super) fn split_domain(
    domain: &Domain,
    specification: Option<&Specification>,
    judge: Option<Judge<'_>>,
    (coverage, limits): (&Rational, BoxLimits),
    run: &Run,
) -> Result<(StopReason, Vec<Part>)> {
    let Domain { region, constraints, is_empty, .. } = domain;
    let constraint = |constraint: &crate::result::Constraint| {
        Ok((Comparison::new(&constraint.function, &constraint.condition.level(), region)?, constraint.condition))
    };
    let needs_judge = specification.is_none_or(Specification::is_numeric) && !*is_empty;
    let properties = specification.filter(|_| !*is_empty).map(|own| own.comparisons(domain, run));
    let whole = Subregion {
        judged_axes: needs_judge.then(|| judge.map(|judge| judge.axes.into()).ok_or_else(not_liftable)).transpose()?,
        hint: Hint::default(),
        piece: None,
        halvings: vec![0; region.len()],
        constraints: constraints.iter().map(constraint).collect::<Result<_>>()?,
        properties: properties.transpose()?.unwrap_or_default(),
        fails: specification.is_some_and(|own| own.always_fails),
        is_invalid: *is_empty,
        bounds: region.clone(),
        unit_box: vec![[0.0, 1.0]; region.len()],
    };
    run.watch.begin("deciding regions", PROGRESS_STEPS);
    let (bound, most_boxes) = (specification.map(|own| &own.bound), limits.most_boxes);
    let mut search =
        Partitioner { bound, judge, coverage, most_boxes, run, parts: Vec::new(), decided: Rational::new() };
    let (stopped_by, open) = run.workers.enter(|| branch_and_bound(&mut search, whole, limits, run))?;
    search.parts.extend(open.into_iter().map(Subregion::into_part));
    Ok((stopped_by, search.parts))
}

/// Splits the domain's box until the share `coverage` of it has a verdict.
pub(crate) fn partition(
    parameters: &[String],
    specification: Specification,
    domain: Domain,
    coverage: &Rational,
    limits: BoxLimits,
    run: &Run,
) -> Result<Partition> {
    // A closed form has Bernstein coefficients, which are tighter and cheaper than lifting.
    let lifts = run.switches.lifting && (specification.circuit.is_some() || specification.is_numeric());
    let equations = specification.equations.as_ref().filter(|_| lifts && !domain.is_empty);
    let lifting = equations.map(|equations| Lifting::new(equations, &domain, run)).transpose()?.flatten();
    let is_lifted = |&axis: &usize| lifting.as_ref().is_some_and(|lifting| lifting.depends_on(axis));
    let (axes, bound): (Vec<usize>, _) = ((0..domain.region.len()).filter(is_lifted).collect(), &specification.bound);
    let decide = |unit_box: &[[f64; 2]], _: &[Interval], hint: &Hint| {
        Ok(match lifting.as_ref().map(|lifting| lifting.compare(unit_box, &bound.threshold, hint)) {
            Some(Ok(ordering)) if bound.accepts(ordering) => Judgement::Holds,
            Some(Ok(_)) => Judgement::Fails,
            open => Judgement::Open(open.and_then(std::result::Result::err).unwrap_or_default()),
        })
    };
    let judge = lifting.is_some().then_some(Judge { axes: &axes, needs_valid_box: false, decide: &decide });
    let (stopped_by, parts) = split_domain(&domain, Some(&specification), judge, (coverage, limits), run)?;
    Ok(Partition {
        property: specification.property.clone(),
        parameters: parameters.to_vec(),
        region: domain.region,
        dependents: domain.dependents,
        parts,
        stopped_by,
        specification: Arc::new(specification),
    })
}
