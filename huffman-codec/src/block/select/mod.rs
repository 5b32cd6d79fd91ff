//! What the encoder guesses: which transform suits a block, and which table suits a part.
//!
//! Counting every byte would take longer than coding it, so every choice comes from a sample. None
//! of this is part of the format. Choices use only integer and basic IEEE arithmetic, so that every
//! CPU writes the same bytes.

mod chunk;
mod cost;
mod encoder;
mod learner;
mod pairs;
mod part;
mod probe;
mod records;
mod repeats;
mod rng;
mod sample;
mod table;

pub(crate) use self::chunk::ChunkChooser;
pub(crate) use self::encoder::{BodyEncoder, ENCODING_SLACK, TableMode};
pub(crate) use self::learner::Learner;
pub(in crate::block) use self::part::PartEncoder;
pub(crate) use self::probe::Transforms;
pub(crate) use self::table::reusable_code;
