//! The random generator that places samples.

/// A linear congruential generator, with the constants of the 32-bit PCG.
///
/// Seeded with a block's checksum, it picks places that no pattern in the block can line up with.
/// It is written out here because the compressed bytes depend on its exact sequence.
#[derive(Clone, Copy)]
pub(super) struct Rng(pub(super) u32);

impl Rng {
    /// A number below `bound`.
    #[inline]
    pub(super) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        ((u64::from(self.0) * bound as u64) >> 32) as usize
    }

    /// A generator that gives other numbers than this one.
    #[inline]
    pub(super) fn fork(self) -> Self {
        Self(!self.0)
    }
}
