//! One page for each fault, however often its like has happened, and another if it moves to a new level.

use serde::{Deserialize, Serialize};

use crate::finding::{Assessment, Basis, Departure, Finding};

/// From here an alert is worth waking someone.
pub const PAGE: f64 = 0.5;
/// From here it is also worse than anything that the series has seen.
pub const RECORD: f64 = 0.75;
/// A fault is over after this many rows with no sign of it. Its pages are at least as far apart.
const QUIET_ROWS: u64 = 12;
/// After this many rows that are all as expected, any departure is a new one.
const CALM_ROWS: u64 = 3;

/// The alert of an event that opens at this `margin` from a page.
pub fn faint_alert(margin: f64) -> f64 {
    (PAGE * (margin.min(0.0) / 2.0).exp()).clamp(0.01, PAGE - 0.01)
}

/// A fault that has paged.
#[derive(Debug, Serialize, Deserialize)]
struct Fault {
    /// Its latest page, and the rows since that.
    alert: f64,
    age: u64,
    /// The rows since any sign of it, and since any departure.
    quiet: u64,
    calm: u64,
    /// For each channel, its lowest and its highest error in this run of [`QUIET_ROWS`] rows since that page, and in the last.
    errors: Vec<[[f64; 2]; 2]>,
}

/// Which of the rows that are worth a page get one.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Pager {
    fault: Option<Fault>,
    /// The rows in which any segment is still worth a page.
    warned: u64,
    /// The rows since the last that was worth a page, if any was.
    since_worthy: Option<usize>,
}

impl Pager {
    /// It is raised with any change to the fields.
    pub const STATE_VERSION: u32 = 2;

    /// One that has been told that the series is at fault, as when a user takes back a new level. That is no longer sudden,
    /// so it pages for any segment in the next few rows.
    pub fn warned() -> Self {
        Self { warned: QUIET_ROWS, ..Self::default() }
    }

    /// The page that the next row deserves, if any, given its `assessment` and whether a segmenter `is_flagging` it.
    ///
    /// A return to normal is sudden too, and its findings are taken out.
    pub fn propose(&mut self, assessment: &mut Assessment, is_flagging: bool) -> Option<f64> {
        let Assessment { findings, departures, .. } = assessment;
        let departure = |finding: &Finding| departures.get(finding.channels[0]);
        let alert = |finding: &Finding| {
            let grade =
                if departure(finding).is_some_and(|own| own.is_record) { RECORD } else { PAGE };
            grade + (RECORD - PAGE) * finding.margin.min(1e3) / (finding.margin.min(1e3) + 2.0)
        };
        // A long window is measured only now and then, and holds a fault long after it has paged.
        let since = self.since_worthy.map(|rows| rows + 1);
        self.since_worthy = findings.iter().any(|own| own.margin >= 0.0).then_some(0).or(since);
        let is_worthy = |own: &&Finding| {
            own.margin >= 0.0 && since.is_none_or(|rows| own.rows <= rows.max(QUIET_ROWS as usize))
        };
        let Some(fault) = &mut self.fault else {
            let least = (self.warned > 0 && is_flagging).then_some(PAGE);
            self.warned = self.warned.saturating_sub(1);
            return findings.iter().filter(is_worthy).map(alert).chain(least).reduce(f64::max);
        };
        let is_sudden =
            |own: &Finding| own.rows == 1 && !matches!(own.bases[..], [Basis::Source(_)]);
        findings.retain(|own| {
            is_flagging || !is_sudden(own) || departure(own).is_none_or(|own| !own.is_noise())
        });
        let paging = || findings.iter().filter(|own| own.margin >= 0.0);
        let is_new = |own: &&Finding| {
            departure(own)
                .zip(fault.errors.get(own.channels[0]))
                .is_some_and(|(own, &errors)| is_a_new_level(own, errors))
        };
        let page = paging().filter(is_worthy).filter(is_new).map(alert).reduce(f64::max);
        let page =
            page.filter(|&own| fault.age >= QUIET_ROWS || (own >= RECORD && fault.alert < RECORD));
        fault.age += 1;
        fault.quiet = if is_flagging || paging().next().is_some() { 0 } else { fault.quiet + 1 };
        fault.calm = if !is_flagging && departures.iter().all(Departure::is_noise) {
            fault.calm + 1
        } else {
            0
        };
        if fault.calm >= CALM_ROWS {
            fault.age = fault.age.max(QUIET_ROWS);
            fault.errors.fill([[0.0; 2]; 2]);
        }
        for (errors, own) in fault.errors.iter_mut().zip(&*departures) {
            // A new level that is not yet worth a page may be so a row later.
            if fault.calm == 0 && (fault.age < QUIET_ROWS || !is_a_new_level(own, *errors)) {
                let [now @ [low, high], last] = *errors;
                *errors = match fault.age % QUIET_ROWS {
                    0 => [[own.error; 2], now],
                    _ => [[low.min(own.error), high.max(own.error)], last],
                };
            }
        }
        self.fault.take_if(|fault| fault.quiet >= QUIET_ROWS);
        page
    }

    /// Notes that the row with this `assessment` got the `alert` that was proposed.
    pub fn paged(&mut self, alert: f64, assessment: &Assessment) {
        let errors = assessment.departures.iter().map(|own| [[own.error; 2]; 2]).collect();
        self.warned = 0;
        self.fault = Some(Fault { alert, age: 0, quiet: 0, calm: 0, errors });
    }
}

/// Whether `departure` is well outside the errors that a fault has lately had, and is not mostly a recovery from them.
fn is_a_new_level(
    departure @ &Departure { error, noise, .. }: &Departure,
    [now, last]: [[f64; 2]; 2],
) -> bool {
    let (low, high) = (now[0].min(last[0]), now[1].max(last[1]));
    let furthest = if error < 0.0 { -low } else { high };
    let is_outside = (low - error).max(error - high) > noise + (high - low) / 2.0;
    is_outside && !departure.is_noise() && 2.0 * error.abs() > furthest
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rows that page. Each has an error, and every one that differs from the last is worth a page.
    fn pages(runs: &[(usize, f64)]) -> Vec<usize> {
        let errors: Vec<f64> = runs.iter().flat_map(|&(rows, error)| vec![error; rows]).collect();
        let mut pager = Pager::default();
        let pages = |&row: &usize| {
            let (error, mut assessment) = (errors[row], Assessment::default());
            assessment.departures.push(Departure { error, noise: 2.0, is_record: false });
            let finding = Finding { channels: vec![0], rows: 1, margin: 1.0, bases: Vec::new() };
            assessment.findings.extend((error != 0.0 || errors[row - 1] != 0.0).then_some(finding));
            pager
                .propose(&mut assessment, error != 0.0)
                .inspect(|&own| pager.paged(own, &assessment))
                .is_some()
        };
        (1..errors.len()).filter(pages).collect()
    }

    #[test]
    fn a_fault_pages_when_it_begins_and_when_it_gets_worse_but_not_when_it_ends() {
        assert_eq!(pages(&[(10, 0.0), (50, 9.0), (30, 0.0)]), [10]);
        assert_eq!(
            pages(&[(10, 0.0), (50, 9.0), (20, 10.0), (20, 20.0), (20, -5.0), (9, 0.0)]),
            [10, 80, 100]
        );
    }

    #[test]
    fn windows_that_overlap_page_once_though_each_row_is_as_expected() {
        let mut pager = Pager::default();
        let pages = |row: &usize| {
            let mut assessment = Assessment::default();
            assessment.departures.push(Departure { error: 0.0, noise: 2.0, is_record: false });
            let finding = Finding { channels: vec![0], rows: 100, margin: 1.0, bases: Vec::new() };
            assessment.findings.extend([30, 60, 90, 300, 330].contains(row).then_some(finding));
            pager
                .propose(&mut assessment, false)
                .inspect(|&own| pager.paged(own, &assessment))
                .is_some()
        };
        assert_eq!((0..400).filter(pages).collect::<Vec<_>>(), [30, 300]);
    }

    #[test]
    fn the_same_fault_pages_again_after_three_good_rows() {
        assert_eq!(pages(&[(10, 0.0), (2, 9.0), (3, 0.0), (2, 9.0), (1, 0.0), (2, 9.0)]), [10, 15]);
    }
}
