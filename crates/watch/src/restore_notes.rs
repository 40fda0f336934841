//! Saying once what happened to many series as they were restored.

use std::collections::BTreeMap;

use anomalon::Note;

/// One sentence for each distinct note, with the number of series that have it. Notes that differ
/// only in a number of rows count as the same.
pub(crate) fn summarise(notes: impl IntoIterator<Item = Note>) -> Vec<String> {
    // The words before and after the number of rows, and that number for each series.
    let mut groups: BTreeMap<(String, String), Vec<Option<usize>>> = BTreeMap::new();
    for note in notes {
        let (before, rows, after) = match note {
            Note::Relearned { stages, cause, rows, .. } => (
                "learned again from the last ".to_owned(),
                Some(rows),
                format!(" rows ({}), as {cause}", stages.join(", ")),
            ),
            Note::HistoryTooShort { cause, needed, .. } => (
                format!("must learn again, as {cause}; nothing is judged until there are "),
                Some(needed),
                " rows of history".to_owned(),
            ),
            other => (format!("had this note: {other}"), None, String::new()),
        };
        groups.entry((before, after)).or_default().push(rows);
    }
    let sentence = |((before, after), rows): ((String, String), Vec<Option<usize>>)| {
        let range = match rows.iter().flatten().min().zip(rows.iter().flatten().max()) {
            Some((fewest, most)) if fewest < most => format!("{fewest} to {most}"),
            Some((all, _)) => all.to_string(),
            None => String::new(),
        };
        format!("{} series {before}{range}{after}", rows.len())
    };
    groups.into_iter().map(sentence).collect()
}
