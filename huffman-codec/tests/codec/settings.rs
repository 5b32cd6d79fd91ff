//! Shared tables, joined streams, and settings given as text.

use huffman_codec::{Builder, ErrorKind, Kernel, Table, Transform, compress, decompress, inspect};

use crate::data;

#[test]
fn a_shared_table_compresses_a_first_short_input_and_codes_any_byte() {
    let lines = data::log_lines(200);
    let builder = Builder::new().table(Table::train(&lines[1..]));
    let every_byte: Vec<u8> = lines[0].iter().copied().chain(0..=255).collect();
    for input in [&lines[0], &every_byte, &lines[..30].concat()] {
        let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
        builder.compressor().compress_into(input, &mut packed);
        builder.decompressor().decompress_into(&packed, &mut unpacked).unwrap();
        assert_eq!(&unpacked, input);
        assert!(packed.len() < compress(input).len() || *input == every_byte);
    }
}

#[test]
fn any_samples_make_a_table_that_survives_saving() {
    let samples = [
        vec![],
        vec![0],
        vec![255; 3_000_000],
        (0..=255).collect(),
        data::noise(99_999),
        data::geometric(99_999),
    ];
    for sample in samples {
        let table = Table::train([&sample]);
        assert_eq!(table, Table::train(sample.chunks(77)));
        assert!(table.to_bytes().len() < 200);
        assert_eq!(Table::from_bytes(&table.to_bytes()).unwrap().id(), table.id());
    }
}

#[test]
fn a_missing_or_different_table_is_named() {
    let (ours, theirs) = (Table::train(["aaab"]), Table::train(["xyzz"]));
    let mut packed = Vec::new();
    Builder::new().table(ours.clone()).compressor().compress_into(b"abba", &mut packed);
    assert_eq!(decompress(&packed).unwrap_err().kind(), ErrorKind::MissingTable(ours.id()));
    assert_eq!(inspect(&packed[..]).unwrap().table_id, Some(ours.id()));

    let mut decompressor = Builder::new().table(theirs.clone()).decompressor();
    let error = decompressor.decompress_into(&packed, &mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WrongTable { needed: ours.id(), given: theirs.id() });
    assert!(decompressor.decompress_into(&compress(b"no table"), &mut Vec::new()).is_ok());
}

#[test]
fn joined_streams_decode_as_one_unless_a_single_stream_is_asked_for() {
    let streams = [compress(b"first"), compress(b""), compress(b" second")];
    let joined = streams.concat();
    assert_eq!(decompress(&joined).unwrap(), b"first second");
    assert_eq!(inspect(&joined[..]).unwrap().streams, 3);

    let followed = [&streams[0][..], b"something else"].concat();
    assert_eq!(decompress(&followed).unwrap_err().kind(), ErrorKind::TrailingData);
    for input in [joined, followed] {
        let mut out = Vec::new();
        let totals = Builder::new()
            .single_stream(true)
            .decompressor()
            .decompress_into(&input, &mut out)
            .unwrap();
        assert_eq!((&out[..], totals.read), (&b"first"[..], streams[0].len() as u64));
    }
}

#[test]
fn a_transform_displays_as_the_text_that_parses_to_it() {
    for transform in crate::round_trip::transforms() {
        assert_eq!(transform.to_string().parse(), Ok(transform));
    }
    for text in [
        "", "planes", "planes1", "planes3", "delta", "delta3", "delta2x0", "delta2x9", "delta0",
        "Auto", "2",
    ] {
        assert!(text.parse::<Transform>().is_err(), "{text}");
    }
    assert!(Transform::delta(8, usize::MAX).is_err());
}

#[test]
fn an_unknown_kernel_is_refused_with_the_ones_that_exist() {
    let error = "sse\x1b".parse::<Kernel>().unwrap_err().to_string();
    assert!(error.contains("portable") && !error.contains('\x1b'), "{error}");
    assert_eq!("auto".parse(), Ok(Kernel::default()));
}
