//! Simulated annealing on an order.
//!
//! The graph that is left does not depend on the sequence in which the others went. So a state can wait for free until
//! its first neighbour's turn, and then exchanging the two changes only their own costs. One pass over the order
//! proposes that for every state, at the price of one elimination without algebra.

use super::core::{Core, flip, members};

/// A move that multiplies a pair's cost by `1 + x` passes with the chance `exp(-x / temperature)`. The range was tuned
/// on the family `grid` alone.
const FIRST_TEMPERATURE: f64 = 0.35;
const LAST_TEMPERATURE: f64 = 0.03;
const PASSES_FOR_FULL_HEAT: f64 = 4000.0;
/// Rough nanoseconds for a state in a pass, beside its eliminations: fixed, and for each word of a row.
const NANOS_PER_STATE: u64 = 60;
const NANOS_PER_WORD: u64 = 14;
/// A small graph is settled long before its budget is spent.
const MOST_PASSES_PER_STATE: u64 = 400;

struct Pass {
    core: Core,
    sequence: Vec<usize>,
    cost: u64,
    work: u64,
    scratch: [Vec<(usize, u64)>; 2],
}

impl Pass {
    fn take(&mut self, state: usize, cost: u64) {
        self.sequence.push(state);
        self.cost += cost;
        self.work += self.core.eliminate(state, &mut self.scratch);
    }

    fn run(&mut self, order: &[usize], temperature: f64, rng: &mut fastrand::Rng) {
        // No two waiting states are neighbours, so the cost of each stays as it is.
        let (mut waiting, mut costs, mut children) = (vec![0; self.core.words], vec![0; order.len()], Vec::new());
        for &state in order {
            let neighbours = self
                .core
                .set(state, 0)
                .iter()
                .zip(self.core.set(state, 1))
                .zip(&waiting)
                .map(|((targets, sources), waiting)| (targets | sources) & waiting);
            children.extend(members(neighbours.enumerate()));
            children.iter().for_each(|&child| flip(&mut waiting, child));
            let child = (!children.is_empty()).then(|| children.swap_remove(rng.usize(..children.len())));
            children.drain(..).for_each(|child| self.take(child, costs[child]));
            costs[state] = self.core.cost(state, None);
            let last = child.map_or(state, |child| {
                let after = [self.core.cost(state, Some(child)), self.core.cost(child, Some(state))];
                let (kept, exchanged) = ((costs[child] + after[0]) as f64, (costs[state] + after[1]) as f64);
                let exchanges = exchanged <= kept || exchanged - kept < -kept * temperature * rng.f64().ln();
                let (first, second) = if exchanges { (state, child) } else { (child, state) };
                self.take(first, costs[first]);
                costs[second] = after[usize::from(exchanges)];
                second
            });
            flip(&mut waiting, last);
        }
        members(waiting.into_iter().enumerate()).for_each(|state| self.take(state, costs[state]));
        self.work += order.len() as u64 * (NANOS_PER_STATE + NANOS_PER_WORD * self.core.words as u64);
    }
}

/// The best order that about `nanos` of work finds, starting from the states' own. It is never worse than that.
pub(super) fn anneal(core: &Core, nanos: u64, seed: u64, is_stopped: impl Fn() -> bool) -> Vec<usize> {
    let (mut rng, mut order) = (fastrand::Rng::with_seed(seed), (0..core.states).collect::<Vec<usize>>());
    let mut pass = Pass { core: core.clone(), sequence: Vec::new(), cost: 0, work: 0, scratch: Default::default() };
    let (mut best, most_passes) = ((u64::MAX, order.clone()), MOST_PASSES_PER_STATE * core.states as u64);
    for passes in 0.. {
        let progress = (pass.work as f64 / nanos as f64).max(passes as f64 / most_passes as f64);
        if progress >= 1.0 || is_stopped() {
            break;
        }
        // A short search stays cooler, since it could not repair what heat undoes.
        let length = passes as f64 / progress;

        let heat = if passes == 0 || progress > 0.97 { 0.0 } else { (length / PASSES_FOR_FULL_HEAT).sqrt().min(1.0) };
        pass.run(&order, heat * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(progress), &mut rng);
        order = std::mem::take(&mut pass.sequence);
        if pass.cost < best.0 {
            best = (pass.cost, order.clone());
        }
        pass.cost = 0;
        pass.core.restore(core);
    }
    best.1
}
