//! Serves a page on loopback, and sends it each line of a file as a level 3 message on a WebSocket.
//!
//! ```sh
//! rustup target add wasm32-unknown-unknown
//! RUSTFLAGS="-C target-feature=+simd128" cargo build --release --lib --target wasm32-unknown-unknown
//! cargo run --release -- target/wasm32-unknown-unknown/release/decoder.wasm Cargo.lock
//! ```

use std::{env, error::Error, fs};

use axum::{
    Router,
    extract::ws::{Message, WebSocket, WebSocketUpgrade},
    http::header::CONTENT_TYPE,
    response::Html,
    routing::get,
};
use bytes::{Bytes, BytesMut};
use huffman_codec::Builder;
use tokio::net::TcpListener;
use tokio_util::codec::Encoder;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let [_, module, text] = &Vec::from_iter(env::args())[..] else {
        return Err("usage: server DECODER.wasm FILE".into());
    };
    let (module, text) = (Bytes::from(fs::read(module)?), Bytes::from(fs::read(text)?));
    let connect = async |request: WebSocketUpgrade| {
        request.on_upgrade(async |socket| {
            if let Err(error) = send_lines(socket, text).await {
                eprintln!("{error}");
            }
        })
    };
    let routes = Router::new()
        .route("/", get(Html(include_str!("index.html"))))
        .route("/decoder.wasm", get(([(CONTENT_TYPE, "application/wasm")], module)))
        .route("/lines", get(connect));

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    println!("http://{}/", listener.local_addr()?);
    Ok(axum::serve(listener, routes).await?)
}

async fn send_lines(mut socket: WebSocket, text: Bytes) -> Result<(), Box<dyn Error>> {
    // Each connection has a codec of its own, since a message refers to the ones before it.
    let mut codec = Builder::new().level(3).new_codec();
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let mut packet = BytesMut::new();
        codec.encode(text.slice_ref(line), &mut packet)?;
        socket.send(Message::Binary(packet.freeze())).await?;
    }
    socket.send(Message::Close(None)).await?;
    // The page answers with its own close.
    socket.recv().await.transpose()?;
    Ok(())
}
