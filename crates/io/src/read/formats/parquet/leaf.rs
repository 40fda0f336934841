//! One of the columns that a Parquet file stores, a batch of rows at a time.

use anomalon_core::{Clock, Time};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;

use super::meaning::Meaning;
use crate::time_text;

/// A cell is cut short after this many bytes. A longer one can be no number, time or name, but may
/// be a picture or an embedding.
const LONGEST_CELL: usize = 4096;
/// The Julian day of 1 January 1970.
const JULIAN_1970: i128 = 2_440_588;

pub(super) struct Leaf {
    pub column: ColumnDescPtr,
    pub meaning: Meaning,
    /// Its reader in the row group in hand.
    pub reader: Option<ColumnReader>,
    /// A cell for each row of the batch. The items of a list have commas between.
    pub cells: Vec<String>,
}

impl Leaf {
    pub(super) fn read(&mut self, rows: usize) -> Result<()> {
        use ColumnReader::*;
        let Self { column, meaning, reader, cells } = self;
        let batch = Batch { rows, most_defined: column.max_def_level(), cells };
        let bytes = |bytes: &[u8]| meaning.of_bytes(&bytes[..bytes.len().min(LONGEST_CELL)]);
        match reader {
            None => Ok(()),
            Some(BoolColumnReader(own)) => batch.read(own, bool::to_string),
            Some(Int32ColumnReader(own)) => batch.read(own, |&number| {
                meaning.of_whole(number.into(), number.cast_unsigned().into())
            }),
            Some(Int64ColumnReader(own)) => {
                batch.read(own, |&number| meaning.of_whole(number, number.cast_unsigned()))
            }
            Some(Int96ColumnReader(own)) => batch.read(own, old_timestamp),
            Some(FloatColumnReader(own)) => batch.read(own, f32::to_string),
            Some(DoubleColumnReader(own)) => batch.read(own, f64::to_string),
            Some(ByteArrayColumnReader(own)) => batch.read(own, |value| bytes(value.data())),
            Some(FixedLenByteArrayColumnReader(own)) => {
                batch.read(own, |value| bytes(value.data()))
            }
        }
    }
}

/// As Spark and Hive store times: nanoseconds since midnight, and a Julian day.
fn old_timestamp(value: &Int96) -> String {
    let [low, high, day] = [0, 1, 2].map(|part| i128::from(value.data()[part]));
    let nanos = (day - JULIAN_1970) * anomalon_core::Span::DAY.nanos() + (high << 32 | low);
    time_text(Time::from_nanos(nanos), Clock::Utc)
}

struct Batch<'a> {
    rows: usize,
    /// The level of definition at which a value is there, and not null.
    most_defined: i16,
    cells: &'a mut Vec<String>,
}

impl Batch<'_> {
    fn read<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        text: impl Fn(&T::T) -> String,
    ) -> Result<()> {
        let (mut defined, mut repeated, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let (.., levels) =
            reader.read_records(self.rows, Some(&mut defined), Some(&mut repeated), &mut values)?;
        let mut values = values.iter();
        self.cells.clear();
        for level in 0..levels {
            let is_defined = defined.get(level).is_none_or(|&own| own == self.most_defined);
            let value = if is_defined { values.next() } else { None };
            let cell = || value.map(&text).unwrap_or_default();
            match self.cells.last_mut().filter(|_| repeated.get(level).is_some_and(|&own| own > 0))
            {
                Some(list) if list.len() < LONGEST_CELL => list.extend([", ", &cell()]),
                Some(_) => {}
                None => self.cells.push(cell()),
            }
        }
        Ok(())
    }
}
