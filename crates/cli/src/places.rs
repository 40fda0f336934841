//! How many decimal places a table gives each channel's values.

use std::collections::HashMap;

use anomalon::Event;
use anomalon_support::{Rounded, robust};

/// Values get this many digits, and more if a typical event would not show in two of them.
const DIGITS: f64 = 3.0;
/// With more places than this, or values as large as this, powers of ten are easier to read.
const MOST_PLACES: f64 = 7.0;
const LARGEST: f64 = 1e15;

pub(crate) struct Places<'a>(HashMap<(&'a str, Option<&'a str>), f64>);

fn channel(event: &Event) -> (&str, Option<&str>) {
    (&event.series, event.main_channel.as_deref())
}

impl<'a> Places<'a> {
    pub(crate) fn of(events: impl Iterator<Item = &'a Event>) -> Self {
        let mut pairs: HashMap<_, Vec<(f64, f64)>> = HashMap::new();
        for event in events {
            pairs.entry(channel(event)).or_default().extend(event.observed.zip(event.expected));
        }
        let places = |pairs: Vec<(f64, f64)>| {
            let power = |sizes: &mut dyn Iterator<Item = f64>| {
                robust::quantile(sizes.map(f64::log10), 0.6).map(f64::floor)
            };
            let size = power(&mut pairs.iter().map(|(a, b)| a.abs().max(b.abs()))).unwrap_or(0.0);
            let change = power(&mut pairs.iter().map(|(a, b)| (a - b).abs())).unwrap_or(size);
            (DIGITS - 1.0 - size).max(1.0 - change).max(0.0)
        };
        Self(pairs.into_iter().map(|(channel, pairs)| (channel, places(pairs))).collect())
    }

    /// `value`, which belongs to the main channel of `event`.
    pub(crate) fn show(&self, event: &'a Event, value: Option<f64>) -> String {
        let Some(value) = value else { return String::new() };
        let places = self.0.get(&channel(event)).copied().unwrap_or(0.0);
        if places > MOST_PLACES || value.abs() >= LARGEST {
            let digits =
                if places > MOST_PLACES { places + value.abs().log10() + 1.0 } else { DIGITS };
            return Rounded::new(value, digits as usize).to_string();
        }
        let factor = 10_f64.powf(places);
        format!("{:.*}", places as usize, Rounded::new((value * factor).round() / factor, 17))
    }
}
