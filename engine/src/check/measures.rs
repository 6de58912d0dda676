//! Each kind of property as one or more systems of equations.

use super::checker::{Checker, Meaning, Request};
use super::long_run::long_run_extremes;
use super::unroll::{Phase, Unrolled};
use crate::base::Result;
use crate::chain::{Chain, Edge, Kind, Rows, Weight, Weights};
use crate::linear::Aim;
use crate::model::query::{Measure, Window};
use crate::reduce::{Case, Problem};
use crate::result::Quantity;

fn until_case(kind: &Kind, stay: usize, target: usize, phase: Phase) -> Case {
    match phase {
        Phase::Within | Phase::Last if kind.holds[target] => Case::GOAL,
        Phase::Before | Phase::Within if kind.holds[stay] => Case::OPEN,
        _ => Case::MISS,
    }
}

impl Checker<'_> {
    fn solve_unrolled(
        &mut self,
        chain: &Chain,
        (window, meaning): (Window, Meaning),
        request: Request<'_>,
        mut case: impl FnMut(&Kind, Phase, &mut Weights) -> Result<Case>,
    ) -> Result<Vec<Quantity>> {
        let (limits, watch) = (&self.run.limits, &*self.run.watch);
        let unrolled = Unrolled::new(chain, request.states, window, (limits, watch), |kind, phase| {
            case(kind, phase, &mut self.weights)
        })?;
        let (roots, name) = ((0..request.states.len() as u32).collect(), |node| unrolled.name(chain, node));
        self.solve(
            chain,
            Problem::new(&unrolled.rows, &unrolled.case_of, unrolled.cases.clone(), roots, &name),
            meaning,
            request,
        )
    }

    /// Discounting is the same as ending the path after each step with the chance `1 - factor`.
    fn discounted(
        &mut self,
        chain: &Chain,
        rewards: usize,
        factor: &rug::Rational,
        steps: Option<u64>,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        // With no bound, the unrolling has one layer, which leads back to itself.
        let window = Window { first: 0, last: steps };
        let case = |kind: &Kind, phase: Phase| match phase {
            Phase::Last => Ok(Case::MISS),
            _ => kind.step_reward(rewards, &mut self.weights).map(Case::earning),
        };
        let unrolled = Unrolled::new(chain, request.states, window, (&self.run.limits, &self.run.watch), case)?;
        let factor = self.weights.constant(factor);
        let ending = Edge { to: unrolled.rows.len() as u32, weight: self.weights.one_minus(factor)? };
        let mut rows = Rows::default();
        for (_, row) in unrolled.rows.iter() {
            for edge in row {
                rows.edges.push(Edge { weight: self.weights.mul(edge.weight, factor)?, ..*edge });
            }
            rows.push_row([ending])?;
        }
        rows.end_row()?;
        let case_of = [&unrolled.case_of[..], &[unrolled.cases.len() as u32]].concat();
        let cases = [&unrolled.cases[..], &[Case::MISS]].concat();
        let roots = (0..request.states.len() as u32).collect();
        let name = |node: u32| unrolled.name(chain, node.min(ending.to - 1));
        self.solve(chain, Problem::new(&rows, &case_of, cases, roots, &name), Meaning::Plain, request)
    }

    /// The value of one `P`, `R` or `S` operator in each state of the request.
    pub(super) fn measure(&mut self, chain: &Chain, measure: &Measure, request: Request<'_>) -> Result<Vec<Quantity>> {
        let up_to = |last: u64| (Window { first: 0, last: Some(last) }, Meaning::Plain);
        let meaning = |negated: bool| if negated { Meaning::Negated } else { Meaning::Plain };
        match *measure {
            Measure::CostlyUntil { stay, target, ref allowances, negated } => {
                self.costly_until(chain, ((stay, target), allowances), meaning(negated), request)
            }
            Measure::Path { ref ltl, formula } => self.path(chain, ltl, formula, request),
            Measure::RewardOnPaths { rewards, ref ltl, goal, given, missed } => {
                self.reward_on_paths(chain, (rewards, ltl), [goal, given, missed], request)
            }
            Measure::Total { rewards } => self.total(chain, rewards, request),
            Measure::Until { stay, target, window, negated } => {
                let meaning = meaning(negated);
                if window != Window::ALWAYS {
                    return self.solve_unrolled(chain, (window, meaning), request, |kind, phase, _| {
                        Ok(until_case(kind, stay, target, phase))
                    });
                }
                let cases = chain.kinds.iter().map(|kind| until_case(kind, stay, target, Phase::Within)).collect();
                self.solve_on_chain(chain, (&chain.kind_of, cases), meaning, request)
            }
            Measure::RewardUntil { rewards, target } => {
                let case = |kind: &Kind| match kind.holds[target] {
                    true => Ok(Case::MISS),
                    false => kind.step_reward(rewards, &mut self.weights).map(Case::earning),
                };
                let cases = chain.kinds.iter().map(case).collect::<Result<_>>()?;
                self.solve_on_chain(chain, (&chain.kind_of, cases), Meaning::MustEnd, request)
            }
            Measure::Cumulative { rewards, steps } => {
                self.solve_unrolled(chain, up_to(steps), request, |kind, phase, weights| match phase {
                    Phase::Last => Ok(Case::MISS),
                    _ => kind.step_reward(rewards, weights).map(Case::earning),
                })
            }
            Measure::Discounted { rewards, ref factor, steps } => {
                self.discounted(chain, rewards, factor, steps, request)
            }
            Measure::Instantaneous { rewards, step } => {
                self.solve_unrolled(chain, up_to(step), request, |kind, phase, _| {
                    Ok(if phase == Phase::Last {
                        Case { goes_on: false, reward: kind.rewards[rewards][0] }
                    } else {
                        Case::OPEN
                    })
                })
            }
            Measure::LongRunProbability { condition } if request.aim == Aim::Extremes => {
                long_run_extremes(chain, condition, request.states)
            }
            Measure::LongRunProbability { condition } => {
                let rate = |kind: &Kind| if kind.holds[condition] { Weight::ONE } else { Weight::ZERO };
                self.long_run(chain, &chain.kinds.iter().map(rate).collect::<Vec<_>>(), request)
            }
            Measure::LongRunReward { rewards } => {
                let rates = chain
                    .kinds
                    .iter()
                    .map(|kind| kind.reward_rate(rewards, &mut self.weights))
                    .collect::<Result<Vec<_>>>()?;
                self.long_run(chain, &rates, request)
            }
        }
    }
}
