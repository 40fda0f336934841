//! Several detectors side by side, on every suite.

use std::fmt;
use std::path::Path;

use anomalon_core::Detector;
use anomalon_eval::NabProfile;

use crate::{Error, Scores, Suite};

/// The headline figures of some detectors on every suite. It prints as a Markdown table.
#[derive(Debug, Clone)]
pub struct Comparison {
    names: Vec<String>,
    /// For each suite, the scores of each detector or why it has none.
    suites: Vec<(Suite, Vec<Result<Scores, String>>)>,
    /// Why each suite that was left out could not be read.
    unread: Vec<(Suite, String)>,
}

impl Comparison {
    /// Scores each of `detectors` on every suite, whose data is under `folder`. Each comes with the title of its
    /// column.
    ///
    /// A suite whose files are missing is left out, and a detector that fails on a suite has no figures for
    /// it. The table says why, and [`is_whole`](Self::is_whole) says whether either happened.
    pub fn run(folder: impl AsRef<Path>, detectors: &[(&str, &dyn Detector)]) -> Self {
        Self::of(&Suite::ALL, folder, detectors)
    }

    /// The same on these `suites` alone.
    pub fn of(
        suites: &[Suite],
        folder: impl AsRef<Path>,
        detectors: &[(&str, &dyn Detector)],
    ) -> Self {
        let names = detectors.iter().map(|own| own.0.to_owned()).collect();
        let mut all = Self { names, suites: Vec::new(), unread: Vec::new() };
        for &suite in suites {
            match suite.load(&folder) {
                Ok(cases) => {
                    let score = |own: &(&str, &dyn Detector)| {
                        suite.score(&cases, own.1).map_err(|error: Error| error.to_string())
                    };
                    all.suites.push((suite, detectors.iter().map(score).collect()));
                }
                Err(error) => all.unread.push((suite, error.to_string())),
            }
        }
        all
    }

    /// Whether every detector has been scored on every suite.
    pub fn is_whole(&self) -> bool {
        self.unread.is_empty() && self.suites.iter().flat_map(|own| &own.1).all(Result::is_ok)
    }
}

/// A figure's name, its decimal places, and how to get it.
type Figure = (&'static str, usize, fn(&Scores) -> Option<f64>);

fn headlines(suite: Suite) -> Vec<Figure> {
    let found: Figure = ("anomalous rows flagged", 3, |own| own.rows.recall());
    let false_alarms: Figure = ("normal rows flagged", 4, |own| own.rows.false_alarm_rate());
    match suite {
        Suite::Simulation | Suite::Tep => vec![found, false_alarms],
        Suite::Nab => {
            vec![("standard score", 1, |own| Some(own.nab.as_ref()?.best(NabProfile::Standard)?.1))]
        }
        Suite::Skab | Suite::SkabValves => {
            vec![("F1 of rows", 3, |own| own.rows.f1()), false_alarms]
        }
        Suite::TsbAd => vec![("VUS-PR", 3, |own| Some(own.mean_vus()?.1))],
        Suite::Kpi | Suite::Web | Suite::Cloud | Suite::Industry | Suite::Asd => vec![
            ("F1 of pages", 3, |own| own.incidents.as_ref()?.f1()),
            ("false pages a week", 2, |own| own.incidents.as_ref()?.false_pages_a_week()),
        ],
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let titles = ["suite", "figure"].map(str::to_owned).into_iter().chain(self.names.clone());
        let mut rows: Vec<Vec<String>> = vec![titles.collect()];
        for (suite, scores) in &self.suites {
            for (name, places, figure) in headlines(*suite) {
                let cell = |scores: &Result<Scores, String>| match scores.as_ref().map(figure) {
                    Ok(Some(value)) => format!("{value:.places$}"),
                    Ok(None) => "–".to_owned(),
                    Err(_) => "failed".to_owned(),
                };
                let titles = [suite.name(), name].map(str::to_owned).into_iter();
                rows.push(titles.chain(scores.iter().map(cell)).collect());
            }
        }
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..rows[0].len()).filter_map(width).collect();
        rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        for row in rows {
            let cells = row
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| format!("| {cell:<0$} ", width.min(200)));
            writeln!(f, "{}|", cells.collect::<String>())?;
        }
        for (suite, scores) in &self.suites {
            let mut failures = self
                .names
                .iter()
                .zip(scores)
                .filter_map(|own| Some((own.0, own.1.as_ref().err()?)));
            failures
                .try_for_each(|(name, why)| writeln!(f, "\n{name}, on {}: {why}", suite.name()))?;
        }
        if let Some((_, why)) = self.unread.first() {
            let names: Vec<&str> = self.unread.iter().map(|own| own.0.name()).collect();
            writeln!(f, "\nLeft out: {}. {why}", names.join(", "))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use anomalon_core::{Input, StageError, Verdict};

    use super::*;

    struct Flags(Option<bool>);

    impl Detector for Flags {
        fn judge(&self, input: &Input, _train: usize) -> Result<Vec<Verdict>, StageError> {
            Ok(vec![Verdict::new(0.0, self.0.ok_or("it broke")?); input.rows().len()])
        }
    }

    #[test]
    fn missing_data_and_a_failure_cost_only_their_own_cells() {
        let detectors: [(&str, &dyn Detector); 2] =
            [("all", &Flags(Some(true))), ("broken", &Flags(None))];
        let comparison = Comparison::of(&[Suite::Simulation, Suite::Nab], "nowhere", &detectors);
        let text = comparison.to_string();
        assert!(
            text.contains("| simulation | anomalous rows flagged | 1.000  | failed |"),
            "{text}"
        );
        assert!(text.contains("broken, on simulation: the detector failed on seed"), "{text}");
        assert!(text.contains("Left out: nab.") && text.contains("cargo xtask datasets"), "{text}");
        assert!(!comparison.is_whole());
        assert!(Comparison::of(&[Suite::Simulation], "nowhere", &detectors[..1]).is_whole());
    }
}
