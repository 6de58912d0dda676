//! Whether an elimination is worth starting, where the numeric form could serve in its place.

use super::cost::most_products;
use crate::base::{Error, Remedy, Result};
use crate::chain::Weights;
use crate::config::Run;
use crate::eliminate::{self, Job, Log};
use crate::order::{Facts, Registry};
use crate::reduce::System;
use ratchain_algebra::Residues;

fn too_costly(products: u64) -> Error {
    let error = Error::from(ratchain_algebra::Error::OverBudget).with_remedy(Remedy::NumericForm);
    error.reworded(&format!("an elimination would take over {products} multiplications"))
}

/// Fails if a system of this many transitions, from a chain of `chain_edges`, is too large to eliminate.
pub(crate) fn check_size(run: &Run, edges: usize, chain_edges: usize) -> Result<()> {
    let most = most_products(chain_edges, run.patience);
    if edges as u64 > most { Err(too_costly(most)) } else { Ok(()) }
}

/// The same for the fill-in, which a dry run modulo a prime shows.
pub(crate) fn check_fill_in(run: &Run, (system, facts): (&System, &Facts<'_>), weights: &Weights) -> Result<()> {
    let most_multiplications = most_products(system.rows.edges.len(), run.patience);
    if system.cycles.iter().map(|states| (states.len() as f64).powi(3) / 3.0).sum::<f64>()
        <= most_multiplications as f64
    {
        return Ok(());
    }
    let (order, facts) = (Registry::default().choose("in-times-out", &run.limits)?, facts.fork());
    let job =
        Job { delays_updates: true, most_multiplications, ..Job::new(system, weights, (&order, &facts), &run.watch) };
    match eliminate::solve(&job, &mut Residues::seeded(weights.ring(), run.switches.seed), &mut Log::default()) {
        Err(error) if error.is_over_budget() => Err(too_costly(most_multiplications)),
        _ => run.watch.check(),
    }
}
