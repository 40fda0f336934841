//! The events of one incident in one sentence.

use std::collections::BTreeMap;

use anomalon_core::{Event, EventKind, Mark};
use anomalon_support::{Rounded, robust};

/// Events have gone one way if this share of them have.
const MOST: f64 = 0.8;
/// Columns of these names say nothing of what their series are.
const VAGUE: [&str; 8] = ["id", "key", "label", "name", "series", "variable", "group", "type"];

/// Events of two or more series that began together.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Incident {
    /// The [`incident`](Event::incident) of its events.
    pub id: String,
    /// Where the middle one of them began.
    pub start: Mark,
    /// How many series are in it.
    pub affected: usize,
    /// How many series of their group there were at the time.
    pub present: usize,
    change: String,
}

impl Incident {
    /// That of `events`, which are not none. `present` says how many series there were at some row, and
    /// their channels are named if they `have_several`.
    pub(crate) fn new(
        mut events: Vec<&Event>,
        affected: usize,
        present: impl Fn(Mark) -> usize,
        have_several: bool,
    ) -> Self {
        events.sort_by_key(|event| (event.start.time, event.start.row));
        let middle = events[(events.len() - 1) / 2];
        let mut counts = BTreeMap::new();
        events.iter().for_each(|own| *counts.entry(own.main_channel.as_ref()).or_insert(0) += 1);
        let channel = counts.into_iter().max_by_key(|own| own.1).and_then(|own| own.0);
        let mut change = match middle.kind {
            EventKind::Gap => "had no data".to_owned(),
            _ => change(
                events.iter().filter(|own| !have_several || own.main_channel.as_ref() == channel),
            ),
        };
        change.extend(channel.filter(|_| have_several).map(|name| format!(" in {name}")));
        let (id, start) = (middle.incident.clone(), middle.start);
        Self { id, start, affected, present: present(start).max(affected), change }
    }

    /// Such as "48 of 50 hosts fell by 90%", where the series are named by the `column` called `host`.
    pub fn summary(&self, column: Option<&str>) -> String {
        let noun = column.and_then(plural).unwrap_or_else(|| "series".to_owned());
        format!("{} of {} {noun} {}", self.affected, self.present, self.change)
    }
}

/// What most of `events` did.
fn change<'a>(events: impl Iterator<Item = &'a &'a Event>) -> String {
    let pairs: Vec<(f64, f64)> = events.filter_map(|own| own.observed.zip(own.expected)).collect();
    let most = |holds: fn(&(f64, f64)) -> bool| {
        !pairs.is_empty()
            && pairs.iter().filter(|own| holds(own)).count() as f64 >= MOST * pairs.len() as f64
    };
    let verb = match (most(|own| own.0 > own.1), most(|own| own.0 < own.1)) {
        (true, _) => "rose",
        (_, true) => "fell",
        _ => return "were anomalous".to_owned(),
    };
    let has_ratio = most(|own| own.0 >= 0.0 && own.1 > 0.0);
    let times = robust::median(pairs.iter().map(|own| own.0 / own.1)).filter(|_| has_ratio);
    match times.map(|times| (times, (100.0 * (times - 1.0).abs()).round())) {
        Some((0.0, _)) => "fell to 0".to_owned(),
        Some((times @ 2.0.., _)) => {
            format!("rose to {} times the expected", Rounded::new(times, 2))
        }
        Some((_, percent @ 1.0..)) => format!("{verb} by {}%", percent.min(99.0)),
        _ => verb.to_owned(),
    }
}

/// The plural of a column's `name`, if that is a plain word.
fn plural(name: &str) -> Option<String> {
    let name = name.to_ascii_lowercase();
    let word = ["_id", "_name"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
    let is_plain = word.len() > 1
        && word.bytes().all(|own| own.is_ascii_alphabetic())
        && !VAGUE.contains(&word);
    let ends_in = |ends: &[&str]| ends.iter().any(|end| word.ends_with(end));
    is_plain.then(|| match () {
        () if ends_in(&["ss", "sh", "ch", "x"]) => format!("{word}es"),
        () if ends_in(&["s"]) => word.to_owned(),
        () if ends_in(&["y"]) && !ends_in(&["ay", "ey", "oy"]) => {
            format!("{}ies", &word[..word.len() - 1])
        }
        () => format!("{word}s"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_names_its_series_if_it_is_a_plain_word() {
        for (column, noun) in [
            ("Host", "hosts"),
            ("store_id", "stores"),
            ("country", "countries"),
            ("switch", "switches"),
        ] {
            assert_eq!(plural(column).as_deref(), Some(noun));
        }
        assert_eq!(["name", "2", "k8s.pod", "hôte"].map(plural), [None, None, None, None]);
    }

    #[test]
    fn the_change_is_that_of_most_events() {
        let said = |pairs: &[(f64, f64)]| {
            let event = |&(observed, expected): &(f64, f64)| {
                let mut event =
                    Event::new(EventKind::Point, Mark::new(0, None), Mark::new(0, None));
                (event.observed, event.expected) = (Some(observed), Some(expected));
                event
            };
            let events: Vec<Event> = pairs.iter().map(event).collect();
            change(events.iter().collect::<Vec<_>>().iter())
        };
        assert_eq!(said(&[(10.0, 100.0), (20.0, 200.0)]), "fell by 90%");
        assert_eq!(said(&[(0.0, 100.0), (0.0, 200.0)]), "fell to 0");
        assert_eq!(said(&[(500.0, 100.0), (50.0, 10.0)]), "rose to 5 times the expected");
        assert_eq!(said(&[(5.0, -1.0), (5.0, 0.0)]), "rose");
        assert_eq!(said(&[(5.0, 1.0), (1.0, 5.0)]), "were anomalous");
    }
}
