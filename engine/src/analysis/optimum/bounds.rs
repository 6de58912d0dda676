//! Upper bounds on the objective over one box: by Bernstein coefficients, by parameter lifting, by interval
//! gradients and by Lagrange multipliers. The score is the objective, negated for a minimum.

use super::bernstein::RationalForm;
use super::objective::Objective;
use super::problem::{Inequality, Optimisation, UnitBox};
use crate::analysis::branch_and_bound::halves;
use crate::analysis::lifting::{Lifted, Lifting, Purpose, not_liftable};
use crate::base::{Result, Use, Uses};
use crate::config::Run;
use ratchain_algebra::interval::{self, Interval};
use ratchain_algebra::{Net, Ranges};
use std::sync::{Arc, OnceLock};

/// Doubles have no digits left for a narrower box.
const NARROWEST: f64 = 1.0 / (1u64 << 48) as f64;
/// A net is made afresh at most once in this many halvings.
const HALVINGS_BETWEEN_NETS: u8 = 6;
const MOST_GRADIENT_DELAY: f64 = 16.0;
/// Larger chains start each box's iteration afresh, to spare the memory.
const MOST_REMEMBERED_STATES: usize = 256;
/// Interval arithmetic on a value and its gradient, in nanoseconds for each operation of the circuit.
const NANOS_PER_INTERVAL: u64 = 25;

#[derive(Clone)]
pub(super) struct Subproblem {
    pub(super) bound: f64,
    pub(super) unit_box: UnitBox,
    /// The inequalities that may fail in this box.
    open: Vec<u32>,
    /// The Bernstein coefficients on this box or its parent, and the halvings since they were computed exactly.
    pub(super) net: Option<(Arc<Net>, u8)>,
    /// Lifting is dropped once it has lost to the gradient bound, whose gap shrinks faster.
    lifts: bool,
    /// The states' lower bounds from lifting, which are a warm start for the halves.
    lifted: Option<Arc<[f64]>>,
    /// The halvings to wait before a gradient bound that was far too loose is tried again.
    gradient_delay: u8,
    /// The parameter to split, or `None` if the box is too small.
    pub(super) axis: Option<usize>,
    /// A promising point.
    pub(super) candidate: Vec<f64>,
}

impl Subproblem {
    pub(super) fn whole(problem: &Optimisation<'_>) -> Self {
        let open = (0..problem.inequalities.len() as u32).collect();
        Self {
            bound: f64::INFINITY,
            unit_box: problem.whole(),
            open,
            net: None,
            lifts: true,
            lifted: None,
            gradient_delay: 0,
            axis: None,
            candidate: Vec::new(),
        }
    }

    pub(super) fn halves(self) -> [Self; 2] {
        let [lower, upper] = halves(&self.unit_box, self.axis.unwrap_or_default());
        [Self { unit_box: lower, ..self.clone() }, Self { unit_box: upper, ..self }]
    }
}

pub(super) struct Bounder<'a> {
    problem: &'a Optimisation<'a>,
    sign: f64,
    lifting: Option<Lifting<'a>>,
    pub(super) bernstein: Option<RationalForm>,
    /// The interval evaluator, which is built when a box first needs it.
    ranges: OnceLock<Result<Ranges>>,
    inequalities: Vec<Ranges>,
    operations: u64,
    /// The parameters that the objective or an inequality reads.
    pub(super) axes: Vec<usize>,
}

/// The mean value form of a function: its value at the centre of a box, and its gradient over the box.
struct MeanValueForm {
    value: Interval,
    gradient: Vec<Interval>,
}

impl MeanValueForm {
    fn new(value: Interval, gradient: Vec<Interval>, sign: f64) -> Self {
        Self { value, gradient: gradient.into_iter().map(|derivative| interval::with_sign(derivative, sign)).collect() }
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        let add = |(a, b): (&Interval, &Interval)| interval::add(*a, interval::mul([factor; 2], *b));
        Self {
            value: add((&self.value, &other.value)),
            gradient: self.gradient.iter().zip(&other.gradient).map(add).collect(),
        }
    }

    /// `offsets` are the box less its centre.
    fn upper(&self, offsets: &[Interval]) -> f64 {
        let terms = self.gradient.iter().zip(offsets).map(|(derivative, offset)| interval::mul(*derivative, *offset));
        terms.fold(self.value, interval::add)[1]
    }
}

impl<'a> Bounder<'a> {
    pub(super) fn new(problem: &'a Optimisation<'a>, sign: f64, run: &'a Run) -> Result<Self> {
        let lifting = problem
            .linear
            .filter(|_| run.switches.lifting)
            .map(|linear| Lifting::new(linear, &problem.domain, run))
            .transpose()?
            .flatten();
        if lifting.is_none() && problem.objective.circuit().is_err() {
            return Err(not_liftable());
        }
        let ranges =
            |inequality: &Inequality| Ok(Ranges::new(inequality.function.circuit().map_err(|_| not_liftable())?)?);
        let inequalities = problem.inequalities.iter().map(ranges).collect::<Result<_>>()?;
        // A sum can make the weights read a parameter that they do not name.
        let is_lifted = |&axis: &usize| lifting.as_ref().is_some_and(|lifting| lifting.depends_on(axis));
        let lifted =
            (0..problem.domain.region.len()).filter(|_| !problem.domain.dependents.is_empty()).filter(is_lifted);
        let read = problem.functions().flat_map(Objective::parameters).chain(lifted);
        let (whole, operations) = (problem.whole(), problem.objective.operations() + 20);
        let axes = read
            .filter(|&axis| whole[axis][1] > 0.0)
            .collect::<std::collections::BTreeSet<usize>>()
            .into_iter()
            .collect();
        Ok(Self { problem, sign, lifting, bernstein: None, ranges: OnceLock::new(), inequalities, operations, axes })
    }

    /// Bounds the gradient by this circuit from now on, if it is shorter than the problem's own.
    pub(super) fn offer_circuit(&mut self, circuit: &ratchain_algebra::Circuit) {
        if circuit.operation_count() < self.problem.objective.operations() {
            (self.ranges, self.operations) =
                (Ranges::new(circuit).map_err(Into::into).into(), circuit.operation_count() + 20);
        }
    }

    fn ranges(&self) -> Result<&Ranges> {
        self.ranges.get_or_init(|| Ok(Ranges::new(self.problem.objective.circuit()?)?)).as_ref().map_err(Clone::clone)
    }

    /// Drops the inequalities that hold on the whole box. Returns whether any point may be left.
    fn drop_satisfied(&self, node: &mut Subproblem, region: &[[f64; 2]], work: &mut u64) -> bool {
        let mut is_possible = true;
        node.open.retain(|&number| {
            let (inequality, ranges) =
                (&self.problem.inequalities[number as usize], &self.inequalities[number as usize]);
            let [least, most] = inequality.slack([false, true].map(|upper| ranges.bound(&mut region.to_vec(), upper)));
            (is_possible, *work) = (
                is_possible && most >= 0.0,
                *work
                    + 4 * NANOS_PER_INTERVAL
                        * (inequality.function.circuit().map_or(0, |own| own.nodes().len()) + region.len()) as u64,
            );
            least < 0.0
        });
        is_possible
    }

    fn by_bernstein(&self, bernstein: &RationalForm, node: &mut Subproblem, precision: f64, work: &mut u64) {
        let inherited = node.net.take().map(|(net, age)| (net.within(&node.unit_box), age.saturating_add(1)));
        let is_sharp = |(net, age): &(Net, u8)| {
            *age < HALVINGS_BETWEEN_NETS || RationalForm::maximum(net, self.sign).rounding <= precision / 8.0
        };
        let (net, age) = inherited.filter(is_sharp).unwrap_or_else(|| (bernstein.net(self.problem, &node.unit_box), 0));
        let maximum = RationalForm::maximum(&net, self.sign);
        net.place(maximum.point).for_each(|(parameter, coordinate)| node.candidate[parameter] = coordinate);
        *work += net.points().len() as u64 * bernstein.0[0].total_degree().max(bernstein.0[1].total_degree());
        (node.bound, node.net) = (node.bound.min(maximum.bound), Some((Arc::new(net), age)));
    }

    /// The bound, and for each parameter how much of it comes from states that disagree on that parameter.
    fn by_lifting(
        &self,
        lifting: &Lifting<'_>,
        node: &mut Subproblem,
        cutoff: f64,
        precision: f64,
        work: &mut u64,
    ) -> Option<(f64, Vec<f64>)> {
        let purpose = Purpose { upper: self.sign > 0.0, precision, cutoff: self.sign * cutoff };
        let Lifted { bound, values, losses } =
            lifting.bound(&node.unit_box, purpose, node.lifted.take().as_deref(), work)?;
        node.lifted = (1..=MOST_REMEMBERED_STATES).contains(&values.len()).then(|| values.into());
        for ((candidate, ends), [at_low, at_high]) in node.candidate.iter_mut().zip(&node.unit_box).zip(&losses) {
            let coordinate =
                Some(at_low / (at_low + at_high)).filter(|coordinate| coordinate.is_finite()).unwrap_or(0.5);
            *candidate = ends[0] + coordinate * (ends[1] - ends[0]);
        }
        Some((self.sign * bound, losses.iter().map(|[at_low, at_high]| at_low.min(*at_high)).collect()))
    }

    /// Lagrangian relaxation: at a feasible point, the score is at most itself plus any positive multiples of the
    /// slacks. Good multipliers cancel the gradient, so the gap shrinks with the square of the box's width even where
    /// an inequality cuts the box.
    fn by_multipliers(&self, node: &Subproblem, region: &[[f64; 2]]) -> Result<f64> {
        let centre: Vec<[f64; 2]> = region.iter().map(|[low, high]| [low.midpoint(*high); 2]).collect();
        let offsets: Vec<Interval> = region.iter().zip(&centre).map(|(ends, at)| interval::sub(*ends, *at)).collect();
        let ranges = self.ranges()?;
        let mut sum =
            MeanValueForm::new(interval::with_sign(ranges.value(&centre), self.sign), ranges.slopes(region), self.sign);
        for &number in &node.open {
            let (inequality, ranges) =
                (&self.problem.inequalities[number as usize], &self.inequalities[number as usize]);
            let slack =
                MeanValueForm::new(inequality.slack(ranges.value(&centre)), ranges.slopes(region), inequality.sign);
            let cancelling = sum.gradient.iter().zip(&slack.gradient).map(|(a, b)| -(a[0] + a[1]) / (b[0] + b[1]));
            let options: Vec<MeanValueForm> = cancelling
                .filter(|factor| *factor > 0.0 && factor.is_finite())
                .map(|factor| sum.plus(factor, &slack))
                .collect();
            sum = options
                .into_iter()
                .fold(sum, |best, next| if next.upper(&offsets) < best.upper(&offsets) { next } else { best });
        }
        Ok(sum.upper(&offsets))
    }

    /// The monotonicity test: it fixes each monotone parameter at its better end. Returns the bound and each
    /// parameter's part in its slack, or `None` if the score goes on rising outside the box.
    fn by_gradient(&self, node: &mut Subproblem, region: &[[f64; 2]]) -> Result<Option<(f64, Vec<f64>)>> {
        let mut face = region.to_vec();
        let (bound, slopes) = self.ranges()?.bound_with_slopes(&mut face, self.sign > 0.0);
        for &axis in self.axes.iter().filter(|&&axis| node.open.is_empty() && face[axis] != region[axis]) {
            let [low, high] = node.unit_box[axis];
            let end = if face[axis][0] == region[axis][0] { low } else { high };
            if low < high
                && self.problem.inequalities.is_empty()
                && 0.0 < end
                && end < 1.0
                && slopes[axis][0] * slopes[axis][1] > 0.0
            {
                return Ok(None);
            }
            (node.unit_box[axis], node.candidate[axis]) = ([end; 2], end);
        }
        let uncertainties = slopes.iter().zip(&face).map(|([least, most], [low, high])| (most - least) * (high - low));
        Ok(Some((self.sign * bound, uncertainties.collect())))
    }

    /// Bounds a box, but no more tightly than `cutoff`. Returns `None` if it cannot hold the optimum.
    /// `work` counts rough nanoseconds.
    pub(super) fn refine(
        &self,
        mut node: Subproblem,
        cutoff: f64,
        precision: f64,
        work: &mut u64,
        uses: &Uses,
    ) -> Result<Option<Subproblem>> {
        let region = self.problem.enclose(&node.unit_box);
        if !self.drop_satisfied(&mut node, &region, work) {
            return Ok(None);
        }
        node.candidate = node.unit_box.iter().map(|[low, high]| low.midpoint(*high)).collect();
        let (mut lifted, mut uncertainties) = (f64::INFINITY, Vec::new());
        match (&self.bernstein, self.lifting.as_ref().filter(|_| node.lifts)) {
            (Some(bernstein), _) => {
                uses.add(Use::BernsteinBoxes, 1);
                self.by_bernstein(bernstein, &mut node, precision, work);
            }
            (_, Some(lifting)) => {
                uses.add(Use::LiftedBoxes, 1);
                (lifted, uncertainties) =
                    self.by_lifting(lifting, &mut node, cutoff, precision, work).unwrap_or((lifted, uncertainties))
            }
            _ => {}
        }
        node.bound = node.bound.min(lifted);
        node.gradient_delay = node.gradient_delay.saturating_sub(1);
        let has_circuit = self.problem.objective.circuit().is_ok();
        if node.bound > cutoff && has_circuit && self.bernstein.is_none() && node.gradient_delay == 0 {
            *work += NANOS_PER_INTERVAL * self.operations;
            let Some((bound, from_gradient)) = self.by_gradient(&mut node, &region)? else { return Ok(None) };
            if bound < lifted && node.open.is_empty() {
                (node.lifts, uncertainties) = (node.lifts && lifted == f64::INFINITY, from_gradient);
            }
            // Each halving of every side divides the gradient bound's excess by 4, and that of lifting only by 2.
            let lag = ((bound - cutoff) / (lifted - cutoff)).log2().clamp(0.0, 4.0) * self.axes.len() as f64 / 4.0;
            (node.bound, node.gradient_delay) =
                (node.bound.min(bound), lag.min(MOST_GRADIENT_DELAY) as u8 * u8::from(lag.is_finite()));
        }
        if node.bound > cutoff && has_circuit && !node.open.is_empty() {
            *work += NANOS_PER_INTERVAL * self.operations;
            node.bound = node.bound.min(self.by_multipliers(&node, &region)?);
        }
        uncertainties.truncate(if node.open.is_empty() { usize::MAX } else { 0 });
        let (width, is_informed) = (
            |axis: usize| node.unit_box[axis][1] - node.unit_box[axis][0],
            uncertainties.iter().all(|uncertainty| uncertainty.is_finite()),
        );
        let urgency =
            |axis: usize| (uncertainties.get(axis).filter(|_| is_informed).copied().unwrap_or(0.0), width(axis));
        let axes = self.axes.iter().copied().filter(|&axis| width(axis) > NARROWEST);
        node.axis = axes.reduce(|best, next| if urgency(next) > urgency(best) { next } else { best });
        Ok(Some(node))
    }
}
