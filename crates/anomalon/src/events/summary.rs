//! Putting an anomaly into plain words.

use anomalon_core::{EventKind, Excerpt, Rounded, robust};

/// The level has moved when the mean residual is this share of their root mean square.
const MOVED: f64 = 0.45;
/// Noise is worth a mention when it is this many times the usual, or less than this share of it.
const NOISIER: f64 = 1.8;
const QUIETER: f64 = 0.4;
/// Past this many times the usual noise, the number says nothing more.
const COUNTLESS: f64 = 1e6;
/// An anomaly fades when its first third is this many times the size of its last.
const FADES: f64 = 2.0;
/// Noise and fading are judged on no fewer rows than this.
const ENOUGH_ROWS: usize = 8;
/// The most other channels that a sentence names.
const NAMED_CHANNELS: usize = 2;

/// What stands out about one channel of an anomaly. Sizes are in the series' own unit.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Features {
    mean: f64,
    lowest: f64,
    highest: f64,
    /// The root mean square.
    size: f64,
    /// The usual noise, and the noise from row to row as a multiple of it.
    scale: f64,
    noise: Option<f64>,
    fades: bool,
}

impl Features {
    fn of(residuals: &[f64], scale: f64) -> Self {
        let present: Vec<f64> = residuals.iter().copied().filter(|r| r.is_finite()).collect();
        let size =
            |values: &[f64]| robust::mean(values.iter().map(|v| v * v)).unwrap_or(0.0).sqrt();
        let typical = |values: &[f64]| robust::mean(values.iter().map(|v| v.abs())).unwrap_or(0.0);
        let steps: Vec<f64> = present.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (is_long, third) = (present.len() >= ENOUGH_ROWS, present.len() / 3);
        Self {
            mean: robust::mean(present.iter().copied()).unwrap_or(0.0),
            lowest: present.iter().copied().fold(0.0, f64::min),
            highest: present.iter().copied().fold(0.0, f64::max),
            size: size(&present),
            scale,
            // The mean absolute step of white Gaussian noise is 2/√π standard deviations.
            noise: is_long.then(|| typical(&steps) / std::f64::consts::FRAC_2_SQRT_PI / scale),
            fades: is_long
                && typical(&present[..third]) > FADES * typical(&present[present.len() - third..]),
        }
    }

    /// The one among `channels` that is furthest from normal, and its features.
    pub(super) fn most_severe(
        excerpt: &Excerpt,
        channels: impl Iterator<Item = usize>,
    ) -> (usize, Self) {
        let each = channels.filter_map(|c| {
            Some((c, Self::of(excerpt.residuals.get(c)?, *excerpt.scales.get(c)?)))
        });
        each.max_by(|a, b| a.1.severity().total_cmp(&b.1.severity()))
            .unwrap_or((0, Self::of(&[], 1.0)))
    }

    pub(crate) fn of_main_channel(excerpt: &Excerpt) -> Self {
        Self::most_severe(excerpt, 0..excerpt.residuals.len()).1
    }

    /// The distance from normal, in standard deviations of the usual noise.
    pub(crate) fn severity(&self) -> f64 {
        self.size / self.scale
    }

    fn has_moved(&self) -> bool {
        self.mean.abs() > MOVED * self.size && self.mean.abs() > self.scale / 2.0
    }

    fn side(&self) -> &'static str {
        if self.mean > 0.0 { "above expected" } else { "below expected" }
    }

    fn is_noisier(&self) -> bool {
        self.noise.is_some_and(|noise| noise >= NOISIER)
    }

    fn is_quieter(&self) -> bool {
        self.noise.is_some_and(|noise| noise <= QUIETER)
    }

    /// One sentence on an event of `kind` that lasted `length`.
    pub(super) fn sentence(&self, kind: EventKind, length: &str) -> String {
        let amount = |value: f64| Rounded::new(value.abs(), 2);
        let level = format!("{} {}", amount(self.mean), self.side());
        let noise = match self.noise {
            Some(noise) if noise > COUNTLESS => Some("far noisier than usual".to_owned()),
            Some(noise) if self.is_noisier() => {
                Some(format!("{} times noisier than usual", amount(noise.round())))
            }
            _ => self.is_quieter().then(|| "much steadier than usual".to_owned()),
        };
        let (main, aside) = match noise {
            _ if kind == EventKind::Point => return level,
            noise if self.has_moved() => (level, noise),
            Some(noise) => (noise, None),
            None => (
                format!(
                    "from {} below expected to {} above",
                    amount(self.lowest),
                    amount(self.highest)
                ),
                None,
            ),
        };
        let ending = match kind {
            EventKind::LevelShift => Some("now taken as normal".to_owned()),
            _ => self.fades.then(|| "fading".to_owned()),
        };
        let parts = [Some(format!("{main} for {length}")), aside, ending];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// The words that are true of most `members`.
    pub(crate) fn shared<'a>(members: impl Iterator<Item = &'a Self> + Clone) -> String {
        let most = |holds: &dyn Fn(&Self) -> bool| {
            2 * members.clone().filter(|features| holds(features)).count() > members.clone().count()
        };
        let words = [
            ("above expected", most(&|features| features.has_moved() && features.mean > 0.0)),
            ("below expected", most(&|features| features.has_moved() && features.mean < 0.0)),
            ("noisy", most(&Self::is_noisier)),
            ("steady", most(&Self::is_quieter)),
            ("fading", most(&|features| features.fades)),
        ];
        let words: Vec<&str> =
            words.into_iter().filter_map(|(word, holds)| holds.then_some(word)).collect();
        if words.is_empty() { "off the usual pattern".to_owned() } else { words.join(", ") }
    }
}

/// `sentence` about the channel `main`, with a word on the rest of those `affected`.
pub(super) fn with_channels(sentence: &str, main: &str, affected: &[String]) -> String {
    // A table with no header has numbers for names, which would read as figures.
    let spoken = |name: &str| match name.parse::<u32>() {
        Ok(_) => format!("channel {name}"),
        Err(_) => name.to_owned(),
    };
    let others: Vec<String> =
        affected.iter().filter(|&name| name != main).map(|name| spoken(name)).collect();
    let main = spoken(main);
    match others.len() {
        0 => format!("{main}: {sentence}"),
        1..=NAMED_CHANNELS => format!("{main}: {sentence}; also {}", others.join(" and ")),
        count => format!("{main}: {sentence}; also {count} other channels"),
    }
}
