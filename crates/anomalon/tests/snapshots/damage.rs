//! Damage is reported, in every version.

use anomalon::Error;

use crate::fixtures::{NEWEST, stored};
use crate::stories::{pipeline, story};

#[test]
fn any_cut_and_any_flipped_bit_is_reported() {
    let story = story("warming-up");
    let pipeline = pipeline(story.settings);
    for version in 1..=NEWEST {
        let (bytes, _) = stored(version, &story);
        for place in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[place] ^= 1 << (place % 8);
            for damaged in [&flipped, &bytes[..place]] {
                let restored = pipeline.restore(damaged);
                assert!(matches!(restored, Err(Error::DamagedSnapshot(_))), "{version}: {place}");
            }
        }
    }
}

#[test]
fn a_later_version_is_not_taken_for_damage() {
    let later = anomalon_support::state::seal(b"anomalon", NEWEST + 1, b"anything");
    assert!(matches!(pipeline("").restore(&later), Err(Error::SnapshotVersion { .. })));
}
