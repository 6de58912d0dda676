//! The cursor over tokens that all the grammars share.

use super::ast::{Access, Name};
use super::lexer::{Kind, Token, tokenise};
use crate::base::{Error, Limits, Result, Span, abbreviate};

/// Words that cannot be names. PRISM also reserves the property operators; we need not.
const KEYWORDS: [&str; 20] = [
    "bool",
    "const",
    "double",
    "dtmc",
    "endinit",
    "endmodule",
    "endrewards",
    "endsystem",
    "false",
    "formula",
    "func",
    "global",
    "init",
    "int",
    "label",
    "module",
    "probabilistic",
    "rewards",
    "system",
    "true",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Model,
    Property,
    /// A formula on its own, where `-x^2` is `-(x^2)` as in mathematics.
    Mathematics,
}

pub(super) struct Parser<'a> {
    input: &'a Span,
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: u64,
    pub(super) dialect: Dialect,
    /// Where the path formula that is being read starts.
    pub(super) path_start: Option<usize>,
    /// Whether this is a bound, as in `P>=b [` or `F<=k (`, where a bracket after a name does not belong to it.
    pub(super) is_in_bound: bool,
    pub(super) accesses: Vec<Access>,
    pub(super) limits: &'a Limits,
    pub(super) warnings: Vec<Error>,
}

/// Storm prints `U rew{"r"}<=k` with no space after the operator.
fn split_reward_bounds(tokens: Vec<Token<'_>>) -> Vec<Token<'_>> {
    let mut split = Vec::with_capacity(tokens.len());
    for (position, &token) in tokens.iter().enumerate() {
        if matches!(token.text, "Frew" | "Grew" | "Urew") && tokens[position + 1].text == "{" {
            split.extend([&token.text[..1], &token.text[1..]].map(|text| Token { text, ..token }));
        } else {
            split.push(token);
        }
    }
    split
}

impl<'a> Parser<'a> {
    pub(super) fn new(input: &'a Span, dialect: Dialect, limits: &'a Limits) -> Result<Self> {
        let tokens = tokenise(input, dialect != Dialect::Model)?;
        Ok(Self {
            input,
            tokens: if dialect == Dialect::Property { split_reward_bounds(tokens) } else { tokens },
            position: 0,
            depth: 0,
            dialect,
            path_start: None,
            is_in_bound: false,
            accesses: Vec::new(),
            limits,
            warnings: Vec::new(),
        })
    }

    pub(super) fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> &'a str {
        self.ahead(0).text
    }

    pub(super) fn at_end(&self) -> bool {
        self.ahead(0).kind == Kind::End
    }

    pub(super) fn here(&self) -> Span {
        self.span_ahead(0)
    }

    pub(super) fn span_ahead(&self, distance: usize) -> Span {
        self.input.source.span_of(self.ahead(distance).text)
    }

    pub(super) fn mark(&self) -> usize {
        self.position
    }

    /// The text from the token at `mark` to the last one taken.
    pub(super) fn since(&self, mark: usize) -> Span {
        let source = &self.input.source;
        let offset = |token: &Token<'_>| token.text.as_ptr() as usize - source.text.as_ptr() as usize;
        let last = &self.tokens[self.position.saturating_sub(1).max(mark)];
        source.span(offset(&self.tokens[mark])..offset(last) + last.text.len())
    }

    /// Goes back to a mark at the top level, after an error.
    pub(super) fn rewind(&mut self, mark: usize) {
        (self.position, self.depth, self.path_start) = (mark, 0, None);
        self.is_in_bound = false;
    }

    /// Whether the next token is the first on its line.
    pub(super) fn starts_line(&self) -> bool {
        let before = &self.input.source.text[..self.here().range().start];
        before.trim_end_matches([' ', '\t']).ends_with('\n')
    }

    pub(super) fn advance(&mut self) {
        self.position = (self.position + 1).min(self.tokens.len() - 1);
    }

    pub(super) fn sees(&self, texts: &[&str]) -> bool {
        texts.iter().enumerate().all(|(distance, text)| self.ahead(distance).text == *text)
    }

    /// Takes these tokens if they all come next.
    pub(super) fn accept_all(&mut self, texts: &[&str]) -> bool {
        let found = self.sees(texts);
        self.position += if found { texts.len() } else { 0 };
        found
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        self.accept_all(&[text])
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Error {
        let found =
            if self.at_end() { "the end of the text".to_owned() } else { format!("`{}`", abbreviate(self.peek())) };
        self.here().error(format!("expected {wanted}, found {found}"))
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) {
            return Ok(());
        }
        let error = self.unexpected(&format!("`{text}`"));
        // A forgotten semicolon shows only at the next line, but belongs after the last token.
        Err(if text == ";" && self.position > 0 {
            self.since(self.position - 1).error(format!("{} after this", error.message()))
        } else {
            error
        })
    }

    pub(super) fn at_name(&self) -> bool {
        self.ahead(0).kind == Kind::Word && (self.dialect == Dialect::Mathematics || !KEYWORDS.contains(&self.peek()))
    }

    pub(super) fn name(&mut self, of_what: &str) -> Result<Name> {
        if !self.at_name() {
            return Err(self.unexpected(of_what));
        }
        let name = self.here();
        self.advance();
        Ok(name)
    }

    /// Storm ignores spaces next to the quotes.
    pub(super) fn quoted(&mut self) -> Option<Name> {
        let Token { kind: Kind::Quoted, text } = self.ahead(0) else { return None };
        self.advance();
        Some(self.input.source.span_of(text[1..text.len() - 1].trim()))
    }

    /// One or more items with `separator` between them.
    pub(super) fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs `inner` one level deeper, within the limit on nesting.
    pub(super) fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        self.limits.check_nesting(self.depth).map_err(|error| error.at(&self.here()))?;
        let result = inner(self);
        self.depth -= 1;
        result
    }
}
