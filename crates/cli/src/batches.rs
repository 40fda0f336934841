//! Reading the tables a batch of rows at a time, on a thread of its own while earlier rows are judged.

use std::sync::mpsc;

use anomalon::{Header, Mark};
use anomalon_io::Options;
use anyhow::{Context, Result};

use crate::files::Source;
use crate::progress::Done;

/// A batch has about this many values, and so many may wait: more than a replay judges at once.
const VALUES: usize = 4096;
const WAITING: usize = 24;

/// Some rows of one table.
#[derive(Default)]
pub(crate) struct Batch {
    /// The place of its source.
    pub file: usize,
    /// The series that first appear in it, each with its group. They are numbered on from the earlier ones.
    pub new_series: Vec<(Header, String)>,
    /// Each row's series and place, and where it ends in `values`.
    rows: Vec<(usize, Mark, usize)>,
    values: Vec<f64>,
    /// With the last rows of a table: the notes on it, and the column that tells its series apart.
    pub end: Option<(Vec<String>, Option<String>)>,
}

impl Batch {
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = (usize, Mark, &[f64])> {
        let mut start = 0;
        self.rows.iter().map(move |&(series, at, end)| {
            (series, at, &self.values[std::mem::replace(&mut start, end)..end])
        })
    }
}

/// Gives `take` every row of `sources`, until either fails. `progress` is kept at the bytes read.
pub(crate) fn for_each(
    sources: &[Source],
    options: &Options,
    progress: &Done,
    take: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    if rayon::current_num_threads() == 1 {
        return read(sources, options, progress, take);
    }
    let (sender, batches) = mpsc::sync_channel(WAITING);
    std::thread::scope(|scope| {
        let send = move |batch| sender.send(batch).ok().context("nobody is judging the rows");
        let reader = std::thread::Builder::new()
            .spawn_scoped(scope, || read(sources, options, progress, send))?;
        batches.into_iter().try_for_each(take)?;
        reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn read(
    sources: &[Source],
    options: &Options,
    progress: &Done,
    mut take: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    let (mut count, mut bytes) = (0, 0);
    for (file, source) in sources.iter().enumerate() {
        let mut opened = source.open(options)?;
        let (first, is_long) = (count, opened.reader.is_long());
        let prefix = if sources.len() > 1 { format!("{}: ", source.label) } else { String::new() };
        let mut batch = Batch { file, ..Batch::default() };
        while let Some(entry) = opened.reader.next_row().with_context(|| source.label.clone())? {
            if first + entry.series == count {
                let mut header = entry.header.clone();
                match is_long || prefix.is_empty() {
                    true => header.name.insert_str(0, &prefix),
                    false => header.name.clone_from(&source.label),
                }
                batch.new_series.push((header, entry.group.to_owned()));
                count += 1;
            }
            batch.values.extend_from_slice(entry.values);
            batch.rows.push((first + entry.series, entry.at, batch.values.len()));
            if batch.values.len() >= VALUES {
                let (rows, values) =
                    (Vec::with_capacity(batch.rows.len()), Vec::with_capacity(batch.values.len()));
                take(std::mem::replace(
                    &mut batch,
                    Batch { file, rows, values, ..Batch::default() },
                ))?;
                progress.set(progress.get().max(bytes + opened.position().unwrap_or(0)));
            }
        }
        bytes += source.bytes;
        let notes =
            opened.reader.notes().into_iter().map(|note| format!("{prefix}{note}")).collect();
        batch.end = Some((notes, opened.reader.series_column().map(str::to_owned)));
        take(batch)?;
    }
    Ok(())
}
