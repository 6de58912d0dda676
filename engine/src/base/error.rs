//! Errors and warnings, each with the place that caused it.

use super::source::Span;
use std::fmt;

/// The result of anything that can meet bad input or a limit.
pub type Result<T> = std::result::Result<T, Error>;

/// What kind of trouble an [`Error`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong, unsupported or unreadable: exit status 2.
    Input,
    /// A stated limit was reached: exit status 3.
    Limit,
    /// The caller's [`Cancellation`](crate::Cancellation) stopped the run.
    Cancelled,
}

/// Another form in which the same question may get an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remedy {
    NumericForm,
    ExactForm,
}

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    span: Option<Span>,
    notes: Vec<String>,
    /// What the algebra reported, if the error comes from there.
    source: Option<ratchain_algebra::Error>,
    remedy: Option<Remedy>,
}

/// A cause, and where there is one, a place. `Display` gives `file:line:column: cause` and notes.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, span: None, notes: Vec::new(), source: None, remedy: None }))
    }

    /// An error in the input.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    pub(crate) fn limit(message: impl Into<String>, flag: &str) -> Self {
        Self::new(ErrorKind::Limit, message.into()).note(format!("{flag} raises this limit"))
    }

    pub(crate) fn fixed_limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message.into())
    }

    pub(super) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the run was cancelled".to_owned())
    }

    /// A file that could not be read or written; `action` is a verb.
    pub fn io(action: &str, path: &std::path::Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Gives the error a place, unless it has one.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.0.span.get_or_insert_with(|| span.clone());
        self
    }

    /// As [`Self::at`], for input that may have no text behind it.
    pub(crate) fn at_if_known(self, span: Option<&Span>) -> Self {
        span.into_iter().fold(self, Self::at)
    }

    /// Adds a line of advice or context.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Adds the candidate nearest to a misspelt `name`, if one is near.
    #[must_use]
    pub fn suggest<S: AsRef<str>>(self, name: &str, candidates: impl IntoIterator<Item = S>) -> Self {
        const LONGEST_COMPARED: usize = 200;
        if name.len() > LONGEST_COMPARED {
            return self;
        }
        let distance = |candidate: &str| strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase());
        let nearest =
            candidates.into_iter().map(|candidate| (distance(candidate.as_ref()), candidate.as_ref().to_owned())).min();
        match nearest {
            Some((distance, candidate)) if distance <= name.len().div_ceil(3) => {
                self.note(format!("did you mean `{candidate}`?"))
            }
            _ => self,
        }
    }

    /// Bad input, or a limit.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Whether an attempt has spent its work budget. Such an error never leaves the crate.
    pub(crate) fn is_over_budget(&self) -> bool {
        self.0.source == Some(ratchain_algebra::Error::OverBudget)
    }

    pub(crate) fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    pub(crate) fn remedy(&self) -> Option<Remedy> {
        self.0.remedy
    }

    pub(crate) fn is_zero_divisor(&self) -> bool {
        self.0.source == Some(ratchain_algebra::Error::DivisionByZero)
    }

    /// Names the state, if this is a division by zero in its elimination.
    pub(crate) fn at_pivot(self, state: impl FnOnce() -> String) -> Self {
        if self.is_zero_divisor() { self.note(format!("in the state {}", state())) } else { self }
    }

    pub(crate) fn reworded(mut self, message: &str) -> Self {
        message.clone_into(&mut self.0.message);
        self
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }
}

impl Span {
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(self)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = self.span() {
            write!(out, "{span}: ")?;
        }
        out.write_str(self.message())?;
        self.notes().iter().try_for_each(|note| write!(out, "\n  note: {note}"))
    }
}

impl std::error::Error for Error {}

impl From<ratchain_algebra::Error> for Error {
    fn from(error: ratchain_algebra::Error) -> Self {
        let is_input = error == ratchain_algebra::Error::DivisionByZero;
        let mut converted = Self::new(if is_input { ErrorKind::Input } else { ErrorKind::Limit }, error.to_string());
        converted.0.source = Some(error);
        converted
    }
}
