use anomalon_core::{Mark, Time};

/// A [`Mark`] in half the space.
#[derive(Debug, Clone, Copy)]
#[repr(Rust, packed(8))]
pub(crate) struct SmallMark {
    row: u64,
    /// The least number stands for no time.
    nanos: i128,
}

impl From<Mark> for SmallMark {
    fn from(at: Mark) -> Self {
        Self { row: at.row, nanos: at.time.map_or(i128::MIN, Time::nanos) }
    }
}

impl From<SmallMark> for Mark {
    fn from(SmallMark { row, nanos }: SmallMark) -> Self {
        Self::new(row, (nanos != i128::MIN).then(|| Time::from_nanos(nanos)))
    }
}
