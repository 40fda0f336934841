//! Adds a source of evidence to `auto`: how long a sensor has repeated the same reading.
//!
//!     cargo run --release --example own_evidence

use anomalon::simulate::Clean;
use anomalon::{Config, Detector, EvidenceSource, Input, ObservedRow, Pipeline, StageError};

/// The last reading of a series with one channel, and how many rows in a row have had it.
#[derive(Clone, Default)]
struct Stuck([f64; 2]);

impl EvidenceSource for Stuck {
    fn name(&self) -> &str {
        "stuck"
    }

    // The pipeline learns how seldom the statistic is so large.
    fn measure(&mut self, row: ObservedRow<'_>, statistics: &mut [f64]) {
        let (value, [last, rows]) = (row.channels[0].value, self.0);
        self.0 = [value, if value == last { rows + 1.0 } else { 1.0 }];
        statistics[0] = self.0[1];
    }

    fn save(&self) -> Result<Vec<u8>, StageError> {
        Ok(self.0.map(f64::to_le_bytes).concat())
    }

    fn restore(&mut self, state: &[u8]) -> Result<(), StageError> {
        let ([last, rows], []) = state.as_chunks() else { return Err("not 16 bytes".into()) };
        self.0 = [*last, *rows].map(f64::from_le_bytes);
        Ok(())
    }
}

fn main() -> Result<(), StageError> {
    // Noise that sticks for eight rows, which is too short for `auto` to notice by itself.
    let mut values = Clean::Gaussian.generate(3000, 1);
    values[2000..2008].fill(0.3);
    let input = Input::from_values(&values);

    let mut pipeline = Pipeline::new(&Config::default())?.with_evidence(Stuck::default());
    let events = pipeline.detect(&input)?.events;
    assert!(events.len() == 1 && events[0].sources == ["stuck"]);
    println!("rows {} to {}: {:?}", events[0].start.row, events[0].end.row, events[0].sources);

    for (name, without) in pipeline.ablations() {
        let flagged = without.judge(&input, 0)?.iter().filter(|row| row.anomaly).count();
        println!("without {name}: {flagged} rows flagged");
    }
    Ok(())
}

#[test]
fn runs() {
    main().unwrap();
}
