use std::borrow::Borrow;
use std::io::{self, Write};

use anomalon_core::{Header, Reading, Row};

use super::cells::{number, plain, text, time_text};

const FIGURES: [&str; 4] = ["value", "expected", "lower", "upper"];
/// The last columns, by which a file of rows is known.
pub(super) const VERDICTS: [&str; 4] = ["alert", "score", "anomaly", "cluster"];

/// Writes a header and one line per row. `series` lists every series that `rows` belong to.
///
/// With several series there is a `series` column. If any has several channels, each channel has
/// its own `value_NAME`, `expected_NAME`, `lower_NAME` and `upper_NAME`.
///
/// # Errors
///
/// If writing to `out` fails.
pub fn write_rows_csv<'a, R: Borrow<Row>>(
    out: impl Write,
    series: &[&Header],
    rows: impl IntoIterator<Item = (&'a Header, R)>,
) -> io::Result<()> {
    let names_series = series.len() > 1;
    let mut channels: Vec<Option<&String>> = vec![None];
    if series.iter().any(|header| header.channels.len() > 1) {
        channels.clear();
        for name in series.iter().flat_map(|header| &header.channels).map(Some) {
            if !channels.contains(&name) {
                channels.push(name);
            }
        }
    }

    let mut writer = csv::Writer::from_writer(out);
    let mut cells: Vec<String> = vec!["row".into(), "time".into()];
    cells.extend(names_series.then(|| "series".into()));
    for channel in &channels {
        cells.extend(
            FIGURES.map(|figure| {
                channel.map_or(figure.into(), |name| text(&format!("{figure}_{name}")))
            }),
        );
    }
    cells.extend(VERDICTS.map(String::from));
    writer.write_record(cells.drain(..)).map_err(plain)?;

    for (header, row) in rows {
        let row: &Row = row.borrow();
        cells.push(row.at.row.to_string());
        cells.push(row.at.time.map(|time| time_text(time, header.clock)).unwrap_or_default());
        cells.extend(names_series.then(|| text(&header.name)));
        for (column, channel) in channels.iter().enumerate() {
            // Nearly always the channels are in the columns' order, and need no search.
            let is_in_place = channel.is_none_or(|name| header.channels.get(column) == Some(name));
            let place = match is_in_place {
                true => Some(column),
                false => header.channels.iter().position(|own| Some(own) == *channel),
            };
            let Reading { value, expected, lower, upper, .. } =
                place.and_then(|place| row.readings.get(place)).copied().unwrap_or_default();
            cells.extend([value, expected, lower, upper].map(number));
        }
        cells.extend([
            number(Some(row.alert)),
            number(row.score),
            u8::from(row.anomaly).to_string(),
        ]);
        cells.push(row.cluster.map(|cluster| cluster.to_string()).unwrap_or_default());
        writer.write_record(cells.drain(..)).map_err(plain)?;
    }
    writer.flush()
}
