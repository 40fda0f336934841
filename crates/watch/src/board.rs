//! `/metrics` and `/healthz`, to which each watcher of a process gives its part.

use std::collections::BTreeMap;
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Mutex, PoisonError};

use anomalon_prometheus::{Page, Server};

use crate::error::Error;
use crate::observer::Observer;

/// A watcher's metrics, and a line on each thing that is wrong with it.
type Part = (Page, Vec<String>);

#[derive(Debug, Clone)]
pub(crate) struct Board {
    server: Arc<Server>,
    /// By the name of the query, which is empty if there is only one.
    parts: Arc<Mutex<BTreeMap<String, Part>>>,
}

impl Board {
    pub(crate) fn serve(address: SocketAddr, observer: &mut dyn Observer) -> Result<Self, Error> {
        let server = TcpListener::bind(address).and_then(Server::start);
        let server = server.map_err(|cause| Error::Listen { address, cause })?;
        observer.note(&format!("serving http://{}/metrics", server.address()));
        Ok(Self { server: Arc::new(server), parts: Arc::default() })
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.server.address()
    }

    /// Shows `part` for the query called `name`, or nothing more of it.
    pub(crate) fn show(&self, name: &str, part: Option<Part>) {
        let mut parts = self.parts.lock().unwrap_or_else(PoisonError::into_inner);
        match part {
            Some(part) => parts.insert(name.to_owned(), part),
            None => parts.remove(name),
        };
        let (mut page, mut lines) = (Page::default(), Vec::new());
        for (name, (own, troubles)) in parts.iter() {
            page.merge(own);
            let prefix = if name.is_empty() { String::new() } else { format!("{name}: ") };
            lines.extend(troubles.iter().map(|own| format!("{prefix}{own}")));
        }
        self.server.show(page, (!lines.is_empty()).then(|| lines.join("\n")));
    }
}
