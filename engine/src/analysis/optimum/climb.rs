//! The gradient search from one start, in doubles.
//!
//! Slopes differ by many orders of magnitude between parameters, and most parameters end at an end of their
//! range. So the first steps follow only the slopes' signs (Rprop), and L-BFGS does the rest. Further
//! requirements are a barrier, which keeps every step valid.

use super::Goal;
use super::landscape::Landscape;
use ratchain_algebra::Probe;
use std::collections::VecDeque;

const SIGN_STEPS: usize = 60;
const FIRST_STEP: f64 = 0.1;
const NEWTON_STEPS: usize = 200;
const REMEMBERED_STEPS: usize = 10;
const MOST_HALVINGS: usize = 40;
/// A stage ends after this many steps in a row that each gain under this part of the precision.
const IDLE_STEPS: usize = 3;
const IDLE_GAIN: f64 = 1e-3;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(own, other)| *own += factor * other);
}

/// What is maximised.
#[derive(Clone, Copy)]
enum Merit {
    /// The least slack, smoothed, until it is positive.
    Entry,
    /// The score, and this much times the logarithm of each slack.
    Barrier(f64),
}

#[derive(Clone)]
struct Spot {
    shares: Vec<f64>,
    merit: f64,
    slopes: Vec<f64>,
}

pub(super) struct Climber<'a> {
    pub(super) landscape: &'a Landscape<'a>,
    pub(super) probes: Vec<Probe>,
    /// 1 for a maximum and -1 for a minimum. The score is the value times this.
    pub(super) sign: f64,
    pub(super) goal: &'a Goal,
    /// Asked with the best score so far.
    pub(super) should_stop: &'a (dyn Fn(f64) -> bool + Sync),
    /// The best valid shares so far, with their score.
    pub(super) best: Option<(f64, Vec<f64>)>,
    pub(super) evaluations: u64,
}

impl Climber<'_> {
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
            .zip(&self.landscape.sides)
            .map(|(probe, side)| side.sign * (probe.value(point) - side.level[0]))
            .collect()
    }

    /// Notes the point if it is valid and the best so far. Returns its score and its slacks.
    pub(super) fn visit(&mut self, shares: &[f64]) -> Option<(f64, Vec<f64>)> {
        let point = self.landscape.locate(shares);
        let slacks = Some(self.slacks(&point)).filter(|slacks| slacks.iter().all(|&slack| slack > 0.0))?;
        self.evaluations += 1;
        let score = Some(self.sign * self.probes[0].value(&point)).filter(|score| score.is_finite())?;
        if self.best.as_ref().is_none_or(|best| score > best.0) {
            self.best = Some((score, shares.to_vec()));
        }
        Some((score, slacks))
    }

    /// `None` if the merit there is no more than `least`.
    fn spot(&mut self, mut shares: Vec<f64>, merit: Merit, least: f64) -> Option<Spot> {
        shares
            .iter_mut()
            .zip(&self.landscape.allowed)
            .for_each(|(share, [low, high])| *share = share.clamp(*low, *high));
        // The merit, and its derivative by the value of each probe.
        let (value, factors): (f64, Vec<f64>) = match merit {
            Merit::Entry => {
                let slacks = self.slacks(&self.landscape.locate(&shares));
                let lacks = || slacks.iter().map(|slack| slack.min(0.0));
                (
                    lacks().sum(),
                    std::iter::once(0.0).chain(slacks.iter().map(|&slack| f64::from(slack <= 0.0))).collect(),
                )
            }
            Merit::Barrier(weight) => {
                let (score, slacks) = self.visit(&shares)?;
                (
                    score + weight * slacks.iter().map(|slack| slack.ln()).sum::<f64>(),
                    std::iter::once(1.0).chain(slacks.iter().map(|slack| weight / slack)).collect(),
                )
            }
        };
        (value > least).then_some(())?;
        let (mut slopes, signs) = (
            vec![0.0; shares.len()],
            std::iter::once(self.sign).chain(self.landscape.sides.iter().map(|side| side.sign)),
        );
        for ((probe, factor), sign) in
            self.probes.iter_mut().zip(factors).zip(signs).filter(|((_, factor), _)| *factor != 0.0)
        {
            add_multiple(&mut slopes, sign * factor, &probe.gradient());
        }
        for (parameter, slope) in slopes.iter_mut().enumerate() {
            let [low, high] = self.landscape.allowed[parameter];
            let is_blocked = shares[parameter] == if *slope > 0.0 { high } else { low };
            *slope = if is_blocked || !slope.is_finite() { 0.0 } else { *slope * self.landscape.width(parameter) };
        }
        Some(Spot { shares, merit: value, slopes })
    }

    fn by_signs(&mut self, mut spot: Spot, merit: Merit) -> Spot {
        let (mut steps, mut best, mut idle) = (vec![FIRST_STEP; spot.shares.len()], spot.clone(), 0);
        for _ in 0..SIGN_STEPS {
            if idle > 2 * IDLE_STEPS || self.is_done() || spot.slopes.iter().all(|&slope| slope == 0.0) {
                break;
            }
            let moved = |((share, step), slope): ((&f64, &f64), &f64)| {
                if *slope == 0.0 { *share } else { share + step.copysign(*slope) }
            };
            let Some(mut next) = self.spot(
                spot.shares.iter().zip(&steps).zip(&spot.slopes).map(moved).collect(),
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
            for ((step, slope), before) in steps
                .iter_mut()
                .zip(&mut next.slopes)
                .zip(&spot.slopes)
                .filter(|((_, slope), before)| **slope != 0.0 && **before != 0.0)
            {
                (*step, *slope) = if (*slope > 0.0) == (*before > 0.0) {
                    ((*step * 1.3).min(0.5), *slope)
                } else {
                    (*step / 2.0, 0.0)
                };
            }
            spot = next;
        }
        best
    }

    /// The two loops of L-BFGS. Each entry is a step and the fall of the slopes along it.
    fn direction(slopes: &[f64], history: &VecDeque<[Vec<f64>; 2]>) -> Vec<f64> {
        let (mut direction, mut factors) = (slopes.to_vec(), Vec::new());
        for [step, fall] in history.iter().rev() {
            factors.push(dot(step, &direction) / dot(step, fall));
            add_multiple(&mut direction, -factors[factors.len() - 1], fall);
        }
        let steepest = slopes.iter().fold(f64::MIN_POSITIVE, |most, slope| most.max(slope.abs()));
        let scale = history.back().map_or(FIRST_STEP / steepest, |[step, fall]| dot(step, fall) / dot(fall, fall));
        direction.iter_mut().for_each(|own| *own *= scale);
        for ([step, fall], factor) in history.iter().zip(factors.into_iter().rev()) {
            let correction = factor - dot(fall, &direction) / dot(step, fall);
            add_multiple(&mut direction, correction, step);
        }
        direction.iter().zip(slopes).map(|(&own, &slope)| if slope == 0.0 { 0.0 } else { own }).collect()
    }

    fn by_curvature(&mut self, mut spot: Spot, merit: Merit, tolerance: f64) -> Spot {
        let (mut history, mut idle) = (VecDeque::new(), 0);
        for _ in 0..NEWTON_STEPS {
            if idle >= IDLE_STEPS || self.is_done() || spot.slopes.iter().all(|&slope| slope == 0.0) {
                break;
            }
            let direction = Self::direction(&spot.slopes, &history);
            let promise = dot(&direction, &spot.slopes);
            let mut lengths = std::iter::successors(Some(1.0), |length| Some(length / 2.0))
                .take(MOST_HALVINGS)
                .take_while(|length| length * promise > tolerance / 16.0);
            let next = lengths.find_map(|length| {
                let mut shares = spot.shares.clone();
                add_multiple(&mut shares, length, &direction);
                self.spot(shares, merit, spot.merit)
            });
            let Some(next) = next else {
                idle = if history.is_empty() { IDLE_STEPS } else { idle + 1 };
                history.clear();
                continue;
            };
            idle = if next.merit - spot.merit < tolerance { idle + 1 } else { 0 };
            let (mut step, mut fall) = (next.shares.clone(), spot.slopes);
            add_multiple(&mut step, -1.0, &spot.shares);
            add_multiple(&mut fall, -1.0, &next.slopes);
            history.extend((dot(&step, &fall) > 0.0).then_some([step, fall]));
            history.drain(..history.len().saturating_sub(REMEMBERED_STEPS));
            spot = next;
        }
        spot
    }

    pub(super) fn climb(&mut self, start: Vec<f64>) -> Option<()> {
        let sides = self.landscape.sides.len() as f64;
        let entry = self.spot(start, Merit::Entry, f64::NEG_INFINITY)?;
        let entry = self.by_signs(entry, Merit::Entry);
        let mut spot = self.spot(entry.shares, Merit::Barrier(0.0), f64::NEG_INFINITY)?;
        // At its optimum a barrier costs the score its weight for each side.
        let mut weight =
            if sides > 0.0 { 0.02 * spot.slopes.iter().map(|slope| slope.abs()).sum::<f64>() / sides } else { 0.0 };
        if sides > 0.0 {
            spot = self.spot(spot.shares, Merit::Barrier(weight), f64::NEG_INFINITY)?;
        }
        spot = self.by_signs(spot, Merit::Barrier(weight));
        loop {
            spot = self.by_curvature(spot, Merit::Barrier(weight), IDLE_GAIN * self.precision().max(weight));
            if weight * sides < self.precision() / 64.0 || weight < f64::EPSILON * spot.merit.abs() || self.is_done() {
                return Some(());
            }
            weight /= 5.0;
            spot = self.spot(spot.shares, Merit::Barrier(weight), f64::NEG_INFINITY)?;
        }
    }
}
