//! What cannot be read names its cause and its place.

use std::io::{self, Read};

use crate::support::{error, read_with};
use anomalon_io::{Error, Options, Reader};

#[test]
fn faults_name_their_cause_and_place() {
    for (text, words) in [
        (" \n\n", "empty"),
        ("time,value\n", "a header but no rows"),
        ("time,value\n1,2\n\n2,oops\n3,4\n", "line 4, column \"value\": \"oops\" is not a number"),
        ("time,value\n1,oops\n2,3\n3,4\n", "line 2, column \"value\""),
        ("time,value\noops,1\n2,3\n3,4\n", "line 2, column \"time\""),
        ("a,b\noops,1\n7,3\n3,1\n", "line 2, column \"a\""),
        ("value\noops\n7\n3\n", "line 2, column \"value\""),
        ("time,load\n1,a\n2,b\n", "column \"load\" has \"a\" on line 2"),
        ("time,a,value\n1,1,a\n2,2,b\n", "column \"value\": \"a\" is not a number"),
        ("time,value\n1,2\n2,3,4\n3,4\n", "line 3 has 3 cells, but the table has 2"),
        ("time,value\n1,2,5\n2,3,4\n3,4,1\n", "line 2 has 3 cells, but the table has 2"),
        ("\"time\",\"v\"\n\"2026-01-05\",2,5\n\"2026-01-06\",3,4\n", "line 2 has 3 cells"),
        ("time,value\n1,2\n2\n3,4\n", "line 3 has 1 cells"),
        ("time,value\n1\n2,5\n3,4\n", "line 2 has 1 cells"),
        ("time,value\n1,2\n2,\"3\n3,4\n", "line 3 opens a quote"),
        ("time,value,note\n1,2,\"a\n2,3,b\n3,4,c\"\n4,5,d\n", "line 2 opens a quote"),
        ("time,value\n2026-02-28,1\n2026-02-30,1\n", "line 3"),
        ("time,value\n2026-02-28,1\n,1\n", "line 3"),
        (
            "when,value\n5 Mawrth 2026 09:00,1\n5 Mawrth 2026 09:01,1\n",
            "is not a time that can be read",
        ),
        ("time,value\n2026-01-05T09:00Z,1\n2026-01-05T09:01,1\n", "having a zone or not"),
        ("time,label\n1,0\n2,0\n", "only times and labels"),
        ("{\"value\": 1}\n[2]\n", "line 2 is not a JSON object"),
        ("[{\"value\": 1},\n{\"value\" 2}]", "line 2: cannot read the JSON: expected `:`"),
        ("ARROW1\0\0\0\0\0\0", "an Arrow or Feather file"),
        ("PK\x03\x04", "a zip file"),
        ("\x7fELF\x02\x01\x01\0\0\0\0\0", "binary data"),
    ] {
        let message = read_with(text, |_| ()).expect_err(text).to_string();
        assert!(message.contains(words), "{text:?}: {message}");
    }
    let error = read_with("time,value\n1,2\n", |o| o.columns.values = vec!["Vlaue".into()]);
    let Err(Error::NoSuchColumn { name, nearest, .. }) = error else { panic!("{error:?}") };
    assert_eq!([name, nearest], ["Vlaue", "value"]);
}

#[test]
fn a_table_past_a_limit_is_refused() {
    let endless = Reader::new(b"time,value\n".chain(io::repeat(b'1')), &Options::default());
    assert!(
        endless
            .err()
            .unwrap()
            .to_string()
            .starts_with("line 2: more than 4194304 bytes in one line")
    );
    let wide = |columns: usize| format!("{}\n", vec!["0.5"; columns].join(",")).repeat(2);
    assert!(error(wide(16_385)).contains("more than 16384 columns"));
    assert!(error(wide(1001)).contains("more than 1000 columns of values"));
    assert!(read_with(wide(1000), |_| ()).is_ok());

    let long: String = (0..=100_000).map(|row| format!("s{row},1\n")).collect();
    let error = read_with(format!("id,value\n{long}"), |o| o.columns.by = Some("id".into()));
    assert!(error.unwrap_err().to_string().starts_with("line 100002: more than 100000 series"));
}
