//! Compresses some input in every usual way, and keeps only the sizes.

use std::io::{self, Read};

use huffman_core::Source;

use super::inspect::{BlockKind, Inspector, Summary};
use crate::{
    block::{Transform, Workspace},
    frame::{FrameReader, FrameWriter, Limits},
    settings::Builder,
    wire::{MAX_EXTENDED_LEN, Version},
};

/// The input that is read at a time: a whole number of blocks at every level, so that the sizes
/// are those of compressing it in one piece.
const CHUNK_LEN: usize = MAX_EXTENDED_LEN;

/// A forced transform is recommended only if it saves one byte in this many of the input, since it
/// does not adapt when the data changes.
const MIN_SAVING_FORCED: u64 = 100;

/// A higher level is recommended only if it saves one byte in this many of what a lower one writes,
/// since it is slower, and older releases do not read it.
const MIN_SAVING_LEVEL: u64 = 20;

/// For content of repeated strings, level 3 may be larger than level 2 by one byte in this many and
/// still be preferred. Its window gains on more input than a sample has.
const MAX_LOSS_LEVEL_3: u64 = 50;

/// What [`Builder::analyze`] measured.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Analysis {
    /// How often each byte value occurs.
    pub histogram: [u64; 256],
    /// The trials of level 1, and then those of level 2. Each level begins with
    /// [`Transform::AUTO`]. A forced transform is tried at the lowest level that has it.
    pub trials: Vec<Trial>,
    /// The trial of level 3, with [`Transform::AUTO`]. Levels 4 to 9 suit the same data, and are too
    /// slow to try in passing.
    pub level_3: Trial,
}

/// The outcome of compressing the input in one way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// The [level](Builder::level): 1, 2 or 3.
    pub level: u8,
    /// The [transform](Builder::transform).
    pub transform: Transform,
    /// What [`inspect`](crate::inspect) would find in the compressed stream.
    pub summary: Summary,
}

impl Builder {
    /// Measures all of `input` at levels 1 to 3, and under each of the usual transforms.
    ///
    /// The transform of these settings is tried too, and their checksum, table and kernel apply to
    /// every trial. A dictionary applies to level 3. It takes one thread and bounded memory, and is as slow as all trials together.
    ///
    /// ```
    /// use huffman_codec::Builder;
    ///
    /// let log = String::from_iter((0..2000).map(|n| format!("GET /item/{n} 200 OK\n")));
    /// let analysis = Builder::new().analyze(log.as_bytes())?;
    /// let best = analysis.recommended_up_to(9);
    /// assert!(best.level > 1);
    ///
    /// let mut packed = Vec::new();
    /// let settings = Builder::new().level(best.level).transform(best.transform);
    /// settings.compressor().compress_into(log.as_bytes(), &mut packed);
    /// assert_eq!(packed.len() as u64, best.summary.compressed_size);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The first error of `input`.
    pub fn analyze(&self, mut input: impl Read) -> io::Result<Analysis> {
        let mut transforms = Vec::from_iter(Transform::common());
        if !transforms.contains(&self.transform) {
            transforms.push(self.transform);
        }
        let (level_1, level_2): (Vec<_>, Vec<_>) =
            transforms.into_iter().partition(|transform| transform.version() == Version::One);
        let level_1 = level_1.into_iter().map(|it| RunningTrial::new(self, 1, it));
        let level_2 = [Transform::AUTO].into_iter().chain(level_2);
        let mut trials =
            Vec::from_iter(level_1.chain(level_2.map(|it| RunningTrial::new(self, 2, it))));
        let mut level_3 = RunningTrial::new(self, 3, Transform::AUTO);

        let (mut histogram, mut workspace) = ([0; 256], Workspace::default());
        let (mut chunk, mut packed) = (Vec::with_capacity(CHUNK_LEN), Vec::new());
        loop {
            chunk.clear();
            let is_last =
                input.by_ref().take(CHUNK_LEN as u64).read_to_end(&mut chunk)? < CHUNK_LEN;
            chunk.iter().for_each(|&byte| histogram[usize::from(byte)] += 1);
            for trial in trials.iter_mut().chain([&mut level_3]) {
                packed.clear();
                trial.writer.write(&chunk, &mut workspace, &mut packed);
                if is_last {
                    trial.writer.finish(&mut packed);
                }
                trial.inspector.read(&mut trial.reader, &packed)?;
            }
            if is_last {
                let trials = trials.into_iter().map(RunningTrial::finish).collect();
                return Ok(Analysis { histogram, trials, level_3: level_3.finish() });
            }
        }
    }
}

impl Analysis {
    /// The entropy in bits per byte, taking each byte alone. A transform can do better than this.
    pub fn entropy(&self) -> f64 {
        let counts = self.histogram.iter().copied().enumerate();
        // Empty input is no source.
        Source::from_counts(counts).map_or(0.0, |source| source.entropy())
    }

    /// The best of [`Self::trials`]: [`Self::recommended_up_to`] level 2.
    ///
    /// # Panics
    ///
    /// If every trial of a level has been removed from [`Self::trials`].
    pub fn recommended(&self) -> &Trial {
        self.recommended_up_to(2)
    }

    /// The settings to use for such data, at no more than `max_level`: the defaults, unless a forced
    /// transform or a higher level is clearly smaller. Text and the like then get level 3, and
    /// numbers and records level 2, as [`Builder::level`] advises.
    ///
    /// # Panics
    ///
    /// If every trial of a level has been removed from [`Self::trials`].
    pub fn recommended_up_to(&self, max_level: u8) -> &Trial {
        let ([level_1, level_2], level_3) =
            ([1, 2].map(|level| self.best_at(level)), &self.level_3);
        let prefers_3 = level_3.clearly_beats(level_2)
            || level_3.is_mostly_matches()
                && level_3.size() <= level_2.size() + level_2.size() / MAX_LOSS_LEVEL_3;
        let small = if max_level >= 3 && prefers_3 { level_3 } else { level_2 };
        if max_level >= 2 && small.clearly_beats(level_1) { small } else { level_1 }
    }

    fn best_at(&self, level: u8) -> &Trial {
        let mut trials = self.trials.iter().filter(|trial| trial.level == level);
        let auto = trials.next().expect("each level has a trial");
        let to_beat = auto.size().saturating_sub(auto.summary.original_size / MIN_SAVING_FORCED);
        trials.filter(|trial| trial.size() < to_beat).min_by_key(|it| it.size()).unwrap_or(auto)
    }
}

impl Trial {
    fn size(&self) -> u64 {
        self.summary.compressed_size
    }

    fn clearly_beats(&self, lower: &Self) -> bool {
        lower.size().saturating_sub(self.size()) > lower.size() / MIN_SAVING_LEVEL
    }

    fn is_mostly_matches(&self) -> bool {
        let Summary { blocks, original_size, .. } = &self.summary;
        blocks
            .iter()
            .any(|it| it.kind == BlockKind::History && it.original_size > original_size / 2)
    }
}

/// A stream that is written, tallied and discarded, a chunk at a time.
struct RunningTrial {
    level: u8,
    transform: Transform,
    writer: FrameWriter,
    reader: FrameReader,
    inspector: Inspector,
}

impl RunningTrial {
    fn new(settings: &Builder, level: u8, transform: Transform) -> Self {
        let mut settings = settings.clone().level(level).transform(transform);
        // A dictionary would raise the level.
        settings.dictionaries.take_if(|_| level < 3);
        let writer = FrameWriter::new(&settings);
        let reader = FrameReader::new(Limits::NONE);
        Self { level, transform, writer, reader, inspector: Inspector::new() }
    }

    fn finish(self) -> Trial {
        Trial { level: self.level, transform: self.transform, summary: self.inspector.summary }
    }
}
