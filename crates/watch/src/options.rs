//! What a watcher keeps, and where it reports.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use anomalon::Catalog;
use anomalon_prometheus::Endpoint;

use crate::error::Error;

/// The options of a [`Watcher`](crate::Watcher). By default it writes no file and opens no port.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Options {
    pub(crate) state: Option<PathBuf>,
    pub(crate) checkpoint_every: Duration,
    pub(crate) event_file: Option<PathBuf>,
    pub(crate) catalog: Option<Catalog>,
    pub(crate) peers: Option<Vec<String>>,
    pub(crate) max_series: usize,
    pub(crate) idle: Duration,
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) alerting: Option<Alerting>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            state: None,
            checkpoint_every: Duration::from_secs(60),
            event_file: None,
            catalog: None,
            peers: None,
            max_series: 10_000,
            idle: Duration::from_secs(7 * 86_400),
            listen: None,
            alerting: None,
        }
    }
}

impl Options {
    /// Keeps checkpoints in `folder`, and goes on from the one that is there. Events then stay
    /// open when the watcher stops; without a folder they are closed.
    pub fn with_state(self, folder: impl Into<PathBuf>) -> Self {
        Self { state: Some(folder.into()), ..self }
    }

    /// Sets the time between checkpoints, which is one minute by default.
    pub fn with_checkpoint_every(self, checkpoint_every: Duration) -> Self {
        Self { checkpoint_every, ..self }
    }

    /// Appends each event to the file at `path` as a line of JSON. With a state folder, each line
    /// is written exactly once, even if samples are replayed after a crash.
    pub fn with_event_file(self, path: impl Into<PathBuf>) -> Self {
        Self { event_file: Some(path.into()), ..self }
    }

    /// Names the closed events that look like a kind in `catalog`.
    pub fn with_catalog(self, catalog: Catalog) -> Self {
        Self { catalog: Some(catalog), ..self }
    }

    /// Judges each series against the others of its group too. The series of a query are in one group if
    /// they agree in these `labels`, which may be none. Those of a channel are in the group that they are
    /// [sent in](crate::Sender::send_in_group).
    pub fn with_peers(self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { peers: Some(labels.into_iter().map(Into::into).collect()), ..self }
    }

    /// Refuses the samples of new series while there are this many. The default is 10,000.
    pub fn with_max_series(self, max_series: usize) -> Self {
        Self { max_series, ..self }
    }

    /// Forgets a series that has had no value for this long, by the samples' own times. The
    /// default is seven days.
    pub fn with_idle(self, idle: Duration) -> Self {
        Self { idle, ..self }
    }

    /// Serves `/metrics` and `/healthz` at `address`, with no authentication. The port stays open
    /// until the process ends.
    pub fn with_listen(self, address: SocketAddr) -> Self {
        Self { listen: Some(address), ..self }
    }

    /// Fires and resolves alerts at an Alertmanager.
    pub fn with_alerting(self, alerting: Alerting) -> Self {
        Self { alerting: Some(alerting), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        Error::require(self.max_series > 0, "max_series", "at least 1")?;
        Error::require_duration("checkpoint_every", self.checkpoint_every)?;
        Error::require_duration("idle", self.idle)?;
        let Some(alerting) = &self.alerting else { return Ok(()) };
        Error::require((0.0..=1.0).contains(&alerting.threshold), "threshold", "from 0 to 1")?;
        Error::require_duration("hold", alerting.hold)
    }
}

/// Which Alertmanager to notify, and when.
#[derive(Debug, Clone)]
#[non_exhaustive]
#[must_use]
pub struct Alerting {
    pub(crate) endpoint: Endpoint,
    pub(crate) threshold: f64,
    pub(crate) hold: Duration,
}

impl Alerting {
    /// Notifies the Alertmanager at `url`.
    ///
    /// # Errors
    ///
    /// If `url` is not an HTTP or HTTPS address. The server is not asked anything yet.
    pub fn new(url: &str) -> Result<Self, Error> {
        Ok(Self { endpoint: Endpoint::new(url)?, threshold: 0.5, hold: Duration::from_secs(120) })
    }

    /// Sets the least alert strength that fires, from 0 to 1. The default is 0.5.
    pub fn with_threshold(self, threshold: f64) -> Self {
        Self { threshold, ..self }
    }

    /// Sets the shortest time that an alert fires for, which is two minutes by default. Keep it
    /// above Alertmanager's `group_wait`.
    pub fn with_hold(self, hold: Duration) -> Self {
        Self { hold, ..self }
    }
}
