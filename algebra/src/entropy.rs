//! Random numbers that no seed and no input can foresee. A chance of error is a chance over these:
//! under a fixed seed, some input would be wrong every time.

/// Draws from the operating system, a buffer at a time.
#[derive(Debug, Default)]
pub(crate) struct Entropy(Vec<u64>);

impl Entropy {
    pub(crate) fn word(&mut self) -> u64 {
        if self.0.is_empty() {
            let mut bytes = [0; 512];
            getrandom::fill(&mut bytes).expect("the operating system gives random numbers");
            self.0.extend(bytes.as_chunks().0.iter().copied().map(u64::from_ne_bytes));
        }
        self.0.pop().unwrap_or_default()
    }
}
