//! Runs the running statistics, the nearest windows and the score on each channel of each row.

use std::sync::Arc;

use anomalon_core::state::{decode, encode};
use anomalon_core::{Evidence, Forecaster, StageError};
use serde::{Deserialize, Serialize};

use super::pager::Pager;
use super::recent::LONGEST;
use super::running_statistics::{Departures, Novelty, RunningStatistics};
use super::score::Sizes;
use super::shape::{self, Measurement, Shape};
use crate::config::AutoParams;
use crate::evidence::sampled_quantiles::SampledQuantiles;
use crate::evidence::source::{Basis, Context, Report, Share, Source, SourceModel};
use crate::forecast::{Cell, Entry, Head};

/// Raise it with any change to the fields of [`Learned`], or of a type that it holds.
const STATE_VERSION: u32 = 1;
/// The median of the values is that of about this many rows.
const MEDIAN_ROWS: usize = 4096;
/// The window is set against the forecaster's periods this often, and changed if it is out by more
/// than this share.
const REVIEW_EVERY: u64 = 512;
const OUT_BY: f64 = 0.1;
/// A discord must be this many times further out if the forecast saw nothing odd in it. Correlated
/// noise makes new shapes all the time.
const DISCORD_IF_CALM: f64 = 1.5;
/// To wake someone it must beat the earlier ones by this much, as a logarithm. Chosen on NAB.
const DISCORD_MARGIN: f64 = 0.4;
/// Each channel is another chance of a false alarm, so limits grow as this power of their number.
/// That makes up for tails like those of Student's t with 3 degrees of freedom.
const PER_CHANNEL: f64 = 1.0 / 3.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Channel {
    values: SampledQuantiles,
    last: f64,
    statistics: RunningStatistics,
    sizes: Sizes,
    shape: Shape,
}

/// What one row of a channel showed.
struct View {
    novelty: Novelty,
    measurement: Option<Measurement>,
    /// What to add to the score of the row, and of each of the last [`LONGEST`].
    shares: (f64, f64),
}

pub(crate) struct CoupledModel(pub AutoParams);

impl CoupledModel {
    fn running(&self, context: Context<'_>, learned: Learned) -> Box<dyn Source> {
        Box::new(CoupledRules {
            params: self.0.clone(),
            gain: context.sensitivity.sqrt() / (context.channels as f64).powf(PER_CHANNEL),
            learned,
            novelty: Novelty::NONE,
            has_own_evidence: false,
        })
    }
}

impl SourceModel for CoupledModel {
    fn section(&self) -> String {
        "shapes and records".to_owned()
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }

    fn start(&self, context: Context<'_>) -> Box<dyn Source> {
        let channel = Channel {
            values: SampledQuantiles::new(MEDIAN_ROWS),
            last: f64::NAN,
            statistics: RunningStatistics::default(),
            sizes: Sizes::new(),
            shape: Shape::new(window(context.forecaster, context.slots)),
        };
        let channels = vec![channel; context.channels];
        self.running(context, Learned { channels, pager: Pager::default(), slot: None })
    }

    fn restore(&self, context: Context<'_>, state: &[u8]) -> Result<Box<dyn Source>, StageError> {
        Ok(self.running(context, decode(state)?))
    }

    fn ablations(&self) -> Vec<(String, Option<Arc<dyn SourceModel>>)> {
        let variants = [
            (Evidence::Record, AutoParams { records: false, ..self.0 }),
            (Evidence::Shape, AutoParams { discords: false, ..self.0 }),
        ];
        let ablation = |(evidence, params): (Evidence, AutoParams)| {
            (evidence.name().to_owned(), Some(Arc::new(Self(params)) as Arc<dyn SourceModel>))
        };
        variants.into_iter().filter(|(_, params)| *params != self.0).map(ablation).collect()
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    channels: Vec<Channel>,
    pager: Pager,
    /// The newest row's slot.
    slot: Option<u64>,
}

struct CoupledRules {
    params: AutoParams,
    /// What every reading is multiplied by. Evidence grows with its square.
    gain: f64,
    learned: Learned,
    /// The newest row's novelty, and whether it was flagged on grounds that owe nothing to the
    /// forecaster.
    novelty: Novelty,
    has_own_evidence: bool,
}

impl CoupledRules {
    fn window(&self) -> usize {
        self.learned.channels[0].shape.window()
    }
}

impl Source for CoupledRules {
    /// Training rows set records, and break none.
    fn observe(&mut self, entry: &Entry, is_training: bool, report: &mut Report) {
        let (head, row, window) = (&entry.head, report.row, self.window());
        let Learned { channels, pager, slot } = &mut self.learned;
        let slots = slot.replace(head.slot).map_or(1, |last| head.slot.saturating_sub(last));
        let (mut has_discord, mut has_record) = (false, false);
        self.novelty = Novelty::NONE;
        for (index, (channel, cell)) in channels.iter_mut().zip(&entry.cells).enumerate() {
            let Some(View { mut novelty, measurement, shares }) = channel.view(head, cell, slots)
            else {
                continue;
            };
            let shares = [
                (1, self.params.row_weight * shares.0),
                (LONGEST, self.params.level_weight * shares.1),
                (window, measurement.map_or(0.0, |own| self.params.shape_weight * own.share)),
            ];
            report.shares.extend(shares.map(|(rows, amount)| Share {
                channel: index,
                rows,
                amount,
            }));

            let is_calm =
                channel.statistics.calm_rows() >= window && !channel.shape.is_out_of_step();
            let margin = if is_calm { DISCORD_IF_CALM } else { 1.0 };
            let of_limit = measurement.map_or(0.0, |own| self.gain * own.of_limit / margin);
            if self.params.discords && of_limit > 1.0 && channel.statistics.is_measured() {
                report.flag(index, window, of_limit * of_limit, Basis::BuiltIn(Evidence::Shape));
                has_discord = true;
                let excess = measurement.map_or(0.0, |own| own.of_record).ln() - DISCORD_MARGIN;
                novelty =
                    novelty.max(Novelty { excess, rows: window, calm: 0.0, is_of_values: true });
            }
            if self.params.records && !is_training {
                novelty.excess += self.gain.ln();
                self.novelty = self.novelty.max(novelty);
                pager.pass(row, novelty);
                if pager.is_new_information(row, novelty) {
                    report.flag(index, novelty.rows, 1.0, Basis::BuiltIn(Evidence::Record));
                    has_record = true;
                }
            }
        }
        self.has_own_evidence = has_discord || (has_record && self.novelty.is_of_values);
    }

    fn lag(&self) -> u64 {
        self.window().max(LONGEST) as u64
    }

    fn alert(&mut self, row: u64, is_new: bool) -> f64 {
        if self.params.records { self.learned.pager.rate(row, is_new, self.novelty) } else { 0.0 }
    }

    fn rates_every_event(&self) -> bool {
        self.params.records
    }

    fn blames_the_forecast(&self, channels: &[usize]) -> bool {
        !self.has_own_evidence
            && channels.iter().all(|&own| self.learned.channels[own].shape.blames_the_baseline())
    }

    fn review(&mut self, forecaster: Option<&dyn Forecaster>, rows: u64) {
        if rows.is_multiple_of(REVIEW_EVERY) {
            let window = window(forecaster, rows);
            if (window as f64 / self.window() as f64 - 1.0).abs() > OUT_BY {
                self.learned.channels.iter_mut().for_each(|c| c.shape.relearn(window, usize::MAX));
            }
        }
    }

    /// Only the shapes of those rows are then ordinary.
    fn adopt(&mut self, channel: usize, rows: usize) {
        let window = self.window();
        self.learned.channels[channel].shape.relearn(window, rows);
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        encode(&self.learned)
    }
}

impl Channel {
    /// Takes a row that is so many `slots` after the last. `None` if it is missing, or too early.
    fn view(&mut self, head: &Head, cell: &Cell, slots: u64) -> Option<View> {
        let seen = cell.seen(head);
        let has_value = seen.value.is_finite();
        if let Some(stand_in) = [cell.expected, self.last].into_iter().find(|v| v.is_finite()) {
            self.shape.skip(slots.saturating_sub(has_value.into()), stand_in);
        }
        if !has_value {
            return None;
        }
        self.last = seen.value;
        let departures =
            Departures::of(seen, self.values.observe(seen.value)?.median, self.sizes.reach());
        Some(View {
            novelty: self.statistics.push(departures, cell),
            // A window has one row to a slot.
            measurement: if slots > 0 { self.shape.push(seen.value, departures) } else { None },
            shares: self.sizes.push(departures),
        })
    }
}

fn window(forecaster: Option<&dyn Forecaster>, rows: u64) -> usize {
    shape::window(&forecaster.map(Forecaster::periods).unwrap_or_default(), rows)
}
