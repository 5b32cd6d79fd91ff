//! LZ77 across blocks: the history of version 2, and the window and dictionaries of version 3.
//!
//! A block's sequences have two layouts. Few of them are a [`bit_stream`], since a message of a
//! hundred bytes has far too little for parts. Many are [`parts`], which lanes decode. Both can use
//! the tables that the stream keeps for its [`fields`], so a message costs about the same in either.
//!
//! [`encoder`], [`learner`], [`fit`] and [`levels`] are what the encoder guesses. The rest follows from the
//! format.

mod bit_stream;
mod bits;
mod buffer;
mod codewords;
mod decoder;
mod encoder;
mod fields;
mod fit;
mod learner;
mod levels;
mod lookup;
mod parts;
mod primer;

pub(crate) use self::{
    decoder::WindowDecoder,
    encoder::{Context, WindowEncoder},
    fields::FIELDS,
    fit::fit_tables,
    levels::MAX_LEVEL,
    primer::Primer,
};
