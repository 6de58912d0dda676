//! The library's front doors.

mod builder;
mod inquiry;
mod model;
mod report;
mod solution;

pub use builder::ChainBuilder;
pub use inquiry::Inquiry;
pub use model::Model;
pub use report::Report;
