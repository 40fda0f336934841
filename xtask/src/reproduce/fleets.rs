//! Made-up fleets whose hosts share one irregular load, judged as peers.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;
use std::ops::Range;

use anomalon::{Clock, Config, EventKind, Header, Input, Mark, Pipeline, Time};
use anyhow::Result;
use rayon::prelude::*;

use super::lab::{Lab, SEEDS};
use super::page::Page;
use super::text::Text;
use crate::dice::Dice;

const HOSTS: usize = 20;
const DAY: usize = 288;
const ROWS: usize = 5 * DAY;
/// Where a fault begins, and the rows of a short one.
const AT: usize = 4 * DAY + 140;
const SHORT: Range<usize> = AT..AT + 6;
/// A run may have this many incidents besides its fault.
const MOST_OTHERS: usize = 2;

struct Fleet {
    /// Each host's rows, NaN where it has none.
    values: Vec<Vec<f64>>,
    /// The number of a host's name at a row, which changes as it is replaced.
    generation: fn(usize, usize) -> usize,
    /// The hosts at fault, and the rows.
    fault: (Range<usize>, Range<usize>),
}

impl Fleet {
    fn new(dice: &mut Dice) -> Self {
        let drift = dice.wander(ROWS, 0.98, 0.2);
        let load =
            |row: usize| (700.0 - 300.0 * (TAU * row as f64 / DAY as f64).cos()) * drift[row].exp();
        let mut host = |_| {
            let size = dice.uniform(0.7..1.4);
            (0..ROWS).map(|row| size * load(row) * dice.jitter(0.015)).collect()
        };
        Self {
            values: (0..HOSTS).map(&mut host).collect(),
            generation: |_, _| 0,
            fault: (0..0, 0..0),
        }
    }

    /// With the `rows` of some `hosts` multiplied by a `factor` of how far the fault has gone.
    fn with_fault(
        mut self,
        hosts: Range<usize>,
        rows: Range<usize>,
        factor: fn(f64) -> f64,
    ) -> Self {
        for values in &mut self.values[hosts.clone()] {
            rows.clone().for_each(|row| {
                values[row] *= factor((row - rows.start) as f64 / rows.len() as f64)
            });
        }
        Self { fault: (hosts, rows), ..self }
    }

    fn with_values(mut self, mut change: impl FnMut(f64) -> f64) -> Self {
        self.values.iter_mut().flatten().for_each(|value| *value = change(*value));
        self
    }

    /// Whether just the hosts at fault have events during it, in one incident, and the other incidents.
    fn judge(&self) -> Result<(bool, usize)> {
        let mut inputs = BTreeMap::new();
        for (host, values) in self.values.iter().enumerate() {
            for (row, &value) in values.iter().enumerate().filter(|own| !own.1.is_nan()) {
                let generation = (self.generation)(host, row);
                let input = || {
                    Input::new(Header::new(format!("{host}-{generation}"), ["load"], Clock::Utc))
                };
                let at = Mark::new(row as u64, Some(Time::from_seconds(300 * row as i64)));
                inputs.entry((host, generation)).or_insert_with(input).push(at, &[value])?;
            }
        }
        let (hosts, inputs): (Vec<_>, Vec<_>) = inputs.into_iter().unzip();
        let found =
            Pipeline::new(&Config::default())?.without_rows().detect_among_peers(&inputs, &[])?;
        let (mut blamed, mut incidents) = (BTreeSet::new(), [BTreeSet::new(), BTreeSet::new()]);
        for ((host, _), found) in hosts.into_iter().zip(found) {
            for event in found
                .into_iter()
                .flat_map(|own| own.events)
                .filter(|own| own.kind != EventKind::Gap)
            {
                let is_during = self
                    .fault
                    .1
                    .clone()
                    .any(|row| (event.start.row..=event.end.row).contains(&(row as u64)));
                blamed.extend(is_during.then_some(host));
                incidents[usize::from(is_during)].insert(event.incident);
            }
        }
        Ok((
            blamed.into_iter().eq(self.fault.0.clone()) && incidents[1].len() <= 1,
            incidents[0].len(),
        ))
    }
}

type Story = (&'static str, fn(&mut Dice) -> Fleet);

const STORIES: [Story; 10] = [
    ("A healthy fleet", Fleet::new),
    ("One host creeps 25% above its peers in four hours", |dice| {
        Fleet::new(dice).with_fault(3..4, AT..AT + 48, |share| 1.0 + share / 4.0)
    }),
    ("Every host falls by 90%", |dice| Fleet::new(dice).with_fault(0..HOSTS, SHORT, |_| 0.1)),
    ("Two hosts in five fall by half", |dice| Fleet::new(dice).with_fault(0..8, SHORT, |_| 0.5)),
    ("Four hosts in five fall by 90%", |dice| Fleet::new(dice).with_fault(0..16, SHORT, |_| 0.1)),
    ("A host fails two hours after all were renamed", |dice| Fleet {
        generation: |_, row| usize::from(row + 24 >= AT),
        ..Fleet::new(dice).with_fault(5..6, SHORT, |_| 0.3)
    }),
    ("Each host is replaced every day, and one fails half an hour in", |dice| Fleet {
        generation: |host, row| (row + 14 * host + 5 * DAY - AT + 6) / DAY,
        ..Fleet::new(dice).with_fault(0..1, SHORT, |_| 0.5)
    }),
    ("A deploy renames every host, and all run at a tenth", |dice| Fleet {
        generation: |_, row| usize::from(row >= AT),
        ..Fleet::new(dice).with_fault(0..HOSTS, AT..ROWS, |_| 0.1)
    }),
    ("A tenth of the rows are missing, and one host halves", |dice| {
        let fleet = Fleet::new(dice).with_fault(5..6, SHORT, |_| 0.5);
        fleet.with_values(|value| if dice.whole(0..10) == 0 { f64::NAN } else { value })
    }),
    ("Counts of about 50, and one host falls by 90%", |dice| {
        Fleet::new(dice)
            .with_fault(5..6, SHORT, |_| 0.1)
            .with_values(|value| dice.count(value / 14.0))
    }),
];

pub(super) fn run(_lab: &Lab) -> Result<Page> {
    let mut page = Page::new("Fleets");
    page.say(format!(
        "The default detector [with `--peers`](../fleets.md) on {HOSTS} made-up hosts, over five days of five-minute rows. The hosts differ \
         in size by up to twice, follow one daily load that wanders by 20%, and have 1.5% of noise of their own. A run passes if just \
         the hosts at fault have events during the fault, all in one incident, and there are at most {MOST_OTHERS} other incidents. \
         The method was designed on stories like these, so the figures are fitted."
    ));
    let row = |(about, make): Story| {
        let runs: Vec<_> =
            (1..=SEEDS).map(|seed| make(&mut Dice::new(seed)).judge()).collect::<Result<_>>()?;
        let passed =
            runs.iter().filter(|&&(is_found, others)| is_found && others <= MOST_OTHERS).count();
        let others = runs.iter().map(|own| own.1 as f64).sum::<f64>() / SEEDS as f64;
        Ok(vec![
            about.into(),
            Text::number(Some(passed as f64), 0, 1.0),
            Text::number(Some(others), 1, 0.3),
        ])
    };
    let rows: Vec<_> = STORIES.into_par_iter().map(row).collect::<Result<_>>()?;
    page.table(
        &["story", &format!("seeds that pass, of {SEEDS}"), "other incidents in a run"],
        rows,
    );
    Ok(page)
}
