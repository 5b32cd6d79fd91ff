//! The contenders that have a dictionary, and how long it takes to train theirs.

use std::time::Instant;

use anyhow::Context;
use huffman_codec::{Builder, Dictionary, Table};

use crate::{
    Links,
    links::{Datagrams, Messages},
    peers::ZstdDictionary,
    trace::Trace,
};

/// Takes the first half out of each trace, trains on it and prints how long that took. Returns the
/// contenders for each trace, the reference first.
pub(crate) fn train(traces: &mut [Trace], max_len: usize, all: bool) -> anyhow::Result<Vec<Links>> {
    println!("\nTraining, once\n");
    println!("| | Samples, MB | Ours, s | zstd, s | Ours, bytes | zstd, bytes |");
    println!("|---|--:|--:|--:|--:|--:|");
    let mut fields = Vec::new();
    for Trace { name, messages } in traces {
        let samples: Vec<_> = messages.drain(..messages.len() / 2).collect();
        let (joined, lens) = (samples.concat(), Vec::from_iter(samples.iter().map(|it| it.len())));
        let (ours, our_seconds) = timed(|| Dictionary::train(&samples, max_len));
        let (theirs, their_seconds) =
            timed(|| zstd::dict::from_continuous(&joined, &lens, max_len));
        let theirs = theirs.with_context(|| format!("zstd cannot train on {name}"))?;
        println!(
            "| {name} | {:.2} | {our_seconds:.3} | {their_seconds:.3} | {} | {} |",
            joined.len() as f64 / 1e6,
            ours.to_bytes().len(),
            theirs.len()
        );

        let settings = Builder::new().dictionary(ours);
        let datagrams = |settings| Box::new(Datagrams::new(&settings));
        let mut links: Links = vec![
            ("zstd -3, dictionary", Box::new(ZstdDictionary::new(&theirs, 3))),
            ("Datagrams, dictionary", datagrams(settings.clone())),
            ("Datagrams, shared table", datagrams(Builder::new().table(Table::train(&samples)))),
            ("Connection, no history", Box::new(Messages::new(settings.clone().history(0)))),
        ];
        if all {
            let more: Links = vec![
                ("Connection with a history", Box::new(Messages::new(settings.clone()))),
                ("Datagrams, no checksum", datagrams(settings.clone().checksum(false))),
                ("Datagrams, level 6", datagrams(settings.clone().level(6))),
                ("Datagrams, level 9", datagrams(settings.level(9))),
            ];
            links.extend(more);
        }
        fields.push(links);
    }
    println!();
    Ok(fields)
}

/// The result of `work`, and the seconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}
