//! LTL formulas in negation normal form, each stored once and after its parts.

use hashbrown::HashMap;

/// The steps at which a target counts, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) first: u64,
    pub(crate) last: Option<u64>,
}

impl Window {
    pub(crate) const ALWAYS: Self = Self { first: 0, last: None };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Formula(u32);

impl Formula {
    pub(crate) const TRUE: Self = Self(0);
    pub(crate) const FALSE: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// Each formula is stored next to its negation.
    pub(crate) fn negation(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Truth(bool),
    /// One of the chain's conditions has this truth value.
    Atom(usize, bool),
    And(Formula, Formula),
    Or(Formula, Formula),
    Next(Formula),
    Until(Formula, Formula),
    Release(Formula, Formula),
}

/// A formula's place in the order of implication. Of two formulas in one family, the stronger implies the other.
/// The bounded untils over the same operands are a family, as are their negations; any other formula is alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    pub(crate) family: Formula,
    strength: i64,
}

#[derive(Debug)]
pub(crate) struct Ltl {
    ranks: HashMap<Formula, Rank>,
    shapes: Vec<Shape>,
    formulas: HashMap<Shape, Formula>,
}

impl Ltl {
    pub(super) fn new() -> Self {
        Self { shapes: vec![Shape::Truth(true), Shape::Truth(false)], formulas: HashMap::new(), ranks: HashMap::new() }
    }

    pub(crate) fn shape(&self, formula: Formula) -> Shape {
        self.shapes[formula.index()]
    }

    pub(crate) fn rank(&self, formula: Formula) -> Rank {
        self.ranks.get(&formula).copied().unwrap_or(Rank { family: formula, strength: 0 })
    }

    fn intern(&mut self, shape: Shape, negation: Shape) -> Formula {
        if let Some(&known) = self.formulas.get(&shape) {
            return known;
        }
        let formula = Formula(self.shapes.len() as u32);
        self.shapes.extend([shape, negation]);
        self.formulas.extend([(shape, formula), (negation, formula.negation())]);
        formula
    }

    pub(super) fn atom(&mut self, condition: usize) -> Formula {
        self.intern(Shape::Atom(condition, true), Shape::Atom(condition, false))
    }

    pub(super) fn and(&mut self, a: Formula, b: Formula) -> Formula {
        match (a.min(b), a.max(b)) {
            (Formula::TRUE, other) => other,
            (Formula::FALSE, _) => Formula::FALSE,
            (a, b) => self.intern(Shape::And(a, b), Shape::Or(a.negation(), b.negation())),
        }
    }

    pub(super) fn or(&mut self, a: Formula, b: Formula) -> Formula {
        self.and(a.negation(), b.negation()).negation()
    }

    pub(super) fn next(&mut self, a: Formula) -> Formula {
        self.intern(Shape::Next(a), Shape::Next(a.negation()))
    }

    /// `stay & X later`.
    fn step(&mut self, stay: Formula, later: Formula) -> Formula {
        let next = self.next(later);
        self.and(stay, next)
    }

    /// `stay U<=steps target`, unrolled. An earlier deadline implies a later one.
    fn deadline(&mut self, stay: Formula, target: Formula, steps: u64) -> Formula {
        let is_trivial = stay == Formula::FALSE || target <= Formula::FALSE;
        let (mut formula, mut family) = (target, None);
        for deadline in 1..=steps as i64 {
            let later = self.step(stay, formula);
            formula = self.or(target, later);
            if !is_trivial {
                let family = *family.get_or_insert(formula);
                self.ranks.insert(formula, Rank { family, strength: -deadline });
                self.ranks.insert(formula.negation(), Rank { family: family.negation(), strength: deadline });
            }
        }
        formula
    }

    pub(super) fn until(&mut self, stay: Formula, target: Formula, window: Window) -> Formula {
        let within = match window.last {
            None => self.intern(Shape::Until(stay, target), Shape::Release(stay.negation(), target.negation())),
            Some(last) => self.deadline(stay, target, last - window.first),
        };
        (0..window.first).fold(within, |later, _| self.step(stay, later))
    }

    /// Whether its form shows that a path which satisfies it does so after finitely many steps.
    pub(super) fn is_co_safe(&self, formula: Formula) -> bool {
        let (mut seen, mut pending) = (hashbrown::HashSet::new(), vec![formula]);
        while let Some(part) = pending.pop() {
            match self.shape(part) {
                _ if !seen.insert(part) => {}
                Shape::Release(..) => return false,
                Shape::And(a, b) | Shape::Or(a, b) | Shape::Until(a, b) => pending.extend([a, b]),
                Shape::Next(a) => pending.push(a),
                Shape::Truth(_) | Shape::Atom(..) => {}
            }
        }
        true
    }
}
