//! The rows in one JSON value, such as an API's answer.
//!
//! The rows are the items of its largest list. Lists of as many plain values beside that one are further
//! columns. An item that holds a dated list of its own is a series, and is read in the same way. The
//! other fields on the way down are columns too, which all the rows below them share.

use std::ops::Range;

use super::columns::Columns;
use super::statuses::Status;
use super::value::{DEEPEST, Items, cell, holds_rows, is_list, is_scalar, items};
use crate::read::formats::datum::is_datum;
use crate::read::source::Kind;
use crate::read::{Error, limits, times};

/// The fields of a series that say which it is, in the answers of Prometheus, VictoriaMetrics,
/// CloudWatch, InfluxDB, Graphite and Datadog.
const LABELS: [&str; 8] = ["metric", "labels", "tags", "id", "label", "name", "target", "scope"];
/// The fields that name the cells of rows that are arrays.
const NAMES: [&str; 4] = ["columns", "column_names", "fields", "headers"];
/// The fields that say that an answer is not whole.
const WARNINGS: [&str; 4] = ["NextToken", "Messages", "warnings", "isPartial"];

pub(super) struct Document {
    text: String,
    /// The lists that are being gone through, the outermost first.
    levels: Vec<Level>,
    /// A place in the text, and the line that it is on.
    place: (usize, u64),
    /// What has been passed over, or is missing.
    pub notes: Vec<String>,
    pub statuses: Vec<Status>,
}

#[derive(Default)]
struct Level {
    /// The columns and cells that its rows share.
    shared: Vec<(usize, String)>,
    /// The lists that run side by side.
    lists: Vec<List>,
    names: Vec<String>,
    has_series: bool,
}

struct List {
    name: String,
    /// Where its remaining items are in the text.
    rest: Range<usize>,
    has_keys: bool,
}

/// A field that is no list, or a list, with the path of the object that it is in.
struct Field<'a> {
    path: String,
    key: String,
    value: &'a str,
}

impl Field<'_> {
    fn name(&self) -> String {
        if self.path.is_empty() { self.key.clone() } else { format!("{}.{}", self.path, self.key) }
    }

    /// Its name and kind as a column, in an object that may be a series.
    fn column(&self, is_series: bool) -> (String, Kind) {
        let top = self.path.split('.').next().filter(|top| !top.is_empty()).unwrap_or(&self.key);
        match is_series && LABELS.iter().any(|label| top.eq_ignore_ascii_case(label)) {
            true => (self.key.clone(), Kind::Label),
            false => (self.name(), Kind::Shared),
        }
    }
}

fn gather<'a>(object: &'a str, path: &str, depth: usize, fields: &mut Vec<Field<'a>>) {
    for (key, value) in items(object).take(limits::COLUMNS.most.saturating_sub(fields.len()) + 1) {
        let field = Field { path: path.to_owned(), key: key.into_owned(), value };
        match value.starts_with('{') && !is_list(value) && depth < DEEPEST {
            true => gather(value, &field.name(), depth + 1, fields),
            false => fields.push(field),
        }
    }
}

/// Whether there is a list in `object`, at any depth.
pub(super) fn has_list(object: &str) -> bool {
    let mut fields = Vec::new();
    gather(object, "", 0, &mut fields);
    is_list(object) || fields.iter().any(|field| is_list(field.value))
}

impl Document {
    /// The sound JSON `text`, which begins on this `line`. If it `is_one_of_many`, it may be a series.
    pub(super) fn new(
        text: String,
        line: u64,
        is_one_of_many: bool,
        columns: &mut Columns,
    ) -> Self {
        let mut document = Self {
            text,
            levels: Vec::new(),
            place: (0, line),
            notes: Vec::new(),
            statuses: Vec::new(),
        };
        document.enter(document.span(document.text.trim_ascii()), is_one_of_many, columns);
        document
    }

    /// Where `part` is in the text.
    fn span(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        start..start + part.len()
    }

    /// Starts on the lists of the value at `span`.
    fn enter(&mut self, span: Range<usize>, is_series: bool, columns: &mut Columns) {
        let (value, mut fields) = (&self.text[span], Vec::new());
        match is_list(value) {
            true => fields.push(Field { path: String::new(), key: String::new(), value }),
            false => gather(value, "", 0, &mut fields),
        }
        let (mut level, mut notes) = (Level::default(), Vec::new());
        let text = |key: &str| {
            Some(cell(fields.iter().find(|field| field.key == key)?.value).into_owned())
        };
        self.statuses.extend(Status::of(text));
        // Elsewhere than in CloudWatch's answers, "Messages" may be the rows.
        let is_cloudwatch =
            fields.iter().any(|it| matches!(&*it.key, "MetricDataResults" | "StatusCode"));
        let is_warning = |field: &Field<'_>| {
            WARNINGS.contains(&&*field.key) && (is_cloudwatch || field.key != "Messages")
        };
        for field in &fields {
            let is_set = || {
                !matches!(field.value, "null" | "false")
                    && (is_scalar(field.value) || items(field.value).next().is_some())
            };
            if is_warning(field) && is_set() {
                notes.push(format!(
                    "the answer has {:?}, so it may not hold all the rows",
                    field.key
                ));
            } else if is_scalar(field.value) {
                let (name, kind) = field.column(is_series);
                level.shared.push((columns.place(&name, 0, kind), cell(field.value).into_owned()));
            } else if NAMES.contains(&&*field.key)
                && items(field.value).all(|own| own.1.starts_with('"'))
            {
                level.names = items(field.value).map(|(_, name)| cell(name).into_owned()).collect();
            }
        }
        let is_names = |field: &Field<'_>| !level.names.is_empty() && NAMES.contains(&&*field.key);
        fields.retain(|field| is_list(field.value) && !is_names(field) && !is_warning(field));
        let Some(largest) = (0..fields.len()).rev().max_by_key(|&own| fields[own].value.len())
        else {
            return;
        };
        let main = &fields[largest];
        let count = (fields.len() > 1).then(|| items(main.value).count());
        for (index, field) in fields.iter().enumerate() {
            let is_beside =
                || field.path == main.path && items(field.value).all(|own| is_scalar(own.1));
            if index == largest || (is_beside() && Some(items(field.value).count()) == count) {
                let Items { rest, has_keys } = items(field.value);
                level.lists.push(List { name: field.key.clone(), rest: self.span(rest), has_keys });
            } else if items(field.value).nth(1).is_some() && !is_series {
                notes.push(format!(
                    "read the list {:?}, and passed over {:?}",
                    main.name(),
                    field.name()
                ));
            }
        }
        let mut rows = items(main.value).map(|(_, item)| item);
        level.has_series = rows.clone().take(1000).any(holds_rows);
        // A first row of words, over one with numbers, is a header.
        if let (Some(first), Some(second), [list]) =
            (rows.next(), rows.next(), &mut level.lists[..])
            && first.starts_with('[')
            && items(first).all(|(_, own)| own.starts_with('"') && !is_datum(&cell(own)))
            && items(second).any(|(_, own)| is_datum(&cell(own)))
        {
            level.names = items(first).map(|(_, name)| cell(name).into_owned()).collect();
            list.rest.start = self.span(first).end;
        }
        self.notes.append(&mut notes);
        self.levels.push(level);
    }

    /// Fills `columns` with the next row, and returns its line.
    pub(super) fn next_row(&mut self, columns: &mut Columns) -> Result<Option<u64>, Error> {
        loop {
            let Some(mut level) = self.levels.pop() else { return Ok(None) };
            let mut row = Vec::with_capacity(level.lists.len());
            for list in &mut level.lists {
                let mut rest =
                    Items { rest: &self.text[list.rest.clone()], has_keys: list.has_keys };
                row.extend(rest.next().map(|(key, item)| (key.into_owned(), self.span(item))));
                list.rest = self.span(rest.rest);
            }
            let Some((_, first)) = row.first().cloned() else { continue };
            if level.has_series && self.levels.len() < DEEPEST {
                let series = row.into_iter().find(|own| !is_scalar(&self.text[own.1.clone()]));
                self.levels.push(level);
                series.into_iter().for_each(|(_, series)| self.enter(series, true, columns));
                continue;
            } else if let Some((key, _)) = row.iter().find(|own| own.0 != row[0].0) {
                let reason =
                    format!("one column has the key {:?} where another has {key:?}", row[0].0);
                return Err(Error::BadJson { line: self.place.1, reason });
            }
            columns.cells.iter_mut().for_each(String::clear);
            for (list, (key, item)) in level.lists.iter().zip(&row) {
                if list.has_keys {
                    columns.set("index", 0, Kind::Index, key);
                }
                // pandas writes its index as a list beside the rows.
                let kind = if list.name == "index" { Kind::Index } else { Kind::Plain };
                match &self.text[item.clone()] {
                    item if item.starts_with('{') => columns.fill(item, "", 0),
                    item if item.starts_with('[') => fill_in_order(item, &mut level.names, columns),
                    item => columns.set(&list.name, 0, kind, &cell(item)),
                }
            }
            self.levels.push(level);
            for (place, text) in self.levels.iter().flat_map(|level| &level.shared) {
                columns.cells[*place].clone_from(text);
            }
            let lines = memchr::memchr_iter(
                b'\n',
                &self.text.as_bytes()[self.place.0.min(first.start)..first.start],
            );
            self.place = (first.start, self.place.1 + lines.count() as u64);
            return Ok(Some(self.place.1));
        }
    }
}

/// Sets a cell for each item of `array`. If there are no `names` yet, a pair may give them.
fn fill_in_order(array: &str, names: &mut Vec<String>, columns: &mut Columns) {
    if names.is_empty() {
        let dated: Vec<bool> =
            items(array).take(3).map(|(_, own)| times::looks_like_date(&cell(own))).collect();
        *names = match dated[..] {
            [true, _] => vec!["time".to_owned(), "value".to_owned()],
            [false, true] => vec!["value".to_owned(), "time".to_owned()],
            _ => vec![String::new()],
        };
    }
    for (position, (_, item)) in items(array).enumerate() {
        columns.set(
            names.get(position).map_or("", String::as_str),
            position,
            Kind::Plain,
            &cell(item),
        );
    }
}
