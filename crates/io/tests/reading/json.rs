//! JSON as APIs answer.

use crate::support::{assert_noted, error, names, rows, table};

const ROWS: [&str; 2] = ["2026-01-05T09:00:00Z [1.5]", "2026-01-05T09:01:00Z [-2.0]"];

/// `text` with the two rows' times in place of `@0` and `@1`, on one line and then on many.
fn spellings(text: &str) -> [String; 3] {
    let text = text.replace("@0", "1767603600").replace("@1", "1767603660");
    [text.replace(',', ",\r\n  ").replace('[', "[\n"), format!("\u{feff}{text}\n"), text]
}

#[test]
fn every_shape_gives_the_same_rows() {
    for shape in [
        r#"[{"time":@0,"v":1.5,"tags":["a"]},{"v":-2,"time":@1}]"#,
        r#"{"count":2,"timestamp":5,"data":{"items":[{"ts":@0,"v":1.5},{"ts":@1,"v":"-2"}]},"errors":[]}"#,
        r#"{"page":1,"rows":[{"time":@0,"v":1.5}]}
{"page":2,"rows":[{"time":@1,"v":-2}]}"#,
        r#"[[@0,1.5],[@1,-2]]"#,
        r#"{"values":[["time","v"],[@0,1.5],[@1,-2]]}"#,
        r#"{"latitude":52.5,"hourly":{"time":[@0,@1],"v":[1.5,-2]}}"#,
        r#"{"time":{"0":@0,"1":@1},"v":{"0":1.5,"1":-2}}"#,
        r#"{"@0":{"v":1.5},"@1":{"v":-2}}"#,
        r#"{"columns":["time","v"],"index":[7,3],"data":[[@0,1.5],[@1,-2]]}"#,
        r#"[{"target":"load","datapoints":[[1.5,@0],[-2,@1]]}]"#,
        r#"{"results":[{"statement_id":0,"series":[{"name":"load","columns":["time","v"],"values":[[@0,1.5],[@1,-2]]}]}]}"#,
        r#"{"Label":"CPU","Datapoints":[{"Timestamp":@0,"Average":1.5,"Unit":"Percent"},{"Timestamp":@1,"Average":-2,"Unit":"Percent"}]}"#,
    ] {
        for text in spellings(shape) {
            assert_eq!(rows(&table(&text)), ROWS, "{text}");
        }
    }
}

#[test]
fn the_series_of_an_answer_are_named_by_the_labels_that_differ() {
    for shape in [
        r#"{"status":"success","data":{"resultType":"matrix","result":[
            {"metric":{"__name__":"load","instance":"a","job":"x"},"values":[[@0,"1.5"],[@1,"-2"]]},
            {"metric":{"__name__":"load","instance":"b","job":"x"},"values":[[1767609999.5,"NaN"]]}]}}"#,
        r#"{"MetricDataResults":[{"Id":"m0","Label":"none","Timestamps":[],"Values":[],"StatusCode":"Complete"},
            {"Id":"m1","Label":"a","Timestamps":[@0],"Values":[1.5],"StatusCode":"PartialData"},
            {"Id":"m2","Label":"b","Timestamps":[@0,@1],"Values":[7,8],"StatusCode":"Complete"},
            {"Id":"m1","Label":"a","Timestamps":[@1],"Values":[-2],"StatusCode":"Complete"}],"Messages":[]}"#,
        r#"{"metric":{"__name__":"a"},"values":[1.5,-2],"timestamps":[@0000,@1000]}
{"metric":{"__name__":"b"},"values":[7,8],"timestamps":[@0000,@1000]}"#,
    ] {
        for text in spellings(shape) {
            let table = table(&text);
            assert_eq!(
                (names(&table), rows(&table)),
                (vec!["a", "b"], ROWS.map(String::from).to_vec()),
                "{text}"
            );
        }
    }
}

#[test]
fn what_an_answer_lacks_or_has_besides_is_noted() {
    let table = table(
        r#"{"NextToken":"x","cpu":[[1767603600,1.25],[1767603660,2]],"ram":[[1767603600,1],[1767603660,2]]}"#,
    );
    assert_noted(&table, "the answer has \"NextToken\", so it may not hold all the rows");
    assert_noted(&table, "read the list \"cpu\", and passed over \"ram\"");
}

#[test]
fn series_that_cloudwatch_did_not_complete_are_named() {
    let result = |(label, code): &(&str, &str)| {
        let (times, values) = if *code == "Forbidden" { ("", "") } else { ("1767603600", "1") };
        format!(
            r#"{{"Id":"q","Label":"{label}","Timestamps":[{times}],"Values":[{values}],"StatusCode":"{code}",
                "Messages":[{{"Code":"Warning","Value":"a list that is longer than the values"}}]}}"#
        )
    };
    let answer = |results: &[(&str, &str)]| {
        let results: Vec<String> = results.iter().map(result).collect();
        format!(r#"{{"MetricDataResults":[{}],"Messages":[]}}"#, results.join(","))
    };
    let first = answer(&[("a", "Forbidden"), ("b", "PartialData"), ("c", "PartialData")]);
    let table = table(format!("{first}\n{}", answer(&[("b", "Complete"), ("d", "InternalError")])));
    assert_eq!(names(&table), ["b", "c", "d"]);
    assert_noted(&table, r#"of "a" is "Forbidden", "c" is "PartialData", "d" is "InternalError""#);
    assert!(error(answer(&[("a", "Forbidden")])).contains(r#""a" is "Forbidden""#));
}

#[test]
fn json_lines_may_have_comments_and_lists_of_their_own() {
    let text = "# exported\n{\"time\":1767603600,\"v\":1.5,\"log\":[{\"time\":1767603000}]}\n// later\n{\"time\":1767603660,\"v\":-2}";
    assert_eq!(rows(&table(text)), ROWS);
    assert_noted(&table(text), "passed over 2 comments, the first on line 1");
    assert_eq!(rows(&table(format!("```json\n{text}\n```\n"))), rows(&table(text)));
}

#[test]
fn faults_in_a_document_name_their_line() {
    let rows = "[\n{\"time\":1,\"v\":1},\n\n{\"time\":2,\"v\":\"1x2\"}\n]";
    assert!(error(rows).starts_with("line 4, column \"v\""));
    assert!(error(&rows[..rows.len() - 2]).starts_with("line 4: cannot read the JSON: EOF"));
    assert!(error(r#"{"time":{"0":1,"1":2},"v":{"1":5,"0":6}}"#).contains("where another has"));
    assert!(error(r#"{"status":"error","error":"too many samples"}"#).contains("too many samples"));
}
