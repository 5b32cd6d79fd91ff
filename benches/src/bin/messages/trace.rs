//! Recorded messages, read from files.

use std::path::Path;

use anyhow::{Context, ensure};
use huffman_benches::corpus;

/// The messages of one direction of a connection.
pub(crate) struct Trace {
    pub(crate) name: String,
    /// Never empty. A static message has no reference count to update, as the peers' slices have none.
    pub(crate) messages: Vec<&'static [u8]>,
}

impl Trace {
    /// The bytes in all messages.
    pub(crate) fn content_len(&self) -> usize {
        self.messages.iter().map(|message| message.len()).sum()
    }

    /// The trace with its messages joined until each has at least `len` bytes, but for the last.
    pub(crate) fn joined(&self, len: usize) -> Self {
        let mut messages: Vec<Vec<u8>> = Vec::new();
        for message in &self.messages {
            match messages.last_mut().filter(|last| last.len() < len) {
                Some(last) => last.extend_from_slice(message),
                None => messages.push(message.to_vec()),
            }
        }
        // End to end, as recorded messages are.
        let mut rest: &'static [u8] = messages.concat().leak();
        let messages = messages.iter().filter_map(|it| rest.split_off(..it.len())).collect();
        Self { name: self.name.clone(), messages }
    }
}

/// Reads a file, or all files in a folder but its licence.
pub(crate) fn load(path: &Path) -> anyhow::Result<Vec<Trace>> {
    let inputs = corpus::load(path)?.into_iter().filter(|input| !input.name.starts_with("LICENSE"));
    let trace = |corpus::Input { name, bytes, .. }| {
        let bytes: &'static [u8] = bytes.leak();
        let messages = if name.ends_with(".frames") {
            frames(bytes).with_context(|| format!("{name} ends inside a message"))?
        } else {
            corpus::lines(bytes)
        };
        ensure!(!messages.is_empty(), "{name} has no messages");
        Ok(Trace { name, messages })
    };
    inputs.map(trace).collect()
}

/// The messages that are not empty. Each follows its length, a little-endian `u32`.
fn frames(mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let mut messages = Vec::new();
    while !bytes.is_empty() {
        let len = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
        messages.push(bytes.split_off(..len as usize)?);
    }
    messages.retain(|message| !message.is_empty());
    Some(messages)
}
