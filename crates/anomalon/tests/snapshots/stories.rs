//! The series and settings behind the stored snapshots. They must never change, so the noise is
//! made here and not by a library.

use std::f64::consts::TAU;
use std::ops::Range;

use anomalon::{Clock, Config, Event, Header, Input, Mark, Pipeline, Stream, Time};

/// Midnight on Monday 2 February 2026, so that hourly stories pass the spring change of clocks.
const START: i64 = 1_769_990_400;

/// The hourly row at which Paris puts its clocks forward.
pub(crate) const SPRING: usize = 1321;

/// A series with two faults and a cycle of 24 rows, and the row at which its snapshot was taken.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Story {
    pub name: &'static str,
    pub settings: &'static str,
    pub channels: usize,
    /// The seconds between rows, or zero if they have no times.
    pub step: i64,
    /// The rows taken before the snapshot.
    pub cut: usize,
    /// The first row of the first fault.
    pub fault: usize,
    /// Whether the first fault is a run of missing values, and not a rise.
    pub is_gap: bool,
}

const HOURLY: Story = Story {
    name: "auto",
    settings: "",
    channels: 1,
    step: 3600,
    cut: 1520,
    fault: 1480,
    is_gap: false,
};

const fn hourly(name: &'static str, settings: &'static str) -> Story {
    Story { name, settings, ..HOURLY }
}

pub(crate) const STORIES: [Story; 16] = [
    HOURLY,
    hourly("narx-scapa", "method = 'narx-scapa'"),
    hourly("scapa", "method = 'scapa'"),
    hourly("mpstream", "method = 'mpstream'\nmpstream.history = 300"),
    hourly("fuzzy-spc", "method = 'fuzzy-spc'\nfuzzy_spc.reference = 300"),
    hourly("bt", "preset = 'bt'\ntrain = 600"),
    hourly("taxi", "preset = 'taxi'"),
    hourly("zone", "[controls]\ntz = 'Europe/Paris'\nexclude = ['700..720']\nsensitivity = 0.8"),
    hourly("counter", "controls.counter = true"),
    Story { channels: 3, ..hourly("skab", "preset = 'skab'") },
    Story { channels: 3, ..hourly("channels", "") },
    Story { step: 0, ..hourly("no-times", "") },
    Story { is_gap: true, ..hourly("gap", "") },
    Story { cut: 1300, ..hourly("quiet", "") },
    Story { cut: 150, channels: 2, ..hourly("warming-up", "controls.counter = true") },
    // Longer than any stage remembers.
    Story { step: 300, cut: 9040, fault: 9000, ..hourly("long", "") },
];

pub(crate) fn pipeline(settings: &str) -> Pipeline {
    let mut config = Config::default();
    config.merge_toml(settings).unwrap();
    Pipeline::new(&config).unwrap()
}

/// Nearly standard Gaussian noise: the sum of twelve even draws from SplitMix64.
fn noise(place: usize) -> f64 {
    let draw = |index: u64| {
        let mut bits = (12 * place as u64 + index).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    };
    (1..=12).map(draw).sum::<f64>() - 6.0
}

impl Story {
    /// The second is a fall. It ends sooner after the snapshot than a new warm-up would.
    pub(crate) fn faults(&self) -> [Range<usize>; 2] {
        [self.fault..self.fault + 60, self.fault + 400..self.fault + 440]
    }

    pub(crate) fn input(&self) -> Input {
        let clock = if self.step == 0 { Clock::Rows } else { Clock::Utc };
        let names = ["cpu", "memory", "disk"].into_iter().take(self.channels);
        let mut input = Input::new(Header::new(self.name, names, clock));
        let ([first, second], mut totals) = (self.faults(), vec![0.0; self.channels]);
        for row in 0..second.end + 400 {
            let hour = row + usize::from(self.name == "zone" && row >= SPRING);
            let value = |channel: usize| {
                let cycle = 500.0 - 30.0 * (TAU * (hour + 5 * channel) as f64 / 24.0).cos();
                let fault = match channel {
                    _ if first.contains(&row) && self.is_gap => f64::NAN,
                    0 if first.contains(&row) => 200.0,
                    0 if second.contains(&row) => -300.0,
                    _ => 0.0,
                };
                cycle + fault + noise(3 * row + channel)
            };
            let mut values: Vec<f64> = (0..self.channels).map(value).collect();
            if self.settings.contains("counter") {
                totals.iter_mut().zip(&values).for_each(|(total, value)| *total += value);
                values.clone_from(&totals);
            }
            let time = (self.step > 0).then(|| Time::from_seconds(START + self.step * row as i64));
            input.push(Mark::new(row as u64, time), &values).unwrap();
        }
        input
    }

    /// The stream at the cut, and the events that it has given.
    pub(crate) fn until_cut(&self, pipeline: &Pipeline) -> (Stream, Vec<Event>) {
        let (input, mut events) = (self.input(), Vec::new());
        let mut stream = pipeline.start(input.header().clone()).unwrap();
        for (at, values) in input.rows().take(self.cut) {
            stream.push(at, values, &mut events).unwrap();
        }
        (stream, events)
    }
}

pub(crate) fn story(name: &str) -> Story {
    STORIES.into_iter().find(|story| story.name == name).unwrap()
}
