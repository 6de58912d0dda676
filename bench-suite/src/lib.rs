//! Models, experiments and reports for ratchain.
//!
//! [`main`] is ratchain's whole command line with the commands for experiments added, so a crate with
//! one new order gets all of it:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     let orders = ratchain::order::Registry::default(); // and register your own
//!     ratchain_bench::main(orders)
//! }
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod commands;
mod experiment;
mod families;
mod report;
mod studies;
mod tune;

pub use families::Family;
pub use report::{Ratio, Summary, geometric_mean, three_digits};
pub use studies::Study;

use ratchain::cli::App;
use ratchain::order::Registry;

/// The command line with `experiment`, `generate`, `study` and `tune`.
pub fn app(orders: Registry) -> App {
    App::new(orders)
        .command("experiment", "Run an experiment file here or under Slurm, and report on it", commands::experiment)
        .command("generate", "Print a model of one of the bundled families", commands::generate)
        .command("study", "Run one of the bundled studies", commands::study)
        .command("tune", "Fit the coefficients of a cost formula, and rate it on other instances", tune::tune)
}

/// Runs the process's arguments with these orders.
pub fn main(orders: Registry) -> std::process::ExitCode {
    app(orders).run()
}
