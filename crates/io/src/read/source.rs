//! Rows of cells, as every format gives them.

use super::Error;
use super::numbers::Habit;
use super::records::Records;

pub(super) trait Source {
    /// Adds the next row to `into`, and says whether there was one. An error adds nothing.
    fn read(&mut self, into: &mut Records) -> Result<bool, Error>;

    /// The name of each column so far, empty where it has none. A `Frame` finds them for the
    /// formats in which they are only another row.
    fn names(&self) -> &[String] {
        &[]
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
