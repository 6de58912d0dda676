//! Tokens of the PRISM languages.

use crate::base::{Result, Span, name_length, word_length};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    /// A quoted name. Its text includes the quotes.
    Quoted,
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
}

/// `||`, `|[` and `<-` are not one sign: in `x<-1` they are separate.
fn sign_length(text: &[u8]) -> Option<usize> {
    match text {
        [b'<', b'=', b'>', ..] => Some(3),
        [b'=' | b'-', b'>', ..] | [b'<' | b'>' | b'!', b'=', ..] | [b'.', b'.', ..] => Some(2),
        [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b'<' | b'>' | b'=' | b'!' | b'&' | b'|', ..]
        | [b'+' | b'-' | b'*' | b'/' | b'^' | b'?' | b':' | b';' | b',' | b'\'', ..] => Some(1),
        _ => None,
    }
}

fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| text[from.min(text.len())..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut length = digits(0);
    if text.get(length) == Some(&b'.') && text.get(length + 1) != Some(&b'.') {
        length += 1 + digits(length + 1);
    }
    if matches!(text.get(length), Some(b'e' | b'E')) {
        let start = length + 1 + usize::from(matches!(text.get(length + 1), Some(b'+' | b'-')));
        if digits(start) > 0 {
            length = start + digits(start);
        }
    }
    length
}

fn advice(character: char) -> Option<&'static str> {
    Some(match character {
        '\u{2018}' | '\u{2019}' | '\u{2032}' | '\u{b4}' | '`' => "write a plain apostrophe (')",
        '\u{201c}' | '\u{201d}' => "write plain quotes (\")",
        '\u{2013}' | '\u{2014}' | '\u{2212}' => "write a plain minus (-)",
        '#' => "comments start with //",
        '%' => "write a probability as a decimal, and a remainder as mod(i, n)",
        _ => return None,
    })
}

/// The tokens of a stretch of text, with an `End` last. With `takes_any_name`, a word may be a JANI name.
pub(super) fn tokenise(span: &Span, takes_any_name: bool) -> Result<Vec<Token<'_>>> {
    let mut rest = span.text();
    let mut tokens = Vec::with_capacity(rest.len() / 3 + 1);
    let mut last_end = &rest[..0];
    loop {
        rest = rest.trim_ascii_start();
        if !rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) {
            rest = rest.trim_start_matches(|character: char| {
                character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
            });
        }
        let bytes = rest.as_bytes();
        let (kind, length) = match bytes {
            [] => break,
            [b'/', b'/', ..] => {
                rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
                continue;
            }
            [b'/', b'*', ..] => {
                return Err(span
                    .source
                    .span_of(&rest[..2])
                    .error("comments start with //; there are no block comments"));
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(bytes)),
            _ if takes_any_name && rest.starts_with(|first: char| first.is_alphabetic() || first == '_') => {
                (Kind::Word, name_length(rest))
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (Kind::Word, word_length(bytes)),
            [b'"', inner @ ..] => match inner.iter().position(|byte| b"\"\n".contains(byte)) {
                Some(length) if inner[length] == b'"' => (Kind::Quoted, length + 2),
                _ => return Err(span.source.span_of(&rest[..1]).error("this quote is never closed")),
            },
            _ => match sign_length(bytes) {
                Some(length) => (Kind::Sign, length),
                None => {
                    let character = rest.chars().next().unwrap_or_default();
                    let error = span
                        .source
                        .span_of(&rest[..character.len_utf8()])
                        .error(format!("unexpected character {character:?}"));
                    return Err(advice(character).into_iter().fold(error, crate::base::Error::note));
                }
            },
        };
        tokens.push(Token { kind, text: &rest[..length] });
        rest = &rest[length..];
        last_end = &rest[..0];
    }
    tokens.push(Token { kind: Kind::End, text: last_end });
    Ok(tokens)
}
