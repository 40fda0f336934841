/// Why results cannot be scored.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The labels and the results are not for the same rows.
    #[error("there are labels for {labels} rows, but results for {results}")]
    #[non_exhaustive]
    Length {
        /// The rows labelled.
        labels: usize,
        /// The rows with results.
        results: usize,
    },
    /// A window is empty, overlaps the one before, or runs past the last row.
    #[error("the window over rows {first} to {last} is out of order, or beyond the {rows} rows")]
    #[non_exhaustive]
    Window {
        /// Its first row.
        first: usize,
        /// Its last row.
        last: usize,
        /// The rows there are.
        rows: usize,
    },
}

pub(crate) fn same_length<A, B>(labels: &[A], results: &[B]) -> Result<(), Error> {
    let (labels, results) = (labels.len(), results.len());
    if labels == results { Ok(()) } else { Err(Error::Length { labels, results }) }
}
