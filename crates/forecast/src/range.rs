//! From the network's quantiles to a forecast, with a running correction that keeps its range honest.

use anomalon_core::Forecast;
use serde::{Deserialize, Serialize};

use crate::statistics::FAR;
use crate::weights::LEVELS;

/// A miss widens that side of the range by this share, and every other row narrows it, by so little that the two
/// balance when the misses are as many as promised (Gibbs and Candès, 2021).
const CORRECTION: f64 = 0.05;
/// In judging a value, one side of the range counts as at most this many times as long as the other. An error of
/// as small a share of the spread counts as none, so that a series' ties stay ties.
const LOPSIDED: f64 = 10.0;
/// On Gaussian noise the network's sides are seldom out by more than this share.
const CHANCE_SHARE: f64 = 0.6;

/// For the lower side of the range and the upper, the logarithm of the factor that it is stretched by.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Correction([f64; 2]);

impl Correction {
    /// Those `sides`, stretched by no less than the `least` factor.
    pub(crate) fn apply(&self, sides: [f64; 2], least: f64) -> [f64; 2] {
        [0, 1].map(|side| sides[side] * self.0[side].exp().max(least))
    }

    /// Takes an ordinary `value`, and the range that it was given.
    pub(crate) fn learn(&mut self, value: f64, [low, high]: [f64; 2]) {
        for (stretch, is_miss) in self.0.iter_mut().zip([value < low, value > high]) {
            let change = CORRECTION * (f64::from(is_miss) - f64::from(LEVELS[0]));
            // A side that ends at a bound of the series is never missed, and must not shrink for ever.
            *stretch = (*stretch + change).clamp(-1.0, 1.0);
        }
    }
}

/// A `departure` of the network's answer from that for Gaussian noise, less what may be chance in a series with this
/// `steadiness`. Large ones are kept whole.
pub(crate) fn beyond_chance(departure: f64, steadiness: f64) -> f64 {
    let kept = 1.0 - (-(departure / (CHANCE_SHARE * steadiness)).powi(2)).exp();
    if kept.is_finite() { kept * departure } else { departure }
}

/// The `side` of a range as values are to be judged by it, where that of `gaussian` noise would be so long. What
/// the network makes of chance would count for much in the far tails.
pub(crate) fn steadied(side: f64, gaussian: f64, steadiness: f64) -> f64 {
    let log = (side / gaussian).ln();
    if log.is_finite() { gaussian * beyond_chance(log, steadiness).exp() } else { side }
}

/// The forecast whose usual range has these `sides`, below and above what is `expected`, in a series whose values
/// differ by at least a `quantum`.
///
/// Its spread and skew put a residual of five at about twice the length of each side, as for Gaussian noise.
pub(crate) fn forecast(expected: f64, sides: [f64; 2], quantum: f64) -> Forecast {
    // The least step that a flat series takes is plainly out, and is so by the same residual each time.
    let longer = sides[0].max(sides[1]).max(quantum / 3.0);
    let shortest = (longer / LOPSIDED).max(longer.min(quantum));
    let [below, above] = sides.map(|side| side.max(shortest) * FAR / Forecast::USUAL_SIGMAS);
    let mut forecast = Forecast::new(expected);
    // The network's sides differ a little by chance, and a skew would make much of that in the far tails.
    let given = (above / below).ln();
    let log = given.powi(3) / (given * given + 0.25);
    let above = above * ((log - given) / 2.0).exp();
    if log.abs() > 1e-6 {
        forecast.skew = log.exp_m1() / above;
        forecast.spread = log / (FAR * forecast.skew);
    } else if above > 0.0 {
        forecast.spread = above / FAR;
    } else {
        return forecast;
    }
    forecast.with_resolution(forecast.spread / LOPSIDED)
}

/// The forecast of Gaussian noise with this `sigma`.
pub(crate) fn gaussian(expected: f64, sigma: f64) -> Forecast {
    let side = Forecast::USUAL_SIGMAS * sigma;
    Forecast::new(expected).with_spread(sigma).with_usual([expected - side, expected + side])
}

/// The narrowest range that holds all of `ranges`.
pub(crate) fn hull(ranges: impl IntoIterator<Item = Option<[f64; 2]>>) -> Option<[f64; 2]> {
    ranges.into_iter().flatten().reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// `forecast`, made so that the sources of evidence see a `value` as far from the `ordinary` forecast as it is
/// from this one.
pub(crate) fn in_place_of(ordinary: &Forecast, mut forecast: Forecast, value: f64) -> Forecast {
    let adjustment = value - ordinary.value_at(forecast.residual(value));
    forecast.adjustment = if adjustment.is_finite() { adjustment } else { 0.0 };
    forecast
}
