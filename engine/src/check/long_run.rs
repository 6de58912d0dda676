//! What happens in the bottom SCCs.

use super::checker::{Checker, Meaning, Request};
use crate::base::{Error, Result};
use crate::chain::{Chain, Labelling, Role, Weight, Weights, bottom_components};
use crate::linear::Aim;
use crate::reduce::{Equation, Problem};
use crate::result::{Combination, Quantity};

/// What a state earns for each unit of time.
pub(super) type Rate<'a> = &'a dyn Fn(&Labelling, &mut Weights) -> Result<Weight>;

/// A long-run probability is 0 if the condition holds in no recurrent state that can be reached, and 1 if it holds in
/// all of them. A half stands for the values between.
pub(super) fn long_run_extremes(chain: &Chain, condition: usize, states: &[u32]) -> Result<Vec<Quantity>> {
    let recurrent = bottom_components(chain.rows.len(), states, |state| chain.rows.row(state))?.concat();
    let (holding, failing): (Vec<u32>, Vec<u32>) =
        recurrent.into_iter().partition(|&state| chain.labelling(state).holds[condition]);
    let backwards = chain.rows.reversed();
    let [to_holding, to_failing] = [holding, failing].map(|ends| backwards.distances(&ends));
    let halves = |state: usize| u8::from(to_holding[state] != u32::MAX) + u8::from(to_failing[state] == u32::MAX);
    Ok(states.iter().map(|&state| Quantity::constant(chain.weights.ring(), (halves(state as usize), 2))).collect())
}

impl Checker<'_> {
    /// For each state of the request, the expected reward on a round trip from it.
    fn round_trips(&mut self, chain: &Chain, rate: Rate<'_>, request: Request<'_>) -> Result<Vec<Quantity>> {
        let (anchors, states) = (request.states, chain.rows.len() as u32);
        let (mut rows, mut equation_of) = (chain.rows.clone(), chain.labelling_of.clone());
        let rewards = chain.labellings.iter().map(|labelling| {
            rate(labelling, &mut self.weights).and_then(|rate| self.weights.mul(rate, labelling.sojourn))
        });
        let equations =
            rewards.map(|reward| reward.map(Equation::earning)).chain([Ok(Equation::MISS)]).collect::<Result<_>>()?;
        // The trip starts at a copy of the anchor, and ends at the anchor itself.
        for &anchor in anchors {
            rows.push_row(chain.rows.row(anchor).iter().copied())?;
            let own = std::mem::replace(&mut equation_of[anchor as usize], chain.labellings.len() as u32);
            equation_of.push(own);
        }
        let name = &|node: u32| chain.state_name(node.checked_sub(states).map_or(node, |copy| anchors[copy as usize]));
        let roots = (states..rows.len() as u32).collect();
        self.solve(chain, Problem::new(&rows, &equation_of, equations, roots, name), Meaning::Plain, request)
    }

    /// The reward of a whole path, which is finite only if the path ends in an SCC that earns nothing.
    pub(super) fn total(&mut self, chain: &Chain, rewards: usize, request: Request<'_>) -> Result<Vec<Quantity>> {
        let earning = chain
            .labellings
            .iter()
            .map(|labelling| labelling.step_reward(rewards, &mut self.weights).map(Equation::earning));
        let (equations, mut equation_of): (Vec<Equation>, _) =
            (earning.chain([Ok(Equation::MISS)]).collect::<Result<_>>()?, chain.labelling_of.clone());
        let mut is_unbounded = false;
        for members in bottom_components(chain.rows.len(), request.states, |state| chain.rows.row(state))? {
            let is_negative = |reward: &Weight| self.weights.as_constant(*reward).is_some_and(|value| value < 0);
            if let Some(&state) =
                members.iter().find(|&&state| chain.labelling(state).rewards[rewards].iter().any(is_negative))
            {
                let place = chain.state_name(state);
                return Err(Error::input(format!(
                    "the state {place} earns a negative reward again and again, so there is no total"
                )));
            }
            if members.iter().all(|&state| equations[equation_of[state as usize] as usize] == Equation::OPEN) {
                members.iter().for_each(|&state| equation_of[state as usize] = chain.labellings.len() as u32);
            } else {
                is_unbounded = true;
            }
        }
        if let Some((.., span)) =
            chain.requirements.list.iter().find(|(role, ..)| is_unbounded && *role == Role::Reward)
        {
            self.warnings.push(
                Error::input("an infinite total assumes that parametric rewards are positive")
                    .at_if_known(span.as_ref()),
            );
        }
        self.solve_on_chain(chain, (&equation_of, equations), Meaning::MustEnd, request)
    }

    /// In a bottom SCC the long-run average is the reward of a round trip over its duration, whatever the period.
    fn averages_by_round_trips(
        &mut self,
        chain: &Chain,
        bottoms: &[Vec<u32>],
        rate: Rate<'_>,
        aim: Aim,
    ) -> Result<Vec<Quantity>> {
        let anchors: Vec<u32> = bottoms.iter().map(|members| members[0]).collect();
        let trips = Request { states: &anchors, averages: false, aim };
        let earned = self.round_trips(chain, rate, trips)?;
        let durations = self.round_trips(chain, &|_, _| Ok(Weight::ONE), trips)?;
        let pairs: Vec<_> = earned.iter().zip(&durations).collect();
        Quantity::combine(self.run, self.weights.ring(), Combination::Quotient, &pairs)
    }

    /// The averages of the bottom SCCs, weighted by the chance of ending in each.
    pub(super) fn long_run(&mut self, chain: &Chain, rate: Rate<'_>, request: Request<'_>) -> Result<Vec<Quantity>> {
        let rates =
            chain.labellings.iter().map(|labelling| rate(labelling, &mut self.weights)).collect::<Result<Vec<_>>>()?;
        let rate_of = |state: u32| rates[chain.labelling_of[state as usize] as usize];
        let is_uniform = |members: &Vec<u32>| members.iter().all(|&state| rate_of(state) == rate_of(members[0]));
        let bottoms = bottom_components(chain.rows.len(), request.states, |state| chain.rows.row(state))?;
        let (uniform, mixed): (Vec<Vec<u32>>, Vec<Vec<u32>>) = bottoms.into_iter().partition(is_uniform);
        let mut averages: Vec<Weight> = uniform.iter().map(|members| rate_of(members[0])).collect();
        if !mixed.is_empty() {
            let quotients = match request.aim {
                Aim::Numeric => self.averages(chain, &mixed, rate_of)?,
                _ => self.on_steps(chain, |checker, steps| {
                    checker.averages_by_round_trips(steps, &mixed, rate, request.aim)
                })?,
            };
            if let ([only], []) = (&quotients[..], &averages[..]) {
                return Ok(vec![only.clone(); if request.averages { 1 } else { request.states.len() }]);
            }
            averages.extend(self.as_weights(&quotients)?);
        }
        let mut equation_of = vec![0; chain.rows.len()];
        for (members, equation) in uniform.iter().chain(&mixed).zip(1..) {
            members.iter().for_each(|&state| equation_of[state as usize] = equation);
        }
        let ends = averages.into_iter().map(|reward| Equation { goes_on: false, reward });
        let equations = std::iter::once(Equation::OPEN).chain(ends).collect();
        self.on_steps(chain, |checker, steps| {
            checker.solve_on_chain(steps, (&equation_of, equations), Meaning::Plain, request)
        })
    }
}
