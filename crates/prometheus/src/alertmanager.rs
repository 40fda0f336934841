use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde_json::json;

use crate::{Endpoint, Error, Labels};

/// An alert that is not sent again lapses after five minutes.
const LAPSE: Duration = Duration::from_secs(300);
const REPEAT: Duration = Duration::from_secs(30);
const TICK: Duration = Duration::from_millis(200);
/// The first and the longest wait after a failure.
const BACK_OFF: (Duration, Duration) = (Duration::from_secs(1), REPEAT);
const PATIENCE: Duration = Duration::from_secs(10);
/// A resolution is sent again after this long, and then twice as long each time, until the alert would have
/// lapsed. A member of a cluster that has missed one would otherwise go on firing.
const FIRST_ECHO: Duration = Duration::from_secs(2);
/// An alert that has ended and could not be sent for this long is dropped.
const GIVE_UP: Duration = Duration::from_secs(3600);

type Change = (Labels, Option<Labels>);

/// Keeps an Alertmanager told, from a thread of its own: it fires alerts, repeats them, resolves
/// them, repeats that too, and tries again through outages.
#[derive(Debug)]
pub struct Alertmanager {
    changes: Sender<Change>,
    /// Disconnected once the thread has ended.
    ended: Receiver<()>,
}

struct Alert {
    annotations: Labels,
    started: Timestamp,
    /// When it was first delivered, and when it is next to be sent.
    delivered: Option<Instant>,
    due: Instant,
    resolved: Option<Instant>,
    /// Once its resolution has been delivered: when, and the end that it was given.
    ended: Option<(Instant, Timestamp)>,
}

struct Courier {
    endpoint: Endpoint,
    hold: Duration,
    alerts: BTreeMap<Labels, Alert>,
    next_probe: Instant,
}

impl Alertmanager {
    /// Starts on the server at `endpoint`. Each alert fires for at least `hold`, as a shorter one
    /// than Alertmanager's `group_wait` may notify nobody. `tell` gets the outcome of each try.
    /// With no alert to send, it tries an empty list every 30 seconds.
    pub fn start(
        endpoint: Endpoint,
        hold: Duration,
        tell: impl FnMut(Result<(), Error>) + Send + 'static,
    ) -> Self {
        let ((changes, inbox), (running, ended)) = (mpsc::channel(), mpsc::channel());
        std::thread::spawn(move || {
            Courier { endpoint, hold, alerts: BTreeMap::new(), next_probe: Instant::now() }
                .run(&inbox, tell);
            drop(running);
        });
        Self { changes, ended }
    }

    /// Fires the alert that has these `labels`, or gives it new `annotations`. One called `link` is
    /// also sent as the address of its source.
    pub fn fire(&self, labels: Labels, annotations: Labels) {
        // The thread outlives this sender.
        let _ = self.changes.send((labels, Some(annotations)));
    }

    /// Resolves it, if it is firing.
    pub fn resolve(&self, labels: Labels) {
        let _ = self.changes.send((labels, None));
    }

    /// Tries once more to send what is waiting. Alerts that still fire are left to lapse, so that
    /// a restart does not notify anyone twice.
    pub fn finish(self) {
        drop(self.changes);
        let _ = self.ended.recv_timeout(PATIENCE);
    }
}

impl Courier {
    fn run(mut self, inbox: &Receiver<Change>, mut tell: impl FnMut(Result<(), Error>)) {
        let (mut wait, mut not_before) = (BACK_OFF.0, Instant::now());
        loop {
            let first = inbox.recv_timeout(TICK);
            let is_last = first == Err(RecvTimeoutError::Disconnected);
            first.into_iter().chain(inbox.try_iter()).for_each(|change| self.take(change));
            let has_work = !is_last || !self.alerts.is_empty();
            if has_work
                && (is_last || Instant::now() >= not_before)
                && let Some(outcome) = self.send()
            {
                (wait, not_before) = match outcome {
                    Ok(()) => (BACK_OFF.0, not_before),
                    Err(_) => ((2 * wait).min(BACK_OFF.1), Instant::now() + wait),
                };
                tell(outcome);
            }
            if is_last {
                return;
            }
        }
    }

    fn take(&mut self, (labels, annotations): Change) {
        let now = Instant::now();
        // One that fires after it has ended is a new alert.
        let known =
            self.alerts.get_mut(&labels).filter(|own| own.ended.is_none() || annotations.is_none());
        match (known, annotations) {
            (Some(alert), Some(new)) => {
                (alert.annotations, alert.resolved, alert.due) = (new, None, now)
            }
            (Some(alert), None) => alert.resolved = alert.resolved.or(Some(now)),
            (None, Some(annotations)) => {
                let started = Timestamp::now();
                self.alerts.insert(
                    labels,
                    Alert {
                        annotations,
                        started,
                        delivered: None,
                        due: now,
                        resolved: None,
                        ended: None,
                    },
                );
            }
            (None, None) => {}
        }
    }

    /// Sends the alerts that are due, if there are any.
    fn send(&mut self) -> Option<Result<(), Error>> {
        let (now, clock, hold) = (Instant::now(), Timestamp::now(), self.hold);
        self.alerts.retain(|_, alert| alert.resolved.is_none_or(|at| now - at < GIVE_UP + hold));
        let is_over =
            |alert: &Alert| alert.resolved.and(alert.delivered).is_some_and(|at| now - at >= hold);
        let is_due = |alert: &Alert| alert.due <= now || (is_over(alert) && alert.ended.is_none());
        // A little in the past, in case Alertmanager's clock is behind.
        let end =
            |alert: &Alert| alert.ended.map_or((clock - TICK).max(alert.started), |own| own.1);
        let due = self.alerts.iter().filter(|(_, alert)| is_due(alert));
        let listed = |(labels, alert): (&Labels, &Alert)| {
            let ends = if is_over(alert) { end(alert) } else { clock + LAPSE };
            let mut listed = json!({
                "labels": labels,
                "annotations": alert.annotations,
                "startsAt": alert.started.to_string(),
                "endsAt": ends.to_string(),
            });
            if let Some(link) = alert.annotations.get("link") {
                listed["generatorURL"] = link.into();
            }
            listed
        };
        let body: Vec<_> = due.map(listed).collect();
        // An empty list shows whether the server can be reached, before an alert depends on that.
        if body.is_empty() && now < self.next_probe {
            return None;
        }
        let request = self.endpoint.post("/api/v2/alerts").content_type("application/json");
        let request = request.config().timeout_global(Some(PATIENCE)).build();
        let outcome = self.endpoint.read(request.send(json!(body).to_string())).map(drop);
        if outcome.is_ok() {
            self.next_probe = now + REPEAT;
            for alert in self.alerts.values_mut().filter(|alert| is_due(alert)) {
                alert.ended = alert.ended.or(is_over(alert).then(|| (now, end(alert))));
                let wait = alert.ended.map_or(REPEAT, |(at, _)| (now - at).max(FIRST_ECHO));
                (alert.delivered, alert.due) = (alert.delivered.or(Some(now)), now + wait);
            }
            self.alerts.retain(|_, alert| alert.ended.is_none_or(|(at, _)| alert.due - at < LAPSE));
        }
        Some(outcome)
    }
}
