//! Microbenchmarks of the gcd, addition, interning and elimination: `make bench`.
//! A benchmark that ends in `flint` does the same work on the same operands with FLINT alone.

use criterion::{BatchSize, Criterion, criterion_group, criterion_main};
use ratchain::{Config, Method, Model};
use ratchain_algebra::{Arithmetic, Expanded, Factored, Fraction, Integer, Poly, Ring, Store, StoreOptions};
use ratchain_bench::Family;
use std::time::Duration;

fn ring() -> Ring {
    Ring::new(["p", "q"])
}

/// A dense polynomial of this degree in both variables.
fn dense(degree: u64, seed: u64) -> Poly {
    let mut rng = fastrand::Rng::with_seed(seed);
    let terms = (0..=degree)
        .flat_map(|p| (0..=degree).map(move |q| [p, q]))
        .map(|exponents| (Integer::from(rng.i32(1..1000)), exponents));
    Poly::from_terms(&ring(), terms).expect("the degree is small")
}

fn gcd(criterion: &mut Criterion) {
    let [shared, left, right] = [1, 2, 3].map(|seed| dense(6, seed));
    let (a, b) = (shared.mul(&left), shared.mul(&right));
    let fresh = || {
        let mut store = Store::new(&ring(), StoreOptions::default());
        let [a, b] = [&a, &b].map(|poly| store.intern(poly.clone()).1);
        (store, a, b)
    };
    criterion.bench_function("gcd/flint", |bencher| bencher.iter(|| a.gcd_cofactors(&b)));
    criterion.bench_function("gcd/refining", |bencher| {
        bencher.iter_batched(fresh, |(mut store, a, b)| store.gcd(&a, &b), BatchSize::SmallInput)
    });
    let (mut store, a, b) = fresh();
    criterion.bench_function("gcd/already-refined", |bencher| bencher.iter(|| store.gcd(&a, &b)));
}

/// Two fractions with a large common factor in their denominators.
fn add_with<A: Arithmetic>(criterion: &mut Criterion, name: &str, create: impl Fn() -> A) {
    let fresh = || {
        let mut arithmetic = create();
        let mut quotient = |seed: u64| arithmetic.import(&Fraction::new(&dense(2, seed), &dense(4, seed + 1))?);
        let [shared, left, right] = [10, 20, 30].map(|seed| quotient(seed).expect("the divisor is not 0"));
        let operands = [left, right].map(|own| arithmetic.mul(&shared, &own).expect("the degree is small"));
        (arithmetic, operands)
    };
    criterion.bench_function(name, |bencher| {
        bencher.iter_batched(fresh, |(mut arithmetic, [a, b])| arithmetic.add(&a, &b), BatchSize::SmallInput)
    });
}

fn addition(criterion: &mut Criterion) {
    add_with(criterion, "addition/factored", || Factored::new(&ring(), StoreOptions::default()));
    add_with(criterion, "addition/expanded", || Expanded::new(&ring()));
}

/// `sum + weight * value`, the step of every elimination, on polynomials that no factorization shortens.
fn row_update(criterion: &mut Criterion) {
    fn with<A: Arithmetic>(criterion: &mut Criterion, name: &str, mut arithmetic: A, operands: &[Poly; 3]) {
        let [sum, weight, value] =
            operands.each_ref().map(|poly| arithmetic.import(&poly.clone().into()).expect("the degree is small"));
        criterion.bench_function(name, |bencher| bencher.iter(|| arithmetic.add_product(&sum, &weight, &value)));
    }
    let (one, p) = (Poly::one(&ring()), Poly::variable(&ring(), 0));
    let power = |seed, exponent| dense(1, seed).pow(exponent).expect("the degree is small");
    for (size, exponent) in [("short", 2), ("long", 30)] {
        let operands = [power(1, exponent), one.sub(&p), power(2, exponent)];
        let [sum, weight, value] = &operands;
        let name = |arithmetic: &str| format!("row-update/{size}/{arithmetic}");
        criterion.bench_function(&name("flint"), |bencher| bencher.iter(|| sum.add(&weight.mul(value))));
        with(criterion, &name("factored"), Factored::new(&ring(), without_caches()), &operands);
        with(criterion, &name("expanded"), Expanded::new(&ring()), &operands);
    }
}

/// The store as `scc` and `elim` have it, so that a repeated operation is computed again.
fn without_caches() -> StoreOptions {
    let mut options = StoreOptions::default();
    (options.memo, options.gcd_cache, options.gcd_shortcuts) = (false, false, false);
    options
}

/// Most gcds of an elimination are 1.
fn coprime(criterion: &mut Criterion) {
    let (a, b) = (dense(8, 1), dense(2, 2));
    criterion.bench_function("coprime/flint", |bencher| bencher.iter(|| a.gcd_cofactors(&b)));
    let mut store = Store::new(&ring(), without_caches());
    let [a, b] = [a, b].map(|poly| store.intern(poly).1);
    criterion.bench_function("coprime/store", |bencher| bencher.iter(|| store.gcd(&a, &b)));
}

fn interning(criterion: &mut Criterion) {
    let polys: Vec<Poly> = (0..1000).map(|seed| dense(4, seed)).collect();
    let intern_all =
        |store: &mut Store, polys: Vec<Poly>| polys.into_iter().map(|poly| store.intern(poly).1).collect::<Vec<_>>();
    let fresh = || (Store::new(&ring(), StoreOptions::default()), polys.clone());
    criterion.bench_function("interning/1000-new", |bencher| {
        bencher.iter_batched(fresh, |(mut store, polys)| intern_all(&mut store, polys), BatchSize::SmallInput)
    });
    let (mut store, _) = fresh();
    criterion.bench_function("interning/1000-known", |bencher| {
        bencher.iter_batched(|| polys.clone(), |polys| intern_all(&mut store, polys), BatchSize::SmallInput)
    });
}

fn elimination(criterion: &mut Criterion) {
    for (name, constants) in
        [("brp", "N=16,MAX=2"), ("crowds", "CrowdSize=3,TotalRuns=4"), ("nand", "N=5,K=1"), ("grid", "N=5")]
    {
        let family = Family::parse(name).expect("the family is bundled");
        let model = Model::from_text(name, &family.text).constants(constants).property(family.property);
        for method in [Method::Scc, Method::Elim, Method::Param, Method::Auto] {
            let config = Config::new(method);
            let solve_time = || {
                model
                    .solve(&config)
                    .ok()?
                    .statistics()
                    .map(|statistics| Duration::from_secs_f64(statistics.solve_seconds))
            };
            criterion.bench_function(&format!("elimination/{name}/{method:?}").to_lowercase(), |bencher| {
                bencher.iter_custom(|runs| (0..runs).map(|_| solve_time().expect("the model solves")).sum());
            });
        }
    }
}

criterion_group! {
    name = kernels;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = gcd, coprime, addition, row_update, interning, elimination
}
criterion_main!(kernels);
