//! A JANI file's own properties, and the names that it gives to properties in PRISM's syntax.

use super::expression::{Compound, compound, operator_of};
use super::operand::Operand;
use super::transient::FIRST_TRANSIENT;
use super::translator::Translator;
use super::unsupported;
use crate::base::{Result, Source, Span};
use crate::model::expr::{Expr, Node};
use crate::model::loaded::{Earning, RewardItem};
use crate::model::program::Assignment;
use crate::syntax::ast::{
    self, Access, Accumulation, Direction, Event, Filter, FilterOperator, Modality, ModelType, Operator, PathBound,
    Property, Question, Structure, Subject, Temporal, Type,
};
use crate::syntax::json::Json;
use hashbrown::HashMap;

/// Whether a property's operator is in it. The tree can be deep, so this keeps its own stack.
fn has_operator(json: Json<'_>) -> bool {
    const OPERATORS: [&str; 18] = [
        "filter", "Pmin", "Pmax", "Emin", "Emax", "Smin", "Smax", "∀", "∃", "U", "W", "R", "F", "G", "X", "initial",
        "deadlock", "timelock",
    ];
    let mut pending = vec![json];
    while let Some(next) = pending.pop() {
        if operator_of(next).is_some_and(|name| OPERATORS.contains(&name)) {
            return true;
        }
        pending.extend(next.members().map(|(_, value)| value));
    }
    false
}

/// `json` is the operator, whose name ends in its direction.
fn question(json: Json<'_>, subject: Subject) -> ast::Node {
    ast::Node::Question(Box::new(Question {
        bound: None,
        direction: operator_of(json).and_then(Direction::of),
        subject,
    }))
}

impl<'a> Translator<'a> {
    /// Makes the variables known to the scope. Transient Booleans are labels, and transient numbers reward
    /// structures; it returns the names of both.
    pub(super) fn publish(&mut self) -> Result<(Vec<Span>, Vec<&'a str>)> {
        // A local name is visible too, unless it has a namesake.
        let mut locals = HashMap::<&str, Vec<Result<Operand>>>::new();
        self.names
            .iter()
            .filter(|(key, _)| key.0.is_some())
            .for_each(|(key, meaning)| locals.entry(key.1).or_default().push(meaning.clone()));
        for (name, mut meanings) in locals.into_iter().filter(|(_, meanings)| meanings.len() == 1) {
            self.names.entry((None, name)).or_insert_with(|| meanings.remove(0));
        }
        for ((_, name), meaning) in self.names.clone().into_iter().filter(|(key, _)| key.0.is_none()) {
            if let Ok(Operand::Scalar(expr)) = meaning {
                let expr = self.in_state(&expr)?;
                self.scope.provide(name, expr);
            }
        }
        let (mut labels, mut rewards) = (Vec::new(), Vec::new());
        for number in 0..self.transients.len() {
            let own = &self.transients[number];
            let (name, variable) =
                (own.name, Expr::new(Node::Variable(FIRST_TRANSIENT + number), own.initial.of_type, &own.name.span()));
            if own.is_cell {
                continue;
            } else if variable.of_type == Type::Bool {
                let value = self.in_state(&variable)?;
                self.scope.provide_label(name.text()?, value);
                labels.push(name.name()?);
            } else {
                self.structure(&variable, None)?;
                rewards.push(name.text()?);
            }
        }
        Ok((labels, rewards))
    }

    /// The value of an array's cell or of a call, in a property in PRISM's syntax.
    pub(super) fn access(&mut self, access: &'a Access) -> Result<Expr> {
        let Access { name, is_call, operands, span } = access;
        let mut values = Vec::new();
        for operand in operands {
            let array =
                if let ast::Node::Name(name) = &operand.node { self.names.get(&(None, name.text())) } else { None };
            values.push(match array {
                Some(Ok(array @ Operand::Array(_))) => array.clone(),
                _ => Operand::Scalar(self.scope.resolve(operand)?),
            });
        }
        let value = match is_call {
            true => self.call(name.text(), values, span)?,
            false => values.into_iter().try_fold(self.lookup(name.text(), name)?, |array, index| {
                self.element(array, index.into_scalar(span)?, span)
            })?,
        };
        self.in_state(&value.into_scalar(span)?)
    }

    /// Adds a reward structure, and returns what chooses it. With no `accumulate`, both the locations' values
    /// and the edges' assignments count.
    fn structure(&mut self, value: &Expr, accumulate: Option<Json<'a>>) -> Result<ast::Expr> {
        let transients = value.variables().into_iter().filter(|&variable| variable >= FIRST_TRANSIENT);
        let defaults: Vec<Assignment> = transients
            .map(|variable| Assignment { variable, value: self.transients[variable - FIRST_TRANSIENT].initial.clone() })
            .collect();
        let on_edges = |needs_effect: bool| {
            RewardItem::always(Earning::Transition { defaults: defaults.clone(), needs_effect }, value.clone())
        };
        let (in_locations, mut items) = (self.in_state(value)?, Vec::new());
        let mut ways = accumulate.map(Json::items).transpose()?.unwrap_or_default();
        ways.sort_by_key(|way| way.as_text());
        ways.dedup_by_key(|way| way.as_text());
        for way in &ways {
            match (way.text()?, self.model_type == ModelType::Ctmc) {
                ("steps", _) => items.push(on_edges(false)),
                ("exit", true) => items.push(RewardItem::always(Earning::Move, in_locations.clone())),
                ("exit", false) | ("time", true) => {
                    items.push(RewardItem::always(Earning::State, in_locations.clone()))
                }
                ("time", false) if ways.len() > 1 => {}
                ("time", false) => self.warnings.push(
                    way.error("no time passes in a DTMC, so this earns nothing")
                        .note("\"exit\" earns once in each step"),
                ),
                _ => return Err(way.unexpected("\"steps\", \"time\" or \"exit\"")),
            }
        }
        if accumulate.is_none() {
            items = vec![RewardItem::always(Earning::State, in_locations), on_edges(true)];
        }
        self.structures.push(items);
        Ok(ast::Expr { node: ast::Node::Resolved(self.structures.len() - 1), span: value.span.clone() })
    }

    fn rewards(&mut self, holder: Json<'a>) -> Result<ast::Expr> {
        let value = self.typed(holder.field("exp")?, Type::Double, "a reward")?;
        self.structure(&value, holder.get("accumulate"))
    }

    fn interval(&mut self, json: Json<'a>) -> Result<Vec<(Operator, ast::Expr)>> {
        let sides = [
            ("lower", "lower-exclusive", Operator::Greater, Operator::AtLeast),
            ("upper", "upper-exclusive", Operator::Less, Operator::AtMost),
        ];
        json.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        if json.get("lower").or(json.get("upper")).is_none() {
            return Err(json.error("an interval needs a \"lower\" or an \"upper\" end"));
        }
        let side = |(key, flag, strict, weak)| {
            json.get(key)
                .map(|level| Ok((if json.flag(flag)? { strict } else { weak }, self.property_expression(level)?)))
        };
        sides.into_iter().filter_map(side).collect()
    }

    /// Refuses a time in a model that has none. That happens here, so that it only leaves a file's own property out.
    fn check_time(&self, time: &ast::Expr) -> Result<()> {
        if self.model_type != ModelType::Ctmc {
            return Err(time.span.error("no time passes in a DTMC; use \"step-bounds\" or \"step-instant\""));
        }
        Ok(())
    }

    fn temporal(&mut self, json: Json<'a>, modality: Modality) -> Result<ast::Node> {
        let mut bounds = Vec::new();
        if let Some(bound) = json.get("step-bounds") {
            // The jumps of a CTMC are a reward of 1 on each edge.
            let rewards = (self.model_type == ModelType::Ctmc).then(|| {
                self.structures.push(vec![RewardItem::always(Earning::Move, Expr::integer(1, &bound.span()))]);
                ast::Expr { node: ast::Node::Resolved(self.structures.len() - 1), span: bound.span() }
            });
            bounds.push(PathBound { rewards, comparisons: self.interval(bound)? });
        }
        if let Some(bound) = json.get("time-bounds") {
            let comparisons = self.interval(bound)?;
            comparisons.iter().try_for_each(|(_, time)| self.check_time(time))?;
            bounds.push(PathBound { rewards: None, comparisons });
        }
        for bound in json.list("reward-bounds")? {
            if bound.only(&["exp", "accumulate", "bounds"])?.field("accumulate")?.items()?.is_empty() {
                return Err(bound.error("a bound on a reward has to accumulate something"));
            }
            bounds.push(PathBound {
                rewards: Some(self.rewards(bound)?),
                comparisons: self.interval(bound.field("bounds")?)?,
            });
        }
        json.only(&["op", "left", "right", "exp", "step-bounds", "time-bounds", "reward-bounds"])?;
        let is_binary = matches!(modality, Modality::Until | Modality::WeakUntil | Modality::Release);
        let left = is_binary.then(|| self.property_expression(json.field("left")?)).transpose()?;
        let right = self.property_expression(json.field(if is_binary { "right" } else { "exp" })?)?;
        Ok(ast::Node::Temporal(Box::new(Temporal { modality, bounds, left, right })))
    }

    fn expectation(&mut self, json: Json<'a>) -> Result<ast::Node> {
        unsupported::members(json)?.only(&["op", "exp", "accumulate", "reach", "step-instant", "time-instant"])?;
        let accumulates = !json.list("accumulate")?.is_empty();
        let instant = match (json.get("step-instant"), json.get("time-instant")) {
            (Some(step), Some(_)) => {
                return Err(step.error("an expectation has a step instant or a time instant, not both"));
            }
            (Some(step), None) if self.model_type == ModelType::Ctmc => {
                return Err(step.error("step instants are not supported in a CTMC"));
            }
            (Some(step), None) => Some(self.property_expression(step)?),
            (None, Some(time)) => {
                Some(self.property_expression(time).and_then(|time| self.check_time(&time).map(|()| time))?)
            }
            (None, None) => None,
        };
        let accumulation = match (json.get("reach"), instant) {
            (None, Some(instant)) if accumulates => Accumulation::Cumulative(instant),
            (None, Some(instant)) => Accumulation::Instantaneous(instant),
            (None, None) if accumulates => Accumulation::Total,
            (Some(reach), None) if !accumulates => {
                return Err(reach.error("a \"reach\" with no \"accumulate\", the value on arrival, is not supported"));
            }
            (Some(reach), None) => {
                let temporal = Temporal {
                    modality: Modality::Eventually,
                    bounds: Vec::new(),
                    left: None,
                    right: self.property_expression(reach)?,
                };
                Accumulation::Until(Event {
                    path: ast::Expr { node: ast::Node::Temporal(Box::new(temporal)), span: reach.span() },
                    given: None,
                })
            }
            _ => return Err(json.error(
                "an expectation needs \"accumulate\" with at most one of a target and an instant, or an instant alone",
            )),
        };
        let value = self.typed(json.field("exp")?, Type::Double, "a reward")?;
        Ok(question(
            json,
            Subject::Reward(
                Structure::Chosen(self.structure(&value, json.get("accumulate").filter(|_| accumulates))?),
                accumulation,
            ),
        ))
    }

    fn long_run(&mut self, json: Json<'a>) -> Result<ast::Node> {
        let inner = json.only(&["op", "exp", "accumulate"])?.field("exp")?;
        Ok(question(
            json,
            match has_operator(inner) || self.scalar(inner)?.of_type == Type::Bool {
                true => Subject::LongRun(self.property_expression(inner)?),
                false => Subject::Reward(Structure::Chosen(self.rewards(json)?), Accumulation::LongRun),
            },
        ))
    }

    fn filter(&mut self, json: Json<'a>) -> Result<ast::Node> {
        let function = json.only(&["op", "fun", "values", "states"])?.field("fun")?;
        let filter_operator = match function.text()? {
            "∀" => FilterOperator::ForAll,
            "∃" => FilterOperator::Exists,
            "values" => FilterOperator::Print,
            name => name.parse().map_err(|error: crate::base::Error| error.at(&function.span()))?,
        };
        let (mut values, states) =
            (self.property_expression(json.field("values")?)?, Some(self.property_expression(json.field("states")?)?));
        // A comparison with a number is the bound of its operator, as in PRISM.
        if let ast::Node::Chain(first, rest) = &values.node
            && let (ast::Node::Question(inner), [(comparison, level)]) = (&first.node, &rest[..])
            && matches!(comparison, Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast)
            && matches!(level.node, ast::Node::Resolved(number) if self.scope.resolved[number].as_value().is_some())
        {
            values.node = ast::Node::Question(Box::new(Question {
                bound: Some((*comparison, level.clone())),
                ..(**inner).clone()
            }));
        }
        Ok(ast::Node::Filter(Box::new(Filter { filter_operator, values, states })))
    }

    fn property_node(&mut self, json: Json<'a>) -> Result<ast::Node> {
        if !has_operator(json) {
            let expr = self.scalar(json)?;
            let expr = self.in_state(&expr)?;
            self.scope.resolved.push(expr);
            return Ok(ast::Node::Resolved(self.scope.resolved.len() - 1));
        }
        let mut all = |operands: Vec<Json<'a>>| {
            operands.into_iter().map(|own| self.property_expression(own)).collect::<Result<Vec<_>>>()
        };
        let label = |name: &str| ast::Node::Label(Source::new(json.span().source.name.as_str(), name).whole());
        Ok(match (compound(json)?, operator_of(json).unwrap_or_default()) {
            (Some(Compound::Not(inner)), _) => ast::Node::Not(Box::new(all(vec![inner])?.remove(0))),
            (Some(Compound::IfElse(parts)), _) => ast::Node::IfElse(all(parts)?),
            (Some(Compound::Call(builtin, arguments)), _) => ast::Node::Call(builtin, all(arguments)?),
            (Some(Compound::Chain(operator, operands)), _) => {
                let mut operands = all(operands)?;
                ast::Node::Chain(
                    Box::new(operands.remove(0)),
                    operands.into_iter().map(|next| (operator, next)).collect(),
                )
            }
            (_, "initial") => label("init"),
            (_, "deadlock") => label("deadlock"),
            (_, "timelock") => return Err(json.error("only a model with clocks has time locks")),
            (_, "filter") => self.filter(json)?,
            (_, "Pmin" | "Pmax") => question(
                json,
                Subject::Probability(Event {
                    path: all(vec![json.only(&["op", "exp"])?.field("exp")?])?.remove(0),
                    given: None,
                }),
            ),
            (_, "Emin" | "Emax") => self.expectation(json)?,
            (_, "Smin" | "Smax") => self.long_run(json)?,
            (_, "U") => self.temporal(json, Modality::Until)?,
            (_, "W") => self.temporal(json, Modality::WeakUntil)?,
            (_, "R") => self.temporal(json, Modality::Release)?,
            (_, "F") => self.temporal(json, Modality::Eventually)?,
            (_, "G") => self.temporal(json, Modality::Globally)?,
            (_, "X") => self.temporal(json, Modality::Next)?,
            (_, name) => return Err(unsupported::operator(json, name)),
        })
    }

    fn property_expression(&mut self, json: Json<'a>) -> Result<ast::Expr> {
        Ok(ast::Expr { node: self.deeper(json, |translator| translator.property_node(json))?, span: json.span() })
    }

    pub(super) fn property(&mut self, json: Json<'a>) -> Result<Property> {
        let name = json.field("name")?.name()?;
        Ok(Property {
            text: format!("\"{}\"", name.text()),
            name: Some(name),
            expr: self.property_expression(json.field("expression")?)?,
        })
    }
}
