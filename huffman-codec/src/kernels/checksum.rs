//! The CRC-32 of a block. `crc32fast` computes it, and three kernels shorten its input first. `avx512`
//! also has a routine of its own for short messages.
//!
//! A CRC is the remainder of a message, read as a polynomial, so any shorter message with the same
//! remainder can stand in for it. `avx512` folds each row of output into such a *residue* while the
//! row is still in a register, which costs next to nothing beside the routine's loads and stores.
//! `sse4` and `simd128` fold with XOR alone, as they multiply without carry slowly or not at all.

use super::{Extras, Kernel, Lines, OutRow, ROW, Row, Sink, buffer::RunningCrc};

/// The CRC-32 polynomial without its top term, with the coefficient of `x^0` in the highest bit.
pub(super) const POLYNOMIAL: u32 = 0xEDB8_8320;

/// The rows in a residue. They are folded independently, which hides the latency of a multiply.
pub(super) const RESIDUE_ROWS: usize = 4;

/// A short message that has the same remainder as all the bytes so far.
pub(super) type Residue = [Row; RESIDUE_ROWS];

/// With fewer rows, making and reducing a residue takes longer than folding saves.
const MIN_FOLDED_ROWS: usize = 32;

/// Continues `crc`, which is zero at the start of a message, over `bytes`.
#[inline]
pub(super) fn extend_crc(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

/// The CRC of the message that `residue` stands for. The usual inversion of the first 32 bits is
/// part of the residue already, and this initial value turns it off.
pub(super) fn crc_of_residue(residue: &[u8]) -> u32 {
    extend_crc(u32::MAX, residue)
}

/// A residue for a message that has this CRC.
fn residue_of_crc(crc: u32) -> Residue {
    // A CRC register holds the message times `x^32`, so divide by `x` that many times.
    let divide =
        |value: u32, _| if value >> 31 == 1 { (value ^ POLYNOMIAL) << 1 | 1 } else { value << 1 };
    let mut residue = [[0; ROW]; RESIDUE_ROWS];
    residue[RESIDUE_ROWS - 1][ROW - 4..].copy_from_slice(&(0..32).fold(!crc, divide).to_le_bytes());
    residue
}

impl Kernel {
    /// The CRC-32 of `bytes`.
    #[inline]
    pub(crate) fn crc(self, bytes: &[u8]) -> u32 {
        self.extend_crc(0, bytes)
    }

    #[inline]
    fn extend_crc(self, crc: u32, bytes: &[u8]) -> u32 {
        // SAFETY: a `Kernel` exists only after detection.
        unsafe { routine!(self, extend_crc)(crc, bytes) }
    }

    /// Announces a call of [`Self::crc_since`] for the `len` bytes that `out` gets next, so that
    /// routines can do most of that work as they write.
    #[inline]
    pub(crate) fn expect_crc(self, len: usize, out: &mut Sink<'_>) {
        let pays = len >= MIN_FOLDED_ROWS * ROW && routine!(self, folds_crc);
        out.running_crc = pays.then_some(RunningCrc { end: out.len(), value: 0 });
    }

    /// The CRC-32 of what `out` holds from `start`, which is where [`Self::expect_crc`] was called.
    #[inline]
    pub(crate) fn crc_since(self, start: usize, out: &mut Sink<'_>) -> u32 {
        let known = out.running_crc.take().unwrap_or(RunningCrc { end: start, value: 0 });
        self.extend_crc(known.value, &out.written()[known.end..])
    }

    /// Runs `routine` on the next `rows` rows of `out`, and adds them to the running CRC if there is
    /// one. The caller then advances `out` by all of them, or gives up its content.
    #[inline(always)]
    pub(super) fn write_rows<R>(
        self,
        rows: usize,
        ahead: Lines,
        out: &mut Sink<'_>,
        routine: impl FnOnce(&mut [OutRow], Extras<'_>) -> R,
    ) -> R {
        let known = out.running_crc.filter(|_| rows >= MIN_FOLDED_ROWS);
        let mut residue = known
            .map(|known| residue_of_crc(self.extend_crc(known.value, &out.written()[known.end..])));
        let extras = Extras { ahead, residue: residue.as_mut() };
        let result = routine(&mut out.spare().as_chunks_mut().0[..rows], extras);
        if let Some(residue) = &residue {
            let value = crc_of_residue(residue.as_flattened());
            out.running_crc = Some(RunningCrc { end: out.len() + rows * ROW, value });
        }
        result
    }
}
