//! A replay finds what `detect_all` finds, whether or not it holds the rows.

use anomalon::{
    Clock, Config, Detection, Error, Header, Input, Mark, Method, Pipeline, Replay, Row, Time,
};

const ROWS: u64 = 90_000;

fn pipeline() -> Pipeline {
    let mut config = Config::default();
    config.method = Method::Scapa;
    Pipeline::new(&config).unwrap()
}

/// Three series mixed together: two long ones with anomalies, and one too short to search.
fn table(second: impl Fn(u64) -> i64) -> Vec<(usize, Mark, [f64; 1])> {
    let row = |row: u64| {
        let value = ((row as f64).sin() * 1e5).fract() + if row % 9000 > 8900 { 6.0 } else { 0.0 };
        let series = if row % 30_000 == 17 { 2 } else { row as usize % 2 };
        (series, Mark::new(row, Some(Time::from_seconds(second(row)))), [value])
    };
    (0..ROWS).map(row).collect()
}

fn headers() -> [Header; 3] {
    ["a", "b", "short"].map(|name| Header::new(name, ["load"], Clock::Plain))
}

fn replayed(
    mut replay: Replay<'_, Vec<Row>>,
    table: &[(usize, Mark, [f64; 1])],
) -> Result<Vec<Option<Detection>>, Error> {
    assert_eq!(headers().map(|header| replay.add(header, Vec::new())), [0, 1, 2]);
    table.iter().try_for_each(|(series, at, values)| replay.push(*series, *at, values))?;
    let results = replay.finish()?;
    assert_eq!(results.iter().map(|(_, rows)| rows.len()).sum::<usize>(), table.len());
    let whole = |(found, rows): (Result<Detection, Error>, Vec<Row>)| {
        let mut detection = found.ok()?;
        detection.rows = detection.clustered(rows).collect();
        detection.rows.sort_by_key(|row| row.at.row);
        Some(detection)
    };
    Ok(results.into_iter().map(whole).collect())
}

fn detected(table: &[(usize, Mark, [f64; 1])]) -> Vec<Option<Detection>> {
    let mut inputs = headers().map(Input::new);
    table.iter().for_each(|(series, at, values)| inputs[*series].push(*at, values).unwrap());
    pipeline().detect_all(&inputs).unwrap().into_iter().map(Result::ok).collect()
}

#[test]
fn rows_in_order_are_streamed() {
    let table = table(|row| row as i64 / 2);
    let found = replayed(Replay::new(&mut pipeline()), &table).unwrap();
    assert!(
        found[2].is_none()
            && found[0].as_ref().unwrap().rows.iter().any(|row| row.cluster.is_some())
    );
    assert!(found == detected(&table));
}

#[test]
fn late_rows_and_stray_times_have_to_be_held() {
    for (odd, second) in [(80_000, 5), (ROWS - 1, 1 << 40), (0, -1 << 40)] {
        let table = table(|row| if row == odd { second } else { row as i64 / 2 });
        assert!(matches!(
            replayed(Replay::new(&mut pipeline()), &table),
            Err(Error::NotStreamable)
        ));
        assert!(replayed(Replay::holding(&mut pipeline()), &table).unwrap() == detected(&table));
    }
}

#[test]
fn a_grid_too_large_to_be_meant_is_refused() {
    let mut input = Input::new(Header::new("load", ["load"], Clock::Utc));
    for row in 0..400 {
        let time = Time::from_nanos(i128::from(row + row / 200 * 86_400_000_000_000));
        input.push(Mark::new(row, Some(time)), &[1.0]).unwrap();
    }
    let error = pipeline().detect(&input).unwrap_err().to_string();
    assert_eq!(error, "the rows are usually 1 ns apart but span 1 d, and the limit is 10¹² steps");
}
