//! How alike bytes are at each of many distances, in a shape that the compiler vectorises.

#![forbid(unsafe_code)]

use crate::kernels::ROW;

/// The probes that are measured together. That many of each term of the cost fit in a byte.
pub(crate) const PROBE_GROUP: usize = 8;

/// The cost of a difference `d` is `6 * min(d, 3) + min(d, 31)`, a curve like its logarithm. A vector
/// holds consecutive lags, so no sum runs across one.
#[inline(always)]
pub(in crate::kernels) fn lag_costs(data: &[u8], probes: [usize; PROBE_GROUP], costs: &mut [u16]) {
    let (lags, costs) = (costs.len(), costs.as_chunks_mut::<ROW>().0);
    let (mut bytes, mut earlier) = ([0; PROBE_GROUP], [&[][..]; PROBE_GROUP]);
    for (index, probe) in probes.into_iter().enumerate() {
        bytes[index] = data[probe];
        earlier[index] = &data[probe - lags..probe].as_chunks::<ROW>().0[..costs.len()];
    }
    for (index, costs) in costs.iter_mut().enumerate() {
        let (mut near, mut far) = ([0u8; ROW], [0u8; ROW]);
        for probe in 0..PROBE_GROUP {
            let row = &earlier[probe][index];
            for i in 0..ROW {
                let distance = (row[i].wrapping_sub(bytes[probe]) as i8).unsigned_abs();
                near[i] = near[i].wrapping_add(distance.min(3));
                far[i] = far[i].wrapping_add(distance.min(31));
            }
        }
        for i in 0..ROW {
            costs[i] = costs[i].wrapping_add(6 * u16::from(near[i]) + u16::from(far[i]));
        }
    }
}
