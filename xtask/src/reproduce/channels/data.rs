//! Reading what the suites do not hold: the channels at fault on ASD, and Sock Shop.

use anyhow::{Context, Result};

use crate::reproduce::lab::Lab;

pub(super) type Rows = Vec<Vec<f64>>;

pub(super) fn text(lab: &Lab, name: &str) -> Result<String> {
    String::from_utf8(lab.read(name)?).with_context(|| name.to_owned())
}

/// The `lines` of numbers with commas between.
pub(super) fn numbers<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Rows> {
    let row = |line: &str| {
        let cells = line.split(',').filter(|cell| !cell.is_empty());
        cells
            .map(|cell| cell.parse().with_context(|| format!("{cell:?} is not a number")))
            .collect()
    };
    lines.map(row).collect()
}
