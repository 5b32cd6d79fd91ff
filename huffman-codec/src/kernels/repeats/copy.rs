//! The fast copy loop. [`safe_copy`](super::safe_copy) is its plain twin.
//!
//! Nearly every sequence is one copy of 32 bytes for its literals and one of 64 for its match,
//! whatever their lengths, so that there is no branch to mispredict. The next sequence overwrites
//! what was copied in excess.

#![cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]

use std::hint::select_unpredictable;

use super::{
    fields::{LONG_LITERALS, LONG_MATCH, MIN_MATCH, has_new_offset, new_offset, take_extra},
    safe_copy::Sequences,
};
use crate::kernels::{Out, ROW, cold_path};

/// The bytes that are copied for any run of literals without an extra.
const LITERAL_COPY: usize = LONG_LITERALS + 1;

/// Decodes sequences to the start of `out`, and returns how many bytes they gave. It stops before
/// one that is invalid, or that ends within two rows of the end of `out`.
#[inline(always)]
pub(in crate::kernels) fn copy(sequences: &mut Sequences<'_>, out: &mut [Out]) -> usize {
    let Sequences { tokens, match_lengths, offsets, mut extras, literals, mut last_offset } =
        *sequences;
    let (Some(out_limit), Some(literal_limit)) =
        (out.len().checked_sub(2 * ROW), literals.len().checked_sub(ROW))
    else {
        return 0;
    };
    let (block, from) = (out.as_mut_ptr(), literals.as_ptr().cast::<Out>());
    // Throughout, `position <= out_limit`, `literal <= literal_limit`, and the first `position`
    // bytes of `out` are initialised.
    let (mut index, mut position, mut literal, mut used_offsets) = (0, 0, 0, 0);
    let count = tokens.len().min(match_lengths.len());
    while index < count {
        let token = tokens[index];
        let Some(&low_bytes) = offsets.get(used_offsets) else { break };
        let is_new = has_new_offset(token);
        let offset = select_unpredictable(is_new, new_offset(token, low_bytes), last_offset);
        let mut run = usize::from(token) & LONG_LITERALS;
        let mut length = usize::from(match_lengths[index]) + MIN_MATCH;

        // SAFETY: both limits leave more room than this copy takes.
        unsafe { copy_bytes::<LITERAL_COPY>(from.add(literal), block.add(position)) };
        if run == LONG_LITERALS || length > offset.min(ROW) {
            cold_path();
            let mut rest = extras;
            if run == LONG_LITERALS {
                let Some(extra) = take_extra(&mut rest) else { break };
                run += extra;
            }
            if length == LONG_MATCH {
                let Some(extra) = take_extra(&mut rest) else { break };
                length += extra;
            }
            if position + run + length > out_limit
                || literal + run > literal_limit
                || offset > position + run
            {
                break;
            }
            extras = rest;
            // SAFETY: the run and the match end within the limits, which leave a row for copies in
            // excess. The match starts within the block, and an offset is at least one.
            unsafe {
                for done in (LITERAL_COPY..run).step_by(ROW) {
                    copy_bytes::<ROW>(from.add(literal + done), block.add(position + done));
                }
                copy_long_match(block.add(position + run), offset, length);
            }
        } else {
            if position + run + length > out_limit
                || literal + run > literal_limit
                || offset > position + run
            {
                break;
            }
            // SAFETY: the match starts within the block, and the limit leaves a row after it. It is
            // no longer than its offset, so the bytes that count are initialised.
            unsafe {
                copy_bytes::<ROW>(block.add(position + run - offset), block.add(position + run))
            };
        }
        (position, literal) = (position + run + length, literal + run);
        (index, used_offsets, last_offset) =
            (index + 1, used_offsets + usize::from(is_new), offset);
    }
    *sequences = Sequences {
        tokens: &tokens[index..],
        match_lengths: &match_lengths[index..],
        offsets: &offsets[used_offsets..],
        extras,
        literals: &literals[literal..],
        last_offset,
    };
    position
}

/// Reads `N` bytes and then writes them. They need not be initialised, and may overlap.
///
/// # Safety
///
/// `from` is readable and `to` writable for `N` bytes.
#[inline(always)]
unsafe fn copy_bytes<const N: usize>(from: *const Out, to: *mut Out) {
    // SAFETY: the caller's promise.
    unsafe { to.cast::<[Out; N]>().write(from.cast::<[Out; N]>().read()) }
}

/// Copies a match of any length, which may overlap itself.
///
/// # Safety
///
/// `offset` is at least one, and that many bytes before `to` are initialised. `to` is writable for
/// `length` bytes and a row more.
#[inline(always)]
unsafe fn copy_long_match(to: *mut Out, offset: usize, length: usize) {
    let (mut done, mut distance) = (0, offset);
    // SAFETY: every copy starts within the match. `distance` is a multiple of the offset and at most
    // `offset + done`, so the source starts in initialised bytes, and has `distance` of them.
    unsafe {
        if offset == 1 {
            let row = [to.sub(1).read(); ROW];
            (0..length).step_by(ROW).for_each(|done| to.add(done).cast::<[Out; ROW]>().write(row));
            return;
        }
        while done < length {
            copy_bytes::<ROW>(to.add(done).sub(distance), to.add(done));
            done += distance.min(ROW);
            if distance < ROW {
                distance *= 2;
            }
        }
    }
}
