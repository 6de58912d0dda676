//! Splitting a box into parts where a bounded property provably holds or fails.

use super::branch_and_bound::{BoxSearch, Frontier, branch_and_bound, halves};
use super::domain::Domain;
use super::lifting::{Lifting, not_liftable};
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
    fn share(&self) -> Rational {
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

/// A box with the questions that are still open on it. An answer for a box holds for its halves.
#[derive(Clone)]
struct Subregion {
    bounds: Vec<Interval>,
    /// The same box in normalised coordinates.
    unit_box: Vec<[f64; 2]>,
    halvings: Vec<u32>,
    constraints: Vec<(Comparison, Condition)>,
    properties: Vec<Comparison>,
    /// For a numeric value that lifting has yet to decide, the parameters that it depends on.
    lifted_axes: Option<Arc<[usize]>>,
    fails: bool,
    is_invalid: bool,
}

impl Subregion {
    /// Drops the questions that bounds on this box answer.
    fn decide(mut self, bound: &Bound, lifting: Option<&Lifting<'_>>) -> Self {
        let bounds = &self.bounds;
        self.constraints.retain(|(comparison, condition)| {
            let Some(ordering) = comparison.decide(bounds) else { return true };
            self.is_invalid |= !condition.accepts(ordering);
            false
        });
        let by_lifting = || lifting?.compare(&self.unit_box, &bound.threshold);
        self.properties.retain(|comparison| {
            let ordering = by_lifting().or_else(|| comparison.decide(bounds));
            ordering.inspect(|&ordering| self.fails |= !bound.accepts(ordering)).is_none()
        });
        if let Some(ordering) = self.lifted_axes.as_ref().and_then(|_| by_lifting()) {
            (self.lifted_axes, self.fails) = (None, self.fails || !bound.accepts(ordering));
        }
        if self.fails {
            (self.properties, self.lifted_axes) = (Vec::new(), None);
        }
        self
    }

    fn verdict(&self) -> BoxVerdict {
        match (self.constraints.is_empty() && self.properties.is_empty() && self.lifted_axes.is_none(), self.fails) {
            _ if self.is_invalid => BoxVerdict::Invalid,
            (false, _) => BoxVerdict::Unknown,
            (true, true) => BoxVerdict::Fails,
            (true, false) => BoxVerdict::Holds,
        }
    }

    /// The least halved of the directions that an open question depends on.
    fn axis(&self) -> Option<usize> {
        let comparisons = || self.properties.iter().chain(self.constraints.iter().map(|entry| &entry.0));
        let can_halve =
            |axis: &usize| self.bounds[*axis][0] != self.bounds[*axis][1] && self.halvings[*axis] < MOST_HALVINGS;
        let mut axes: Vec<usize> = (0..self.bounds.len()).filter(can_halve).collect();
        axes.sort_by_key(|&axis| self.halvings[axis]);
        let is_lifted = |axis: usize| self.lifted_axes.as_ref().is_some_and(|axes| axes.contains(&axis));
        axes.into_iter().find(|&axis| is_lifted(axis) || comparisons().any(|comparison| comparison.depends_on(axis)))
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
        Part { verdict: self.verdict(), depth: self.halvings.iter().sum(), bounds: self.bounds }
    }
}

/// Branch and bound that splits the largest undecided boxes first.
struct Partitioner<'a> {
    bound: &'a Bound,
    lifting: Option<Lifting<'a>>,
    coverage: &'a Rational,
    most_boxes: usize,
    run: &'a Run,
    parts: Vec<Part>,
    /// The share of the region that `parts` decide.
    decided: Rational,
}

impl BoxSearch for Partitioner<'_> {
    type Node = Subregion;

    fn bound(&mut self, nodes: Vec<Subregion>, _: &mut Frontier<Subregion>) -> Result<Vec<(f64, Subregion)>> {
        let mut undecided = Vec::new();
        for node in self.run.workers.map(nodes, |node| node.decide(self.bound, self.lifting.as_ref())) {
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

/// Splits the domain's box until the share `coverage` of it is decided.
pub(crate) fn partition(
    parameters: &[String],
    specification: Specification,
    domain: Domain,
    coverage: &Rational,
    limits: BoxLimits,
    run: &Run,
) -> Result<Partition> {
    let Domain { region, constraints, is_empty, .. } = &domain;
    let constraint = |constraint: &crate::result::Constraint| {
        Ok((Comparison::new(&constraint.function, &constraint.condition.level(), region)?, constraint.condition))
    };
    // A closed form has Bernstein coefficients, which are tighter and cheaper than lifting.
    let is_numeric = specification.is_numeric() && !*is_empty;
    let lifts = run.switches.lifting && (specification.circuit.is_some() || is_numeric) && !*is_empty;
    let lifting = match &specification.equations {
        Some(equations) if lifts => Lifting::new(equations, region)?,
        _ => None,
    };
    let axes = |lifting: &Lifting<'_>| (0..region.len()).filter(|&axis| lifting.depends_on(axis)).collect();
    let whole = Subregion {
        lifted_axes: is_numeric.then(|| lifting.as_ref().map(axes).ok_or_else(not_liftable)).transpose()?,
        halvings: vec![0; region.len()],
        constraints: constraints.iter().map(constraint).collect::<Result<_>>()?,
        properties: if *is_empty { Vec::new() } else { specification.comparisons(&domain, run)? },
        fails: specification.always_fails,
        is_invalid: *is_empty,
        bounds: region.clone(),
        unit_box: vec![[0.0, 1.0]; region.len()],
    };
    run.watch.begin("deciding regions", PROGRESS_STEPS);
    let mut search = Partitioner {
        bound: &specification.bound,
        lifting,
        coverage,
        most_boxes: limits.most_boxes,
        run,
        parts: Vec::new(),
        decided: Rational::new(),
    };
    let (stopped_by, open) = run.workers.enter(|| branch_and_bound(&mut search, whole, limits, run))?;
    search.parts.extend(open.into_iter().map(Subregion::into_part));
    Ok(Partition {
        property: specification.property.clone(),
        parameters: parameters.to_vec(),
        region: domain.region,
        dependents: domain.dependents,
        parts: search.parts,
        stopped_by,
        specification: Arc::new(specification),
    })
}
