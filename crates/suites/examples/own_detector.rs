//! Scores a detector of one's own on a benchmark.
//!
//!     cargo run --release --example own_detector -- nab

use anomalon_suites::{Detector, Input, StageError, Suite, Verdict};

/// Flags a row when any channel leaves the range that it has had so far.
struct NewRecord;

impl Detector for NewRecord {
    fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); input.header().channels.len()];
        let mut verdicts = Vec::new();
        for (_, values) in input.rows() {
            let mut excess = f64::NAN;
            for ((low, high), &value) in ranges.iter_mut().zip(values) {
                excess = excess.max((*low - value).max(value - *high) / (*high - *low));
                (*low, *high) = (low.min(value), high.max(value));
            }
            verdicts.push(Verdict::new(excess, excess > 0.05));
        }
        Ok(verdicts)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let suite: Suite = std::env::args().nth(1).as_deref().unwrap_or("simulation").parse()?;
    let cases = suite.load("datasets/public")?;
    print!("{}", suite.score(&cases, &NewRecord)?);
    Ok(())
}
