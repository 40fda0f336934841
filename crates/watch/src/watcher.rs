//! The loop: take what has come, and from time to time write a checkpoint and the metrics page.

use std::fmt;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use anomalon::Pipeline;

use crate::board::Board;
use crate::checkpoint::folder::StateFolder;
use crate::checkpoint::format::{RELEASE, write_manifest, write_series};
use crate::checkpoint::record::{GroupsRecord, Manifest};
use crate::counts::Counts;
use crate::error::Error;
use crate::fleet::Fleet;
use crate::intake::Intake;
use crate::metrics::{self, ALERTMANAGER_FAILING, CHECKPOINT_FAILING};
use crate::observer::Observer;
use crate::options::{Options, Shared};
use crate::output::{EventFile, EventOutput, Journal, Kinds};
use crate::restore::{Restored, restore};
use crate::schedule::Schedule;
use crate::source::{Consumer, Message, Source};

/// How often the stop flag is looked at, and at most how often the metrics page is made.
const TICK: Duration = Duration::from_millis(100);
/// After a request to stop, the samples that are already waiting are still taken for this long.
const DRAIN: Duration = Duration::from_secs(1);

/// Runs a pipeline on every series of a [`Source`]. The lifetime is that of its [`Observer`].
pub struct Watcher<'a> {
    queue: Consumer,
    intake: Intake,
    fleet: Fleet<'a>,
    folder: Option<StateFolder>,
    board: Option<Board>,
    /// That of its query, if it is one of several.
    name: Option<String>,
    checkpoints: Schedule,
    page_updates: Schedule,
    /// Why the last checkpoint could not be written.
    checkpoint_failure: Option<String>,
}

impl<'a> Watcher<'a> {
    /// Locks the state folder, restores its series, opens the event file and the port, and starts
    /// the source. No sample is judged until [`run`](Self::run).
    ///
    /// Series are restored on rayon's current thread pool.
    ///
    /// # Errors
    ///
    /// If an option is impossible, if a file or the port cannot be used, or if the checkpoint is
    /// damaged or cannot be reconciled with `pipeline` and `source`.
    pub fn open(
        pipeline: Pipeline,
        source: Source,
        mut options: Options,
        mut observer: impl Observer + Send + 'a,
    ) -> Result<Self, Error> {
        options.check()?;
        source.check()?;
        let mut folder = options.state.as_deref().map(StateFolder::open).transpose()?;
        let Restored { manifest, series, kinds, groups } =
            restore(folder.as_mut(), &pipeline, source.to_record(), &mut observer)?;
        let Shared { name, file, board } = std::mem::take(&mut options.shared);
        let file = options.event_file.as_deref().map(EventFile::open).transpose()?.or(file);
        let journal = file
            .map(|own| Journal::open(own, name.as_deref(), manifest.journal, &mut observer))
            .transpose()?;
        let board =
            options.listen.map(|own| Board::serve(own, &mut observer)).transpose()?.or(board);
        let kinds = Kinds { given: options.catalog.take(), learned: kinds };
        let output = EventOutput { observer: Box::new(observer), journal, kinds };
        let fleet = Fleet::new(pipeline, &options, series, groups, manifest.fleet, output);
        let (intake, queue) = Intake::start(source, manifest.source, &fleet, options.state);
        Ok(Self {
            queue,
            intake,
            fleet,
            folder,
            board,
            name,
            checkpoints: Schedule::after(options.checkpoint_every),
            page_updates: Schedule::after(TICK),
            checkpoint_failure: None,
        })
    }

    /// Where `/metrics` and `/healthz` are served, which is useful if port 0 was asked for.
    pub fn address(&self) -> Option<SocketAddr> {
        self.board.as_ref().map(Board::address)
    }

    /// Judges samples until the source ends or `stop` is set. It then writes a checkpoint, or closes
    /// every open event if it has no state folder. Alerts that are firing are left to lapse, or to
    /// be taken up by the next start.
    ///
    /// # Errors
    ///
    /// If the source fails, a sample or a reworded query cannot be reconciled with the state, or
    /// the last checkpoint cannot be written. If an event cannot be written, it stops with no new
    /// checkpoint, so that the event comes again after a restart.
    pub fn run(mut self, stop: &AtomicBool) -> Result<Counts, Error> {
        self.page_updates.run_next();
        let mut deadline: Option<Instant> = None;
        let source_outcome = loop {
            if stop.load(Ordering::Relaxed)
                && *deadline.get_or_insert_with(|| Instant::now() + DRAIN) < Instant::now()
            {
                break Ok(());
            }
            match self.queue.receive(TICK) {
                Ok(message) => self.take(message)?,
                Err(RecvTimeoutError::Timeout) if deadline.is_none() => {
                    self.page_updates.mark_changed();
                }
                Err(RecvTimeoutError::Timeout) => break Ok(()),
                Err(RecvTimeoutError::Disconnected) => break self.queue.outcome(),
            }
            if self.fleet.output.is_closed() {
                return Ok(self.fleet.counts);
            }
            self.do_periodic_work();
        };
        // The end of the input is not the end of an anomaly, so closing events resolves no alert.
        let notifier = self.fleet.notifier.take();
        let closed = if self.folder.is_some() {
            self.save()
        } else {
            self.finish_all(source_outcome.is_ok() && deadline.is_none())
        };
        let Fleet { mut counts, mut output, .. } = self.fleet;
        if let Some(notifier) = notifier {
            counts.failed_notifications += notifier.finish(&mut *output.observer);
        }
        source_outcome.and(closed)?;
        output.observer.note(&counts.summary());
        Ok(counts)
    }

    fn take(&mut self, message: Message) -> Result<(), Error> {
        self.checkpoints.mark_changed();
        self.page_updates.mark_changed();
        if matches!(message, Message::Reworded(_)) {
            // Where the history starts depends on the clock. Storing that now lets a restart read
            // the same samples, and so recognise the events that it has written already.
            self.checkpoints.run_next();
        }
        self.intake.take(&mut self.fleet, message)
    }

    fn do_periodic_work(&mut self) {
        if let Some(notifier) = &mut self.fleet.notifier {
            self.fleet.counts.failed_notifications +=
                notifier.report(&mut *self.fleet.output.observer);
        }
        if self.folder.is_some()
            && let Some(started) = self.checkpoints.start()
        {
            let failure = self.save().err().map(|error| error.to_string());
            self.checkpoints.finish(started);
            if let Some(message) = &failure {
                if failure != self.checkpoint_failure {
                    self.fleet.output.observer.warning(message);
                }
                self.fleet.counts.failed_checkpoints += 1;
                self.checkpoints.mark_changed();
            }
            self.checkpoint_failure = failure;
        }
        if let Some(board) = &self.board
            && let Some(started) = self.page_updates.start()
        {
            let query = self.intake.trouble().map(|(trouble, why)| (trouble.name(), why.clone()));
            let state = self.checkpoint_failure.clone().map(|why| (CHECKPOINT_FAILING, why));
            let posts = self
                .fleet
                .notifier
                .iter()
                .flat_map(|own| own.failures())
                .map(|why| (ALERTMANAGER_FAILING, why));
            let (names, troubles): (Vec<_>, _) =
                query.into_iter().chain(state).chain(posts).unzip();
            let name = self.name.as_deref();
            board.show(
                name.unwrap_or_default(),
                Some((metrics::page(&self.fleet, name, &names), troubles)),
            );
            self.page_updates.finish(started);
        }
    }

    fn save(&mut self) -> Result<(), Error> {
        let Some(folder) = &mut self.folder else { return Ok(()) };
        let journal = self.fleet.output.journal.as_ref().map(Journal::commit).transpose()?;
        let mut manifest = Manifest {
            release: RELEASE.to_owned(),
            series: self.fleet.series.len() as u64,
            source: self.intake.to_record(),
            fleet: self.fleet.to_record(),
            groups: GroupsRecord::default(),
            journal: journal.unwrap_or_default(),
            kinds: Some(self.fleet.output.kinds.learned.to_toml()),
        };
        folder.save(&mut *self.fleet.output.observer, |out| {
            manifest.groups = self.fleet.groups.to_record()?;
            write_manifest(out, &manifest)?;
            for series in self.fleet.series.values() {
                write_series(out, &series.to_record(), &series.stream.snapshot()?)?;
            }
            Ok(())
        })
    }

    /// Closes every event. If the input `has_ended` and no series was long enough, that is an error.
    fn finish_all(&mut self, has_ended: bool) -> Result<(), Error> {
        let names: Vec<String> = self.fleet.series.keys().cloned().collect();
        let mut failures = Vec::new();
        for name in &names {
            failures.extend(self.fleet.finish(name)?.map(|cause| (name, cause)));
        }
        let count = failures.len();
        match failures.into_iter().next() {
            Some((name, cause)) if has_ended && count == names.len() => {
                return Err(Error::NothingSearched { series: name.clone(), cause: cause.into() });
            }
            Some((name, cause)) => {
                let message =
                    format!("{count} series not searched, the first being {name}: {cause}");
                self.fleet.output.observer.warning(&message);
            }
            None => {}
        }
        Ok(())
    }
}

impl fmt::Debug for Watcher<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watcher")
            .field("series", &self.fleet.series.len())
            .field("counts", &self.fleet.counts)
            .finish_non_exhaustive()
    }
}
