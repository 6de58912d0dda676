//! What every front end gives.

use super::expr::Expr;
use super::program::{Assignment, Program};
use super::query::{Query, Refusal};
use crate::base::{Error, Span};
use crate::chain::Chain;
use ratchain_algebra::{Fraction, Ring};

/// How much of a model to build.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    /// What the properties need.
    Needed,
    /// Every state, label and reward structure.
    Everything,
}

#[derive(Clone, Debug)]
pub(crate) enum Earning {
    /// Earned for each step, or unit of time, in a state.
    State,
    /// Earned for each move with this action.
    Action(Option<String>),
    /// Earned for each move, whatever its action.
    Move,
    /// For each transition: the value after its assignments and effects, with these values for the transient
    /// variables that it leaves alone. With `needs_effect`, a transition that assigns none of them earns nothing.
    Transition { defaults: Vec<Assignment>, needs_effect: bool },
}

#[derive(Clone, Debug)]
pub(crate) struct RewardItem {
    pub(crate) earning: Earning,
    pub(crate) guard: Expr,
    pub(crate) value: Expr,
}

impl RewardItem {
    pub(super) fn always(earning: Earning, value: Expr) -> Self {
        Self { earning, guard: Expr::boolean(true, &value.span), value }
    }
}

/// What the properties need to know about states.
pub(crate) struct Observations {
    pub(crate) conditions: Vec<Expr>,
    pub(crate) rewards: Vec<Vec<RewardItem>>,
    /// Whether a property needs to know which transition earns a reward, and not only the mean.
    pub(crate) tells_transitions: bool,
}

#[expect(clippy::large_enum_variant, reason = "a run has one")]
pub(crate) enum Behaviour {
    /// The file lists the states.
    Explicit(Box<Chain>),
    /// The states have yet to be explored.
    Implicit { program: Program, observations: Observations, ring: Ring },
}

pub(crate) struct Loaded {
    pub(crate) behaviour: Behaviour,
    pub(crate) queries: Vec<Query>,
    pub(crate) refusals: Vec<Refusal>,
    /// The names of the first conditions, and of the reward structures.
    pub(crate) label_names: Vec<String>,
    pub(crate) reward_names: Vec<String>,
    /// Functions that the declared bounds of the parameters keep from being negative, each with its place.
    pub(crate) margins: Vec<(Fraction, Span)>,
    pub(crate) warnings: Vec<Error>,
}
