//! JANI's constants, functions and variables.

use super::operand::{Array, Operand};
use super::transient::FIRST_TRANSIENT;
use super::transient::{Transient, reads_transient};
use super::translator::{Owner, Translator};
use super::types::Declared;
use crate::base::{Result, Span, abbreviate};
use crate::model::bindings::Bindings;
use crate::model::expr::{Expr, Node};
use crate::model::program::Variable;
use crate::model::value::Value;
use crate::syntax::ast::{self, Operator, Type};
use crate::syntax::json::Json;

/// What the variables of all the cells of one declaration share.
struct Cells<'a> {
    name: Json<'a>,
    base: Type,
    bounds: [Option<Expr>; 2],
    is_array: bool,
    is_transient: bool,
    has_initial: bool,
}

/// The value of a cell that is beyond its array's length: 0, or the nearest that the type allows.
pub(super) fn padding(of_type: Type, [lower, upper]: &[Option<Expr>; 2], span: &Span) -> Expr {
    let number = |bound: &Option<Expr>| bound.as_ref()?.as_value()?.as_number().ok().cloned();
    match (of_type, lower, upper) {
        (Type::Bool, ..) => Expr::boolean(false, span),
        (_, Some(bound), _) if number(lower).is_some_and(|lower| lower > 0) => bound.clone(),
        (_, _, Some(bound)) if number(upper).is_some_and(|upper| upper < 0) => bound.clone(),
        _ => Expr::integer(0, span),
    }
}

/// What the command line's bindings need to know of a constant.
pub(super) fn constant(json: Json<'_>) -> Result<ast::Constant> {
    let value = json
        .only(&["name", "type", "value"])?
        .get("value")
        .map(|value| ast::Expr { node: ast::Node::Bool(true), span: value.span() });
    Ok(ast::Constant {
        name: json.field("name")?.name()?,
        declared: Some(Declared::read(json.field("type")?)?.base),
        value,
    })
}

impl<'a> Translator<'a> {
    fn declare(&mut self, name: Json<'a>, meaning: Result<Operand>) -> Result<()> {
        let text = name.text()?;
        if self.names.contains_key(&(None, text)) || self.names.insert((self.owner, text), meaning).is_some() {
            return Err(name.error(format!("`{}` is already defined", abbreviate(text))));
        }
        Ok(())
    }

    pub(super) fn declare_functions(&mut self, holder: Json<'a>, owner: Owner) -> Result<()> {
        for function in holder.list("functions")? {
            let name = function.only(&["name", "type", "parameters", "body"])?.field("name")?;
            if self.functions.insert((owner, name.text()?), function).is_some() {
                return Err(name.error("there is already a function of this name"));
            }
        }
        Ok(())
    }

    /// A constant's value, cell by cell. Where it depends on the parameters, its bounds become constraints on them.
    fn constant_cells(
        &mut self,
        given: Operand,
        base: Type,
        bounds: &[Option<Expr>; 2],
        role: &str,
    ) -> Result<Operand> {
        let array = match given {
            Operand::Array(array) => array,
            Operand::Scalar(expr) => {
                let checked = self.convert(expr, base, role).and_then(|expr| self.within(expr, bounds));
                let value =
                    self.constant_of_type(checked?, base, role).map_err(|error| error.note(format!("in {role}")))?;
                self.note_margins(&value, bounds)?;
                return Ok(Operand::Scalar(value));
            }
        };
        let cells = array.elements.iter().map(|element| self.constant_cells(element.clone(), base, bounds, role));
        let elements = cells.collect::<Result<_>>()?;
        Ok(Operand::Array(array.with_elements(elements)))
    }

    fn note_margins(&mut self, value: &Expr, bounds: &[Option<Expr>; 2]) -> Result<()> {
        for (bound, is_upper) in bounds.iter().zip([false, true]) {
            if let Some(bound) = bound.as_ref().filter(|bound| bound.parameter.or(value.parameter).is_some()) {
                let fraction = |expr: &Expr| self.scope.constant_value(expr, "a bound")?.to_fraction(&self.scope.ring);
                let margin = fraction(value)?.sub(&fraction(bound)?)?;
                self.margins.push((if is_upper { margin.neg() } else { margin }, bound.span.clone()));
            }
        }
        Ok(())
    }

    pub(super) fn declare_constant(
        &mut self,
        json: Json<'a>,
        constant: &'a ast::Constant,
        bindings: &'a Bindings,
    ) -> Result<()> {
        let (name, wanted) = (constant.name.text(), constant.declared.unwrap_or(Type::Double));
        let role = format!("the constant `{name}`");
        let given = match (
            self.scope.provided(name).filter(|_| bindings.is_parameter(constant)),
            bindings.value_of(constant),
            json.get("value"),
        ) {
            (Some(parameter), ..) => Ok(Operand::Scalar(parameter.clone())),
            (_, Some(given), _) => Ok(Operand::Scalar(self.scope.typed(given, wanted, &role)?)),
            (.., Some(value)) => self.operand(value),
            _ => Err(constant
                .name
                .error(format!("{role} has no value"))
                .note(format!("give it one with --const {name}=VALUE"))),
        };
        let declared = Declared::read(json.field("type")?)?;
        let value = match given.and_then(|given| Ok((given, self.bounds(&declared)?))) {
            Ok((given, bounds)) => {
                declared.check_depth(&given, &role, &constant.name)?;
                Ok(self.constant_cells(given, wanted, &bounds, &role)?)
            }
            Err(error) => Err(error),
        };
        if let Ok(Operand::Scalar(expr)) = &value {
            self.scope.provide(name, expr.clone());
        }
        self.declare(json.field("name")?, value)
    }

    /// A new variable of the state. Without an initial value it starts at any.
    pub(super) fn state_variable(&mut self, mut variable: Variable, initial: Option<i64>, span: &Span) -> Result<Expr> {
        let Variable { low, high, ref name, .. } = variable;
        if low > high {
            return Err(span.error(format!("the range [{low}..{high}] of `{name}` is empty")));
        }
        if let Some(initial) = initial.filter(|initial| !(low..=high).contains(initial)) {
            return Err(
                span.error(format!("the initial value {initial} of `{name}` is outside its range [{low}..{high}]"))
            );
        }
        let index = Node::Variable(self.variables.len());
        let as_number = Expr::new(index.clone(), Type::Int, span);
        self.starts
            .0
            .extend(initial.map(|value| Expr::compare(as_number, Operator::Equal, Expr::integer(value, span))));
        self.starts.1 |= initial.is_none();
        variable.initial = initial.unwrap_or(low);
        let expr = Expr::new(index, if variable.is_bool { Type::Bool } else { Type::Int }, span);
        self.scope.drift.variables.push((variable.name.clone(), low, high));
        self.variables.push(variable);
        Ok(expr)
    }

    /// The variable of one cell, which messages call `name`.
    fn cell(&mut self, cells: &Cells<'a>, name: String, initial: Expr) -> Result<Expr> {
        let (span, role) = (cells.name.span(), "an initial value");
        let initial = self.constant_of_type(initial, cells.base, role)?;
        if cells.is_transient {
            let initial = self
                .within(initial, &cells.bounds)
                .and_then(|checked| self.constant_of_type(checked, cells.base, role))?;
            let bounds = cells.bounds.clone();
            self.transients.push(Transient {
                name: cells.name,
                is_cell: cells.is_array,
                initial,
                bounds,
                setters: Vec::new(),
            });
            return Ok(Expr::new(Node::Variable(FIRST_TRANSIENT + self.transients.len() - 1), cells.base, &span));
        }
        let word = |expr: &Expr| {
            expr.as_value().and_then(Value::as_word).ok_or_else(|| expr.span.error("this must fit 64 bits"))
        };
        let bound = |side: usize, default: i64| cells.bounds[side].as_ref().map_or(Ok(default), word);
        let is_bool = cells.base == Type::Bool;
        let (low, high) = if is_bool { (0, 1) } else { (bound(0, i64::MIN)?, bound(1, i64::MAX)?) };
        let initial = cells.has_initial.then(|| word(&initial)).transpose()?;
        self.state_variable(Variable { name, is_bool, low, high, initial: low }, initial, &span)
    }

    /// The variables for a value and all its cells. With `capacities`, each array is padded, and has a length.
    fn cells(
        &mut self,
        cells: &Cells<'a>,
        name: String,
        initial: Option<&Operand>,
        capacities: &[usize],
    ) -> Result<Operand> {
        let span = cells.name.span();
        let (given, length) = match (initial, capacities) {
            (Some(Operand::Scalar(expr)), _) => return self.cell(cells, name, expr.clone()).map(Operand::Scalar),
            (None, []) => {
                return self.cell(cells, name, padding(cells.base, &cells.bounds, &span)).map(Operand::Scalar);
            }
            (Some(Operand::Array(array)), _) => (&array.elements[..], array.length(&span)),
            (None, _) => (&[][..], Expr::integer(0, &span)),
        };
        let (&count, inner) = capacities.split_first().unwrap_or((&0, &[]));
        self.scope.count(count as u64)?;
        let element = |place: usize| self.cells(cells, format!("{name}[{place}]"), given.get(place), inner);
        let elements = (0..count.max(given.len())).map(element).collect::<Result<_>>()?;
        let bounds = [0, count as i64].map(|bound| Some(Expr::integer(bound, &span)));
        let counter = Cells { base: Type::Int, bounds, ..*cells };
        let length = (count > 0).then(|| self.cell(&counter, format!("{name}.length"), length)).transpose()?;
        Array::new(elements, length, &span).map(Operand::Array)
    }

    /// `prefix` tells a local variable from its namesakes.
    fn declare_variable(&mut self, json: Json<'a>, prefix: &str) -> Result<()> {
        let name = json.only(&["name", "type", "transient", "initial-value"])?.field("name")?;
        let (declared, is_transient) = (Declared::read(json.field("type")?)?, json.flag("transient")?);
        let given = json.get("initial-value").map(|value| self.operand(value)).transpose()?;
        if declared.base == Type::Double && !is_transient {
            return Err(name.error("real variables are not supported, unless they are transient"));
        }
        let key = (self.owner, name.text()?);
        let mut capacities = self.capacities.by_name.get(&key).cloned().unwrap_or_default();
        match &given {
            None if declared.depth > 0 => {
                return Err(name.error("an array needs an initial value, which gives its length"));
            }
            None => {}
            Some(given) => {
                declared.check_depth(given, "the initial value", &name.span())?;
                if given.has_empty_array() || !capacities.is_empty() {
                    given.widen(&mut capacities, 0);
                    capacities.resize(declared.depth, 1);
                }
            }
        }
        let (base, bounds, is_array) = (declared.base, self.bounds(&declared)?, declared.depth > 0);
        let cells = Cells { name, base, bounds, is_array, is_transient, has_initial: given.is_some() };
        let operand = self.cells(&cells, format!("{prefix}{}", key.1), given.as_ref(), &capacities)?;
        self.declare(name, Ok(operand))
    }

    /// The variables of the model or of an automaton. `prefix` gives what goes before a name.
    pub(super) fn declare_variables(&mut self, holder: Json<'a>, prefix: impl Fn(&str) -> String) -> Result<()> {
        holder
            .list("variables")?
            .into_iter()
            .try_for_each(|json| self.declare_variable(json, &prefix(json.field("name")?.text()?)))
    }

    pub(super) fn restrict_initial(&mut self, holder: Json<'a>) -> Result<()> {
        let Some(restriction) = holder.get("restrict-initial") else { return Ok(()) };
        let condition = self.typed(restriction.only(&["exp"])?.field("exp")?, Type::Bool, "the initial condition")?;
        if reads_transient(&condition) {
            return Err(restriction.error("the initial condition cannot read a transient variable"));
        }
        if !condition.as_value().is_some_and(Value::is_true) {
            self.starts.0.push(condition);
            self.starts.1 = true;
        }
        Ok(())
    }
}
