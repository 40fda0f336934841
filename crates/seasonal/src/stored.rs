//! The saved form of a baseline. Each version is kept for good, with the layout of every type in it, and has a
//! fixture in `tests/stored`. A change needs a new variant of [`Stored`].

use anomalon_core::ParamError;
use anomalon_support::packed::Packed;
use serde::{Deserialize, Serialize, Serializer};

use crate::history::{History, MOST_ROWS};
use crate::level::Level;
use crate::profile::Profile;
use crate::{Baseline, Params};

#[derive(Serialize, Deserialize)]
pub(crate) enum Stored {
    #[serde(rename = "version_1", with = "Version1")]
    Version1(Baseline),
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Baseline", deny_unknown_fields)]
struct Version1 {
    params: Params,
    hints: Vec<f64>,
    periods: Vec<f64>,
    history: History,
    capacity: usize,
    profile: Profile,
    level: Level,
    aftermath: f64,
    #[serde(serialize_with = "zero_unless_finite")]
    jump: f64,
    rounding: f64,
    next_renewal: u64,
    next_search: u64,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredHistory {
    end: u64,
    values: Packed,
    /// A bit for each row. Row numbers that are multiples of 64 start a word, and `end` is in the last.
    flags: Vec<u64>,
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

/// JSON has no NaN, and a jump of NaN is none.
fn zero_unless_finite<S: Serializer>(value: &f64, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_f64(if value.is_finite() { *value } else { 0.0 })
}

impl From<Baseline> for Stored {
    fn from(baseline: Baseline) -> Self {
        Self::Version1(baseline)
    }
}

impl TryFrom<Stored> for Baseline {
    type Error = ParamError;

    fn try_from(Stored::Version1(baseline): Stored) -> Result<Self, ParamError> {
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
}

/// For `#[serde(with)]`: version 1 of a [`Baseline`]'s saved form, with no tag in front and no checks.
///
/// It is for a field of a format that has a version and a checksum of its own. That format then stays as it is,
/// whatever later releases of this crate save.
pub mod version_1 {
    use serde::{Deserializer, Serializer};

    use super::{Baseline, Version1};

    /// Writes `baseline`.
    ///
    /// # Errors
    ///
    /// If the format fails.
    pub fn serialize<S: Serializer>(baseline: &Baseline, to: S) -> Result<S::Ok, S::Error> {
        Version1::serialize(baseline, to)
    }

    /// Reads what [`serialize`] wrote.
    ///
    /// # Errors
    ///
    /// If a field is missing or has the wrong type.
    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Baseline, D::Error> {
        Version1::deserialize(from)
    }
}
