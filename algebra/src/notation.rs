//! Infix text for polynomials and functions.

use crate::{Fraction, Function, Poly};
use rug::Integer;
use std::fmt::{self, Write};

/// The signs with which an infix language writes a function.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notation<'a> {
    /// One name for each parameter.
    pub names: &'a [String],
    /// Between two factors.
    pub times: &'a str,
    /// Before and after an exponent.
    pub power: [&'a str; 2],
    /// Before and after a sum that is a factor.
    pub group: [&'a str; 2],
    /// Before, between and after the parts of a quotient; `None` writes `a/b`, grouped as needed.
    pub quotient: Option<[&'a str; 3]>,
}

/// Appends to a string, which cannot fail.
fn push(out: &mut String, value: impl fmt::Display) {
    let _ = write!(out, "{value}");
}

impl<'a> Notation<'a> {
    /// `+ - * / ^ ( )`.
    pub fn plain(names: &'a [String]) -> Self {
        Self { names, times: "*", power: ["^", ""], group: ["(", ")"], quotient: None }
    }

    fn push_power(&self, out: &mut String, exponent: u64) {
        if exponent != 1 {
            push(out, format_args!("{}{exponent}{}", self.power[0], self.power[1]));
        }
    }

    /// The text of a polynomial. A positive term goes first, so that `1-p` reads as such.
    pub fn polynomial(&self, poly: &Poly) -> String {
        let count = poly.term_count();
        let reversed = count > 1 && poly.coefficient(0) < 0 && poly.coefficient(count - 1) > 0;
        let mut out = String::from(if count == 0 { "0" } else { "" });

        for position in 0..count {
            let term = if reversed { count - 1 - position } else { position };
            let (coefficient, variables) = (poly.coefficient(term), poly.variables());
            if coefficient < 0 || position > 0 {
                out.push(if coefficient < 0 { '-' } else { '+' });
            }
            let start = out.len();
            if *coefficient.as_abs() != 1 {
                push(&mut out, &*coefficient.as_abs());
            }
            poly.visit_exponents(term, |place, exponent| {
                out.push_str(if out.len() > start { self.times } else { "" });
                out.push_str(&self.names[variables[place]]);
                self.push_power(&mut out, exponent);
            });
            out.push_str(if out.len() == start { "1" } else { "" });
        }
        out
    }

    /// The factors of `scale * part`, each grouped as needed, and whether their product is negated.
    /// A base with a negative constant term is turned round, so that `p-1` reads `1-p`.
    fn factors(&self, scale: &Integer, part: &[(Poly, u32)]) -> (bool, Vec<String>) {
        let mut negative = *scale < 0;
        let mut texts = Vec::new();
        if *scale.as_abs() != 1 || part.is_empty() {
            texts.push(scale.as_abs().to_string());
        }
        for (base, power) in part {
            let last = base.term_count() - 1;
            let turn = base.coefficient(last) < 0 && base.monomial(last).is_empty();
            negative ^= turn && power % 2 == 1;
            let mut text = if turn { self.polynomial(&base.neg()) } else { self.polynomial(base) };
            if last > 0 || (*power > 1 && base.total_degree() > 1) {
                text = format!("{}{text}{}", self.group[0], self.group[1]);
            }
            self.push_power(&mut text, (*power).into());
            texts.push(text);
        }
        (negative, texts)
    }

    /// The text of `own * denominator + theirs * numerator`, and whether it is a sum.
    fn top(&self, function: &Function, own: &Integer, theirs: &Integer) -> (String, bool) {
        if let ([(base, 1)], true) = (function.numerator(), *own == 0 && *theirs.as_abs() == 1) {
            return (self.polynomial(&base.scale(theirs)), base.term_count() > 1);
        }
        let mut out = String::new();
        for (scale, part) in [(own, function.denominator()), (theirs, function.numerator())] {
            if *scale != 0 {
                let (negative, factors) = self.factors(scale, part);
                out.push_str(if negative {
                    "-"
                } else if out.is_empty() {
                    ""
                } else {
                    "+"
                });
                out.push_str(&factors.join(self.times));
            }
        }
        (out, *own != 0)
    }

    /// The text of a function: one quotient, with its factors kept.
    pub fn function(&self, function: &Function) -> String {
        if *function.coefficient() == 0 {
            return "0".to_owned();
        }
        let (mut own, mut theirs, scale) = function.cleared();
        let (negative, below) = self.factors(&scale, function.denominator());
        if negative {
            (own, theirs) = (-own, -theirs);
        }
        let (top, is_sum) = self.top(function, &own, &theirs);
        if scale == 1 && function.denominator().is_empty() {
            return top;
        }
        let bottom = below.join(self.times);
        if let Some([before, between, after]) = self.quotient {
            return format!("{before}{top}{between}{bottom}{after}");
        }
        let is_product = below.len() > 1
            || matches!(function.denominator(), [(base, 1)] if base.term_count() == 1 && base.total_degree() > 1);
        let group = |text: String, needed: bool| {
            if needed { format!("{}{text}{}", self.group[0], self.group[1]) } else { text }
        };
        format!("{}/{}", group(top, is_sum), group(bottom, is_product))
    }
}

macro_rules! display_plainly {
    ($($type:ty: |$value:ident| $text:expr;)*) => {$(
        impl fmt::Display for $type {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $value = self;
                out.write_str(&$text)
            }
        }

        impl fmt::Debug for $type {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, out)
            }
        }
    )*};
}

display_plainly! {
    Poly: |poly| Notation::plain(poly.ring().names()).polynomial(poly);
    Function: |function| Notation::plain(function.ring().names()).function(function);
    Fraction: |fraction| Function::from(fraction).to_string();
}
