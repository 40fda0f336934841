//! What CloudWatch says of each series in its answer. Unless the last word is `Complete`, values are missing.

use std::collections::BTreeMap;

use crate::read::error::excerpt;

/// A note names this many series, and counts the rest.
const MOST_NAMED: usize = 5;

pub(super) struct Status {
    /// A series' label and id. One query of a search expression gives many series with the same id.
    series: (String, String),
    code: String,
}

impl Status {
    /// That of a result whose `field`s are these, if it is one.
    pub(super) fn of(field: impl Fn(&str) -> Option<String>) -> Option<Self> {
        let (code, id) = (field("StatusCode")?, field("Id")?);
        Some(Self { series: (field("Label").unwrap_or_else(|| id.clone()), id), code })
    }
}

/// The series that are not whole, with their codes.
#[derive(Default)]
pub(super) struct Incomplete(BTreeMap<(String, String), String>);

impl Incomplete {
    /// A later page may complete a series, but only one that was merely cut short.
    pub(super) fn add(&mut self, Status { series, code }: Status) {
        if self.0.get(&series).is_none_or(|before| before == "PartialData") {
            match &*code {
                "Complete" => self.0.remove(&series),
                _ => self.0.insert(series, code),
            };
        }
    }

    pub(super) fn note(&self) -> Option<String> {
        let named = |((label, _), code): (&(String, String), &String)| {
            format!("{:?} is {:?}", excerpt(label), excerpt(code))
        };
        let mut all: Vec<String> = self.0.iter().take(MOST_NAMED).map(named).collect();
        all.extend(
            (self.0.len() > MOST_NAMED).then(|| format!("and {} more", self.0.len() - MOST_NAMED)),
        );
        (!all.is_empty())
            .then(|| format!("the answer lacks values, as the status of {}", all.join(", ")))
    }
}
