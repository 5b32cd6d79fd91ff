//! What a history saves, and that it costs little where it cannot help.

use huffman_codec::{Builder, Table};

use super::{
    KIB, Link, WINDOWS, level_2, size, through_duplex, through_writer,
    traffic::{self, cut},
};
use crate::data;

pub(super) fn typical_traffic() -> [(&'static str, Vec<Vec<u8>>); 3] {
    [
        ("logs", data::log_lines(2000)),
        ("JSON", traffic::json(2000)),
        ("structs", traffic::structs(2000)),
    ]
}

#[test]
pub(super) fn typical_traffic_takes_about_half_of_what_it_takes_at_level_1() {
    for (name, messages) in typical_traffic() {
        let level_1 = size(&Builder::new(), &messages);
        for window in WINDOWS {
            let level_2 = size(&level_2().history(window), &messages);
            assert!(level_2 < level_1 * 55 / 100, "{name}, {window}: {level_2} against {level_1}");
        }
    }
}

#[test]
fn a_duplex_gains_as_much_as_a_codec_and_a_writer_does_when_it_is_asked_to() {
    for (name, messages) in typical_traffic() {
        let codec = size(&level_2(), &messages);
        let duplex = through_duplex(&level_2(), &messages);
        assert!(duplex.len().abs_diff(codec) < 10, "{name}: {} against {codec}", duplex.len());
        assert!(through_writer(&level_2().history(16 * KIB), &messages) == duplex, "{name}");
        assert!(through_writer(&level_2(), &messages).len() > 2 * codec, "{name}");
    }
}

#[test]
fn a_message_is_found_as_far_back_as_the_window_reaches_and_no_further() {
    let message = data::noise(200);
    for window in WINDOWS {
        // The distance is that between the starts of the two copies.
        for (distance, is_found) in [(window - 1, true), (window + 1, false)] {
            let mut link = Link::new(&level_2().history(window));
            link.send(&message);
            // Zeros fill the window, but leave the encoder's hash table as it is.
            link.send_all(&cut(&vec![0; distance - message.len()], 500));
            let size = link.send(&message).len();
            assert_eq!(size < 50, is_found, "{size} bytes at {distance} in {window}");
        }
    }
}

#[test]
fn incompressible_traffic_grows_no_more_than_at_level_1() {
    for len in [1, 5, 20, 100, 191, 192, 600, 3000, 16 * KIB, 40 * KIB, 600 * KIB] {
        let messages = cut(&data::noise((2000 * len).min(1200 * KIB)), len);
        let (level_1, level_2) = (size(&Builder::new(), &messages), size(&level_2(), &messages));
        assert!(level_2 <= level_1, "messages of {len}: {level_2} against {level_1}");
    }
}

#[test]
fn incompressible_messages_among_others_grow_by_no_more_than_their_framing() {
    let mut link = Link::new(&level_2());
    link.send_all(&data::log_lines(500));
    let (noise, lines) = (cut(&data::noise(100_000), 100), data::log_lines(1000));
    for (noise, line) in noise.iter().zip(&lines) {
        link.send(line);
        assert!(link.send(noise).len() <= noise.len() + 6);
    }
}

#[test]
fn compression_resumes_after_incompressible_traffic() {
    for (name, messages) in typical_traffic() {
        let fresh = size(&level_2(), &messages[..500]);
        for len in [30, 400, 5000] {
            let mut link = Link::new(&level_2());
            link.send_all(&cut(&data::noise(300_000), len));
            let resumed = link.send_all(&messages[..500]).len();
            assert!(resumed < fresh * 3 / 2, "{name} after {len}: {resumed} against {fresh}");
        }
    }
}

#[test]
fn the_tables_follow_traffic_that_changes() {
    let phases = [
        ("logs", data::log_lines(10_000)),
        ("JSON", traffic::json(10_000)),
        ("structs", traffic::structs(10_000)),
        ("genome", cut(&data::genome(1_000_000), 100)),
        ("text", cut(&data::text(1_000_000), 100)),
    ];
    let mut link = Link::new(&level_2());
    for (name, messages) in phases.iter().chain(phases.iter().rev()) {
        // A fresh connection has nothing to unlearn. Both get most of the phase to settle.
        let (most, last) = messages.split_at(9000);
        let [kept, fresh] = [&mut link, &mut Link::new(&level_2())]
            .map(|link| (link.send_all(most), link.send_all(last)).1.len());
        assert!(kept < fresh * 11 / 10, "{name}: {kept} against {fresh}");
    }
}

#[test]
fn numbers_and_other_kinds_of_data_are_never_much_larger_than_at_level_1() {
    let mut too_large = Vec::new();
    for (name, make) in data::KINDS {
        let content = make(256 * KIB);
        for len in [64, 256, KIB, 4 * KIB, 8 * KIB, 16 * KIB, 32 * KIB] {
            let messages = cut(&content, len);
            let (level_1, level_2) =
                (size(&Builder::new(), &messages), size(&level_2(), &messages));
            // A tenth more, and a hundredth of the content for data that shrinks to almost nothing.
            if level_2 > level_1 * 11 / 10 + content.len() / 100 {
                too_large.push(format!("{name} in messages of {len}: {level_2} against {level_1}"));
            }
        }
    }
    assert!(too_large.is_empty(), "{too_large:#?}");
}

#[test]
fn a_shared_table_shrinks_the_first_messages_and_costs_later_ones_nothing() {
    let shared = level_2().table(Table::train(data::log_lines(100)));
    let lines = data::log_lines(2000);
    assert!(size(&shared, &lines[..1]) < size(&level_2(), &lines[..1]) * 9 / 10);
    assert!(size(&shared, &lines) < size(&level_2(), &lines) * 101 / 100);

    // A table that does not suit the traffic is replaced.
    let wrong = level_2().table(Table::train([data::genome(5000)]));
    assert!(size(&wrong, &lines) < size(&level_2(), &lines) * 21 / 20);
}
