//! Judging the channels of a series together.
//!
//! Each channel's distance is set against its own 99th percentile, so that one which often bursts counts for
//! little. Their mean is then a distance of the whole series, with a calibrator of its own. Many channels that each
//! move a little can thus page, and more channels make no single one harder to hear.

use serde::{Deserialize, Serialize};

use crate::channel::Channel;
use crate::sources::Source;
use crate::track::Track;

/// The sources that are pooled, and the order of each power mean. At 2 it favours breadth, and at 4 it hears two
/// channels among hundreds.
pub(crate) const POOLED: [(Source, i32); 4] =
    [(Source::Step, 2), (Source::Departure, 2), (Source::Scatter, 4), (Source::Relation, 4)];

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Pool(pub [Track; POOLED.len()]);

/// The channels that vary and that `source` has measured at most `age` rows ago, and how far out each is.
fn multiples(
    channels: &[Channel],
    source: Source,
    age: usize,
) -> impl Iterator<Item = (usize, f64)> + Clone {
    channels.iter().enumerate().filter_map(move |(place, channel)| {
        let track =
            Some(channel.track(source)).filter(|own| own.age <= age && channel.has_varied())?;
        Some((place, track.calibrator.multiple()?))
    })
}

/// The channels that are at least half as far out in `source` as the furthest, which comes first.
pub(crate) fn furthest(channels: &[Channel], source: Source) -> Vec<usize> {
    let mut all: Vec<(usize, f64)> =
        multiples(channels, source, channels[0].track(source).window).collect();
    all.sort_by(|a, b| b.1.total_cmp(&a.1));
    all.iter().take_while(|own| 2.0 * own.1 >= all[0].1).map(|own| own.0).collect()
}

impl Pool {
    pub(crate) fn observe(&mut self, channels: &[Channel], memory: f64) {
        for (track, (source, order)) in self.0.iter_mut().zip(POOLED) {
            let powers = multiples(channels, source, 0).map(|own| own.1.powi(order));
            let (sum, count) =
                powers.fold((0.0, 0.0), |(sum, count), own| (sum + own, count + 1.0));
            let mean = f64::powf(sum / count, f64::from(order).recip());
            track.take(Some(mean), 0.0, channels[0].track(source).window, memory);
        }
    }

    /// The sources in which the channels stand out together.
    pub(crate) fn standing_out(&self) -> impl Iterator<Item = Source> {
        self.0.iter().zip(POOLED).filter(|own| own.0.stands_out()).map(|own| own.1.0)
    }
}
