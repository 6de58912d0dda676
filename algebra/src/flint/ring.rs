//! The named variables that polynomials range over.

use super::frame::Frame;
use std::{fmt, sync::Arc};

/// Up to this many variables, all polynomials share one frame and none is ever repacked.
const MOST_SHARED_VARIABLES: usize = 128;

struct Context {
    /// Every variable, or in a wide ring none.
    frame: Frame,
    names: Vec<String>,
}

/// The ring of integer polynomials in some named variables. Cloning is cheap.
#[derive(Clone)]
pub struct Ring(Arc<Context>);

impl Ring {
    /// The ring over `names`, with terms in lexicographic order.
    pub fn new<S: Into<String>>(names: impl IntoIterator<Item = S>) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let shared = if names.len() > MOST_SHARED_VARIABLES { 0 } else { names.len() };
        Self(Arc::new(Context { frame: Frame::new((0..shared).collect()), names }))
    }

    /// The variables' names.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The number of variables.
    pub fn arity(&self) -> usize {
        self.0.names.len()
    }

    pub(super) fn frame(&self) -> &Frame {
        &self.0.frame
    }

    /// A frame with room for `variables`; `None` if the ring's own has.
    pub(super) fn frame_for(&self, variables: impl Iterator<Item = usize>) -> Option<Arc<Frame>> {
        if self.arity() <= MOST_SHARED_VARIABLES {
            return None;
        }
        let mut variables: Vec<usize> = variables.collect();
        variables.sort();
        variables.dedup();
        (!variables.is_empty()).then(|| Arc::new(Frame::new(variables)))
    }
}

impl fmt::Debug for Ring {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Z{:?}", self.names())
    }
}
