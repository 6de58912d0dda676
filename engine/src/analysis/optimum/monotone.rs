//! For each parameter, whether the derivative keeps its sign on the valid points of a region.

use super::bernstein::parts;
use super::problem::{Optimisation, UnitBox};
use super::{Goal, Optimum, optimise};
use crate::analysis::branch_and_bound::{BoxSearch, Frontier, branch_and_bound, halves};
use crate::analysis::{BoxLimits, StopReason};
use crate::base::{Error, Result, named_enum};
use crate::config::Run;
use ratchain_algebra::{Net, Ranges};
use rug::Rational;
use std::cmp::Ordering;
use std::time::Instant;

const MOST_SAMPLES: usize = 200;
const MOST_BOXES_FOR_A_POINT: usize = 20_000;
/// The work budget in rough nanoseconds, for the samples and for each way of proof.
const EFFORT: u64 = 1_000_000_000;
/// A box that is this narrow in normalised coordinates is not split.
const NARROWEST: f64 = 1e-9;
const CLOSED_FORM_SECONDS: f64 = 2.0;

named_enum! {
    /// How a value depends on one parameter, on the valid points of a region.
    #[non_exhaustive]
    pub enum Trend as "trend" {
        /// It is proved never to fall.
        Rising = "rising",
        /// It is proved never to rise.
        Falling = "falling",
        /// It is proved not to change.
        Constant = "constant",
        /// It falls at one point and rises at another.
        Neither = "neither",
        /// Nothing is proved.
        Unknown = "unknown",
    }
}

/// One parameter's trend.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The parameter's index.
    pub parameter: usize,
    /// What was proved.
    pub trend: Trend,
    /// Valid points at which the derivative is surely negative, and surely positive.
    witnesses: [Option<std::sync::Arc<Vec<Rational>>>; 2],
}

/// The trend of each parameter that varies in a region. `Display` gives the command's text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trends {
    /// The property whose value was examined.
    pub property: String,
    /// The names of all parameters.
    pub parameters: Vec<String>,
    /// One for each parameter that varies.
    pub findings: Vec<Finding>,
}

/// The signs that a derivative may still have somewhere: `[negative, positive]`.
type Signs = [bool; 2];

struct Prover<'a> {
    problem: &'a Optimisation<'a>,
    run: &'a Run,
    deadline: Instant,
    inequalities: Vec<Ranges>,
}

impl Prover<'_> {
    /// Looks for witnesses. Returns whether any sample was valid.
    fn sample(&self, findings: &mut [Finding]) -> Result<bool> {
        let mut has_point = false;
        let (mut rng, circuit) = (fastrand::Rng::with_seed(self.run.switches.seed), self.problem.objective.circuit()?);
        let parameters: Vec<usize> = findings.iter().map(|finding| finding.parameter).collect();
        let count = (EFFORT / 20 / (circuit.operation_count() + 100 * parameters.len() as u64 + 1))
            .clamp(4, MOST_SAMPLES as u64);
        for sample in (0..count).take_while(|_| Instant::now() < self.deadline) {
            // Every other sample is near a corner, where signs change first.
            let mut coordinate = || if sample % 2 == 0 { rng.f64() } else { f64::from(rng.bool()) }.clamp(0.001, 0.999);
            let unit_box: Vec<f64> = self.problem.allowed.iter().map(|_| coordinate()).collect();
            let Some(point) = self.problem.valid_point(&unit_box, 3).map(std::sync::Arc::new) else { continue };
            has_point = true;
            for (finding, derivative) in findings.iter_mut().zip(&circuit.approximate(&point, &parameters)[1..]) {
                if let Some(sign) = derivative.sign().filter(|sign| sign.is_ne()) {
                    finding.witnesses[usize::from(sign == Ordering::Greater)].get_or_insert_with(|| point.clone());
                }
            }
            self.run.watch.check()?;
        }
        Ok(has_point)
    }

    /// Searches for any valid point, by the branch and bound of `optimise`.
    fn find_point(&self) -> Result<Optimum> {
        let goal = Goal {
            maximises: true,
            precision: 1.0,
            is_relative: false,
            is_local: false,
            restarts: Some(2),
            enough: Some(f64::NEG_INFINITY),
            limits: BoxLimits { deadline: self.deadline, most_boxes: MOST_BOXES_FOR_A_POINT },
        };
        optimise(self.problem, &goal, self.run, &|_| {})
    }

    /// Splits the region until `signs` has ruled out one sign for each question. Returns the signs that remain possible.
    fn subdivide(
        &self,
        seen: Vec<Signs>,
        axes: &[usize],
        cost: u64,
        signs: &(dyn Fn(&UnitBox, &[usize]) -> Vec<Signs> + Sync),
    ) -> Result<Vec<Signs>> {
        let whole = (self.problem.whole(), (0..seen.len()).collect());
        let boxes_left = EFFORT / (cost + 100 * self.problem.allowed.len() as u64 + 2000);
        let mut search = SignSearch { prover: self, axes, signs, possible: seen, boxes_left };
        let limits = BoxLimits { deadline: self.deadline, most_boxes: usize::MAX };
        for (_, questions) in branch_and_bound(&mut search, whole, limits, self.run)?.1 {
            questions.into_iter().for_each(|question| search.possible[question] = [true; 2]);
        }
        Ok(search.possible)
    }

    fn is_infeasible(&self, unit_box: &UnitBox) -> bool {
        let region = self.problem.enclose(unit_box);
        let mut pairs = self.problem.inequalities.iter().zip(&self.inequalities);
        pairs.any(|(inequality, ranges)| inequality.slack(ranges.value(&region))[1] < 0.0)
    }
}

/// Branch and bound on the signs of several derivatives. Each derivative is one question.
struct SignSearch<'a> {
    prover: &'a Prover<'a>,
    axes: &'a [usize],
    /// Bounds the signs of the given questions on a box.
    signs: &'a (dyn Fn(&UnitBox, &[usize]) -> Vec<Signs> + Sync),
    possible: Vec<Signs>,
    boxes_left: u64,
}

impl SignSearch<'_> {
    /// The widest side of a box, and its width.
    fn widest(&self, unit_box: &UnitBox) -> (usize, f64) {
        let widths = self.axes.iter().rev().map(|&axis| (axis, unit_box[axis][1] - unit_box[axis][0]));
        widths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}

impl BoxSearch for SignSearch<'_> {
    /// A box with the questions that are open on it.
    type Node = (UnitBox, Vec<usize>);

    fn bound(&mut self, nodes: Vec<Self::Node>, _: &mut Frontier<Self::Node>) -> Result<Vec<(f64, Self::Node)>> {
        let mut undecided = Vec::new();
        for (unit_box, mut questions) in nodes {
            questions.retain(|&question| self.possible[question] != [true; 2]);
            if questions.is_empty() || self.prover.is_infeasible(&unit_box) {
                continue;
            }
            self.boxes_left = self.boxes_left.saturating_sub(1);
            let width = self.widest(&unit_box).1;
            let mut open = Vec::new();
            for (&question, signs) in questions.iter().zip((self.signs)(&unit_box, &questions)) {
                if signs == [true; 2] && width > NARROWEST {
                    open.push(question);
                } else {
                    self.possible[question] = [0, 1].map(|sign| self.possible[question][sign] || signs[sign]);
                }
            }
            undecided.extend((!open.is_empty()).then_some((width, (unit_box, open))));
        }
        Ok(undecided)
    }

    fn split(&self, (unit_box, questions): Self::Node) -> [Self::Node; 2] {
        halves(&unit_box, self.widest(&unit_box).0).map(|half| (half, questions.clone()))
    }

    fn after_round(&mut self, _: &Frontier<Self::Node>) -> Result<Option<StopReason>> {
        Ok((self.boxes_left == 0).then_some(StopReason::BoxLimit))
    }
}

impl Finding {
    /// A valid point at which the derivative is negative, if one was found.
    pub fn falls_at(&self) -> Option<&[Rational]> {
        self.witnesses[0].as_deref().map(Vec::as_slice)
    }

    /// A valid point at which the derivative is positive, if one was found.
    pub fn rises_at(&self) -> Option<&[Rational]> {
        self.witnesses[1].as_deref().map(Vec::as_slice)
    }

    fn seen(&self) -> Signs {
        self.witnesses.each_ref().map(Option::is_some)
    }

    fn conclude(&mut self, possible: Signs) {
        self.trend = match possible {
            [false, false] => Trend::Constant,
            [false, true] => Trend::Rising,
            [true, false] => Trend::Falling,
            _ if self.seen() == [true; 2] => Trend::Neither,
            _ => Trend::Unknown,
        };
    }
}

/// One finding for each parameter that is free to vary.
pub(crate) fn findings(problem: &Optimisation<'_>, run: &Run, deadline: Instant) -> Result<Vec<Finding>> {
    let (whole, circuit) = (problem.whole(), problem.objective.circuit()?);
    let free: Vec<usize> = (0..whole.len()).filter(|&parameter| whole[parameter][1] > 0.0).collect();
    let mut findings: Vec<Finding> =
        free.iter().map(|&parameter| Finding { parameter, trend: Trend::Unknown, witnesses: [None, None] }).collect();
    let inequalities = problem
        .inequalities
        .iter()
        .map(|inequality| Ok(Ranges::new(inequality.function.circuit()?)?))
        .collect::<Result<_>>()?;
    let prover = Prover { problem, run, deadline, inequalities };
    // Without a valid point, every trend would hold vacuously.
    if !problem.has_points || !prover.sample(&mut findings)? {
        match prover.find_point()? {
            Optimum { stopped_by: StopReason::NoValidPoint, .. } => {
                return Err(Error::input("the region has no valid point"));
            }
            Optimum { point: None, .. } => return Ok(findings),
            _ => {}
        }
    }
    let closed = if run.switches.bernstein { problem.closed_form(run, CLOSED_FORM_SECONDS)? } else { None };
    run.watch.begin("bounding the derivatives", 0);
    if let Some([numerator, denominator]) = closed.as_ref().map(parts).transpose()?.flatten() {
        for finding in &mut findings {
            // The derivative times the square of the denominator.
            let derivative = numerator
                .derivative(finding.parameter)
                .mul(&denominator)
                .sub(&numerator.mul(&denominator.derivative(finding.parameter)));
            let (size, mut possible) = (Net::size(&[&derivative]), [true; 2]);
            if finding.seen() != [true; 2] && size.saturating_mul(derivative.total_degree()) <= EFFORT / 50 {
                let net = Net::new(&[&derivative], &problem.domain.region, &whole);
                let signs = |unit_box: &UnitBox, _: &[usize]| {
                    let own = net.within(unit_box).points().fold([false; 2], |so_far, point| {
                        [so_far[0] || point[0][0] < 0.0, so_far[1] || point[0][1] > 0.0]
                    });
                    vec![own]
                };
                let cost = 4 * size * (derivative.total_degree() + 1);
                possible = prover.subdivide(vec![finding.seen()], net.variables(), cost, &signs)?[0];
            }
            finding.conclude(possible);
        }
    }
    let mut open: Vec<&mut Finding> = findings.iter_mut().filter(|finding| finding.trend == Trend::Unknown).collect();
    if !open.is_empty() {
        let (ranges, cost) = (Ranges::new(circuit)?, 15 * circuit.operation_count());
        let axes: Vec<usize> = free.into_iter().filter(|&axis| ranges.depends_on(axis)).collect();
        let signs = |unit_box: &UnitBox, questions: &[usize]| {
            let slopes = ranges.slopes(&problem.enclose(unit_box));
            let derivatives = questions.iter().map(|&question| slopes[open[question].parameter]);
            derivatives.map(|[low, high]| [low < 0.0, high > 0.0]).collect()
        };
        let possible = prover.subdivide(open.iter().map(|finding| finding.seen()).collect(), &axes, cost, &signs)?;
        open.iter_mut().zip(possible).for_each(|(finding, possible)| finding.conclude(possible));
    }
    Ok(findings)
}
