//! Using a solution: its values, and which parameters meet a bound.

pub(crate) mod accuracy;
mod branch_and_bound;
mod calculator;
pub(crate) mod coordinate;
mod decimal;
pub(crate) mod domain;
mod enclosure;
mod homogeneous;
mod iterated;
mod lifting;
pub(crate) mod optimum;
pub(crate) mod pieces;
mod point;
pub(crate) mod region;
pub(crate) mod regions;
mod relaxation;
pub(crate) mod sensitivity;
pub(crate) mod sheet;
mod signs;
mod specification;
pub(crate) mod sweep;
pub(crate) mod synth;

pub(crate) use branch_and_bound::BoxLimits;
pub use branch_and_bound::StopReason;
pub(crate) use calculator::{Calculator, Precision, READABLE_DIGITS, Reading};
pub(crate) use decimal::{decimal, decimal_beyond};
pub use point::{Evaluation, Value};
pub(crate) use point::{describe_point, find_parameter, parse_point};
pub(crate) use specification::Specification;
