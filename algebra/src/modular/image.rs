//! Sparse rational interpolation modulo one prime, one parameter at a time (after Zippel).
//!
//! Stage `k` starts from the function with parameters `k..` fixed at random anchors. It frees
//! parameter `k` along lines through the powers of a random point. Each line gives a univariate
//! quotient up to a constant, which the known denominator at the anchor fixes. The known monomials
//! then give a Vandermonde system for each power of the new parameter.

use super::line::{Nodes, Shape, points_needed};
use super::newton::Axis;
use super::replay::Source;
use super::vandermonde::Vandermonde;
use super::{Field, LANES, MOST_POINTS_PER_PRIME};
use crate::flint::{ModPoly, Terms};

/// Euclid's algorithm takes time quadratic in the degree; past this, symbolic arithmetic is the way.
const MOST_POINTS_ON_A_LINE: usize = 1 << 18;

/// One output's numerator and denominator. The denominator's last coefficient is 1.
pub(super) type Image = [Terms; 2];

pub(super) fn normalised(field: Field, mut image: Image) -> Option<Image> {
    let scale = field.invert(image[1].last()?.1)?;
    image.iter_mut().flatten().for_each(|term| term.1 = field.mul(term.1, scale));
    Some(image)
}

/// For each stage, each output's shape on a line.
pub(super) type Shapes = Vec<Vec<Shape>>;

pub(super) enum Failure {
    /// A zero divisor or a coincidence; another prime will most likely do.
    Unlucky,
    TooLarge,
    /// The caller would not pay for it.
    Refused,
}

pub(super) struct Interpolation<'a, S> {
    black_box: &'a S,
    field: Field,
    rng: fastrand::Rng,
    anchor: Vec<u64>,
}

/// The lines of one stage: line `j` runs through `bases[j]` in the earlier parameters.
struct Lines {
    stage: usize,
    bases: Vec<Vec<u64>>,
    /// Node `i` on each line is `first_node + i`.
    first_node: u64,
}

impl<'a, S: Source> Interpolation<'a, S> {
    pub(super) fn new(black_box: &'a S, field: Field, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let anchor = (0..black_box.arity()).map(|_| field.random_element(&mut rng)).collect();
        Self { black_box, field, rng, anchor }
    }

    /// Every output's image. Known `shapes` save the search for degrees.
    pub(super) fn run(mut self, known: Option<&Shapes>) -> Result<(Vec<Image>, Shapes), Failure> {
        let at_anchor =
            self.black_box.evaluate(self.field, 1, |_, parameter| self.anchor[parameter]).ok_or(Failure::Unlucky)?;
        let constant = |value: u64| if value == 0 { Vec::new() } else { vec![(Vec::new(), value)] };
        let mut images: Vec<Image> = at_anchor.iter().map(|values| [constant(values[0]), constant(1)]).collect();
        let mut shapes = Shapes::new();
        for stage in 0..self.anchor.len() {
            let (next, stage_shapes) = self.stage(stage, &images, known.map(|known| &known[stage][..]))?;
            images = next;
            shapes.push(stage_shapes);
        }
        Ok((
            images
                .into_iter()
                .map(|image| normalised(self.field, image))
                .collect::<Option<_>>()
                .ok_or(Failure::Unlucky)?,
            shapes,
        ))
    }

    fn nodes(&self, lines: &Lines, count: usize) -> Vec<u64> {
        (0..count as u64).map(|index| self.field.add(lines.first_node, index)).collect()
    }

    /// Each output's values at `nodes` on the lines through `bases`, line by line.
    fn probe(&self, lines: &Lines, bases: &[Vec<u64>], nodes: &[u64]) -> Result<Vec<Vec<u64>>, Failure> {
        let coordinate = |point: usize, parameter: usize| match parameter.cmp(&lines.stage) {
            std::cmp::Ordering::Less => bases[point / nodes.len()][parameter],
            std::cmp::Ordering::Equal => nodes[point % nodes.len()],
            std::cmp::Ordering::Greater => self.anchor[parameter],
        };
        self.black_box.evaluate(self.field, bases.len() * nodes.len(), coordinate).ok_or(Failure::Unlucky)
    }

    /// Each output's quotient on the first line, from more and more points.
    fn discover(&self, lines: &Lines) -> Result<Vec<[ModPoly; 2]>, Failure> {
        let mut values = vec![Vec::new(); self.black_box.outputs()];
        let (mut have, mut wanted) = (0, LANES);
        while wanted <= MOST_POINTS_ON_A_LINE.min(self.field.prime() as usize) {
            let nodes = self.nodes(lines, wanted);
            values
                .iter_mut()
                .zip(self.probe(lines, &lines.bases[..1], &nodes[have..])?)
                .for_each(|(all, new)| all.extend(new));
            let axis = Axis::new(self.field, lines.first_node, wanted).ok_or(Failure::Unlucky)?;
            let polynomial = |values: &[u64]| Some([axis.confirmed(values)?, ModPoly::new(self.field.prime(), &[1])]);
            if let Some(found) =
                values.iter().map(|own| polynomial(own).or_else(|| axis.confirmed_quotient(own))).collect()
            {
                return Ok(found);
            }
            (have, wanted) = (wanted, 2 * wanted);
        }
        Err(if wanted > MOST_POINTS_ON_A_LINE { Failure::TooLarge } else { Failure::Unlucky })
    }

    fn stage(
        &mut self,
        stage: usize,
        images: &[Image],
        known: Option<&[Shape]>,
    ) -> Result<(Vec<Image>, Vec<Shape>), Failure> {
        let field = self.field;
        let count = images.iter().flatten().map(Vec::len).max().unwrap_or(1);

        let point: Vec<u64> = (0..stage).map(|_| field.random_element(&mut self.rng)).collect();
        let next_power = |power: &Vec<u64>| Some(power.iter().zip(&point).map(|(&a, &b)| field.mul(a, b)).collect());
        let bases = std::iter::successors(Some(point.clone()), next_power).take(count).collect();
        let lines = Lines { stage, bases, first_node: field.random_element(&mut self.rng) };

        let mut quotients: Vec<Vec<[ModPoly; 2]>> = images.iter().map(|_| Vec::new()).collect();
        let shapes: Vec<Shape> = match known {
            Some(shapes) => shapes.to_vec(),
            None => {
                quotients.iter_mut().zip(self.discover(&lines)?).for_each(|(all, first)| all.push(first));
                quotients.iter().map(|all| [all[0][0].len(), all[0][1].len()]).collect()
            }
        };
        let length = shapes.iter().map(|&shape| points_needed(shape)).max().unwrap_or(1);
        if length as u64 > field.prime() {
            return Err(Failure::Unlucky);
        }
        if count * length > 4 * MOST_POINTS_PER_PRIME {
            return Err(Failure::TooLarge);
        }
        let nodes = self.nodes(&lines, length);
        let values = self.probe(&lines, &lines.bases[usize::from(known.is_none())..], &nodes)?;
        let outputs = images.iter().zip(quotients).zip(values.iter().zip(&shapes)).collect();
        let extended = self.black_box.workers().map(outputs, |((image, mut quotients), (values, &shape))| {
            let (needed, wanted_lines) = (points_needed(shape), image[0].len().max(image[1].len()) - quotients.len());
            let nodes = Nodes::new(field, &nodes[..needed]);
            let fit = |values: &[u64]| {
                self.black_box.workers().check().ok().and_then(|()| nodes.fit(&values[..needed], shape))
            };
            for quotient in self.black_box.workers().map(values.chunks(length).take(wanted_lines).collect(), fit) {
                quotients.push(quotient?);
            }
            self.extend(stage, image, &point, &quotients)
        });
        Ok((extended.into_iter().collect::<Option<_>>().ok_or(Failure::Unlucky)?, shapes))
    }

    /// `image` with one more parameter, from its quotients on the lines through the powers of `point`.
    fn extend(&self, stage: usize, image: &Image, point: &[u64], quotients: &[[ModPoly; 2]]) -> Option<Image> {
        let field = self.field;
        let monomials =
            image.each_ref().map(|terms| terms.iter().map(|term| field.monomial(point, &term.0)).collect::<Vec<u64>>());
        let mut scales: Vec<u64> =
            quotients.iter().map(|quotient| quotient[1].evaluate(&self.anchor[stage..=stage])[0]).collect();
        field.invert_all(&mut scales)?;
        let mut summands: Vec<u64> = image[1].iter().map(|term| term.1).collect();
        for scale in &mut scales {
            summands
                .iter_mut()
                .zip(&monomials[1])
                .for_each(|(summand, &monomial)| *summand = field.mul(*summand, monomial));
            *scale = field.mul(*scale, summands.iter().fold(0, |sum, &summand| field.add(sum, summand)));
        }
        let mut extended = Image::default();
        for part in [0, 1].into_iter().filter(|&part| !image[part].is_empty()) {
            let system = Vandermonde::new(field, &monomials[part])?;
            let columns = self.black_box.workers().map((0..quotients[0][part].len()).collect(), |power| {
                let lines = quotients.iter().zip(&scales).take(image[part].len());
                system.solve(
                    lines.map(|(quotient, &scale)| field.mul(quotient[part].coefficients()[power], scale)).collect(),
                )
            });
            for (index, (exponents, _)) in image[part].iter().enumerate() {
                let nonzero = columns.iter().zip(0u64..).filter(|(column, _)| column[index] != 0);
                extended[part]
                    .extend(nonzero.map(|(column, power)| ([&exponents[..], &[power]].concat(), column[index])));
            }
        }
        Some(extended)
    }
}
