//! Bytes into lines of text, whatever their encoding and line ends.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, ErrorKind, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::code_page;
use crate::read::tally::Tally;
use crate::read::{Error, limits};

const BUFFER_BYTES: usize = 1 << 16;
/// The opening bytes are binary data if more than one in so many is a control character.
const CONTROL_SHARE: usize = 16;

pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    what: &'static str,
    /// Lines that were looked at and put back.
    returned: VecDeque<(u64, String)>,
    number: u64,
    bytes: Vec<u8>,
    is_after_return: bool,
    /// Whether the rest of a line that was too long is still to be passed over.
    is_skipping: bool,
    /// The code page of the lines that are not UTF-8, guessed at the first of them.
    code_page: Option<&'static Encoding>,
    recoded: Tally,
}

impl<'a> Lines<'a> {
    /// `start` is the first bytes of `input`, and `label` the encoding that the user named.
    pub(super) fn new(
        mut input: Box<dyn Read + 'a>,
        start: &[u8],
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
        let encoding = match (label.map(named).transpose()?, start) {
            (_, [0xff, 0xfe, ..]) | (None, [1..=255, 0, 1..=255, 0]) => Some(UTF_16LE),
            (_, [0xfe, 0xff, ..]) | (None, [0, 1..=255, 0, 1..=255]) => Some(UTF_16BE),
            (named, _) => named,
        };
        if encoding.is_some() {
            input = Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(input));
        }
        Ok(Self {
            input: BufReader::with_capacity(BUFFER_BYTES, input),
            what,
            returned: VecDeque::new(),
            number: 0,
            bytes: Vec::new(),
            is_after_return: false,
            is_skipping: false,
            code_page: None,
            recoded: Tally::default(),
        })
    }

    /// Passes over blank lines, and shows the first other one without taking it.
    pub(super) fn first_filled(&mut self) -> Result<Option<String>, Error> {
        let mut line = String::new();
        while let Some(number) = self.next(&mut line)? {
            let opening = || line.bytes().chain(self.input.buffer().iter().copied()).take(1024);
            let controls = opening().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
            let zeros = opening().filter(|&byte| byte == 0).count();
            if (CONTROL_SHARE * controls).max(3 * zeros) > opening().count() {
                return Err(Error::NotText("binary data"));
            }
            if !line.trim().is_empty() {
                self.put_back(number, line.clone());
                return Ok(Some(line.trim().to_owned()));
            }
        }
        Ok(None)
    }

    /// Makes `line` the next line.
    pub(super) fn put_back(&mut self, number: u64, line: String) {
        self.returned.push_front((number, line));
    }

    /// Puts the next line in `line`, and returns its number.
    pub(super) fn next(&mut self, line: &mut String) -> Result<Option<u64>, Error> {
        if let Some((number, returned)) = self.returned.pop_front() {
            *line = returned;
            return Ok(Some(number));
        }
        if !self.next_bytes()? {
            return Ok(None);
        }
        self.number += 1;
        line.clear();
        match std::str::from_utf8(&self.bytes) {
            // Joined files keep their byte-order marks, and old ones end in a Ctrl-Z.
            Ok(text) => line.push_str(text.trim_matches(['\u{feff}', '\u{1a}'])),
            Err(_) => {
                let guess = || code_page::guess(&self.bytes, self.input.buffer());
                code_page::decode(&self.bytes, self.code_page.get_or_insert_with(guess), line);
                self.recoded.add(self.number);
            }
        }
        Ok(Some(self.number))
    }

    fn next_bytes(&mut self) -> Result<bool, Error> {
        self.bytes.clear();
        loop {
            let buffer = match self.input.fill_buf() {
                Ok([]) => return Ok(!self.bytes.is_empty()),
                Ok(buffer) => buffer,
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::damaged(self.what)(error)),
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
            if let Err(error) = limits::LINE_BYTES.check(self.bytes.len(), self.number + 1) {
                (self.number, self.is_skipping) = (self.number + 1, end.is_none());
                return Err(error);
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    pub(super) fn note(&self) -> Option<String> {
        // Digits are the same in every code page, so only names can come out wrong.
        let how = format!(" as {} (--encoding names another)", self.code_page?.name());
        self.recoded.note("read", "non-UTF-8 line", &how)
    }
}
