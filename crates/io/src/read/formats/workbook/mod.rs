//! One sheet of a workbook into rows. Their "line" is the number that a spreadsheet shows.

mod archive;
mod excel;
mod ods;
mod sheet;
mod xls_strings;

use std::io::Cursor;

use calamine::{Reader, Xls, XlsError, XlsOptions, Xlsx};

use super::guard::guarded;
use crate::read::source::Opened;
use crate::read::{Error, limits};
use archive::Archive;
use sheet::{Sheet, Sheets, WHAT};

/// A table is looked for in this many visible sheets.
const MOST_TRIED: usize = 20;
/// An xls parser holds whole grids, empty cells and all, at 32 bytes a cell.
const MOST_XLS_CELLS: usize = 1 << 24;

/// Opens xlsx or ods.
pub(super) fn open_zip(bytes: &[u8], asked: Option<&str>) -> Opened<'static> {
    guarded(WHAT, || {
        let unreadable =
            Error::NotText("a zip file, or a workbook that is damaged or not xlsx or ods");
        let mut archive = Archive::new(Cursor::new(bytes)).map_err(|_| unreadable.clone())?;
        let is_ods = archive.index_for_name(ods::CONTENT).is_some();
        if !is_ods
            && archive.index_for_name("[Content_Types].xml").is_none()
            && archive.index_for_name("xl/workbook.xml").is_none()
        {
            return Err(unreadable);
        }
        archive::check(&mut archive)?;
        if is_ods {
            return choose(
                &ods::sheets(&mut archive)?,
                &mut |at| ods::sheet(&mut archive, at),
                asked,
            );
        }
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|_| unreadable)?;
        choose(&excel::listed(book.sheets_metadata()), &mut |at| excel::xlsx(&mut book, at), asked)
    })
}

pub(super) fn open_xls(bytes: &[u8], asked: Option<&str>) -> Opened<'static> {
    guarded(WHAT, || {
        limits::SHEET_BYTES.check(xls_strings::characters(bytes).unwrap_or(0), 1)?;
        let mut options = XlsOptions::default();
        options.max_cells = MOST_XLS_CELLS;
        let unreadable = |error: XlsError| match error {
            XlsError::Password => Error::NotText("a workbook with a password"),
            XlsError::Cfb(_) => Error::NotText(
                "a workbook that is damaged or has a password, or another Office file",
            ),
            error => Error::damaged(WHAT)(error),
        };
        let mut book = Xls::new_with_options(Cursor::new(bytes), options).map_err(unreadable)?;
        choose(&excel::listed(book.sheets_metadata()), &mut |at| excel::xls(&mut book, at), asked)
    })
}

/// The sheet that was `asked` for, or else the first visible one that holds a table.
fn choose(
    sheets: &Sheets,
    read: &mut dyn FnMut(usize) -> Result<Sheet, Error>,
    asked: Option<&str>,
) -> Opened<'static> {
    let shown = |(name, is_visible): &(String, bool)| {
        format!("{name:?}{}", if *is_visible { "" } else { " (hidden)" })
    };
    let all = sheets.iter().map(shown).collect::<Vec<_>>().join(", ");
    if let Some(asked) = asked {
        let numbered =
            || asked.parse::<usize>().ok()?.checked_sub(1).filter(|&place| place < sheets.len());
        let place = sheets.iter().position(|own| own.0 == asked).or_else(numbered);
        let missing = Error::NoSuchChoice { what: "sheet", name: asked.to_owned(), choices: all };
        return Ok(Box::new(read(place.ok_or(missing)?)?));
    }
    let mut best: Option<(usize, Sheet)> = None;
    for place in (0..sheets.len()).filter(|&place| sheets[place].1).take(MOST_TRIED) {
        let sheet = read(place)?;
        let merit = sheet.merit();
        if best.as_ref().is_none_or(|(_, best)| merit > best.merit()) {
            best = Some((place, sheet));
        }
        if merit.0 {
            break;
        }
    }
    match best {
        Some((_, sheet)) if sheets.len() == 1 => Ok(Box::new(sheet)),
        Some((place, mut sheet)) if sheet.merit().1 > 0 => {
            sheet.note = Some(format!(
                "read the sheet {:?} of {all}; --sheet chooses another",
                sheets[place].0
            ));
            Ok(Box::new(sheet))
        }
        _ if sheets.is_empty() => Err(Error::Empty),
        _ => Err(Error::NoValues {
            reason: format!("no visible sheet has any; --sheet chooses among {all}"),
        }),
    }
}
