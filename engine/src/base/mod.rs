//! What every stage is handed: text, errors, limits, named settings, and the watch on a run.

mod decode;
mod error;
mod limits;
mod machine;
mod names;
mod read;
mod setting;
mod source;
mod uses;
mod watch;

pub(crate) use error::Remedy;
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub(crate) use limits::deeper;
pub(crate) use machine::{allowed_memory_mb, peak_mb, processor_seconds};
pub use machine::{installed_memory_mb, own_program};
pub(crate) use names::{check_parameter_names, is_identifier, is_plain_identifier, name_length, word_length};
pub use read::read_text;
pub(crate) use setting::{Setting, named_enum};
pub(crate) use source::{Source, Span, abbreviate, counted};
pub(crate) use uses::{Use, Uses};
pub use watch::Cancellation;
pub(crate) use watch::{ELIMINATING, MEMORY_LIMIT, Progress, REPLAYING, TIME_LIMIT, Watch, out_of_memory, out_of_time};
