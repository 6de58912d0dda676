//! What PRISM and JANI models share once their programs are made: labels, rewards and queries.

use super::expr::Expr;
use super::loaded::{Behaviour, Detail, Earning, Loaded, Observations, RewardItem};
use super::program::Program;
use super::resolver::{Needs, Resolver, RewardSource};
use super::scope::Scope;
use crate::base::{Result, Span};
use crate::syntax::ast::{ModelType, Name, Property};

pub(super) struct Implicit<'a> {
    pub(super) program: Program,
    pub(super) label_names: Vec<&'a Name>,
    /// The names of the numbered reward structures. An unnamed one has the empty name.
    pub(super) reward_names: Vec<&'a str>,
    /// The properties to answer, and further ones that these may refer to.
    pub(super) asked: Vec<&'a Property>,
    pub(super) named: Vec<&'a Property>,
    /// Conditions that are evaluated in each state only for the errors that they can raise.
    pub(super) checks: Vec<Expr>,
}

impl Program {
    /// An effect that no reward reads would only keep slicing from leaving its variables out.
    fn drop_unread_effects(&mut self, rewards: &[Vec<RewardItem>]) {
        let read: hashbrown::HashSet<usize> =
            rewards.iter().flatten().flat_map(|item| item.value.variables()).collect();
        for branch in self.commands.iter_mut().flat_map(|command| &mut command.branches) {
            branch.effects.retain(|effect| read.contains(&effect.variable));
        }
    }

    pub(super) fn provide_labels(&self, scope: &mut Scope<'_>, span: &Span) {
        scope.provide_label("init", self.is_initial(span));
        scope.provide_label("deadlock", self.is_deadlocked(span));
    }
}

impl<'a> Implicit<'a> {
    /// `structure` gives the items of a reward structure by its number.
    pub(super) fn load(
        mut self,
        scope: &mut Scope<'a>,
        detail: Detail,
        mut structure: impl FnMut(usize, &Program, &mut Scope<'a>) -> Result<Vec<RewardItem>>,
    ) -> Result<Loaded> {
        let (mut needs, mut label_names) = (Needs::default(), Vec::new());
        if detail == Detail::Everything {
            needs.rewards = (0..self.reward_names.len()).map(RewardSource::Model).collect();
            for name in &self.label_names {
                label_names.push(name.text().to_owned());
                needs.conditions.push(scope.label(name)?);
            }
        }
        needs.conditions.append(&mut self.checks);
        let has_rates = self.program.model_type == ModelType::Ctmc;
        let mut resolver = Resolver::new(
            scope,
            &mut needs,
            &self.reward_names,
            has_rates,
            self.named.iter().chain(&self.asked).copied(),
        );
        let (queries, refusals) = resolver.queries(self.asked)?;
        let items = |source: &RewardSource| match source {
            RewardSource::Model(number) => structure(*number, &self.program, scope),
            RewardSource::Time(span) => Ok(vec![RewardItem::always(Earning::State, Expr::integer(1, span))]),
        };
        let rewards: Vec<Vec<RewardItem>> = needs.rewards.iter().map(items).collect::<Result<_>>()?;
        self.program.drop_unread_effects(&rewards);
        let reward_names = needs.rewards.iter().map(|source| source.name(&self.reward_names)).collect();
        let observations = Observations {
            conditions: needs.conditions,
            rewards,
            tells_transitions: needs.tells_transitions || detail == Detail::Everything,
        };
        let behaviour = Behaviour::Implicit { program: self.program, observations, ring: scope.ring.clone() };
        Ok(Loaded {
            behaviour,
            queries,
            refusals,
            label_names,
            reward_names,
            margins: Vec::new(),
            warnings: std::mem::take(&mut scope.drift.warnings),
        })
    }
}
