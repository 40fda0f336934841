//! Month ends, holidays, opening hours and changes of the clock.

use jiff::civil::{DateTime, Weekday, date};
use jiff::{SignedDuration, ToSpan};

use super::story::{DAY, HOUR, Recipe, Story, clock, clock_from, daytime, week, weekday};
use crate::dice::Dice;

pub(super) const FIRST: [Recipe; 8] = [
    ("Daily sales dip on 25 December in each of five years", |dice| {
        let share = |time: DateTime| if (time.month(), time.day()) == (12, 25) { 0.3 } else { 1.0 };
        Story::of(clock(1826, DAY), |_, time| 1000.0 * week(time) * share(time) * dice.jitter(0.03))
            .excusing(355..356)
            .excusing(720..721)
    }),
    ("Payments treble on the last day of each month", |dice| {
        billing(dice, |time| time.day() == time.days_in_month())
    }),
    ("The billing run on the first of each month is missed once", |dice| {
        let is_first = |time: DateTime| time.day() == 1;
        missed_once(billing(dice, is_first), is_first, dice.whole(15..22))
    }),
    ("An office has no rows for weekends and holidays", office),
    ("Its phones are down for most of a day", |dice| {
        office(dice).with_fault(dice.late(486), 1, |_| 300.0)
    }),
    ("A till reports only while the shop is open", |dice| {
        let is_open = |time: &DateTime| (8..18).contains(&time.hour()) && weekday(*time) < 5;
        let times = clock(42 * 96, 15).into_iter().filter(is_open).collect();
        Story::of(times, |_, time| (300.0 + 700.0 * daytime(time)) * dice.jitter(0.04))
    }),
    ("Load moves by an hour as summer time begins, with `--tz`", |dice| {
        let mut story = spring(dice);
        story.config.controls.tz = "Europe/Paris".to_owned();
        story
    }),
    ("The same with no zone given", |dice| spring(dice).excusing(41 * 96..42 * 96 + 1)),
];

pub(super) const LATER: [Recipe; 3] = [
    ("Pay is due on the 15th and the last working day; one run is missed", |dice| {
        let is_last = |time: DateTime| {
            let mut later = time.series(1.day()).take_while(|own| own.month() == time.month());
            weekday(time) < 5 && later.by_ref().skip(1).all(|own| weekday(own) >= 5)
        };
        let runs = |time: DateTime| {
            1500.0 * f64::from(is_last(time)) + 900.0 * f64::from(time.day() == 15)
        };
        let story = Story::of(clock(900, DAY), |_, time| {
            (400.0 * week(time) + runs(time)) * dice.jitter(0.05)
        });
        missed_once(story.excusing(0..121), is_last, dice.whole(20..27))
    }),
    ("An office's hourly traffic is quiet on holidays, with `--holidays US`", |dice| {
        let busy = |time: DateTime| {
            if weekday(time) > 4 || is_federal_holiday(time) { 150.0 } else { 800.0 }
        };
        let times = clock_from(date(2022, 1, 3).into(), 24 * 500, HOUR);
        let mut story =
            Story::of(times, |_, time| (200.0 + busy(time) * daytime(time)) * dice.jitter(0.05));
        story.config.controls.holidays = vec!["US".to_owned()];
        story.excusing(14 * 24..15 * 24)
    }),
    ("Load with quiet weekends moves as summer time ends, with no zone", |dice| {
        let change = date(2025, 11, 2).at(6, 0, 0, 0);
        let value = |_, time: DateTime| {
            let local = time - SignedDuration::from_hours(if time < change { 4 } else { 5 });
            let at_work = f64::from((9..17).contains(&local.hour()));
            (100.0 + 400.0 * daytime(local) + 300.0 * at_work) * week(local) * dice.jitter(0.04)
        };
        Story::of(clock_from(date(2025, 9, 22).into(), 60 * 48, 30), value)
            .excusing(41 * 48..42 * 48 + 13)
    }),
];

fn billing(dice: &mut Dice, is_busy: fn(DateTime) -> bool) -> Story {
    let value =
        |_, time| (1000.0 * week(time) + 2500.0 * f64::from(is_busy(time))) * dice.jitter(0.04);
    Story::of(clock(730, DAY), value).excusing(0..91)
}

/// `story`, in which the busy day with this `number` is like the same day a week before.
fn missed_once(story: Story, is_busy: fn(DateTime) -> bool, number: usize) -> Story {
    let row =
        (7..story.times.len()).filter(|&row| is_busy(story.times[row])).nth(number).unwrap_or(7);
    let ordinary = story.values[row - 7];
    story.with_fault(row, 1, |_| ordinary)
}

fn office(dice: &mut Dice) -> Story {
    let mut days: Vec<_> = clock(700, DAY).into_iter().filter(|&time| weekday(time) < 5).collect();
    (0..14).for_each(|_| _ = days.remove(dice.whole(0..days.len())));
    Story::of(days, |_, time| {
        ([1400.0, 1100.0, 1000.0, 950.0, 700.0][weekday(time)] * dice.jitter(0.04)).round()
    })
}

fn spring(dice: &mut Dice) -> Story {
    let change = date(2025, 3, 30).at(1, 0, 0, 0);
    Story::of(clock_from(date(2025, 2, 17).into(), 63 * 96, 15), |_, time| {
        let local = time + SignedDuration::from_hours(if time < change { 1 } else { 2 });
        (200.0 + 300.0 * daytime(local) + 500.0 * f64::from((8..18).contains(&local.hour())))
            * dice.jitter(0.04)
    })
}

/// Whether federal offices in the United States are closed on that weekday.
fn is_federal_holiday(time: DateTime) -> bool {
    let is_nth = |month: i8, nth: i8, day: Weekday| {
        time.month() == month && time.nth_weekday_of_month(nth, day).ok() == Some(time)
    };
    let is_fixed = |own: DateTime| {
        [(1, 1), (6, 19), (7, 4), (11, 11), (12, 25)].contains(&(own.month(), own.day()))
    };
    let made_up_for = match time.weekday() {
        Weekday::Monday => time - 1.day(),
        Weekday::Friday => time + 1.day(),
        _ => time,
    };
    let mondays = [(1, 3), (2, 3), (5, -1), (9, 1), (10, 2)];
    is_fixed(time)
        || is_fixed(made_up_for)
        || is_nth(11, 4, Weekday::Thursday)
        || mondays.iter().any(|&(month, nth)| is_nth(month, nth, Weekday::Monday))
}
