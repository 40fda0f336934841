//! A baseline into its saved form, and out of it.

mod format;

use anomalon_core::ParamError;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use self::format::{Stored, StoredHistory, Version1};
use crate::baseline::Baseline;
use crate::bins::Bins;
use crate::history::{History, MOST_ROWS};
use crate::layer::Layer;
use crate::level::Level;
use crate::params::Params;
use crate::profile::Profile;
use crate::tracker::Tracker;

impl Serialize for Baseline {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Stored::Version1(save(self)).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Baseline {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Stored::Version1(stored) = Stored::deserialize(from)?;
        restore(stored).and_then(checked).map_err(de::Error::custom)
    }
}

fn save(baseline: &Baseline) -> Version1 {
    let Params { periods, cycles, memory } = baseline.params.clone();
    let Profile { layers, amplitude, slope, support } = baseline.profile.clone();
    let layer = |Layer { period, bins, leverage }| {
        let bins = match bins {
            Bins::Exact(values) => format::Bins::Exact(values),
            Bins::Rounded { steps, step } => format::Bins::Rounded { steps, step },
            Bins::Bytes { steps, step } => format::Bins::Bytes { steps, step },
        };
        format::Layer { period, bins, leverage }
    };
    let layers = layers.into_iter().map(layer).collect();
    let Level { tracker, since, pressure, strain } = baseline.level.clone();
    let tracker = tracker.map(|Tracker { level, height, doubt, noise, memory }| format::Tracker {
        level,
        height,
        doubt,
        noise,
        memory,
    });
    Version1 {
        params: format::Params { periods, cycles, memory },
        hints: baseline.hints.clone(),
        periods: baseline.periods.clone(),
        history: baseline.history.clone().into(),
        capacity: baseline.capacity,
        profile: format::Profile { layers, amplitude, slope, support },
        level: format::Level { tracker, since, pressure, strain },
        aftermath: baseline.aftermath,
        // JSON has no NaN, and this never gives one.
        jump: baseline.jump(),
        rounding: baseline.rounding,
        next_renewal: baseline.next_renewal,
        next_search: baseline.next_search,
    }
}

fn restore(stored: Version1) -> Result<Baseline, ParamError> {
    let format::Params { periods, cycles, memory } = stored.params;
    let format::Profile { layers, amplitude, slope, support } = stored.profile;
    let layer = |format::Layer { period, bins, leverage }| {
        let bins = match bins {
            format::Bins::Exact(values) => Bins::Exact(values),
            format::Bins::Rounded { steps, step } => Bins::Rounded { steps, step },
            format::Bins::Bytes { steps, step } => Bins::Bytes { steps, step },
        };
        Layer { period, bins, leverage }
    };
    let layers = layers.into_iter().map(layer).collect();
    let format::Level { tracker, since, pressure, strain } = stored.level;
    let tracker = tracker.map(|format::Tracker { level, height, doubt, noise, memory }| Tracker {
        level,
        height,
        doubt,
        noise,
        memory,
    });
    Ok(Baseline {
        params: Params { periods, cycles, memory },
        hints: stored.hints,
        periods: stored.periods,
        history: stored.history.try_into()?,
        capacity: stored.capacity,
        profile: Profile { layers, amplitude, slope, support },
        level: Level { tracker, since, pressure, strain },
        aftermath: stored.aftermath,
        jump: stored.jump,
        rounding: stored.rounding,
        next_renewal: stored.next_renewal,
        next_search: stored.next_search,
    })
}

fn checked(baseline: Baseline) -> Result<Baseline, ParamError> {
    let Baseline { params, hints, periods, history, capacity, profile, level, .. } = &baseline;
    params.check()?;
    for &hint in hints {
        ParamError::within("a hint", hint, 0.0..=1e18)?;
    }
    for &period in periods.iter().chain(profile.layers.iter().map(|layer| &layer.period)) {
        ParamError::within("a period", period, 2.0..=MOST_ROWS as f64)?;
    }
    ParamError::require(periods.is_sorted(), "periods", "out of order", "shortest first")?;
    for layer in &profile.layers {
        let (bins, wanted) = (layer.bins.len(), layer.period.ceil() as usize);
        ParamError::require(bins == wanted, "the number of a layer's bins", bins, wanted)?;
    }
    ParamError::within("capacity", *capacity, 1..=MOST_ROWS)?;
    ParamError::within("level.since", level.since, 0..=history.end())?;
    ParamError::within("level.strain", level.strain, 0..=usize::MAX / 2)?;
    Ok(baseline)
}

impl From<History> for StoredHistory {
    fn from(History { end, values, flagged }: History) -> Self {
        let first = end - values.len() as u64;
        let mut flags = vec![0; (end / 64 - first / 64) as usize + 1];
        for row in flagged.into_iter().flat_map(|run| run.start.max(first)..run.end) {
            flags[(row / 64 - first / 64) as usize] |= 1 << (row % 64);
        }
        Self { end, values, flags }
    }
}

impl TryFrom<StoredHistory> for History {
    type Error = ParamError;

    fn try_from(StoredHistory { end, values, flags }: StoredHistory) -> Result<Self, ParamError> {
        let is_sound = values.is_consistent() && end < u64::MAX / 2;
        let first = is_sound.then(|| end.checked_sub(values.len() as u64)).flatten();
        let first = first.filter(|first| end / 64 - first / 64 < flags.len() as u64);
        let wanted = "as it was saved, with a flag for each value";
        ParamError::require(first.is_some(), "history", "damaged", wanted)?;
        let mut history = Self { values, ..Self::empty(end) };
        let word = |row: u64| flags[flags.len() - 1 - (end / 64 - row / 64) as usize];
        let flagged = (first.unwrap_or(end)..end).filter(|&row| word(row) >> (row % 64) & 1 == 1);
        flagged.for_each(|row| history.flag(row));
        Ok(history)
    }
}

/// For `#[serde(with)]`: version 1 of a [`Baseline`]'s saved form, with no tag in front and no checks.
///
/// It is for a field of a format that has a version and a checksum of its own. That format then stays as it is,
/// whatever later releases of this crate save.
pub mod version_1 {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use super::{Baseline, Version1, restore, save};

    /// Writes `baseline`.
    ///
    /// # Errors
    ///
    /// If the format fails.
    pub fn serialize<S: Serializer>(baseline: &Baseline, to: S) -> Result<S::Ok, S::Error> {
        save(baseline).serialize(to)
    }

    /// Reads what [`serialize`] wrote.
    ///
    /// # Errors
    ///
    /// If a field is missing or has the wrong type.
    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Baseline, D::Error> {
        restore(Version1::deserialize(from)?).map_err(de::Error::custom)
    }
}
