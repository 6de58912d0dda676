//! Chains built in code, with no PRISM text.

use crate::base::{Error, Limits, Result, Source, Span, check_parameter_names};
use crate::chain::{Draft, DraftState, Weight, Weights};
use crate::config::{Config, Run};
use crate::model::scope::Scope;
use crate::result::Reachability;
use ratchain_algebra::Ring;

/// A parametric DTMC as in Definition 3 of the paper: numbered states, a parametric transition
/// matrix and a parametric initial distribution. A state with no transitions is absorbing.
///
/// ```
/// use ratchain::{ChainBuilder, Config};
///
/// let mut chain = ChainBuilder::new(&["p", "a"])?;
/// chain.initial(0, "a")?.initial(1, "1 - a")?;
/// chain.transition(0, 1, "p")?.transition(0, 2, "1 - p")?;
/// chain.transition(1, 0, "1/2")?.transition(1, 3, "1/2")?;
///
/// let reach = chain.reachability(&[2, 3], &Config::default())?;
/// assert_eq!(reach.between(0, 3).unwrap().to_string(), "p/(2-p)");
/// assert_eq!(reach.total().to_string(), "1");
/// # Ok::<(), ratchain::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ChainBuilder {
    weights: Weights,
    draft: Draft,
    limits: Limits,
}

impl ChainBuilder {
    /// A chain with these parameters and no states.
    pub fn new(parameters: &[&str]) -> Result<Self> {
        check_parameter_names(parameters.iter().copied(), |error, _| error)?;
        Ok(Self {
            weights: Weights::new(&Ring::new(parameters.iter().copied())),
            draft: Draft::default(),
            limits: Limits::default(),
        })
    }

    /// Parses a probability, and makes room for the states up to `last`.
    fn weight(&mut self, name: String, text: &str, last: usize) -> Result<(Weight, Span)> {
        let span = Source::new(name, text).whole();
        let value = self.limits.with_stack(|| Scope::new(self.weights.ring(), &span, &self.limits).formula(&span))?;
        self.limits.check_states(last.saturating_add(1))?;
        self.draft.states.resize(self.draft.states.len().max(last + 1), DraftState::default());
        Ok((value.intern(&span, &mut self.weights, &mut self.draft.requirements)?, span))
    }

    /// Adds `probability`, a formula over the parameters, to the transition between two states.
    pub fn transition(&mut self, from: usize, to: usize, probability: &str) -> Result<&mut Self> {
        let (weight, span) = self.weight(format!("transition {from} -> {to}"), probability, from.max(to))?;
        self.draft.states[from].transitions.push((to, weight, Some(span)));
        Ok(self)
    }

    /// Adds `probability`, a formula over the parameters, to the chance of starting in `state`.
    pub fn initial(&mut self, state: usize, probability: &str) -> Result<&mut Self> {
        let (weight, _) = self.weight(format!("initial state {state}"), probability, state)?;
        match self.draft.initial.iter_mut().find(|(known, _)| *known as usize == state) {
            Some((_, sum)) => *sum = self.weights.add(*sum, weight)?,
            None => self.draft.initial.push((state as u32, weight)),
        }
        Ok(self)
    }

    /// Makes the targets absorbing, and computes the chance of reaching each from each initial state.
    pub fn reachability(&self, targets: &[usize], config: &Config) -> Result<Reachability> {
        let mut draft = self.draft.clone();
        if draft.initial.is_empty() {
            return Err(Error::input("the chain has no initial state"));
        }
        for (index, &target) in targets.iter().enumerate() {
            if target >= draft.states.len() || targets[..index].contains(&target) {
                return Err(Error::input(format!("the target {target} is not a state, or is listed twice")));
            }
            let label = draft.label(&target.to_string());
            draft.states[target].labels.push(label);
            draft.states[target].transitions.clear();
        }
        let everywhere = draft.label("true");
        draft.states.iter_mut().for_each(|state| state.labels.push(everywhere));
        let run = Run::new(config)?;
        let mut chain = draft.finish(self.weights.clone(), 0, &run.watch)?;
        let start = chain.initial.iter().map(|&(_, weight)| (weight, None));
        chain
            .requirements
            .distribution(start, None, &mut chain.weights)
            .map_err(|error| error.note("in the initial distribution"))?;
        run.reachability(chain, targets)
    }
}
