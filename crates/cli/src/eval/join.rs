//! Pairing each row of the results with its label.

use std::collections::HashMap;

use anomalon_core::{Clock, Time};
use anomalon_io::RawTable;
use anyhow::{Result, bail, ensure};

use super::series::Series;
use crate::files;

/// Where in its series each row and each label is.
pub(super) struct Places<'a> {
    of_rows: Vec<i128>,
    pub of_labels: Vec<i128>,
    /// The columns of the labels that say so. With none, only their order does.
    pub columns: Vec<&'a str>,
}

impl<'a> Places<'a> {
    /// By time if both tables have times, or else by their columns of row numbers.
    pub(super) fn of(labels: &'a RawTable, rows: &RawTable) -> Result<Self> {
        let columns = labels.time_columns()?;
        if let Some((of_rows, clock)) = times(rows)?.filter(|_| !columns.is_empty()) {
            let (of_labels, labels_clock) = labels.times_from(&columns)?;
            // Beside dates, a column that merely counts up is no time.
            if labels_clock.has_calendar() || !clock.has_calendar() {
                check_clocks(labels_clock, clock)?;
                let [of_rows, of_labels] =
                    [of_rows, of_labels].map(|times| times.into_iter().map(Time::nanos).collect());
                return Ok(Self { of_rows, of_labels, columns });
            }
        }
        let Some((of_labels, of_rows)) =
            files::column(labels, "row").zip(files::column(rows, "row"))
        else {
            let [of_rows, of_labels] = [rows, labels].map(|table| vec![0; table.lines().len()]);
            return Ok(Self { of_rows, of_labels, columns: Vec::new() });
        };
        let whole = |numbers: Vec<f64>| numbers.into_iter().map(|number| number as i128).collect();
        Ok(Self {
            of_rows: whole(rows.numbers(of_rows)?),
            of_labels: whole(labels.numbers(of_labels)?),
            columns: vec![of_labels],
        })
    }
}

/// The times of the results, unless they have none.
pub(super) fn times(rows: &RawTable) -> Result<Option<(Vec<Time>, Clock)>> {
    let columns = files::column(rows, "time")
        .map_or_else(|| rows.time_columns(), |column| Ok(vec![column]))?;
    match columns.first() {
        Some(first) if !rows.text(first)?.contains(&"") => Ok(Some(rows.times_from(&columns)?)),
        _ => Ok(None),
    }
}

pub(super) fn check_clocks(of_labels: Clock, of_rows: Clock) -> Result<()> {
    ensure!(
        of_labels == of_rows,
        "the labels' times and the rows' are not alike: give both a zone, or neither"
    );
    Ok(())
}

/// The one of `types`, which go with the `labels`, for each of `rows`. Every row needs a label, and every label a row.
pub(super) fn pair(
    types: &[Option<String>],
    [labels, rows]: [&RawTable; 2],
    series: &Series<'_>,
    places: &Places<'_>,
) -> Result<Vec<Option<String>>> {
    let mut groups = HashMap::<(usize, i128), [Vec<usize>; 2]>::new();
    let keys = [(&series.of_labels, &places.of_labels), (&series.of_rows, &places.of_rows)];
    let mut in_order = HashMap::<usize, [Vec<i128>; 2]>::new();
    for (side, (numbers, places)) in keys.into_iter().enumerate() {
        for (index, (&number, &place)) in numbers.iter().zip(places).enumerate() {
            groups.entry((number, place)).or_default()[side].push(index);
            in_order.entry(number).or_default()[side].push(place);
        }
    }
    in_order.retain(|_, [of_labels, of_rows]| of_labels == of_rows);

    let named = |number: usize| {
        series.names.get(number).map(|name| format!(" of the series {name:?}")).unwrap_or_default()
    };
    let on =
        series.names.first().map(|_| "series").into_iter().chain(places.columns.iter().copied());
    let on = on.collect::<Vec<_>>().join(" and ");
    let mut paired = vec![None; series.of_rows.len()];
    for (row, (&number, &place)) in series.of_rows.iter().zip(&places.of_rows).enumerate() {
        let Some([its_labels, its_rows]) = groups.remove(&(number, place)) else { continue };
        let (line, name, counts) =
            (|| rows.place(row), || named(number), (its_labels.len(), its_rows.len()));
        if places.columns.is_empty() && counts.0 != counts.1 {
            bail!("there are labels for {} rows{}, but results for {}", counts.0, name(), counts.1);
        } else if counts.0 == 0 {
            bail!("{} of the results{} has no label with the same {on}", line(), name());
        } else if counts.0 != counts.1 {
            bail!(
                "{} of the results{} has the same {on} as {} of the labels and {} of the results; if they are of \
                 several series, name the labels' columns for that with --by",
                line(),
                name(),
                counts.0,
                counts.1
            );
        }
        // Rows of one time go with their labels in order, which means nothing once either has been sorted.
        let is_alike = its_labels.iter().all(|&label| types[label] == types[its_labels[0]]);
        ensure!(
            is_alike || in_order.contains_key(&number),
            "{} of the results{} shares its {on} with other rows, and their labels differ; put both files in the same order",
            line(),
            name()
        );
        its_rows
            .into_iter()
            .zip(its_labels)
            .for_each(|(row, label)| paired[row].clone_from(&types[label]));
    }
    if let Some(label) = groups.values().map(|[its_labels, _]| its_labels[0]).min() {
        bail!(
            "{} of the labels{} has no row with the same {on} in the results",
            labels.place(label),
            named(series.of_labels[label])
        );
    }
    Ok(paired)
}
