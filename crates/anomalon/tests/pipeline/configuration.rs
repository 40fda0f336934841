//! Configuration as text.

use crate::support::{cycle, every, noisy, outline};
use anomalon::scapa::Penalty;
use anomalon::{Config, ConfigError, EventKind, Method, Pipeline, Preset, Span, Train};

#[test]
fn a_version_1_file_still_opens() {
    let mut config = Config::default();
    config.merge_toml(include_str!("../fixtures/config-1.toml")).unwrap();
    let mut written = Config::preset(Preset::Bt);
    written.events.join_gap = 30;
    assert_eq!(config, written);
}

#[test]
fn a_file_that_a_release_wrote_keeps_every_setting() {
    let mut values = noisy(1, 1200, |row| cycle(row, 24));
    // It leaves out the first of these, and reports only rises.
    [(710, 40.0), (900, -40.0), (1000, 40.0)].into_iter().for_each(|(row, by)| values[row] += by);
    for text in [
        include_str!("../fixtures/config-9ba4e80.toml"),
        include_str!("../fixtures/config-06bed33.toml"),
    ] {
        // The preset differs in many keys, so one that is passed over shows.
        let mut config = Config::preset(Preset::Bt);
        config.merge_toml(text).unwrap();
        let written = config.to_toml();
        for section in text.split("\n\n") {
            let heading = section.lines().next().unwrap();
            let kept = written.split("\n\n").find(|kept| kept.starts_with(heading)).unwrap();
            // These two keys no longer do anything.
            let mut lines = section
                .lines()
                .filter(|line| !["records = true", "discords = true"].contains(line));
            assert!(lines.all(|line| kept.lines().any(|kept| kept == line)), "{kept}");
        }
        let detection = Pipeline::new(&config).unwrap().detect(&every(3600, &values)).unwrap();
        assert_eq!(outline(&detection), [(EventKind::Point, 1000, 1000)]);
    }
}

#[test]
fn what_is_written_reads_back() {
    let mut config = Config::default();
    for (key, value) in [
        ("method", "scapa"),
        ("train", "1d 12h"),
        ("seasonal.periods", "[24, 168.5]"),
        ("scapa.collective_penalty", "[40, 8]"),
        ("scapa.point_penalty", "27"),
        ("scapa.cost", "mean"),
        ("clusters.count", "9"),
    ] {
        config.set(key, value).unwrap();
    }
    assert_eq!(
        (config.method, config.train),
        (Method::Scapa, Train::Duration(Span::DAY.times(1.5)))
    );
    assert_eq!(config.scapa.collective_penalty, Penalty::PerChannel(vec![40.0, 8.0]));
    let mut back = Config::preset(Preset::Bt);
    back.merge_toml(&config.to_toml()).unwrap();
    assert_eq!(back, config);
}

#[test]
fn a_file_may_start_from_a_preset() {
    let mut config = Config::default();
    config.merge_toml("preset = 'bt'\ntrain = 100\n[scapa]\nmax_len = 60").unwrap();
    assert_eq!(
        (config.train, config.scapa.min_len, config.scapa.max_len),
        (Train::Rows(100), 30, 60)
    );
}

#[test]
fn an_unknown_key_names_the_nearest() {
    for (key, nearest) in [
        ("scapa.max_length", "scapa.max_len"),
        ("scapa.standardise", "scapa.standardize"),
        ("min_len", "scapa.min_len"),
        ("narx.point_penalty", "scapa.point_penalty"),
        ("clusters", "clusters.count"),
    ] {
        let error = Config::default().set(key, "1").unwrap_err();
        let ConfigError::UnknownKey { key: named, nearest: offered, .. } = error else {
            panic!("{error}")
        };
        assert_eq!((&*named, &*offered), (key, nearest));
    }
}

#[test]
fn a_bad_file_is_refused_whole() {
    for (text, words) in [
        ("version = 2", "version 2"),
        ("train = 5\n[scapa", "line 2"),
        ("train = 5\nscapa.min_len = -1", "scapa.min_len cannot be -1"),
        ("train = 'soon'", "a duration such as"),
        ("preset = 'b'", "`bt`, `skab`, `taxi`"),
        ("clusters.count = 2.5", "\"auto\" or a whole number"),
    ] {
        let mut config = Config::default();
        let message = config.merge_toml(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
        assert_eq!(config, Config::default());
    }
}
