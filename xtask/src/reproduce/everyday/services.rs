//! Counts, latencies and traffic.

use super::story::{HOUR, Recipe, Story, clock, daytime};
use crate::dice::Dice;

pub(super) const FIRST: [Recipe; 8] = [
    ("An error count is nearly always zero", errors),
    ("It is about 20 for half an hour", |dice| {
        errors(dice).with_fault(dice.late(4032), 6, |own| own + dice.count(20.0))
    }),
    ("Sign-ups run from almost none an hour to six", sign_ups),
    ("There are none from 06:00 to midnight", |dice| {
        sign_ups(dice).with_fault(24 * dice.late(56) + 6, 18, |_| 0.0)
    }),
    ("Traffic falls by 90% for an hour, three times in ten days", |dice| {
        let story = traffic(dice, 28);
        [17, 21, 26].iter().fold(story, |story, day| {
            story.with_fault(288 * day + dice.whole(120..200), 12, |own| 0.1 * own)
        })
    }),
    ("A counter wraps, and two days later traffic is 35% down", |dice| {
        let glitch = dice.whole(3024..3931);
        let first = 288 * (glitch / 288 + 2) + dice.whole(130..180);
        traffic(dice, 21)
            .with_fault(glitch, 1, |_| 2_f64.powi(32))
            .with_fault(first, 18, |own| 0.65 * own)
    }),
    ("Latency has a long tail", latency),
    ("It is 500 ms higher for three hours", |dice| {
        latency(dice).with_fault(dice.late(4032), 36, |own| own + 500.0)
    }),
];

pub(super) const LATER: [Recipe; 1] =
    [("Hourly tickets vary wildly, and one day there are none", |dice| {
        let days: Vec<f64> = (0..70).map(|_| dice.jitter(0.3)).collect();
        let story = Story::of(clock(24 * 70, HOUR), |row, time| {
            let mean = dice.gamma(4.0, (2.0 + 25.0 * daytime(time)) * days[row / 24]);
            dice.count(mean)
        });
        story.with_fault(24 * dice.late(70), 24, |_| 0.0)
    })];

fn errors(dice: &mut Dice) -> Story {
    Story::of(clock(4032, 5), |_, _| {
        let mut chance = 0.04;
        std::iter::from_fn(|| {
            (dice.uniform(0.0..1.0) < std::mem::replace(&mut chance, 0.3)).then_some(1.0)
        })
        .sum::<f64>()
        .abs()
    })
}

fn sign_ups(dice: &mut Dice) -> Story {
    Story::of(clock(56 * 24, HOUR), |_, time| dice.count(0.3 + 6.0 * daytime(time)))
}

fn traffic(dice: &mut Dice, days: usize) -> Story {
    Story::of(clock(days * 288, 5), |_, time| (300.0 + 700.0 * daytime(time)) * dice.jitter(0.04))
}

fn latency(dice: &mut Dice) -> Story {
    Story::of(clock(4032, 5), |_, _| 80.0 + 40.0 * dice.jitter(0.8))
}
