//! Telling a series that was replaced from one that has failed.
//!
//! At a deploy, each old pod stops at about the time that a new one begins under another name. The old series
//! has then ended, and its silence is no gap. Each newcomer replaces one series at most, so a fleet that comes
//! out smaller still has a gap. The names must be alike too, or a deploy of one service would hide the
//! failure of another.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use anomalon_core::{Span, Time};

/// A replacement begins within this many steps of the other's last row, or this long. Ten steps are the
/// shortest gap, and half an hour covers a slow drain or a slow start.
const REACH: (f64, Span) = (10.0, Span::from_seconds(1800));
/// The labels that name a pod, and those that say only where and from what it runs.
const POD: [&str; 3] = ["pod", "pod_name", "kubernetes_pod_name"];
const PLACEMENT: [&str; 10] =
    ["host", "hostname", "id", "image", "instance", "name", "node", "uid", "version", "zone"];
/// At most this many newcomers of other families are looked at, which bounds the cost of a mass failure.
const MOST_STRANGERS: usize = 256;

/// What is left of a name without the parts that change at a deploy.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Family {
    /// The group of peers, and the metric and job of a name with labels. A replacement has the same.
    role: [String; 3],
    /// The stem of each other label's value, or of each cell of the name, by the label or the cell's place.
    stems: BTreeMap<String, Stem>,
}

impl Family {
    fn of(name: &str, group: &str) -> Self {
        let Some((metric, labels)) = name.strip_suffix("\"}").and_then(|rest| rest.split_once('{'))
        else {
            let cells = name
                .split('/')
                .enumerate()
                .map(|(place, cell)| (place.to_string(), Stem::of(cell)));
            return Self { role: [group, "", ""].map(str::to_owned), stems: cells.collect() };
        };
        let pairs = || labels.split("\",").filter_map(|pair| pair.split_once("=\""));
        let job = pairs().find(|(label, _)| *label == "job").map_or("", |(_, job)| job);
        let is_a_pod = pairs().any(|(label, _)| POD.contains(&label));
        let others = pairs()
            .filter(|(label, _)| *label != "job" && !(is_a_pod && PLACEMENT.contains(label)));
        Self {
            role: [group, metric, job].map(str::to_owned),
            stems: others.map(|(label, value)| (label.to_owned(), Stem::of(value))).collect(),
        }
    }

    /// Whether one label at most has been renamed, as from `blue-1` to `green-1`. Others may have come or gone.
    fn is_near(&self, other: &Self) -> bool {
        let shared =
            self.stems.iter().filter_map(|(label, stem)| Some((stem, other.stems.get(label)?)));
        let mut changed = shared.filter(|(ours, theirs)| ours != theirs);
        self.role == other.role
            && changed.next().is_none_or(|(ours, theirs)| ours.words == theirs.words)
            && changed.next().is_none()
    }
}

/// What a label's value has in common with those of the same kind.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Stem {
    /// Its words up to the first number or hash, as `shop-web` of `shop-web-5f6c-x2x9k` and of `shop-web2`.
    start: Vec<String>,
    /// How many words it has in all.
    words: usize,
}

impl Stem {
    fn of(text: &str) -> Self {
        let words = || text.split(|letter: char| !letter.is_alphanumeric());
        let mut start = Vec::new();
        for word in words() {
            let letters = word.trim_end_matches(char::is_numeric);
            let is_hexadecimal =
                word.len() >= 4 && word.chars().all(|letter| letter.is_ascii_hexdigit());
            // Kubernetes leaves the vowels out of its random names.
            let is_random = !start.is_empty()
                && word.len() >= 5
                && !word.contains(['a', 'e', 'i', 'o', 'u', 'y']);
            if letters.is_empty()
                || letters.contains(char::is_numeric)
                || (is_hexadecimal && (word.len() >= 6 || !start.is_empty()))
                || is_random
            {
                break;
            }
            start.push(letters.to_owned());
            if letters != word {
                break;
            }
        }
        Self { start, words: words().count() }
    }
}

/// A series by the time of its first row.
type Start = (Time, String);

#[derive(Debug, Default)]
struct Members {
    all: BTreeSet<Start>,
    /// Those that have replaced no series yet.
    unmatched: BTreeSet<Start>,
}

/// When each series of a fleet began, and which of them have replaced another.
#[derive(Debug, Default)]
pub(crate) struct Successions {
    families: BTreeMap<Arc<Family>, Members>,
    /// The series of every family that have replaced none.
    unmatched: BTreeMap<Start, Arc<Family>>,
}

impl Successions {
    /// Notes that the series called `name` in that `group` of peers had its `first` row then.
    pub(crate) fn add(&mut self, name: &str, group: &str, first: Time) {
        let (family, start) = (Arc::new(Family::of(name, group)), (first, name.to_owned()));
        let members = self.families.entry(family.clone()).or_default();
        members.all.insert(start.clone());
        members.unmatched.insert(start.clone());
        self.unmatched.insert(start, family);
    }

    /// The name of the series that has replaced the one called `name`, which had rows this `step` apart over
    /// its `life` and then stopped. No other series gets the same one. Ask in the order that they stopped.
    pub(crate) fn find_successor(
        &mut self,
        name: &str,
        group: &str,
        life: RangeInclusive<Time>,
        step: Span,
    ) -> Option<String> {
        let (family, (first, last)) = (Family::of(name, group), life.into_inner());
        let reach = step.times(REACH.0).max(REACH.1);
        // One that ran beside it for most of its life is a colleague.
        let earliest = (last + reach.times(-1.0))
            .max(first.min(last) + (last - first.min(last)).times(0.5) + Span::from_nanos(1));
        let starts = (earliest, String::new())..(last + reach + Span::from_nanos(1), String::new());

        let relative = self.families.get(&family);
        let relative = relative.and_then(|members| members.unmatched.range(starts.clone()).next());
        // The newcomers of a family that was there before belong to that family's own deploy.
        let is_new = |other: &Family| {
            let founder = self.families.get(other).and_then(|members| members.all.first());
            founder.is_some_and(|(founded, _)| *founded >= earliest)
        };
        let stranger = || {
            let mut newcomers = self.unmatched.range(starts.clone()).take(MOST_STRANGERS);
            newcomers.find(|(_, other)| family.is_near(other) && is_new(other)).map(|found| found.0)
        };
        let (began, successor) = relative.or_else(stranger)?.clone();
        self.mark_matched(&successor, began);
        Some(successor)
    }

    /// Notes that the series called `name`, which had its `first` row then, has replaced another.
    pub(crate) fn mark_matched(&mut self, name: &str, first: Time) {
        let start = (first, name.to_owned());
        if let Some(family) = self.unmatched.remove(&start)
            && let Some(members) = self.families.get_mut(&family)
        {
            members.unmatched.remove(&start);
        }
    }

    /// Undoes [`add`](Self::add).
    pub(crate) fn remove(&mut self, name: &str, group: &str, first: Time) {
        self.mark_matched(name, first);
        let family = Family::of(name, group);
        if let Some(members) = self.families.get_mut(&family) {
            members.all.remove(&(first, name.to_owned()));
            if members.all.is_empty() {
                self.families.remove(&family);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The successor of each of the `old` series, which ran from minute 0 to 1,000, among the `new` ones,
    /// which each began in some minute.
    fn successors(old: &[&str], new: &[(&str, i64)]) -> Vec<Option<String>> {
        let (minute, mut all) = (|count| Time::from_seconds(60 * count), Successions::default());
        old.iter().for_each(|name| all.add(name, "", minute(0)));
        new.iter().for_each(|(name, first)| all.add(name, "", minute(*first)));
        let step = Span::from_seconds(60);
        old.iter()
            .map(|name| all.find_successor(name, "", minute(0)..=minute(1000), step))
            .collect()
    }

    #[test]
    fn each_newcomer_replaces_one_series_that_stopped_at_about_its_start() {
        let found = successors(
            &["web-7d4b-x2x", "web-7d4b-q8z", "web-7d4b-bcd"],
            &[("web-5f-a", 900), ("web-5f-b", 990), ("web-5f-c", 1005), ("web-5f-d", 1100)],
        );
        assert_eq!(found, [Some("web-5f-b".into()), Some("web-5f-c".into()), None]);
    }

    #[test]
    fn a_deploy_of_one_service_hides_no_failure_of_another() {
        assert_eq!(
            successors(&["db-1", "web-1"], &[("web-2", 1000)]),
            [None, Some("web-2".into())]
        );
        assert_eq!(successors(&["shop-db-0", "shop-web-0"], &[("shop-web-1", 1000)])[0], None);
        let name = |job: &str, ip: &str| format!("up{{instance=\"10.0.0.{ip}:80\",job=\"{job}\"}}");
        let (cache, web) = (name("cache", "7"), name("web", "8"));
        let found =
            successors(&[&name("db", "1"), &name("web", "2")], &[(&cache, 999), (&web, 999)]);
        assert_eq!(found, [None, Some(web)]);
    }

    #[test]
    fn a_name_may_change_by_one_word_or_be_a_hash() {
        for (old, new, is_replaced) in [
            ("eu/blue-1", "eu/green-1", true),
            ("3f2a9c", "f3a2b1", true),
            ("e5920673-1b2c", "91a7c0de-77aa", true),
            ("web-abcxy", "web-fghij", true),
            (
                r#"up{node="alder",pod="web-7d4b-x2x9k"}"#,
                r#"up{node="birch",pod="web-5f6c-bcdfg",team="a"}"#,
                true,
            ),
            ("eu/blue-1", "us/green-1", false),
            ("db-0", "backup-2891-q8", false),
        ] {
            assert_eq!(successors(&[old], &[(new, 1001)])[0].is_some(), is_replaced, "{old}");
        }
    }

    #[test]
    fn a_series_that_was_removed_replaces_none() {
        let (mut all, time) = (Successions::default(), Time::from_seconds);
        all.add("web-2", "", time(1000));
        all.remove("web-2", "", time(1000));
        assert_eq!(all.find_successor("web-1", "", time(0)..=time(1000), Span::SECOND), None);
        assert!(all.families.is_empty());
    }
}
