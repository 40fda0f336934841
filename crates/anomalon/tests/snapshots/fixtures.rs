//! The snapshots of every version, in `fixtures/snapshots/VERSION`. Each was written by a release of
//! that version, beside a list of the events that were open.
//!
//! They are never changed or removed. For a new version, write its own with
//! `SNAPSHOT_FIXTURES=VERSION cargo test -p anomalon --test snapshots`.

use std::fs;
use std::path::PathBuf;
use std::sync::Once;

use crate::going_on::{Rest, still_open};
use crate::stories::{STORIES, Story, pipeline};

pub(crate) const NEWEST: u32 = 2;

fn path(version: u32, story: &Story, extension: &str) -> PathBuf {
    let root = env!("CARGO_MANIFEST_DIR");
    format!("{root}/tests/fixtures/snapshots/{version}/{}.{extension}", story.name).into()
}

/// The snapshot, and the ids of its open events.
pub(crate) fn stored(version: u32, story: &Story) -> (Vec<u8>, Vec<String>) {
    static WRITTEN: Once = Once::new();
    if std::env::var("SNAPSHOT_FIXTURES") == Ok(NEWEST.to_string()) {
        WRITTEN.call_once(|| STORIES.iter().for_each(write));
    }
    let open = fs::read_to_string(path(version, story, "open")).unwrap();
    (fs::read(path(version, story, "bin")).unwrap(), open.lines().map(str::to_owned).collect())
}

fn write(story: &Story) {
    let (stream, events) = story.until_cut(&pipeline(story.settings));
    let open: String = still_open(&events).into_iter().map(|id| id + "\n").collect();
    fs::create_dir_all(path(NEWEST, story, "bin").parent().unwrap()).unwrap();
    fs::write(path(NEWEST, story, "bin"), stream.snapshot().unwrap()).unwrap();
    fs::write(path(NEWEST, story, "open"), open).unwrap();
}

#[test]
fn each_goes_on_with_its_rows_and_open_events_and_no_new_warm_up() {
    for (version, story) in (1..=NEWEST).flat_map(|version| STORIES.map(|story| (version, story))) {
        let (pipeline, (bytes, open)) = (pipeline(story.settings), stored(version, &story));
        let rest = Rest::of(pipeline.restore(&bytes).unwrap(), &story);
        rest.assert_nothing_is_lost(&story, &open);
        if story.name != "warming-up" {
            rest.assert_no_warm_up(&story);
        }
        match story.name {
            // As published, these flag much else too, or ignore a change of level.
            "bt" | "skab" | "taxi" => {}
            "mpstream" | "fuzzy-spc" => rest.assert_finds_the_faults(&story, 24),
            _ => rest.assert_finds_the_faults(&story, 1),
        }
        // A stage whose layout has changed needs a higher version of its state.
        let cause = rest.relearned().map_or("", |(_, cause)| cause);
        assert!(!cause.contains("could not be read"), "{}, version {version}: {cause}", story.name);

        // Saving it again, in the newest version, loses nothing either.
        let again = pipeline.restore(&bytes).unwrap().snapshot().unwrap();
        let again = Rest::of(pipeline.restore(&again).unwrap(), &story);
        assert_eq!(again.spans(), rest.spans());
        assert!(again.rows == rest.rows && again.relearned().is_none(), "{}", story.name);
    }
}

#[test]
fn each_has_a_history_that_another_method_can_learn_from() {
    // These have a longer history than the newest rows only from version 2.
    let is_short = |version, name| version == 1 && ["scapa", "bt", "skab"].contains(&name);
    for (version, story) in (1..=NEWEST).flat_map(|version| STORIES.map(|story| (version, story))) {
        let method = if story.settings.contains("method") || story.settings.contains("preset") {
            "method = 'auto'".to_owned()
        } else {
            format!("method = 'narx-scapa'\n{}", story.settings)
        };
        let (bytes, open) = stored(version, &story);
        let rest = Rest::of(pipeline(&method).restore(&bytes).unwrap(), &story);
        rest.assert_nothing_is_lost(&story, &open);
        if story.name == "warming-up" {
            continue;
        }
        rest.assert_no_warm_up(&story);
        assert!(rest.relearned().unwrap().1.contains("method was"));
        let second = &story.faults()[1];
        let later = rest.spans().into_iter().filter(|span| span.0 >= story.faults()[0].end as u64);
        let later: Vec<_> = later.map(|(first, last)| first as usize..last as usize + 1).collect();
        let is_right = if is_short(version, story.name) {
            later.iter().any(|span| span.contains(&second.start))
        } else {
            later == [second.clone()]
        };
        assert!(is_right, "{}, version {version}: {:?}", story.name, rest.spans());
    }
}
