//! The exact optimum at a point. Policy iteration in rationals starts from the policy that is best in doubles, and ends
//! only when no choice has a positive gain, which certifies the optimum.

use super::evaluation::evaluate;
use super::p_adic;
use crate::base::{Error, Result, Use, deeper};
use crate::chain::{Edge, Weight};
use crate::numeric::{Context, Evaluator, Format, Game, Guess, Move, PolicyIteration};
use crate::reduce::{GOAL, System};
use crate::result::{Output, Scheme, Stage};
use hashbrown::HashMap;
use ratchain_algebra::Number;
use rug::Rational;
use std::ops::Range;
use std::sync::Arc;

/// Doubles of sums with no negative term differ by this share only if the true sums differ the same way.
const SURE_SHARE: f64 = 1e-9;
/// Below this, and above its inverse, a double may have lost more than that.
const SMALLEST_SURE: f64 = 1e-100;

/// A guess from the gains need not be an improvement, so only this many are made for one SCC.
const MOST_GUESSES: usize = 16;
const GUESS_BITS: u32 = 44;

/// A stage's exact solution.
pub(crate) struct Certified {
    /// One for each root.
    values: Vec<Rational>,
    /// For an MDP, an optimal row for each node. For a maximum, the position of the greatest constant.
    pub(crate) policy: Vec<u32>,
}

/// Evaluates stages of MDPs, and arithmetic on their values, exactly.
#[derive(Default)]
pub(crate) struct ExactEvaluator {
    point: Vec<Rational>,
    /// It makes the guesses, and has the values to a number of digits.
    pub(crate) numeric: Evaluator,
    /// By the stage's address, which the stage beside it keeps from being used again.
    solved: HashMap<usize, (Arc<Stage>, Certified)>,
}

/// A number with a double near it, which is NaN if it is too large or too small for that.
#[derive(Clone, Default)]
struct Value {
    exact: Rational,
    near: f64,
}

impl From<Rational> for Value {
    fn from(exact: Rational) -> Self {
        let near = exact.to_f64();
        Self {
            near: if exact == 0 || (SMALLEST_SURE..1.0 / SMALLEST_SURE).contains(&near) { near } else { f64::NAN },
            exact,
        }
    }
}

/// An SCC in which each row earns its gain over some values. It has the same optimal policies, and as in iterative
/// refinement doubles can tell them apart, however small the gains are beside the values.
struct Correction<'a> {
    system: &'a System,
    weights: &'a [Value],
    first_row: u32,
    gains: Vec<f64>,
}

impl Game<f64> for Correction<'_> {
    fn system(&self) -> &System {
        self.system
    }

    fn maximises(&self) -> [bool; 2] {
        [self.system.maximises(); 2]
    }

    fn weights(&self, row: u32, _: usize) -> impl Iterator<Item = &f64> {
        self.system.rows.row(row).iter().map(|edge| &self.weights[edge.weight.index()].near)
    }

    fn constant(&self, row: u32) -> &f64 {
        &self.gains[(row - self.first_row) as usize]
    }
}

struct Certifier<'a> {
    system: &'a System,
    weights: Vec<Value>,
    values: Vec<Value>,
    /// Room for a [`Correction`]'s values, which are 0 outside its SCC, and its moves.
    scratch: (Vec<f64>, Vec<Move>),
    context: Context<'a>,
}

impl Certifier<'_> {
    fn expectation(&self, row: u32) -> Rational {
        let mut sum = Rational::new();
        for Edge { to, weight } in self.system.rows.row(row) {
            sum.add_product(&self.weights[weight.index()].exact, &self.values[*to as usize].exact);
        }
        sum
    }

    fn estimate(&self, row: u32) -> f64 {
        self.system
            .rows
            .row(row)
            .iter()
            .map(|edge| self.weights[edge.weight.index()].near * self.values[edge.to as usize].near)
            .sum()
    }

    fn is_surely_worse(&self, row: u32, value: &Value) -> bool {
        match self.system.maximises() {
            true => self.estimate(row) < value.near * (1.0 - SURE_SHARE),
            false => self.estimate(row) > value.near * (1.0 + SURE_SHARE),
        }
    }

    /// Replaces `rows` by the policy that looks best from their values. `unit` is the size of some gain.
    fn guess_again(&mut self, states: &Range<u32>, rows: &mut [u32], unit: &Rational) -> Result<()> {
        let (system, mut gains, own) = (self.system, Vec::new(), states.start as usize..states.end as usize);
        for (state, &taken) in states.clone().zip(&*rows) {
            let value = &self.values[state as usize];
            gains.extend(system.rows_of(state).map(|row| match row == taken {
                true => 0.0,
                false if self.is_surely_worse(row, value) => (self.estimate(row) - value.near) / unit.to_f64(),
                false => ((self.expectation(row) - &value.exact) / unit).to_f64(),
            }));
        }
        gains.iter_mut().for_each(|gain| *gain = gain.clamp(-1.0 / SMALLEST_SURE, 1.0 / SMALLEST_SURE));
        let game = Correction { system, weights: &self.weights, first_row: system.rows_of(states.start).start, gains };
        let (values, moves) = &mut self.scratch;
        values.resize(self.values.len(), 0.0);
        moves.resize(self.values.len(), Move::default());
        PolicyIteration { values, moves, format: &Format::new(53), bits: GUESS_BITS, context: self.context }
            .solve(&game, states, false)?;
        values[own.clone()].fill(0.0);
        rows.iter_mut().zip(&moves[own]).for_each(|(row, own)| *row = own.row);
        system.make_proper(states, rows);
        Ok(())
    }

    /// The best of the state's rows with its value, if that is strictly better than `value`, which `current` attains.
    fn improve(&self, state: u32, current: u32, value: &Value) -> Option<(u32, Rational)> {
        let (maximises, mut best): (bool, Option<(u32, Rational)>) = (self.system.maximises(), None);
        for row in self.system.rows_of(state).filter(|&row| row != current && !self.is_surely_worse(row, value)) {
            let (own, rival) = (self.expectation(row), best.as_ref().map_or(&value.exact, |best| &best.1));
            if own != *rival && (own > *rival) == maximises {
                best = Some((row, own));
            }
        }
        best
    }

    fn solve_state(&mut self, state: u32, row: &mut u32) {
        let mut value = Value::from(self.expectation(*row));
        if let Some((better, exact)) = self.improve(state, *row, &value) {
            (*row, value) = (better, exact.into());
        }
        self.values[state as usize] = value;
    }

    /// Switching only for a strict gain keeps a policy proper, and so ties do no harm.
    fn solve_cycle(&mut self, states: &Range<u32>, rows: &mut [u32]) -> Result<()> {
        for round in 0.. {
            self.context.watch.uses.add(Use::ExactEvaluations, 1);
            let (weight_of, below) =
                (|own: Weight| &self.weights[own.index()].exact, |node: u32| &self.values[node as usize].exact);
            let lift = |matrix: &_, constants: &_| p_adic::solve(matrix, constants, self.context);
            let values = evaluate(self.system, (states, rows), &weight_of, below, &lift, self.context.watch)?;
            self.values[states.start as usize..].iter_mut().zip(values).for_each(|(own, value)| *own = value.into());
            let switch =
                |(state, &row): (u32, &u32)| Some((state, self.improve(state, row, &self.values[state as usize])?));
            let switches: Vec<(u32, (u32, Rational))> = states.clone().zip(&*rows).filter_map(switch).collect();
            let gains =
                switches.iter().map(|(state, (_, value))| value.minus(&self.values[*state as usize].exact).abs());
            match gains.max() {
                None => break,
                Some(greatest) if round < MOST_GUESSES => self.guess_again(states, rows, &greatest)?,
                Some(_) => {
                    switches.into_iter().for_each(|(state, (row, _))| rows[(state - states.start) as usize] = row)
                }
            }
        }
        Ok(())
    }
}

/// Exact numbers can be long, so only the states that viable rows lead to get any. The others keep their guessed rows.
fn certify(whole: &System, weights: Vec<Rational>, mut guess: Guess, context: Context<'_>) -> Result<Certified> {
    let (ref system, old_rows) = whole.restricted(&guess.is_viable)?;
    let new_row = |&state: &u32| old_rows.partition_point(|&row| row < guess.policy[state as usize]) as u32;
    let mut policy: Vec<u32> = system.origins.iter().map(new_row).collect();
    context.watch.begin("certifying the scheduler", system.states().len());
    let (weights, values) = (weights.into_iter().map(Value::from).collect(), vec![Value::default(); policy.len()]);
    let mut certifier = Certifier { system, weights, values, scratch: Default::default(), context };
    certifier.values[GOAL as usize] = Rational::from(1).into();
    for (states, has_cycle) in system.components() {
        context.watch.reach(states.start as usize)?;
        let rows = &mut policy[states.start as usize..states.end as usize];
        if has_cycle {
            certifier.solve_cycle(&states, rows)?
        } else {
            certifier.solve_state(states.start, &mut rows[0])
        }
    }
    for state in system.states().map(|state| state as usize) {
        guess.policy[system.origins[state] as usize] = old_rows[policy[state] as usize];
    }
    let values = system.roots.iter().map(|&root| certifier.values[root as usize].exact.clone()).collect();
    Ok(Certified { values, policy: guess.policy })
}

impl ExactEvaluator {
    pub(crate) fn move_to(&mut self, point: &[Rational]) {
        if self.point != point {
            self.point = point.to_vec();
            self.solved.retain(|_, (stage, _)| !stage.is_parametric);
        }
        self.numeric.move_to(point);
    }

    /// The stage has to be one that is [rational](Stage::is_rational).
    pub(crate) fn solve(&mut self, stage: &Arc<Stage>, context: Context<'_>) -> Result<&Certified> {
        let key = Arc::as_ptr(stage) as usize;
        if !self.solved.contains_key(&key) {
            let inputs =
                deeper(|| stage.inputs.iter().map(|input| self.value(input, context)).collect::<Result<Vec<_>>>())?;
            let weights =
                stage.weights.evaluate(&self.point, &inputs).ok_or_else(|| Error::input("division by zero"))?;
            let constants = || stage.constants.iter().map(|constant| &weights[constant.index()]);
            let certified = match &stage.scheme {
                Scheme::Optimum(system) => {
                    certify(system, weights, self.numeric.guess(stage, system, true, context)?, context)?
                }
                Scheme::Maximum => {
                    let (most, position) = constants().zip(0..).max().unwrap_or((Rational::ZERO, 0));
                    Certified { values: vec![most.clone(); stage.roots.len()], policy: vec![position] }
                }
                _ => {
                    let value = |&root: &u32| weights[stage.constants[root as usize].index()].clone();
                    Certified { values: stage.roots.iter().map(value).collect(), policy: Vec::new() }
                }
            };
            self.solved.insert(key, (stage.clone(), certified));
        }
        Ok(&self.solved[&key].1)
    }

    /// The value of an output that reads no parameter.
    pub(crate) fn constant(&mut self, output: &Output, context: Context<'_>) -> Result<Rational> {
        self.move_to(&vec![Rational::new(); output.stage.weights.ring().arity()]);
        self.value(output, context)
    }

    pub(crate) fn value(&mut self, output: &Output, context: Context<'_>) -> Result<Rational> {
        Ok(self.solve(&output.stage, context)?.values[output.root as usize].clone())
    }
}
