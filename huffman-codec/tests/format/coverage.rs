//! The features of the format, as lists that a test can prove to have met.

use std::collections::BTreeSet;

use crate::reference::{Feature, Parent};

pub(crate) fn assert_met(met: &BTreeSet<Feature>, wanted: impl IntoIterator<Item = Feature>) {
    let missing: Vec<_> = wanted.into_iter().filter(|feature| !met.contains(feature)).collect();
    assert!(missing.is_empty(), "never met: {missing:?}");
}

pub(crate) fn blocks(kinds: impl IntoIterator<Item = u8>) -> impl Iterator<Item = Feature> {
    kinds.into_iter().map(|kind| Feature::Block { kind })
}

/// Every option of a payload or a transform, and every kind of part in every place.
pub(crate) fn bodies() -> Vec<Feature> {
    let mut all = vec![
        Feature::SerialEscape,
        Feature::LaneEscape,
        Feature::SeveralSegments,
        Feature::DeltaChannels,
        Feature::DeltaSkip,
    ];
    all.extend([1, 2, 3, 4].map(|depth| Feature::Pairs { depth }));
    all.extend([2, 4, 8].map(|width| Feature::Planes { width }));
    all.extend([1, 2, 4, 8].map(|width| Feature::Delta { width }));
    all.extend([1, 2, 4].map(|kind| Feature::Part { of: Parent::Escapes, kind }));
    for of in [Parent::Pairs, Parent::Planes, Parent::Delta] {
        all.extend([1, 2, 4, 5].map(|kind| Feature::Part { of, kind }));
    }
    all
}

/// Every option of repeats, and every kind of part in them.
pub(crate) fn repeats() -> Vec<Feature> {
    let mut all = vec![
        Feature::LongBlock,
        Feature::LongRun,
        Feature::LongMatch,
        Feature::SameOffset,
        Feature::FarOffset,
        Feature::Overlap,
    ];
    all.extend([1, 2, 4, 5].map(|kind| Feature::Part { of: Parent::Repeats, kind }));
    all
}

/// Every option of records, and every kind of plane in them.
pub(crate) fn records() -> Vec<Feature> {
    let mut all = vec![
        Feature::RecordsSkip,
        Feature::RawColumn,
        Feature::Column { width: 1, big_endian: false },
        Feature::RowAbove,
        Feature::PreviousColumn,
        Feature::Scaled,
        Feature::Exceptions,
        Feature::SparsePlane,
    ];
    for big_endian in [false, true] {
        all.extend([2, 3, 4, 8].map(|width| Feature::Column { width, big_endian }));
    }
    all.extend([0, 1, 2, 3, 4].map(Feature::Order));
    all.extend([4, 8].map(|width| Feature::Decimal { width }));
    all.extend([1, 2, 4, 5].map(|kind| Feature::Part { of: Parent::Records, kind }));
    all
}

/// Every option of a history block, and the smallest and the largest window.
pub(crate) fn histories() -> Vec<Feature> {
    let mut all = vec![
        Feature::FieldEscape,
        Feature::RecentOffset { rank: 0 },
        Feature::MatchInEarlierBlock,
        Feature::FullWindow,
    ];
    all.extend([1024, 65_536].map(|window| Feature::History { window }));
    all.extend([0, 1, 2, 3, 4].map(|field| Feature::FieldTable { field }));
    all
}

pub(crate) const RECENT_OFFSETS: [Feature; 3] = [
    Feature::RecentOffset { rank: 0 },
    Feature::RecentOffset { rank: 1 },
    Feature::RecentOffset { rank: 2 },
];

/// Every option of the sequences of version 3, its markers, and its smallest and largest window.
pub(crate) fn version_3() -> Vec<Feature> {
    let mut all = vec![
        Feature::FieldEscape,
        Feature::SeveralFieldTables,
        Feature::LongRun,
        Feature::LongMatch,
        Feature::MatchInEarlierBlock,
        Feature::OffsetOverWindow,
        Feature::MatchInDictionary,
        Feature::DictionaryBehindFullWindow,
        Feature::Restart,
        Feature::SequencesWithoutHistory,
    ];
    all.extend(blocks([1, 12, 13, 14, 15]).chain(RECENT_OFFSETS));
    all.extend([1024, 8 << 20].map(|window| Feature::History { window }));
    all.extend([0, 1, 2, 3, 4].map(|field| Feature::FieldTable { field }));
    all.extend([0, 2, 3, 4].map(|field| Feature::PartWithKeptTable { field }));
    all.extend([1, 2, 4, 5].map(|kind| Feature::Part { of: Parent::Sequences, kind }));
    all.extend([4, 13, 14].map(|kind| Feature::Isolated { kind }));
    all
}

pub(crate) const FRAMINGS: [Feature; 9] = [
    Feature::ByteStream,
    Feature::MessageStream,
    Feature::JoinedStreams,
    Feature::Datagram,
    Feature::Checksum(false),
    Feature::Checksum(true),
    Feature::SharedTable,
    Feature::EmptyMessage,
    Feature::MultiBlockMessage,
];
