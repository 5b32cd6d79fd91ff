//! A stream pipeline: samples are made, compressed, sent over TCP, decompressed and compared.
//!
//! `cargo run -p huffman-codec --example pipeline`

use std::io;

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use huffman_codec::{CompressStream, DecompressReader};
use tokio::{
    io::AsyncReadExt,
    net::{TcpListener, TcpStream},
};
use tokio_util::codec::{BytesCodec, FramedWrite};

const SECONDS: u32 = 60;
/// Samples per second.
const RATE: u32 = 48_000;

/// One second of a 16-bit tone, which is higher each second.
fn tone(second: u32) -> Bytes {
    let step = 0.01 + 0.001 * second as f32;
    (0..RATE).flat_map(|n| (((n as f32 * step).sin() * 8000.0) as i16).to_le_bytes()).collect()
}

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let mut sent = 0;

    let producer = async {
        let socket = TcpStream::connect(listener.local_addr()?).await?;
        let samples = stream::iter(0..SECONDS).map(|second| io::Result::Ok(tone(second)));
        CompressStream::new(samples)
            .inspect_ok(|chunk| sent += chunk.len())
            .forward(FramedWrite::new(socket, BytesCodec::new()))
            .await
    };
    let consumer = async {
        let mut samples = DecompressReader::new(listener.accept().await?.0);
        let mut buffer = vec![0; 2 * RATE as usize];
        for second in 0..SECONDS {
            samples.read_exact(&mut buffer).await?;
            assert_eq!(buffer, tone(second));
        }
        // Only reading to the end shows that the stream is complete.
        assert_eq!(samples.read(&mut buffer).await?, 0);
        Ok(())
    };
    tokio::try_join!(producer, consumer)?;
    println!("{} bytes of samples arrived intact in {sent} bytes", 2 * RATE * SECONDS);
    Ok(())
}
