//! Rice codes of how far each count is from what those before it predict, as lossless audio uses.
//!
//! Bits are written lowest first: the predictor (2 bits), the width (6), and whether any figure is missing (1),
//! in which case a bit before each figure says whether it is. A miss is then its high part in unary, and `width`
//! low bits. One that is too large for that, or a verbatim value, is an escape, a bit for which, and 64 bits.

pub(super) const BLOCK: usize = 256;
/// So many zeros are an escape.
const ESCAPE: u32 = 24;
/// With the unary part, a code fits the 56 bits that are read or written at once.
const WIDEST: u32 = 31;
/// The predictor and the width are chosen on one count in so many.
const STRIDE: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Figure {
    Missing,
    Count(i64),
    Verbatim(f64),
}

/// The next count after the `last` four, newest last: their mean suits noise, the newest a random walk, and a
/// line a smooth curve.
#[inline(always)]
fn predict(predictor: u64, last: [i64; 4]) -> i64 {
    match predictor {
        0 => last.into_iter().fold(2, i64::wrapping_add) >> 2,
        1 => last[3],
        _ => last[3].wrapping_mul(2).wrapping_sub(last[2]),
    }
}

/// 0, −1, 1, −2, … as 0, 1, 2, 3, …
fn fold(miss: i64) -> u64 {
    ((miss << 1) ^ (miss >> 63)) as u64
}

pub(super) fn unfold(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}

/// The predictor whose misses are shortest, and the width that suits their median.
fn choose(figures: &[Figure]) -> (u64, u32) {
    let count = |figure: &Figure| if let Figure::Count(own) = figure { Some(*own) } else { None };
    let counts: Vec<i64> = figures.iter().filter_map(count).collect();
    let lengths = |predictor: u64| {
        counts.array_windows().step_by(STRIDE).map(move |&[a, b, c, d, own]| {
            let miss = fold(own.wrapping_sub(predict(predictor, [a, b, c, d])));
            u64::BITS - miss.leading_zeros()
        })
    };
    let predictor = (0..3).min_by_key(|&own| lengths(own).sum::<u32>()).unwrap_or(0);
    let mut lengths: Vec<u32> = lengths(predictor).collect();
    let middle = lengths.len() / 2;
    let median = if lengths.is_empty() { 0 } else { *lengths.select_nth_unstable(middle).1 };
    (predictor, median.saturating_sub(1).min(WIDEST))
}

pub(super) fn encode(figures: &[Figure], bytes: &mut Vec<u8>) {
    let (predictor, width) = choose(figures);
    let has_holes = figures.contains(&Figure::Missing);
    let mut out = Writer { bytes, bits: 0, count: 0 };
    out.put(predictor | u64::from(width) << 2 | u64::from(has_holes) << 8, 9);
    let mut last = [0; 4];
    for &figure in figures {
        if has_holes {
            out.put((figure == Figure::Missing).into(), 1);
        }
        match figure {
            Figure::Missing => {}
            Figure::Verbatim(value) => out.escape(true, value.to_bits()),
            Figure::Count(count) => {
                let miss = fold(count.wrapping_sub(predict(predictor, last)));
                last = [last[1], last[2], last[3], count];
                let (high, low) = (miss >> width, miss & mask(width));
                match high < ESCAPE.into() {
                    true => out.put((low << 1 | 1) << high, high as u32 + 1 + width),
                    false => out.escape(false, miss),
                }
            }
        }
    }
    out.finish();
}

pub(super) fn decode(bytes: &[u8]) -> impl Iterator<Item = Figure> {
    let mut from = Reader { bytes, place: 0 };
    let (predictor, width) = (from.take(2), (from.take(6) as u32).min(WIDEST));
    let (has_holes, mut last) = (from.take(1) == 1, [0; 4]);
    (0..BLOCK).map(move |_| {
        if has_holes && from.take(1) == 1 {
            return Figure::Missing;
        }
        let bits = from.peek();
        let high = bits.trailing_zeros();
        let miss = if high < ESCAPE {
            from.place += (high + 1 + width) as usize;
            u64::from(high) << width | (bits >> (high + 1)) & mask(width)
        } else {
            let is_verbatim = from.take(ESCAPE + 1) >> ESCAPE == 1;
            let whole = from.take(32) | from.take(32) << 32;
            if is_verbatim {
                return Figure::Verbatim(f64::from_bits(whole));
            }
            whole
        };
        last = [last[1], last[2], last[3], predict(predictor, last).wrapping_add(unfold(miss))];
        Figure::Count(last[3])
    })
}

fn mask(bits: u32) -> u64 {
    (1 << bits) - 1
}

struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    /// Those that are not written yet, and how many they are: under 64.
    bits: u64,
    count: u32,
}

impl Writer<'_> {
    #[inline(always)]
    fn put(&mut self, bits: u64, count: u32) {
        (self.bits, self.count) = (self.bits | bits << self.count, self.count + count);
        if self.count >= u64::BITS {
            self.bytes.extend(self.bits.to_le_bytes());
            self.count -= u64::BITS;
            self.bits = bits >> (count - self.count);
        }
    }

    #[cold]
    fn escape(&mut self, is_verbatim: bool, whole: u64) {
        self.put(u64::from(is_verbatim) << ESCAPE, ESCAPE + 1);
        self.put(whole & mask(32), 32);
        self.put(whole >> 32, 32);
    }

    fn finish(self) {
        self.bytes.extend(&self.bits.to_le_bytes()[..self.count.div_ceil(8) as usize]);
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    /// In bits.
    place: usize,
}

impl Reader<'_> {
    /// At least the next 57 bits. Past the end they are zero.
    #[inline(always)]
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.place / 8..).unwrap_or_default();
        let tail = || rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        rest.first_chunk().map_or_else(tail, |&word| u64::from_le_bytes(word)) >> (self.place % 8)
    }

    #[inline(always)]
    fn take(&mut self, count: u32) -> u64 {
        let bits = self.peek() & mask(count);
        self.place += count as usize;
        bits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_figures_come_back_and_any_bytes_give_a_block() {
        let mut state = 1_u64;
        let mut random = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            state ^ state >> 29
        };
        for case in 0..3000 {
            let (size, odd, mut level) = (case % 64, [2, 9, 300, u64::MAX][case / 64 % 4], 0_i64);
            let figure = |row: usize| match (random() % odd, random()) {
                (0, _) => Figure::Missing,
                (1, bits) if odd > 2 => Figure::Verbatim(bits as f64),
                (2, bits) => Figure::Count(bits as i64),
                (_, bits) => {
                    level = level.wrapping_add([0, bits as i64 >> size, row as i64][case % 3]);
                    Figure::Count(level.wrapping_add(random() as i64 >> size >> 1))
                }
            };
            let (figures, mut bytes): (Vec<Figure>, _) =
                ((0..BLOCK).map(figure).collect(), Vec::new());
            encode(&figures, &mut bytes);
            assert_eq!(decode(&bytes).collect::<Vec<_>>(), figures, "case {case}");
            assert_eq!(decode(&bytes[1..bytes.len() / 2]).count(), BLOCK);
        }
    }
}
