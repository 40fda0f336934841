//! Whether a series is in trouble just now.
//!
//! An event closes only when nothing can change it, hours after its last row. An alarm goes by the
//! rows as they come, and so ends soon after the trouble does.

use anomalon::{Event, EventKind, Row, Status};
use anomalon_prometheus::{Alertmanager, Labels};
use serde::{Deserialize, Serialize};

/// An alarm ends after this many ordinary rows.
const CALM_ROWS: u32 = 5;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Alarm {
    /// The strongest alert since the series was last calm, or zero.
    pub strength: f64,
    calm_rows: u32,
    /// The id and summary of the last event to open, and those of a gap that is open.
    event: (String, String),
    gap: Option<(String, String)>,
    /// What Alertmanager has been told: the strength that fires, and whether the series is silent.
    told: (Option<f64>, bool),
}

impl Alarm {
    pub(super) fn is_silent(&self) -> bool {
        self.gap.is_some()
    }

    /// Takes the newest `row`, and the `events` that it opened or closed.
    pub(super) fn observe(&mut self, row: &Row, events: &[Event]) {
        let mut alert = row.alert;
        for event in events {
            let words = (event.id.clone(), event.summary.clone());
            match (event.kind, event.status) {
                (EventKind::Gap, Status::Open) => self.gap = Some(words),
                // The row that ends a gap has a faint alert of its own, which is no trouble.
                (EventKind::Gap, _) => {
                    (self.gap, alert) = (None, if row.anomaly { alert } else { 0.0 })
                }
                (_, Status::Open) => self.event = words,
                _ => {}
            }
        }
        self.calm_rows =
            if row.anomaly || alert > 0.0 { 0 } else { CALM_ROWS.min(self.calm_rows + 1) };
        self.strength = if self.calm_rows < CALM_ROWS { self.strength.max(alert) } else { 0.0 };
    }

    /// Tells `pager` what has changed. Nothing starts to fire unless the newest row `is_recent`.
    pub(super) fn tell(&mut self, pager: &Pager, series: &str, labels: &Labels, is_recent: bool) {
        let is_loud = self.strength > 0.0 && self.strength >= pager.threshold;
        let fires = (is_loud && (is_recent || self.told.0.is_some())).then_some(self.strength);
        let silent = self.is_silent() && (is_recent || self.told.1);
        let told = std::mem::replace(&mut self.told, (fires, silent));
        if told.0 != fires {
            pager.set("Anomaly", series, labels, fires.map(|_| &self.event), fires);
        }
        if told.1 != silent {
            pager.set("SeriesSilent", series, labels, self.gap.as_ref().filter(|_| silent), None);
        }
    }

    /// Tells a new `pager` what the last one was told.
    pub(super) fn resume(&mut self, pager: &Pager, series: &str, labels: &Labels) {
        if std::mem::take(&mut self.told) != (None, false) {
            self.tell(pager, series, labels, true);
        }
    }

    /// Resolves whatever fires, as the series is being forgotten.
    pub(super) fn end(&mut self, pager: &Pager, series: &str, labels: &Labels) {
        (self.strength, self.gap) = (0.0, None);
        self.tell(pager, series, labels, false);
    }
}

pub(super) struct Pager {
    pub alertmanager: Alertmanager,
    pub threshold: f64,
}

impl Pager {
    /// Labels are an alert's identity, so all that can change is an annotation.
    fn set(
        &self,
        name: &str,
        series: &str,
        labels: &Labels,
        event: Option<&(String, String)>,
        alert: Option<f64>,
    ) {
        let labels = labels.clone().with_label("alertname", name);
        let Some((id, summary)) = event else { return self.alertmanager.resolve(labels) };
        let words = [("summary", format!("{series}: {summary}")), ("event", id.clone())];
        let alert = alert.map(|alert| ("alert", format!("{alert:.2}")));
        self.alertmanager.fire(labels, words.into_iter().chain(alert).collect());
    }
}
