//! One sheet of a workbook into rows. Their "line" is the number that a spreadsheet shows.

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};

use super::guard::guarded;
use crate::read::records::Records;
use crate::read::source::{Opened, Source};
use crate::read::{Error, limits};

const WHAT: &str = "the workbook";

type Workbook = Xlsx<Cursor<Vec<u8>>>;

struct Rows {
    records: Records,
    next: usize,
    note: Option<String>,
}

pub(super) fn open(bytes: Vec<u8>, asked: Option<&str>) -> Opened<'static> {
    guarded(WHAT, || {
        let unreadable =
            |_| Error::NotText("a zip file, or a workbook that is damaged or not xlsx");
        let mut workbook = Workbook::new(Cursor::new(bytes)).map_err(unreadable)?;
        let names = workbook.sheet_names();
        let all = names.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        if let Some(asked) = asked {
            let numbered = || names.get(asked.parse::<usize>().ok()?.checked_sub(1)?);
            let name = names.iter().find(|name| *name == asked).or_else(numbered);
            let missing =
                Error::NoSuchChoice { what: "sheet", name: asked.to_owned(), choices: all };
            return boxed(records(&mut workbook, name.ok_or(missing)?)?, None);
        }
        for name in &names {
            let records = records(&mut workbook, name)?;
            if records.len() > 0 {
                let note = format!("read the sheet {name:?} of {all}; --sheet chooses another");
                return boxed(records, Some(note).filter(|_| names.len() > 1));
            }
        }
        Err(Error::Empty)
    })
}

fn boxed(records: Records, note: Option<String>) -> Opened<'static> {
    Ok(Box::new(Rows { records, next: 0, note }))
}

/// Cell by cell, as one far-flung cell would make a whole grid take all the memory.
fn records(workbook: &mut Workbook, sheet: &str) -> Result<Records, Error> {
    let mut records = Records::default();
    let mut cells = match workbook.worksheet_cells_reader(sheet) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(records),
        cells => cells.map_err(Error::damaged(WHAT))?,
    };
    let (mut open_line, mut width) = (None, 0);
    while let Some(cell) = cells.next_cell().map_err(Error::damaged(WHAT))? {
        let (text, (row, column)) = (text(cell.get_value()), cell.get_position());
        let (line, column) = (u64::from(row) + 1, column as usize);
        if text.is_empty() {
            continue;
        }
        limits::COLUMNS.check(column + 1, line)?;
        if let Some(before) = open_line.replace(line).filter(|&before| before != line) {
            for ended in before..line {
                records.end_row(ended);
                limits::HELD_BYTES.check(records.bytes(), line)?;
            }
            width = 0;
        }
        if column < width {
            return Err(Error::damaged(WHAT)(format!("the cells of row {line} are out of order")));
        }
        (width..column).for_each(|_| records.push_cell(""));
        records.push_cell(&text);
        width = column + 1;
    }
    open_line.into_iter().for_each(|line| records.end_row(line));
    Ok(records)
}

fn text(cell: &DataRef<'_>) -> String {
    match cell {
        DataRef::Int(value) => value.to_string(),
        DataRef::Float(value) => value.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) => time_text(time),
        DataRef::Error(_) => "#N/A".to_owned(),
        DataRef::Empty => String::new(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    if time.is_duration() {
        return (time.as_f64() * 86_400.0).to_string();
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    match format!("{hour:02}:{minute:02}:{second:02}.{milli:03}") {
        clock if time.as_f64() < 1.0 => clock,
        clock if clock == "00:00:00.000" => date,
        clock => format!("{date} {clock}"),
    }
}

impl Source for Rows {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let is_left = self.next < self.records.len();
        if is_left {
            into.push(self.records.get(self.next));
            self.next += 1;
        }
        Ok(is_left)
    }

    fn notes(&self) -> Vec<String> {
        self.note.iter().cloned().collect()
    }
}
