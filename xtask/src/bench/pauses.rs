//! How long a watcher of many series keeps its input waiting: at a checkpoint, and as their warm-ups end.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anomalon::simulate::Traffic;
use anomalon::{Clock, Config, Event, Header, Mark, Pipeline, Time};
use anomalon_watch::{BoxError, Observer, Options, Sender, Source, Watcher};
use anyhow::{Context, Result, ensure};

use super::section::{Section, processor, shown};

pub(super) const HEADING: &str = "\n## Pauses in a large fleet\n";

const SERIES: usize = 10_000;
const STEP: Duration = Duration::from_secs(60);
/// The series are stretches of this many simulations, each of which is long enough for all that is run.
const SIMULATIONS: usize = 20;
const DAYS: usize = 12;
/// Once every warm-up is over, it goes on long enough for another checkpoint.
const AFTERWARDS: Duration = Duration::from_secs(150);

struct Quiet;

impl Observer for Quiet {
    fn event(&mut self, _: &Event, _: Clock) -> Result<(), BoxError> {
        Ok(())
    }

    fn warning(&mut self, message: &str) {
        eprintln!("{message}");
    }
}

/// The seconds that one step's samples took, and the longest that any one of them waited.
struct Step {
    whole: f64,
    longest_wait: f64,
    /// The series that were still warming up when the metrics were last updated.
    warming_up: usize,
}

/// Its part of the page, and whether the target was met.
pub(super) fn section() -> Result<Section> {
    let folder = tempfile::tempdir()?;
    let options =
        Options::default().with_state(folder.path()).with_listen(([127, 0, 0, 1], 0).into());
    let (sender, source) = Source::channel("the benchmark");
    let watcher = Watcher::open(Pipeline::new(&Config::default())?, source, options, Quiet)?;
    let metrics = format!("http://{}/metrics", watcher.address().context("no port")?);
    let running = std::thread::spawn(move || watcher.run(&AtomicBool::new(false)));
    let steps = feed(sender, &metrics);
    running.join().ok().context("the watcher has failed")??;
    let (steps, bytes) = (steps?, folder.path().join("checkpoint").metadata()?.len());

    let full =
        steps.iter().rposition(|own| own.warming_up == SERIES).context("no warm-up was seen")?;
    let ending = steps[full..].iter().take_while(|own| own.warming_up > 0).count();
    let longest = |steps: &[Step]| steps.iter().map(|own| own.whole).fold(0.0, f64::max);
    let usual = anomalon_support::robust::median(steps.iter().map(|own| own.whole)).unwrap_or(0.0);
    let pause = steps.iter().map(|own| own.longest_wait).fold(0.0, f64::max);
    let worst = longest(&steps);
    let text = format!(
        "{HEADING}\n`cargo xtask bench --only pauses` writes this section alone. One watcher takes {SERIES} simulated one-minute series \
         from their first row until all have ended their warm-up, as fast as it can, with its metrics served and a checkpoint each minute. \
         They are all due to end it on the same step, and are [spread](watch.md#many-series) over {ending} steps. The last checkpoint has \
         {:.1} GB. The target is that no step's samples take longer than a step, {}. \
         Processor: {}.\n\n\
         | | time |\n|---|---|\n| The median step | {} |\n| The longest pause between two samples, which is a checkpoint | {} |\n\
         | The longest step while warm-ups end | {} |\n| The longest step of all | {} |\n",
        bytes as f64 / 1e9,
        shown(STEP.as_secs_f64()),
        processor(),
        shown(usual),
        shown(pause),
        shown(longest(&steps[full..full + ending])),
        shown(worst),
    );
    let verdict = || {
        ensure!(worst <= STEP.as_secs_f64(), "one step took {}", shown(worst));
        Ok(())
    };
    Ok((text, verdict()))
}

/// Sends one step after another, until the page of `metrics` has long shown no series warming up.
fn feed(sender: Sender, metrics: &str) -> Result<Vec<Step>> {
    let traffic = Traffic::default().with_days(DAYS);
    let values: Vec<Vec<f64>> = (0..SIMULATIONS as u64)
        .map(|seed| Ok(traffic.generate(seed)?.values))
        .collect::<Result<_>>()?;
    let headers: Vec<_> = (0..SERIES)
        .map(|own| Arc::new(Header::new(format!("host-{own}"), ["load"], Clock::Utc)))
        .collect();
    let (mut steps, mut all_running) = (Vec::new(), None);
    while all_running.is_none_or(|since: Instant| since.elapsed() < AFTERWARDS) {
        let (step, start, mut longest_wait) = (steps.len(), Instant::now(), 0.0_f64);
        let time = Time::from_seconds(1_767_571_200 + STEP.as_secs() as i64 * step as i64);
        for (place, header) in headers.iter().enumerate() {
            let value = values[place % SIMULATIONS]
                .get(step + place / SIMULATIONS)
                .context("the warm-ups do not end")?;
            let sent = Instant::now();
            sender.send(
                header,
                Mark::new((step * SERIES + place) as u64, Some(time)),
                &[*value],
            )?;
            longest_wait = longest_wait.max(sent.elapsed().as_secs_f64());
        }
        let whole = start.elapsed().as_secs_f64();
        let [warming_up, running] = phases(metrics)?;
        if running == SERIES {
            all_running.get_or_insert_with(Instant::now);
        }
        steps.push(Step { whole, longest_wait, warming_up });
    }
    Ok(steps)
}

fn phases(metrics: &str) -> Result<[usize; 2]> {
    let page =
        ureq::get(metrics).config().proxy(None).build().call()?.body_mut().read_to_string()?;
    Ok(["warming_up", "running"].map(|phase| {
        let start = format!("anomalon_series{{phase=\"{phase}\"}} ");
        page.lines()
            .rev()
            .find_map(|line| line.strip_prefix(&start)?.parse::<f64>().ok())
            .unwrap_or(0.0) as usize
    }))
}
