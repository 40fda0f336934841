//! What the forecast's network is trained on, and how.

mod lessons;

use std::path::Path;

use anomalon::narx::QuantileParams;
use anomalon_forecast::{Examples, Weights};
use anyhow::{Result, anyhow};
use rayon::prelude::*;

use super::synthetic;
use crate::corpus::{Grid, SOURCES, Source};
use crate::dice::Dice;
use lessons::Lesson;

/// That of the committed weights.
pub(crate) const SEED: u64 = 2;
/// The stretches that are cut from each source, unless it is too small for so many, and the made-up series.
const STRETCHES: usize = 70;
const MADE_UP: u64 = 4000;
/// The most examples from each of those. Real series have most of the weight.
const EXAMPLES: (usize, usize) = (1400, 250);

/// The examples from each source, and from made-up series.
pub(crate) struct Curriculum {
    real: Vec<(Source, Examples)>,
    made_up: Examples,
    seed: u64,
}

fn joined(parts: Vec<Examples>) -> Examples {
    parts.into_iter().fold(Examples::default(), |mut all, part| {
        all.extend(&part);
        all
    })
}

impl Curriculum {
    pub(crate) fn gather(data: &Path, seed: u64) -> Result<Self> {
        let dice =
            |group: usize, number: u64| Dice::new((seed << 32) + ((group as u64) << 16) + number);
        let of_source = |(place, source): (usize, &Source)| {
            let grids: Vec<Grid> =
                source.read(data, STRETCHES)?.iter().map(|rows| Grid::of(rows)).collect();
            // A small source would be learned by heart.
            let rows: usize = grids.iter().map(|grid| grid.values.len()).sum();
            let stretch = |number: usize| {
                let dice = &mut dice(1 + place, number as u64);
                Lesson::cut_from(&grids[number % grids.len()], dice).examples(EXAMPLES.0, dice)
            };
            let parts = (0..STRETCHES.min(rows / 100))
                .into_par_iter()
                .map(stretch)
                .collect::<Result<_>>()?;
            Ok((*source, joined(parts)))
        };
        let sources =
            SOURCES.par_iter().enumerate().filter(|(_, source)| source.may_be_trained_on());
        let made_up = |number: u64| {
            let dice = &mut dice(0, number);
            Lesson::with_faults(synthetic::series(dice), dice).examples(EXAMPLES.1, dice)
        };
        let real = sources.map(of_source).collect::<Result<_>>()?;
        Ok(Self {
            real,
            made_up: joined((0..MADE_UP).into_par_iter().map(made_up).collect::<Result<_>>()?),
            seed,
        })
    }

    /// How many examples are real, and how many made up.
    pub(crate) fn counts(&self) -> [usize; 2] {
        [self.real.iter().map(|(_, examples)| examples.count()).sum(), self.made_up.count()]
    }

    /// The weights from the made-up series and the sources that are `wanted`.
    pub(crate) fn fit(&self, wanted: impl Fn(&Source) -> bool) -> Result<Weights> {
        let mut all = self.made_up.clone();
        self.real
            .iter()
            .filter(|(source, _)| wanted(source))
            .for_each(|(_, examples)| all.extend(examples));
        let params =
            QuantileParams::default().with_hidden(vec![64, 48]).with_steps(100_000).with_batch(512);
        all.fit(&params.with_rate(0.002).with_weight_decay(0.2).with_seed(self.seed))
            .map_err(|error| anyhow!(error))
    }
}
