//! Real TCP, Unix and UDP sockets, on loopback.

use std::{io, time::Duration};

use bytes::Bytes;
use futures::{SinkExt, StreamExt, TryStreamExt, stream};
use huffman_codec::{Builder, CompressWriter, DecompressReader, Duplex, decompress};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpStream, UdpSocket},
    try_join,
};
use tokio_util::{codec::Framed, udp::UdpFramed};

use crate::{BLOCK, all_settings, data, levels};

pub(crate) trait Socket: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Socket for T {}
pub(crate) type End = Box<dyn Socket>;

/// Fails instead of hanging.
pub(crate) async fn in_time(test: impl Future<Output = io::Result<()>>) {
    tokio::time::timeout(Duration::from_secs(180), test).await.expect("it hangs").unwrap();
}

/// Runs `test` on the two ends of each kind of connection, with each of the settings.
async fn on_each_socket(test: impl AsyncFn(End, End, &Builder) -> io::Result<()>) {
    for settings in all_settings() {
        in_time(async {
            let listener = TcpListener::bind("127.0.0.1:0").await?;
            let far = TcpStream::connect(listener.local_addr()?).await?;
            // By way of std, so that tokio does not yet know that it is writable.
            let near = TcpStream::from_std(listener.accept().await?.0.into_std()?)?;
            test(Box::new(near), Box::new(far), &settings).await?;
            #[cfg(unix)]
            {
                let (near, far) = tokio::net::UnixStream::pair()?;
                test(Box::new(near), Box::new(far), &settings).await?;
            }
            let (near, far) = tokio::io::duplex(1000);
            test(Box::new(near), Box::new(far), &settings).await
        })
        .await;
    }
}

pub(crate) async fn read_to_end(reader: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let mut content = Vec::new();
    reader.read_to_end(&mut content).await.map(|_| content)
}

#[tokio::test]
async fn messages_of_every_kind_and_size_are_echoed() {
    let long = data::KINDS.iter().map(|(_, make)| make(2 * BLOCK + 1));
    let messages: Vec<Bytes> =
        data::log_lines(500).into_iter().chain(long).chain([vec![]]).map(Bytes::from).collect();
    on_each_socket(async |near, far, settings| {
        let (sink, answers) = Framed::new(near, settings.new_codec()).split();
        let (echo, requests) = Framed::new(far, settings.new_codec()).split();
        let (_, _, answers): (_, _, Vec<_>) = try_join!(
            stream::iter(messages.clone()).map(Ok).forward(sink),
            requests.map_ok(Bytes::from).forward(echo),
            answers.try_collect(),
        )?;
        assert!(answers == messages);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_captured_connection_is_read_by_decompress() {
    let lines = data::log_lines(100);
    on_each_socket(async |near, mut far, settings| {
        let messages = stream::iter(lines.clone()).map(|line| Ok(Bytes::from(line)));
        let sending = messages.forward(Framed::new(near, settings.new_codec()));
        assert_eq!(decompress(&try_join!(sending, read_to_end(&mut far))?.1)?, lines.concat());
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn ten_flushed_bytes_arrive_while_the_socket_is_open() {
    on_each_socket(async |near, far, settings| {
        let (mut writer, mut content) = (CompressWriter::with_settings(near, settings), [0; 10]);
        writer.write_all(b"ten bytes.").await?;
        writer.flush().await?;
        DecompressReader::new(far).read_exact(&mut content).await?;
        assert_eq!(&content, b"ten bytes.");
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_duplex_answers_after_the_peer_has_half_closed() {
    let (request, answer) = (data::floats(5 * BLOCK), data::text(3 * BLOCK));
    on_each_socket(async |near, far, settings| {
        let (mut client, mut server) =
            (Duplex::with_settings(near, settings), Duplex::with_settings(far, settings));
        let client = async {
            client.write_all(&request).await?;
            client.shutdown().await?;
            read_to_end(&mut client).await
        };
        let server = async {
            assert!(read_to_end(&mut server).await? == request);
            server.write_all(&answer).await?;
            server.shutdown().await
        };
        assert!(try_join!(client, server)?.0 == answer);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_protocol_that_never_flushes_runs_over_a_duplex() {
    let requests = [data::text(5), data::noise(8 << 20), data::text(5)];
    on_each_socket(async |near, far, settings| {
        let (mut client, mut server) =
            (Duplex::with_settings(near, settings), Duplex::with_settings(far, settings));
        for request in &requests {
            let client = async {
                client.write_all(request).await?;
                client.read_u8().await
            };
            let server = async {
                let mut received = vec![0; request.len()];
                server.read_exact(&mut received).await?;
                server.write_u8(u8::from(received == *request)).await
            };
            assert_eq!(try_join!(client, server)?.0, 1);
        }
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_duplex_that_only_writes_needs_no_flush_while_the_socket_has_room() {
    on_each_socket(async |near, far, settings| {
        let (mut writer, mut reader) =
            (Duplex::with_settings(near, settings), Duplex::with_settings(far, settings));
        // The socket is new at first, and later the task has used up tokio's budget.
        for spent in 0..130 {
            for _ in 0..spent {
                tokio::task::coop::consume_budget().await;
            }
            writer.write_u8(spent).await?;
            tokio::task::yield_now().await;
            assert_eq!(reader.read_u8().await?, spent);
            tokio::task::yield_now().await;
        }
        Ok(())
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_halves_of_a_duplex_work_in_separate_tasks() {
    let content = Bytes::from(data::noise(8 << 20));
    on_each_socket(async |near, far, settings| {
        let (mut answers, mut requests) = tokio::io::split(Duplex::with_settings(near, settings));
        let sent = content.clone();
        let reading = tokio::spawn(async move { read_to_end(&mut answers).await });
        let writing = tokio::spawn(async move {
            requests.write_all(&sent).await?;
            requests.shutdown().await
        });
        let (mut incoming, mut echo) = tokio::io::split(Duplex::with_settings(far, settings));
        tokio::io::copy(&mut incoming, &mut echo).await?;
        echo.shutdown().await?;
        writing.await??;
        assert!(reading.await?? == content);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_duplex_that_is_dropped_without_shutdown_reads_as_cut() {
    on_each_socket(async |near, far, settings| {
        Duplex::with_settings(near, settings).write_all(b"half").await?;
        let mut content = Vec::new();
        let error =
            Duplex::with_settings(far, settings).read_to_end(&mut content).await.unwrap_err();
        assert_eq!((error.kind(), &content[..]), (io::ErrorKind::UnexpectedEof, &b"half"[..]));
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn one_udp_codec_serves_several_peers_past_junk_and_oversized_messages() {
    for settings in levels() {
        in_time(async {
            let bind = async || {
                io::Result::Ok(UdpFramed::new(
                    UdpSocket::bind("127.0.0.1:0").await?,
                    settings.new_datagram_codec(),
                ))
            };
            let (mut server, mut peers) = (bind().await?, [bind().await?, bind().await?]);
            let address = server.get_ref().local_addr()?;
            for message in [data::text(900), vec![], data::genome(8000)].map(Bytes::from) {
                for peer in &mut peers {
                    peer.get_ref().send_to(b"junk", address).await?;
                    let refused =
                        peer.send((data::noise(70_000).into(), address)).await.unwrap_err();
                    assert_eq!(refused.kind(), io::ErrorKind::InvalidInput);
                    peer.send((message.clone(), address)).await?;

                    assert_eq!(
                        server.try_next().await.unwrap_err().kind(),
                        io::ErrorKind::InvalidData
                    );
                    let (received, sender) = server.try_next().await?.unwrap();
                    assert_eq!(
                        (received.freeze(), sender),
                        (message.clone(), peer.get_ref().local_addr()?)
                    );
                }
            }
            Ok(())
        })
        .await;
    }
}
