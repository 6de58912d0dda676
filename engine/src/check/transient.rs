//! Bounds on steps and on time with no unrolling: as stages of the numeric form, or by the graph alone.

use super::checker::{Checker, Request};
use crate::base::{Result, Watch};
use crate::chain::{Chain, Edge, Rows, Weight};
use crate::linear::Aim;
use crate::model::query::{Measure, Window};
use crate::result::{Horizon, Quantity, Scheme};
use hashbrown::HashMap;
use rug::Rational;

/// What a path does in a state before the horizon.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Motion {
    Moves,
    /// It stays there, and keeps that state's value.
    Stays,
    /// It is lost, and is worth this, whatever the state is worth at the horizon.
    Ends(Weight),
}

/// The expected value of the state at a horizon, or the sum of the values up to there.
pub(super) struct Transient<'a> {
    pub(super) horizon: Horizon,
    pub(super) accumulates: bool,
    /// Each step multiplies the later values by this.
    pub(super) discount: Weight,
    pub(super) motion: &'a dyn Fn(u32) -> Motion,
    /// One for each state.
    pub(super) values: Vec<Weight>,
}

/// Where an until counts its target: after the first horizon, and for the length of the second if there is one.
pub(super) struct Span {
    pub(super) wait: Option<Horizon>,
    pub(super) length: Option<Horizon>,
}

impl Span {
    pub(super) fn of_steps(Window { first, last }: Window) -> Self {
        Self {
            wait: (first > 0).then_some(Horizon::Steps(first)),
            length: last.map(|last| Horizon::Steps(last - first)),
        }
    }

    pub(super) fn of_times(first: &Rational, last: Option<&Rational>) -> Self {
        let length =
            |last: &Rational| if last == first { Horizon::Steps(0) } else { Horizon::Time((last - first).into()) };
        Self { wait: (*first > 0).then(|| Horizon::Time(first.clone())), length: last.map(length) }
    }
}

/// Whether a probability can be above 0, and whether it can be below 1.
type Possible = [bool; 2];

fn possible(value: Weight) -> Possible {
    [value != Weight::ZERO, value != Weight::ONE]
}

impl Transient<'_> {
    /// Each state's distance from a value that `counts` accepts.
    fn distances(&self, backwards: &Rows, counts: impl Fn(Weight) -> bool) -> Vec<u32> {
        let is_source = |&state: &u32| {
            counts(self.values[state as usize]) || matches!((self.motion)(state), Motion::Ends(value) if counts(value))
        };
        let sources: Vec<u32> = (0..backwards.len() as u32).filter(is_source).collect();
        backwards.distances_through(&sources, |state| (self.motion)(state) == Motion::Moves)
    }

    /// What the graph says of each state's probability.
    fn extremes(&self, chain: &Chain, watch: &Watch) -> Result<Vec<Possible>> {
        let backwards = chain.rows.reversed();
        let Horizon::Steps(steps) = self.horizon else {
            // At any time, a CTMC can be in every state that it can reach.
            let [above, below] = [0, 1].map(|side| self.distances(&backwards, |value| possible(value)[side]));
            return Ok(above.iter().zip(below).map(|(&above, below)| [above != u32::MAX, below != u32::MAX]).collect());
        };
        let mut known: Vec<Possible> = self.values.iter().map(|&value| possible(value)).collect();
        let mut pending: Vec<u32> = (0..known.len() as u32).collect();
        // Each step looks only at the predecessors of the states that have changed.
        for _ in 0..steps {
            watch.check()?;
            let next = |state: u32| match (self.motion)(state) {
                Motion::Moves => {
                    [0, 1].map(|side| chain.rows.row(state).iter().any(|edge| known[edge.to as usize][side]))
                }
                Motion::Stays => known[state as usize],
                Motion::Ends(value) => possible(value),
            };
            let changes: Vec<(u32, Possible)> = pending
                .iter()
                .map(|&state| (state, next(state)))
                .filter(|(state, next)| *next != known[*state as usize])
                .collect();
            if changes.is_empty() {
                break;
            }
            changes.iter().for_each(|&(state, next)| known[state as usize] = next);
            pending = changes.iter().flat_map(|&(state, _)| backwards.row(state)).map(|edge| edge.to).collect();
            pending.sort_unstable();
            pending.dedup();
        }
        Ok(known)
    }
}

/// A state of the chain, or all the states that keep one value for ever.
#[derive(Clone, Copy)]
enum Node {
    State(u32),
    Constant(Weight),
}

/// Numbers the nodes of a stage in the order in which they are found.
struct Nodes {
    list: Vec<Node>,
    of_state: Vec<u32>,
    of_constant: HashMap<Weight, u32>,
}

impl Nodes {
    fn number(&mut self, node: Node) -> u32 {
        let known = match node {
            Node::State(state) => &mut self.of_state[state as usize],
            Node::Constant(value) => self.of_constant.entry(value).or_insert(u32::MAX),
        };
        if *known == u32::MAX {
            *known = self.list.len() as u32;
            self.list.push(node);
        }
        *known
    }
}

impl Checker<'_> {
    /// The values in the request's states. `chain` has the rates, if it is a CTMC.
    pub(super) fn transient(
        &mut self,
        chain: &Chain,
        transient: &Transient<'_>,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let ring = chain.weights.ring();
        self.latest = None;
        if request.aim == Aim::Qualitative {
            let known = transient.extremes(chain, &self.run.watch)?;
            let halves = |[above, below]: Possible| u8::from(above) + u8::from(!below);
            return Ok(request
                .states
                .iter()
                .map(|&state| Quantity::constant(ring, (halves(known[state as usize]), 2)))
                .collect());
        }
        let steps = if let Horizon::Steps(steps) = transient.horizon { Some(steps) } else { None };
        // A state that is too far from every value is worth exactly 0, which no enclosure could show.
        let reach = steps.map_or(u64::MAX, |steps| steps + u64::from(!transient.accumulates)).min(u32::MAX.into());
        let distances = transient.distances(&chain.rows.reversed(), |value| value != Weight::ZERO);
        let node_of = |state: u32| match ((transient.motion)(state), transient.values[state as usize]) {
            _ if u64::from(distances[state as usize]) >= reach => Node::Constant(Weight::ZERO),
            (Motion::Stays, value) => Node::Constant(value),
            (Motion::Ends(earlier), value) if earlier == value || steps.is_none() => Node::Constant(earlier),
            _ => Node::State(state),
        };
        let mut nodes =
            Nodes { list: Vec::new(), of_state: vec![u32::MAX; chain.rows.len()], of_constant: HashMap::new() };
        let roots: Vec<u32> = request.states.iter().map(|&state| nodes.number(node_of(state))).collect();
        let (mut rows, mut constants) = (Rows::default(), Vec::new());
        while let Some(&node) = nodes.list.get(rows.len()) {
            self.run.watch.check()?;
            let (value, motion) = match node {
                Node::State(state) => (transient.values[state as usize], (transient.motion)(state)),
                Node::Constant(value) => (value, Motion::Ends(value)),
            };
            match (motion, node) {
                (Motion::Ends(value), _) if steps.is_some() && value != Weight::ZERO => {
                    rows.edges.push(Edge { to: nodes.number(Node::Constant(value)), weight: Weight::ONE })
                }
                (Motion::Moves, Node::State(state)) => {
                    for edge in chain.rows.row(state) {
                        let weight = self.weights.mul(edge.weight, transient.discount)?;
                        rows.edges.push(Edge { to: nodes.number(node_of(edge.to)), weight });
                    }
                }
                _ => {}
            }
            rows.end_row()?;
            constants.push(value);
        }
        let scheme = Scheme::Transient { horizon: transient.horizon.clone(), accumulates: transient.accumulates };
        let stage = self.stage(scheme, (rows, constants), roots);
        let value = |(position, &root): (usize, &u32)| match nodes.list[root as usize] {
            Node::Constant(value) if value <= Weight::ONE => Quantity::constant(ring, u8::from(value == Weight::ONE)),
            _ => Quantity::Numeric(stage.output(position)),
        };
        let values: Vec<Quantity> = stage.roots.iter().enumerate().map(value).collect();
        if request.averages { Ok(vec![self.mean(&values)?]) } else { Ok(values) }
    }

    /// The expected reward at a horizon, or with `accumulates` up to there.
    pub(super) fn transient_reward(
        &mut self,
        chain: &Chain,
        rewards: usize,
        (horizon, accumulates, discount): (Horizon, bool, Weight),
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let mut by_labelling = Vec::new();
        for labelling in &chain.labellings {
            by_labelling.push(if accumulates {
                labelling.reward_rate(rewards, &mut self.weights)?
            } else {
                labelling.rewards[rewards][0]
            });
        }
        let values = chain.labelling_of.iter().map(|&labelling| by_labelling[labelling as usize]).collect();
        self.transient(
            chain,
            &Transient { horizon, accumulates, discount, motion: &|_| Motion::Moves, values },
            request,
        )
    }

    /// The paths that wait in `stay` go on from the values of the plain until. A negation is computed on its own paths,
    /// since subtracting from 1 would lose the digits of a small one.
    pub(super) fn transient_until(
        &mut self,
        chain: &Chain,
        (stay, target, negated): (usize, usize, bool),
        Span { wait, length }: Span,
        request: Request<'_>,
    ) -> Result<Vec<Quantity>> {
        let holds = |state: u32, condition: usize| chain.labelling(state).holds[condition];
        let [hit, miss] = if negated { [Weight::ZERO, Weight::ONE] } else { [Weight::ONE, Weight::ZERO] };
        let all: Vec<u32> = (0..chain.rows.len() as u32).collect();
        let at_target: Vec<Weight> = all.iter().map(|&state| if holds(state, target) { hit } else { miss }).collect();
        let of =
            |horizon, motion, values| Transient { horizon, accumulates: false, discount: Weight::ONE, motion, values };
        let searching =
            |state: u32| if holds(state, stay) && !holds(state, target) { Motion::Moves } else { Motion::Stays };
        let waiting = |state: u32| if holds(state, stay) { Motion::Moves } else { Motion::Ends(miss) };
        let inner = if wait.is_some() { Request { states: &all, averages: false, ..request } } else { request };
        let later = match (length, &wait) {
            (Some(Horizon::Steps(0)), Some(_)) => None,
            (Some(length), _) => Some(self.transient(chain, &of(length, &searching, at_target.clone()), inner)?),
            (None, _) => {
                Some(self.measure(chain, &Measure::Until { stay, target, window: Window::ALWAYS, negated }, inner)?)
            }
        };
        let Some(wait) = wait else { return Ok(later.unwrap_or_default()) };
        let mut values = later.map_or(Ok(at_target), |later| self.as_weights(&later))?;
        if matches!(wait, Horizon::Time(_)) {
            // A CTMC almost surely entered its state before the wait was over.
            all.iter().filter(|&&state| !holds(state, stay)).for_each(|&state| values[state as usize] = miss);
        }
        self.transient(chain, &of(wait, &waiting, values), request)
    }
}
