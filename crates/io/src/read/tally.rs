//! Counting what was done to the input, for the notes.

pub(super) fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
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
        let place = if self.count == 1 { "on" } else { "the first on" };
        let things = counted(self.count, thing);
        (self.count > 0).then(|| format!("{done} {things}{how}, {place} line {}", self.first_line))
    }
}
