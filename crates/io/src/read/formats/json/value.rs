//! Looking into JSON that is known to be sound, without building it. Numbers keep all their digits.

use std::borrow::Cow;

use serde_json::value::RawValue;

use crate::read::formats::datum::is_datum;
use crate::read::{roles, times};

/// Objects nested deeper than this are kept as text.
pub(super) const DEEPEST: usize = 8;

/// The items of an array, or the members of an object, that are left. An item's key is empty.
#[derive(Debug, Clone)]
pub(super) struct Items<'a> {
    /// From just after the last item.
    pub rest: &'a str,
    pub has_keys: bool,
}

/// The value that `text` begins with, and the rest.
fn take(text: &str) -> Option<(&str, &str)> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let value = values.next()?.ok()?;
    Some((value.get(), &text[values.byte_offset()..]))
}

impl<'a> Iterator for Items<'a> {
    type Item = (Cow<'a, str>, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest.trim_ascii_start();
        let rest = Some(rest.strip_prefix(',').unwrap_or(rest))
            .filter(|_| !rest.starts_with([']', '}']))?;
        let (key, rest) = match self.has_keys {
            true => take(rest).and_then(|(key, rest)| Some((key, rest.split_once(':')?.1)))?,
            false => ("", rest),
        };
        let value;
        (value, self.rest) = take(rest)?;
        Some((cell(key), value))
    }
}

/// What is in `value`: nothing, unless it is an array or an object.
pub(super) fn items(value: &str) -> Items<'_> {
    Items { rest: value.strip_prefix(['[', '{']).unwrap_or("]"), has_keys: value.starts_with('{') }
}

/// `value` as a cell of a table.
pub(super) fn cell(value: &str) -> Cow<'_, str> {
    match value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if !text.contains('\\') => text.into(),
        // Half of a surrogate pair is sound JSON but no text.
        Some(text) => serde_json::from_str::<String>(value).map_or(text.into(), Cow::Owned),
        None if value == "null" => "".into(),
        None => value.into(),
    }
}

pub(super) fn is_scalar(value: &str) -> bool {
    !value.starts_with(['[', '{'])
}

/// Whether `value` is an array, or an object whose keys are row numbers or times, as pandas writes.
pub(super) fn is_list(value: &str) -> bool {
    let first_key = || take(value.strip_prefix('{')?).map(|(key, _)| cell(key));
    value.starts_with('[') || first_key().is_some_and(|key| is_datum(&key))
}

/// Whether `object` is not a row but holds rows: it has no time of its own, and a list in it has times.
pub(super) fn holds_rows(object: &str) -> bool {
    let is_time =
        |(key, value): (Cow<'_, str>, &str)| is_scalar(value) && roles::names_a_time(&key);
    object.starts_with('{') && !items(object).any(is_time) && has_dated_list(object, 0)
}

fn has_dated_list(object: &str, depth: usize) -> bool {
    let first_is_dated = |list: &str| {
        // The first may be a row of names, or a series with no samples.
        items(list)
            .take(2)
            .any(|(key, first)| times::looks_like_date(&key) || is_dated(first, depth + 1))
    };
    let is_dated = |(key, value): (Cow<'_, str>, &str)| match is_list(value) {
        true => roles::names_a_time(&key) || first_is_dated(value),
        false => has_dated_list(value, depth + 1),
    };
    depth < DEEPEST && items(object).any(is_dated)
}

fn is_dated(value: &str, depth: usize) -> bool {
    let is_dated = |(key, inner): (Cow<'_, str>, &str)| {
        roles::names_a_time(&key) || is_dated(inner, depth + 1)
    };
    match is_scalar(value) {
        true => times::looks_like_date(&cell(value)),
        false => depth < DEEPEST && items(value).take(64).any(is_dated),
    }
}
