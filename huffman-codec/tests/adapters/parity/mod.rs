//! `Duplex` runs the same scripts as a plain socket, and `HuffmanCodec` the same as
//! `LengthDelimitedCodec`. The outcomes are equal, but for what docs/sockets.md lists.

mod endpoint;
mod script;

use std::io::{self, ErrorKind};

use bytes::Bytes;
use futures::FutureExt;
use huffman_codec::{Builder, Duplex};
use tokio::{
    net::{TcpListener, TcpSocket},
    task::{LocalSet, coop::unconstrained, spawn_local},
};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use self::{
    endpoint::Endpoint,
    script::{Action, History, Step},
};
use crate::{
    data, levels,
    sockets::{End, in_time},
};

/// A payload on TCP is larger than the receive buffer, so that a reset destroys the end of it. It
/// is smaller than the send buffer, so that a write needs no reader.
const TCP_PAYLOAD: usize = 48 * 1024;
const RECEIVE_BUFFER: u32 = 16 * 1024;
const SEND_BUFFER: u32 = 128 * 1024;
/// Fits the buffer of a Unix socket on every system.
#[cfg(unix)]
const UNIX_PAYLOAD: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Done,
    WholePayload,
    PartOfPayload,
    EndOfStream,
    Failed(ErrorKind),
}

/// A kind of connection, and what is sent over it.
struct Transport {
    /// `None` stands for a pair of Unix sockets.
    listener: Option<TcpListener>,
    payload: Bytes,
}

fn tcp_socket() -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_recv_buffer_size(RECEIVE_BUFFER)?;
    socket.set_send_buffer_size(SEND_BUFFER)?;
    Ok(socket)
}

impl Transport {
    fn all() -> io::Result<Vec<Self>> {
        let socket = tcp_socket()?;
        socket.bind(([127, 0, 0, 1], 0).into())?;
        Ok(vec![
            Self { listener: Some(socket.listen(1)?), payload: data::noise(TCP_PAYLOAD).into() },
            #[cfg(unix)]
            Self { listener: None, payload: data::text(UNIX_PAYLOAD).into() },
        ])
    }

    async fn connect(&self) -> io::Result<[End; 2]> {
        #[cfg(unix)]
        if self.listener.is_none() {
            let (near, far) = tokio::net::UnixStream::pair()?;
            return Ok([Box::new(near), Box::new(far)]);
        }
        let listener = self.listener.as_ref().unwrap();
        let near = tcp_socket()?.connect(listener.local_addr()?).await?;
        let far = listener.accept().await?.0;
        near.set_nodelay(true)?;
        far.set_nodelay(true)?;
        Ok([Box::new(near), Box::new(far)])
    }

    /// The outcome of each step.
    async fn run<E: Endpoint>(
        &self,
        script: &[Step],
        wrap: impl Fn(End) -> E,
    ) -> io::Result<Vec<Outcome>> {
        let mut ends = self.connect().await?.map(|socket| Some(wrap(socket)));
        let (mut outcomes, mut closing) = (Vec::new(), Vec::new());
        for &(end, action) in script {
            let mut endpoint = ends[end].take().unwrap();
            let done = |()| Outcome::Done;
            let result = match action {
                Action::Write => endpoint.send(&self.payload).await.map(done),
                Action::Read | Action::ReadEnd => self.receive(&mut endpoint).await,
                Action::HalfClose => endpoint.half_close().await.map(done),
                Action::Close => {
                    // The first poll half-closes, which keeps that in the script's order.
                    let mut close = unconstrained(endpoint.close()).boxed_local();
                    if (&mut close).now_or_never().is_none() {
                        closing.push(spawn_local(close));
                    }
                    outcomes.push(Outcome::Done);
                    continue;
                }
                Action::Drop => {
                    outcomes.push(Outcome::Done);
                    continue;
                }
            };
            outcomes.push(result.unwrap_or_else(|error| Outcome::Failed(error.kind())));
            ends[end] = Some(endpoint);
        }
        // Each must end. Whether it meets a reset depends on timing.
        for close in closing {
            let _ = close.await?;
        }
        Ok(outcomes)
    }

    async fn receive(&self, endpoint: &mut impl Endpoint) -> io::Result<Outcome> {
        let Some(received) = endpoint.receive(self.payload.len()).await? else {
            return Ok(Outcome::EndOfStream);
        };
        assert!(self.payload.starts_with(&received), "wrong bytes arrived");
        let is_whole = received.len() == self.payload.len();
        Ok(if is_whole { Outcome::WholePayload } else { Outcome::PartOfPayload })
    }
}

/// Runs every script with both types. `is_documented` gets the steps before a differing one, that
/// step, and our outcome.
async fn compare<A: Endpoint, B: Endpoint>(
    original: impl Fn(End) -> A,
    ours: impl Fn(End) -> B,
    is_documented: impl Fn(History<'_>, Step, Outcome) -> bool,
) {
    let compare_all = async {
        for transport in Transport::all()? {
            for script in script::all() {
                let expected = transport.run(&script, &original).await?;
                let actual = transport.run(&script, &ours).await?;
                for (index, &step) in script.iter().enumerate() {
                    if History(&script[..=index]).has_abandoned_a_payload() {
                        break;
                    }
                    assert!(
                        actual[index] == expected[index]
                            || is_documented(History(&script[..index]), step, actual[index]),
                        "step {index} of {script:?} on {:?}:\n{actual:?} instead of\n{expected:?}",
                        transport.listener,
                    );
                }
            }
        }
        Ok(())
    };
    in_time(LocalSet::new().run_until(compare_all)).await;
}

/// Whether `end` has dropped its socket without being sure to have taken the peer's end marker,
/// which the peer has sent by now.
fn dropped_before_the_end_marker(history: History<'_>, end: usize) -> bool {
    let half_close = (end, Action::HalfClose);
    let taken_by_shutdown = history.in_order((end, Action::Read), half_close)
        && [Action::HalfClose, Action::Close]
            .iter()
            .any(|&action| history.in_order((1 - end, action), half_close));
    history.has((end, Action::Drop))
        && history.has_shut_down(1 - end)
        && !history.has((end, Action::ReadEnd))
        && !taken_by_shutdown
}

fn is_a_documented_difference_of_duplex(history: History<'_>, step: Step, ours: Outcome) -> bool {
    let (end, action) = step;
    let peer = 1 - end;
    match (action, ours) {
        (Action::ReadEnd, Outcome::Failed(ErrorKind::UnexpectedEof))
            if !history.has_shut_down(peer) =>
        {
            true
        }
        // The error is a reset, or the cut that it leaves. It is never a clean end.
        (Action::Read | Action::ReadEnd, Outcome::Failed(_)) => {
            dropped_before_the_end_marker(history, peer)
        }
        _ => false,
    }
}

async fn compare_duplex(settings: &Builder) {
    let duplex = |socket| Duplex::with_settings(socket, settings);
    compare(|socket| socket, duplex, is_a_documented_difference_of_duplex).await;
}

async fn compare_codec(settings: &Builder) {
    let original = |socket| Framed::new(socket, LengthDelimitedCodec::new());
    compare(original, |socket| Framed::new(socket, settings.new_codec()), |_, _, _| false).await;
}

#[tokio::test]
#[ignore = "slow"]
async fn a_duplex_behaves_as_a_plain_socket_in_every_order_of_calls() {
    for settings in levels() {
        compare_duplex(&settings).await;
    }
}

#[tokio::test]
#[ignore = "slow"]
async fn the_codec_behaves_as_length_delimited_codec_in_every_order_of_calls() {
    for settings in levels() {
        compare_codec(&settings).await;
    }
}
