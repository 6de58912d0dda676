//! Limits on the size of the input, each declared once with its flag.

use super::error::{Error, Result};

/// Stack for one level of nesting, in the parser or in name resolution, with a wide margin.
const STACK_BYTES_PER_LEVEL: usize = 4096;
/// Worker threads have stack for this many levels.
const DEEPEST_NESTING: u64 = 10_000;

macro_rules! limits {
    ($($(#[doc = $help:literal])+ $field:ident = $default:literal, $flag:literal;)*) => {
        /// Sizes past which input is refused. Limits on time and memory are in [`Config`](crate::Config).
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct Limits {
            $($(#[doc = $help])+ pub $field: u64,)*
        }

        impl Default for Limits {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl Limits {
            /// Each limit's flag, help and value.
            pub(crate) fn entries(&mut self) -> Vec<(&'static str, &'static str, &mut u64)> {
                vec![$(($flag, concat!($($help),+).trim().trim_end_matches('.'), &mut self.$field)),*]
            }
        }
    };
}

limits! {
    /// Megabytes in one input file.
    file_mb = 1024, "max-file-mb";
    /// Levels of nesting in an expression, through formulas and constants; at most 10000.
    nesting = 1000, "max-nesting";
    /// Operators and operands that expanding formulas may make, and terms in one probability.
    expansion = 5_000_000, "max-expansion";
    /// The largest exponent or degree in an expression; a number may have 100 times as many bits.
    exponent = 100_000, "max-exponent";
    /// States in the chain, or in its unrolling for a step bound.
    states = 100_000_000, "max-states";
}

impl Limits {
    pub(crate) fn check_nesting(&self, depth: u64) -> Result<()> {
        let limit = self.nesting.min(DEEPEST_NESTING);
        if depth > limit {
            return Err(Error::limit(format!("expressions nest more than {limit} levels deep"), "--max-nesting"));
        }
        Ok(())
    }

    pub(crate) fn check_states(&self, states: usize) -> Result<()> {
        // State numbers are 32 bits wide, and the top values are marks.
        let limit = self.states.min(1 << 31);
        if states as u64 > limit {
            return Err(Error::limit(format!("there are more than {limit} states"), "--max-states"));
        }
        Ok(())
    }

    pub(crate) fn exponent_too_large(&self) -> Error {
        Error::limit(format!("this exponent is over {}", self.exponent), "--max-exponent")
    }

    /// Runs `work` with stack enough for the deepest expression allowed.
    pub(crate) fn with_stack<R>(&self, work: impl FnOnce() -> R) -> R {
        let bytes = (self.nesting.min(DEEPEST_NESTING) as usize + 256) * STACK_BYTES_PER_LEVEL;
        stacker::maybe_grow(bytes, bytes, work)
    }
}

/// Runs one level of a recursion that has no limit of its own, on a fresh stack if this one is nearly full.
pub(crate) fn deeper<R>(work: impl FnOnce() -> R) -> R {
    const RED_ZONE_BYTES: usize = 64 << 10;
    const FRESH_BYTES: usize = 4 << 20;
    stacker::maybe_grow(RED_ZONE_BYTES, FRESH_BYTES, work)
}
