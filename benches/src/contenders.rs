//! This codec and its peers behind one interface. All reuse their contexts and buffers.

use std::str::FromStr;

use anyhow::Context;
use huffman_codec::{Builder, Compressor, Decompressor, Kernel, Transform};
use miniz_oxide::{deflate::core as deflate, inflate::core as inflate};

use crate::{
    huff0::Huff0,
    numbers::{NumberType, Pco},
};

/// A compressor under test. It panics if it fails.
pub trait Contender: Send {
    /// Its heading in a table.
    fn name(&self) -> String;

    /// Whether it takes only columns of numbers, whose type it must be told.
    fn needs_type(&self) -> bool {
        false
    }

    /// Tells it the type of the columns that follow.
    fn set_type(&mut self, _numbers: NumberType) {}

    /// Comes before a series of calls to [`Self::encode`].
    fn begin_encoding(&mut self) {}

    /// Compresses to the start of `out`, and returns the size.
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize;

    /// Comes before the results of that series are decoded, in order.
    fn begin_decoding(&mut self) {}

    /// Decompresses `len` bytes to the start of `out`.
    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>);
}

/// Makes `buffer` at least `len` long. It never shrinks, so a warm peer pays for no zeroing.
pub(crate) fn grow(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        buffer.resize(len, 0);
    }
    buffer
}

/// huff0, which speeds are stated against.
pub fn baseline() -> Box<dyn Contender> {
    Box::new(Huff0::new())
}

/// The other compressors, and a plain copy as the ceiling.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    /// zstd at this level
    Zstd(i32),
    /// lz4_flex
    Lz4,
    /// Snappy
    Snap,
    /// DEFLATE without matches
    Deflate,
    /// pcodec, on the files whose type is known
    Pco,
    /// A plain copy
    Memcpy,
}

impl Peer {
    /// A new instance.
    pub fn contender(self) -> Box<dyn Contender> {
        match self {
            Self::Zstd(level) => Box::new(Zstd::new(level)),
            Self::Lz4 => Box::new(Lz4),
            Self::Snap => Box::new(Snap(snap::raw::Encoder::new())),
            Self::Deflate => Box::new(Deflate::new()),
            Self::Pco => Box::new(Pco::default()),
            Self::Memcpy => Box::new(Memcpy),
        }
    }
}

impl FromStr for Peer {
    type Err = anyhow::Error;

    fn from_str(name: &str) -> anyhow::Result<Self> {
        Ok(match name {
            "lz4" => Self::Lz4,
            "snap" => Self::Snap,
            "deflate" => Self::Deflate,
            "pco" => Self::Pco,
            "memcpy" => Self::Memcpy,
            _ => name
                .strip_prefix("zstd")
                .and_then(|level| level.parse().ok())
                .filter(|level| (1..=19).contains(level))
                .map(Self::Zstd)
                .context("the peers are zstd1 to zstd19, lz4, snap, deflate, pco and memcpy")?,
        })
    }
}

/// This codec at level 1, with checksums on.
pub fn ours(kernel: Kernel, transform: Transform, threads: usize) -> Box<dyn Contender> {
    let builder = Builder::new().kernel(kernel).transform(transform).threads(threads);
    with_settings(format!("{kernel} {transform}"), &builder)
}

/// This codec with any settings.
pub fn with_settings(name: String, builder: &Builder) -> Box<dyn Contender> {
    Box::new(Ours { name, compressor: builder.compressor(), decompressor: builder.decompressor() })
}

struct Ours {
    name: String,
    compressor: Compressor,
    decompressor: Decompressor,
}

impl Contender for Ours {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        out.clear();
        self.compressor.compress_into(input, out);
        out.len()
    }

    fn decode(&mut self, packed: &[u8], _len: usize, out: &mut Vec<u8>) {
        out.clear();
        self.decompressor.decompress_into(packed, out).expect("our own output decodes");
    }
}

struct Zstd {
    level: i32,
    compressor: zstd::bulk::Compressor<'static>,
    decompressor: zstd::bulk::Decompressor<'static>,
}

impl Zstd {
    fn new(level: i32) -> Self {
        let compressor = zstd::bulk::Compressor::new(level).expect("the level exists");
        Self { level, compressor, decompressor: Default::default() }
    }
}

impl Contender for Zstd {
    fn name(&self) -> String {
        format!("zstd -{}", self.level)
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        let out = grow(out, zstd::zstd_safe::compress_bound(input.len()));
        self.compressor.compress_to_buffer(input, out).expect("zstd encodes")
    }

    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>) {
        self.decompressor.decompress_to_buffer(packed, grow(out, len)).expect("zstd decodes");
    }
}

struct Lz4;

impl Contender for Lz4 {
    fn name(&self) -> String {
        "lz4_flex".into()
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        let out = grow(out, lz4_flex::block::get_maximum_output_size(input.len()));
        lz4_flex::compress_into(input, out).expect("lz4 encodes")
    }

    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>) {
        lz4_flex::decompress_into(packed, grow(out, len)).expect("lz4 decodes");
    }
}

struct Snap(snap::raw::Encoder);

impl Contender for Snap {
    fn name(&self) -> String {
        "snap".into()
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        self.0
            .compress(input, grow(out, snap::raw::max_compress_len(input.len())))
            .expect("snap encodes")
    }

    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>) {
        snap::raw::Decoder::new().decompress(packed, grow(out, len)).expect("snap decodes");
    }
}

/// Raw DEFLATE from miniz_oxide, with the strategy that finds no matches.
struct Deflate(Box<deflate::CompressorOxide>, Box<inflate::DecompressorOxide>);

impl Deflate {
    fn new() -> Self {
        let strategy = deflate::CompressionStrategy::HuffmanOnly as i32;
        let flags = deflate::create_comp_flags_from_zip_params(1, -15, strategy);
        Self(Box::new(deflate::CompressorOxide::new(flags)), Box::default())
    }
}

impl Contender for Deflate {
    fn name(&self) -> String {
        "deflate-huff".into()
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        self.0.reset();
        let out = grow(out, input.len() + input.len() / 8 + 1024);
        let (status, _, size) =
            deflate::compress(&mut self.0, input, out, deflate::TDEFLFlush::Finish);
        assert_eq!(status, deflate::TDEFLStatus::Done);
        size
    }

    fn decode(&mut self, packed: &[u8], len: usize, out: &mut Vec<u8>) {
        self.1.init();
        let flags = inflate::inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF;
        let (status, ..) = inflate::decompress(&mut self.1, packed, grow(out, len), 0, flags);
        assert_eq!(status, miniz_oxide::inflate::TINFLStatus::Done);
    }
}

struct Memcpy;

impl Contender for Memcpy {
    fn name(&self) -> String {
        "memcpy".into()
    }

    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) -> usize {
        input.clone_into(out);
        input.len()
    }

    fn decode(&mut self, packed: &[u8], _len: usize, out: &mut Vec<u8>) {
        packed.clone_into(out);
    }
}
