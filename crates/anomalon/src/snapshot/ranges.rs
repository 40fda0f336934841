//! The usual ranges of the rows that are held. Without this section, those rows' errors are taken to be Gaussian.

use serde::{Deserialize, Serialize};

use crate::engine::Engine;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Ranges(Vec<Channel>);

#[derive(Serialize, Deserialize)]
struct Channel {
    has_fractions: bool,
    /// For a second row in the newest slot, and for each row that is held.
    newest: Option<[f64; 2]>,
    rows: Vec<Option<[f64; 2]>>,
}

impl Ranges {
    pub(super) const VERSION: u32 = 1;

    pub(super) fn of(Engine { buffer, inputs, .. }: &Engine) -> Self {
        let channel = |channel: usize| Channel {
            has_fractions: buffer.bounds[channel].has_fractions,
            newest: inputs.forecasts[channel].usual,
            rows: buffer.cells(channel, 0, u64::MAX).map(|cell| cell.forecast.usual).collect(),
        };
        Self((0..buffer.bounds.len()).map(channel).collect())
    }

    pub(super) fn restore(self, Engine { buffer, inputs, .. }: &mut Engine) {
        for (place, channel) in self.0.into_iter().enumerate().take(buffer.bounds.len()) {
            buffer.bounds[place].has_fractions |= channel.has_fractions;
            inputs.forecasts[place].usual = channel.newest;
            buffer.set_usual(place, &channel.rows);
        }
    }
}
