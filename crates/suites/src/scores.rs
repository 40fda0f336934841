use std::fmt;
use std::time::Duration;

use anomalon_core::{Detector, Span, StageError, Verdict};
use anomalon_eval::{Areas, Confusion, EventCounts, IncidentCounts, Nab, NabProfile, runs};
use anomalon_support::robust;
use rayon::prelude::*;

use crate::{Case, Error, Suite};

/// The threshold for a page, and for NAB's fixed score: what anomalon calls worth waking someone.
const FIXED_THRESHOLD: f64 = 0.5;

/// How a detector did on a suite. It prints as a short table.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The rows after training, pooled over the series.
    pub rows: Confusion,
    /// The events after training, pooled.
    pub events: EventCounts,
    /// The VUS of each series that has a window for it, over all its rows.
    pub vus: Vec<Areas>,
    /// For NAB, its alerts.
    pub nab: Option<Nab>,
    /// For the metrics of services, their incidents and false pages.
    pub incidents: Option<IncidentCounts>,
}

impl Suite {
    /// Runs `detector` on each of `cases`, in parallel, and scores it by this suite's protocol.
    ///
    /// # Errors
    ///
    /// If the detector fails on a case, or does not give one verdict for each of its rows.
    pub fn score(self, cases: &[Case], detector: &dyn Detector) -> Result<Scores, Error> {
        let blame = |case: &Case, cause| Error::Detector { case: case.name.clone(), cause };
        let judge = |case: &Case| {
            detector.judge(&case.input, case.train).map_err(|cause| blame(case, cause))
        };
        let verdicts: Vec<Vec<Verdict>> = cases.par_iter().map(judge).collect::<Result<_, _>>()?;
        let nab = (self == Self::Nab).then(Nab::default);
        let mut scores = Scores {
            rows: Confusion::default(),
            events: EventCounts::default(),
            vus: Vec::new(),
            nab,
            incidents: matches!(
                self,
                Self::Kpi | Self::Web | Self::Cloud | Self::Industry | Self::Asd
            )
            .then(Default::default),
        };
        for (case, verdicts) in cases.iter().zip(verdicts) {
            scores.add(case, &verdicts).map_err(|cause| blame(case, cause))?;
        }
        Ok(scores)
    }
}

impl Scores {
    /// The mean over the series of VUS-ROC and of VUS-PR.
    pub fn mean_vus(&self) -> Option<(f64, f64)> {
        robust::mean(self.vus.iter().map(|areas| areas.roc))
            .zip(robust::mean(self.vus.iter().map(|areas| areas.pr)))
    }

    fn add(&mut self, case: &Case, verdicts: &[Verdict]) -> Result<(), StageError> {
        let labels = case.labels();
        if verdicts.len() != labels.len() {
            return Err(
                format!("it gave {} verdicts for {} rows", verdicts.len(), labels.len()).into()
            );
        }
        if let Some(window) = case.vus_window {
            let scores: Vec<f64> =
                verdicts.iter().map(|verdict| verdict.score.unwrap_or(f64::NAN)).collect();
            self.vus.extend(Areas::vus(&labels, &scores, window)?);
        }
        if let Some(nab) = &mut self.nab {
            nab.add(
                &runs(&labels),
                &verdicts.iter().map(|verdict| verdict.alert).collect::<Vec<_>>(),
            )?;
        }
        if let Some(all) = &mut self.incidents {
            let pages: Vec<bool> =
                verdicts.iter().map(|own| own.alert >= FIXED_THRESHOLD).collect();
            let own =
                IncidentCounts::of(&labels, &pages, usual_step(case).ok_or("it has no times")?)?;
            *all = [std::mem::take(all), own].into_iter().sum();
        }
        let labels = &labels[case.train.min(labels.len())..];
        let (flags, alerts): (Vec<bool>, Vec<bool>) =
            verdicts.iter().skip(case.train).map(|v| (v.anomaly, v.alert > 0.0)).unzip();
        self.rows = [self.rows, Confusion::of(labels, &flags)?].into_iter().sum();
        self.events = [std::mem::take(&mut self.events), EventCounts::of(labels, &flags, &alerts)?]
            .into_iter()
            .sum();
        Ok(())
    }
}

/// The median time between the rows of `case`.
fn usual_step(case: &Case) -> Option<Duration> {
    let times: Vec<_> = case.input.rows().filter_map(|(at, _)| at.time).collect();
    let steps = times.windows(2).map(|pair| (pair[1] - pair[0]).ratio(Span::SECOND));
    Duration::try_from_secs_f64(robust::median(steps)?).ok()
}

impl fmt::Display for Scores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |name: &str, value: Option<f64>| {
            value.map_or(Ok(()), |value| writeln!(f, "{name:<36}{value:>8.3}"))
        };
        line("recall", self.rows.recall())?;
        line("false alarm rate", self.rows.false_alarm_rate())?;
        line("F1", self.rows.f1())?;
        line("event recall", self.events.recall())?;
        line("event precision", self.events.precision())?;
        line("median delay in rows", self.events.median_delay())?;
        line("incident F1", self.incidents.as_ref().and_then(IncidentCounts::f1))?;
        line(
            "false pages a week",
            self.incidents.as_ref().and_then(IncidentCounts::false_pages_a_week),
        )?;
        line("VUS-ROC", self.mean_vus().map(|vus| vus.0))?;
        line("VUS-PR", self.mean_vus().map(|vus| vus.1))?;
        for (nab, profile) in
            self.nab.iter().flat_map(|nab| NabProfile::ALL.map(|profile| (nab, profile)))
        {
            line(
                &format!("NAB {} at {FIXED_THRESHOLD}", profile.name()),
                nab.score(profile, FIXED_THRESHOLD),
            )?;
            line(
                &format!("NAB {} at its best threshold", profile.name()),
                nab.best(profile).map(|best| best.1),
            )?;
        }
        Ok(())
    }
}
