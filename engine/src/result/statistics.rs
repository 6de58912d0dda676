//! What a run did, and how.

use crate::config::{Arith, Method, Run, Switches};
use crate::eliminate::Step;
use ratchain_algebra::Counters;

#[derive(Clone, Debug)]
pub(crate) struct TracedStep {
    pub(crate) name: String,
    pub(crate) step: Step,
}

/// The sizes, times and deterministic counters of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// States that were stored. Only with [`Config::full_model`](crate::Config) is that surely all.
    pub states: usize,
    /// Transitions between them.
    pub transitions: usize,
    /// Seconds to read the model and build the chain.
    pub build_seconds: f64,
    /// Seconds to reduce and solve it.
    pub solve_seconds: f64,
    /// The preset.
    pub method: Method,
    /// The order that was used.
    pub order: String,
    /// The arithmetic that was used; with several systems to solve, for the last.
    pub arith: Arith,
    /// What `auto` chose, and why.
    pub reasons: Vec<String>,
    /// An upper bound on the chance that a result is wrong: 0 unless modular arithmetic, twins or fingerprints were used.
    pub error_bound: f64,
    pub(crate) switches: Switches,
    pub(crate) reduced_states: u64,
    pub(crate) eliminations: u64,
    pub(crate) fill_in: u64,
    pub(crate) multiplications: u64,
    pub(crate) algebra: Counters,
    pub(crate) uses: Vec<(&'static str, u64)>,
    /// For each system that was solved, the steps that were recorded.
    pub(crate) steps: Vec<Vec<TracedStep>>,
}

impl Statistics {
    /// Each counter with its name. On one thread, the same input gives the same counts.
    pub fn counters(&self) -> Vec<(&'static str, u64)> {
        let own =
            [("reduced_states", self.reduced_states), ("eliminations", self.eliminations), ("fill_in", self.fill_in)];
        own.into_iter()
            .chain(self.algebra.entries())
            .chain([("multiplications", self.multiplications)])
            .chain(self.uses.clone())
            .collect()
    }
}

impl Run {
    /// The statistics before any system is solved.
    pub(crate) fn statistics(&self) -> Statistics {
        Statistics {
            states: 0,
            transitions: 0,
            build_seconds: self.watch.elapsed().as_secs_f64(),
            solve_seconds: 0.0,
            method: self.method,
            order: self.order.name().to_owned(),
            arith: Arith::Factored,
            reasons: Vec::new(),
            error_bound: 0.0,
            switches: self.switches.clone(),
            reduced_states: 0,
            eliminations: 0,
            fill_in: 0,
            multiplications: 0,
            algebra: Counters::default(),
            uses: Vec::new(),
            steps: Vec::new(),
        }
    }
}
