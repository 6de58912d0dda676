//! Results as text and files. Users' names and labels are escaped for each format.

mod c_function;
pub(crate) mod chain;
mod escape;
pub(crate) mod export;
mod file;
mod format;
pub(crate) mod json;
pub(crate) mod map;
mod optimum;
pub(crate) mod pieces;
mod regions;
pub(crate) mod saved;
pub(crate) mod sensitivity;
pub(crate) mod smtlib;
mod source;
mod storm;
mod synth;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod trace;

pub(crate) use file::{check_writable, hold_writes};
pub use file::{write_bytes_whole, write_whole};
pub(crate) use format::Format;
pub use table::Table;

use crate::analysis::Reading;
use crate::result::{Piece, Statistics};
use rug::Rational;

/// What `solve` reports beside the solution.
pub(crate) struct Outcome<'a> {
    pub(crate) statistics: &'a Statistics,
    pub(crate) points: &'a [Vec<Rational>],
    /// One for each point.
    pub(crate) readings: &'a [Reading],
    /// The values, if there are no parameters.
    pub(crate) constant: Option<&'a Reading>,
    /// For each answer its pieces, and the share of the region that they decide. It is empty if none were asked for.
    pub(crate) pieces: &'a [(Vec<Piece>, Option<f64>)],
    pub(crate) has_gradients: bool,
    pub(crate) peak_mb: u64,
}

/// A result that a command prints, as text through `Display` or as one JSON object.
pub(crate) trait Printable: std::fmt::Display {
    fn json(&self) -> serde_json::Value;

    fn render(&self, as_json: bool) -> String {
        if as_json { format!("{}\n", self.json()) } else { self.to_string() }
    }
}
