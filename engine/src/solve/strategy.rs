//! Solving one reduced system in the form and the arithmetic that were asked for.

use super::config::Arith;
use super::estimate::estimate;
use super::quantity::{Combination, Quantity};
use super::run::Run;
use super::solver::Solver;
use super::statistics::{Statistics, TracedStep};
use crate::base::Result;
use crate::chain::Weights;
use crate::eliminate::{self, Job, Log};
use crate::order::{Decomposition, Facts};
use crate::reduce::{GOAL, INFINITE, MISS, System};
use ratchain_algebra::Function;

/// What a system's values are wanted as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Closed,
    /// A closed form, or an error that ends the trial if that would be costly.
    CheapClosed {
        milliseconds: u32,
    },
    Circuit,
    /// Of a probability, only whether it is 0 or 1; a half stands for all between.
    Extremes,
}

/// The value of each of the system's roots; with `negated`, 1 less it.
pub(super) fn solve_system(
    run: &Run,
    (system, facts): (&System, &Facts<'_>),
    weights: &mut Weights,
    (aim, negated): (Aim, bool),
    statistics: &mut Statistics,
) -> Result<Vec<Quantity>> {
    let (switches, ring) = (&run.switches, weights.ring().clone());
    let edges_to = |sink: u32| system.rows.edges.iter().filter(|edge| edge.to == sink).count();
    let complements = system.is_distribution
        && match aim {
            Aim::Extremes => false,
            // In floating point, `1 - f` would cancel.
            Aim::Circuit => negated,
            // Each edge into the sink is a sum that breaks up a product.
            _ => switches.complement && edges_to(MISS) < edges_to(GOAL),
        };
    let has_leaks = aim == Aim::Circuit && switches.exit_sums && !system.cycles.is_empty();
    let leaks =
        has_leaks.then(|| system.leaks(switches.decomposition == Decomposition::Topological, weights)).transpose()?;
    let job = Job {
        system,
        weights,
        sink: if complements { MISS } else { GOAL },
        decomposition: switches.decomposition,
        order: &run.order,
        facts,
        frees_values: switches.free_values,
        defers_updates: false,
        shares_copies: false,
        keeps_pivots: false,
        leaks: leaks.as_deref(),
        watch: &run.watch,
    };
    let (mut solver, states) = (Solver { run, job, statistics, log: Log::default() }, system.root_states());
    let mut values: Vec<Quantity> = match aim {
        Aim::Extremes => vec![Quantity::constant(&ring, (1, 2)); states.len()],
        Aim::Circuit => {
            let (circuit, bulk) = solver.circuit()?;
            (0..states.len()).map(|output| Quantity::Wired(circuit.clone(), output, bulk)).collect()
        }
        _ => closed_forms(&mut solver, aim)?.into_iter().map(Quantity::Closed).collect(),
    };
    let Solver { log, statistics, .. } = solver;
    statistics.eliminations += log.eliminations;
    statistics.fill_in += log.fill_in;
    statistics.multiplications += log.multiplications;
    let traced = |step: eliminate::Step| TracedStep { name: facts.name(step.state), step };
    statistics.steps.push(log.steps.into_iter().map(traced).collect());
    if complements && aim != Aim::Circuit {
        statistics.reasons.push("computed the chance of missing, since fewer edges miss than hit".to_owned());
    }
    if complements != negated {
        let one = Quantity::constant(&ring, 1);
        values = Quantity::combine(
            &ring,
            Combination::Difference,
            &values.iter().map(|value| (&one, value)).collect::<Vec<_>>(),
        )?;
    }
    let value = |root: &u32| match *root {
        INFINITE => Quantity::Infinite,
        MISS | GOAL => Quantity::constant(&ring, u8::from((*root == GOAL) != negated)),
        _ => values[states.partition_point(|state| state < root)].clone(),
    };
    Ok(system.roots.iter().map(value).collect())
}

fn closed_forms(solver: &mut Solver<'_>, aim: Aim) -> Result<Vec<Function>> {
    let Job { system, weights, .. } = solver.job;
    let budget = if let Aim::CheapClosed { milliseconds } = aim {
        solver.cheap_budget(f64::from(milliseconds) / 1e3)
    } else {
        f64::INFINITY
    };
    let is_dense =
        || solver.run.switches.dense && estimate(system, weights).is_some_and(|estimate| estimate.is_polynomial);
    match solver.run.arith {
        None if system.states().is_empty() => {
            solver.explain("the graph alone gives the answer");
            Ok(Vec::new())
        }
        None => solver.choose(budget),
        Some(Arith::Modular) => {
            solver.record(Arith::Modular).and_then(|program| solver.modular_within(&program, budget))
        }
        Some(Arith::Expanded) if aim == Aim::Closed && is_dense() => {
            solver.dense()?.map_or_else(|| solver.symbolic(Arith::Expanded, budget), Ok)
        }
        Some(arith) => solver.symbolic(arith, budget),
    }
}
