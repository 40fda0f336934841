//! A running `anomalon watch`, and waiting for things to happen.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

/// A process that is killed when this is dropped, and all that it has written so far.
pub(crate) struct Process {
    pub child: Child,
    out: Arc<Mutex<String>>,
    err: Arc<Mutex<String>>,
    readers: Vec<std::thread::JoinHandle<()>>,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let piped = Stdio::piped;
        let mut child = command.stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap();
        let (out, err) = (Arc::<Mutex<String>>::default(), Arc::<Mutex<String>>::default());
        let gather = |pipe: Box<dyn Read + Send>, text: Arc<Mutex<String>>| {
            let lines = BufReader::new(pipe).lines().map_while(Result::ok);
            std::thread::spawn(move || {
                lines.for_each(|line| *text.lock().unwrap() += &(line + "\n"))
            })
        };
        let readers = vec![
            gather(Box::new(child.stdout.take().unwrap()), out.clone()),
            gather(Box::new(child.stderr.take().unwrap()), err.clone()),
        ];
        Self { child, out, err, readers }
    }

    pub(crate) fn watch(args: &[&str]) -> Self {
        Self::start(super::command().args(["watch", "--format", "jsonl"]).args(args))
    }

    pub(crate) fn err(&self) -> String {
        self.err.lock().unwrap().clone()
    }

    pub(crate) fn events(&self) -> Vec<Value> {
        super::lines(&self.out.lock().unwrap())
    }

    /// The address that `--listen` took.
    pub(crate) fn url(&self) -> String {
        eventually("the address", || {
            Some(self.err().split_once("serving ")?.1.split_once("/metrics")?.0.to_owned())
        })
    }

    /// Waits until the metrics page says that it has taken so many `samples`.
    pub(crate) fn wait_for_samples(&self, samples: usize) {
        let (url, line) =
            (self.url() + "/metrics", format!("anomalon_samples_total {samples}.0\n"));
        eventually(&line, || get(&url).filter(|page| page.1.contains(&line)));
    }

    /// Writes `text` to its standard input.
    pub(crate) fn write(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    /// Waits for it to end, and returns its exit status.
    pub(crate) fn wait(&mut self) -> Option<i32> {
        let status = eventually("the end", || self.child.try_wait().unwrap());
        self.readers.drain(..).for_each(|reader| reader.join().unwrap());
        status.code()
    }

    pub(crate) fn signal(&mut self, name: &str) -> Option<i32> {
        self.send(name);
        self.wait()
    }

    /// Sends it the signal of this `name`, and does not wait.
    pub(crate) fn send(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// The value of the sample that its metrics page calls `name`, labels and all.
    pub(crate) fn metric(&self, name: &str) -> Option<f64> {
        let page = get(&(self.url() + "/metrics"))?.1;
        page.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
    }

    pub(crate) fn wait_for_metric(&self, name: &str, value: f64) {
        eventually(name, || self.metric(name).filter(|&own| own == value));
    }

    /// Waits until it has said these `words` so many `times`.
    pub(crate) fn wait_for_words(&self, words: &str, times: usize) {
        eventually(words, || (self.err().matches(words).count() >= times).then_some(()));
    }

    pub(crate) fn health(&self) -> (u16, String) {
        get(&(self.url() + "/healthz")).unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("{}", self.err());
        }
    }
}

/// Waits for `look` to find something. The limit is only there to end a test that has failed.
pub(crate) fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// The status and the body at `url`, or `None` if nothing answers.
pub(crate) fn get(url: &str) -> Option<(u16, String)> {
    let mut answer =
        ureq::get(url).config().http_status_as_error(false).proxy(None).build().call().ok()?;
    Some((answer.status().as_u16(), answer.body_mut().read_to_string().ok()?))
}

pub(crate) fn now() -> i64 {
    jiff::Timestamp::now().as_second()
}

/// Hour 0 of the tests that query a mock Prometheus by the hour: a Monday in 2024.
pub(crate) const FIRST_HOUR: i64 = 1_704_067_200;

/// The number of the hour at `time`, unless that is before hour 0.
pub(crate) fn hour_at(time: i64) -> Option<usize> {
    usize::try_from(time - FIRST_HOUR).ok().map(|seconds| seconds / 3600)
}

/// Options that ask `url` for `query` from hour 0 up to, but not including, hour `end`, whatever the
/// date is today.
pub(crate) fn hourly_query(url: &str, query: &str, end: usize) -> Vec<String> {
    let delay = format!("{}s", now() - (FIRST_HOUR + 3600 * end as i64 - 1800));
    let history = format!("{}h", end - 1);
    let source = ["--prometheus", url, "--query", query, "--step", "1h", "--listen", "0"];
    source.into_iter().chain(["--delay", &delay, "--history", &history]).map(Into::into).collect()
}
