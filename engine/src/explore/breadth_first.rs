//! Breadth-first exploration of the state space. States get the same numbers on any number of threads.

use super::audit::Audit;
use super::expander::{Batch, Expander};
use super::initial::initial_states;
use super::layout::Packed;
use super::machine::Machine;
use super::space::Space;
use super::{Explored, Job, STATES_BEFORE_SKIPPING, Shared, Stop};

use crate::base::Use;
use crate::chain::{Chain, Labellings, Requirements, Valuations, Weight, Weights};
use crate::syntax::ast::ModelType;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// States in one task: some tens of microseconds of work.
const STATES_PER_TASK: usize = 256;
const MOST_STATES_PER_ROUND: usize = 32 * STATES_PER_TASK;
/// Threads start once there are this many states and a wide frontier. On smaller Crowds and NAND
/// instances they gained nothing.
const STATES_BEFORE_THREADS: usize = 50_000;
/// Looking for representatives decides each successor's guards again, so it ends here unless it has found one. That is
/// before the threads start, which keeps the states' numbers the same.
const STATES_TO_TRY_SKIPPING: usize = 30_000;
/// A wrong slice can be far larger than the chain, so it is audited as it grows.
const FIRST_AUDIT: usize = 128;
const GROWTH_BETWEEN_AUDITS: usize = 6;

struct BreadthFirst<'a, S> {
    machine: &'a Machine<'a>,
    shared: &'a Mutex<Shared>,
    space: Space<S>,
    /// The first state whose successors are replaced by their representatives.
    skip_from: usize,
    has_tried_skipping: bool,
    next_audit: usize,
}

pub(super) fn explore_as<S: Packed + 'static>(machine: &Machine<'_>) -> Explored<Chain> {
    let (job, layout) = (machine.job, machine.layout);
    let Job { program, limits, settings, .. } = *job;
    let shared = Mutex::new(Shared {
        weights: Weights::new(job.ring),
        known_weights: Default::default(),
        labellings: Labellings::default(),
        requirements: Requirements::with_tolerance(job.tolerance),
    });
    let mut space = Space::<S>::new();
    space.add_initial(&initial_states(program, layout, limits, job.watch)?);
    let initial = (0..space.states.len() as u32).map(|state| (state, Weight::ONE)).collect();
    let skips = (settings.skip_sure_steps || settings.dead_variables) && !job.measures.is_empty();
    let skip_from = match (skips, machine.slice.is_whole()) {
        (false, _) => usize::MAX,
        (true, true) => STATES_BEFORE_SKIPPING,
        (true, false) => 0,
    };
    let mut search =
        BreadthFirst { machine, shared: &shared, space, skip_from, has_tried_skipping: false, next_audit: FIRST_AUDIT };
    let used_threads = search.run()?;
    let space = search.space;
    let Shared { weights, labellings, requirements, .. } = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut chain = Chain::new(weights, space.rows, space.labelling_of, labellings, initial, requirements);
    chain.labellings.iter_mut().for_each(|labelling| labelling.holds.truncate(job.observations.conditions.len()));
    let (fields, states) = (layout.fields.clone(), space.states);
    let read = move |state: u32, variable: usize| fields[variable].get(states[state as usize].as_ref());
    chain.valuations = Some(Valuations::new(layout.variables.clone(), read));
    chain.used_threads = used_threads;
    chain.has_rates = program.model_type == ModelType::Ctmc;
    Ok(chain)
}

impl<S: Packed> BreadthFirst<'_, S> {
    /// Returns whether the threads took part.
    fn run(&mut self) -> Explored<bool> {
        let (machine, shared, workers) = (self.machine, self.shared, self.machine.job.workers);
        let (mut expander, mut batch) = (Expander::new(machine, shared), Batch::default());
        while self.space.rows.len() < self.space.states.len() {
            let (done, found) = (self.space.rows.len(), self.space.states.len());
            if found > STATES_BEFORE_THREADS && found - done >= 2 * STATES_PER_TASK && workers.threads() > 1 {
                let others = (1..workers.threads()).map(|_| Expander::new(machine, shared));
                let expanders: Vec<_> = std::iter::once(expander).chain(others).map(Mutex::new).collect();
                workers.enter(|| self.run_in_parallel(&expanders))?;
                return self.audit().map(|()| true);
            }
            let states = &self.space.states[done..found.min(done + STATES_PER_TASK)];
            expander.expand(states, self.skip_from.saturating_sub(done), &mut batch)?;
            self.space.absorb(&batch)?;
            self.note_progress()?;
        }
        self.audit().map(|()| false)
    }

    fn audit(&self) -> Explored<()> {
        let (shared, Space { rows, labelling_of, .. }) =
            (self.shared.lock().unwrap_or_else(PoisonError::into_inner), &self.space);
        let first_watched = self.machine.job.observations.conditions.len();
        let audit =
            Audit { slice: self.machine.slice, rows, labelling_of, labellings: shared.labellings.all(), first_watched };
        audit.culprit()?.map_or(Ok(()), |variable| Err(Stop::Needs(variable)))
    }

    fn note_progress(&mut self) -> Explored<()> {
        let (job, states) = (self.machine.job, self.space.states.len());
        if states >= self.next_audit {
            self.next_audit = states * GROWTH_BETWEEN_AUDITS;
            self.audit()?;
        }
        if states > STATES_TO_TRY_SKIPPING && !std::mem::replace(&mut self.has_tried_skipping, true) {
            let gains = [Use::SkippedSteps, Use::ClearedStates].map(|what| job.watch.uses.get(what));
            self.skip_from = if gains == [0, 0] { usize::MAX } else { self.skip_from };
        }
        job.watch.reach(states)?;
        Ok(job.limits.check_states(states)?)
    }

    /// One thread numbers the last round's successors while all of them expand the next round's states.
    fn run_in_parallel(&mut self, expanders: &[Mutex<Expander<'_, S>>]) -> Explored<()> {
        let (workers, skip_from, mut scheduled) = (self.machine.job.workers, self.skip_from, self.space.rows.len());
        let (mut filled, mut spare): (Vec<Batch<S>>, Vec<Batch<S>>) = (Vec::new(), Vec::new());
        while scheduled < self.space.states.len() || !filled.is_empty() {
            // Half the frontier is left for the next round, which otherwise would have nothing to expand.
            let (frontier, space) = (self.space.states.len() - scheduled, &mut self.space);
            let size = (frontier / 2).clamp(STATES_PER_TASK, MOST_STATES_PER_ROUND).min(frontier);
            let round = space.states[scheduled..][..size].to_vec();
            let task = |start: usize| (start..size.min(start + STATES_PER_TASK), spare.pop().unwrap_or_default());
            let tasks: Vec<(Range<usize>, Batch<S>)> = (0..size).step_by(STATES_PER_TASK).map(task).collect();
            let expand = |(range, mut batch): (Range<usize>, Batch<S>)| {
                let own = &expanders[rayon::current_thread_index().unwrap_or(0) % expanders.len()];
                let skip_from = skip_from.saturating_sub(scheduled + range.start);
                let mut own = own.lock().unwrap_or_else(PoisonError::into_inner);
                own.expand(&round[range], skip_from, &mut batch).map(|()| batch)
            };
            let (absorbed, expanded) =
                workers.join(|| filled.iter().try_for_each(|batch| space.absorb(batch)), || workers.map(tasks, expand));
            absorbed?;
            self.note_progress()?;
            scheduled += size;
            spare.append(&mut filled);
            filled = expanded.into_iter().collect::<Explored<_>>()?;
        }
        Ok(())
    }
}
