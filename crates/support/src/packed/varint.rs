//! The coding of blocks that earlier releases stored. Each count is coded by how far it is off the line through
//! the two before it.

use super::rice::{BLOCK, Figure, unfold};

/// Codes that are not a count of steps.
const MISSING: u64 = 0;
const VERBATIM: u64 = 1;
const FIRST_COUNT: u64 = 2;

pub(super) fn decode(codes: &[u8]) -> impl Iterator<Item = Figure> {
    let (mut codes, mut last) = (codes.iter(), [0_i64; 2]);
    (0..BLOCK).map(move |_| match read(&mut codes) {
        MISSING => Figure::Missing,
        VERBATIM => Figure::Verbatim(f64::from_bits(read(&mut codes))),
        code => {
            let line = last[1].wrapping_mul(2).wrapping_sub(last[0]);
            last = [last[1], line.wrapping_add(unfold(code - FIRST_COUNT))];
            Figure::Count(last[1])
        }
    })
}

/// Seven bits to a byte, lowest first. The eighth says that more follow.
fn read(bytes: &mut std::slice::Iter<'_, u8>) -> u64 {
    let mut code = 0;
    for (shift, &byte) in (0..64).step_by(7).zip(bytes) {
        code |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    code
}
