//! Whether a series is alerting just now.
//!
//! An event closes only when nothing can change it, hours after its last row. The alert state goes
//! by the rows as they come, so an alert ends soon after the anomaly does.

use anomalon::{Event, EventKind, Row, Status};
use anomalon_prometheus::Labels;

use crate::checkpoint::record::{AlertRecord, EventRecord, Text};
use crate::output::{EventSummary, Notifier};

/// An alert ends after this many ordinary rows.
const CALM_ROWS: u32 = 5;

#[derive(Debug, Default)]
pub(crate) struct AlertState {
    /// The strongest alert since the series was last calm, or zero.
    strength: f64,
    calm_rows: u32,
    /// The last event to open, and the gap that is open.
    event: EventSummary,
    gap: Option<EventSummary>,
    sent: Firing,
    /// The `incident` labels of `Anomaly` and of `SeriesSilent`, while they fire.
    incidents: [Option<String>; 2],
}

/// The alerts of one series at Alertmanager.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Firing {
    /// The strength of `Anomaly`, if it fires.
    strength: Option<f64>,
    /// Whether `SeriesSilent` fires.
    is_silent: bool,
}

impl AlertState {
    pub(crate) fn from_record(record: AlertRecord) -> Self {
        let event = |EventRecord { id, summary, incident }| EventSummary { id, summary, incident };
        Self {
            strength: record.strength.0,
            calm_rows: record.calm_rows.min(CALM_ROWS),
            event: event(record.event),
            gap: record.gap.map(event),
            incidents: record.sent_incidents,
            sent: Firing {
                strength: record.sent_strength.map(|strength| strength.0),
                is_silent: record.sent_silent,
            },
        }
    }

    pub(crate) fn to_record(&self) -> AlertRecord {
        let event = |own: &EventSummary| EventRecord {
            id: own.id.clone(),
            summary: own.summary.clone(),
            incident: own.incident.clone(),
        };
        AlertRecord {
            strength: Text(self.strength),
            calm_rows: self.calm_rows,
            event: event(&self.event),
            gap: self.gap.as_ref().map(event),
            sent_strength: self.sent.strength.map(Text),
            sent_silent: self.sent.is_silent,
            sent_incidents: self.incidents.clone(),
        }
    }

    pub(crate) fn strength(&self) -> f64 {
        self.strength
    }

    pub(crate) fn is_silent(&self) -> bool {
        self.gap.is_some()
    }

    /// Takes the newest `row`, and the `events` that it opened or closed.
    pub(crate) fn observe(&mut self, row: &Row, events: &[Event]) {
        let mut alert = row.alert;
        for event in events {
            let summary = EventSummary {
                id: event.id.clone(),
                summary: event.summary.clone(),
                incident: event.incident.clone(),
            };
            match (event.kind, event.status) {
                (EventKind::Gap, Status::Open) => self.gap = Some(summary),
                // The row that ends a gap has a faint alert of its own, which is no anomaly.
                (EventKind::Gap, _) => {
                    (self.gap, alert) = (None, if row.anomaly { alert } else { 0.0 })
                }
                (_, Status::Open) => self.event = summary,
                _ => {}
            }
        }
        self.calm_rows =
            if row.anomaly || alert > 0.0 { 0 } else { CALM_ROWS.min(self.calm_rows + 1) };
        self.strength = if self.calm_rows < CALM_ROWS { self.strength.max(alert) } else { 0.0 };
    }

    /// Sends what has changed. Nothing starts to fire unless the newest row `is_recent`.
    pub(crate) fn notify(&mut self, to: &Notifier, series: &str, labels: &Labels, is_recent: bool) {
        let is_strong = self.strength > 0.0 && self.strength >= to.threshold;
        let fires = is_strong && (is_recent || self.sent.strength.is_some());
        let now = Firing {
            strength: fires.then_some(self.strength),
            is_silent: self.is_silent() && (is_recent || self.sent.is_silent),
        };
        let before = std::mem::replace(&mut self.sent, now);
        if before.strength != now.strength {
            to.set(
                ("Anomaly", &mut self.incidents[0]),
                series,
                labels,
                fires.then_some(&self.event),
                now.strength,
            );
        }
        if before.is_silent != now.is_silent {
            let gap = self.gap.as_ref().filter(|_| now.is_silent);
            to.set(("SeriesSilent", &mut self.incidents[1]), series, labels, gap, None);
        }
    }

    /// Sends again what was firing when the last process stopped.
    pub(crate) fn resume(&mut self, to: &Notifier, series: &str, labels: &Labels) {
        if std::mem::take(&mut self.sent) != Firing::default() {
            self.notify(to, series, labels, true);
        }
    }

    /// Resolves whatever fires, as the series is being forgotten.
    pub(crate) fn resolve(&mut self, to: &Notifier, series: &str, labels: &Labels) {
        (self.strength, self.gap) = (0.0, None);
        self.notify(to, series, labels, false);
    }
}
