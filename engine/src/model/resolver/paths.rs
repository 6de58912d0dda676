//! Path formulas. One operator over conditions on states has a measure of its own; the rest is LTL.

use super::Resolver;
use crate::base::{Error, Result, Span};
use crate::model::expr::Expr;
use crate::model::ltl::{Formula, Ltl};
use crate::model::query::{Application, Measure, Recurrence, RewardBound, Term, Window};
use crate::syntax::ast::{self, Event, Modality, Operator, PathBound, Structure, Temporal, Type};
use rug::Rational;
use std::sync::Arc;

const AFTER_TIME_0: &str = "write `a U>0 b` as `a & (a U b)`";

fn is_temporal(expr: &ast::Expr) -> bool {
    matches!(expr.node, ast::Node::Temporal(_)) || expr.operands().into_iter().any(is_temporal)
}

/// The one path operator under any number of negations, and whether that number is odd.
fn single_operator(expr: &ast::Expr) -> Option<(&Temporal, bool)> {
    match &expr.node {
        ast::Node::Not(inner) => single_operator(inner).map(|(temporal, negated)| (temporal, !negated)),
        ast::Node::Temporal(temporal) if !temporal.left.iter().chain([&temporal.right]).any(is_temporal) => {
            Some((temporal, false))
        }
        _ => None,
    }
}

fn negation(term: Term, span: &Span) -> Term {
    if let Term::Plain(expr) = term {
        Term::Plain(expr.negation())
    } else {
        Term::Apply(Application::Not, vec![term], span.clone())
    }
}

fn conjunction(a: Term, b: Term, span: &Span) -> Term {
    match (a, b) {
        (Term::Plain(a), Term::Plain(b)) => Term::Plain(Expr::join(Operator::And, [a, b], span)),
        (a, b) => Term::Apply(Application::Binary(Operator::And), vec![a, b], span.clone()),
    }
}

fn probability_of(ltl: &Arc<Ltl>, formula: Formula, span: &Span) -> Term {
    Term::Measure(Measure::Path { ltl: ltl.clone(), formula, recurrence: None }, None, span.clone())
}

/// A path formula over a structure of formulas, in which one text is one atom.
struct Paths<'a> {
    ltl: Ltl,
    atoms: hashbrown::HashMap<&'a str, Formula>,
}

impl<'a> Resolver<'_, 'a> {
    pub(super) fn time(&mut self, expr: &'a ast::Expr) -> Result<Rational> {
        let time =
            self.number(expr, "a time bound").map_err(|error| error.note("a time bound needs a fixed number"))?;
        if time < 0 {
            Err(expr.span.error(format!("a time bound cannot be negative, but this is {time}")))
        } else {
            Ok(time)
        }
    }

    /// The first and the last time at which the operator's target counts, if it has a bound on time other than 0.
    /// A CTMC almost surely makes no jump at a given time, so a strict bound is the same as a weak one.
    fn times(&mut self, temporal: &'a Temporal) -> Result<Option<(Rational, Option<Rational>)>> {
        if !self.has_rates || temporal.bounds.iter().any(|bound| bound.rewards.is_some()) {
            return Ok(None);
        }
        let (mut first, mut last, mut is_strict) = (Rational::new(), None::<Rational>, false);
        for (comparison, expr) in temporal.bounds.iter().flat_map(|bound| &bound.comparisons) {
            let time = self.time(expr)?;
            if *comparison == Operator::Greater && time == 0 && temporal.left.is_some() {
                return Err(expr.span.error(AFTER_TIME_0));
            }
            if !matches!(comparison, Operator::AtMost | Operator::Less) {
                first = first.max(time.clone());
            }
            if !matches!(comparison, Operator::AtLeast | Operator::Greater) {
                last = last.into_iter().chain([time]).min();
            }
            is_strict |= matches!(comparison, Operator::Less | Operator::Greater);
            if last.as_ref().is_some_and(|last| *last < first || (*last == first && is_strict)) {
                return Err(expr.span.error("this range of times is empty"));
            }
            if temporal.modality == Modality::WeakUntil && first > 0 {
                return Err(expr.span.error("a weak until takes only an upper time bound"));
            }
        }
        Ok((first > 0 || last.as_ref().is_some_and(|last| *last > 0)).then_some((first, last)))
    }

    pub(super) fn steps(&mut self, expr: &'a ast::Expr) -> Result<u64> {
        // At time 0 a CTMC has made no jump, so that bound is the same as one on steps.
        if self.has_rates {
            let misplaced =
                "a time bound can stand only on a property's one path operator, with no other bound or condition";
            return if self.time(expr)? == 0 { Ok(0) } else { Err(expr.span.error(misplaced)) };
        }
        let value = self.scope.value(expr, Type::Int, "a number of steps")?;
        if *value.as_number()? < 0 {
            return Err(expr.span.error(format!("a number of steps cannot be negative, but this is {value}")));
        }
        value
            .as_word()
            .map(|steps| steps as u64)
            .ok_or_else(|| Error::fixed_limit("a number of steps must fit 64 bits").at(&expr.span))
    }

    /// The steps at which the operator's target counts, by those of its bounds that are on steps.
    fn window(&mut self, temporal: &'a Temporal) -> Result<Window> {
        let mut window =
            if temporal.modality == Modality::Next { Window { first: 1, last: Some(1) } } else { Window::ALWAYS };
        for (comparison, expr) in
            temporal.bounds.iter().filter(|bound| bound.rewards.is_none()).flat_map(|bound| &bound.comparisons)
        {
            let steps = self.steps(expr)?;
            let (first, last) = match comparison {
                Operator::AtLeast => (steps, None),
                // A CTMC stays in its first state for some time.
                Operator::Greater if self.has_rates && temporal.left.is_none() => (0, None),
                Operator::Greater if self.has_rates => return Err(expr.span.error(AFTER_TIME_0)),
                Operator::Greater => (steps + 1, None),
                Operator::AtMost => (0, Some(steps)),
                Operator::Less => {
                    (0, Some(steps.checked_sub(1).ok_or_else(|| expr.span.error("no step is before step 0"))?))
                }
                _ => (steps, Some(steps)),
            };
            window = Window { first: window.first.max(first), last: window.last.into_iter().chain(last).min() };
            if window.last.is_some_and(|last| last < window.first) {
                return Err(expr.span.error("this range of steps is empty"));
            }
            if temporal.modality == Modality::WeakUntil && window.first > 0 {
                return Err(expr.span.error("a weak until takes only an upper step bound"));
            }
        }
        Ok(window)
    }

    fn reward_bound(&mut self, bound: &'a PathBound) -> Result<RewardBound> {
        let span = bound.comparisons[0].1.span.clone();
        let rewards = match &bound.rewards {
            Some(choice) => self.chosen_rewards(choice)?,
            None => self.rewards(&Structure::Time, &span)?,
        };
        let comparisons = bound
            .comparisons
            .iter()
            .map(|(comparison, level)| Ok((*comparison, self.number(level, "a bound on a reward")?)));
        Ok(RewardBound { rewards, comparisons: comparisons.collect::<Result<_>>()?, span })
    }

    fn until(&mut self, temporal: &'a Temporal, is_negated: bool) -> Result<Measure> {
        let (span, times) = (&temporal.right.span, self.times(temporal)?);
        let window = if times.is_some() { Window::ALWAYS } else { self.window(temporal)? };
        let left =
            temporal.left.as_ref().map_or(Ok(Term::Plain(Expr::boolean(true, span))), |left| self.boolean(left))?;
        let (right, not) = (self.boolean(&temporal.right)?, |term: Term| negation(term, span));
        let (stay, target, is_dual) = match temporal.modality {
            Modality::Globally => (left, not(right), true),
            Modality::Release => (not(left), not(right), true),
            Modality::WeakUntil => (not(right.clone()), conjunction(not(left), not(right), span), true),
            _ => (left, right, false),
        };
        let (stay, target, negated) = (self.observe(stay, span), self.observe(target, span), is_dual != is_negated);
        if let Some((first, last)) = times {
            return Ok(Measure::TimedUntil { stay, target, first, last, negated });
        }
        if temporal.bounds.iter().all(|bound| bound.rewards.is_none()) {
            return Ok(Measure::Until { stay, target, window, negated });
        }
        self.needs.tells_transitions = true;
        let reward_bounds = temporal.bounds.iter().map(|bound| self.reward_bound(bound)).collect::<Result<_>>()?;
        Ok(Measure::CostlyUntil { stay, target, reward_bounds, negated })
    }

    fn temporal(&mut self, temporal: &'a Temporal, paths: &mut Paths<'a>) -> Result<Formula> {
        if let Some(choice) = temporal.bounds.iter().find_map(|bound| bound.rewards.as_ref()) {
            return Err(choice.span.error("a bound on a reward can stand only on a property's one path operator"));
        }
        let window = self.window(temporal)?;
        self.scope
            .count(window.last.unwrap_or(window.first).saturating_mul(6).min(1 << 40))
            .map_err(|error| error.at(&temporal.right.span))?;
        let left = temporal.left.as_ref().map_or(Ok(Formula::TRUE), |left| self.formula(left, paths))?;
        let (right, ltl) = (self.formula(&temporal.right, paths)?, &mut paths.ltl);
        Ok(match temporal.modality {
            Modality::Next | Modality::Eventually | Modality::Until => ltl.until(left, right, window),
            Modality::Globally => ltl.until(left, right.negation(), window).negation(),
            Modality::Release => ltl.until(left.negation(), right.negation(), window).negation(),
            Modality::WeakUntil => {
                let neither = ltl.or(left, right).negation();
                ltl.until(right.negation(), neither, window).negation()
            }
        })
    }

    fn formula(&mut self, expr: &'a ast::Expr, paths: &mut Paths<'a>) -> Result<Formula> {
        let is_logical =
            |operator: Operator| matches!(operator, Operator::And | Operator::Or | Operator::Implies | Operator::Iff);
        match &expr.node {
            ast::Node::Bool(value) => Ok(if *value { Formula::TRUE } else { Formula::FALSE }),
            ast::Node::Temporal(temporal) => self.temporal(temporal, paths),
            ast::Node::Not(inner) => self.formula(inner, paths).map(Formula::negation),
            ast::Node::Chain(first, rest) if is_logical(rest[0].0) && is_temporal(expr) => {
                rest.iter().try_fold(self.formula(first, paths)?, |a, (operator, next)| {
                    let (b, ltl) = (self.formula(next, paths)?, &mut paths.ltl);
                    Ok(match operator {
                        Operator::And => ltl.and(a, b),
                        Operator::Or => ltl.or(a, b),
                        Operator::Implies => ltl.or(a.negation(), b),
                        _ => {
                            let (both, either) = (ltl.and(a, b), ltl.or(a, b));
                            ltl.or(both, either.negation())
                        }
                    })
                })
            }
            // A front end's expressions have no text of their own.
            _ => match paths.atoms.get(expr.span.text()).filter(|_| expr.span.text() != "{") {
                Some(&known) => Ok(known),
                None => {
                    let condition = self.boolean(expr)?;
                    let atom = paths.ltl.atom(self.observe(condition, &expr.span));
                    paths.atoms.insert(expr.span.text(), atom);
                    Ok(atom)
                }
            },
        }
    }

    /// The event's path formula, and its condition, which is true if it has none.
    fn formulas(&mut self, event: &'a Event) -> Result<(Ltl, Formula, Formula)> {
        let mut paths = Paths { ltl: Ltl::new(), atoms: Default::default() };
        let path = self.formula(&event.path, &mut paths)?;
        let given = event.given.as_ref().map_or(Ok(Formula::TRUE), |given| self.formula(given, &mut paths))?;
        Ok((paths.ltl, path, given))
    }

    fn recurrence(&mut self, path: &'a ast::Expr) -> Result<Option<Recurrence>> {
        let ast::Node::Temporal(outer) = &path.node else { return Ok(None) };
        let Some((inner, false)) = single_operator(&outer.right) else { return Ok(None) };
        let stays = match (outer.modality, inner.modality) {
            _ if !outer.bounds.is_empty() || !inner.bounds.is_empty() => return Ok(None),
            (Modality::Globally, Modality::Eventually) => false,
            (Modality::Eventually, Modality::Globally) => true,
            _ => return Ok(None),
        };
        let condition = self.boolean(&inner.right)?;
        Ok(Some(Recurrence { condition: self.observe(condition, &path.span), stays }))
    }

    pub(super) fn probability(&mut self, event: &'a Event, span: &Span) -> Result<Term> {
        if let (Some((temporal, negated)), None) = (single_operator(&event.path), &event.given) {
            return Ok(Term::Measure(self.until(temporal, negated)?, None, span.clone()));
        }
        let (mut ltl, path, given) = self.formulas(event)?;
        let formulas = [ltl.and(path, given), given, ltl.and(path.negation(), given)];
        let ltl = Arc::new(ltl);
        if let (Some(recurrence), None) = (self.recurrence(&event.path)?, &event.given) {
            return Ok(Term::Measure(
                Measure::Path { ltl, formula: formulas[0], recurrence: Some(recurrence) },
                None,
                span.clone(),
            ));
        }
        let [both, given, missed] = formulas.map(|formula| probability_of(&ltl, formula, span));
        Ok(match event.given {
            Some(_) => Term::Apply(Application::Condition, vec![both, given, missed], span.clone()),
            None => both,
        })
    }

    pub(super) fn reward_until(&mut self, rewards: usize, event: &'a Event, span: &Span) -> Result<Term> {
        match (single_operator(&event.path), &event.given) {
            (Some((Temporal { modality: Modality::Eventually, bounds, right, .. }, false)), _)
                if !bounds.is_empty() =>
            {
                return Err(right.span.error("a reward until a target takes no bound; `C<=k` sums over k steps"));
            }
            (Some((Temporal { modality: Modality::Eventually, right, .. }, false)), None) => {
                let target = self.boolean(right)?;
                return Ok(Term::Measure(
                    Measure::RewardUntil { rewards, target: self.observe(target, span) },
                    None,
                    span.clone(),
                ));
            }
            _ => self.needs.tells_transitions |= event.given.is_some(),
        }
        if !is_temporal(&event.path) {
            let message = "expected a path operator: F, G or X before a condition, or U between two";
            return Err(event.path.span.error(message));
        }
        let (mut ltl, goal, given) = self.formulas(event)?;
        if !ltl.is_co_safe(goal) {
            let error =
                event.path.span.error("a reward needs a co-safe formula, one that finitely many steps can satisfy");
            return Err(error.note("G, W and R with no bound cannot be in it, nor a negated F or U"));
        }
        let missed = ltl.and(given, goal.negation());
        let ltl = Arc::new(ltl);
        let chance = probability_of(&ltl, given, span);
        let earned = Term::Measure(Measure::RewardOnPaths { rewards, ltl, goal, given, missed }, None, span.clone());
        Ok(match event.given {
            Some(_) => Term::Apply(Application::Condition, vec![earned, chance], span.clone()),
            None => earned,
        })
    }
}
