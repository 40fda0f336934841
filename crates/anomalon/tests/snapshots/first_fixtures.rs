//! The snapshots `fixtures/snapshots/1-*.bin`, which are never changed or removed.

use anomalon::{Event, Status};

use crate::stories::pipeline;
use crate::support::{add, cycle, every, noisy};

/// Each fixture's name, its settings, and the rows that it has had.
const FIXTURES: [(&str, &str, usize); 7] = [
    ("warming-up", "", 150),
    ("auto", "", 920),
    ("controls", "[controls]\ntz = 'Asia/Tokyo'\nexclude = ['700..720']\ndirection = 'up'", 920),
    ("scapa", "method = 'scapa'\nscapa.max_len = 40\nscapa.collective_penalty = [30]", 920),
    ("bt", "preset = 'bt'\ntrain = 600\nscapa.max_len = 60", 920),
    ("mpstream", "method = 'mpstream'\nmpstream.history = 300\nscapa.max_len = 40", 920),
    ("fuzzy-spc", "method = 'fuzzy-spc'\nfuzzy_spc.reference = 300\nscapa.max_len = 40", 920),
];

#[test]
fn each_opens_and_goes_on_from_what_it_knew() {
    // The first anomaly is under way at row 920, and the second comes after it.
    let mut values = noisy(1, 1700, |row| cycle(row, 24));
    add(&mut values, 900..940, 150.0);
    add(&mut values, 1400..1440, 250.0);
    let input = every(3600, &values);
    for (name, settings, rows) in FIXTURES {
        let path = format!("{}/tests/fixtures/snapshots/1-{name}.bin", env!("CARGO_MANIFEST_DIR"));
        let mut stream = pipeline(settings).restore(&std::fs::read(path).unwrap()).unwrap();
        let mut events = Vec::<Event>::new();
        input.rows().skip(rows).for_each(|(at, own)| stream.push(at, own, &mut events).unwrap());
        stream.finish(&mut events).unwrap();
        // A stream that had started afresh would know nothing of the first.
        for row in [905, 1405] {
            let covers =
                |e: &Event| e.status == Status::Closed && (e.start.row..=e.end.row).contains(&row);
            assert!(events.iter().any(covers), "{name}, row {row}");
        }
    }
}
