//! JANI's expressions.

use crate::base::{Error, Result, Span, abbreviate};
use crate::model::expr::{Expr, Node};
use crate::model::loaded::RewardItem;
use crate::model::program::Variable;
use crate::model::scope::Scope;
use crate::model::value::Value;
use crate::syntax::ast::{Builtin, ModelType, Operator, Type};
use crate::syntax::json::Json;
use crate::syntax::parse_number;
use hashbrown::HashMap;

/// Transient variables have the numbers from here on, until they are substituted.
pub(super) const FIRST_TRANSIENT: usize = 1 << 40;

#[derive(Clone)]
pub(super) enum Operand {
    Scalar(Expr),
    Array(Vec<Operand>),
}

impl Operand {
    /// The scalars, the last index running fastest.
    pub(super) fn cells(&self) -> Vec<&Expr> {
        match self {
            Self::Scalar(expr) => vec![expr],
            Self::Array(elements) => elements.iter().flat_map(Self::cells).collect(),
        }
    }
}

pub(super) struct Transient<'a> {
    pub(super) name: Json<'a>,
    pub(super) is_cell: bool,
    pub(super) initial: Expr,
    /// Conditions on the location, each with the value there, as in `Node::IfElse`.
    pub(super) in_locations: Vec<Expr>,
}

/// A name is local to the automaton with this place in the system, or global.
pub(super) type Owner = Option<usize>;

pub(super) struct Translator<'a> {
    pub(super) scope: Scope<'a>,
    pub(super) model_type: ModelType,
    /// A constant with no value is an error only where it is used.
    pub(super) names: HashMap<(Owner, &'a str), Result<Operand>>,
    pub(super) functions: HashMap<(Owner, &'a str), Json<'a>>,
    pub(super) owner: Owner,
    /// The arguments of the call that is being expanded, and the counters of array constructors.
    pub(super) bound: Vec<(&'a str, Operand)>,
    pub(super) variables: Vec<Variable>,
    /// The conditions on the initial states, and whether there can be several such states.
    pub(super) starts: (Vec<Expr>, bool),
    pub(super) transients: Vec<Transient<'a>>,
    pub(super) structures: Vec<Vec<RewardItem>>,
    pub(super) warnings: Vec<Error>,
    depth: u64,
}

fn binary_operator(name: &str) -> Option<Operator> {
    Some(match name {
        "∨" => Operator::Or,
        "∧" => Operator::And,
        "⇒" => Operator::Implies,
        "=" => Operator::Equal,
        "≠" => Operator::NotEqual,
        "<" => Operator::Less,
        "≤" => Operator::AtMost,
        ">" => Operator::Greater,
        "≥" => Operator::AtLeast,
        "+" => Operator::Add,
        "-" => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        _ => return None,
    })
}

/// A function of PRISM's, and the members that hold its arguments.
fn builtin(name: &str) -> Option<(Builtin, &'static [&'static str])> {
    let (one, two): (&[&str], &[&str]) = (&["exp"], &["left", "right"]);
    Some(match name {
        "floor" => (Builtin::Floor, one),
        "ceil" => (Builtin::Ceil, one),
        "min" => (Builtin::Min, two),
        "max" => (Builtin::Max, two),
        "pow" => (Builtin::Pow, two),
        "log" => (Builtin::Log, two),
        "%" => (Builtin::Mod, two),
        _ => return None,
    })
}

pub(super) fn operator_of(json: Json<'_>) -> Option<&str> {
    json.get("op")?.as_text()
}

/// What an operator of the model's expressions is, and its operands. Long chains and tables come out flat.
pub(super) enum Compound<'a> {
    Not(Json<'a>),
    Chain(Operator, Vec<Json<'a>>),
    IfElse(Vec<Json<'a>>),
    Call(Builtin, Vec<Json<'a>>),
}

pub(super) fn compound(json: Json<'_>) -> Result<Option<Compound<'_>>> {
    let Some(name) = operator_of(json) else { return Ok(None) };
    if let Some(operator) = binary_operator(name) {
        let is_associative = matches!(operator, Operator::And | Operator::Or | Operator::Add | Operator::Multiply);
        let (mut operands, mut pending) = (Vec::new(), vec![json.field("right")?, json.field("left")?]);
        while let Some(next) = pending.pop() {
            let is_leftmost = operands.is_empty() && operator == Operator::Subtract;
            match (is_associative || is_leftmost) && operator_of(next) == Some(name) {
                true => pending.extend([next.field("right")?, next.field("left")?]),
                false => operands.push(next),
            }
        }
        return Ok(Some(Compound::Chain(operator, operands)));
    }
    Ok(Some(match (name, builtin(name)) {
        ("¬", _) => Compound::Not(json.field("exp")?),
        ("ite", _) => {
            let (mut parts, mut rest) = (Vec::new(), json);
            while operator_of(rest) == Some("ite") {
                parts.extend([rest.field("if")?, rest.field("then")?]);
                rest = rest.field("else")?;
            }
            Compound::IfElse(parts.into_iter().chain([rest]).collect())
        }
        (_, Some((builtin, keys))) => {
            Compound::Call(builtin, keys.iter().map(|key| json.field(key)).collect::<Result<_>>()?)
        }
        _ => return Ok(None),
    }))
}

impl<'a> Translator<'a> {
    pub(super) fn new(scope: Scope<'a>, model_type: ModelType) -> Self {
        let (names, functions, bound, variables, starts, transients, structures) = Default::default();
        Self {
            scope,
            model_type,
            names,
            functions,
            owner: None,
            bound,
            variables,
            starts,
            transients,
            structures,
            warnings: Vec::new(),
            depth: 0,
        }
    }

    /// Counts a copy of an expression against the limits.
    pub(super) fn pay_for(&mut self, expr: &Expr) -> Result<()> {
        let (size, depth) = expr.size_and_depth();
        self.scope
            .limits
            .check_nesting(depth + self.depth)
            .and_then(|()| self.scope.count(size - 1))
            .map_err(|error| error.at(&expr.span))
    }

    pub(super) fn deeper<T>(&mut self, json: Json<'a>, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        let result = self.scope.limits.check_nesting(self.depth).and_then(|()| inner(self));
        self.depth -= 1;
        result.map_err(|error| error.at(&json.span()))
    }

    pub(super) fn scalar(&mut self, json: Json<'a>) -> Result<Expr> {
        match self.operand(json)? {
            Operand::Scalar(expr) => Ok(expr),
            Operand::Array(_) => Err(json.error("expected a single value, but this is an array")),
        }
    }

    /// `expr` as the wanted type. A real that is needed as an integer has to be whole.
    pub(super) fn convert(&mut self, mut expr: Expr, wanted: Type, role: &str) -> Result<Expr> {
        if wanted != Type::Double {
            expr.refuse_parameter(&self.scope.ring, role)?;
        }
        if (expr.of_type, wanted) == (Type::Double, Type::Int) {
            let span = expr.span.clone();
            expr = self.scope.combine(Node::Call(Builtin::Whole, vec![expr]), &span)?;
        }
        expr.expect_type(wanted, role).map(|()| expr)
    }

    pub(super) fn typed(&mut self, json: Json<'a>, wanted: Type, role: &str) -> Result<Expr> {
        let expr = self.scalar(json)?;
        self.convert(expr, wanted, role)
    }

    /// The same with each transient variable at its value in the current locations.
    pub(super) fn in_state(&mut self, expr: &Expr) -> Result<Expr> {
        if expr.variables().last().is_none_or(|&last| last < FIRST_TRANSIENT) {
            return Ok(expr.clone());
        }
        let value = |index: usize| {
            let Transient { initial, in_locations, .. } = &self.transients[index.checked_sub(FIRST_TRANSIENT)?];
            let table = || {
                Expr::new(
                    Node::IfElse(in_locations.iter().chain([initial]).cloned().collect()),
                    initial.of_type,
                    &initial.span,
                )
            };
            Some(if in_locations.is_empty() { initial.clone() } else { table() })
        };
        let replaced = expr.substitute(&value);
        self.pay_for(&replaced).map(|()| replaced)
    }

    pub(super) fn typed_in_state(&mut self, json: Json<'a>, wanted: Type, role: &str) -> Result<Expr> {
        let expr = self.typed(json, wanted, role)?;
        self.in_state(&expr)
    }

    pub(super) fn word(&mut self, json: Json<'a>, role: &str) -> Result<i64> {
        let expr = self.typed(json, Type::Int, role)?;
        self.scope.constant_value(&expr, role)?.as_word().ok_or_else(|| json.error(format!("{role} must fit 64 bits")))
    }

    pub(super) fn operand(&mut self, json: Json<'a>) -> Result<Operand> {
        self.deeper(json, |translator| {
            translator.scope.count(u64::from(!translator.bound.is_empty()))?;
            translator.operand_here(json)
        })
    }

    fn lookup(&mut self, name: &'a str, json: Json<'a>) -> Result<Operand> {
        let declared = || self.names.get(&(self.owner, name)).or(self.names.get(&(None, name))).cloned();
        let bound = self.bound.iter().rev().find(|(own, _)| *own == name).map(|(_, operand)| Ok(operand.clone()));
        let unknown = || {
            Err(json
                .error(format!("unknown name `{}`", abbreviate(name)))
                .suggest(name, self.names.keys().map(|key| key.1)))
        };
        let operand = bound.or_else(declared).unwrap_or_else(unknown)?;
        operand.cells().into_iter().try_for_each(|cell| self.pay_for(cell))?;
        Ok(match operand {
            Operand::Scalar(expr) => Operand::Scalar(Expr { span: json.span(), ..expr }),
            array => array,
        })
    }

    /// For each place in an array, the condition that `index` is that place.
    pub(super) fn places(&mut self, index: Json<'a>, length: usize) -> Result<Vec<Expr>> {
        let (written, span) = (self.typed(index, Type::Int, "an index")?, index.span());
        let checked = self
            .scope
            .combine(Node::Call(Builtin::Index, vec![written, Expr::integer(length as i64, &span)]), &span)?;
        self.scope.count(checked.size_and_depth().0.saturating_sub(1).saturating_mul(length as u64))?;
        let is_at = |place: usize| {
            self.scope.combine(
                Node::Chain(Box::new(checked.clone()), vec![(Operator::Equal, Expr::integer(place as i64, &span))]),
                &span,
            )
        };
        (0..length).map(is_at).collect()
    }

    /// A table of conditions and values, of which the values may be arrays of one shape.
    fn choice(&mut self, conditions: &[Expr], values: Vec<Operand>, span: &Span) -> Result<Operand> {
        let scalar = |value: &Operand| if let Operand::Scalar(expr) = value { Some(expr.clone()) } else { None };
        if let Some(scalars) = values.iter().map(scalar).collect::<Option<Vec<Expr>>>() {
            let mut conditions = conditions.iter().cloned();
            let parts = scalars.into_iter().flat_map(|value| conditions.next().into_iter().chain([value])).collect();
            return self.scope.combine(Node::IfElse(parts), span).map(Operand::Scalar);
        }
        let length = |value: &Operand| if let Operand::Array(elements) = value { Some(elements.len()) } else { None };
        let common = length(&values[0]).filter(|&first| values.iter().all(|value| length(value) == Some(first)));
        let column = |place: usize| {
            values
                .iter()
                .filter_map(|value| if let Operand::Array(all) = value { Some(all[place].clone()) } else { None })
                .collect()
        };
        let places = 0..common.ok_or_else(|| span.error("these arrays differ in their lengths"))?;
        places.map(|place| self.choice(conditions, column(place), span)).collect::<Result<_>>().map(Operand::Array)
    }

    fn access(&mut self, json: Json<'a>) -> Result<Operand> {
        let (Operand::Array(mut elements), span) = (self.operand(json.field("exp")?)?, json.span()) else {
            return Err(json.error("only an array has elements"));
        };
        let last = elements.last().cloned().ok_or_else(|| json.error("this array is empty"))?;
        let places = self.places(json.field("index")?, elements.len())?;
        if let Some(place) = places.iter().position(|place| place.as_value().is_some_and(Value::is_true)) {
            return Ok(elements.swap_remove(place));
        }
        elements.push(last);
        self.choice(&places, elements, &span)
    }

    fn constructor(&mut self, json: Json<'a>) -> Result<Operand> {
        let (counter, length) =
            (json.field("var")?.text()?, self.word(json.field("length")?, "the length of an array")?);
        self.scope.count(length.max(0) as u64)?;
        let element = |place: i64| {
            self.bound.push((counter, Operand::Scalar(Expr::integer(place, &json.span()))));
            let element = self.operand(json.field("exp")?);
            self.bound.pop();
            element
        };
        (0..length).map(element).collect::<Result<_>>().map(Operand::Array)
    }

    fn call(&mut self, json: Json<'a>) -> Result<Operand> {
        let name = json.field("function")?.text()?;
        let (owner, function) = [self.owner, None]
            .into_iter()
            .find_map(|owner| Some((owner, *self.functions.get(&(owner, name))?)))
            .ok_or_else(|| {
                json.error(format!("unknown function `{}`", abbreviate(name)))
                    .suggest(name, self.functions.keys().map(|key| key.1))
            })?;
        let (parameters, arguments) = (function.list("parameters")?, json.list("args")?);
        if parameters.len() != arguments.len() {
            return Err(json.error(format!("`{name}` takes {} arguments, not {}", parameters.len(), arguments.len())));
        }
        let bind = |(parameter, argument): (Json<'a>, Json<'a>)| {
            Ok((parameter.field("name")?.text()?, self.operand(argument)?))
        };
        // The nameless entry marks the body as an expansion, which counts against the limit.
        let frame = parameters
            .into_iter()
            .zip(arguments)
            .map(bind)
            .chain([Ok(("", Operand::Array(Vec::new())))])
            .collect::<Result<_>>()?;
        let outer = (std::mem::replace(&mut self.bound, frame), std::mem::replace(&mut self.owner, owner));
        let result = function.field("body").and_then(|body| self.operand(body));
        (self.bound, self.owner) = outer;
        result
    }

    /// Only the alternatives that constants leave open are translated, so that a recursion can end.
    fn table(&mut self, parts: &[Json<'a>], span: &Span) -> Result<Operand> {
        let ((cases, otherwise), mut conditions, mut values) = (parts.as_chunks(), Vec::new(), Vec::new());
        let mut last = otherwise[0];
        for &[condition, value] in cases {
            let condition = self.typed(condition, Type::Bool, "the condition of `ite`")?;
            match condition.as_value().map(Value::is_true) {
                Some(false) => {}
                Some(true) => {
                    last = value;
                    break;
                }
                None => {
                    conditions.push(condition);
                    values.push(self.operand(value)?);
                }
            }
        }
        let last = self.operand(last)?;
        if values.is_empty() {
            Ok(last)
        } else {
            self.choice(&conditions, values.into_iter().chain([last]).collect(), span)
        }
    }

    /// `abs`, `sgn` and `trc`, as tables.
    fn by_sign(&mut self, name: &str, json: Json<'a>) -> Result<Node> {
        let (value, span) = (self.typed(json.field("exp")?, Type::Double, "this operand")?, json.span());
        (0..3).try_for_each(|_| self.pay_for(&value))?;
        let mut node = |node: Node| self.scope.combine(node, &span);
        let mut is = |comparison: Operator| {
            node(Node::Chain(Box::new(value.clone()), vec![(comparison, Expr::integer(0, &span))]))
        };
        let (is_negative, is_positive) = (is(Operator::Less)?, is(Operator::Greater)?);
        Ok(Node::IfElse(match name {
            "abs" => vec![is_negative, node(Node::Negate(Box::new(value.clone())))?, value],
            "sgn" => vec![
                is_negative,
                Expr::integer(-1, &span),
                is_positive,
                Expr::integer(1, &span),
                Expr::integer(0, &span),
            ],
            _ => vec![
                is_negative,
                node(Node::Call(Builtin::Ceil, vec![value.clone()]))?,
                node(Node::Call(Builtin::Floor, vec![value]))?,
            ],
        }))
    }

    fn operand_here(&mut self, json: Json<'a>) -> Result<Operand> {
        let span = json.span();
        if let Some(name) = json.as_text() {
            return self.lookup(name, json);
        } else if let Some(value) = json.as_bool() {
            return Ok(Operand::Scalar(Expr::boolean(value, &span)));
        } else if json.is_number() {
            let of_type = if span.text().contains(['.', 'e', 'E']) { Type::Double } else { Type::Int };
            return Ok(Operand::Scalar(Expr::new(
                Node::Value(Value::Number(parse_number(&span, self.scope.limits)?)),
                of_type,
                &span,
            )));
        }
        let node = match (compound(json)?, operator_of(json)) {
            (Some(Compound::Not(inner)), _) => Node::Not(Box::new(self.scalar(inner)?)),
            (Some(Compound::IfElse(parts)), _) => return self.table(&parts, &span),
            (Some(Compound::Chain(operator, operands)), _) => {
                let first = Box::new(self.scalar(operands[0])?);
                Node::Chain(
                    first,
                    operands[1..].iter().map(|&next| Ok((operator, self.scalar(next)?))).collect::<Result<_>>()?,
                )
            }
            (Some(Compound::Call(builtin, arguments)), _) => {
                let wanted = if builtin == Builtin::Mod { Type::Int } else { Type::Double };
                let mut arguments: Vec<Expr> =
                    arguments.into_iter().map(|own| self.typed(own, wanted, "this operand")).collect::<Result<_>>()?;
                // A power is a real in JANI, so its exponent may be negative.
                if builtin == Builtin::Pow
                    && arguments[1].as_value().and_then(|exponent| exponent.as_word()).is_none_or(|word| word < 0)
                {
                    let one = Expr { of_type: Type::Double, ..Expr::integer(1, &span) };
                    arguments[0] = self
                        .scope
                        .combine(Node::Chain(Box::new(one), vec![(Operator::Multiply, arguments[0].clone())]), &span)?;
                }
                Node::Call(builtin, arguments)
            }
            (_, Some(name @ ("abs" | "sgn" | "trc"))) => self.by_sign(name, json)?,
            (_, Some("av")) => {
                return json
                    .list("elements")?
                    .into_iter()
                    .map(|own| self.operand(own))
                    .collect::<Result<_>>()
                    .map(Operand::Array);
            }
            (_, Some("aa")) => return self.access(json),
            (_, Some("ac")) => return self.constructor(json),
            (_, Some("call")) => return self.call(json),
            (_, Some(name)) => {
                return Err(json.error(format!("the operator `{}` is not supported here", abbreviate(name))));
            }
            _ if json.get("constant").is_some() => {
                return Err(json.error("e and π are irrational, so they cannot be in a rational function"));
            }
            _ if json.get("distribution").is_some() => {
                return Err(json.error("sampling from a distribution is not supported"));
            }
            _ => return Err(json.unexpected("an expression")),
        };
        self.scope.combine(node, &span).map(Operand::Scalar)
    }
}
