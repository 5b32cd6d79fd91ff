//! Measures what a second thread gains in memory, beside what this machine allows: two threads
//! that each work on half of the input and share nothing.

use std::{path::PathBuf, thread, time::Instant};

use clap::Parser;
use huffman_benches::{
    contenders::{self, Contender},
    corpus,
    race::{self, Track},
};
use huffman_codec::{Kernel, Transform};

/// Compares one thread with two, on the files of a folder joined together.
#[derive(Parser)]
struct Args {
    /// A folder of files
    folder: PathBuf,
    /// How many times over to join them
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..))]
    times: u16,
}

const ROUNDS: usize = 31;

/// One contender on its share of the input.
struct Share<'a>(Box<dyn Contender>, Track<'a>);

/// The seconds that all `shares` take side by side, the first on this thread.
fn time<'a>(shares: &mut [Share<'a>], work: fn(&mut Track<'a>, &mut dyn Contender)) -> f64 {
    let start = Instant::now();
    thread::scope(|scope| {
        let (Share(contender, track), others) = shares.split_first_mut().expect("there is a share");
        for Share(contender, track) in others {
            scope.spawn(move || work(track, &mut **contender));
        }
        work(track, &mut **contender);
    });
    start.elapsed().as_secs_f64()
}

fn main() -> anyhow::Result<()> {
    let args = Args::parse();
    let once: Vec<u8> =
        corpus::load(&args.folder)?.into_iter().flat_map(|input| input.bytes).collect();
    anyhow::ensure!(!once.is_empty(), "there is no file with any content to measure");
    let input = once.repeat(args.times.into());

    let kernel = Kernel::default();
    let share = |bytes, threads| {
        Share(contenders::ours(kernel, Transform::AUTO, threads), Track::new(bytes, usize::MAX))
    };
    let halves = input.chunks(input.len().div_ceil(2)).map(|half| share(half, 1)).collect();
    let mut ways = [
        ("one thread", vec![share(&input, 1)]),
        ("two threads", vec![share(&input, 2)]),
        ("two separate halves", halves),
    ]
    .map(|(name, shares)| (name, shares, Vec::new(), Vec::new()));
    for _ in 0..ROUNDS {
        for (_, shares, encodes, decodes) in &mut ways {
            encodes.push(time(shares, Track::encode));
            decodes.push(time(shares, Track::decode));
            shares.iter_mut().for_each(|Share(contender, track)| track.verify(&**contender));
        }
    }

    println!(
        "CPU: {}. Kernel: {kernel}. {} MB. Median of {ROUNDS} turns.\n",
        race::cpu_name(),
        input.len() / 1_000_000
    );
    println!(
        "| | Encode, GB/s | x one thread | Decode, GB/s | x one thread |\n|---|--:|--:|--:|--:|"
    );
    let speed = |seconds| input.len() as f64 / race::median(seconds) / 1e9;
    let speeds = ways.map(|(name, _, encodes, decodes)| (name, speed(encodes), speed(decodes)));
    for (name, encode, decode) in speeds {
        println!(
            "| {name} | {encode:.2} | {:.2} | {decode:.2} | {:.2} |",
            encode / speeds[0].1,
            decode / speeds[0].2
        );
    }
    Ok(())
}
