//! Expressions, by precedence climbing.

use super::ast::{Access, Builtin, Expr, Node, Operator};
use super::lexer::Kind;
use super::parser::{Dialect, Parser};
use crate::base::{Error, Limits, Result, Span};
use rug::ops::Pow;
use rug::{Integer, Rational};

const IMPLICATION: u8 = 1;
const NEGATION: u8 = 5;
const SUM: u8 = 8;
const POWER: u8 = 10;
const OPERAND: u8 = 11;

/// Storm's functions that count true arguments, with how the count compares with 1.
const COUNTERS: [(&str, Operator); 3] =
    [("exactlyOneOf", Operator::Equal), ("atLeastOneOf", Operator::AtLeast), ("atMostOneOf", Operator::AtMost)];

fn count_against_one(comparison: Operator, conditions: Vec<Expr>, span: &Span) -> Node {
    let expr = |node: Node| Expr { node, span: span.clone() };
    let integer = |value: u8| expr(Node::Integer(value.into()));
    let summands = conditions
        .into_iter()
        .map(|condition| (Operator::Add, expr(Node::IfElse(vec![condition, integer(1), integer(0)]))));
    Node::Chain(Box::new(expr(Node::Chain(Box::new(integer(0)), summands.collect()))), vec![(comparison, integer(1))])
}

/// The operator and its precedence; higher binds tighter.
pub(super) fn binary_operator(text: &str) -> Option<(Operator, u8)> {
    Some(match text {
        "=>" => (Operator::Implies, IMPLICATION),
        "<=>" => (Operator::Iff, 2),
        "|" => (Operator::Or, 3),
        "&" => (Operator::And, 4),
        "=" => (Operator::Equal, 6),
        "!=" => (Operator::NotEqual, 6),
        "<" => (Operator::Less, 7),
        "<=" => (Operator::AtMost, 7),
        ">" => (Operator::Greater, 7),
        ">=" => (Operator::AtLeast, 7),
        "+" => (Operator::Add, SUM),
        "-" => (Operator::Subtract, SUM),
        "*" => (Operator::Multiply, 9),
        "/" => (Operator::Divide, 9),
        "^" => (Operator::Power, POWER),
        _ => return None,
    })
}

/// The exact value of a number token.
fn literal(text: &str, limits: &Limits) -> Result<Node> {
    if let Ok(short) = text.parse::<u64>() {
        return Ok(Node::Integer(short.into()));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: Integer = [whole, fraction].concat().parse().map_err(|_| Error::input("this is not a number"))?;
    if whole.len() == text.len() {
        return Ok(Node::Integer(digits.into()));
    }
    let exponent =
        exponent.parse::<i32>().ok().filter(|exponent| u64::from(exponent.unsigned_abs()) <= limits.exponent);
    let exponent = exponent.ok_or_else(|| limits.exponent_too_large())?;
    let ten = || Rational::from(10);
    Ok(Node::Decimal(digits * ten().pow(exponent) / ten().pow(fraction.len() as u32)))
}

impl Parser<'_> {
    pub(super) fn finish(&self, mark: usize, node: Node) -> Expr {
        Expr { node, span: self.since(mark) }
    }

    pub(super) fn expression(&mut self) -> Result<Expr> {
        let mark = self.mark();
        let left = self.conditional()?;
        self.binary_temporal(mark, left)
    }

    pub(super) fn conditional(&mut self) -> Result<Expr> {
        let (mark, mut parts) = (self.mark(), Vec::new());
        loop {
            let next = self.operators(IMPLICATION)?;
            if !self.accept("?") {
                let is_table = !parts.is_empty();
                return Ok(if is_table {
                    self.finish(mark, Node::IfElse(parts.into_iter().chain([next]).collect()))
                } else {
                    next
                });
            }
            parts.extend([next, self.nested(Self::conditional)?]);
            self.expect(":")?;
        }
    }

    /// In a property, `||` conditions one path on another.
    fn next_operator(&self) -> Option<(Operator, u8)> {
        binary_operator(self.peek()).filter(|_| self.path_start.is_none() || !self.sees(&["|", "|"]))
    }

    /// An expression that stops at a comparison, such as a step bound.
    pub(super) fn sum(&mut self) -> Result<Expr> {
        let outer = std::mem::replace(&mut self.is_in_bound, true);
        let sum = self.operators(SUM);
        self.is_in_bound = outer;
        sum
    }

    /// An expression whose operators all bind at least as tightly as `lowest`.
    fn operators(&mut self, lowest: u8) -> Result<Expr> {
        let mark = self.mark();
        let mut left = self.nested(Self::prefixed)?;
        while let Some((_, level)) = self.next_operator().filter(|&(_, level)| level >= lowest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = self.next_operator().filter(|&(_, next)| next == level) {
                self.advance();
                let groups_right = matches!(level, IMPLICATION | POWER);
                let mut operand = self.nested(|parser| parser.operators(level + 1))?;
                if groups_right && binary_operator(self.peek()) == Some((operator, level)) {
                    if level == IMPLICATION {
                        self.warn_of_grouping(mark, "`a => b => c` is read as `a => (b => c)`");
                    } else if self.dialect != Dialect::Mathematics {
                        self.warn_of_grouping(mark, "`a^b^c` is read as `a^(b^c)`");
                    }
                    self.advance();
                    let last = self.nested(|parser| parser.operators(level))?;
                    operand = self.finish(mark, Node::Chain(Box::new(operand), vec![(operator, last)]));
                }
                rest.push((operator, operand));
            }
            if level == POWER && self.dialect != Dialect::Mathematics && self.since(mark).text().starts_with('-') {
                self.warn_of_grouping(mark, "`-a^b` is read as `(-a)^b`");
            }
            left = self.finish(mark, Node::Chain(Box::new(left), rest));
        }
        Ok(left)
    }

    /// Warns of a grouping on which tools, or versions of one tool, disagree.
    fn warn_of_grouping(&mut self, mark: usize, reading: &str) {
        if !self.warnings.iter().any(|warning| warning.message() == reading) {
            self.warnings
                .push(self.since(mark).error(reading).note("parentheses make the meaning the same in every tool"));
        }
    }

    fn prefixed(&mut self) -> Result<Expr> {
        let mark = self.mark();
        let node = if self.accept("!") {
            Node::Not(Box::new(self.operators(NEGATION)?))
        } else if self.accept("-") {
            Node::Negate(Box::new(self.operators(if self.dialect == Dialect::Mathematics {
                POWER
            } else {
                OPERAND
            })?))
        } else if self.accept("(") {
            let inner = self.expression()?;

            self.expect(")")?;
            return Ok(inner);
        } else {
            self.operand()?
        };
        Ok(self.finish(mark, node))
    }

    fn operand(&mut self) -> Result<Node> {
        if self.dialect == Dialect::Property
            && let Some(node) = self.property_operand()?
        {
            return Ok(node);
        }
        if let Some(label) = self.quoted() {
            return Ok(Node::Label(label));
        }
        let token = self.ahead(0);
        let node = match token.text {
            _ if token.kind == Kind::Number => {
                literal(token.text, self.limits).map_err(|error| error.at(&self.here()))?
            }
            "true" | "false" => Node::Bool(token.text == "true"),
            _ if token.kind == Kind::Word && self.ahead(1).text == "(" && self.is_call() => return self.call(),
            _ if self.at_name() && self.dialect == Dialect::Property && self.access_comes() => return self.access(),
            _ if self.at_name() => Node::Name(self.here()),
            _ => return Err(self.unexpected("an expression")),
        };
        self.advance();
        Ok(node)
    }

    fn access_comes(&self) -> bool {
        let is_adjacent = || self.here().range().end == self.span_ahead(1).range().start;
        !self.is_in_bound && matches!(self.ahead(1).text, "(" | "[") && is_adjacent()
    }

    /// An array's cell, or a call of a function that is not built in.
    fn access(&mut self) -> Result<Node> {
        let (mark, name) = (self.mark(), self.name("a name")?);
        let (is_call, mut operands) = (self.accept("("), Vec::new());
        if is_call && !self.accept(")") {
            operands = self.list(",", |parser| parser.nested(Self::expression))?;
            self.expect(")")?;
        }
        while !is_call && self.accept("[") {
            operands.push(self.nested(Self::expression)?);
            self.expect("]")?;
        }
        let otherwise = match Builtin::called(&name, operands.len()) {
            Err(unknown) if is_call => unknown,
            _ => name.error(format!("`{}` is not an array", name.text())),
        };
        self.accesses.push(Access { name, is_call, operands, span: self.since(mark) });
        Ok(Node::Access(self.accesses.len() - 1, otherwise))
    }

    /// In `F<=k (x=1)` a name stands before a parenthesis without being called.
    fn is_call(&self) -> bool {
        self.dialect != Dialect::Property
            || self.peek() == "func"
            || Builtin::NAMED
                .iter()
                .map(|entry| entry.0)
                .chain(COUNTERS.map(|entry| entry.0))
                .any(|name| name == self.peek())
    }

    fn call(&mut self) -> Result<Node> {
        let old_style = self.accept_all(&["func", "("]);
        let name = self.name("the name of a function")?;
        self.expect(if old_style { "," } else { "(" })?;
        let arguments = self.list(",", |parser| parser.nested(Self::expression))?;
        self.expect(")")?;
        match COUNTERS.iter().find(|(known, _)| *known == name.text()) {
            Some(&(_, comparison)) => Ok(count_against_one(comparison, arguments, &name)),
            None => Ok(Node::Call(Builtin::called(&name, arguments.len())?, arguments)),
        }
    }
}

/// An expression that fills `input`, with the precedence of mathematics.
pub(crate) fn parse_formula(input: &Span, limits: &Limits) -> Result<Expr> {
    let mut parser = Parser::new(input, Dialect::Mathematics, limits)?;
    let expr = parser.expression()?;
    if parser.at_end() { Ok(expr) } else { Err(parser.unexpected("the end of the value")) }
}

/// An integer, a decimal or a quotient of two, with an optional sign.
pub(crate) fn parse_number(input: &Span, limits: &Limits) -> Result<Rational> {
    let mut parser = Parser::new(input, Dialect::Mathematics, limits)?;
    let signed = |parser: &mut Parser<'_>| {
        let sign = if !parser.accept("+") && parser.accept("-") { -1 } else { 1 };
        match (parser.ahead(0).kind == Kind::Number).then(|| parser.operand()).transpose()? {
            Some(Node::Integer(value) | Node::Decimal(value)) => Ok(value * sign),
            _ => Err(parser.unexpected("a number such as 0.3 or 2/7")),
        }
    };
    let numerator = signed(&mut parser)?;
    let denominator = if parser.accept("/") { signed(&mut parser)? } else { Rational::from(1) };
    if !parser.at_end() {
        return Err(parser.unexpected("the end of the number"));
    }
    if denominator == 0 { Err(input.error("division by zero")) } else { Ok(numerator / denominator) }
}
