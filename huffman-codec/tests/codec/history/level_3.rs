//! From level 3, messages of every length and flushed byte streams use the window.

use huffman_codec::Builder;
use rand::Rng;

use super::{
    KIB, Link, level_3, size, sizes::typical_traffic, through_duplex, through_writer, traffic,
};
use crate::data;

/// Lengths from 4 to 200 KB, with each one after which some method or field changes.
const LENGTHS: [usize; 10] = [
    4000,
    4 * KIB,
    8 * KIB,
    12_000,
    16 * KIB,
    32 * KIB - 1,
    32 * KIB,
    64 * KIB,
    128 * KIB,
    200_000,
];

#[test]
fn typical_traffic_takes_about_half_of_what_it_takes_at_level_1() {
    for (name, messages) in typical_traffic() {
        let (one, three) = (size(&Builder::new(), &messages), size(&level_3(), &messages));
        assert!(three < one * 55 / 100, "{name}: {three} against {one}");
    }
}

#[test]
fn a_duplex_and_a_flushed_writer_gain_about_as_much_as_a_codec_with_no_setting() {
    for (name, messages) in typical_traffic() {
        let codec = size(&level_3(), &messages);
        for wire in [through_duplex(&level_3(), &messages), through_writer(&level_3(), &messages)] {
            assert!(wire.len() < codec * 11 / 10, "{name}: {} against {codec}", wire.len());
        }
    }
}

#[test]
fn a_message_of_any_length_is_found_again_at_every_level_unless_the_history_is_off() {
    for settings in (3..=9).map(|level| Builder::new().level(level)) {
        for len in [100, 5000, 150_000] {
            let message = data::noise(len);
            let [on, off] = [settings.clone(), settings.clone().history(0)].map(|settings| {
                let mut link = Link::new(&settings);
                (link.send(&message), link.send(&message)).1.len()
            });
            assert!(on < 20 + len / 100 && off > len, "{on} and {off} of {len}, {settings:?}");
        }
    }
}

/// Fifty versions of the first `len` bytes of `state`, each with three bytes changed.
fn snapshots(state: &[u8], len: usize) -> Vec<Vec<u8>> {
    let (mut state, mut rng) = (state[..len].to_vec(), data::rng(1));
    let mut next = || {
        for _ in 0..3 {
            state[(rng.random::<f64>() * len as f64) as usize] = rng.random();
        }
        state.clone()
    };
    (0..50).map(|_| next()).collect()
}

#[test]
fn fifty_snapshots_take_less_than_two_and_one_more_byte_never_costs_a_tenth() {
    for (name, state) in [
        ("noise", data::noise(200_001)),
        ("JSON", traffic::json(2000).concat()),
        ("floats", data::floats(200_001)),
    ] {
        for len in LENGTHS {
            let [size, longer] =
                [len, len + 1].map(|len| size(&level_3(), &snapshots(&state, len)));
            assert!(size < 2 * len, "{len} bytes of {name}: {size}");
            assert!(longer * 10 <= size * 11, "{len} bytes of {name}: {size}, then {longer}");
        }
    }
}

#[test]
fn new_content_has_no_cliff_in_its_length_either() {
    for (name, content) in [("JSON", traffic::json(4000).concat()), ("logs", data::log(500 * KIB))]
    {
        let (earlier, content) = content.split_at(250_000);
        let mut link = Link::new(&level_3());
        link.send_all(&traffic::cut(earlier, 5000));
        let size = |len: usize| link.clone().send(&content[..len]).len();
        // Somewhere among these the bit stream gives way to lanes.
        let sizes = Vec::from_iter((4000..30_000).step_by(50).map(size));
        let steps = sizes.windows(2).map(|pair| (pair[0], pair[1]));
        for (shorter, longer) in steps.chain(LENGTHS.map(|len| (size(len), size(len + 1)))) {
            assert!(longer * 10 <= shorter * 11, "{name}: {shorter}, then {longer}");
        }
    }
}
