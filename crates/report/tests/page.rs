//! What the page holds. `browser/run` tests how it behaves.

use anomalon_core::{Clock, Event, EventKind, Excerpt, Header, Mark, Row};
use anomalon_report::Report;
use base64::Engine;
use serde_json::Value;

fn rows(count: u64, value: impl Fn(u64) -> f64) -> impl Iterator<Item = Row> {
    (0..count).map(move |row| {
        let mut row = Row::unjudged(Mark::new(row, None), [value(row)]);
        let reading = &mut row.readings[0];
        (reading.expected, reading.lower, reading.upper) = (Some(0.0), Some(-1.0), Some(1.0));
        row.anomaly = row.at.row % 1000 < 100;
        row
    })
}

fn event(series: &str, first: u64) -> Event {
    let mut event =
        Event::new(EventKind::Collective, Mark::new(first, None), Mark::new(first + 99, None));
    event.summary =
        format!("{series}: 0.21 below expected for 2 h 30 min, 10 times noisier than usual");
    event.excerpt = Some(Excerpt::new(vec![vec![3.0; 100]], vec![1.0]));
    event
}

/// The page, and the data in it.
fn written(report: Report<'_>) -> (String, Value) {
    let mut html = Vec::new();
    report.write(&mut html).unwrap();
    let html = String::from_utf8(html).unwrap();
    let data = html.split("type=\"application/json\">").nth(1).unwrap().split("</script>").next();
    let data = serde_json::from_str(data.unwrap()).unwrap();
    (html, data)
}

/// The positions and values of the first plot.
fn points(data: &Value) -> Vec<(f64, f64)> {
    let trace = &data["series"][0]["channels"][0];
    let bytes = |text: &Value| {
        base64::engine::general_purpose::STANDARD.decode(text.as_str().unwrap()).unwrap()
    };
    let (x, y) = (bytes(&trace["x"]), bytes(&trace["figures"][0]));
    let [origin, unit] = ["origin", "unit"].map(|key| trace[key].as_f64().unwrap());
    let point =
        |(&x, &y)| (f64::from_le_bytes(x), origin + unit * f64::from(f32::from_le_bytes(y)));
    x.as_chunks().0.iter().zip(y.as_chunks().0).map(point).collect()
}

#[test]
fn a_million_rows_fit_in_ten_megabytes_with_every_spike_and_hole() {
    let value = |row: u64| match row % 9973 {
        7 => 50.0,
        8 => -60.0,
        5000..5100 => f64::NAN,
        _ => (row as f64).sin(),
    };
    let header = Header::new("load", ["load"], Clock::Rows);
    let events: Vec<Event> = (0..1000).map(|n| event("load", 1000 * n)).collect();
    let mut report = Report::new("long");
    report.add(&header, &events, 1_000_000, rows(1_000_000, value));
    let (html, data) = written(report);
    assert!(html.len() < 10_000_000, "{}", html.len());
    let points = points(&data);
    let spikes = points.iter().filter(|point| point.1.abs() > 2.0).copied();
    assert!(
        spikes.eq((0..1_000_000).map(|row| (row as f64, value(row))).filter(|p| p.1.abs() > 2.0))
    );
    assert!(points.is_sorted_by(|a, b| a.0 < b.0));
    assert_eq!(points.chunk_by(|a, b| a.1.is_nan() == b.1.is_nan()).count(), 201);
}

#[test]
fn a_thousand_series_fit_too_and_those_with_most_events_are_plotted() {
    let headers: Vec<Header> =
        (0..1000).map(|n| Header::new(format!("web-{n}"), ["load"], Clock::Rows)).collect();
    let events = |n: usize| vec![event("load", 0); if n == 999 { 20 } else { 10 }];
    let events: Vec<Vec<Event>> = (0..1000).map(events).collect();
    let mut report = Report::new("fleet");
    for (header, events) in headers.iter().zip(&events) {
        report.add(header, events, 1000, rows(1000, |row| (row as f64).sin()));
    }
    let (html, data) = written(report);
    assert!(html.len() < 10_000_000, "{}", html.len());
    assert_eq!(
        (&data["series"][0]["name"], &data["event_count"]),
        (&"web-999".into(), &10_010.into())
    );
    assert!(!points(&data).is_empty());
}

#[test]
fn small_changes_show_at_any_offset_and_scale() {
    let header = Header::new("load", ["load"], Clock::Rows);
    for (offset, step) in [(1e9, 0.01), (0.0, 1e-60), (-1e80, 1e70)] {
        let mut report = Report::new("far");
        report.add(&header, &[], 50, rows(50, |row| offset + step * row as f64));
        let points = points(&written(report).1);
        assert_eq!(points.len(), 50);
        assert!(points.iter().all(|(row, value)| ((value - offset) / step - row).abs() < 0.01));
    }
}

#[test]
fn a_users_text_is_never_markup() {
    const NAME: &str = "</script><img src=x onerror=alert(1)><!--";
    let (header, events, notes) =
        (Header::new(NAME, [NAME], Clock::Rows), [event(NAME, 0)], [NAME.to_owned()]);
    let mut report = Report::new(NAME).with_notes(&notes).with_statistic(NAME, 1.0);
    report.add(&header, &events, 200, rows(200, |_| 1.0));
    let (html, data) = written(report);
    assert!(
        !html.contains("<img") && !html.contains("<!--") && html.matches("</script>").count() == 2
    );
    assert_eq!((&data["title"], &data["series"][0]["name"]), (&NAME.into(), &NAME.into()));
}
