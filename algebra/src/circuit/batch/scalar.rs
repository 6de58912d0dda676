//! The numbers that a gradient sweep computes with.

pub(super) trait Scalar: Copy + Default {
    /// A sum of products on its way.
    type Sum: Copy + Default;

    fn add_product(sum: Self::Sum, a: Self, b: Self) -> Self::Sum;
    /// `None` if the sum is 0 for lack of terms.
    fn total(sum: Self::Sum) -> Option<Self>;
    fn invert(self) -> Self;
}

impl Scalar for f64 {
    type Sum = f64;

    #[inline(always)]
    fn add_product(sum: f64, a: f64, b: f64) -> f64 {
        sum + a * b
    }

    #[inline(always)]
    fn total(sum: f64) -> Option<f64> {
        (sum != 0.0).then_some(sum)
    }

    fn invert(self) -> f64 {
        1.0 / self
    }
}
