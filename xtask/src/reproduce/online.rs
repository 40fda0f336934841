//! Section 6 of He, Leslie and Grant.

use anomalon::fcm_ecdf::{Clusters, Params};
use anomalon::simulate::Traffic;
use anomalon::{Assignment, Describer, Event};
use anyhow::Result;

use super::lab::{Lab, Run, Version, over};
use super::page::Page;
use super::text::Text;

const CLEAN_DAYS: usize = 5;
const HALF_DAYS: usize = 10;

struct Outcome {
    online: Option<f64>,
    offline: Option<f64>,
    /// For each later event of a type that the first half had, and of one that it had not, whether
    /// it was called unlike anything seen.
    strangers: [Vec<bool>; 2],
}

pub(super) fn run(_lab: &Lab) -> Result<Page> {
    let mut traffic = Traffic::default();
    (traffic.clean_days, traffic.days) = (CLEAN_DAYS, CLEAN_DAYS + 2 * HALF_DAYS);
    let mut rows = vec![["paper", "0.69", "0.65", "–", "–"].map(Text::from).into()];
    for version in Version::BOTH {
        let runs = Run::each_seed(&traffic, &version.config())?;
        let outcomes: Vec<Outcome> =
            runs.iter().map(|run| outcome(run, version)).collect::<Result<_>>()?;
        let strangers = |which: usize| {
            over(&outcomes, 0, |o| {
                anomalon_core::robust::mean(
                    o.strangers[which].iter().map(|&is| 100.0 * f64::from(is)),
                )
            })
        };
        rows.push(vec![
            version.name().into(),
            over(&outcomes, 2, |o| o.online),
            over(&outcomes, 2, |o| o.offline),
            strangers(0),
            strangers(1),
        ]);
    }

    let mut page = Page::new("Online assignment");
    page.say(
        "He, Leslie and Grant (2024), section 6, on 20 days of anomalies. Online, the events of the first ten days are \
         clustered, and each later one goes to the nearest centre. Offline, all are clustered together. Both make up to \
         16 clusters, and accuracy is over all 20 days. The last two columns give the later events that `assign` calls \
         unlike anything seen, which the paper has no way to say.",
    );
    page.table(
        &[
            "",
            "online accuracy",
            "offline accuracy",
            "unlike anything seen: known types, %",
            "new types, %",
        ],
        rows,
    );
    page.say(
        "The paper finds online assignment as good as offline clustering, and ours falls well \
         short of its own offline figure. Ten days hold only some of the sixteen types, and an \
         event of a new type is wrong in whichever old cluster it is put. The preset falls short \
         of the paper for the reasons on [the clustering page](clustering.md).",
    );
    Ok(page)
}

fn outcome(run: &Run, version: Version) -> Result<Outcome> {
    let config = version.config();
    // The preset's bins are scaled by the largest residual of all 20 days, as the paper's must be.
    let descriptions = config.description.describe(&run.excerpts());
    let events: Vec<&Event> = run.collective().collect();
    let split =
        events.partition_point(|event| (event.end.row as usize) < (CLEAN_DAYS + HALF_DAYS) * 1440);
    let (earlier, later) = descriptions.split_at(split);
    let fit = |novelty: f64| {
        let mut params: Params = config.clusters.clone();
        (params.count, params.novelty) = (Some(earlier.len().min(16)), novelty);
        Clusters::fit(&params, earlier)
    };
    let (always, wary) = (fit(f64::INFINITY)?, fit(config.clusters.novelty)?);

    let type_of = |event: &Event| run.case.types[event.start.row.midpoint(event.end.row) as usize];
    let mut assignments: Vec<Assignment> = always.assignments().to_vec();
    let mut strangers = [Vec::new(), Vec::new()];
    for (description, event) in later.iter().zip(&events[split..]) {
        assignments.extend(always.assign(description)?);
        if type_of(event) > 0 {
            let is_new = events[..split].iter().all(|seen| type_of(seen) != type_of(event));
            strangers[usize::from(is_new)].push(wary.assign(description)?.is_none());
        }
    }
    Ok(Outcome {
        online: run.agreement(&assignments).accuracy(),
        offline: run.agreement(&run.assignments()).accuracy(),
        strangers,
    })
}
