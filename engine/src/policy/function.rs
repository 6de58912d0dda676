//! A scheduler's function: the chain that it induces, solved by the run's own method, order and arithmetic.

use super::ExactEvaluator;
use crate::base::{Error, Result, deeper};
use crate::chain::{Definition, Operation, Rows};
use crate::config::{Form, Run};
use crate::linear::{Aim, solve_system};
use crate::numeric::Context;
use crate::order::Facts;
use crate::reduce::{Equation, GOAL, Problem, System, reduce};
use crate::result::{Combination, Output, Quantity, Scheme, Stage, Statistics};

/// The value of `output` in a stage of constants, from those of the stage's inputs.
pub(crate) fn combine(
    output: &Output,
    run: &Run,
    mut input: impl FnMut(&Output) -> Result<Quantity>,
) -> Result<Quantity> {
    let Stage { weights, inputs, constants, roots, .. } = &*output.stage;
    let wanted = constants[roots[output.root as usize] as usize];
    let (needed, renamed, kept_inputs) = weights.select([wanted].into_iter());
    let mut values: Vec<Quantity> = Vec::new();
    for (_, definition) in needed.iter() {
        values.push(match *definition {
            Definition::Known(ref value) => Quantity::Closed((&**value).into()),
            Definition::Input(position) => deeper(|| input(&inputs[kept_inputs[position as usize] as usize]))?,
            Definition::Deferred(operation, a, b) => {
                let how = match operation {
                    Operation::Add => Combination::Sum,
                    Operation::Subtract => Combination::Difference,
                    Operation::Multiply => Combination::Product,
                    Operation::Divide => Combination::Quotient,
                };
                Quantity::combine(run, weights.ring(), how, &[(&values[a.index()], &values[b.index()])])?.remove(0)
            }
            Definition::Irrational(_) | Definition::Output(..) => unreachable!("the stage is rational"),
        });
    }
    Ok(values.swap_remove(renamed[wanted.index()].index()))
}

fn induced(
    output: &Output,
    (system, policy): (&System, &[u32]),
    run: &Run,
    statistics: &mut Statistics,
) -> Result<Quantity> {
    let (mut rows, mut weights) = (Rows::default(), output.stage.weights.thawed());
    policy.iter().try_for_each(|&row| rows.push_row(system.rows.row(row).iter().copied()))?;
    let equation_of: Vec<u32> = (0..rows.len() as u32).map(|node| node.min(system.states().start)).collect();
    let equations = (0..system.states().start).map(|sink| if sink == GOAL { Equation::GOAL } else { Equation::MISS });
    let (equations, name) = (equations.chain([Equation::OPEN]).collect(), |node: u32| node.to_string());
    let mut problem = Problem::new(&rows, &equation_of, equations, vec![system.roots[output.root as usize]], &name);
    problem.is_stochastic = system.is_distribution;
    let chain = reduce(&problem, &mut weights, run.switches.for_reducing(), &run.watch)?;
    statistics.reduced_states += chain.states().len() as u64;
    let facts = Facts::new(&chain, &name, (run.switches.seed, statistics.steps.len()), &run.watch);
    let mut solve = |aim: Aim| solve_system(run, (&chain, &facts), &mut weights, (aim, false), statistics);
    let values = match run.form {
        Form::Circuit if !run.names_arith => solve(Aim::Circuit),
        Form::Any | Form::Numeric if output.stage.is_parametric => match solve(Aim::CheapClosed { milliseconds: 1000 })
        {
            Err(error) if error.is_over_budget() => solve(Aim::Circuit),
            outcome => outcome,
        },
        _ => solve(Aim::Closed),
    };
    Ok(values.map_err(|error: Error| run.watch.explain(error))?.remove(0))
}

/// The function of a scheduler that is optimal at the evaluator's point.
pub(crate) fn function_at(
    output: &Output,
    evaluator: &mut ExactEvaluator,
    run: &Run,
    statistics: &mut Statistics,
) -> Result<Quantity> {
    let policy = evaluator.solve(&output.stage, Context::of(run))?.policy.clone();
    match &output.stage.scheme {
        Scheme::Optimum(system) => induced(output, (system, &policy), run, statistics),
        scheme => {
            let root = if matches!(scheme, Scheme::Maximum) { policy[0] } else { output.root };
            combine(&output.stage.output(root as usize), run, |input| function_at(input, evaluator, run, statistics))
        }
    }
}
