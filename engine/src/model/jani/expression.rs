//! JANI's expressions.

use super::operand::{Array, Operand};
use super::translator::Translator;
use super::unsupported;
use crate::base::{Error, ErrorKind, Result, Span, abbreviate};
use crate::model::expr::{Expr, Node};
use crate::model::irrational::Enclosure;
use crate::model::value::Value;
use crate::syntax::ast::{Builtin, Operator, Type};
use crate::syntax::json::Json;
use crate::syntax::parse_number;

fn binary_operator(name: &str) -> Option<Operator> {
    Some(match name {
        "∨" => Operator::Or,
        "∧" => Operator::And,
        "⇒" => Operator::Implies,
        "=" => Operator::Equal,
        "≠" => Operator::NotEqual,
        "<" => Operator::Less,
        "≤" => Operator::AtMost,
        ">" => Operator::Greater,
        "≥" => Operator::AtLeast,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        _ => return None,
    })
}

/// A function of PRISM's, and the members that hold its arguments.
fn builtin(name: &str) -> Option<(Builtin, &'static [&'static str])> {
    let (one, two): (&[&str], &[&str]) = (&["exp"], &["left", "right"]);
    Some(match name {
        "floor" => (Builtin::Floor, one),
        "ceil" => (Builtin::Ceil, one),
        "min" => (Builtin::Min, two),
        "max" => (Builtin::Max, two),
        "pow" => (Builtin::Pow, two),
        "log" => (Builtin::Log, two),
        "%" => (Builtin::Mod, two),
        _ => return None,
    })
}

pub(super) fn operator_of(json: Json<'_>) -> Option<&str> {
    json.get("op")?.as_text()
}

/// What an operator of the model's expressions is, and its operands. Long chains and tables come out flat.
pub(super) enum Compound<'a> {
    Not(Json<'a>),
    Chain(Operator, Vec<Json<'a>>),
    IfElse(Vec<Json<'a>>),
    Call(Builtin, Vec<Json<'a>>),
}

pub(super) fn compound(json: Json<'_>) -> Result<Option<Compound<'_>>> {
    let Some(name) = operator_of(json) else { return Ok(None) };
    if let Some(operator) = binary_operator(name) {
        let is_associative = matches!(operator, Operator::And | Operator::Or | Operator::Add | Operator::Multiply);
        let (mut operands, mut pending) = (Vec::new(), vec![json.field("right")?, json.field("left")?]);
        while let Some(next) = pending.pop() {
            let is_leftmost = operands.is_empty() && operator == Operator::Subtract;
            match (is_associative || is_leftmost) && operator_of(next) == Some(name) {
                true => pending.extend([next.field("right")?, next.field("left")?]),
                false => operands.push(next),
            }
        }
        return Ok(Some(Compound::Chain(operator, operands)));
    }
    Ok(Some(match (name, builtin(name)) {
        ("¬", _) => Compound::Not(json.field("exp")?),
        ("ite", _) => {
            let (mut parts, mut rest) = (Vec::new(), json);
            while operator_of(rest) == Some("ite") {
                parts.extend([rest.field("if")?, rest.field("then")?]);
                rest = rest.field("else")?;
            }
            Compound::IfElse(parts.into_iter().chain([rest]).collect())
        }
        (_, Some((builtin, keys))) => {
            Compound::Call(builtin, keys.iter().map(|key| json.field(key)).collect::<Result<_>>()?)
        }
        _ => return Ok(None),
    }))
}

impl<'a> Translator<'a> {
    pub(super) fn operand(&mut self, json: Json<'a>) -> Result<Operand> {
        self.deeper(json, |translator| {
            translator.scope.count(u64::from(!translator.bound.is_empty()))?;
            translator.operand_here(json)
        })
    }

    pub(super) fn lookup(&mut self, name: &'a str, span: &Span) -> Result<Operand> {
        let declared = || self.names.get(&(self.owner, name)).or(self.names.get(&(None, name))).cloned();
        let bound = self.bound.iter().rev().find(|(own, _)| *own == name).map(|(_, operand)| Ok(operand.clone()));
        let unknown = || {
            Err(span
                .error(format!("unknown name `{}`", abbreviate(name)))
                .suggest(name, self.names.keys().map(|key| key.1)))
        };
        let operand = bound.or_else(declared).unwrap_or_else(unknown)?;
        self.used_at(operand, span)
    }

    /// A call is expanded in place, so a recursion has to end by constants alone.
    pub(super) fn call(&mut self, name: &'a str, arguments: Vec<Operand>, span: &Span) -> Result<Operand> {
        let unknown = || {
            span.error(format!("unknown function `{}`", abbreviate(name)))
                .suggest(name, self.functions.keys().map(|key| key.1))
        };
        let find = |owner| Some((owner, *self.functions.get(&(owner, name))?));
        let (owner, function) = [self.owner, None].into_iter().find_map(find).ok_or_else(unknown)?;
        let parameters = function.list("parameters")?;
        if parameters.len() != arguments.len() {
            return Err(span.error(format!("`{name}` takes {} arguments, not {}", parameters.len(), arguments.len())));
        }
        // The nameless entry marks the body as an expansion, which counts against the limit.
        let mut frame = vec![("", Operand::Scalar(Expr::boolean(true, span)))];
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            let argument = self.conform(argument, parameter.field("type")?, "this argument", span)?;
            frame.push((parameter.field("name")?.text()?, argument));
        }
        let is_recursive = self.calls.contains(&name);
        self.calls.push(name);
        let outer = (std::mem::replace(&mut self.bound, frame), std::mem::replace(&mut self.owner, owner));
        let result = function.field("body").and_then(|body| self.operand(body));
        let frame = std::mem::replace(&mut self.bound, outer.0);
        self.owner = outer.1;
        self.calls.pop();
        let endless = |error: Error| {
            let message = format!(
                "the recursion of `{name}` does not end by constants, and recursion on a variable is not supported"
            );
            span.error(message).note(format!("{}; {}", error.message(), error.notes().join("; ")))
        };
        match result {
            Err(error) if is_recursive && error.kind() == ErrorKind::Limit => {
                self.scope.check_watch()?;
                // A constant argument that is an error cannot end the recursion, so it is the real cause.
                for argument in frame.iter().filter_map(|(_, argument)| argument.as_scalar()) {
                    if argument.variables().is_empty() && argument.parameter.is_none() {
                        self.scope.constant_value(argument, "this argument")?;
                    }
                }
                Err(endless(error))
            }
            result => self.conform(result?, function.field("type")?, &format!("the result of `{name}`"), span),
        }
    }

    /// A conjunction or disjunction ends at an operand that a constant decides, so that a recursion can end there.
    fn chain(&mut self, operator: Operator, operands: &[Json<'a>], span: &Span) -> Result<Expr> {
        let (mut first, mut rest) = (self.scalar(operands[0])?, Vec::<(Operator, Expr)>::new());
        for &operand in &operands[1..] {
            let last = rest.last().map_or(&first, |(_, last)| last);
            match (operator, last.as_value()) {
                _ if self.calls.is_empty() => {}
                (Operator::And, Some(Value::Bool(false))) | (Operator::Or, Some(Value::Bool(true))) => break,
                (Operator::Implies, Some(Value::Bool(false))) => {
                    first = Expr::boolean(true, span);
                    break;
                }
                _ => {}
            }
            rest.push((operator, self.scalar(operand)?));
        }
        if rest.is_empty() { Ok(first) } else { self.scope.combine(Node::Chain(Box::new(first), rest), span) }
    }

    /// Only the alternatives that constants leave open are translated, so that a recursion can end.
    fn table(&mut self, parts: &[Json<'a>], span: &Span) -> Result<Operand> {
        let ((cases, otherwise), mut conditions, mut values) = (parts.as_chunks(), Vec::new(), Vec::new());
        let mut last = otherwise[0];
        for &[condition, value] in cases {
            let condition = self.typed(condition, Type::Bool, "the condition of `ite`")?;
            match condition.as_value().map(Value::is_true) {
                Some(false) => {}
                Some(true) => {
                    last = value;
                    break;
                }
                None => {
                    conditions.push(condition);
                    values.push(self.operand(value)?);
                }
            }
        }
        let last = self.operand(last)?;
        if values.is_empty() {
            return Ok(last);
        }
        values.push(last);
        let by_condition = |translator: &mut Self, options: &Array| {
            let mut conditions = conditions.iter().cloned();
            let values = options.elements.iter().filter_map(Operand::as_scalar).cloned();
            let parts = values.flat_map(|value| conditions.next().into_iter().chain([value])).collect();
            translator.scope.combine(Node::IfElse(parts), span)
        };
        self.choose(&*Array::new(values, None, span)?, &by_condition, span)
    }

    /// `abs`, `sgn` and `trc`, as tables.
    fn by_sign(&mut self, name: &str, json: Json<'a>) -> Result<Node> {
        let (value, span) = (self.typed(json.field("exp")?, Type::Double, "this operand")?, json.span());
        (0..3).try_for_each(|_| self.pay_for(&value))?;
        let mut node = |node: Node| self.scope.combine(node, &span);
        let mut is = |comparison: Operator| {
            node(Node::Chain(Box::new(value.clone()), vec![(comparison, Expr::integer(0, &span))]))
        };
        let (is_negative, is_positive) = (is(Operator::Less)?, is(Operator::Greater)?);
        Ok(Node::IfElse(match name {
            "abs" => vec![is_negative, node(Node::Negate(Box::new(value.clone())))?, value],
            "sgn" => vec![
                is_negative,
                Expr::integer(-1, &span),
                is_positive,
                Expr::integer(1, &span),
                Expr::integer(0, &span),
            ],
            _ => vec![
                is_negative,
                node(Node::Call(Builtin::Ceil, vec![value.clone()]))?,
                node(Node::Call(Builtin::Floor, vec![value]))?,
            ],
        }))
    }

    fn operand_here(&mut self, json: Json<'a>) -> Result<Operand> {
        let span = json.span();
        if let Some(name) = json.as_text() {
            return self.lookup(name, &span);
        } else if let Some(value) = json.as_bool() {
            return Ok(Operand::Scalar(Expr::boolean(value, &span)));
        } else if json.is_number() {
            let of_type = if span.text().contains(['.', 'e', 'E']) { Type::Double } else { Type::Int };
            return Ok(Operand::Scalar(Expr::new(
                Node::Value(Value::Number(parse_number(&span, self.scope.limits)?)),
                of_type,
                &span,
            )));
        }
        let node = match (compound(json)?, operator_of(json)) {
            (Some(Compound::Not(inner)), _) => Node::Not(Box::new(self.scalar(inner)?)),
            (Some(Compound::IfElse(parts)), _) => return self.table(&parts, &span),
            (Some(Compound::Chain(operator, operands)), _) => {
                return self.chain(operator, &operands, &span).map(Operand::Scalar);
            }
            (Some(Compound::Call(builtin, arguments)), _) => {
                let wanted = if builtin == Builtin::Mod { Type::Int } else { Type::Double };
                let mut arguments: Vec<Expr> =
                    arguments.into_iter().map(|own| self.typed(own, wanted, "this operand")).collect::<Result<_>>()?;
                // A power is a real in JANI, so its exponent may be negative.
                if builtin == Builtin::Pow
                    && arguments[1].as_value().and_then(|exponent| exponent.as_word()).is_none_or(|word| word < 0)
                {
                    let one = Expr { of_type: Type::Double, ..Expr::integer(1, &span) };
                    arguments[0] = self
                        .scope
                        .combine(Node::Chain(Box::new(one), vec![(Operator::Multiply, arguments[0].clone())]), &span)?;
                }
                Node::Call(builtin, arguments)
            }
            (_, Some(name @ ("abs" | "sgn" | "trc"))) => self.by_sign(name, json)?,
            (_, Some("av")) => {
                let elements = json.field("elements")?.items()?.into_iter().map(|element| self.operand(element));
                return Array::new(elements.collect::<Result<_>>()?, None, &span).map(Operand::Array);
            }
            (_, Some("aa")) => {
                let (array, index) = (self.operand(json.field("exp")?)?, self.scalar(json.field("index")?)?);
                return self.element(array, index, &span);
            }
            (_, Some("ac")) => return self.constructor(json),
            (_, Some("call")) => {
                let arguments =
                    json.list("args")?.into_iter().map(|argument| self.operand(argument)).collect::<Result<_>>()?;
                return self.call(json.field("function")?.text()?, arguments, &span);
            }
            (_, Some(name)) => return Err(unsupported::operator(json, name)),
            _ if json.get("constant").is_some() => {
                let name = json.field("constant")?;
                let value = Enclosure::named(name.text()?).ok_or_else(|| name.unexpected("\"e\" or \"π\""))?;
                return Ok(Operand::Scalar(Expr::new(Node::Value(value.into()), Type::Double, &span)));
            }
            _ if json.get("distribution").is_some() => {
                return Err(json.error("sampling from a distribution is not supported"));
            }
            _ => return Err(json.unexpected("an expression")),
        };
        self.scope.combine(node, &span).map(Operand::Scalar)
    }
}
