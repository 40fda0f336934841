//! One plotted line and its band, packed for the page.

use anomalon_core::{Mark, Reading, Span};
use anomalon_support::robust;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;

use crate::page::shown;

const FIGURES: usize = 8;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    pub x: f64,
    /// The value, what was expected, the bottom and the top of the usual range, the lower and the upper limit,
    /// the trend, and the trend with the season; NaN where there is none.
    pub figures: [f64; FIGURES],
}

impl Point {
    pub(crate) fn of(x: f64, reading: &Reading) -> Self {
        let Reading { value, expected, usual_low, usual_high, lower, upper, trend, season, .. } =
            *reading;
        let figures = [
            value,
            expected,
            usual_low,
            usual_high,
            lower,
            upper,
            trend,
            trend.zip(season).map(|(trend, own)| trend + own),
        ];
        Self { x, figures: figures.map(|figure| figure.unwrap_or(f64::NAN)) }
    }

    pub(crate) fn bare(x: f64, value: Option<f64>) -> Self {
        let mut figures = [f64::NAN; FIGURES];
        figures[0] = value.unwrap_or(f64::NAN);
        Self { x, figures }
    }
}

/// Where `at` lies on the horizontal axis: its time in seconds, or else its row.
pub(crate) fn position(at: Mark) -> f64 {
    at.time.map_or(at.row as f64, |time| Span::from_nanos(time.nanos()).ratio(Span::SECOND))
}

/// Little-endian arrays in base 64. The figures are single precision, and so are counted in `unit`s
/// from `origin`: a series of 1e9 ± 0.01, or of 1e-50, keeps its shape.
#[derive(Debug, Serialize)]
pub(crate) struct Trace {
    name: String,
    x: String,
    figures: [String; FIGURES],
    origin: f64,
    unit: f64,
}

impl Trace {
    pub(crate) fn new(name: &str, points: &[Point]) -> Self {
        let values = || points.iter().map(|point| point.figures[0]).filter(|value| !value.is_nan());
        let least = values().map(f64::abs).fold(f64::INFINITY, f64::min);
        let middle = robust::median(values()).unwrap_or(0.0);
        // Near zero, small values would lose their digits to the origin.
        let origin = if 2.0 * least > middle.abs() { middle } else { 0.0 };
        let largest = values().map(|value| (value - origin).abs()).fold(0.0, f64::max);
        let unit = if largest.is_normal() { largest.log2().floor().exp2() } else { 1.0 };
        let column = |figure: usize| {
            let packed =
                |point: &Point| (((point.figures[figure] - origin) / unit) as f32).to_le_bytes();
            let is_used = points.iter().any(|point| !point.figures[figure].is_nan());
            STANDARD.encode(points.iter().filter(|_| is_used).flat_map(packed).collect::<Vec<u8>>())
        };
        let x: Vec<u8> = points.iter().flat_map(|point| point.x.to_le_bytes()).collect();
        Self {
            name: shown(name),
            x: STANDARD.encode(x),
            figures: std::array::from_fn(column),
            origin,
            unit,
        }
    }
}
