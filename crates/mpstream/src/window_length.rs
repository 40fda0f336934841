//! Choosing a window from the opening rows.

use anomalon_core::Span;
use anomalon_support::robust;
use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex64;

/// Shorter windows are all noise. Longer ones blur a short anomaly, and take long to fill.
const SHORTEST: usize = 8;
const LONGEST: usize = 512;
/// With no period: long enough to have a shape.
const PLAIN: usize = 16;
/// A cycle this many to the day, or longer, is the calendar's. Faults are brief beside it.
const CALENDAR_CYCLES: f64 = 4.0;
/// Before its first score, the limit needs each of these many windows and rows. A window is kept
/// short enough for that to come by the end of the rows that it was chosen from.
const TO_START: [(usize, usize); 2] = [(5, 0), (3, 64)];

/// The period with the most power in the Fourier transform of `values`, to the nearest row, as
/// Branco chooses the window. It is at most half their length. `None` if they are flat or too few.
pub fn fourier_window(values: &[f64]) -> Option<usize> {
    let mean = robust::mean(values.iter().copied())?;
    let centred = |value: &f64| Complex64::from(if value.is_finite() { value - mean } else { 0.0 });
    let mut spectrum: Vec<Complex64> = values.iter().map(centred).collect();
    FftPlannerScalar::new().plan_fft_forward(spectrum.len()).process(&mut spectrum);
    let powers = (2..=values.len() / 2).map(|cycles| (cycles, spectrum[cycles].norm_sqr()));
    let (cycles, _) =
        powers.filter(|(_, power)| *power > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some((values.len() as f64 / cycles as f64).round() as usize)
}

/// The shortest period that `values` truly have. The strongest frequency always gives an answer,
/// which for noise or a trend means nothing. With `step`, the time between rows, a day is tried first.
///
/// A fault is lost in a window of a day, so a period of six hours or more counts as at most 16 rows. It
/// is 16 if there is no period, and from 8 to 512 but no more than a fifth of `values`.
pub fn automatic_window(values: &[f64], step: Option<Span>) -> usize {
    let day = step.filter(|step| step.nanos() > 0).map(|step| Span::DAY.ratio(step));
    let periods = anomalon_seasonal::find_periods(values, day.as_slice());
    let length = |&period: &f64| {
        let is_calendar = day.is_some_and(|day| period * CALENDAR_CYCLES >= day);
        (period.round() as usize).min(if is_calendar { PLAIN } else { LONGEST })
    };
    let period = periods.first().map_or(PLAIN, length);
    let [long, short] = TO_START.map(|(windows, rows)| values.len().saturating_sub(rows) / windows);
    let affordable = if values.is_empty() { PLAIN } else { long.min(short) };
    period.min(affordable).clamp(SHORTEST, LONGEST)
}
