//! Bounds on rewards: an observer that adds them up.

use super::product::{Numbering, Observer};
use crate::base::{Result, abbreviate};
use crate::chain::{Chain, Weight, Weights};
use crate::model::query::Allowance;
use crate::reduce::Case;
use crate::syntax::ast::Operator;
use hashbrown::HashMap;
use rug::Rational;

pub(super) struct Accountant<'a> {
    chain: &'a Chain,
    weights: &'a mut Weights,
    stay: usize,
    target: usize,
    allowances: &'a [Allowance],
    /// A tag's sum for each allowance.
    sums: Numbering<Vec<Rational>>,
    /// By tag, kind and edge.
    known: HashMap<(u32, u32, usize), u32>,
}

impl<'a> Accountant<'a> {
    pub(super) fn new(
        chain: &'a Chain,
        weights: &'a mut Weights,
        (stay, target): (usize, usize),
        allowances: &'a [Allowance],
    ) -> Self {
        Self { chain, weights, stay, target, allowances, sums: Numbering::new(), known: HashMap::new() }
    }

    pub(super) fn case(&self, state: u32, tag: u32) -> Case {
        let (mut is_met, mut is_spent, holds) = (true, false, &self.chain.kind(state).holds);
        for (allowance, sum) in self.allowances.iter().zip(self.sums.get(tag)) {
            for (comparison, level) in allowance
                .comparisons
                .iter()
                .filter(|(comparison, level)| comparison.accepts(sum.cmp(level)) == Some(false))
            {
                (is_met, is_spent) = (false, is_spent || (sum >= level && *comparison != Operator::Greater));
            }
        }
        match (is_met && holds[self.target], !is_spent && holds[self.stay]) {
            (true, _) => Case::GOAL,
            (_, true) => Case::OPEN,
            _ => Case::MISS,
        }
    }

    fn cost(&mut self, allowance: &Allowance, state: u32, edge: usize) -> Result<Rational> {
        let cost: Weight = self.chain.kind(state).edge_reward(allowance.rewards, edge, self.weights)?;
        self.weights.as_constant(cost).filter(|cost| *cost >= 0).ok_or_else(|| {
            let (place, cost) =
                (self.chain.state_name(state), self.weights.known(cost).map_or("parametric".to_owned(), abbreviate));
            allowance.span.error(format!(
                "a bounded reward must be constant and not negative, but in the state {place} it is {cost}"
            ))
        })
    }
}

impl Observer for Accountant<'_> {
    fn start(&mut self, _: u32) -> Result<u32> {
        Ok(self.sums.number(vec![Rational::new(); self.allowances.len()]))
    }

    fn goes_on(&self, state: u32, tag: u32) -> bool {
        self.case(state, tag).goes_on
    }

    fn follow(&mut self, state: u32, tag: u32, edge: usize) -> Result<u32> {
        let key = (tag, self.chain.kind_of[state as usize], edge.min(self.chain.kind(state).by_edge.len()));
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let mut sums = self.sums.get(tag).clone();
        for (allowance, sum) in self.allowances.iter().zip(&mut sums) {
            *sum += self.cost(allowance, state, edge)?;
            // Past the last level all sums are alike.
            if let Some(last) = allowance.comparisons.iter().map(|(_, level)| level).max().filter(|last| *last < sum) {
                *sum = last.clone() + 1;
            }
        }
        Ok(*self.known.entry(key).or_insert(self.sums.number(sums)))
    }
}
