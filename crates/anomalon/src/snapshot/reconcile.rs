//! Settings that change what a stored row means: its time zone, and whether it is a running total.

use anomalon_core::{Clock, Mark, Time};

use crate::config::Settings;
use crate::engine::{Phase, Stream};
use crate::error::Error;
use crate::time::{Calendar, Counter, Grid};

/// Moves the grid and the history of `stream` from the zone that it `learned_under` to its own.
/// The newest row keeps its slot.
pub(super) fn zone(stream: &mut Stream, learned_under: &Settings) {
    let Phase::Running(engine) = &mut stream.phase else { return };
    let old = learned_under.get("controls.tz").map_or("", |name| name.trim_matches('"'));
    // Only instants are moved by a zone. Other times are readings of the wall clock already.
    if old == stream.stages.controls.tz || stream.header.clock != Clock::Utc {
        return;
    }
    let (Some(last), Some(latest)) = (stream.last_time, engine.timeline.calendar.latest) else {
        return;
    };
    let (calendar, next_slot) = (&mut engine.timeline.calendar, engine.inputs.next_slot);
    calendar.latest = Some(calendar.wall(last));
    let Some(before) = engine.timeline.grid else { return };
    let grid = Grid { origin: before.origin + (calendar.wall(last) - latest), ..before };
    // A zone that has since been dropped from the database is taken as a fixed offset.
    if let Ok(old) = Calendar::new(old, &[], Clock::Civil) {
        engine.history.rewrite(|slot, values| {
            let slot = grid.slot(calendar.wall(old.instant(before.time(slot))?));
            (slot < next_slot).then_some((slot, values))
        });
    }
    engine.timeline.grid = Some(grid);
}

/// Turns the stored totals of `stream` into rates, if it is now a counter and was not.
pub(super) fn counter(stream: &mut Stream, was_counter: bool) -> Result<(), Error> {
    match (was_counter, stream.stages.controls.counter) {
        (true, false) => {
            let why = "controls.counter was true and is now false, and only the rates were kept";
            return Err(Error::SettingsChanged(why.to_owned()));
        }
        (false, true) if stream.is_among_peers => {
            let why = "controls.counter was false and is now true, and among peers the totals were not kept";
            return Err(Error::SettingsChanged(why.to_owned()));
        }
        (false, true) => {}
        _ => return Ok(()),
    }
    let channels = stream.header.channels.len();
    // The rows that are held exactly say where the totals stand.
    let held: Vec<(Mark, Vec<f64>)> = match &mut stream.phase {
        Phase::WarmingUp(warm_up) => {
            let values = warm_up.values.chunks_exact(channels).map(<[f64]>::to_vec);
            warm_up.marks.iter().zip(values).collect()
        }
        Phase::Running(engine) => {
            let (mut counter, grid) = (Counter::new(channels), engine.timeline.grid);
            let zone = Calendar::new(&stream.stages.controls.tz, &[], Clock::Civil)?;
            engine.history.rewrite(|slot, totals| {
                let by_row = Some(Time::from_seconds(slot as i64));
                let time = grid.map_or(by_row, |grid| zone.instant(grid.time(slot)));
                Some((slot, counter.rates(time, &totals)))
            });
            engine.buffer.values().collect()
        }
    };
    stream.counter = Some(Counter::new(channels));
    let earlier = stream.rows.saturating_sub(held.len() as u64)..;
    let rates =
        earlier.zip(&held).filter_map(|(earlier, (at, totals))| stream.rates(earlier, *at, totals));
    let rates: Vec<Vec<f64>> = rates.collect();
    if let Phase::WarmingUp(warm_up) = &mut stream.phase {
        let pages = std::mem::take(&mut warm_up.pages);
        stream.warm_up_on(
            held.iter().zip(&rates).map(|(row, own)| (row.0, &own[..], None)),
            None,
            pages,
        );
    }
    Ok(())
}
