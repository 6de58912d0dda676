//! Deterministic measures of work, each declared once.

macro_rules! counters {
    ($($(#[$doc:meta])* $name:ident: $merge:ident,)*) => {
        /// What an arithmetic has done. On one thread, the same input gives the same counts.
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Counters {
            $($(#[$doc])* pub $name: u64,)*
        }

        impl Counters {
            /// Each counter with its name.
            pub fn entries(&self) -> Vec<(&'static str, u64)> {
                vec![$((stringify!($name), self.$name)),*]
            }

            /// Adds the work of another run; peaks take the larger value.
            pub fn absorb(&mut self, other: &Self) {
                $(self.$name = self.$name.$merge(other.$name);)*
            }
        }
    };
}

counters! {
    /// Polynomials interned (factored) or made (expanded).
    polynomials: saturating_add,
    /// Gcds of two polynomials: by a modular test, by FLINT or by a trial division.
    gcd_calls: saturating_add,
    /// Gcds answered from what the store knew.
    gcd_avoided: saturating_add,
    /// Bases split by a gcd or by factoring.
    refinements: saturating_add,
    /// Operations answered from memory.
    memo_hits: saturating_add,
    /// Pairs of terms multiplied, a summand's by its coefficient too; modular replay counts one for each point.
    term_operations: saturating_add,
    /// The highest total degree of one polynomial.
    max_degree: max,
    /// The most terms in one polynomial.
    max_terms: max,
    /// The most bytes that the arena and its large coefficients held at once.
    arena_bytes: max,
    /// Times that the bounded pool reclaimed dead polynomials.
    collections: saturating_add,
    /// Primes that modular arithmetic used.
    primes: saturating_add,
    /// Points at which a recorded program was replayed.
    probes: saturating_add,
    /// Additions, subtractions, multiplications and divisions in the resulting circuit.
    operations: saturating_add,
    /// The operations on that circuit's longest path.
    depth: max,
    /// Values that were kept as a product of several factors.
    factored_values: saturating_add,
    /// Pairs of bases taken to be coprime, since both are irreducible.
    irreducible_pairs: saturating_add,
    /// Gcds answered from the cache.
    gcd_cache_hits: saturating_add,
    /// Sums in which only the gcd of the denominators was tried for cancelling.
    shortcut_sums: saturating_add,
    /// New bases that were sent to be factored into irreducibles.
    factorings: saturating_add,
    /// Points that were replayed with vector instructions.
    vector_probes: saturating_add,
    /// Reconstructions whose denominator came from the pivots.
    known_denominators: saturating_add,
    /// Reconstructions that used the symmetry between `p` and `1-p`.
    mirrored: saturating_add,
    /// Nodes of a circuit that only a fingerprint showed to be known already.
    fingerprint_hits: saturating_add,
}

impl Counters {
    pub(crate) fn note_polynomial(&mut self, terms: usize, degree: u64) {
        self.polynomials += 1;
        self.max_terms = self.max_terms.max(terms as u64);
        self.max_degree = self.max_degree.max(degree);
    }

    pub(crate) fn note_product(&mut self, left_terms: usize, right_terms: usize) {
        self.term_operations = self.term_operations.saturating_add(left_terms as u64 * right_terms as u64);
    }
}
