//! Local search by gradient ascent from one start, in doubles.
//!
//! Partial derivatives differ by many orders of magnitude, and most parameters end at an end of their range. So the
//! first steps follow only the derivatives' signs (Rprop), and L-BFGS does the rest. A logarithmic barrier keeps
//! every step inside the inequalities.

use super::Goal;
use super::objective::Probe;
use super::problem::Optimisation;
use std::collections::VecDeque;

const RPROP_STEPS: usize = 60;
const FIRST_STEP: f64 = 0.1;
const LBFGS_STEPS: usize = 200;
const REMEMBERED_STEPS: usize = 10;
const MOST_HALVINGS: usize = 40;
/// A stage ends after this many steps in a row that each gain under this part of the precision.
const IDLE_STEPS: usize = 3;
const IDLE_GAIN: f64 = 1e-3;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(entry, other)| *entry += factor * other);
}

/// What is maximised.
#[derive(Clone, Copy)]
enum Merit {
    /// The sum of the negative slacks, which is 0 at a feasible point.
    Feasibility,
    /// The score, plus this weight times the logarithm of each slack.
    Barrier(f64),
}

#[derive(Clone)]
struct Iterate {
    position: Vec<f64>,
    merit: f64,
    gradient: Vec<f64>,
}

pub(super) struct LocalSearch<'a> {
    pub(super) problem: &'a Optimisation<'a>,
    pub(super) probes: Vec<Probe>,
    /// 1 for a maximum and -1 for a minimum. The score is the value times this.
    pub(super) sign: f64,
    pub(super) goal: &'a Goal,
    /// Takes the best score so far, and says whether to stop.
    pub(super) should_stop: &'a (dyn Fn(f64) -> bool + Sync),
    /// The best score so far, with its normalised point.
    pub(super) best: Option<(f64, Vec<f64>)>,
    pub(super) evaluations: u64,
}

impl LocalSearch<'_> {
    fn best_score(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0)
    }

    fn precision(&self) -> f64 {
        self.goal.gap(self.best_score())
    }

    fn is_done(&self) -> bool {
        (self.should_stop)(self.best_score())
    }

    fn slacks(&mut self, point: &[f64]) -> Vec<f64> {
        self.probes[1..]
            .iter_mut()
            .zip(&self.problem.inequalities)
            .map(|(probe, inequality)| inequality.sign * (probe.value(point) - inequality.level[0]))
            .collect()
    }

    /// Notes the point if it is valid and the best so far. Returns its score and its slacks.
    pub(super) fn visit(&mut self, position: &[f64]) -> Option<(f64, Vec<f64>)> {
        let point = self.problem.locate(position);
        let slacks = Some(self.slacks(&point)).filter(|slacks| slacks.iter().all(|&slack| slack > 0.0))?;
        self.evaluations += 1;
        let score = Some(self.sign * self.probes[0].value(&point)).filter(|score| score.is_finite())?;
        if self.best.as_ref().is_none_or(|best| score > best.0) {
            self.best = Some((score, position.to_vec()));
        }
        Some((score, slacks))
    }

    /// Evaluates the merit and its projected gradient. Returns `None` if the merit is no more than `least`.
    fn iterate(&mut self, mut position: Vec<f64>, merit: Merit, least: f64) -> Option<Iterate> {
        position
            .iter_mut()
            .zip(&self.problem.allowed)
            .for_each(|(coordinate, [low, high])| *coordinate = coordinate.clamp(*low, *high));
        // The merit, and its derivative by the value of each probe.
        let (value, factors): (f64, Vec<f64>) = match merit {
            Merit::Feasibility => {
                let slacks = self.slacks(&self.problem.locate(&position));
                let lacks = || slacks.iter().map(|slack| slack.min(0.0));
                (
                    lacks().sum(),
                    std::iter::once(0.0).chain(slacks.iter().map(|&slack| f64::from(slack <= 0.0))).collect(),
                )
            }
            Merit::Barrier(weight) => {
                let (score, slacks) = self.visit(&position)?;
                (
                    score + weight * slacks.iter().map(|slack| slack.ln()).sum::<f64>(),
                    std::iter::once(1.0).chain(slacks.iter().map(|slack| weight / slack)).collect(),
                )
            }
        };
        (value > least).then_some(())?;
        let (mut gradient, signs) = (
            vec![0.0; position.len()],
            std::iter::once(self.sign).chain(self.problem.inequalities.iter().map(|inequality| inequality.sign)),
        );
        for ((probe, factor), sign) in
            self.probes.iter_mut().zip(factors).zip(signs).filter(|((_, factor), _)| *factor != 0.0)
        {
            add_multiple(&mut gradient, sign * factor, &probe.gradient());
        }
        for (parameter, derivative) in gradient.iter_mut().enumerate() {
            let [low, high] = self.problem.allowed[parameter];
            let is_blocked = position[parameter] == if *derivative > 0.0 { high } else { low };
            *derivative =
                if is_blocked || !derivative.is_finite() { 0.0 } else { *derivative * self.problem.width(parameter) };
        }
        Some(Iterate { position, merit: value, gradient })
    }

    fn rprop(&mut self, mut iterate: Iterate, merit: Merit) -> Iterate {
        let (mut steps, mut best, mut idle) = (vec![FIRST_STEP; iterate.position.len()], iterate.clone(), 0);
        for _ in 0..RPROP_STEPS {
            if idle > 2 * IDLE_STEPS || self.is_done() || iterate.gradient.iter().all(|&derivative| derivative == 0.0) {
                break;
            }
            let moved = |((coordinate, step), derivative): ((&f64, &f64), &f64)| {
                if *derivative == 0.0 { *coordinate } else { coordinate + step.copysign(*derivative) }
            };
            let Some(mut next) = self.iterate(
                iterate.position.iter().zip(&steps).zip(&iterate.gradient).map(moved).collect(),
                merit,
                f64::NEG_INFINITY,
            ) else {
                steps.iter_mut().for_each(|step| *step /= 2.0);
                continue;
            };
            idle = if (next.merit - best.merit).abs() < IDLE_GAIN * self.precision() { idle + 1 } else { 0 };
            if next.merit >= best.merit {
                best = next.clone();
            }
            for ((step, derivative), before) in steps
                .iter_mut()
                .zip(&mut next.gradient)
                .zip(&iterate.gradient)
                .filter(|((_, derivative), before)| **derivative != 0.0 && **before != 0.0)
            {
                (*step, *derivative) = if (*derivative > 0.0) == (*before > 0.0) {
                    ((*step * 1.3).min(0.5), *derivative)
                } else {
                    (*step / 2.0, 0.0)
                };
            }
            iterate = next;
        }
        best
    }

    /// The two-loop recursion of L-BFGS. Each entry of `history` is a step and the gradient's decrease along it.
    fn direction(gradient: &[f64], history: &VecDeque<[Vec<f64>; 2]>) -> Vec<f64> {
        let (mut direction, mut factors) = (gradient.to_vec(), Vec::new());
        for [step, fall] in history.iter().rev() {
            factors.push(dot(step, &direction) / dot(step, fall));
            add_multiple(&mut direction, -factors[factors.len() - 1], fall);
        }
        let steepest = gradient.iter().fold(f64::MIN_POSITIVE, |most, derivative| most.max(derivative.abs()));
        let scale = history.back().map_or(FIRST_STEP / steepest, |[step, fall]| dot(step, fall) / dot(fall, fall));
        direction.iter_mut().for_each(|entry| *entry *= scale);
        for ([step, fall], factor) in history.iter().zip(factors.into_iter().rev()) {
            let correction = factor - dot(fall, &direction) / dot(step, fall);
            add_multiple(&mut direction, correction, step);
        }
        direction
            .iter()
            .zip(gradient)
            .map(|(&entry, &derivative)| if derivative == 0.0 { 0.0 } else { entry })
            .collect()
    }

    fn lbfgs(&mut self, mut iterate: Iterate, merit: Merit, tolerance: f64) -> Iterate {
        let (mut history, mut idle) = (VecDeque::new(), 0);
        for _ in 0..LBFGS_STEPS {
            if idle >= IDLE_STEPS || self.is_done() || iterate.gradient.iter().all(|&derivative| derivative == 0.0) {
                break;
            }
            let direction = Self::direction(&iterate.gradient, &history);
            let promise = dot(&direction, &iterate.gradient);
            let mut lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0))
                .take(MOST_HALVINGS)
                .take_while(|length| length * promise > tolerance / 16.0);
            let next = lengths.find_map(|length| {
                let mut position = iterate.position.clone();
                add_multiple(&mut position, length, &direction);
                self.iterate(position, merit, iterate.merit)
            });
            let Some(next) = next else {
                idle = if history.is_empty() { IDLE_STEPS } else { idle + 1 };
                history.clear();
                continue;
            };
            idle = if next.merit - iterate.merit < tolerance { idle + 1 } else { 0 };
            let (mut step, mut fall) = (next.position.clone(), iterate.gradient);
            add_multiple(&mut step, -1.0, &iterate.position);
            add_multiple(&mut fall, -1.0, &next.gradient);
            history.extend((dot(&step, &fall) > 0.0).then_some([step, fall]));
            history.drain(..history.len().saturating_sub(REMEMBERED_STEPS));
            iterate = next;
        }
        iterate
    }

    pub(super) fn ascend(&mut self, start: Vec<f64>) -> Option<()> {
        let inequalities = self.problem.inequalities.len() as f64;
        let feasible = self.iterate(start, Merit::Feasibility, f64::NEG_INFINITY)?;
        let feasible = self.rprop(feasible, Merit::Feasibility);
        let mut iterate = self.iterate(feasible.position, Merit::Barrier(0.0), f64::NEG_INFINITY)?;
        // At its optimum a barrier costs the score its weight for each inequality.
        let mut weight = if inequalities > 0.0 {
            0.02 * iterate.gradient.iter().map(|derivative| derivative.abs()).sum::<f64>() / inequalities
        } else {
            0.0
        };
        if inequalities > 0.0 {
            iterate = self.iterate(iterate.position, Merit::Barrier(weight), f64::NEG_INFINITY)?;
        }
        iterate = self.rprop(iterate, Merit::Barrier(weight));
        loop {
            iterate = self.lbfgs(iterate, Merit::Barrier(weight), IDLE_GAIN * self.precision().max(weight));
            if weight * inequalities < self.precision() / 64.0
                || weight < f64::EPSILON * iterate.merit.abs()
                || self.is_done()
            {
                return Some(());
            }
            weight /= 5.0;
            iterate = self.iterate(iterate.position, Merit::Barrier(weight), f64::NEG_INFINITY)?;
        }
    }
}
