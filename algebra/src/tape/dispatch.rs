//! One loop, compiled twice: for any processor, and for AVX2 with FMA.

pub(crate) fn has_vectors() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_vectors<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// `work` gains only what is inlined into it.
pub(crate) fn fastest<R>(work: impl FnOnce() -> R) -> R {
    if has_vectors() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the processor has both features.
        return unsafe { with_vectors(work) };
    }
    work()
}
