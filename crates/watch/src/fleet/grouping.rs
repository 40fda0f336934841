//! Which series are peers, and whether to suggest that they should be.

use std::collections::{BTreeMap, BTreeSet};

use anomalon::live::Sample;
use anomalon::{Likeness, Note};
use anomalon_prometheus::Labels;

use crate::observer::Observer;

/// [`Likeness`] looks at no more series than this.
const MOST_COMPARED: usize = 16;

pub(crate) struct Grouping {
    /// The labels that peers share, if the series are peers.
    labels: Option<Vec<String>>,
    /// The labels that some series has been found to lack.
    missing: BTreeSet<String>,
    /// Whether the first few new series move together, until that is known. Each has a number.
    likeness: Option<(Likeness, BTreeMap<String, usize>)>,
}

impl Grouping {
    pub(super) fn new(labels: Option<Vec<String>>) -> Self {
        let likeness = labels.is_none().then(Default::default);
        Self { labels, missing: BTreeSet::new(), likeness }
    }

    /// The group of a series that was `sent` in one, if the series are peers.
    pub(crate) fn as_sent<'g>(&self, sent: &'g str) -> Option<&'g str> {
        self.labels.as_ref().map(|_| sent)
    }

    /// The group of the series of a query that is called `name` and has these `labels`.
    pub(crate) fn by_labels(
        &mut self,
        name: &str,
        labels: &Labels,
        observer: &mut dyn Observer,
    ) -> Option<String> {
        let mut values = Vec::new();
        for label in self.labels.as_ref()? {
            let value = labels.get_exported(label);
            if value.is_none() && self.missing.insert(label.clone()) {
                observer.warning(&format!(
                    "{name} has no label {label}, so its peers are the others that have none"
                ));
            }
            values.push(value.unwrap_or_default());
        }
        Some(values.join("/"))
    }

    /// Takes a `sample` of the series called `name`, which `is_new` or not, and suggests peers once it is known
    /// that the series move together.
    pub(crate) fn look_for_likeness(
        &mut self,
        name: &str,
        is_new: bool,
        sample: &Sample,
        observer: &mut dyn Observer,
    ) {
        let Some((likeness, numbers)) = &mut self.likeness else { return };
        if is_new && numbers.len() < MOST_COMPARED && !numbers.contains_key(name) {
            numbers.insert(name.to_owned(), numbers.len());
        }
        if let Some(&number) = numbers.get(name) {
            likeness.observe(number, sample.at.time, &sample.values);
        }
        if self
            .likeness
            .take_if(|(likeness, _)| likeness.is_full())
            .is_some_and(|(likeness, _)| likeness.is_alike())
        {
            observer.note(&Note::MoveTogether.to_string());
        }
    }
}
