//! Input text, and places in it.

use super::decode;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Decoded text with `\n` line ends, and the name that messages call it by.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    pub(crate) text: String,
    line_starts: OnceLock<Vec<u32>>,
    /// The characters before each block of bytes. Generated files are one long line.
    block_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub(crate) fn new(name: impl Into<String>, text: &str) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            text: decode::normalise(text),
            line_starts: OnceLock::new(),
            block_starts: OnceLock::new(),
        })
    }

    fn characters_before(&self, offset: usize) -> usize {
        const BLOCK: usize = 1024;
        let (bytes, count) =
            (self.text.as_bytes(), |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count());
        let starts = self.block_starts.get_or_init(|| {
            let ends = bytes.chunks(BLOCK).scan(0, |sum, block| Some(*sum + count(block)).inspect(|end| *sum = *end));
            std::iter::once(0).chain(ends).collect()
        });
        starts[offset / BLOCK] + count(&bytes[offset / BLOCK * BLOCK..offset])
    }

    pub(crate) fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        Span { source: self.clone(), start: range.start as u32, end: range.end as u32 }
    }

    /// The span of `part`, which must be a slice of this text.
    pub(crate) fn span_of(self: &Arc<Self>, part: &str) -> Span {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        self.span(start..start + part.len())
    }

    pub(crate) fn whole(self: &Arc<Self>) -> Span {
        self.span(0..self.text.len())
    }
}

/// A stretch of a source. `Display` gives `file:line:column`.
#[derive(Clone)]
pub(crate) struct Span {
    pub(crate) source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn text(&self) -> &str {
        &self.source.text[self.range()]
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = &self.source.text;
        let starts = self.source.line_starts.get_or_init(|| {
            std::iter::once(0).chain(text.match_indices('\n').map(|(offset, _)| offset as u32 + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= self.start);
        let column = self.source.characters_before(self.start as usize)
            - self.source.characters_before(starts[line - 1] as usize)
            + 1;
        write!(out, "{}:{line}:{column}", self.source.name)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// `text`, cut to a length that suits a message.
pub(crate) fn abbreviate(text: impl fmt::Display) -> String {
    const MOST_CHARACTERS: usize = 160;
    let text = text.to_string();
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text,
    }
}

/// A count with its noun, as in `1 box` and `2 boxes`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    match count {
        1 => format!("1 {noun}"),
        _ if noun.ends_with('x') => format!("{count} {noun}es"),
        _ => format!("{count} {noun}s"),
    }
}
