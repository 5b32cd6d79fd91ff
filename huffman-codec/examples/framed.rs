//! A server and a client that exchange compressed messages over TCP.
//!
//! `cargo run -p huffman-codec --example framed`

use std::{io, net::SocketAddr};

use bytes::Bytes;
use futures::{SinkExt, TryStreamExt};
use huffman_codec::HuffmanCodec;
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::Framed;

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    tokio::try_join!(client(listener.local_addr()?), server(listener))?;
    Ok(())
}

/// Answers each message of one client in capitals.
async fn server(listener: TcpListener) -> io::Result<()> {
    let (socket, _) = listener.accept().await?;
    let codec = HuffmanCodec::builder().max_frame_length(64 * 1024).new_codec();
    let mut connection = Framed::new(socket, codec);
    while let Some(mut message) = connection.try_next().await? {
        message.make_ascii_uppercase();
        connection.send(message.freeze()).await?;
    }
    Ok(())
}

async fn client(address: SocketAddr) -> io::Result<()> {
    let mut connection = Framed::new(TcpStream::connect(address).await?, HuffmanCodec::new());
    for request in ["one item in", "the same item out", ""] {
        connection.send(Bytes::from(request)).await?;
        let answer = connection.try_next().await?.ok_or(io::ErrorKind::UnexpectedEof)?;
        println!("{request:?} -> {:?}", String::from_utf8_lossy(&answer));
    }
    connection.close().await
}
