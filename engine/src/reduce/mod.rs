//! From a question about a chain to a small linear system, before any algebra.
//!
//! One pass takes the SCCs from the bottom up. When a state's turn comes its successors already have
//! classes, so probability 0, probability 1, infinite rewards and lumping are all local decisions.
//! Lumping is bisimulation minimisation: states with the same equation over the same classes become one.
//!
//! An MDP goes through `process`, `qualitative` and `quotient` instead, since its graph analysis is not local.

mod component;
mod partition;
mod process;
mod qualitative;
mod quotient;
mod system;

pub(crate) use process::Process;
pub(crate) use qualitative::Objective;
pub(crate) use quotient::{Correspondence, Question, reduce_process};
pub(crate) use system::{Choices, FIRST_STATE, GOAL, INFINITE, MISS, System};

use crate::base::{Result, Use, Uses, Watch, named_enum};
use crate::chain::{Components, Edge, Rows, Weight, Weights, is_cyclic, merge_parallel};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use std::hash::BuildHasher;

named_enum! {
    pub(crate) enum Lumping as "kind of lumping" {
        Off = "off",
        Strong = "strong",
        Weak = "weak",
    }
}

/// The switches that reduction reads.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) lumping: Lumping,
    pub(crate) probability_one: bool,
    /// Whether partition refinement runs on large SCCs too. It costs more than an iteration would save.
    pub(crate) lumps_large_components: bool,
}

/// A state's equation: its value is its reward, plus if it goes on, the expected value of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Equation {
    pub(crate) goes_on: bool,
    pub(crate) reward: Weight,
}

impl Equation {
    pub(crate) const OPEN: Self = Self { goes_on: true, reward: Weight::ZERO };
    pub(crate) const GOAL: Self = Self { goes_on: false, reward: Weight::ONE };
    pub(crate) const MISS: Self = Self { goes_on: false, reward: Weight::ZERO };

    pub(crate) fn earning(reward: Weight) -> Self {
        Self { goes_on: true, reward }
    }
}

/// Every property comes down to this: the values of some states under their equations.
pub(crate) struct Problem<'a> {
    pub(crate) rows: &'a Rows,
    /// Each state's index into `equations`.
    pub(crate) equation_of: &'a [u32],
    pub(crate) equations: Vec<Equation>,
    pub(crate) roots: Vec<u32>,
    /// Whether going on for ever is worth infinity, and not 0.
    pub(crate) endless_is_infinite: bool,
    /// Whether every row sums to 1, whatever the parameters are.
    pub(crate) is_stochastic: bool,
    /// Whether only the mean of the roots' values is wanted.
    pub(crate) averages: bool,
    pub(crate) name: &'a (dyn Fn(u32) -> String + Sync),
}

impl<'a> Problem<'a> {
    /// A problem whose rows need not sum to 1, and in which going on for ever is worth 0.
    pub(crate) fn new(
        rows: &'a Rows,
        equation_of: &'a [u32],
        equations: Vec<Equation>,
        roots: Vec<u32>,
        name: &'a (dyn Fn(u32) -> String + Sync),
    ) -> Self {
        Self {
            rows,
            equation_of,
            equations,
            roots,
            endless_is_infinite: false,
            is_stochastic: false,
            averages: false,
            name,
        }
    }

    #[inline]
    fn equation(&self, state: u32) -> Equation {
        self.equations[self.equation_of[state as usize] as usize]
    }

    #[inline(always)]
    fn row(&self, state: u32) -> &'a [Edge] {
        if self.equation(state).goes_on { self.rows.row(state) } else { &[] }
    }
}

struct Reducer<'a> {
    problem: &'a Problem<'a>,
    weights: &'a mut Weights,
    settings: Settings,
    system: System,
    /// Each finished state's node in the system.
    class: Vec<u32>,
    /// The system's states with half a hash of their rows: equal rows have equal values.
    by_row: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    /// The classes of the members of SCCs seen before, by their rows.
    by_component: HashMap<Rows, Vec<u32>>,
    fingerprints: partition::Fingerprints,
    row: Vec<Edge>,
    local: Rows,
}

pub(crate) fn reduce(
    problem: &Problem<'_>,
    weights: &mut Weights,
    settings: Settings,
    watch: &Watch,
) -> Result<System> {
    watch.begin("reducing", 0);
    let is_probability =
        problem.equations.iter().all(|equation| [Equation::OPEN, Equation::GOAL, Equation::MISS].contains(equation));
    let mut reducer = Reducer {
        problem,
        weights,
        settings,
        system: System::new(is_probability && problem.is_stochastic)?,
        class: vec![MISS; problem.rows.len()],
        by_row: HashTable::new(),
        hasher: DefaultHashBuilder::default(),
        by_component: HashMap::new(),
        fingerprints: partition::Fingerprints::new(),
        row: Vec::new(),
        local: Rows::default(),
    };
    let classify = |members: &[u32]| {
        watch.check()?;
        let is_weak_loop = members.len() == 1 && settings.lumping == Lumping::Weak;
        if is_cyclic(members, problem.row(members[0])) && !is_weak_loop {
            return reducer.classify_component(members);
        }
        reducer.class[members[0] as usize] = reducer.classify_state(members[0])?;
        Ok(())
    };
    Components::new(problem.rows.len()).search(problem.roots.iter().copied(), |state| problem.row(state), classify)?;
    reducer.count_uses(&watch.uses);
    reducer.system.roots = problem.roots.iter().map(|&root| reducer.class[root as usize]).collect();
    if problem.averages {
        reducer.system.average_roots(reducer.weights)?;
    }
    reducer.system.without_unreachable()
}

/// Spreads half a hash over the bits that the table looks at.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Reducer<'_> {
    fn count_uses(&self, uses: &Uses) {
        let states = || self.class.iter().zip(0..).filter(|&(_, state)| self.problem.equation(state).goes_on);
        let in_system = self.class.iter().filter(|&&class| class >= FIRST_STATE).count();
        uses.add(Use::LumpedStates, in_system - self.system.states().len());
        uses.add(Use::SureStates, states().filter(|&(&class, _)| class == GOAL).count());
    }

    /// The class of states that earn nothing and leave only to `exits`, if that alone settles it.
    #[inline]
    fn class_by_exits(&self, mut exits: impl Iterator<Item = u32>) -> Option<u32> {
        let only = exits.next()?;
        let is_sure_goal = only == GOAL && self.system.is_distribution && self.settings.probability_one;
        let is_weak = self.settings.lumping == Lumping::Weak && self.problem.is_stochastic;
        ((only == MISS || is_sure_goal || is_weak) && exits.all(|exit| exit == only)).then_some(only)
    }

    fn endless_class(&self) -> u32 {
        if self.problem.endless_is_infinite { INFINITE } else { MISS }
    }

    /// A state on no cycle, or under weak lumping, on none but its own self-loop.
    #[inline]
    fn classify_state(&mut self, state: u32) -> Result<u32> {
        let equation = self.problem.equation(state);
        if !equation.goes_on && equation.reward <= Weight::ONE {
            return Ok(if equation == Equation::GOAL { GOAL } else { MISS });
        }
        self.row.clear();
        let mut self_loop = Weight::ZERO;
        for edge in self.problem.row(state) {
            match self.class[edge.to as usize] {
                _ if edge.to == state => self_loop = self.weights.add(self_loop, edge.weight)?,
                INFINITE => return Ok(INFINITE),
                to => self.row.push(Edge { to, weight: edge.weight }),
            }
        }
        if equation.goes_on && self.row.is_empty() {
            return Ok(self.endless_class());
        }
        if equation.reward != Weight::ZERO {
            self.row.push(Edge { to: GOAL, weight: equation.reward });
        } else if let Some(class) = self.class_by_exits(self.row.iter().map(|edge| edge.to)) {
            return Ok(class);
        }
        merge_parallel(&mut self.row, self.weights)?;
        if self_loop != Weight::ZERO {
            let leaving = self.weights.one_minus(self_loop)?;
            for edge in &mut self.row {
                edge.weight = self
                    .weights
                    .div(edge.weight, leaving)
                    .map_err(|error| error.at_pivot(|| (self.problem.name)(state)))?;
            }
        }
        if self.settings.lumping == Lumping::Off {
            return self.system.push(state, &self.row);
        }
        let hash = self.hasher.hash_one(&self.row[..]) as u32;
        let rows = &self.system.rows;
        if let Some(&(known, _)) =
            self.by_row.find(spread(hash), |&(known, seen)| seen == hash && rows.row(known) == self.row)
        {
            return Ok(known);
        }
        let class = self.system.push(state, &self.row)?;
        self.by_row.insert_unique(spread(hash), (class, hash), |entry| spread(entry.1));
        Ok(class)
    }
}
