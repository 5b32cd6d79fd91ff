//! How much size the choices for a part give up for speed.

/// Coding parts is most of the work at level 1, but a tenth of it in an extended block. There the
/// same time is better spent on size.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Multiplies each saving that a deeper tree or a level of pairs must bring to pay for its time.
    pub(super) time_cost: f32,
    /// Multiplies the size of a part's sample.
    pub(super) sampling: usize,
}

impl Effort {
    pub(super) const FAST: Self = Self { time_cost: 1.0, sampling: 1 };
    /// On documents this saves over 1% in size, for about 3% in time.
    pub(super) const THOROUGH: Self = Self { time_cost: 0.35, sampling: 3 };
}
