//! Images from polynomials. With a common denominator that the program computes itself, it and each output
//! times it are polynomials. The first prime finds their monomials, and a later one needs one point for each.

use super::discovery::Denominator;
use super::image::{Failure, Image, Interpolation, normalised};
use super::newton::Axis;
use super::replay::{BlackBox, Source};
use super::staircase::{Monomials, Staircase};
use super::vandermonde::Vandermonde;
use super::{Field, LANES, MOST_POINTS_PER_PRIME};
use crate::Workers;
use crate::flint::{ModPoly, Terms, cancel_modulo};

/// A staircase with this many times more monomials than terms, beside the free ones, is given up for the terms alone.
const MOST_SPARSITY: usize = 4;
const FREE_MONOMIALS: usize = 64;
/// With fewer monomials, interpolating is quicker than waking a thread.
const MONOMIALS_FOR_THREADS: usize = 400;

/// Mirrored nodes are not consecutive. Interpolating on them costs about as much more as this many products do.
const PRODUCTS_FOR_MIRRORING: usize = 5000;

/// The monomials that the polynomials can have.
pub(super) enum Support {
    Dense(Staircase),
    Sparse(Monomials),
    /// All powers of the one parameter `p`, in polynomials that are the same at `1 - p`, as a coin's often are.
    Mirrored(Monomials),
}

/// The outputs times the denominator, and last the denominator.
pub(super) struct Cleared<'a> {
    pub(super) black_box: &'a BlackBox<'a>,
    pub(super) denominator: Denominator,
}

/// For each polynomial, a coefficient for each monomial.
type Coefficients = Vec<Vec<u64>>;

impl Source for Cleared<'_> {
    fn arity(&self) -> usize {
        self.black_box.arity()
    }

    fn outputs(&self) -> usize {
        self.black_box.outputs() + 1
    }

    fn workers(&self) -> &Workers {
        self.black_box.workers
    }

    fn evaluate(
        &self,
        field: Field,
        count: usize,
        coordinate: impl Fn(usize, usize) -> u64 + Sync,
    ) -> Option<Vec<Vec<u64>>> {
        let factors: Vec<usize> = self.denominator.powers.iter().map(|power| power.0).collect();
        let mut values = self.black_box.evaluate_beside(field, count, &factors, coordinate)?;
        let multiply = |values: &mut [u64], by: &[u64]| {
            values.iter_mut().zip(by).for_each(|(value, &by)| *value = field.mul(*value, by))
        };
        let mut product = vec![1; count];
        for (mut factor, &(_, power)) in
            values.split_off(self.black_box.outputs()).into_iter().zip(&self.denominator.powers)
        {
            if power < 0 {
                field.invert_all(&mut factor)?;
            }
            if power != 1 {
                factor.iter_mut().for_each(|value| *value = field.pow(*value, power.unsigned_abs()));
            }
            multiply(&mut product, &factor);
        }
        values.iter_mut().for_each(|output| multiply(output, &product));
        values.push(product);
        Some(values)
    }
}

fn occurring(coefficients: &Coefficients) -> Vec<bool> {
    (0..coefficients[0].len()).map(|place| coefficients.iter().any(|own| own[place] != 0)).collect()
}

impl Cleared<'_> {
    fn draw(&self, field: Field, rng: &mut fastrand::Rng) -> Vec<u64> {
        (0..self.arity()).map(|_| field.random_element(rng)).collect()
    }

    /// A parameter that does not occur in the staircase stays at `origin`.
    fn on_staircase(&self, field: Field, origin: &[u64], staircase: &Staircase) -> Option<Coefficients> {
        let axis = |(number, &first): (usize, &u64)| Axis::new(field, first, staircase.length(number));
        let axes: Vec<Axis> = origin.iter().enumerate().map(axis).collect::<Option<_>>()?;
        let monomials = &staircase.monomials;
        let node = |point: usize, parameter: usize| axes[parameter].node(monomials[point][parameter] as usize);
        let interpolate = |mut values: Vec<u64>| {
            self.workers().check().ok()?;
            staircase.interpolate(&axes, &mut values);
            Some(values)
        };
        let values = self.evaluate(field, monomials.len(), node)?;
        self.workers().map_if(monomials.len() >= MONOMIALS_FOR_THREADS, values, interpolate).into_iter().collect()
    }

    /// Solves for the coefficients of known monomials, from the values at the powers of `point`.
    fn on_monomials(&self, field: Field, point: &[u64], monomials: &Monomials) -> Option<Coefficients> {
        let nodes: Vec<u64> = monomials.iter().map(|monomial| field.monomial(point, monomial)).collect();
        let system = Vandermonde::new(field, &nodes)?;
        let powers: Vec<Vec<u64>> =
            point.iter().map(|&base| field.powers(base).skip(1).take(nodes.len()).collect()).collect();
        let values = self.evaluate(field, nodes.len(), |number, parameter| powers[parameter][number])?;
        Some(self.workers().map_if(nodes.len() >= MONOMIALS_FOR_THREADS, values, |values| system.solve(values)))
    }

    /// From the values at `first`, `first + 1` and so on. Such a polynomial is one of half the degree in `p * (1 - p)`.
    fn on_mirrored_nodes(&self, field: Field, first: u64, length: usize) -> Option<Coefficients> {
        let nodes: Vec<u64> = (0..length.div_ceil(2) as u64).map(|step| field.add(first, step)).collect();
        let products: Vec<u64> = nodes.iter().map(|&node| field.mul(node, field.sub(1, node))).collect();
        // Two nodes that mirror each other would be one.
        (field.sub(1, field.add(first, first)) >= 2 * nodes.len() as u64).then_some(())?;
        let product = ModPoly::new(field.prime(), &[0, 1, field.sub(0, 1)]);
        let interpolate = |values: Vec<u64>| {
            let whole = ModPoly::interpolate(field.prime(), &products, &values).compose(&product);
            whole.coefficients().iter().copied().chain(std::iter::repeat(0)).take(length).collect()
        };
        let values = self.evaluate(field, nodes.len(), |point, _| nodes[point])?;
        Some(self.workers().map_if(length >= MONOMIALS_FOR_THREADS, values, interpolate))
    }

    /// The support in `p(1-p)`, if a random point shows that the function is the same at `p` and `1-p`.
    pub(super) fn mirrored_support(&self, field: Field, rng: &mut fastrand::Rng) -> Option<Support> {
        let is_costly = self.black_box.program.product_count() >= PRODUCTS_FOR_MIRRORING * self.black_box.outputs();
        (self.arity() == 1 && is_costly).then_some(())?;
        let node = field.random_element(rng);
        let values = self.evaluate(field, 2, |point, _| [node, field.sub(1, node)][point])?;
        let powers = || (0..=self.denominator.degree).map(|power| vec![power]).collect();
        values.iter().all(|own| own[0] == own[1]).then(|| Support::Mirrored(powers()))
    }

    /// The images, if the polynomials hold at one more point. They do not if the first prime was unlucky.
    fn confirm(
        &self,
        field: Field,
        rng: &mut fastrand::Rng,
        monomials: &Monomials,
        coefficients: &Coefficients,
    ) -> Option<Vec<Image>> {
        let point = self.draw(field, rng);
        let powers: Vec<Vec<u64>> =
            point.iter().map(|&base| field.powers(base).take(self.denominator.degree as usize + 1).collect()).collect();
        let at_point = |monomial: &Vec<u64>| {
            let mut factors = monomial.iter().zip(&powers).map(|(&exponent, powers)| powers.get(exponent as usize));
            factors.try_fold(1, |product, power| Some(field.mul(product, *power?)))
        };
        let at_point: Vec<u64> = monomials.iter().map(at_point).collect::<Option<_>>()?;
        let value = |own: &Vec<u64>| own.iter().zip(&at_point).fold(0, |sum, (&a, &b)| field.add(sum, field.mul(a, b)));
        let wanted = self.evaluate(field, 1, |_, parameter| point[parameter])?;
        coefficients.iter().map(value).eq(wanted.iter().map(|values| values[0])).then_some(())?;
        let (below, above) = coefficients.split_last()?;
        let terms = |own: &Vec<u64>| -> Terms {
            monomials
                .iter()
                .zip(own)
                .filter(|term| *term.1 != 0)
                .map(|(monomial, &own)| (monomial.clone(), own))
                .collect()
        };
        let image = |numerator: &Vec<u64>| {
            let parts = [terms(numerator), terms(below)];
            let may_cancel = !self.denominator.is_least && self.arity() > 0;
            normalised(field, if may_cancel { cancel_modulo(field.prime(), self.arity(), &parts)? } else { parts })
        };
        above.iter().map(image).collect()
    }

    pub(super) fn images(&self, field: Field, rng: &mut fastrand::Rng, support: &Support) -> Option<Vec<Image>> {
        let point = self.draw(field, rng);
        let (monomials, coefficients) = match support {
            Support::Dense(staircase) => (&staircase.monomials, self.on_staircase(field, &point, staircase)?),
            Support::Sparse(monomials) => (monomials, self.on_monomials(field, &point, monomials)?),
            Support::Mirrored(powers) => (powers, self.on_mirrored_nodes(field, point[0], powers.len())?),
        };
        self.confirm(field, rng, monomials, &coefficients)
    }

    /// Each monomial times the powers of a new parameter, up to `most` and within the total degree.
    fn widened(&self, monomials: &Monomials, parameter: usize, most: u64) -> Result<Staircase, Failure> {
        let highest = |monomial: &Vec<u64>| most.min(self.denominator.degree.saturating_sub(monomial.iter().sum()));
        if monomials.iter().map(|monomial| highest(monomial) + 1).sum::<u64>() > MOST_POINTS_PER_PRIME as u64 {
            return Err(Failure::TooLarge);
        }
        let multiples = monomials.iter().flat_map(|monomial| {
            (0..=highest(monomial)).map(move |exponent| {
                let mut multiple = monomial.clone();
                multiple[parameter] = exponent;
                multiple
            })
        });
        Ok(Staircase::new(multiples.collect()))
    }

    /// The first prime, where the terms are few among their divisors.
    fn discover_sparse(&self, field: Field, rng: &mut fastrand::Rng) -> Result<(Vec<Image>, Support), Failure> {
        let (polynomials, _) = Interpolation::new(self, field, rng.u64(..)).run(None)?;
        let mut monomials: Monomials = polynomials.iter().flat_map(|own| &own[0]).map(|term| term.0.clone()).collect();
        monomials.sort_unstable();
        monomials.dedup();
        let spread = |[terms, _]: &Image| {
            let find = |monomial| terms.binary_search_by(|term| term.0.cmp(monomial)).map_or(0, |at| terms[at].1);
            monomials.iter().map(find).collect()
        };
        let images = self.confirm(field, rng, &monomials, &polynomials.iter().map(spread).collect());
        Ok((images.ok_or(Failure::Unlucky)?, Support::Sparse(monomials)))
    }

    /// The highest power of a parameter.
    pub(super) fn degree_in(&self, parameter: usize, field: Field, rng: &mut fastrand::Rng) -> Result<u64, Failure> {
        let mut within = |most: u64| {
            let line = self.widened(&vec![vec![0; self.arity()]], parameter, most)?;
            let coefficients = self.on_staircase(field, &self.draw(field, rng), &line).ok_or(Failure::Unlucky)?;
            Ok(occurring(&coefficients).iter().rposition(|&occurs| occurs).unwrap_or(0) as u64)
        };
        let short = LANES as u64 - 1;
        within(short).and_then(|found| if found < short { Ok(found) } else { within(u64::MAX) })
    }

    /// The first prime, given the degree in each parameter. It frees one parameter at a time.
    pub(super) fn discover(
        &self,
        degrees: &[u64],
        field: Field,
        rng: &mut fastrand::Rng,
    ) -> Result<(Vec<Image>, Support), Failure> {
        let (origin, mut known) = (self.draw(field, rng), vec![vec![0; self.arity()]]);
        for parameter in 0.. {
            let staircase = match degrees.get(parameter) {
                Some(&most) => self.widened(&known, parameter, most)?,
                None => Staircase::new(known),
            };
            let coefficients = self.on_staircase(field, &origin, &staircase).ok_or(Failure::Unlucky)?;
            let occurs = occurring(&coefficients);
            known = staircase.below(occurs.clone());
            let terms = occurs.iter().filter(|&&occurs| occurs).count();
            let is_sparse = known.len() > MOST_SPARSITY * terms + FREE_MONOMIALS;
            if parameter + 1 >= self.arity() {
                let images = self.confirm(field, rng, &staircase.monomials, &coefficients).ok_or(Failure::Unlucky)?;
                let terms = staircase.monomials.into_iter().zip(occurs).filter(|own| own.1).map(|own| own.0);
                let support =
                    if is_sparse { Support::Sparse(terms.collect()) } else { Support::Dense(Staircase::new(known)) };
                return Ok((images, support));
            }
            if is_sparse {
                break;
            }
        }
        self.discover_sparse(field, rng)
    }
}
