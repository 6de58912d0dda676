//! The measures that need a memory of the path: bounds on rewards, LTL, and rewards under a formula.

mod automaton;
mod costs;
mod diagram;
mod product;

use super::checker::{Checker, Meaning, Request};
use crate::base::Result;
use crate::chain::{Chain, Edge, Rows, Weight};
use crate::linear::Aim;
use crate::model::ltl::{Formula, Ltl};
use crate::model::query::RewardBound;
use crate::reduce::{Equation, Problem};
use crate::result::Quantity;
use automaton::{LtlProduct, Progression};
use costs::RewardCounter;
use product::{Numbering, Product};

impl Checker<'_> {
    fn solve_product(
        &mut self,
        (chain, product): (&Chain, &Product),
        (rows, by_node): (&Rows, Vec<Equation>),
        meaning: Meaning,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let mut equations = Numbering::new();
        let equation_of: Vec<u32> = by_node.into_iter().map(|equation| equations.number(equation)).collect();
        let (roots, name) = (product.roots.clone(), &|node| product.name(chain, node));
        self.solve(chain, Problem::new(rows, &equation_of, equations.list, roots, name), meaning, request)
    }

    pub(super) fn costly_until(
        &mut self,
        chain: &Chain,
        (conditions, reward_bounds): ((usize, usize), &[RewardBound]),
        meaning: Meaning,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let grows_with_time = |own: &&RewardBound| {
            self.has_rates && chain.labellings.iter().any(|labelling| labelling.rewards[own.rewards][0] != Weight::ZERO)
        };
        if let Some(reward_bound) = reward_bounds.iter().find(grows_with_time) {
            return Err(reward_bound.span.error(
                "in a CTMC a bound on state rewards is a time-bound that differs from state to state, which is not supported",
            ));
        }
        let mut counter = RewardCounter::new(chain, &mut self.weights, conditions, reward_bounds);
        let product = Product::new(chain, request.states, &mut counter, self.run)?;
        let equations = product.nodes.iter().map(|&(state, tag)| counter.equation(state, tag)).collect();
        self.solve_product((chain, &product), (&product.rows, equations), meaning, request)
    }

    pub(super) fn path(
        &mut self,
        chain: &Chain,
        ltl: &Ltl,
        formula: Formula,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let mut progression = Progression::new(chain, request.states, ltl, self.run)?;
        let LtlProduct { product, equations, .. } = progression.product(request.states, formula, Formula::TRUE)?;
        self.solve_product((chain, &product), (&product.rows, equations), Meaning::Plain, request)
    }

    /// The reward until `goal` is certain, on the paths that satisfy `given`.
    pub(super) fn reward_on_paths(
        &mut self,
        chain: &Chain,
        (rewards, ltl): (usize, &Ltl),
        [goal, given, missed]: [Formula; 3],
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let risks = self.path(chain, ltl, missed, Request { aim: Aim::Qualitative, averages: false, ..request })?;
        let is_finite = |risk: &Quantity| risk.as_constant().is_some_and(|chance| chance == 0);
        let states: Vec<u32> =
            request.states.iter().zip(&risks).filter(|(_, risk)| is_finite(risk)).map(|(&state, _)| state).collect();
        if request.averages && states.len() < risks.len() {
            return Ok(vec![Quantity::Infinite]);
        }
        let mut progression = Progression::new(chain, &states, ltl, self.run)?;
        let LtlProduct { product, equations: chances, awaits_goal } = progression.product(&states, given, goal)?;

        // In the first copy of the product a node is worth its reward, and in the second its chance of `given`.
        let (size, mut rows, mut equations) = (chances.len() as u32, Rows::default(), Vec::new());
        for ((node, row), &(state, _)) in product.rows.iter().zip(&product.nodes) {
            rows.edges.extend(row);
            if !awaits_goal[node as usize] || chances[node as usize] == Equation::MISS {
                equations.push(Equation::MISS);
            } else if chances[node as usize] == Equation::GOAL {
                equations.push(Equation::earning(chain.labelling(state).step_reward(rewards, &mut self.weights)?));
            } else {
                equations.push(Equation::OPEN);
                for (position, edge) in row.iter().enumerate() {
                    let reward = chain.labelling(state).edge_reward(rewards, position, &mut self.weights)?;
                    let weight = self.weights.mul(edge.weight, reward)?;
                    rows.edges.extend((weight != Weight::ZERO).then_some(Edge { to: size + edge.to, weight }));
                }
            }
            rows.end_row()?;
        }
        product
            .rows
            .iter()
            .try_for_each(|(_, row)| rows.push_row(row.iter().map(|edge| Edge { to: size + edge.to, ..*edge })))?;
        equations.extend(chances);
        let meaning = if given == Formula::TRUE { Meaning::Plain } else { Meaning::Weighted };
        let mut finite = self.solve_product((chain, &product), (&rows, equations), meaning, request)?.into_iter();
        Ok(risks
            .iter()
            .filter_map(|risk| if is_finite(risk) { finite.next() } else { Some(Quantity::Infinite) })
            .collect())
    }
}
