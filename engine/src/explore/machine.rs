//! The compiled model, and the choices that a set of enabled commands gives.

use super::index::Index;
use super::layout::Layout;
use super::selectors::Selectors;
use super::slice::Slice;
use super::update::Update;
use super::{Job, Settings};
use crate::base::Result;
use crate::model::RewardItem;
use crate::model::expr::Expr;
use crate::model::program::{Assignment, Command};

pub(super) type Commands = smallvec::SmallVec<[u32; 4]>;

/// The commands that move together in one enabled choice.
pub(super) struct Choice<'a> {
    pub(super) commands: Commands,
    pub(super) action: &'a Option<String>,
}

/// Its conditions are the guards, the observed conditions, the rewards' guards, and the selectors.
pub(super) struct Machine<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) settings: Settings,
    pub(super) layout: &'a Layout,
    pub(super) slice: &'a Slice,
    pub(super) selectors: &'a Selectors,
    pub(super) index: Index<'a>,
    /// The compiled updates, indexed by command, branch and assignment.
    pub(super) updates: Vec<Vec<Vec<Update<'a>>>>,
    /// By command, the variables that its guard and its updates read.
    pub(super) reads: Vec<Vec<usize>>,
    /// By command, the moves that it can take part in, and as which participant.
    parts: Vec<Vec<(u32, u32)>>,
    /// Each with its structure, in the order of their guards.
    pub(super) reward_items: Vec<(usize, &'a RewardItem)>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        layout: &'a Layout,
        slice: &'a Slice,
        selectors: &'a Selectors,
        settings: Settings,
    ) -> Self {
        let Job { program, observations, limits, .. } = *job;
        let structures = observations.rewards.iter().enumerate();
        let reward_items: Vec<_> =
            structures.flat_map(|(number, items)| items.iter().map(move |item| (number, item))).collect();
        let guards = program.commands.iter().map(|command| &command.guard);
        let conditions: Vec<&Expr> = guards
            .chain(&observations.conditions)
            .chain(reward_items.iter().map(|(_, item)| &item.guard))
            .chain(&selectors.conditions)
            .collect();
        let compile = |command: &'a Command| {
            let is_kept = |assignment: &&Assignment| !slice.drops(assignment.variable);
            let kept = command.branches.iter().map(|branch| branch.assignments.iter().filter(is_kept).collect());
            kept.map(|assignments| Update::compile(assignments, command, &program.variables, layout, limits)).collect()
        };
        let reads = |command: &Command| {
            let values =
                command.branches.iter().flat_map(|branch| &branch.assignments).map(|assignment| &assignment.value);
            values.chain([&command.guard]).filter(|expr| expr.as_value().is_none()).flat_map(Expr::variables).collect()
        };
        let mut parts = vec![Vec::new(); program.commands.len()];
        for (step, number) in program.moves.iter().zip(0..) {
            for (commands, participant) in step.participants.iter().zip(0..) {
                commands.iter().for_each(|&command| parts[command as usize].push((number, participant)));
            }
        }
        let (updates, reads) =
            (program.commands.iter().map(compile).collect(), program.commands.iter().map(reads).collect());
        Self {
            job,
            settings,
            layout,
            slice,
            selectors,
            index: Index::new(&conditions, layout, settings.guard_index, limits),
            updates,
            reads,
            parts,
            reward_items,
        }
    }

    pub(super) fn command(&self, number: u32) -> &'a Command {
        &self.job.program.commands[number as usize]
    }

    pub(super) fn choices(&self, enabled: &[u32]) -> Result<Vec<Choice<'a>>> {
        let mut offers: Vec<((u32, u32), u32)> = enabled
            .iter()
            .flat_map(|&command| self.parts[command as usize].iter().map(move |&part| (part, command)))
            .collect();
        offers.sort_unstable();
        let mut choices = Vec::with_capacity(offers.len());
        for of_move in offers.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (step, participants) =
                (&self.job.program.moves[of_move[0].0.0 as usize], || of_move.chunk_by(|a, b| a.0 == b.0));
            if participants().count() < step.participants.len() {
                continue;
            }
            if of_move.len() == step.participants.len() {
                choices.push(Choice { commands: of_move.iter().map(|offer| offer.1).collect(), action: &step.action });
                continue;
            }
            let mut combinations = vec![Commands::new()];
            for offered in participants() {
                self.job.limits.check_states(combinations.len().saturating_mul(offered.len()))?;
                self.job.watch.check()?;
                let extend = |chosen: Commands| {
                    std::iter::repeat_n(chosen, offered.len()).zip(offered).map(|(mut chosen, offer)| {
                        chosen.push(offer.1);
                        chosen
                    })
                };
                combinations = combinations.into_iter().flat_map(extend).collect();
            }
            choices.extend(combinations.into_iter().map(|commands| Choice { commands, action: &step.action }));
        }
        Ok(choices)
    }
}
