use std::time::Instant;

use anyhow::Result;

/// One run of ours or of another tool's.
#[derive(Debug, Clone, serde::Deserialize)]
pub struct Timed {
    /// For one unit of the work, such as a row or an iteration.
    pub seconds: f64,
    /// The numbers that two implementations should agree on.
    pub answer: Vec<f64>,
}

impl Timed {
    /// Times `run`, which does so many `units` of work.
    pub fn of(units: usize, run: impl FnOnce() -> Result<Vec<f64>>) -> Result<Self> {
        let start = Instant::now();
        let answer = run()?;
        Ok(Self { seconds: start.elapsed().as_secs_f64() / units as f64, answer })
    }
}

/// What one unit of work asks of the processor in the kernel's inner loop, counted from its source.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    /// Operations on one `f64` each. A fused multiply-add is one, and one on `f32` is a half.
    pub operations: f64,
    /// The bytes of arrays that it goes through, each once in a pass.
    pub bytes: f64,
    /// The size of those arrays, which decides the cache that they come from.
    pub footprint: usize,
}

/// A kernel with its data.
pub struct Work {
    /// What is timed, and the unit.
    pub name: String,
    /// The data and settings, as the tools in `benches/peers` take them.
    pub given: serde_json::Value,
    /// What a unit asks of the processor, unless that depends on the data.
    pub load: Option<Load>,
    /// Does the work once.
    pub run: Box<dyn Fn() -> Result<Timed> + Sync>,
}
