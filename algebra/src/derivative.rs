//! Partial derivatives that leave powers unexpanded.

use crate::Function;
use crate::error::Result;
use crate::{Arithmetic, Factored, Fraction, StoreOptions};

impl Function {
    /// The exact partial derivative, in lowest terms. Panics if there is no such parameter.
    pub fn derivative(&self, parameter: usize) -> Result<Self> {
        // f' = f * sum(power * base' / base), with negative powers in the denominator.
        let mut arithmetic = Factored::new(self.ring(), StoreOptions::default());
        let mut logarithmic = arithmetic.zero();
        for (part, sign) in [(self.numerator(), 1), (self.denominator(), -1)] {
            for (base, power) in part {
                let slope = base.derivative(parameter).scale(&(sign * i64::from(*power)).into());
                let term = arithmetic.import(&Fraction::new(&slope, base)?)?;
                logarithmic = arithmetic.add(&logarithmic, &term)?;
            }
        }
        let product = arithmetic.import_product(self)?;
        let derivative = arithmetic.mul(&product, &logarithmic)?;
        Ok(arithmetic.export(&derivative))
    }
}
