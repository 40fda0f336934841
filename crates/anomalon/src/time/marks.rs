//! The numbers and times of many rows, in no room at all while they come evenly.

use anomalon_core::{Mark, Time};

/// A row's number, and its nanoseconds or else the least number.
type Figures = [i128; 2];

/// Each figure is coded by how far it is off the line through the two before it.
#[derive(Debug, Default)]
pub(crate) struct Marks {
    bytes: Vec<u8>,
    /// The codes of zero after those, which are not written until another follows.
    zeros: usize,
    len: usize,
    line: Line,
}

/// The last figures, and how far they were from those before.
#[derive(Debug, Clone, Copy, Default)]
struct Line {
    last: Figures,
    steps: Figures,
}

impl Marks {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn push(&mut self, at: Mark) {
        let Line { last, steps } = &mut self.line;
        let figures = [at.row.into(), at.time.map_or(i128::MIN, Time::nanos)];
        for (own, figure) in figures.into_iter().enumerate() {
            let step = figure.wrapping_sub(std::mem::replace(&mut last[own], figure));
            match step.wrapping_sub(std::mem::replace(&mut steps[own], step)) {
                0 => self.zeros += 1,
                miss => {
                    self.bytes.resize(self.bytes.len() + std::mem::take(&mut self.zeros), 0);
                    write(miss, &mut self.bytes);
                }
            }
        }
        self.len += 1;
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Mark> + Clone {
        let (mut bytes, Line { mut last, mut steps }) = (self.bytes.iter(), Line::default());
        (0..self.len).map(move |_| {
            steps = steps.map(|step| step.wrapping_add(read(&mut bytes)));
            last = [0, 1].map(|own| last[own].wrapping_add(steps[own]));
            Mark::new(last[0] as u64, (last[1] != i128::MIN).then(|| Time::from_nanos(last[1])))
        })
    }
}

/// The sign first and then the size, seven bits to a byte. The eighth says that more follow.
fn write(miss: i128, bytes: &mut Vec<u8>) {
    let mut code = ((miss << 1) ^ (miss >> 127)) as u128;
    while code >= 0x80 {
        bytes.push(code as u8 | 0x80);
        code >>= 7;
    }
    bytes.push(code as u8);
}

/// Past the end it is zero.
fn read(bytes: &mut std::slice::Iter<'_, u8>) -> i128 {
    let mut code = 0;
    for (shift, &byte) in (0..).step_by(7).zip(bytes) {
        code |= u128::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    (code >> 1) as i128 ^ -((code & 1) as i128)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_marks_come_back_and_even_ones_take_no_room() {
        let even =
            (0..1000).map(|row| Mark::new(7 * row, Some(Time::from_seconds(60 * row as i64))));
        let times = [Some(i128::MAX), None, Some(i128::MIN + 1), Some(-1), Some(0)];
        let odd = [u64::MAX, 0, 5, 3, 3].into_iter().zip(times);
        let odd = odd.map(|(row, nanos)| Mark::new(row, nanos.map(Time::from_nanos)));
        let mut marks = Marks::default();
        even.clone().for_each(|at| marks.push(at));
        assert!(marks.bytes.len() < 20 && marks.iter().eq(even.clone()));
        odd.clone().for_each(|at| marks.push(at));
        assert!(marks.iter().eq(even.chain(odd)));
    }
}
