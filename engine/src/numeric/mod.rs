//! The numeric form at a point: values by iteration, each with an enclosure that is proved, rounding included.
//!
//! An [`Evaluator`] solves the stages of a value in doubles first, and again in double-doubles and in MPFR for as long as
//! the enclosure is too wide. Derivatives come from one adjoint solve for each stage, and have no proof.

mod bellman;
mod block;
mod factors;
mod fixed_point;
mod format;
mod gradient;
mod krylov;
mod long_run;
mod optimum;
mod poisson;
mod transient;

pub(crate) use bellman::{Game, Move, PolicyIteration};
pub(crate) use factors::{Csr, Factors, Matrix};
pub(crate) use format::{Context, Format};
pub(crate) use gradient::partial_derivatives;
pub(crate) use optimum::Guess;

use crate::base::{Error, Remedy, Result, deeper};
use crate::reduce::System;
use crate::result::{Output, Scheme, Stage};
use format::{GUARD_BITS, Rounded, Solved};
use hashbrown::HashMap;
use ratchain_algebra::{BigInterval, DoubleDouble, Real};
use rug::{Float, Rational};
use std::cmp::Ordering;
use std::sync::Arc;

/// A format has to have this many bits more than are wanted, for rounding errors that add up.
const SPARE_BITS: u32 = 13;
/// An enclosure is asked to be narrower than the last digit by this many bits, so that it seldom holds a rounding tie.
const BITS_AGAINST_TIES: u32 = 6;
/// A question that an enclosure leaves open with this many bits more than its digits need is taken for a tie.
const TIE_BITS: u32 = 100;
/// The precision rises to this many bits more than were asked for.
const MOST_EXTRA_BITS: u32 = 1 << 14;
/// Below this binary exponent, MPFR might have lost something to underflow.
const LEAST_EXPONENT: i32 = -(1 << 28);

/// The bits that an enclosure should have, to settle this many digits.
pub(crate) fn bits_for(digits: u32) -> u32 {
    (f64::from(digits) * std::f64::consts::LOG2_10) as u32 + 1 + BITS_AGAINST_TIES
}

/// A stage at the current point.
struct Evaluated {
    goal: u32,
    weights: Vec<BigInterval>,
    solved: Solved,
}

struct Entry {
    /// It keeps the address that is this entry's key from being used again.
    stage: Arc<Stage>,
    evaluated: Option<Evaluated>,
    /// The latest solution, from which the iteration at the next point starts.
    start: Vec<f64>,
}

/// Evaluates numeric values at one point after another.
#[derive(Default)]
pub(crate) struct Evaluator {
    point: Vec<Rational>,
    entries: HashMap<usize, Entry>,
}

fn key(stage: &Arc<Stage>) -> usize {
    Arc::as_ptr(stage) as usize
}

/// A stage with no matrix. The derivative of a maximum is that of the constant which attains it.
fn select(stage: &Arc<Stage>, weights: &[BigInterval]) -> Solved {
    let mut sources: Vec<usize> = stage.roots.iter().map(|&root| stage.constants[root as usize].index()).collect();
    let mut values: Vec<BigInterval> = sources.iter().map(|&source| weights[source].clone()).collect();
    if matches!(stage.scheme, Scheme::Maximum) {
        let all = || stage.constants.iter().map(|constant| constant.index());
        let best = all().max_by(|&a, &b| weights[a].low().total_cmp(weights[b].low())).unwrap_or(0);
        sources.fill(best);
        values.fill(all().fold(weights[best].clone(), |most, next| most.max(&weights[next])));
    }
    let (count, bits) = (weights.len(), weights[0].low().prec());
    let adjoint = move |factors: &[Float], _: Context<'_>| {
        let mut derivatives = vec![Float::new(bits); count];
        sources.iter().zip(factors).for_each(|(&source, factor)| derivatives[source] += factor);
        Ok(derivatives)
    };
    Solved { values, adjoint: Box::new(adjoint) }
}

fn solve<T: Real>(
    entry: &mut Entry,
    weights: &[BigInterval],
    bits: u32,
    goal: u32,
    context: Context<'_>,
) -> Result<Solved> {
    let (stage, format) = (&entry.stage, || Rounded::<T>::new(&entry.stage, weights, bits, goal));
    context.watch.begin("iterating", 0);
    match &stage.scheme {
        Scheme::Constants | Scheme::Maximum => Ok(select(stage, weights)),
        Scheme::FixedPoint { cycles } => fixed_point::solve(format(), cycles, &mut entry.start, context),
        Scheme::Optimum(system) => optimum::solve(format(), system, &mut entry.start, context),
        Scheme::LongRun => long_run::solve(format(), &mut entry.start, context),
        Scheme::Transient { horizon, accumulates } => transient::solve(format(), horizon, *accumulates, context),
    }
}

/// The constraints do not cover a weight that has both a parameter and an irrational constant, so it is checked here.
fn check_signs(stage: &Stage, weights: &[BigInterval]) -> Result<()> {
    let is_positive: Vec<bool> = weights.iter().map(|weight| *weight.high() > 0).collect();
    // A reward can be the weight of an edge between two SCCs.
    let is_probability = |from: u32, to: u32| match &stage.scheme {
        Scheme::FixedPoint { cycles } => {
            cycles.get(cycles.partition_point(|cycle| cycle.end <= from)).is_some_and(|cycle| cycle.start <= to)
                || stage.weights.has_irrational()
        }
        _ => true,
    };
    let mut edges = stage.matrix().iter().flat_map(|(from, row)| row.iter().map(move |edge| (from, edge)));
    match edges.find(|(from, edge)| !is_positive[edge.weight.index()] && is_probability(*from, edge.to)) {
        Some((_, edge)) => Err(Error::input(format!(
            "a probability or a rate is {:.3e} at this point",
            weights[edge.weight.index()].high().to_f64()
        ))),
        None => Ok(()),
    }
}

impl Evaluator {
    pub(crate) fn move_to(&mut self, point: &[Rational]) {
        if self.point != point {
            self.point = point.to_vec();
            self.entries
                .values_mut()
                .filter(|entry| entry.stage.is_parametric)
                .for_each(|entry| entry.evaluated = None);
        }
    }

    fn evaluated(&self, stage: &Arc<Stage>) -> Option<&Evaluated> {
        self.entries.get(&key(stage))?.evaluated.as_ref()
    }

    fn entry(&mut self, stage: &Arc<Stage>) -> &mut Entry {
        self.entries.entry(key(stage)).or_insert_with(|| Entry {
            stage: stage.clone(),
            evaluated: None,
            start: Vec::new(),
        })
    }

    /// What doubles say of an MDP's stage. The policy is proper, and its rows are viable. Others are ruled out if it `prunes`.
    pub(crate) fn guess(
        &mut self,
        stage: &Arc<Stage>,
        system: &System,
        prunes: bool,
        context: Context<'_>,
    ) -> Result<Guess> {
        let bits = f64::sure_bits(0);
        let format =
            Rounded::new(stage, &stage.weights.enclose(&self.point, &[], bits + GUARD_BITS), bits, bits - SPARE_BITS);
        let mut guess = optimum::guess(&format, system, &mut self.entry(stage).start, prunes, context)?;
        for states in &system.cycles {
            system.make_proper(states, &mut guess.policy[states.start as usize..states.end as usize]);
        }
        guess.policy.iter().for_each(|&row| guess.is_viable[row as usize] = true);
        Ok(guess)
    }

    /// An enclosure of the value, which aims at a relative width of `2^-goal`.
    pub(crate) fn enclose(&mut self, output: &Output, goal: u32, context: Context<'_>) -> Result<BigInterval> {
        let stage = &output.stage;
        if let Some(known) = self.evaluated(stage).filter(|known| known.goal >= goal) {
            return Ok(known.solved.values[output.root as usize].clone());
        }
        let inputs = deeper(|| {
            stage.inputs.iter().map(|input| self.enclose(input, goal + 2, context)).collect::<Result<Vec<_>>>()
        })?;
        let bits = (goal + 4 * SPARE_BITS).max(DoubleDouble::sure_bits(0));
        let weights = stage.weights.enclose(&self.point, &inputs, bits + GUARD_BITS);
        check_signs(stage, &weights)?;
        let entry = self.entry(stage);
        entry.evaluated = None;
        let solved = match goal + SPARE_BITS {
            needed if needed <= f64::sure_bits(0) => solve::<f64>(entry, &weights, bits, goal, context),
            needed if needed <= DoubleDouble::sure_bits(0) => {
                solve::<DoubleDouble>(entry, &weights, bits, goal, context)
            }
            _ => solve::<Float>(entry, &weights, bits, goal, context),
        }?;
        if solved.values.iter().any(|value| value.high().get_exp().is_some_and(|exponent| exponent < LEAST_EXPONENT)) {
            return Err(Error::fixed_limit("a value has a binary exponent past 2^28"));
        }
        Ok(entry.evaluated.insert(Evaluated { goal, weights, solved }).solved.values[output.root as usize].clone())
    }

    /// The same, with more precision only if half of those bits are not proved.
    pub(crate) fn enclose_roughly(&mut self, output: &Output, goal: u32, context: Context<'_>) -> Result<BigInterval> {
        let is_narrow = |own: &BigInterval| own.width() << (goal / 2) <= *own.high().as_abs() && own.high().is_finite();
        let mut enclosure = self.enclose(output, goal, context)?;
        for goal in [2, 4, 16].map(|factor| factor * goal) {
            if !is_narrow(&enclosure) {
                enclosure = self.enclose(output, goal, context)?;
            }
        }
        Ok(enclosure)
    }

    /// Narrows the enclosure of a difference, from `first_goal` bits on, until `decide` has an answer for its ends.
    /// A tie never gets one, and is an error that shows the enclosure.
    fn settle_difference<R>(
        &mut self,
        (output, subtracted): (&Output, Option<&Output>),
        first_goal: u32,
        context: Context<'_>,
        decide: impl Fn(&[Rational; 2]) -> Option<R>,
    ) -> Result<R> {
        let (mut goal, mut finding) = (first_goal, None);
        let so_far = |error: Error, finding: &Option<String>| finding.iter().fold(error, Error::note);
        loop {
            let value =
                self.enclose(output, goal, context).map_err(|error| context.watch.explain(so_far(error, &finding)))?;
            let enclosure = match subtracted {
                Some(other) => value.sub(&self.enclose(other, goal, context)?),
                None => value.clone(),
            };
            if let Some(ends) = enclosure.ends() {
                if let Some(answer) = decide(&ends) {
                    return Ok(answer);
                }
                context.watch.remember(finding.insert(format!("the value is proved to lie in {enclosure}")).clone());
            }
            let is_tie = value.sign().is_some() && enclosure.width() << (first_goal + TIE_BITS) < *value.low().as_abs();
            if is_tie || goal > first_goal + MOST_EXTRA_BITS {
                let error =
                    Error::fixed_limit("no enclosure separates the value from a rounding tie, a threshold or 0");
                return Err(so_far(error.with_remedy(Remedy::ExactForm), &finding));
            }
            goal += goal / 2;
        }
    }

    /// The same for one value.
    pub(crate) fn settle<R>(
        &mut self,
        output: &Output,
        first_goal: u32,
        context: Context<'_>,
        decide: impl Fn(&[Rational; 2]) -> Option<R>,
    ) -> Result<R> {
        let answer = self.settle_difference((output, None), first_goal, context, decide);
        context.watch.remember(String::new());
        answer
    }

    /// How a value compares with `threshold` plus another value, if there is one.
    pub(crate) fn compare(
        &mut self,
        output: &Output,
        other: Option<&Output>,
        threshold: &Rational,
        context: Context<'_>,
    ) -> Result<Ordering> {
        let decide = |[low, high]: &[Rational; 2]| Some(low.cmp(threshold)).filter(|&side| side == high.cmp(threshold));
        let answer = self.settle_difference((output, other), bits_for(6), context, decide);
        context.watch.remember(String::new());
        answer
    }
}
