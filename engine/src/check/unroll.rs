//! Step bounds, as an acyclic chain over pairs of a state and a step.

use crate::base::{Limits, Result, Watch};
use crate::chain::{Chain, Edge, Labelling, Rows};
use crate::model::query::Window;
use crate::reduce::Equation;

/// Where a step lies with respect to a window.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    Before,
    Within,
    Last,
}

const PHASES: [Phase; 3] = [Phase::Before, Phase::Within, Phase::Last];

pub(super) struct Unrolled {
    pub(super) rows: Rows,
    pub(super) equation_of: Vec<u32>,
    pub(super) equations: Vec<Equation>,
    /// Each node's state. The initial states come first.
    states: Vec<u32>,
    /// The first node of each step.
    layers: Vec<u32>,
}

impl Unrolled {
    /// With no last step, the window's first step leads back to itself. `equation` must stop at `Last`.
    /// `check_size` hears at each step how many transitions there will be at least.
    pub(super) fn new(
        chain: &Chain,
        starts: &[u32],
        window: Window,
        (limits, watch): (&Limits, &Watch),
        check_size: impl Fn(usize) -> Result<()>,
        mut equation: impl FnMut(&Labelling, Phase) -> Result<Equation>,
    ) -> Result<Self> {
        let equations = chain
            .labellings
            .iter()
            .flat_map(|labelling| PHASES.map(|phase| (labelling, phase)))
            .map(|(labelling, phase)| equation(labelling, phase));
        let equations: Vec<Equation> = equations.collect::<Result<_>>()?;
        let mut unrolled = Self {
            rows: Rows::default(),
            equation_of: Vec::new(),
            equations,
            states: starts.to_vec(),
            layers: vec![0],
        };
        let final_step = window.last.unwrap_or(window.first);
        // Each state's latest node; it is current if it is not below the start of the layer being filled.
        let mut latest: Vec<Option<u32>> = vec![None; chain.rows.len()];
        starts.iter().zip(0..).for_each(|(&state, node)| latest[state as usize] = Some(node));
        let (mut step, mut next_layer) = (0, unrolled.states.len() as u32);
        while let Some(&state) = unrolled.states.get(unrolled.rows.len()) {
            if unrolled.rows.len() as u32 == next_layer && step < final_step {
                unrolled.layers.push(next_layer);
                (step, next_layer) = (step + 1, unrolled.states.len() as u32);
                // A path this long has met a cycle, so every later step will have a node too.
                let least_nodes = if step > chain.rows.len() as u64 { final_step as usize } else { 0 };
                check_size(unrolled.rows.edges.len().max(least_nodes))?;
                limits.check_states(least_nodes)?;
            }
            let phase = if step < window.first {
                Phase::Before
            } else if window.last == Some(step) {
                Phase::Last
            } else {
                Phase::Within
            };
            let equation = chain.labelling_of[state as usize] * PHASES.len() as u32 + phase as u32;
            let current_from = if step < final_step { next_layer } else { unrolled.layers[step as usize] };
            for edge in chain.rows.row(state).iter().filter(|_| unrolled.equations[equation as usize].goes_on) {
                let to = latest[edge.to as usize].filter(|&node| node >= current_from).unwrap_or_else(|| {
                    unrolled.states.push(edge.to);
                    unrolled.states.len() as u32 - 1
                });
                latest[edge.to as usize] = Some(to);
                unrolled.rows.edges.push(Edge { to, ..*edge });
            }
            unrolled.rows.end_row()?;
            unrolled.equation_of.push(equation);
            limits.check_states(unrolled.states.len())?;
            watch.check()?;
        }
        Ok(unrolled)
    }

    pub(super) fn state(&self, node: u32) -> u32 {
        self.states[node as usize]
    }

    pub(super) fn step(&self, node: u32) -> u64 {
        self.layers.partition_point(|&start| start <= node) as u64 - 1
    }

    pub(super) fn name(&self, chain: &Chain, node: u32) -> String {
        format!("{}@{}", chain.state_name(self.state(node)), self.step(node))
    }
}
