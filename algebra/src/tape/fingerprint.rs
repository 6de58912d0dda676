//! A function's values at random points modulo random primes. Equal functions have equal fingerprints.

use super::{Operation, Program};
use crate::Field;
use crate::entropy::Entropy;
use crate::flint::reconstruct_rational;
use rug::Rational;

/// The first two lanes share a prime, so they agree on a constant.
pub(super) type Fingerprint = [u64; 4];
const PRIMES: i32 = 3;

#[derive(Debug)]
pub(crate) struct Fingerprints {
    pub(super) by_register: Vec<Fingerprint>,
    /// How many were looked up.
    pub(super) lookups: u64,
    fields: [Field; 4],
    entropy: Entropy,
}

impl Fingerprints {
    pub(super) fn new() -> Self {
        let mut entropy = Entropy::default();
        let [first, second, third] = [(); 3].map(|()| Field::drawn(|| entropy.word()));
        Self { fields: [first, first, second, third], entropy, by_register: Vec::new(), lookups: 0 }
    }

    #[inline]
    pub(super) fn of(&mut self, operation: &Operation, program: &Program) -> Fingerprint {
        match *operation {
            Operation::Constant(index) => self.constant(&program.constants[index as usize]),
            Operation::Parameter(_) => self.or_random([None; 4]),
            Operation::Sum(from, to) => self.sum(&program.products[from as usize..to as usize]),
            Operation::Inverse(operand) => self.or_random(std::array::from_fn(|lane| {
                self.fields[lane].invert(self.by_register[operand as usize][lane])
            })),
        }
    }

    /// A lane in which the value is undefined gets a random one, which can only hide an equality.
    fn or_random(&mut self, lanes: [Option<u64>; 4]) -> Fingerprint {
        lanes.map(|lane| lane.unwrap_or_else(|| Field::element(self.entropy.word())))
    }

    fn constant(&mut self, value: &Rational) -> Fingerprint {
        self.or_random(self.fields.map(|field| field.reduce_rational(value)))
    }

    #[inline]
    fn sum(&self, products: &[[u32; 2]]) -> Fingerprint {
        /// From this many products on, one wide division is quicker than a reduction for each product.
        const LONG: usize = 6;
        /// Products have 100 bits.
        const MOST_UNREDUCED: usize = 1 << 27;
        let factors = |&[a, b]: &[u32; 2]| (&self.by_register[a as usize], &self.by_register[b as usize]);
        if (LONG..MOST_UNREDUCED).contains(&products.len()) {
            let add = |sum: [u128; 4], (a, b): (&Fingerprint, &Fingerprint)| {
                std::array::from_fn(|lane| sum[lane] + u128::from(a[lane]) * u128::from(b[lane]))
            };
            let sum = products.iter().map(factors).fold([0; 4], add);
            return std::array::from_fn(|lane| (sum[lane] % u128::from(self.fields[lane].prime())) as u64);
        }
        products.iter().map(factors).fold([0; 4], |sum, (a, b)| {
            std::array::from_fn(|lane| self.fields[lane].add(sum[lane], self.fields[lane].mul(a[lane], b[lane])))
        })
    }

    /// The constant of under about 25 bits above and below the line that has this fingerprint.
    #[inline]
    pub(super) fn as_constant(&mut self, print: Fingerprint) -> Option<Rational> {
        if print[0] != print[1] {
            return None;
        }
        let value = Rational::from(reconstruct_rational(&print[0].into(), &self.fields[0].prime().into())?);
        (self.constant(&value) == print).then_some(value)
    }

    /// The chance that some look-up met a different function, by the Schwartz-Zippel lemma and the union bound.
    pub(crate) fn error_bound(&self, degree: f64, bits: f64) -> f64 {
        let pairs = self.lookups as f64 * (self.by_register.len() + 1) as f64;
        let chance = Field::chance_of_vanishing(2.0 * degree, 2.0 * bits + 1.0, 1).powi(PRIMES);
        (pairs * chance).min(1.0)
    }
}
