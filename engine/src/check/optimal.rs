//! The least and the greatest value over the schedulers of an MDP, as a system of Bellman equations.

use super::checker::{Checker, Request};
use super::measures::until_equation;
use super::unroll::{Phase, Unrolled};
use crate::base::{Error, Result};
use crate::chain::{Chain, Edge, Labelling, Weight};
use crate::linear::Aim;
use crate::model::query::{Measure, Recurrence, Window};
use crate::reduce::{
    Equation, FIRST_STATE, GOAL, INFINITE, Lumping, MISS, Objective, Process, Question, reduce_process,
};
use crate::result::{Quantity, Reduction, Stage};
use crate::syntax::ast::Direction;

type EquationOf<'a> = dyn Fn(&Labelling, Phase) -> Equation + 'a;

/// A measure as an optimisation over an unrolled MDP.
struct Task<'a> {
    window: Window,
    /// A state that goes on earns nothing here, since that depends on its choice.
    equation: Box<EquationOf<'a>>,
    /// The structure whose rewards each step earns.
    earns: Option<usize>,
    objective: Objective,
    negated: bool,
}

pub(super) fn unsupported(what: &str) -> Error {
    Error::input(format!("{what} are not supported in an MDP"))
        .note("--scheduler FILE makes a chain of it, which has them")
}

fn task(measure: &Measure, direction: Direction) -> Result<Task<'_>> {
    let up_to = |last: u64| Window { first: 0, last: Some(last) };
    let plain = |objective| Task {
        window: Window::ALWAYS,
        equation: Box::new(|_, _| Equation::OPEN),
        earns: None,
        objective,
        negated: false,
    };
    Ok(match *measure {
        Measure::Until { stay, target, window, negated } => Task {
            window,
            equation: Box::new(move |labelling, phase| until_equation(labelling, stay, target, phase)),
            negated,
            ..plain(if window.last.is_some() { Objective::Bounded } else { Objective::Reach })
        },
        Measure::RewardUntil { rewards, target } => Task {
            equation: Box::new(
                move |labelling, _| if labelling.holds[target] { Equation::MISS } else { Equation::OPEN },
            ),
            earns: Some(rewards),
            ..plain(Objective::RewardUntil)
        },
        Measure::Total { rewards } => Task { earns: Some(rewards), ..plain(Objective::TotalReward) },
        Measure::Cumulative { rewards, steps } => Task {
            window: up_to(steps),
            equation: Box::new(|_, phase| if phase == Phase::Last { Equation::MISS } else { Equation::OPEN }),
            earns: Some(rewards),
            ..plain(Objective::Bounded)
        },
        Measure::Instantaneous { rewards, step } => Task {
            window: up_to(step),
            equation: Box::new(move |labelling, phase| match phase {
                Phase::Last => Equation { goes_on: false, reward: labelling.rewards[rewards][0] },
                _ => Equation::OPEN,
            }),
            ..plain(Objective::Bounded)
        },
        // The least chance of `G F a` is 1 less the greatest of `F G !a`, and the other way round.
        Measure::Path { recurrence: Some(Recurrence { stays, .. }), .. } => {
            let negated = direction == Direction::Min;
            Task { negated, ..plain(Objective::Recurrence { is_marked: Vec::new(), stays: stays != negated }) }
        }
        Measure::Path { .. } | Measure::RewardOnPaths { .. } => {
            return Err(unsupported("LTL formulas other than `G F a` and `F G a`"));
        }
        Measure::CostlyUntil { .. } => return Err(unsupported("bounds on rewards")),
        Measure::Discounted { .. } => return Err(unsupported("discounted rewards")),
        Measure::LongRunProbability { .. } | Measure::LongRunReward { .. } => {
            return Err(unsupported("long-run averages"));
        }
        Measure::TimedUntil { .. } | Measure::TimedReward { .. } => return Err(unsupported("time bounds")),
    })
}

impl Checker<'_> {
    fn check_reward(&self, reward: Weight, chain: &Chain, state: u32) -> Result<Weight> {
        match self.weights.as_constant(self.weights.stand_in(reward)) {
            Some(value) if value < 0 => {
                Err(unsupported("negative rewards")
                    .note(format!("the state {} earns {value}", chain.state_name(state))))
            }
            _ => Ok(reward),
        }
    }

    /// The process, and the number in it of each of the unrolling's nodes. A node whose value is 0 or 1 is a sink.
    fn process(
        &mut self,
        chain: &Chain,
        unrolled: &Unrolled,
        task: &Task<'_>,
        is_probability: bool,
    ) -> Result<(Process, Vec<u32>)> {
        let equations = || unrolled.equation_of.iter().map(|&number| unrolled.equations[number as usize]);
        let mut fresh = FIRST_STATE..;
        let number = |equation: Equation| match equation {
            Equation::MISS => MISS,
            Equation::GOAL if is_probability => GOAL,
            _ => fresh.next().unwrap_or(INFINITE),
        };
        let (numbers, mut process): (Vec<u32>, _) = (equations().map(number).collect(), Process::new());
        // The rewards of a labelling's choices, once they have been checked.
        let mut known: Vec<Vec<Weight>> = vec![Vec::new(); chain.labellings.len()];
        for ((node, mut row), equation) in
            unrolled.rows.iter().zip(equations()).filter(|((node, _), _)| numbers[*node as usize] >= FIRST_STATE)
        {
            self.run.watch.check()?;
            let state = unrolled.state(node);
            let (labelling, rewards) =
                (chain.labelling(state), &mut known[chain.labelling_of[state as usize] as usize]);
            if !equation.goes_on {
                process.push_choice(
                    [Edge { to: MISS, weight: Weight::ONE }],
                    self.check_reward(equation.reward, chain, state)?,
                )?;
                process.end_node();
                continue;
            }
            for (position, edges) in chain.choices(state).enumerate() {
                if position == rewards.len() {
                    let earned = |structure: usize| {
                        let [of_state, of_actions] = labelling.rewards[structure];
                        self.weights.add(
                            of_state,
                            labelling.choices.get(position).map_or(of_actions, |own| own.rewards[structure]),
                        )
                    };
                    let reward = task.earns.map_or(Ok(Weight::ZERO), earned)?;
                    rewards.push(self.check_reward(reward, chain, state)?);
                }
                let own;
                (own, row) = row.split_at(edges.len());
                process.push_choice(
                    own.iter().map(|edge| Edge { to: numbers[edge.to as usize], ..*edge }),
                    rewards[position],
                )?;
            }
            process.end_node();
        }
        Ok((process, numbers))
    }

    /// The optimal value of one `P` or `R` operator in each state of the request.
    pub(super) fn optimum(
        &mut self,
        chain: &Chain,
        measure: &Measure,
        direction: Option<Direction>,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let mut task = task(measure, direction.unwrap_or(Direction::Max))?;
        let Some(direction) = direction else {
            let state = chain.first_real_choice()?.map(|state| chain.state_name(state)).unwrap_or_default();
            let error = Error::input("this model is an MDP with a real choice, so the value depends on the scheduler");
            return Err(error
                .note("ask for the least or the greatest, as in Pmin=? or Rmax=?")
                .note(format!("there is a choice in the state {state}")));
        };
        let (run, is_probability) = (self.run, measure.is_probability());
        let equation = |labelling: &Labelling, phase| Ok((task.equation)(labelling, phase));
        let unrolled =
            Unrolled::new(chain, request.states, task.window, (&run.limits, &run.watch), |_| Ok(()), equation)?;
        let (process, numbers) = self.process(chain, &unrolled, &task, is_probability)?;
        if let (Objective::Recurrence { is_marked, .. }, Measure::Path { recurrence: Some(own), .. }) =
            (&mut task.objective, measure)
        {
            let holds =
                (0..numbers.len() as u32).map(|node| chain.labelling(unrolled.state(node)).holds[own.condition]);
            *is_marked =
                [false; FIRST_STATE as usize].into_iter().chain(holds.map(|holds| holds != task.negated)).collect();
        }
        let question = Question {
            objective: task.objective,
            maximises: (direction == Direction::Max) != task.negated,
            is_probability,
            roots: &numbers[..request.states.len()],
            lumps: run.switches.lumping != Lumping::Off && !run.keeps_scheduler,
        };
        let (mut system, correspondence) = reduce_process(&process, &question, &mut self.weights, &run.watch)?;
        if task.negated {
            system.negate();
        }
        self.statistics.reduced_states += system.states().len() as u64;
        let (ring, roots, stage) =
            (chain.weights.ring(), system.roots.clone(), Stage::of_choices(system, &self.weights));
        let value = |(position, root): (usize, u32)| match root {
            INFINITE => Quantity::Infinite,
            MISS | GOAL => Quantity::constant(ring, u8::from(root == GOAL)),
            _ if request.aim == Aim::Qualitative => Quantity::constant(ring, (1, 2)),
            _ => Quantity::Numeric(stage.output(position)),
        };
        let values = roots.into_iter().enumerate().map(value).collect();
        if run.keeps_scheduler {
            let nodes = (0..).zip(numbers).filter(|&(_, number)| number >= FIRST_STATE);
            let places = nodes.map(|(node, _)| (unrolled.state(node), unrolled.step(node))).collect();
            self.reductions.push(Reduction {
                process,
                correspondence,
                stage,
                places,
                last_step: task.window.last.unwrap_or(task.window.first),
            });
        }
        Ok(values)
    }
}
