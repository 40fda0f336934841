//! Parquet into rows. They have no lines, so their "line" is their number from 1.

use anomalon_core::{Clock, Span, Time};
use parquet::basic::{LogicalType, TimeUnit};
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;

use super::guard::guarded;
use crate::read::records::Records;
use crate::read::source::{Opened, Source};
use crate::read::{Error, limits};
use crate::time_text;

const WHAT: &str = "the Parquet file";

pub(super) struct Parquet {
    rows: RowIter<'static>,
    names: Vec<String>,
    /// For each column of timestamps, its unit in nanoseconds and its clock.
    timestamps: Vec<Option<(i128, Clock)>>,
    number: u64,
}

impl Parquet {
    pub(super) fn open(input: impl ChunkReader + 'static) -> Opened<'static> {
        guarded(WHAT, || {
            let file = SerializedFileReader::new(input).map_err(Error::damaged(WHAT))?;
            let fields = file.metadata().file_metadata().schema().get_fields();
            limits::COLUMNS.check(fields.len(), 1)?;
            // pandas keeps a nameless index under a name of its own.
            let name = |field: &Type| match field.name() {
                name if name.starts_with("__index_level_") => "index".to_owned(),
                name => name.to_owned(),
            };
            Ok(Box::new(Self {
                names: fields.iter().map(|field| name(field)).collect(),
                timestamps: fields.iter().map(|field| timestamps(field)).collect(),
                rows: RowIter::from_file_into(Box::new(file)),
                number: 0,
            }) as Box<dyn Source>)
        })
    }
}

fn timestamps(field: &Type) -> Option<(i128, Clock)> {
    let LogicalType::Timestamp(kind) = field.get_basic_info().logical_type_ref()? else {
        return None;
    };
    let unit = match kind.unit {
        TimeUnit::MILLIS => 1_000_000,
        TimeUnit::MICROS => 1000,
        TimeUnit::NANOS => 1,
    };
    Some((unit, if kind.is_adjusted_to_u_t_c { Clock::Utc } else { Clock::Civil }))
}

fn text(field: &Field, timestamps: Option<(i128, Clock)>) -> String {
    let time = |count: i64, (unit, clock): (i128, Clock)| {
        time_text(Time::from_nanos(i128::from(count) * unit), clock)
    };
    match (field, timestamps) {
        (Field::Long(n) | Field::TimestampMillis(n) | Field::TimestampMicros(n), Some(kind)) => {
            time(*n, kind)
        }
        (Field::TimestampMillis(n), None) => time(*n, (1_000_000, Clock::Utc)),
        (Field::TimestampMicros(n), None) => time(*n, (1000, Clock::Utc)),
        (Field::Date(days), _) => {
            time((*days).into(), (Span::DAY.nanos(), Clock::Civil)).replace(" 00:00:00", "")
        }
        (Field::Null, _) => String::new(),
        (Field::Str(text), _) => text.clone(),
        (Field::Bytes(bytes), _) => String::from_utf8_lossy(bytes.data()).into_owned(),
        (Field::Float(value), _) => value.to_string(),
        (Field::Double(value), _) => value.to_string(),
        (other, _) => other.to_string(),
    }
}

impl Source for Parquet {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        guarded(WHAT, || {
            let row = self.rows.next().transpose().map_err(Error::damaged(WHAT))?;
            let Some(row) = row else { return Ok(false) };
            for ((_, field), &timestamps) in row.get_column_iter().zip(&self.timestamps) {
                into.push_cell(&text(field, timestamps));
            }
            self.number += 1;
            into.end_row(self.number);
            Ok(true)
        })
    }

    fn names(&self) -> &[String] {
        &self.names
    }
}
