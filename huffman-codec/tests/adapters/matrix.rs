//! What holds for every adapter and stream codec, at every pace.

use std::io::{self, Write};

use huffman_codec::{Builder, CompressWriter, ErrorKind, Table, decompress};

use crate::{
    BLOCK, BLOCKS, all_settings, cause, data, levels,
    rows::{Job, Outcome, Row, decoders, encoders},
    wire::{Pace, Split, Stall},
};

/// Runs `input` through every row at every pace. The first argument of `check` names the case.
pub(crate) fn each(rows: &[Row], job: Job<'_>, mut check: impl FnMut(&str, &Row, Outcome)) {
    let (len, settings) = (job.input.len(), job.settings);
    for row in rows {
        for pace in Pace::all() {
            // Byte by byte, long input takes seconds. It has a test of its own.
            if pace.0 != Split::OneByte || len < 8192 {
                let case = format!("{} at {pace:?} on {len} bytes with {settings:?}", row.name);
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

/// A stream with a flush after each piece.
fn flushed(settings: &Builder, pieces: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = CompressWriter::with_settings(Vec::new(), settings);
    for piece in pieces {
        writer.write_all(piece.as_ref()).and_then(|()| writer.flush()).unwrap();
    }
    writer.finish().unwrap()
}

/// What `compress` gives, but with the history that the settings may ask for.
fn pack(settings: &Builder, content: &[u8]) -> Vec<u8> {
    flushed(settings, &[content])
}

/// A short stream and its content. It has a stored, a repeated and a coded block, and one that a
/// history would hold already.
fn short_stream(settings: &Builder) -> (Vec<u8>, Vec<u8>) {
    let pieces = [data::noise(9), vec![3; 40], data::genome(150), data::noise(9)];
    (flushed(settings, &pieces), pieces.concat())
}

#[test]
fn every_encoder_writes_what_decompress_reads() {
    for settings in all_settings() {
        for content in contents() {
            each(&encoders(), Job::new(&content, &settings, Pace::SMOOTH), |case, _, outcome| {
                outcome.result.expect(case);
                assert!(decompress(&outcome.output).expect(case) == content, "{case}");
            });
        }
    }
}

#[test]
fn every_decoder_reads_what_compress_wrote() {
    for settings in all_settings() {
        for content in contents() {
            assert_decodes(&pack(&settings, &content), &Builder::new(), &content);
        }
    }
}

#[test]
fn every_decoder_reads_a_stream_of_flushed_lines() {
    let lines = data::log_lines(100);
    for settings in all_settings() {
        assert_decodes(&flushed(&settings, &lines), &Builder::new(), &lines.concat());
    }
}

#[test]
fn every_decoder_refuses_a_history_over_its_limit() {
    for (level, needed) in [(2, 4096), (3, 4096), (3, 8 << 20)] {
        let (packed, limit) =
            (pack(&Builder::new().level(level).history(needed), b"content"), needed - 1);
        assert_decodes(&packed, &Builder::new().max_history(needed), b"content");
        decode(&packed, &Builder::new().max_history(limit), |case, _, outcome| {
            let expected = ErrorKind::HistoryLimit { needed, limit };
            assert_eq!(cause(&outcome.result.expect_err(case)), expected, "{case}");
            assert!(outcome.output.is_empty(), "{case}");
        });
    }
}

#[test]
fn by_default_only_a_connection_refuses_a_history_over_one_mebibyte() {
    let packed = pack(&Builder::new().level(3).history(2 << 20), b"content");
    decode(&packed, &Builder::new(), |case, row, outcome| {
        let refusal = ErrorKind::HistoryLimit { needed: 2 << 20, limit: 1 << 20 };
        let expected = ["HuffmanCodec", "Duplex"].contains(&row.name).then_some(refusal);
        assert_eq!(outcome.result.as_ref().err().map(cause), expected, "{case}");
    });
}

#[test]
fn every_decoder_reads_every_encoder_at_every_level() {
    let content = [data::log(30_000), data::readings(20_000), data::noise(500)].concat().repeat(2);
    let (pace, lenient) =
        (Pace(Split::Random(5), Stall::EveryCall), Builder::new().max_history(usize::MAX));
    for settings in (1..=9).map(|level| Builder::new().level(level)) {
        for encoder in encoders() {
            let packed = (encoder.run)(Job::new(&content, &settings, pace)).output;
            for decoder in decoders() {
                let case = format!("{} to {} with {settings:?}", encoder.name, decoder.name);
                let outcome = (decoder.run)(Job::new(&packed, &lenient, pace));
                outcome.result.expect(&case);
                assert!(outcome.output == content, "{case}");
            }
        }
    }
}

#[test]
fn from_level_3_every_encoder_uses_its_window_across_waits() {
    // Only the first copy must be sent. The others arrive in pieces, with a wait before each.
    let (part, settings) = (data::noise(50_000), Builder::new().level(3));
    let content = part.repeat(20);
    for row in encoders() {
        for stall in [Stall::EveryCall, Stall::AndCancel] {
            let job = Job::new(&content, &settings, Pace(Split::Random(6), stall));
            let packed = (row.run)(job).output;
            assert!(packed.len() < part.len() * 11 / 10, "{}: {}", row.name, packed.len());
            assert!(decompress(&packed).unwrap() == content, "{}", row.name);
        }
    }
}

#[test]
fn every_decoder_reads_every_encoder_with_a_shared_table_and_no_checksum() {
    for settings in all_settings() {
        let content = data::log_lines(40).concat();
        let settings = settings.table(Table::train([&content])).checksum(false);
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
}

#[test]
#[ignore = "slow"]
fn a_block_boundary_is_crossed_byte_by_byte() {
    for (settings, block) in levels().into_iter().zip(BLOCKS) {
        let content = data::genome(block + 9);
        let pace = Pace(Split::OneByte, Stall::Never);
        for row in encoders() {
            let packed = (row.run)(Job::new(&content, &settings, pace)).output;
            assert!(decompress(&packed).unwrap() == content, "{}", row.name);
        }
        let packed = pack(&settings, &content);
        for row in decoders() {
            assert!(
                (row.run)(Job::new(&packed, &settings, pace)).output == content,
                "{}",
                row.name
            );
        }
    }
}

#[test]
fn without_flushes_or_waits_the_bytes_are_those_of_compress() {
    for (settings, block) in levels().into_iter().zip(BLOCKS) {
        let (content, mut packed) = (data::audio(2 * block + 5, 2), Vec::new());
        settings.compressor().compress_into(&content, &mut packed);
        for row in encoders().iter().filter(|row| row.name.contains("Compress")) {
            let job = Job::new(&content, &settings, Pace(Split::Random(4), Stall::Never));
            assert!((row.run)(job).output == packed, "{}", row.name);
        }
    }
}

#[test]
fn on_an_open_connection_nothing_is_held_back_by_either_side() {
    for settings in all_settings() {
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
}

#[test]
fn a_cut_at_any_offset_is_unexpected_eof() {
    for settings in all_settings() {
        let (packed, content) = short_stream(&settings);
        for cut in 0..packed.len() {
            decode(&packed[..cut], &Builder::new(), |case, row, outcome| {
                assert!(content.starts_with(&outcome.output), "{case}");
                // A peer that sends no message sends nothing.
                let expected = (!row.messages || cut > 0).then_some(io::ErrorKind::UnexpectedEof);
                assert_eq!(outcome.result.err().map(|error| error.kind()), expected, "{case}");
            });
        }
    }
}

#[test]
fn damage_at_any_offset_is_an_error_after_only_true_content() {
    for settings in all_settings() {
        let (packed, content) = short_stream(&settings);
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
}

#[test]
fn joined_streams_decode_as_one() {
    for first in all_settings() {
        for second in all_settings() {
            let joined = [pack(&first, b"first, "), pack(&first, b""), pack(&second, b"second")];
            assert_decodes(&joined.concat(), &Builder::new(), b"first, second");
        }
    }
}

#[test]
fn a_single_stream_leaves_what_follows_unread() {
    for settings in all_settings() {
        let settings = settings.single_stream(true);
        for content in [vec![], data::text(300), data::text(BLOCK + 300)] {
            for rest in [pack(&settings, b"next"), b"GET / HTTP/1.1".to_vec(), vec![]] {
                let input = [pack(&settings, &content), rest.clone()].concat();
                let rows: Vec<_> = decoders().into_iter().filter(|row| !row.messages).collect();
                each(&rows, Job::new(&input, &settings, Pace::SMOOTH), |case, _, outcome| {
                    outcome.result.expect(case);
                    assert!(outcome.output == content && outcome.rest == rest, "{case}");
                });
            }
        }
    }
}

#[test]
fn a_bad_second_stream_is_an_error_after_the_first() {
    for settings in all_settings() {
        let mut damaged = pack(&settings, b"second");
        let last_of_content = damaged.len() - 7;
        damaged[last_of_content] ^= 1;
        let seconds =
            [(damaged, ErrorKind::ChecksumMismatch), (vec![0; 9], ErrorKind::TrailingData)];
        for (second, kind) in seconds {
            decode(
                &[pack(&settings, b"first"), second].concat(),
                &Builder::new(),
                |case, _, outcome| {
                    let error = outcome.result.expect_err(case);
                    assert_eq!(
                        (error.kind(), cause(&error)),
                        (io::ErrorKind::InvalidData, kind),
                        "{case}"
                    );
                    assert_eq!(outcome.output, b"first", "{case}");
                },
            );
        }
    }
}

#[test]
fn content_up_to_the_limit_passes_and_one_byte_more_names_it() {
    const LIMIT: usize = 1000;
    for settings in all_settings() {
        let settings = settings.max_output(LIMIT as u64);
        for len in [LIMIT - 1, LIMIT] {
            assert_decodes(&pack(&settings, &data::text(len)), &settings, &data::text(len));
        }
        decode(&pack(&settings, &data::text(LIMIT + 1)), &settings, |case, row, outcome| {
            let expected = (!row.messages).then_some(ErrorKind::OutputLimit(LIMIT as u64));
            assert_eq!(outcome.result.as_ref().err().map(cause), expected, "{case}");
        });
    }
}
