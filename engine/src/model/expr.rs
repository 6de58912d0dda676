//! Typed expressions, with names resolved and constants folded.

use super::value::Value;
use crate::base::{Error, Span};
use crate::syntax::ast::{Builtin, Operator, Type};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) node: Node,
    pub(crate) of_type: Type,
    /// One of the parameters that occur in it, if any does.
    pub(crate) parameter: Option<u32>,
    /// For a folded constant, what the same operations give in doubles.
    pub(super) in_doubles: Option<f64>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Value(Value),
    /// A state variable; a Boolean one holds 0 or 1.
    Variable(usize),
    Not(Box<Expr>),
    Negate(Box<Expr>),
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    /// Conditions and their values in turn, and last the value where none holds.
    IfElse(Vec<Expr>),
    Call(Builtin, Vec<Expr>),
    /// The entry at an index.
    Lookup(Box<Expr>, Arc<Table>),
    /// An error, if a state comes to evaluate it.
    Error(Error),
}

/// Expressions to choose from by number. All look-ups share them, and what is known of them, so that a look-up is as
/// cheap to copy and to analyse as its index.
#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) entries: Vec<Expr>,
    /// The variables that the entries read, sorted.
    variables: Vec<usize>,
    parameter: Option<u32>,
    /// The size and the depth of the entries that are not constants.
    size_and_depth: (u64, u64),
}

impl Table {
    /// There has to be an entry.
    pub(crate) fn new(entries: Vec<Expr>) -> Arc<Self> {
        let mut variables: Vec<usize> = entries.iter().flat_map(Expr::variables).collect();
        variables.sort_unstable();
        variables.dedup();
        let parameter = entries.iter().filter_map(|entry| entry.parameter).min();
        let sizes = entries.iter().filter(|entry| entry.as_value().is_none()).map(Expr::size_and_depth);
        let size_and_depth = sizes.fold((0, 0), |(size, depth), entry| (size + entry.0, depth.max(entry.1)));
        Arc::new(Self { entries, variables, parameter, size_and_depth })
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.size_and_depth.0 == 0
    }

    /// An index is checked before it comes here, so one that is out of range is from no reachable state.
    pub(crate) fn position(&self, index: i64) -> usize {
        (index.max(0) as usize).min(self.entries.len() - 1)
    }
}

impl Expr {
    pub(crate) fn new(node: Node, of_type: Type, span: &Span) -> Self {
        let mut expr = Self { node, of_type, parameter: None, in_doubles: None, span: span.clone() };
        let of_table = if let Node::Lookup(_, table) = &expr.node { table.parameter } else { None };
        expr.parameter = expr.children().filter_map(|child| child.parameter).chain(of_table).min();
        expr
    }

    pub(crate) fn boolean(value: bool, span: &Span) -> Self {
        Self::new(Node::Value(Value::Bool(value)), Type::Bool, span)
    }

    pub(crate) fn integer(value: i64, span: &Span) -> Self {
        Self::new(Node::Value(Value::Number(value.into())), Type::Int, span)
    }

    /// `left` against `right`, which must be of types that compare.
    pub(crate) fn compare(left: Self, comparison: Operator, right: Self) -> Self {
        let span = left.span.clone();
        Self::new(Node::Chain(Box::new(left), vec![(comparison, right)]), Type::Bool, &span)
    }

    /// The same with some variables replaced. Nothing is folded.
    pub(crate) fn substitute(&self, replacement: &impl Fn(usize) -> Option<Self>) -> Self {
        let (inner, all) = (
            |expr: &Self| expr.substitute(replacement),
            |parts: &[Self]| parts.iter().map(|part| part.substitute(replacement)).collect(),
        );
        let node = match &self.node {
            Node::Value(_) | Node::Error(_) => return self.clone(),
            Node::Lookup(index, table) => {
                let changes = table.variables.iter().any(|&variable| replacement(variable).is_some());
                Node::Lookup(
                    Box::new(inner(index)),
                    if changes { Table::new(all(&table.entries)) } else { table.clone() },
                )
            }
            Node::Variable(index) => return replacement(*index).unwrap_or_else(|| self.clone()),
            Node::Not(operand) => Node::Not(Box::new(inner(operand))),
            Node::Negate(operand) => Node::Negate(Box::new(inner(operand))),
            Node::Chain(first, rest) => Node::Chain(
                Box::new(inner(first)),
                rest.iter().map(|(operator, next)| (*operator, inner(next))).collect(),
            ),
            Node::IfElse(parts) => Node::IfElse(all(parts)),
            Node::Call(builtin, arguments) => Node::Call(*builtin, all(arguments)),
        };
        Self::new(node, self.of_type, &self.span)
    }

    /// The nodes, and those on the longest path.
    pub(crate) fn size_and_depth(&self) -> (u64, u64) {
        let of_table = if let Node::Lookup(_, table) = &self.node { Some(table.size_and_depth) } else { None };
        self.children()
            .map(Self::size_and_depth)
            .chain(of_table)
            .fold((1, 1), |(size, depth), child| (size + child.0, depth.max(child.1 + 1)))
    }

    pub(crate) fn negation(self) -> Self {
        let span = self.span.clone();
        match self.node {
            Node::Not(inner) => *inner,
            _ => Self::new(Node::Not(Box::new(self)), Type::Bool, &span),
        }
    }

    /// The conjunction or disjunction of any number of conditions.
    pub(crate) fn join(operator: Operator, operands: impl IntoIterator<Item = Self>, span: &Span) -> Self {
        let mut operands = operands.into_iter();
        let Some(first) = operands.next() else { return Self::boolean(operator == Operator::And, span) };
        let rest: Vec<(Operator, Self)> = operands.map(|operand| (operator, operand)).collect();
        if rest.is_empty() { first } else { Self::new(Node::Chain(Box::new(first), rest), Type::Bool, span) }
    }

    /// The operands. A table's entries are not among them.
    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        let (first, rest): (&[Self], &[(Operator, Self)]) = match &self.node {
            Node::Value(_) | Node::Variable(_) | Node::Error(_) => (&[], &[]),
            Node::Not(inner) | Node::Negate(inner) | Node::Lookup(inner, _) => (std::slice::from_ref(inner), &[]),
            Node::Chain(first, rest) => (std::slice::from_ref(first), rest),
            Node::IfElse(parts) => (&parts[..], &[]),
            Node::Call(_, arguments) => (arguments, &[]),
        };
        first.iter().chain(rest.iter().map(|(_, operand)| operand))
    }

    /// Whether the two have the same structure, so that they have one value in each state. Only integer constants match.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let have_same_top = match (&self.node, &other.node) {
            (Node::Value(a), Node::Value(b)) => a.as_word().is_some() && a.as_word() == b.as_word(),
            (Node::Variable(a), Node::Variable(b)) => a == b,
            (Node::Not(_), Node::Not(_)) | (Node::Negate(_), Node::Negate(_)) => true,
            (Node::IfElse(a), Node::IfElse(b)) => a.len() == b.len(),
            (Node::Chain(_, a), Node::Chain(_, b)) => a.iter().map(|link| link.0).eq(b.iter().map(|link| link.0)),
            (Node::Call(f, a), Node::Call(g, b)) => f == g && a.len() == b.len(),
            (Node::Lookup(_, a), Node::Lookup(_, b)) => Arc::ptr_eq(a, b),
            _ => false,
        };
        have_same_top
            && self.of_type == other.of_type
            && self.children().zip(other.children()).all(|(a, b)| a.is_same(b))
    }

    pub(crate) fn as_value(&self) -> Option<&Value> {
        if let Node::Value(value) = &self.node { Some(value) } else { None }
    }

    /// Each time that one is read.
    pub(crate) fn visit_variables(&self, visit: &mut impl FnMut(usize)) {
        match &self.node {
            Node::Variable(index) => visit(*index),
            Node::Lookup(index, table) => {
                index.visit_variables(visit);
                table.variables.iter().for_each(|&variable| visit(variable));
            }
            _ => self.children().for_each(|child| child.visit_variables(visit)),
        }
    }

    /// The variables that it reads, sorted.
    pub(crate) fn variables(&self) -> Vec<usize> {
        let mut found = Vec::new();
        self.visit_variables(&mut |index| found.push(index));
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The conditions whose conjunction this is, from left to right.
    pub(crate) fn conjuncts(&self) -> Vec<&Self> {
        fn gather<'a>(expr: &'a Expr, found: &mut Vec<&'a Expr>) {
            match &expr.node {
                Node::Chain(_, rest) if rest[0].0 == Operator::And => {
                    expr.children().for_each(|own| gather(own, found))
                }
                _ => found.push(expr),
            }
        }
        let mut found = Vec::new();
        gather(self, &mut found);
        found
    }

    /// The variable and its least and greatest value, if this says only that it lies between those.
    pub(crate) fn as_range(&self) -> Option<(usize, i64, i64)> {
        let (left, comparison, right) = match &self.node {
            Node::Variable(index) => return Some((*index, 1, 1)),
            Node::Not(inner) => return if let Node::Variable(index) = inner.node { Some((index, 0, 0)) } else { None },
            Node::Chain(left, rest) if rest.len() == 1 => (left, rest[0].0, &rest[0].1),
            _ => return None,
        };
        let (index, value, is_turned) = match (&left.node, &right.node) {
            (Node::Variable(index), Node::Value(value)) => (*index, value.as_word()?, false),
            (Node::Value(value), Node::Variable(index)) => (*index, value.as_word()?, true),
            _ => return None,
        };
        Some(match (comparison, is_turned) {
            (Operator::Equal, _) => (index, value, value),
            (Operator::AtMost, false) | (Operator::AtLeast, true) => (index, i64::MIN, value),
            (Operator::AtLeast, false) | (Operator::AtMost, true) => (index, value, i64::MAX),
            (Operator::Less, false) | (Operator::Greater, true) => (index, i64::MIN, value.checked_sub(1)?),
            (Operator::Greater, false) | (Operator::Less, true) => (index, value.checked_add(1)?, i64::MAX),
            _ => return None,
        })
    }

    /// The variable and the value, if this says only that the two are equal.
    pub(crate) fn as_equality(&self) -> Option<(usize, i64)> {
        self.as_range().filter(|(_, low, high)| low == high).map(|(index, value, _)| (index, value))
    }
}

/// The value that a table of conditions and values selects.
pub(crate) fn select<T, E>(parts: &[T], mut holds: impl FnMut(&T) -> Result<bool, E>) -> Result<&T, E> {
    let (cases, otherwise) = parts.as_chunks();
    for [condition, value] in cases {
        if holds(condition)? {
            return Ok(value);
        }
    }
    Ok(&otherwise[0])
}
