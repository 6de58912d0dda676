//! Interned transition weights. A chain of millions of edges has few distinct ones.

use crate::base::{Error, Result, Span};
use hashbrown::HashMap;
use ratchain_algebra::{Arithmetic, BigInterval, Circuit, Expanded, Fraction, Poly, Ring};
use rug::Rational;
use std::sync::Arc;

/// Up to this many parameters, every weight is multiplied out, so that lumping sees all equalities.
const MOST_PARAMETERS_EXPANDED: usize = 6;
/// With more, a product is deferred past this many parameters of its own. Thirteen synchronised coins
/// have 800,000 products of up to 8,192 terms each.
const MOST_PARAMETERS_IN_A_PRODUCT: usize = 3;

/// A stand-in for an irrational number has this many bits.
const STAND_IN_BITS: u32 = 100;

/// Equal handles mean equal functions. Unless a weight is deferred, the converse holds too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Weight(u32);

impl Weight {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const ONE: Self = Self(1);

    pub(crate) fn at(index: u32) -> Self {
        Self(index)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Multiply,
    Divide,
    /// `a - b`
    Subtract,
}

/// Upper bounds on a function: the degrees of both its parts together, and the bits of their coefficients' sums.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SizeBound {
    pub(crate) degree: f64,
    pub(crate) bits: f64,
}

impl SizeBound {
    pub(crate) fn of_factor(base: &Poly, power: u32) -> Self {
        let bits = base.coefficient_bits() as f64 + (base.term_count().max(1) as f64).log2() + 1.0;
        Self { degree: base.total_degree() as f64, bits }.times(power.into())
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self { degree: self.degree + other.degree, bits: self.bits + other.bits }
    }

    /// A bound for 1 plus some polynomials over the integers.
    pub(crate) fn of_sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let widen = |(most, count): (Self, f64), next: Self| {
            (Self { degree: most.degree.max(next.degree), bits: most.bits.max(next.bits) }, count + 1.0)
        };
        let (most, count) = parts.into_iter().fold((Self::default(), 1.0), widen);
        Self { bits: most.bits + count.log2(), ..most }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { degree: self.degree * factor, bits: self.bits * factor }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    Known(Arc<Fraction>),
    /// An operation on two earlier weights, which each arithmetic does in its own way.
    Deferred(Operation, Weight, Weight),
    /// An output of a circuit. The circuit's outputs are consecutive weights.
    Output(Circuit, u32),
    /// An irrational constant, by two numbers around it.
    Irrational(Arc<[Rational; 2]>),
    /// A value of the numeric form, by its position in a list that the owner of the weights keeps.
    Input(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    ring: Ring,
    definitions: Vec<Definition>,
    handles: HashMap<Arc<Fraction>, Weight>,
    results: HashMap<(Operation, Weight, Weight), Weight>,
    /// The size bound of each circuit's outputs, keyed by the weight of its first output.
    size_bounds: HashMap<usize, SizeBound>,
    irrationals: HashMap<Arc<[Rational; 2]>, Weight>,
    /// For each weight that has an irrational constant in it, the same with a nearby rational in that one's place.
    stand_ins: HashMap<Weight, Weight>,
    /// The first place in the model that gives such a weight.
    pub(crate) irrational_place: Option<Span>,
}

impl Weights {
    pub(crate) fn new(ring: &Ring) -> Self {
        let mut weights = Self {
            ring: ring.clone(),
            definitions: Vec::new(),
            handles: HashMap::new(),
            results: HashMap::new(),
            size_bounds: HashMap::new(),
            irrationals: HashMap::new(),
            stand_ins: HashMap::new(),
            irrational_place: None,
        };
        for value in [0, 1] {
            weights.intern(Fraction::integer(ring, value));
        }
        weights
    }

    pub(crate) fn ring(&self) -> &Ring {
        &self.ring
    }

    pub(crate) fn len(&self) -> usize {
        self.definitions.len()
    }

    pub(crate) fn known(&self, weight: Weight) -> Option<&Fraction> {
        if let Definition::Known(value) = &self.definitions[weight.index()] { Some(value) } else { None }
    }

    pub(crate) fn as_constant(&self, weight: Weight) -> Option<Rational> {
        self.known(weight)?.as_constant()
    }

    /// The weight multiplied out, whatever that costs.
    pub(crate) fn expand(&self, weight: Weight) -> Result<Fraction> {
        if let Some(value) = self.known(weight) {
            return Ok(value.clone());
        }
        let mut arithmetic = Expanded::new(&self.ring);
        let value = self.import(weight, &mut arithmetic, &mut vec![None; weight.index() + 1])?;
        Ok(arithmetic.export(&value).expand()?)
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (Weight, &Definition)> {
        self.definitions.iter().enumerate().map(|(index, definition)| (Weight(index as u32), definition))
    }

    pub(crate) fn is_parametric(&self, weight: Weight) -> bool {
        let known = self.known(self.stand_in(weight));
        !known.is_some_and(|value| value.numerator().is_constant() && value.denominator().is_constant())
    }

    /// The parameters that occur, some of them several times.
    pub(crate) fn parameters(&self) -> Vec<usize> {
        let parts = self
            .iter()
            .filter_map(|(weight, _)| self.known(weight))
            .flat_map(|own| [own.numerator(), own.denominator()]);
        parts.flat_map(Poly::sparse_degrees).map(|(parameter, _)| parameter).collect()
    }

    pub(crate) fn has_irrational(&self) -> bool {
        !self.irrationals.is_empty()
    }

    /// A rational weight that is very near this one, and mostly is this one. Signs, sums and constraints are read from it.
    pub(crate) fn stand_in(&self, weight: Weight) -> Weight {
        if self.has_irrational() { self.stand_ins.get(&weight).copied().unwrap_or(weight) } else { weight }
    }

    /// The weight for a number between these ends.
    pub(crate) fn irrational(&mut self, ends: &[Rational; 2]) -> Weight {
        if let Some(&known) = self.irrationals.get(ends) {
            return known;
        }
        let near = rug::Float::with_val(STAND_IN_BITS, &ends[0]).to_rational().unwrap_or_default();
        let (stand_in, ends) = (self.constant(&near), Arc::new(ends.clone()));
        let weight = self.push(Definition::Irrational(ends.clone()));
        self.irrationals.insert(ends, weight);
        self.stand_ins.insert(weight, stand_in);
        weight
    }

    /// The weight for the value at this position in the owner's list.
    pub(crate) fn input(&mut self, position: usize) -> Weight {
        self.push(Definition::Input(position as u32))
    }

    fn push(&mut self, definition: Definition) -> Weight {
        self.definitions.push(definition);
        Weight(self.definitions.len() as u32 - 1)
    }

    pub(crate) fn intern(&mut self, value: Fraction) -> Weight {
        if let Some(&known) = self.handles.get(&value) {
            return known;
        }
        let value = Arc::new(value);
        let weight = self.push(Definition::Known(value.clone()));
        self.handles.insert(value, weight);
        weight
    }

    pub(crate) fn constant(&mut self, value: &Rational) -> Weight {
        self.intern(Fraction::constant(&self.ring, value))
    }

    /// A weight for each output.
    pub(crate) fn outputs(&mut self, circuit: &Circuit, size_bound: SizeBound) -> Vec<Weight> {
        self.size_bounds.insert(self.len(), size_bound);
        (0..circuit.outputs().len() as u32)
            .map(|output| self.push(Definition::Output(circuit.clone(), output)))
            .collect()
    }

    #[inline]
    fn apply(&mut self, operation: Operation, a: Weight, b: Weight) -> Result<Weight> {
        match self.results.get(&(operation, a, b)) {
            Some(&known) => Ok(known),
            None => self.compute(operation, a, b),
        }
    }

    fn is_deferred(&self, operation: Operation, a: &Fraction, b: &Fraction) -> bool {
        let parameters = |value: &Fraction| value.numerator().sparse_degrees().count();
        operation == Operation::Multiply
            && self.ring.arity() > MOST_PARAMETERS_EXPANDED
            && parameters(a).min(parameters(b)) > 0
            && parameters(a) + parameters(b) > MOST_PARAMETERS_IN_A_PRODUCT
    }

    #[cold]
    fn compute(&mut self, operation: Operation, a: Weight, b: Weight) -> Result<Weight> {
        let result = match self.known(a).zip(self.known(b)).filter(|(a, b)| !self.is_deferred(operation, a, b)) {
            None if [self.stand_in(a), self.stand_in(b)] != [a, b] => {
                let stand_in = self.apply(operation, self.stand_in(a), self.stand_in(b))?;
                let weight = self.push(Definition::Deferred(operation, a, b));
                self.stand_ins.insert(weight, stand_in);
                weight
            }
            None => self.push(Definition::Deferred(operation, a, b)),
            Some((lhs, rhs)) => self.intern(match operation {
                Operation::Add => lhs.add(rhs)?,
                Operation::Multiply => lhs.mul(rhs)?,
                Operation::Divide => lhs.div(rhs)?,
                Operation::Subtract => lhs.sub(rhs)?,
            }),
        };
        self.results.insert((operation, a, b), result);
        Ok(result)
    }

    #[inline]
    pub(crate) fn add(&mut self, a: Weight, b: Weight) -> Result<Weight> {
        if a.min(b) == Weight::ZERO { Ok(a.max(b)) } else { self.apply(Operation::Add, a.min(b), a.max(b)) }
    }

    /// Adds in pairs, since a sum of many parameters would otherwise be copied once for each.
    pub(crate) fn sum(&mut self, weights: &[Weight]) -> Result<Weight> {
        let (left, right) = match weights {
            [] => return Ok(Weight::ZERO),
            [only] => return Ok(*only),
            _ => weights.split_at(weights.len() / 2),
        };
        let (left, right) = (self.sum(left)?, self.sum(right)?);
        self.add(left, right)
    }

    pub(crate) fn mul(&mut self, a: Weight, b: Weight) -> Result<Weight> {
        match a.min(b) {
            Weight::ZERO => Ok(Weight::ZERO),
            Weight::ONE => Ok(a.max(b)),
            _ => self.apply(Operation::Multiply, a.min(b), a.max(b)),
        }
    }

    pub(crate) fn div(&mut self, a: Weight, b: Weight) -> Result<Weight> {
        if b == Weight::ONE { Ok(a) } else { self.apply(Operation::Divide, a, b) }
    }

    pub(crate) fn sub(&mut self, a: Weight, b: Weight) -> Result<Weight> {
        self.apply(Operation::Subtract, a, b)
    }

    pub(crate) fn one_minus(&mut self, weight: Weight) -> Result<Weight> {
        self.apply(Operation::Subtract, Weight::ONE, weight)
    }

    /// The weight in an arithmetic. `imported` remembers the weights up to this one at least.
    #[inline]
    pub(crate) fn import<A: Arithmetic>(
        &self,
        weight: Weight,
        arithmetic: &mut A,
        imported: &mut [Option<A::Value>],
    ) -> Result<A::Value> {
        imported[weight.index()].clone().map_or_else(|| self.import_anew(weight, arithmetic, imported), Ok)
    }

    fn import_anew<A: Arithmetic>(
        &self,
        weight: Weight,
        arithmetic: &mut A,
        imported: &mut [Option<A::Value>],
    ) -> Result<A::Value> {
        // Deferred sums can be as deep as a row is long.
        let mut pending = vec![weight];
        while let Some(&next) = pending.last() {
            match self.definitions[next.index()] {
                _ if imported[next.index()].is_some() => drop(pending.pop()),
                Definition::Known(ref value) => imported[next.index()] = Some(arithmetic.import(value)?),
                Definition::Irrational(_) | Definition::Input(_) => {
                    let error = Error::input("this has an irrational number in it, so it is no rational function");
                    return Err(error.at_if_known(self.irrational_place.as_ref()));
                }
                Definition::Output(ref circuit, output) => {
                    let siblings = &mut imported[next.index() - output as usize..];
                    siblings.iter_mut().zip(circuit.replay(arithmetic)?).for_each(|(slot, value)| *slot = Some(value));
                }
                Definition::Deferred(operation, a, b) => {
                    let (Some(lhs), Some(rhs)) = (&imported[a.index()], &imported[b.index()]) else {
                        pending.extend([a, b]);
                        continue;
                    };
                    imported[next.index()] = Some(match operation {
                        Operation::Add => arithmetic.add(lhs, rhs),
                        Operation::Multiply => arithmetic.mul(lhs, rhs),
                        Operation::Divide => arithmetic.invert(rhs).and_then(|inverse| arithmetic.mul(lhs, &inverse)),
                        Operation::Subtract if a == Weight::ONE => arithmetic.one_minus(rhs),
                        Operation::Subtract => {
                            let minus_one = arithmetic.import(&Fraction::integer(&self.ring, -1))?;
                            arithmetic.add_product(lhs, &minus_one, rhs)
                        }
                    }?);
                }
            }
        }
        Ok(imported[weight.index()].clone().unwrap_or_else(|| arithmetic.zero()))
    }

    /// Each weight's size bound, and whether it is surely a polynomial over the integers.
    pub(crate) fn size_bounds(&self) -> Vec<(SizeBound, bool)> {
        let mut size_bounds: Vec<(SizeBound, bool)> = Vec::with_capacity(self.len());
        for definition in &self.definitions {
            size_bounds.push(match definition {
                Definition::Known(value) => (
                    SizeBound::of_factor(value.numerator(), 1).plus(SizeBound::of_factor(value.denominator(), 1)),
                    value.denominator().is_one(),
                ),
                Definition::Deferred(operation, a, b) => {
                    match (operation, size_bounds[a.index()], size_bounds[b.index()]) {
                        (Operation::Add | Operation::Subtract, (a, true), (b, true)) => {
                            (SizeBound::of_sum([a, b]), true)
                        }
                        (_, a, b) => (a.0.plus(b.0), a.1 && b.1 && *operation == Operation::Multiply),
                    }
                }
                Definition::Output(_, output) => (self.size_bounds[&(size_bounds.len() - *output as usize)], false),
                Definition::Irrational(_) | Definition::Input(_) => (SizeBound::default(), false),
            });
        }
        size_bounds
    }

    /// Each weight's value at a well-defined point, as a weight of `into`.
    pub(super) fn instantiate(&self, point: &[Rational], into: &mut Self) -> Result<Vec<Weight>> {
        let mut image: Vec<Weight> = Vec::with_capacity(self.len());
        for definition in &self.definitions {
            image.push(match *definition {
                Definition::Known(ref value) => into.constant(&value.evaluate(point).unwrap_or_default()),
                Definition::Deferred(operation, a, b) => into.apply(operation, image[a.index()], image[b.index()])?,
                Definition::Irrational(ref ends) => into.irrational(ends),
                Definition::Output(..) | Definition::Input(_) => {
                    unreachable!("only a solver's own copy of the weights holds results")
                }
            });
        }
        into.irrational_place.clone_from(&self.irrational_place);
        Ok(image)
    }

    /// Weights with these definitions, of which the first two are 0 and 1; `None` if one reads a later one.
    /// They are only for reading, since equal ones are not looked for.
    pub(crate) fn from_definitions(ring: &Ring, definitions: Vec<Definition>) -> Option<Self> {
        let mut weights = Self::new(ring);
        for definition in definitions.into_iter().skip(weights.len()) {
            match &definition {
                Definition::Deferred(_, a, b) if a.max(b).index() >= weights.len() => return None,
                Definition::Irrational(ends) => {
                    _ = weights.irrationals.insert(ends.clone(), Weight(weights.len() as u32))
                }
                _ => {}
            }
            weights.push(definition);
        }
        Some(weights)
    }

    /// A copy with only what `used` needs, each weight's name in it, and the positions of the inputs that it has kept.
    pub(crate) fn select(&self, used: impl Iterator<Item = Weight>) -> (Self, Vec<Weight>, Vec<u32>) {
        let mut is_used = vec![false; self.len()];
        used.chain([Weight::ZERO, Weight::ONE]).for_each(|weight| is_used[weight.index()] = true);
        for (weight, definition) in self.iter().rev() {
            if let (true, Definition::Deferred(_, a, b)) = (is_used[weight.index()], definition) {
                (is_used[a.index()], is_used[b.index()]) = (true, true);
            }
        }
        let (mut renamed, mut kept, mut inputs) = (vec![Weight::ZERO; self.len()], Vec::new(), Vec::new());
        for (weight, definition) in self.iter().filter(|(weight, _)| is_used[weight.index()]) {
            renamed[weight.index()] = Weight(kept.len() as u32);
            kept.push(match *definition {
                Definition::Deferred(operation, a, b) => {
                    Definition::Deferred(operation, renamed[a.index()], renamed[b.index()])
                }
                Definition::Input(position) => {
                    inputs.push(position);
                    Definition::Input(inputs.len() as u32 - 1)
                }
                _ => definition.clone(),
            });
        }
        (Self::from_definitions(&self.ring, kept).expect("the order is kept"), renamed, inputs)
    }

    /// A copy of weights from [`Self::select`] to which further ones can be added.
    pub(crate) fn thawed(&self) -> Self {
        let known = |(weight, definition): (Weight, &Definition)| match definition {
            Definition::Known(value) => Some((value.clone(), weight)),
            _ => None,
        };
        Self { handles: self.iter().filter_map(known).collect(), ..self.clone() }
    }

    /// Each weight's value at a point; `None` at a pole, or if one is irrational.
    pub(crate) fn evaluate(&self, point: &[Rational], inputs: &[Rational]) -> Option<Vec<Rational>> {
        let mut values: Vec<Rational> = Vec::with_capacity(self.len());
        for definition in &self.definitions {
            values.push(match definition {
                Definition::Known(value) => value.evaluate(point)?,
                Definition::Input(position) => inputs[*position as usize].clone(),
                Definition::Deferred(operation, a, b) => {
                    match (operation, values[a.index()].clone(), &values[b.index()]) {
                        (Operation::Add, lhs, rhs) => lhs + rhs,
                        (Operation::Subtract, lhs, rhs) => lhs - rhs,
                        (Operation::Multiply, lhs, rhs) => lhs * rhs,
                        (Operation::Divide, lhs, rhs) => lhs / Some(rhs).filter(|rhs| **rhs != 0)?,
                    }
                }
                Definition::Irrational(_) | Definition::Output(..) => return None,
            });
        }
        Some(values)
    }

    /// An interval around each weight's value at a point. It says nothing at a pole.
    pub(crate) fn enclose(&self, point: &[Rational], inputs: &[BigInterval], bits: u32) -> Vec<BigInterval> {
        let mut values: Vec<BigInterval> = Vec::with_capacity(self.len());
        for definition in &self.definitions {
            values.push(match definition {
                Definition::Known(value) => value
                    .evaluate(point)
                    .map_or_else(|| BigInterval::everything(bits), |value| BigInterval::point(&value, bits)),
                Definition::Irrational(ends) => BigInterval::between(&ends[0], &ends[1], bits),
                // The sum gives it this precision.
                Definition::Input(position) => values[Weight::ZERO.index()].add(&inputs[*position as usize]),
                Definition::Deferred(operation, a, b) => {
                    let (lhs, rhs) = (&values[a.index()], &values[b.index()]);
                    match operation {
                        Operation::Add => lhs.add(rhs),
                        Operation::Multiply => lhs.mul(rhs),
                        Operation::Divide => lhs.div(rhs),
                        Operation::Subtract => lhs.sub(rhs),
                    }
                }
                Definition::Output(..) => unreachable!("the numeric form reads no circuit"),
            });
        }
        values
    }
}
