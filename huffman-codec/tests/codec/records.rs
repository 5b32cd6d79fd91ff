//! Records and numbers at level 2: what is found, what it saves, and what is refused.

use huffman_codec::{BlockKind, Builder, ErrorKind, Kernel, Transform, decompress, inspect};
use rand::{Rng, rngs::SmallRng};

use crate::data::{self, KINDS, rng};

/// Compresses at level 2, and checks that every kernel writes the same and reads it back.
fn compress(data: &[u8], transform: &str) -> Vec<u8> {
    let mut results = Kernel::available().map(|kernel| {
        let builder = Builder::new().level(2).transform(transform.parse().unwrap()).kernel(kernel);
        let (mut packed, mut content) = (Vec::new(), Vec::new());
        builder.compressor().compress_into(data, &mut packed);
        builder.decompressor().decompress_into(&packed, &mut content).unwrap();
        assert!(content == data, "{transform} on {kernel} changed {} bytes", data.len());
        packed
    });
    let first = results.next().unwrap();
    assert!(results.all(|other| other == first), "kernels differ on {transform}");
    first
}

/// The name of the first block's transform or kind.
fn name_of(packed: &[u8]) -> String {
    inspect(packed).unwrap().blocks[0].kind.to_string()
}

/// Checks that `data` is recognised as `name`, and takes at most `bits` for each of `count` values.
#[track_caller]
fn assert_found(data: &[u8], name: &str, count: usize, bits: f64) {
    let packed = compress(data, "auto");
    assert_eq!(name_of(&packed), name);
    let taken = 8.0 * packed.len() as f64 / count as f64;
    assert!(taken <= bits, "{name} takes {taken:.2} bits for each value, over {bits}");
}

/// A walk from `start` whose steps take five bits.
fn walk(count: usize, start: i64) -> impl Iterator<Item = i64> {
    let mut rng = rng(count + start as usize);
    (0..count).scan(start, move |value, _| {
        *value += rng.random_range(-16..16) + i64::from(rng.random::<bool>());
        Some(*value)
    })
}

fn bytes_of(value: i64, width: usize, big_endian: bool) -> Vec<u8> {
    let mut bytes = value.to_le_bytes()[..width].to_vec();
    if big_endian {
        bytes.reverse();
    }
    bytes
}

/// Big-endian trades of 23 bytes: a time, a price, a size, a side and a constant.
fn trades(count: usize) -> Vec<u8> {
    let (mut rng, mut time) = (rng(count), 1_700_000_000_000_000_000i64);
    let mut data = Vec::new();
    for cents in walk(count, 1_000_000) {
        time += rng.random_range(0..16) * 1_000_000;
        data.extend(time.to_be_bytes());
        data.extend((cents as f64 / 100.0).to_be_bytes());
        data.extend((rng.random_range(1..=16u32) * 100).to_be_bytes());
        data.extend([if rng.random() { b'B' } else { b'S' }, 0xCA, 0xFE]);
    }
    data
}

const COUNT: usize = 20_000;

#[test]
fn records_are_found_after_any_prefix() {
    for prefix in 0..=23 {
        let data = [data::noise(prefix), trades(COUNT)].concat();
        // The fields hold 4, 5, 4 and 1 bits.
        assert_found(&data, "records23", COUNT, 15.5);
    }
}

#[test]
fn records_of_the_longest_stride_are_found() {
    let mut columns = Vec::from_iter((0..64).map(|column| walk(2000, 0x0123_4567 * column)));
    let values = (0..2000 * 64).map(|index| columns[index % 64].next().unwrap() as i32);
    let packed = compress(&Vec::from_iter(values.flat_map(i32::to_le_bytes)), "auto");
    assert!(
        ["i32lex64", "records256"].contains(&name_of(&packed).as_str()),
        "{}",
        name_of(&packed)
    );
    assert!(packed.len() < 2000 * 64 * 6 / 8, "{} bytes", packed.len());
}

#[test]
fn a_counter_takes_next_to_nothing() {
    for (width, start, step) in
        [(4, 0, 3), (4, 70_000, 1), (8, 1_700_000_000, 1), (8, 1 << 60, 60 << 30)]
    {
        let values = (0..60_000).flat_map(|index| bytes_of(start + index * step, width, false));
        let packed = compress(&Vec::from_iter(values), "auto");
        assert!(packed.len() < 100, "{} takes {} bytes", name_of(&packed), packed.len());
    }
}

#[test]
fn nanoseconds_that_count_tens_of_milliseconds_lose_their_factor() {
    let (mut rng, mut now) = (rng(1), 1_700_000_000_000_000_000i64);
    let data = Vec::from_iter((0..COUNT).flat_map(|_| {
        now += rng.random_range(1..=2) * 10_000_000;
        now.to_le_bytes()
    }));
    assert_found(&data, "i64le", COUNT, 1.6);
}

#[test]
fn the_lines_of_a_table_of_fixed_width_are_records() {
    let line = |(index, cents): (usize, i64)| {
        format!("{index:08},{:9.2},{:4}\n", cents as f64 / 100.0, index * 7 % 1000)
    };
    let table = String::from_iter(walk(COUNT, 500_000).enumerate().map(line));
    assert_eq!(name_of(&compress(table.as_bytes(), "auto")), "records24");
}

#[test]
fn the_columns_of_a_matrix_of_decimals_are_told_apart() {
    // The digits that recur within each float are a stronger pattern than the columns.
    for columns in [3, 5, 6, 18, 20, 30] {
        let mut rng = rng(columns);
        let value = |index: usize| {
            let places = [2, 2, 1, 1, 5, 5, 4, 5, 4, 5, 6][index % columns % 11];
            f64::from(rng.random_range(1000..3000)) / 10f64.powi(places)
        };
        let data = Vec::from_iter((0..1000 * columns).map(value).flat_map(f64::to_le_bytes));
        let [auto, forced] =
            ["auto", &format!("records{}", 8 * columns)].map(|it| compress(&data, it).len());
        assert!(auto <= forced, "{auto} bytes, against {forced}, for {columns} columns");
    }
}

#[test]
fn records_are_found_in_a_few_kilobytes() {
    assert_found(&trades(256), "records23", 256, 30.0);
}

#[test]
fn smooth_samples_of_any_width_and_byte_order_are_predicted() {
    for (width, big_endian) in [(2, true), (3, false), (3, true), (4, false), (4, true), (8, true)]
    {
        let (mut rng, peak) = (rng(width), 2f64.powi(8 * width.min(6) as i32 - 2));
        // The tone is slow enough for differences of some order to leave only the noise.
        let speed = 0.5 / peak.powf(0.25);
        let samples =
            (0..COUNT).map(|at| ((at as f64 * speed).sin() * peak) as i64 + rng.random_range(0..2));
        let data = Vec::from_iter(samples.flat_map(|it| bytes_of(it, width, big_endian)));
        let packed = compress(&data, "auto");
        assert!(packed.len() < COUNT * 6 / 8, "{} takes {} bytes", name_of(&packed), packed.len());
    }
}

#[test]
fn channels_that_are_alike_predict_one_another_from_any_start() {
    let (mut rng, mut level) = (rng(1), 0i16);
    let frames = (0..COUNT).flat_map(|_| {
        level = level / 8 * 7 + rng.random_range(-512..512);
        [level, level + rng.random_range(0..4)]
    });
    let data = Vec::from_iter(frames.flat_map(i16::to_le_bytes));
    for start in 0..4 {
        assert_found(&data[start..], "i16lex2", COUNT, 13.5);
    }
}

#[test]
fn colours_predict_one_another_beside_a_constant_alpha() {
    let mut rng = rng(5);
    let pixel =
        |grey: i64| [grey, grey + 9, grey - 20 + rng.random_range(0..2), 255].map(|it| it as u8);
    let data = Vec::from_iter(walk(COUNT, 0).flat_map(pixel));
    for start in 0..4 {
        let size = compress(&data[start..], "auto").len();
        assert!(size < COUNT * 7 / 8, "{size} bytes from byte {start}");
    }
}

#[test]
fn images_are_predicted_from_the_row_above() {
    for (name, channels, width) in [("i8+row", 1, 3001), ("i8x3+row", 3, 1280)] {
        // Each row repeats the rough one before it, a little brighter or darker.
        let (mut rng, height) = (rng(width), 300_000 / width / channels);
        let first =
            Vec::from_iter((0..channels as i64).map(|it| Vec::from_iter(walk(width, 80 * it))));
        let mut data = Vec::new();
        for light in walk(height, 0) {
            for at in 0..width * channels {
                data.push(
                    (first[at % channels][at / channels] + light / 8 + rng.random_range(0..2))
                        as u8,
                );
            }
        }
        assert_found(&data, name, data.len(), 2.7);
    }
}

#[test]
fn rows_are_found_although_padding_cuts_a_pixel_short() {
    for (width, padding) in [(510, 2), (509, 1)] {
        let (mut rng, mut data) = (rng(width), Vec::new());
        let mut row = Vec::from_iter(walk(width, 0).flat_map(|it| [it, it + 80, it + 160]));
        for _ in 0..200 {
            row.iter_mut().for_each(|it| *it += rng.random_range(-1..=1));
            data.extend(row.iter().map(|&it| it as u8));
            data.resize(data.len() + padding, 0);
        }
        assert_found(&data, "i8+row", data.len(), 2.0);
    }
}

#[test]
fn an_uneven_picture_is_predicted_from_above_wherever_the_samples_fall() {
    for seed in 0..16 {
        let (mut rng, mut data) = (rng(seed), Vec::new());
        for band in 0..16 {
            let roughness = [2, 2, 16, 32][rng.random_range(0..4)];
            let row = Vec::from_iter(walk(500, band).map(|it| it * roughness / 16));
            for _ in 0..25 {
                let light = rng.random_range(0..8);
                let noise =
                    row.iter().map(|it| it + light + rng.random_range(0..=roughness * 3 / 4));
                data.extend(noise.map(|it| it as u8));
            }
        }
        let [auto, forced] = ["auto", "i8+row"].map(|form| compress(&data, form).len());
        assert!(auto <= forced, "{auto} bytes, against {forced}, for seed {seed}");
    }
}

#[test]
fn the_colours_of_a_dark_noisy_picture_predict_one_another() {
    // No neighbour predicts the noise, but all three colours share it.
    let mut rng = rng(6);
    let pixel = |_| {
        let grey = rng.random_range(0..32u8);
        [0, 60, 120].map(|tint| grey + tint + rng.random_range(0..2))
    };
    assert_found(&Vec::from_iter((0..COUNT).flat_map(pixel)), "i8x3", COUNT, 9.0);
}

#[test]
fn timestamps_lose_their_common_factor_despite_odd_values() {
    let mut times = Vec::from_iter(walk(COUNT, 28_000_000).map(|minute| minute * 60_000_000_000));
    times.iter_mut().step_by(500).for_each(|time| *time += 12_345);
    assert_found(
        &Vec::from_iter(times.into_iter().flat_map(i64::to_le_bytes)),
        "i64le",
        COUNT,
        5.7,
    );
}

#[test]
fn decimals_keep_every_bit_pattern() {
    let doubles = [f64::NAN, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, 5e-324, 0.1 + 0.2];
    let doubles = doubles.map(f64::to_bits).into_iter().chain([0x7FF0_0000_0000_0001, !0]);
    let mut values = Vec::from_iter(walk(COUNT, 0).map(|it| (it as f64 / 1000.0).to_bits()));
    values.iter_mut().step_by(1024).zip(doubles.cycle()).for_each(|(value, odd)| *value = odd);
    assert_found(
        &Vec::from_iter(values.into_iter().flat_map(u64::to_le_bytes)),
        "f64le.3",
        COUNT,
        5.5,
    );

    let singles = [0x7FC0_0000, 0x8000_0000, 0x7F80_0000, 0x7F80_0001, 0x7F7F_FFFF, 1, !0];
    let mut values = Vec::from_iter(walk(COUNT, 0).map(|it| (it as f32 / 10.0).to_bits()));
    values
        .iter_mut()
        .step_by(1024)
        .zip(singles.iter().cycle())
        .for_each(|(value, odd)| *value = *odd);
    assert_found(
        &Vec::from_iter(values.into_iter().flat_map(u32::to_be_bytes)),
        "f32be.1",
        COUNT,
        5.5,
    );
}

#[test]
fn missing_values_cost_little_more_than_their_places() {
    let mut rng = rng(2);
    let value = |cents| if rng.random_ratio(1, 8) { f64::NAN } else { cents as f64 / 100.0 };
    let data = Vec::from_iter(walk(COUNT, 50_000).map(value).flat_map(f64::to_le_bytes));
    assert_found(&data, "f64le.2", COUNT, 6.2);
}

#[test]
fn content_without_records_is_not_given_any() {
    for data in [data::text, data::noise, data::genome, data::floats].map(|make| make(200_000)) {
        let name = name_of(&compress(&data, "auto"));
        assert!(
            ["repeats", "stored", "pairs", "lanes", "planes4"].contains(&name.as_str()),
            "{name}"
        );
    }
}

#[test]
fn any_forced_layout_keeps_any_content() {
    let forms = "records records1 records7 records256 records+row i8 i8x5+row i16be i24le \
        i24bex3+row i32lex64 i64be+row f32le f32be.10 f64le.0x2 f64be.22+row";
    for (index, form) in forms.split(' ').enumerate() {
        for (_, make) in KINDS {
            compress(&make(1024 + 2999 * index), form);
        }
        compress(&trades(400), form);
    }
}

#[test]
fn the_longest_block_fits_its_working_memory_in_any_form() {
    let mut rng = rng(3);
    let odd = |it: i64| it * 12 + i64::from(rng.random_ratio(1, 50));
    let data = Vec::from_iter(walk(175_000, 0).map(odd).flat_map(|it| bytes_of(it, 3, false)));
    for form in ["i8+row", "i24le+row", "i24lex2+row", "f32le.2+row", "records256+row"] {
        compress(&data, form);
    }
}

#[test]
fn a_forced_type_or_stride_is_used() {
    let samples = Vec::from_iter(walk(COUNT, 0).flat_map(|it| bytes_of(it, 2, false)));
    assert_eq!(name_of(&compress(&samples, "i16x5")), "i16lex5");
    assert_eq!(name_of(&compress(&trades(2000), "records46")), "records46");
}

#[test]
fn names_parse_back_and_are_described_in_plain_words() {
    for (name, description) in [
        ("records", "records whose layout is found from the data"),
        ("records34", "records of 34 bytes"),
        ("f64le.4", "64-bit floats with 4 decimal places"),
        ("f32le.1x3", "3 channels of 32-bit floats with 1 decimal place"),
        ("i32be+row", "big-endian 32-bit values, predicted from the row above"),
        ("i8x3", "3 channels of 8-bit values"),
        ("delta2x2", "2 channels of 16-bit values, as differences"),
    ] {
        let transform: Transform = name.parse().unwrap();
        assert_eq!(
            (transform.to_string(), transform.description()),
            (name.into(), description.into())
        );
    }
    assert_eq!("u16".parse::<Transform>(), "i16le".parse());
    let BlockKind::Transformed(read) =
        inspect(&compress(&trades(999), "auto")[..]).unwrap().blocks[0].kind
    else {
        panic!("the trades were not transformed");
    };
    assert_eq!(read.to_string().parse(), Ok(read));
}

#[test]
fn impossible_names_are_refused_with_their_cause() {
    for (name, cause) in [
        ("records0", "1 to 256 bytes, not 0"),
        ("i64x33", "1 to 256 bytes, not 264"),
        ("i12", "bits, not 12"),
        ("f16", "a float has 32 or 64 bits"),
        ("f32.11", "at most 10 decimal places"),
        ("i32.2", "at most 0 decimal places"),
        ("i16xy", "no transform is called"),
    ] {
        let error = name.parse::<Transform>().unwrap_err().to_string();
        assert!(error.contains(cause), "{name}: {error}");
    }
}

/// A stream without checksums of one block of records, which has under 128 bytes.
fn forge(len: u8, body: &[u8]) -> Vec<u8> {
    let head = [0x80 | len << 5 & 0x7F | 12, len >> 2, body.len() as u8 + 1, 2];
    [&[0xF0, 0x48, 0x55, 0x46, 2, 0, 0xFF], &head[..], body, &[0x0F, len]].concat()
}

#[test]
fn a_scaled_column_decodes_as_specified() {
    let body = [1, 0, 0, 0x52, 1, 10, 0, 0xE8, 3, 1, 0, 2, 4, 1, 0, 0, 0];
    assert_eq!(decompress(&forge(8, &body)).unwrap(), [3, 0xE8, 3, 0xF2, 4, 6, 3, 0xFC]);
}

#[test]
fn hostile_layouts_are_refused_with_their_cause() {
    let cases: [(&[u8], &str); 14] = [
        (&[1, 2, 0], "skip a whole record"),
        (&[0, 0, 15, 0], "too few records"),
        (&[4, 0, 0, 0x05, 0], "impossible type"),
        (&[1, 0, 0, 0x22, 0], "impossible type"),
        (&[0, 0, 0, 0x01, 5], "impossible prediction"),
        (&[3, 0, 0, 0x24, 0, 11], "too many decimal places"),
        (&[2, 0, 0, 0x04, 0], "ends after its record"),
        (&[0, 0, 0, 0x01, 0x08], "there are no rows"),
        (&[1, 0, 0, 0, 0x01, 0x10], "from the previous one"),
        (&[7, 1, 0, 0x08, 0], "too short for one"),
        (&[0, 0, 0, 0, 0, 7, 8, 0], "past its end"),
        (&[1, 0, 0, 0x42, 0, 1, 0, 0, 0, 0, 0, 0, 0, 2, 0, 1, 0, 0], "number of exceptions"),
        (&[0, 0, 0, 0, 0], "ends before its content"),
        (&[0, 0, 0, 0, 0, 0, 9], "left over"),
    ];
    for (body, cause) in cases {
        let error = decompress(&forge(8, body)).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::Corrupt(rule) if rule.contains(cause)),
            "{error}"
        );
    }
}

#[test]
fn damaged_records_give_an_error_or_their_content() {
    let damage = |packed: &mut [u8], rng: &mut SmallRng| {
        // Mostly in the layout, where one byte changes most.
        let span = if rng.random() { 60 } else { packed.len() };
        packed[rng.random_range(0..span)] ^= rng.random_range(1..=255);
    };
    let (data, mut rng) = (trades(300), rng(4));
    let packed = compress(&data, "records23+row");
    for _ in 0..5000 {
        let mut damaged = packed.clone();
        damage(&mut damaged, &mut rng);
        assert!(decompress(&damaged).ok().is_none_or(|content| content == data));
    }
}
