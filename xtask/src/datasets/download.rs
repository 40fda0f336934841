//! Fetching one file, with retries.

use std::io::Read;
use std::time::Duration;

use anyhow::{Context, Result};
use indicatif::ProgressBar;

use super::manifest::File;

const ATTEMPTS: u32 = 4;
/// The wait before the second attempt. Each later one is twice the last.
const FIRST_WAIT: Duration = Duration::from_millis(250);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(20);
/// Enough for the largest file at 20 kB a second.
const FILE_TIMEOUT: Duration = Duration::from_secs(300);

pub(super) struct Downloader(ureq::Agent);

impl Downloader {
    pub(super) fn new() -> Self {
        let config = ureq::Agent::config_builder()
            .timeout_connect(Some(CONNECT_TIMEOUT))
            .timeout_global(Some(FILE_TIMEOUT));
        Self(config.build().into())
    }

    /// The verified bytes of `file`.
    pub(super) fn fetch(&self, file: &File, progress: &ProgressBar) -> Result<Vec<u8>> {
        let start = progress.position();
        let mut attempt = 1;
        loop {
            match self.attempt(file, progress) {
                Err(error) if attempt < ATTEMPTS && may_pass(&error) => {
                    progress
                        .suspend(|| eprintln!("{}: {error:#}; trying again", file.path.display()));
                    progress.set_position(start);
                    std::thread::sleep(FIRST_WAIT * 2_u32.pow(attempt - 1));
                    attempt += 1;
                }
                outcome => return outcome.with_context(|| format!("cannot download {}", file.url)),
            }
        }
    }

    fn attempt(&self, file: &File, progress: &ProgressBar) -> Result<Vec<u8>> {
        let body = self.0.get(&file.url).call()?.into_body().into_reader();
        let mut bytes = Vec::new();
        // One byte too many is enough to tell that a reply is wrong, however long it goes on.
        progress
            .wrap_read(body)
            .take(file.bytes + 1)
            .read_to_end(&mut bytes)
            .context("the reply broke off")?;
        file.verify(&bytes)?;
        Ok(bytes)
    }
}

/// A refusal will be the same next time, unless it is for being slow or asking too often.
fn may_pass(error: &anyhow::Error) -> bool {
    !matches!(error.downcast_ref(), Some(ureq::Error::StatusCode(status @ 400..500)) if ![408, 429].contains(status))
}
