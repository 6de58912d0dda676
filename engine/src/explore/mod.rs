//! From a program to its chain, or to as much of it as the properties can tell apart.

mod audit;
mod breadth_first;
mod code;
mod expander;
mod index;
mod initial;
mod intervals;
mod keyed;
mod layout;
mod machine;
mod outcome;

mod rough;
mod selectors;
mod slice;
mod space;
mod step;
mod template;
mod update;

use crate::base::{Error, ErrorKind, Limits, Result, Use, Watch, counted};
use crate::chain::{Chain, Labellings, Requirements, Weights, describe_state};
use crate::model::Observations;
use crate::model::program::{Program, Variable};
use crate::model::query::Measure;
use breadth_first::explore_as;
use layout::Layout;
use machine::Machine;
use ratchain_algebra::{Ring, Workers};
use selectors::Selectors;
use slice::Slice;
use step::KnownWeights;

/// After so many wrong guesses about tallies, the whole chain is explored.
const MOST_SLICES: usize = 4;
/// A chain of up to this many states is stored whole, so its counts are the familiar ones.
const STATES_BEFORE_SKIPPING: usize = 1000;

/// The switches that exploration reads.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) guard_index: bool,

    pub(crate) skip_sure_steps: bool,
    pub(crate) dead_variables: bool,
    pub(crate) slicing: bool,
    /// Whether an MDP's choices keep their actions, for a scheduler to name.
    pub(crate) names_actions: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) program: &'a Program,
    pub(crate) observations: &'a Observations,
    /// Exploration stops where all of these are settled. With none, it builds the whole chain.
    pub(crate) measures: &'a [&'a Measure],
    /// A sum of probabilities this close to 1 counts as rounded.
    pub(crate) tolerance: &'a rug::Rational,
    pub(crate) ring: &'a Ring,
    pub(crate) settings: Settings,
    pub(crate) limits: &'a Limits,
    pub(crate) watch: &'a Watch,
    pub(crate) workers: &'a Workers,
}

type Explored<T> = std::result::Result<T, Stop>;

enum Stop {
    Failed(Error),
    /// The slice should not have left this variable out.
    Needs(usize),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Failed(error) => error,
            Stop::Needs(_) => unreachable!("only a slice is audited, and its failures are not reported"),
        }
    }
}

/// What threads touch only when they meet a new template.
struct Shared {
    weights: Weights,
    /// The weights that expressions have had, keyed by the expression's address.
    known_weights: hashbrown::HashMap<usize, KnownWeights>,
    labellings: Labellings,
    requirements: Requirements,
}

pub(crate) fn explore(job: &Job<'_>) -> Result<Chain> {
    job.watch.begin("exploring states", 0);
    let whole = |job: &Job<'_>| explore_slice(job, &Slice::default());
    if let Some(sliced) = (job.settings.slicing && !job.measures.is_empty()).then(|| explore_sliced(job)).flatten() {
        let few = Limits { states: job.limits.states.min(STATES_BEFORE_SKIPPING as u64), ..job.limits.clone() };
        let may_be_small = sliced.rows.len() <= STATES_BEFORE_SKIPPING;
        return Ok(may_be_small.then(|| whole(&Job { limits: &few, ..*job }).ok()).flatten().unwrap_or(sliced));
    }
    whole(job).or_else(|stop| match Error::from(stop) {
        // The message shows a state, whose dead variables should not have been cleared.
        error if error.kind() == ErrorKind::Input && job.settings.dead_variables => {
            whole(&Job { settings: Settings { dead_variables: false, ..job.settings }, ..*job })?;
            Err(error)
        }
        error => Err(error),
    })
}

/// `None` if no variable can be left out, or on an error, which only the whole chain can confirm and describe.
fn explore_sliced(job: &Job<'_>) -> Option<Chain> {
    let mut kept = Vec::new();
    while kept.len() < MOST_SLICES {
        match explore_slice(job, &Slice::find(job, &kept)?) {
            Err(Stop::Needs(variable)) => kept.push(variable),
            outcome => return outcome.ok(),
        }
    }
    None
}

fn explore_slice(job: &Job<'_>, slice: &Slice) -> Explored<Chain> {
    let Job { program, settings, .. } = *job;
    let range = |(index, variable): (usize, &Variable)| match slice.drops(index) {
        true => (variable.initial, variable.initial),
        false => (variable.low, variable.high),
    };
    let layout = Layout::new(&program.variables, program.variables.iter().enumerate().map(range));
    let selectors = Selectors::new(job);
    let machine = Machine::new(job, &layout, slice, &selectors, settings);
    job.watch.uses.add(Use::GuardTables, machine.index.table_count());
    job.watch.uses.add(Use::SlicedVariables, (0..program.variables.len()).filter(|&own| slice.drops(own)).count());
    let mut chain = match layout.words {
        1 => explore_as::<[u64; 1]>(&machine),
        2 => explore_as::<[u64; 2]>(&machine),
        3 | 4 => explore_as::<[u64; 4]>(&machine),
        _ => explore_as::<Vec<u64>>(&machine),
    }?;
    chain.warnings.extend(deadlock_warning(&chain, &layout, slice));
    Ok(chain)
}

fn deadlock_warning(chain: &Chain, layout: &Layout, slice: &Slice) -> Option<Error> {
    chain.labellings.iter().find(|labelling| labelling.is_deadlock)?;
    let deadlocks: Vec<u32> =
        (0..chain.rows.len() as u32).filter(|&state| chain.labelling(state).is_deadlock).collect();
    let count = counted(deadlocks.len() as u64, "state");
    let warning = Error::input(format!("deadlock in {count}: no command is enabled, so a self-loop was added"));
    let (kept, variables): (Vec<usize>, Vec<(String, bool)>) =
        layout.variables.iter().cloned().enumerate().filter(|(index, _)| !slice.drops(*index)).unzip();
    let first = *deadlocks.first()?;
    Some(
        warning
            .note(format!("the first is {}", describe_state(&variables, |place| chain.variable(first, kept[place])))),
    )
}
