//! Each benchmark's files and labels.

use std::collections::BTreeMap;
use std::path::Path;

use anomalon_core::Input;
use anomalon_eval::Nab;
use anomalon_io::{Options, RawTable, Reader, time_text};
use anomalon_simulate::Traffic;
use rayon::prelude::*;

use crate::{Case, Error, Suite};

const SEEDS: u64 = 10;
/// SKAB's leaderboard trains on this many rows of each file.
const SKAB_TRAIN: usize = 400;
const SKAB_FOLDERS: [(&str, std::ops::RangeInclusive<u8>); 3] =
    [("valve1", 0..=15), ("valve2", 0..=3), ("other", 1..=14)];
const KPI_FILES: [&str; 9] = [
    "donut/cpu4",
    "donut/server_res_eth1out_curve_6",
    "donut/server_res_eth1out_curve_61",
    "wsd/21",
    "wsd/84",
    "wsd/98",
    "wsd/105",
    "wsd/112",
    "wsd/119",
];
/// Each file, and the window that TSB-AD 1.5 takes from its autocorrelation.
const TSB_AD_FILES: &str = include_str!("tsb-ad-windows.tsv");

impl Suite {
    /// Reads the suite's series from under `folder`.
    ///
    /// # Errors
    ///
    /// If a file is missing, or is not as it was published.
    pub fn load(self, folder: impl AsRef<Path>) -> Result<Vec<Case>, Error> {
        let folder = folder.as_ref();
        match self {
            Self::Simulation => {
                (1..=SEEDS).map(|seed| Case::simulated(&Traffic::default(), seed)).collect()
            }
            Self::Nab => nab(&folder.join("nab")),
            Self::Skab | Self::SkabValves => {
                let folders = SKAB_FOLDERS
                    .into_iter()
                    .filter(|(name, _)| self == Self::Skab || name.starts_with("valve"));
                let names = folders
                    .flat_map(|(name, numbers)| numbers.map(move |n| format!("{name}/{n}.csv")));
                names
                    .map(|name| labelled(&folder.join("skab"), &name, "anomaly", SKAB_TRAIN))
                    .collect()
            }
            Self::TsbAd => TSB_AD_FILES
                .lines()
                .skip(1)
                .collect::<Vec<_>>()
                .par_iter()
                .map(|line| tsb_ad(folder, line))
                .collect(),
            Self::Kpi => KPI_FILES
                .iter()
                .map(|name| labelled(&folder.join("kpi"), &format!("{name}.csv"), "label", 0))
                .collect(),
        }
    }
}

/// The one series in the file at `path`, and the file's bytes.
fn series(path: &Path) -> Result<(Input, Vec<u8>), Error> {
    let bytes = std::fs::read(path).map_err(Error::at(path))?;
    let table = Reader::new(&bytes[..], &Options::default()).and_then(Reader::into_table);
    let table = table.map_err(Error::at(path))?;
    let [input] =
        table.series.try_into().map_err(|_| Error::at(path)("it holds several series"))?;
    Ok((input, bytes))
}

fn labelled(folder: &Path, name: &str, column: &str, train: usize) -> Result<Case, Error> {
    let path = folder.join(name);
    let (input, bytes) = series(&path)?;
    let labels = RawTable::read(&bytes[..], &Options::default())
        .and_then(|table| table.numbers(column))
        .map_err(Error::at(&path))?;
    let types = labels.iter().map(|&label| u8::from(label > 0.0)).collect();
    Ok(Case { name: name.to_owned(), input, train, types, vus_window: None })
}

fn tsb_ad(folder: &Path, line: &str) -> Result<Case, Error> {
    let (name, window) = line.split_once('\t').unwrap_or((line, ""));
    let train = name.split("_tr_").nth(1).and_then(|rest| rest.split('_').next()?.parse().ok());
    let case = labelled(&folder.join("tsb-ad-tuning"), name, "Label", train.unwrap_or(0))?;
    Ok(Case { vus_window: window.trim().parse().ok(), ..case })
}

fn nab(folder: &Path) -> Result<Vec<Case>, Error> {
    let labels = folder.join("labels/combined_windows.json");
    let text = std::fs::read(&labels).map_err(Error::at(&labels))?;
    let windows: BTreeMap<String, Vec<[String; 2]>> =
        serde_json::from_slice(&text).map_err(Error::at(&labels))?;
    let case = |(name, windows): (String, Vec<[String; 2]>)| {
        let (input, _) = series(&folder.join("data").join(&name))?;
        // Both spell times year first, so they compare as text. The windows' have a zero fraction.
        let is_inside = |time: String| {
            let whole = |edge: &String| edge.split('.').next().unwrap_or_default().to_owned();
            windows.iter().any(|[first, last]| whole(first) <= time && time <= whole(last))
        };
        let times =
            input.rows().filter_map(|(at, _)| Some(time_text(at.time?, input.header().clock)));
        let types: Vec<u8> = times.map(is_inside).map(u8::from).collect();
        Ok(Case { name, train: Nab::probation(types.len()), input, types, vus_window: None })
    };
    windows.into_par_iter().map(case).collect()
}
