//! Putting an anomaly into plain words: first its direction, size and share, and then the rest.

use anomalon_core::EventKind;
use anomalon_support::{Rounded, robust};

use super::features::{ENOUGH_ROWS, Features};
use crate::evidence::{Basis, Evidence};

/// A series is stuck when this share of an anomaly's rows have one value.
const STUCK_SHARE: f64 = 0.9;
/// An anomaly is a peak when one row has this share of its squared departures, and is this many
/// times their mean.
const PEAK_SHARE: f64 = 0.25;
const PEAK_MEANS: f64 = 2.0;
/// Past this many times the usual, the number says nothing more.
const COUNTLESS: f64 = 1e6;
/// The most other channels that a sentence names.
const NAMED_CHANNELS: usize = 2;

const ADOPTED: &str = "now taken as normal";

/// A value, and what was expected in its place.
type Pair = (f64, f64);

/// One sentence on an event of `kind` that lasted `length`. Its main channel had these `rows` and
/// `features`, and `was_flat` before it or not.
pub(super) fn sentence(
    kind: EventKind,
    rows: &[Pair],
    features: &Features,
    was_flat: bool,
    length: &str,
) -> String {
    let departure = |(value, expected): Pair| value - expected;
    let furthest =
        rows.iter().copied().max_by(|a, b| departure(*a).abs().total_cmp(&departure(*b).abs()));
    let Some(peak) = furthest else { return format!("off the usual pattern for {length}") };
    let squares: f64 = rows.iter().map(|&row| (departure(row) / departure(peak)).powi(2)).sum();
    let is_peak =
        PEAK_SHARE * squares < 1.0 && departure(peak).abs() > PEAK_MEANS * features.mean.abs();
    let median = robust::median(rows.iter().map(|row| row.0)).unwrap_or(peak.0);
    let same = rows.iter().filter(|row| row.0 == median).count();
    let is_constant = same >= ENOUGH_ROWS && same as f64 >= STUCK_SHARE * rows.len() as f64;
    let mean = |part: fn(&Pair) -> f64| robust::mean(rows.iter().map(part)).unwrap_or(0.0);
    // The rows at either edge of an outage must not make it seem less than total.
    let level = (if is_constant { median } else { mean(|row| row.0) }, mean(|row| row.1));

    // What is expected of noise around zero is no figure to take a multiple of.
    let least = if was_flat { 0.0 } else { features.scale };
    let mut parts = match () {
        () if kind == EventKind::Point => return peaked(peak, least).join(", "),
        () if is_constant && !was_flat && !(median == 0.0 && features.has_moved()) => {
            vec![format!("stuck at {} for {length}", Rounded::new(median, 6))]
        }
        () if is_peak => [peaked(peak, least), vec![format!("in an anomaly of {length}")]].concat(),
        () if features.has_moved() => {
            let (verb, [to, from]) =
                (if departure(level) > 0.0 { "rose" } else { "fell" }, figures(level));
            let moved = format!("{verb} to {to} from about {from} for {length}");
            [Some(moved), share(level, least), noise(features).filter(|_| !is_constant)]
                .into_iter()
                .flatten()
                .collect()
        }
        () => {
            let [below, above] = [features.lowest, features.highest].map(amount);
            let swing = || format!("swung from {below} below expected to {above} above");
            vec![format!("{} for {length}", noise(features).unwrap_or_else(swing))]
        }
    };
    parts.extend(match kind {
        EventKind::LevelShift => Some(ADOPTED.to_owned()),
        _ => (features.fades && !is_peak && !is_constant).then(|| "fading".to_owned()),
    });
    parts.join(", ")
}

/// Why an event that rests on this `evidence` was raised.
pub(super) fn reason(evidence: &[&Basis]) -> String {
    let words = |basis: &Basis| match basis {
        Basis::Source(name) => format!("the source {name} found it rare"),
        Basis::BuiltIn(own) => match own {
            Evidence::Residual => "it did not follow the forecast",
            Evidence::Shape => "it had a shape that the series has not had lately",
            Evidence::Record => "it went further than ever before",
            Evidence::Missing => "values were missing",
            Evidence::Change => "it changed suddenly",
            Evidence::Level => "it left its usual level",
            Evidence::Relation => "it was out of line with the other channels",
            Evidence::Peers => "it was unlike its peers",
        }
        .to_owned(),
    };
    let mut all = evidence.to_vec();
    all.sort_by_key(|&own| {
        (*own != Basis::BuiltIn(Evidence::Change), *own == Basis::BuiltIn(Evidence::Record))
    });
    match &all.into_iter().map(words).collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", "))
            .replace(", it ", ", ")
            .replace("and it ", "and "),
    }
}

/// The forecaster's own `summary` of an event of `kind`.
pub(super) fn explained(kind: EventKind, summary: String) -> String {
    if kind == EventKind::LevelShift { format!("{summary}, {ADOPTED}") } else { summary }
}

fn peaked(peak @ (value, expected): Pair, least: f64) -> Vec<String> {
    let (verb, side) =
        if value > expected { ("peaked at", "above") } else { ("dipped to", "below") };
    let size = share(peak, least)
        .unwrap_or_else(|| format!("{} {side} expected", amount(value - expected)));
    vec![format!("{verb} {}", figures(peak)[0]), size]
}

/// The value beside what was expected, where that means anything: it is positive, more than the `least`
/// was expected, and they are neither nearly the same nor beyond compare.
fn share((value, expected): Pair, least: f64) -> Option<String> {
    let (times, side) = (value / expected, if value > expected { "above" } else { "below" });
    let percent = (100.0 * (times - 1.0).abs()).round();
    match times {
        _ if value <= 0.0 || expected <= least || percent == 0.0 || times > COUNTLESS => None,
        ..1.85 => Some(format!("{}% {side} expected", percent.min(99.0))),
        ..2.15 => Some("twice the expected".to_owned()),
        _ => Some(format!("{} times the expected", amount(times))),
    }
}

fn noise(features: &Features) -> Option<String> {
    match features.noise {
        Some(noise) if noise > COUNTLESS => Some("far noisier than usual".to_owned()),
        Some(noise) if features.is_noisier() => {
            Some(format!("{} times noisier than usual", amount(noise.round())))
        }
        _ => features.is_quieter().then(|| "much steadier than usual".to_owned()),
    }
}

fn amount(value: f64) -> Rounded {
    Rounded::new(value.abs(), 2)
}

/// A value and what was expected, with enough digits to tell them apart.
fn figures((value, expected): Pair) -> [Rounded; 2] {
    let shared = (value.abs().max(expected.abs()) / (value - expected).abs()).log10().round();
    [value, expected].map(|own| Rounded::new(own, 2 + shared.clamp(0.0, 13.0) as usize))
}

/// `sentence` about the channel `main`, with the first few of the `others` that are affected.
pub(super) fn with_channels(sentence: &str, main: &str, others: &[&str]) -> String {
    // A table with no header has numbers for names, which would read as figures.
    let spoken = |name: &str| match name.parse::<u32>() {
        Ok(_) => format!("channel {name}"),
        Err(_) => name.to_owned(),
    };
    let named: Vec<String> = others.iter().take(NAMED_CHANNELS).map(|name| spoken(name)).collect();
    let main = spoken(main);
    match others.len() - named.len() {
        0 if named.is_empty() => format!("{main}: {sentence}"),
        0 => format!("{main}: {sentence}; also {}", named.join(" and ")),
        1 => format!("{main}: {sentence}; also {} and 1 other channel", named.join(", ")),
        count => {
            format!("{main}: {sentence}; also {} and {count} other channels", named.join(", "))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sentence on `values` where `expected` was, in a series whose noise is one.
    fn said(kind: EventKind, values: &[f64], expected: f64, was_flat: bool) -> String {
        let rows: Vec<Pair> = values.iter().map(|&value| (value, expected)).collect();
        let residuals: Vec<f64> = values.iter().map(|value| value - expected).collect();
        sentence(kind, &rows, &Features::of(&residuals, 1.0), was_flat, "30 min")
    }

    #[test]
    fn it_says_the_direction_size_and_share_first() {
        let wavy = |level: f64, by: f64| -> Vec<f64> {
            (0..30).map(|row| level + by * [-1.0, 0.0, 1.0, 0.0][row % 4]).collect()
        };
        let mut spiky = wavy(20_000.0, 500.0);
        spiky[9] = 39_197.0;
        for (values, expected, was_flat, words) in [
            (vec![0.0; 30], 1004.0, false, "fell to 0 from about 1,000 for 30 min"),
            (vec![500.0; 30], 0.0, true, "rose to 500 from about 0 for 30 min"),
            (vec![21.4; 30], 25.0, false, "stuck at 21.4 for 30 min"),
            (
                wavy(500.0, 1.0),
                1000.0,
                false,
                "fell to 500 from about 1,000 for 30 min, 50% below expected",
            ),
            (
                wavy(1e9 + 40.0, 1.0),
                1e9,
                false,
                "rose to 1,000,000,040 from about 1,000,000,000 for 30 min",
            ),
            (wavy(-3.0, 1.0), 4.0, false, "fell to -3 from about 4 for 30 min"),
            (wavy(50.0, 9.0), 50.0, false, "8 times noisier than usual for 30 min"),
            (
                spiky,
                20_000.0,
                false,
                "peaked at 39,000, twice the expected, in an anomaly of 30 min",
            ),
        ] {
            assert_eq!(said(EventKind::Collective, &values, expected, was_flat), words);
        }
        for (value, expected, words) in [
            (62.0, 50.0, "peaked at 62, 24% above expected"),
            (900.0, 50.0, "peaked at 900, 18 times the expected"),
            (51.0, 0.001, "peaked at 51, 51 above expected"),
            (-0.062, 0.129, "dipped to -0.062, 0.19 below expected"),
        ] {
            assert_eq!(said(EventKind::Point, &[value], expected, false), words);
        }
    }
}
