//! The typing rules, and where a parameter may stand.

use super::expr::{Expr, Node, select};
use super::value::Value;
use crate::base::{Error, Limits, Result, Span};
use crate::syntax::ast::{Builtin, Operator, Type};
use ratchain_algebra::Ring;

fn describe(of_type: Type) -> &'static str {
    match of_type {
        Type::Bool => "a Boolean",
        Type::Int => "an integer",
        Type::Double => "a double",
    }
}

impl Expr {
    /// An integer serves as a double; nothing else converts.
    pub(super) fn expect_type(&self, wanted: Type, role: &str) -> Result<()> {
        if self.of_type == wanted || (self.of_type, wanted) == (Type::Int, Type::Double) {
            return Ok(());
        }
        let wanted_text = if wanted == Type::Double { "a number" } else { describe(wanted) };
        let error = self.span.error(format!("{role} must be {wanted_text}, but this is {}", describe(self.of_type)));
        Err(if (self.of_type, wanted) == (Type::Double, Type::Int) {
            error.note("`/` always gives a double; floor, ceil and round give an integer")
        } else {
            error
        })
    }

    pub(super) fn refuse_parameter(&self, ring: &Ring, role: &str) -> Result<()> {
        let Some(index) = self.parameter else { return Ok(()) };
        let name = &ring.names()[index as usize];
        Err(self.span.error(format!("the parameter `{name}` cannot be used in {role}")).note(format!(
            "parameters may stand only in probabilities and rewards, under + - * / and whole powers; --const {name}=VALUE fixes this one"
        )))
    }
}

fn type_of_chain(first: &Expr, rest: &[(Operator, Expr)], ring: &Ring) -> Result<Type> {
    let mut so_far = first.of_type;
    for (position, (operator, operand)) in rest.iter().enumerate() {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let is_logical = matches!(operator, Operator::And | Operator::Or | Operator::Implies | Operator::Iff);
        let is_arithmetic = !is_logical && operator.accepts(std::cmp::Ordering::Equal).is_none();
        let wanted = if is_logical || (is_equality && so_far == Type::Bool) { Type::Bool } else { Type::Double };
        if position == 0 {
            first.expect_type(wanted, "this operand")?;
        } else if so_far == Type::Bool && wanted != Type::Bool {
            return Err(operand.span.error("comparisons cannot be chained; write `a<b & b<c`"));
        }
        operand.expect_type(wanted, "this operand")?;
        if *operator == Operator::Power {
            operand.refuse_parameter(ring, "an exponent")?;
        } else if !is_arithmetic {
            [first, operand].iter().try_for_each(|side| side.refuse_parameter(ring, "a comparison, as in a guard"))?;
        }
        so_far = match operator {
            Operator::Divide => Type::Double,
            _ if is_arithmetic => so_far.max(operand.of_type),
            _ => Type::Bool,
        };
    }
    Ok(so_far)
}

fn type_of_call(builtin: Builtin, arguments: &[Expr], ring: &Ring) -> Result<Type> {
    let name = builtin.name();
    for (position, argument) in arguments.iter().enumerate() {
        argument.expect_type(
            if matches!(builtin, Builtin::Mod | Builtin::Index) { Type::Int } else { Type::Double },
            &format!("an argument of `{name}`"),
        )?;
        match (builtin, position) {
            (Builtin::Pow, 0) => {}
            (Builtin::Pow, _) => argument.refuse_parameter(ring, "an exponent")?,
            _ => argument.refuse_parameter(ring, &format!("`{name}`"))?,
        }
    }
    Ok(match builtin {
        Builtin::Min | Builtin::Max | Builtin::Pow => {
            arguments.iter().map(|argument| argument.of_type).fold(Type::Int, Type::max)
        }
        Builtin::Log => Type::Double,
        Builtin::NotBelow | Builtin::NotAbove => arguments[0].of_type,
        _ => Type::Int,
    })
}

/// The expression for an operator over typed operands, with their types checked.
pub(super) fn typed(node: Node, span: &Span, ring: &Ring) -> Result<Expr> {
    let of_type = match &node {
        Node::Not(inner) => inner.expect_type(Type::Bool, "the operand of `!`").map(|()| Type::Bool)?,
        Node::Negate(inner) => inner.expect_type(Type::Double, "the operand of `-`").map(|()| inner.of_type)?,
        Node::Chain(first, rest) => type_of_chain(first, rest, ring)?,
        Node::Call(builtin, arguments) => type_of_call(*builtin, arguments, ring)?,
        Node::IfElse(parts) => {
            let (cases, otherwise) = parts.as_chunks();
            let wanted = if parts[1].of_type == Type::Bool { Type::Bool } else { Type::Double };
            cases
                .iter()
                .try_for_each(|[condition, _]| condition.expect_type(Type::Bool, "the condition before `?`"))?;
            let values = || cases.iter().map(|[_, value]| value).chain(otherwise);
            values().try_for_each(|value| value.expect_type(wanted, "like the first, this alternative"))?;
            values().map(|value| value.of_type).max().unwrap_or(wanted)
        }
        Node::Value(_) | Node::Variable(_) | Node::Lookup(..) | Node::Error(_) => {
            return Err(Error::input("this is not an operator").at(span));
        }
    };
    Ok(Expr::new(node, of_type, span))
}

/// The same expression, with what is constant at its top worked out.
pub(super) fn folded(mut expr: Expr, limits: &Limits) -> Result<Expr> {
    if let Node::IfElse(parts) = &expr.node
        && let Ok(chosen) = select(parts, |condition| condition.as_value().map(Value::is_true).ok_or(()))
    {
        return Ok(Expr { of_type: expr.of_type, ..chosen.clone() });
    }
    if expr.children().all(|child| child.as_value().is_some()) {
        match expr.evaluate(&|_| 0, limits) {
            Ok(value) => {
                expr.in_doubles =
                    (expr.of_type == Type::Double && expr.parameter.is_none()).then(|| expr.to_double(&|_| 0.0));
                expr.node = Node::Value(value);
            }
            Err(error) if error.kind() == crate::base::ErrorKind::Limit => return Err(error),
            // A division by zero is an error only if some state comes to evaluate it.
            Err(_) => {}
        }
    }
    Ok(expr)
}
