//! From a model's text and its properties to a chain and its queries.

use super::forms::time_bound_refusal;
use super::scheduler::follow;
use crate::base::Result;
use crate::chain::Role;
use crate::config::Run;
use crate::explore;
use crate::model::query::{Query, Refusal, initial_measures};
use crate::model::{Behaviour, Detail, Inputs, Loaded};
use crate::result::Built;

/// Refuses the time-bounded properties before anything is explored for them. A JANI file's own ones are only left out.
fn refuse_time_bounds(loaded: &mut Loaded, are_the_files_own: bool) -> Result<()> {
    for query in std::mem::take(&mut loaded.queries) {
        let Some(error) = query.time_bound().map(time_bound_refusal) else {
            loaded.queries.push(query);
            continue;
        };
        let Query { number, text, name, .. } = query;
        match are_the_files_own {
            true => loaded.warnings.push(error.note(format!("so the property {text} is left out"))),
            false => loaded.refusals.push(Refusal { number, text, name, error }),
        }
    }
    loaded.refusals.sort_by_key(|refusal| refusal.number);
    match loaded.warnings.last() {
        Some(last) if last.remedy().is_some() && loaded.queries.is_empty() => Err(last.clone()),
        _ => Ok(()),
    }
}

impl Run {
    /// Fails on a refusal, unless the run skips those and `has_others` to answer.
    pub(super) fn check_refusals(&self, refusals: &[Refusal], has_others: bool) -> Result<()> {
        match Refusal::combined(refusals) {
            Some(error) if !(self.skips_refused && has_others) => Err(error),
            _ => Ok(()),
        }
    }

    pub(crate) fn build(&self, inputs: &Inputs, detail: Detail) -> Result<Built> {
        self.limits.with_stack(|| {
            let mut loaded = inputs.load(detail, &self.sum_tolerance, &self.limits, &self.watch)?;
            if !self.allows_numeric {
                refuse_time_bounds(&mut loaded, inputs.properties.is_empty())?;
            }
            self.check_refusals(&loaded.refusals, detail == Detail::Needed && !loaded.queries.is_empty())?;
            let is_partial = detail == Detail::Needed && !self.full_model;
            // A scheduler may count the steps, so none is skipped under one.
            let is_partial = is_partial && self.scheduler.is_none();
            let measures = initial_measures(if is_partial { &loaded.queries } else { &[] });
            let mut chain = match loaded.behaviour {
                Behaviour::Explicit(chain) => *chain,
                Behaviour::Implicit { program, observations, ring } => explore::explore(&explore::Job {
                    program: &program,
                    observations: &observations,
                    measures: &measures,
                    tolerance: &self.sum_tolerance,
                    ring: &ring,
                    settings: self.switches.for_exploring(
                        self.keeps_scheduler || self.scheduler.is_some() || detail == Detail::Everything,
                    ),
                    limits: &self.limits,
                    watch: &self.watch,
                    workers: &self.workers,
                })?,
            };
            (chain.label_names, chain.reward_names) = (loaded.label_names, loaded.reward_names);
            for (margin, span) in loaded.margins {
                let margin = chain.weights.intern(margin);
                chain.requirements.require(Role::Margin, margin, Some(&span), &chain.weights)?;
            }
            chain.warnings.splice(0..0, loaded.warnings);
            if let Some(path) = &self.scheduler {
                chain = follow(&chain, path, self)?;
            } else if chain.has_choices() && chain.first_real_choice()?.is_none() {
                chain = chain.induced(0, &self.watch, |_, _| Ok(0))?;
            }
            Ok(Built { chain, queries: loaded.queries, refusals: loaded.refusals, point: None })
        })
    }
}
