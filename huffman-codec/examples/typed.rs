//! Typed requests and responses with tokio-serde, first uncompressed and then at level 2. Only the
//! codec differs.
//!
//! `cargo run -p huffman-codec --example typed`

use std::io;

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, TryStreamExt};
use huffman_codec::HuffmanCodec;
use serde::{Deserialize, Serialize};
use tokio::net::{TcpListener, TcpStream};
use tokio_serde::formats::Json;
use tokio_util::{
    codec::{Decoder, Encoder, Framed, LengthDelimitedCodec},
    io::{InspectReader, InspectWriter},
};

const CALLS: u32 = 1000;

#[derive(Serialize, Deserialize)]
enum Request {
    Read { id: u32, building: String, sensor: String },
}

#[derive(Serialize, Deserialize)]
struct Response {
    id: u32,
    sensor: String,
    celsius: f32,
    status: Status,
}

#[derive(Serialize, Deserialize)]
enum Status {
    Normal,
    Overheating,
}

/// A codec that turns a connection into messages.
trait Framing: Encoder<Bytes, Error = io::Error> + Decoder<Item = BytesMut, Error = io::Error> {}
impl Framing for LengthDelimitedCodec {}
impl Framing for HuffmanCodec {}

async fn server(listener: &TcpListener, codec: impl Framing + Unpin) -> io::Result<()> {
    let frames = Framed::new(listener.accept().await?.0, codec);
    let mut client = tokio_serde::Framed::new(frames, Json::<Request, Response>::default());
    while let Some(Request::Read { id, sensor, .. }) = client.try_next().await? {
        let celsius = 60.0 + (id * 37 % 160) as f32 / 4.0;
        let status = if celsius < 95.0 { Status::Normal } else { Status::Overheating };
        client.send(Response { id, sensor, celsius, status }).await?;
    }
    Ok(())
}

/// Returns the bytes that crossed the socket in both directions.
async fn client(socket: TcpStream, codec: impl Framing + Unpin) -> io::Result<usize> {
    let (mut sent, mut received) = (0, 0);
    let socket = InspectWriter::new(socket, |bytes| sent += bytes.len());
    let socket = InspectReader::new(socket, |bytes| received += bytes.len());

    let frames = Framed::new(socket, codec);
    let mut server = tokio_serde::Framed::new(frames, Json::<Response, Request>::default());
    for id in 0..CALLS {
        let sensor = format!("boiler-{}", id % 7);
        server.send(Request::Read { id, building: "north plant".into(), sensor }).await?;
        let response = server.try_next().await?.ok_or(io::ErrorKind::UnexpectedEof)?;
        assert_eq!(response.id, id);
    }
    server.close().await?;
    Ok(sent + received)
}

/// Each end of a connection needs a new codec of its own.
async fn run<C: Framing + Unpin>(new_codec: impl Fn() -> C) -> io::Result<usize> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let socket = TcpStream::connect(listener.local_addr()?).await?;
    Ok(tokio::try_join!(client(socket, new_codec()), server(&listener, new_codec()))?.0)
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let plain = run(LengthDelimitedCodec::new).await?;
    let settings = HuffmanCodec::builder().level(2);
    let compressed = run(|| settings.new_codec()).await?;

    let saved = plain - compressed;
    println!(
        "{CALLS} calls took {plain} bytes with LengthDelimitedCodec, and {compressed} at level 2."
    );
    println!("That saved {saved} bytes, or {}%.", 100 * saved / plain);
    Ok(())
}
