//! Everyday series, with and without one plain fault. Most are after a question or a bug report that
//! people have put to other tools.

mod calendar;
mod growth;
mod machines;
mod services;
mod story;

use anyhow::Result;
use rayon::prelude::*;

use self::story::Recipe;
use super::lab::{Lab, SEEDS};
use super::page::Page;
use super::text::Text;
use crate::dice::Dice;

/// The kinds of story that the method was designed on, and those that were written afterwards.
const FIRST: [&[Recipe]; 4] =
    [&growth::FIRST, &calendar::FIRST, &machines::FIRST, &services::FIRST];
const LATER: [&[Recipe]; 4] =
    [&growth::LATER, &calendar::LATER, &machines::LATER, &services::LATER];

/// Each story of `groups`, and what was wrong on each of so many `seeds` that failed.
fn failures(groups: &[&[Recipe]], seeds: u64) -> Result<Vec<(&'static str, Vec<String>)>> {
    let each = |(about, make): Recipe| {
        let faults = (1..=seeds).map(|seed| make(&mut Dice::new(seed)).judge());
        Ok((about, faults.filter_map(Result::transpose).collect::<Result<_>>()?))
    };
    groups.concat().into_par_iter().map(each).collect()
}

pub(super) fn run(_lab: &Lab) -> Result<Page> {
    let mut page = Page::new("Everyday series");
    page.say(format!(
        "The default detector on made-up series, each with {SEEDS} seeds. A run passes if every fault is in an \
         event, and the rest has at most one false event, one false page and 2% of its rows in events. Over \
         10,000 rows, two false events are allowed. [The forecast](../forecast.md) was designed on the first \
         group and then mended on the second, so both figures are fitted."
    ));
    for (title, groups) in [("The first stories", FIRST), ("Stories written afterwards", LATER)] {
        let stories = failures(&groups, SEEDS)?;
        let runs = stories.len() * SEEDS as usize;
        let failed: usize = stories.iter().map(|own| own.1.len()).sum();
        let passed = |of: usize, failed: usize, tolerance| {
            Text::number(Some((of - failed) as f64), 0, tolerance)
        };
        page.heading(title);
        page.say(passed(runs, failed, 4.0).then(format!(" of {runs} runs pass.")));
        let row = |(about, faults): &(&str, Vec<String>)| {
            vec![(*about).into(), passed(SEEDS as usize, faults.len(), 1.0)]
        };
        page.table(&["story", "seeds that pass"], stories.iter().map(row));
    }
    Ok(page)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nineteen_runs_in_twenty_pass_and_no_story_fails_on_most_seeds() {
        let stories = failures(&FIRST, SEEDS).unwrap();
        let failed: Vec<_> = stories.iter().filter(|own| !own.1.is_empty()).collect();
        let count: usize = failed.iter().map(|own| own.1.len()).sum();
        assert!(20 * count <= stories.len() * SEEDS as usize, "{failed:#?}");
        assert!(failed.iter().all(|own| 2 * own.1.len() <= SEEDS as usize), "{failed:#?}");
    }

    #[test]
    fn no_fault_is_missed_in_the_later_stories() {
        let stories = failures(&LATER, 3).unwrap();
        let faults: Vec<_> = stories
            .iter()
            .flat_map(|(about, all)| all.iter().map(move |own| (about, own)))
            .collect();
        assert!(
            faults.iter().all(|own| !own.1.contains("missed")) && faults.len() <= 6,
            "{faults:#?}"
        );
    }
}
