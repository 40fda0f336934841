//! How much text an xls workbook's cells hold. Each may refer to one long shared string, and the parser
//! copies that for every one of them as it opens the file.

use std::io::{Cursor, Read};

/// The types of the records for the shared strings, for more of the record before, and for such a cell.
const STRINGS: u16 = 0x00fc;
const CONTINUE: u16 = 0x003c;
const CELL: u16 = 0x00fd;

/// The number of characters in all the cells that refer to shared strings. It is `None` if `file` is no
/// workbook, which is for the parser to say.
pub(super) fn characters(file: &[u8]) -> Option<usize> {
    let mut stream = Vec::new();
    cfb::CompoundFile::open(Cursor::new(file))
        .ok()?
        .open_stream("Workbook")
        .ok()?
        .take(file.len() as u64)
        .read_to_end(&mut stream)
        .ok()?;
    let mut rest = &stream[..];
    let records = std::iter::from_fn(move || {
        let (&[a, b, c, d], after) = rest.split_first_chunk()?;
        let body;
        (body, rest) = after.split_at_checked(u16::from_le_bytes([c, d]).into())?;
        Some((u16::from_le_bytes([a, b]), body))
    });
    let strings = records.clone().skip_while(|own| own.0 != STRINGS).enumerate();
    let strings =
        strings.take_while(|(place, own)| *place == 0 || own.0 == CONTINUE).map(|(_, own)| own.1);
    let mut table = Table { rest: &[], records: strings };
    table.skip(8)?;
    let lengths: Vec<usize> = std::iter::from_fn(|| table.next_length()).collect();
    let length =
        |body: &[u8]| lengths.get(u32::from_le_bytes(*body.get(6..)?.first_chunk()?) as usize);
    Some(records.filter(|own| own.0 == CELL).filter_map(|own| length(own.1)).sum())
}

/// The shared strings, which run on from one record into the next.
struct Table<'a, I> {
    rest: &'a [u8],
    records: I,
}

impl<'a, I: Iterator<Item = &'a [u8]>> Table<'a, I> {
    /// The little-endian number in the next `bytes` bytes.
    fn number(&mut self, bytes: usize) -> Option<usize> {
        (0..bytes).try_fold(0, |sum, place| {
            while self.rest.is_empty() {
                self.rest = self.records.next()?;
            }
            Some(sum | usize::from(*self.rest.split_off_first()?) << (8 * place))
        })
    }

    fn skip(&mut self, bytes: usize) -> Option<()> {
        (0..bytes).try_for_each(|_| self.number(1).map(drop))
    }

    /// Passes over a string, and returns its length. Its flags say whether it has wide characters, phonetic
    /// notes and runs of formatting. The first of those is said again where it enters another record.
    fn next_length(&mut self) -> Option<usize> {
        let (length, mut flags) = (self.number(2)?, self.number(1)?);
        let runs = if flags & 8 == 0 { 0 } else { self.number(2)? };
        let notes = if flags & 4 == 0 { 0 } else { self.number(4)? };
        for _ in 0..length {
            if self.rest.is_empty() {
                flags = self.number(1)?;
            }
            self.skip(1 + (flags & 1))?;
        }
        self.skip(4 * runs + notes).map(|()| length)
    }
}
