//! Rows of cells, as every format gives them.

use std::collections::BTreeMap;

use super::Error;
use super::records::Records;

/// What a format knows of a column, beyond its name and its cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Any column that is none of the others.
    #[default]
    Plain,
    /// A field of a struct. Like a duration, it is guessed as values only if nothing plain can be.
    Nested,
    /// Lengths of time, in seconds.
    Duration,
    /// An index that pandas stored. Like all the kinds below, it is never guessed as values.
    Index,
    /// What many rows share: a `key=value` folder, or a field of the JSON around them.
    Shared,
    /// A label of one of the series in an API's answer. Rows that differ in it are of different series.
    Label,
    /// The name of the file, in a table of several.
    File,
}

/// What the rest of a file suggests about its numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Habit {
    /// The format has numbers of its own, which arrive here with a point.
    Typed,
    /// Commas separate the cells, as they do where the decimal mark is a point.
    Commas,
    /// Semicolons do, as they do where it is a comma.
    Semicolons,
    Unknown,
}

/// What a source knows of its columns so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Schema {
    /// Empty for a column that has none.
    pub names: Vec<String>,
    /// Columns past the end are plain.
    pub kinds: Vec<Kind>,
    /// The time zone that is stored with a column of times.
    pub zones: BTreeMap<usize, String>,
    /// The files that the rows come from, if there are several.
    pub parts: Vec<String>,
}

static NO_COLUMNS: Schema =
    Schema { names: vec![], kinds: vec![], zones: BTreeMap::new(), parts: vec![] };

impl Schema {
    /// Adds a column, and returns its place.
    pub(super) fn push(&mut self, name: impl Into<String>, kind: Kind) -> usize {
        self.names.push(name.into());
        self.kinds.push(kind);
        self.names.len() - 1
    }

    pub(super) fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or_default()
    }
}

pub(super) trait Source {
    /// Adds the next row to `into`, and says whether there was one. An error adds nothing.
    fn read(&mut self, into: &mut Records) -> Result<bool, Error>;

    /// A `Frame` finds the names for the formats in which they are only another row.
    fn schema(&self) -> &Schema {
        &NO_COLUMNS
    }

    /// Adds a column that no row has had yet, in a format whose rows bring their own keys.
    fn expect(&mut self, _key: &str) {}

    fn habit(&self) -> Habit {
        Habit::Typed
    }

    /// What has been passed over or guessed so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) type Opened<'a> = Result<Box<dyn Source + 'a>, Error>;
