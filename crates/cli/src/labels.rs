//! The truth that `anomalon eval` scores against.

use anomalon_io::RawTable;
use anyhow::{Context, Result, bail};

use crate::terminal::say;

/// Columns taken for the labels, the first that there is. A type says more than a yes or no.
const LABEL_NAMES: [&str; 6] = ["type", "label", "anomaly", "is_anomaly", "class", "outlier"];
const NORMAL_WORDS: [&str; 4] = ["", "false", "normal", "no"];

/// The column of `table` called `name`, in any case.
pub(crate) fn find<'a>(table: &'a RawTable, name: &str) -> Option<&'a str> {
    table.names().iter().map(String::as_str).find(|own| own.eq_ignore_ascii_case(name))
}

/// For each of `rows`, the type of its anomaly, or `None` if it is normal.
pub(crate) fn read(
    labels: &RawTable,
    asked: Option<&str>,
    rows: &RawTable,
) -> Result<Vec<Option<String>>> {
    let column = asked.or_else(|| LABEL_NAMES.iter().find_map(|name| find(labels, name)));
    let pair = |first, last| find(labels, first).zip(find(labels, last));
    if let Some((first, last)) = pair("start_row", "end_row") {
        let counted = || (0..rows.lines().len()).map(|row| row as f64).collect();
        let places =
            find(rows, "row").map(|row| rows.numbers(row)).transpose()?.unwrap_or_else(counted);
        return from_ranges(
            labels,
            column,
            rows,
            &places,
            [labels.numbers(first)?, labels.numbers(last)?],
        );
    }
    if let Some((first, last)) = pair("start", "end") {
        let (places, clock) = rows.times("time").context("labels by time need the rows' times")?;
        let ((starts, own), (ends, _)) = (labels.times(first)?, labels.times(last)?);
        if own != clock {
            bail!("the labels' times and the rows' are not alike: give both a zone, or neither");
        }
        return from_ranges(labels, column, rows, &places, [starts, ends]);
    }

    let only = labels.names().first().filter(|_| labels.names().len() == 1).map(String::as_str);
    let column = column.or(only).context("found no column of labels; name it with --label")?;
    let cells = labels.text(column)?;
    if cells.len() != rows.lines().len() {
        bail!("there are labels for {} rows, but results for {}", cells.len(), rows.lines().len());
    }
    if asked.is_none() {
        say("note", format_args!("labels from {column:?}"));
    }
    Ok(cells.into_iter().map(kind).collect())
}

fn kind(cell: &str) -> Option<String> {
    match cell.replace(',', ".").parse::<f64>() {
        Ok(number) => (number != 0.0 && !number.is_nan()).then(|| number.to_string()),
        Err(_) => (!NORMAL_WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word)))
            .then(|| cell.to_owned()),
    }
}

/// Labels the rows whose `places` lie in each range, both ends included. If both tables name their
/// series, a range holds for its own.
fn from_ranges<T: PartialOrd + Copy>(
    labels: &RawTable,
    column: Option<&str>,
    rows: &RawTable,
    places: &[T],
    [starts, ends]: [Vec<T>; 2],
) -> Result<Vec<Option<String>>> {
    let kinds = column.map(|column| labels.text(column)).transpose()?;
    let [owners, series] = [labels, rows].map(|table| table.text(find(table, "series")?).ok());
    let mut types = vec![None; places.len()];
    for (range, line) in labels.lines().iter().enumerate() {
        let is_own = |row: usize| {
            owners.as_ref().zip(series.as_ref()).is_none_or(|(a, b)| a[range] == b[row])
        };
        let inside =
            |&row: &usize| (starts[range]..=ends[range]).contains(&places[row]) && is_own(row);
        let inside: Vec<usize> = (0..places.len()).filter(inside).collect();
        if inside.is_empty() {
            say("warning", format_args!("the range on line {line} of the labels covers no row"));
        }
        let kind = kinds.as_ref().map_or(Some("1".to_owned()), |kinds| kind(kinds[range]));
        inside.into_iter().for_each(|row| types[row].clone_from(&kind));
    }
    Ok(types)
}
