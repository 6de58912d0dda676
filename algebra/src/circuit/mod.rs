//! Circuits: rational functions as shared graphs of sums, products and inverses.
//! A circuit is as large as the work that made it, however large its closed form would be.

mod batch;
mod builder;
mod compact;

mod gradient;

mod numbers;
mod ranges;
mod text;

pub use batch::{Approximation, Batch, Probe};
pub use builder::CircuitBuilder;
pub use numbers::Evaluator;
pub use ranges::Ranges;
pub use text::{Listing, Syntax};

use crate::error::{Error, Result};
use crate::tape::{MINUS_ONE, ONE, Operation};
use crate::{Arithmetic, Factored, Fraction, Function, Program, Ring, StoreOptions};
use rug::Rational;
use std::sync::Arc;

/// One step of a [`Circuit`]. A number names an earlier node, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node<'a> {
    /// An exact number. Nodes 0, 1 and 2 are always 0, 1 and -1.
    Constant(&'a Rational),
    /// The parameter with this index.
    Parameter(usize),
    /// The sum of the pairs' products.
    Sum(&'a [[u32; 2]]),
    /// One over a node.
    Inverse(u32),
}

/// Some rational functions, its outputs, that share their operations. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Circuit(Arc<Program>);

impl Circuit {
    /// The circuit with these nodes and outputs; `None` if they break a rule of [`Node`].
    pub fn from_nodes<'a>(ring: &Ring, nodes: impl IntoIterator<Item = Node<'a>>, outputs: &[u32]) -> Option<Self> {
        let mut program = Program::empty(ring);
        for node in nodes {
            let is_earlier = |operand: &u32| (*operand as usize) < program.operations.len();
            match node {
                Node::Constant(value) => program.push_constant(value.clone()),
                Node::Parameter(index) if index < ring.arity() => program.push(Operation::Parameter(index as u32)),
                Node::Inverse(operand) if is_earlier(&operand) => program.push(Operation::Inverse(operand)),
                Node::Sum(pairs) if !pairs.is_empty() && pairs.as_flattened().iter().all(is_earlier) => {
                    program.push_sum(pairs.iter().copied()).ok()?
                }
                _ => return None,
            };
        }
        let is_node = |register: &u32| (*register as usize) < program.operations.len();
        let has_units = is_node(&MINUS_ONE)
            && (0..)
                .zip([0, 1, -1])
                .all(|(register, unit)| program.as_constant(register).is_some_and(|own| *own == unit));
        (has_units && outputs.iter().all(is_node)).then(|| Self(Arc::new(program.pruned(outputs.to_vec()))))
    }

    /// Closed forms as a circuit, with their factors kept.
    pub fn from_functions<'a>(ring: &Ring, functions: impl IntoIterator<Item = &'a Function>) -> Result<Self> {
        let mut builder = CircuitBuilder::new(ring, false);
        let outputs = functions.into_iter().map(|function| builder.import_function(function));
        let outputs = outputs.collect::<Result<Vec<_>>>()?;
        builder.finish(&outputs)
    }

    /// The ring of the parameters.
    pub fn ring(&self) -> &Ring {
        &self.0.ring
    }

    /// Each node reads only earlier ones.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        self.0.operations.iter().map(|operation| match *operation {
            Operation::Constant(index) => Node::Constant(&self.0.constants[index as usize]),
            Operation::Parameter(index) => Node::Parameter(index as usize),
            Operation::Sum(from, to) => Node::Sum(&self.0.products[from as usize..to as usize]),
            Operation::Inverse(operand) => Node::Inverse(operand),
        })
    }

    /// The node of each output.
    pub fn outputs(&self) -> &[u32] {
        &self.0.outputs
    }

    /// Whether the two are clones of one circuit.
    pub fn is_clone_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The circuit of some of the outputs, by their positions. Panics if there is no such output.
    #[must_use]
    pub fn select(&self, positions: &[usize]) -> Self {
        if positions.iter().copied().eq(0..self.outputs().len()) {
            return self.clone();
        }
        let outputs = positions.iter().map(|&position| self.0.outputs[position]).collect();
        Self(Arc::new(Program::clone(&self.0).pruned(outputs)))
    }

    /// The value of an output that is a single constant.
    pub fn as_constant(&self, position: usize) -> Option<&Rational> {
        self.0.as_constant(self.0.outputs[position])
    }

    /// The additions, subtractions, multiplications and divisions. A product with an inverse is one division.
    pub fn operation_count(&self) -> u64 {
        let is_inverse = |register: u32| matches!(self.0.operations[register as usize], Operation::Inverse(_));
        let product = |&[a, b]: &[u32; 2]| {
            let signs = u64::from(a > MINUS_ONE) + 1;
            signs + u64::from(is_inverse(b) && (a <= MINUS_ONE || is_inverse(a)))
        };
        let own =
            |node: Node<'_>| if let Node::Sum(pairs) = node { pairs.iter().map(product).sum::<u64>() - 1 } else { 0 };
        self.nodes().map(own).sum::<u64>() + self.outputs().iter().filter(|&&output| is_inverse(output)).count() as u64
    }

    /// The operations on the longest path to an output, if each sum is added up in pairs.
    pub fn depth(&self) -> u64 {
        let mut depths: Vec<u32> = Vec::with_capacity(self.0.operations.len());
        for node in self.nodes() {
            let product = |&[a, b]: &[u32; 2]| depths[a as usize].max(depths[b as usize]) + u32::from(a > MINUS_ONE);
            depths.push(match node {
                Node::Sum(pairs) => {
                    pairs.iter().map(product).max().unwrap_or(0) + pairs.len().next_power_of_two().ilog2()
                }
                Node::Inverse(operand) => depths[operand as usize] + 1,
                _ => 0,
            });
        }
        self.outputs().iter().map(|&output| depths[output as usize].into()).max().unwrap_or(0)
    }

    /// The outputs, computed in an arithmetic.
    pub fn replay<A: Arithmetic>(&self, arithmetic: &mut A) -> Result<Vec<A::Value>> {
        self.replay_with(arithmetic, |_| None)
    }

    fn replay_with<A: Arithmetic>(
        &self,
        arithmetic: &mut A,
        replacement: impl Fn(usize) -> Option<Fraction>,
    ) -> Result<Vec<A::Value>> {
        let (mut values, mut reads) = (Vec::<A::Value>::with_capacity(self.0.operations.len()), self.0.reads());
        for (node, operation) in self.nodes().zip(&self.0.operations) {
            values.push(match node {
                Node::Constant(value) => arithmetic.import(&Fraction::constant(self.ring(), value))?,
                Node::Parameter(index) => {
                    arithmetic.import(&replacement(index).unwrap_or_else(|| Fraction::variable(self.ring(), index)))?
                }
                Node::Inverse(operand) => arithmetic.invert(&values[operand as usize])?,
                Node::Sum(pairs) => {
                    let pair = |&[a, b]: &[u32; 2]| (values[a as usize].clone(), values[b as usize].clone());
                    arithmetic.dot(&pairs.iter().map(pair).collect::<Vec<_>>())?
                }
            });
            for &operand in self.0.operands(operation) {
                reads[operand as usize] -= 1;
                if reads[operand as usize] == 0 {
                    values[operand as usize] = values[ONE as usize].clone();
                }
            }
        }
        Ok(self.outputs().iter().map(|&output| values[output as usize].clone()).collect())
    }

    /// The same with each of these parameters replaced by a function.
    pub fn substitute(&self, replacements: &[(usize, Fraction)]) -> Result<Self> {
        let mut builder = CircuitBuilder::new(self.ring(), false);
        let replacements: hashbrown::HashMap<usize, &Fraction> =
            replacements.iter().map(|(index, by)| (*index, by)).collect();
        let outputs = self.replay_with(&mut builder, |index| replacements.get(&index).copied().cloned())?;
        builder.finish(&outputs)
    }

    /// The outputs in closed form, which can be vastly larger.
    pub fn expand(&self) -> Result<Vec<Function>> {
        let mut arithmetic = Factored::new(self.ring(), StoreOptions::default());
        Ok(self.replay(&mut arithmetic)?.iter().map(|value| arithmetic.export(value)).collect())
    }
}

const POLE: Error = Error::DivisionByZero;
