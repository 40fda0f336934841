use std::borrow::Borrow;
use std::io::{self, Write};

use anomalon_core::{Header, Reading, Row};

use super::cells::{number, plain, text, time_text};

const FIGURES: [&str; 4] = ["value", "expected", "lower", "upper"];
const VERDICTS: [&str; 4] = ["alert", "score", "anomaly", "cluster"];
/// These come last, so that the others keep their places.
const USUAL: [&str; 2] = ["usual_low", "usual_high"];

/// Whether a line of `titles` ends as those of a file of rows do, with no column added.
pub(super) fn ends_as_rows(titles: &str) -> bool {
    let Some((_, rest)) = titles.rsplit_once(&VERDICTS.join(",")) else { return false };
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(rest.as_bytes());
    let is_usual = |title: &str| USUAL.iter().any(|figure| title.starts_with(figure));
    let is_whole =
        |rest: csv::StringRecord| rest[0].is_empty() && rest.iter().skip(1).all(is_usual);
    reader.records().next().is_none_or(|rest| rest.is_ok_and(is_whole))
}

/// Writes a header and one line per row. `series` lists every series that `rows` belong to.
///
/// With several series there is a `series` column. If any has several channels, each channel has
/// its own `value_NAME`, `expected_NAME`, and so on.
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
    let title = |figure: &str, channel: &Option<&String>| {
        channel.map_or(figure.into(), |name| text(&format!("{figure}_{name}")))
    };
    cells.extend(channels.iter().flat_map(|channel| FIGURES.map(|figure| title(figure, channel))));
    cells.extend(VERDICTS.map(String::from));
    cells.extend(channels.iter().flat_map(|channel| USUAL.map(|figure| title(figure, channel))));
    writer.write_record(cells.drain(..)).map_err(plain)?;

    let mut usual = Vec::new();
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
            let Reading { value, expected, lower, upper, usual_low, usual_high, .. } =
                place.and_then(|place| row.readings.get(place)).copied().unwrap_or_default();
            cells.extend([value, expected, lower, upper].map(number));
            usual.extend([usual_low, usual_high].map(number));
        }
        cells.extend([
            number(Some(row.alert)),
            number(row.score),
            u8::from(row.anomaly).to_string(),
        ]);
        cells.push(row.cluster.map(|cluster| cluster.to_string()).unwrap_or_default());
        cells.append(&mut usual);
        writer.write_record(cells.drain(..)).map_err(plain)?;
    }
    writer.flush()
}
