//! Following JSON's brackets across lines, to find where a value ends.

use std::borrow::Cow;

use crate::read::{Error, limits};

/// What Python writes for numbers that JSON lacks.
const BARE_WORDS: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

#[derive(Debug, Default)]
pub(super) struct Scan {
    depth: usize,
}

impl Scan {
    /// Whether the lines so far leave a bracket open.
    pub(super) fn is_open(&self) -> bool {
        self.depth > 0
    }

    /// Follows the brackets of the `line` with this `number`, and returns it with `null` for bare words.
    pub(super) fn follow<'a>(&mut self, line: &'a str, number: u64) -> Result<Cow<'a, str>, Error> {
        let (bytes, mut at, mut is_in_string) = (line.as_bytes(), 0, false);
        let (mut mended, mut copied) = (String::new(), 0);
        while let Some(&byte) = bytes.get(at) {
            match byte {
                b'\\' if is_in_string => at += 1,
                b'"' => is_in_string = !is_in_string,
                _ if is_in_string => {}
                b'[' | b'{' => {
                    self.depth += 1;
                    limits::JSON_DEPTH.check(self.depth, number)?;
                }
                b']' | b'}' => self.depth = self.depth.saturating_sub(1),
                b'N' | b'I' | b'-' => {
                    if let Some(word) =
                        BARE_WORDS.iter().find(|word| line[at..].starts_with(**word))
                    {
                        mended.extend([&line[copied..at], "null"]);
                        copied = at + word.len();
                        at = copied - 1;
                    }
                }
                _ => {}
            }
            at += 1;
        }
        Ok(if copied == 0 { line.into() } else { (mended + &line[copied..]).into() })
    }
}
