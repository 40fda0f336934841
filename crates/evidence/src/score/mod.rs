//! What the sources add to a row's score, which only has to rank the rows of one series.

mod ranking;
mod usual_size;

use serde::{Deserialize, Serialize};

use crate::finding::Share;
use crate::sources::Source;
pub(crate) use ranking::{MEASUREMENTS, Ranking};
pub(crate) use usual_size::UsualSize;

/// What counts in the score of a single channel, and for how much. Chosen on TSB-AD.
const ALONE: [(Source, f64); 3] =
    [(Source::Shape, 1.0), (Source::Range, 0.05), (Source::Level, 0.15)];
/// The same among several channels, whose scores must be comparable. Chosen on ASD.
const AMONG_OTHERS: [(Source, f64); 3] =
    [(Source::Step, 9.0), (Source::Departure, 3.0), (Source::Relation, 3.0)];
/// There, a single row's distance is spread over the scores of this many.
const SCORED_ROWS: usize = 9;

/// Multiples of what the distances to the nearest window, of a row from the median and of a window from the median
/// count for in the score of a single channel.
pub type ScoreWeights = [f64; 3];

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Scoring {
    rankings: [Ranking; 3],
    sizes: [UsualSize; 3],
}

/// A source's distance in the newest row, if it has one, with its resolution and its window.
pub(crate) type Scored = (Option<f64>, f64, usize);

impl Scoring {
    /// Takes what each source has `measured` in `channel`, and adds to `shares`. It has `weights` if it is alone.
    #[inline]
    pub(crate) fn observe(
        &mut self,
        channel: usize,
        measured: impl Fn(Source) -> Scored,
        weights: Option<ScoreWeights>,
        shares: &mut Vec<Share>,
    ) {
        for place in 0..ALONE.len() {
            let (source, weight) =
                if weights.is_some() { ALONE[place] } else { AMONG_OTHERS[place] };
            let (distance, resolution, rows) = measured(source);
            let share = match weights {
                Some(weights) => self.rankings[place]
                    .share(distance.map(f64::abs), resolution, rows)
                    .map(|amount| (rows, weights[place] * amount)),
                None => distance
                    .and_then(|own| self.sizes[place].multiple(own, resolution))
                    .filter(|&multiple| multiple > 1.0)
                    .map(|multiple| spread(multiple, rows)),
            };
            let share = share.filter(|share| share.1 > 0.0);
            shares.extend(share.map(|(rows, amount)| Share {
                channel,
                rows,
                amount: weight * amount,
            }));
        }
    }
}

/// The rows that share the excess of a `multiple` of the usual size over so many `rows`, and what each gets.
fn spread(multiple: f64, rows: usize) -> (usize, f64) {
    // A long window stays high for as long as any slow change lasts, and must not drown the rest.
    let excess = match rows / MEASUREMENTS {
        0 | 1 => multiple - 1.0,
        hop => multiple.ln() * hop as f64,
    };
    let rows = if rows == 1 { SCORED_ROWS } else { rows };
    (rows, excess / rows as f64)
}
