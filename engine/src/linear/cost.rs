//! The cost model of `auto`. Prices are in nanoseconds on one core, and only their rough size matters.
//!
//! "Fitted" constants come from profiles of the bundled families. "Tuned" ones keep the regret in
//! `bench-suite/experiments/auto.toml` low. The prices of single polynomial operations are in the algebra's `budget.rs`.

use crate::chain::{SizeBound, Weight, Weights};
use crate::reduce::System;

/// With more parameters than this, expanded results are hardly ever small enough.
const MOST_PARAMETERS: usize = 6;
/// The degree in each parameter, and last the bits in a coefficient.
type Growth = [f32; MOST_PARAMETERS + 1];
const BITS: usize = MOST_PARAMETERS;

/// Each parameter at least doubles the points of a dense interpolation, which cannot take 2^25.
pub(super) const MOST_MODULAR_PARAMETERS: usize = 24;

/// Fitted: a symbolic elimination whose factors stay small, for each edge, and at the least for each product.
const NANOS_PER_EDGE: f64 = 2500.0;
pub(super) const LEAST_NANOS_PER_PRODUCT: f64 = 1200.0;
/// Fitted: one operation on dense vectors, and each word of their coefficients.
const DENSE_OPERATION: f64 = 150.0;
const DENSE_WORD: f64 = 0.5;
/// Fitted: for one point modulo one prime, a product in the replay, and the interpolation.
const MODULAR_PRODUCT: f64 = 0.2;
const MODULAR_INTERPOLATION: f64 = 700.0;
/// These two are properties of the modular kernel.
const BITS_PER_PRIME: f64 = 50.0;
const POINTS_PER_BLOCK: f64 = 32.0;

// What a multiplication of the elimination will cost in the end. A searching order spends a share of that.
/// Fitted: making a circuit's product, and evaluating it a few times.
pub(super) const NANOS_PER_CIRCUIT_PRODUCT: f64 = 200.0;
/// Fitted: the p-adic factorization, its two checks, and the digits' share.
pub(super) const NANOS_PER_P_ADIC_PRODUCT: f64 = 50.0;
/// Tuned: for a recording with no estimate, and at most, since an estimate can be far too high.
const USUAL_NANOS_PER_RECORDED_PRODUCT: f64 = 1000.0;
const MOST_NANOS_PER_RECORDED_PRODUCT: f64 = 10_000.0;

/// Tuned: the first attempt always gets enough for a small example, whose result reads better factored. Modular
/// arithmetic has the larger fixed cost, so more is granted before it.
pub(super) const GRANTED_BEFORE_DENSE: f64 = 150_000.0;
pub(super) const GRANTED_BEFORE_MODULAR: f64 = 400_000.0;
/// Tuned: a symbolic elimination has to promise this share of a replay's price, since the replay can be relied on.
pub(super) const SHARE_OF_A_REPLAY: f64 = 0.6;
/// Tuned: an estimate from the graph is several times too high, so a smaller share of it is granted. It is believed up
/// to so many times the replay's own forecast.
const SHARE_OF_AN_ESTIMATE: f64 = 0.2;
const MOST_TIMES_THE_FORECAST: f64 = 10.0;
/// Tuned: the work of the less likely candidates counts this many times, so that they waste little.
pub(super) const HANDICAP: f64 = 5.0;
/// Planning an order costs at least three eliminations with no algebra. So it waits for this many times the price of one.
pub(super) const TIMES_BEFORE_PLANNING: f64 = 15.0;
/// Tuned: a budget below this is not shared among several attempts.
pub(super) const LEAST_SHARED_BUDGET: f64 = 5e7;

/// Tuned: one long sum near the end spoils a projection, so past this share of the states only what is spent counts.
pub(super) const NEARLY_DONE: f64 = 0.8;
/// Tuned: a projection counts in full up to this many times what is spent. Of a further factor, this power counts.
pub(super) const TRUSTED_PROJECTION: f64 = 10.0;
pub(super) const TRUST_BEYOND: f64 = 0.25;
/// An instalment is this share of what is spent, and at least so much, which makes projecting cost next to nothing.
pub(super) const SHARE_OF_AN_INSTALMENT: f64 = 0.08;
pub(super) const LEAST_INSTALMENT: f64 = 30_000.0;

/// A matter of taste: what a closed form may cost under the form `any`, for each second of patience. With many
/// parameters, one that is not found at once is too long to be of use.
const CHEAP_WITH_FEW_PARAMETERS: f64 = 1e9;
const CHEAP_WITH_MANY_PARAMETERS: f64 = 3e6;

/// Likewise a matter of taste: the multiplications of an elimination that is still preferred to the numeric form, which
/// take a few seconds, and as many more for each transition as are small beside exploring it. Patience counts up to a limit.
const CHEAP_PRODUCTS: f64 = 1e7;
const CHEAP_PRODUCTS_PER_EDGE: f64 = 20.0;
const MOST_PATIENCE_FOR_PRODUCTS: f64 = 5.0;
/// Fitted: one transition in the substitution for one p-adic digit, with its share of the fill-in.
const P_ADIC_EDGE: f64 = 5.0;

/// The most multiplications that count as cheap for a chain of this many transitions.
pub(super) fn most_products(edges: usize, patience: f64) -> u64 {
    ((CHEAP_PRODUCTS + CHEAP_PRODUCTS_PER_EDGE * edges as f64) * patience.min(MOST_PATIENCE_FOR_PRODUCTS)) as u64
}

/// The price of a symbolic elimination whose factors stay small.
pub(super) fn for_edges(system: &System) -> f64 {
    NANOS_PER_EDGE * system.rows.edges.len() as f64
}

/// The budget of the symbolic eliminations before a modular replay goes on. The forecast rises as the replay learns how
/// many primes it needs, and each rise would start them afresh. So the estimate, which knows of those, counts too.
pub(super) fn before_modular(forecast: f64, estimate: Option<&Estimate>) -> f64 {
    estimate.map_or(SHARE_OF_A_REPLAY * forecast, |estimate| {
        SHARE_OF_AN_ESTIMATE * estimate.modular_nanos().min(MOST_TIMES_THE_FORECAST * forecast).max(forecast)
    })
}

/// The most that a closed form may cost and still count as cheap.
pub(super) fn cheap_closed_form(system: &System, parameters: usize, patience_seconds: f64) -> f64 {
    match parameters {
        0..=MOST_PARAMETERS => for_edges(system) + CHEAP_WITH_FEW_PARAMETERS * patience_seconds,
        _ => for_edges(system).min(CHEAP_WITH_FEW_PARAMETERS) + CHEAP_WITH_MANY_PARAMETERS * patience_seconds,
    }
}

/// What one product of a recording will cost over all points and primes.
pub(super) fn for_recorded_product(estimate: Option<&Estimate>) -> f64 {
    let price = estimate.map_or(USUAL_NANOS_PER_RECORDED_PRODUCT, |estimate| estimate.probes * MODULAR_PRODUCT);
    price.min(MOST_NANOS_PER_RECORDED_PRODUCT)
}

/// What the structure of a system with few parameters says about the cost of a replay.
pub(super) struct Estimate {
    /// Whether nothing is ever divided by a parameter.
    pub(super) is_polynomial: bool,
    /// For each parameter, about the highest degree that a value can have.
    pub(super) degrees: Vec<u64>,
    pub(super) dense_nanos: f64,
    /// Points times primes.
    probes: f64,
    /// A guess at the multiplications in one elimination.
    products: f64,
}

impl Estimate {
    pub(super) fn p_adic_nanos(&self, system: &System) -> f64 {
        self.probes * P_ADIC_EDGE * system.rows.edges.len() as f64
    }

    pub(super) fn modular_nanos(&self) -> f64 {
        self.probes * (self.products * MODULAR_PRODUCT + MODULAR_INTERPOLATION)
    }
}

fn cells(growth: &Growth) -> f64 {
    growth[..BITS].iter().map(|&degree| f64::from(degree) + 1.0).product()
}

fn combine(own: &mut Growth, other: &Growth, how: impl Fn(f32, f32) -> f32) {
    own.iter_mut().zip(other).for_each(|(own, &other)| *own = how(*own, other));
}

fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Degrees add up along the longest path, and over all the rows of an SCC, as in its determinant.
pub(super) fn estimate(system: &System, weights: &Weights) -> Option<Estimate> {
    let arity = weights.ring().arity();
    if arity > MOST_PARAMETERS {
        return None;
    }
    let mut known: Vec<Option<(Growth, bool)>> = vec![None; weights.len()];
    let mut of_weight = |weight: Weight| {
        *known[weight.index()].get_or_insert_with(|| {
            let mut growth = Growth::default();
            let Some(value) = weights.known(weight) else { return (growth, false) };
            for part in [value.numerator(), value.denominator()] {
                growth.iter_mut().zip(part.degrees()).for_each(|(own, degree)| *own = own.max(degree as f32));
                growth[BITS] = growth[BITS].max(part.coefficient_bits() as f32);
            }
            (growth, value.denominator().is_constant())
        })
    };
    let mut of_state = vec![Growth::default(); system.rows.len()];
    let (mut is_polynomial, mut dense_nanos, mut products) = (true, 0.0, 0.0);
    for (states, has_cycle) in system.components() {
        let (mut inside, mut below, mut edges) = (Growth::default(), Growth::default(), 0.0);
        for state in states.clone() {
            let mut row = Growth::default();
            for edge in system.rows.row(state) {
                let (growth, has_constant_denominator) = of_weight(edge.weight);
                is_polynomial &= has_constant_denominator && (edge.to < states.start || cells(&growth) == 1.0);
                combine(&mut row, &growth, larger);
                combine(&mut below, &of_state[edge.to as usize], larger);
                edges += 1.0;
            }
            combine(&mut inside, &row, |a, b| a + b);
        }
        combine(&mut inside, &below, |a, b| a + b);
        let own_products = if has_cycle { edges * (states.len() as f64).sqrt() } else { edges };
        products += own_products;
        dense_nanos +=
            own_products * (DENSE_OPERATION + DENSE_WORD * cells(&inside) * (1.0 + f64::from(inside[BITS]) / 64.0));
        of_state[states.start as usize..states.end as usize].fill(inside);
    }
    let mut top = Growth::default();
    system.roots.iter().for_each(|&root| combine(&mut top, &of_state[root as usize], larger));
    let probes =
        (cells(&top) + if arity > 0 { POINTS_PER_BLOCK } else { 0.0 }) * (2.0 + f64::from(top[BITS]) / BITS_PER_PRIME);
    Some(Estimate {
        is_polynomial,
        degrees: top[..arity].iter().map(|&degree| degree as u64).collect(),
        dense_nanos,
        probes,
        products,
    })
}

/// Rigorous bounds on the total degree and the bits of a solution's numerator and denominator.
/// By Cramer's rule both are determinants of the rows with their denominators cleared.
pub(super) fn cramer_bounds(system: &System, weights: &Weights) -> SizeBound {
    let size_bounds = weights.size_bounds();
    system.rows.iter().fold(SizeBound::default(), |sum, (_, row)| {
        let with = |is_integral: bool| {
            row.iter()
                .map(|edge| size_bounds[edge.weight.index()])
                .filter(move |own| own.1 == is_integral)
                .map(|own| own.0)
        };
        with(false).fold(sum.plus(SizeBound::of_sum(with(true))), SizeBound::plus)
    })
}
