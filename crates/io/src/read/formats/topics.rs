//! Messages as `mosquitto_sub -v` prints them: a topic, a space and a payload, perhaps after the time of receipt.
//!
//! The payloads are read as any other lines are, and the topic is a column before theirs.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::datum::{is_data, is_datum};
use crate::read::records::Records;
use crate::read::source::{Habit, Kind, Schema, Source};
use crate::read::{Error, times};

/// More lines than any format reads ahead.
const MOST_WAITING: usize = 4096;
const COLUMNS: [(&str, Kind); 2] = [("topic", Kind::Label), ("received_at", Kind::Shared)];

/// The time of receipt, which may be empty, the topic and the payload.
pub(super) fn split(line: &str) -> Option<[&str; 3]> {
    let words = line.match_indices(' ').take(3).map(|(at, _)| at);
    let is_time = |&end: &usize| {
        line.starts_with(|c: char| c.is_ascii_digit()) && times::looks_like_date(&line[..end])
    };
    let time = words.filter(is_time).last().unwrap_or(0);
    let (time, rest) = (&line[..time], line[time..].strip_prefix(' ').unwrap_or(line));
    // A topic may have spaces, but only JSON shows where it then ends.
    let (topic, payload) = rest.split_at(rest.find(" {").or_else(|| rest.find(' '))?);
    let is_topic = topic.contains(char::is_alphabetic)
        && !topic.contains([',', ';', '\t', '|', '"', '\'', '{', '[', '#'])
        && !is_datum(topic);
    // A list's items are cells.
    let payload = &payload[1..];
    let items = payload.strip_prefix('[').and_then(|list| list.strip_suffix(']'));
    is_topic.then(|| [time, topic, items.filter(|it| !it.contains(['[', '{'])).unwrap_or(payload)])
}

/// Whether a line that is split so is surely a message, and not a header or a row that begins with a word.
fn is_message([_, topic, payload]: [&str; 3]) -> bool {
    let first = payload.split([',', ';', ' ']).next().unwrap_or_default();
    let is_reading = times::looks_like_date(first) || (first == payload && is_datum(first));
    payload.starts_with('{')
        || (topic.contains('/') && (first == payload || payload.contains(char::is_numeric)))
        || (is_reading && !times::looks_like_time(&format!("{topic} {first}")))
}

/// The topics and times of the lines that have been read, until their rows are given.
#[derive(Clone)]
pub(super) struct Envelopes {
    waiting: Rc<RefCell<VecDeque<Envelope>>>,
    has_times: bool,
    pub has_json: bool,
}

/// The number of a line, its topic and its time of receipt.
type Envelope = (u64, [String; 2]);

impl Envelopes {
    /// `None` unless nearly all of the opening `lines` are messages.
    pub(super) fn of(lines: &[(u64, String)]) -> Option<Self> {
        let messages = lines.iter().filter_map(|(_, line)| split(line));
        let messages: Vec<[&str; 3]> = messages.filter(|&parts| is_message(parts)).collect();
        (10 * messages.len() > 9 * lines.len()).then(|| Self {
            waiting: Rc::default(),
            has_times: messages.iter().any(|[time, ..]| !time.is_empty()),
            has_json: messages.iter().any(|[.., payload]| payload.starts_with('{')),
        })
    }

    /// Leaves only the payload in the `line` with this `number`. False if that is no row but a word
    /// such as `online`, by which a device says how it is.
    pub(super) fn open(&self, number: u64, line: &mut String) -> bool {
        let Some([time, topic, payload]) = split(line) else { return true };
        let is_switch = ["on", "off", "true", "false"].contains(&&*payload.to_lowercase());
        if !(is_switch
            || payload.contains(char::is_numeric)
            || payload.starts_with('{')
            || is_data(payload))
        {
            return false;
        }
        let mut waiting = self.waiting.borrow_mut();
        if waiting.len() == MOST_WAITING {
            waiting.pop_front();
        }
        waiting.push_back((number, [topic.to_owned(), time.to_owned()]));
        *line = match self.has_json && !payload.starts_with('{') {
            true => serde_json::json!({ "value": payload }).to_string(),
            false => payload.to_owned(),
        };
        true
    }
}

pub(super) struct Messages<'a> {
    payloads: Box<dyn Source + 'a>,
    envelopes: Envelopes,
    schema: Schema,
    row: Records,
}

impl<'a> Messages<'a> {
    pub(super) fn new(payloads: Box<dyn Source + 'a>, envelopes: Envelopes) -> Self {
        Self { payloads, envelopes, schema: Schema::default(), row: Records::default() }
    }

    /// Takes in any new columns of the payloads, and says how many come before those.
    fn follow_columns(&mut self) -> usize {
        let added = &COLUMNS[..1 + usize::from(self.envelopes.has_times)];
        let payloads = self.payloads.schema();
        let theirs =
            payloads.names.iter().enumerate().map(|(at, name)| (&**name, payloads.kind(at)));
        for (name, kind) in added.iter().copied().chain(theirs).skip(self.schema.names.len()) {
            self.schema.push(name, kind);
        }
        added.len()
    }
}

impl Source for Messages<'_> {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        self.row.truncate(0);
        if !self.payloads.read(&mut self.row)? {
            return Ok(false);
        }
        let added = self.follow_columns();
        let row = self.row.last();
        let mut waiting = self.envelopes.waiting.borrow_mut();
        while waiting.pop_front_if(|(line, _)| *line < row.line).is_some() {}
        let envelope = waiting.front().filter(|(line, _)| *line == row.line);
        (0..added).for_each(|place| into.push_cell(envelope.map_or("", |it| &it.1[place])));
        row.cells().for_each(|cell| into.push_cell(cell));
        into.end_row(row.line);
        Ok(true)
    }

    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn expect(&mut self, key: &str) {
        self.payloads.expect(key);
        self.follow_columns();
    }

    fn habit(&self) -> Habit {
        self.payloads.habit()
    }

    fn notes(&self) -> Vec<String> {
        self.payloads.notes()
    }
}
