//! JANI's assignments, which run in the order of their indices, as assignments that all read the old state.

use super::declarations::padding;
use super::expression::operator_of;
use super::operand::Operand;
use super::transient::FIRST_TRANSIENT;
use super::translator::Translator;
use crate::base::{Result, Span};
use crate::model::expr::{Expr, Node};
use crate::model::program::{Assignment, Branch};
use crate::syntax::ast::{Operator, Type};
use crate::syntax::json::Json;
use std::collections::BTreeMap;

/// One assignment to one cell. It has a condition if the cell is chosen by an index that varies.
#[derive(Clone)]
pub(super) struct Write {
    /// JANI's `index`.
    pub(super) level: i64,
    pub(super) variable: usize,
    pub(super) condition: Option<Expr>,
    pub(super) value: Expr,
}

fn both(outer: Option<&Expr>, inner: Expr) -> Option<Expr> {
    let span = inner.span.clone();
    Some(Expr::join(Operator::And, outer.cloned().into_iter().chain([inner]), &span))
}

/// The value of a cell after the writes of one level. Two that meet in a state must agree.
fn merged(writes: &[(Option<Expr>, Expr)], old: Expr) -> Result<Expr> {
    let (mut parts, of_type, span) = (Vec::new(), old.of_type, old.span.clone());
    for (position, (condition, value)) in writes.iter().enumerate() {
        for (other_condition, other_value) in &writes[..position] {
            let error = value.span.error("this cell is assigned twice at one index");
            if condition.is_none() && other_condition.is_none() {
                return Err(error);
            }
            let differ = Expr::compare(value.clone(), Operator::NotEqual, other_value.clone());
            let meet = condition.iter().chain(other_condition).cloned().chain([differ]);
            parts.extend([Expr::join(Operator::And, meet, &span), Expr::new(Node::Error(error), of_type, &span)]);
        }
    }
    let mut otherwise = old;
    for (condition, value) in writes.iter().cloned() {
        match condition {
            Some(condition) => parts.extend([condition, value]),
            None => otherwise = value,
        }
    }
    if parts.is_empty() {
        return Ok(otherwise);
    }
    parts.push(otherwise);
    Ok(Expr::new(Node::IfElse(parts), of_type, &span))
}

impl<'a> Translator<'a> {
    /// What a reference can stand for, each with the condition under which it does.
    fn targets(&mut self, reference: Json<'a>) -> Result<Vec<(Option<Expr>, Operand)>> {
        if operator_of(reference) != Some("aa") {
            let target = self.operand(reference)?;
            return reference.text().map(|_| vec![(None, target)]);
        }
        let (span, mut targets) = (reference.span(), Vec::new());
        for (outer, array) in self.deeper(reference, |translator| translator.targets(reference.field("exp")?))? {
            let array = array.into_array(&span)?;
            let index = self.scalar(reference.field("index")?).and_then(|index| self.checked_index(&array, index))?;
            if let Some(position) = index.as_value().and_then(|index| index.as_word()) {
                targets.push((outer, array.elements[position as usize].clone()));
                continue;
            }
            self.scope.count(index.size_and_depth().0.saturating_mul(array.elements.len() as u64))?;
            for (element, position) in array.elements.iter().zip(0..) {
                let is_chosen = Expr::compare(index.clone(), Operator::Equal, Expr::integer(position, &span));
                targets.push((both(outer.as_ref(), is_chosen), element.clone()));
            }
        }
        Ok(targets)
    }

    /// The value of a cell that is beyond its array's length.
    fn padding_of(&self, variable: usize, of_type: Type, span: &Span) -> Expr {
        let bounds = match variable.checked_sub(FIRST_TRANSIENT) {
            Some(transient) => self.transients[transient].bounds.clone(),
            None => {
                [self.variables[variable].low, self.variables[variable].high].map(|end| Some(Expr::integer(end, span)))
            }
        };
        padding(of_type, &bounds, span)
    }

    /// Adds each cell of `target` with its new value, and returns whether the lengths fit. Where `counts` fails, or
    /// there is no value, the cell is padding.
    fn assign(
        &mut self,
        target: &Operand,
        value: Option<&Operand>,
        counts: Option<&Expr>,
        span: &Span,
        cells: &mut Vec<(usize, Expr)>,
    ) -> Result<bool> {
        let array = match target {
            Operand::Array(array) => array,
            Operand::Scalar(cell) => {
                let Node::Variable(variable) = cell.node else {
                    return Err(span.error("a constant cannot be assigned to"));
                };
                let padding = self.padding_of(variable, cell.of_type, span);
                let value = value.map_or(Ok(padding.clone()), |value| value.clone().into_scalar(span))?;
                let mut value = self.convert(value, cell.of_type, "this assignment")?;
                if let Some(transient) = variable.checked_sub(FIRST_TRANSIENT) {
                    value = self.within(value, &self.transients[transient].bounds.clone())?;
                }
                if let Some(counts) = counts {
                    value = Expr::new(Node::IfElse(vec![counts.clone(), value, padding]), cell.of_type, span);
                }
                cells.push((variable, value));
                return Ok(true);
            }
        };
        let given = match value {
            Some(Operand::Scalar(_)) => return Err(span.error("this assigns a single value to an array")),
            Some(Operand::Array(given)) => Some(given),
            None => None,
        };
        let elements = given.map_or(&[][..], |given| &given.elements);
        let varying = given.and_then(|given| given.length.as_ref());
        let mut fits = match &array.length {
            None => varying.is_none() && elements.len() == array.elements.len(),
            Some(length) => {
                let given = given.map(|given| Operand::Scalar(given.length(span)));
                self.assign(&Operand::Scalar(length.clone()), given.as_ref(), counts, span, cells)?;
                elements.len() <= array.elements.len()
            }
        };
        self.scope.count(array.elements.len() as u64)?;
        for (element, position) in array.elements.iter().zip(0..) {
            let is_inside =
                |length: &Expr| Expr::compare(Expr::integer(position, span), Operator::Less, length.clone());
            let counts = varying.map_or(counts.cloned(), |length| both(counts, is_inside(length)));
            fits &= self.assign(element, elements.get(position as usize), counts.as_ref(), span, cells)?;
        }
        Ok(fits)
    }

    /// Makes room for `value` in the variable that `reference` is a part of, for the next translation.
    fn grow(&mut self, mut reference: Json<'a>, value: &Operand) -> Result<()> {
        let mut depth = 0;
        while operator_of(reference) == Some("aa") {
            (reference, depth) = (reference.field("exp")?, depth + 1);
        }
        let local = (self.owner, reference.text()?);
        let key = if self.names.contains_key(&local) { local } else { (None, local.1) };
        let capacities = self.capacities.by_name.entry(key).or_default();
        let before = capacities.clone();
        value.widen(capacities, depth);
        self.capacities.have_grown |= *capacities != before;
        if self.capacities.have_grown { Ok(()) } else { Err(reference.error("the value does not fit this array")) }
    }

    pub(super) fn writes(&mut self, assignments: Vec<Json<'a>>) -> Result<Vec<Write>> {
        let mut writes = Vec::new();
        for json in assignments {
            let reference = json.only(&["ref", "value", "index"])?.field("ref")?;
            let value = self.operand(json.field("value")?)?;
            let level = json.get("index").map_or(Ok(0), |index| self.word(index, "the index of an assignment"))?;
            for (condition, target) in self.targets(reference)? {
                let mut cells = Vec::new();
                if !self.assign(&target, Some(&value), None, &reference.span(), &mut cells)? {
                    self.grow(reference, &value)?;
                }
                let write = |(variable, value)| Write { level, variable, condition: condition.clone(), value };
                writes.extend(cells.into_iter().map(write));
            }
        }
        Ok(writes)
    }

    /// Composes the writes level by level, by substituting the earlier values into the later ones.
    pub(super) fn branch(&mut self, probability: &Expr, writes: &[Write]) -> Result<Branch> {
        let mut writes: Vec<&Write> = writes.iter().collect();
        writes.sort_by_key(|write| (write.level, write.variable));
        let mut values = BTreeMap::<usize, Expr>::new();
        for level in writes.chunk_by(|a, b| a.level == b.level) {
            let mut fresh = Vec::new();
            for of_cell in level.chunk_by(|a, b| a.variable == b.variable) {
                // A transition resets the transient variables, whatever values the locations gave them.
                let initial = |index: usize| Some(self.transients[index.checked_sub(FIRST_TRANSIENT)?].initial.clone());
                let earlier =
                    |expr: &Expr| expr.substitute(&|index| values.get(&index).cloned().or_else(|| initial(index)));
                let Write { variable, value, condition, .. } = of_cell[0];
                let of_type = initial(*variable).map_or(value.of_type, |initial| initial.of_type);
                let old = earlier(&Expr::new(Node::Variable(*variable), of_type, &value.span));
                let options: Vec<(Option<Expr>, Expr)> = of_cell
                    .iter()
                    .map(|write| (write.condition.as_ref().map(earlier), earlier(&write.value)))
                    .collect();
                self.scope.count((options.len() * (options.len() - 1)) as u64)?;
                let value = merged(&options, old)?;
                if condition.is_some() || !values.is_empty() {
                    self.pay_for(&value)?;
                }
                fresh.push((*variable, value));
            }
            values.extend(fresh);
        }
        let assignments = values.into_iter().map(|(variable, value)| Assignment { variable, value });
        let (effects, assignments) = assignments.partition(|assignment| assignment.variable >= FIRST_TRANSIENT);
        Ok(Branch { probability: probability.clone(), assignments, effects })
    }
}
