//! A sensor that sends readings over UDP, each compressed by itself with a dictionary.
//!
//! `cargo run -p huffman-codec --example datagrams`

use std::{io, time::Duration};

use bytes::{Bytes, BytesMut};
use futures::{SinkExt, StreamExt};
use huffman_codec::{Builder, Dictionary};
use tokio::{net::UdpSocket, time::timeout};
use tokio_util::{codec::Encoder, udp::UdpFramed};

/// UDP has no end, so the collector stops after this much silence.
const SILENCE: Duration = Duration::from_millis(300);

fn reading(number: u32) -> Bytes {
    let (room, tenths) =
        (["kitchen", "cellar", "attic"][number as usize % 3], 180 + number * 7 % 60);
    let celsius = f64::from(tenths) / 10.0;
    format!(r#"{{"sequence":{number},"room":"{room}","celsius":{celsius},"battery":"good"}}"#)
        .into()
}

#[tokio::main]
async fn main() -> io::Result<()> {
    // Train once, on earlier traffic, and ship the file with both programs.
    let file = Dictionary::train((0..2000).map(reading), 16 * 1024).to_bytes();
    let codec = Builder::new().dictionary(Dictionary::from_bytes(&file)?).new_datagram_codec();

    let mut datagram = BytesMut::new();
    codec.clone().encode(reading(2000), &mut datagram)?;
    println!("a reading of {} bytes is a datagram of {}", reading(2000).len(), datagram.len());

    let mut collector = UdpFramed::new(UdpSocket::bind("127.0.0.1:0").await?, codec.clone());
    let mut sensor = UdpFramed::new(UdpSocket::bind("127.0.0.1:0").await?, codec);
    let address = collector.get_ref().local_addr()?;
    // Neither the order nor the gap matters to the collector.
    for number in [2000, 2003, 2001] {
        sensor.send((reading(number), address)).await?;
    }
    while let Ok(Some(received)) = timeout(SILENCE, collector.next()).await {
        match received {
            Ok((message, peer)) => println!("{peer}: {}", String::from_utf8_lossy(&message)),
            Err(error) => eprintln!("dropped a datagram: {error}"),
        }
    }
    Ok(())
}
