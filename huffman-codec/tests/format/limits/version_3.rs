//! The limits that version 3 adds or raises.

use huffman_codec::Builder;
use huffman_codec::ErrorKind::{Corrupt, HistoryLimit, OutputLimit};

use super::format::{chain, check, padded};
use crate::invalid::{assert_error, plain_dictionary};
use crate::reference::Feature;
use crate::reference::history::FIELDS;
use crate::reference::history::Offset::{New, Recent};
use crate::wire::v3::{self, DICTIONARY, block, header, layouts};
use crate::wire::{MESSAGES, Symbol, bit_stream, end, history, table};
use crate::{decoders, encoders, everywhere, verdict};

/// A message stream with the smallest history, and one block.
fn lone(block: &[u8]) -> Vec<u8> {
    [&header(MESSAGES | history(1)), block].concat()
}

/// Blocks of `len` zeros in all.
fn zeros(len: usize) -> Vec<u8> {
    (0..len).step_by(131_072).flat_map(|at| block(2, 131_072.min(len - at), &[0])).collect()
}

#[test]
fn stored_blocks_and_sequences_hold_512_kib_and_the_other_kinds_no_more_than_before() {
    check(524_288, "512 KiB", |len| lone(&block(1, len, &vec![0; len])));
    for layout in 0..2 {
        check(524_288, "512 KiB", |len| lone(&layouts(b"a", &[(1, len - 1, Recent(0))])[layout]));
    }
    check(131_072, "128 KiB", |len| lone(&block(2, len, b"a")));
    check(131_072, "128 KiB", |len| {
        lone(&[block(15, len, &vec![0; len]), block(1, 0, b"")].concat())
    });
}

#[test]
fn a_byte_can_stand_for_57_kib() {
    let symbols = v3::symbols(b"", &[(0, 512 << 10, Recent(0))]);
    // Each field has one symbol, and the dictionary gives it a codeword of one bit.
    let one_bit = |field| table(&[(v3::values_of(&symbols, field).pop().unwrap_or(0), 1)], 1);
    let tables = [vec![0x1F], (0..FIELDS).flat_map(one_bit).collect()].concat();
    let dictionary = verdict::on_dictionary_file(&v3::dictionary_file(&tables, b"")).unwrap();
    let bits = |it: &Symbol| if it.field == v3::EXTRA { (8, it.value.into()) } else { (1, 0) };
    let fields = Vec::from_iter([(1, 0)].into_iter().chain(symbols.iter().map(bits)));
    let densest = block(13, 512 << 10, &bit_stream(&fields, false));
    assert_eq!((512usize << 10).div_ceil(densest.len()).div_ceil(1024), 57);

    let id = dictionary.id().to_le_bytes().to_vec();
    let input =
        [header(MESSAGES | DICTIONARY | history(1)), id, block(1, 1, b"a"), densest.repeat(2)];
    let decoded = verdict::on_streams(&input.concat(), &dictionary).unwrap();
    assert!(decoded.content == vec![b'a'; 1 + (1 << 20)]);
}

#[test]
fn max_output_counts_sequences_on_every_decoder() {
    for input in layouts(b"a", &[(1, 999, Recent(0))]).map(|block| lone(&block)) {
        for (name, decode) in decoders::JOINING {
            let decode = |limit| decode(&Builder::new().max_output(limit), &[&input]);
            assert_eq!(decode(1000), Ok(vec![b'a'; 1000]), "{name}");
            assert_error(decode(999), OutputLimit(999), 7);
        }
    }
}

#[test]
fn the_counts_of_parts_have_3_bytes() {
    for place in 0..3 {
        check(3, "too long", |size| {
            let mut counts = [vec![0], vec![0], vec![1]];
            counts[place] = padded(counts[place][0], size);
            lone(&block(14, 1, &[&[0], &counts.concat()[..], &[1, b'a']].concat()))
        });
    }
}

#[test]
fn parts_have_a_sequence_for_3_bytes_of_content_and_a_byte_of_extras_for_32() {
    let decode =
        |len, body: &[&[u8]]| verdict::on_streams(&lone(&block(14, len, &body.concat())), None);
    let ten: &[u8] = &[0, 10, 0, 10, 2, 1, 2, 0, 2, b'a'];
    assert!(decode(40, &[ten]).is_ok());
    assert_error(decode(39, &[ten]), Corrupt("more than their block"), 7);

    // Only an extra that is longer than it need be can reach the limit.
    let long_run = |extra: &[u8]| {
        decode(66, &[&[0, 1, extra.len() as u8, 63, 2, 63, 2, 0, 1], extra, &[2, b'a']])
    };
    assert!(long_run(&[0]).is_ok() && long_run(&padded(0, 2)).is_ok());
    assert_error(long_run(&padded(0, 3)), Corrupt("more than their block"), 7);
}

#[test]
fn a_codeword_has_11_bits_in_every_field() {
    for (field, escape) in (0..5).flat_map(|field| [(field, false), (field, true)]) {
        check(11, "too long", |longest| {
            let body = [vec![1 << field], chain(longest, escape), vec![0, 0, 1, 1, b'a']];
            lone(&block(14, 1, &body.concat()))
        });
        let load = |longest| {
            let tables = [vec![1 << field], chain(longest, true)].concat();
            verdict::on_dictionary_file(&v3::dictionary_file(&tables, b""))
        };
        assert!(load(10).is_ok() && load(11).is_ok());
        assert_error(load(12), Corrupt("too long"), 0);
    }
}

#[test]
fn a_match_reaches_over_its_own_block_and_one_window() {
    for (code, layout) in [1, 2, 7, 8, 11].into_iter().flat_map(|code| [(code, 0), (code, 1)]) {
        let window = 512 << code;
        let start = [header(MESSAGES | history(code)), block(1, 4, b"wxyz"), zeros(window - 3)];
        let decode = |offset| {
            let last = &layouts(&[b'-'; 120], &[(20, 3, New(offset))])[layout];
            everywhere::on_streams(&[&start.concat()[..], last].concat(), None)
        };
        assert_eq!(decode(window + 20).unwrap().content[window + 21..][..3], *b"xyz");
        assert_error(decode(window + 21), Corrupt("before the history"), start.concat().len());
    }
}

#[test]
fn the_largest_offset_spans_the_longest_block_window_and_dictionary() {
    let (block_len, window) = (512 << 10, 8 << 20);
    let content = [&b"xyz"[..], &vec![0; (4 << 20) - 3]].concat();
    let (dictionary, farthest) =
        (plain_dictionary(&content), block_len - 3 + window + content.len());
    let sequences = |offset| layouts(b"", &[(0, block_len - 3, Recent(0)), (0, 3, New(offset))]);
    let id = dictionary.id().to_le_bytes().to_vec();
    let start = [header(MESSAGES | DICTIONARY | history(14)), id, zeros(window + 1)].concat();
    let settings = verdict::settings(&dictionary);
    for (valid, invalid) in sequences(farthest).into_iter().zip(sequences(farthest + 1)) {
        let decoded = everywhere::on_streams(&[&start[..], &valid].concat(), &dictionary).unwrap();
        assert!(decoded.content.ends_with(b"\0xyz"));
        let refusal = decoders::slice(&settings, &[&start[..], &invalid].concat());
        assert_error(refusal, Corrupt("before the history"), start.len());
    }
}

#[test]
fn a_dictionary_has_4_mib() {
    let load = |len| verdict::on_dictionary_file(&v3::dictionary_file(&[0], &vec![7; len]));
    assert!(load(4 << 20).is_ok());
    assert_error(load((4 << 20) + 1), Corrupt("more than 4 MiB"), 0);
}

#[test]
fn a_window_has_8_mib() {
    let decode = |code| everywhere::on_streams(&[header(history(code)), end(0)].concat(), None);
    assert!(decode(13).is_ok() && decode(14).is_ok());
    assert_error(decode(15), HistoryLimit { needed: 16 << 20, limit: 8 << 20 }, 0);

    let stream = encoders::byte_stream(&Builder::new().level(3).history(usize::MAX), &[b"a"]);
    let features = verdict::on_streams(&stream, None).unwrap().features;
    assert!(features.contains(&Feature::History { window: 8 << 20 }), "{features:?}");
}

#[test]
fn a_window_over_the_limit_is_refused_at_the_header_with_the_limit_and_its_setting() {
    let settings = Builder::new().max_history(1 << 20);
    // Nothing follows the header, so no decoder can have waited for a block.
    let errors =
        decoders::JOINING.map(|(_, decode)| decode(&settings, &[&header(history(12))]).err());
    #[cfg(feature = "tokio")]
    let errors = {
        let by_default = |input: &[u8]| decoders::messages(&Builder::new(), &[input]).1.err();
        assert_eq!(by_default(&[header(history(11)), end(0)].concat()), None);
        [&errors[..], &[by_default(&header(history(12)))]].concat()
    };
    for error in errors.into_iter().map(Option::unwrap) {
        let text = error.to_string();
        assert!(["2097152", "1048576", "max_history"].iter().all(|it| text.contains(it)), "{text}");
        assert_error(Err::<(), _>(error), HistoryLimit { needed: 2 << 20, limit: 1 << 20 }, 0);
    }
}
