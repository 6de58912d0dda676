//! The paper's method (Section 3): abstract each SCC from the inside out, and substitute it.

use super::kernel::Kernel;
use super::whole_system;
use crate::base::Result;
use crate::chain::nesting::{Nest, Visitor, walk};
use crate::reduce::MISS;
use ratchain_algebra::Arithmetic;

impl<A: Arithmetic> Visitor for Kernel<'_, A> {
    /// With one output state, every input reaches it with probability 1 and nothing is computed.
    fn enter(&mut self, nest: &Nest, single_exit: Option<u32>) -> Result<bool> {
        let Some(exit) = single_exit.filter(|_| self.scales_by_exits) else { return Ok(true) };
        for &state in nest.others.iter().chain(&nest.inputs) {
            self.take_row(state)?;
        }
        nest.inputs.iter().for_each(|&input| self.matrix.put_row(input, vec![(exit, self.arithmetic.one())]));
        Ok(false)
    }

    /// Eliminating the acyclic `inner` states, successors first, is Equation (1). What remains is the
    /// system over the inputs; with one input, its solution is the scaling of Equation (2).
    fn leave(&mut self, inner: &[u32], inputs: &[u32]) -> Result<()> {
        self.eliminate(inner)?;
        self.abstract_inputs(inputs)
    }
}

/// Leaves each root with a row that leads only to the sinks.
pub(super) fn abstract_system<A: Arithmetic>(kernel: &mut Kernel<'_, A>) -> Result<()> {
    let system = kernel.job.system;
    // Scaling by the exits needs all of them, the paths that miss included. It is wrong for rewards.
    kernel.scales_by_exits = system.is_distribution;
    kernel.load_all(|edge| system.is_distribution || edge.to != MISS)?;
    let watch = kernel.job.watch;
    walk(&system.rows, whole_system(system), kernel, watch)
}
