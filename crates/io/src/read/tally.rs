//! Counting what was done to the input, for the notes.

pub(super) fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// In a table of several files, the bits of a line above these count the files from 1.
const LINE_BITS: u32 = 40;

/// The number that stands for a `line` of the file that has this `part` from 0.
pub(super) fn line_in_part(part: usize, line: u64) -> u64 {
    ((part as u64 + 1) << LINE_BITS) | line
}

/// The file among `parts` and the line in it, if `line` is from [`line_in_part`].
pub(super) fn part_and_line(line: u64, parts: &[String]) -> Option<(&str, u64)> {
    let part = parts.get(((line >> LINE_BITS) as usize).checked_sub(1)?)?;
    Some((part, line & ((1 << LINE_BITS) - 1)))
}

/// Such as "line 7", or "line 7 of part-2.csv".
pub(super) fn line_text(line: u64, parts: &[String]) -> String {
    match part_and_line(line, parts) {
        Some((part, line)) => format!("line {line} of {part}"),
        None => format!("line {line}"),
    }
}

/// How often something was done to the input, and where first.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    pub(super) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    /// Such as "passed over 2 blank lines, the first on line 7", unless the count is zero.
    pub(super) fn note(self, done: &str, thing: &str, how: &str) -> Option<String> {
        self.note_among(&[], done, thing, how)
    }

    /// The same for a table whose lines may be in several `parts`.
    pub(super) fn note_among(
        self,
        parts: &[String],
        done: &str,
        thing: &str,
        how: &str,
    ) -> Option<String> {
        let place = if self.count == 1 { "on" } else { "the first on" };
        let (things, line) = (counted(self.count, thing), line_text(self.first_line, parts));
        (self.count > 0).then(|| format!("{done} {things}{how}, {place} {line}"))
    }
}
