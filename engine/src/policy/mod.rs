//! Optimal schedulers: guessed in doubles, then solved and certified in exact arithmetic.

mod evaluation;
mod exact;
mod function;
mod p_adic;
mod symbolic;

pub(crate) use exact::ExactEvaluator;
pub(crate) use function::{combine, function_at};
pub(crate) use symbolic::{FunctionId, Functions};
