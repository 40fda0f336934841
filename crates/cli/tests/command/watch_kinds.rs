//! The kinds that `anomalon watch` gives events, while they are open and once they close.

use crate::support::place::Place;
use crate::support::{closed, hourly, lines, watch};
use serde_json::Value;

/// Three rises and two falls in turn, each of 80 rows.
fn faults(rows: usize) -> String {
    hourly(rows, |row| match (row / 1000, row % 1000) {
        (0, _) | (_, 80..) => 0.0,
        (fault, _) => [-12.0, 12.0][fault % 2],
    })
}

fn clusters(events: &[Value]) -> Vec<u64> {
    closed(events).iter().filter_map(|own| own["cluster"].as_u64()).collect()
}

#[test]
fn an_open_event_is_told_the_kind_that_it_closes_with() {
    let events = watch(&["--updates"], &faults(5600));
    assert_eq!(clusters(&events), [1, 2, 1, 2, 1]);
    let at_30_rows = |fault: u64| {
        let is_it =
            |own: &&Value| own["status"] == "updated" && own["end_row"] == 1000 * fault + 30;
        events.iter().find(is_it).unwrap()["cluster"].as_u64()
    };
    assert_eq!([1, 2, 3, 4, 5].map(at_30_rows), [None, None, Some(1), Some(2), Some(1)]);
    let others: Vec<Value> = events.into_iter().filter(|own| own["status"] != "updated").collect();
    assert_eq!(others, watch(&[], &faults(5600)));
}

#[test]
fn the_number_of_clusters_is_kept_to() {
    assert_eq!(clusters(&watch(&["--clusters", "1"], &faults(5600))), [1; 5]);
}

#[test]
fn kinds_and_updates_go_on_after_a_restart_and_none_is_written_twice() {
    let (stopped, unbroken) = (Place::new(), Place::new());
    stopped.run(&["--updates"], &faults(3012));
    // As after a crash: the event file is ahead of the checkpoint.
    let checkpoint = crate::support::place::contents(&stopped.path("state"));
    stopped.run(&["--updates"], &faults(3043));
    checkpoint.iter().for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
    for place in [&stopped, &unbroken] {
        assert_eq!(place.run(&["--updates"], &faults(5600)).status, 0);
    }
    assert_eq!(clusters(&lines(&stopped.out())), [1, 2, 1, 2, 1]);
    assert_eq!(stopped.out(), unbroken.out());
}
