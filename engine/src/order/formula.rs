//! A cost given as a formula, as in `cost:in*out+terms`.

use super::costs::{random, terms};
use super::{Cost, Graph, State};
use crate::base::{Limits, Result, Span};
use crate::model::expr::{Expr, Node};
use crate::model::scope::Scope;
use crate::syntax::ast::Type;
use crate::syntax::parse_formula;
use ratchain_algebra::Ring;
use std::sync::Arc;

type Feature = fn(&Graph<'_>, State) -> f64;

const FEATURES: [(&str, Feature); 14] = [
    ("in", |graph, state| graph.in_degree(state) as f64),
    ("out", |graph, state| graph.out_degree(state) as f64),
    ("loop", |graph, state| f64::from(graph.has_self_loop(state))),
    ("fill", |graph, state| graph.fill_in(state) as f64),
    ("terms", |graph, state| {
        terms(graph.incoming_sizes(state).chain(graph.outgoing_sizes(state)).chain(graph.weight_size(state, state)))
    }),
    ("in_terms", |graph, state| terms(graph.incoming_sizes(state))),
    ("out_terms", |graph, state| terms(graph.outgoing_sizes(state))),
    ("degree", |graph, state| {
        let sizes =
            graph.incoming_sizes(state).chain(graph.outgoing_sizes(state)).chain(graph.weight_size(state, state));
        sizes.map(|size| size.degree).max().unwrap_or(0) as f64
    }),
    ("from_start", |graph, state| graph.distance_from_start(state).into()),
    ("to_target", |graph, state| graph.distance_to_target(state).into()),
    ("scc", |graph, state| graph.scc(state) as f64),
    ("scc_size", |graph, state| graph.scc_size(state) as f64),
    ("index", |_, state| state.index() as f64),
    ("random", random),
];

/// Costs only rank states, so they run in floating point.
#[derive(Clone)]
pub(super) struct Formula(Arc<Expr>);

impl Formula {
    pub(super) fn parse(text: &Span, limits: &Limits) -> Result<Self> {
        let (written, ring) = (parse_formula(text, limits)?, Ring::new([""; 0]));
        let mut scope = Scope::new(&ring, text, limits);
        for (index, (name, _)) in FEATURES.iter().enumerate() {
            scope.provide(
                name,
                Expr::new(Node::Variable(index), if *name == "random" { Type::Double } else { Type::Int }, text),
            );
        }
        let names = || FEATURES.map(|(name, _)| name).join(", ");
        let expr = scope
            .typed(&written, Type::Double, "a cost")
            .map_err(|error| error.note(format!("a cost may use {}", names())))?;
        Ok(Self(Arc::new(expr)))
    }
}

impl Cost for Formula {
    fn cost(&self, graph: &Graph<'_>, state: State) -> f64 {
        self.0.to_double(&|index| FEATURES[index].1(graph, state))
    }
}
