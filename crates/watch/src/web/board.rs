//! The server of a process.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;

use axum::Router;

use super::guard::Site;
use super::routes::Routes;
use super::watchers::Watchers;
use crate::error::Error;
use crate::observer::Observer;

/// The requests that wait for a watcher at once.
const MOST_AT_ONCE: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct Board {
    pub address: SocketAddr,
    pub watchers: Arc<Watchers>,
    /// The address of the live page, with no slash at its end.
    pub link: String,
}

impl Board {
    /// Serves at `address` from a thread of its own, until the process ends.
    pub(crate) fn serve(
        address: SocketAddr,
        site: Site,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let (watchers, is_loopback) =
            (Arc::<Watchers>::default(), address.ip().to_canonical().is_loopback());
        let routes = Routes { watchers: watchers.clone(), site: site.clone(), is_loopback };
        let address =
            start(address, routes.router()).map_err(|cause| Error::Listen { address, cause })?;
        let link = site.link(address);
        observer.note(&format!("serving http://{address}/metrics, and the live page at {link}/"));
        Ok(Self { address, watchers, link })
    }
}

/// Returns where it listens.
fn start(address: SocketAddr, router: Router) -> io::Result<SocketAddr> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .max_blocking_threads(MOST_AT_ONCE)
        .enable_all()
        .build()?;
    let listener = TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    let address = listener.local_addr()?;
    std::thread::spawn(move || runtime.block_on(async { axum::serve(listener, router).await }));
    Ok(address)
}
