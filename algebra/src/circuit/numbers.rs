//! A circuit at one point: exactly, in balls of any precision, or modulo a prime.

use super::{Circuit, POLE};
use crate::budget::Budget;
use crate::entropy::Entropy;
use crate::error::Result;
use crate::flint::Ball;
use crate::tape::{Numbers, Product, Schedule, UNIT_SLOT};
use crate::{Field, Workers};
use rug::Rational;

/// A wrong equality has to pass under this many fresh primes.
const PRIMES_FOR_EQUALITY: usize = 6;
/// The price in nanoseconds of one exact operation, and of its size in words to the power 1.5.
const EXACT_OPERATION: f64 = 200.0;
const EXACT_WORD: f64 = 100.0;

struct Exact(Budget);

impl Numbers for Exact {
    type Value = Rational;

    fn exact(&mut self, value: &Rational) -> Result<Rational> {
        Ok(value.clone())
    }

    fn sum(&mut self, products: &[Product], slots: &[Rational]) -> Result<Rational> {
        let words = |value: &Rational| value.numer().as_limbs().len() + value.denom().as_limbs().len();
        products.iter().try_fold(Rational::new(), |sum, &[a, b]| {
            let (left, right) = (&slots[a as usize], &slots[b as usize]);
            let size = words(&sum) + words(left) + words(right);
            // GMP aborts at 2^31 words.
            if size > 1 << 27 {
                return Err(crate::Error::TooLarge("an exact value has over 2^33 bits"));
            }
            self.0.spend(EXACT_OPERATION + EXACT_WORD * size as f64 * (size as f64).sqrt() / 16.0)?;
            Ok(if a == UNIT_SLOT { sum + right } else { sum + Rational::from(left * right) })
        })
    }

    fn invert(&mut self, value: &Rational) -> Result<Rational> {
        if *value == 0 { Err(POLE) } else { Ok(value.clone().recip()) }
    }
}

/// Balls with this many bits.
struct Balls(u32);

impl Numbers for Balls {
    type Value = Ball;

    fn exact(&mut self, value: &Rational) -> Result<Ball> {
        Ok(Ball::around(value, self.0))
    }

    fn sum(&mut self, products: &[Product], slots: &[Ball]) -> Result<Ball> {
        let mut sum = Ball::default();
        products.iter().for_each(|&[a, b]| sum.add_product(&slots[a as usize], &slots[b as usize], self.0));
        Ok(sum)
    }

    fn invert(&mut self, value: &Ball) -> Result<Ball> {
        Ok(value.invert(self.0))
    }
}

/// A circuit that is ready to be evaluated. A point has one coordinate for each parameter.
pub struct Evaluator {
    pub(super) schedule: Schedule,
}

impl Evaluator {
    /// Assigns the nodes to as few places as will do, so that an evaluation stays in the cache.
    pub fn new(circuit: &Circuit) -> Self {
        Self { schedule: Schedule::new(&circuit.0) }
    }

    fn at<N: Numbers, R>(
        &self,
        mut numbers: N,
        coordinate: impl Fn(&mut N, usize) -> Result<N::Value>,
        workers: &Workers,
        result: impl Fn(&N::Value) -> R,
    ) -> Result<Vec<R>> {
        let mut slots = self.schedule.slots(&mut numbers)?;
        for &(slot, index) in &self.schedule.parameters {
            slots[slot as usize] = coordinate(&mut numbers, index as usize)?;
        }
        self.schedule.run(&mut numbers, &mut slots, || workers.check())?;
        Ok(self.schedule.outputs.iter().map(|&slot| result(&slots[slot as usize])).collect())
    }

    /// The exact outputs. It fails at a pole, and after about `nanoseconds` of work, as
    /// [`Factored::limit_work`](crate::Factored::limit_work) does.
    pub fn exact(&self, point: &[Rational], nanoseconds: f64, workers: &Workers) -> Result<Vec<Rational>> {
        self.at(Exact(Budget::of(nanoseconds)), |_, index| Ok(point[index].clone()), workers, Rational::clone)
    }

    /// For each output, two numbers that surely enclose it, from balls of this many bits.
    /// `None` where a divisor's ball holds 0.
    pub fn enclose(&self, point: &[Rational], bits: u32, workers: &Workers) -> Result<Vec<Option<[Rational; 2]>>> {
        self.at(Balls(bits), |balls, index| balls.exact(&point[index]), workers, Ball::ends)?.into_iter().collect()
    }

    /// The outputs in a prime field; `None` where a denominator vanishes in it.
    pub fn residues(&self, field: Field, point: &[u64]) -> Option<Vec<u64>> {
        self.at(field, |_, index| Ok(point[index]), &Workers::new(1), |&value| value).ok()
    }

    /// Whether each of these outputs has the value beside it, modulo several fresh primes. A `false` is
    /// certain. A `true` is wrong only if each prime divides the difference.
    pub fn agree(&self, point: &[Rational], claims: &[(usize, Rational)], workers: &Workers) -> Result<Vec<bool>> {
        let (mut entropy, mut agree) = (Entropy::default(), vec![true; claims.len()]);
        let (mut passed, mut poles) = (0, 0);
        while passed < PRIMES_FOR_EQUALITY && agree.contains(&true) {
            let field = Field::drawn(|| entropy.word());
            match self.at(field, |field, index| field.exact(&point[index]), workers, |&value| value) {
                Err(POLE) if poles < PRIMES_FOR_EQUALITY => poles += 1,
                values => {
                    let values = values?;
                    for (agrees, (output, value)) in agree.iter_mut().zip(claims) {
                        *agrees &= field.reduce_rational(value).is_none_or(|residue| residue == values[*output]);
                    }
                    passed += 1;
                }
            }
        }
        Ok(agree)
    }
}
