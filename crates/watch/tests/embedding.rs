//! A watcher inside another program, through the public interface alone.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use anomalon_watch::anomalon::{Clock, Config, Event, Header, Mark, Pipeline, Status, Time};
use anomalon_watch::{
    Alerting, BoxError, Counts, Error, Observer, Options, Query, Sender, Source, Watcher,
};

#[derive(Default)]
struct Log {
    events: Vec<Event>,
    notes: Vec<String>,
    warnings: Vec<String>,
    is_full: bool,
}

impl Observer for Log {
    fn event(&mut self, event: &Event, _clock: Clock) -> Result<(), BoxError> {
        if self.is_full {
            return Err("the log is full".into());
        }
        self.events.push(event.clone());
        Ok(())
    }

    fn note(&mut self, message: &str) {
        self.notes.push(message.to_owned());
    }

    fn warning(&mut self, message: &str) {
        self.warnings.push(message.to_owned());
    }
}

fn pipeline() -> Pipeline {
    Pipeline::new(&Config::default()).unwrap()
}

fn header() -> Arc<Header> {
    Arc::new(Header::new("web", ["load"], Clock::Utc))
}

/// Sends these `hours`, numbering the rows from 0. There is a spike in hour 650.
fn send(sender: &Sender, hours: Range<i64>) -> Result<(), Error> {
    let header = header();
    hours.enumerate().try_for_each(|(row, hour)| {
        let load = if hour == 650 { 90.0 } else { (hour as f64).powi(2).sin() };
        sender.send(&header, Mark::new(row as u64, Some(Time::from_seconds(3600 * hour))), &[load])
    })
}

/// Runs a watcher on a thread of its own, while `feed` has its sender.
fn watch(
    options: &Options,
    log: &mut Log,
    feed: impl FnOnce(Sender) + Send,
) -> Result<Counts, Error> {
    let (sender, source) = Source::channel("the test");
    let watcher = Watcher::open(pipeline(), source, options.clone(), log)?;
    std::thread::scope(|scope| {
        let running = scope.spawn(|| watcher.run(&AtomicBool::new(false)));
        let _ = scope.spawn(|| feed(sender)).join();
        running.join().unwrap()
    })
}

#[test]
fn a_second_watcher_closes_the_event_that_the_first_opened() {
    let folder = tempfile::tempdir().unwrap();
    let (options, mut log) = (Options::default().with_state(folder.path()), Log::default());
    let first = watch(&options, &mut log, |sender| send(&sender, 0..660).unwrap()).unwrap();
    assert_eq!((first.samples_taken(), first.events_opened()), (660, 1));
    let second = watch(&options, &mut log, |sender| send(&sender, 600..1000).unwrap()).unwrap();
    assert_eq!((second.samples_taken(), second.samples_replayed()), (340, 60));
    let [opened, closed] = &log.events[..] else { panic!("{:?}", log.events) };
    assert_eq!((&closed.id, closed.status, closed.start.row), (&opened.id, Status::Closed, 650));
    assert!(log.notes.contains(&"going on from the checkpoint, with 1 series".to_owned()));
}

#[test]
fn a_row_that_does_not_fit_is_counted_and_its_series_goes_on() {
    let mut log = Log::default();
    let counts = watch(&Options::default(), &mut log, |sender| {
        send(&sender, 0..640).unwrap();
        let time = Some(Time::from_seconds(3600 * 640));
        sender.send(&header(), Mark::new(640, time), &[1.0, 2.0]).unwrap();
        sender.send(&header(), Mark::new(641, None), &[1.0]).unwrap();
        send(&sender, 640..700).unwrap();
    });
    let counts = counts.unwrap();
    assert_eq!((counts.samples_taken(), counts.samples_refused()), (700, 2));
    assert!(log.warnings[0].starts_with("web: row 640 has 2 values"), "{:?}", log.warnings);
    assert_eq!(log.notes.iter().filter(|note| note.contains("learned from")).count(), 1);
}

#[test]
fn a_source_that_fails_or_panics_is_an_error_after_a_checkpoint() {
    let endings: [fn(Sender); 2] = [|sender| sender.fail("the broker is down"), |_sender| panic!()];
    for end in endings {
        let folder = tempfile::tempdir().unwrap();
        let (options, mut log) = (Options::default().with_state(folder.path()), Log::default());
        let outcome = watch(&options, &mut log, |sender| {
            send(&sender, 0..100).unwrap();
            end(sender);
        });
        assert!(matches!(outcome, Err(Error::Source(_))), "{outcome:?}");
        let counts = watch(&options, &mut log, |sender| send(&sender, 0..100).unwrap()).unwrap();
        assert_eq!(counts.samples_replayed(), 100);
    }
}

#[test]
fn an_event_that_the_observer_refuses_comes_again() {
    let folder = tempfile::tempdir().unwrap();
    let options = Options::default().with_state(folder.path());
    let mut log = Log { is_full: true, ..Log::default() };
    let mut sent = Ok(());
    let outcome = watch(&options, &mut log, |sender| sent = send(&sender, 0..5000));
    assert_eq!(outcome.unwrap_err().to_string(), "the log is full");
    assert!(matches!(sent, Err(Error::Stopped)));
    log.is_full = false;
    watch(&options, &mut log, |sender| send(&sender, 0..700).unwrap()).unwrap();
    assert_eq!(log.events[0].alert.row, 650);
}

#[test]
fn the_stop_flag_ends_a_run_and_frees_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let open = |source| {
        Watcher::open(pipeline(), source, Options::default().with_state(folder.path()), Vec::new())
    };
    let (sender, source) = Source::channel("the test");
    let watcher = open(source).unwrap();
    assert!(matches!(open(Source::channel("another").1), Err(Error::StateLocked(_))));
    send(&sender, 0..10).unwrap();
    assert_eq!(watcher.run(&AtomicBool::new(true)).unwrap().samples_taken(), 10);
    assert!(open(Source::channel("another").1).is_ok());
}

#[test]
fn impossible_options_are_named() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", server.local_addr().unwrap());
    let (query, options) = (|| Query::new(&url, "up").unwrap(), Options::default);
    let alerting = Alerting::new(&url).unwrap().with_threshold(f64::NAN);
    for (query, options, wanted) in [
        (query().with_step(Duration::ZERO), options(), "step"),
        (query().with_step(Duration::from_millis(1500)), options(), "step"),
        (query().with_history(Duration::MAX), options(), "history"),
        (query(), options().with_checkpoint_every(Duration::MAX), "checkpoint_every"),
        (query(), options().with_max_series(0), "max_series"),
        (query(), options().with_alerting(alerting), "threshold"),
    ] {
        let opened = Watcher::open(pipeline(), Source::prometheus(query), options, Vec::new());
        assert!(matches!(opened, Err(Error::InvalidOption { name, .. }) if name == wanted));
    }
}
