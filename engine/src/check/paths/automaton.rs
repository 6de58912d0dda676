//! A deterministic automaton for LTL, by formula progression: its state is what the rest of the path has to satisfy.
//!
//! It needs no acceptance condition. In a bottom SCC of the chain, whatever is possible happens again and again, so
//! `a U b` is almost surely false if `b` is impossible there, and otherwise the same as the weak until. What is left
//! is a safety formula, which holds on the paths that never progress to false.

use super::diagram::{Decision, Diagram, Obligation};
use super::product::{Numbering, Observer, Product};
use crate::base::{Result, deeper};
use crate::chain::{Chain, bottom_components};
use crate::config::Run;
use crate::model::ltl::{Formula, Ltl, Shape};
use crate::reduce::Equation;
use hashbrown::HashMap;

/// What progression reads of a state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Letter {
    labelling: u32,
    /// The state's bottom SCC. With `None`, every step is right on all paths, and not only almost surely.
    bottom: Option<u32>,
}

/// The steps of progression on one chain, each computed once.
pub(super) struct Progression<'a> {
    chain: &'a Chain,
    ltl: &'a Ltl,
    run: &'a Run,
    diagram: Diagram<'a>,
    bottoms: Vec<Vec<u32>>,
    bottom_of: Vec<Option<u32>>,
    of_formula: HashMap<(Formula, Letter), Obligation>,
    of_obligation: HashMap<(Obligation, Letter), Obligation>,
    possible: HashMap<(Formula, u32), bool>,
}

impl<'a> Progression<'a> {
    /// Starts the automaton for the paths from `starts`.
    pub(super) fn new(chain: &'a Chain, starts: &[u32], ltl: &'a Ltl, run: &'a Run) -> Result<Self> {
        let bottoms = bottom_components(chain.rows.len(), starts, |state| chain.rows.row(state))?;
        let mut bottom_of = vec![None; chain.rows.len()];
        let mut absorbing = HashMap::new();
        for (members, number) in bottoms.iter().zip(0..) {
            // Absorbing states of one labelling have the same future, so they share their steps.
            let number = match members[..] {
                [only] => *absorbing.entry(chain.labelling_of[only as usize]).or_insert(number),
                _ => number,
            };
            members.iter().for_each(|&state| bottom_of[state as usize] = Some(number));
        }
        Ok(Self {
            chain,
            ltl,
            run,
            diagram: Diagram::new(ltl, run),
            bottoms,
            bottom_of,
            of_formula: HashMap::new(),
            of_obligation: HashMap::new(),
            possible: HashMap::new(),
        })
    }

    /// Whether the formula has a positive probability from some state of a bottom SCC.
    fn is_possible(&mut self, formula: Formula, bottom: u32) -> Result<bool> {
        if let Some(&known) = self.possible.get(&(formula, bottom)) {
            return Ok(known);
        }
        let starts = self.bottoms[bottom as usize].clone();
        let is_possible = self.product(&starts, formula, Formula::TRUE)?.equations.contains(&Equation::GOAL);
        self.possible.insert((formula, bottom), is_possible);
        Ok(is_possible)
    }

    /// What is left of a formula after one letter.
    fn formula_after(&mut self, formula: Formula, letter: Letter) -> Result<Obligation> {
        if let Some(&known) = self.of_formula.get(&(formula, letter)) {
            return Ok(known);
        }
        let rest = deeper(|| self.expand(formula, letter))?;
        self.of_formula.insert((formula, letter), rest);
        Ok(rest)
    }

    /// The expansion laws of LTL, and what is almost sure in a bottom SCC.
    fn expand(&mut self, formula: Formula, letter: Letter) -> Result<Obligation> {
        let shape = self.ltl.shape(formula);
        let (a, b) = match (shape, letter.bottom) {
            (Shape::Truth(value), _) => return Ok(Obligation::constant(value)),
            (Shape::Atom(condition, value), _) => {
                return Ok(Obligation::constant(
                    self.chain.labellings[letter.labelling as usize].holds[condition] == value,
                ));
            }
            (Shape::Next(a), _) => return Ok(self.diagram.variable(a)),
            (Shape::Until(_, b), Some(bottom)) if !self.is_possible(b, bottom)? => return Ok(Obligation::FALSE),
            (Shape::Until(Formula::TRUE, _), Some(_)) => return Ok(Obligation::TRUE),
            (Shape::Release(Formula::FALSE, b), Some(bottom)) => {
                return Ok(Obligation::constant(!self.is_possible(b.negation(), bottom)?));
            }
            (Shape::And(a, b) | Shape::Or(a, b) | Shape::Until(a, b) | Shape::Release(a, b), _) => (a, b),
        };
        let (a, b) = (self.formula_after(a, letter)?, self.formula_after(b, letter)?);
        let diagram = &mut self.diagram;
        match shape {
            Shape::Until(..) => {
                let again = diagram.variable(formula);
                diagram.and(a, again).and_then(|later| diagram.or(b, later))
            }
            Shape::Release(..) => {
                let again = diagram.variable(formula);
                diagram.or(a, again).and_then(|later| diagram.and(b, later))
            }
            Shape::And(..) => diagram.and(a, b),
            _ => diagram.or(a, b),
        }
    }

    /// What is left of an obligation after one letter: each variable is replaced by what is left of it.
    fn after(&mut self, obligation: Obligation, letter: Letter) -> Result<Obligation> {
        let Some(Decision { variable, high, low }) = self.diagram.decision(obligation) else { return Ok(obligation) };
        if let Some(&known) = self.of_obligation.get(&(obligation, letter)) {
            return Ok(known);
        }
        let variable = self.formula_after(variable, letter)?;
        let high = deeper(|| self.after(high, letter))?;
        let low = deeper(|| self.after(low, letter))?;
        let rest = self.diagram.and(variable, high).and_then(|both| self.diagram.or(both, low))?;
        self.of_obligation.insert((obligation, letter), rest);
        Ok(rest)
    }

    /// The chain beside the automaton for two formulas: the `event` whose probability counts, and a reward's `goal`.
    pub(super) fn product(&mut self, starts: &[u32], event: Formula, goal: Formula) -> Result<LtlProduct> {
        let (chain, run) = (self.chain, self.run);
        let first = Tag { event: self.diagram.variable(event), goal: self.diagram.variable(goal) };
        let mut automaton = Automaton { progression: self, first, tags: Numbering::new() };
        let product = Product::new(chain, starts, &mut automaton, run)?;
        let tags = || product.nodes.iter().map(|&(_, tag)| automaton.tags.get(tag));
        let equation = |tag: &Tag| match tag.event.verdict() {
            Some(true) => Equation::GOAL,
            Some(false) => Equation::MISS,
            None => Equation::OPEN,
        };
        let mut equations: Vec<Equation> = tags().map(equation).collect();
        // A path that stays undecided for ever has never violated its safety formula.
        for node in bottom_components(equations.len(), &product.roots, |node| product.rows.row(node))?.concat() {
            if equations[node as usize] == Equation::OPEN {
                equations[node as usize] = Equation::GOAL;
            }
        }
        let awaits_goal = tags().map(|tag| tag.goal.verdict().is_none()).collect();
        Ok(LtlProduct { product, equations, awaits_goal })
    }
}

pub(super) struct LtlProduct {
    pub(super) product: Product,
    /// Each node's equation for the probability of the event.
    pub(super) equations: Vec<Equation>,
    /// For each node, whether the goal is still undecided.
    pub(super) awaits_goal: Vec<bool>,
}

/// What is left of the two formulas from the next state on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Tag {
    event: Obligation,
    goal: Obligation,
}

struct Automaton<'p, 'a> {
    progression: &'p mut Progression<'a>,
    first: Tag,
    tags: Numbering<Tag>,
}

impl Automaton<'_, '_> {
    fn read(&mut self, tag: Tag, state: u32) -> Result<u32> {
        let progression = &mut *self.progression;
        let labelling = progression.chain.labelling_of[state as usize];
        let event =
            progression.after(tag.event, Letter { labelling, bottom: progression.bottom_of[state as usize] })?;
        // A reward is earned until the goal has happened, however sure that is beforehand.
        let goal = progression.after(tag.goal, Letter { labelling, bottom: None })?;
        Ok(self.tags.number(Tag { event, goal }))
    }
}

impl Observer for Automaton<'_, '_> {
    fn start(&mut self, state: u32) -> Result<u32> {
        self.read(self.first, state)
    }

    fn goes_on(&self, _: u32, tag: u32) -> bool {
        let Tag { event, goal } = self.tags.get(tag);
        event.verdict().is_none_or(|holds| holds && goal.verdict().is_none())
    }

    fn follow(&mut self, state: u32, tag: u32, edge: usize) -> Result<u32> {
        self.read(*self.tags.get(tag), self.progression.chain.rows.row(state)[edge].to)
    }
}
