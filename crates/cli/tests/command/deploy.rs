//! What the rules and the dashboard in `deploy/` show.
#![cfg(unix)]

use std::path::Path;

use serde_json::Value;

use crate::support::place::Place;
use crate::support::programs::{free_address, shell, start};

#[test]
#[ignore = "needs Debian's prometheus"]
fn each_summary_names_what_its_alert_is_about() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    shell(&fixtures, "promtool test rules rules-test.yml");
}

#[test]
#[ignore = "needs Debian's prometheus"]
fn the_panel_of_five_series_shows_five_while_the_strongest_change() {
    let (place, end) = (Place::new(), crate::support::watching::now() / 7200 * 7200 - 7200);
    let mut text = String::new();
    // Twelve hosts alert in turn, each more strongly than the last. The last has channels.
    for (metric, host) in
        ["alert", "value"].into_iter().flat_map(|it| (0..12).map(move |n| (it, n)))
    {
        let channel = if metric == "value" && host == 11 { ",channel=\"rx\"" } else { "" };
        for minute in 0..120 {
            let (value, time) = (host * i64::from(minute / 10 == host), end - 7200 + 60 * minute);
            text += &format!("anomalon_{metric}{{host=\"{host}\"{channel}}} {value} {time}\n");
        }
    }
    std::fs::write(place.path("history"), text + "# EOF\n").unwrap();
    let load = "touch empty.yml; promtool tsdb create-blocks-from openmetrics history data";
    shell(&place.path(""), load);
    let (address, options) =
        (free_address(), ["--config.file=empty.yml", "--storage.tsdb.path=data"]);
    let _prometheus = start(&place.path(""), "prometheus", &address, &options);

    let dashboard: Value =
        serde_json::from_str(include_str!("../../../../deploy/dashboard.json")).unwrap();
    let query = dashboard["panels"][4]["targets"][0]["expr"].as_str().unwrap();
    let form = [
        ("query", query.replace("$query", ".*")),
        ("start", (end - 7200).to_string()),
        ("end", end.to_string()),
        ("step", "60".to_owned()),
    ];
    let request = ureq::post(format!("http://{address}/api/v1/query_range"));
    let mut answer = request.config().proxy(None).build().send_form(form).unwrap();
    let answer: Value = serde_json::from_str(&answer.body_mut().read_to_string().unwrap()).unwrap();
    let series = answer["data"]["result"].as_array().unwrap().iter();
    let mut hosts: Vec<u8> =
        series.map(|it| it["metric"]["host"].as_str().unwrap().parse().unwrap()).collect();
    hosts.sort_unstable();
    assert_eq!(hosts, [7, 8, 9, 10, 11]);
}
