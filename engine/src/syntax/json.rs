//! JSON with a place for every value, numbers as they were written, and no recursion at any depth.
//! serde_json gives none of the three.

use crate::base::{Error, Result, Source, Span, abbreviate};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Null,
    Bool,
    Number,
    Text,
    Array,
    /// An object, whose children are keys and values in turn.
    Object,
}

/// Values are in the order of the text, so a value's first child follows it.
struct Entry {
    shape: Shape,
    start: u32,
    end: u32,
    /// The entry after this one and all that is in it.
    next: u32,
}

pub(crate) struct Document {
    source: Arc<Source>,
    entries: Vec<Entry>,
    /// The strings that have escapes, by their entries.
    unescaped: hashbrown::HashMap<u32, String>,
}

/// The length of the string that `bytes` start with, quotes included.
fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 1;
    loop {
        match *bytes.get(length)? {
            b'"' => return Some(length + 1),
            b'\n' => return None,
            byte => length += 1 + usize::from(byte == b'\\'),
        }
    }
}

impl Document {
    pub(crate) fn parse(source: &Arc<Source>) -> Result<Self> {
        let mut document = Self { source: source.clone(), entries: Vec::new(), unescaped: Default::default() };
        // The open arrays and objects, each with its children so far.
        let (mut open, mut offset, mut is_separated) = (Vec::<(usize, usize)>::new(), 0, true);
        loop {
            let rest = source.text[offset..].trim_start();
            offset = source.text.len() - rest.len();
            let first = rest.chars().next();
            let refuse = |wanted: &str| {
                let found = first.map_or("the end of the text".to_owned(), |first| format!("`{first}`"));
                source
                    .span(offset..offset + first.map_or(0, char::len_utf8))
                    .error(format!("expected {wanted} in this JSON, found {found}"))
            };
            let Some((parent, children)) =
                open.last().copied().or(document.entries.is_empty().then_some((usize::MAX, 0)))
            else {
                return if rest.is_empty() { Ok(document) } else { Err(refuse("nothing more")) };
            };
            let is_object = document.entries.get(parent).is_some_and(|entry| entry.shape == Shape::Object);
            let (has_key, close) = (is_object && children % 2 == 1, if is_object { '}' } else { ']' });
            if first == Some(close) && !open.is_empty() && !has_key && (!is_separated || children == 0) {
                (offset, is_separated) = (offset + 1, false);
                (document.entries[parent].end, document.entries[parent].next) =
                    (offset as u32, document.entries.len() as u32);
                open.pop();
            } else if is_separated {
                let wants_key = is_object && !has_key;
                let found = document.push(offset).transpose()?.filter(|(shape, _)| !wants_key || *shape == Shape::Text);
                let (shape, length) =
                    found.ok_or_else(|| refuse(if wants_key { "a name in quotes" } else { "a value" }))?;
                open.last_mut().into_iter().for_each(|(_, children)| *children += 1);
                (offset, is_separated) = (offset + length, matches!(shape, Shape::Array | Shape::Object));
                open.extend(is_separated.then_some((document.entries.len() - 1, 0)));
            } else if first == Some(if has_key { ':' } else { ',' }) {
                (offset, is_separated) = (offset + 1, true);
            } else {
                return Err(refuse(&if has_key { "`:`".to_owned() } else { format!("`,` or `{close}`") }));
            }
        }
    }

    /// Adds the value that starts at `offset`, if one does. Returns its shape and the length of its first token.
    fn push(&mut self, offset: usize) -> Option<Result<(Shape, usize)>> {
        let rest = &self.source.text[offset..];
        let word = || rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte)).count();
        let (shape, length) = match *rest.as_bytes().first()? {
            b'{' => (Shape::Object, 1),
            b'[' => (Shape::Array, 1),
            b'"' => (Shape::Text, string_length(rest.as_bytes())?),
            b'-' | b'0'..=b'9' => (Shape::Number, word()),
            _ if matches!(&rest[..word()], "true" | "false") => (Shape::Bool, word()),
            _ if &rest[..word()] == "null" => (Shape::Null, word()),
            _ => return None,
        };
        let (token, number) = (&rest[..length], self.entries.len() as u32);
        if shape == Shape::Text && token.contains('\\') {
            match serde_json::from_str(token) {
                Ok(text) => self.unescaped.insert(number, text),
                Err(_) => return Some(Err(self.source.span_of(token).error("this string has a bad escape"))),
            };
        }
        self.entries.push(Entry { shape, start: offset as u32, end: (offset + length) as u32, next: number + 1 });
        Some(Ok((shape, length)))
    }

    pub(crate) fn root(&self) -> Json<'_> {
        Json { document: self, index: 0 }
    }
}

/// One value of a document.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a> {
    document: &'a Document,
    index: u32,
}

impl<'a> Json<'a> {
    fn entry(self) -> &'a Entry {
        &self.document.entries[self.index as usize]
    }

    fn raw(self) -> &'a str {
        &self.document.source.text[self.entry().start as usize..self.entry().end as usize]
    }

    /// For an array or an object, only its first character, since all of it can be megabytes.
    pub(crate) fn span(self) -> Span {
        let is_compound = matches!(self.entry().shape, Shape::Array | Shape::Object);
        self.document.source.span_of(if is_compound { &self.raw()[..1] } else { self.raw() })
    }

    pub(crate) fn error(self, message: impl Into<String>) -> Error {
        self.span().error(message)
    }

    pub(crate) fn unexpected(self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", abbreviate(self.span().text())))
    }

    fn children(self) -> impl Iterator<Item = Self> {
        let within = move |index: u32| (index < self.entry().next).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.entry().next))
    }

    pub(crate) fn is_null(self) -> bool {
        self.entry().shape == Shape::Null
    }

    pub(crate) fn is_number(self) -> bool {
        self.entry().shape == Shape::Number
    }

    pub(crate) fn as_bool(self) -> Option<bool> {
        (self.entry().shape == Shape::Bool).then(|| self.raw() == "true")
    }

    pub(crate) fn as_text(self) -> Option<&'a str> {
        let plain = || &self.raw()[1..self.raw().len() - 1];
        (self.entry().shape == Shape::Text)
            .then(|| self.document.unescaped.get(&self.index).map_or_else(plain, String::as_str))
    }

    pub(crate) fn text(self) -> Result<&'a str> {
        self.as_text().ok_or_else(|| self.unexpected("a string"))
    }

    /// A span whose text is the string, in place if it has no escapes.
    pub(crate) fn name(self) -> Result<Span> {
        let (text, source) = (self.text()?, &self.document.source);
        Ok(if self.document.unescaped.contains_key(&self.index) {
            Source::new(source.name.as_str(), text).whole()
        } else {
            source.span_of(text)
        })
    }

    pub(crate) fn items(self) -> Result<Vec<Self>> {
        if self.entry().shape == Shape::Array {
            Ok(self.children().collect())
        } else {
            Err(self.unexpected("an array"))
        }
    }

    /// An object's keys with their values.
    pub(crate) fn members(self) -> impl Iterator<Item = (Self, Self)> {
        let mut children = self.children().filter(move |_| self.entry().shape == Shape::Object);
        std::iter::from_fn(move || children.next().zip(children.next()))
    }

    /// A member that is there and is not null. Of two with one key, as is usual, the last counts.
    pub(crate) fn get(self, key: &str) -> Option<Self> {
        self.members()
            .filter(|(own, _)| own.as_text() == Some(key))
            .last()
            .map(|(_, value)| value)
            .filter(|value| !value.is_null())
    }

    pub(crate) fn field(self, key: &str) -> Result<Self> {
        let missing = || match self.entry().shape {
            Shape::Object => self.error(format!("this object needs \"{key}\"")),
            _ => self.unexpected(&format!("an object with \"{key}\"")),
        };
        self.get(key).ok_or_else(missing)
    }

    /// The items of an array that may be left out.
    pub(crate) fn list(self, key: &str) -> Result<Vec<Self>> {
        self.get(key).map_or(Ok(Vec::new()), Self::items)
    }

    /// A Boolean that may be left out.
    pub(crate) fn flag(self, key: &str) -> Result<bool> {
        self.get(key).map_or(Ok(false), |value| value.as_bool().ok_or_else(|| value.unexpected("true or false")))
    }

    /// Refuses any other member, since a misspelt guard would otherwise be no guard. Comments and tools' own
    /// `x-` members are free.
    pub(crate) fn only(self, keys: &[&str]) -> Result<Self> {
        if self.entry().shape != Shape::Object {
            return Err(self.unexpected("an object"));
        }
        let is_known = |key: &str| keys.contains(&key) || key == "comment" || key.starts_with("x-");
        match self.members().find(|(key, _)| !key.as_text().is_some_and(is_known)) {
            Some((key, _)) => {
                Err(key.error(format!("{} has no meaning here", abbreviate(key.raw()))).suggest(key.text()?, keys))
            }
            None => Ok(self),
        }
    }
}
