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
    /// The text before and after an exponent.
    pub power: [&'a str; 2],
    /// The text before and after a sum that is a factor.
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
        let mut out = String::new();
        self.push_polynomial(&mut out, poly, false);
        out
    }

    fn push_polynomial(&self, out: &mut String, poly: &Poly, negated: bool) {
        let (count, variables) = (poly.term_count(), poly.variables());
        let is_negative = |term: usize| (poly.coefficient(term) < 0) != negated;
        let reversed = count > 1 && is_negative(0) && !is_negative(count - 1);
        out.push_str(if count == 0 { "0" } else { "" });
        // Neighbouring terms mostly start alike, so the text of a monomial is kept, with where each variable starts.
        let (mut monomial, mut starts, mut previous) = (String::new(), Vec::<(usize, usize)>::new(), None);
        for position in 0..count {
            let term = if reversed { count - 1 - position } else { position };
            let shared = previous.replace(term).map_or(0, |previous| poly.shared_places([previous, term]));
            while let Some((_, start)) = starts.pop_if(|(place, _)| *place >= shared) {
                monomial.truncate(start);
            }
            poly.visit_exponents_from(term, shared, |place, exponent| {
                starts.push((place, monomial.len()));
                monomial.push_str(self.times);
                monomial.push_str(&self.names[variables[place]]);
                self.push_power(&mut monomial, exponent);
            });
            let short = poly.short_coefficient(term);
            let has_minus = short.map_or_else(|| is_negative(term), |word| (word < 0) != negated);
            out.extend(if has_minus { Some('-') } else { (position > 0).then_some('+') });
            match short.map(i64::unsigned_abs) {
                Some(1) if !starts.is_empty() => {
                    out.push_str(&monomial[self.times.len()..]);
                    continue;
                }
                Some(magnitude) => push(out, magnitude),
                None => push(out, poly.coefficient(term).abs()),
            }
            out.push_str(&monomial);
        }
    }

    fn push_grouped(&self, out: &mut String, is_needed: bool, inside: impl FnOnce(&mut String)) {
        out.push_str(if is_needed { self.group[0] } else { "" });
        inside(out);
        out.push_str(if is_needed { self.group[1] } else { "" });
    }

    /// The factors of `scale * part`, each grouped as needed, without the sign.
    fn push_product(&self, out: &mut String, scale: &Integer, part: &[(Poly, u32)]) {
        let shows_scale = *scale.as_abs() != 1 || part.is_empty();
        if shows_scale {
            push(out, &*scale.as_abs());
        }
        for (position, (base, power)) in part.iter().enumerate() {
            out.push_str(if shows_scale || position > 0 { self.times } else { "" });
            let is_compound = base.term_count() > 1 || (*power > 1 && base.total_degree() > 1);
            self.push_grouped(out, is_compound, |out| self.push_polynomial(out, base, is_turned(base)));
            self.push_power(out, (*power).into());
        }
    }

    /// `offset * denominator + coefficient * numerator`.
    fn push_top(
        &self,
        out: &mut String,
        function: &Function,
        [offset, coefficient]: [&Integer; 2],
        groups_a_sum: bool,
    ) {
        if let ([(base, 1)], true) = (function.numerator(), *offset == 0 && *coefficient.as_abs() == 1) {
            let is_grouped = groups_a_sum && base.term_count() > 1;
            return self.push_grouped(out, is_grouped, |out| self.push_polynomial(out, base, *coefficient < 0));
        }
        self.push_grouped(out, groups_a_sum && *offset != 0, |out| {
            let summands = [(offset, function.denominator()), (coefficient, function.numerator())];
            for (position, (scale, part)) in summands.into_iter().filter(|summand| *summand.0 != 0).enumerate() {
                out.extend(if is_negated(scale, part) { Some('-') } else { (position > 0).then_some('+') });
                self.push_product(out, scale, part);
            }
        });
    }

    /// The text of a function: one quotient, with its factors kept.
    pub fn function(&self, function: &Function) -> String {
        if *function.coefficient() == 0 {
            return "0".to_owned();
        }
        let ((mut offset, mut coefficient, scale), denominator, mut out) =
            (function.cleared(), function.denominator(), String::new());
        if is_negated(&scale, denominator) {
            (offset, coefficient) = (-offset, -coefficient);
        }
        if scale == 1 && denominator.is_empty() {
            self.push_top(&mut out, function, [&offset, &coefficient], false);
            return out;
        }
        let ([before, between, after], is_infix) = (self.quotient.unwrap_or(["", "/", ""]), self.quotient.is_none());
        let is_product = denominator.len() + usize::from(scale != 1) > 1
            || matches!(denominator, [(base, 1)] if base.term_count() == 1 && base.total_degree() > 1);
        out.push_str(before);
        self.push_top(&mut out, function, [&offset, &coefficient], is_infix);
        out.push_str(between);
        self.push_grouped(&mut out, is_infix && is_product, |out| self.push_product(out, &scale, denominator));
        out + after
    }
}

/// A base with a negative constant term is turned round, so that `p-1` reads `1-p`.
fn is_turned(base: &Poly) -> bool {
    let last = base.term_count() - 1;
    base.coefficient(last) < 0 && base.monomial(last).is_empty()
}

/// Whether `scale * part` needs a minus, once its bases are turned.
fn is_negated(scale: &Integer, part: &[(Poly, u32)]) -> bool {
    part.iter().fold(*scale < 0, |negative, (base, power)| negative ^ (power % 2 == 1 && is_turned(base)))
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
