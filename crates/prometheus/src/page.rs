use std::fmt::Write;

use crate::Labels;

/// A page of metrics in Prometheus' text format. Labels must have been [`exported`](Labels::exported)
/// unless their names are known to be plain.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Page {
    /// The lines that introduce each metric, and those of its samples.
    metrics: Vec<(String, String)>,
}

impl Page {
    /// Adds a metric that goes up and down.
    pub fn gauge(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels, f64)>,
    ) {
        self.add("gauge", name, help, samples);
    }

    /// Adds a metric that only goes up. Its `name` should end in `_total`.
    pub fn counter(
        &mut self,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels, f64)>,
    ) {
        self.add("counter", name, help, samples);
    }

    /// Adds the samples of `other`, each under its metric. Their labels must tell them from those here.
    pub fn merge(&mut self, other: &Self) {
        for (heading, lines) in &other.metrics {
            match self.metrics.iter_mut().find(|own| own.0 == *heading) {
                Some(own) => own.1 += lines,
                None => self.metrics.push((heading.clone(), lines.clone())),
            }
        }
    }

    /// The page.
    pub fn into_text(self) -> String {
        self.metrics.into_iter().flat_map(|(heading, lines)| [heading, lines]).collect()
    }

    fn add(
        &mut self,
        kind: &str,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels, f64)>,
    ) {
        // Writing to a string cannot fail.
        let mut lines = String::new();
        for (labels, value) in samples {
            let _ = match labels.is_empty() {
                true => writeln!(lines, "{name} {value:?}"),
                false => writeln!(lines, "{name}{labels} {value:?}"),
            };
        }
        self.metrics.push((format!("# HELP {name} {help}\n# TYPE {name} {kind}\n"), lines));
    }
}
