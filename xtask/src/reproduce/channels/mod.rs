//! The default detector on series of many channels: whether it sees a fault, and which channel it blames.

mod data;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use anomalon::{Clock, Config, Detection, EventKind, Header, Input, Mark, Pipeline, Time, Train};
use anomalon_eval::{Areas, IncidentCounts};
use anomalon_evidence::Weights;
use anomalon_suites::{Case, Suite};
use anomalon_support::robust::mean;
use anyhow::{Context, Result};
use rayon::prelude::*;

use super::lab::Lab;
use super::page::Page;
use super::text::Text;

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let mut page = Page::new("Many channels");
    page.say(
        "The default detector on series of many channels, with the opening rows given as `train`. [Its constants](../channels.md) \
         were chosen with all three sets in view, so every figure is fitted: expect less on other systems. The data and their labels are the \
         work of those credited in [the manifest](../../datasets/manifest.toml).",
    );
    let sets = [
        ("ASD: 12 servers, 19 metrics", servers(lab, |_| Arc::default())?),
        ("Tennessee Eastman: 52 sensors, 21 faults", plant(lab)?),
        ("Sock Shop: 38 metrics, 20 faults", shop(lab)?),
    ];
    let rows = sets.into_iter().flat_map(|(set, figures)| {
        let names = std::iter::once(set).chain(std::iter::repeat(""));
        let row = |(set, (name, value, tolerance)): (&str, Figure)| {
            vec![set.into(), name.into(), Text::number(value, 3, tolerance)]
        };
        names.zip(figures).map(row)
    });
    page.table(&["set", "figure", "ours"], rows);
    page.say(
        "Average precision is that of each row's score against its label, with no point adjustment, as a mean over the servers. \
         [Incident F1](../command-line.md#scoring-against-labels) counts pages. Of a fault's k labelled channels, those are named \
         that are among the first k blamed by the event that overlaps it most. Each run of the plant has 160 normal rows and then \
         400 faulty ones. On Sock Shop, the service that was stressed has to own the first channel blamed.",
    );
    Ok(page)
}

/// Its name, its value, and how far that may move on another processor.
pub(super) type Figure = (&'static str, Option<f64>, f64);

/// What is found in `input`, which begins with `train` rows to learn from.
fn detect(input: &Input, train: usize, weights: Arc<Weights>) -> Result<Detection> {
    Ok(Pipeline::new(&Config::default().with_train(Train::Rows(train)))?
        .with_decision(weights)
        .detect(input)?)
}

/// The channels blamed by the event that overlaps `rows` most.
fn blamed(detection: &Detection, rows: RangeInclusive<usize>) -> Vec<&str> {
    let (first, last) = (*rows.start() as u64, *rows.end() as u64);
    let events = detection.events.iter().filter(|event| event.kind != EventKind::Gap).rev();
    let overlaps = events.filter_map(|own| {
        Some((last.min(own.end.row).checked_sub(first.max(own.start.row))?, own))
    });
    overlaps
        .max_by_key(|own| own.0)
        .iter()
        .flat_map(|own| &own.1.blame)
        .map(|own| &*own.channel)
        .collect()
}

/// The figures on ASD, with these `weights` for the server in each place.
pub(super) fn servers(
    lab: &Lab,
    weights: impl Fn(usize) -> Arc<Weights> + Sync,
) -> Result<Vec<Figure>> {
    const STEP: u64 = 300;
    let server = |(place, case): (usize, &Case)| {
        let (known, labels) = (case.train, case.labels().split_off(case.train));
        let (found, faults) = (
            detect(&case.input, known, weights(place))?,
            format!("channels/asd/{}.txt", case.name),
        );

        let scores: Vec<f64> =
            found.rows[known..].iter().map(|row| row.score.unwrap_or(0.0)).collect();
        let precision = Areas::of(&labels, &scores)?.context("a server has no fault")?.pr;
        let flags = found.rows[known..]
            .iter()
            .zip(&labels)
            .filter(|own| !own.1)
            .map(|own| f64::from(own.0.anomaly));
        let flagged = mean(flags).unwrap_or(0.0);
        let pages: Vec<bool> = found.rows.iter().map(|row| row.alert >= 0.5).collect();
        let incidents = IncidentCounts::of(
            &[vec![false; known], labels].concat(),
            &pages,
            Duration::from_secs(STEP),
        )?;
        // Each line is FIRST-END:CHANNEL,CHANNEL.
        let named = |line: &str| {
            let (span, channels) = line.split_once(':')?;
            let (first, end) = span.split_once('-')?;
            let (first, end): (usize, usize) = first.parse().ok().zip(end.parse().ok())?;
            let truth: Vec<&str> = channels.split(',').collect();
            let ours = blamed(&found, known + first..=known + end);
            Some(
                ours.iter().take(truth.len()).filter(|own| truth.contains(own)).count() as f64
                    / truth.len() as f64,
            )
        };
        let named: Option<Vec<f64>> =
            data::text(lab, &faults)?.split_whitespace().map(named).collect();
        Ok((precision, flagged, incidents, named.context(faults)?))
    };
    let all: Vec<_> =
        Suite::Asd.load(&lab.data)?.par_iter().enumerate().map(server).collect::<Result<_>>()?;
    Ok(vec![
        ("average precision", mean(all.iter().map(|own| own.0)), 0.01),
        ("incident F1", all.iter().map(|own| own.2.clone()).sum::<IncidentCounts>().f1(), 0.02),
        ("faulty channels named", mean(all.iter().flat_map(|own| own.3.clone())), 0.02),
        ("normal rows in events", mean(all.iter().map(|own| own.1)), 0.02),
    ])
}

fn plant(lab: &Lab) -> Result<Vec<Figure>> {
    let scores =
        Suite::Tep.score(&Suite::Tep.load(&lab.data)?, &Pipeline::new(&Config::default())?)?;
    Ok(vec![
        ("faulty rows flagged", scores.rows.recall(), 0.02),
        ("normal rows flagged", scores.rows.false_alarm_rate(), 0.01),
    ])
}

fn shop(lab: &Lab) -> Result<Vec<Figure>> {
    /// The last normal rows are judged too.
    const JUDGED: usize = 30;
    let trial = |(service, resource, number): (&str, &str, usize)| {
        let read = |part: &str| {
            data::text(lab, &format!("channels/sock-shop/{service}-{resource}/{number}/{part}.csv"))
        };
        let (normal, faulty) = (read("normal")?, read("anomalous")?);
        let channels = normal.lines().take(1).flat_map(|line| line.split(',').skip(1));
        let rows = data::numbers(normal.lines().skip(1).chain(faulty.lines().skip(1)))?;
        let (start, known) = (rows[0][0] as i64, normal.lines().count() - 1);
        let mut input = Input::new(Header::new("series", channels, Clock::Utc));
        for (row, values) in (0..).zip(&rows) {
            input
                .push(Mark::new(row as u64, Some(Time::from_seconds(start + row))), &values[1..])?;
        }
        let found = detect(&input, known - JUDGED, Arc::default())?;
        let first =
            blamed(&found, known..=rows.len()).first().and_then(|own| own.split('_').next());
        Ok(f64::from(first == Some(service)))
    };
    let faults = ["carts", "catalogue"]
        .into_iter()
        .flat_map(|service| ["cpu", "mem"].map(|own| (service, own)));
    let trials: Vec<_> =
        faults.flat_map(|(a, b)| (1..=5).map(move |number| (a, b, number))).collect();
    let hits: Vec<f64> = trials.into_par_iter().map(trial).collect::<Result<_>>()?;
    Ok(vec![("service blamed first", mean(hits), 0.05)])
}
