//! The values of the variables in each state.

use std::sync::Arc;

/// Reads a variable's value in a state.
type Reader = dyn Fn(u32, usize) -> i64 + Send + Sync;

#[derive(Clone)]
pub(crate) struct Valuations {
    /// Each variable's name, and whether it is Boolean.
    variables: Arc<[(String, bool)]>,
    read: Arc<Reader>,
}

/// Describes a state as in `x=1,done=false`.
pub(crate) fn describe_state(variables: &[(String, bool)], value: impl Fn(usize) -> i64) -> String {
    let describe = |(variable, (name, is_bool)): (usize, &(String, bool))| match is_bool {
        true => format!("{name}={}", value(variable) != 0),
        false => format!("{name}={}", value(variable)),
    };
    variables.iter().enumerate().map(describe).collect::<Vec<String>>().join(",")
}

impl Valuations {
    pub(crate) fn new(
        variables: Arc<[(String, bool)]>,
        read: impl Fn(u32, usize) -> i64 + Send + Sync + 'static,
    ) -> Self {
        Self { variables, read: Arc::new(read) }
    }

    /// The same for states that are copies of those in `origins`.
    pub(super) fn of_copies(&self, origins: Arc<[u32]>) -> Self {
        let read = self.read.clone();
        Self::new(self.variables.clone(), move |state, variable| read(origins[state as usize], variable))
    }

    pub(crate) fn value(&self, state: u32, variable: usize) -> i64 {
        (self.read)(state, variable)
    }

    pub(crate) fn all(&self, state: u32) -> Vec<i64> {
        (0..self.variables.len()).map(|variable| self.value(state, variable)).collect()
    }

    pub(crate) fn describe(&self, state: u32) -> String {
        describe_state(&self.variables, |variable| self.value(state, variable))
    }
}
