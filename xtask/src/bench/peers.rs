//! Other tools, installed from PyPI into a private environment.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::in_repository;

/// A tool's time, and its answer.
#[derive(Debug, Deserialize)]
pub(super) struct Timed {
    pub seconds: f64,
    pub distances: Vec<f64>,
}

pub(super) struct Peers {
    python: PathBuf,
}

fn output(command: &mut Command) -> Result<Vec<u8>> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(output.stdout)
}

impl Peers {
    pub(super) fn install() -> Result<Self> {
        let folder = in_repository("target/peers");
        let python = folder.join(if cfg!(windows) { "Scripts/python" } else { "bin/python" });
        eprintln!("installing the other tools into {}", folder.display());
        output(Command::new("python3").args(["-m", "venv"]).arg(&folder))?;
        let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"];
        output(
            Command::new(&python)
                .args(install)
                .arg(in_repository("benches/peers/requirements.txt")),
        )
        .context("building pyscamp needs cmake and a C++ compiler")?;
        Ok(Self { python })
    }

    /// Runs `tool` on `values`. `numbers` are the threads, then what `benches/peers/run.py` says.
    pub(super) fn run(&self, tool: &str, values: &[f64], numbers: &[usize]) -> Result<Timed> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(
            &file,
            values.iter().flat_map(|value| value.to_ne_bytes()).collect::<Vec<u8>>(),
        )?;
        let mut command = Command::new(&self.python);
        command.arg(in_repository("benches/peers/run.py")).arg(tool).arg(file.path());
        serde_json::from_slice(&output(command.args(numbers.iter().map(usize::to_string)))?)
            .context(tool.to_owned())
    }
}
