use std::fmt::Write;

use crate::Labels;

/// A page of metrics in Prometheus' text format. Labels must have been [`exported`](Labels::exported)
/// unless their names are known to be plain.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Page(String);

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

    /// The page.
    pub fn into_text(self) -> String {
        self.0
    }

    fn add(
        &mut self,
        kind: &str,
        name: &str,
        help: &str,
        samples: impl IntoIterator<Item = (Labels, f64)>,
    ) {
        // Writing to a string cannot fail.
        let _ = writeln!(self.0, "# HELP {name} {help}\n# TYPE {name} {kind}");
        for (labels, value) in samples {
            let _ = match labels.is_empty() {
                true => writeln!(self.0, "{name} {value:?}"),
                false => writeln!(self.0, "{name}{labels} {value:?}"),
            };
        }
    }
}
