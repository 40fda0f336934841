//! How plain a planted fault is to someone who sees the whole clean series. It owes nothing to the detector.

use anomalon_support::robust;

/// The rows whose level is compared.
pub(super) const WINDOWS: [usize; 6] = [1, 3, 5, 10, 30, 100];
/// A clean series moves further than its usual most in this share of its rows.
const RARELY: f64 = 0.002;

/// Gaussian noise goes this many times as far in that share of its rows as in ten times that share. A heavier tail counts
/// by this power of its own such growth.
const GAUSSIAN_GROWTH: f64 = 1.33;
const TAIL: f64 = 1.3;

pub(super) struct Contrast {
    /// The mean of the values, if none is negative. They are then also seen as counts are, and as ratios.
    level: Option<f64>,
    /// For each window and each of those three views, the most that the clean series usually moves.
    moves: [[f64; 3]; WINDOWS.len()],
    /// For each window and each side, the clean series' extreme, and how far that is from its bulk.
    extremes: [[(f64, f64); 2]; WINDOWS.len()],
    is_light_tailed: bool,
    /// The rows at which the clean series moves half as far again as that.
    pub strange: Vec<usize>,
}

/// The level of the `window` rows that end at `row`. Over five rows it is their median, which the eye takes among
/// spikes, and otherwise their mean.
fn level_of(values: &[f64], row: usize, window: usize) -> f64 {
    let rows = values[(row + 1).saturating_sub(window)..=row].iter().copied();
    if window == 5 {
        robust::median(rows).unwrap_or(f64::NAN)
    } else {
        rows.sum::<f64>() / window.min(row + 1) as f64
    }
}

impl Contrast {
    /// That of `clean` values, which may repeat after any of so many rows as `periods` has.
    pub(super) fn of(clean: &[f64], periods: &[usize]) -> Self {
        let level =
            robust::mean(clean.iter().copied()).filter(|_| !clean.iter().any(|&own| own < 0.0));
        let mut own = Self {
            level,
            moves: Default::default(),
            extremes: Default::default(),
            strange: Vec::new(),
            is_light_tailed: false,
        };
        for (place, window) in WINDOWS.into_iter().enumerate() {
            let means: Vec<f64> = (window.min(clean.len()) - 1..clean.len())
                .map(|row| level_of(clean, row, window))
                .collect();
            let at =
                |share: f64| robust::quantile(means.iter().copied(), share).unwrap_or(f64::NAN);
            own.extremes[place] = [(at(0.0), at(0.2) - at(0.0)), (at(1.0), at(1.0) - at(0.8))];
            for view in 0..3 {
                let seen: Vec<f64> = means.iter().map(|&mean| own.view(mean, view)).collect();
                let moves = |lag: usize| seen.iter().zip(&seen[lag..]).map(|(a, b)| (a - b).abs());
                let lags = periods
                    .iter()
                    .chain([&window])
                    .filter(|&&lag| lag >= window && 4 * lag < seen.len());
                let most = lags.filter_map(|&lag| {
                    let [rarely, often] =
                        [1.0, 10.0].map(|times| robust::quantile(moves(lag), 1.0 - times * RARELY));
                    // The heavier the tail, the further it goes in more rows than these.
                    let growth = Some(rarely? / often?)
                        .filter(|own| own.is_finite())
                        .unwrap_or(2.0)
                        .min(2.5);
                    let largest = moves(lag).fold(0.0, f64::max);
                    Some((
                        lag,
                        if rarely? > 0.0 { rarely? } else { largest } * growth.powf(TAIL)
                            / GAUSSIAN_GROWTH.powf(TAIL),
                    ))
                });
                let (lag, most) =
                    most.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, f64::INFINITY));
                own.moves[place][view] = most;
                if window <= 10 && view < 2 {
                    let far = moves(lag)
                        .enumerate()
                        .filter(|own| own.1 > 1.5 * most)
                        .map(|own| own.0 + window - 1);
                    own.strange.extend(far.flat_map(|row| [row, row + lag]));
                }
            }
        }
        let step = robust::median(clean.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        Self { is_light_tailed: step.is_some_and(|step| own.usual_move() < 7.0 * step), ..own }
    }

    fn view(&self, value: f64, view: usize) -> f64 {
        match (view, self.level) {
            (0, _) => value,
            (1, Some(_)) => value.max(0.0).sqrt(),
            (_, Some(level)) => (value.max(0.0) + 0.03 * level).ln(),
            (_, None) => f64::NAN,
        }
    }

    /// The most that one row of the clean series usually moves.
    pub(super) fn usual_move(&self) -> f64 {
        self.moves[0][0]
    }

    /// Whether its steps are about Gaussian, so that a spell of larger ones stands out.
    pub(super) fn is_light_tailed(&self) -> bool {
        self.is_light_tailed
    }

    /// For each window that ends at `row`, how many times further `faulty` is from `clean` than that ever goes.
    pub(super) fn at(&self, clean: &[f64], faulty: &[f64], row: usize) -> [f64; WINDOWS.len()] {
        std::array::from_fn(|place| {
            let [was, is] = [clean, faulty].map(|own| level_of(own, row, WINDOWS[place]));
            let moved = (0..3).map(|view| {
                (self.view(is, view) - self.view(was, view)).abs() / self.moves[place][view]
            });
            let [(low, below), (high, above)] = self.extremes[place];
            let beyond = ((was.min(low) - is) / below).max((is - was.max(high)) / above);
            // A series that rests on a bound says nothing of how far beyond it is far.
            moved.chain(Some(beyond).filter(|own| own.is_finite() && place < 4)).fold(0.0, f64::max)
        })
    }
}
