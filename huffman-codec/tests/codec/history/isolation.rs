//! Sizes must not show what an isolated message has in common with any other.

use futures::executor::block_on;
use huffman_codec::{Builder, Duplex, Table, decompress};
use tokio::io::AsyncWriteExt;

use super::{KIB, Link, level_2, level_3, traffic};
use crate::data;

/// The bytes of a checksum, which also covers the message's place in the stream.
const CHECKSUM: usize = 4;

/// Every way in which a codec can learn from its traffic.
fn learning_settings() -> Vec<Builder> {
    let table = Table::train(data::log_lines(100));
    let histories = |level: Builder| [level.clone(), level.clone().history(KIB), level.history(0)];
    let plain = [level_2(), level_3()].into_iter().flat_map(histories).chain([Builder::new()]);
    plain.flat_map(|plain| [plain.clone(), plain.table(table.clone())]).collect()
}

/// The levels that have a history.
fn levels() -> impl Iterator<Item = Builder> {
    (2..=9).map(|level| Builder::new().level(level))
}

/// Messages that are like the other traffic or unlike it, and of each length that is coded in its
/// own way.
fn secrets() -> Vec<Vec<u8>> {
    let (lines, json) = (data::log_lines(400), traffic::json(5000).concat());
    let short = [vec![], lines[150].clone(), lines[250].clone(), data::noise(80)];
    let long = [600, 5000, 20 * KIB, 512 * KIB + 100].map(|len| json[..len].to_vec());
    [&short[..], &long, &[data::genome(3000)]].concat()
}

impl Link {
    fn send_isolated(&mut self, message: &[u8]) -> Vec<u8> {
        self.sender.set_isolated(true);
        let packet = self.send(message);
        self.sender.set_isolated(false);
        packet
    }

    /// The bytes of each message on the wire, without its last checksum.
    fn bodies(&mut self, messages: &[Vec<u8>]) -> Vec<Vec<u8>> {
        let packets = messages.iter().map(|message| self.send(message));
        packets.map(|packet| packet[..packet.len() - CHECKSUM].to_vec()).collect()
    }
}

#[test]
fn later_messages_are_the_same_whatever_an_isolated_one_holds() {
    let (lines, secrets) = (data::log_lines(400), secrets());
    let later = [&lines[200..], &secrets[..7], &traffic::json(50)].concat();
    for settings in learning_settings() {
        for earlier in [1, 200] {
            let mut start = Link::new(&settings);
            start.send_all(&lines[..earlier]);
            let expected = start.clone().bodies(&later);
            for secret in &secrets {
                let mut link = start.clone();
                link.send_isolated(secret);
                assert!(link.bodies(&later) == expected, "{} bytes, {settings:?}", secret.len());
            }
        }
    }
}

#[test]
fn an_isolated_message_is_the_same_whatever_came_before_it() {
    for settings in learning_settings() {
        for secret in secrets() {
            let copies = vec![secret[..secret.len().min(5000)].to_vec(); 20];
            let pasts = [copies, data::log_lines(400), traffic::cut(&data::noise(9000), 100)];
            let sizes = pasts.map(|past| {
                let mut link = Link::new(&settings);
                link.send_all(&past);
                link.send_isolated(&secret).len()
            });
            assert_eq!(sizes, [sizes[0]; 3], "{} bytes, {settings:?}", secret.len());
        }
    }
}

#[test]
fn isolated_messages_do_not_refer_to_each_other() {
    for level in levels() {
        let secret = data::noise(100);
        let mut link = Link::new(&level);
        assert!((0..20).all(|_| link.send_isolated(&secret).len() > secret.len()));
        assert!(link.send(&secret).len() > secret.len());
        assert!(link.send(&secret).len() < 20, "the history is not in use again");
    }
}

#[test]
fn a_duplex_isolates_the_writes_that_it_is_told_to() {
    for level in levels() {
        let secret = data::noise(100);
        let mut duplex = Duplex::with_settings(Vec::new(), &level);
        let shrinks = [true, true, false, true, false].map(|isolated| {
            let before = duplex.get_ref().len();
            duplex.set_isolated(isolated);
            block_on(duplex.write_all(&secret)).unwrap();
            duplex.get_ref().len() - before < secret.len()
        });
        assert_eq!(shrinks, [false, false, false, false, true]);
        block_on(duplex.shutdown()).unwrap();
        assert_eq!(decompress(duplex.get_ref()).unwrap(), secret.repeat(5));
    }
}

#[test]
fn without_a_history_a_right_guess_is_as_large_as_one_with_its_bytes_in_another_order() {
    for level in levels() {
        let secret = b"session=7f3a9c1e5b2d8f4067e1c9a3b5d2f80c".to_vec();
        let reversed: Vec<u8> = secret.iter().rev().copied().collect();
        let sizes = |settings: Builder| {
            let mut link = Link::new(&settings);
            link.send_all(&data::log_lines(200));
            link.send(&secret);
            [&secret, &reversed].map(|guess| link.clone().send(guess).len())
        };
        let [right, wrong] = sizes(level.clone());
        assert!(right < wrong / 2, "{right} against {wrong}");
        let [right, wrong] = sizes(level.history(0));
        // The two halves of a payload are padded to whole bytes.
        assert!(right.abs_diff(wrong) <= 1, "{right} against {wrong}");
    }
}

#[test]
fn a_long_isolated_write_to_a_duplex_leaves_no_trace_in_the_history() {
    let (before, secret) = (data::noise(5000), data::log(600 * KIB));
    let mut duplex = Duplex::with_settings(Vec::new(), &level_3());
    let writes = [(&before, false), (&secret, true), (&before, false), (&secret, true)];
    let sizes = writes.map(|(message, isolated)| {
        let start = duplex.get_ref().len();
        duplex.set_isolated(isolated);
        block_on(duplex.write_all(message)).unwrap();
        duplex.get_ref().len() - start
    });
    assert!(sizes[2] < 30 && sizes[1] == sizes[3], "{sizes:?}");
    block_on(duplex.shutdown()).unwrap();
    super::assert_plain_decoders_read(duplex.get_ref(), &[before, secret].concat().repeat(2));
}
