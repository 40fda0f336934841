//! Growth, years, random walks and short files.

use super::story::{DAY, HOUR, Recipe, Story, clock, months, summer, week, weekday};
use crate::dice::Dice;

pub(super) const FIRST: [Recipe; 14] = [
    ("Daily orders grow steadily for two years", linear),
    ("They fall by 60% for three days", |dice| {
        linear(dice).with_fault(dice.late(730), 3, |own| 0.4 * own)
    }),
    ("Daily users double every six months", exponential),
    ("Tracking loses 70% of them for two days", |dice| {
        exponential(dice).with_fault(dice.late(730), 2, |own| 0.3 * own)
    }),
    ("A hundred days with a trend have one spike", |dice| {
        let value = |row: usize, time| 5.05 * row as f64 + dice.normal(1000.0 * week(time), 30.0);
        Story::of(clock(100, DAY), value).with_fault(dice.late(100), 1, |own| own + 750.0)
    }),
    ("Four years of road traffic peak each summer", yearly),
    ("Roadworks halve it for five days", |dice| {
        yearly(dice).with_fault(1095 + dice.whole(160..220), 5, |own| own / 2.0)
    }),
    ("Ten years of monthly sales peak each December", |dice| monthly(dice, 120)),
    ("In seven such years, one month is 45% down", |dice| {
        monthly(dice, 84).with_fault(dice.whole(62..70), 1, |own| 0.55 * own)
    }),
    ("One of 36 months is typed with an extra zero", |dice| {
        monthly(dice, 36).with_fault(dice.whole(26..35), 1, |own| 10.0 * own)
    }),
    ("A few hundred hourly readings are plain noise", |dice| {
        Story::of(clock(dice.whole(150..601), HOUR), |_, _| dice.normal(50.0, 5.0))
    }),
    ("Daily figures from 200 to 300 have an early one of 550", |dice| {
        Story::of(clock(240, DAY), |_, _| dice.uniform(200.0..300.0)).with_fault(
            dice.whole(48..96),
            1,
            |_| 550.0,
        )
    }),
    ("A daily price wanders at random", walk),
    ("It jumps by 15 times its usual step", |dice| {
        let jump = [-15.0, 15.0][dice.whole(0..2)];
        walk(dice).with_shift(dice.whole(600..800), 1, |_, own| own + jump)
    }),
];

pub(super) const LATER: [Recipe; 7] = [
    ("Cyclists, counted daily in all weathers, fall to a fifth for a week", |dice| {
        let (weather, first) = (dice.wander(1100, 0.5, 0.22), dice.late(1100));
        let share = |row: usize| if (first..first + 7).contains(&row) { 0.2 } else { 1.0 };
        let mean =
            |row: usize, time| (300.0 + 120.0 * summer(time)) * week(time) * weather[row].exp();
        Story::of(clock(1100, DAY), |row, time| dice.count(share(row) * mean(row, time)))
            .with_fault(first, 7, |own| own)
    }),
    ("Downloads decay after a launch, and level off", |dice| {
        Story::of(clock(600, DAY), |row, time| {
            let mean =
                (200.0 + 20_000.0 * (row as f64 / -90.0).exp()) * week(time) * dice.jitter(0.04);
            dice.count(mean)
        })
    }),
    ("Usage grows thirtyfold and saturates; one day is halved", |dice| {
        let level = |row: usize| 300.0 + 9000.0 / (1.0 + ((450.0 - row as f64) / 60.0).exp());
        Story::of(clock(900, DAY), |row, time| level(row) * week(time) * dice.jitter(0.04))
            .with_fault(dice.late(900), 1, |own| own / 2.0)
    }),
    ("In six years of weekly gas, one summer week is trebled", |dice| {
        let value = |_, time| (100.0 + 600.0 * (0.3 - summer(time)).max(0.0)) * dice.jitter(0.08);
        Story::of(clock(312, 7 * DAY), value)
            .with_fault(208 + dice.whole(24..32), 1, |own| 3.0 * own)
    }),
    ("In 25 years of monthly retail sales, a recession takes 12%", |dice| {
        let (year, mut level) =
            ([0.9, 0.89, 1.0, 0.98, 1.04, 1.01, 1.01, 1.03, 0.97, 1.0, 1.02, 1.2], 150_000.0);
        let value = |row: usize, _| {
            level *= dice.normal(0.004, 0.004).exp();
            level * year[row % 12] * dice.jitter(0.012)
        };
        Story::of(months(300, 1), value).with_shift(dice.whole(150..260), 9, |row, own| {
            own * (-0.032 * (row + 1).min(4) as f64).exp()
        })
    }),
    ("One of twenty quarters is halved", |dice| {
        let value = |row: usize, _| {
            100.0 * 1.03_f64.powi(row as i32) * [0.9, 0.95, 0.95, 1.3][row % 4] * dice.jitter(0.02)
        };
        Story::of(months(20, 3), value).with_fault(dice.whole(13..19), 1, |own| own / 2.0)
    }),
    ("A share price with fat tails and rough spells loses a quarter", |dice| {
        let (spells, mut price) = (dice.wander(1500, 0.97, 0.25), 50.0);
        let days = clock(2100, DAY).into_iter().filter(|&time| weekday(time) < 5).collect();
        let value = |row: usize, _| {
            let sigma = 0.01 * spells[row].exp() / dice.gamma(4.0, 1.0).sqrt();
            price *= dice.normal(0.0004, sigma).exp();
            price
        };
        Story::of(days, value).with_shift(dice.whole(900..1200), 1, |_, own| 0.75 * own)
    }),
];

/// Two years of days at this `level`, given the share of them that has passed.
fn growing(dice: &mut Dice, level: fn(f64) -> f64) -> Story {
    Story::of(clock(730, DAY), |row, time| {
        (level(row as f64 / 729.0) * week(time) * dice.jitter(0.03)).round()
    })
}

fn linear(dice: &mut Dice) -> Story {
    growing(dice, |share| 1000.0 + 3000.0 * share)
}

fn exponential(dice: &mut Dice) -> Story {
    growing(dice, |share| 500.0 * 16_f64.powf(share))
}

fn yearly(dice: &mut Dice) -> Story {
    Story::of(clock(1461, DAY), |_, time| {
        ((1000.0 + 400.0 * summer(time)) * week(time) * dice.jitter(0.03)).round()
    })
}

fn monthly(dice: &mut Dice, rows: usize) -> Story {
    let year = [0.85, 0.85, 0.95, 0.97, 1.02, 1.0, 1.0, 1.02, 0.95, 1.0, 1.1, 1.45];
    Story::of(months(rows, 1), |row, _| {
        1000.0 * 1.004_f64.powi(row as i32) * year[row % 12] * dice.jitter(0.02)
    })
}

fn walk(dice: &mut Dice) -> Story {
    let mut price = 500.0;
    Story::of(clock(1000, DAY), |_, _| (price = dice.normal(price, 1.0), price).1)
}
