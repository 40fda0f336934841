//! The whole detector against those of river and augurs: incidents found, false pages, and the time for a row.

use std::fmt::Write;
use std::time::Duration;

use anomalon::{Config, Pipeline};
use anomalon_benches::Timed;
use anomalon_core::{Detector, Span};
use anomalon_eval::IncidentCounts;
use anomalon_suites::{Case, Suite};
use anomalon_support::robust;
use anyhow::{Context, Result, ensure};
use serde_json::json;

use super::peers::Peers;
use super::section::{Section, shown};
use crate::datasets;
use crate::repository::in_repository;

pub(super) const HEADING: &str = "\n## Against other detectors\n";

/// Each suite, and one in how many of its series is taken. The others are too slow for all of `web`.
const SUITES: [(Suite, usize); 3] = [(Suite::Web, 4), (Suite::Cloud, 1), (HELD_OUT, 1)];
const HELD_OUT: Suite = Suite::Kpi;
/// The alert that is worth waking someone.
const OUR_THRESHOLD: f64 = 0.5;

struct Rival {
    name: &'static str,
    /// Its name in `benches/peers/tools.py`.
    tool: &'static str,
    thresholds: &'static [f64],
}

const RIVALS: [Rival; 2] = [
    Rival {
        name: "river's half-space trees",
        tool: "river",
        thresholds: &[0.9, 0.95, 0.98, 0.985, 0.99, 0.993, 0.995, 0.997],
    },
    Rival {
        name: "augurs' MSTL",
        tool: "augurs",
        thresholds: &[1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0],
    },
];

struct Series {
    suite: Suite,
    case: Case,
    /// The median time between its rows.
    step: Duration,
}

/// How one detector did.
struct Outcome {
    name: &'static str,
    threshold: f64,
    seconds: f64,
    /// Whether it paged, for the rows of each series in turn.
    pages: Vec<bool>,
}

/// Its part of the page. It has no target to miss.
pub(super) fn section() -> Result<Section> {
    let (series, peers) = (load()?, Peers::install()?);
    let mut outcomes = vec![ours(&series)?];
    for rival in &RIVALS {
        eprintln!("running {}", rival.name);
        outcomes.push(rival.run(&peers, &series)?);
    }
    Ok((text(&series, &outcomes)?, Ok(())))
}

fn load() -> Result<Vec<Series>> {
    let mut series = Vec::new();
    for (suite, stride) in SUITES {
        let cases = suite.load(in_repository(datasets::FOLDER))?;
        for case in cases.into_iter().step_by(stride) {
            let times = seconds(&case);
            let step = robust::median(times.windows(2).map(|pair| pair[1] - pair[0]));
            let step = Duration::try_from_secs_f64(step.context("a series has no times")?)?;
            series.push(Series { suite, case, step });
        }
    }
    Ok(series)
}

/// The time of each row of `case`, from its first.
fn seconds(case: &Case) -> Vec<f64> {
    let times: Vec<_> = case.input.rows().filter_map(|(at, _)| at.time).collect();
    times.iter().map(|&time| (time - times[0]).ratio(Span::SECOND)).collect()
}

fn rows(series: &[Series]) -> usize {
    series.iter().map(|own| own.case.types.len()).sum()
}

fn ours(series: &[Series]) -> Result<Outcome> {
    let pipeline = Pipeline::new(&Config::default())?;
    let alerts = || {
        let mut alerts = Vec::new();
        for Series { case, .. } in series {
            let verdicts =
                pipeline.judge(&case.input, case.train).map_err(anyhow::Error::from_boxed)?;
            alerts.extend(verdicts.iter().map(|verdict| verdict.alert));
        }
        Ok(alerts)
    };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let Timed { seconds, answer } = one_thread.install(|| Timed::of(rows(series), alerts))?;
    let pages = answer.iter().map(|&alert| alert >= OUR_THRESHOLD).collect();
    Ok(Outcome { name: "anomalon", threshold: OUR_THRESHOLD, seconds, pages })
}

impl Rival {
    /// Runs it once, and gives it the threshold with the best F1 on the suites that are not held out.
    fn run(&self, peers: &Peers, series: &[Series]) -> Result<Outcome> {
        let given = json!({ "series": series.iter().map(unlabelled).collect::<Vec<_>>() });
        let Timed { seconds, answer } = peers.start(self.tool, 1, &given)?.run()?;
        let mut best: Option<(Option<f64>, Outcome)> = None;
        for &threshold in self.thresholds {
            let pages = crossings(&answer, threshold);
            let f1 = counts(series, &pages, |suite| suite != HELD_OUT)?.f1();
            if best.as_ref().is_none_or(|best| f1 > best.0) {
                best = Some((f1, Outcome { name: self.name, threshold, seconds, pages }));
            }
        }
        Ok(best.context("there is no threshold to try")?.1)
    }
}

/// A series as `benches/peers/rivals.py` takes it.
fn unlabelled(Series { case, step, .. }: &Series) -> serde_json::Value {
    let in_steps = |seconds: f64| (seconds / step.as_secs_f64()).round() as u64;
    json!({
        "slots": seconds(case).into_iter().map(in_steps).collect::<Vec<_>>(),
        "values": case.input.rows().map(|(_, values)| values[0]).collect::<Vec<_>>(),
        "day": in_steps(Span::DAY.ratio(Span::SECOND)),
    })
}

/// Where `scores` rise above `threshold`. Our events page as they open, so a long run of high scores must not
/// cost a rival a false page every half hour.
fn crossings(scores: &[f64], threshold: f64) -> Vec<bool> {
    let before = std::iter::once(&0.0).chain(scores);
    scores
        .iter()
        .zip(before)
        .map(|(&own, &before)| own > threshold && before <= threshold)
        .collect()
}

/// How `pages` did on the suites that are `wanted`.
fn counts(
    series: &[Series],
    mut pages: &[bool],
    wanted: impl Fn(Suite) -> bool,
) -> Result<IncidentCounts> {
    ensure!(pages.len() == rows(series), "a detector did not score each row once");
    let mut each = Vec::new();
    for Series { suite, case, step } in series {
        let (own, rest) = pages.split_at(case.types.len());
        pages = rest;
        if wanted(*suite) {
            each.push(IncidentCounts::of(&case.labels(), own, *step)?);
        }
    }
    Ok(each.into_iter().sum())
}

fn text(series: &[Series], outcomes: &[Outcome]) -> Result<String> {
    let [trees, mstl] = RIVALS
        .map(|rival| rival.thresholds.iter().map(f64::to_string).collect::<Vec<_>>().join(", "));
    let mut text = format!(
        "{HEADING}\n`cargo xtask bench --only rivals` writes this section alone, after `cargo xtask datasets`. It runs our default \
         detector and [two others](../benches/peers/rivals.py) once each, on one thread, over the same {} series and {:.1} million rows: all of \
         `cloud` and `kpi`, and one in {} of `web`, since the others are slow. None sees a label or a later row. Pages are scored as in \
         [the benchmarks](results/benchmarks.md#incidents), which have all of `web` and a plain rule to compare with.\n\n\
         | detector | time for a row | times ours | threshold | suite | F1 | incidents found | false pages |\n\
         |---|---|---|---|---|---|---|---|\n",
        series.len(),
        rows(series) as f64 / 1e6,
        SUITES[0].1,
    );
    for Outcome { name, threshold, seconds, pages } in outcomes {
        let ratio = anomalon_support::Rounded::new(seconds / outcomes[0].seconds, 2);
        let mut detector = format!("{name} | {} | {ratio} | {threshold}", shown(*seconds));
        for (suite, _) in SUITES {
            let own = counts(series, pages, |other| other == suite)?;
            writeln!(
                text,
                "| {} | {}, {} | {:.3} | {} of {} | {} |",
                std::mem::replace(&mut detector, "| | |".to_owned()),
                suite.name(),
                if suite == HELD_OUT { "held out" } else { "fitted" },
                own.f1().context("a suite has no incidents")?,
                own.found(),
                own.incidents,
                own.false_pages,
            )?;
        }
    }
    writeln!(
        text,
        "\nThe figures for `web` and `cloud` are fitted for all three, and ours the most: our defaults were chosen with them in view, \
         while each of the others has the one threshold with the best F1 on the two together, and the better of a few set-ups. Nothing \
         was chosen on `kpi`, though six of its nine series come from the same collection as `web`. The others page when their score \
         rises above the threshold, so that a run of high scores pages once, as an event of ours does.\n\n\
         - **The trees** have river's default sizes and one seed. They score each row and then learn it, from its value and its changes \
         over one and two rows, scaled by `MinMaxScaler`. They are written in Python, which accounts for much of their time. The \
         thresholds tried are {trees}.\n\
         - **MSTL**, with an ETS trend, is fitted again each day and forecasts the next. It takes the last 7 days with a daily cycle, or \
         for hourly rows the last 28 with a weekly one too. A row's score is its error in half-widths of the 95% prediction interval. \
         On rows a minute apart, that interval looks up to 1,440 rows ahead and grows wide, so it misses much; fitting more often \
         would narrow it, at more cost. Its time is that of the fits, shared among the rows. The thresholds tried are {mstl}."
    )?;
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_high_scores_pages_once() {
        let pages = crossings(&[3.0, 3.0, 1.0, 2.0, 5.0, 4.0], 2.0);
        assert_eq!(pages, [true, false, false, false, true, false]);
    }
}
