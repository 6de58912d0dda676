//! The assignments of one branch, compiled.

use super::code::Compiled;
use super::layout::{Field, Layout};
use crate::base::{Error, Limits, Result, abbreviate};
use crate::model::expr::{Expr, Node};
use crate::model::program::{Assignment, Command, Variable};
use crate::syntax::ast::{Operator, Type};
use hashbrown::HashMap;

/// Fewer cells are as quickly tested one by one.
const FEWEST_CELLS: usize = 8;

pub(super) enum Update<'a> {
    Scalar(Scalar<'a>),
    Indexed(Box<Indexed<'a>>),
}

/// An assignment to one variable.
pub(super) struct Scalar<'a> {
    pub(super) field: Field,
    variable: &'a Variable,
    value: Compiled<'a>,
    command: &'a Command,
}

/// Assignments of the form `cell' = (index = k ? value : cell)`, which is what writing to an array becomes. A jump
/// table from each index's value to the cells that it can change spares a state the others.
pub(super) struct Indexed<'a> {
    /// The bits of all the cells.
    pub(super) mask: Vec<u64>,
    cells: Vec<Scalar<'a>>,
    tables: Vec<(Compiled<'a>, HashMap<i64, Vec<usize>>)>,
}

pub(super) fn in_command(error: Error, command: &Command) -> Error {
    let words: Vec<&str> = command.span.text().split_whitespace().collect();
    error.note(format!("in the command at {}: {}", command.span, abbreviate(words.join(" "))))
}

/// The `index` and the `k` of a condition that starts with `index = k`. Nothing after that is evaluated if it fails.
fn leading_equation(condition: &Expr) -> Option<(&Expr, i64)> {
    let Node::Chain(first, rest) = &condition.node else { return None };
    match &rest[..] {
        [(Operator::Equal, constant)] if first.of_type == Type::Int => Some((first, constant.as_value()?.as_word()?)),
        _ if rest.iter().all(|(operator, _)| *operator == Operator::And) => leading_equation(first),
        _ => None,
    }
}

/// Equations of which one has to hold for the assignment to change its variable.
fn triggers(assignment: &Assignment) -> Option<Vec<(&Expr, i64)>> {
    let Node::IfElse(parts) = &assignment.value.node else { return None };
    let (cases, [otherwise]) = parts.as_chunks() else { return None };
    let keeps_value = matches!(otherwise.node, Node::Variable(variable) if variable == assignment.variable);
    keeps_value.then(|| cases.iter().map(|[condition, _]| leading_equation(condition)).collect())?
}

impl<'a> Update<'a> {
    pub(super) fn compile(
        assignments: Vec<&'a Assignment>,
        command: &'a Command,
        variables: &'a [Variable],
        layout: &'a Layout,
        limits: &'a Limits,
    ) -> Vec<Self> {
        let scalar = |assignment: &'a Assignment| Scalar {
            field: layout.fields[assignment.variable],
            variable: &variables[assignment.variable],
            value: Compiled::new(&assignment.value, layout, limits),
            command,
        };
        let is_indexed = assignments.iter().filter_map(|assignment| triggers(assignment)).count() >= FEWEST_CELLS;
        let mut indexed =
            Indexed { mask: vec![0; if is_indexed { layout.words } else { 0 }], cells: Vec::new(), tables: Vec::new() };
        let mut updates = Vec::new();
        for assignment in assignments {
            // With more indices than this, finding an index's table would be quadratic.
            match triggers(assignment).filter(|_| is_indexed && indexed.tables.len() < 8 * FEWEST_CELLS) {
                Some(triggers) => indexed.add(scalar(assignment), triggers, layout, limits),
                None => updates.push(Self::Scalar(scalar(assignment))),
            }
        }
        updates.extend(is_indexed.then(|| Self::Indexed(Box::new(indexed))));
        updates
    }

    /// Writes the new values of its variables to `target`, in which they are 0 so far.
    #[inline(always)]
    pub(super) fn run(&self, state: &[u64], target: &mut [u64]) -> Result<()> {
        match self {
            Self::Scalar(scalar) => scalar.run(state, target),
            Self::Indexed(indexed) => indexed.run(state, target),
        }
    }

    /// Sets the bits of its variables.
    pub(super) fn cover(&self, mask: &mut [u64]) {
        match self {
            Self::Scalar(scalar) => scalar.field.cover(mask),
            Self::Indexed(indexed) => mask.iter_mut().zip(&indexed.mask).for_each(|(word, cells)| *word |= cells),
        }
    }
}

impl Scalar<'_> {
    /// The assigned value, if it is a constant within the variable's range.
    pub(super) fn constant(&self) -> Option<i64> {
        self.value.expr.as_value()?.as_word().filter(|value| (self.variable.low..=self.variable.high).contains(value))
    }

    #[inline(always)]
    fn run(&self, state: &[u64], target: &mut [u64]) -> Result<()> {
        match self.value.word(state) {
            Ok(Some(value)) if (self.variable.low..=self.variable.high).contains(&value) => {
                self.field.set(target, value);
                Ok(())
            }
            _ => Err(self.failure(state)),
        }
    }

    #[cold]
    fn failure(&self, state: &[u64]) -> Error {
        let Self { variable: Variable { name, low, high, .. }, value, command, .. } = self;
        let refuse =
            |found| value.expr.span.error(format!("this sets `{name}` to {found}, outside its range [{low}..{high}]"));
        in_command(value.exactly(state).map_or_else(|error| error, refuse), command)
    }
}

impl<'a> Indexed<'a> {
    fn add(&mut self, cell: Scalar<'a>, triggers: Vec<(&'a Expr, i64)>, layout: &'a Layout, limits: &'a Limits) {
        for (index, value) in triggers {
            let known = self.tables.iter().position(|(other, _)| other.expr.is_same(index));
            let table = known.unwrap_or_else(|| {
                self.tables.push((Compiled::new(index, layout, limits), HashMap::new()));
                self.tables.len() - 1
            });
            self.tables[table].1.entry(value).or_default().push(self.cells.len());
        }
        cell.field.cover(&mut self.mask);
        self.cells.push(cell);
    }

    #[inline(never)]
    fn run(&self, state: &[u64], target: &mut [u64]) -> Result<()> {
        target.iter_mut().zip(state).zip(&self.mask).for_each(|((word, old), cells)| *word |= old & cells);
        for (index, table) in &self.tables {
            // If an index is an error, the cells' own expressions tell whether that matters.
            let Ok(Some(index)) = index.word(state) else {
                return self.cells.iter().try_for_each(|cell| cell.run(state, target));
            };
            table.get(&index).into_iter().flatten().try_for_each(|&cell| self.cells[cell].run(state, target))?;
        }
        Ok(())
    }
}
