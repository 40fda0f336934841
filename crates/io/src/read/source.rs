//! Rows of cells, as every format gives them.

use super::Error;
use super::numbers::Habit;
use super::records::Records;

/// What a format knows of a column, beyond its name and its cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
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

pub(super) trait Source {
    /// Adds the next row to `into`, and says whether there was one. An error adds nothing.
    fn read(&mut self, into: &mut Records) -> Result<bool, Error>;

    /// The name of each column so far, empty where it has none. A `Frame` finds them for the
    /// formats in which they are only another row.
    fn names(&self) -> &[String] {
        &[]
    }

    /// The kind of each column. Those past the end are plain.
    fn kinds(&self) -> &[Kind] {
        &[]
    }

    /// Adds a column that no row has had yet, in a format whose rows bring their own keys.
    fn expect(&mut self, _key: &str) {}

    /// The files that the rows come from, if there are several.
    fn parts(&self) -> &[String] {
        &[]
    }

    /// The time zone that is stored with a `column` of times.
    fn zone(&self, _column: usize) -> Option<&str> {
        None
    }

    fn habit(&self) -> Habit {
        Habit::Typed
    }

    /// What has been passed over or guessed so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

pub(super) type Opened<'a> = Result<Box<dyn Source + 'a>, Error>;
