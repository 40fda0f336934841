//! Snapshots of version 1, which were the engine's own types field by field.
//!
//! This module is frozen. It names no type that the engine runs on, so no change to a stage reaches
//! it. Each stage's state becomes version 1 of its section. A tuple stands for a type that is only
//! passed over or passed on.

use std::collections::BTreeMap;

use anomalon_core::{Clock, Span, StageError, Time};
use anomalon_support::packed::{Grain, Packed};
use anomalon_support::state::{decode, encode};
use serde::Deserialize;

use super::format::{self, ALERTING, FORECASTER, Place, SCORER, SEGMENTER, Section, Snapshot};

/// Version 1 stored only the settings that were not these.
const DEFAULTS: &str = r#"controls.counter = false
controls.tz = ""
fuzzy_spc.form = "cautious"
fuzzy_spc.k = 6
fuzzy_spc.reference = 2048
fuzzy_spc.seed = 0
fuzzy_spc.window = "auto"
mpstream.differenced_history = "auto"
mpstream.differenced_window = "auto"
mpstream.discords = 2
mpstream.distance = "euclidean"
mpstream.history = "auto"
mpstream.manager = "limit"
mpstream.neighbour = 1
mpstream.store = 50
mpstream.streams = "raw"
mpstream.window = "auto"
narx.bypass = true
narx.exogenous_lags = 0
narx.hidden = 10
narx.holdout = 0.2
narx.lags = 10
narx.max_iterations = 100
narx.robust = true
narx.seed = 0
scapa.calibrate = true
scapa.cost = "meanvar"
scapa.max_len = 250
scapa.min_len = 5
scapa.standardize = true
seasonal.cycles = 8
seasonal.memory = "auto"
seasonal.periods = "auto""#;
const EVIDENCE: [&str; 4] = ["residual", "shape", "record", "missing"];

/// The index of a variant that has no fields.
type Variant = u32;
/// A row's number, and its nanoseconds or else the least number.
type SmallMark = (u64, i128);

#[derive(Deserialize)]
struct Body {
    settings: String,
    header: Header,
    counter: Option<(Vec<format::Total>, u64)>,
    rows: i64,
    last_time: Option<Time>,
    phase: Phase,
}

type Header = (String, Vec<String>, Clock);

#[derive(Deserialize)]
enum Phase {
    WarmingUp((Vec<SmallMark>, Vec<f64>, usize, Option<usize>)),
    Running(Box<Engine>, Saved),
}

#[derive(Deserialize)]
struct Saved {
    forecaster: Option<Vec<u8>>,
    scorer: Option<Vec<u8>>,
    segmenter: Vec<u8>,
}

#[derive(Deserialize)]
struct Engine {
    calendar: (Clock, Option<Time>),
    grid: Option<(Time, Span)>,
    inputs: Inputs,
    lookout: Option<Lookout>,
    gaps: Gaps,
    is_silent: bool,
    ledger: Ledger,
    episodes: Episodes,
    _filter: (Variant, f64, f64),
    alerts: [f64; 4],
    _reporter: (Header, Option<Span>),
    _shift_after: Option<u64>,
    _hindsight: Option<Place>,
    _flagged: Vec<bool>,
    repeat: u64,
    shared_steps: u64,
    left_out: u64,
}

#[derive(Deserialize)]
struct Inputs {
    negligible: Vec<f64>,
    next_slot: u64,
    _values: Vec<f64>,
    forecasts: Vec<[f64; 4]>,
    scores: Vec<f64>,
    _is_waiting: bool,
}

type Gaps = (Option<(Place, u64)>, u64, Vec<(u64, u64)>, u64);

#[derive(Deserialize)]
struct Ledger {
    heads: Vec<Head>,
    columns: Vec<Vec<Cell>>,
    first: u64,
    released: u64,
    is_signed: Vec<bool>,
    _blends: bool,
}

type Head = (SmallMark, u64, f64, u16, bool, bool, bool, bool);
type Cell = ([f64; 4], f32, f32, f64, Option<[f64; 4]>);

#[derive(Deserialize)]
struct Episodes {
    _join_gap: Option<u64>,
    _lead: u64,
    pending: Vec<Episode>,
    settled: u64,
    floor: u64,
    free: u64,
    flushed: u64,
    withdrawn: Vec<Raise>,
}

#[derive(Deserialize)]
struct Episode {
    raise: Raise,
    raised_index: Option<u64>,
    merged: Vec<Raise>,
    seen_index: u64,
    first: u64,
    reach: u64,
    segmented_to: Option<u64>,
    joined: BTreeMap<usize, u64>,
    evidence: Vec<Variant>,
    pieces: Vec<Segment>,
    windows: Vec<Segment>,
}

type Raise = (Place, u64, Place, bool);
type Segment = (Variant, u64, u64, Vec<usize>, f64);

#[derive(Deserialize)]
struct Lookout {
    _params: (bool, bool, [f64; 3]),
    _gain: f64,
    channels: Vec<(Usual, f64, Gauges, Sizes, Shape)>,
    pager: Option<(u64, f64, u64)>,
    slot: Option<u64>,
    _novelty: (f64, usize, f64, bool),
    _sightings: Vec<(Segment, Variant)>,
}

type Usual = (Vec<f64>, [usize; 5], Option<([f64; 3], usize)>);
type Recent = [[f64; 4]; 16];
type Record = ([f64; 2], [(f64, u64); 2], [f64; 4]);
type Gauges = ([([f64; 2], Recent); 2], Recent, (Recent, f64), [Record; 16], u64, u64, usize);
type Sizes = (Recent, Usual, Usual, usize);
type Windows = (usize, f64, f64, Vec<f32>, Vec<f32>, usize);
type Shape = (Windows, Usual, Record, f64, u64, Vec<f64>, f64);

// The seasonal forecaster, which is the only place where version 1 had a long history.
type Seasonal = (Vec<SeasonalChannel>, (NarxParams, bool), u64);
type SeasonalChannel = (Baseline, Dynamics, Vec<f64>, Packed, u64, u64, f64, Option<[f64; 4]>);
type NarxParams = ([usize; 3], bool, f64, bool, usize, u64);
type Dynamics = (Option<Follower>, NoiseCycle, Vec<f64>, f64, Option<f64>, Option<f64>);
type NoiseCycle = (f64, Vec<(f64, f64)>, Vec<f64>, usize);
type Follower = (Predictor, Option<f64>, f64, f64);
type Predictor = (Narx, Vec<f64>, f64, usize, usize, (f64, usize), Vec<f64>);
type Narx = ((usize, usize, bool), Vec<f64>, usize, usize, Vec<[f64; 2]>, [f64; 2], FitReport);
type FitReport = (Variant, usize, Variant, usize, f64, Option<f64>);

#[derive(Deserialize)]
struct Baseline {
    _params: (Option<Vec<f64>>, usize, Option<usize>),
    _hints: Vec<f64>,
    _periods: Vec<f64>,
    end: u64,
    values: Packed,
    _flags: Vec<u64>,
    _capacity: usize,
    _profile: (Vec<(f64, Bins, f64)>, f64, f64, usize),
    _level: (Option<[f64; 7]>, u64, f64, usize),
    _rest: ([f64; 3], u64, u64),
}

#[derive(Deserialize)]
#[expect(dead_code, reason = "it is only passed over")]
enum Bins {
    Exact(Vec<f64>),
    Rounded(Vec<i16>, f64),
}

pub(super) fn read(body: &[u8]) -> Result<Snapshot, StageError> {
    let Body { settings, header: (name, channels, clock), counter, rows, last_time, phase } =
        decode(body)?;
    let lines = DEFAULTS.lines().chain(settings.lines()).filter_map(|line| line.split_once(" = "));
    let settings = lines.map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
    let counter = counter.map(|(channels, restarts)| format::Counter { channels, restarts });
    let (phase, sections) = match phase {
        Phase::WarmingUp((marks, values, ..)) => (
            format::Phase::WarmingUp(marks.into_iter().map(place).collect(), values, Vec::new()),
            Vec::new(),
        ),
        Phase::Running(engine, saved) => {
            let history = saved.forecaster.as_deref().and_then(seasonal_history);
            let history = history.unwrap_or_else(|| latest_history(&engine.ledger));
            let sections = sections(&engine, saved)?;
            (format::Phase::Running(Box::new(running(*engine, history))), sections)
        }
    };
    let rows = rows.unsigned_abs();
    let record = format::Record {
        name,
        channels,
        clock,
        settings,
        rows,
        last_time,
        counter,
        phase,
        among_peers: None,
    };
    Ok(Snapshot { record, sections })
}

fn sections(engine: &Engine, saved: Saved) -> Result<Vec<Section>, StageError> {
    let rules = engine.lookout.as_ref().map(|own| encode(&(&own.channels, own.pager, own.slot)));
    let states = [
        (FORECASTER, saved.forecaster),
        (SCORER, saved.scorer),
        (SEGMENTER, Some(saved.segmenter)),
        ("shapes and records", rules.transpose()?),
        (ALERTING, Some(encode(&engine.alerts)?)),
    ];
    let section = |(name, state): (&str, Option<Vec<u8>>)| {
        Some(Section { name: name.to_owned(), version: 1, origin: 0, state: state? })
    };
    Ok(states.into_iter().filter_map(section).collect())
}

/// The rows that the forecaster with this `state` held, if it was the seasonal one.
fn seasonal_history(state: &[u8]) -> Option<format::History> {
    let (channels, ..): Seasonal = decode(state).ok()?;
    let end = channels.first()?.0.end;
    let len = channels.iter().map(|(baseline, ..)| baseline.values.len()).max()?;
    let padded = |(Baseline { values, .. }, ..): &SeasonalChannel| {
        packed(std::iter::repeat_n(f64::NAN, len - values.len()).chain(values.to_vec()))
    };
    let runs = vec![(end.checked_sub(len as u64)?, len as u64)];
    Some(format::History { runs, values: channels.iter().map(padded).collect() })
}

/// The rows of `ledger`: the first in each slot, unless it was left out.
fn latest_history(ledger: &Ledger) -> format::History {
    let mut rows: Vec<(usize, &Head)> =
        ledger.heads.iter().enumerate().filter(|(_, head)| !head.5).collect();
    rows.dedup_by_key(|(_, head)| head.1);
    let values = |cells: &Vec<Cell>| {
        packed(rows.iter().map(|&(row, _)| cells[row].0[0].clamp(-1e100, 1e100)))
    };
    let runs =
        rows.chunk_by(|(_, a), (_, b)| a.1 + 1 == b.1).map(|run| (run[0].1.1, run.len() as u64));
    format::History { runs: runs.collect(), values: ledger.columns.iter().map(values).collect() }
}

fn packed(values: impl Iterator<Item = f64>) -> Packed {
    let mut packed = Packed::new(Grain::Coarse);
    values.for_each(|value| packed.push(value));
    packed
}

fn running(engine: Engine, history: format::History) -> format::Running {
    let Engine { inputs, ledger, episodes, is_silent, repeat, shared_steps, left_out, .. } = engine;
    let (last_value, rows_with_values, holes, holes_known_to) = engine.gaps;
    let timeline = format::Timeline {
        grid: engine.grid,
        latest_wall_time: engine.calendar.1,
        next_slot: inputs.next_slot,
        forecast_from: 0,
        last_value,
        rows_with_values,
        holes,
        holes_known_to,
        is_silent,
        repeat,
        shared_steps,
        left_out,
    };
    let channel = |(channel, &is_signed): (usize, &bool)| format::Channel {
        is_signed,
        highest: 0.0,
        negligible: inputs.negligible[channel],
        forecast: std::array::from_fn(|own| *inputs.forecasts[channel].get(own).unwrap_or(&0.0)),
        is_complete: false,
        score: inputs.scores[channel],
    };
    let events = format::Events {
        open: episodes.pending.into_iter().map(open_event).collect(),
        withdrawn: episodes.withdrawn.into_iter().map(raise).collect(),
        settled: episodes.settled,
        after_segment: episodes.floor,
        after_event: episodes.free,
        after_flush: episodes.flushed,
    };
    let channels = ledger.is_signed.iter().enumerate().map(channel).collect();
    format::Running { timeline, history, channels, rows: rows(&ledger), events }
}

fn rows(ledger: &Ledger) -> format::Rows {
    let row = |(row, head): (usize, &Head)| {
        let (at, slot, score, alert, _, is_left_out, is_judged, anomaly) = *head;
        let reading = |cells: &Vec<Cell>| {
            let ([value, expected, baseline, spread], resolution, added_score, statistic, noise) =
                cells[row];
            let noise = match noise {
                None => format::Noise::Unknown,
                Some(_) if row > 0 && noise == cells[row - 1].4 => format::Noise::AsInTheRowBefore,
                Some(noise) => format::Noise::Given(noise),
            };
            format::Reading {
                value,
                expected,
                baseline,
                spread,
                resolution,
                season: 0.0,
                skew: 0.0,
                adjustment: 0.0,
                is_complete: false,
                added_score,
                statistic,
                noise,
            }
        };
        let (at, readings) = (place(at), ledger.columns.iter().map(reading).collect());
        format::Row { at, slot, score, alert, is_left_out, is_judged, anomaly, readings }
    };
    let rows = ledger.heads.iter().enumerate().map(row).collect();
    format::Rows { first: ledger.first, released: ledger.released, rows }
}

fn open_event(episode: Episode) -> format::OpenEvent {
    let stretch = |(kind, first, last, channels, strength): Segment| format::Stretch {
        is_point: kind == 0,
        first,
        last,
        channels,
        strength,
    };
    let evidence = episode.evidence.iter().filter_map(|&own| EVIDENCE.get(own as usize));
    format::OpenEvent {
        raise: raise(episode.raise),
        merged: episode.merged.into_iter().map(raise).collect(),
        seen: episode.seen_index,
        raised: episode.raised_index,
        first: episode.first,
        last: episode.reach,
        first_segmented: None,
        last_segmented: episode.segmented_to,
        channels: episode.joined,
        evidence: evidence.map(|&name| name.to_owned()).collect(),
        sources: Vec::new(),
        segments: episode.pieces.into_iter().map(stretch).collect(),
        windows: episode.windows.into_iter().map(stretch).collect(),
    }
}

fn raise((seen, repeat, raised, is_hindsight): Raise) -> format::Raise {
    format::Raise { seen, repeat, raised, is_hindsight }
}

fn place((row, nanos): SmallMark) -> Place {
    (row, (nanos != i128::MIN).then(|| Time::from_nanos(nanos)))
}
