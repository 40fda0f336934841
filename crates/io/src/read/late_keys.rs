//! Keys of a stream of JSON that its opening lines lacked. A series keeps its channels, so each such key is a series
//! of its own, named `host/key`.

use anomalon_core::{Header, Time};

#[derive(Default)]
pub(super) struct LateKeys {
    /// Those of the row in hand that are still to be given: each one's column, and its place among the values.
    pub waiting: Vec<(usize, usize)>,
    /// What goes before a key in the name of its series and of its group of peers, and the row's time.
    pub series: String,
    pub group: String,
    pub time: Option<Time>,
}

pub(super) fn with_key(name: &str, key: &str) -> String {
    if name.is_empty() { key.to_owned() } else { format!("{name}/{key}") }
}

/// The stored series whose channels were the first that the stream had, if it is a stream with some of these `keys`.
/// After a restart it may be any topic that speaks first.
pub(super) fn first_stored<'a>(stored: &'a [Header], keys: &[String]) -> Option<&'a Header> {
    let lateness = |header: &&Header| match &header.channels[..] {
        [key] => (header.name.ends_with(&format!("/{key}")), header.name == *key),
        _ => (false, false),
    };
    let is_known = stored.iter().flat_map(|header| &header.channels).any(|key| keys.contains(key));
    stored.iter().min_by_key(lateness).filter(|header| is_known && !lateness(header).0)
}
