//! `anomalon watch` between a real Prometheus and a real Alertmanager, both started here on loopback.
#![cfg(unix)]

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use crate::support::fake_server::serve;
use crate::support::noise;
use crate::support::programs::{free_address, start};
use crate::support::watching::{Process, eventually, get, now};
use serde_json::Value;

const HISTORY: i64 = 12_000;
/// As the text format spells it, and as it is.
const LABEL: (&str, &str) = (r#"say \"hi\"\nC:\\"#, "say \"hi\"\nC:\\");

/// Puts a sample for each of the last seconds into Prometheus' storage.
fn load_history(folder: &Path) {
    let mut text = "# TYPE load gauge\n".to_owned();
    for time in now() - HISTORY..now() {
        let value = 50.0 + noise(time as usize);
        writeln!(text, "load{{job=\"app\",instance=\"one\",note=\"{}\"}} {value} {time}", LABEL.0)
            .unwrap();
    }
    std::fs::write(folder.join("history.txt"), text + "# EOF\n").unwrap();
    let args = ["tsdb", "create-blocks-from", "openmetrics", "history.txt", "data"];
    assert!(
        Command::new("promtool").current_dir(folder).args(args).output().unwrap().status.success()
    );
}

#[test]
#[ignore = "needs Debian's prometheus and prometheus-alertmanager"]
fn an_anomaly_fires_and_resolves_before_and_across_a_restart_of_prometheus() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let excess = Arc::new(AtomicBool::new(false));
    let (is_high, mut scrapes, mut size) = (excess.clone(), 0, 30.0);
    let app = serve(move |_| {
        scrapes += 1;
        // Each fault is worse than the last, and so unusual even beside it.
        let fault = if is_high.load(Ordering::Relaxed) {
            size *= 1.3;
            size
        } else {
            0.0
        };
        (200, format!("load{{note=\"{}\"}} {}\n", LABEL.0, 50.0 + noise(scrapes) + fault))
    });
    let scraping = format!(
        "global: {{scrape_interval: 1s}}\nscrape_configs:\n- job_name: app\n  static_configs: [{{targets: ['{}'], labels: {{instance: one}}}}]\n",
        app.trim_start_matches("http://")
    );
    std::fs::write(folder.join("prometheus.yml"), scraping).unwrap();
    std::fs::write(
        folder.join("alertmanager.yml"),
        "route: {receiver: nobody}\nreceivers: [{name: nobody}]\n",
    )
    .unwrap();
    load_history(folder);

    let (at_prometheus, at_alertmanager) = (free_address(), free_address());
    let start_prometheus = || {
        start(
            folder,
            "prometheus",
            &at_prometheus,
            &["--config.file=prometheus.yml", "--storage.tsdb.path=data"],
        )
    };
    let mut prometheus = start_prometheus();
    let options =
        ["--config.file=alertmanager.yml", "--storage.path=alerts", "--cluster.listen-address="];
    let _alertmanager = start(folder, "prometheus-alertmanager", &at_alertmanager, &options);
    let (from, to, state) = (
        format!("http://{at_prometheus}"),
        format!("http://{at_alertmanager}"),
        folder.join("state"),
    );
    let options = [
        "--prometheus",
        &from,
        "--query",
        "load",
        "--step",
        "1s",
        "--history",
        "4h",
        "--delay",
        "2s",
        "--alertmanager",
        &to,
        "--hold",
        "2s",
        "--listen",
        "0",
        "--state",
        state.to_str().unwrap(),
    ];
    let mut watch = Process::watch(&options);
    let page = |watch: &Process| get(&format!("{}/metrics", watch.url())).unwrap().1;
    let samples = |watch: &Process| {
        let page = page(watch);
        page.lines()
            .find_map(|line| line.strip_prefix("anomalon_samples_total ")?.parse::<f64>().ok())
            .unwrap_or(0.0)
    };
    eventually("the history", || (samples(&watch) > HISTORY as f64 + 15.0).then_some(()));

    let firing = || {
        let alerts: Vec<Value> =
            serde_json::from_str(&get(&format!("{to}/api/v2/alerts")).unwrap().1).unwrap();
        alerts.into_iter().find(|alert| alert["labels"]["alertname"] == "Anomaly")
    };
    let calm = || eventually("the alert to resolve", || firing().is_none().then_some(()));
    // Prometheus repeats the last sample until its first scrape, which may pass for a stuck sensor.
    calm();
    excess.store(true, Ordering::Relaxed);
    let alert = eventually("the alert", firing);
    assert!(alert["labels"]["note"] == LABEL.1 && alert["labels"]["metric"] == "load", "{alert}");

    let text = page(&watch);
    assert!(
        text.contains(&format!(
            "anomalon_expected{{instance=\"one\",job=\"app\",metric=\"load\",note=\"{}\"}}",
            LABEL.0
        )),
        "{text}"
    );
    let mut promtool = Process::start(Command::new("promtool").args(["check", "metrics"]));
    promtool.child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    assert_eq!(promtool.wait(), Some(0));
    excess.store(false, Ordering::Relaxed);
    calm();
    // A fault that is back within a dozen rows is the same one, and does not page again.
    let resolved = samples(&watch);
    eventually("a quiet spell", || (samples(&watch) > resolved + 20.0).then_some(()));

    // Prometheus goes down, the next fault begins, and it comes back.
    assert_eq!(prometheus.signal("TERM"), Some(0));
    eventually("the outage", || {
        get(&format!("{}/healthz", watch.url())).filter(|own| own.0 == 503)
    });
    excess.store(true, Ordering::Relaxed);
    let _prometheus = start_prometheus();
    eventually("the second alert", firing);
    assert!(watch.err().contains("Prometheus is back"));

    // The alert outlives a restart of our own, and the next process resolves it.
    assert_eq!(watch.signal("TERM"), Some(0));
    assert!(firing().is_some());
    let watch = Process::watch(&options);
    excess.store(false, Ordering::Relaxed);
    calm();
    assert!(samples(&watch) < 1000.0);
}

#[test]
#[ignore = "needs Debian's prometheus-alertmanager"]
fn an_outage_of_fifty_hosts_is_one_notification() {
    let (folder, notifications) =
        (tempfile::tempdir().unwrap(), Arc::new(Mutex::new(Vec::<Value>::new())));
    let log = notifications.clone();
    let webhook = serve(move |request| {
        log.lock().unwrap().push(serde_json::from_str(&request.body).unwrap());
        (200, String::new())
    });
    let manual = include_str!("../../../../docs/watch.md");
    let route = manual.split("```yaml\n").find(|own| own.starts_with("route:")).unwrap();
    let route = route.split("```").next().unwrap().replace("30s", "5s");
    let receivers =
        format!("receivers: [{{name: on-call, webhook_configs: [{{url: '{webhook}'}}]}}]\n");
    std::fs::write(folder.path().join("alertmanager.yml"), route + &receivers).unwrap();
    let (address, options) = (
        free_address(),
        ["--config.file=alertmanager.yml", "--storage.path=alerts", "--cluster.listen-address="],
    );
    let _alertmanager = start(folder.path(), "prometheus-alertmanager", &address, &options);

    let mut watch =
        Process::watch(&["--by", "host", "--alertmanager", &format!("http://{address}")]);
    let start = crate::support::start_for_live(300, 60);
    let mut input = "time,host,value\n".to_owned();
    for (minute, host) in (0..303).flat_map(|minute| (0..50).map(move |host| (minute, host))) {
        let value =
            (410.0 + 9.0 * noise(50 * minute + host)) * if minute < 300 { 1.0 } else { 0.1 };
        writeln!(input, "{},web-{host},{value}", start + 60 * minute).unwrap();
    }
    watch.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    let first = eventually("the notification", || notifications.lock().unwrap().first().cloned());
    assert_eq!(first["alerts"].as_array().unwrap().len(), 50, "{first}");
    assert_eq!(first["groupLabels"]["incident"], watch.events()[0]["id"]);
    assert_eq!(notifications.lock().unwrap().len(), 1);
}
