//! Shuffle controls that stand in for compress and expand, indexed by eight bits of a mask.
//!
//! A 16-byte shuffle gives zero for an index with its top bit set, on x86 and on Arm.

#![forbid(unsafe_code)]

/// A 16-byte control for each mask.
#[repr(align(64))]
pub(super) struct Controls(pub(super) [[u8; 16]; 256]);

/// The control that merges 16 bytes is `MERGE_LOW[low mask] + MERGE_HIGH[high mask]`, bytewise.
///
/// At a set bit it is the number of set bits before it. At a clear bit it is the complement of the
/// number of clear bits before it. So it picks from the ones, and its complement from the zeros.
pub(super) static MERGE_LOW: Controls = merge_controls(false);
pub(super) static MERGE_HIGH: Controls = merge_controls(true);

const fn merge_controls(high: bool) -> Controls {
    let mut controls = [[0; 16]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut bit = 0;
        while bit < 8 {
            let place = if high { 8 + bit } else { bit };
            let ones_before = (mask as u32 % (1 << bit)).count_ones() as u8;
            // Each set bit of the low mask adds one to the high half's indexes into the ones, and
            // takes one from its indexes into the zeros, which adds one to their complements too.
            controls[mask][place] =
                if mask >> bit & 1 == 1 { ones_before } else { !(place as u8 - ones_before) };
            if !high {
                controls[mask][8 + bit] = mask.count_ones() as u8;
            }
            bit += 1;
        }
        mask += 1;
    }
    Controls(controls)
}

/// Two shuffles partition 16 bytes: `PARTITION_HIGH[high mask]`, and then `PARTITION_LOW[low mask]`.
/// They put the bytes at set bits first, in order, and those at clear bits last, in reverse order.
///
/// The first does that within the high eight bytes. The second sends the low eight to both ends, with
/// the high ones between them.
pub(super) static PARTITION_HIGH: Controls = partition_controls(8);
pub(super) static PARTITION_LOW: Controls = partition_controls(0);

/// Places the eight indexes from `first` at the two ends of the bytes from `first` to 15. The other
/// eight keep their order.
const fn partition_controls(first: usize) -> Controls {
    let mut controls = [[0; 16]; 256];
    let mut mask = 0;
    while mask < 256 {
        let (mut front, mut back, mut bit) = (first, 15, 0);
        while bit < 8 {
            if mask >> bit & 1 == 1 {
                controls[mask][front] = (first + bit) as u8;
                front += 1;
            } else {
                controls[mask][back] = (first + bit) as u8;
                back -= 1;
            }
            let other = if first == 0 { mask.count_ones() as usize + bit } else { bit };
            controls[mask][other] = (8 - first + bit) as u8;
            bit += 1;
        }
        mask += 1;
    }
    Controls(controls)
}

pub(super) const REVERSE: [u8; 16] = [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0];

/// For each width, the two bytes that hold each of eight packed indexes.
pub(in crate::kernels) static INDEX_BYTES: [[u8; 16]; 8] = {
    let mut controls = [[0; 16]; 8];
    let mut at = 0;
    while at < 8 * 16 {
        let (width, i) = (at / 16, at % 16);
        controls[width][i] = (i / 2 * width / 8 + i % 2) as u8;
        at += 1;
    }
    controls
};

/// For each width, the low `width` bytes of each half of a register, side by side.
pub(in crate::kernels) static PACKED_BYTES: [[u8; 16]; 8] = {
    let mut controls = [[0; 16]; 8];
    let mut at = 16;
    while at < 8 * 16 {
        let (width, i) = (at / 16, at % 16);
        controls[width][i] = ((i / width * 8 + i % width) % 16) as u8;
        at += 1;
    }
    controls
};
