//! Tables 2 to 4 of Zheng, Li and Zhao. `ucr-paper.tsv` holds their figures, with the classes of
//! their Table 1.

use std::collections::HashMap;

use anomalon::fuzzy_spc::{Error, Form, Neighbours, Params, assess, choose_k};
use anomalon_baselines::VectorOutliers;
use anomalon_eval::{Areas, Confusion};
use anomalon_io::{Options, RawTable};
use anomalon_support::robust;
use anyhow::{Context, Result};
use rayon::prelude::*;

use super::lab::Lab;
use super::page::Page;
use super::text::Text;

const PAPER: &str = include_str!("ucr-paper.tsv");
/// The values of K that are chosen from.
const CANDIDATES: std::ops::RangeInclusive<usize> = 2..=15;
/// The K of the variants that do not choose one.
const FIXED_K: usize = 9;
/// The sets that the manifest has no TEST file for.
const TRAIN_ONLY: [&str; 3] = ["Two_Patterns", "wafer", "yoga"];
const FIGURES: [&str; 3] = ["TPR", "FPR", "AUC"];

/// The normal class, and a fifth as many of the abnormal one.
struct Set {
    vectors: Vec<Vec<f64>>,
    labels: Vec<bool>,
}

impl Set {
    fn read(bytes: &[u8], [normal, abnormal]: [f64; 2]) -> Result<Self> {
        let table = RawTable::read(bytes, &Options::default())?;
        let columns: Vec<Vec<f64>> =
            table.names().iter().map(|name| table.numbers(name)).collect::<Result<_, _>>()?;
        let of_class = |class: f64| {
            (0..columns[0].len()).filter(|&row| columns[0][row] == class).collect::<Vec<_>>()
        };
        let (normal, mut abnormal) = (of_class(normal), of_class(abnormal));
        abnormal.truncate((normal.len() / 5).max(1));
        let vector = |&row: &usize| columns[1..].iter().map(|column| column[row]).collect();
        let labels = [vec![false; normal.len()], vec![true; abnormal.len()]].concat();
        Ok(Self { vectors: normal.iter().chain(&abnormal).map(vector).collect(), labels })
    }

    /// TPR, FPR and AUC.
    fn figures(&self, scores: &[f64], flags: &[bool]) -> Result<[f64; 3]> {
        let (counts, areas) =
            (Confusion::of(&self.labels, flags)?, Areas::of(&self.labels, scores)?);
        Ok([counts.recall(), counts.false_alarm_rate(), areas.map(|areas| areas.roc)]
            .map(|own| own.unwrap_or(f64::NAN)))
    }

    /// Its figures in `form`, ranked by t, and how many it flags.
    fn fuzzy(&self, form: Form, k: usize) -> Result<([f64; 3], usize)> {
        let neighbours = Neighbours::of_vectors(&self.vectors, k.min(self.vectors.len() - 1))?;
        self.assessed(form, &neighbours)
    }

    fn assessed(&self, form: Form, neighbours: &Neighbours) -> Result<([f64; 3], usize)> {
        let (ts, flags): (Vec<f64>, Vec<bool>) = assess(&in_form(form), neighbours)?
            .iter()
            .flatten()
            .map(|own| (own.t, own.is_anomaly))
            .unzip();
        Ok((self.figures(&ts, &flags)?, flags.iter().filter(|&&flag| flag).count()))
    }

    /// The K that suits it best in `form`. If it has too few rows to choose by, that is said.
    fn best_k(&self, form: Form, name: &str) -> Result<usize> {
        match choose_k(&in_form(form), &self.vectors, &self.labels, CANDIDATES) {
            Err(error @ (Error::Labels | Error::TooFew { .. })) => {
                eprintln!("{name}: K stays at {FIXED_K} in the {form:?} form: {error}");
                Ok(FIXED_K)
            }
            chosen => chosen.with_context(|| format!("cannot choose K for {name}")),
        }
    }

    /// Its figures when `rival` flags the `count` with the highest scores.
    fn rival(&self, rival: VectorOutliers, count: usize) -> Result<[f64; 3]> {
        let scores = rival.scores(&self.vectors)?;
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        self.figures(
            &scores,
            &(0..scores.len()).map(|item| order[..count].contains(&item)).collect::<Vec<_>>(),
        )
    }
}

fn in_form(form: Form) -> Params {
    let mut params = Params::default();
    params.form = form;
    params
}

/// One set's figures and the paper's, each under a name such as `3 LOF AUC`.
struct Outcome {
    name: String,
    has_test: bool,
    ours: HashMap<String, f64>,
    paper: HashMap<String, f64>,
}

fn outcome(lab: &Lab, titles: &str, line: &str) -> Result<Outcome> {
    let name = line.split('\t').next().unwrap_or_default();
    let paper: HashMap<String, f64> = titles
        .split('\t')
        .zip(line.split('\t'))
        .filter_map(|(title, cell)| Some((title.to_owned(), cell.parse().ok()?)))
        .collect();
    let read = |part: &str| {
        Set::read(
            &lab.read(&format!("ucr/{name}/{name}_{part}"))?,
            [paper["normal"], paper["abnormal"]],
        )
    };
    let has_test = !TRAIN_ONLY.contains(&name);
    let (train, set) = (read("TRAIN")?, read(if has_test { "TEST" } else { "TRAIN" })?);

    let mut ours = HashMap::new();
    let mut record = |method: &str, figures: [f64; 3]| {
        ours.extend(FIGURES.map(|figure| format!("{method} {figure}")).into_iter().zip(figures))
    };
    for (fixed, optimised, form) in
        [("2 SP", "2 SO", Form::Statistical), ("2 SFP", "2 SFO", Form::Balanced)]
    {
        record(fixed, set.fuzzy(form, FIXED_K)?.0);
        if has_test {
            let k = train.best_k(form, name)?;
            let figures = set.fuzzy(form, k)?.0;
            record(optimised, figures);
            if form == Form::Balanced {
                record("4 SFO", figures);
            }
        }
    }
    let (figures, flagged) = set.fuzzy(Form::Balanced, 6)?;
    record("3 SFP", figures);
    record("3 SFP as published", set.fuzzy(Form::Published, 6)?.0);
    record("3 SFP cautious", set.fuzzy(Form::Cautious, 6)?.0);
    for (method, own) in [("3 by shape", &set), ("3 by shape, on TRAIN", &train)] {
        record(method, own.assessed(Form::Balanced, &Neighbours::of_shapes(&own.vectors)?)?.0);
    }
    type WithK = fn(usize) -> VectorOutliers;
    let rivals: [(&str, WithK); 4] = [
        ("K-distance", VectorOutliers::KDistance),
        ("LOF", VectorOutliers::LocalOutlierFactor),
        ("brute force", |_| VectorOutliers::BruteForce),
        ("random walk", |_| VectorOutliers::RandomWalk),
    ];
    for (name, rival) in rivals {
        let mut each: Vec<VectorOutliers> =
            CANDIDATES.filter(|&k| k < set.vectors.len()).map(rival).collect();
        each.dedup();
        let each: Vec<[f64; 3]> =
            each.into_iter().map(|rival| set.rival(rival, flagged)).collect::<Result<_>>()?;
        record(&format!("3 {name}"), set.rival(rival(6.min(set.vectors.len() - 1)), flagged)?);
        record(
            &format!("4 {name}"),
            each.into_iter().max_by(|a, b| a[2].total_cmp(&b[2])).context("no K fits")?,
        );
    }
    Ok(Outcome { name: name.to_owned(), has_test, ours, paper })
}

/// Ours, with the paper's in brackets, as a mean over `outcomes`.
fn cell(outcomes: &[&Outcome], key: &str, places: usize) -> Text {
    let ours = Text::number(
        robust::mean(outcomes.iter().filter_map(|own| own.ours.get(key).copied())),
        places,
        0.0,
    );
    match robust::mean(outcomes.iter().filter_map(|own| own.paper.get(key).copied())) {
        Some(paper) => ours.then(format!(" ({paper:.places$})")),
        None => ours,
    }
}

pub(super) fn run(lab: &Lab) -> Result<Page> {
    let lines: Vec<&str> = PAPER.lines().collect();
    let outcomes: Vec<Outcome> =
        lines[1..].par_iter().map(|line| outcome(lab, lines[0], line)).collect::<Result<_>>()?;
    let tested: Vec<&Outcome> = outcomes.iter().filter(|outcome| outcome.has_test).collect();

    let mut page = Page::new("Fuzzy process control on the UCR sets");
    page.say(
        "Zheng, Li and Zhao (2016), section 5, on the UCR archive (Chen, Keogh and others). The paper's figures are in \
         brackets. Each set is its normal class and the first fifth as many rows of its abnormal one; the paper does not \
         say which rows it took. Means are over the 17 sets with a TEST file. The other three are scored on TRAIN and \
         marked †, and no K is chosen for them. K is cut down where a set is too small for it. AUC ranks by t. SFP and SFO \
         are the balanced form, whose search range was chosen on these same sets.",
    );
    let methods = [
        "SFP",
        "SFP as published",
        "SFP cautious",
        "K-distance",
        "LOF",
        "brute force",
        "random walk",
    ];
    let summary = |method: &str| {
        [method.into()]
            .into_iter()
            .chain(FIGURES.map(|figure| cell(&tested, &format!("3 {method} {figure}"), 3)))
            .collect()
    };
    page.table(&["K = 6", "TPR", "FPR", "AUC"], methods.map(summary));
    page.say(
        "Ours is the balanced form on [neighbours by shape](../fuzzy-spc.md#a-set-of-series), with no setting for any \
         set. Its figures are fitted: the distance was chosen with these sets in view.",
    );
    page.table(&["ours", "TPR", "FPR", "AUC"], ["by shape", "by shape, on TRAIN"].map(summary));
    page.say(
        "A sixth of each set is abnormal, which is far from a stream, and the cautious default \
         flags almost none of it. The paper's own objective is [degenerate](../fuzzy-spc.md#the-limit).\n\n\
         Where we fall short of the paper: SP and SO raise more false alarms, because it does not \
         give their limit and we take the mean score. Choosing K adds little, because some TRAIN \
         sets have a single abnormal row. The rivals have no setting but K, so their differences \
         most likely come from which rows are in each set.",
    );

    let mut table = |title: &str, number: u8, methods: &[&str], figures: &[&str]| {
        let row = |name: String, outcomes: &[&Outcome]| {
            let cells = methods.iter().map(|method| {
                let each = figures
                    .iter()
                    .map(|figure| cell(outcomes, &format!("{number} {method} {figure}"), 2));
                each.reduce(|all, one| all.then(", ").then(one)).unwrap_or_default()
            });
            [name.into()].into_iter().chain(cells).collect()
        };
        let each = outcomes.iter().map(|own| {
            row(format!("{}{}", own.name, if own.has_test { "" } else { " †" }), &[own])
        });
        page.heading(title);
        page.table(
            &[&[figures.join(", ").as_str()], methods].concat(),
            each.chain([row("**mean**".to_owned(), &tested)]),
        );
    };
    table(
        "Table 2: the four variants, with K = 9 or chosen on TRAIN",
        2,
        &["SP", "SO", "SFP", "SFO"],
        &FIGURES,
    );
    let with_rivals = |own: &[&'static str]| [own, &methods[3..]].concat();
    table(
        "Table 3: K = 6, each rival flagging as many as SFP",
        3,
        &with_rivals(&methods[..2]),
        &FIGURES,
    );
    table(
        "Table 4: SFO against each rival at its best K on the rows scored",
        4,
        &with_rivals(&["SFO"]),
        &["AUC"],
    );
    Ok(page)
}
