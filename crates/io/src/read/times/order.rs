//! Whether dates such as 01/02/2026 have the day or the month first.

use anomalon_core::{Span, Time};

use super::date::Date;
use super::written::Written;
use crate::read::DateOrder;

/// A reading is evenly spaced if no step from one date to the next is this many usual steps. It
/// wins if the others' longest such steps are this many times longer.
const EVEN: f64 = 100.0;
const CLEARLY: f64 = 4.0;

/// The order of `times`, whose dates are all open. `None` if two orders fit as well as each other
/// and give different times.
pub(super) fn settle(times: &[Written<'_>]) -> Option<DateOrder> {
    let Some(Date::Open(_, mark)) = times.first().and_then(|time| time.date) else {
        return Some(DateOrder::DayFirst);
    };
    let reading = |order: DateOrder| {
        let moments: Vec<Time> = times.iter().filter_map(|t| Some(t.moment(order)?.0)).collect();
        (order, moments)
    };
    // Nobody writes the month first with points.
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst];
    let orders = orders.into_iter().filter(|&order| order != DateOrder::MonthFirst || mark != '.');
    let mut readings: Vec<(DateOrder, Vec<Time>)> = orders.map(reading).collect();
    // The dates that the best order cannot read are faults, and are reported when they are met.
    let most = readings.iter().map(|(_, moments)| moments.len()).max().unwrap_or(0);
    readings.retain(|(_, moments)| moments.len() == most);
    readings.dedup_by(|a, b| a.1 == b.1);

    let mut rivals: Vec<(DateOrder, f64)> =
        readings.into_iter().map(|(order, moments)| (order, unevenness(moments))).collect();
    let least = rivals.iter().map(|&(_, own)| own).fold(f64::INFINITY, f64::min);
    rivals.retain(|&(_, own)| least > EVEN || own < CLEARLY * least);
    // A short year comes first only with dashes, unless the spacing says so.
    if rivals.len() > 1 && mark != '-' {
        rivals.retain(|&(order, _)| order != DateOrder::YearFirst);
    }
    if let [(only, _)] = rivals[..] { Some(only) } else { None }
}

/// The longest step from one date to the next, in usual steps.
fn unevenness(mut moments: Vec<Time>) -> f64 {
    moments.sort_unstable();
    moments.dedup();
    let day = |time: Time| time.nanos().div_euclid(Span::DAY.nanos());
    let steps = || moments.windows(2).map(|pair| (pair[1] - pair[0], day(pair[0]) < day(pair[1])));
    let usual = anomalon_support::robust::median(steps().map(|(step, _)| step.nanos() as f64));
    let longest = steps().filter(|&(_, is_overnight)| is_overnight).map(|(step, _)| step).max();
    longest.zip(usual).map_or(1.0, |(longest, usual)| (longest.nanos() as f64 / usual).max(1.0))
}
