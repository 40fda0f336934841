//! Sending alerts to Alertmanager, and reporting whether that works.

use std::sync::mpsc::{self, Receiver};

use anomalon_prometheus::{Alertmanager, Error, Labels};

use crate::observer::Observer;
use crate::options::Alerting;

/// What an alert says of the event behind it.
#[derive(Debug, Default)]
pub(crate) struct EventSummary {
    pub id: String,
    pub summary: String,
    pub incident: String,
}

pub(crate) struct Notifier {
    alertmanager: Alertmanager,
    /// The least alert strength that fires.
    pub threshold: f64,
    posts: Posts,
}

/// The outcomes of the posts, which are made on another thread.
struct Posts {
    outcomes: Receiver<Result<(), Error>>,
    is_failing: bool,
}

impl Notifier {
    pub(crate) fn start(options: Alerting) -> Self {
        let (sender, outcomes) = mpsc::channel();
        let report = move |outcome| _ = sender.send(outcome);
        Self {
            alertmanager: Alertmanager::start(options.endpoint, options.hold, report),
            threshold: options.threshold,
            posts: Posts { outcomes, is_failing: false },
        }
    }

    /// Fires the alert called `name` for `event`, or resolves it if there is no event. Labels are
    /// an alert's identity, so all that can change is an annotation. That goes for its `incident` too,
    /// which is kept for as long as it fires.
    pub(crate) fn set(
        &self,
        (name, incident): (&str, &mut Option<String>),
        series: &str,
        labels: &Labels,
        event: Option<&EventSummary>,
        strength: Option<f64>,
    ) {
        let mut labels = labels.clone().with_label("alertname", name);
        let fires_under = incident.take().or_else(|| Some(event?.incident.clone()));
        if let Some(own) = fires_under.as_ref().filter(|own| !own.is_empty()) {
            labels = labels.with_label("incident", own);
        }
        *incident = fires_under.filter(|_| event.is_some());
        let Some(EventSummary { id, summary, .. }) = event else {
            return self.alertmanager.resolve(labels);
        };
        let words = [("summary", format!("{series}: {summary}")), ("event", id.clone())];
        let strength = strength.map(|strength| ("alert", format!("{strength:.2}")));
        self.alertmanager.fire(labels, words.into_iter().chain(strength).collect());
    }

    /// Tells `observer` if posts have begun or ceased to fail, and returns how many have failed
    /// since the last call.
    pub(crate) fn report(&mut self, observer: &mut dyn Observer) -> u64 {
        self.posts.report(observer)
    }

    /// Tries once more to send what is waiting, and then does as [`Self::report`].
    pub(crate) fn finish(mut self, observer: &mut dyn Observer) -> u64 {
        self.alertmanager.finish();
        self.posts.report(observer)
    }
}

impl Posts {
    fn report(&mut self, observer: &mut dyn Observer) -> u64 {
        let mut failures = 0;
        for outcome in self.outcomes.try_iter() {
            failures += u64::from(outcome.is_err());
            match (std::mem::replace(&mut self.is_failing, outcome.is_err()), outcome) {
                (false, Err(error)) => {
                    observer.warning(&format!("cannot send alerts to {error}; trying again"));
                }
                (true, Ok(())) => observer.note("Alertmanager is back"),
                _ => {}
            }
        }
        failures
    }
}
