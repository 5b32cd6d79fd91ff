//! What holds for every adapter and stream codec, at every pace.

use std::io::{self, Write};

use huffman_codec::{Builder, CompressWriter, ErrorKind, Table, compress, decompress};

use crate::{
    BLOCK, cause, data,
    rows::{Job, Outcome, Row, decoders, encoders},
    wire::{Pace, Split, Stall},
};

/// Runs `input` through every row at every pace. The first argument of `check` names the case.
pub(crate) fn each(rows: &[Row], job: Job<'_>, mut check: impl FnMut(&str, &Row, Outcome)) {
    for row in rows {
        for pace in Pace::all() {
            // Byte by byte, long input takes seconds. It has a test of its own.
            if pace.0 != Split::OneByte || job.input.len() < 8192 {
                let case = format!("{} at {pace:?} on {} bytes", row.name, job.input.len());
                check(&case, row, (row.run)(Job { pace, ..job }));
            }
        }
    }
}

fn decode(input: &[u8], settings: &Builder, check: impl FnMut(&str, &Row, Outcome)) {
    each(&decoders(), Job::new(input, settings, Pace::SMOOTH), check);
}

fn assert_decodes(input: &[u8], settings: &Builder, content: &[u8]) {
    decode(input, settings, |case, _, outcome| {
        outcome.result.expect(case);
        assert!(outcome.output == content, "{case}");
    });
}

/// Contents of no, one and several blocks, of every kind.
fn contents() -> Vec<Vec<u8>> {
    let mixed = data::KINDS.iter().flat_map(|(_, make)| make(BLOCK / 2 + 1)).collect();
    vec![vec![], vec![7], data::text(3000), data::floats(BLOCK), data::noise(BLOCK + 1), mixed]
}

/// A short stream with a stored, a repeated and a coded block, and its content.
fn short_stream() -> (Vec<u8>, Vec<u8>) {
    let pieces = [data::noise(9), vec![3; 40], data::genome(150)];
    let mut writer = CompressWriter::new(Vec::new());
    for piece in &pieces {
        writer.write_all(piece).and_then(|()| writer.flush()).unwrap();
    }
    (writer.finish().unwrap(), pieces.concat())
}

#[test]
fn every_encoder_writes_what_decompress_reads() {
    for content in contents() {
        each(&encoders(), Job::new(&content, &Builder::new(), Pace::SMOOTH), |case, _, outcome| {
            outcome.result.expect(case);
            assert!(decompress(&outcome.output).expect(case) == content, "{case}");
        });
    }
}

#[test]
fn every_decoder_reads_what_compress_wrote() {
    for content in contents() {
        assert_decodes(&compress(&content), &Builder::new(), &content);
    }
}

#[test]
fn every_decoder_reads_every_encoder_with_a_shared_table_and_no_checksum() {
    let content = data::log_lines(40).concat();
    let settings = Builder::new().table(Table::train([&content])).checksum(false);
    for row in encoders() {
        let pace = Pace(Split::Random(3), Stall::EveryCall);
        let packed = (row.run)(Job::new(&content, &settings, pace)).output;
        assert_decodes(&packed, &settings, &content);
        decode(&packed, &Builder::new(), |case, _, outcome| {
            let error = outcome.result.expect_err(case);
            assert!(matches!(cause(&error), ErrorKind::MissingTable(_)), "{case}: {error}");
        });
    }
}

#[test]
fn a_block_boundary_is_crossed_byte_by_byte() {
    let (content, settings) = (data::genome(BLOCK + 9), Builder::new());
    let pace = Pace(Split::OneByte, Stall::Never);
    for row in encoders() {
        let packed = (row.run)(Job::new(&content, &settings, pace)).output;
        assert!(decompress(&packed).unwrap() == content, "{}", row.name);
    }
    let packed = compress(&content);
    for row in decoders() {
        assert!((row.run)(Job::new(&packed, &settings, pace)).output == content, "{}", row.name);
    }
}

#[test]
fn without_flushes_or_waits_the_bytes_are_those_of_compress() {
    let (content, settings) = (data::audio(3 * BLOCK + 5, 2), Builder::new());
    let packed = compress(&content);
    for row in encoders().iter().filter(|row| row.name.contains("Compress")) {
        let job = Job::new(&content, &settings, Pace(Split::Random(4), Stall::Never));
        assert!((row.run)(job).output == packed, "{}", row.name);
    }
}

#[test]
fn on_an_open_connection_nothing_is_held_back_by_either_side() {
    let settings = Builder::new();
    for content in [data::text(10), data::text(5000), data::floats(BLOCK)] {
        let open = |input| Job { open: true, ..Job::new(input, &settings, Pace::SMOOTH) };
        each(&encoders(), open(&content), |case, _, outcome| {
            let job = Job { input: &outcome.output, ..open(&[]) };
            assert!((decoders()[0].run)(job).output == content, "{case}");
        });
        let packed = (encoders()[1].run)(open(&content)).output;
        each(&decoders(), Job { input: &packed, ..open(&[]) }, |case, _, outcome| {
            outcome.result.expect(case);
            assert!(outcome.output == content, "{case}");
        });
    }
}

#[test]
fn a_cut_at_any_offset_is_unexpected_eof() {
    let (packed, content) = short_stream();
    for cut in 0..packed.len() {
        decode(&packed[..cut], &Builder::new(), |case, row, outcome| {
            assert!(content.starts_with(&outcome.output), "{case}");
            // A peer that sends no message sends nothing.
            let expected = (!row.messages || cut > 0).then_some(io::ErrorKind::UnexpectedEof);
            assert_eq!(outcome.result.err().map(|error| error.kind()), expected, "{case}");
        });
    }
}

#[test]
fn damage_at_any_offset_is_an_error_after_only_true_content() {
    let (packed, content) = short_stream();
    for offset in 0..packed.len() {
        let mut damaged = packed.clone();
        damaged[offset] ^= 1 << (offset % 8);
        let expected = decompress(&damaged).map_err(|error| error.to_string()).err();
        decode(&damaged, &Builder::new(), |case, _, outcome| {
            assert!(content.starts_with(&outcome.output), "{case}, offset {offset}");
            assert!(outcome.result.is_err() || outcome.output == content, "{case}");
            let found = outcome.result.map_err(|error| error.to_string()).err();
            assert_eq!(found, expected, "{case}, offset {offset}");
        });
    }
}

#[test]
fn joined_streams_decode_as_one() {
    let joined = [compress(b"first, "), compress(b""), compress(b"second")].concat();
    assert_decodes(&joined, &Builder::new(), b"first, second");
}

#[test]
fn a_single_stream_leaves_what_follows_unread() {
    let settings = Builder::new().single_stream(true);
    for content in [vec![], data::text(300), data::text(BLOCK + 300)] {
        for rest in [compress(b"next"), b"GET / HTTP/1.1".to_vec(), vec![]] {
            let input = [compress(&content), rest.clone()].concat();
            let rows: Vec<_> = decoders().into_iter().filter(|row| !row.messages).collect();
            each(&rows, Job::new(&input, &settings, Pace::SMOOTH), |case, _, outcome| {
                outcome.result.expect(case);
                assert!(outcome.output == content && outcome.rest == rest, "{case}");
            });
        }
    }
}

#[test]
fn a_bad_second_stream_is_an_error_after_the_first() {
    let mut damaged = compress(b"second");
    let last_of_content = damaged.len() - 7;
    damaged[last_of_content] ^= 1;
    let seconds = [(damaged, ErrorKind::ChecksumMismatch), (vec![0; 9], ErrorKind::TrailingData)];
    for (second, kind) in seconds {
        decode(&[compress(b"first"), second].concat(), &Builder::new(), |case, _, outcome| {
            let error = outcome.result.expect_err(case);
            assert_eq!((error.kind(), cause(&error)), (io::ErrorKind::InvalidData, kind), "{case}");
            assert_eq!(outcome.output, b"first", "{case}");
        });
    }
}

#[test]
fn content_up_to_the_limit_passes_and_one_byte_more_names_it() {
    const LIMIT: usize = 1000;
    let settings = Builder::new().max_output(LIMIT as u64);
    for len in [LIMIT - 1, LIMIT] {
        assert_decodes(&compress(&data::text(len)), &settings, &data::text(len));
    }
    decode(&compress(&data::text(LIMIT + 1)), &settings, |case, row, outcome| {
        let expected = (!row.messages).then_some(ErrorKind::OutputLimit(LIMIT as u64));
        assert_eq!(outcome.result.as_ref().err().map(cause), expected, "{case}");
    });
}
