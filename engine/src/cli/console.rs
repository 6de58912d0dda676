//! Standard output and standard error, with no panic when either is closed.

use crate::base::{Error, Result};
use crate::output::write_whole;
use codespan_reporting::diagnostic::{Diagnostic, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term;
use std::io::{BufWriter, StdoutLock, Write};
use std::path::Path;

/// A snippet is left out if its lines are longer than this together; generated files have huge ones.
const LONGEST_SNIPPET: usize = 600;
const JSON_BUFFER_BYTES: usize = 1 << 16;

/// Writes to standard output. A reader that has gone away is no error.
pub fn print(text: &str) -> Result<()> {
    print_with(|out| out.write_all(text.as_bytes()))
}

fn print_with(write: impl FnOnce(&mut StdoutLock<'_>) -> std::io::Result<()>) -> Result<()> {
    super::bar::hide_progress();
    let mut out = std::io::stdout().lock();
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::input(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn say(line: &str) {
    super::bar::hide_progress();
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) fn print_json(value: &serde_json::Value) -> Result<()> {
    print_with(|out| {
        let mut out = BufWriter::with_capacity(JSON_BUFFER_BYTES, out);
        serde_json::to_writer(&mut out, value)?;
        out.write_all(b"\n").and_then(|()| out.flush())
    })
}

pub(super) fn print_or_write(path: Option<&Path>, text: &str) -> Result<()> {
    path.map_or_else(|| print(text), |path| write_whole(path, text))
}

fn with_snippet(error: &Error, is_warning: bool) -> Option<String> {
    let span = error.span()?;
    let (text, range) = (&span.source.text, span.range());
    let line_start = text[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
    let line_end = text[range.end..].find('\n').map_or(text.len(), |newline| range.end + newline);
    if line_end - line_start > LONGEST_SNIPPET
        || text[line_start..line_end].contains(|character: char| character.is_control() && !character.is_whitespace())
    {
        return None;
    }
    let diagnostic = if is_warning { Diagnostic::warning() } else { Diagnostic::error() };
    let diagnostic = diagnostic
        .with_message(error.message())
        .with_label(Label::primary((), range))
        .with_notes(error.notes().to_vec());
    term::emit_into_string(&term::Config::default(), &SimpleFile::new(&span.source.name, text), &diagnostic).ok()
}

pub(super) fn report(error: &Error, is_warning: bool) {
    let plain = || format!("{}: {error}", if is_warning { "warning" } else { "error" });
    say(with_snippet(error, is_warning).unwrap_or_else(plain).trim_end());
}

pub(super) fn warn(message: impl Into<String>) {
    report(&Error::input(message), true);
}
