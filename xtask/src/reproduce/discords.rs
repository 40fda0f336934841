//! Branco's experiments on discord management.

use anomalon::mpstream::{DiscordDetector, Manager, Params, Streams, fourier_window};
use anomalon::{Config, Detector, Input, Method, Pipeline, Preset, StageError, Verdict};
use anomalon_eval::{Nab, NabProfile, runs};
use anomalon_suites::{Case, Suite};
use anomalon_support::robust;
use anyhow::{Context, Result, anyhow};
use rayon::prelude::*;

use super::lab::Lab;
use super::page::Page;
use super::plots::{self, Sweep};
use super::text::Text;

/// How far a NAB score may move on another processor: about one alarm.
const TOLERANCE: f64 = 1.2;
/// The paper's grid: windows of 1 to 48 hours, and histories of 4 to 9 windows.
const WINDOWS: [usize; 25] = {
    let mut windows = [2; 25];
    let mut step = 1;
    while step < 25 {
        windows[step] = 4 * step;
        step += 1;
    }
    windows
};
const MULTIPLES: [usize; 6] = [4, 5, 6, 7, 8, 9];
const SIMILARITIES: [f64; 5] = [0.95, 0.96, 0.97, 0.98, 0.99];

/// A discord detector whose score is its alert, as in the paper.
#[derive(Debug, Clone)]
struct Branco {
    params: Params,
    /// Whether the window comes from the Fourier transform of the first full history.
    by_fourier: bool,
}

impl Branco {
    fn new(
        manager: Manager,
        streams: Streams,
        window: usize,
        history: usize,
        similarity: f64,
    ) -> Self {
        let mut params = Params::published();
        (params.manager, params.streams, params.window, params.history) =
            (manager, streams, Some(window), Some(history));
        (params.similarity, params.differenced_similarity) = (similarity, similarity);
        Self { params, by_fourier: false }
    }

    fn stored(streams: Streams, window: usize, multiple: usize, similarity: f64) -> Self {
        Self::new(Manager::Similarity, streams, window, multiple * window, similarity)
    }

    fn confident(window: usize, multiple: usize) -> Self {
        Self::new(Manager::Confidence, Streams::Raw, window, multiple * window, 0.0)
    }

    fn fourier(history: usize, similarity: f64) -> Self {
        Self {
            by_fourier: true,
            ..Self::new(Manager::Similarity, Streams::Raw, 2, history, similarity)
        }
    }

    /// This one on the values, and `other` on their differences.
    fn with_differenced(mut self, other: &Self) -> Self {
        let (own, other) = (&mut self.params, &other.params);
        (own.streams, own.differenced_similarity) = (Streams::Both, other.differenced_similarity);
        (own.differenced_window, own.differenced_history) = (other.window, other.history);
        self
    }
}

impl Detector for Branco {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        let values: Vec<f64> = input.rows().map(|(_, values)| values[0]).collect();
        let mut params = self.params.clone();
        if self.by_fourier {
            let first = &values[..values.len().min(params.history.unwrap_or(0))];
            params.window = Some(fourier_window(first).unwrap_or(2));
        }
        let mut detector = DiscordDetector::fit(&params, &[], None)?;
        let verdict = |score: f64| {
            let mut verdict = Verdict::new(score, score >= params.threshold());
            verdict.alert = score;
            verdict
        };
        Ok(values
            .iter()
            .map(|&value| detector.push(value).map(verdict).unwrap_or_default())
            .collect())
    }
}

/// The standard-profile score of `alerts` on one series at their best threshold, and that threshold.
fn best_score(case: &Case, alerts: &[f64]) -> Result<(f64, f64)> {
    let mut nab = Nab::default();
    nab.add(&runs(&case.labels()), alerts)?;
    nab.best(NabProfile::Standard).map(|(threshold, score)| (score, threshold)).context("no window")
}

fn alerts(case: &Case, detector: &dyn Detector) -> Result<Vec<f64>> {
    let verdicts = detector.judge(&case.input, 0).map_err(|error| anyhow!(error))?;
    Ok(verdicts.iter().map(|verdict| verdict.alert).collect())
}

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let cases = Suite::Nab.load(&lab.data)?;
    let taxi = cases
        .iter()
        .find(|case| case.name.ends_with("nyc_taxi.csv"))
        .context("NAB has no nyc_taxi.csv")?;
    let (raw, differenced) = (
        Branco::stored(Streams::Raw, 96, 9, 0.96),
        Branco::stored(Streams::Differenced, 52, 6, 0.99),
    );
    let (partner, chosen) = best_partner(taxi, &raw)?;
    let [mut ours, mut fuzzy] = [Config::default(), Config::default()];
    (ours.method, fuzzy.method) = (Method::Mpstream, Method::FuzzySpc);
    let detectors: [(&str, &dyn Detector, &str); 9] = [
        ("Similarity store: W = 96, S = 864, 0.96", &raw, "69.99; 17 true, 2 false"),
        ("The same as `--preset taxi`", &Pipeline::new(&Config::preset(Preset::Taxi))?, "69.99"),
        ("Differenced: W = 52, S = 312, 0.99", &differenced, "49.11; 23 true, 4 false"),
        ("Fourier window: S = 1,200, 0.96", &Branco::fourier(1200, 0.96), "60.71; 9 true, 3 false"),
        ("Confidence interval: W = 8, S = 32, 99%", &Branco::confident(8, 4), "65.66"),
        (
            "Ensemble of the first and third",
            &raw.clone().with_differenced(&differenced),
            "proposed",
        ),
        ("Ensemble, chosen on this file", &raw.clone().with_differenced(&partner), "–"),
        ("`--method mpstream`", &Pipeline::new(&ours)?, "–"),
        ("`--method fuzzy-spc`, for comparison", &Pipeline::new(&fuzzy)?, "–"),
    ];
    let row = |(name, detector, paper): (&str, &dyn Detector, &str)| {
        let (alerts, labels) = (alerts(taxi, detector)?, taxi.labels());
        let (on_taxi, threshold) = best_score(taxi, &alerts)?;
        let raised = |rows: &mut dyn Iterator<Item = usize>| {
            rows.filter(|&row| alerts[row] >= threshold).count()
        };
        let found = runs(&labels).into_iter().filter(|rows| raised(&mut rows.clone()) > 0).count();
        let [right, wrong] = [true, false].map(|label| {
            raised(&mut (taxi.train..labels.len()).filter(|&row| labels[row] == label))
        });
        let everywhere = Suite::Nab.score(&cases, detector)?.nab.context("no NAB score")?;
        let at_half = everywhere.score(NabProfile::Standard, 0.5);
        let at_half = Text::number(at_half, 0, TOLERANCE + at_half.unwrap_or(0.0).abs() / 20.0);
        let count = |count: usize| Text::number(Some(count as f64), 0, 0.0);
        let score = |score| Text::number(score, 1, TOLERANCE);
        Ok(vec![
            name.into(),
            paper.into(),
            score(Some(on_taxi)),
            found.to_string().into(),
            count(right),
            count(wrong),
            score(everywhere.best(NabProfile::Standard).map(|best| best.1)),
            at_half,
        ])
    };

    let mut page = Page::new("Discord management");
    page.say(
        "Branco, *Online anomaly detection in univariate data streams*. Scores are by NAB's standard profile at the best \
         threshold, where silence scores 0. W is the window and S the history. On `nyc_taxi` HTM scores 74.4 and ARTime 90.0.",
    );
    let titles = [
        "detector",
        "paper, on `nyc_taxi`",
        "here",
        "events of 5",
        "true alarms",
        "false alarms",
        "all 58 files",
        "the same, at 0.5",
    ];
    page.table(&titles, detectors.into_iter().map(row).collect::<Result<Vec<_>>>()?);
    page.say("The chosen ensemble keeps the paper's raw stream, and takes the differenced stream that adds most to it on `nyc_taxi` itself, from the paper's grid. Its score there is therefore no estimate of how it does elsewhere:");
    page.say(format!("```sh\nanomalon detect nyc_taxi.csv --preset taxi --set mpstream.streams=both \\\n  {chosen}\n```"));
    page.say("The Fourier window falls short of the paper by one event; the paper gives neither the number of top \
         discords nor the size of the store, and we took 2 and 50. On all of NAB, none of the paper's detectors does \
         much better than silence: their settings suit this one file. `--method mpstream` has one configuration for \
         all the files, chosen with them in view.");
    sweeps(&mut page, taxi)?;
    Ok(page)
}

/// The differenced detector on the paper's grid that does best together with `raw`, and its options.
fn best_partner(taxi: &Case, raw: &Branco) -> Result<(Branco, String)> {
    let own = alerts(taxi, raw)?;
    let with_similarities =
        |(window, multiple)| SIMILARITIES.map(|similarity| (window, multiple, similarity));
    let grid: Vec<_> = WINDOWS
        .into_iter()
        .flat_map(|w| MULTIPLES.map(|m| (w, m)))
        .flat_map(with_similarities)
        .collect();
    let together = |&(window, multiple, similarity): &(usize, usize, f64)| {
        let other =
            alerts(taxi, &Branco::stored(Streams::Differenced, window, multiple, similarity))?;
        Ok(best_score(taxi, &own.iter().zip(other).map(|(a, b)| a.max(b)).collect::<Vec<_>>())?.0)
    };
    let scores: Vec<f64> = grid.par_iter().map(together).collect::<Result<_>>()?;
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let (window, multiple, similarity) =
        grid[scores.iter().position(|&score| score == best).unwrap_or(0)];
    let options = [
        ("window", window as f64),
        ("history", (window * multiple) as f64),
        ("similarity", similarity),
    ];
    let options = options.map(|(key, value)| format!("--set mpstream.differenced_{key}={value}"));
    Ok((
        Branco::stored(Streams::Differenced, window, multiple, similarity),
        options.join(" \\\n  "),
    ))
}

fn sweeps(page: &mut Page, taxi: &Case) -> Result<()> {
    let curve = |name: String, xs: &[usize], detector: &(dyn Fn(usize) -> Branco + Sync)| {
        let point = |&x: &usize| Ok((x as f64, best_score(taxi, &alerts(taxi, &detector(x))?)?.0));
        Ok((name, xs.par_iter().map(point).collect::<Result<Vec<_>>>()?))
    };
    let by_history = |title: &str, detector: fn(usize, usize) -> Branco| {
        let curves =
            MULTIPLES.iter().map(|&m| curve(format!("S = {m} W"), &WINDOWS, &|w| detector(w, m)));
        Ok::<_, anyhow::Error>(Sweep {
            title: title.to_owned(),
            x_label: "window",
            curves: curves.collect::<Result<_>>()?,
        })
    };
    let by_similarity = |title: &str, x_label, xs: &[usize], detector: fn(usize, f64) -> Branco| {
        let curves = SIMILARITIES.iter().map(|&s| curve(s.to_string(), xs, &|x| detector(x, s)));
        Ok::<_, anyhow::Error>(Sweep {
            title: title.to_owned(),
            x_label,
            curves: curves.collect::<Result<_>>()?,
        })
    };
    // From one week to a month, in steps of three days.
    let histories: Vec<usize> = (7..=31).step_by(3).map(|days| 48 * days).collect();
    let sweeps = [
        by_history("Figure 3: confidence interval", Branco::confident)?,
        by_history("Figure 4: similarity 0.99", |w, m| Branco::stored(Streams::Raw, w, m, 0.99))?,
        by_similarity("Figure 5: by similarity, S = 9 W", "window", &WINDOWS, |w, s| {
            Branco::stored(Streams::Raw, w, 9, s)
        })?,
        by_history("Figure 6: differenced, similarity 0.99", |w, m| {
            Branco::stored(Streams::Differenced, w, m, 0.99)
        })?,
        by_similarity(
            "Figure 7: Fourier window, by similarity",
            "history",
            &histories,
            Branco::fourier,
        )?,
    ];
    let mut figures = Text::from("Mean score in each panel:");
    for sweep in &sweeps {
        let mean =
            robust::mean(sweep.curves.iter().flat_map(|(_, points)| points).map(|point| point.1));
        figures.push(Text::from(" ").then(Text::number(mean, 1, TOLERANCE)).then(";"));
    }
    page.heading("Window, history and threshold");
    page.say("The paper's Figures 3 to 7, on `nyc_taxi`. Neighbouring settings differ by tens of points: the floor is taken from a single row, and so is largely luck.");
    page.picture(
        "discord-sweeps",
        "NAB score against window, history and threshold",
        &plots::sweeps(&sweeps)?,
        figures,
    );
    Ok(())
}
