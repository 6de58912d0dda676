//! The command line, for programs that add their own orders or commands to it.
//!
//! ```no_run
//! use ratchain::cli::{Allocator, App};
//! use ratchain::order::Registry;
//!
//! #[global_allocator]
//! static ALLOCATOR: Allocator = Allocator;
//!
//! fn main() -> std::process::ExitCode {
//!     let orders = Registry::default(); // and register your own
//!     App::new(orders).run()
//! }
//! ```

mod arguments;
mod bar;
mod compare;
mod console;
mod eval;
mod export;
mod guard;
mod list;
mod monotonicity;
mod optimise;
mod pieces;
mod ranges;
mod regions;
mod sensitivity;
mod solve;
mod synth;

pub use console::{print, say};

/// As the global allocator, it turns a failed allocation into exit status 3 instead of an abort.
pub use ratchain_algebra::GuardedAllocator as Allocator;

use crate::base::{Error, ErrorKind, Result, abbreviate};
use crate::order::Registry;
use crate::result::Solution;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

const EXIT_BAD_INPUT: u8 = 2;
const EXIT_LIMIT: u8 = 3;

fn fail(error: &Error) -> ExitCode {
    console::report(error, false);
    ExitCode::from(if error.kind() == ErrorKind::Limit { EXIT_LIMIT } else { EXIT_BAD_INPUT })
}

/// Prints the errors of the properties that were skipped, and returns the exit status.
fn report_refusals(solution: &Solution) -> ExitCode {
    let refuse = |_, (property, error): (&str, &Error)| {
        fail(&error.clone().note(format!("so `{}` has no answer", abbreviate(property))))
    };
    solution.refusals().fold(ExitCode::SUCCESS, refuse)
}

/// Exact rational functions for parametric Markov chains.
#[derive(Parser)]
#[command(
    name = "ratchain",
    version,
    after_help = "Example: ratchain solve model.pm --prop 'P=? [F s=5]' --const N=64 --at p=0.9"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Compute the function of each property
    Solve(solve::Arguments),
    /// Run methods, orders and arithmetics head-to-head, and check that they agree
    Compare(compare::Arguments),
    /// Name the methods, orders, arithmetics and switches
    List(list::Arguments),
    /// Find parameters that meet a bound, or show that all do
    Synth(synth::Arguments),
    /// Find the least or greatest value over a box of parameters, with a proved bound
    #[command(alias = "optimize")]
    Optimise(optimise::Arguments),
    /// Tell for each parameter whether the value provably rises or falls with it
    Monotonicity(monotonicity::Arguments),
    /// Split a box of parameters into parts where a bound provably holds or fails
    Regions(regions::Arguments),
    /// Evaluate functions and their derivatives at many points
    Eval(eval::Arguments),
    /// Rank the parameters by their influence at a point
    Sensitivity(sensitivity::Arguments),
    /// Write the function for C, NumPy, SymPy, LaTeX, SMT-LIB or Storm, or the chain as DRN or Graphviz
    Export(export::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// An added command. It gets the arguments from its own name on, and the registered orders.
pub type Handler = fn(Vec<OsString>, &Registry) -> Result<ExitCode>;

/// The whole command line. The default is plain `ratchain`.
#[derive(Debug, Default)]
pub struct App {
    orders: Registry,
    extras: Vec<(&'static str, &'static str, Handler)>,
}

impl App {
    /// The command line with these orders.
    pub fn new(orders: Registry) -> Self {
        Self { orders, extras: Vec::new() }
    }

    /// Adds a command.
    #[must_use]
    pub fn command(mut self, name: &'static str, about: &'static str, handler: Handler) -> Self {
        self.extras.push((name, about, handler));
        self
    }

    /// Runs the process's arguments. Call it once, from `main`: it installs handlers for Ctrl-C and for
    /// lack of memory, and a limit on time or memory ends the process.
    pub fn run(self) -> ExitCode {
        guard::install_handlers();
        self.dispatch(std::env::args_os().collect()).unwrap_or_else(|error| fail(&error))
    }

    fn dispatch(&self, words: Vec<OsString>) -> Result<ExitCode> {
        if let Some((.., handler)) = self.extras.iter().find(|(name, ..)| words.get(1).is_some_and(|word| word == name))
        {
            return handler(words[1..].to_vec(), &self.orders);
        }
        let mut grammar = Arguments::command()
            .subcommands(self.extras.iter().map(|&(name, about, _)| clap::Command::new(name).about(about)));
        let parsed = grammar
            .try_get_matches_from_mut(words)
            .and_then(|mut matches| Arguments::from_arg_matches_mut(&mut matches));
        match parsed.unwrap_or_else(|error| error.exit()).command {
            Command::Solve(arguments) => arguments.run(&self.orders),
            Command::Compare(arguments) => arguments.run(&self.orders),
            Command::List(arguments) => arguments.run(&self.orders),
            Command::Synth(arguments) => arguments.run(&self.orders),
            Command::Optimise(arguments) => arguments.run(&self.orders),
            Command::Monotonicity(arguments) => arguments.run(&self.orders),
            Command::Regions(arguments) => arguments.run(&self.orders),
            Command::Eval(arguments) => arguments.run(&self.orders),
            Command::Sensitivity(arguments) => arguments.run(&self.orders),
            Command::Export(arguments) => arguments.run(&self.orders),
            Command::Completions { shell } => {
                let (name, mut script) = (grammar.get_bin_name().unwrap_or("ratchain").to_owned(), Vec::new());
                clap_complete::generate(shell, &mut grammar, name, &mut script);
                print(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
            }
        }
    }
}
