//! Binary decision diagrams (BDDs) for monotone Boolean functions whose variables are LTL formulas.
//!
//! Equal functions get equal handles, so they can be the states of an automaton. A family of deadlines is tested from
//! its strongest member down, and once one holds, so do the rest. That keeps at most one deadline in a conjunction.

use super::product::Numbering;
use crate::base::{Result, deeper};
use crate::config::Run;
use crate::model::ltl::{Formula, Ltl};
use hashbrown::HashMap;

/// What the rest of a path has to satisfy, as a node of the diagram.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Obligation(u32);

impl Obligation {
    pub(super) const FALSE: Self = Self(0);
    pub(super) const TRUE: Self = Self(1);

    pub(super) fn constant(value: bool) -> Self {
        Self(value.into())
    }

    pub(super) fn verdict(self) -> Option<bool> {
        (self <= Self::TRUE).then_some(self == Self::TRUE)
    }
}

/// `(variable & high) | low`, where `low` implies `high`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Decision {
    pub(super) variable: Formula,
    pub(super) high: Obligation,
    pub(super) low: Obligation,
}

/// The variable of the highest rank is tested first.
pub(super) struct Diagram<'a> {
    ltl: &'a Ltl,
    run: &'a Run,
    decisions: Numbering<Decision>,
    /// The computed table, by the operator's absorbing constant and the operands.
    computed: HashMap<[Obligation; 3], Obligation>,
}

impl<'a> Diagram<'a> {
    const TERMINALS: u32 = 2;

    pub(super) fn new(ltl: &'a Ltl, run: &'a Run) -> Self {
        Self { ltl, run, decisions: Numbering::new(), computed: HashMap::new() }
    }

    /// `None` for a constant.
    pub(super) fn decision(&self, node: Obligation) -> Option<Decision> {
        node.0.checked_sub(Self::TERMINALS).map(|number| *self.decisions.get(number))
    }

    /// The node's two branches on `variable`, which no variable of the node outranks.
    fn cofactors(&self, node: Obligation, variable: Formula) -> (Obligation, Obligation) {
        match self.decision(node) {
            Some(top) if top.variable == variable => (top.high, top.low),
            Some(top) if self.ltl.rank(top.variable).family == self.ltl.rank(variable).family => (top.high, node),
            _ => (node, node),
        }
    }

    fn node(&mut self, decision: Decision) -> Obligation {
        if self.cofactors(decision.low, decision.variable).0 == decision.high {
            return decision.low;
        }
        Obligation(self.decisions.number(decision) + Self::TERMINALS)
    }

    pub(super) fn variable(&mut self, formula: Formula) -> Obligation {
        match formula {
            Formula::TRUE => Obligation::TRUE,
            Formula::FALSE => Obligation::FALSE,
            variable => self.node(Decision { variable, high: Obligation::TRUE, low: Obligation::FALSE }),
        }
    }

    pub(super) fn and(&mut self, a: Obligation, b: Obligation) -> Result<Obligation> {
        self.apply(Obligation::FALSE, a, b)
    }

    pub(super) fn or(&mut self, a: Obligation, b: Obligation) -> Result<Obligation> {
        self.apply(Obligation::TRUE, a, b)
    }

    /// Shannon expansion of a conjunction, if `absorbing` is false, or of a disjunction.
    fn apply(&mut self, absorbing: Obligation, a: Obligation, b: Obligation) -> Result<Obligation> {
        let (a, b) = (a.min(b), a.max(b));
        let Some((left, right)) = self.decision(a).zip(self.decision(b)).filter(|_| a != b) else {
            return Ok(if a == absorbing || b == absorbing { absorbing } else { b });
        };
        if let Some(&known) = self.computed.get(&[absorbing, a, b]) {
            return Ok(known);
        }
        self.run.watch.check()?;
        self.run.limits.check_states(self.computed.len())?;
        let variable = std::cmp::max_by_key(left.variable, right.variable, |&formula| self.ltl.rank(formula));
        let (a_high, a_low) = self.cofactors(a, variable);
        let (b_high, b_low) = self.cofactors(b, variable);
        let high = deeper(|| self.apply(absorbing, a_high, b_high))?;
        let low = deeper(|| self.apply(absorbing, a_low, b_low))?;
        let result = self.node(Decision { variable, high, low });
        self.computed.insert([absorbing, a, b], result);
        Ok(result)
    }
}
