//! What may be a name.

use super::error::{Error, Result};
use super::source::abbreviate;

/// The bytes of the ASCII letters, digits and underscores that `text` starts with, as in a PRISM model.
pub(crate) fn word_length(text: &[u8]) -> usize {
    text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count()
}

/// The same with letters and digits of any script, and single dots between them, as JANI models have.
pub(crate) fn name_length(text: &str) -> usize {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    let is_inner_dot =
        |offset: usize| offset > 0 && text[offset..].strip_prefix('.').is_some_and(|rest| rest.starts_with(is_letter));
    let end = text.char_indices().find(|&(offset, character)| !is_letter(character) && !is_inner_dot(offset));
    end.map_or(text.len(), |(offset, _)| offset)
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_numeric()) && name_length(text) == text.len()
}

/// Whether it is an identifier in PRISM, Storm and every language that we export to.
pub(crate) fn is_plain_identifier(text: &str) -> bool {
    is_identifier(text) && word_length(text.as_bytes()) == text.len()
}

/// Parameters are written into formulas, so each must be an identifier of its own.
/// The error comes with the name that is at fault.
pub(crate) fn check_parameter_names<'a>(
    names: impl IntoIterator<Item = &'a str>,
    locate: impl Fn(Error, &str) -> Error,
) -> Result<()> {
    let mut taken: hashbrown::HashSet<&str> = ["true", "false"].into_iter().collect();
    match names.into_iter().find(|name| !is_identifier(name) || !taken.insert(name)) {
        Some(name) => {
            let error = Error::input(format!("`{}` is not a fresh name for a parameter", abbreviate(name)));
            Err(locate(
                error.note("a name has letters, digits, underscores and inner dots, and starts with no digit"),
                name,
            ))
        }
        None => Ok(()),
    }
}
