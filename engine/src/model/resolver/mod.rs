//! From the syntax of a property to a query, and to what that needs to know about each state.

mod paths;

use super::bound::{Bound, Relation};
use super::expr::{Expr, Node};
use super::query::{Application, Measure, Query, Refusal, Term};
use super::scope::Scope;
use super::typing::typed;
use crate::base::{ErrorKind, Result, Span};
use crate::syntax::ast::{
    self, Accumulation, Direction, Filter, FilterOperator, Operator, Property, Question, Structure, Subject, Type,
};
use hashbrown::HashMap;

#[derive(Clone)]
pub(super) enum RewardSource {
    /// The reward structure with this number in the model.
    Model(usize),
    Time(Span),
}

impl RewardSource {
    pub(super) fn name(&self, names: &[&str]) -> String {
        if let Self::Model(number) = self { names.get(*number).copied().unwrap_or_default() } else { "time" }.to_owned()
    }
}

/// What the queries need to know about each state.
#[derive(Default)]
pub(super) struct Needs {
    pub(super) conditions: Vec<Expr>,
    pub(super) rewards: Vec<RewardSource>,
    pub(super) tells_transitions: bool,
}

/// A term, and an expression of its type that stands in for it when types are checked.
struct Typed(Term, Expr);

pub(super) struct Resolver<'s, 'a> {
    scope: &'s mut Scope<'a>,
    needs: &'s mut Needs,
    /// Empty for a structure with no name.
    reward_names: &'s [&'s str],
    has_rates: bool,
    named: HashMap<&'a str, &'a Property>,
    /// The named properties that are being expanded.
    open: Vec<&'a str>,
    nested: Vec<(usize, Term)>,
    depth: u64,
}

fn stand_in(term: Term, of_type: Type, span: &Span) -> Typed {
    Typed(term, Expr::new(Node::Variable(0), of_type, span))
}

impl<'s, 'a> Resolver<'s, 'a> {
    pub(super) fn new(
        scope: &'s mut Scope<'a>,
        needs: &'s mut Needs,
        reward_names: &'s [&'s str],
        has_rates: bool,
        properties: impl Iterator<Item = &'a Property>,
    ) -> Self {
        let named = properties.filter_map(|property| Some((property.name.as_ref()?.text(), property))).collect();
        Self { scope, needs, reward_names, has_rates, named, open: Vec::new(), nested: Vec::new(), depth: 0 }
    }

    /// The property that this names. Inside a property a label of the same name goes first.
    fn reference(&self, expr: &ast::Expr, is_whole: bool) -> Option<&'a Property> {
        let ast::Node::Label(name) = &expr.node else { return None };
        let is_free = !self.scope.has_label(name.text()) || (is_whole && !self.open.contains(&name.text()));
        self.named.get(name.text()).copied().filter(|_| is_free)
    }

    fn needs_solving(&self, expr: &ast::Expr) -> bool {
        matches!(expr.node, ast::Node::Question(_) | ast::Node::Filter(_))
            || self.reference(expr, false).is_some()
            || expr.operands().into_iter().any(|operand| self.needs_solving(operand))
    }

    /// Runs `inner` on the property that `expr` names.
    fn follow<T>(
        &mut self,
        expr: &ast::Expr,
        property: &'a Property,
        inner: impl FnOnce(&mut Self, &'a ast::Expr) -> Result<T>,
    ) -> Result<T> {
        let name = property.name.as_ref().map_or("", Span::text);
        if self.open.contains(&name) {
            return Err(expr.span.error(format!("the property \"{name}\" is defined in terms of itself")));
        }
        self.scope.count(property.text.len() as u64).map_err(|error| error.at(&expr.span))?;
        self.open.push(name);
        let result = self.deeper(1, &expr.span, |resolver| inner(resolver, &property.expr));
        self.open.pop();
        result
    }

    fn deeper<T>(&mut self, levels: usize, span: &Span, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scope.limits.check_nesting(self.depth + levels as u64).map_err(|error| error.at(span))?;
        self.depth += levels as u64;
        let result = inner(self);
        self.depth -= levels as u64;
        result
    }

    fn apply(&self, application: Application, operands: Vec<Typed>, span: &Span) -> Result<Typed> {
        let (terms, mut types): (Vec<Term>, Vec<Expr>) =
            operands.into_iter().map(|Typed(term, of_type)| (term, of_type)).unzip();
        let node = match application {
            Application::Not => Node::Not(Box::new(types.remove(0))),
            Application::Binary(operator) => Node::Chain(Box::new(types.remove(0)), vec![(operator, types.remove(0))]),
            Application::Call(builtin) => Node::Call(builtin, types),
            Application::IfElse | Application::Condition => Node::IfElse(types),
        };
        Ok(stand_in(Term::Apply(application, terms, span.clone()), typed(node, span, &self.scope.ring)?.of_type, span))
    }

    fn term(&mut self, expr: &'a ast::Expr) -> Result<Typed> {
        if !self.needs_solving(expr) {
            let plain = self.scope.resolve(expr)?;
            return Ok(Typed(Term::Plain(plain.clone()), plain));
        }
        if let Some(property) = self.reference(expr, false) {
            return self.follow(expr, property, Self::term);
        }
        let span = &expr.span;
        // A chain of operators becomes as deep as it is long.
        let operands = self.deeper(expr.operands().len().max(1), span, |resolver| match &expr.node {
            ast::Node::Question(question) => Ok(vec![stand_in(resolver.question(question, span)?, Type::Double, span)]),
            ast::Node::Filter(filter) => Ok(vec![resolver.filter(filter, span, false)?.0]),
            _ => expr.operands().into_iter().map(|operand| resolver.term(operand)).collect(),
        })?;
        let plain = |expr: Expr| Typed(Term::Plain(expr.clone()), expr);
        let mut operands = operands.into_iter();
        match &expr.node {
            ast::Node::Not(_) => self.apply(Application::Not, operands.collect(), span),
            ast::Node::IfElse(_) => self.apply(Application::IfElse, operands.collect(), span),
            ast::Node::Call(builtin, _) => self.apply(Application::Call(*builtin), operands.collect(), span),
            ast::Node::Negate(_) => self.apply(
                Application::Binary(Operator::Subtract),
                [plain(Expr::integer(0, span))].into_iter().chain(operands).collect(),
                span,
            ),
            other => {
                let first = operands.next().expect("every other operator has an operand");
                let steps: Vec<(Operator, Typed)> = match other {
                    ast::Node::Chain(_, rest) => rest.iter().map(|(operator, _)| *operator).zip(operands).collect(),
                    ast::Node::Question(question) => self
                        .threshold(question)?
                        .map(|(operator, level)| (operator, plain(level)))
                        .into_iter()
                        .collect(),
                    _ => Vec::new(),
                };
                steps.into_iter().try_fold(first, |left, (operator, right)| {
                    self.apply(Application::Binary(operator), vec![left, right], span)
                })
            }
        }
    }

    /// With `is_whole`, the filter is all of its property, so it may print, and pass on a bound.
    fn filter(&mut self, filter: &'a Filter, span: &Span, is_whole: bool) -> Result<(Typed, Option<Bound>)> {
        let Filter { filter_operator, values, states } = filter;
        let passes_on = is_whole
            && matches!(filter_operator, FilterOperator::Print | FilterOperator::State | FilterOperator::First)
            && !self.scope.ring.names().is_empty();
        let (Typed(values, of_values), bound) =
            if passes_on { self.whole(values, false)? } else { (self.term(values)?, None) };
        let (wanted, of_type) = match filter_operator {
            FilterOperator::Print if !is_whole => {
                return Err(span.error("a filter that prints has to be the whole property"));
            }
            FilterOperator::Print | FilterOperator::State | FilterOperator::First => {
                (of_values.of_type, of_values.of_type)
            }
            FilterOperator::Count => (Type::Bool, Type::Int),
            FilterOperator::ForAll | FilterOperator::Exists => (Type::Bool, Type::Bool),
            FilterOperator::ArgMin | FilterOperator::ArgMax => (Type::Double, Type::Bool),
            FilterOperator::Average => (Type::Double, Type::Double),
            FilterOperator::Min | FilterOperator::Max | FilterOperator::Sum => (Type::Double, of_values.of_type),
        };
        of_values.expect_type(wanted, "the values of this filter")?;
        let states = match states {
            Some(ast::Expr { node: ast::Node::Label(name), .. }) if name.text() == "init" => None,
            Some(states) => Some(self.boolean(states)?),
            None => Some(Term::Plain(Expr::boolean(true, span))),
        };
        Ok((
            stand_in(
                Term::Filter(*filter_operator, Box::new(values), states.map(Box::new), span.clone()),
                of_type,
                span,
            ),
            bound,
        ))
    }

    fn boolean(&mut self, expr: &'a ast::Expr) -> Result<Term> {
        let (Typed(term, of_type), role) = (self.term(expr)?, "a condition on states");
        of_type.refuse_parameter(&self.scope.ring, role)?;
        of_type.expect_type(Type::Bool, role).map(|()| term)
    }

    /// The number of a new condition.
    fn observe(&mut self, condition: Term, span: &Span) -> usize {
        let number = self.needs.conditions.len();
        match condition {
            Term::Plain(expr) => self.needs.conditions.push(expr),
            nested => {
                self.needs.conditions.push(Expr::boolean(false, span));
                self.nested.push((number, nested));
            }
        }
        number
    }

    fn rewards(&mut self, structure: &'a Structure, span: &Span) -> Result<usize> {
        match structure {
            Structure::Time => Ok(self.observe_rewards(RewardSource::Time(span.clone()))),
            Structure::First if !self.reward_names.is_empty() => Ok(self.observe_rewards(RewardSource::Model(0))),
            Structure::First => Err(span.error("the model has no reward structure")),
            Structure::Chosen(choice) => self.chosen_rewards(choice),
        }
    }

    fn chosen_rewards(&mut self, choice: &'a ast::Expr) -> Result<usize> {
        let names = self.reward_names;
        let index = match &choice.node {
            // A front end's own structure, which need not have a name.
            ast::Node::Resolved(number) => *number,
            _ if names.is_empty() => return Err(choice.span.error("the model has no reward structure")),
            ast::Node::Label(name) => {
                let unknown =
                    || name.error(format!("unknown reward structure \"{}\"", name.text())).suggest(name.text(), names);
                names.iter().position(|known| *known == name.text()).ok_or_else(unknown)?
            }
            _ => {
                let number = self.scope.value(choice, Type::Int, "the number of a reward structure")?;
                let index = number.as_word().filter(|number| (1..=names.len() as i64).contains(number));
                let missing = || {
                    choice
                        .span
                        .error(format!("there is no reward structure {number}; they count from 1 to {}", names.len()))
                };
                index.ok_or_else(missing)? as usize - 1
            }
        };
        Ok(self.observe_rewards(RewardSource::Model(index)))
    }

    fn observe_rewards(&mut self, source: RewardSource) -> usize {
        let number =
            |source: &RewardSource| if let RewardSource::Model(number) = source { Some(*number) } else { None };
        let needed = &mut self.needs.rewards;
        needed.iter().position(|known| number(known) == number(&source)).unwrap_or_else(|| {
            needed.push(source);
            needed.len() - 1
        })
    }

    /// A number that depends on no state and no parameter.
    fn number(&mut self, expr: &'a ast::Expr, role: &str) -> Result<rug::Rational> {
        let resolved = self.scope.typed(expr, Type::Double, role)?;
        resolved.refuse_parameter(&self.scope.ring, role)?;
        self.scope.constant_value(&resolved, role)?.as_number().cloned().map_err(|error| error.at(&expr.span))
    }

    fn discount(&mut self, expr: &'a ast::Expr) -> Result<rug::Rational> {
        if self.has_rates {
            return Err(expr.span.error("discounting is not supported in a CTMC"));
        }
        let factor = self.number(expr, "a discount factor")?;
        if factor <= 0 || factor >= 1 {
            return Err(expr
                .span
                .error(format!("a discount factor is strictly between 0 and 1, but this is {factor}")));
        }
        Ok(factor)
    }

    fn threshold(&mut self, question: &'a Question) -> Result<Option<(Operator, Expr)>> {
        let Some((comparison, expr)) = &question.bound else { return Ok(None) };
        let threshold = self.number(expr, "a bound")?;
        if !matches!(question.subject, Subject::Reward(..)) && !(0..=1).contains(&threshold) {
            return Err(expr
                .span
                .error(format!("a bound on a probability must be between 0 and 1, but this is {threshold}")));
        }
        Ok(Some((
            *comparison,
            Expr::new(Node::Value(super::value::Value::Number(threshold)), Type::Double, &expr.span),
        )))
    }

    fn subject(&mut self, subject: &'a Subject, span: &Span) -> Result<Term> {
        let measure = match subject {
            Subject::Probability(event) => return self.probability(event, span),
            Subject::LongRun(condition) => {
                let term = self.boolean(condition)?;
                Measure::LongRunProbability { condition: self.observe(term, span) }
            }
            Subject::Reward(structure, accumulation) => {
                let rewards = self.rewards(structure, span)?;
                match accumulation {
                    Accumulation::Until(event) => return self.reward_until(rewards, event, span),
                    Accumulation::Total => Measure::Total { rewards },
                    Accumulation::Cumulative(time) | Accumulation::Instantaneous(time)
                        if self.has_rates && self.time(time)? > 0 =>
                    {
                        let accumulates = matches!(accumulation, Accumulation::Cumulative(_));
                        Measure::TimedReward { rewards, time: self.time(time)?, accumulates }
                    }
                    Accumulation::Cumulative(steps) => Measure::Cumulative { rewards, steps: self.steps(steps)? },
                    Accumulation::Instantaneous(step) => Measure::Instantaneous { rewards, step: self.steps(step)? },
                    Accumulation::Discounted { factor, steps } => Measure::Discounted {
                        rewards,
                        factor: self.discount(factor)?,
                        steps: steps.as_ref().map(|steps| self.steps(steps)).transpose()?,
                    },
                    Accumulation::LongRun => Measure::LongRunReward { rewards },
                }
            }
        };
        Ok(Term::Measure(measure, None, span.clone()))
    }

    /// A bound with no direction has to hold for all schedulers, so a lower one is on the least value.
    fn question(&mut self, question: &'a Question, span: &Span) -> Result<Term> {
        let mut term = self.subject(&question.subject, span)?;
        if let Term::Measure(_, direction, _) = &mut term {
            let for_all = |(comparison, _): &(Operator, _)| match comparison {
                Operator::Less | Operator::AtMost => Direction::Max,
                _ => Direction::Min,
            };
            *direction = question.direction.or(question.bound.as_ref().map(for_all));
        }
        Ok(term)
    }

    /// A whole property. A bound at its top is kept apart, so that the answer is still the function.
    fn whole(&mut self, expr: &'a ast::Expr, may_print: bool) -> Result<(Typed, Option<Bound>)> {
        match (&expr.node, self.reference(expr, true)) {
            (_, Some(property)) => self.follow(expr, property, |resolver, expr| resolver.whole(expr, may_print)),
            (ast::Node::Filter(filter), _) => self.filter(filter, &expr.span, may_print),
            (ast::Node::Question(question), _) => {
                let term = stand_in(self.question(question, &expr.span)?, Type::Double, &expr.span);
                let bound = |(comparison, level): (Operator, Expr)| {
                    let relation = match comparison {
                        Operator::Less => Relation::Less,
                        Operator::AtMost => Relation::AtMost,
                        Operator::Greater => Relation::Greater,
                        _ => Relation::AtLeast,
                    };
                    Some(Bound { relation, threshold: level.as_value()?.as_number().ok()?.clone() })
                };
                Ok((term, self.threshold(question)?.and_then(bound)))
            }
            _ => Ok((self.term(expr)?, None)),
        }
    }

    fn query(&mut self, property: &'a Property, number: usize, name: Option<String>) -> Result<Query> {
        let (Typed(term, _), bound) = self.whole(&property.expr, true)?;
        Ok(Query { number, text: property.text.clone(), name, bound, term, nested: std::mem::take(&mut self.nested) })
    }

    /// A query or a refusal for each property. What only a refused one needs is not explored.
    pub(super) fn queries(
        &mut self,
        properties: impl IntoIterator<Item = &'a Property>,
    ) -> Result<(Vec<Query>, Vec<Refusal>)> {
        let (mut queries, mut refusals) = (Vec::new(), Vec::new());
        for (number, property) in properties.into_iter().enumerate() {
            self.open = property.name.iter().map(Span::text).collect();
            let named = self.reference(&property.expr, true).and_then(|named| named.name.as_ref());
            let name = property.name.as_ref().or(named).map(|name| name.text().to_owned());
            let (conditions, rewards) = (self.needs.conditions.len(), self.needs.rewards.len());
            let tells_transitions = self.needs.tells_transitions;
            match self.query(property, number, name.clone()) {
                Err(error) if error.kind() == ErrorKind::Input => {
                    self.needs.conditions.truncate(conditions);
                    self.needs.rewards.truncate(rewards);
                    self.needs.tells_transitions = tells_transitions;
                    self.nested.clear();
                    refusals.push(Refusal { number, text: property.text.clone(), name, error });
                }
                query => queries.push(query?),
            }
        }
        Ok((queries, refusals))
    }
}
