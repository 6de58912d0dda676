//! One point's value and gradient, by a pass forwards and one backwards over the circuit itself.
//! That needs a number for each node, where a circuit of the derivatives would need a copy of each product.

use super::Approximation;
use super::scalar::Scalar;
use crate::circuit::Circuit;
use crate::tape::{MINUS_ONE, ONE, Operation, dispatch};
use rug::Rational;

#[derive(Clone)]
struct Sweep<S: Scalar> {
    circuit: Circuit,
    /// Each node's value. Constants are filled in once.
    values: Vec<S>,
    adjoints: Vec<S::Sum>,
}

impl<S: Scalar> Sweep<S> {
    fn new(circuit: &Circuit, convert: impl Fn(&Rational) -> S) -> Self {
        let values = (0..circuit.0.operations.len() as u32)
            .map(|node| circuit.0.as_constant(node).map(&convert).unwrap_or_default());
        Self { circuit: circuit.clone(), values: values.collect(), adjoints: Vec::new() }
    }

    #[inline(always)]
    fn forwards(&mut self, point: &[S]) {
        let (program, values) = (&*self.circuit.0, &mut self.values[..]);
        for (node, operation) in program.operations.iter().enumerate() {
            values[node] = match *operation {
                Operation::Constant(_) => continue,
                Operation::Parameter(index) => point[index as usize],
                Operation::Inverse(operand) => values[operand as usize].invert(),
                Operation::Sum(from, to) => {
                    let mut sum = S::Sum::default();
                    for &[a, b] in &program.products[from as usize..to as usize] {
                        sum = S::add_product(sum, values[a as usize], values[b as usize]);
                    }
                    S::total(sum).unwrap_or_default()
                }
            };
        }
    }

    /// The derivative of a node by each parameter.
    #[inline(always)]
    fn backwards(&mut self, output: u32) -> Vec<S> {
        let (program, values) = (&*self.circuit.0, &self.values[..]);
        let (one, mut derivatives) = (values[ONE as usize], vec![S::Sum::default(); program.ring.arity()]);
        let times = |a: S, b: S| S::total(S::add_product(S::Sum::default(), a, b)).unwrap_or_default();
        self.adjoints.clear();
        self.adjoints.resize(output as usize + 1, S::Sum::default());
        let adjoints = &mut self.adjoints[..];
        adjoints[output as usize] = S::add_product(S::Sum::default(), one, one);
        for node in (0..=output as usize).rev() {
            let Some(own) = S::total(adjoints[node]) else { continue };
            match program.operations[node] {
                Operation::Constant(_) => {}
                Operation::Parameter(index) => {
                    derivatives[index as usize] = S::add_product(derivatives[index as usize], own, one)
                }
                Operation::Inverse(operand) => {
                    let (scaled, negated) = (times(own, values[node]), times(values[node], values[MINUS_ONE as usize]));
                    adjoints[operand as usize] = S::add_product(adjoints[operand as usize], scaled, negated);
                }
                Operation::Sum(from, to) => {
                    for &[a, b] in &program.products[from as usize..to as usize] {
                        adjoints[b as usize] = S::add_product(adjoints[b as usize], own, values[a as usize]);
                        if a > MINUS_ONE {
                            adjoints[a as usize] = S::add_product(adjoints[a as usize], own, values[b as usize]);
                        }
                    }
                }
            }
        }
        derivatives.into_iter().map(|sum| S::total(sum).unwrap_or_default()).collect()
    }
}

/// The first output of a circuit in doubles, one point after another, with no bound on the error.
#[derive(Clone)]
pub struct Probe(Sweep<f64>);

impl Probe {
    /// Panics if the circuit has no output.
    pub fn new(circuit: &Circuit) -> Self {
        Self(Sweep::new(&circuit.select(&[0]), |value| Approximation::from(value).to_f64()))
    }

    /// The value at a point.
    pub fn value(&mut self, point: &[f64]) -> f64 {
        self.0.forwards(point);
        self.0.values[self.0.circuit.outputs()[0] as usize]
    }

    /// The partial derivatives at the point whose value was asked for last.
    pub fn gradient(&mut self) -> Vec<f64> {
        self.0.backwards(self.0.circuit.outputs()[0])
    }
}

impl Circuit {
    /// The outputs at a point, and after them for each output in turn its derivatives by `parameters`.
    pub fn approximate(&self, point: &[Rational], parameters: &[usize]) -> Vec<Approximation> {
        let mut sweep = Sweep::new(self, |value| Approximation::from(value));
        let point: Vec<Approximation> = point.iter().map(Approximation::from).collect();
        dispatch::fastest(
            #[inline(always)]
            || sweep.forwards(&point),
        );
        let mut results: Vec<Approximation> =
            self.outputs().iter().map(|&output| sweep.values[output as usize]).collect();
        for &output in self.outputs().iter().filter(|_| !parameters.is_empty()) {
            let derivatives = dispatch::fastest(
                #[inline(always)]
                || sweep.backwards(output),
            );
            results.extend(parameters.iter().map(|&parameter| derivatives[parameter]));
        }
        results
    }
}
