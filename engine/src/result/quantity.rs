//! The value of a property in one state, in any form, and arithmetic on such values.

use super::{Output, Scheme, Stage};
use crate::base::{Error, Result};
use crate::chain::{SizeBound, Weight, Weights};
use crate::config::Run;
use ratchain_algebra::{Arithmetic, Circuit, CircuitBuilder, Evaluator, Field, Function, Register, Ring};
use rug::Rational;

/// `1 - f` is multiplied out for display if it has no more terms than this.
const READABLE_TERMS: u64 = 32;
const PRIME: u64 = (1 << 50) - 27;

/// The one value type, from the solver to the output.
#[derive(Clone, Debug)]
pub(crate) enum Quantity {
    Closed(Function),
    /// A circuit, the position of one of its outputs, and bounds on that output's closed form.
    Circuit(Circuit, usize, SizeBound),
    Numeric(Output),
    Infinite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Combination {
    Sum,
    Difference,
    Product,
    Quotient,
}

impl Combination {
    fn apply<A: Arithmetic>(self, arithmetic: &mut A, ring: &Ring, a: &A::Value, b: &A::Value) -> Result<A::Value> {
        Ok(match self {
            Self::Sum => arithmetic.add(a, b),
            Self::Product => arithmetic.mul(a, b),
            Self::Quotient => arithmetic.invert(b).and_then(|inverse| arithmetic.mul(a, &inverse)),
            Self::Difference => {
                let minus_one = arithmetic.import(&ratchain_algebra::Fraction::integer(ring, -1))?;
                arithmetic.add_product(a, &minus_one, b)
            }
        }?)
    }
}

/// The error for a numeric value where a function is needed.
pub(crate) fn needs_exact_form() -> Error {
    Error::input("this needs an exact form, and not the numeric one").note("--form closed and --form circuit are exact")
}

/// `1 - function`, left as a difference only where that is much the shorter form.
pub(crate) fn one_minus(function: Function) -> Result<Function> {
    let is_expanded = [function.numerator(), function.denominator()].iter().all(|part| matches!(part, [] | [(_, 1)]));
    let complement = function.one_minus();
    Ok(if is_expanded || complement.expanded_terms_bound() <= READABLE_TERMS {
        complement.without_offset()?
    } else {
        complement
    })
}

/// Finite quantities on their way into one circuit. Each circuit among them is copied once.
struct Joiner {
    builder: CircuitBuilder,
    copied: Vec<(Circuit, Vec<Register>)>,
}

impl Joiner {
    fn new(ring: &Ring) -> Self {
        Self { builder: CircuitBuilder::new(ring, false), copied: Vec::new() }
    }

    fn register(&mut self, quantity: &Quantity) -> Result<Register> {
        match quantity {
            Quantity::Closed(function) => Ok(self.builder.import_function(function)?),
            Quantity::Circuit(circuit, output, _) => {
                if let Some((_, registers)) = self.copied.iter().rev().find(|(known, _)| known.is_clone_of(circuit)) {
                    return Ok(registers[*output]);
                }
                self.copied.push((circuit.clone(), circuit.replay(&mut self.builder)?));
                self.register(quantity)
            }
            Quantity::Numeric(_) => Err(needs_exact_form()),
            Quantity::Infinite => unreachable!("callers set infinite quantities aside"),
        }
    }
}

impl Quantity {
    pub(crate) fn constant(ring: &Ring, value: impl Into<Rational>) -> Self {
        Self::Closed(Function::constant(ring, value.into()))
    }

    pub(crate) fn closed(&self) -> Option<&Function> {
        if let Self::Closed(function) = self { Some(function) } else { None }
    }

    pub(crate) fn numeric(&self) -> Option<&Output> {
        if let Self::Numeric(output) = self { Some(output) } else { None }
    }

    /// Whether it is a closed form or a circuit.
    pub(crate) fn is_function(&self) -> bool {
        matches!(self, Self::Closed(_) | Self::Circuit(..))
    }

    /// An output of a finished circuit, which no further system will have as a weight.
    pub(crate) fn output(circuit: &Circuit, position: usize) -> Self {
        Self::Circuit(circuit.clone(), position, SizeBound::default())
    }

    pub(crate) fn as_constant(&self) -> Option<Rational> {
        match self {
            Self::Closed(function) => function.as_constant(),
            Self::Circuit(circuit, output, _) => circuit.as_constant(*output).cloned(),
            Self::Numeric(_) | Self::Infinite => None,
        }
    }

    /// Replaces each circuit's output that is constant by its value. Two points modulo a prime show that most outputs
    /// vary, and the others are expanded, so there is no chance of error.
    pub(crate) fn reveal_constants(mut quantities: Vec<&mut Self>, run: &Run) -> Result<()> {
        let circuit_of =
            |quantity: &Self| if let Self::Circuit(circuit, ..) = quantity { Some(circuit.clone()) } else { None };
        quantities.retain(|quantity| circuit_of(quantity).is_some() && quantity.as_constant().is_none());
        let Some(first) = quantities.first().and_then(|first| circuit_of(first)) else { return Ok(()) };
        let circuit = Self::join(first.ring(), &quantities.iter().map(|quantity| &**quantity).collect::<Vec<_>>())?;
        let field = Field::new(PRIME).expect("the constant is prime");
        let (evaluator, mut rng) = (Evaluator::new(&circuit), fastrand::Rng::with_seed(0));
        let mut sample = || {
            let point: Vec<u64> = (0..circuit.ring().arity()).map(|_| rng.u64(..PRIME)).collect();
            evaluator.residues(field, &point)
        };
        let samples = sample().zip(sample());
        let candidates: Vec<usize> = (0..quantities.len())
            .filter(|&output| samples.as_ref().is_none_or(|(first, second)| first[output] == second[output]))
            .collect();
        for (function, output) in run.expand(&circuit.select(&candidates))?.into_iter().zip(&candidates) {
            if function.as_constant().is_some() {
                *quantities[*output] = Self::Closed(function);
            }
        }
        Ok(())
    }

    pub(crate) fn is_infinite(&self) -> bool {
        matches!(self, Self::Infinite)
    }

    fn size_bound(&self) -> SizeBound {
        match self {
            Self::Closed(function) => {
                let scalars = [function.offset(), function.coefficient()];
                let bits =
                    scalars.iter().map(|value| value.numer().significant_bits() + value.denom().significant_bits());
                let factors = function.numerator().iter().chain(function.denominator());
                factors.fold(SizeBound { degree: 0.0, bits: bits.sum::<u32>().into() }, |sum, (base, power)| {
                    sum.plus(SizeBound::of_factor(base, *power))
                })
            }
            Self::Circuit(.., size_bound) => *size_bound,
            Self::Numeric(_) | Self::Infinite => SizeBound::default(),
        }
    }

    /// One circuit with an output for each of these finite quantities.
    pub(crate) fn join(ring: &Ring, quantities: &[&Self]) -> Result<Circuit> {
        if let Some(Self::Circuit(first, ..)) = quantities.first() {
            let position = |quantity: &&Self| match quantity {
                Self::Circuit(circuit, output, _) if circuit.is_clone_of(first) => Some(*output),
                _ => None,
            };
            if let Some(positions) = quantities.iter().map(position).collect::<Option<Vec<usize>>>() {
                return Ok(first.select(&positions));
            }
        }
        let mut joiner = Joiner::new(ring);
        let outputs = quantities.iter().map(|quantity| joiner.register(quantity)).collect::<Result<Vec<_>>>()?;
        Ok(joiner.builder.finish(&outputs)?)
    }

    /// Combines each pair of finite quantities. The results are closed if all the operands are.
    pub(crate) fn combine(run: &Run, ring: &Ring, how: Combination, pairs: &[(&Self, &Self)]) -> Result<Vec<Self>> {
        let closed = |(a, b): &(&Self, &Self)| a.closed().cloned().zip(b.closed().cloned());
        if let Some(functions) = pairs.iter().map(closed).collect::<Option<Vec<_>>>() {
            let mut arithmetic = run.arithmetic(ring);
            let combine = |(a, b): (Function, Function)| {
                // A constant is added without expanding anything, so `1 - P=? [...]` stays a power.
                Ok(Self::Closed(match (how, a.as_constant(), b.as_constant()) {
                    (Combination::Sum, Some(value), _) => b.plus(&value),
                    (Combination::Sum, _, Some(value)) => a.plus(&value),
                    (Combination::Difference, _, Some(value)) => a.plus(&-value),
                    (Combination::Difference, Some(value), _) => one_minus(b.plus(&(1 - value)))?,
                    _ => {
                        let (a, b) = (arithmetic.import_function(&a)?, arithmetic.import_function(&b)?);
                        let result = how.apply(&mut arithmetic, ring, &a, &b)?;
                        arithmetic.export(&result)
                    }
                }))
            };
            return functions.into_iter().map(combine).collect();
        }
        if pairs.iter().any(|(a, b)| a.numeric().or(b.numeric()).is_some()) {
            let (mut weights, mut inputs) = (Weights::new(ring), Vec::new());
            let operands = Self::into_weights(pairs.iter().flat_map(|&(a, b)| [a, b]), &mut weights, &mut inputs)?;
            let combine = |&[a, b]: &[Weight; 2]| match how {
                Combination::Sum => weights.add(a, b),
                Combination::Difference => weights.sub(a, b),
                Combination::Product => weights.mul(a, b),
                Combination::Quotient => weights.div(a, b),
            };
            let results = operands.as_chunks().0.iter().map(combine).collect::<Result<_>>()?;
            return Self::of_weights(results, &weights, &inputs);
        }
        let (mut joiner, mut outputs) = (Joiner::new(ring), Vec::new());
        for (a, b) in pairs {
            let (a, b) = (joiner.register(a)?, joiner.register(b)?);
            outputs.push(how.apply(&mut joiner.builder, ring, &a, &b)?);
        }
        let circuit = joiner.builder.finish(&outputs)?;
        Ok(pairs
            .iter()
            .enumerate()
            .map(|(output, (a, b))| Self::Circuit(circuit.clone(), output, a.size_bound().plus(b.size_bound())))
            .collect())
    }

    /// The greatest of some finite quantities, of which one at least is numeric.
    pub(crate) fn maximum(ring: &Ring, quantities: &[Self]) -> Result<Self> {
        let (mut weights, mut inputs) = (Weights::new(ring), Vec::new());
        let operands = Self::into_weights(quantities, &mut weights, &mut inputs)?;
        Ok(Self::Numeric(Stage::of_constants(Scheme::Maximum, operands, (&weights, &inputs))?.output(0)))
    }

    /// Finite quantities as weights, for a further system. The numeric ones are added to `inputs`.
    pub(crate) fn into_weights<'a>(
        quantities: impl IntoIterator<Item = &'a Self>,
        weights: &mut Weights,
        inputs: &mut Vec<Output>,
    ) -> Result<Vec<Weight>> {
        let quantities: Vec<&Self> = quantities.into_iter().collect();
        if quantities.iter().any(|quantity| matches!(quantity, Self::Circuit(..))) {
            let size_bound =
                quantities.iter().fold(SizeBound::default(), |sum, quantity| sum.plus(quantity.size_bound()));
            return Ok(weights.outputs(&Self::join(weights.ring(), &quantities)?, size_bound));
        }
        let weight = |quantity: &Self| match quantity {
            Self::Closed(function) => Ok(weights.intern(function.expand()?)),
            Self::Numeric(output) => {
                inputs.push(output.clone());
                Ok(weights.input(inputs.len() - 1))
            }
            Self::Circuit(..) | Self::Infinite => unreachable!("callers set infinite quantities aside"),
        };
        quantities.into_iter().map(weight).collect()
    }

    /// The other way round, for weights with no circuit in them.
    pub(crate) fn of_weights(values: Vec<Weight>, weights: &Weights, inputs: &[Output]) -> Result<Vec<Self>> {
        let stage = Stage::of_constants(Scheme::Constants, values.clone(), (weights, inputs))?;
        let quantity = |(root, &value): (usize, &Weight)| {
            weights.known(value).map_or_else(|| Self::Numeric(stage.output(root)), |known| Self::Closed(known.into()))
        };
        Ok(values.iter().enumerate().map(quantity).collect())
    }
}
