//! Large SCCs of a policy by Dixon's lifting. Its cost follows the size of the solution, while the numbers inside an
//! elimination can be far longer than that.

use crate::base::{Limits, Result};
use crate::chain::{Edge, Weights};
use crate::eliminate::{self, Job, Log};
use crate::numeric::{Context, Matrix};
use crate::order::{Facts, Registry};
use crate::reduce::{FIRST_STATE, System};
use hashbrown::HashMap;
use ratchain_algebra::{Number, Residues, Ring};
use rug::Rational;

/// With fewer equations, an elimination is hardly longer than a substitution.
const LEAST_EQUATIONS: usize = 64;

fn lift(matrix: &Matrix<Rational>, constants: &[Rational], context: Context<'_>) -> Result<Vec<Rational>> {
    let loops: Vec<Rational> = matrix.diagonal.iter().map(|diagonal| 1u8 - diagonal.clone()).collect();
    let summands = |row: usize| {
        let entries = matrix.others.row(row).chain((loops[row] != 0).then_some((row, &loops[row])));
        entries.map(|(column, value)| (FIRST_STATE + column as u32, value)).collect::<Vec<(u32, &Rational)>>()
    };
    let (mut weights, mut system, mut known) = (Weights::new(&Ring::new([""; 0])), System::new(false)?, HashMap::new());
    for row in 0..constants.len() {
        let edge = |(to, value)| Edge { to, weight: *known.entry(value).or_insert_with(|| weights.constant(value)) };
        let mut edges: Vec<Edge> = summands(row).into_iter().map(edge).collect();
        edges.sort_unstable();
        system.push(0, &edges)?;
    }
    system.cycles.push(system.states());
    let (order, name) =
        (Registry::default().choose("in-times-out", &Limits::default())?, |state: u32| state.to_string());
    let (facts, mut residues) =
        (Facts::new(&system, &name, (0, 0), context.watch), Residues::seeded(weights.ring(), 0));
    let job = Job { delays_updates: true, ..Job::new(&system, &weights, (&order, &facts), context.watch) };
    let updates = eliminate::substitution(&job, &mut residues, &mut Log::default(), &mut Vec::new())?;
    let sinks = (0..FIRST_STATE).map(|_| (Rational::new(), Vec::new()));
    let equations = sinks.chain(constants.iter().enumerate().map(|(row, constant)| (constant.clone(), summands(row))));
    Ok(residues.lift(equations, &updates, &Vec::from_iter(system.states()), context.workers)?)
}

/// The solution, which has been put into every equation. `None` for a small system, or after an unlucky prime.
pub(super) fn solve(matrix: &Matrix<Rational>, constants: &[Rational], context: Context<'_>) -> Option<Vec<Rational>> {
    let values = (constants.len() >= LEAST_EQUATIONS).then(|| lift(matrix, constants, context))?.ok()?;
    let holds = |row: usize| {
        let mut sum = constants[row].clone();
        matrix.others.row(row).for_each(|(column, weight)| sum.add_product(weight, &values[column]));
        sum == matrix.diagonal[row].times(&values[row])
    };
    (0..values.len()).all(holds).then_some(values)
}
