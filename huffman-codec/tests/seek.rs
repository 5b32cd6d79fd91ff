//! `SeekableReader`.

mod data;

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};

use huffman_codec::{Builder, CompressWriter, Dictionary, SeekableReader, Table, compress};
use rand::{Rng, rngs::SmallRng};

use crate::data::{log, noise, readings, rng, text};

const BLOCK: usize = 128 << 10;
const RUN: usize = 8 << 20;

fn level(level: u8) -> Builder {
    Builder::new().level(level)
}

/// One stream with a flush after each piece, and the offset at which each piece ends.
fn flushed<'a>(
    settings: &Builder,
    pieces: impl IntoIterator<Item = &'a [u8]>,
) -> (Vec<u8>, Vec<usize>) {
    let (mut writer, mut ends) = (CompressWriter::with_settings(Vec::new(), settings), Vec::new());
    for piece in pieces {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
        ends.push(writer.get_ref().len());
    }
    writer.try_finish().unwrap();
    (writer.into_inner(), ends)
}

fn pack(settings: &Builder, content: &[u8]) -> Vec<u8> {
    flushed(settings, [content]).0
}

#[cfg(feature = "tokio")]
fn messages(settings: &Builder, content: &[u8], len: usize) -> Vec<u8> {
    use tokio_util::codec::Encoder;

    let mut codec = settings.new_codec();
    let mut packed = bytes::BytesMut::new();
    for (index, message) in content.chunks(len).flat_map(|it| [it, &[]]).enumerate() {
        codec.set_isolated(index % 10 == 0);
        codec.encode(bytes::Bytes::copy_from_slice(message), &mut packed).unwrap();
    }
    packed.to_vec()
}

/// Every sort of stream, joined: their content, their bytes, and the settings that read them.
fn joined() -> (Vec<u8>, Vec<u8>, Builder) {
    let part = [log(700_000), noise(150_000), readings(600_000), vec![0; 200_000]].concat();
    let (table, dictionary) = (Table::train([&part]), Dictionary::from_content(&part[..9000]));
    let (mut content, mut packed) = (Vec::new(), Vec::new());
    for settings in [
        level(1),
        level(1).table(table.clone()).checksum(false),
        level(2),
        level(2).history(4096),
        level(3),
        level(3).history(0),
        level(3).dictionary(dictionary.clone()),
    ] {
        let short = &part[..60_000];
        content.extend([&part[..], short].concat());
        packed.extend([pack(&settings, &part), flushed(&settings, short.chunks(150)).0].concat());
        packed.extend(compress(b""));
        #[cfg(feature = "tokio")]
        for (data, len) in [(short, 200), (&part[..400_000], 150_000)] {
            content.extend(data);
            packed.extend(messages(&settings, data, len));
        }
    }
    (content, packed, Builder::new().table(table).dictionary(dictionary))
}

/// A seek, which may lead outside the content, and a length to read.
fn random_move(rng: &mut SmallRng, len: usize) -> (SeekFrom, u64) {
    let len = len as i64;
    let to = match rng.random_range(0..8) {
        0 => SeekFrom::End(rng.random_range(-len - len / 8..len / 8)),
        1 => SeekFrom::End(rng.random_range(-9..9)),
        2 | 3 => SeekFrom::Current(rng.random_range(-300_000..300_000)),
        _ => SeekFrom::Start(rng.random_range(0..len + len / 8) as u64),
    };
    (to, 1 << rng.random_range(0..19))
}

fn read_at(reader: &mut (impl Read + Seek), to: SeekFrom, len: u64) -> io::Result<(u64, Vec<u8>)> {
    let (position, mut bytes) = (reader.seek(to)?, Vec::new());
    reader.take(len).read_to_end(&mut bytes).map(|_| (position, bytes))
}

fn range(reader: &mut (impl Read + Seek), start: usize, len: usize) -> io::Result<Vec<u8>> {
    read_at(reader, SeekFrom::Start(start as u64), len as u64).map(|(_, bytes)| bytes)
}

fn open(packed: &[u8]) -> SeekableReader<Metered<'_>> {
    SeekableReader::new(Metered { input: Cursor::new(packed), read: 0, furthest: 0, lookback: 0 })
}

/// Counts the bytes that are read, and how far a seek goes back.
struct Metered<'a> {
    input: Cursor<&'a [u8]>,
    read: usize,
    furthest: u64,
    lookback: u64,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.read(buffer).inspect(|len| self.read += len)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.furthest = self.furthest.max(self.input.position());
        let position = self.input.seek(to)?;
        self.lookback = self.lookback.max(self.furthest.saturating_sub(position));
        Ok(position)
    }
}

#[test]
fn random_seeks_and_reads_agree_with_a_cursor() {
    let long = log(RUN / 8 + 1).repeat(17);
    let runs = (long.clone(), pack(&level(3), &long), Builder::new());
    for (content, packed, settings) in [joined(), runs] {
        // The input need not be at the start of its file.
        let packed = [b"junk", &packed[..]].concat();
        for seed in 0..12 {
            let (mut rng, mut model, mut input) =
                (rng(seed), Cursor::new(&content), Cursor::new(&packed));
            input.set_position(4);
            let mut reader = SeekableReader::with_settings(input, &settings);
            for _ in 0..25 {
                let (to, len) = random_move(&mut rng, content.len());
                let found = read_at(&mut reader, to, len).map_err(|it| it.kind());
                let expected = read_at(&mut model, to, len).map_err(|it| it.kind());
                assert!(found == expected, "seed {seed}, {to:?}, {:?}", found.err());
            }
        }
        let mut reader = SeekableReader::with_settings(Cursor::new(&packed[4..]), &settings);
        assert!(range(&mut reader, 0, usize::MAX).unwrap() == content);
    }
}

#[test]
fn a_flipped_bit_anywhere_gives_an_error_or_the_right_bytes() {
    let content = [text(300), vec![7; 128], noise(64), log(900)].concat();
    let mut inputs = Vec::new();
    for settings in [level(1), level(2), level(2).history(1024), level(3), level(3).history(0)] {
        inputs.push(flushed(&settings, content.chunks(107)).0.repeat(2));
        #[cfg(feature = "tokio")]
        inputs.push(messages(&settings, &content, 107).repeat(2));
    }
    let (starts, content) = ([content.len() - 60, 2 * content.len() - 60], content.repeat(2));
    for mut packed in inputs {
        // The first of the two streams.
        for bit in 0..4 * packed.len() {
            packed[bit / 8] ^= 1 << (bit % 8);
            let mut reader = open(&packed);
            // What a failed search for the end leaves behind must not be trusted either.
            if bit % 3 == 0
                && let Ok(len) = reader.seek(SeekFrom::End(0))
            {
                assert_eq!(len, content.len() as u64, "bit {bit}");
            }
            for start in starts {
                if let Ok(bytes) = range(&mut reader, start, 20) {
                    assert_eq!(bytes, content[start..][..20], "bit {bit}");
                }
            }
            packed[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn a_flipped_bit_in_the_framing_of_a_long_block_never_moves_the_content() {
    let lens = [BLOCK, BLOCK + 4096, 4 * BLOCK, 3 * BLOCK, 2 * BLOCK + 1, 8 * BLOCK, 500];
    let content = log(lens.iter().sum());
    for settings in [level(1), level(2), level(3).history(0)] {
        let mut rest = &content[..];
        let (mut packed, ends) = flushed(&settings, lens.map(|len| rest.split_off(..len).unwrap()));
        let (start, mut errors) = (content.len() - 400, 0);
        for first in [7].iter().chain(&ends[..5]) {
            for bit in 8 * first..8 * (first + 7) {
                packed[bit / 8] ^= 1 << (bit % 8);
                let mut reader = open(&packed);
                _ = reader.seek(SeekFrom::End(0));
                match range(&mut reader, start, 100) {
                    Ok(bytes) => assert_eq!(bytes, content[start..][..100], "bit {bit}"),
                    Err(_) => errors += 1,
                }
                packed[bit / 8] ^= 1 << (bit % 8);
            }
        }
        assert!(errors > 200, "{errors}");
    }
}

#[test]
fn a_damaged_body_matters_only_to_the_ranges_that_need_it() {
    let content = log(RUN / 8).repeat(10);
    for (settings, len, spoiled) in [
        (level(1), BLOCK, BLOCK),
        (level(1), 9000, 9000),
        (level(2), 9000, 9000),
        (level(3), 4 * BLOCK, RUN - 4 * BLOCK),
    ] {
        let (mut packed, ends) = flushed(&settings, content.chunks(len));
        packed[ends[1] - 1] ^= 1;
        packed[ends[0] + 20] ^= 1;
        let mut reader = open(&packed);
        for start in [len + spoiled, 0, content.len() - 50, len - 50] {
            assert_eq!(range(&mut reader, start, 50).unwrap(), content[start..][..50]);
            for start in [len - 49, len + spoiled - 1] {
                let error = range(&mut reader, start, 50).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::InvalidData);
            }
        }
    }
}

#[test]
fn a_cut_file_gives_what_it_has_and_then_an_error() {
    let content = log(3 * BLOCK);
    for settings in [level(1), level(2), level(3)] {
        let (packed, ends) = flushed(&settings, content.chunks(BLOCK - 1));
        for cut in [ends[1], ends[1] + 2, ends[2] - 9] {
            let mut reader = open(&packed[..cut]);
            assert_eq!(reader.seek(SeekFrom::End(0)).unwrap_err().kind(), ErrorKind::UnexpectedEof);
            assert_eq!(reader.stream_position().unwrap(), 0);
            assert_eq!(range(&mut reader, BLOCK, 50).unwrap(), content[BLOCK..][..50]);
            let error = range(&mut reader, 2 * BLOCK, 1).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
        }
    }
}

#[test]
fn settings_apply_to_the_streams_that_are_read() {
    let dictionary = Dictionary::from_content(b"some content");
    let packed = [compress(b"one"), pack(&level(3).dictionary(dictionary), b"two"), compress(b"3")];
    let packed = packed.concat();
    assert_eq!(range(&mut open(&packed), 6, 9).unwrap(), b"3");
    let error = range(&mut open(&packed), 4, 1).unwrap_err();
    assert!(error.to_string().contains("needs dictionary"), "{error}");

    let with = |settings| SeekableReader::with_settings(Cursor::new(&packed), &settings);
    assert_eq!(with(level(1).single_stream(true)).seek(SeekFrom::End(0)).unwrap(), 3);
    let error = range(&mut with(level(1).max_output(6)), 6, 1).unwrap_err();
    assert!(error.to_string().contains("limit of 6 bytes"), "{error}");
}

#[test]
fn the_end_costs_the_framing_and_a_read_one_block_or_run() {
    let content = text(2 * RUN + BLOCK);
    for (settings, unit) in [(level(1), BLOCK), (level(3), RUN)] {
        let (packed, ends) = flushed(&settings, content.chunks(unit));
        let mut reader = open(&packed);
        assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), content.len() as u64);
        assert!(reader.get_ref().read < packed.len() / 50, "{}", reader.get_ref().read);
        for start in [2 * RUN - 5000, 3 * BLOCK, RUN + 7 * BLOCK] {
            reader.get_mut().read = 0;
            assert!(range(&mut reader, start, 4096).unwrap() == content[start..][..4096]);
            // A run may be passed over first, with a read-ahead after each small block.
            let allowed = ends[0] + ends[0] / 16;
            assert!(reader.get_ref().read < allowed, "{} of {allowed}", reader.get_ref().read);
        }
    }
}

#[test]
fn a_step_back_within_the_window_reads_no_input_again() {
    let content = log(RUN / 8 + 1).repeat(9);
    let packed = pack(&level(3), &content);
    let forwards = Vec::from_iter((4096..content.len() - 512).step_by(4096));
    let zigzag = Vec::from_iter(forwards.iter().flat_map(|&start| [start, start - 3000]));
    let backwards = Vec::from_iter(forwards.iter().copied().rev());
    // Each decodes a run once. A step back across the restart decodes the first run once more.
    for (starts, passes) in [(forwards, 1), (backwards, 1), (zigzag, 2)] {
        let mut reader = open(&packed);
        for start in starts {
            assert_eq!(range(&mut reader, start, 512).unwrap(), content[start..][..512]);
        }
        let (read, allowed) = (reader.get_ref().read, passes * packed.len() * 5 / 4);
        assert!(read < allowed, "{read} of {allowed}");
    }
}

#[test]
fn short_steps_to_and_fro_give_the_content_whichever_blocks_entered_the_history() {
    let (content, packed, settings) = joined();
    let (mut reader, mut rng) =
        (SeekableReader::with_settings(Cursor::new(packed), &settings), rng(3));
    for end in (1..content.len()).step_by(9001) {
        let earlier = end.saturating_sub(1 << rng.random_range(0..18));
        for start in [end - 1, earlier] {
            let len = 300.min(content.len() - start);
            assert_eq!(range(&mut reader, start, len).unwrap(), content[start..][..len]);
        }
    }
}

/// A reader whose seeks land where `land` says, and whose every third call is interrupted.
struct Wayward<'a> {
    input: Cursor<&'a [u8]>,
    land: fn(goal: u64, len: u64) -> u64,
    calls: usize,
}

impl<'a> Wayward<'a> {
    fn open(packed: &'a [u8], land: fn(u64, u64) -> u64) -> SeekableReader<Self> {
        SeekableReader::new(Self { input: Cursor::new(packed), land, calls: 0 })
    }

    fn take_turn(&mut self) -> io::Result<()> {
        self.calls += 1;
        if self.calls.is_multiple_of(3) { Err(ErrorKind::Interrupted.into()) } else { Ok(()) }
    }
}

impl Read for Wayward<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.take_turn().and_then(|()| self.input.read(buffer))
    }
}

impl Seek for Wayward<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.take_turn()?;
        let (before, goal) = (self.input.position(), self.input.seek(to)?);
        if goal != before {
            self.input.set_position((self.land)(goal, self.input.get_ref().len() as u64));
        }
        Ok(self.input.position())
    }
}

#[test]
fn interruptions_and_seeks_that_fall_short_change_nothing() {
    let content = log(5 * BLOCK);
    let packed = pack(&level(1), &content);
    let lands: [fn(u64, u64) -> u64; 3] = [|goal, _| goal, |goal, _| goal / 4096 * 4096, |_, _| 0];
    for land in lands {
        let mut reader = Wayward::open(&packed, land);
        assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), content.len() as u64);
        for start in [4 * BLOCK + 5, BLOCK, 3 * BLOCK - 20, 0] {
            assert_eq!(range(&mut reader, start, 50).unwrap(), content[start..][..50]);
        }
    }
    let error = range(&mut Wayward::open(&packed, |goal, _| goal + 1), 3 * BLOCK, 1).unwrap_err();
    assert!(error.to_string().contains("of the input led to byte"), "{error}");
}

#[test]
fn a_cut_input_that_cannot_seek_beyond_its_end_still_gives_what_it_has() {
    fn check(mut reader: impl Read + Seek, content: &[u8]) {
        assert_eq!(reader.seek(SeekFrom::End(0)).unwrap_err().kind(), ErrorKind::UnexpectedEof);
        assert_eq!(range(&mut reader, BLOCK, 50).unwrap(), content[BLOCK..][..50]);
        assert_eq!(range(&mut reader, 3 * BLOCK, 1).unwrap_err().kind(), ErrorKind::UnexpectedEof);
        assert_eq!(range(&mut reader, 7, 50).unwrap(), content[7..][..50]);
    }
    let content = log(4 * BLOCK);
    let (packed, ends) = flushed(&level(1), content.chunks(BLOCK));
    let cut = ends[1] + 500;
    check(Wayward::open(&packed[..cut], u64::min), &content);
    check(SeekableReader::new(Cursor::new(&packed).take(cut as u64)), &content);
}

#[cfg(feature = "tokio")]
#[test]
fn a_stream_without_restarts_is_read_with_a_bounded_way_back() {
    use tokio::io::AsyncWriteExt;

    let content = noise(18 << 20);
    let mut duplex = huffman_codec::Duplex::with_settings(Cursor::new(Vec::new()), &level(3));
    futures::executor::block_on(async {
        duplex.write_all(&content).await.unwrap();
        duplex.shutdown().await.unwrap();
    });
    let (mut reader, start) = (open(duplex.get_ref().get_ref()), content.len() - 50);
    assert_eq!(range(&mut reader, start, 99).unwrap(), content[start..]);
    assert!((1..=16 << 20).contains(&reader.get_ref().lookback));
}

#[test]
fn the_places_take_under_1_mib_for_10_gb_even_with_tiny_blocks() {
    let held = |packed: &[u8], len: u64| {
        let mut reader = open(packed);
        let seek = || assert_eq!(reader.seek(SeekFrom::End(0)).unwrap(), len);
        allocation_counter::measure(seek).bytes_current
    };
    assert!(held(&compress(&vec![0; 1 << 20]).repeat(9537), 9537 << 20) < 1 << 20);
    let tiny = flushed(&level(1), [0; 1000].chunks(1)).0;
    assert!(held(&tiny.repeat(3000), 3_000_000) < held(&tiny.repeat(30), 30_000) + 315);
}

#[cfg(feature = "tokio")]
mod with_tokio {
    use std::pin::Pin;
    use std::task::{Context, Poll, ready};

    use futures::{FutureExt, executor::block_on};
    use tokio::io::{AsyncRead, AsyncReadExt, AsyncSeek, AsyncSeekExt, ReadBuf};

    use super::{Cursor, Rng, SeekFrom, SeekableReader, SmallRng, io, joined, random_move, rng};

    /// A file that is often pending, reads short, and takes one operation at a time.
    struct Slow {
        input: Cursor<Vec<u8>>,
        seek: Option<SeekFrom>,
        rng: SmallRng,
    }

    impl Slow {
        fn poll_turn(&mut self, cx: &Context<'_>) -> Poll<()> {
            cx.waker().wake_by_ref();
            if self.rng.random() { Poll::Ready(()) } else { Poll::Pending }
        }
    }

    impl AsyncRead for Slow {
        fn poll_read(
            mut self: Pin<&mut Self>,
            cx: &mut Context<'_>,
            buffer: &mut ReadBuf<'_>,
        ) -> Poll<io::Result<()>> {
            assert!(self.seek.is_none());
            ready!(self.poll_turn(cx));
            let most = buffer.remaining().min(1 << self.rng.random_range(0..18));
            let len = io::Read::read(&mut self.input, buffer.initialize_unfilled_to(most))?;
            buffer.advance(len);
            Poll::Ready(Ok(()))
        }
    }

    impl AsyncSeek for Slow {
        fn start_seek(mut self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
            assert!(self.seek.replace(to).is_none());
            Ok(())
        }

        fn poll_complete(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<u64>> {
            ready!(self.poll_turn(cx));
            let to = self.seek.take().unwrap_or(SeekFrom::Current(0));
            Poll::Ready(io::Seek::seek(&mut self.input, to))
        }
    }

    #[test]
    fn seeks_and_reads_agree_with_a_cursor_though_others_are_cancelled() {
        let (content, packed, settings) = joined();
        let input = Slow { input: Cursor::new(packed), seek: None, rng: rng(1) };
        let mut reader = SeekableReader::with_settings(input, &settings);
        let (mut rng, mut model) = (rng(2), Cursor::new(&content));
        block_on(async {
            for _ in 0..150 {
                let elsewhere = rng.random_range(0..content.len() as u64);
                reader.seek(SeekFrom::Start(elsewhere)).await.unwrap();
                for _ in 0..rng.random_range(0..20) {
                    _ = reader.read_u8().now_or_never();
                }
                reader.seek(SeekFrom::Start(model.position())).await.unwrap();

                let (to, len) = random_move(&mut rng, content.len());
                let expected = super::read_at(&mut model, to, len).ok();
                let mut found = reader.seek(to).await.ok().map(|position| (position, Vec::new()));
                if let Some((_, bytes)) = &mut found {
                    (&mut reader).take(len).read_to_end(bytes).await.unwrap();
                }
                assert!(found == expected, "{to:?}");
            }
        });
    }

    #[test]
    fn a_long_walk_yields() {
        let packed = huffman_codec::compress(b"x").repeat(10_000);
        let mut reader = SeekableReader::new(Cursor::new(packed));
        assert!(reader.seek(SeekFrom::End(0)).now_or_never().is_none());
        assert_eq!(block_on(reader.stream_position()).unwrap(), 10_000);
    }

    #[test]
    fn a_read_after_a_cancelled_seek_goes_on_from_where_it_was() {
        let packed = huffman_codec::compress(b"abc").repeat(10_000);
        let mut reader = SeekableReader::new(Cursor::new(packed));
        assert_eq!(block_on(reader.read_u8()).unwrap(), b'a');
        assert!(reader.seek(SeekFrom::End(0)).now_or_never().is_none());
        assert_eq!(block_on(reader.read_u8()).unwrap(), b'b');
        assert_eq!(block_on(reader.stream_position()).unwrap(), 2);
    }

    #[test]
    fn a_read_completes_a_seek_that_nobody_has_waited_for() {
        let packed = huffman_codec::compress(b"abc").repeat(10_000);
        let mut reader = SeekableReader::new(Cursor::new(packed));
        Pin::new(&mut reader).start_seek(SeekFrom::End(-1)).unwrap();
        assert_eq!(block_on(reader.read_u8()).unwrap(), b'c');
    }
}
