//! Reading the sets of many channels. Each is a list of rows.

use anyhow::{Context, Result, ensure};

use crate::reproduce::lab::Lab;

pub(super) type Rows = Vec<Vec<f64>>;

/// The rows of a NumPy array of floats with so many `columns`, as Python's `pickle` writes one.
///
/// Only these files have to be read, and their checksums are known. So it looks for the array's type and
/// its bytes, and runs none of the pickle.
pub(super) fn pickled(lab: &Lab, name: &str, columns: usize) -> Result<Rows> {
    let bytes = lab.read(name)?;
    let after =
        |mark: &[u8]| Some(bytes.windows(mark.len()).position(|own| own == mark)? + mark.len());
    let values = || -> Option<Vec<f64>> {
        // "Not in Fortran's order", and then a string of bytes behind its length.
        let (length, rest) = bytes[after(b"\x89B")?..].split_first_chunk()?;
        let array = rest.get(..u32::from_le_bytes(*length) as usize)?;
        match bytes[after(b"X\x02\0\0\0f")?] {
            b'4' => Some(
                array.as_chunks().0.iter().map(|&own| f32::from_le_bytes(own).into()).collect(),
            ),
            b'8' => Some(array.as_chunks().0.iter().map(|&own| f64::from_le_bytes(own)).collect()),
            _ => None,
        }
    };
    let values = values().with_context(|| format!("{name} is not a pickled array of floats"))?;
    ensure!(values.len().is_multiple_of(columns), "{name} does not have {columns} columns");
    Ok(values.chunks(columns).map(<[f64]>::to_vec).collect())
}

pub(super) fn text(lab: &Lab, name: &str) -> Result<String> {
    String::from_utf8(lab.read(name)?).with_context(|| name.to_owned())
}

/// The `lines` of numbers with commas or spaces between.
pub(super) fn numbers<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Rows> {
    let row = |line: &str| {
        let cells = line.split([',', ' ']).filter(|cell| !cell.is_empty());
        cells
            .map(|cell| cell.parse().with_context(|| format!("{cell:?} is not a number")))
            .collect()
    };
    lines.map(row).collect()
}
