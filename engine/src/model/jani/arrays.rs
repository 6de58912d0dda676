//! JANI's arrays. Each cell is a variable of its own. An array whose length changes has room for the longest value
//! that is assigned to it, and a further variable for its length.

use super::operand::{Array, Operand, Transpose};
use super::translator::Translator;
use crate::base::{Result, Span};
use crate::model::expr::{Expr, Node};
use crate::syntax::ast::{Builtin, Type};
use crate::syntax::json::Json;

impl<'a> Translator<'a> {
    /// The index, as an expression that is an error where it is outside the array.
    pub(super) fn checked_index(&mut self, array: &Array, index: Expr) -> Result<Expr> {
        let span = index.span.clone();
        let index = self.convert(index, Type::Int, "an index")?;
        self.scope.combine(Node::Call(Builtin::Index, vec![index, array.length(&span)]), &span)
    }

    /// One of the `options`, cell by cell if they are arrays. `pick` chooses among scalars.
    pub(super) fn choose(
        &mut self,
        options: &Array,
        pick: &impl Fn(&mut Self, &Array) -> Result<Expr>,
        span: &Span,
    ) -> Result<Operand> {
        if options.elements[0].as_scalar().is_some() {
            return pick(self, options).map(Operand::Scalar);
        }
        let Transpose { columns, lengths } = options.transpose(span)?;
        let elements = columns.iter().map(|column| self.choose(column, pick, span)).collect::<Result<_>>()?;
        let length = lengths.as_ref().map(|lengths| pick(self, lengths)).transpose()?;
        Array::new(elements, length, span).map(Operand::Array)
    }

    pub(super) fn element(&mut self, array: Operand, index: Expr, span: &Span) -> Result<Operand> {
        let array = array.into_array(span)?;
        if array.elements.is_empty() {
            return Err(span.error("this array is empty"));
        }
        let index = self.checked_index(&array, index)?;
        if let Some(position) = index.as_value().and_then(|index| index.as_word()) {
            let element = array.elements[position as usize].clone();
            return self.used_at(element, span);
        }
        let look_up = |translator: &mut Self, options: &Array| {
            let (table, of_type) = options.table().clone();
            let lookup = Expr::new(Node::Lookup(Box::new(index.clone()), table), of_type, span);
            translator.pay_for(&lookup).map(|()| lookup)
        };
        self.choose(&array, &look_up, span)
    }

    /// A copy of a named value, for one more place. An array is shared, so it costs nothing.
    pub(super) fn used_at(&mut self, operand: Operand, span: &Span) -> Result<Operand> {
        let Operand::Scalar(expr) = operand else { return Ok(operand) };
        self.pay_for(&expr).map(|()| Operand::Scalar(Expr { span: span.clone(), ..expr }))
    }

    pub(super) fn constructor(&mut self, json: Json<'a>) -> Result<Operand> {
        let counter = json.field("var")?.text()?;
        let length = self.word(json.field("length")?, "the length of an array")?;
        if length < 0 {
            return Err(json.error(format!("the length of an array cannot be {length}")));
        }
        self.scope.count(length as u64)?;
        let element = |place: i64| {
            self.bound.push((counter, Operand::Scalar(Expr::integer(place, &json.span()))));
            let element = self.operand(json.field("exp")?);
            self.bound.pop();
            element
        };
        Array::new((0..length).map(element).collect::<Result<_>>()?, None, &json.span()).map(Operand::Array)
    }
}
