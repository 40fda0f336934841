//! The windows in the history, one array per field so that a pass over them vectorises.

use crate::window::Window;

/// The field arrays all start at the same window. Old ones are dropped in bulk, now and then, so
/// that the live ones always lie side by side.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Columns {
    pub f: Vec<f64>,
    pub g: Vec<f64>,
    pub bases: Vec<f64>,
    pub scales: Vec<f64>,
    pub firsts: Vec<f64>,
    pub offsets: Vec<f64>,
    /// The squared distance to the nearest later window, and its row. A later window never leaves
    /// first, so this only ever falls.
    pub later_squares: Vec<f64>,
    pub later_starts: Vec<u64>,
}

impl Columns {
    pub(super) fn push(&mut self, window: &Window, (base, scale): (f64, f64)) {
        let fields = [window.f, window.g, base, scale, window.first, window.offset, f64::INFINITY];
        self.arrays().into_iter().zip(fields).for_each(|(array, field)| array.push(field));
        self.later_starts.push(0);
    }

    pub(super) fn drop_oldest(&mut self, count: usize) {
        self.arrays().into_iter().for_each(|array| _ = array.drain(..count));
        self.later_starts.drain(..count);
    }

    fn arrays(&mut self) -> [&mut Vec<f64>; 7] {
        [
            &mut self.f,
            &mut self.g,
            &mut self.bases,
            &mut self.scales,
            &mut self.firsts,
            &mut self.offsets,
            &mut self.later_squares,
        ]
    }

    /// Sets the newest window, which starts at row `start`, against the windows from position
    /// `from`: moves their `covariances` on, writes their `squares`, and offers it to each as a
    /// later neighbour. `len` is the window's length if the means count, and otherwise 0.
    ///
    /// It is written plainly for the compiler to vectorise, inside a caller that has dispatched.
    #[inline(always)]
    pub(super) fn sweep(
        &mut self,
        from: usize,
        start: u64,
        len: f64,
        covariances: &mut [f64],
        squares: &mut [f64],
    ) {
        let (newest, count) = (self.f.len() - 1, squares.len());
        let own = |array: &[f64]| array[newest];
        let (f, g, base, scale) =
            (own(&self.f), own(&self.g), own(&self.bases), -2.0 * own(&self.scales));
        let covariances = &mut covariances[..count];
        let [fs, gs, bases, scales] =
            [&self.f, &self.g, &self.bases, &self.scales].map(|array| &array[from..][..count]);
        if len == 0.0 {
            for i in 0..count {
                covariances[i] += fs[i] * g + gs[i] * f;
                squares[i] = (bases[i] + base) + covariances[i] * scales[i] * scale;
            }
        } else {
            let (first, offset) = (own(&self.firsts), own(&self.offsets));
            let (firsts, offsets) = (&self.firsts[from..][..count], &self.offsets[from..][..count]);
            for i in 0..count {
                covariances[i] += fs[i] * g + gs[i] * f;
                let apart = (firsts[i] - first) + (offsets[i] - offset);
                squares[i] = (bases[i] + base) - 2.0 * covariances[i] + len * apart * apart;
            }
        }
        let (least, starts) =
            (&mut self.later_squares[from..][..count], &mut self.later_starts[from..][..count]);
        for i in 0..count {
            if squares[i] < least[i] {
                (least[i], starts[i]) = (squares[i], start);
            }
        }
    }
}
