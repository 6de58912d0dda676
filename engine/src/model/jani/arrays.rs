//! JANI's arrays. Each cell is a variable of its own. An array whose length changes has room for the longest value
//! that is assigned to it, and a further variable for its length.

use super::translator::{Owner, Translator};
use crate::base::{Result, Span};
use crate::model::expr::{Expr, Node, Table};
use crate::syntax::ast::{Builtin, Type};
use crate::syntax::json::Json;
use hashbrown::HashMap;
use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Operand {
    Scalar(Expr),
    Array(Rc<Array>),
}

/// Its elements are all scalars or all arrays.
pub(super) struct Array {
    pub(super) elements: Vec<Operand>,
    /// How many of the elements count, if that varies. The others are padding.
    pub(super) length: Option<Expr>,
    /// Of scalars: the elements as a table, with their common type.
    table: OnceCell<(Arc<Table>, Type)>,
    transpose: OnceCell<Transpose>,
}

/// Of an array of arrays: their first elements, their second and so on, and their lengths if those differ.
struct Transpose {
    columns: Vec<Rc<Array>>,
    lengths: Option<Rc<Array>>,
}

/// For each variable whose length changes, the longest array at each depth.
#[derive(Default)]
pub(super) struct Capacities<'a> {
    pub(super) by_name: HashMap<(Owner, &'a str), Vec<usize>>,
    /// Whether an assignment did not fit, so that the translation has to start again.
    pub(super) have_grown: bool,
}

impl Array {
    pub(super) fn new(elements: Vec<Operand>, length: Option<Expr>, span: &Span) -> Result<Rc<Self>> {
        let is_boolean = |element: &Operand| element.as_scalar().map(|expr| expr.of_type == Type::Bool);
        if elements.iter().any(|element| is_boolean(element) != is_boolean(&elements[0])) {
            return Err(span.error("these values have no common type"));
        }
        Ok(Rc::new(Self { elements, length, table: OnceCell::new(), transpose: OnceCell::new() }))
    }

    /// The same array with each element converted to a type that they all have.
    pub(super) fn with_elements(&self, elements: Vec<Operand>) -> Rc<Self> {
        Rc::new(Self { elements, length: self.length.clone(), table: OnceCell::new(), transpose: OnceCell::new() })
    }

    pub(super) fn length(&self, span: &Span) -> Expr {
        self.length.clone().unwrap_or_else(|| Expr::integer(self.elements.len() as i64, span))
    }

    fn scalars(&self) -> impl Iterator<Item = &Expr> {
        self.elements.iter().filter_map(Operand::as_scalar)
    }

    fn rows(&self) -> impl Iterator<Item = &Self> {
        self.elements.iter().filter_map(|element| if let Operand::Array(row) = element { Some(&**row) } else { None })
    }

    fn table(&self) -> &(Arc<Table>, Type) {
        self.table.get_or_init(|| {
            let of_type = self.scalars().map(|expr| expr.of_type).max().unwrap_or(Type::Int);
            (Table::new(self.scalars().cloned().collect()), of_type)
        })
    }

    /// A short row is padded with another row's element, which its length then hides.
    fn transpose(&self, span: &Span) -> Result<&Transpose> {
        if let Some(known) = self.transpose.get() {
            return Ok(known);
        }
        let longest = self.rows().map(|row| &row.elements[..]).max_by_key(|row| row.len()).unwrap_or_default();
        let column = |(place, padding): (usize, &Operand)| {
            Self::new(self.rows().map(|row| row.elements.get(place).unwrap_or(padding).clone()).collect(), None, span)
        };
        let columns = longest.iter().enumerate().map(column).collect::<Result<_>>()?;
        let is_ragged = self.rows().any(|row| row.length.is_some() || row.elements.len() != longest.len());
        let lengths = || Self::new(self.rows().map(|row| Operand::Scalar(row.length(span))).collect(), None, span);
        let lengths = is_ragged.then(lengths).transpose()?;
        Ok(self.transpose.get_or_init(|| Transpose { columns, lengths }))
    }
}

impl Operand {
    pub(super) fn as_scalar(&self) -> Option<&Expr> {
        if let Self::Scalar(expr) = self { Some(expr) } else { None }
    }

    pub(super) fn into_scalar(self, span: &Span) -> Result<Expr> {
        match self {
            Self::Scalar(expr) => Ok(expr),
            Self::Array(_) => Err(span.error("expected a single value, but this is an array")),
        }
    }

    pub(super) fn into_array(self, span: &Span) -> Result<Rc<Array>> {
        match self {
            Self::Scalar(_) => Err(span.error("only an array has elements")),
            Self::Array(array) => Ok(array),
        }
    }

    /// Raises each of the `capacities`, from the outermost depth on, to the longest array at that depth.
    pub(super) fn widen(&self, capacities: &mut Vec<usize>, depth: usize) {
        let Self::Array(array) = self else { return };
        capacities.resize(capacities.len().max(depth + 1), 1);
        capacities[depth] = capacities[depth].max(array.elements.len());
        array.elements.iter().for_each(|element| element.widen(capacities, depth + 1));
    }

    pub(super) fn has_empty_array(&self) -> bool {
        let Self::Array(array) = self else { return false };
        array.elements.is_empty() || array.elements.iter().any(Self::has_empty_array)
    }
}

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
