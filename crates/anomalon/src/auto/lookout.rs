//! Runs the gauges, the nearest windows and the score on each channel of each row.

use anomalon_core::{Evidence, Forecaster, Segment, SegmentKind};
use serde::{Deserialize, Serialize};

use super::AutoParams;
use super::gauges::{Departures, Gauges, Novelty};
use super::pager::Pager;
use super::recent::LONGEST;
use super::score::Sizes;
use super::shape::{self, Look, Shape};
use super::usual::Usual;
use crate::events::{Cell, Head, Ledger};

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
    values: Usual,
    last: f64,
    gauges: Gauges,
    sizes: Sizes,
    shape: Shape,
}

/// What one row of a channel showed.
struct View {
    novelty: Novelty,
    look: Option<Look>,
    /// What to add to the score of the row, and of each of the last [`LONGEST`].
    shares: (f64, f64),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Lookout {
    params: AutoParams,
    /// What every reading is multiplied by. Evidence grows with its square.
    gain: f64,
    channels: Vec<Channel>,
    pager: Pager,
    /// The newest row's slot and novelty, and the windows up to it that are anomalous.
    slot: Option<u64>,
    novelty: Novelty,
    sightings: Vec<(Segment, Evidence)>,
}

impl Lookout {
    /// For a series whose `forecaster` has been fitted to so many `rows`.
    pub(crate) fn new(
        params: &AutoParams,
        sensitivity: f64,
        channels: usize,
        forecaster: Option<&dyn Forecaster>,
        rows: u64,
    ) -> Self {
        let channel = Channel {
            values: Usual::new(MEDIAN_ROWS),
            last: f64::NAN,
            gauges: Gauges::default(),
            sizes: Sizes::new(),
            shape: Shape::new(window(forecaster, rows)),
        };
        Self {
            params: params.clone(),
            gain: sensitivity.sqrt() / (channels as f64).powf(PER_CHANNEL),
            channels: vec![channel; channels],
            pager: Pager::default(),
            slot: None,
            novelty: Novelty::NONE,
            sightings: Vec::new(),
        }
    }

    /// How many of the latest rows a later window may still cover.
    pub(crate) fn lag(&self) -> u64 {
        self.window().max(LONGEST) as u64
    }

    fn window(&self) -> usize {
        self.channels[0].shape.window()
    }

    /// The anomalous windows that end at the newest row.
    pub(crate) fn sightings(&self) -> &[(Segment, Evidence)] {
        &self.sightings
    }

    /// Whether what seems wrong with the newest row of `channels` is the forecaster's doing.
    pub(crate) fn acquits(&self, channels: &[usize]) -> bool {
        let has_own_evidence = self
            .sightings
            .iter()
            .any(|(_, evidence)| *evidence == Evidence::Shape || self.novelty.is_of_values);
        !has_own_evidence && channels.iter().all(|&c| self.channels[c].shape.blames_the_baseline())
    }

    /// The alert for the newest row, number `row`, in an event that `is_new` or not. `None` if
    /// records are not kept.
    pub(crate) fn alert(&mut self, row: u64, is_new: bool) -> Option<f64> {
        self.params.records.then(|| self.pager.rate(row, is_new, self.novelty))
    }

    /// Takes the shapes of the last `rows` rows of `channel` as the only ordinary ones.
    pub(crate) fn adopt(&mut self, channel: usize, rows: usize) {
        let window = self.window();
        self.channels[channel].shape.relearn(window, rows);
    }

    /// Follows the periods that `forecaster` has found after so many `rows`.
    pub(crate) fn review(&mut self, forecaster: Option<&dyn Forecaster>, rows: u64) {
        if rows.is_multiple_of(REVIEW_EVERY) {
            let window = window(forecaster, rows);
            if (window as f64 / self.window() as f64 - 1.0).abs() > OUT_BY {
                self.channels.iter_mut().for_each(|c| c.shape.relearn(window, usize::MAX));
            }
        }
    }

    /// Takes the newest row of `ledger`, and adds to the scores there. While the rows are only
    /// `setting_records`, as in training, none is broken.
    pub(crate) fn observe(&mut self, ledger: &mut Ledger, setting_records: bool) {
        let Some(head) = ledger.newest().cloned() else { return };
        let (row, window) = (ledger.end() - 1, self.window());
        let slots = self.slot.replace(head.slot).map_or(1, |last| head.slot - last);
        let first = |rows: usize| (row + 1).saturating_sub(rows as u64);
        let sighting = |channel: usize, rows: usize, strength: f64| {
            let kind = if rows == 1 { SegmentKind::Point } else { SegmentKind::Collective };
            Segment::new(kind, first(rows)..=row, vec![channel], strength)
        };
        self.sightings.clear();
        self.novelty = Novelty::NONE;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let view = ledger.newest_cell(index).and_then(|c| channel.view(&head, c, slots));
            let Some(View { mut novelty, look, shares }) = view else { continue };
            let shape_share = look.map_or(0.0, |look| self.params.shape_weight * look.share);
            for (rows, share) in [
                (1, self.params.row_weight * shares.0),
                (LONGEST, self.params.level_weight * shares.1),
                (window, shape_share),
            ] {
                if share > 0.0 {
                    ledger
                        .cells_mut(index, first(rows), row)
                        .for_each(|c| c.strangeness += share as f32);
                }
            }
            let doubt = if channel.gauges.calm_rows() < window || channel.shape.is_out_of_step() {
                1.0
            } else {
                DISCORD_IF_CALM
            };
            let of_limit = look.map_or(0.0, |look| self.gain * look.of_limit / doubt);
            if self.params.discords && of_limit > 1.0 && channel.gauges.is_measured() {
                self.sightings
                    .push((sighting(index, window, of_limit * of_limit), Evidence::Shape));
                let excess = look.map_or(0.0, |look| look.of_record).ln() - DISCORD_MARGIN;
                novelty =
                    novelty.max(Novelty { excess, rows: window, calm: 0.0, is_of_values: true });
            }
            if self.params.records && !setting_records {
                novelty.excess += self.gain.ln();
                self.novelty = self.novelty.max(novelty);
                self.pager.pass(row, novelty);
                if self.pager.is_news(row, novelty) {
                    self.sightings.push((sighting(index, novelty.rows, 1.0), Evidence::Record));
                }
            }
        }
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
            novelty: self.gauges.push(departures, cell),
            // A window has one row to a slot.
            look: if slots > 0 { self.shape.push(seen.value, departures) } else { None },
            shares: self.sizes.push(departures),
        })
    }
}

fn window(forecaster: Option<&dyn Forecaster>, rows: u64) -> usize {
    shape::window(&forecaster.map(Forecaster::periods).unwrap_or_default(), rows)
}
