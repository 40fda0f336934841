//! Delimited text as people save it gives the same series as the clean file.

use crate::support::{CLEAN, CLEAN_ROWS, assert_noted, error, names, read_with, rows, table};
use anomalon_core::Clock;
use anomalon_io::Options;

#[test]
fn layouts_of_one_table_read_alike() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let layouts: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").into(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t")), u16::to_le_bytes),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        CLEAN.replace(',', "¦").replacen("time", "sep=¦\ntime", 1).into(),
        "'time','load, mean'\n'2026-01-05 09:00', 1.5\n'2026-01-05 09:01', -2".into(),
        "time;note;load\n'2026-01-05 09:00';'it''s; on';'1,5'\n'2026-01-05 09:01';'';'-2'".into(),
        "time,town,load\n2026-01-05 09:00,'s-Hertogenbosch,1.5\n2026-01-05 09:01,'t Zandt,-2".into(),
        "\"date\",\"load\"\n\"17\",\"2026-01-05 09:00\",1.5\n\"4\",\"2026-01-05 09:01\",-2".into(),
        "\"load\" \"when\"\n\"a\" 1.5 \"2026-01-05 09:00\"\n\"b\" -2 \"2026-01-05 09:01\"".into(),
        "\"load\"\t\"when\"\n\"1\"\t1.5\t2026-01-05 09:00\n\"5\"\t-2\t2026-01-05 09:01".into(),
        "\"load\"\n\"2026-01-05 09:00\",1.5\n\"2026-01-05 09:01\",-2".into(),
        "date,load\n3,2026-01-05 09:00,1.5\n9,2026-01-05 09:01,-2".into(),
        CLEAN.replace(',', "|").into(),
        format!("sep=;\n{}", CLEAN.replace(',', ";").replace('.', ",")).into(),
        format!("\"sep=~\"\n{}", CLEAN.replace(',', "~")).into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace(',', " ").into(),
        CLEAN.replace(',', " ").replace('.', ",").into(),
        CLEAN.replace("value", "mean load").replace(',', "   ").into(),
        format!("# date {}", CLEAN.replace(',', " ")).into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.replace('\n', "\n\n").into(),
        format!("Monthly export,\n,\n{CLEAN},\n\u{1a}").into(),
        CLEAN.replace("time,value\n", "").into(),
        CLEAN.replace("time,value\n", "Monthly export\n").into(),
        CLEAN.replace("time,", "date,time,").replace(" 09", ",09").into(),
        "year,month,day,hour,minute,value\n2026,1,5,9,0,1.5\n2026,1,5,9,1,-2".into(),
        b"time,temp\xe9rature\n2026-01-05T09:00,1.5\n2026-01-05T09:01,-2".into(),
        "\"time\",\"load, mean\"\n\"2026-01-05 09:00\",\"1,5\"\n\"2026-01-05 09:01\",\"-2\"".into(),
        ",value,time,Label,note\n0,1.5,20260105090000,0,a\n1,-2,20260105090100,1,b".into(),
        "time,note,value\n2026-01-05 09:00,\"two\nlines, \"\"quoted\"\"\",1.5\n2026-01-05 09:01,,-2".into(),
        "time,tags;more,value\n2026-01-05 09:00,a=1;b=2,1.5\n2026-01-05 09:01,a=1;b=3,-2".into(),
        "time,note,value\n2026-01-05 09:00,web 1,1.5\n2026-01-05 09:01,web 2,-2".replace(',', "\t").into(),
        "time,note,value\n2026-01-05 09:00,web 1,1.5\n2026-01-05 09:01,web 2,-2".replace(',', ", ").into(),
        "| time | value |\n|---|---|\n| 2026-01-05 09:00 | 1.5 |\n| 2026-01-05 09:01 | -2 |".into(),
    ];
    for layout in layouts {
        assert_eq!(rows(&table(&layout)), CLEAN_ROWS, "{}", String::from_utf8_lossy(&layout));
    }
}

#[test]
fn what_surrounds_a_table_is_passed_over_and_counted() {
    let body: String = (0..20).map(|row| format!("2026-01-05 09:{row:02},{row}\n")).collect();
    for (above, below, note) in [
        ("Report\n\ntime,load\n", "", "1 line of titles or units, on line 1"),
        ("Exported,2026-02-01\nRows,20\ntime,load\n", "", "2 lines of titles or units"),
        ("# Source: pump 4\ntime,load\n", "", "1 line of titles"),
        ("Details,Values\ntime,load\n", "", "on line 1"),
        ("time,load\n,kW\n", "", "1 line of titles or units, on line 2"),
        ("when,load\nUTC,kW\n", "", "on line 2"),
        ("```csv\ntime,load\n", "```\n", "1 line of remarks, totals or names, on line 23"),
        ("time,load\n", "Total,190\nAverage:,9.5\n", "2 lines of remarks, totals or names"),
        ("time,load\n", "\n(20 rows)\n", "on line 23"),
        ("time,load\n", "time,load\n", "on line 22"),
        ("time,load\n", ",\n,\n", "2 blank lines"),
        (
            "time,load\n",
            ",190\n,9.5\n",
            "2 rows with no date, taken for totals, the first on line 22",
        ),
        ("time,load\n,190\n", "", "1 row with no date, taken for totals, on line 2"),
        ("time,load\n,190,Grand total\n", "", "on line 2"),
        (
            "time,load\n",
            "2026-01-05 09:20,190,Total\nGesamtergebnis,190\nTotal (20),190\n",
            "3 lines of remarks, totals",
        ),
        (
            "time,load\n",
            "\n# Sources\nChannel,Users\nDirect,5\n",
            "2 lines of further tables below the first, the first on line 24",
        ),
        ("time,load\n", ",190\n\ntime,other\n2026-01-05 09:00,7\n", "2 lines of further tables"),
        (
            "time,load\n",
            &format!("\nLand,Users,Share\n{}", "Chad,5,1\n".repeat(300)),
            "301 lines of further tables",
        ),
    ] {
        let table = table(format!("{above}{body}{below}"));
        assert_eq!((names(&table), rows(&table).len()), (vec!["load"], 20), "{above}{below}");
        assert_noted(&table, note);
    }
}

#[test]
fn rows_among_the_others_are_never_taken_for_totals_or_another_table() {
    let body = |hour: u32| {
        (0..20).map(|row| format!("2026-01-05 {hour}:{row:02},{row}\n")).collect::<String>()
    };
    let around = |middle: &str| format!("time,load\n{}{middle}{}", body(10), body(11));
    assert!(error(around(",7\n")).starts_with("line 22, column \"time\""));
    for middle in [
        "\nSensor replaced,by Support\n",
        "\ntime,load\n",
        "Subtotal,190\n",
        "\nLand,Users\nChad,5\n\ntime,load\n",
    ] {
        assert_eq!(rows(&table(around(middle))).len(), 40, "{middle}");
    }
}

#[test]
fn a_backslash_escapes_a_quote_only_where_it_has_to() {
    for (written, cell) in [
        (r#""said \"ok\", twice""#, r#"said "ok", twice"#),
        (r#""a\", b""#, r#"a", b"#),
        (r#""5\"""#, r#"5""#),
        (r#""\"a\\b\"""#, r#""a\b""#),
        (r#""C:\dir\""#, r"C:\dir\"),
        (r#""C:\\dir, ""x""""#, r#"C:\\dir, "x""#),
    ] {
        let text = format!("time,note,load\n1,{written},5\n2,{written},6\n");
        let table = anomalon_io::RawTable::read(text.as_bytes(), &Default::default()).unwrap();
        assert_eq!(
            (table.text("note").unwrap(), table.text("load").unwrap()),
            (vec![cell; 2], vec!["5", "6"])
        );
    }
}

#[test]
fn names_that_are_numbers_are_still_a_header() {
    let table = table("Load by floor\ntime,1,2\n2026-01-05,7,8\n2026-01-06,7,9\n2026-01-07,6,9\n");
    assert_eq!(
        (rows(&table).len(), &table.series[0].header().channels[..]),
        (3, &["1", "2"].map(String::from)[..])
    );
}

#[test]
fn other_encodings_are_read_once_they_are_named() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    for (name, code_page) in [
        ("Température extérieure °C", WINDOWS_1252),
        ("Durchfluß [m³/h]", WINDOWS_1252),
        ("Температура воздуха", WINDOWS_1251),
        ("ポンプの温度", SHIFT_JIS),
        ("服务器的平均温度", GBK),
    ] {
        let bytes = code_page.encode(&CLEAN.replace("value", name)).0.into_owned();
        let named = |options: &mut Options| options.encoding = Some(code_page.name().into());
        assert_eq!(names(&read_with(&bytes, named).unwrap()), [name]);
        assert_eq!(rows(&table(&bytes)), CLEAN_ROWS);
        assert_noted(&table(&bytes), "not UTF-8 (--encoding names another");
        let marked = format!("\u{feff}{}", CLEAN.replace("value", name));
        assert_eq!(names(&read_with(marked, named).unwrap()), [name]);
    }
    let unmarked: Vec<u8> = CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(error(&unmarked).contains("--encoding, such as utf-16le"));
    let named = read_with(unmarked, |o| o.encoding = Some("utf-16le".into()));
    assert_eq!(rows(&named.unwrap()), CLEAN_ROWS);
}

#[test]
fn bytes_that_do_not_decode_never_merge_two_series() {
    let bytes = b"time,site,v\n1,Z\xfcrich,1\n1,Z\xe4rich,5\n2,Z\xfcrich,1\n2,Z\xe4rich,5\n";
    assert_eq!(names(&table(bytes)), ["Z\u{fffd}FCrich", "Z\u{fffd}E4rich"]);
    assert_noted(&table(bytes), "found 4 lines with bytes that are not UTF-8");
    for (message, start) in [
        (
            read_with(bytes, |o| o.encoding = Some("utf-8".into())).unwrap_err().to_string(),
            "line 2",
        ),
        (error(b"time,value\n1,5\n2,6 \xb0C\n3,7\n"), "line 3"),
        (error(b"time,v\n1. Feb. 2026,5\n1. M\xe4rz 2026,6\n1. Apr. 2026,5\n"), "line 3"),
    ] {
        assert!(message.starts_with(start) && message.contains("--encoding"), "{message}");
    }
}

#[test]
fn columns_with_no_header_or_no_time() {
    let spaced = table(" 275.000  -0.645  0.665\n 275.004  -0.635  0.710\n 275.008  -0.6  0.7\n");
    assert_eq!(
        (spaced.series[0].header().clock, &rows(&spaced)[1][..]),
        (Clock::Plain, "275.004 [-0.635, 0.71]")
    );
    assert_eq!(rows(&table("1\n\n3\n\n")), [" [1.0]", " [NaN]", " [3.0]"]);
    assert_eq!(rows(&table("load\n\nNA\n3\n")), [" [NaN]", " [NaN]", " [3.0]"]);
    assert_eq!(rows(&table("a,b\n,\n-,-\n1,2\n5,1\n3,4\n")).len(), 5);
    assert_eq!(rows(&table("load\n1,5\n2,25\n")), [" [1.5]", " [2.25]"]);
    assert_eq!(rows(&table("response_time,time_s\n9,0.5\n2,1\n7,1.5\n"))[0], "0.5 [9.0]");
    let from_r: String = (1..9).map(|row| format!("\"{row}\" 2026-01-05 09:0{row} 7\n")).collect();
    assert_eq!(
        rows(&table(format!("\"time\" \"load\"\n{from_r}")))[0],
        "2026-01-05 09:01:00 [7.0]"
    );
    assert_eq!(rows(&table("T,p\n20.5,1\n19,2\n23,3\n"))[0], " [20.5, 1.0]");
}

#[test]
fn a_long_table_splits_without_misalignment() {
    let long = table("time,site,value\n1,a,\n1,b,5\n2,a,1\n2,b,6\n3,b,7\n3,a,2\n");
    assert_eq!(names(&long), ["a", "b"]);
    assert_eq!(rows(&long), ["1 [NaN]", "2 [1.0]", "3 [2.0]"]);
    assert!(long.series[1].rows().map(|(at, _)| at.row).eq([1, 3, 4]));
}

#[test]
fn series_may_be_named_by_several_columns() {
    let line = |n: usize| {
        let (host, (metric, unit)) = (["a", "b"][n % 2], [("cpu", "%"), ("disk", "GB")][n / 2 % 2]);
        format!("{},{host},{metric},{unit},{n}\n", n / 4)
    };
    let text = format!("time,host,metric,unit,value\n{}", (0..40).map(line).collect::<String>());
    assert_eq!(names(&table(&text)), ["a/cpu", "b/cpu", "a/disk", "b/disk"]);
    assert_eq!(
        names(&read_with(&text, |o| o.columns.by = Some("unit,host".into())).unwrap())[0],
        "%/a"
    );
}

#[test]
fn an_influxdb_export_gives_its_own_times_and_values() {
    let line = |n: usize| {
        format!(
            ",,{},2026-01-05T00:00:00Z,2026-01-05T09:0{}:00Z,{n}.5,{}\n",
            n / 4,
            n % 4,
            ["a", "b"][n / 4]
        )
    };
    let head = "#group,false,false,true,false,false,true\n\
                #datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string\n\
                #default,_result,,,,,\n,result,table,_start,_time,_value,host\n";
    let table = table(format!("{head}{}", (0..8).map(line).collect::<String>()));
    assert_eq!(
        (names(&table), &rows(&table)[1][..]),
        (vec!["a", "b"], "2026-01-05T09:01:00Z [1.5]")
    );
}

#[test]
fn other_programs_exports_give_their_second_row() {
    let lines = |head: &str, line: fn(usize) -> String| {
        head.to_owned() + &(0..12).map(|row| line(row) + "\n").collect::<String>()
    };
    for (text, second) in [
        (lines(",0,1\n", |row| format!("{row},1.5,{}", row % 2)), "1 [1.5, 1.0]"),
        (lines("0,1,2\n", |row| format!("{},1.5,7", row % 2)), " [1.0, 1.5, 7.0]"),
        (
            lines("", |row| format!("web.cpu 1.5 {}", 1_767_603_600 + 60 * row)),
            "2026-01-05T09:01:00Z [1.5]",
        ),
        (
            lines("date,hour,load\n", |row| format!("2026-01-05,{row},1.5")),
            "2026-01-05 01:00:00 [1.5]",
        ),
        (
            lines("date,time,load\n", |row| format!("20260105,09{row:02}00,1.5")),
            "2026-01-05 09:01:00 [1.5]",
        ),
        (
            lines("time,load,note\n", |row| {
                format!("{row},1.5{}", if row == 3 { ",reset" } else { "" })
            }),
            "1 [1.5]",
        ),
        (lines("site,time,load\n", |row| format!("a,{row},1.5")) + "Total,,18\n", "1 [1.5]"),
    ] {
        let rows = rows(&table(&text));
        assert_eq!((rows.len(), &rows[1][..]), (12, second), "{text}");
    }
}
