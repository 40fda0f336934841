//! A snapshot goes on under other settings.

use anomalon::{Error, Event, Input, Note, Stream};

use crate::going_on::{Rest, still_open};
use crate::stories::{SPRING, Story, pipeline, story};

/// The rest of `story`, which ran under the settings `before` and goes on under those `after`.
fn changed(story: &Story, before: &str, after: &str) -> Rest {
    let (stream, events) = story.until_cut(&pipeline(before));
    let rest = Rest::of(pipeline(after).restore(&stream.snapshot().unwrap()).unwrap(), story);
    rest.assert_nothing_is_lost(story, &still_open(&events));
    rest
}

#[test]
fn what_to_report_changes_at_once_and_nothing_is_learned_again() {
    let story = story("quiet");
    let [first, second] = story.faults().map(|rows| (rows.start as u64, rows.end as u64 - 1));
    for (settings, spans) in [
        ("controls.sensitivity = 0.5", vec![first, second]),
        ("controls.direction = 'down'", vec![second]),
        ("controls.min_size = 250", vec![second]),
        ("controls.min_percent = 50", vec![second]),
        ("controls.exclude = ['1470..1550']", vec![second]),
        (
            "clusters.count = 3\ntrain = 99\nauto.row_weight = 2\nmpstream.window = 9",
            vec![first, second],
        ),
        ("scapa.point_penalty = 9\nscapa.collective_penalty = 90", vec![first, second]),
    ] {
        let rest = changed(&story, "", settings);
        assert_eq!((rest.spans(), rest.relearned()), (spans, None), "{settings}");
        rest.assert_no_warm_up(&story);
    }
}

#[test]
fn a_new_threshold_acts_as_it_would_have_from_the_start() {
    let story = story("quiet");
    for (method, threshold) in [
        ("method = 'narx-scapa'", "controls.sensitivity = 10"),
        ("method = 'narx-scapa'", "scapa.point_penalty = 3"),
        ("method = 'fuzzy-spc'\nfuzzy_spc.reference = 300", "controls.sensitivity = 2"),
        ("method = 'mpstream'\nmpstream.history = 300", "controls.sensitivity = 2"),
        ("preset = 'taxi'", "mpstream.similarity = 0.9999999"),
    ] {
        let both = format!("{method}\n{threshold}");
        let flagged = |before: &str, after: &str| {
            let rest = changed(&story, before, after);
            assert_eq!(rest.relearned(), None);
            rest.rows.iter().filter(|row| row.at.row >= story.cut as u64 && row.anomaly).count()
        };
        let [old, new, goal] =
            [flagged(method, method), flagged(method, &both), flagged(&both, &both)];
        assert!(2 * new.abs_diff(goal) < old.abs_diff(goal), "{both}: {old}, {new}, {goal}");
    }
}

#[test]
fn a_new_sensitivity_sets_the_next_alert_as_it_would_have_from_the_start() {
    let (story, keen) = (story("quiet"), "controls.sensitivity = 10");
    let alert = |before: &str, after: &str| {
        let rows = changed(&story, before, after).rows;
        rows.iter().find(|row| row.at.row == story.fault as u64).unwrap().alert
    };
    assert!(alert("", keen) == alert(keen, keen) && alert("", keen) > alert("", ""));
}

#[test]
fn what_affects_learning_is_learned_again_while_an_event_stays_open() {
    let story = story("auto");
    let all = ["forecaster", "segmenter", "evidence"];
    for (settings, stages, cause) in [
        ("seasonal.periods = [24]", &all[..], "seasonal.periods was \"auto\" and is now [24.0]"),
        ("seasonal.cycles = 6", &all, "seasonal.cycles was 8 and is now 6"),
        ("controls.tz = 'Asia/Kolkata'", &all, "controls.tz was \"\" and is now \"Asia/Kolkata\""),
        ("method = 'narx-scapa'", &all[..2], "method was \"auto\" and is now \"narx-scapa\""),
        ("scapa.max_len = 100", &all[1..2], "scapa.max_len was 250 and is now 100"),
    ] {
        let rest = changed(&story, "", settings);
        assert_eq!(rest.relearned(), Some((stages.to_vec(), cause)));
        rest.assert_no_warm_up(&story);
        rest.assert_finds_the_faults(&story, 1);
        let first = rest.closed().next().unwrap();
        let size = first.observed.unwrap() - first.expected.unwrap();
        assert!((size - 200.0).abs() < 5.0, "{settings}: {size}");
    }
}

#[test]
fn a_source_that_is_turned_on_or_given_other_settings_learns_alone() {
    let (story, on) = (story("quiet"), "auto.fuzzy_spc = true\nfuzzy_spc.reference = 200");
    for before in ["", "auto.fuzzy_spc = true\nfuzzy_spc.reference = 100"] {
        assert_eq!(changed(&story, before, on).relearned().unwrap().0, ["fuzzy-spc evidence"]);
    }
    assert_eq!(changed(&story, on, on).relearned(), None);
}

#[test]
fn learning_again_just_after_a_fault_neither_stretches_nor_repeats_it() {
    for cut in [1541, 1543, 1550, 1560] {
        let story = Story { cut, ..story("auto") };
        changed(&story, "", "seasonal.periods = [24]").assert_finds_the_faults(&story, 1);
    }
}

#[test]
fn a_new_zone_moves_the_history_to_its_wall_clock() {
    // The cycle keeps to the clock of Paris. The cut is just before that changes, or soon after.
    for cut in [SPRING - 20, SPRING + 30] {
        let story = Story { cut, ..story("zone") };
        let later = |rest: Rest| {
            rest.spans().into_iter().filter(|span| span.1 > cut as u64).collect::<Vec<_>>()
        };
        let faults = story.faults().map(|rows| (rows.start as u64, rows.end as u64 - 1));
        let is_advised = |after: &str| {
            changed(&story, "", after).notes.iter().any(|own| own.to_string().contains("--tz"))
        };
        assert!(is_advised("") == (cut < SPRING) && !is_advised("controls.tz = 'Europe/Paris'"));
        assert_eq!(later(changed(&story, "", "controls.tz = 'Europe/Paris'")), faults);
        let zones = ["Pacific/Auckland", "Europe/Paris"].map(|tz| format!("controls.tz = '{tz}'"));
        assert_eq!(later(changed(&story, &zones[0], &zones[1])), faults);
    }
}

#[test]
fn totals_become_rates_but_rates_cannot_become_totals() {
    for cut in [150, 1300] {
        let story = Story { cut, ..story("counter") };
        let rest = changed(&story, "", story.settings);
        let later = rest.spans().into_iter().filter(|span| span.1 > cut as u64);
        assert_eq!(later.collect::<Vec<_>>(), [(1480, 1539), (1880, 1919)]);

        let bytes = story.until_cut(&pipeline(story.settings)).0.snapshot().unwrap();
        let Err(Error::SettingsChanged(why)) = pipeline("").restore(&bytes) else { panic!() };
        assert!(why.starts_with("controls.counter was true and is now false"));
    }
}

#[test]
fn a_warm_up_goes_on_as_if_the_new_settings_had_always_held() {
    let story = Story { cut: 150, ..story("auto") };
    let settings =
        "method = 'narx-scapa'\ncontrols.tz = 'Asia/Tokyo'\ncontrols.exclude = ['9..30']";
    assert!(changed(&story, "", settings) == changed(&story, settings, settings));
}

#[test]
fn with_too_little_history_it_waits_for_more_and_loses_no_row() {
    let story = Story { cut: 600, ..story("auto") };
    let slower = pipeline("seasonal.periods = [24, 480]");
    let restored = |stream: &Stream| slower.restore(&stream.snapshot().unwrap()).unwrap();
    let mut stream = restored(&story.until_cut(&pipeline("")).0);
    let [Note::HistoryTooShort { needed: 960, found: 600, .. }] = stream.take_notes()[..] else {
        panic!("no note")
    };
    // It can be stored while it waits.
    let rest = Rest::of(restored(&stream), &story);
    rest.assert_nothing_is_lost(&story, &[]);
    let unjudged = rest.rows.iter().filter(|row| row.score.is_none()).map(|row| row.at.row);
    assert!(unjudged.eq(600..960));
    assert_eq!(rest.relearned().unwrap().1, "there is now enough history");
    rest.assert_finds_the_faults(&story, 1);
}

#[test]
fn settings_that_do_not_suit_the_series_are_refused_by_name() {
    let input = Input::from_values(&[1.0, 2.0]);
    let mut stream = pipeline("").start(input.header().clone()).unwrap();
    input
        .rows()
        .for_each(|(at, values)| stream.push(at, values, &mut Vec::<Event>::new()).unwrap());
    let error = pipeline("controls.tz = 'UTC'").restore(&stream.snapshot().unwrap()).unwrap_err();
    assert!(error.to_string().starts_with("controls.tz is \"UTC\""), "{error}");
}
