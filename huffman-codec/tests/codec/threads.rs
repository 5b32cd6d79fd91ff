//! Slices and streams give the same bytes and the same errors on any number of threads.

use std::{
    io::{self, Read, Write},
    sync::mpsc,
    time::Duration,
};

use huffman_codec::{Builder, Error, ErrorKind, compress};

use crate::data::{self, KINDS};

const BLOCK: usize = 128 * 1024;

/// The default settings with each thread count that matters.
pub(crate) fn builders() -> Vec<Builder> {
    #[cfg(feature = "rayon")]
    return [1, 2, 3, 0, usize::MAX].map(|threads| Builder::new().threads(threads)).into();
    #[cfg(not(feature = "rayon"))]
    vec![Builder::new()]
}

fn mixture() -> Vec<u8> {
    KINDS.map(|(_, generate)| generate(2 * BLOCK + 999)).concat()
}

/// Gives at most `step` bytes at a time, and is interrupted before each.
pub(crate) struct Trickle<'a> {
    bytes: &'a [u8],
    step: usize,
    interrupt: bool,
}

impl<'a> Trickle<'a> {
    pub(crate) fn new(bytes: &'a [u8], step: usize) -> Self {
        Self { bytes, step, interrupt: false }
    }
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.interrupt = !self.interrupt;
        if self.interrupt {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = buffer.len().min(self.step);
        self.bytes.read(&mut buffer[..len])
    }
}

#[test]
fn the_output_is_the_same_for_any_thread_count_and_any_reads() {
    let mixture = mixture();
    for len in [0, 1, 2 * BLOCK - 1, 2 * BLOCK, 2 * BLOCK + 1, 4 * BLOCK, mixture.len()] {
        let (input, expected) = (&mixture[..len], compress(&mixture[..len]));
        for builder in builders() {
            let (mut compressor, mut decompressor) = (builder.compressor(), builder.decompressor());
            let (mut packed, mut unpacked) = (b"kept".to_vec(), b"kept".to_vec());
            compressor.compress_into(input, &mut packed);
            decompressor.decompress_into(&expected, &mut unpacked).unwrap();
            assert!(
                packed == [b"kept", &expected[..]].concat()
                    && unpacked == [b"kept", input].concat()
            );

            for step in [4099, usize::MAX] {
                let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
                let there =
                    compressor.compress_stream(Trickle::new(input, step), &mut packed).unwrap();
                let back = decompressor
                    .decompress_stream(Trickle::new(&expected, step), &mut unpacked)
                    .unwrap();
                assert!(packed == expected && unpacked == input, "{len} bytes with {builder:?}");
                assert_eq!((there.read, there.written), (len as u64, expected.len() as u64));
                assert_eq!((back.read, back.written), (there.written, there.read));
            }
        }
    }
}

#[test]
fn the_first_damaged_block_is_reported_and_only_those_before_it_are_written() {
    let input = data::noise(12 * BLOCK);
    let mut packed = compress(&input);
    let offset_of = |block: usize| 7 + block * (BLOCK + 8);
    for block in [5, 6, 9] {
        packed[offset_of(block) + 100] ^= 1;
    }
    for builder in builders() {
        let mut out = b"kept".to_vec();
        let error = builder.decompressor().decompress_into(&packed, &mut out).unwrap_err();
        assert_eq!(
            (error.kind(), error.offset()),
            (ErrorKind::ChecksumMismatch, offset_of(5) as u64)
        );
        assert_eq!(out, b"kept");

        out.clear();
        let streamed = builder.decompressor().decompress_stream(&packed[..], &mut out).unwrap_err();
        assert_eq!(streamed.get_ref().unwrap().downcast_ref::<Error>(), Some(&error));
        assert!(out == input[..5 * BLOCK]);
    }
}

/// Takes this many bytes, and then fails or panics.
struct Failing {
    room: usize,
    panics: bool,
}

impl Write for Failing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let left = self.room.checked_sub(bytes.len());
        assert!(left.is_some() || !self.panics, "a writer that panics");
        self.room = left.ok_or(io::ErrorKind::StorageFull)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_writer_that_fails_or_panics_stops_an_endless_input() {
    for builder in builders() {
        let run = |panics| {
            builder.compressor().compress_stream(io::repeat(1), Failing { room: 300, panics })
        };
        assert_eq!(run(false).unwrap_err().kind(), io::ErrorKind::StorageFull);
        assert!(std::panic::catch_unwind(|| run(true)).is_err());
    }
}

#[test]
fn decoding_passes_on_blocks_and_errors_while_the_input_stays_open() {
    for builder in builders() {
        let ((input, mut feed), (mut result, output)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let (done, outcome) = mpsc::channel();
        std::thread::spawn(move || {
            done.send(builder.decompressor().decompress_stream(input, io::BufWriter::new(output)))
        });
        let (seen, text) = mpsc::channel();
        std::thread::spawn(move || {
            let mut text = [0; 6];
            seen.send(result.read_exact(&mut text).map(|()| text))
        });

        let patience = Duration::from_secs(120);
        feed.write_all(&compress(b"prompt")).unwrap();
        assert_eq!(&text.recv_timeout(patience).unwrap().unwrap(), b"prompt");
        let mut damaged = compress(b"damaged");
        damaged[10] ^= 1;
        feed.write_all(&damaged).unwrap();
        assert_eq!(
            outcome.recv_timeout(patience).unwrap().unwrap_err().kind(),
            io::ErrorKind::InvalidData
        );
    }
}

/// A reader or writer that has rayon do some work in each call, and waits for it.
#[cfg(feature = "rayon")]
struct WaitsForRayon<T> {
    inner: T,
    owner: std::thread::ThreadId,
    was_called_by_another_thread: bool,
}

#[cfg(feature = "rayon")]
impl<T> WaitsForRayon<T> {
    fn new(inner: T) -> Self {
        Self { inner, owner: std::thread::current().id(), was_called_by_another_thread: false }
    }

    fn wait(&mut self) -> io::Result<&mut T> {
        self.was_called_by_another_thread |= std::thread::current().id() != self.owner;
        let (done, outcome) = mpsc::channel();
        rayon::spawn(move || _ = done.send(()));
        outcome.recv_timeout(Duration::from_secs(20)).map_err(io::Error::other)?;
        Ok(&mut self.inner)
    }
}

#[cfg(feature = "rayon")]
impl<R: Read> Read for WaitsForRayon<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.wait()?.read(buffer)
    }
}

#[cfg(feature = "rayon")]
impl<W: Write> Write for WaitsForRayon<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.wait()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.wait()?.flush()
    }
}

#[cfg(feature = "rayon")]
#[test]
fn a_reader_or_writer_may_wait_for_a_job_that_it_gives_to_rayon() {
    let (content, builder) = (data::noise(32 * BLOCK), Builder::new().threads(2));
    let packed = compress(&content);
    for (input, expected) in [(&content, &packed), (&packed, &content)] {
        // The calling thread may happen to do all the work, which would show nothing.
        let reached_another_thread = (0..1000).any(|_| {
            let mut reader = WaitsForRayon::new(&input[..]);
            let mut writer = WaitsForRayon::new(Vec::new());
            let result = if input == &content {
                builder.compressor().compress_stream(&mut reader, &mut writer)
            } else {
                builder.decompressor().decompress_stream(&mut reader, &mut writer)
            };
            result.expect("the job never ran");
            assert!(writer.inner == *expected);
            reader.was_called_by_another_thread && writer.was_called_by_another_thread
        });
        assert!(reached_another_thread);
    }
}

/// A threaded compressor or decompressor that is used from the caller's own rayon pool.
#[cfg(feature = "rayon")]
mod inside_rayon {
    use std::{cell::RefCell, sync::Mutex, thread};

    use huffman_codec::{Compressor, Decompressor};
    use rayon::{ThreadPoolBuilder, prelude::*};

    use super::*;

    /// Runs `job` many times on a new pool, and fails instead of hanging.
    fn run_in_a_pool(threads: usize, job: impl Fn() + Send + Sync + 'static) {
        let (done, outcome) = mpsc::channel();
        thread::spawn(move || {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| (0..16).into_par_iter().with_max_len(1).for_each(|_| job()));
            done.send(())
        });
        outcome.recv_timeout(Duration::from_secs(120)).expect("the jobs hang or panic");
    }

    type Coders = (Compressor, Decompressor);

    fn coders() -> Coders {
        let builder = Builder::new().threads(2);
        (builder.compressor(), builder.decompressor())
    }

    fn round_trip_a_slice_and_a_stream((compressor, decompressor): &mut Coders, input: &[u8]) {
        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        compressor.compress_into(input, &mut packed);
        decompressor.decompress_into(&packed, &mut unpacked).unwrap();
        assert!(unpacked == input);

        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        compressor.compress_stream(input, &mut packed).unwrap();
        decompressor.decompress_stream(&packed[..], &mut unpacked).unwrap();
        assert!(unpacked == input);
    }

    #[test]
    fn coders_behind_a_mutex_do_not_deadlock() {
        for threads in [1, 3] {
            let (shared, input) = (Mutex::new(coders()), data::text(8 * BLOCK));
            run_in_a_pool(threads, move || {
                round_trip_a_slice_and_a_stream(&mut shared.lock().unwrap(), &input);
            });
        }
    }

    #[test]
    fn thread_local_coders_are_not_borrowed_twice() {
        thread_local!(static CODERS: RefCell<Coders> = RefCell::new(coders()));
        for threads in [1, 3] {
            let input = data::text(8 * BLOCK);
            run_in_a_pool(threads, move || {
                CODERS.with_borrow_mut(|coders| round_trip_a_slice_and_a_stream(coders, &input));
            });
        }
    }

    #[test]
    fn a_writer_that_panics_stops_all_threads() {
        run_in_a_pool(1, || {
            let writer = Failing { room: 300, panics: true };
            let run = || coders().0.compress_stream(io::repeat(1), writer);
            assert!(std::panic::catch_unwind(run).is_err());
        });
    }
}
