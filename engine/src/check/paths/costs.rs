//! Bounds on rewards: an observer that adds them up.

use super::product::{Numbering, Observer};
use crate::base::{Result, abbreviate};
use crate::chain::{Chain, Weight, Weights};
use crate::model::query::RewardBound;
use crate::reduce::Equation;
use crate::syntax::ast::Operator;
use hashbrown::HashMap;
use rug::Rational;

pub(super) struct RewardCounter<'a> {
    chain: &'a Chain,
    weights: &'a mut Weights,
    stay: usize,
    target: usize,
    reward_bounds: &'a [RewardBound],
    /// A tag's sum for each reward bound.
    sums: Numbering<Vec<Rational>>,
    /// The next tag, cached by tag, labelling and edge.
    known: HashMap<(u32, u32, usize), u32>,
}

impl<'a> RewardCounter<'a> {
    pub(super) fn new(
        chain: &'a Chain,
        weights: &'a mut Weights,
        (stay, target): (usize, usize),
        reward_bounds: &'a [RewardBound],
    ) -> Self {
        Self { chain, weights, stay, target, reward_bounds, sums: Numbering::new(), known: HashMap::new() }
    }

    pub(super) fn equation(&self, state: u32, tag: u32) -> Equation {
        let (mut is_met, mut is_spent, holds) = (true, false, &self.chain.labelling(state).holds);
        for (reward_bound, sum) in self.reward_bounds.iter().zip(self.sums.get(tag)) {
            for (comparison, level) in reward_bound
                .comparisons
                .iter()
                .filter(|(comparison, level)| comparison.accepts(sum.cmp(level)) == Some(false))
            {
                (is_met, is_spent) = (false, is_spent || (sum >= level && *comparison != Operator::Greater));
            }
        }
        match (is_met && holds[self.target], !is_spent && holds[self.stay]) {
            (true, _) => Equation::GOAL,
            (_, true) => Equation::OPEN,
            _ => Equation::MISS,
        }
    }

    fn cost(&mut self, reward_bound: &RewardBound, state: u32, edge: usize) -> Result<Rational> {
        let cost: Weight = self.chain.labelling(state).edge_reward(reward_bound.rewards, edge, self.weights)?;
        self.weights.as_constant(cost).filter(|cost| *cost >= 0).ok_or_else(|| {
            let (place, cost) =
                (self.chain.state_name(state), self.weights.known(cost).map_or("parametric".to_owned(), abbreviate));
            reward_bound.span.error(format!(
                "a bounded reward must be constant and not negative, but in the state {place} it is {cost}"
            ))
        })
    }
}

impl Observer for RewardCounter<'_> {
    fn start(&mut self, _: u32) -> Result<u32> {
        Ok(self.sums.number(vec![Rational::new(); self.reward_bounds.len()]))
    }

    fn goes_on(&self, state: u32, tag: u32) -> bool {
        self.equation(state, tag).goes_on
    }

    fn follow(&mut self, state: u32, tag: u32, edge: usize) -> Result<u32> {
        let key = (tag, self.chain.labelling_of[state as usize], edge.min(self.chain.labelling(state).by_edge.len()));
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let mut sums = self.sums.get(tag).clone();
        for (reward_bound, sum) in self.reward_bounds.iter().zip(&mut sums) {
            *sum += self.cost(reward_bound, state, edge)?;
            // Past the last level all sums are alike.
            if let Some(last) = reward_bound.comparisons.iter().map(|(_, level)| level).max().filter(|last| *last < sum)
            {
                *sum = last.clone() + 1;
            }
        }
        Ok(*self.known.entry(key).or_insert(self.sums.number(sums)))
    }
}
