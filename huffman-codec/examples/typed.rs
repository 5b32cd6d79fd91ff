//! Typed messages: serde makes the bytes, and a shared table compresses even the first.
//!
//! `cargo run -p huffman-codec --example typed`

use std::{io, marker::PhantomData};

use bytes::BytesMut;
use futures::{SinkExt, TryStreamExt};
use huffman_codec::{Builder, HuffmanCodec, Table};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

#[derive(Debug, Serialize, Deserialize)]
struct Reading {
    sensor: String,
    celsius: f32,
}

fn reading(index: u16) -> Reading {
    Reading { sensor: format!("boiler-{}", index % 7), celsius: 60.0 + f32::from(index) / 4.0 }
}

/// Carries values of type `T` as compressed JSON.
struct Json<T>(HuffmanCodec, PhantomData<T>);

impl<T> Json<T> {
    fn new(settings: &Builder) -> Self {
        Self(settings.new_codec(), PhantomData)
    }
}

impl<T: Serialize> Encoder<T> for Json<T> {
    type Error = io::Error;

    fn encode(&mut self, value: T, dst: &mut BytesMut) -> io::Result<()> {
        self.0.encode(serde_json::to_vec(&value)?.into(), dst)
    }
}

impl<T: DeserializeOwned> Decoder for Json<T> {
    type Item = T;
    type Error = io::Error;

    fn decode(&mut self, src: &mut BytesMut) -> io::Result<Option<T>> {
        self.0.decode(src)?.map(parse).transpose()
    }

    // The default would miss a connection that is cut between two blocks of a long message.
    fn decode_eof(&mut self, src: &mut BytesMut) -> io::Result<Option<T>> {
        self.0.decode_eof(src)?.map(parse).transpose()
    }
}

fn parse<T: DeserializeOwned>(message: BytesMut) -> io::Result<T> {
    Ok(serde_json::from_slice(&message)?)
}

#[tokio::main]
async fn main() -> io::Result<()> {
    // Separate programs would load the same file with `Table::from_bytes`.
    let samples = serde_json::to_vec(&(0..100).map(reading).collect::<Vec<_>>())?;
    let settings = Builder::new().table(Table::train([samples]));
    let listener = TcpListener::bind("127.0.0.1:0").await?;

    let sensor = async {
        let socket = TcpStream::connect(listener.local_addr()?).await?;
        let mut readings = FramedWrite::new(socket, Json::new(&settings));
        for index in 100..105 {
            readings.send(reading(index)).await?;
        }
        readings.close().await
    };
    let collector = async {
        let (socket, _) = listener.accept().await?;
        let mut readings = FramedRead::new(socket, Json::<Reading>::new(&settings));
        while let Some(Reading { sensor, celsius }) = readings.try_next().await? {
            println!("{sensor} is at {celsius} degrees");
        }
        Ok(())
    };
    tokio::try_join!(sensor, collector)?;
    Ok(())
}
