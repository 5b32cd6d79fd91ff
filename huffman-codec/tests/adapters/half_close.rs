//! A `Duplex` loses nothing when one end stops before the other.

use std::{
    future::poll_fn,
    io::{self, ErrorKind},
    net::Shutdown,
    pin::Pin,
    task::Poll,
    thread,
    time::Duration,
};

use futures::FutureExt;
use huffman_codec::{Builder, CompressWriter, DecompressReader, Duplex, compress};
use tokio::{
    io::{AsyncBufRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, duplex, join, sink},
    net::{TcpListener, TcpSocket, TcpStream},
    runtime,
    sync::oneshot,
    task::yield_now,
    time::timeout,
    try_join,
};
use tokio_util::io::StreamReader;

use crate::{
    data, levels,
    sockets::{in_time, read_to_end},
};

/// How long a late reader gives the server to finish first. A server that has to wait for the
/// reader takes all of it.
const HEAD_START: Duration = Duration::from_millis(200);

/// A client and a server that has read exactly the client's request.
async fn after_a_request(settings: &Builder) -> io::Result<[Duplex<TcpStream>; 2]> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let client = TcpStream::connect(listener.local_addr()?).await?;
    let [mut client, mut server] =
        [client, listener.accept().await?.0].map(|socket| Duplex::with_settings(socket, settings));
    client.write_all(b"ping").await?;
    server.read_exact(&mut [0; 4]).await?;
    Ok([client, server])
}

#[tokio::test]
async fn an_end_marker_that_the_server_never_asks_for_does_not_cost_the_answer() {
    in_time(async {
        for settings in levels() {
            for (len, delay) in [(1 << 20, HEAD_START), (4 << 20, Duration::ZERO)] {
                let [mut client, mut server] = after_a_request(&settings).await?;
                client.shutdown().await?;
                let (answer, (dropped, server_is_gone)) = (data::noise(len), oneshot::channel());
                let sent = answer.clone();
                let server = tokio::spawn(async move {
                    server.write_all(&sent).await?;
                    server.shutdown().await?;
                    drop(server);
                    io::Result::Ok(dropped.send(()))
                });
                let _ = timeout(delay, server_is_gone).await;
                assert!(read_to_end(&mut client).await? == answer);
                let _ = server.await??;
            }
        }
        Ok(())
    })
    .await;
}

/// Answers a request, and closes just after the client's end marker has come, without a pause in
/// which the runtime could notice it. Returns the client, which has read nothing yet.
async fn close_behind_an_end_marker(answer: Vec<u8>) -> io::Result<std::net::TcpStream> {
    let listener = TcpSocket::new_v4()?;
    listener.set_send_buffer_size(2 * answer.len() as u32)?;
    listener.bind(([127, 0, 0, 1], 0).into())?;
    let listener = listener.listen(1)?;
    let client = std::net::TcpStream::connect(listener.local_addr()?)?;
    client.set_nodelay(true)?;
    let mut request = CompressWriter::new(&client);
    io::Write::write_all(&mut request, b"ping")?;
    io::Write::flush(&mut request)?;

    let mut server = Duplex::new(listener.accept().await?.0);
    server.read_exact(&mut [0; 4]).await?;
    server.write_all(&answer).await?;
    server.flush().await?;
    request.finish()?.shutdown(Shutdown::Write)?;
    thread::sleep(Duration::from_millis(50));
    server.shutdown().await?;
    Ok(client)
}

#[test]
fn shutdown_takes_the_end_marker_however_seldom_the_runtime_checks_for_io() -> io::Result<()> {
    // More than the client's socket takes unread, so the rest is still in the server's at the close.
    let answer = data::noise(250_000);
    for workers in [None, Some(1), Some(2)] {
        for interval in [1, 61, 128, 1000, 100_000, u32::MAX] {
            let mut builder = match workers {
                None => runtime::Builder::new_current_thread(),
                Some(_) => runtime::Builder::new_multi_thread(),
            };
            builder.worker_threads(workers.unwrap_or(1)).event_interval(interval);
            let runtime = builder.enable_all().build()?;
            // A task that is always ready keeps the runtime from checking between intervals.
            for is_busy in [false, interval <= 1000] {
                if is_busy {
                    runtime.spawn(poll_fn(|cx| {
                        cx.waker().wake_by_ref();
                        Poll::<()>::Pending
                    }));
                }
                let server = runtime.spawn(close_behind_an_end_marker(answer.clone()));
                let (client, mut read) = (runtime.block_on(server)??, Vec::new());
                let result = io::Read::read_to_end(&mut DecompressReader::new(client), &mut read);
                assert!(read == answer, "{workers:?} workers, interval {interval}: {result:?}");
            }
        }
    }
    Ok(())
}

#[tokio::test]
async fn shutdown_and_wait_delivers_the_answer_however_late_the_end_marker_comes() {
    in_time(async {
        for settings in levels() {
            let [mut client, mut server] = after_a_request(&settings).await?;
            let answer = data::noise(1 << 20);
            let sent = answer.clone();
            let mut server = tokio::spawn(async move {
                server.write_all(&sent).await?;
                server.shutdown_and_wait().await
            });
            assert!(timeout(HEAD_START, &mut server).await.is_err(), "it did not wait");
            client.shutdown().await?;
            assert!(read_to_end(&mut client).await? == answer);
            server.await??;
        }
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn two_ends_with_full_buffers_can_both_shut_down_and_wait() {
    in_time(async {
        let (near, far) = duplex(100);
        let close = async |socket| {
            let mut connection = Duplex::new(socket);
            connection.write_all(&data::noise(10_000)).await?;
            connection.shutdown_and_wait().await
        };
        try_join!(close(near), close(far)).map(drop)
    })
    .await;
}

#[tokio::test]
async fn shutdown_keeps_the_content_and_the_error_that_it_reads_ahead() -> io::Result<()> {
    let packed = compress(b"a");
    for (next, expected) in
        [(Ok(&packed[..]), Ok(b'a')), (Err(ErrorKind::TimedOut), Err(ErrorKind::TimedOut))]
    {
        let incoming = StreamReader::new(futures::stream::iter([Ok(&packed[..]), next]));
        let mut connection = Duplex::new(join(incoming, sink()));
        connection.read_u8().await?;
        connection.shutdown().await?;
        assert_eq!(connection.read_u8().await.map_err(|error| error.kind()), expected);
    }
    Ok(())
}

#[tokio::test]
async fn a_read_that_waits_in_another_task_survives_a_shutdown() {
    in_time(async {
        let (near, far) = duplex(100);
        let (mut reader, mut writer) = tokio::io::split(Duplex::new(near));
        let reading = tokio::spawn(async move { reader.read_u8().await });
        yield_now().await;
        writer.shutdown().await?;
        let mut peer = Duplex::new(far);
        peer.write_u8(7).await?;
        assert_eq!(reading.await??, 7);
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn a_repeated_shutdown_does_not_wake_a_waiting_read() -> io::Result<()> {
    let (near, _far) = duplex(100);
    let mut connection = Duplex::new(near);
    let mut polls = 0;
    let read_and_shut_down = poll_fn(|cx| {
        polls += 1;
        assert!(Pin::new(&mut connection).poll_fill_buf(cx).is_pending());
        assert!(!matches!(Pin::new(&mut connection).poll_shutdown(cx), Poll::Ready(Err(_))));
        Poll::<()>::Pending
    });
    assert!(timeout(HEAD_START, read_and_shut_down).await.is_err());
    assert!(polls < 100, "{polls} polls");
    Ok(())
}

#[tokio::test]
async fn shutdown_fails_for_a_closed_peer_only_if_content_is_left_to_send() -> io::Result<()> {
    for (len, expected) in [(10, Ok(())), (1000, Err(ErrorKind::BrokenPipe))] {
        let (near, far) = duplex(100);
        let mut connection = Duplex::new(near);
        connection.write_all(&data::noise(len)).await?;
        drop(far);
        assert_eq!(connection.shutdown().await.map_err(|error| error.kind()), expected);
    }
    Ok(())
}

#[test]
fn a_reset_is_a_clean_end_only_after_the_end_marker() {
    let packed = compress(b"content");
    for len in 0..=packed.len() {
        let chunks = futures::stream::iter([Ok(&packed[..len]), Err(ErrorKind::ConnectionReset)]);
        let mut connection = Duplex::new(join(StreamReader::new(chunks), sink()));
        let result = read_to_end(&mut connection).now_or_never().unwrap();
        let expected = (len == packed.len()).then(|| b"content".to_vec());
        assert_eq!(
            result.map_err(|error| error.kind()),
            expected.ok_or(ErrorKind::ConnectionReset)
        );
    }
}
