//! An elimination step by step: as counters, and as an order that can be replayed.

use super::Table;
use crate::order::write_order_file;
use crate::result::Statistics;
use ratchain_algebra::Counters;

/// One row for each step. Counters are running totals within the step's system.
pub(crate) fn trace_csv(statistics: &Statistics) -> String {
    let own = ["system", "step", "state", "in_degree", "out_degree", "fill_in", "transitions"];
    let mut table = Table::new(own.into_iter().chain(Counters::default().entries().into_iter().map(|(name, _)| name)));
    for (steps, system) in statistics.steps.iter().zip(1..) {
        for traced in steps {
            let step = &traced.step;
            let sizes = [step.in_degree as u64, step.out_degree as u64, step.fill_in, step.transitions];
            let figures = sizes
                .into_iter()
                .chain(step.counters.entries().into_iter().map(|(_, count)| count))
                .map(|figure| figure.to_string());
            table.push([format!("{system}"), step.number.to_string(), traced.name.clone()].into_iter().chain(figures));
        }
    }
    table.to_csv()
}

pub(crate) fn order_file(statistics: &Statistics) -> String {
    let systems = statistics.steps.iter().map(|steps| steps.iter().map(|traced| traced.name.clone()).collect());
    write_order_file(statistics.switches.decomposition, systems)
}
