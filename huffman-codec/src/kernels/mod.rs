//! The hot loops: one module for each instruction set, behind the safe methods of [`Kernel`].
//!
//! A routine works on whole rows of 64 bytes. The methods in [`lanes`] and [`transforms`] check its
//! preconditions, and pass a partial last row through a padded copy. So every instruction set sees
//! the same rows. Only `unpair` and the serial decoder can find their input invalid, and the tests hold
//! every kernel to the same verdict.

#![allow(unsafe_code)]

/// The entry of [`Routines`] that `$kernel` has, such as `merge` or `records.join`.
///
/// Each use picks among constants, and no table exists at run time. So a program holds only the
/// routines that it can reach: one that never compresses has none of the encoder's.
macro_rules! routine {
    ($kernel:expr, $($entry:ident).+) => {{
        use $crate::kernels::{self, InstructionSet};
        match $kernel.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => const { kernels::avx512::ROUTINES.$($entry).+ },
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => const { kernels::avx2::ROUTINES.$($entry).+ },
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Sse4 => const { kernels::sse4::ROUTINES.$($entry).+ },
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            InstructionSet::Neon => const { kernels::neon::ROUTINES.$($entry).+ },
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            InstructionSet::Simd128 => const { kernels::simd128::ROUTINES.$($entry).+ },
            InstructionSet::Portable => const { kernels::portable::ROUTINES.$($entry).+ },
        }
    }};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod buffer;
mod checksum;
mod compare;
mod copy;
mod lanes;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod parts;
mod portable;
mod prefetch;
pub(crate) mod records;
mod repeats;
mod search;
mod serial;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod shuffle_based;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod simd128;
pub(crate) mod spelling;
#[cfg(target_arch = "x86_64")]
mod sse4;
mod statistics;
#[cfg(test)]
mod tests;
mod transforms;
#[cfg(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_endian = "little"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod vector;

use std::{fmt, str::FromStr};

pub(crate) use self::buffer::{Arena, Buffer, Sink, Temporary};
use self::buffer::{Out, OutSlice};
#[cfg(feature = "rayon")]
pub(crate) use self::buffer::{Region, Regions};
pub(crate) use self::copy::{
    COPY_PADDING, SequenceError, SequenceReader, Sources, copy_sequences, has_long_matches,
};
pub(crate) use self::lanes::{MERGE_LEAD, MERGE_SLACK, ZeroSide};
pub(crate) use self::parts::{SequenceSymbols, count_new_ranks};
use self::prefetch::Lines;
pub(crate) use self::prefetch::Prefetch;
pub(crate) use self::repeats::{
    MIN_MATCH, Match, MatchFinder, RepeatsReader, SEARCH_LOOKAHEAD, count_new_offsets, part_rooms,
};
pub(crate) use self::search::{
    Index, IndexedDictionary, Key, Parse, Search, Text, hash_multiplier,
};
pub(crate) use self::serial::{VectorCodewords, VectorTable};
pub(crate) use self::statistics::{
    Counts, HistogramSummary, LagCosts, SAMPLE_WINDOW, SampleWindow, WINDOW_LOOKBACK, log2,
};
pub(crate) use self::transforms::{ESCAPE_NIBBLE, MAX_LAG, PairAlphabet};
use crate::error::SettingError;

/// The unit of work of every routine, in bytes.
pub(crate) const ROW: usize = 64;

pub(crate) type Row = [u8; ROW];
/// One bit for each byte of a row, the first byte's in the lowest bit of the first byte.
type Word = [u8; ROW / 8];
type OutRow = [Out; ROW];

/// How far past its last row `unpack` may read.
const UNPACK_SLACK: usize = 16;

/// What a routine that may write a block's content does beside its own work.
#[derive(Default)]
struct Extras<'a> {
    /// What to prefetch.
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    ahead: Lines,
    /// What to fold each row of output into. Only a kernel with `folds_crc` is given one.
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    residue: Option<&'a mut checksum::Residue>,
}

/// One instruction set's routines. [`portable`] says what each does, in plain Rust.
///
/// # Safety
///
/// A routine may be called only if `detect` is true and the condition stated on it holds. It must
/// initialise all the output that it is documented to write.
#[allow(clippy::type_complexity)]
struct Routines {
    name: &'static str,
    detect: fn() -> bool,
    count_ones: unsafe fn(words: &[Word]) -> usize,
    /// There is one word for each row. Each source has `MERGE_LEAD` bytes before its symbols, and a
    /// row more than the words ask of it.
    merge: unsafe fn(
        words: &[Word],
        zeros: ZeroSide<'_>,
        ones: &[u8],
        out: &mut [OutRow],
        extras: Extras<'_>,
    ) -> usize,
    /// `width` is 1 to 7, and `packed` has `UNPACK_SLACK` bytes more than the rows need.
    unpack: unsafe fn(
        packed: &[u8],
        width: usize,
        symbols: &[u8; 128],
        out: &mut [OutRow],
        ahead: Lines,
    ),
    /// `out` is as long as `rows`.
    translate: unsafe fn(rows: &[Row], table: &[u8; 256], out: &mut [OutRow]),
    /// `zeros` and `words` are as long as `rows`.
    partition: unsafe fn(
        rows: &mut [Row],
        threshold: u8,
        zeros: Option<&mut [Row]>,
        words: &mut [[Out; 8]],
        ahead: Lines,
    ) -> usize,
    /// `width` is 1 to 7, and `out` has a row more than the packed bits need.
    pack: unsafe fn(rows: &[Row], base: u8, width: usize, out: &mut [Out]),
    /// `pairs` has one entry for each row, and `escapes` is as long as all the rows.
    pair: unsafe fn(
        rows: &[Row],
        alphabet: &PairAlphabet,
        pairs: &mut [[Out; ROW / 2]],
        escapes: &mut [Out],
    ) -> usize,
    /// `out` is as long as `pairs`. The escapes start after `MERGE_LEAD` bytes.
    unpair: unsafe fn(
        pairs: &[[u8; ROW / 2]],
        alphabet: &[u8; 16],
        escapes: &[u8],
        out: &mut [OutRow],
        extras: Extras<'_>,
    ) -> Option<usize>,
    /// There are 2, 4 or 8 planes of equal length, which add up to `rows`.
    split: unsafe fn(rows: &[Row], planes: &mut [&mut [OutRow]]),
    /// There are 2, 4 or 8 planes of equal length, which add up to `out`.
    join: unsafe fn(planes: &[&[Row]], out: &mut [OutRow], extras: Extras<'_>),
    delta: unsafe fn(values: &[u8], earlier: &[u8], width: usize, out: &mut [Out]),
    /// As for `join`, or there is one plane. `lag` is a multiple of their number, up to `MAX_LAG`.
    undelta: unsafe fn(planes: &[&[Row]], lag: usize, out: &mut [OutRow], extras: Extras<'_>),
    encode_serial: Option<serial::Encode>,
    decode_serial: Option<serial::Decode>,
    extend_crc: unsafe fn(crc: u32, bytes: &[u8]) -> u32,
    /// Whether the routines that take [`Extras`] fold their output into its residue.
    folds_crc: bool,
    count: unsafe fn(bytes: &[u8], counts: &mut Counts),
    summarize: unsafe fn(counts: &Counts) -> HistogramSummary,
    lag_costs: unsafe fn(windows: [&SampleWindow; 8], costs: &mut LagCosts),
    records: records::Routines,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Sse4,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128,
    Portable,
}

/// The kernels of this build, fastest first.
const BUILT: &[InstructionSet] = &[
    #[cfg(target_arch = "x86_64")]
    InstructionSet::Avx512,
    #[cfg(target_arch = "x86_64")]
    InstructionSet::Avx2,
    #[cfg(target_arch = "x86_64")]
    InstructionSet::Sse4,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    InstructionSet::Neon,
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    InstructionSet::Simd128,
    InstructionSet::Portable,
];

const NAMES: [&str; 6] = ["avx512", "avx2", "sse4", "neon", "simd128", "portable"];

/// A set of hot loops that this CPU can run.
///
/// All kernels write the same bytes and refuse the same input; only their speed differs. A value
/// exists only after its instructions were detected, so any value is safe to use. The default is
/// the fastest. Parse `auto`, `portable`, `sse4`, `avx2`, `avx512`, `neon` or `simd128` to get
/// another. WebAssembly has `simd128` only if it is built with `-C target-feature=+simd128`.
///
/// ```
/// use huffman_codec::{Builder, Kernel};
///
/// let kernel: Kernel = "portable".parse()?;
/// let compressor = Builder::new().kernel(kernel).compressor();
/// # Ok::<(), huffman_codec::SettingError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Kernel(InstructionSet);

impl Kernel {
    /// The kernels that this CPU can run, fastest first. The last is `portable`.
    pub fn available() -> impl Iterator<Item = Self> {
        BUILT.iter().map(|&set| Self(set)).filter(|kernel| routine!(kernel, detect)())
    }

    /// The name that parses to this kernel.
    pub fn name(self) -> &'static str {
        routine!(self, name)
    }

    /// Whether this kernel has detected AVX2 and the bit instructions that came with it.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn has_avx2(self) -> bool {
        matches!(self.0, InstructionSet::Avx512 | InstructionSet::Avx2)
    }

    /// Runs `work`, which must be inlined, compiled for BMI2 if this kernel has it. Scalar bit streams
    /// gain up to a tenth from its shifts, which take their count in any register.
    #[inline(always)]
    pub(crate) fn with_bit_instructions<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx2() {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
            fn run<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            // SAFETY: both kernels detect these features.
            return unsafe { run(work) };
        }
        work()
    }
}

impl Default for Kernel {
    fn default() -> Self {
        Self::available().next().unwrap_or(Self(InstructionSet::Portable))
    }
}

impl FromStr for Kernel {
    type Err = SettingError;

    fn from_str(name: &str) -> Result<Self, SettingError> {
        if name == "auto" {
            return Ok(Self::default());
        }
        Self::available().find(|kernel| kernel.name() == name).ok_or_else(|| {
            let available = Self::available().map(Self::name).collect::<Vec<_>>().join(", ");
            SettingError::new(if NAMES.contains(&name) {
                format!("this CPU cannot run the {name} kernel; it can run {available}")
            } else {
                format!("no kernel is called {name:?}; this CPU can run {available}")
            })
        })
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.name()).finish()
    }
}

/// `bytes`, followed by copies of `filler`.
#[inline]
fn padded<const N: usize>(bytes: &[u8], filler: u8) -> [u8; N] {
    let mut whole = [filler; N];
    whole[..bytes.len()].copy_from_slice(bytes);
    whole
}

/// Tells the compiler that the path of the call is seldom taken.
#[cold]
#[inline(always)]
pub(crate) fn cold_path() {}
