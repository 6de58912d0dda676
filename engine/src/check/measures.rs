//! Each kind of property as one or more systems of equations.

use super::checker::{Checker, Meaning, Request};
use super::forms::no_exact_form;
use super::long_run::long_run_extremes;
use super::transient::Span;
use super::unroll::{Phase, Unrolled};
use crate::base::Result;
use crate::chain::{Chain, Edge, Labelling, Rows, Weight, Weights};
use crate::linear::{Aim, check_size};
use crate::model::query::{Measure, Window};
use crate::reduce::{Equation, Problem};
use crate::result::{Horizon, Quantity};

/// Each step of an unrolled chain lengthens the functions, so one of its transitions is priced as this many.
const PRICE_OF_AN_UNROLLED_EDGE: usize = 20;

pub(super) fn until_equation(labelling: &Labelling, stay: usize, target: usize, phase: Phase) -> Equation {
    match phase {
        Phase::Within | Phase::Last if labelling.holds[target] => Equation::GOAL,
        Phase::Before | Phase::Within if labelling.holds[stay] => Equation::OPEN,
        _ => Equation::MISS,
    }
}

impl Checker<'_> {
    fn unroll(
        &mut self,
        chain: &Chain,
        window: Window,
        request: Request<'_>,
        mut equation: impl FnMut(&Labelling, Phase, &mut Weights) -> Result<Equation>,
    ) -> Result<Unrolled> {
        let (run, may_give_up, edges) =
            (self.run, self.may_give_up && window != Window::ALWAYS, chain.rows.edges.len());
        let check = |unrolled: usize| {
            if may_give_up {
                check_size(run, unrolled.saturating_mul(PRICE_OF_AN_UNROLLED_EDGE), edges)
            } else {
                Ok(())
            }
        };
        let equation = |labelling: &Labelling, phase: Phase| equation(labelling, phase, &mut self.weights);
        Unrolled::new(chain, request.states, window, (&run.limits, &run.watch), check, equation)
    }

    fn solve_unrolled(
        &mut self,
        chain: &Chain,
        (window, meaning): (Window, Meaning),
        request: Request<'_>,
        equation: impl FnMut(&Labelling, Phase, &mut Weights) -> Result<Equation>,
    ) -> Result<Vec<Quantity>> {
        let unrolled = self.unroll(chain, window, request, equation)?;
        let (roots, name) = ((0..request.states.len() as u32).collect(), |node| unrolled.name(chain, node));
        self.solve(
            chain,
            Problem::new(&unrolled.rows, &unrolled.equation_of, unrolled.equations.clone(), roots, &name),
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
        let unrolled = self.unroll(chain, window, request, |labelling, phase, weights| match phase {
            Phase::Last => Ok(Equation::MISS),
            _ => labelling.step_reward(rewards, weights).map(Equation::earning),
        })?;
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
        let equation_of = [&unrolled.equation_of[..], &[unrolled.equations.len() as u32]].concat();
        let equations = [&unrolled.equations[..], &[Equation::MISS]].concat();
        let roots = (0..request.states.len() as u32).collect();
        let name = |node: u32| unrolled.name(chain, node.min(ending.to - 1));
        self.solve(chain, Problem::new(&rows, &equation_of, equations, roots, &name), Meaning::Plain, request)
    }

    /// The value of one `P`, `R` or `S` operator in each state of the request.
    pub(super) fn measure(&mut self, chain: &Chain, measure: &Measure, request: Request<'_>) -> Result<Vec<Quantity>> {
        let unrolls = !matches!(request.aim, Aim::Numeric | Aim::Qualitative);
        if unrolls && self.weights.has_irrational() {
            let cause = "an irrational probability, rate or reward gives no rational function";
            return Err(no_exact_form(cause, self.weights.irrational_place.as_ref()));
        }
        self.check_size(chain.rows.edges.len(), chain, request.aim)?;
        let iterates = !unrolls && !chain.has_rates;
        match *measure {
            Measure::TimedUntil { stay, target, ref first, ref last, negated } => {
                self.transient_until(chain, (stay, target, negated), Span::of_times(first, last.as_ref()), request)
            }
            Measure::TimedReward { rewards, ref time, accumulates } => {
                self.transient_reward(chain, rewards, (Horizon::Time(time.clone()), accumulates, Weight::ONE), request)
            }
            Measure::Until { stay, target, window, negated } if iterates && window != Window::ALWAYS => {
                self.transient_until(chain, (stay, target, negated), Span::of_steps(window), request)
            }
            Measure::Cumulative { rewards, steps } if iterates => {
                self.transient_reward(chain, rewards, (Horizon::Steps(steps), true, Weight::ONE), request)
            }
            Measure::Instantaneous { rewards, step } if iterates => {
                self.transient_reward(chain, rewards, (Horizon::Steps(step), false, Weight::ONE), request)
            }
            Measure::Discounted { rewards, ref factor, steps: Some(steps) } if iterates => {
                let discount = self.weights.constant(factor);
                self.transient_reward(chain, rewards, (Horizon::Steps(steps), true, discount), request)
            }
            Measure::LongRunProbability { condition } if request.aim == Aim::Qualitative => {
                long_run_extremes(chain, condition, request.states)
            }
            Measure::LongRunProbability { condition } => self.long_run(
                chain,
                &|labelling, _| Ok(if labelling.holds[condition] { Weight::ONE } else { Weight::ZERO }),
                request,
            ),
            Measure::LongRunReward { rewards } => {
                self.long_run(chain, &|labelling, weights| labelling.reward_rate(rewards, weights), request)
            }
            _ => self.on_steps(chain, |checker, steps| checker.measure_of_steps(steps, measure, request)),
        }
    }

    /// The measures that are one system of equations over a chain of probabilities.
    fn measure_of_steps(&mut self, chain: &Chain, measure: &Measure, request: Request<'_>) -> Result<Vec<Quantity>> {
        let up_to = |last: u64| (Window { first: 0, last: Some(last) }, Meaning::Plain);
        let meaning = |negated: bool| if negated { Meaning::Negated } else { Meaning::Plain };
        match *measure {
            Measure::CostlyUntil { stay, target, ref reward_bounds, negated } => {
                self.costly_until(chain, ((stay, target), reward_bounds), meaning(negated), request)
            }
            Measure::Path { ref ltl, formula, .. } => self.path(chain, ltl, formula, request),
            Measure::RewardOnPaths { rewards, ref ltl, goal, given, missed } => {
                self.reward_on_paths(chain, (rewards, ltl), [goal, given, missed], request)
            }
            Measure::Total { rewards } => self.total(chain, rewards, request),
            Measure::Until { stay, target, window, negated } => {
                let meaning = meaning(negated);
                if window != Window::ALWAYS {
                    return self.solve_unrolled(chain, (window, meaning), request, |labelling, phase, _| {
                        Ok(until_equation(labelling, stay, target, phase))
                    });
                }
                let equations = chain
                    .labellings
                    .iter()
                    .map(|labelling| until_equation(labelling, stay, target, Phase::Within))
                    .collect();
                self.solve_on_chain(chain, (&chain.labelling_of, equations), meaning, request)
            }
            Measure::RewardUntil { rewards, target } => {
                let equation = |labelling: &Labelling| match labelling.holds[target] {
                    true => Ok(Equation::MISS),
                    false => labelling.step_reward(rewards, &mut self.weights).map(Equation::earning),
                };
                let equations = chain.labellings.iter().map(equation).collect::<Result<_>>()?;
                self.solve_on_chain(chain, (&chain.labelling_of, equations), Meaning::MustEnd, request)
            }
            Measure::Cumulative { rewards, steps } => {
                self.solve_unrolled(chain, up_to(steps), request, |labelling, phase, weights| match phase {
                    Phase::Last => Ok(Equation::MISS),
                    _ => labelling.step_reward(rewards, weights).map(Equation::earning),
                })
            }
            Measure::Discounted { rewards, ref factor, steps } => {
                self.discounted(chain, rewards, factor, steps, request)
            }
            Measure::Instantaneous { rewards, step } => {
                self.solve_unrolled(chain, up_to(step), request, |labelling, phase, _| {
                    Ok(if phase == Phase::Last {
                        Equation { goes_on: false, reward: labelling.rewards[rewards][0] }
                    } else {
                        Equation::OPEN
                    })
                })
            }
            Measure::TimedUntil { .. }
            | Measure::TimedReward { .. }
            | Measure::LongRunProbability { .. }
            | Measure::LongRunReward { .. } => {
                unreachable!("these are checked on the rates")
            }
        }
    }
}
