//! Optimal schedulers: guessed in doubles, then solved and certified in exact arithmetic.

mod evaluation;
mod exact;
mod p_adic;

pub(crate) use exact::ExactEvaluator;
