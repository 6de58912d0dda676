//! A circuit as a list of definitions. A node that is read once is written in place.

use super::{Circuit, Node};
use crate::tape::{MINUS_ONE, ONE};
use rug::Rational;

/// Deeper or longer expressions get a name, since compilers and people both recurse on them.
const DEEPEST: u32 = 24;
const MOST_SUMMANDS: usize = 64;
const LONGEST: usize = 1000;

/// How a language with `+ - * / ( )` writes the leaves.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Syntax<'a> {
    /// One name for each parameter.
    pub names: &'a [String],
    /// Writes a constant that is not negative.
    pub number: fn(&Rational) -> String,
}

impl<'a> Syntax<'a> {
    /// The syntax that writes constants as exact fractions.
    pub fn plain(names: &'a [String]) -> Self {
        Self { names, number: Rational::to_string }
    }
}

/// The text of a circuit.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Listing {
    /// Each name with its expression, which uses parameters and earlier names. No name is a parameter's.
    pub definitions: Vec<(String, String)>,
    /// The expression of each output.
    pub outputs: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
enum Binding {
    Sum,
    Product,
    #[default]
    Atom,
}

#[derive(Clone, Default)]
struct Piece {
    text: String,
    binding: Binding,
    depth: u32,
    /// The value is the negation of what the text says, or one over it.
    is_negated: bool,
    is_inverted: bool,
}

impl Piece {
    fn atom(text: String) -> Self {
        Self { text, ..Self::default() }
    }

    fn bound_as(self, binding: Binding) -> Self {
        if self.binding >= binding {
            return self;
        }
        Self { text: format!("({})", self.text), binding: Binding::Atom, depth: self.depth + 1, ..self }
    }

    fn times(self, other: Self) -> Self {
        let (left, right) = (self.bound_as(Binding::Product), other.bound_as(Binding::Product));
        let (sign, right) = if right.is_inverted { ('/', right.bound_as(Binding::Atom)) } else { ('*', right) };
        Self {
            text: format!("{}{sign}{}", left.text, right.text),
            binding: Binding::Product,
            depth: left.depth.max(right.depth),
            is_negated: left.is_negated != right.is_negated,
            is_inverted: false,
        }
    }
}

struct Writer<'a> {
    syntax: &'a Syntax<'a>,
    prefix: String,
    listing: Listing,
    pieces: Vec<Piece>,
    reads: Vec<u32>,
}

impl Writer<'_> {
    fn named(&mut self, piece: Piece) -> Piece {
        let name = format!("{}{}", self.prefix, self.listing.definitions.len());
        self.listing.definitions.push((name.clone(), piece.text));
        Piece { text: name, binding: Binding::Atom, depth: 0, ..piece }
    }

    fn read(&mut self, node: u32) -> Piece {
        self.reads[node as usize] -= 1;
        let piece = &mut self.pieces[node as usize];
        if self.reads[node as usize] == 0 { std::mem::take(piece) } else { piece.clone() }
    }

    fn upright(&self, piece: Piece) -> Piece {
        if piece.is_inverted { Piece::atom((self.syntax.number)(Rational::ONE)).times(piece) } else { piece }
    }

    fn product(&mut self, [a, b]: [u32; 2]) -> Piece {
        let (left, right) = (self.read(a), self.read(b));
        match a {
            ONE | MINUS_ONE => self.upright(Piece { is_negated: left.is_negated != right.is_negated, ..right }),
            _ if left.is_inverted => self.upright(right).times(left),
            _ => left.times(right),
        }
    }

    /// The positive summands go first. If there are none, the sum is the negation of their sum.
    fn sum(&mut self, pairs: &[[u32; 2]]) -> Piece {
        let mut summands: Vec<Piece> = pairs.iter().map(|&pair| self.product(pair)).collect();
        summands.sort_by_key(|summand| summand.is_negated);
        let mut summands = summands.into_iter();
        let mut sum = summands.next().unwrap_or_default();
        for (summand, count) in summands.zip(1usize..) {
            if count.is_multiple_of(MOST_SUMMANDS) {
                sum = self.named(sum);
            }
            let is_subtracted = summand.is_negated != sum.is_negated;
            let summand = summand.bound_as(if is_subtracted { Binding::Product } else { Binding::Sum });
            sum.text.push(if is_subtracted { '-' } else { '+' });
            sum.text.push_str(&summand.text);
            (sum.binding, sum.depth) = (Binding::Sum, sum.depth.max(summand.depth));
        }
        sum
    }

    fn write(&mut self, node: Node<'_>) {
        let is_shared = self.reads[self.pieces.len()] > 1;
        let piece = match node {
            Node::Parameter(index) => Piece::atom(self.syntax.names[index].clone()),
            Node::Constant(value) => {
                let text = (self.syntax.number)(&value.as_abs());
                let binding = if text.contains('/') { Binding::Product } else { Binding::Atom };
                Piece { binding, is_negated: *value < 0, ..Piece::atom(text) }
            }
            Node::Inverse(operand) => {
                let operand = self.read(operand);
                Piece { is_inverted: !operand.is_inverted, ..operand }
            }
            Node::Sum(pairs) => self.sum(pairs),
        };
        // A short number is no longer than a name for it would be.
        let is_short = piece.text.len() <= 8 && matches!(node, Node::Constant(_));
        let is_name = piece.binding == Binding::Atom && !matches!(node, Node::Constant(_));
        let needs_name = !is_short && !is_name && (is_shared || piece.depth > DEEPEST || piece.text.len() > LONGEST);
        let piece = if needs_name { self.named(piece) } else { piece };
        self.pieces.push(piece);
    }
}

impl Circuit {
    /// The definitions and outputs. The names are `_0`, `_1` and so on, with more underscores if a
    /// parameter looks like that.
    pub fn listing(&self, syntax: &Syntax<'_>) -> Listing {
        let underscores = |name: &String| {
            let rest = name.trim_start_matches('_');
            if rest.bytes().all(|byte| byte.is_ascii_digit()) { name.len() - rest.len() } else { 0 }
        };
        let prefix = "_".repeat(1 + syntax.names.iter().map(underscores).max().unwrap_or(0));
        let mut writer =
            Writer { syntax, prefix, listing: Listing::default(), pieces: Vec::new(), reads: self.0.reads() };
        self.nodes().for_each(|node| writer.write(node));
        for &output in self.outputs() {
            let piece = writer.read(output);
            let piece = writer.upright(piece);
            let text =
                if piece.is_negated { format!("-{}", piece.bound_as(Binding::Product).text) } else { piece.text };
            writer.listing.outputs.push(text);
        }
        writer.listing
    }
}
