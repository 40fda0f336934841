//! Excel's workbooks, xlsx and xls.

use std::borrow::Cow;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, ExcelDateTime, Reader, SheetVisible, Xls, Xlsx, XlsxError,
};

use super::sheet::{Block, Sheet, Sheets, WHAT};
use crate::read::Error;

pub(super) fn listed(sheets: &[calamine::Sheet]) -> Sheets {
    sheets.iter().map(|own| (own.name.clone(), own.visible == SheetVisible::Visible)).collect()
}

fn block(Dimensions { start, end }: Dimensions) -> Block {
    (start.0..=end.0, start.1..=end.1)
}

pub(super) fn xlsx(book: &mut Xlsx<Cursor<&[u8]>>, place: usize) -> Result<Sheet, Error> {
    let (name, mut sheet) = (book.sheets_metadata()[place].name.clone(), Sheet::default());
    let mut cells = match book.worksheet_cells_reader(&name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(sheet),
        cells => cells.map_err(Error::damaged(WHAT))?,
    };
    while let Some(cell) = cells.next_cell().map_err(Error::damaged(WHAT))? {
        let (row, column) = cell.get_position();
        match cell.get_value() {
            DataRef::SharedString(own) => sheet.fill((row..=row, column..=column), own)?,
            own => sheet.fill((row..=row, column..=column), &text(&own.clone().into()))?,
        }
    }
    drop(cells);
    let merged = book.merge_cells_by_sheet_name(&name).map_err(Error::damaged(WHAT))?;
    sheet.finish(merged.into_iter().map(block))
}

pub(super) fn xls(book: &mut Xls<Cursor<&[u8]>>, place: usize) -> Result<Sheet, Error> {
    let (name, mut sheet) = (book.sheets_metadata()[place].name.clone(), Sheet::default());
    let cells = book.worksheet_range(&name).map_err(Error::damaged(WHAT))?;
    let (top, left) = cells.start().unwrap_or_default();
    for (row, column, cell) in cells.used_cells() {
        let (row, column) = (top + row as u32, left + column as u32);
        sheet.fill((row..=row, column..=column), &text(cell))?;
    }
    let merged = book.merge_cells_by_sheet_name(&name).map_err(Error::damaged(WHAT))?;
    sheet.finish(merged.into_iter().map(block))
}

fn text(cell: &Data) -> Cow<'_, str> {
    match cell {
        Data::Int(value) => value.to_string().into(),
        Data::Float(value) => value.to_string().into(),
        Data::Bool(value) => value.to_string().into(),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => text.into(),
        Data::DateTime(time) => time_text(time).into(),
        Data::Error(_) => "#N/A".into(),
        Data::Empty => "".into(),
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
