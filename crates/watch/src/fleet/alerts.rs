//! Where the alerts of all the series go.

use std::collections::{BTreeMap, BTreeSet};

use anomalon::live::Live;

use super::watched::Watched;
use crate::options::{AddedLabels, Options};
use crate::output::Notifier;

pub(crate) struct Alerts {
    pub notifier: Option<Notifier>,
    pub labels: AddedLabels,
    /// The series that fell silent in history. They fire if that lasts until the input has caught up.
    silent_in_history: BTreeSet<String>,
}

impl Alerts {
    /// Sends again the alerts that were firing when the last process stopped. They `link` to the live page.
    pub(super) fn start(
        options: &Options,
        link: Option<String>,
        live: &Live,
        watched: &mut BTreeMap<String, Watched>,
    ) -> Self {
        let start = |alerting| Notifier::start(alerting, options.labels.clone(), link);
        let notifier = options.alerting.clone().map(start);
        let mut silent_in_history = BTreeSet::new();
        if let Some(notifier) = &notifier {
            for (name, series) in watched {
                let latest = live.series().get(name).and_then(|series| series.stream().latest());
                series.alert.resume(notifier, name, &series.labels, latest);
                silent_in_history.extend(series.alert.is_silent().then(|| name.clone()));
            }
        }
        Self { notifier, labels: options.labels.clone(), silent_in_history }
    }

    /// Sends what has changed of the `series` called `name`.
    pub(super) fn send(&mut self, name: &str, series: &mut Watched) {
        let Some(notifier) = &self.notifier else { return };
        series.alert.notify(notifier, name, &series.labels, series.is_recent);
        if series.alert.is_silent() && !series.is_recent {
            self.silent_in_history.insert(name.to_owned());
        }
    }

    /// Fires for the series that are still silent, now that the input has caught up.
    pub(super) fn catch_up(&mut self, watched: &mut BTreeMap<String, Watched>) {
        while let Some(name) = self.silent_in_history.pop_first() {
            if let Some(series) = watched.get_mut(&name).filter(|series| series.alert.is_silent()) {
                series.is_recent = true;
                self.send(&name, series);
            }
        }
    }

    /// Resolves whatever fires of the `series` called `name`, as it has ended.
    pub(super) fn resolve(&mut self, name: &str, series: &mut Watched) {
        series.alert.end();
        self.send(name, series);
        self.silent_in_history.remove(name);
    }
}
