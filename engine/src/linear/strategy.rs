//! Solving one reduced system in the form and the arithmetic that were asked for.

use super::budget::Budget;
use super::complement::{complement_upper_part, fewer_edges_miss};
use super::cost::{cheap_closed_form, estimate};
use super::planning::Plan;
use super::solver::{Solver, Symbolic};
use crate::base::{Result, Use};
use crate::chain::Weights;
use crate::config::{Arith, Run};
use crate::eliminate::{self, Job};
use crate::order::{Decomposition, Facts};
use crate::reduce::{GOAL, INFINITE, MISS, System};
use crate::result::Equations;
use crate::result::{Combination, Quantity, Statistics, TracedStep};
use ratchain_algebra::Function;

/// What a system's values are wanted as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aim {
    Closed,
    /// A closed form, or an over-budget error if that would be costly.
    CheapClosed {
        milliseconds: u32,
    },
    Circuit,
    /// The equations themselves, which never come to [`solve_system`].
    Numeric,
    /// Only whether a probability is 0 or 1 (Prob0 and Prob1). One half stands for every value between.
    Qualitative,
}

impl Aim {
    /// The estimated nanoseconds that a closed form may take.
    pub(super) fn budget(self, system: &System, weights: &Weights) -> f64 {
        let Self::CheapClosed { milliseconds } = self else { return f64::INFINITY };
        cheap_closed_form(system, weights.ring().arity(), f64::from(milliseconds) / 1e3)
    }
}

/// The value of each of the system's roots; with `negated`, 1 less it.
pub(crate) fn solve_system(
    run: &Run,
    (system, facts): (&System, &Facts<'_>),
    weights: &mut Weights,
    (aim, negated): (Aim, bool),
    statistics: &mut Statistics,
) -> Result<Vec<Quantity>> {
    let (switches, ring) = (&run.switches, weights.ring().clone());
    let complements = system.is_distribution
        && match aim {
            Aim::Qualitative => false,
            // In floating point, `1 - f` would cancel.
            Aim::Circuit => negated,
            _ => switches.complement && fewer_edges_miss(system),
        };
    let sink = if complements { MISS } else { GOAL };
    let may_split = switches.complement && system.is_distribution && !matches!(aim, Aim::Circuit | Aim::Qualitative);
    let complemented = may_split.then(|| complement_upper_part(system, sink, weights)).transpose()?.flatten();
    let sums_exits = aim == Aim::Circuit && switches.exit_sums && !system.cycles.is_empty();
    let exit_probabilities = sums_exits
        .then(|| system.exit_probabilities(switches.decomposition == Decomposition::Topological, weights))
        .transpose()?;
    run.watch
        .uses
        .add(Use::Complements, usize::from(complements && aim != Aim::Circuit) + usize::from(complemented.is_some()));
    let job = Job {
        sink,
        decomposition: switches.decomposition,
        exit_probabilities: exit_probabilities.as_deref(),
        ..Job::new(complemented.as_ref().unwrap_or(system), weights, (&run.order, facts), &run.watch)
    };
    let plan = if aim == Aim::Qualitative { None } else { Plan::for_run(run, job)? };
    let planned = plan.map(|plan| plan.adopt(run, job.order));
    let job = Job { order: planned.as_ref().unwrap_or(job.order), ..job };
    let (mut solver, states) = (Solver::new(run, job, statistics), system.root_states());
    let mut values: Vec<Quantity> = match aim {
        Aim::Qualitative => vec![Quantity::constant(&ring, (1, 2)); states.len()],
        Aim::Circuit => {
            let (circuit, size_bound) = solver.circuit()?;
            (0..states.len()).map(|output| Quantity::Circuit(circuit.clone(), output, size_bound)).collect()
        }
        Aim::Numeric => unreachable!("the numeric form eliminates nothing"),
        Aim::Closed | Aim::CheapClosed { .. } => {
            closed_forms(&mut solver, aim)?.into_iter().map(Quantity::Closed).collect()
        }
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
    if (complements != complemented.is_some()) != negated {
        let one = Quantity::constant(&ring, 1);
        values = Quantity::combine(
            run,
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
    let budget = aim.budget(system, weights);
    match solver.run.arith {
        None | Some(Arith::Circuit) if system.states().is_empty() => {
            solver.explain("the graph alone gives the answer");
            Ok(Vec::new())
        }
        None | Some(Arith::Circuit) => solver.choose(budget),
        Some(Arith::Modular) => solver.p_adic()?.map(Ok).unwrap_or_else(|| {
            let program = solver.record(estimate(system, weights).as_ref())?;
            let mut is_affordable = |_: &mut Solver<'_>, forecast: f64| forecast <= budget;
            solver.modular(&program, if budget.is_finite() { Some(&mut is_affordable) } else { None })
        }),
        Some(Arith::Expanded) if aim == Aim::Closed && solver.run.switches.dense => solver.dense_or_sparse(),
        Some(Arith::Expanded) => solver.symbolic(Symbolic::Expanded, Budget::fixed(budget))?.solved(),
        Some(Arith::Factored) => solver.symbolic(Symbolic::Factored, Budget::fixed(budget))?.solved(),
    }
}

impl Equations {
    /// The closed form, unless it would take more than about this long.
    pub(crate) fn closed_form(&self, run: &Run, seconds: f64) -> Result<Option<Function>> {
        let name = |state: u32| state.to_string();
        let (facts, mut weights) =
            (Facts::new(&self.system, &name, (run.switches.seed, 0), &run.watch), self.weights.clone());
        let aim = Aim::CheapClosed { milliseconds: (seconds * 1e3) as u32 };
        match solve_system(run, (&self.system, &facts), &mut weights, (aim, self.negated), &mut run.statistics())
            .map(|mut values| values.pop())
        {
            Ok(Some(Quantity::Closed(function))) => Ok(Some(function)),
            Err(error) if !error.is_over_budget() => Err(run.watch.explain(error)),
            _ => Ok(None),
        }
    }
}
