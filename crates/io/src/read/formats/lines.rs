//! Bytes into lines of text, whatever their line ends.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, ErrorKind, Read};

use encoding_rs::Encoding;
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::topics::{self, Envelopes};
use crate::read::error::escaped;
use crate::read::limits::Limit;
use crate::read::tally::Tally;
use crate::read::{Error, limits};

const BUFFER_BYTES: usize = 1 << 16;
/// The opening bytes are binary data if more than one in so many is a control character.
const CONTROL_SHARE: usize = 16;

/// Formats that begin with letters, as a header might.
const BINARY: [(&str, &str); 3] = [
    ("ARROW1", "an Arrow or Feather file"),
    ("ORC", "an ORC file"),
    ("SQLite", "an SQLite database"),
];

/// Whether `line` is a comment, as some programs put among JSON Lines, or the fence of a Markdown code block.
pub(super) fn is_comment(line: &str) -> bool {
    ["#", "//", "```"].iter().any(|mark| line.trim_start().starts_with(mark))
}

/// `[Time],[Value]` and `[2026-01-05 09:00] 1.5` are delimited text.
fn begins_as_json(line: &[u8]) -> bool {
    match line.trim_ascii() {
        [b'{', ..] => true,
        [b'[', rest @ ..] => {
            let is_list =
                || rest.contains(&b',') && memchr::memchr(b']', rest) == Some(rest.len() - 1);
            matches!(rest.trim_ascii_start().first(), None | Some(b'{' | b'[' | b']')) || is_list()
        }
        _ => false,
    }
}

pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    what: &'static str,
    /// Lines that were looked at and put back.
    returned: VecDeque<(u64, String)>,
    number: u64,
    bytes: Vec<u8>,
    is_after_return: bool,
    /// The limit on a line. Until the format is known, it depends on how the line begins.
    longest: Option<Limit>,
    /// Whether the rest of a line that was too long is still to be passed over.
    is_skipping: bool,
    has_named_encoding: bool,
    undecoded: Tally,
    /// If the lines are messages, of which only the payloads are given.
    envelopes: Option<Envelopes>,
    wordy_messages: Tally,
}

impl<'a> Lines<'a> {
    /// `label` is the encoding that the user named. A byte-order mark overrules it, and with neither the
    /// text is UTF-8.
    pub(super) fn new(
        input: Box<dyn Read + 'a>,
        what: &'static str,
        label: Option<&str>,
    ) -> Result<Self, Error> {
        let unknown = |label: &str| Error::NoSuchChoice {
            what: "encoding",
            name: label.to_owned(),
            choices: "utf-8, utf-16le, windows-1252, windows-1251, shift_jis or gbk".to_owned(),
        };
        let named =
            |label: &str| Encoding::for_label(label.as_bytes()).ok_or_else(|| unknown(label));
        let text = DecodeReaderBytesBuilder::new()
            .encoding(label.map(named).transpose()?)
            .bom_override(true)
            .utf8_passthru(label.is_none())
            .build(input);
        Ok(Self {
            input: BufReader::with_capacity(BUFFER_BYTES, Box::new(text)),
            what,
            returned: VecDeque::new(),
            number: 0,
            bytes: Vec::new(),
            is_after_return: false,
            longest: None,
            is_skipping: false,
            has_named_encoding: label.is_some(),
            undecoded: Tally::default(),
            envelopes: None,
            wordy_messages: Tally::default(),
        })
    }

    /// Passes over blank lines, and says whether the first line that is no comment begins as JSON does.
    /// It is `None` if there are only blank lines.
    pub(super) fn is_json(&mut self) -> Result<Option<bool>, Error> {
        let (mut taken, mut bytes, mut is_json) = (Vec::new(), 0, false);
        loop {
            let mut line = String::new();
            self.longest = None;
            let Some(number) = self.next(&mut line)? else { break };
            if taken.is_empty() {
                self.check_is_text(&line)?;
            }
            let is_aside = line.trim().is_empty() || is_comment(&line);
            is_json = !is_aside && begins_as_json(line.as_bytes());
            bytes += line.len() + 1;
            if !taken.is_empty() || !line.trim().is_empty() {
                taken.push((number, line));
            }
            if !is_aside || (!taken.is_empty() && bytes > BUFFER_BYTES) {
                break;
            }
        }
        self.longest = Some(if is_json { limits::JSON_BYTES } else { limits::LINE_BYTES });
        let is_empty = taken.is_empty();
        self.put_back(taken);
        Ok((!is_empty).then_some(is_json))
    }

    /// If the first `count` lines are messages under topics, goes on to give only their payloads.
    pub(super) fn open_messages(&mut self, count: usize) -> Result<Option<Envelopes>, Error> {
        if self.returned.front().is_none_or(|(_, first)| topics::split(first).is_none()) {
            return Ok(None);
        }
        let mut opening = self.take(count)?;
        self.envelopes = Envelopes::of(&opening);
        opening.retain_mut(|(number, line)| self.keeps(*number, line));
        self.put_back(opening);
        Ok(self.envelopes.clone())
    }

    /// The next `count` lines with their numbers, or fewer if they are long.
    pub(super) fn take(&mut self, count: usize) -> Result<Vec<(u64, String)>, Error> {
        let (mut lines, mut line, mut bytes) = (Vec::new(), String::new(), 0);
        while lines.len() < count
            && bytes < limits::LINE_BYTES.most
            && let Some(number) = self.next(&mut line)?
        {
            bytes += line.len();
            lines.push((number, line.clone()));
        }
        Ok(lines)
    }

    fn keeps(&mut self, number: u64, line: &mut String) -> bool {
        let is_kept = self.envelopes.as_ref().is_none_or(|envelopes| envelopes.open(number, line));
        if !is_kept {
            self.wordy_messages.add(number);
        }
        is_kept
    }

    fn check_is_text(&self, line: &str) -> Result<(), Error> {
        let opening = || line.bytes().chain(self.input.buffer().iter().copied()).take(1024);
        let controls = opening().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
        let zeros = opening().filter(|&byte| byte == 0).count();
        let is_binary = (CONTROL_SHARE * controls).max(3 * zeros) > opening().count();
        match BINARY.iter().find(|(start, _)| line.starts_with(start)) {
            Some(&(_, kind)) if is_binary => Err(Error::NotText(kind)),
            _ if is_binary => {
                Err(Error::NotText("binary data, or text that needs --encoding, such as utf-16le"))
            }
            _ => Ok(()),
        }
    }

    /// From here on, lines are no longer than those of delimited text.
    pub(super) fn expect_short_lines(&mut self) {
        self.longest = Some(limits::LINE_BYTES);
    }

    /// Makes `lines` the next ones.
    pub(super) fn put_back(&mut self, lines: Vec<(u64, String)>) {
        lines.into_iter().rev().for_each(|line| self.returned.push_front(line));
    }

    /// Puts the next line in `line`, and returns its number.
    pub(super) fn next(&mut self, line: &mut String) -> Result<Option<u64>, Error> {
        if let Some((number, returned)) = self.returned.pop_front() {
            *line = returned;
            return Ok(Some(number));
        }
        while self.next_bytes()? {
            self.number += 1;
            self.take_text(line)?;
            if self.keeps(self.number, line) {
                return Ok(Some(self.number));
            }
        }
        Ok(None)
    }

    /// Puts the bytes in hand in `line`. Those that are no text are never all replaced by one mark, which
    /// would give two series the same name.
    fn take_text(&mut self, line: &mut String) -> Result<(), Error> {
        line.clear();
        match str::from_utf8(&self.bytes) {
            Ok(text) if self.has_named_encoding && text.contains(char::REPLACEMENT_CHARACTER) => {
                let fault = format!("line {} is not in the encoding that was named", self.number);
                return Err(Error::Undecodable { fault });
            }
            // Joined files keep their byte-order marks, and old ones end in a Ctrl-Z.
            Ok(text) => line.push_str(text.trim_matches(['\u{feff}', '\u{1a}'])),
            Err(_) => {
                line.push_str(escaped(&self.bytes).trim_start_matches('\u{feff}'));
                self.undecoded.add(self.number);
            }
        }
        // A whole JSON document may have come as one line.
        if self.bytes.len() > limits::LINE_BYTES.most {
            self.bytes = Vec::new();
        }
        Ok(())
    }

    fn next_bytes(&mut self) -> Result<bool, Error> {
        self.bytes.clear();
        loop {
            let buffer = match self.input.fill_buf() {
                Ok([]) => return Ok(!self.bytes.is_empty()),
                Ok(buffer) => buffer,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::from_io(self.what)(error)),
            };
            if std::mem::take(&mut self.is_after_return) && buffer[0] == b'\n' {
                self.input.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            self.bytes.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            self.is_after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.input.consume(used);
            if self.is_skipping {
                self.bytes.clear();
                self.is_skipping = end.is_none();
                continue;
            }
            let longest = self.longest.unwrap_or_else(|| {
                let start = self.bytes.iter().take(1024).find(|byte| byte.is_ascii_graphic());
                if matches!(start, Some(b'{' | b'[')) {
                    limits::JSON_BYTES
                } else {
                    limits::LINE_BYTES
                }
            });
            if let Err(error) = longest.check(self.bytes.len(), self.number + 1) {
                (self.number, self.is_skipping) = (self.number + 1, end.is_none());
                return Err(error);
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let how = " with bytes that are not UTF-8 (--encoding names another, such as windows-1252)";
        let undecoded = self.undecoded.note("found", "line", how);
        let wordy = self.wordy_messages.note("passed over", "message", " with no number");
        undecoded.into_iter().chain(wordy).collect()
    }
}
