//! Sections "Streams" and "Datagrams".

use super::block::{Framing, Stream};
use super::conventions::Input;
use super::history::State;
use super::{CUT, Decoded, Feature, Refusal, Rule, Shared, must};

/// Decodes one or more streams.
pub(crate) fn streams(bytes: &[u8], shared: &Shared) -> Result<Decoded, Refusal> {
    let mut input = Input::new(bytes);
    let mut decoded = Decoded::default();
    loop {
        let mut stream = item(&mut input, |input| header(input, shared, &mut decoded))?;
        if stream.framing == Framing::Messages {
            message_stream(&mut input, &mut stream, &mut decoded)?;
        } else {
            byte_stream(&mut input, &mut stream, &mut decoded)?;
        }
        if input.rest().is_empty() {
            return Ok(decoded);
        }
        decoded.features.insert(Feature::JoinedStreams);
    }
}

/// Decodes a datagram.
pub(crate) fn datagram(bytes: &[u8], shared: &Shared) -> Result<Decoded, Refusal> {
    let mut input = Input::new(bytes);
    let mut decoded = Decoded::default();
    decoded.features.insert(Feature::Datagram);
    let mut stream = item(&mut input, |input| {
        let first = input.u8()?;
        let version = version(first >> 4)?;
        must(first & 4 == 0, "flag bit 2 must be zero")?;
        begin(input, Framing::Datagram, version, first & 15, shared, &mut decoded)
    })?;
    item(&mut input, |input| stream.block(input, &mut decoded))?;
    item(&mut input, |input| must(input.rest().is_empty(), "nothing may follow a datagram"))?;
    Ok(decoded)
}

/// Reads an item, and on failure says where it began.
fn item<T>(
    input: &mut Input<'_>,
    read: impl FnOnce(&mut Input<'_>) -> Result<T, Rule>,
) -> Result<T, Refusal> {
    let offset = input.position();
    read(input).map_err(|rule| Refusal { rule, offset })
}

fn header(input: &mut Input<'_>, shared: &Shared, decoded: &mut Decoded) -> Result<Stream, Rule> {
    for magic in [0xF0, 0x48, 0x55, 0x46] {
        must(input.u8()? == magic, "a stream must begin with its magic")?;
    }
    let version = version(input.u8()?)?;
    let flags = input.u8()?;
    must(input.u8()? == !flags, "the flags must be followed by their inverse")?;
    must(flags >> 4 == 0 || version > 1, "history must be zero in version 1")?;
    let (framing, feature) = match flags & 4 {
        0 => (Framing::Bytes, Feature::ByteStream),
        _ => (Framing::Messages, Feature::MessageStream),
    };
    decoded.features.insert(feature);
    begin(input, framing, version, flags, shared, decoded)
}

fn version(number: u8) -> Result<u8, Rule> {
    must((1..=3).contains(&number), "the version must be 1, 2 or 3").map(|()| number)
}

/// Applies the flags other than bit 2, and reads the id that they announce.
fn begin(
    input: &mut Input<'_>,
    framing: Framing,
    version: u8,
    flags: u8,
    shared: &Shared,
    decoded: &mut Decoded,
) -> Result<Stream, Rule> {
    let checksums = flags & 1 != 0;
    decoded.features.extend([Feature::Version(version), Feature::Checksum(checksums)]);
    must(flags & 8 == 0 || version == 3, "only version 3 may have a dictionary")?;
    must(flags & 0b1010 != 0b1010, "flag bits 1 and 3 must not both be set")?;
    let (mut current, mut dictionary) = (None, None);
    if flags & 2 != 0 {
        let id = input.u32()?;
        let shared = shared.table.as_ref().filter(|shared| shared.id == id);
        current = Some(shared.ok_or("the decoder must have the shared table")?.table.clone());
        decoded.features.insert(Feature::SharedTable);
    }
    if flags & 8 != 0 {
        let id = input.u32()?;
        let shared = shared.dictionary.as_ref().filter(|shared| shared.id == id);
        dictionary = Some(shared.ok_or("the decoder must have the dictionary")?);
        decoded.features.insert(Feature::Dictionary);
    }
    let history = flags >> 4;
    must(history <= if version == 2 { 7 } else { 14 }, "history must be within its limit")?;
    let window = if history == 0 { 0 } else { 512 << history };
    decoded.features.extend((window > 0).then_some(Feature::History { window }));
    let first = State::first(version, window, current.as_ref(), dictionary);
    let state = first.clone();
    Ok(Stream { framing, version, checksums, current, first, state, index: 0, in_message: false })
}

fn byte_stream(
    input: &mut Input<'_>,
    stream: &mut Stream,
    decoded: &mut Decoded,
) -> Result<(), Refusal> {
    let start = decoded.content.len();
    while input.rest().first() != Some(&0x0F) {
        item(input, |input| stream.block(input, decoded))?;
    }
    let length = (decoded.content.len() - start) as u64;
    item(input, |input| {
        input.u8()?;
        must(input.varint(9)? == length, "the end marker must give the length of the content")
    })
}

fn message_stream(
    input: &mut Input<'_>,
    stream: &mut Stream,
    decoded: &mut Decoded,
) -> Result<(), Refusal> {
    let blocks_before = decoded.blocks.len();
    loop {
        item(input, |input| stream.block(input, decoded))?;
        let may_end = !stream.in_message && decoded.blocks.len() > blocks_before;
        if input.rest().is_empty() {
            return item(input, |_| must(may_end, CUT));
        }
        if may_end && input.rest()[0] == 0xF0 {
            decoded.features.insert(Feature::JoinedMessageStreams);
            return Ok(());
        }
    }
}
