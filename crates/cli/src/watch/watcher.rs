//! The loop: take what has come, and from time to time write a checkpoint and the metrics page.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use anomalon_prometheus::Server;
use anyhow::{Result, bail, ensure};

use super::WatchArgs;
use super::checkpoint::Manifest;
use super::fleet::Fleet;
use super::inbox::{Inbox, Message};
use super::intake::Cursor;
use super::journal::Journal;
use super::metrics;
use super::store::Store;
use super::tally::Refusal;
use crate::terminal::say;

/// How often a signal is looked for, and at most how often the page is made.
const TICK: Duration = Duration::from_millis(100);
/// After a signal, rows that have been read already are still taken for this long.
const DRAIN: Duration = Duration::from_secs(1);
/// A chore waits at least this many times as long as it took, so that samples come first.
const REST: u32 = 10;

/// Work that is done now and then, and only if something has happened since.
struct Chore {
    every: Duration,
    due: Instant,
    is_wanted: bool,
}

impl Chore {
    fn start(&self) -> Option<Instant> {
        Some(Instant::now()).filter(|&now| self.is_wanted && now >= self.due)
    }

    fn done(&mut self, started: Instant) {
        (self.due, self.is_wanted) =
            (Instant::now() + self.every.max(REST * started.elapsed()), false);
    }
}

pub(super) struct Watcher<'a> {
    args: &'a WatchArgs,
    fleet: Fleet,
    source: String,
    cursor: Cursor,
    store: Option<Store>,
    server: Option<Server>,
    saving: Chore,
    showing: Chore,
    /// What is wrong just now with Prometheus, and with the state folder.
    outage: Option<String>,
    unsaved: Option<String>,
}

impl<'a> Watcher<'a> {
    pub(super) fn new(
        args: &'a WatchArgs,
        fleet: Fleet,
        (source, cursor): (String, Cursor),
        store: Option<Store>,
        server: Option<Server>,
    ) -> Self {
        let (now, every) = (Instant::now(), args.checkpoint_every);
        Self {
            args,
            fleet,
            source,
            cursor,
            store,
            server,
            saving: Chore { every, due: now + every, is_wanted: false },
            showing: Chore { every: TICK, due: now, is_wanted: true },
            outage: None,
            unsaved: None,
        }
    }

    /// Runs until the input ends or a signal comes, and returns how many events were opened.
    ///
    /// If an event cannot be written it stops with no new checkpoint, so that the event comes again.
    pub(super) fn run(mut self, inbox: Inbox, is_stopped: &AtomicBool) -> Result<u64> {
        let mut deadline: Option<Instant> = None;
        let ended = loop {
            if is_stopped.load(Ordering::Relaxed)
                && *deadline.get_or_insert_with(|| Instant::now() + DRAIN) < Instant::now()
            {
                break Ok(());
            }
            match inbox.messages.recv_timeout(TICK) {
                Ok(message) => self.take(message)?,
                Err(RecvTimeoutError::Timeout) if deadline.is_none() => {
                    self.showing.is_wanted = true
                }
                Err(RecvTimeoutError::Timeout) => break Ok(()),
                Err(RecvTimeoutError::Disconnected) => break inbox.end(),
            }
            if self.fleet.outlet.is_closed && self.fleet.outlet.journal.is_none() {
                return Ok(self.fleet.tally.events);
            }
            self.do_chores();
        };
        // The end of the input is not the end of the trouble, so alerts are left to lapse.
        let pager = self.fleet.pager.take();
        let closed = if self.store.is_some() {
            self.save()
        } else {
            self.finish_all(ended.is_ok() && deadline.is_none())
        };
        pager.into_iter().for_each(|pager| pager.alertmanager.finish());
        ended.and(closed)?;
        self.fleet.tally.sum_up();
        Ok(self.fleet.tally.events)
    }

    fn take(&mut self, message: Message) -> Result<()> {
        (self.saving.is_wanted, self.showing.is_wanted) = (true, true);
        match message {
            Message::Row(header, sample) => {
                ensure!(
                    self.store.is_none() || sample.at.time.is_some(),
                    "--state needs a column of times, to tell new samples from replayed ones; name it with --time"
                );
                self.cursor.row(&mut self.fleet, &header, sample)?;
            }
            Message::BadRow(why) => self
                .fleet
                .tally
                .refuse(Refusal::Unreadable, format_args!("{why}; the line was left out")),
            Message::Page { start, steps, series } => {
                self.outage.take().inspect(|_| say("note", "Prometheus is back"));
                let options = &self.args.prometheus;
                let (step, delay) = (i64::from(options.step), options.delay.as_secs() as i64);
                let times = (0..steps as i64).map(|place| start + place * step);
                self.cursor.page(&mut self.fleet, times, (step, delay), series)?;
            }
            Message::Outage(why) => {
                self.fleet.tally.failed_queries += 1;
                let trouble = format!("cannot query {why}");
                if self.outage.as_ref() != Some(&trouble) {
                    say("warning", format_args!("{trouble}; trying again"));
                }
                self.outage = Some(trouble);
            }
        }
        Ok(())
    }

    fn do_chores(&mut self) {
        if self.store.is_some()
            && let Some(started) = self.saving.start()
        {
            let trouble = self.save().err().map(|error| format!("{error:#}"));
            if trouble != self.unsaved {
                trouble.iter().for_each(|trouble| say("warning", trouble));
            }
            self.fleet.tally.failed_checkpoints += u64::from(trouble.is_some());
            self.saving.done(started);
            (self.saving.is_wanted, self.unsaved) = (trouble.is_some(), trouble);
        }
        if let Some(server) = &self.server
            && let Some(started) = self.showing.start()
        {
            server.show(
                metrics::page(&self.fleet),
                self.outage.clone().or_else(|| self.unsaved.clone()),
            );
            self.showing.done(started);
        }
    }

    fn save(&self) -> Result<()> {
        let Some(store) = &self.store else { return Ok(()) };
        let Fleet { series, roll, outlet, .. } = &self.fleet;
        let manifest = Manifest {
            source: self.source.clone(),
            cursor: self.cursor.clone(),
            roll: roll.clone(),
            journal: outlet.journal.as_ref().map(Journal::commit).transpose()?.unwrap_or_default(),
            kinds: outlet.kinds.learned.to_toml(),
            series: series.len(),
        };
        store.save(&manifest, series.values())
    }

    /// Closes every event. If the input `has_ended` and no series was long enough, that is an error.
    fn finish_all(&mut self, has_ended: bool) -> Result<()> {
        let names: Vec<String> = self.fleet.series.keys().cloned().collect();
        let mut failures = Vec::new();
        for name in &names {
            failures.extend(self.fleet.finish(name)?.map(|error| format!("{name}: {error}")));
        }
        match failures.first() {
            Some(first) if has_ended && failures.len() == names.len() => bail!("{first}"),
            Some(first) => say(
                "warning",
                format_args!("{} series not searched, the first being {first}", failures.len()),
            ),
            None => {}
        }
        Ok(())
    }
}
