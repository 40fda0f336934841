//! The default detector on the public benchmarks.

use anomalon::{Config, EventKind, Pipeline};
use anomalon_baselines::PlainRule;
use anomalon_eval::{NabProfile, runs};
use anomalon_suites::{Case, Scores, Suite};
use anyhow::{Context, Result};

use super::lab::Lab;
use super::page::Page;
use super::plots::{self, Trace};
use super::text::Text;

/// How far a share, and a NAB score, may move on another processor: about one event in a hundred.
const SHARE_TOLERANCE: f64 = 0.01;
const NAB_TOLERANCE: f64 = 1.0;

pub(super) fn share(share: Option<f64>) -> Text {
    Text::number(share, 3, SHARE_TOLERANCE)
}

pub(super) fn nab_score(score: Option<f64>) -> Text {
    Text::number(score, 1, NAB_TOLERANCE)
}

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let mut pipeline = Pipeline::new(&Config::default())?;
    let mut page = Page::new("Public benchmarks");
    page.say(
        "The default detector, with one configuration throughout, by [each benchmark's protocol](../../crates/suites/README.md). \
         All of this data but `kpi` was trained on or in view, so those figures are fitted: see [the ones that are held out](incidents.md). The data and their \
         labels are the work of those credited in [the manifest](../../datasets/manifest.toml).",
    );
    let (mut rows, mut headlines, mut taxi) = (Vec::new(), Vec::new(), None);
    let mut incidents = Vec::new();
    for suite in [
        Suite::Kpi,
        Suite::Web,
        Suite::Cloud,
        Suite::Industry,
        Suite::Nab,
        Suite::Skab,
        Suite::TsbAd,
    ] {
        let cases = suite.load(&lab.data)?;
        let scores = suite.score(&cases, &pipeline)?;
        let plain = suite.score(&cases, &PlainRule::default())?;
        taxi = taxi.or_else(|| cases.into_iter().find(|case| case.name.ends_with("nyc_taxi.csv")));
        let (counts, events) = (scores.rows, &scores.events);
        let mut row = vec![suite.name().into()];
        row.extend(
            [
                counts.recall(),
                counts.false_alarm_rate(),
                counts.f1(),
                events.recall(),
                events.precision(),
            ]
            .map(share),
        );
        rows.push(row);
        for (name, own) in [("anomalon", &scores.incidents), ("the plain rule", &plain.incidents)] {
            let Some(own) = own else { continue };
            let count = |count: usize| Text::number(Some(count as f64), 0, 3.0);
            incidents.push(vec![
                format!(
                    "{}, {}",
                    suite.name(),
                    if suite == Suite::Kpi { "held out" } else { "fitted" }
                )
                .into(),
                name.into(),
                Text::number(own.f1(), 3, 2.0 * SHARE_TOLERANCE),
                own.incidents.to_string().into(),
                count(own.found()),
                count(own.false_pages),
                Text::number(own.false_pages_a_week(), 2, 0.03),
            ]);
        }
        let mut headline = |name: &str, figure: fn(&Scores) -> Text, published: &str| {
            headlines.push(vec![name.into(), figure(&scores), figure(&plain), published.into()])
        };
        match suite {
            Suite::Nab => {
                headline(
                    "NAB, standard profile, best threshold",
                    |own| {
                        nab_score(
                            own.nab
                                .as_ref()
                                .and_then(|nab| Some(nab.best(NabProfile::Standard)?.1)),
                        )
                    },
                    "ARTime 74.9; HTM 70.5",
                );
                headline(
                    "NAB, standard profile, at 0.5",
                    |own| {
                        nab_score(
                            own.nab.as_ref().and_then(|nab| nab.score(NabProfile::Standard, 0.5)),
                        )
                    },
                    "–",
                );
            }
            Suite::TsbAd => headline(
                "TSB-AD tuning series, mean VUS-PR",
                |own| share(own.mean_vus().map(|vus| vus.1)),
                "–",
            ),
            Suite::Skab => {
                headline("SKAB, F1", |own| share(own.rows.f1()), "0.78");
                headline(
                    "SKAB, false alarm rate",
                    |own| share(own.rows.false_alarm_rate()),
                    "0.1355 at that F1",
                );
            }
            _ => {}
        }
    }
    page.table(&["benchmark", "ours", "the plain rule", "published"], headlines);
    page.say(
        "[The plain rule](../glossary.md) needs two days of rows before it says anything, which SKAB and many of \
         TSB-AD's series do not have.",
    );
    page.table(
        &["suite", "row recall", "false alarm rate", "F1", "event recall", "event precision"],
        rows,
    );
    page.say(
        "Flagging every row scores an F1 of 0.70 on SKAB. NAB's labels are wide windows, which no event fills. \
         The web metrics have few labelled rows, and many other departures from their daily pattern.",
    );

    page.heading("Incidents");
    page.say(
        "A page is an alert of 0.5 or more, and [an incident is found](../command-line.md#scoring-against-labels) if one \
         comes during it or just after. Nothing was trained or chosen on `kpi`, though six of its nine series come from the same \
         collection as `web`. The plain rule's one limit was chosen on `web` and `cloud` too.",
    );
    page.table(
        &["suite", "detector", "F1", "incidents", "found", "false pages", "false pages a week"],
        incidents,
    );

    show_taxi(&mut page, &taxi.context("NAB has no nyc_taxi.csv")?, &mut pipeline)?;
    Ok(page)
}

fn show_taxi(page: &mut Page, taxi: &Case, pipeline: &mut Pipeline) -> Result<()> {
    let (detection, labels) = (pipeline.detect(&taxi.input)?, taxi.labels());
    let found = runs(&labels)
        .into_iter()
        .filter(|rows| detection.rows[rows.clone()].iter().any(|row| row.anomaly))
        .count();
    let events = detection.events.iter().filter(|event| event.kind != EventKind::Gap);
    let others = events
        .filter(|e| !labels[e.start.row as usize..=e.end.row as usize].contains(&true))
        .count();
    let figures = Text::from(format!(
        "With no options it finds {found} of the 5 labelled events, and raises "
    ))
    .then(Text::number(Some(others as f64), 0, 0.0))
    .then(" outside their windows.");
    page.heading("New York taxi demand");
    page.say(figures.clone());
    let trace = Trace {
        title: "Passengers each half hour, from late October".to_owned(),
        detection: &detection,
        channel: 0,
        rows: 5700..labels.len(),
        labels,
    };
    page.picture("taxi", "Taxi demand and its events", &plots::traces(&[trace])?, figures);
    Ok(())
}
