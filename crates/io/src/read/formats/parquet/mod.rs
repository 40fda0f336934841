//! Parquet into rows. They have no lines, so their "line" is their number from 1.

mod leaf;
mod meaning;
mod metadata;
mod period;

use std::ops::Range;

use parquet::basic::Repetition;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::schema::types::Type;

use super::compression::MOST_RATIO;
use super::guard::guarded;
use crate::read::records::Records;
use crate::read::source::{Kind, Opened, Schema, Source};
use crate::read::{Error, limits};
use leaf::Leaf;
use meaning::Meaning;
use metadata::Metadata;

const WHAT: &str = "the Parquet file";
/// A batch has about this many cells, and at most this many rows.
const BATCH_CELLS: usize = 1 << 15;
const BATCH_ROWS: usize = 1024;
/// A file may have this many rows, or unpack to this many bytes, however small it is.
const ROWS_OF_ANY_FILE: u64 = 1 << 24;
const BYTES_OF_ANY_FILE: u64 = 256 << 20;

pub(super) struct Parquet {
    file: Box<dyn FileReader>,
    schema: Schema,
    /// The leaves of each column, and whether it is a list or a map. Any other has one leaf.
    columns: Vec<(Range<usize>, bool)>,
    leaves: Vec<Leaf>,
    /// How many row groups have been begun, and the rows of the last that are not yet in a batch.
    groups: usize,
    left: usize,
    batch: Range<usize>,
    number: u64,
}

impl Parquet {
    pub(super) fn open(input: impl ChunkReader + 'static) -> Opened<'static> {
        guarded(WHAT, || {
            let bytes = input.len();
            let file = SerializedFileReader::new(input).map_err(Error::damaged(WHAT))?;
            check_size(file.metadata(), bytes)?;
            let schema = file.metadata().file_metadata().schema_descr_ptr();
            let metadata = Metadata::of(file.metadata().file_metadata());
            limits::COLUMNS.check(schema.num_columns(), 1)?;
            let mut table = Self {
                file: Box::new(file),
                schema: Schema::default(),
                columns: Vec::new(),
                leaves: Vec::new(),
                groups: 0,
                left: 0,
                batch: 0..0,
                number: 0,
            };
            let mut last_name = None;
            for (place, column) in schema.columns().iter().enumerate() {
                let (path, is_list) = (column.path().parts(), column.max_rep_level() > 0);
                let name = path[..named_depth(schema.root_schema(), path)].join(".");
                let meaning = Meaning::of(column, &name, &metadata);
                let is_nameless = path[0].starts_with("__index_level_");
                match table
                    .columns
                    .last_mut()
                    .filter(|_| is_list && last_name.as_ref() == Some(&name))
                {
                    Some((leaves, _)) => leaves.end += 1,
                    None => {
                        table.columns.push((place..place + 1, is_list));
                        let shown = if is_nameless {
                            name.replacen(&path[0], "index", 1)
                        } else {
                            name.clone()
                        };
                        let kind = match () {
                            () if meaning.is_duration() && !is_list => Kind::Duration,
                            () if is_nameless || metadata.index.contains(&path[0]) => Kind::Index,
                            () if path.len() > 1 => Kind::Nested,
                            () => Kind::Plain,
                        };
                        let place = table.schema.push(shown, kind);
                        table
                            .schema
                            .zones
                            .extend(metadata.zones.get(&name).map(|zone| (place, zone.clone())));
                    }
                }
                table.leaves.push(Leaf {
                    column: column.clone(),
                    meaning,
                    reader: None,
                    cells: Vec::new(),
                });
                last_name = Some(name);
            }
            Ok(Box::new(table) as Box<dyn Source>)
        })
    }

    /// Reads the next batch, and says whether there was one.
    fn read_batch(&mut self) -> parquet::errors::Result<bool> {
        while self.left == 0 {
            if self.groups == self.file.num_row_groups() || self.leaves.is_empty() {
                return Ok(false);
            }
            let group = self.file.get_row_group(self.groups)?;
            for (place, leaf) in self.leaves.iter_mut().enumerate() {
                leaf.reader = Some(group.get_column_reader(place)?);
            }
            (self.left, self.groups) = (group.metadata().num_rows().try_into()?, self.groups + 1);
        }
        let rows = (BATCH_CELLS / self.leaves.len()).clamp(1, BATCH_ROWS).min(self.left);
        for leaf in &mut self.leaves {
            leaf.read(rows)?;
            if leaf.cells.len() != rows {
                return Err(parquet::errors::ParquetError::EOF(format!(
                    "column {} ends early",
                    leaf.column.path()
                )));
            }
        }
        (self.batch, self.left) = (0..rows, self.left - rows);
        Ok(true)
    }
}

/// How many parts of `path` name its column: all, or those down to a list or a map. Such a group has
/// a single child, which is repeated.
fn named_depth(root: &Type, path: &[String]) -> usize {
    let mut group = root;
    for (depth, name) in path.iter().enumerate() {
        let Some(field) = group.get_fields().iter().find(|field| field.name() == name) else {
            break;
        };
        if field.get_basic_info().repetition() == Repetition::REPEATED {
            return if depth > 0 && group.get_fields().len() == 1 { depth } else { depth + 1 };
        } else if field.is_primitive() {
            break;
        }
        group = field;
    }
    path.len()
}

/// Refuses a file of so many `bytes` that says that it holds far more than a table of that size does.
fn check_size(metadata: &ParquetMetaData, bytes: u64) -> Result<(), Error> {
    let sum = |sizes: &mut dyn Iterator<Item = i64>| {
        sizes.map(i64::unsigned_abs).fold(0, u64::saturating_add)
    };
    let groups = || metadata.row_groups().iter();
    let rows = sum(&mut groups().map(|group| group.num_rows()));
    let chunks = || groups().flat_map(|group| group.columns());
    let (values, unpacked) = (
        sum(&mut chunks().map(|own| own.num_values())),
        sum(&mut chunks().map(|own| own.uncompressed_size())),
    );
    let most = MOST_RATIO.saturating_mul(bytes);
    if rows > most.max(ROWS_OF_ANY_FILE) || unpacked.max(values) > most.max(BYTES_OF_ANY_FILE) {
        let most = format!("{MOST_RATIO} times its size");
        return Err(Error::UnpacksTooLarge {
            what: WHAT,
            most,
            advice: "if it really is a table, save it as CSV",
        });
    }
    Ok(())
}

impl Source for Parquet {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        if self.batch.is_empty()
            && !guarded(WHAT, || self.read_batch().map_err(Error::damaged(WHAT)))?
        {
            return Ok(false);
        }
        let row = self.batch.start;
        for (leaves, is_list) in &self.columns {
            let cells = self.leaves[leaves.clone()].iter().map(|leaf| leaf.cells[row].as_str());
            match is_list {
                true => into.push_cell(&format!("[{}]", cells.collect::<Vec<_>>().join(": "))),
                false => cells.for_each(|cell| into.push_cell(cell)),
            }
        }
        (self.batch.start, self.number) = (row + 1, self.number + 1);
        into.end_row(self.number);
        Ok(true)
    }

    fn schema(&self) -> &Schema {
        &self.schema
    }
}
