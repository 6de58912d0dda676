//! The conditions inside rewards, as in `(a & !b) ? 1 : 0`.
//!
//! A template serves the states that agree on the conditions that hold and on the variables that its weights read.
//! Deciding these conditions along with the guards keeps their variables out of the latter, where each valuation
//! would need a template of its own.

use super::Job;
use super::slice::cannot_fail;
use crate::model::Earning;
use crate::model::expr::{Expr, Node};
use crate::syntax::ast::Operator;

/// Each state pays for all the conditions, so a longer table is left to the templates.
const MOST_CASES: usize = 16;

#[derive(Default)]
pub(super) struct Selectors {
    /// Each in conjunction with the guard under which its reward is earned.
    pub(super) conditions: Vec<Expr>,
    /// Where they stand in the program.
    addresses: hashbrown::HashSet<usize>,
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr) as usize
}

impl Selectors {
    pub(super) fn new(job: &Job<'_>) -> Self {
        let mut selectors = Self::default();
        for command in &job.program.commands {
            let effects = command.branches.iter().flat_map(|branch| &branch.effects);
            effects.for_each(|effect| selectors.gather(&effect.value, &command.guard));
        }
        // A reward for a transition reads the successor, and not the state in which conditions are decided.
        let items = job.observations.rewards.iter().flatten();
        for item in items.filter(|item| !matches!(item.earning, Earning::Transition { .. })) {
            selectors.gather(&item.value, &item.guard);
        }
        selectors
    }

    fn gather(&mut self, expr: &Expr, guard: &Expr) {
        let has_cases = matches!(&expr.node, Node::IfElse(parts) if parts.len() / 2 <= MOST_CASES);
        let count = expr.children().count();
        for (position, child) in expr.children().enumerate() {
            if has_cases && position.is_multiple_of(2) && position + 1 < count && cannot_fail(child) {
                self.addresses.insert(address(child));
                self.conditions.push(Expr::join(Operator::And, [guard.clone(), child.clone()], &child.span));
            } else {
                self.gather(child, guard);
            }
        }
    }

    /// Visits the variables that `expr` reads outside these conditions.
    pub(super) fn visit_other_variables(&self, expr: &Expr, visit: &mut impl FnMut(usize)) {
        match expr.node {
            _ if self.addresses.contains(&address(expr)) => {}
            Node::IfElse(_) | Node::Chain(..) | Node::Call(..) | Node::Negate(_) => {
                expr.children().for_each(|child| self.visit_other_variables(child, visit));
            }
            _ => expr.visit_variables(visit),
        }
    }
}
