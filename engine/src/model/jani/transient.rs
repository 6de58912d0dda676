//! Transient variables: their values in a state, which the locations give.

use crate::base::Span;
use crate::model::expr::{Expr, Node, Table};
use crate::syntax::ast::{Operator, Type};
use crate::syntax::json::Json;
use std::collections::BTreeMap;

/// Transient variables have the numbers from here on, until they are substituted.
pub(super) const FIRST_TRANSIENT: usize = 1 << 40;
/// Up to this many locations are tested one by one. A table would need an entry for all the others too.
const MOST_TESTED: usize = 8;

pub(super) struct Transient<'a> {
    pub(super) name: Json<'a>,
    pub(super) is_cell: bool,
    pub(super) initial: Expr,
    /// The lower and the upper bound of its type.
    pub(super) bounds: [Option<Expr>; 2],
    /// For each automaton that gives it values, the condition that its location does, and that value.
    pub(super) setters: Vec<[Expr; 2]>,
}

impl Transient<'_> {
    pub(super) fn value(&self) -> Expr {
        if self.setters.is_empty() {
            return self.initial.clone();
        }
        let parts = self.setters.iter().flatten().chain([&self.initial]).cloned().collect();
        Expr::new(Node::IfElse(parts), self.initial.of_type, &self.initial.span)
    }

    /// Adds the values that one automaton gives it, by location. `location` is `None` if there is only one.
    pub(super) fn set_in(
        &mut self,
        mut values: BTreeMap<i64, Expr>,
        location: Option<&Expr>,
        count: usize,
        span: &Span,
    ) {
        let of_type = self.initial.of_type;
        let Some(location) = location else {
            return self.setters.extend(values.remove(&0).map(|value| [Expr::boolean(true, span), value]));
        };
        if values.len() <= MOST_TESTED {
            let is_at = |number: i64| Expr::compare(location.clone(), Operator::Equal, Expr::integer(number, span));
            let condition = Expr::join(Operator::Or, values.keys().copied().map(is_at), span);
            let mut parts: Vec<Expr> = values.into_iter().flat_map(|(number, value)| [is_at(number), value]).collect();
            parts.remove(parts.len() - 2);
            let value = if parts.len() == 1 { parts.remove(0) } else { Expr::new(Node::IfElse(parts), of_type, span) };
            return self.setters.push([condition, value]);
        }
        let table = |of_type: Type, entry: &dyn Fn(i64) -> Expr| {
            let entries = Table::new((0..count as i64).map(entry).collect());
            Expr::new(Node::Lookup(Box::new(location.clone()), entries), of_type, span)
        };
        let condition = table(Type::Bool, &|number| Expr::boolean(values.contains_key(&number), span));
        let value = table(of_type, &|number| values.get(&number).unwrap_or(&self.initial).clone());
        self.setters.push([condition, value]);
    }

    /// A condition that is an error in each state in which two locations give it a value.
    pub(super) fn check(&self) -> Option<Expr> {
        let span = &self.setters.get(1)?[1].span;
        let one_if = |[condition, _]: &[Expr; 2]| {
            let parts = vec![condition.clone(), Expr::integer(1, span), Expr::integer(0, span)];
            (Operator::Add, Expr::new(Node::IfElse(parts), Type::Int, span))
        };
        let count = Node::Chain(Box::new(Expr::integer(0, span)), self.setters.iter().map(one_if).collect());
        let is_single = Expr::compare(Expr::new(count, Type::Int, span), Operator::AtMost, Expr::integer(1, span));
        let name = self.name.as_text().unwrap_or_default();
        let error = span.error(format!("the transient variable `{name}` gets two values from the current locations"));
        Some(Expr::join(Operator::Or, [is_single, Expr::new(Node::Error(error), Type::Bool, span)], span))
    }
}

pub(super) fn reads_transient(expr: &Expr) -> bool {
    expr.variables().last().is_some_and(|&last| last >= FIRST_TRANSIENT)
}
