/// Why a table cannot be read. Lines count from 1, as an editor shows them.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// There is nothing but white space.
    #[error("the input is empty")]
    Empty,
    /// There is a header and nothing else.
    #[error("there is a header but no rows")]
    NoRows,
    /// The bytes are not text.
    #[error("this is {0}, not text; save it as CSV")]
    NotText(&'static str),
    /// A line has more or fewer cells than the table has columns.
    #[error("line {line} has {found} cells, but the table has {expected} columns")]
    Ragged {
        /// The line.
        line: u64,
        /// The number of columns.
        expected: usize,
        /// The number of cells.
        found: usize,
    },
    /// A quoted cell runs over more than one line, which in a table of numbers is a lost quote.
    #[error("line {line} opens a quote that it does not close")]
    Quote {
        /// The line.
        line: u64,
    },
    /// A column was asked for that the table lacks.
    #[error("there is no column {name:?}; the nearest is {nearest:?}")]
    NoSuchColumn {
        /// The name asked for.
        name: String,
        /// The column most like it.
        nearest: String,
    },
    /// A column was asked for twice, or its name is not its own.
    #[error("the column {name:?} is asked for twice, or two columns have that name")]
    Repeated {
        /// The name.
        name: String,
    },
    /// No column holds numbers.
    #[error("found no column of numbers: {reason}")]
    NoValues {
        /// What was found instead.
        reason: String,
    },
    /// A cell in a value column is not a number.
    #[error("line {line}, column {column:?}: {text:?} is not a number{hint}")]
    NotANumber {
        /// The line.
        line: u64,
        /// The column.
        column: String,
        /// The cell.
        text: String,
        /// What may put it right, or nothing.
        hint: &'static str,
    },
    /// A cell in the time column is not a time like the others.
    #[error("line {line}, column {column:?}: {text:?} {reason}")]
    NotATime {
        /// The line.
        line: u64,
        /// The column.
        column: String,
        /// The cell.
        text: String,
        /// What is wrong with it.
        reason: &'static str,
    },
}

/// As much of a cell as belongs in a message.
pub(super) fn excerpt(cell: &str) -> String {
    const LONGEST: usize = 60;
    match cell.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}…", &cell[..end]),
        None => cell.to_owned(),
    }
}
