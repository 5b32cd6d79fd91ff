//! Criterion benchmarks of one-shot compression, for tracking a change against a saved baseline.

use criterion::{BenchmarkId, Criterion, Throughput};
use huffman_benches::{contenders, corpus, race::Track};
use huffman_codec::{Kernel, Transform};

fn main() {
    let folder = corpus::default_folder();
    let inputs = corpus::load(&folder).unwrap_or_else(|error| {
        eprintln!(
            "{error}; set HUFFMAN_CORPUS to a folder of files. Measuring this program instead."
        );
        corpus::load(&std::env::current_exe().expect("this program has a path"))
            .expect("it is readable")
    });
    let mut field =
        vec![contenders::baseline(), contenders::ours(Kernel::default(), Transform::AUTO, 1)];
    field.extend(Kernel::available().map(|kernel| contenders::ours(kernel, Transform::NONE, 1)));

    let mut criterion = Criterion::default().configure_from_args();
    for input in &inputs {
        for (shape, piece_len) in [("whole", usize::MAX), ("4 KiB pieces", 4096)] {
            let mut group = criterion.benchmark_group(format!("{}, {shape}", input.name));
            group.throughput(Throughput::Bytes(input.bytes.len() as u64));
            for contender in &mut field {
                let (name, contender) = (contender.name(), &mut **contender);
                let mut track = Track::new(&input.bytes, piece_len);
                track.encode(contender);
                track.decode(contender);
                track.verify(contender);
                group.bench_function(BenchmarkId::new("encode", &name), |bencher| {
                    bencher.iter(|| track.encode(contender))
                });
                group.bench_function(BenchmarkId::new("decode", &name), |bencher| {
                    bencher.iter(|| track.decode(contender))
                });
            }
            group.finish();
        }
    }
    criterion.final_summary();
}
