//! The server of a process, and how it reaches each watcher.

use std::collections::BTreeMap;
use std::net::{SocketAddr, TcpListener};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anomalon_prometheus::{Page, Server};

use super::guard::Site;
use super::routes::Routes;
use crate::error::Error;
use crate::fleet::Fleet;
use crate::observer::Observer;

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

/// The watchers, by the name of the query. That is empty if there is only one.
#[derive(Debug, Clone, Default)]
pub(super) struct Watchers(Arc<Mutex<BTreeMap<String, Part>>>);

impl Watchers {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<String, Part>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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

#[derive(Debug, Clone)]
pub(crate) struct Board {
    server: Arc<Server>,
    watchers: Watchers,
    /// The address of the live page, with no slash at its end.
    pub link: String,
}

impl Board {
    pub(crate) fn serve(
        address: SocketAddr,
        site: Site,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let watchers = Watchers::default();
        let routes = Routes {
            watchers: watchers.clone(),
            site: site.clone(),
            is_loopback: address.ip().to_canonical().is_loopback(),
        };
        let gate = routes.clone();
        let server = TcpListener::bind(address).and_then(|listener| {
            let screen = move |request: &_| gate.screen(request);
            Server::start_screened(listener, screen, move |request| routes.answer(&request))
        });
        let server = server.map_err(|cause| Error::Listen { address, cause })?;
        let link = site.link(server.address());
        observer.note(&format!(
            "serving http://{}/metrics, and the live page at {link}/",
            server.address()
        ));
        Ok(Self { server: Arc::new(server), watchers, link })
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.server.address()
    }

    /// The errands for the watcher of the query called `name`. Until they are taken, it counts as starting.
    pub(crate) fn join(&self, name: &str) -> Receiver<Errand> {
        let (sender, errands) = mpsc::channel();
        self.watchers.lock().entry(name.to_owned()).or_default().errands = Some(sender);
        errands
    }

    /// Shows these `metrics` and `troubles` for the query called `name`.
    pub(crate) fn show(&self, name: &str, (metrics, troubles): (Page, Vec<String>)) {
        let mut parts = self.watchers.lock();
        let part = parts.entry(name.to_owned()).or_default();
        (part.metrics, part.troubles) = (metrics, troubles);
        drop(parts);
        self.refresh();
    }

    /// Shows nothing more of the query called `name`.
    pub(crate) fn remove(&self, name: &str) {
        self.watchers.lock().remove(name);
        self.refresh();
    }

    fn refresh(&self) {
        let troubles = self.watchers.troubles();
        let (mut page, parts) = (Page::default(), self.watchers.lock());
        parts.values().for_each(|own| page.merge(&own.metrics));
        self.server.show(page, (!troubles.is_empty()).then(|| troubles.join("\n")));
    }
}
