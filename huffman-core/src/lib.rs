//! Builds and analyses prefix codes, in exact arithmetic.
//!
//! ```
//! use huffman_core::{Code, Source};
//!
//! let source = Source::from_probabilities([('A', 0.4), ('B', 0.3), ('C', 0.2), ('D', 0.1)])?;
//! let code = Code::huffman(&source);
//!
//! assert!(code.lengths().eq([1, 2, 3, 3]));
//! assert_eq!(code.measures(&source)?.average_length, "1.9".parse()?);
//!
//! let digits = code.encode(['B', 'A', 'D'])?;
//! assert_eq!(code.decode(&digits)?, ['B', 'A', 'D']);
//! # Ok::<(), huffman_core::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | Describe symbols and their weights | [`Source`], [`Rational`] |
//! | Build a Huffman, Fano, Shannon or fixed-length code, in any radix | [`Code::huffman`], [`CodeBuilder`] |
//! | Code several symbols at a time | [`Extension`] |
//! | Import a code | [`Code::from_lengths`], [`Code::from_codewords`], [`kraft_sum`] |
//! | Judge a code | [`Code::measures`], [`classify`] |
//! | Show the working | [`Reduction`], [`Code::tree`] |
//! | Code a message as digits | [`Code::encode`], [`Code::decode`] |
//! | Code a message as packed bits | [`BitEncoder`], [`BitDecoder`] |
//! | Get code lengths for bytes without allocating | [`byte_code`] |
//!
//! The same symbols and weights in the same order give the same code on every machine. Input past
//! one of the [`limits`] is an error.
//!
//! No feature is on by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `weight-table` | The module `weight_table`, which reads a source from CSV, TSV or typed text |
//! | `draw` | The module `draw`, which writes a tree as SVG, DOT or text |
//! | `serde` | `Serialize` and `Deserialize` for [`Code`] |

#![forbid(unsafe_code)]

pub mod byte_code;
#[cfg(feature = "draw")]
pub mod draw;
pub mod limits;
#[cfg(feature = "weight-table")]
pub mod weight_table;

mod alphabet;
mod bits;
mod builder;
mod classify;
mod code;
mod codewords;
mod construct;
mod digits;
mod error;
mod extension;
mod measures;
mod radix;
mod ranking;
mod rational;
mod reduction;
#[cfg(feature = "serde")]
mod saved;
mod shape;
mod source;
mod tree;
mod weights;

pub use bitstream_io;

pub use crate::bits::{BitDecoder, BitEncoder};
pub use crate::builder::{CodeBuilder, Method, Ties};
pub use crate::classify::{Class, Verdict, Witness, classify};
pub use crate::code::Code;
pub use crate::error::Error;
pub use crate::extension::Extension;
pub use crate::measures::{Measures, kraft_sum};
pub use crate::radix::Radix;
pub use crate::rational::Rational;
pub use crate::reduction::{ReducedSymbol, Reduction};
pub use crate::source::Source;
pub use crate::tree::{Node, NodeKind, Tree};

/// Runs the example in the guide.
#[cfg(doctest)]
#[doc = include_str!("../../docs/designing-codes.md")]
struct Guide;
