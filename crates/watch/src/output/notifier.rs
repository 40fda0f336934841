//! Sending alerts to each Alertmanager, and reporting whether that works.

use std::sync::mpsc::{self, Receiver};

use anomalon_prometheus::{Alertmanager, Error, Labels};

use crate::checkpoint::record::EventRecord;
use crate::observer::Observer;
use crate::options::{AddedLabels, Alerting};

pub(crate) struct Notifier {
    alertmanagers: Vec<(Alertmanager, Posts)>,
    /// The least alert strength that fires.
    pub threshold: f64,
    labels: AddedLabels,
    /// The address of the live page.
    link: Option<String>,
}

/// The outcomes of the posts to one Alertmanager, which are made on another thread.
struct Posts {
    outcomes: Receiver<Result<(), Error>>,
    /// Why the last one failed.
    failure: Option<String>,
}

impl Notifier {
    pub(crate) fn start(options: Alerting, labels: AddedLabels, link: Option<String>) -> Self {
        let start = |endpoint| {
            let (sender, outcomes) = mpsc::channel();
            let report = move |outcome| _ = sender.send(outcome);
            (Alertmanager::start(endpoint, options.hold, report), Posts { outcomes, failure: None })
        };
        Self {
            alertmanagers: options.endpoints.into_iter().map(start).collect(),
            threshold: options.threshold,
            labels,
            link,
        }
    }

    /// Fires the alert called `name` for `event`, or resolves it if there is no event. Labels are
    /// an alert's identity, so all that can change is an annotation, such as these `figures`. That goes for
    /// its `incident` too, which is kept for as long as it fires.
    pub(crate) fn set(
        &self,
        (name, incident): (&str, &mut Option<String>),
        (series, labels): (&str, &Labels),
        event: Option<&EventRecord>,
        figures: Vec<(&str, String)>,
    ) {
        let mut labels = self.labels.added_to(labels).with_label("alertname", name);
        let fires_under = incident.take().or_else(|| Some(event?.incident.clone()));
        if let Some(own) = fires_under.as_ref().filter(|own| !own.is_empty()) {
            labels = labels.with_label("incident", own);
        }
        *incident = fires_under.filter(|_| event.is_some());
        let annotations: Option<Labels> = event.map(|EventRecord { id, summary, .. }| {
            let words = [("summary", format!("{series}: {summary}")), ("event", id.clone())];
            let link = self.link.iter().map(|own| ("link", format!("{own}/?event={id}")));
            words.into_iter().chain(link).chain(figures).collect()
        });
        for (alertmanager, _) in &self.alertmanagers {
            match &annotations {
                Some(own) => alertmanager.fire(labels.clone(), own.clone()),
                None => alertmanager.resolve(labels.clone()),
            }
        }
    }

    /// Tells `observer` if posts have begun or ceased to fail, and returns how many have failed
    /// since the last call.
    pub(crate) fn report(&mut self, observer: &mut dyn Observer) -> u64 {
        self.alertmanagers.iter_mut().map(|(_, posts)| posts.report(observer)).sum()
    }

    /// A line for each Alertmanager whose last post failed.
    pub(crate) fn failures(&self) -> impl Iterator<Item = String> {
        self.alertmanagers.iter().filter_map(|(_, posts)| posts.failure.clone())
    }

    /// Tries once more to send what is waiting, and then does as [`Self::report`].
    pub(crate) fn finish(self, observer: &mut dyn Observer) -> u64 {
        let finish = |(alertmanager, mut posts): (Alertmanager, Posts)| {
            alertmanager.finish();
            posts.report(observer)
        };
        self.alertmanagers.into_iter().map(finish).sum()
    }
}

impl Posts {
    fn report(&mut self, observer: &mut dyn Observer) -> u64 {
        let mut failures = 0;
        for outcome in self.outcomes.try_iter() {
            failures += u64::from(outcome.is_err());
            let failure = outcome.err().map(|error| format!("cannot send alerts to {error}"));
            match (&self.failure, &failure) {
                (None, Some(why)) => observer.warning(&format!("{why}; trying again")),
                (Some(_), None) => observer.note("Alertmanager is back"),
                _ => {}
            }
            self.failure = failure;
        }
        failures
    }
}
