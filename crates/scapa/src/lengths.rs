//! The lengths of the candidates, in the forms that a sweep reads.

use std::borrow::Cow;

/// The ring of the default parameters. Its tables would be a tenth of a series' state, and are the same for all.
const USUAL: usize = 256;
static USUAL_TABLES: [[f64; 2 * USUAL]; 2] = {
    let (mut tables, mut place) = ([[0.0; 2 * USUAL]; 2], 0);
    while place < 2 * USUAL {
        tables[0][place] = (place % USUAL + 1) as f64;
        tables[1][place] = 1.0 / tables[0][place];
        place += 1;
    }
    tables
};

/// For each place in the ring: how many values it has, 1 over that, and whether that is allowed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lengths {
    pub counts: Cow<'static, [f64]>,
    pub reciprocals: Cow<'static, [f64]>,
    /// Empty if no length is barred.
    pub bars: Vec<f64>,
}

impl Lengths {
    /// Twice round a ring of this `size` with nothing missing, barring those under any `min_len`.
    pub(crate) fn two_turns(size: usize, min_len: Option<usize>) -> Self {
        let mut own = Self::default();
        if size == USUAL && min_len.is_none() {
            [own.counts, own.reciprocals] = USUAL_TABLES.each_ref().map(|table| table[..].into());
        } else {
            own.fill((0..2 * size).map(|place| (place % size + 1) as u64), min_len);
        }
        own
    }

    pub(crate) fn fill(&mut self, counts: impl Iterator<Item = u64>, min_len: Option<usize>) {
        let (own, reciprocals) = (self.counts.to_mut(), self.reciprocals.to_mut());
        own.clear();
        own.extend(counts.map(|count| count as f64));
        reciprocals.clear();
        reciprocals.extend(own.iter().map(|count| 1.0 / count.max(1.0)));
        self.bars.clear();
        if let Some(min_len) = min_len {
            let bar = |&count: &f64| if count < min_len as f64 { f64::INFINITY } else { 0.0 };
            self.bars.extend(own.iter().map(bar));
        }
    }
}
