//! Section 7 of He, Leslie and Grant.

use anomalon::{Config, Detection, EventKind, Input, Mark, Pipeline, Preset, Train};
use anomalon_eval::Confusion;
use anomalon_io::{Options, Reader};
use anomalon_suites::{Case, Suite};
use anomalon_support::robust;
use anyhow::Result;

use super::lab::Lab;
use super::page::Page;
use super::plots::{self, Trace};
use super::text::Text;

const FLOW: usize = 7;
/// How many points a percentage may move on another processor. The preset's networks are trained
/// to the end on a few hundred rows, where rounding decides which optimum they find.
const PRESET_TOLERANCE: f64 = 5.0;
const OUR_TOLERANCE: f64 = 1.0;

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let cases = Suite::SkabValves.load(&lab.data)?;
    let preset = Config::preset(Preset::Skab);
    let mut stopping_early = preset.clone();
    stopping_early.narx.holdout = 0.15;
    let mut ours = super::lab::narx_scapa();
    ours.clusters.count = Some(3);
    let mut ours_on_400 = ours.clone();
    ours_on_400.train = Train::Rows(400);

    let mut page = Page::new("SKAB");
    page.say(
        "He, Leslie and Grant (2024), section 7, on the 20 valve experiments of the Skoltech Anomaly Benchmark (Katser and \
         others): 22,472 rows, of which 7,826 are anomalous. The paper gives only the share of those that it finds. Our \
         defaults were chosen with these files in view.",
    );
    let (by_preset, by_ours) = (each_file(&cases, &preset)?, each_file(&cases, &ours)?);
    let rows = [
        ["paper", "the anomaly-free run", "–", "72.8", "–", "–"].map(Text::from).into(),
        row(
            "preset",
            "the anomaly-free run",
            &after_clean_run(lab, &cases, preset)?,
            PRESET_TOLERANCE,
        ),
        row(
            "preset",
            "each file's first 400 rows",
            &pooled(&cases, &by_preset, 400, true)?,
            PRESET_TOLERANCE,
        ),
        row(
            "preset, stopping early on 15% held out",
            "each file's first 400 rows",
            &pooled(&cases, &each_file(&cases, &stopping_early)?, 400, true)?,
            PRESET_TOLERANCE,
        ),
        row(
            "ours, with no options",
            "each file's first 500 rows, which are then scored too",
            &pooled(&cases, &by_ours, 0, false)?,
            OUR_TOLERANCE,
        ),
        row(
            "ours",
            "each file's first 400 rows",
            &pooled(&cases, &each_file(&cases, &ours_on_400)?, 400, false)?,
            OUR_TOLERANCE,
        ),
    ];
    page.table(
        &[
            "",
            "trained on",
            "normal rows scored",
            "anomalous rows found, %",
            "normal rows flagged, %",
            "F1",
        ],
        rows,
    );
    page.say(
        "The preset flags nearly everything, so its recall means nothing, and we cannot reproduce \
         the paper's selective result. The anomaly-free run was recorded a month earlier at four \
         times the flow, far outside what a network trained on it can predict. Within one file, \
         400 rows are too few for its 191 weights, and it takes its small training errors for the \
         noise. [Other readings](../narx-scapa.md#what-the-presets-cannot-do) do no better.",
    );
    page.say(
        "With no options our version scores every row, and the calm opening rows make up half of \
         the normal ones. Scored only after row 400, as on SKAB's leaderboard, its false-alarm \
         rate is much higher. Many of those rows are dips in temperature of several degrees, or \
         changes of vibration, that the labels call normal and that 400 rows give no warning of. \
         What it misses is mostly the start and end of each label, before the flow has moved, and \
         the mildest closures.",
    );

    page.heading("Three clusters, by severity");
    page.say("The events of all 20 files are clustered together. Closing a valve cuts the flow, so the fall in flow shows how far it was closed. Severity is the distance from the baseline in units of a channel's own noise, so the dips in temperature rank highest. The preset's clusters are not shown: it flags nearly everything, and they differ from one processor to the next.");
    let of_cluster = |cluster: usize| {
        let events = by_ours.iter().flat_map(|detection| &detection.events);
        let members =
            events.filter(|event| event.cluster.is_some_and(|own| own.cluster == cluster));
        let fall = |event: &anomalon::Event| {
            robust::mean(event.excerpt.as_ref()?.residuals[FLOW].iter().map(|r| -r))
        };
        let count = members.clone().count() as f64;
        let fall = robust::median(members.filter_map(fall));
        vec![
            cluster.to_string().into(),
            Text::number(Some(count), 0, 0.1 * count),
            Text::number(fall, 1, 0.1 * (1.0 + fall.unwrap_or(0.0).abs())),
        ]
    };
    page.table(&["cluster", "events", "median fall in flow, l/min"], (1..=3).map(of_cluster));

    let panel = |(name, detections, file): (&str, &'_ [Detection], usize)| {
        (format!("{name}: flow in {}", cases[file].name), detections[file].clone(), file)
    };
    let shown =
        [("preset", &by_preset[..], 13), ("ours", &by_ours, 13), ("ours", &by_ours, 8)].map(panel);
    let traces = shown.each_ref().map(|(title, detection, file)| Trace {
        title: title.clone(),
        detection,
        channel: FLOW,
        rows: 0..detection.rows.len(),
        labels: cases[*file].labels(),
    });
    let flagged = shown[1..]
        .iter()
        .flat_map(|(_, detection, _)| &detection.rows)
        .filter(|row| row.anomaly)
        .count();
    let figures =
        Text::from("Rows that ours flags: ").then(Text::number(Some(flagged as f64), 0, 10.0));
    page.picture("skab", "The flow in two experiments", &plots::traces(&traces)?, figures);
    Ok(page)
}

fn row(name: &str, training: &str, counts: &Confusion, tolerance: f64) -> Vec<Text> {
    let percent = |share: Option<f64>| Text::number(share.map(|share| 100.0 * share), 1, tolerance);
    let normal = (counts.false_positives + counts.true_negatives).to_string();
    let f1 = Text::number(counts.f1(), 2, tolerance / 100.0);
    vec![
        name.into(),
        training.into(),
        normal.into(),
        percent(counts.recall()),
        percent(counts.false_alarm_rate()),
        f1,
    ]
}

fn each_file(cases: &[Case], config: &Config) -> Result<Vec<Detection>> {
    let inputs: Vec<Input> = cases.iter().map(|case| case.input.clone()).collect();
    Ok(Pipeline::new(config)?.detect_all(&inputs)?.into_iter().collect::<Result<_, _>>()?)
}

/// The paper counts the rows of collective anomalies only. Its point penalty flags one Gaussian row
/// in 40 in each channel.
fn flags(detection: &Detection, collective_only: bool) -> Vec<bool> {
    let mut flags: Vec<bool> = detection.rows.iter().map(|row| row.anomaly).collect();
    for point in
        detection.events.iter().filter(|event| collective_only && event.kind == EventKind::Point)
    {
        flags[point.start.row as usize] = false;
    }
    flags
}

fn pooled(
    cases: &[Case],
    detections: &[Detection],
    from: usize,
    collective_only: bool,
) -> Result<Confusion> {
    let of = |(case, detection): (&Case, &Detection)| {
        Confusion::of(&case.labels()[from..], &flags(detection, collective_only)[from..])
    };
    Ok(cases.iter().zip(detections).map(of).sum::<Result<_, _>>()?)
}

/// The files end to end, as they were recorded, after training on the run with no anomaly.
fn after_clean_run(lab: &Lab, cases: &[Case], mut config: Config) -> Result<Confusion> {
    let bytes = lab.read("skab/anomaly-free/anomaly-free.csv")?;
    let mut input =
        Reader::new(&bytes[..], &Options::default())?.into_table()?.series.swap_remove(0);
    let train = input.rows().len();
    for (row, (at, values)) in (train as u64..).zip(cases.iter().flat_map(|case| case.input.rows()))
    {
        input.push(Mark::new(row, at.time), values)?;
    }
    config.train = Train::Rows(train);
    let labels: Vec<bool> = cases.iter().flat_map(Case::labels).collect();
    Ok(Confusion::of(&labels, &flags(&Pipeline::new(&config)?.detect(&input)?, true)[train..])?)
}
