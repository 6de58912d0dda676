//! From a model's text and its properties to a chain and its queries.

use crate::base::Result;
use crate::chain::Role;
use crate::config::Run;
use crate::explore;
use crate::model::query::{Refusal, initial_measures};
use crate::model::{Behaviour, Detail, Inputs};
use crate::result::Built;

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
            let loaded = inputs.load(detail, &self.sum_tolerance, &self.limits, &self.watch)?;
            self.check_refusals(&loaded.refusals, detail == Detail::Needed && !loaded.queries.is_empty())?;
            let is_partial = detail == Detail::Needed && !self.full_model;
            let measures = initial_measures(if is_partial { &loaded.queries } else { &[] });
            let mut chain = match loaded.behaviour {
                Behaviour::Explicit(chain) => *chain,
                Behaviour::Implicit { program, observations, ring } => explore::explore(&explore::Job {
                    program: &program,
                    observations: &observations,
                    measures: &measures,
                    tolerance: &self.sum_tolerance,
                    ring: &ring,
                    settings: self.switches.for_exploring(),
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
            Ok(Built { chain, queries: loaded.queries, refusals: loaded.refusals, point: None })
        })
    }
}
