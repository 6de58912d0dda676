//! JANI's types, and the checks that a value is of one.

use super::operand::Operand;
use super::translator::Translator;
use crate::base::{Result, Span};
use crate::model::expr::{Expr, Node};
use crate::syntax::ast::{Builtin, Type};
use crate::syntax::json::Json;

const BOUNDS: [&str; 2] = ["lower-bound", "upper-bound"];

pub(super) struct Declared<'a> {
    /// The levels of arrays around the base type.
    pub(super) depth: usize,
    pub(super) base: Type,
    bounds: [Option<Json<'a>>; 2],
}

impl<'a> Declared<'a> {
    pub(super) fn read(mut json: Json<'a>) -> Result<Self> {
        let (kind, mut depth) = (|json: Json<'a>| json.get("kind").and_then(Json::as_text), 0);
        while kind(json) == Some("array") {
            (json, depth) = (json.only(&["kind", "base"])?.field("base")?, depth + 1);
        }
        let mut bounds = [None; 2];
        if kind(json) == Some("bounded") {
            json.only(&["kind", "base", BOUNDS[0], BOUNDS[1]])?;
            bounds = BOUNDS.map(|key| json.get(key));
            if bounds.iter().all(Option::is_none) || json.field("base")?.as_text() == Some("bool") {
                return Err(json.error("a bounded type needs the base int or real, and a lower or an upper bound"));
            }
            json = json.field("base")?;
        }
        let base = match json.as_text().or(kind(json)) {
            Some("bool") => Type::Bool,
            Some("int") => Type::Int,
            Some("real") => Type::Double,
            Some(name @ ("clock" | "continuous")) => {
                return Err(json.error(format!("{name} variables belong to timed models, which are not supported")));
            }
            Some("datatype" | "option") => return Err(json.error("datatypes and options are not supported")),
            _ => return Err(json.unexpected("a type: bool, int, real, or a bounded or an array type")),
        };
        Ok(Self { depth, base, bounds })
    }

    /// Refuses a value with other levels of arrays.
    pub(super) fn check_depth(&self, value: &Operand, role: &str, span: &Span) -> Result<()> {
        let (mut inner, mut depth) = (Some(value), 0);
        while let Some(Operand::Array(array)) = inner {
            (inner, depth) = (array.elements.first(), depth + 1);
        }
        if depth == self.depth || (inner.is_none() && depth < self.depth) {
            return Ok(());
        }
        Err(span.error(format!("{role} has {depth} levels of arrays, but its type has {}", self.depth)))
    }
}

impl<'a> Translator<'a> {
    pub(super) fn constant_of_type(&mut self, expr: Expr, wanted: Type, role: &str) -> Result<Expr> {
        let expr = self.convert(expr, wanted, role)?;
        Ok(Expr { node: Node::Value(self.scope.constant_value(&expr, role)?), of_type: wanted, ..expr })
    }

    /// The values of a type's lower and upper bound.
    pub(super) fn bounds(&mut self, declared: &Declared<'a>) -> Result<[Option<Expr>; 2]> {
        let [lower, upper] = declared.bounds.map(|bound| {
            bound.map(|json| {
                self.scalar(json).and_then(|expr| self.constant_of_type(expr, declared.base, "a bound of a type"))
            })
        });
        Ok([lower.transpose()?, upper.transpose()?])
    }

    /// The same value, but an error wherever it is outside the bounds. What depends on the parameters is not checked.
    pub(super) fn within(&mut self, mut expr: Expr, bounds: &[Option<Expr>; 2]) -> Result<Expr> {
        for (bound, check) in bounds.iter().zip([Builtin::NotBelow, Builtin::NotAbove]) {
            if let Some(bound) = bound.as_ref().filter(|bound| bound.parameter.or(expr.parameter).is_none()) {
                let span = expr.span.clone();
                expr = self.scope.combine(Node::Call(check, vec![expr, bound.clone()]), &span)?;
            }
        }
        Ok(expr)
    }

    /// A function's argument or result, checked against its type.
    pub(super) fn conform(&mut self, value: Operand, of_type: Json<'a>, role: &str, span: &Span) -> Result<Operand> {
        let declared = Declared::read(of_type)?;
        declared.check_depth(&value, role, span)?;
        let Operand::Scalar(expr) = value else { return Ok(value) };
        let (expr, bounds) = (self.convert(expr, declared.base, role)?, self.bounds(&declared)?);
        self.within(expr, &bounds).map(Operand::Scalar)
    }
}
