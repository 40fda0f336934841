//! OpenDocument workbooks. `calamine` does not give their merged cells, and writes out every repeated one
//! before a limit can be checked.

use std::collections::{HashMap, HashSet};
use std::io::BufReader;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::archive::Archive;
use super::sheet::{Block, Sheet, Sheets, WHAT};
use crate::read::{Error, limits};

pub(super) const CONTENT: &str = "content.xml";

/// As many as LibreOffice allows.
const MOST_SHEETS: usize = 10_000;
/// A cell's text is about ten tags deep.
const DEEPEST: usize = 128;

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = tag.try_get_attribute(name).ok()??;
    Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

/// How many rows or columns an attribute counts.
fn count(tag: &BytesStart<'_>, name: &str) -> u32 {
    attribute(tag, name).and_then(|text| text.parse().ok()).unwrap_or(1).max(1)
}

/// The rows or columns of a range that has so many.
fn run(first: u32, count: u32) -> std::ops::RangeInclusive<u32> {
    first..=first.saturating_add(count - 1)
}

/// Gives `each` the events of the workbook's content, until it returns false.
fn walk(
    archive: &mut Archive<'_>,
    mut each: impl FnMut(Event<'_>) -> Result<bool, Error>,
) -> Result<(), Error> {
    let content = archive.by_name(CONTENT).map_err(Error::damaged(WHAT))?;
    let (mut reader, mut buffer) = (Reader::from_reader(BufReader::new(content)), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0_usize;
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer).map_err(Error::damaged(WHAT))?;
        match event {
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(Error::damaged(WHAT)("it is cut short")),
            Event::Start(_) if depth == DEEPEST => {
                return Err(Error::damaged(WHAT)("its XML is nested too deep"));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            _ => {}
        }
        if !each(event)? {
            return Ok(());
        }
    }
}

pub(super) fn sheets(archive: &mut Archive<'_>) -> Result<Sheets, Error> {
    // A sheet is hidden by its style.
    let (mut sheets, mut hidden, mut style) = (Vec::new(), HashSet::new(), None);
    walk(archive, |event| {
        let Event::Start(tag) = event else { return Ok(true) };
        match tag.name().0 {
            "style:style" => style = attribute(&tag, "style:name"),
            "style:table-properties"
                if attribute(&tag, "table:display").is_some_and(|own| own == "false") =>
            {
                hidden.extend(style.take());
            }
            "table:table" => {
                let is_hidden =
                    attribute(&tag, "table:style-name").is_some_and(|own| hidden.contains(&own));
                sheets.push((attribute(&tag, "table:name").unwrap_or_default(), !is_hidden));
            }
            _ => {}
        }
        Ok(sheets.len().max(hidden.len()) < MOST_SHEETS)
    })?;
    Ok(sheets)
}

/// A sheet that is being read.
#[derive(Default)]
struct Reading {
    sheet: Sheet,
    merged: Vec<Block>,
    /// For each column, the place of the last of those that began in it.
    last_merged: HashMap<u32, usize>,
    /// The row in hand and how often it is repeated, and the same for the cell.
    row: (u32, u32),
    column: (u32, u32),
    text: String,
    /// Whether the cell's value is its text, and whether a comment on it has begun.
    is_text: bool,
    is_in_comment: bool,
}

impl Reading {
    fn take(&mut self, event: Event<'_>) -> Result<(), Error> {
        let is_in_text = self.is_text && !self.is_in_comment;
        match event {
            Event::Start(tag) => match tag.name().0 {
                "table:table-row" => {
                    self.row = (
                        self.row.0.saturating_add(self.row.1),
                        count(&tag, "table:number-rows-repeated"),
                    );
                    self.column = (0, 0);
                }
                "table:table-cell" | "table:covered-table-cell" => self.begin_cell(&tag)?,
                "office:annotation" => self.is_in_comment = true,
                "text:p" | "text:s" | "text:tab" | "text:line-break" if is_in_text => {
                    self.text.push(' ')
                }
                _ => {}
            },
            Event::Text(text) if is_in_text => self.text.push_str(&text.xml10_content()),
            Event::GeneralRef(name) if is_in_text => {
                let entity = format!("&{};", name.xml10_content());
                self.text.push_str(&escape::unescape(&entity).map_err(Error::damaged(WHAT))?);
            }
            Event::End(tag) => match tag.name().0 {
                "office:annotation" => self.is_in_comment = false,
                "table:table-cell" | "table:covered-table-cell" => {
                    self.is_text = false;
                    let block = (
                        run(self.row.0, self.row.1.max(1)),
                        run(self.column.0, self.column.1.max(1)),
                    );
                    self.sheet.fill(block, &self.text)?;
                }
                _ => {}
            },
            _ => {}
        }
        limits::LINE_BYTES.check(self.text.len(), u64::from(self.row.0) + 1)
    }

    /// Ends the merged blocks above and beside the cell in hand, which has a value and is not marked as covered.
    /// pandas gives a block's last row and column where their counts belong.
    fn uncover(&mut self) {
        let (row, column) = (self.row.0, self.column.0);
        let above = self.last_merged.remove(&column).map(|place| &mut self.merged[place].0);
        if let Some(rows) = above.filter(|own| *own.start() < row) {
            *rows = *rows.start()..=(row - 1).min(*rows.end());
        }
        let beside =
            self.merged.last_mut().filter(|own| *own.0.start() == row).map(|own| &mut own.1);
        if let Some(columns) = beside.filter(|own| *own.start() < column) {
            *columns = *columns.start()..=(column - 1).min(*columns.end());
        }
    }

    fn begin_cell(&mut self, tag: &BytesStart<'_>) -> Result<(), Error> {
        self.column = (
            self.column.0.saturating_add(self.column.1),
            count(tag, "table:number-columns-repeated"),
        );
        if tag.name().0 == "table:table-cell" && attribute(tag, "office:value-type").is_some() {
            self.uncover();
        }
        let spans =
            (count(tag, "table:number-rows-spanned"), count(tag, "table:number-columns-spanned"));
        if spans != (1, 1) {
            self.last_merged.insert(self.column.0, self.merged.len());
            self.merged.push((run(self.row.0, spans.0), run(self.column.0, spans.1)));
            limits::SHEET_CELLS.check(self.merged.len(), u64::from(self.row.0) + 1)?;
        }
        let value = match attribute(tag, "office:value-type").as_deref() {
            _ if attribute(tag, "calcext:value-type").is_some_and(|own| own == "error") => {
                Some("#N/A".to_owned())
            }
            Some("date") => attribute(tag, "office:date-value"),
            Some("time") => {
                attribute(tag, "office:time-value").map(|text| time_text(&text).unwrap_or(text))
            }
            Some("boolean") => attribute(tag, "office:boolean-value"),
            Some("string") | None => attribute(tag, "office:string-value"),
            Some(_) => attribute(tag, "office:value"),
        };
        (self.is_text, self.text) = (value.is_none(), value.unwrap_or_default());
        Ok(())
    }
}

/// `PT09H30M00S` as a time of day, or in seconds if it is longer than a day.
fn time_text(duration: &str) -> Option<String> {
    let duration: jiff::SignedDuration = duration.parse().ok()?;
    let time = jiff::civil::Time::midnight().checked_add(duration);
    Some(time.map_or_else(|_| duration.as_secs_f64().to_string(), |time| time.to_string()))
}

pub(super) fn sheet(archive: &mut Archive<'_>, place: usize) -> Result<Sheet, Error> {
    let (mut reading, mut begun) = (Reading::default(), 0);
    walk(archive, |event| {
        begun += usize::from(matches!(&event, Event::Start(tag) if tag.name().0 == "table:table"));
        if begun == place + 1 {
            reading.take(event)?;
        }
        Ok(begun <= place + 1)
    })?;
    let last = reading.row.0.saturating_add(reading.row.1.saturating_sub(1));
    let within = |(rows, columns): Block| (*rows.start()..=last.min(*rows.end()), columns);
    reading.sheet.finish(reading.merged.into_iter().map(within))
}
