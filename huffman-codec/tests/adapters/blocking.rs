//! Flushing, finishing, dropping and failing, on `std::io`.

use std::{
    io::{self, BufRead, ErrorKind, Read, Write},
    net::{TcpListener, TcpStream},
    time::Duration,
};

use huffman_codec::{CompressWriter, DecompressReader, DecompressWriter, compress, decompress};

use crate::{BLOCK, data};

#[test]
fn ten_flushed_bytes_arrive_over_an_open_socket() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut writer = CompressWriter::new(TcpStream::connect(listener.local_addr()?)?);
    let mut reader = DecompressReader::new(listener.accept()?.0);
    reader.get_ref().set_read_timeout(Some(Duration::from_secs(120)))?;
    writer.write_all(b"ten bytes\n")?;
    writer.flush()?;
    let mut line = String::new();
    reader.read_line(&mut line)?;
    assert_eq!(line, "ten bytes\n");
    Ok(())
}

#[test]
fn a_second_flush_or_finish_adds_nothing_and_a_later_write_fails() -> io::Result<()> {
    let mut writer = CompressWriter::new(Vec::new());
    writer.write_all(b"content")?;
    for end in [CompressWriter::flush, CompressWriter::try_finish] {
        end(&mut writer)?;
        let len = writer.get_ref().len();
        end(&mut writer)?;
        writer.flush()?;
        assert_eq!(writer.get_ref().len(), len);
    }
    assert_eq!(writer.write(b"more").unwrap_err().kind(), ErrorKind::BrokenPipe);
    assert_eq!(decompress(&writer.finish()?)?, b"content");
    Ok(())
}

#[test]
fn what_a_dropped_writer_wrote_reads_as_cut() {
    for len in [0, 10, BLOCK, BLOCK + 10] {
        let mut packed = Vec::new();
        CompressWriter::new(&mut packed).write_all(&data::text(len)).unwrap();
        assert_eq!(decompress(&packed).unwrap_err().kind(), huffman_codec::ErrorKind::Truncated);
    }
}

#[test]
fn a_decompressing_writer_passes_a_block_on_without_a_flush() -> io::Result<()> {
    let mut packed = CompressWriter::new(Vec::new());
    packed.write_all(b"prompt").and_then(|()| packed.flush())?;
    let mut writer = DecompressWriter::new(Vec::new());
    writer.write_all(packed.get_ref())?;
    assert_eq!(writer.get_ref(), b"prompt");
    Ok(())
}

#[test]
fn a_full_writer_is_write_zero() {
    let mut room = [0; 8];
    let mut writer = CompressWriter::new(&mut room[..]);
    writer.write_all(b"more than fits").unwrap();
    assert_eq!(writer.try_finish().unwrap_err().kind(), ErrorKind::WriteZero);
}

/// Fails its second call, and moves 100 bytes in any other.
struct FailsOnce<T>(T, usize);

impl<T> FailsOnce<T> {
    fn allow(&mut self, len: usize) -> io::Result<usize> {
        self.1 += 1;
        if self.1 == 2 { Err(ErrorKind::TimedOut.into()) } else { Ok(len.min(100)) }
    }
}

impl<T: Read> Read for FailsOnce<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.allow(buffer.len()).and_then(|len| self.0.read(&mut buffer[..len]))
    }
}

impl<T: Write> Write for FailsOnce<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.allow(bytes.len()).and_then(|len| self.0.write(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[test]
fn a_passing_error_of_the_writer_is_reported_and_loses_nothing() -> io::Result<()> {
    let content = data::text(BLOCK);
    let mut writer = CompressWriter::new(FailsOnce(Vec::new(), 0));
    assert_eq!(writer.write(&content)?, BLOCK);
    assert_eq!(writer.try_finish().unwrap_err().kind(), ErrorKind::TimedOut);
    assert!(decompress(&writer.finish()?.0)? == content);
    Ok(())
}

#[test]
fn a_passing_error_of_the_reader_is_reported_and_loses_nothing() -> io::Result<()> {
    let (content, mut output) = (data::text(1000), Vec::new());
    let mut reader = DecompressReader::new(FailsOnce(io::Cursor::new(compress(&content)), 0));
    assert_eq!(reader.read_to_end(&mut output).unwrap_err().kind(), ErrorKind::TimedOut);
    reader.read_to_end(&mut output)?;
    assert_eq!(output, content);
    Ok(())
}

#[test]
fn a_heartbeat_flushes_and_adds_skipped_bytes_except_in_version_1() -> io::Result<()> {
    let pieces = [0, 10, 0, BLOCK + 1, 5 * BLOCK, 10].map(data::text);
    for (level, checksum, history, heartbeat_size) in [
        (1, true, 0, 0),
        (2, true, 0, 6),
        (2, true, 1024, 6),
        (2, false, 1024, 2),
        (3, true, 0, 6),
        (3, true, 1 << 20, 6),
    ] {
        let settings = huffman_codec::Builder::new().level(level);
        let settings = settings.checksum(checksum).history(history);
        let [mut beating, mut flushed] =
            [(); 2].map(|()| CompressWriter::with_settings(Vec::new(), &settings));
        for piece in &pieces {
            beating.write_all(piece)?;
            assert_eq!(beating.write_heartbeat()?, level > 1);
            flushed.write_all(piece).and_then(|()| flushed.flush())?;
        }
        let unfinished = decompress(beating.get_ref()).unwrap_err();
        assert_eq!(unfinished.kind(), huffman_codec::ErrorKind::Truncated);
        beating.try_finish()?;
        assert_eq!(beating.write_heartbeat().unwrap_err().kind(), ErrorKind::BrokenPipe);
        assert!(decompress(beating.get_ref())? == pieces.concat());
        let added = beating.get_ref().len() - flushed.finish()?.len();
        assert_eq!(added, pieces.len() * heartbeat_size);
    }
    Ok(())
}
