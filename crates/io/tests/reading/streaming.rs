//! Reading row by row, with a short lookahead.

use std::cell::Cell;
use std::io::{self, Read};

use crate::support::{assert_noted, read_with};
use anomalon_io::{Options, Reader};

/// Gives a line at a time, as a live pipe does, and counts them.
struct Pipe<'a>(&'a [u8], &'a Cell<usize>);

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let line = self.0.iter().position(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let length = line.min(buffer.len());
        self.1.set(self.1.get() + usize::from(length == line));
        self.0.read(&mut buffer[..length])
    }
}

fn lookahead(rows: usize) -> Options {
    let mut options = Options::default();
    options.lookahead = Some(rows);
    options
}

#[test]
fn a_row_is_given_without_waiting_for_the_next() {
    let csv: String = (0..50).map(|row| format!("{row},{row}.5\r\n")).collect();
    let json: String =
        (0..50).map(|row| format!("{{\"time\": {row}, \"value\": {row}.5}}\n")).collect();
    for (text, header) in [(format!("time,value\n{csv}"), 1), (json, 0)] {
        let lines = Cell::new(0);
        let mut reader = Reader::new(Pipe(text.as_bytes(), &lines), &lookahead(1)).unwrap();
        for row in 0..50 {
            assert_eq!(reader.next_row().unwrap().unwrap().values, [row as f64 + 0.5]);
            assert_eq!(lines.get(), header + row + 1);
        }
    }
}

#[test]
fn a_faulty_row_does_not_stop_the_rest_or_move_their_numbers() {
    let text = "time,value\n1,1\n2\n3,3\n4,4x4\n5,5\n6,\"6\n7,7\nsoon,8\n9,9\n";
    for rows in [1, 4, 100] {
        let mut reader = Reader::new(text.as_bytes(), &lookahead(rows)).unwrap();
        let mut seen = Vec::new();
        while let Some(result) = reader.next_row().transpose() {
            seen.push(result.map(|entry| entry.at.row).map_err(|error| error.is_in_one_row()));
        }
        let expected: Vec<_> =
            (0..9).map(|row| if row % 2 == 0 { Ok(row) } else { Err(true) }).collect();
        assert_eq!(seen, expected, "{rows}");
    }
}

#[test]
fn what_the_lookahead_did_not_show_is_never_misread() {
    let short = |text: &str| read_with(text, |options| options.lookahead = Some(2));
    assert_noted(
        &short("time,a,b\n1,1,\n2,1,\n3,1,5\n").unwrap(),
        "left out 1 cell in columns that began empty",
    );
    assert_noted(&short("{\"a\":1}\n{\"a\":2}\n{\"a\":2,\"b\":3}\n").unwrap(), "left out 1 cell");
    for late in [
        "time;a\n1;1\n2;1\n3;1.250\n",
        "time,a\n1,1\n2,1\n3,\"1,5\"\n",
        "time,a\n2026-01-01,1\n2026-01-02,1\n03/01/2026,1\n",
    ] {
        assert!(short(late).unwrap_err().to_string().starts_with("line 4"), "{late}");
    }
}

#[test]
fn a_table_too_large_to_hold_is_still_guessed_from_all_its_rows() {
    let line =
        |n: usize| format!("{},{},{n},{}\n", n % 100_000, ["a", "b"][n / 100_000], "x".repeat(300));
    let text = format!("time,site,load,note\n{}", (0..200_000).map(line).collect::<String>());
    let table = anomalon_io::Reader::new(text.as_bytes(), &Default::default())
        .unwrap()
        .into_table()
        .unwrap();
    assert_eq!(table.series.len(), 2);
    let rows = table.series.iter().flat_map(|series| series.rows());
    assert!(rows.map(|(at, values)| (at.row, values[0])).eq((0..200_000).map(|n| (n, n as f64))));
}
