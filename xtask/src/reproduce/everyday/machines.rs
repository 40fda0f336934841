//! Sensors, jobs, and machines that cycle.

use std::f64::consts::PI;
use std::ops::Range;

use jiff::civil::date;

use super::story::{Recipe, Story, clock, clock_from, daytime, hour};
use crate::dice::Dice;

pub(super) const FIRST: [Recipe; 10] = [
    ("A roof makes no power at night, and less on cloudy days", solar),
    ("Its inverter trips for a day", |dice| {
        solar(dice).with_fault(96 * dice.late(60) + 25, 55, |_| 0.0)
    }),
    ("An hour's backup starts between 02:00 and 02:40", |dice| backups(dice, None)),
    ("It is skipped one night", |dice| {
        let night = dice.late(30);
        backups(dice, Some(night))
    }),
    ("A fridge runs for 14 to 22 minutes and rests for 28 to 45", fridge),
    ("It runs for four hours", |dice| {
        fridge(dice).with_fault(dice.late(8640), 240, |_| dice.normal(90.0, 2.0))
    }),
    ("A heap is collected every 25 to 50 minutes", heap),
    ("It starts to leak 60 MB an hour", |dice| {
        let (first, mut leaked) = (dice.whole(6912..7603), 0.0);
        heap(dice).with_fault(first, 8640 - first, |own| (leaked += 1.0, own + leaked).1)
    }),
    ("A room's temperature follows the day and the weather", room),
    ("The thermometer sticks for twelve hours", |dice| {
        let (first, mut stuck) = (dice.late(21 * 288), None);
        room(dice).with_fault(first, 144, |own| *stuck.get_or_insert(own))
    }),
];

pub(super) const LATER: [Recipe; 4] = [
    ("A job on top of a daily cycle starts within half an hour; it is skipped once", |dice| {
        let story = Story::of(clock(25 * 288, 5), |_, time| {
            (20.0 + 40.0 * daytime(time)) * dice.jitter(0.03)
        });
        let skipped = Some(dice.late(25));
        with_job(
            story,
            dice,
            Job { cycle: 288, starts: 60..67, rows: 7..10, height: 35.0, skipped },
        )
    }),
    ("An hourly job starts within eight minutes; it is skipped once", |dice| {
        let story = Story::of(clock(8640, 1), |_, _| 3.0 * dice.jitter(0.2));
        let skipped = Some(dice.late(144));
        with_job(story, dice, Job { cycle: 60, starts: 5..13, rows: 4..7, height: 60.0, skipped })
    }),
    ("A freezer swings between its set points; its compressor fails for three hours", freezer),
    ("A sump pump runs at loose intervals, and then not for seven hours", |dice| {
        let states = alternate(9000, || [dice.whole(3..7), (40.0 * dice.jitter(0.3)) as usize]);
        let story =
            Story::of(
                clock(9000, 1),
                |row, _| if states[row] { dice.normal(550.0, 12.0) } else { 0.0 },
            );
        story.with_fault(dice.whole(5850..7200), 400, |_| 0.0)
    }),
];

fn solar(dice: &mut Dice) -> Story {
    let skies: Vec<f64> =
        (0..60).map(|_| [1.0, 0.95, 0.75, 0.55, 0.35][dice.whole(0..5)]).collect();
    let clouds = dice.wander(60 * 96, 0.7, 1.0);
    Story::of(clock_from(date(2024, 5, 1).into(), 60 * 96, 15), |row, time| {
        let (sun, sky) = ((PI * (hour(time) - 13.0) / 14.0).cos().max(0.0), skies[row / 96]);
        (4000.0 * sun * (sky * (clouds[row] * (0.01 + 0.3 * (1.0 - sky))).exp()).min(1.05)).round()
    })
}

/// A load that `starts` at some row of each `cycle` and lasts some `rows`, unless that cycle is `skipped`.
struct Job {
    cycle: usize,
    starts: Range<usize>,
    rows: Range<usize>,
    height: f64,
    skipped: Option<usize>,
}

fn with_job(mut story: Story, dice: &mut Dice, job: Job) -> Story {
    for (number, cycle) in story.values.chunks_mut(job.cycle).enumerate() {
        let (first, rows) = (dice.whole(job.starts.clone()), dice.whole(job.rows.clone()));
        let height = if job.skipped == Some(number) { 0.0 } else { job.height };
        cycle[first..first + rows]
            .iter_mut()
            .for_each(|value| *value += height * dice.jitter(0.05));
    }
    let window = |own: usize| {
        own * job.cycle + job.starts.start..own * job.cycle + job.starts.end + job.rows.end - 2
    };
    story.faults.extend(job.skipped.map(window));
    story
}

fn backups(dice: &mut Dice, skipped: Option<usize>) -> Story {
    let story = Story::of(clock(30 * 288, 5), |_, _| 5.0 * dice.jitter(0.15));
    with_job(story, dice, Job { cycle: 288, starts: 24..33, rows: 11..14, height: 80.0, skipped })
}

/// At least so many `rows` that are on and off in turn, for the `lengths` of each cycle.
fn alternate(rows: usize, mut lengths: impl FnMut() -> [usize; 2]) -> Vec<bool> {
    let mut states = Vec::new();
    while states.len() < rows {
        let [on, off] = lengths();
        states.extend((0..on + off).map(|row| row < on));
    }
    states
}

fn fridge(dice: &mut Dice) -> Story {
    let states = alternate(8640, || [dice.whole(14..23), dice.whole(28..46)]);
    Story::of(clock(8640, 1), |row, _| {
        if states[row] { dice.normal(90.0, 2.0) } else { dice.normal(2.0, 0.2) }
    })
}

fn heap(dice: &mut Dice) -> Story {
    let (mut garbage, mut limit) = (0.0, 600.0);
    Story::of(clock(8640, 1), |_, _| {
        garbage += dice.gamma(4.0, 16.0);
        if garbage > limit {
            (garbage, limit) = (dice.uniform(0.0..30.0), dice.uniform(480.0..680.0));
        }
        400.0 + garbage
    })
}

fn room(dice: &mut Dice) -> Story {
    let weather = dice.wander(21 * 288, 0.995, 0.6);
    Story::of(clock(21 * 288, 5), |row, time| {
        (10.0 * dice.normal(18.0 + 5.0 * daytime(time) + weather[row], 0.08)).round() / 10.0
    })
}

fn freezer(dice: &mut Dice) -> Story {
    let first = dice.late(8000);
    let (mut degrees, mut rate, mut target) = (-20.0, 0.1, -18.0);
    let story = Story::of(clock(8000, 1), |row, _| {
        let has_failed = (first..first + 180).contains(&row);
        degrees += if has_failed { 0.06 } else { rate };
        if !has_failed && (degrees - target) * rate > 0.0 {
            let (usual, limit) = if rate > 0.0 { (-0.25, -22.0) } else { (0.1, -18.0) };
            (rate, target) = (usual * dice.uniform(0.8..1.25), dice.normal(limit, 0.15));
        }
        (10.0 * dice.normal(degrees, 0.05)).round() / 10.0
    });
    story.with_fault(first, 231, |own| own)
}
