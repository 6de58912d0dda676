//! Cancelling two multivariate polynomials modulo a word-sized prime.

use flint3_sys as sys;
use std::mem::MaybeUninit;

/// Exponents and coefficient of each term, in rising lexicographic order.
pub(crate) type Terms = Vec<(Vec<u64>, u64)>;

/// The two parts without their gcd; `None` if FLINT cannot compute it.
/// Each term has `arity` exponents, at least one.
pub(crate) fn cancel_modulo(prime: u64, arity: usize, parts: &[Terms; 2]) -> Option<[Terms; 2]> {
    assert!(arity > 0 && parts.iter().flatten().all(|term| term.0.len() == arity && (1..prime).contains(&term.1)));
    super::memory::release_caches_with_thread();
    let mut context = MaybeUninit::zeroed();
    // SAFETY: the context and the five polynomials are initialised first and cleared last. Every exponent vector has
    // one entry for each variable, and only terms that exist are read.
    unsafe {
        sys::nmod_mpoly_ctx_init(context.as_mut_ptr(), arity as i64, sys::ordering_t_ORD_LEX, prime);
        let context = context.as_mut_ptr();
        let mut polys = [(); 5].map(|()| {
            let mut poly = MaybeUninit::uninit();
            sys::nmod_mpoly_init(poly.as_mut_ptr(), context);
            poly.assume_init()
        });
        for (poly, terms) in polys.iter_mut().zip(parts) {
            terms.iter().rev().for_each(|term| sys::nmod_mpoly_push_term_ui_ui(poly, term.1, term.0.as_ptr(), context));
        }
        let [a, b, gcd, lhs_cofactor, rhs_cofactor] = &mut polys;
        let read = |poly: &mut sys::nmod_mpoly_struct| {
            let term = |number: i64| {
                let mut exponents = vec![0; arity];
                sys::nmod_mpoly_get_term_exp_ui(exponents.as_mut_ptr(), poly, number, context);
                (exponents, sys::nmod_mpoly_get_term_coeff_ui(poly, number, context))
            };
            (0..poly.length).rev().map(term).collect()
        };
        let cancelled = (sys::nmod_mpoly_gcd_cofactors(gcd, lhs_cofactor, rhs_cofactor, a, b, context) != 0)
            .then(|| [lhs_cofactor, rhs_cofactor].map(read));
        polys.iter_mut().for_each(|poly| sys::nmod_mpoly_clear(poly, context));
        sys::nmod_mpoly_ctx_clear(context);
        cancelled
    }
}
