//! What a JANI expression stands for: a scalar, or an array of such.

use crate::base::{Result, Span};
use crate::model::expr::{Expr, Table};
use crate::syntax::ast::Type;
use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Operand {
    Scalar(Expr),
    Array(Rc<Array>),
}

/// An array, whose elements are all scalars or all arrays.
pub(super) struct Array {
    pub(super) elements: Vec<Operand>,
    /// How many of the elements count, if that varies. The others are padding.
    pub(super) length: Option<Expr>,
    /// For an array of scalars, the elements as a lookup table, and their common type.
    pub(super) table: OnceCell<(Arc<Table>, Type)>,
    pub(super) transpose: OnceCell<Transpose>,
}

/// Of an array of arrays: their first elements, their second and so on, and their lengths if those differ.
pub(super) struct Transpose {
    pub(super) columns: Vec<Rc<Array>>,
    pub(super) lengths: Option<Rc<Array>>,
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

    pub(super) fn scalars(&self) -> impl Iterator<Item = &Expr> {
        self.elements.iter().filter_map(Operand::as_scalar)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &Self> {
        self.elements.iter().filter_map(|element| if let Operand::Array(row) = element { Some(&**row) } else { None })
    }

    pub(super) fn table(&self) -> &(Arc<Table>, Type) {
        self.table.get_or_init(|| {
            let of_type = self.scalars().map(|expr| expr.of_type).max().unwrap_or(Type::Int);
            (Table::new(self.scalars().cloned().collect()), of_type)
        })
    }

    /// A short row is padded with another row's element, which its length then hides.
    pub(super) fn transpose(&self, span: &Span) -> Result<&Transpose> {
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
