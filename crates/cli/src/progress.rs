//! A progress bar on standard error, if that is a terminal and the work turns out long.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const PATIENCE: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);
const TEMPLATE: &str = "{spinner} {msg:10} [{wide_bar}] {percent:>3}%  {elapsed}";

/// The work done in the present stage. It is cheap to add to from any thread.
#[derive(Debug, Clone, Default)]
pub(crate) struct Done(Arc<AtomicU64>);

impl Done {
    pub(crate) fn add(&self, work: u64) {
        self.0.fetch_add(work, Ordering::Relaxed);
    }

    pub(crate) fn set(&self, work: u64) {
        self.0.store(work, Ordering::Relaxed);
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

/// The bar is wiped when this is dropped.
pub(crate) struct Progress {
    stages: Option<Sender<(&'static str, u64, Done)>>,
    painter: Option<JoinHandle<()>>,
}

impl Progress {
    pub(crate) fn start() -> Self {
        let (stages, received) = mpsc::channel::<(&'static str, u64, Done)>();
        let paint = move || {
            let style = ProgressStyle::with_template(TEMPLATE).expect("the template is sound");
            let bar = ProgressBar::hidden().with_style(style.progress_chars("=> "));
            let (mut done, mut is_shown) = (Done::default(), false);
            loop {
                match received.recv_timeout(TICK) {
                    Ok((name, whole, counter)) => {
                        bar.set_message(name);
                        bar.set_length(whole);
                        done = counter;
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return bar.finish_and_clear(),
                }
                if !is_shown && bar.elapsed() > PATIENCE {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    is_shown = true;
                }
                bar.set_position(done.get());
                bar.tick();
            }
        };
        Self { stages: Some(stages), painter: thread::Builder::new().spawn(paint).ok() }
    }

    /// Begins a stage, which is over when `done` reaches `whole`.
    pub(crate) fn stage(&self, name: &'static str, whole: u64, done: &Done) {
        let _ = self.stages.as_ref().map(|stages| stages.send((name, whole, done.clone())));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.stages = None;
        let _ = self.painter.take().map(JoinHandle::join);
    }
}
