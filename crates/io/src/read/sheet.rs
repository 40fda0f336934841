use anomalon_core::{Clock, Time};

use super::records::Records;
use super::{ReadError, decode, numbers, roles, times};

/// A table whose columns are asked for one by one, such as a detector's results or their labels.
/// A column goes by its name, or by its number from 1.
#[derive(Debug)]
pub struct Sheet(Records<'static>);

impl Sheet {
    /// Reads the delimited text in `bytes`.
    pub fn read(bytes: &[u8]) -> Result<Self, ReadError> {
        let text = decode::decode(bytes, &mut Vec::new())?;
        Ok(Self(Records::parse(&text, &mut Vec::new())?.into_owned()))
    }

    /// The names of the columns.
    pub fn names(&self) -> &[String] {
        &self.0.names
    }

    /// The line of the file that each row is on, from 1.
    pub fn lines(&self) -> &[u64] {
        &self.0.lines
    }

    /// The cells of a column.
    pub fn text(&self, name: &str) -> Result<Vec<&str>, ReadError> {
        Ok(self.0.column(roles::position(&self.0, name)?).collect())
    }

    /// A column of numbers, NaN where they are missing.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>, ReadError> {
        let column = roles::position(&self.0, name)?;
        numbers::column(&self.0, column, numbers::uses_decimal_comma(&self.0, &[column]))
    }

    /// A column of times, and what they mean.
    pub fn times(&self, name: &str) -> Result<(Vec<Time>, Clock), ReadError> {
        times::column(&self.0, roles::position(&self.0, name)?, None)
    }
}
