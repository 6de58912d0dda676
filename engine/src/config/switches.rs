//! Every technique's switch, declared once with its defaults, its help, and the counter that shows whether it ran.

use crate::base::{Error, Result, Setting};
use crate::order::Decomposition;
use crate::reduce::Lumping;
use crate::{explore, reduce};

macro_rules! switches {
    ($($field:ident: $type:ty = $auto:expr, $paper:expr, $help:literal $(, $counter:literal)?;)*) => {
        #[derive(Clone, Debug)]
        pub(crate) struct Switches {
            $(pub(crate) $field: $type,)*
        }

        /// The name of the counter that shows whether a switch's technique ran.
        pub fn counter_of_switch(name: &str) -> Option<&'static str> {
            match name.replace('-', "_").as_str() {
                $($(stringify!($field) => Some($counter),)?)*
                _ => None,
            }
        }

        impl Switches {
            /// The defaults of `auto`, or those of the paper's three presets.
            pub(crate) fn preset(is_auto: bool) -> Self {
                if is_auto { Self { $($field: $auto,)* } } else { Self { $($field: $paper,)* } }
            }

            /// Each switch's name, value and help.
            pub(crate) fn entries(&self) -> Vec<(String, String, &'static str)> {
                vec![$((stringify!($field).replace('_', "-"), self.$field.text(), $help)),*]
            }

            pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<()> {
                let in_switch = |error: Error| error.note(format!("this is the value for the switch `{name}`"));
                match name.replace('-', "_").as_str() {
                    $(stringify!($field) => self.$field = Setting::parse(value).map_err(in_switch)?,)*
                    _ => {
                        let error = Error::input(format!("unknown switch `{name}`")).suggest(name, self.entries().into_iter().map(|entry| entry.0));
                        return Err(error.note("`ratchain list` names the switches"));
                    }
                }
                Ok(())
            }
        }
    };
}

switches! {
    factorization: bool = true, true, "keep products as factorizations; off multiplies each out, in the same store", "factored_values";
    refinement: bool = true, true, "remember how a gcd split a base", "refinements";
    irreducibility: bool = true, true, "take two distinct irreducible bases to be coprime", "irreducible_pairs";
    gcd_cache: bool = true, false, "remember the gcd of each pair of bases", "gcd_cache_hits";
    gcd_shortcuts: bool = true, false, "no gcd where none can arise, and trial division by an irreducible base", "shortcut_sums";
    memo: bool = true, false, "share equal values (hash-consing), and compute each sum and product of two values once", "memo_hits";
    full_factoring: bool = false, false, "factor each new base into irreducibles", "factorings";
    pool_kb: u64 = 262_144, 1024, "reclaim dead polynomials when the arena passes this many kilobytes, and twice the live ones; 0 never does", "collections";
    lumping: Lumping = Lumping::Weak, Lumping::Off, "merge equivalent states: off, strong or weak", "lumped_states";
    twins: bool = true, false, "for a closed form, merge the states that have equal values at random points", "twin_states";
    probability_one: bool = true, false, "drop the states that reach the target surely", "sure_states";
    complement: bool = true, false, "compute the chance of missing where fewer edges miss, and leave 1 - f unexpanded", "complements";
    dense: bool = true, false, "expanded polynomials as dense vectors, where nothing divides by a parameter", "dense_replays";
    race: bool = true, false, "try other orders too: search:terms where it repays, and with up to 6 parameters nested dissection on the whole chain", "rival_attempts";
    predicted_sizes: bool = false, false, "run the order on a model of the polynomials first, where it sees predicted sizes", "predicted_term_operations";
    simd: bool = true, true, "modular arithmetic, eval and sparse products with AVX2, where the processor has it", "vector_probes";
    denominators: bool = true, true, "in modular arithmetic, make the denominator from the pivots and interpolate only polynomials", "known_denominators";
    mirror: bool = true, true, "in modular arithmetic, replay half the points of a function that is the same at p and 1-p", "mirrored";
    p_adic: bool = true, true, "in modular arithmetic with no parameters, eliminate once and lift the solution digit by digit", "p_adic_solutions";
    long_sums: bool = true, true, "in a circuit or a recording, update a row only when it is read, by one sum for each entry", "delayed_updates";
    exit_sums: bool = true, true, "in a circuit, divide by the sum of a state's exits, so that nothing is subtracted", "exit_sums";
    fingerprints: bool = true, true, "in a circuit, share the nodes that agree at random points", "fingerprint_hits";
    lifting: bool = true, true, "in optimise, synth and regions, bound a box by letting each state choose its own corner", "lifted_boxes";
    bernstein: bool = true, true, "in optimise, synth and monotonicity, bound a closed form by its Bernstein coefficients", "bernstein_boxes";
    guard_index: bool = true, true, "decide guards by table look-up", "guard_tables";
    skip_sure_steps: bool = true, false, "do not store states that have one sure successor", "skipped_steps";
    dead_variables: bool = true, false, "store as one the states that differ only in variables which the next step overwrites", "cleared_states";
    slicing: bool = true, false, "leave out the variables that steer nothing, and counters whose bounds never bind", "sliced_variables";
    decomposition: Decomposition = Decomposition::Topological, Decomposition::None, "none, recursive (the default of scc) or topological", "subsystems";
    deterministic: bool = false, false, "nothing that has a chance of error: no modular arithmetic, fingerprints or twins";
    threads: u64 = 0, 0, "threads to use; 0 is one for each core";
    seed: u64 = 0, 0, "the seed for random orders, primes and points";
    parallel_rows: bool = true, false, "retired: it does nothing";
    shared_sccs: bool = true, false, "retired: it does nothing";
    spare_factors: bool = true, true, "retired: it does nothing";
    range_analysis: bool = true, true, "retired: it does nothing";
    free_values: bool = true, true, "retired: it does nothing";
}

impl Switches {
    pub(crate) fn for_exploring(&self, names_actions: bool) -> explore::Settings {
        let Self { guard_index, skip_sure_steps, dead_variables, slicing, .. } = *self;
        explore::Settings { guard_index, skip_sure_steps, dead_variables, slicing, names_actions }
    }

    pub(crate) fn for_reducing(&self) -> reduce::Settings {
        reduce::Settings { lumping: self.lumping, probability_one: self.probability_one, lumps_large_components: true }
    }
}
