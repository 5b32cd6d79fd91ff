//! A request and its answer over a compressed connection, which is closed without losing data.
//!
//! `cargo run -p huffman-codec --example duplex`

use std::{io, net::SocketAddr, time::Duration};

use huffman_codec::Duplex;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::timeout,
};

/// How long the server waits for a client to finish, so that none can hold a socket for ever.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(30);

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    tokio::try_join!(client(listener.local_addr()?), server(listener))?;
    Ok(())
}

/// Sends one client as many squares as it asks for.
async fn server(listener: TcpListener) -> io::Result<()> {
    let mut connection = Duplex::new(listener.accept().await?.0);
    let count = u64::from(connection.read_u16().await?);
    let squares: String = (0..count).map(|n| format!("{}\n", n * n)).collect();
    connection.write_all(squares.as_bytes()).await?;
    // The server has not read to the end, so the client's end marker may still be on its way.
    timeout(CLOSE_TIMEOUT, connection.shutdown_and_wait()).await?
}

async fn client(address: SocketAddr) -> io::Result<()> {
    let mut connection = Duplex::new(TcpStream::connect(address).await?);
    connection.write_u16(50_000).await?;
    connection.shutdown().await?;
    let mut squares = String::new();
    connection.read_to_string(&mut squares).await?;
    println!("{} squares arrived", squares.lines().count());
    // The client has read to the end, so it can just drop the connection.
    Ok(())
}
