//! A frame's columns as text, for the command line's reader to guess their roles and read their spellings.

use anomalon::Clock;
use anomalon_io::{Cells, ColumnKind, ColumnRoles, Error, Options};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::batch::{clock_name, in_ticks};
use crate::error::refused;

/// Its name, its kind and its cells.
type Column = (String, String, Vec<String>);
/// The places of the times, of the series' names, of their groups and of the values.
type Roles = (Vec<usize>, Vec<usize>, Vec<usize>, Vec<usize>);

fn table(columns: Vec<Column>, roles: Roles) -> (Cells, ColumnRoles) {
    let add = |cells: Cells, (name, kind, own): Column| {
        let kind = match &*kind {
            "nested" => ColumnKind::Nested,
            "duration" => ColumnKind::Duration,
            "index" => ColumnKind::Index,
            _ => ColumnKind::Plain,
        };
        cells.with_column(name, kind, own)
    };
    let mut known = ColumnRoles::default();
    (known.time, known.by, known.group, known.values) = roles;
    (columns.into_iter().fold(Cells::default(), add), known)
}

/// `text` in a frame's words, not a file's and a command's.
fn reworded(text: &str) -> String {
    let words = [
        (" on line ", " on row "),
        ("--value", "value="),
        ("--time", "time="),
        ("name it with --missing", "make it NaN"),
    ];
    let text =
        text.strip_prefix("line ").map_or_else(|| text.to_owned(), |rest| format!("row {rest}"));
    words.iter().fold(text, |text, (from, to)| text.replace(from, to))
}

fn raised(error: Error) -> PyErr {
    match error {
        Error::NotANumber { .. } => PyTypeError::new_err(reworded(&error.to_string())),
        _ => refused(reworded(&error.to_string())),
    }
}

/// The `known` roles with a guess at the others, and a sentence on any guess.
#[pyfunction]
pub(crate) fn guess_roles(
    py: Python<'_>,
    columns: Vec<Column>,
    known: Roles,
) -> PyResult<(Roles, Option<String>)> {
    let (cells, known) = table(columns, known);
    let (roles, note) = py.detach(|| cells.guess(known)).map_err(raised)?;
    Ok(((roles.time, roles.by, roles.group, roles.values), note))
}

#[derive(IntoPyObject)]
pub(crate) struct Read<'py> {
    clock: &'static str,
    ticks: Bound<'py, PyArray1<i64>>,
    tick: i64,
    /// Row by row.
    values: Bound<'py, PyArray1<f64>>,
    notes: Vec<String>,
}

/// The times and the values of `columns`, all of which have one of the `roles`.
#[pyfunction]
pub(crate) fn read_cells(py: Python<'_>, columns: Vec<Column>, roles: Roles) -> PyResult<Read<'_>> {
    let read = || {
        let (cells, known) = table(columns, roles);
        let mut reader = cells.read_with(known, &Options::default())?;
        let (mut clock, mut times, mut values) = (Clock::Rows, Vec::new(), Vec::new());
        while let Some(entry) = reader.next_row()? {
            clock = entry.header.clock;
            times.extend(entry.at.time);
            values.extend_from_slice(entry.values);
        }
        // Its own guess is about these columns alone.
        let notes = reader.notes().into_iter().filter(|note| !note.contains("; values from "));
        Ok((
            clock,
            in_ticks(times.iter().copied()),
            values,
            notes.map(|own| reworded(&own)).collect(),
        ))
    };
    let (clock, (ticks, tick), values, notes) = py.detach(read).map_err(raised)?;
    Ok(Read {
        clock: clock_name(clock),
        ticks: ticks.into_pyarray(py),
        tick,
        values: values.into_pyarray(py),
        notes,
    })
}
