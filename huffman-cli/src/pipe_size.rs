//! Enlarging a pipe that is a bottleneck.
//!
//! A pipe that holds whole blocks is about twice as fast as Linux's default of 64 KiB. But all of a
//! user's pipes share 64 MiB, and once that is spent every new one holds only 8 KiB. So only a pipe
//! that proves fast is enlarged. A machine cannot keep many pipes that fast at once.

use std::fs::File;
use std::time::{Duration, Instant};

use crate::platform;

/// Two whole blocks. Larger pipes are no faster.
const CAPACITY: usize = 256 << 10;

/// A pipe is fast if it carries this many bytes within [`WINDOW_TIME`], which is 260 MB/s.
const WINDOW_LEN: usize = 8 << 20;
const WINDOW_TIME: Duration = Duration::from_millis(32);

/// Measures the traffic on a file that may be a pipe.
pub(crate) struct PipeSizer {
    /// When the current window began. `None` once the pipe has proved fast.
    start: Option<Instant>,
    len: usize,
}

impl PipeSizer {
    pub(crate) fn new() -> Self {
        Self { start: Some(Instant::now()), len: 0 }
    }

    /// Notes that `len` more bytes have passed through `file`.
    pub(crate) fn record(&mut self, file: &File, len: usize) {
        let Some(start) = self.start else { return };
        self.len += len;
        if self.len < WINDOW_LEN {
            return;
        }
        *self = Self::new();
        if start.elapsed() <= WINDOW_TIME {
            self.start = None;
            platform::enlarge_pipe(file, CAPACITY);
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_fast_traffic_enlarges_a_pipe() {
        let pipe = File::from(std::os::fd::OwnedFd::from(std::io::pipe().unwrap().0));
        let capacity = || rustix::pipe::fcntl_getpipe_size(&pipe).unwrap();
        let (before, mut sizer) = (capacity(), PipeSizer::new());
        std::thread::sleep(2 * WINDOW_TIME);
        sizer.record(&pipe, WINDOW_LEN);
        assert_eq!(capacity(), before);
        (0..100).for_each(|_| sizer.record(&pipe, WINDOW_LEN));
        assert_eq!(capacity(), before.max(CAPACITY));
    }
}
