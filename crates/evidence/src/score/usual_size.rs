//! The size of a figure's own past, by which channels of any unit and temper are made comparable.

use serde::{Deserialize, Serialize};

/// It remembers about this many figures.
const MEMORY: f64 = 8192.0;
/// A figure is learned as at most this many times the usual, so that one fault does not hide the next.
/// It is large, as a channel that often bursts should have a large usual size. Chosen on ASD.
const MOST_LEARNED: f64 = 5.0;
/// The first so many figures are learned whole, and are set against nothing.
const FEWEST: f64 = 32.0;
/// No multiple is larger: past this, the usual size was as good as zero.
const MOST: f64 = 1e3;

/// A running root mean square.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct UsualSize {
    size: f64,
    count: f64,
}

impl UsualSize {
    /// Takes `figure`, and returns it as a multiple of the usual size, to which `resolution` is added.
    pub(crate) fn multiple(&mut self, figure: f64, resolution: f64) -> Option<f64> {
        let (figure, usual, is_known) =
            (figure.abs(), self.size + resolution, self.count >= FEWEST);
        let learned =
            if is_known && usual > 0.0 { figure.min(MOST_LEARNED * usual) } else { figure };
        self.count = (self.count + 1.0).min(MEMORY);
        let share = self.count.recip();
        self.size = (self.size * (1.0 - share).sqrt()).hypot(learned * share.sqrt());
        is_known.then(|| if figure > 0.0 { (figure / usual).min(MOST) } else { 0.0 })
    }
}
