//! Whatever happens on a connection, in whatever order, both ends stay in step.

use std::{collections::VecDeque, io};

use bytes::{Bytes, BytesMut};
use futures::{FutureExt, SinkExt, StreamExt};
use huffman_codec::{Builder, ErrorKind, HuffmanCodec};
use rand::{Rng, rngs::SmallRng, seq::IndexedRandom};
use tokio::io::DuplexStream;
use tokio_util::codec::{Encoder, FramedRead, FramedWrite};

use super::{KIB, cause, traffic};
use crate::data;

/// How many windows' worth of messages each connection carries.
const TURNS: usize = 20;

/// Notes the messages that a codec has taken, which a cancelled send does not tell.
struct Noting {
    codec: HuffmanCodec,
    under_way: VecDeque<Bytes>,
}

impl Encoder<Bytes> for Noting {
    type Error = io::Error;

    fn encode(&mut self, message: Bytes, wire: &mut BytesMut) -> io::Result<()> {
        self.codec.encode(message.clone(), wire).map(|()| self.under_way.push_back(message))
    }
}

struct Connection {
    sender: FramedWrite<DuplexStream, Noting>,
    receiver: FramedRead<DuplexStream, HuffmanCodec>,
}

impl Connection {
    /// Polls the receiver once, and checks the message that it may give.
    fn receive(&mut self) {
        if let Some(message) = self.receiver.next().now_or_never() {
            let expected = self.sender.encoder_mut().under_way.pop_front();
            assert!(message.unwrap().unwrap() == expected.unwrap());
        }
    }

    fn drain(&mut self) {
        // Every round moves at least a byte.
        for _ in 0..1 << 20 {
            self.sender.flush().now_or_never().transpose().unwrap();
            self.receive();
            if self.sender.encoder().under_way.is_empty() {
                return;
            }
        }
        panic!("a message never arrives");
    }
}

/// An empty, short or long piece of one of `sources`, which often overlaps an earlier one.
fn message(sources: &[Bytes], longest: usize, rng: &mut SmallRng) -> Bytes {
    let most = *[0, 20, 200, 200, 200, 3000, 3000, longest / 8, longest].choose(rng).unwrap();
    let (source, len) = (sources.choose(rng).unwrap(), rng.random_range(0..=most.min(longest)));
    let start = rng.random_range(0..=source.len() - len) >> rng.random_range(0..8);
    source.slice(start..start + len)
}

fn run(level: u8, window: usize, seed: usize, sources: &[Bytes]) {
    println!("level {level}, a window of {window}, seed {seed}");
    let (longest, mut rng) = ((3 * window).min(300 * KIB), data::rng(seed));
    let settings = Builder::new().level(level).history(window).max_frame_length(longest);
    let (near, far) = tokio::io::duplex(longest / 16);
    let noting = Noting { codec: settings.new_codec(), under_way: VecDeque::new() };
    let mut link = Connection {
        sender: FramedWrite::new(near, noting),
        receiver: FramedRead::new(far, HuffmanCodec::new()),
    };
    let (mut entered, mut cancelled, mut steps) = (0, 0, 0);
    while entered < TURNS * window || steps < 500 {
        steps += 1;
        let message = message(sources, longest, &mut rng);
        match rng.random_range(0..16) {
            0 => {
                link.drain();
                let refused = link.sender.send(sources[0].slice(..=longest)).now_or_never();
                assert_eq!(cause(&refused.unwrap().unwrap_err()), ErrorKind::MessageLimit(longest));
            }
            1 => {
                // The clone takes over, and what the original does next is not its concern.
                let codec = &mut link.sender.encoder_mut().codec;
                let mut original = std::mem::replace(codec, codec.clone());
                original.encode(message, &mut BytesMut::new()).unwrap();
            }
            2 => *link.receiver.decoder_mut() = link.receiver.decoder().clone(),
            3..6 => link.receive(),
            6..9 => link.drain(),
            action => {
                let (isolated, len) = (action == 9, message.len());
                let earlier = link.sender.encoder().under_way.len();
                link.sender.encoder_mut().codec.set_isolated(isolated);
                let sent = link.sender.send(message).now_or_never().transpose().unwrap();
                cancelled += usize::from(sent.is_none());
                if !isolated && link.sender.encoder().under_way.len() > earlier {
                    entered += len;
                }
            }
        }
    }
    link.drain();
    assert!(cancelled > 0);
}

fn sources() -> Vec<Bytes> {
    let made = [data::noise, data::log, data::floats, data::readings, data::sparse, data::genome];
    let made = made.into_iter().map(|make| make(400 * KIB));
    made.chain([traffic::json(3000).concat(), vec![0; 400 * KIB]]).map(Bytes::from).collect()
}

#[test]
fn both_ends_stay_in_step_through_any_mixture_of_messages_and_events() {
    let sources = sources();
    for seed in 0..4 {
        for (level, window) in [(2, 16 * KIB), (3, KIB), (3, 32 * KIB), (3, 256 * KIB)] {
            run(level, window, seed, &sources);
        }
    }
    (4..=9).for_each(|level| run(level, 8 * KIB, level.into(), &sources));
}

#[test]
#[ignore = "slow"]
fn both_ends_stay_in_step_with_the_usual_window_at_every_level() {
    let sources = sources();
    (3..=9).for_each(|level| run(level, 256 * KIB, 100 + usize::from(level), &sources));
}
