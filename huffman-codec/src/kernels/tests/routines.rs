use rand::{Rng, SeedableRng, rngs::SmallRng};

use super::guarded::{Edge, Guarded};
use crate::kernels::*;

struct Case {
    kernel: Kernel,
    len: usize,
    edge: Edge,
    rng: SmallRng,
}

/// Runs `check` on every kernel, at every length around the first rows and at some long ones.
fn for_each_case(check: impl Fn(&mut Case)) {
    for kernel in Kernel::available() {
        for len in (0..=200).chain([255, 256, 257, 1000, 4096, 4099]) {
            for edge in [Edge::Start, Edge::End] {
                check(&mut Case { kernel, len, edge, rng: SmallRng::seed_from_u64(len as u64) });
            }
        }
    }
}

impl Case {
    fn guard(&self, bytes: &[u8]) -> Guarded {
        Guarded::new(bytes, self.edge)
    }

    fn random(&mut self, len: usize) -> Guarded {
        let bytes: Vec<u8> = (0..len).map(|_| self.rng.random()).collect();
        self.guard(&bytes)
    }

    /// Flags that are all clear, all set, or anything between.
    fn flags(&mut self, len: usize) -> Vec<bool> {
        let share =
            [0, 1, 128, 256, 384, 512, 640, 768, 896, 1023, 1024][self.rng.random_range(..11usize)];
        (0..len).map(|_| self.rng.random_ratio(share, 1024)).collect()
    }

    /// Checks what `write` appends to a sink with `slack` bytes to spare.
    #[track_caller]
    fn expect(&self, expected: &[u8], slack: usize, write: impl FnOnce(&mut Sink<'_>)) {
        let mut room = self.guard(&vec![0xAA; expected.len() + slack]);
        let mut out = Sink::over(&mut room);
        write(&mut out);
        assert_eq!(out.written(), expected, "{} at length {}", self.kernel, self.len);
    }

    /// Also checks the CRC that a routine may take as it writes, after some earlier content.
    #[track_caller]
    fn expect_content(&self, expected: &[u8], slack: usize, write: impl Fn(&mut Sink<'_>)) {
        self.expect(expected, slack, &write);
        let content = [b"earlier", expected].concat();
        self.expect(&content, slack, |out| {
            self.kernel.expect_crc(content.len(), out);
            out.extend(b"earlier");
            write(out);
            assert_eq!(self.kernel.crc_since(0, out), crc32fast::hash(&content));
        });
    }
}

fn pack_bits(values: impl IntoIterator<Item = u8>, width: usize) -> Vec<u8> {
    let bits: Vec<u8> =
        values.into_iter().flat_map(|value| (0..width).map(move |bit| value >> bit & 1)).collect();
    bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit)).collect()
}

#[test]
fn merge_takes_the_next_symbol_of_each_side() {
    for_each_case(|case| {
        // What follows a lane is another lane, whose bits must do no harm.
        for following in [0, 64] {
            let flags = case.flags(case.len);
            let foreign = case.flags(following + case.len.wrapping_neg() % 8);
            let bytes =
                case.guard(&pack_bits(flags.iter().chain(&foreign).map(|&flag| u8::from(flag)), 1));
            let bitmap = case.kernel.bitmap(&bytes, case.len);
            assert_eq!(bitmap.ones(), flags.iter().filter(|&&flag| flag).count());

            let (zeros, ones) = (
                case.random(MERGE_LEAD + bitmap.zeros() + MERGE_SLACK),
                case.random(MERGE_LEAD + bitmap.ones() + MERGE_SLACK),
            );
            for (source, zeros) in [
                (ZeroSide::Bytes(&zeros), zeros[MERGE_LEAD..].to_vec()),
                (ZeroSide::Constant(7), vec![7; case.len]),
            ] {
                let mut sides = [zeros.iter(), ones[MERGE_LEAD..].iter()];
                let expected: Vec<u8> =
                    flags.iter().map(|&flag| *sides[usize::from(flag)].next().unwrap()).collect();
                case.expect_content(&expected, following, |out| {
                    case.kernel.merge(&bitmap, source, &ones, &mut Prefetch::default(), out)
                });
            }
        }
    });
}

#[test]
fn partition_is_stable_on_both_sides() {
    for_each_case(|case| {
        let threshold = case.rng.random_range(1..=255);
        let flags = case.flags(case.len);
        let rank = |&flag: &bool| {
            if flag {
                case.rng.random_range(threshold..=255)
            } else {
                case.rng.random_range(0..threshold)
            }
        };
        let ranks: Vec<u8> = flags.iter().map(rank).collect();
        let (high, low): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&rank| rank >= threshold);
        let rows = case.len.div_ceil(ROW);

        for keep_zeros in [true, false] {
            let (mut symbols, mut zeros) = (case.random((rows + 1) * ROW), case.random(rows * ROW));
            symbols[..case.len].copy_from_slice(&ranks);
            case.expect(&pack_bits(flags.iter().map(|&flag| u8::from(flag)), 1), 7, |out| {
                let zeros = keep_zeros.then_some(zeros.as_chunks_mut().0);
                let ones = case.kernel.partition(
                    symbols.as_chunks_mut().0,
                    case.len,
                    threshold,
                    zeros,
                    &mut Prefetch::default(),
                    out,
                );
                assert_eq!(ones, high.len());
            });
            assert!(symbols.starts_with(&high) && (!keep_zeros || zeros.starts_with(&low)));
        }
    });
}

#[test]
fn indexes_pack_and_unpack_at_every_width() {
    for_each_case(|case| {
        for width in 1..=7 {
            let indexes: Vec<u8> =
                case.random(case.len).iter().map(|byte| byte >> (8 - width)).collect();
            let packed = pack_bits(indexes.iter().copied(), width);
            let (rows, base) =
                (case.len.div_ceil(ROW), case.rng.random_range(0..=256 - (1 << width)) as u8);

            let mut ranks = case.random((rows + 1) * ROW);
            ranks.iter_mut().zip(&indexes).for_each(|(rank, index)| *rank = base + index);
            let slack = rows * 8 * width + ROW - packed.len();
            case.expect(&packed, slack, |out| {
                case.kernel.pack(ranks.as_chunks_mut().0, case.len, base, width, out)
            });

            let symbols = case.random(128);
            let expected: Vec<u8> =
                indexes.iter().map(|&index| symbols[usize::from(index)]).collect();
            for slack in [0, 16, 80] {
                let packed = case.guard(&[&packed[..], &[0xFF; 80][..slack]].concat());
                case.expect(&expected, slack, |out| {
                    case.kernel.unpack(
                        &packed,
                        width,
                        symbols.first_chunk().unwrap(),
                        case.len,
                        &mut Prefetch::default(),
                        out,
                    )
                });
            }
        }
    });
}

#[test]
fn translate_looks_up_every_byte() {
    for_each_case(|case| {
        let table = case.random(256);
        for mask in [0xFF, 0x7F] {
            let mut bytes = case.random(case.len);
            bytes.iter_mut().for_each(|byte| *byte &= mask);
            let expected: Vec<u8> = bytes.iter().map(|&byte| table[usize::from(byte)]).collect();
            case.expect(&expected, 0, |out| {
                case.kernel.translate(&bytes, table.first_chunk().unwrap(), out)
            });
        }
    });
}

#[test]
fn pairs_and_escapes_give_the_bytes_back() {
    for_each_case(|case| {
        // The steps give alphabets whose low four bits all differ, or collide, or that repeat.
        let (first, step) = (case.rng.random::<u8>(), [17, 4, 16, 32, 0][case.len % 5]);
        let alphabet: PairAlphabet =
            std::array::from_fn(|nibble| first.wrapping_add((step * nibble) as u8));
        let flags = case.flags(2 * case.len);
        let byte = |&known: &bool| {
            if known { alphabet[case.rng.random_range(0..15)] } else { case.rng.random() }
        };
        let bytes: Vec<u8> = flags.iter().map(byte).collect();
        let nibble =
            |byte: &u8| alphabet.iter().position(|known| known == byte).unwrap_or(15) as u8;
        let pairs = case.guard(&pack_bits(bytes.iter().map(nibble), 4));
        let escapes: Vec<u8> = bytes.iter().copied().filter(|byte| nibble(byte) == 15).collect();

        case.expect(&pairs, 0, |pairs| {
            case.expect(&escapes, bytes.len() - escapes.len(), |escapes| {
                case.kernel.pair(&case.guard(&bytes), &alphabet, pairs, escapes)
            });
        });
        let padded = case.guard(&[&[0; MERGE_LEAD], &escapes[..], &[0; ROW]].concat());
        let unpair = |escapes: &[u8], out: &mut Sink<'_>| {
            case.kernel.unpair(&pairs, &alphabet, escapes, &mut Prefetch::default(), out)
        };
        case.expect_content(&bytes, 0, |out| assert_eq!(unpair(&padded, out), Some(escapes.len())));
        // Too few escapes must be noticed, not read past.
        if escapes.len() > ROW {
            assert_eq!(
                unpair(
                    &case.guard(&[0; MERGE_LEAD + ROW]),
                    &mut Sink::over(&mut case.guard(&bytes))
                ),
                None
            );
        }
    });
}

fn planes_of(bytes: &[u8], width: usize) -> Vec<Vec<u8>> {
    (0..width)
        .map(|position| bytes.iter().copied().skip(position).step_by(width).collect())
        .collect()
}

fn expect_join(case: &Case, planes: &[Vec<u8>], lag: usize, expected: &[u8]) {
    let planes: Vec<_> = planes.iter().map(|plane| case.guard(plane)).collect();
    let planes: Vec<&[u8]> = planes.iter().map(|plane| &plane[..]).collect();
    case.expect_content(expected, 0, |out| case.kernel.join(&planes, lag, out));
}

#[test]
fn planes_split_and_join_at_every_width() {
    for_each_case(|case| {
        for width in [2, 4, 8] {
            let bytes = case.random(case.len * width);
            let planes = planes_of(&bytes, width);
            case.expect(&planes.concat(), 0, |out| case.kernel.split(&bytes, width, out));
            expect_join(case, &planes, 0, &bytes);
        }
    });
}

#[test]
fn deltas_are_taken_and_summed_at_every_width_and_lag() {
    for_each_case(|case| {
        for width in [1, 2, 4, 8] {
            // Each length takes another lag, and all of them come round many times.
            let channels = 1 + case.len % (MAX_LAG / width);
            let bytes = case.random(case.len * width);
            let values: Vec<i128> = bytes
                .chunks(width)
                .map(|value| value.iter().rfold(0, |sum, &byte| sum << 8 | i128::from(byte)))
                .collect();
            let modulus = 1i128 << (8 * width);
            let zigzag = |index: usize| {
                let difference = (values[index]
                    - index.checked_sub(channels).map_or(0, |earlier| values[earlier]))
                .rem_euclid(modulus);
                let zigzag = if difference < modulus / 2 {
                    2 * difference
                } else {
                    2 * (modulus - difference) - 1
                };
                zigzag.to_le_bytes().into_iter().take(width)
            };
            let differences: Vec<u8> = (0..case.len).flat_map(zigzag).collect();
            case.expect(&differences, 0, |out| {
                case.kernel.delta(&bytes, width, width * channels, out)
            });
            expect_join(case, &planes_of(&differences, width), width * channels, &bytes);
        }
    });
}

#[test]
fn statistics_are_accurate_and_the_same_everywhere() {
    let portable = Kernel::available().last().unwrap();
    for_each_case(|case| {
        let mut counts = [0; 256];
        case.random(case.len).iter().for_each(|&byte| counts[usize::from(byte)] += u32::from(byte));
        let summarize = case.kernel.summarize(&counts);
        assert_eq!(summarize, portable.summarize(&counts));
        let total = f64::from(counts.iter().sum::<u32>());
        let present = counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count));
        let bits: f64 = present.map(|count| count * (total / count).log2()).sum();
        assert!(
            (f64::from(summarize.bits) - bits).abs() <= 0.002 * total,
            "{} for {bits}",
            summarize.bits
        );

        let windows = case.random(8 * SAMPLE_WINDOW);
        let windows: [&SampleWindow; 8] =
            std::array::from_fn(|index| &windows.as_chunks().0[index]);
        let (mut costs, mut expected) = (LagCosts::default(), LagCosts::default());
        case.kernel.lag_costs(windows, &mut costs);
        portable.lag_costs(windows, &mut expected);
        assert_eq!(costs, expected);
    });
}

#[test]
fn the_crc_is_that_of_gzip_at_every_length() {
    for kernel in Kernel::available() {
        assert_eq!(kernel.crc(b"123456789"), 0xCBF4_3926);
        for edge in [Edge::Start, Edge::End] {
            let mut case = Case { kernel, len: 0, edge, rng: SmallRng::seed_from_u64(1) };
            for len in (0..1100).chain(9590..9620).chain(16_370..16_410).chain([27_968, 131_072]) {
                let bytes = case.random(len);
                assert_eq!(kernel.crc(&bytes), crc32fast::hash(&bytes), "{kernel} at length {len}");
            }
        }
    }
}

#[test]
fn a_serial_payload_has_even_bytes_forwards_and_odd_ones_backwards() {
    // Each byte is its own codeword.
    let code = VectorCodewords::new(&std::array::from_fn(|byte| u16::from(!(byte as u8))), &[8; _]);
    for_each_case(|case| {
        let data = case.random(case.len);
        let halves = data.iter().step_by(2).chain(data.iter().skip(1).step_by(2).rev());
        let has_routine = routine!(case.kernel, encode_serial).is_some()
            && serial::SERIAL_LENS.contains(&case.len);
        let expected = Vec::from_iter(halves.copied().filter(|_| has_routine));
        let slack = serial::payload_room(case.len) - expected.len();
        case.expect(&expected, slack, |out| {
            assert_eq!(case.kernel.encode_serial(&code, &data, out), has_routine);
        });
    });
}

#[test]
fn bytes_that_change_after_a_routine_wrote_them_change_the_crc() {
    for kernel in Kernel::available() {
        let changes: [fn(&mut Sink<'_>); 2] =
            [|out| out.written_mut()[5] = 9, |out| out.truncate(5)];
        for change in changes {
            let mut room = [0; 8192];
            let mut out = Sink::over(&mut room);
            kernel.expect_crc(8192, &mut out);
            kernel.join(&[&[1; 4096], &[2; 4096]], 0, &mut out);
            change(&mut out);
            assert_eq!(kernel.crc_since(0, &mut out), crc32fast::hash(out.written()));
        }
    }
}

#[test]
fn every_byte_is_counted() {
    let check = |case: &mut Case| {
        // The masks leave every byte, a few high nibbles, and a single byte.
        for mask in [0xFF, 0x5F, 0] {
            let mut bytes = case.random(7 * case.len);
            bytes.iter_mut().for_each(|byte| *byte = *byte & mask ^ 0x80);
            let (mut counts, mut expected) = ([3; 256], [3; 256]);
            bytes.iter().for_each(|&byte| expected[usize::from(byte)] += 1);
            case.kernel.count_more(&bytes, &mut counts);
            assert_eq!(counts, expected, "{} at length {}", case.kernel, bytes.len());
        }
    };
    for_each_case(check);
}
