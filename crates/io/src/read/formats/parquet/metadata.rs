//! What pandas and Arrow say of a Parquet file's columns, where Parquet's own types cannot.

use std::collections::{HashMap, HashSet};

use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::file::metadata::FileMetaData;
use polars_arrow_format::ipc::planus::{self, ReadAsRoot};
use polars_arrow_format::ipc::{FieldRef, MessageHeaderRef, MessageRef, TimeUnit, TypeRef};
use serde_json::Value;

/// Structs nested deeper than this are not looked into.
const DEEPEST: usize = 8;

/// Each column goes by its dotted name.
#[derive(Debug, Default)]
pub(super) struct Metadata {
    /// The columns that are a frame's index.
    pub index: HashSet<String>,
    /// For each column of pandas' periods, their frequency, such as `D` or `Q-DEC`.
    pub periods: HashMap<String, String>,
    /// For each column of durations, their unit in nanoseconds.
    pub durations: HashMap<String, i128>,
    /// For each column of timestamps that has one, their zone.
    pub zones: HashMap<String, String>,
}

impl Metadata {
    /// Whatever cannot be understood is passed over, as other readers pass it over.
    pub(super) fn of(file: &FileMetaData) -> Self {
        let text = |key: &str| {
            file.key_value_metadata()?.iter().find(|own| own.key == key)?.value.as_deref()
        };
        let mut metadata = Self::default();
        if let Some(pandas) = text("pandas").and_then(|text| serde_json::from_str(text).ok()) {
            metadata.take_pandas(&pandas);
        }
        if let Some(schema) =
            text("ARROW:schema").and_then(|text| BASE64_STANDARD.decode(text).ok())
        {
            // The message has a mark and its length before it, or in old files only its length.
            let start = if schema.starts_with(&[0xff; 4]) { 8 } else { 4 };
            let _ = metadata.take_arrow(schema.get(start..).unwrap_or_default());
        }
        metadata
    }

    fn take_pandas(&mut self, pandas: &Value) {
        let list = |key: &str| pandas[key].as_array().into_iter().flatten();
        self.index.extend(list("index_columns").filter_map(Value::as_str).map(str::to_owned));
        for column in list("columns") {
            let Some((name, kind)) =
                column["field_name"].as_str().zip(column["numpy_type"].as_str())
            else {
                continue;
            };
            let zone = column["metadata"]["timezone"].as_str();
            self.zones.extend(zone.map(|zone| (name.to_owned(), zone.to_owned())));
            let inside = |start: &str| kind.strip_prefix(start)?.strip_suffix(']');
            self.periods.extend(inside("period[").map(|own| (name.to_owned(), own.to_owned())));
            let units = [("s", 1_000_000_000), ("ms", 1_000_000), ("us", 1000), ("ns", 1)];
            let unit = units.into_iter().find(|own| Some(own.0) == inside("timedelta64["));
            self.durations.extend(unit.map(|(_, nanos)| (name.to_owned(), nanos)));
        }
    }

    fn take_arrow(&mut self, message: &[u8]) -> planus::Result<()> {
        let Some(MessageHeaderRef::Schema(schema)) = MessageRef::read_as_root(message)?.header()?
        else {
            return Ok(());
        };
        // Fields may share their children, so a short message can have endless paths through it.
        let mut left = message.len();
        schema
            .fields()?
            .into_iter()
            .flatten()
            .try_for_each(|field| self.take_field(field?, "", 0, &mut left))
    }

    fn take_field(
        &mut self,
        field: FieldRef<'_>,
        prefix: &str,
        depth: usize,
        left: &mut usize,
    ) -> planus::Result<()> {
        let name = format!("{prefix}{}", field.name()?.unwrap_or_default());
        *left = left.saturating_sub(1);
        for pair in field.custom_metadata()?.into_iter().flatten() {
            let details = pair?.value()?.and_then(|text| serde_json::from_str::<Value>(text).ok());
            let frequency = details.as_ref().and_then(|details| details["freq"].as_str());
            self.periods.extend(frequency.map(|own| (name.clone(), own.to_owned())));
        }
        match field.type_()? {
            Some(TypeRef::Duration(duration)) => {
                let nanos = match duration.unit()? {
                    TimeUnit::Second => 1_000_000_000,
                    TimeUnit::Millisecond => 1_000_000,
                    TimeUnit::Microsecond => 1000,
                    TimeUnit::Nanosecond => 1,
                };
                self.durations.insert(name, nanos);
            }
            Some(TypeRef::Timestamp(timestamp)) => {
                self.zones.extend(timestamp.timezone()?.map(|zone| (name, zone.to_owned())));
            }
            Some(TypeRef::Struct(_)) if depth < DEEPEST => {
                for child in field.children()?.into_iter().flatten().take(*left) {
                    self.take_field(child?, &format!("{name}."), depth + 1, left)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
