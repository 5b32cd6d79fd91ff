//! What was measured, and the means and ratios that follow from it.

use huffman_benches::{corpus::Input, race::Outcome};
use huffman_codec::{Kernel, Transform};

/// The settings of one of this codec's contenders.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) kernel: Kernel,
    pub(crate) level: u8,
    pub(crate) transform: Transform,
}

/// One contender.
pub(crate) struct Row {
    pub(crate) name: String,
    /// `None` for a peer.
    pub(crate) ours: Option<Settings>,
    /// One for each file, or `None` where the contender cannot take it.
    pub(crate) outcomes: Vec<Option<Outcome>>,
}

/// One input.
pub(crate) struct File {
    pub(crate) name: String,
    len: usize,
    /// Whether it counts in means and worst cases.
    pub(crate) counts: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Size,
    Encode,
    Decode,
}

impl Measure {
    pub(crate) const ALL: [Self; 3] = [Self::Size, Self::Encode, Self::Decode];

    pub(crate) fn heading(self) -> &'static str {
        match self {
            Self::Size => "Size, %",
            Self::Encode => "Encode, GB/s",
            Self::Decode => "Decode, GB/s",
        }
    }
}

/// One contender's measure as a multiple of another's, over the files that both took.
pub(crate) struct Ratio<'a> {
    /// The geometric mean.
    pub(crate) mean: f64,
    /// The largest size or the lowest speed.
    pub(crate) worst: f64,
    pub(crate) worst_file: &'a str,
}

pub(crate) struct Results {
    pub(crate) files: Vec<File>,
    pub(crate) rows: Vec<Row>,
}

impl Results {
    /// Files that are compressed already do not count, unless there are no others.
    pub(crate) fn new(inputs: &[Input], rows: Vec<Row>) -> Self {
        let file = |input: &Input| File {
            name: input.name.clone(),
            len: input.bytes.len(),
            counts: !input.is_compressed(),
        };
        let mut files: Vec<_> = inputs.iter().map(file).collect();
        if !files.iter().any(|file| file.counts) {
            files.iter_mut().for_each(|file| file.counts = true);
        }
        Self { files, rows }
    }

    /// The indexes of the files that count.
    pub(crate) fn counted(&self) -> impl Iterator<Item = usize> {
        (0..self.files.len()).filter(|&file| self.files[file].counts)
    }

    /// The contenders that took every file that counts, so that their means can be compared.
    pub(crate) fn complete_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| self.counted().all(|file| row.outcomes[file].is_some()))
    }

    pub(crate) fn value(&self, row: &Row, file: usize, measure: Measure) -> Option<f64> {
        row.outcomes[file].map(|outcome| match measure {
            Measure::Size => 100.0 * outcome.size as f64 / self.files[file].len as f64,
            Measure::Encode => outcome.encode,
            Measure::Decode => outcome.decode,
        })
    }

    /// The geometric mean over the files that count.
    pub(crate) fn mean(&self, row: &Row, measure: Measure) -> f64 {
        geometric_mean(self.counted().filter_map(|file| self.value(row, file, measure)))
    }

    /// Returns `None` if the two have no file in common.
    pub(crate) fn ratio(&self, row: &Row, base: &Row, measure: Measure) -> Option<Ratio<'_>> {
        let ratio =
            |file| Some((self.value(row, file, measure)? / self.value(base, file, measure)?, file));
        let mut ratios: Vec<_> = self.counted().filter_map(ratio).collect();
        ratios.sort_by(|a, b| a.0.total_cmp(&b.0));
        let &(worst, file) = if measure == Measure::Size { ratios.last() } else { ratios.first() }?;
        let mean = geometric_mean(ratios.iter().map(|&(ratio, _)| ratio));
        Some(Ratio { mean, worst, worst_file: &self.files[file].name })
    }
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let (logs, count) = values.fold((0.0, 0.0), |(sum, count), it| (sum + it.ln(), count + 1.0));
    (logs / count).exp()
}
