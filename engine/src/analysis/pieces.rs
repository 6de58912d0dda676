//! The optimum of an MDP as a piecewise function.
//!
//! A scheduler is optimal on a box if no other choice has a positive gain there. Parameter lifting first rules out the
//! choices that are never optimal on the box, and with them the states that only those lead to. The other gains are
//! rational functions: most are identically 0, and the Bernstein coefficients of their factors give the signs of the rest.

use super::domain::Domain;
use super::enclosure::{Encloser, Need};
use super::lifting::{Hint, Lifting};
use super::region::{Interval, along};
use super::regions::{BoxVerdict, Judge, Judgement, Part, split_domain};
use super::signs::{Factored, Signs};
use super::{BoxLimits, Calculator, Precision, StopReason};
use crate::base::{Error, Result};
use crate::config::{Form, Run};
use crate::numeric::{Context, Evaluator};
use crate::policy::{self, FunctionId, Functions};
use crate::reduce::System;
use crate::result::{Answer, Equations, Output, Piece, Quantity, Scheme, Stage, Statistics};
use hashbrown::HashMap;
use ratchain_algebra::{Arithmetic, Circuit, Residues, Workers};
use rug::Rational;
use std::sync::{Mutex, PoisonError};

/// The policy that is best in doubles can miss a tiny gain. It is improved on the whole box up to this many times.
const MOST_IMPROVEMENTS: usize = 16;

/// An MDP's optimum over a region: functions, each with the boxes on which it is proved to be the optimum.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piecewise {
    /// The property whose optimum this is.
    pub property: String,
    /// The names of all parameters.
    pub parameters: Vec<String>,
    /// The box that was split.
    pub region: Vec<[Rational; 2]>,
    /// No two have the same function, and their boxes overlap only on their faces.
    pub pieces: Vec<Piece>,
    /// The share of the region that is in a piece, or has no valid point.
    pub coverage: f64,
    /// Why the splitting ended.
    pub stopped_by: StopReason,
}

impl Piece {
    /// Whether one of its boxes holds the point.
    pub fn contains(&self, point: &[Rational]) -> bool {
        self.boxes.iter().any(|sides| sides.iter().zip(point).all(|([low, high], at)| low <= at && at <= high))
    }

    /// About its values at those of the points that it contains, each beside its point.
    pub(crate) fn estimates<'a>(&self, points: &'a [Vec<Rational>], digits: u32) -> Result<Vec<(&'a [Rational], f64)>> {
        let Some(encloser) = self.answer.to_circuit()?.map(|circuit| Encloser::new(circuit, &[])) else {
            return Ok(Vec::new());
        };
        let value = |point: &'a Vec<Rational>| {
            let values = encloser.settle(point, |_| Need { digits: Some(digits), threshold: None }, &Workers::new(1));
            Some((&point[..], values.ok()?[0].to_f64()))
        };
        Ok(points.iter().filter(|point| self.contains(point)).filter_map(value).collect())
    }
}

/// What all boxes share.
struct Memory<'a> {
    evaluator: Evaluator,
    functions: Functions<'a>,
    signs: Signs<'a>,
    /// The difference of two functions.
    gains: HashMap<[FunctionId; 2], Factored>,
}

struct Prover<'a> {
    output: &'a Output,
    system: &'a System,
    lifting: Option<Lifting<'a>>,
    domain: &'a Domain,
    memory: Mutex<Memory<'a>>,
    run: &'a Run,
}

impl Prover<'_> {
    /// A point near the centre, but off the lines of symmetry on which choices tie.
    fn sample(&self, bounds: &[Interval]) -> Option<Vec<Rational>> {
        let share = |axis: usize| Rational::from((500 + axis % 97 + 1, 1009));
        self.domain.complete(bounds.iter().enumerate().map(|(axis, side)| along(side, share(axis))).collect())
    }

    fn judge(&self, unit_box: &[[f64; 2]], bounds: &[Interval], hint: &Hint) -> Result<Judgement> {
        let viable = self.lifting.as_ref().and_then(|lifting| lifting.viable_rows(unit_box, hint));
        let (is_viable, hint) = viable.unwrap_or_else(|| (vec![true; self.system.rows.len()], Hint::default()));
        Ok(self.prove(unit_box, bounds, is_viable)?.map_or(Judgement::Open(hint), Judgement::Piece))
    }

    /// The root's function, if one policy is proved to be optimal on the whole box.
    fn prove(
        &self,
        unit_box: &[[f64; 2]],
        bounds: &[Interval],
        mut is_viable: Vec<bool>,
    ) -> Result<Option<FunctionId>> {
        let Some(point) = self.sample(bounds) else { return Ok(None) };
        let Memory { evaluator, functions, signs, gains } =
            &mut *self.memory.lock().unwrap_or_else(PoisonError::into_inner);
        evaluator.move_to(&point);
        let workers = self.run.one_worker();
        let context = Context { workers: &workers, ..Context::of(self.run) };
        let mut policy = evaluator.guess(&self.output.stage, self.system, false, context)?.policy;
        policy.iter().for_each(|&row| is_viable[row as usize] = true);
        let root = self.system.roots[self.output.root as usize];
        let (is_needed, direction) =
            (self.system.reached(&[root], &is_viable), if self.system.maximises() { 1 } else { -1 });
        for _ in 0..MOST_IMPROVEMENTS {
            let (values, mut has_switched) = (functions.of_policy(&policy, &is_needed, &self.run.watch)?, false);
            for state in self.system.states().filter(|&state| is_needed[state as usize]) {
                let own = policy[state as usize];
                for row in self.system.rows_of(state).filter(|&row| row != own && is_viable[row as usize]) {
                    let pair = [functions.of_row(row, &values)?, values[state as usize]];
                    if !gains.contains_key(&pair) {
                        self.run.watch.check()?;
                        gains.insert(
                            pair,
                            signs.factor(&functions.get(pair[0]).sub(functions.get(pair[1]))?, self.run)?,
                        );
                    }
                    match signs.on(&gains[&pair], unit_box) {
                        Some(sign) if sign.factor != direction => {}
                        Some(sign) if sign.is_strict => (policy[state as usize], has_switched) = (row, true),
                        _ => return Ok(None),
                    }
                }
            }
            if !has_switched {
                return Ok(Some(values[root as usize]));
            }
        }
        Ok(None)
    }
}

/// The one optimum that a value is made of, by arithmetic alone.
fn only_optimum(output: &Output) -> Result<&Output> {
    let stages = Stage::closure([output]);
    let inputs = stages.iter().flat_map(|stage| &stage.inputs).chain([output]);
    let optima: Vec<&Output> = inputs.filter(|own| !matches!(own.stage.scheme, Scheme::Constants)).collect();
    match optima[..] {
        [first, ..]
            if optima.iter().all(|other| other.is_same(first)) && matches!(first.stage.scheme, Scheme::Optimum(_)) =>
        {
            Ok(first)
        }
        _ => Err(Error::input(
            "pieces over a region are for one P or R operator in one state, or for arithmetic on that",
        )),
    }
}

fn with_function(output: &Output, function: &Quantity, run: &Run) -> Result<Quantity> {
    match output.stage.scheme {
        Scheme::Optimum(_) => Ok(function.clone()),
        _ => policy::combine(output, run, |input| with_function(input, function, run)),
    }
}

/// A piece of `answer` with no place yet, in the form that the run asks for.
fn piece(answer: &Answer, mut function: Quantity, run: &Run) -> Result<Piece> {
    if let (Form::Circuit, Some(closed)) = (run.form, function.closed()) {
        function = Quantity::output(&Circuit::from_functions(closed.ring(), [closed])?, 0);
    }
    Ok(Piece::new(answer, function))
}

/// Splits the domain's box until the share `coverage` of it is in a piece.
pub(crate) fn over_region(
    answer: &Answer,
    parameters: &[String],
    domain: &Domain,
    coverage: &Rational,
    limits: BoxLimits,
    run: &Run,
) -> Result<Piecewise> {
    let (mut pieces, mut positions) = (Vec::<Piece>::new(), HashMap::new());
    let optimum =
        answer.value.numeric().map(|whole| whole.require_rational().and_then(|()| only_optimum(whole))).transpose()?;
    let equations = optimum.and_then(Equations::of_optimum);
    let prover = match optimum.zip(equations.as_ref()) {
        Some((output, equations)) => {
            let lifts = run.switches.lifting && !domain.is_empty;
            let lifting = lifts.then(|| Lifting::new(equations, domain, run)).transpose()?.flatten();
            let functions = Functions::new(&equations.system, &equations.weights)?;
            let memory =
                Memory { evaluator: Evaluator::default(), functions, signs: Signs::new(domain), gains: HashMap::new() };
            Some(Prover { output, system: &equations.system, lifting, domain, memory: memory.into(), run })
        }
        None => None,
    };
    let decide = |unit_box: &[[f64; 2]], bounds: &[Interval], hint: &Hint| {
        prover.as_ref().map_or(Ok(Judgement::Piece(0)), |prover| prover.judge(unit_box, bounds, hint))
    };
    let axes: Vec<usize> = (0..domain.region.len()).collect();
    let judge = Judge { axes: &axes, needs_valid_box: true, decide: &decide };
    let (stopped_by, mut parts) = split_domain(domain, None, Some(judge), (coverage, limits), run)?;
    parts.sort_by(|a, b| a.bounds.cmp(&b.bounds));
    let undecided: Rational = parts.iter().filter(|part| part.verdict == BoxVerdict::Unknown).map(Part::share).sum();
    let memory = prover.map(|prover| prover.memory.into_inner().unwrap_or_else(PoisonError::into_inner));
    for (id, bounds) in parts
        .into_iter()
        .filter(|part| part.verdict == BoxVerdict::Holds)
        .filter_map(|part| Some((part.piece?, part.bounds)))
    {
        if !positions.contains_key(&id) {
            let function = match answer.value.numeric().zip(memory.as_ref()) {
                Some((whole, memory)) => with_function(whole, &Quantity::Closed(memory.functions.get(id).into()), run)?,
                None => answer.value.clone(),
            };
            positions.insert(id, pieces.len());
            pieces.push(piece(answer, function, run)?);
        }
        pieces[positions[&id]].boxes.push(bounds);
    }
    Ok(Piecewise {
        property: answer.property.clone(),
        parameters: parameters.to_vec(),
        region: domain.region.clone(),
        pieces,
        coverage: (Rational::ONE - undecided).to_f64(),
        stopped_by,
    })
}

/// Whether two functions agree at a random point modulo a random prime.
fn are_same(a: &Answer, b: &Answer) -> Result<bool> {
    let Some((a, b)) = a.to_circuit()?.zip(b.to_circuit()?) else { return Ok(a.is_infinite() && b.is_infinite()) };
    let mut residues = Residues::fresh(a.ring());
    let [a, b] =
        [a, b].map(|circuit| circuit.replay(&mut residues).map(|mut values| values.pop().unwrap_or(residues.zero())));
    Ok(a.is_ok() && a == b)
}

impl Calculator<'_> {
    /// Adds to `pieces` the function of a scheduler that is optimal at the point with this position, or lists the position
    /// under the piece that has that function. Where the point removes an edge, the function is only the value there.
    pub(crate) fn add_piece_at(
        &self,
        (index, pieces): (usize, &mut Vec<Piece>),
        (position, point): (usize, &[Rational]),
        statistics: &mut Statistics,
    ) -> Result<()> {
        let (solution, run, answer) = (self.solution, self.run, &self.solution.answers[index]);
        let function = if solution.check_point(point)? {
            let value = self.at(point, Precision::Exact, &run.workers)?.evaluation.values.swap_remove(index);
            value.finite().map_or(Quantity::Infinite, |value| Quantity::constant(&solution.ring, value))
        } else if let Some(output) = answer.value.numeric() {
            output.require_rational()?;
            self.evaluators
                .at(point, &run.workers, |evaluator, _| policy::function_at(output, evaluator, run, statistics))?
        } else {
            answer.value.clone()
        };
        let new = piece(answer, function, run)?;
        for known in &mut *pieces {
            if are_same(&known.answer, &new.answer)? {
                known.at.push(position);
                return Ok(());
            }
        }
        pieces.push(Piece { at: vec![position], ..new });
        Ok(())
    }
}
