//! How to solve: the user's options, the switches, and the run that they resolve to.

mod options;
mod run;
mod switches;

pub(crate) use options::Recording;
pub use options::{Arith, Config, Form, Method};
pub(crate) use run::Run;
pub(crate) use switches::Switches;
pub use switches::counter_of_switch;
