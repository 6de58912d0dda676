//! The inner loop: from a state to its successors, through one thread's cache of templates.

use super::index::Holding;
use super::layout::Packed;
use super::machine::Machine;
use super::outcome::{Outcome, masked};
use super::slice::{Changes, deciding_variable};
use super::step::KnownSteps;
use super::template::Template;
use super::{Explored, Shared, Stop};
use crate::base::{Error, Result, Use};
use crate::chain::{Edge, Weight, merge_from};
use hashbrown::HashMap;
use smallvec::smallvec;
use std::sync::{Mutex, MutexGuard};

/// The cache is thinned at this many outcomes, for models in which no two states behave alike.
const MOST_CACHED_OUTCOMES: usize = 1 << 19;
/// A run of sure steps is cut here, since it may be a cycle and others may walk it again.
const MOST_SKIPPED_STEPS: usize = 16;
/// Remembered ends of such runs. Neighbouring states often share successors.
const SHORTCUTS: usize = 1 << 9;
/// Where states have many successors each, these are met again and again, and far more are remembered.
const SHORTCUTS_WHERE_DENSE: usize = 1 << 13;
const DENSE_ROW: usize = 64;
const RECENT_BITS: u32 = 9;

/// The successors of consecutive states.
pub(super) struct Batch<S> {
    pub(super) successors: Vec<Edge<S>>,
    /// For each state, its number of successors and its labelling.
    pub(super) states: Vec<(u32, u32)>,
}

impl<S> Default for Batch<S> {
    fn default() -> Self {
        Self { successors: Vec::new(), states: Vec::new() }
    }
}

/// What one set of holding conditions leads to.
enum Plan<S> {
    Fixed(u32),
    /// The template depends on the state's bits under this mask.
    Varying(S, HashMap<S, u32>),
}

/// Aligned so that the threads' expanders share no cache line.
#[repr(align(128))]
pub(super) struct Expander<'a, S> {
    machine: &'a Machine<'a>,
    shared: &'a Mutex<Shared>,
    templates: Vec<Template<'a, S>>,
    cached_outcomes: usize,
    steps: KnownSteps<'a, S>,
    /// The plans by set of conditions, where a set is one word and where it is several.
    narrow_plans: HashMap<u64, Plan<S>>,
    wide_plans: HashMap<Vec<u64>, Plan<S>>,
    /// The conditions that hold in the last state looked up.
    holding: Holding,
    /// Fixed plans again, in a direct-mapped table that is quicker than the maps.
    recent: [(u64, u32); 1 << RECENT_BITS],
    shortcuts: Vec<Option<(S, S)>>,
    /// These two counts go to the watch after each batch.
    skipped_steps: usize,
    cleared_states: usize,
}

impl<'a, S: Packed> Expander<'a, S> {
    pub(super) fn new(machine: &'a Machine<'a>, shared: &'a Mutex<Shared>) -> Self {
        let (narrow_plans, wide_plans, holding) = (HashMap::new(), HashMap::new(), smallvec![0]);
        Self {
            machine,
            shared,
            templates: Vec::new(),
            cached_outcomes: 0,
            steps: KnownSteps::new(),
            narrow_plans,
            wide_plans,
            holding,
            recent: [(0, u32::MAX); 1 << RECENT_BITS],
            shortcuts: Vec::new(),
            skipped_steps: 0,
            cleared_states: 0,
        }
    }

    fn shared(&self) -> MutexGuard<'a, Shared> {
        self.shared.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    #[cold]
    fn in_state(&self, error: Error, state: &S) -> Error {
        error.note(format!("in the state {}", self.machine.layout.describe(state.as_ref())))
    }

    #[inline(always)]
    fn template_of(&mut self, state: &S) -> Result<usize> {
        let index = &self.machine.index;
        let plan = if index.is_narrow {
            let holding = index.word(state.as_ref(), 0)?;
            self.holding[0] = holding;
            let recent = &mut self.recent[(holding.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_BITS)) as usize];
            if recent.0 == holding && recent.1 != u32::MAX {
                return Ok(recent.1 as usize);
            }
            self.narrow_plans.get(&holding).inspect(|plan| {
                if let Plan::Fixed(template) = plan {
                    *recent = (holding, *template);
                }
            })
        } else {
            index.fill(state.as_ref(), &mut self.holding)?;
            self.wide_plans.get(&self.holding[..])
        };
        let known = match plan {
            Some(Plan::Fixed(template)) => Some(template),
            Some(Plan::Varying(mask, templates)) => templates.get(&masked(state, mask)),
            None => None,
        };
        match known {
            Some(&template) => Ok(template as usize),
            None => self.learn(state),
        }
    }

    #[cold]
    fn learn(&mut self, state: &S) -> Result<usize> {
        let (template, mask) = self.machine.template(&self.holding, state, self.shared, &mut self.steps)?;
        let number = self.templates.len() as u32;
        self.cached_outcomes += template.outcomes.len();
        self.templates.push(template);
        let is_fixed = mask.as_ref().iter().all(|&word| word == 0);
        let fresh = || if is_fixed { Plan::Fixed(number) } else { Plan::Varying(mask, HashMap::new()) };
        let plan = match self.holding[..] {
            [only] if self.machine.index.is_narrow => self.narrow_plans.entry(only).or_insert_with(fresh),
            _ => self.wide_plans.entry(self.holding.to_vec()).or_insert_with(fresh),
        };
        if let Plan::Varying(mask, templates) = plan {
            templates.insert(masked(state, mask), number);
        }
        Ok(number as usize)
    }

    /// Drops the outcomes, but while there is room keeps what finding a representative needs.
    #[cold]
    fn forget(&mut self) {
        self.templates
            .iter_mut()
            .filter(|template| !template.is_skippable)
            .for_each(|template| template.outcomes = Vec::new());
        self.cached_outcomes = self.templates.len();
        if self.steps.outcomes > MOST_CACHED_OUTCOMES / 4 {
            self.steps = KnownSteps::new();
        }
        if self.cached_outcomes > MOST_CACHED_OUTCOMES / 2 {
            *self = Self { shortcuts: std::mem::take(&mut self.shortcuts), ..Self::new(self.machine, self.shared) };
        }
    }

    #[inline(always)]
    fn whole_template_of(&mut self, state: &S) -> Result<usize> {
        let number = self.template_of(state)?;
        if self.templates[number].outcomes.is_empty() {
            self.templates[number] = self.machine.template(&self.holding, state, self.shared, &mut self.steps)?.0;
            self.cached_outcomes += self.templates[number].outcomes.len();
        }
        Ok(number)
    }

    /// Whether exactly the conditions of the last state looked up hold in `state`.
    #[inline]
    fn holds_alike(&self, state: &S) -> bool {
        let (index, mut own) = (&self.machine.index, Holding::new());
        if index.is_narrow {
            return index.word(state.as_ref(), 0).is_ok_and(|own| own == self.holding[0]);
        }
        index.fill(state.as_ref(), &mut own).is_ok() && own == self.holding
    }

    /// The first state from `start` on that has to be stored, with its dead variables cleared.
    #[inline]
    fn representative(&mut self, start: &S) -> Result<S> {
        let slot = (start.mix() >> 48) as usize & (self.shortcuts.len() - 1);
        if let Some((from, to)) = &self.shortcuts[slot]
            && from == start
        {
            return Ok(to.clone());
        }
        let mut state = start.clone();
        for _ in 0..MOST_SKIPPED_STEPS {
            let template = self.template_of(&state).map_err(|error| self.in_state(error, &state))?;
            let template = &self.templates[template];
            if !template.is_skippable {
                // A representative in which the same conditions hold has the same template and the same successors.
                if let Some(representative) = template
                    .live
                    .as_ref()
                    .map(|live| masked(&state, live))
                    .filter(|representative| *representative != state && self.holds_alike(representative))
                {
                    state = representative;
                    self.cleared_states += 1;
                }
                break;
            }
            let next = template.outcomes[0].apply(&state).map_err(|error| self.in_state(error, &state))?;
            if next == state {
                break;
            }
            state = next;
            self.skipped_steps += 1;
        }
        self.shortcuts[slot] = Some((start.clone(), state.clone()));
        Ok(state)
    }

    /// Adds up the outcomes that lead to one state of the whole chain, so that constraints speak of its edges.
    fn merge_collisions(&self, successors: &mut Vec<Edge<S>>, start: usize, changes: &[Changes]) -> Explored<()> {
        const PAIRWISE_UP_TO: usize = 8;
        let row = &successors[start..];
        if row.len() <= PAIRWISE_UP_TO
            && (1..row.len()).all(|later| row[..later].iter().all(|earlier| earlier.to != row[later].to))
        {
            return Ok(());
        }
        let mut shared = None;
        let mut add = |a: Weight, b: Weight| shared.get_or_insert_with(|| self.shared()).weights.add(a, b);
        if changes.is_empty() {
            return Ok(merge_from(successors, start, add)?);
        }
        let with_changes = |(edge, changes): (Edge<S>, _)| Edge { to: (edge.to, changes), weight: edge.weight };
        let mut row: Vec<Edge<(S, &Changes)>> = successors.drain(start..).zip(changes).map(with_changes).collect();
        merge_from(&mut row, 0, &mut add)?;
        for parallel in row.chunk_by(|a, b| a.to.0 == b.to.0) {
            for (position, later) in parallel.iter().enumerate() {
                let deciding = |earlier: &Edge<(S, &Changes)>| deciding_variable(earlier.to.1, later.to.1);
                // Edges of constant weight give no constraint, merged or not.
                if let Some(variable) = parallel[..position].iter().find_map(deciding)
                    && parallel
                        .iter()
                        .any(|edge| shared.get_or_insert_with(|| self.shared()).weights.is_parametric(edge.weight))
                {
                    return Err(Stop::Needs(variable));
                }
            }
        }
        successors.extend(row.into_iter().map(|edge| Edge { to: edge.to.0, weight: edge.weight }));
        Ok(())
    }

    /// Fills `batch` with the successors of `states`. From position `skip_from` on, each is replaced by
    /// its representative.
    pub(super) fn expand(&mut self, states: &[S], skip_from: usize, batch: &mut Batch<S>) -> Explored<()> {
        batch.states.clear();
        batch.successors.clear();

        for (position, state) in states.iter().enumerate() {
            if self.cached_outcomes > MOST_CACHED_OUTCOMES {
                self.forget();
            }
            let template = self.whole_template_of(state).map_err(|error| self.in_state(error, state))?;
            let (template, start) = (&self.templates[template], batch.successors.len());
            Outcome::apply_all(&template.outcomes, state, |to, weight| batch.successors.push(Edge { to, weight }))
                .map_err(|error| self.in_state(error, state))?;
            if template.may_collide {
                self.merge_collisions(&mut batch.successors, start, &template.sliced_changes)?;
            }
            batch.states.push(((batch.successors.len() - start) as u32, template.labelling));
            if position >= skip_from {
                let wanted = if batch.successors.len() - start < DENSE_ROW { SHORTCUTS } else { SHORTCUTS_WHERE_DENSE };
                if self.shortcuts.len() < wanted {
                    self.shortcuts.resize(wanted, None);
                }
                for edge in &mut batch.successors[start..] {
                    edge.to = self.representative(&edge.to)?;
                }
            }
        }
        let uses = &self.machine.job.watch.uses;
        uses.add(Use::SkippedSteps, std::mem::take(&mut self.skipped_steps));
        uses.add(Use::ClearedStates, std::mem::take(&mut self.cleared_states));
        Ok(())
    }
}
