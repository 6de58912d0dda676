//! Lumping by value: states whose values are the same function become one, whatever their rows look like.
//!
//! This finds what bisimulation cannot, such as a symmetry that only shows after several steps. One solve at a random
//! point proposes the classes. The smaller system is then solved at fresh points, and its solution has to satisfy
//! every equation of the larger one, whose only solution it then is.

use super::cost::cramer_bounds;
use super::strategy::Aim;
use crate::base::{Result, Use};
use crate::chain::{Edge, Rows, Weights};
use crate::config::Run;
use crate::eliminate::{self, Job, Log};
use crate::order::Facts;
use crate::reduce::{Equation, FIRST_STATE, GOAL, INFINITE, MISS, Problem, System, reduce};
use crate::result::Statistics;
use hashbrown::HashMap;
use ratchain_algebra::{Arithmetic, Residues};

/// If no SCC has this many states, there is little to save.
const LEAST_STATES_IN_A_CYCLE: usize = 100;
/// Unless this share of the states goes, the system stays as it is.
const LEAST_GAIN: f64 = 0.1;
const CHECKS: i32 = 3;
/// The first solve may take this many multiplications for each nanosecond of the budget, and so many at most.
const MULTIPLICATIONS_PER_NANOSECOND: f64 = 0.005;
const MOST_MULTIPLICATIONS: f64 = 3e7;

/// The value of every node; `None` at a zero pivot, or past `most_multiplications`.
fn all_values(
    run: &Run,
    (system, weights): (&mut System, &Weights),
    residues: &mut Residues,
    most_multiplications: u64,
) -> Result<Option<Vec<u64>>> {
    let (all, order) =
        (system.states().collect(), crate::order::Registry::default().choose("in-times-out", &run.limits)?);
    let (roots, name) = (std::mem::replace(&mut system.roots, all), |state: u32| state.to_string());
    let facts = Facts::new(system, &name, (run.switches.seed, 0), &run.watch);
    let job =
        Job { delays_updates: true, most_multiplications, ..Job::new(system, weights, (&order, &facts), &run.watch) };
    let solved = eliminate::solve(&job, residues, &mut Log::default()).ok();
    system.roots = roots;
    run.watch.check()?;
    Ok(solved.map(|solved| (0..FIRST_STATE).map(|node| u64::from(node == GOAL)).chain(solved.values).collect()))
}

/// For each node, the one that stands for it: of those with its value, the nearest to an exit in the lowest SCC.
/// Each of these leads to an earlier one, so the smaller system has one solution too.
fn representatives(system: &System, values: &[u64]) -> Vec<u32> {
    let has_miss = system.rows.edges.iter().any(|edge| edge.to == MISS);
    let exits: &[u32] = if system.is_distribution || !has_miss { &[MISS, GOAL] } else { &[MISS] };
    let (distances, mut first) = (system.rows.reversed().distances(exits), HashMap::new());
    let mut representatives: Vec<u32> = (0..values.len() as u32).collect();
    for (states, _) in system.components() {
        let mut members: Vec<u32> = states.collect();
        members.sort_by_key(|&state| distances[state as usize]);
        for state in members {
            representatives[state as usize] = *first.entry(values[state as usize]).or_insert(state);
        }
    }
    representatives
}

/// The system of the representatives. Its roots are the classes of `nodes`.
fn quotient(
    run: &Run,
    system: &System,
    representatives: &[u32],
    nodes: &[u32],
    weights: &mut Weights,
) -> Result<System> {
    let mut rows = Rows::default();
    for (node, row) in system.rows.iter() {
        let own = row.iter().filter(|_| representatives[node as usize] == node);
        rows.push_row(own.map(|edge| Edge { to: representatives[edge.to as usize], ..*edge }))?;
    }
    let problem = Problem {
        rows: &rows,
        equation_of: &(0..rows.len() as u32).map(|node| node.min(INFINITE)).collect::<Vec<u32>>(),
        equations: vec![Equation::MISS, Equation::GOAL, Equation::OPEN],
        roots: nodes.iter().map(|&node| representatives[node as usize]).collect(),
        endless_is_infinite: false,
        is_stochastic: system.is_distribution,
        averages: false,
        name: &|node| node.to_string(),
    };
    let mut smaller = reduce(&problem, weights, run.switches.for_reducing(), &run.watch)?;
    smaller.origins.iter_mut().for_each(|origin| *origin = system.origins[*origin as usize]);
    Ok(smaller)
}

fn satisfies(system: &System, weights: &Weights, value: impl Fn(u32) -> u64, residues: &mut Residues) -> Result<bool> {
    let mut imported = vec![None; weights.len()];

    for state in system.states() {
        let mut sum = 0;
        for edge in system.rows.row(state) {
            let weight = weights.import(edge.weight, residues, &mut imported)?;
            sum = residues.add_product(&sum, &weight, &value(edge.to))?;
        }
        if sum != value(state) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The system with one state for each value. `None` if too few states have equal values, or finding them would take
/// too much of the budget. A circuit costs about as much as the search does, so only closed forms have one.
pub(crate) fn merge_equal_values(
    run: &Run,
    system: &mut System,
    weights: &mut Weights,
    aim: Aim,
    statistics: &mut Statistics,
) -> Result<Option<System>> {
    let is_wanted =
        run.switches.twins && !run.switches.deterministic && !matches!(aim, Aim::Circuit | Aim::Qualitative);
    let has_large_cycle = system.cycles.iter().any(|states| states.len() >= LEAST_STATES_IN_A_CYCLE);
    if !is_wanted || !has_large_cycle || system.roots.contains(&INFINITE) {
        return Ok(None);
    }
    let budget = aim.budget(system, weights);
    let most = (budget * MULTIPLICATIONS_PER_NANOSECOND).min(MOST_MULTIPLICATIONS) as u64;
    let mut residues = Residues::seeded(weights.ring(), run.switches.seed);
    let Some(values) = all_values(run, (system, weights), &mut residues, most)? else { return Ok(None) };
    let representatives = representatives(system, &values);
    let gone = system.states().filter(|&state| representatives[state as usize] != state).count();
    if (gone as f64) < LEAST_GAIN * system.states().len() as f64 {
        return Ok(None);
    }
    // The check needs a value for every state, but the answer only those that the roots reach.
    let nodes: Vec<u32> = (0..values.len() as u32).map(|node| if node == INFINITE { MISS } else { node }).collect();
    let Ok(mut whole) = quotient(run, system, &representatives, &nodes, weights) else { return Ok(None) };
    for _ in 0..CHECKS {
        let mut residues = Residues::fresh(weights.ring());
        let Some(values) = all_values(run, (&mut whole, weights), &mut residues, u64::MAX)? else { return Ok(None) };
        let value = |node: u32| values[whole.roots[node as usize] as usize];
        if !satisfies(system, weights, value, &mut residues).unwrap_or(false) {
            return Ok(None);
        }
    }
    // A wrong class leaves a row of the larger system, times the smaller one's determinant, that is not 0.
    let size_bound = cramer_bounds(system, weights).plus(cramer_bounds(&whole, weights));
    statistics.error_bound += Residues::chance_of_zero(size_bound.degree, size_bound.bits).powi(CHECKS);
    let merged = quotient(run, system, &representatives, &system.roots, weights)?;
    let (before, after) = (system.states().len(), merged.states().len());
    run.watch.uses.add(Use::TwinStates, before - after);
    statistics.reasons.push(format!("states with equal values were merged, which left {after} of {before}"));
    Ok(Some(merged))
}
