//! The limits that a user sets on a decoder.

use super::block_header::Descriptor;
use crate::{
    error::{ErrorKind, Fault},
    settings::Builder,
};

/// Each is checked against a block's header, before its body has arrived.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// The most content in all streams together.
    max_output: u64,
    pub(crate) max_message: usize,
}

impl Limits {
    pub(crate) const NONE: Self = Self { max_output: u64::MAX, max_message: usize::MAX };

    /// For a decoder that joins all blocks into one sequence of bytes.
    pub(crate) fn for_bytes(settings: &Builder) -> Self {
        Self { max_output: settings.max_output, ..Self::NONE }
    }

    /// For a decoder that hands over messages.
    #[cfg(feature = "tokio")]
    pub(crate) fn for_messages(settings: &Builder) -> Self {
        Self { max_message: settings.max_frame_length, ..Self::NONE }
    }

    /// Checks a block that follows `output` bytes in all, and `message` bytes of its message.
    #[inline]
    pub(super) fn check(
        &self,
        block: Descriptor,
        output: u64,
        message: usize,
    ) -> Result<(), Fault> {
        // A message that goes on has at least one more byte.
        if message.saturating_add(block.len + usize::from(block.more)) > self.max_message {
            Err(Fault::new(ErrorKind::MessageLimit(self.max_message)))
        } else if output.saturating_add(block.len as u64) > self.max_output {
            Err(Fault::new(ErrorKind::OutputLimit(self.max_output)))
        } else {
            Ok(())
        }
    }
}
