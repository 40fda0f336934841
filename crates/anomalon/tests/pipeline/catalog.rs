//! Saving kinds, naming them, and knowing them again.

use anomalon::{Catalog, Config, Event, EventKind, Excerpt, Mark, Pipeline, Preset, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VERSION_1: &str = include_str!("../fixtures/catalog-1.toml");

/// An event `rows` long, `shift` standard deviations from normal, with `noise` times the usual.
fn event(rows: u64, shift: f64, noise: f64) -> Event {
    let residual =
        |row: u64| shift + noise * 1.7 * ((row + rows) * 37 % 41) as f64 / 20.0 - noise * 1.7;
    let mut event =
        Event::new(EventKind::Collective, Mark::new(0, None), Mark::new(rows - 1, None));
    (event.series, event.summary) = ("link \"7\"\n".to_owned(), "odd".to_owned());
    event.excerpt = Some(Excerpt::new(vec![(0..rows).map(residual).collect()], vec![1.0]));
    event
}

fn summary(catalog: &Catalog, mut event: Event) -> String {
    catalog.recognise(&mut event);
    event.summary
}

fn learned() -> Catalog {
    let mut events: Vec<Event> =
        (95..99).flat_map(|rows| [event(rows, -20.0, 1.0), event(rows, 0.0, 6.0)]).collect();
    Pipeline::new(&Config::default()).unwrap().cluster(&mut events).unwrap();
    let mut catalog = Catalog::default();
    assert_eq!(catalog.learn(&events), 2);
    catalog
}

#[test]
fn a_catalogue_of_version_1_means_what_it_meant() {
    let catalog = Catalog::from_toml(VERSION_1).unwrap();
    assert_eq!(summary(&catalog, event(140, -20.0, 1.0)), "odd; looks like fibre cut (0.98)");
    assert_eq!(summary(&catalog, event(60, 0.0, 5.0)), "odd; looks like cluster 1 (0.89)");
    assert_eq!(summary(&catalog, event(100, 20.0, 1.0)), "odd; new kind");
    assert_eq!(catalog.to_toml(), VERSION_1);
    assert!(Catalog::from_toml(&format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"))).is_ok());
}

#[test]
fn a_catalogue_that_a_release_wrote_knows_its_kinds_and_takes_more() {
    for text in [
        include_str!("../fixtures/catalog-9ba4e80.toml"),
        include_str!("../fixtures/catalog-06bed33.toml"),
    ] {
        let mut catalog = Catalog::from_toml(text).unwrap();
        assert_eq!(summary(&catalog, event(97, -20.0, 1.0)), "odd; looks like cluster 2 (1.00)");
        assert!(summary(&catalog, event(97, 0.0, 6.0)).contains("looks like cluster 1"));
        let mut events = [event(100, 20.0, 1.0)];
        let pipeline = Pipeline::new(&Config::default()).unwrap();
        pipeline.with_catalog(catalog.clone()).cluster(&mut events).unwrap();
        assert_eq!(catalog.learn(&events), 1);
        assert!(catalog.to_toml().starts_with(&text.replace("version = 1", "version = 2")));
    }
}

#[test]
fn the_kinds_that_a_release_learned_keep_their_numbers() {
    let text = include_str!("../fixtures/kinds-06bed33.toml");
    let mut kinds = Pipeline::new(&Config::default()).unwrap().restore_kinds(text).unwrap();
    assert_eq!(kinds.to_toml(), text);
    let number = |shift: f64| {
        let mut event = event(96, shift, 1.0);
        event.status = Status::Closed;
        kinds.assign(&mut event);
        event.cluster.unwrap().cluster
    };
    // Kind 2 was merged into kind 1.
    assert_eq!([-20.0, -6.0, 20.0, 5.0].map(number), [1, 1, 3, 4]);
}

#[test]
fn what_is_saved_is_known_again() {
    let catalog = Catalog::from_toml(&learned().to_toml()).unwrap();
    assert_eq!(summary(&catalog, event(97, -20.0, 1.0)), "odd; looks like cluster 2 (1.00)");
    let mut wider = event(97, -20.0, 1.0);
    wider.excerpt = Some(Excerpt::new(vec![vec![-20.0; 97]; 2], vec![1.0; 2]));
    assert_eq!(summary(&catalog, wider), "odd; new kind");
}

#[test]
fn new_kinds_are_numbered_after_the_known_and_saved_without_loss() {
    for config in [Config::default(), Config::preset(Preset::Bt)] {
        let mut catalog = Catalog::from_toml(VERSION_1).unwrap();
        let mut events = [event(100, 20.0, 1.0), event(100, -20.0, 1.0)];
        let kinds = Pipeline::new(&config)
            .unwrap()
            .with_catalog(catalog.clone())
            .cluster(&mut events)
            .unwrap();
        assert_eq!(kinds, ["noisy", "below expected", "above expected"]);
        let found =
            events.each_ref().map(|e| (e.cluster.unwrap().cluster, e.cluster_name.as_deref()));
        assert_eq!(found, [(3, None), (2, Some("fibre cut"))]);

        assert_eq!(catalog.learn(&events), 1);
        assert!(catalog.to_toml().starts_with(&VERSION_1.replace("version = 1", "version = 2")));
        let saved = Catalog::from_toml(&catalog.to_toml()).unwrap();
        assert!(summary(&saved, event(105, 20.0, 1.0)).contains("looks like cluster 3"));
    }
}

#[test]
fn an_open_event_gets_its_likely_kind_and_teaches_nothing() {
    let given = Catalog::from_toml(VERSION_1).unwrap();
    let pipeline = Pipeline::new(&Config::default()).unwrap().with_catalog(given);
    let mut kinds = pipeline.kinds();
    let mut told = |status: Status, rows: u64, shift: f64| {
        let mut event = event(rows, shift, 1.0);
        event.status = status;
        kinds.assign(&mut event);
        kinds = pipeline.restore_kinds(&kinds.to_toml()).unwrap();
        (event.cluster.map(|own| own.cluster), event.summary)
    };
    assert!(told(Status::Updated, 10, -20.0).1.contains("looks like fibre cut"));
    assert_eq!(told(Status::Updated, 10, 20.0), (None, "odd".to_owned()));
    assert_eq!(told(Status::Updated, 10, 20.0).0, None);
    assert_eq!(told(Status::Closed, 200, 20.0), (Some(3), "odd; new kind".to_owned()));
    assert_eq!(told(Status::Updated, 10, 20.0).0, Some(3));
    assert_eq!(told(Status::Closed, 200, 5.0).0, Some(4));
}

#[test]
fn a_slip_in_editing_is_named() {
    for (from, to, words) in [
        ("version = 1", "version = 3", "of version 3"),
        ("version = 1", "", "no version"),
        ("\nname = \"fibre cut\"", "\nname = fibre cut", "line 24"),
        ("name = \"fibre cut\"", "nmae = \"fibre cut\"", "unknown field `nmae`"),
        ("number = 2", "number = 1", "kind 1 needs a number of its own"),
        ("reach = 0.5", "reach = -1", "has a reach of -1"),
        ("centre = [", "centre = [0.0, ", "needs a centre of 34 finite numbers, and has 35"),
        ("stretched", "even", "cannot describe one event alone"),
    ] {
        let error = Catalog::from_toml(&VERSION_1.replace(from, to)).unwrap_err().to_string();
        assert!(error.contains(words), "{to}: {error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn any_edit_gives_a_catalogue_that_works_or_an_error(
        place in 0..VERSION_1.len(),
        cut in 0_usize..4,
        text in prop_oneof![".{0,4}", "[0-9e.-]{1,20}", Just("nan".to_owned())],
    ) {
        let edited = format!("{}{text}{}", &VERSION_1[..place], VERSION_1.get(place + cut..).unwrap_or(""));
        if let Ok(catalog) = Catalog::from_toml(&edited) {
            let mut events = [event(100, -20.0, 1.0)];
            Pipeline::new(&Config::default()).unwrap().with_catalog(catalog).cluster(&mut events).unwrap();
            prop_assert!((0.0..=1.0).contains(&events[0].cluster.unwrap().membership));
        }
    }
}
