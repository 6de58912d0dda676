//! Name resolution: constants, parameters, formulas, variables and labels.

use super::doubles::Drift;
use super::expr::{Expr, Node};
use super::typing::{folded, typed};
use super::value::{Parametric, Value};
use crate::base::{Error, Limits, Result, Span, Watch, abbreviate};
use crate::syntax::ast::{self, Builtin, Name, Operator, Type};
use hashbrown::HashMap;
use ratchain_algebra::{Fraction, Ring};
use std::sync::Arc;

/// The substitution that makes one module from another.
pub(super) type Renaming<'a> = HashMap<&'a str, &'a Name>;

#[derive(Clone)]
pub(super) enum Meaning<'a> {
    /// A constant that is not evaluated yet, with its value from the file or the command line.
    Constant(Option<Type>, Option<&'a ast::Expr>),
    Formula(&'a ast::Expr),
    Resolved(Expr),
}

pub(crate) struct Scope<'a> {
    pub(super) ring: Ring,
    pub(super) limits: &'a Limits,
    watch: Option<&'a Watch>,
    names: HashMap<&'a str, (Meaning<'a>, Option<&'a Name>)>,
    labels: HashMap<&'a str, (Meaning<'a>, Option<&'a Name>)>,
    pub(super) renaming: Renaming<'a>,
    /// The constants, formulas and labels being expanded, to catch cycles.
    open: Vec<*const ast::Expr>,
    /// Small formulas as they resolve under no renaming, with their sizes and depths.
    expansions: HashMap<*const ast::Expr, (Expr, u64, u64)>,
    depth: u64,
    expanded_nodes: u64,
    /// Whether a quotient of integers is an integer, which then has to be whole.
    divides_wholly: bool,
    /// What `ast::Node::Resolved` stands for.
    pub(super) resolved: Vec<Expr>,
    /// What `ast::Node::Access` stands for.
    pub(super) accesses: Vec<Result<Expr>>,
    pub(super) drift: Drift,
}

impl<'a> Scope<'a> {
    /// A scope that knows the ring's parameters.
    pub(crate) fn new(ring: &'a Ring, origin: &Span, limits: &'a Limits) -> Self {
        let parameter = |(index, name): (usize, &'a String)| {
            let node = Node::Value(Value::Parametric(Arc::new(Parametric {
                fraction: Fraction::variable(ring, index),
                divisors: Vec::new(),
            })));
            let expr = Expr {
                node,
                of_type: Type::Double,
                parameter: Some(index as u32),
                in_doubles: None,
                span: origin.clone(),
            };
            (name.as_str(), (Meaning::Resolved(expr), None))
        };
        let names = ring.names().iter().enumerate().map(parameter).collect();
        Self {
            ring: ring.clone(),
            limits,
            watch: None,
            names,
            labels: HashMap::new(),
            renaming: Renaming::new(),
            open: Vec::new(),
            expansions: HashMap::new(),
            depth: 0,
            expanded_nodes: 0,
            divides_wholly: false,
            resolved: Vec::new(),
            accesses: Vec::new(),
            drift: Drift::default(),
        }
    }

    pub(super) fn watched_by(self, watch: &'a Watch) -> Self {
        Self { watch: Some(watch), ..self }
    }

    pub(super) fn check_watch(&self) -> Result<()> {
        self.watch.map_or(Ok(()), Watch::check)
    }

    fn insert(
        table: &mut HashMap<&'a str, (Meaning<'a>, Option<&'a Name>)>,
        name: &'a Name,
        meaning: Meaning<'a>,
    ) -> Result<()> {
        let Some((_, earlier)) = table.insert(name.text(), (meaning, Some(name))) else { return Ok(()) };
        let error = name.error(format!("`{}` is already defined", name.text()));
        Err(earlier.into_iter().fold(error, |error, place| error.note(format!("the other definition is at {place}"))))
    }

    pub(super) fn declare(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Result<()> {
        Self::insert(&mut self.names, name, meaning)
    }

    pub(super) fn declare_label(&mut self, name: &'a Name, body: &'a ast::Expr) -> Result<()> {
        Self::insert(&mut self.labels, name, Meaning::Formula(body))
    }

    /// Defines a name that no file declares.
    pub(crate) fn provide(&mut self, name: &'a str, expr: Expr) {
        self.names.insert(name, (Meaning::Resolved(expr), None));
    }

    pub(super) fn provide_label(&mut self, name: &'a str, expr: Expr) {
        self.labels.insert(name, (Meaning::Resolved(expr), None));
    }

    pub(super) fn is_formula(&self, name: &str) -> bool {
        matches!(self.names.get(name), Some((Meaning::Formula(_), _)))
    }

    pub(super) fn has_label(&self, name: &str) -> bool {
        self.labels.contains_key(name)
    }

    /// What a name stands for, if that needs no expanding.
    pub(super) fn provided(&self, name: &str) -> Option<&Expr> {
        if let Some((Meaning::Resolved(expr), _)) = self.names.get(name) { Some(expr) } else { None }
    }

    /// An operator over typed operands, checked and, where it is constant, folded.
    pub(super) fn combine(&mut self, node: Node, span: &Span) -> Result<Expr> {
        self.check_watch()?;
        let expr = typed(node, span, &self.ring)?;
        self.drift.examine(&expr, self.limits);
        folded(expr, self.limits)
    }

    /// Resolves what should be an integer. PRISM refuses a quotient there and Storm rounds it, so it is
    /// accepted where it is whole.
    fn resolve_integer(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        let plain = self.resolve(expr)?;
        if plain.of_type != Type::Double || self.divides_wholly {
            return Ok(plain);
        }
        self.divides_wholly = true;
        let whole = self.resolve(expr);
        self.divides_wholly = false;
        Ok(whole.ok().filter(|whole| whole.of_type == Type::Int).unwrap_or(plain))
    }

    pub(super) fn renamed(&self, name: &'a Name) -> &'a Name {
        self.renaming.get(name.text()).copied().unwrap_or(name)
    }

    /// An expression of the wanted type. Only a double may hold parameters.
    pub(crate) fn typed(&mut self, expr: &'a ast::Expr, wanted: Type, role: &str) -> Result<Expr> {
        let resolved = if wanted == Type::Int { self.resolve_integer(expr) } else { self.resolve(expr) }?;
        if wanted != Type::Double {
            resolved.refuse_parameter(&self.ring, role)?;
        }
        resolved.expect_type(wanted, role)?;
        Ok(resolved)
    }

    /// The value of an expression that may not depend on the state.
    pub(super) fn value(&mut self, expr: &'a ast::Expr, wanted: Type, role: &str) -> Result<Value> {
        let resolved = self.typed(expr, wanted, role)?;
        self.constant_value(&resolved, role)
    }

    pub(super) fn constant_value(&self, expr: &Expr, role: &str) -> Result<Value> {
        if !expr.variables().is_empty() {
            return Err(expr.span.error(format!("{role} cannot depend on a state variable")));
        }
        expr.evaluate(&|_| 0, self.limits)
    }

    pub(super) fn resolve(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        self.depth += 1;
        let counted = self.limits.check_nesting(self.depth).and_then(|()| self.count(u64::from(!self.open.is_empty())));
        let resolved = counted.and_then(|()| self.resolve_here(expr)).map_err(|error| error.at(&expr.span));
        self.depth -= 1;
        resolved
    }

    pub(super) fn count(&mut self, nodes: u64) -> Result<()> {
        self.expanded_nodes += nodes;
        if self.expanded_nodes > self.limits.expansion {
            return Err(Error::limit(
                format!("the formulas expand to more than {} operators and operands", self.limits.expansion),
                "--max-expansion",
            ));
        }
        Ok(())
    }

    fn resolve_here(&mut self, expr: &'a ast::Expr) -> Result<Expr> {
        let literal = |value: Value, of_type: Type| Ok(Expr::new(Node::Value(value), of_type, &expr.span));
        let node = match &expr.node {
            ast::Node::Bool(value) => return literal(Value::Bool(*value), Type::Bool),
            ast::Node::Integer(value) => return literal(Value::Number(value.clone()), Type::Int),
            ast::Node::Decimal(value) => return literal(Value::Number(value.clone()), Type::Double),
            ast::Node::Name(name) => return Ok(Expr { span: expr.span.clone(), ..self.name(name)? }),
            ast::Node::Label(name) => return self.label(name),
            ast::Node::Not(inner) => Node::Not(Box::new(self.resolve(inner)?)),
            ast::Node::Negate(inner) => Node::Negate(Box::new(self.resolve(inner)?)),
            ast::Node::IfElse(parts) => {
                Node::IfElse(parts.iter().map(|part| self.resolve(part)).collect::<Result<_>>()?)
            }
            ast::Node::Call(written, arguments) => {
                let builtin = self
                    .renaming
                    .get(written.name())
                    .map_or(Ok(*written), |name| Builtin::called(name, arguments.len()))?;
                let resolve = |argument| {
                    if builtin == Builtin::Mod { self.resolve_integer(argument) } else { self.resolve(argument) }
                };
                Node::Call(builtin, arguments.iter().map(resolve).collect::<Result<_>>()?)
            }
            ast::Node::Chain(first, rest)
                if self.divides_wholly && rest.iter().any(|(operator, _)| *operator == Operator::Divide) =>
            {
                return self.whole_product(first, rest, &expr.span);
            }
            ast::Node::Chain(first, rest) => {
                let first = Box::new(self.resolve(first)?);
                Node::Chain(
                    first,
                    rest.iter()
                        .map(|(operator, operand)| Ok((*operator, self.resolve(operand)?)))
                        .collect::<Result<_>>()?,
                )
            }
            ast::Node::Resolved(number) => return Ok(self.resolved[*number].clone()),
            ast::Node::Access(number, otherwise) => {
                return self.accesses.get(*number).cloned().unwrap_or_else(|| Err(otherwise.clone()));
            }
            ast::Node::Refused(error) => return Err(error.clone()),
            ast::Node::Temporal(_) => {
                return Err(Error::input(
                    "a path operator cannot stand here; it belongs directly in P or R, or under ! & | => <=>",
                ));
            }
            ast::Node::Question(_) | ast::Node::Filter(_) => return Err(Error::input("a property cannot stand here")),
        };
        self.combine(node, &expr.span)
    }

    fn whole_product(&mut self, first: &'a ast::Expr, rest: &'a [(Operator, ast::Expr)], span: &Span) -> Result<Expr> {
        self.limits.check_nesting(self.depth + 2 * rest.len() as u64)?;
        rest.iter().try_fold(self.resolve(first)?, |left, (operator, next)| {
            let right = self.resolve(next)?;
            let is_whole = *operator == Operator::Divide && (left.of_type, right.of_type) == (Type::Int, Type::Int);
            let step = self.combine(Node::Chain(Box::new(left), vec![(*operator, right)]), span)?;
            if is_whole { self.combine(Node::Call(Builtin::Whole, vec![step]), span) } else { Ok(step) }
        })
    }

    fn expand(&mut self, name: &Name, body: &'a ast::Expr, is_integer: bool) -> Result<Expr> {
        if self.open.contains(&std::ptr::from_ref(body)) {
            return Err(name.error(format!("`{}` is defined in terms of itself", name.text())));
        }
        self.open.push(body);
        let resolved = if is_integer { self.resolve_integer(body) } else { self.resolve(body) };
        self.open.pop();
        resolved
    }

    /// Generated models use one formula thousands of times.
    fn expand_formula(&mut self, name: &Name, body: &'a ast::Expr) -> Result<Expr> {
        const MOST_REMEMBERED_NODES: u64 = 64;
        if !self.renaming.is_empty() || self.divides_wholly {
            return self.expand(name, body, false);
        }
        if let Some((known, size, depth)) = self.expansions.get(&std::ptr::from_ref(body)).cloned() {
            self.limits.check_nesting(self.depth + depth)?;
            return self.count(size).map(|()| known);
        }
        let before = self.expanded_nodes;
        let expr = self.expand(name, body, false)?;
        if self.expanded_nodes - before <= MOST_REMEMBERED_NODES {
            self.expansions.insert(body, (expr.clone(), self.expanded_nodes - before, expr.size_and_depth().1));
        }
        Ok(expr)
    }

    /// PRISM expands formulas before it renames, so a formula's body is renamed too.
    pub(super) fn name(&mut self, written: &'a Name) -> Result<Expr> {
        let name = self.renamed(written);
        let text = name.text();
        let Some((meaning, declaration)) = self.names.get(text).cloned() else {
            // Storm lets a label go without its quotes.
            let unknown =
                || name.error(format!("unknown name `{}`", abbreviate(text))).suggest(text, self.names.keys());
            return if self.has_label(text) { self.label(name) } else { Err(unknown()) };
        };
        match meaning {
            Meaning::Resolved(expr) => Ok(expr),
            Meaning::Formula(body) => self.expand_formula(name, body),
            Meaning::Constant(_, None) => Err(declaration
                .unwrap_or(name)
                .error(format!("the constant `{text}` has no value"))
                .note(format!("give it one with --const {text}=VALUE"))),
            Meaning::Constant(declared, Some(body)) => {
                let outer = (std::mem::take(&mut self.renaming), std::mem::take(&mut self.divides_wholly));
                let resolved = self.expand(name, body, declared == Some(Type::Int));
                (self.renaming, self.divides_wholly) = outer;
                let (resolved, role) = (resolved?, format!("the constant `{text}`"));
                let declared = declared.unwrap_or(resolved.of_type);
                resolved.expect_type(declared, &role).map_err(|error| match (declared, declaration) {
                    (Type::Int, Some(place)) => error.note(format!("it is declared at {place}; a constant is an integer unless it is `const double` or `const bool`")),
                    _ => error,
                })?;
                let value = self.constant_value(&resolved, &role).map_err(|error| error.note(format!("in {role}")))?;
                let mut constant = Expr { node: Node::Value(value), of_type: declared, ..resolved };
                if matches!(constant.node, Node::Value(Value::Number(_))) && declared == Type::Double {
                    constant.in_doubles = Some(constant.to_double(&|_| 0.0));
                }
                self.names.insert(text, (Meaning::Resolved(constant.clone()), declaration));
                Ok(constant)
            }
        }
    }

    pub(super) fn label(&mut self, name: &Name) -> Result<Expr> {
        let expr = match self.labels.get(name.text()).map(|(meaning, _)| meaning.clone()) {
            Some(Meaning::Formula(body)) => self.expand(name, body, false)?,
            Some(Meaning::Resolved(expr)) => self.count(expr.size_and_depth().0).map(|()| expr)?,
            _ => {
                return Err(name
                    .error(format!("unknown label \"{}\"", abbreviate(name.text())))
                    .suggest(name.text(), self.labels.keys()));
            }
        };
        expr.expect_type(Type::Bool, "a label")?;
        Ok(expr)
    }

    /// The value of a formula on its own, in the names that are resolved here.
    pub(crate) fn formula(&self, text: &Span) -> Result<Value> {
        let (expr, no_parameters) = (crate::syntax::parse_formula(text, self.limits)?, Ring::new([""; 0]));
        // The tree does not live as long as this scope, so a small one takes the names that it has.
        let (mut scope, mut pending) = (Scope::new(&no_parameters, text, self.limits), vec![&expr]);
        scope.ring = self.ring.clone();
        while let Some(next) = pending.pop() {
            if let ast::Node::Name(name) = &next.node {
                let unknown = || {
                    name.error(format!("unknown name `{}`", abbreviate(name.text())))
                        .suggest(name.text(), self.names.keys())
                };
                scope.provide(name.text(), self.provided(name.text()).ok_or_else(unknown)?.clone());
            }
            pending.extend(next.operands());
        }
        scope.value(&expr, Type::Double, "this value")
    }
}
