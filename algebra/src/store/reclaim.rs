//! The bounded pool: dropping the polynomials that no value needs, and what is known about them.

use super::{Base, Factorization, Store};

impl Store {
    pub(crate) fn bytes(&self) -> usize {
        self.arena.bytes()
    }

    /// Keeps the bases of `roots` and of their refinements. The surviving handles stay valid.
    pub(crate) fn reclaim<'a>(&mut self, roots: impl Iterator<Item = &'a Factorization>) {
        let (mut live, mut pending) = (vec![false; self.known.len()], Vec::new());
        for root in roots {
            pending.extend_from_slice(root.factors());
            while let Some((base, _)) = pending.pop() {
                if !std::mem::replace(&mut live[base.index()], true) {
                    pending.extend(self.known[base.index()].refinement.iter().flat_map(|parts| parts.factors()));
                }
            }
        }
        let is_live = |base: &Base| live[base.index()];
        let all_live = |factors: &Factorization| factors.factors().iter().all(|(base, _)| is_live(base));
        self.index.retain(|base| is_live(base));
        self.gcds.retain(|(a, b), split| is_live(a) && is_live(b) && split.iter().flatten().flatten().all(is_live));
        self.sums.retain(|(a, b, _), (_, sum)| all_live(a) && all_live(b) && all_live(sum));
        for (knowledge, _) in self.known.iter_mut().zip(&live).filter(|(_, live)| !**live) {
            knowledge.refinement = None;
            knowledge.unpacked.take();
        }
        self.arena.retain(&live);
        self.polynomials.counters.collections += 1;
    }
}
