//! The routines of the records transform.

use rand::{Rng, RngCore, SeedableRng, rngs::SmallRng};

use super::guarded::{Edge, Guarded};
use crate::kernels::{
    Kernel, ROW, Sink,
    records::{JUDGED, MAX_ORDER, PROBE_GROUP, RUN, Step},
};

fn random(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    SmallRng::seed_from_u64(len as u64).fill_bytes(&mut bytes);
    bytes
}

fn to_words(bytes: &[u8], word: usize) -> Vec<u64> {
    let value = |bytes: &[u8]| bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte));
    bytes.chunks(word).map(value).collect()
}

/// The low `word` bytes of each.
fn to_bytes(words: impl IntoIterator<Item = u64>, word: usize) -> Vec<u8> {
    words.into_iter().flat_map(|value| value.to_le_bytes().into_iter().take(word)).collect()
}

fn signed(value: u64, width: usize) -> i64 {
    (value << (64 - 8 * width)) as i64 >> (64 - 8 * width)
}

/// Runs `check` on every kernel and size of word, with numbers of words around whole vectors.
fn for_each_case(check: impl Fn(Kernel, usize, &[u8])) {
    for kernel in Kernel::available() {
        for word in [1, 2, 4, 8] {
            for count in (0..=17).chain([63, 64, 65, 333, 1024]) {
                check(kernel, word, &random(count * word));
            }
        }
    }
}

fn applied(kernel: Kernel, step: Step<'_>, word: usize, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = Guarded::new(bytes, Edge::End);
    kernel.apply(step, word, &mut bytes);
    bytes.to_vec()
}

#[test]
fn records_of_any_stride_split_into_planes_and_join_again() {
    let strides = (1..=35).chain([47, 48, 255, 256]);
    for (stride, edge) in strides.flat_map(|it| [(it, Edge::Start), (it, Edge::End)]) {
        for count in [1, 63, 64, 65, 86, 128, 150, 320] {
            let records = Guarded::new(&random(stride * count), edge);
            let column = |at| records.iter().skip(at).step_by(stride).copied().collect::<Vec<_>>();
            for kernel in Kernel::available() {
                let case = format!("{kernel}, {count} records of {stride}");
                let mut rooms =
                    Vec::from_iter((0..stride).map(|_| Guarded::new(&vec![0; count], edge)));
                let mut planes = Vec::from_iter(rooms.iter_mut().map(|room| Sink::over(room)));
                kernel.split_records(&records, &mut planes);
                let planes = Vec::from_iter(planes.iter().map(Sink::written));
                assert_eq!(planes, Vec::from_iter((0..stride).map(column)), "{case}");

                let mut room = Guarded::new(&vec![0; records.len()], edge);
                let mut out = Sink::over(&mut room);
                kernel.join_records(&planes, &mut out);
                assert_eq!(out.written(), &records[..], "{case}");
            }
        }
    }
}

#[test]
fn running_sums_go_on_from_their_start() {
    for_each_case(|kernel, word, bytes| {
        const START: u64 = 0x0123_4567_89AB_CDEF;
        let mut sum = START;
        let sums = to_words(bytes, word).into_iter().map(|value| {
            sum = sum.wrapping_add(value);
            sum
        });
        let (expected, mut values) = (to_bytes(sums, word), Guarded::new(bytes, Edge::End));
        let last = kernel.running_sums(&mut values, word, START);
        assert_eq!(&values[..], expected, "{kernel}, words of {word}");
        assert_eq!(signed(last, word), signed(sum, word), "{kernel}, words of {word}");
    });
}

#[test]
fn integer_steps_wrap_in_their_word() {
    for_each_case(|kernel, word, bytes| {
        let others = random(bytes.len() + word);
        let check = |step, change: &dyn Fn(u64, u64) -> u64| {
            let pairs = to_words(bytes, word).into_iter().zip(to_words(&others, word));
            let expected = to_bytes(pairs.map(|(value, other)| change(value, other)), word);
            assert_eq!(applied(kernel, step, word, bytes), expected, "{kernel}, words of {word}");
        };
        check(Step::Add(&others), &u64::wrapping_add);
        check(Step::Subtract(&others), &u64::wrapping_sub);
        check(Step::Unzigzag, &|x, _| if x % 2 == 0 { x / 2 } else { !(x / 2) });
        check(Step::SwapBytes, &|x, _| x.swap_bytes() >> (64 - 8 * word));
        let step = Step::Multiply { factor: 6000, base: 77 };
        check(step, &|x, _| x.wrapping_mul(6000).wrapping_add(77));
    });
}

#[test]
fn multiples_of_a_factor_divide_to_their_signed_quotients() {
    for kernel in Kernel::available() {
        for (width, factor) in [(2, 60i64), (2, 257), (3, 1000), (4, 1 << 16), (8, 60_000_000_000)]
        {
            let (word, quotients) = (usize::next_power_of_two(width), -100..100);
            let values = to_bytes(quotients.clone().map(|it| (it * factor + 7) as u64), word);
            let step = Step::Divide { factor: factor as u64, base: 7, width };
            let expected = to_bytes(quotients.map(|it| it as u64), word);
            assert_eq!(applied(kernel, step, word, &values), expected, "{kernel}, factor {factor}");
        }
    }
}

#[test]
fn decimals_are_the_floats_that_their_text_parses_to() {
    let mut rng = SmallRng::seed_from_u64(1);
    for (word, limit, places) in [(4, 1i64 << 22, [0, 2, 10]), (8, 1 << 48, [0, 4, 22])] {
        for places in places {
            let integers = Vec::from_iter((0..300).map(|_| rng.random_range(-limit..limit)));
            let floats =
                integers.iter().map(|it| format!("{it}e-{places}")).map(|text| match word {
                    4 => text.parse::<f32>().unwrap().to_bits().into(),
                    _ => text.parse::<f64>().unwrap().to_bits(),
                });
            let floats = to_bytes(floats, word);
            let integers = to_bytes(integers.into_iter().map(|it| it as u64), word);
            for kernel in Kernel::available() {
                assert_eq!(applied(kernel, Step::ToFloat(places), word, &integers), floats);
                assert_eq!(applied(kernel, Step::ToInteger(places), word, &floats), integers);
            }
        }
    }
}

#[test]
fn a_decimal_of_eight_bytes_uses_52_bits_of_any_integer() {
    let bytes = random(8 * 100);
    let low_bits = to_words(&bytes, 8).into_iter().map(|it| (it << 12) as i64 >> 12);
    let expected = to_bytes(low_bits.map(|it| (it as f64 / 1000.0).to_bits()), 8);
    for kernel in Kernel::available() {
        assert_eq!(applied(kernel, Step::ToFloat(3), 8, &bytes), expected, "{kernel}");
    }
}

#[test]
fn residuals_are_zigzagged_differences_of_each_order() {
    for_each_case(|kernel, word, bytes| {
        let values = Guarded::new(&random(bytes.len() + MAX_ORDER * word), Edge::Start);
        for width in (1..=word)
            .filter(|width| width.next_power_of_two() == word && (*width < 5 || *width == 8))
        {
            let mut differences = to_words(&values, word);
            for order in 0..=MAX_ORDER {
                let expected = differences[MAX_ORDER - order..].iter().map(|&it| signed(it, width));
                let expected = to_bytes(expected.map(|it| (it << 1 ^ it >> 63) as u64), word);
                let mut out = Guarded::new(bytes, Edge::End);
                kernel.residuals(&values, width, order, &mut out);
                assert_eq!(&out[..], expected, "{kernel}, width {width}, order {order}");
                differences = differences.windows(2).map(|it| it[1].wrapping_sub(it[0])).collect();
            }
        }
    });
}

#[test]
fn magnitudes_follow_the_logarithm_and_agree_on_every_kernel() {
    let portable: Kernel = "portable".parse().unwrap();
    for_each_case(|kernel, word, bytes| {
        let judged = to_words(bytes, word).into_iter().enumerate();
        let judged = judged.filter(|&(index, value)| JUDGED.contains(&(index % RUN)) && value > 0);
        let bits: f64 = judged.map(|(_, value)| (value as f64 + 1.0).log2() + 1.5).sum();
        let found = kernel.magnitudes(bytes, word);
        assert!((f64::from(found) / 256.0 - bits).abs() <= 0.1 * (bytes.len() / word) as f64);
        assert_eq!(found, portable.magnitudes(bytes, word), "{kernel}");
    });
}

#[test]
fn long_lag_costs_add_up_each_probe_by_falling_lag() {
    const LAGS: usize = 3 * ROW;
    let small =
        Vec::from_iter(random(LAGS + 50).into_iter().map(|byte| (byte % 40).wrapping_sub(20)));
    let data = Guarded::new(&small, Edge::Start);
    let probes: [usize; PROBE_GROUP] = std::array::from_fn(|index| LAGS + 7 * index);
    let expected = Vec::from_iter((1..=LAGS).rev().map(|lag| {
        let distances = probes.map(|at| (data[at] as i8).abs_diff(data[at - lag] as i8).into());
        5 + distances
            .map(|distance: u16| 6 * distance.min(3) + distance.min(31))
            .iter()
            .sum::<u16>()
    }));
    for kernel in Kernel::available() {
        let mut costs = [5; LAGS];
        kernel.long_lag_costs(&data, probes, &mut costs);
        assert_eq!(costs[..], expected, "{kernel}");
    }
}
