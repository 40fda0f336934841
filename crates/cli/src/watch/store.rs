//! The `--state` folder: its lock, and two copies of a checkpoint that are replaced whole.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufReader, BufWriter};
use std::path::{Path, PathBuf};

use anomalon::Pipeline;
use anyhow::{Context, Result, bail};

use super::checkpoint::{self, Fault, Manifest};
use super::fleet::Series;
use crate::terminal::say;

/// The first is never the older.
const COPIES: [&str; 2] = ["checkpoint", "checkpoint.copy"];
const UNFINISHED: &str = "checkpoint.new";

pub(super) struct Store {
    folder: PathBuf,
    /// The system lets go of it when the process ends, however that happens.
    _lock: File,
}

impl Store {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let lock = fs::create_dir_all(folder)
            .and_then(|()| File::options().append(true).create(true).open(folder.join("lock")));
        let lock = lock.with_context(|| format!("cannot keep state in {}", folder.display()))?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                bail!("{} is locked: another anomalon is using it", folder.display())
            }
            locked => locked.with_context(|| format!("cannot lock {}", folder.display()))?,
        }
        Ok(Self { folder: folder.to_owned(), _lock: lock })
    }

    /// The last checkpoint, if there has been one. It must be of this `source`. A damaged copy is
    /// set aside if the other is sound. If neither is, nothing is touched.
    pub(super) fn load(
        &self,
        pipeline: &Pipeline,
        source: &str,
    ) -> Result<Option<(Manifest, BTreeMap<String, Series>)>> {
        let (mut loaded, mut damaged) = (None, Vec::new());
        for path in COPIES.map(|name| self.folder.join(name)) {
            let file = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                file => file.with_context(|| format!("cannot read {}", path.display()))?,
            };
            let mut all = BTreeMap::new();
            let read = checkpoint::read(BufReader::new(file), |kept, snapshot| {
                if loaded.is_none() {
                    let mut series = Series { stream: pipeline.restore(&snapshot)?, kept };
                    series.kept.order.resume();
                    all.insert(series.stream.header().name.clone(), series);
                }
                Ok(())
            });
            match read {
                Ok(Manifest { source: own, .. }) if loaded.is_none() && own != source => {
                    bail!("the state was made from {own}, and this is {source}. {}", self.way_out())
                }
                Ok(manifest) => _ = loaded.get_or_insert((manifest, all)),
                Err(Fault::Damaged(how)) => damaged.push((path, how)),
                Err(fault) => {
                    bail!("cannot go on from {}: {fault:#}. {}", path.display(), self.way_out())
                }
            }
        }
        let said = |(path, how): &(PathBuf, _)| format!("{} is damaged: {how}", path.display());
        if loaded.is_none() && !damaged.is_empty() {
            bail!(
                "{}. {}",
                damaged.iter().map(said).collect::<Vec<_>>().join("; "),
                self.way_out()
            );
        }
        for copy in &damaged {
            let free =
                (1..).map(|n| self.folder.join(format!("damaged-{n}"))).find(|path| !path.exists());
            let aside = free.unwrap_or_default();
            fs::rename(&copy.0, &aside).with_context(|| said(copy))?;
            say(
                "warning",
                format_args!(
                    "{}. It is now {}, and the other copy is in use",
                    said(copy),
                    aside.display()
                ),
            );
        }
        Ok(loaded)
    }

    fn way_out(&self) -> String {
        format!("Nothing has been changed; to learn afresh, move {} away", self.folder.display())
    }

    /// Writes a checkpoint. If that fails, the last one stands.
    pub(super) fn save<'a>(
        &self,
        manifest: &Manifest,
        series: impl Iterator<Item = &'a Series>,
    ) -> Result<()> {
        let [first, second] = COPIES.map(|name| self.folder.join(name));
        let saved = self
            .replace(&first, |file| checkpoint::write(BufWriter::new(file), manifest, series))
            .and_then(|()| {
                self.replace(&second, |mut file| {
                    Ok(io::copy(&mut File::open(&first)?, &mut file).map(drop)?)
                })
            });
        saved.with_context(|| {
            format!("cannot write a checkpoint in {}; the last one stands", self.folder.display())
        })
    }

    fn replace(&self, path: &Path, write: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        let unfinished = self.folder.join(UNFINISHED);
        let whole = || {
            let file = File::create(&unfinished)?;
            write(&file)?;
            file.sync_all()?;
            fs::rename(&unfinished, path)?;
            // The new name is safe once the folder is. Not every system lets a folder be opened.
            File::open(&self.folder).map_or(Ok(()), |folder| Ok(folder.sync_all()?))
        };
        whole().inspect_err(|_| _ = fs::remove_file(&unfinished))
    }
}
