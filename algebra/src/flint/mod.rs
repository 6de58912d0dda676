//! The safe wrapper over FLINT. Each type owns one initialised FLINT object and clears it on drop.

mod arena;
mod ball;
mod exponents;
mod factor;
mod failure;
mod frame;
mod integer;
mod limbs;
mod memory;
mod nmod;
mod nmod_mpoly;
mod operations;
mod paging;
mod poly;
mod ring;

pub(crate) use arena::{PolyArena, Stored};
pub(crate) use ball::Ball;
pub use failure::on_flint_failure;
pub(crate) use integer::{is_prime, reconstruct_rational};
pub(crate) use limbs::add_multiple;
pub(crate) use memory::release_thread_caches;
pub use memory::{GuardedAllocator, on_exhaustion};
pub(crate) use nmod::ModPoly;
pub(crate) use nmod_mpoly::{Terms, cancel_modulo};
pub use poly::Poly;
pub(crate) use poly::{MAX_DEGREE, Monomial};
pub use ring::Ring;
