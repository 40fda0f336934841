//! A series, what should be decided on it, and the rows of it that pass the gate.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use anomalon::{Clock, Config, Header, Input, Mark, Pipeline, Time, Train};
use anomalon_evidence::{Candidate, Decide, Odds, Output};
use anomalon_suites::Case;
use anyhow::Result;

use crate::corpus::Grid;

/// A fault. Of the rows in each of its ranges, one should pass: most rows of a fault look ordinary.
pub(super) struct Fault {
    pub page: Option<Range<usize>>,
    pub event: Option<Range<usize>>,
    /// The rows that are not ordinary.
    pub rows: Range<usize>,
}

impl Fault {
    /// Rows that may be reported or not.
    pub(super) fn excusing(rows: Range<usize>) -> Self {
        Self { page: None, event: None, rows }
    }
}

pub(super) struct Lesson {
    pub start: i64,
    /// In seconds, if it has times.
    pub step: Option<i64>,
    pub channels: Vec<Vec<f64>>,
    pub faults: Vec<Fault>,
    pub train: Train,
}

/// The rows of a lesson that passed the gate.
pub(super) struct Examples {
    /// For each output, those of each fault that it should pass.
    pub faults: [Vec<Vec<Candidate>>; 2],
    /// For each output, those that it should not.
    pub ordinary: [Vec<Candidate>; 2],
    /// In seconds.
    pub step: i64,
}

/// Decides that nothing is a fault, and keeps what it was asked.
#[derive(Default)]
struct Recorder(Mutex<Vec<Candidate>>);

impl Decide for Recorder {
    fn odds(&self, candidate: &Candidate, output: Output) -> Odds {
        if output == Output::Event {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).push(candidate.clone());
        }
        Odds::NONE
    }
}

impl Lesson {
    pub(super) fn of(Grid { start, step, values }: Grid, faults: Vec<Fault>) -> Self {
        Self { start, step: Some(step), channels: vec![values], faults, train: Train::Auto }
    }

    /// A labelled series on an even grid. Labels within a few rows of each other are one incident, as they are scored.
    pub(super) fn labelled(case: &Case) -> Self {
        let seconds = |at: Mark| at.time.map_or(0, |time| (time.nanos() / 1_000_000_000) as i64);
        let grid = |value: &dyn Fn(usize, &[f64]) -> f64| {
            let rows = case
                .input
                .rows()
                .enumerate()
                .map(|(row, (at, values))| (seconds(at), value(row, values)));
            Grid::of(&rows.collect::<Vec<_>>())
        };
        let labels = grid(&|row, _| case.types[row].into());
        let slack = if labels.step >= 3600 { 3 } else { 10 };
        let rows: Vec<usize> =
            (0..labels.values.len()).filter(|&row| labels.values[row] > 0.0).collect();
        let fault = |run: &[usize]| {
            let rows = run[0]..run[run.len() - 1] + 1;
            Fault {
                rows: rows.start.saturating_sub(2)..rows.end + slack,
                page: Some(rows.clone()),
                event: Some(rows),
            }
        };
        let channels = (0..case.input.header().channels.len())
            .map(|own| grid(&|_, values| values[own]).values);
        Self {
            channels: channels.collect(),
            faults: rows.chunk_by(|a, b| b - a <= slack).map(fault).collect(),
            ..Self::of(labels, Vec::new())
        }
    }

    /// Runs the default method over it.
    pub(super) fn examples(&self) -> Result<Examples> {
        let names = (0..self.channels.len()).map(|own| own.to_string());
        let mut input = Input::new(Header::new(
            "lesson",
            names,
            if self.step.is_some() { Clock::Utc } else { Clock::Rows },
        ));
        for row in 0..self.channels[0].len() {
            let time = self.step.map(|step| Time::from_seconds(self.start + step * row as i64));
            input.push(
                Mark::new(row as u64, time),
                &self.channels.iter().map(|own| own[row]).collect::<Vec<_>>(),
            )?;
        }
        let recorder = Arc::new(Recorder::default());
        let pipeline = Pipeline::new(&Config::default().with_train(self.train))?
            .with_decision(recorder.clone());
        let mut stream = pipeline.start(input.header().clone())?;
        let mut events: Vec<anomalon::Event> = Vec::new();
        input.rows().try_for_each(|(at, values)| stream.push(at, values, &mut events))?;
        stream.finish(&mut events)?;
        let all = std::mem::take(&mut *recorder.0.lock().unwrap_or_else(PoisonError::into_inner));
        // A row of the warm-up is met as it comes, when it may page, and again in hindsight, when it may be an event.
        let last = all.chunk_by(|a, b| a.slot <= b.slot).next_back().unwrap_or_default();
        let mut newest = 0;
        let is_live = |own: &&Candidate| {
            newest = newest.max(own.slot);
            own.slot == newest
        };
        let met = [all.iter().filter(is_live).collect::<Vec<_>>(), last.iter().collect()];
        let within = |output: Output, rows: &Range<usize>| {
            let met = &met[output as usize];
            let [first, end] = [rows.start, rows.end]
                .map(|row| met.partition_point(|own| (own.slot as usize) < row));
            Some(met[first..end].iter().copied().cloned().collect::<Vec<_>>())
                .filter(|own| !own.is_empty())
        };
        let is_ordinary = |own: &&Candidate| {
            !self.faults.iter().any(|fault| fault.rows.contains(&(own.slot as usize)))
        };
        Ok(Examples {
            faults: [
                self.faults
                    .iter()
                    .filter_map(|own| within(Output::Page, own.page.as_ref()?))
                    .collect(),
                self.faults
                    .iter()
                    .filter_map(|own| within(Output::Event, own.event.as_ref()?))
                    .collect(),
            ],
            ordinary: met
                .each_ref()
                .map(|met| met.iter().copied().filter(is_ordinary).cloned().collect()),
            step: self.step.unwrap_or(60),
        })
    }
}
