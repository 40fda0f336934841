//! How the server of a process reaches each watcher.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anomalon_prometheus::Page;
use axum::body::Bytes;

use crate::fleet::Fleet;

/// How long a request waits for a watcher that is busy.
const PATIENCE: Duration = Duration::from_secs(30);

/// Something to do on a watcher's thread, between two samples.
pub(crate) type Errand = Box<dyn FnOnce(&mut Fleet<'_>) + Send>;

/// What there is of one watcher.
#[derive(Debug, Default)]
struct Part {
    metrics: Page,
    /// A line on each thing that is wrong with it.
    troubles: Vec<String>,
    errands: Option<Sender<Errand>>,
}

#[derive(Debug, Default)]
pub(crate) struct Watchers {
    /// By the name of the query. That is empty if there is only one.
    parts: Mutex<BTreeMap<String, Part>>,
    /// The metrics of them all, which every scrape shares.
    page: Mutex<Bytes>,
}

impl Watchers {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Part>> {
        self.parts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn page(&self) -> MutexGuard<'_, Bytes> {
        self.page.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The errands for the watcher of the query called `name`. Until they are taken, it counts as starting.
    pub(crate) fn join(&self, name: &str) -> Receiver<Errand> {
        let (sender, errands) = mpsc::channel();
        self.lock().entry(name.to_owned()).or_default().errands = Some(sender);
        errands
    }

    /// Shows these `metrics` and `troubles` for the query called `name`.
    pub(crate) fn show(&self, name: &str, (metrics, troubles): (Page, Vec<String>)) {
        let mut parts = self.lock();
        let part = parts.entry(name.to_owned()).or_default();
        (part.metrics, part.troubles) = (metrics, troubles);
        drop(parts);
        self.refresh();
    }

    /// Shows nothing more of the query called `name`.
    pub(crate) fn remove(&self, name: &str) {
        self.lock().remove(name);
        self.refresh();
    }

    fn refresh(&self) {
        let (mut page, parts) = (Page::default(), self.lock());
        parts.values().for_each(|part| page.merge(&part.metrics));
        *self.page() = page.into_text().into();
    }

    pub(super) fn troubles(&self) -> Vec<String> {
        let line = |name: &str, why: &String| {
            if name.is_empty() { why.clone() } else { format!("{name}: {why}") }
        };
        self.lock()
            .iter()
            .flat_map(|(name, part)| part.troubles.iter().map(move |why| line(name, why)))
            .collect()
    }

    /// The answers of the watchers to `question`, and whether all gave one. One that is starting again does not.
    pub(super) fn ask<T: Send + 'static>(
        &self,
        question: impl Fn(&mut Fleet<'_>) -> T + Clone + Send + 'static,
    ) -> (Vec<T>, bool) {
        let send = |errands: &Sender<Errand>| {
            let ((sender, answer), question) = (mpsc::channel(), question.clone());
            // If the watcher has gone the errand is dropped, which ends the wait for it.
            let _ = errands.send(Box::new(move |fleet| _ = sender.send(question(fleet))));
            answer
        };
        let awaited: Vec<_> =
            self.lock().values().filter_map(|own| own.errands.as_ref()).map(send).collect();
        let end = Instant::now() + PATIENCE;
        let answers: Vec<T> = awaited
            .iter()
            .filter_map(|own| own.recv_timeout(end.saturating_duration_since(Instant::now())).ok())
            .collect();
        let is_whole = !answers.is_empty() && answers.len() == awaited.len();
        (answers, is_whole)
    }
}
