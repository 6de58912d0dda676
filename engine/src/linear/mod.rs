//! One linear system into values, by Gaussian elimination in some arithmetic. It knows nothing of properties.
//!
//! [`solve_system`] is the entry. `solver` runs one arithmetic, and `auto` chooses among them by the model in `cost`.

mod auto;
mod budget;
mod complement;
mod cost;
mod determinants;
mod equal_values;
mod forecast;
mod p_adic;
mod planning;
mod solver;
mod strategy;

pub(crate) use equal_values::merge_equal_values;
pub(crate) use forecast::{check_fill_in, check_size};
pub(crate) use strategy::{Aim, solve_system};
