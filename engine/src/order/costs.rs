//! The built-in cost functions.

use super::{Cost, Graph, Size, State};

#[derive(Clone, Copy)]
pub(super) struct BuiltinCost {
    pub(super) function: fn(&Graph<'_>, State) -> f64,
    pub(super) is_dynamic: bool,
}

impl Cost for BuiltinCost {
    fn cost(&self, graph: &Graph<'_>, state: State) -> f64 {
        (self.function)(graph, state)
    }

    fn is_dynamic(&self) -> bool {
        self.is_dynamic
    }
}

pub(super) fn terms(sizes: impl IntoIterator<Item = Size>) -> f64 {
    sizes.into_iter().fold(0.0, |sum, size| sum + size.terms as f64)
}

/// Uniform in `[0, 1)`, and fixed by the seed and the state.
pub(super) fn random(graph: &Graph<'_>, state: State) -> f64 {
    fastrand::Rng::with_seed(fastrand::Rng::with_seed(graph.seed()).u64(..) ^ state.index() as u64).f64()
}

/// Markowitz's count: the number of products that eliminating the state takes.
pub(super) fn in_times_out(graph: &Graph<'_>, state: State) -> f64 {
    (graph.in_degree(state) * graph.out_degree(state)) as f64
}

/// The pairs of terms that the elimination would multiply; a self-loop enters every product.
pub(super) fn size_penalty(graph: &Graph<'_>, state: State) -> f64 {
    terms(graph.incoming_sizes(state))
        * terms(graph.outgoing_sizes(state))
        * (1.0 + terms(graph.weight_size(state, state)))
}

/// How much longer all labels together become, as in turning an automaton into a regular expression.
pub(super) fn regex_weight(graph: &Graph<'_>, state: State) -> f64 {
    let (incoming, outgoing) = (graph.in_degree(state) as f64, graph.out_degree(state) as f64);
    terms(graph.incoming_sizes(state)) * (outgoing - 1.0)
        + terms(graph.outgoing_sizes(state)) * (incoming - 1.0)
        + terms(graph.weight_size(state, state)) * (incoming * outgoing - 1.0)
}

/// A randomly drawn relative of `regex_weight`, for a search that tries many, as cotengra does for tensor networks.
/// It measures weights by their degrees, since those add up in a product. The ranges were tuned on the ablation's suite.
#[derive(Clone, Copy)]
pub(super) struct RandomGreedy {
    /// A weight's size is its degree to this power.
    power: f64,
    /// How much the weights that disappear count against the new ones.
    credit: f64,
    /// How far each state's own random factor spreads.
    temperature: f64,
    seed: u64,
}

impl RandomGreedy {
    pub(super) fn draw(rng: &mut fastrand::Rng) -> Self {
        Self {
            power: 2.0 * rng.f64(),
            credit: 2.0 * rng.f64(),
            temperature: 2.0 * rng.f64() * rng.f64(),
            seed: rng.u64(..),
        }
    }
}

impl Cost for RandomGreedy {
    fn cost(&self, graph: &Graph<'_>, state: State) -> f64 {
        let size = |size: Size| (1.0 + size.degree as f64).powf(self.power);
        let (ins, outs) = (graph.in_degree(state) as f64, graph.out_degree(state) as f64);
        let growth = graph.incoming_sizes(state).map(size).sum::<f64>() * (outs - self.credit)
            + graph.outgoing_sizes(state).map(size).sum::<f64>() * (ins - self.credit)
            + graph.weight_size(state, state).map_or(0.0, size) * (ins * outs - self.credit);
        growth * (1.0 + self.temperature * fastrand::Rng::with_seed(self.seed ^ state.index() as u64).f64())
    }
}
