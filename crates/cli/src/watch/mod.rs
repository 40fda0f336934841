//! `anomalon watch`: setting up. [`watcher`] is the loop.

mod alarm;
mod args;
mod checkpoint;
mod fleet;
mod inbox;
mod intake;
mod journal;
mod kinds;
mod metrics;
mod order;
mod outlet;
mod poller;
mod stdin;
mod store;
mod tally;
mod watcher;

use std::collections::BTreeMap;
use std::net::TcpListener;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anomalon::{Catalog, Pipeline, Span};
use anomalon_prometheus::{Alertmanager, Endpoint, Server};
use anyhow::{Context, Result};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::terminal::say;
use crate::{catalog, settings};
use alarm::Pager;
use args::AlertArgs;
pub(crate) use args::{HELP, WatchArgs};
use checkpoint::Manifest;
use fleet::Fleet;
use inbox::Inbox;
use journal::Journal;
use kinds::Kinds;
use outlet::Outlet;
use poller::Poller;
use store::Store;
use tally::Tally;
use watcher::Watcher;

/// The rows that may wait to be judged. Of Prometheus' pages, one may.
const WAITING_ROWS: usize = 1024;

pub(crate) fn run(args: &WatchArgs) -> Result<ExitCode> {
    let is_stopped = stop_on_signals()?;
    let pipeline = Pipeline::new(&settings::resolve(&args.method)?)?;
    let given = args.catalog.as_deref().map(catalog::read).transpose()?;
    let store = args.state.as_deref().map(Store::open).transpose()?;
    let source = match &args.prometheus.query {
        Some(query) => format!("the query {query:?} every {} s", args.prometheus.step),
        None => "standard input".to_owned(),
    };
    let loaded = store.as_ref().map(|store| store.load(&pipeline, &source)).transpose()?.flatten();
    let (manifest, mut series) = loaded.unwrap_or_else(|| (Manifest::fresh(), BTreeMap::new()));
    if !series.is_empty() {
        say("note", format_args!("going on from the checkpoint, with {} series", series.len()));
    }

    let kinds =
        Kinds { given, learned: Catalog::from_toml(&manifest.kinds).context("the learned kinds")? };
    let journal =
        args.out.as_deref().map(|path| Journal::open(path, manifest.journal)).transpose()?;
    let server = args.listen.map(serve).transpose()?;
    let tally = Tally::default();
    let pager = pager(&args.alerts, &tally)?;
    if let Some(pager) = &pager {
        series
            .iter_mut()
            .for_each(|(name, own)| own.kept.alarm.resume(pager, name, &own.kept.labels));
    }
    let inbox = match &args.prometheus.prometheus {
        Some(url) => {
            let poller = Poller::new(url, &args.prometheus, manifest.cursor.step_done)?;
            Inbox::fed_by(1, move |inbox| poller.run(inbox))
        }
        None => {
            let mut options = args.columns.options(&args.reading);
            options.columns.by.clone_from(&args.by);
            Inbox::fed_by(WAITING_ROWS, move |inbox| stdin::read(options, inbox))
        }
    };
    let fleet = Fleet {
        pipeline,
        series,
        roll: manifest.roll,
        most_series: args.max_series as usize,
        idle: Span::from_nanos(args.idle.as_nanos() as i128),
        outlet: Outlet::new(args.format, journal, kinds),
        keeps_alarms: pager.is_some() || server.is_some() || store.is_some(),
        pager,
        tally,
    };
    let events = Watcher::new(args, fleet, (source, manifest.cursor), store, server)
        .run(inbox, &is_stopped)?;
    Ok(ExitCode::from(u8::from(args.fail_on_anomaly && events > 0)))
}

/// The first signal asks for a clean stop. A second ends the process at once.
fn stop_on_signals() -> Result<Arc<AtomicBool>> {
    let is_stopped = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, is_stopped.clone())?;
        signal_hook::flag::register(signal, is_stopped.clone())?;
    }
    // With a handler, passing the limit on a file's size is an error that can be reported.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    Ok(is_stopped)
}

fn serve(address: std::net::SocketAddr) -> Result<Server> {
    let server = TcpListener::bind(address).and_then(Server::start);
    let server = server.with_context(|| format!("cannot listen on {address}"))?;
    say("note", format_args!("serving http://{}/metrics", server.address()));
    Ok(server)
}

fn pager(args: &AlertArgs, tally: &Tally) -> Result<Option<Pager>> {
    let Some(url) = &args.alertmanager else { return Ok(None) };
    let (failures, mut is_down) = (tally.failed_notifications.clone(), false);
    let tell = move |outcome: Result<(), anomalon_prometheus::Error>| {
        failures.fetch_add(outcome.is_err().into(), Ordering::Relaxed);
        match (std::mem::replace(&mut is_down, outcome.is_err()), outcome) {
            (false, Err(error)) => {
                say("warning", format_args!("cannot send alerts to {error}; trying again"))
            }
            (true, Ok(())) => say("note", "Alertmanager is back"),
            _ => {}
        }
    };
    let alertmanager =
        Alertmanager::start(Endpoint::new(url).context("--alertmanager")?, args.hold, tell);
    Ok(Some(Pager { alertmanager, threshold: args.threshold }))
}
