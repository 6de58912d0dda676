//! The grammar of properties and of property files.
//!
//! The operators' letters are good names too, so what follows one decides which it is.

use super::ast::{
    Accumulation, Direction, Event, Expr, Filter, FilterOperator, Modality, Node, Operator, PathBound, Property,
    PropertyFile, Question, Structure, Subject, Temporal,
};
use super::expression::binary_operator;
use super::lexer::Kind;
use super::parser::{Dialect, Parser};
use crate::base::{Error, ErrorKind, Limits, Result, Setting, Span};

const OPERATORS: [&str; 15] =
    ["P", "Pmin", "Pmax", "R", "Rmin", "Rmax", "S", "Smin", "Smax", "T", "Tmin", "Tmax", "LRA", "LRAmin", "LRAmax"];

/// Adds the definitions and properties in `input` to `file`, and returns warnings about them.
pub(crate) fn parse_properties(input: &Span, file: &mut PropertyFile, limits: &Limits) -> Result<Vec<Error>> {
    let mut parser = Parser::new(input, Dialect::Property, limits)?;
    parser.accesses = std::mem::take(&mut file.accesses);
    while !parser.at_end() {
        if !parser.accept(";") && !parser.definition(&mut file.definitions)? {
            file.properties.push(parser.property()?);
        }
    }
    file.accesses = parser.accesses;
    Ok(parser.warnings)
}

fn is_comparison(text: &str) -> bool {
    matches!(text, "<" | "<=" | ">" | ">=")
}

impl Parser<'_> {
    fn property(&mut self) -> Result<Property> {
        let name = if self.ahead(1).text == ":" { self.quoted() } else { None };
        if name.is_some() {
            self.advance();
        }
        let mark = self.mark();
        let expr = match self.property_body() {
            Err(error) if error.kind() == ErrorKind::Input => {
                self.skip_property(mark);
                self.finish(mark, Node::Refused(error))
            }
            body => body?,
        };
        let span = self.since(mark);
        let lines: Vec<&str> = span.text().lines().map(|line| line.split("//").next().unwrap_or(line).trim()).collect();
        Ok(Property { name, expr, text: lines.join(" ") })
    }

    /// Error recovery: from `mark`, skips to a `;`, or to a line end where no bracket is open and no operator joins
    /// the two lines.
    fn skip_property(&mut self, mark: usize) {
        let failed_at = self.mark();
        self.rewind(mark);
        let mut open = 0usize;
        while !self.at_end() && self.peek() != ";" {
            let token = self.peek();
            match token {
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" => open = open.saturating_sub(1),
                _ => {}
            }
            self.advance();
            let joins = |text: &str| binary_operator(text).is_some() || matches!(text, "?" | ":" | "!");
            let is_named = self.ahead(0).kind == Kind::Quoted && self.ahead(1).text == ":";
            let is_complete = open == 0 && !joins(token) && !joins(self.peek()) && !matches!(self.peek(), "[" | "{");
            if self.mark() >= failed_at && self.starts_line() && (is_complete || is_named) {
                break;
            }
        }
    }

    fn property_body(&mut self) -> Result<Expr> {
        let example = "a property such as `P=? [F s=1]`";
        let is_misspelt = self.ahead(1).text == "[" || (self.ahead(1).text, self.ahead(2).text) == ("=", "?");
        if (is_misspelt && !OPERATORS.contains(&self.peek()) && !matches!(self.peek(), "E" | "A"))
            || self.temporal_comes()
        {
            return Err(self.unexpected(example));
        }
        let expr = self.expression()?;
        if OPERATORS.contains(&expr.span.text()) || self.peek() == "[" {
            return Err(self.unexpected("`=?` or a bound such as `>=0.9`").note(format!("write {example}")));
        }
        if !self.at_end() && self.peek() != ";" && !self.starts_line() && !self.starts_operand(0) {
            return Err(self.unexpected("the end of the property"));
        }
        Ok(expr)
    }

    /// The distance to the token after the arithmetic expression that starts `distance` tokens ahead.
    fn after_sum(&self, mut distance: usize) -> usize {
        let (mut depth, mut wants_operand) = (0usize, true);
        loop {
            let token = self.ahead(distance);
            let is_function =
                matches!(token.text, "min" | "max" | "floor" | "ceil" | "round" | "pow" | "mod" | "log" | "func");
            match token.text {
                _ if token.kind == Kind::End => return distance,
                "(" if wants_operand || depth > 0 => depth += 1,
                ")" if depth > 0 => (depth, wants_operand) = (depth - 1, false),
                _ if depth > 0 => {}
                "+" | "-" | "*" | "/" | "^" => wants_operand = true,
                _ if wants_operand && matches!(token.kind, Kind::Word | Kind::Number) => wants_operand = is_function,
                _ => return distance,
            }
            distance += 1;
        }
    }

    fn starts_operand(&self, distance: usize) -> bool {
        let token = self.ahead(distance);
        let is_binary = matches!(token.text, "U" | "W" | "R") && !self.question_comes(distance);
        matches!(token.text, "(" | "!")
            || (matches!(token.kind, Kind::Quoted | Kind::Number | Kind::Word) && !is_binary)
    }

    /// Whether `P`, `R` or another such operator stands `distance` tokens ahead.
    fn question_comes(&self, distance: usize) -> bool {
        let [word, next, after] = [0, 1, 2].map(|more| self.ahead(distance + more).text);
        OPERATORS.contains(&word)
            && ((next == "{" && word.starts_with('R'))
                || (next, after) == ("=", "?")
                || (matches!(next, "min" | "max") && after != "(")
                || (is_comparison(next) && self.ahead(self.after_sum(distance + 2)).text == "["))
    }

    fn temporal_comes(&self) -> bool {
        let next = self.ahead(1).text;
        let is_bounded = (is_comparison(next) || next == "=") && self.starts_operand(self.after_sum(2));
        matches!(self.peek(), "X" | "F" | "G")
            && (self.path_start == Some(self.mark())
                || self.starts_operand(1)
                || matches!(next, "[" | "{")
                || (next, self.ahead(2).text) == ("^", "{")
                || is_bounded)
    }

    /// An operand that only properties have, if one comes next.
    pub(super) fn property_operand(&mut self) -> Result<Option<Node>> {
        Ok(Some(match (self.peek(), self.ahead(1).text) {
            ("filter", "(") => self.within(None, Self::filter)?,
            ("E" | "A", "[") => {
                return Err(self
                    .here()
                    .error("the path quantifiers E and A are not supported")
                    .note("P>0 [...] and P>=1 [...] are"));
            }
            ("multi", "(") => return Err(self.here().error("multi-objective properties are not supported")),
            ("quantile", "(") => return Err(self.here().error("quantiles are not supported")),
            _ if self.question_comes(0) => self.within(None, Self::question)?,
            _ if self.path_start.is_some() && self.temporal_comes() => self.temporal(None)?,
            _ => return Ok(None),
        }))
    }

    fn within<T>(&mut self, path_start: Option<usize>, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.path_start, path_start);
        let result = self.nested(inner);
        self.path_start = outer;
        result
    }

    fn filter(&mut self) -> Result<Node> {
        self.accept_all(&["filter", "("]);
        let filter_operator = match self.peek() {
            "+" => FilterOperator::Sum,
            "&" => FilterOperator::ForAll,
            "|" => FilterOperator::Exists,
            "printall" | "values" => FilterOperator::Print,
            "range" => return Err(self.here().error("a range is two results; ask for min and for max")),
            name => FilterOperator::parse(name).map_err(|error| error.at(&self.here()))?,
        };
        self.advance();
        self.expect(",")?;
        let (values, states) = (self.expression()?, self.accept(",").then(|| self.expression()).transpose()?);
        self.expect(")")?;
        Ok(Node::Filter(Box::new(Filter { filter_operator, values, states })))
    }

    fn comparison(&mut self) -> Option<Operator> {
        let (operator, _) = binary_operator(self.peek()).filter(|_| is_comparison(self.peek()))?;
        self.advance();
        Some(operator)
    }

    fn braced(&mut self) -> Result<Option<Expr>> {
        self.accept("{").then(|| self.expression().and_then(|inner| self.expect("}").map(|()| inner))).transpose()
    }

    fn question(&mut self) -> Result<Node> {
        let (mark, operator) = (self.mark(), self.peek());
        self.advance();
        let structure = self.braced()?.map_or(Structure::First, Structure::Chosen);
        let direction = Direction::of(["min", "max"].into_iter().find(|word| self.accept(word)).unwrap_or(operator));
        let bound = match self.comparison() {
            Some(comparison) => Some((comparison, self.sum()?)),
            None if self.accept_all(&["=", "?"]) => None,
            None => return Err(self.unexpected("`=?` or a bound such as `>=0.9`")),
        };
        self.expect("[")?;
        let subject = match &operator[..1] {
            "P" => Subject::Probability(self.event()?),
            "R" => Subject::Reward(structure, self.accumulation()?),
            "T" => Subject::Reward(Structure::Time, self.accumulation()?),
            _ => Subject::LongRun(self.expression()?),
        };
        let (is_bounded, question) =
            (bound.is_some(), Node::Question(Box::new(Question { bound, direction, subject })));
        // The old form of a filter.
        let Some(states) = self.braced()? else { return self.expect("]").map(|()| question) };
        let filter_operator = match (self.accept_all(&["{", "min", "}"]), self.accept_all(&["{", "max", "}"])) {
            _ if is_bounded => FilterOperator::ForAll,
            (false, false) => FilterOperator::State,
            (true, false) => FilterOperator::Min,
            (false, true) if self.peek() != "{" => FilterOperator::Max,
            _ => return Err(self.since(mark).error("a range is two results; ask for {min} and for {max}")),
        };
        self.expect("]")?;
        Ok(Node::Filter(Box::new(Filter {
            filter_operator,
            values: self.finish(mark, question),
            states: Some(states),
        })))
    }

    fn event(&mut self) -> Result<Event> {
        let path = |parser: &mut Self| parser.within(Some(parser.mark()), Self::expression);
        Ok(Event { path: path(self)?, given: self.accept_all(&["|", "|"]).then(|| path(self)).transpose()? })
    }

    fn accumulation(&mut self) -> Result<Accumulation> {
        let stands_alone = matches!(self.ahead(1).text, "]" | "{");
        Ok(if self.accept_all(&["C", "<="]) {
            let steps = self.expression()?;
            match self.accept_all(&["discount", "="]) {
                true => Accumulation::Discounted { factor: self.expression()?, steps: Some(steps) },
                false => Accumulation::Cumulative(steps),
            }
        } else if self.accept_all(&["Cdiscount", "="]) || self.accept_all(&["C", "discount", "="]) {
            Accumulation::Discounted { factor: self.expression()?, steps: None }
        } else if self.sees(&["C", "{"]) && is_comparison(self.ahead(4).text) {
            return Err(self.here().error("a cumulative reward with a bound on another reward is not supported"));
        } else if self.accept_all(&["I", "="]) {
            Accumulation::Instantaneous(self.expression()?)
        } else if stands_alone && self.accept("C") {
            Accumulation::Total
        } else if stands_alone && (self.accept("S") || self.accept("LRA")) {
            Accumulation::LongRun
        } else {
            Accumulation::Until(self.event()?)
        })
    }

    fn comparisons(&mut self) -> Result<Vec<(Operator, Expr)>> {
        if let Some(comparison) = self.comparison().or_else(|| self.accept("=").then_some(Operator::Equal)) {
            return Ok(vec![(comparison, self.sum()?)]);
        }
        if !self.accept("[") {
            return Ok(Vec::new());
        }
        let first = self.expression()?;
        self.expect(",")?;
        let last = self.expression()?;
        self.expect("]")?;
        Ok(vec![(Operator::AtLeast, first), (Operator::AtMost, last)])
    }

    /// What a bound is on: `{"cost"}` or `rew{"cost"}`. Within Storm's braces it may also be `rew`, `steps` or `time`.
    fn bounded_rewards(&mut self, is_braced: bool) -> Result<Option<Expr>> {
        let mark = self.mark();
        if self.sees(&["rew", "{"]) {
            self.advance();
        } else if is_braced && self.accept("rew") {
            return Ok(Some(self.finish(mark, Node::Integer(1.into()))));
        }
        let _ = is_braced && (self.accept("steps") || self.accept("time"));
        self.braced()
    }

    /// Parses bounds such as `<=10`, `{"cost"}<=10,{"time"}>2` or `^{rew{"cost"}<=10,steps<5}`.
    fn path_bounds(&mut self) -> Result<Vec<PathBound>> {
        let is_braced = self.accept_all(&["^", "{"]) || (self.sees(&["{", "rew", "{"]) && self.accept("{"));
        let mut bounds =
            self.list(",", |parser| match (parser.bounded_rewards(is_braced)?, parser.comparisons()?) {
                (rewards, comparisons) if comparisons.is_empty() && (rewards.is_some() || is_braced) => {
                    Err(parser.unexpected("a bound such as `<=10`"))
                }
                (rewards, comparisons) => Ok(PathBound { rewards, comparisons }),
            })?;
        if is_braced {
            self.expect("}")?;
        }
        bounds.retain(|bound| !bound.comparisons.is_empty());
        Ok(bounds)
    }

    /// Parses a temporal operator, from its letter on.
    fn temporal(&mut self, left: Option<Expr>) -> Result<Node> {
        let modality = match self.peek() {
            "X" => Modality::Next,
            "F" => Modality::Eventually,
            "G" => Modality::Globally,
            "U" => Modality::Until,
            "W" => Modality::WeakUntil,
            _ => Modality::Release,
        };
        self.advance();
        let bounds = if modality == Modality::Next { Vec::new() } else { self.within(None, Self::path_bounds)? };
        Ok(Node::Temporal(Box::new(Temporal { modality, bounds, left, right: self.nested(Self::conditional)? })))
    }

    /// `left`, which starts at `mark`, with the binary path operator that follows it, if one does.
    pub(super) fn binary_temporal(&mut self, mark: usize, left: Expr) -> Result<Expr> {
        let comes = |parser: &Self| parser.path_start.is_some() && matches!(parser.peek(), "U" | "W" | "R");
        if !comes(self) {
            return Ok(left);
        }
        let node = self.temporal(Some(left))?;
        if comes(self) {
            return Err(self.here().error("a second binary path operator needs parentheses, as in `a U (b U c)`"));
        }
        Ok(self.finish(mark, node))
    }
}
