//! Linear equations over the rationals, by Dixon's method. They are factorized once, modulo one prime, and each
//! further digit of the solution in that base costs one substitution.

use crate::error::{Error, Result};
use crate::flint::reconstruct_rational;
use crate::{Field, Residues, Workers};
use rug::{Assign, Integer, Rational};

/// A fraction is believed when it leaves this many bits of the modulus unused.
const SPARE_BITS: u32 = 30;
/// Looking for fractions costs more than a digit does, so between two looks the digits grow by this part.
const DIGITS_PER_LOOK: usize = 8;

/// `x[unknown] = (x[unknown] + sum of factor * x[other]) * scale`
#[derive(Clone, Debug)]
pub struct Update<V> {
    unknown: u32,
    summands: Vec<(u32, V)>,
    scale: Option<V>,
}

impl<V> Update<V> {
    /// Each summand is another unknown and its factor. No scale stands for 1.
    pub fn new(unknown: u32, summands: Vec<(u32, V)>, scale: Option<V>) -> Self {
        Self { unknown, summands, scale }
    }
}

/// An equation with its denominators cleared: `scale * x[own] = rest + sum of factor * x[other]`.
struct Equation {
    scale: Integer,
    inverse_scale: u64,
    rest: Integer,
    summands: Vec<(u32, Integer)>,
}

impl Equation {
    fn new(field: Field, constant: &Rational, summands: &[(u32, &Rational)]) -> Result<Self> {
        let scale = summands.iter().fold(constant.denom().clone(), |scale, own| scale.lcm(own.1.denom()));
        let cleared = |value: &Rational| Integer::from(scale.div_exact_ref(value.denom())) * value.numer();
        Ok(Self {
            inverse_scale: field.invert(field.reduce(&scale)).ok_or(Error::DivisionByZero)?,
            rest: cleared(constant),
            summands: summands.iter().map(|&(other, factor)| (other, cleared(factor))).collect(),
            scale,
        })
    }
}

/// The fractions with these residues, if all are believable. Most share the denominator of the first.
fn fractions(residues: &[Integer], modulus: &Integer) -> Option<Vec<Rational>> {
    let mut denominator = Integer::from(1);
    let fraction = |residue: &Integer| {
        let (above, below) = reconstruct_rational(&(Integer::from(residue * &denominator) % modulus), modulus)?;
        denominator *= below;
        let bits = above.significant_bits() + denominator.significant_bits();
        (bits + SPARE_BITS <= modulus.significant_bits()).then(|| Rational::from((above, &denominator)))
    };
    residues.iter().map(fraction).collect()
}

impl Residues {
    /// The `wanted` unknowns of the equations `x[i] = constant + sum of factor * x[other]`, almost surely: the
    /// caller has to check them. `updates` must lead, in this arithmetic, from any constants to the solution.
    /// Panics if an unknown has no equation.
    pub fn lift<'a>(
        &self,
        equations: impl Iterator<Item = (Rational, Vec<(u32, &'a Rational)>)>,
        updates: &[Update<u64>],
        wanted: &[u32],
        workers: &Workers,
    ) -> Result<Vec<Rational>> {
        let field = self.field();
        let equation = |(constant, summands): (Rational, Vec<_>)| Equation::new(field, &constant, &summands);
        let mut equations: Vec<Equation> = equations.map(equation).collect::<Result<_>>()?;
        let (mut digits, mut residues) = (Vec::new(), vec![Integer::new(); wanted.len()]);
        let (mut modulus, prime, mut next_look) = (Integer::from(1), Integer::from(field.prime()), 2);
        let mut sum = Integer::new();
        for count in 1.. {
            workers.check()?;
            digits.clear();
            digits.extend(equations.iter().map(|own| field.mul(field.reduce(&own.rest), own.inverse_scale)));
            for Update { unknown, summands, scale } in updates {
                let products = summands.iter().map(|&(other, factor)| [factor, digits[other as usize]]);
                let sum = field.add(digits[*unknown as usize], field.dot(products));
                digits[*unknown as usize] = scale.map_or(sum, |scale| field.mul(sum, scale));
            }
            for (Equation { scale, rest, summands, .. }, &digit) in equations.iter_mut().zip(&digits) {
                sum.assign(&*rest - &*scale * digit);
                summands.iter().for_each(|(other, factor)| sum += factor * digits[*other as usize]);
                rest.assign(sum.div_exact_ref(&prime));
            }
            residues.iter_mut().zip(wanted).for_each(|(residue, &own)| *residue += &modulus * digits[own as usize]);
            modulus *= &prime;
            if count >= next_look {
                if let Some(fractions) = fractions(&residues, &modulus) {
                    return Ok(fractions);
                }
                next_look = count + 1 + count / DIGITS_PER_LOOK;
            }
        }
        unreachable!("the digits are endless")
    }
}
