//! The state of a translation from JANI, and what all its parts share.

use super::operand::Operand;
use super::transient::{FIRST_TRANSIENT, Transient, reads_transient};
use crate::base::{Error, Result, Span};
use crate::model::expr::{Expr, Node};
use crate::model::loaded::RewardItem;
use crate::model::program::Variable;
use crate::model::scope::Scope;
use crate::syntax::ast::{Builtin, ModelType, Type};
use crate::syntax::json::Json;
use hashbrown::HashMap;
use ratchain_algebra::Fraction;

/// A name is local to the automaton with this place in the system, or global.
pub(super) type Owner = Option<usize>;

/// For each variable whose length changes, the longest array at each depth.
#[derive(Default)]
pub(super) struct Capacities<'a> {
    pub(super) by_name: HashMap<(Owner, &'a str), Vec<usize>>,
    /// Whether an assignment did not fit, so that the translation has to start again.
    pub(super) have_grown: bool,
}

pub(super) struct Translator<'a> {
    pub(super) scope: Scope<'a>,
    pub(super) model_type: ModelType,
    /// A constant with no value is an error only where it is used.
    pub(super) names: HashMap<(Owner, &'a str), Result<Operand>>,
    pub(super) functions: HashMap<(Owner, &'a str), Json<'a>>,
    pub(super) owner: Owner,
    /// The arguments of the call that is being expanded, and the counters of array constructors.
    pub(super) bound: Vec<(&'a str, Operand)>,
    /// The functions that are being expanded.
    pub(super) calls: Vec<&'a str>,
    pub(super) variables: Vec<Variable>,
    pub(super) capacities: Capacities<'a>,
    /// The conditions on the initial states, and whether there can be several such states.
    pub(super) starts: (Vec<Expr>, bool),
    pub(super) transients: Vec<Transient<'a>>,
    pub(super) structures: Vec<Vec<RewardItem>>,
    /// Functions of the parameters that their declared bounds keep from being negative.
    pub(super) margins: Vec<(Fraction, Span)>,
    pub(super) warnings: Vec<Error>,
    depth: u64,
}

impl<'a> Translator<'a> {
    pub(super) fn new(scope: Scope<'a>, model_type: ModelType, capacities: Capacities<'a>) -> Self {
        Self {
            scope,
            model_type,
            names: HashMap::new(),
            functions: HashMap::new(),
            owner: None,
            bound: Vec::new(),
            calls: Vec::new(),
            variables: Vec::new(),
            capacities,
            starts: (Vec::new(), false),
            transients: Vec::new(),
            structures: Vec::new(),
            margins: Vec::new(),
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
        self.operand(json)?.into_scalar(&json.span())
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

    pub(super) fn typed_in_state(&mut self, json: Json<'a>, wanted: Type, role: &str) -> Result<Expr> {
        let expr = self.typed(json, wanted, role)?;
        self.in_state(&expr)
    }

    /// The same with each transient variable at its value in the current locations.
    pub(super) fn in_state(&mut self, expr: &Expr) -> Result<Expr> {
        if !reads_transient(expr) {
            return Ok(expr.clone());
        }
        let replaced = expr.substitute(&|index| Some(self.transients[index.checked_sub(FIRST_TRANSIENT)?].value()));
        self.pay_for(&replaced).map(|()| replaced)
    }

    /// Conditions to evaluate in every state, for the errors that they can raise.
    pub(super) fn transient_checks(&self) -> Vec<Expr> {
        self.transients.iter().filter_map(Transient::check).collect()
    }

    pub(super) fn word(&mut self, json: Json<'a>, role: &str) -> Result<i64> {
        let expr = self.typed(json, Type::Int, role)?;
        self.scope.constant_value(&expr, role)?.as_word().ok_or_else(|| json.error(format!("{role} must fit 64 bits")))
    }
}
