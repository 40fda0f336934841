//! The segments that could end at the newest row, one for each recent start.
//!
//! A start keeps its place in a ring until it is too old, and has its own running moments. So no
//! sum ever has a value taken out of it, and a huge value leaves no trace once it has passed. The
//! rings are aligned to the cache line, so that no vector straddles two.

use aligned_vec::{AVec, avec};
use pulp::Arch;

use crate::kernel::{LANES, Sweep};
use crate::{Cost, Params};

/// The least variance credited to a segment of uncalibrated input. It only keeps ln v finite.
pub(crate) const BARE_FLOOR: f64 = 1e-8;

/// The cost per value of a segment with this `variance`: 1 + ln v, or the least that a Gaussian no
/// narrower than `floor` can make of it.
pub(crate) fn gaussian_cost(variance: f64, floor: f64) -> f64 {
    variance.max(floor).ln() + (variance / floor).min(1.0)
}

/// How one channel's evidence is weighed.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tuning {
    /// What the price of a segment is multiplied by, at least 1.
    pub inflation: f64,
    /// What each value in a segment costs on top.
    pub row_penalty: f64,
    /// The least variance credited to a segment.
    pub variance_floor: f64,
}

impl Tuning {
    pub(crate) const BARE: Self =
        Self { inflation: 1.0, row_penalty: 0.0, variance_floor: BARE_FLOOR };
}

/// For each place in the ring: how many values it has, 1 over that, and whether that is allowed.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
struct Lengths {
    counts: Vec<f64>,
    reciprocals: Vec<f64>,
    bars: Vec<f64>,
}

impl Lengths {
    fn fill(&mut self, counts: impl Iterator<Item = u64>, min_len: usize) {
        self.counts.clear();
        self.counts.extend(counts.map(|count| count as f64));
        self.reciprocals.clear();
        self.reciprocals.extend(self.counts.iter().map(|count| 1.0 / count.max(1.0)));
        let bar = |&count: &f64| if count < min_len as f64 { f64::INFINITY } else { 0.0 };
        self.bars.clear();
        self.bars.extend(self.counts.iter().map(bar));
    }
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
struct Channel {
    means: AVec<f64>,
    squares: AVec<f64>,
    /// How many values the channel has had, and how many it had had before each start.
    seen: u64,
    seen_before: Vec<u64>,
    /// Rows since a value was last missing.
    unbroken: usize,
    tuning: Tuning,
}

/// One channel's cost over one segment, under each explanation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Costs {
    pub channel: usize,
    pub typical: f64,
    pub anomalous: f64,
    pub inflation: f64,
}

impl Costs {
    /// What joining the segment saves, in units of an uninflated price.
    pub(crate) fn evidence(&self) -> f64 {
        (self.typical - self.anomalous) / self.inflation
    }
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Candidates {
    #[cfg_attr(feature = "snapshot", serde(skip))]
    arch: Arch,
    cost: Cost,
    min_len: usize,
    max_len: usize,
    /// The place of the newest start.
    head: usize,
    /// The cost of everything before each start; infinite if the start is not available.
    bases: AVec<f64>,
    bounds: AVec<f64>,
    spare: AVec<f64>,
    channels: Vec<Channel>,
    /// Two turns of the ring with nothing missing. A window onto it serves any `head`.
    full: Lengths,
    /// Scratch for a channel that has missing values in the ring.
    #[cfg_attr(feature = "snapshot", serde(skip))]
    partial: Lengths,
}

impl Candidates {
    pub(crate) fn new(params: &Params, channels: usize) -> Self {
        let size = params.max_len.next_multiple_of(LANES);
        let mut full = Lengths::default();
        full.fill((0..2 * size).map(|i| (i % size + 1) as u64), params.min_len);
        let channel = Channel {
            means: avec![0.0; size],
            squares: avec![0.0; size],
            seen: 0,
            seen_before: vec![0; size],
            unbroken: size,
            tuning: Tuning::BARE,
        };
        Self {
            arch: Arch::new(),
            cost: params.cost,
            min_len: params.min_len,
            max_len: params.max_len,
            head: 0,
            bases: avec![f64::INFINITY; size],
            bounds: avec![0.0; size],
            spare: avec![0.0; size],
            channels: vec![channel; channels],
            full,
            partial: Lengths::default(),
        }
    }

    pub(crate) fn set_arch(&mut self, arch: Arch) {
        self.arch = arch;
    }

    pub(crate) fn tune(&mut self, channel: usize, tuning: Tuning) {
        self.channels[channel].tuning = tuning;
    }

    pub(crate) fn least_inflation(&self) -> f64 {
        self.channels.iter().map(|channel| channel.tuning.inflation).fold(f64::INFINITY, f64::min)
    }

    /// The place of the segment of `len` rows that ends at the newest row.
    fn place(&self, len: usize) -> usize {
        let place = self.head + len - 1;
        place.checked_sub(self.bases.len()).unwrap_or(place)
    }

    /// The cost of everything before the segment of `len` rows.
    pub(crate) fn base(&self, len: usize) -> f64 {
        self.bases[self.place(len)]
    }

    /// Rules out the start that is `len` rows back.
    pub(crate) fn forbid(&mut self, len: usize) {
        let place = self.place(len);
        self.bases[place] = f64::INFINITY;
    }

    /// Takes `amount` off every cost, which changes no comparison and keeps them small.
    pub(crate) fn rebase(&mut self, amount: f64) {
        self.bases.iter_mut().for_each(|base| *base -= amount);
    }

    /// Starts a segment at a new row, after rows that cost `base`, and adds the row to them all.
    ///
    /// Returns the least bound: with `price` for each channel that joins, no segment costs less.
    /// `rough` asks for quicker, looser bounds.
    pub(crate) fn extend(&mut self, values: &[f64], base: f64, price: f64, rough: bool) -> f64 {
        let size = self.bases.len();
        self.forbid(self.max_len);
        self.head = self.head.checked_sub(1).unwrap_or(size - 1);
        self.bases[self.head] = base;

        let alone = self.channels.len() == 1;
        let mut least = f64::INFINITY;
        for (index, (channel, &value)) in self.channels.iter_mut().zip(values).enumerate() {
            channel.start(self.head, value);
            let (lengths, from) = if channel.unbroken >= size {
                (&self.full, size - self.head)
            } else {
                let counts = channel.seen_before.iter().map(|before| channel.seen - before);
                self.partial.fill(counts, self.min_len);
                (&self.partial, 0)
            };
            std::mem::swap(&mut self.bounds, &mut self.spare);
            let Tuning { inflation, row_penalty, variance_floor } = channel.tuning;
            least = Sweep {
                value,
                means: &mut channel.means,
                squares: &mut channel.squares,
                counts: &lengths.counts[from..from + size],
                reciprocals: &lengths.reciprocals[from..from + size],
                bars: &lengths.bars[from..from + size],
                variance_floor: (self.cost == Cost::MeanVariance).then_some(variance_floor),
                row_penalty,
                rough,
                price: (!alone).then_some(inflation * price),
                before: if index == 0 { &self.bases } else { &self.spare },
                after: &mut self.bounds,
            }
            .run(self.arch);
        }
        least
    }

    /// Fills `lens` with the lengths whose bound is at most `limit`, shortest first.
    pub(crate) fn promising(&self, limit: f64, lens: &mut Vec<usize>) {
        let size = self.bounds.len();
        lens.clear();
        for (block, bounds) in self.bounds.as_chunks::<LANES>().0.iter().enumerate() {
            // Without an early exit, this test of a whole block compiles to a few instructions.
            if bounds.iter().fold(false, |any, &bound| any | (bound <= limit)) {
                let places = (block * LANES..).zip(bounds).filter(|&(_, &bound)| bound <= limit);
                lens.extend(places.map(|(place, _)| {
                    1 + place.checked_sub(self.head).unwrap_or(place + size - self.head)
                }));
            }
        }
        let wrapped = lens.partition_point(|&len| len > size - self.head);
        lens.rotate_left(wrapped);
    }

    /// The exact costs of each channel over the last `len` rows.
    pub(crate) fn costs(&self, len: usize) -> impl Iterator<Item = Costs> {
        let place = self.place(len);
        self.channels.iter().enumerate().map(move |(index, channel)| {
            let count = channel.count(place);
            let Tuning { inflation, row_penalty, variance_floor } = channel.tuning;
            let squares = channel.squares[place];
            let anomalous = match self.cost {
                _ if count < self.min_len as f64 => f64::INFINITY,
                Cost::Mean => squares,
                Cost::MeanVariance => count * gaussian_cost(squares / count, variance_floor),
            };
            Costs {
                channel: index,
                typical: channel.typical(place),
                anomalous: anomalous + count * row_penalty,
                inflation,
            }
        })
    }
}

impl Channel {
    fn start(&mut self, place: usize, value: f64) {
        self.means[place] = 0.0;
        self.squares[place] = 0.0;
        self.seen_before[place] = self.seen;
        if value.is_nan() {
            self.unbroken = 0;
        } else {
            self.seen += 1;
            self.unbroken = self.unbroken.saturating_add(1);
        }
    }

    fn count(&self, place: usize) -> f64 {
        (self.seen - self.seen_before[place]) as f64
    }

    /// The sum of squares about zero.
    fn typical(&self, place: usize) -> f64 {
        self.squares[place] + self.count(place) * self.means[place].powi(2)
    }
}
