//! `anomalon watch` against real servers, all started here on loopback: Prometheus behind TLS, two
//! Alertmanagers, and VictoriaMetrics. What `deploy/` holds is tried on them too.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::fake_server::serve;
use crate::support::programs::{free_address, shell, start};
use crate::support::watching::{Process, eventually, get, now};
use crate::support::{command, noise, run};
use serde_json::Value;

const HISTORY: i64 = 1500;
const DEPLOY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../deploy");

/// An authority, and from it a certificate for the server and one for the client.
const CERTIFICATES: &str = "
new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'
$new -subj /CN=authority -keyout ca.key -out ca.pem
for name in server client; do
  $new -subj /CN=$name -keyout $name.key -out $name.pem -CA ca.pem -CAkey ca.key \
    -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1
done";
/// The hash is that of "p@ss/word".
const WEB: &str = "
tls_server_config: {cert_file: server.pem, key_file: server.key, client_ca_file: ca.pem, client_auth_type: RequireAndVerifyClientCert}
basic_auth_users: {me: '$2b$04$fXlGk0OXvm2eS5cd38WGi.N2Eg5GGzoGPoz9Pt7rDk43am/9oScJu'}";

fn value(time: i64) -> f64 {
    50.0 + noise(time as usize)
}

fn put(folder: &Path, name: &str, text: &str) -> String {
    std::fs::write(folder.join(name), text).unwrap();
    folder.join(name).display().to_string()
}

/// The names of the queries that have an `Anomaly` firing at the Alertmanager at `address`.
fn firing(address: &str) -> Vec<String> {
    let alerts: Vec<Value> =
        serde_json::from_str(&get(&format!("http://{address}/api/v2/alerts")).unwrap().1).unwrap();
    let labels =
        alerts.iter().map(|own| &own["labels"]).filter(|own| own["alertname"] == "Anomaly");
    let mut names: Vec<String> =
        labels.map(|own| own["query"].as_str().unwrap().to_owned()).collect();
    names.sort();
    names.dedup();
    names
}

#[test]
#[ignore = "needs Debian's prometheus, prometheus-alertmanager and openssl"]
fn two_queries_behind_tls_alert_two_alertmanagers_through_a_reload_and_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let is_high = Arc::new(AtomicBool::new(false));
    let flag = is_high.clone();
    let app = serve(move |_| {
        (
            200,
            format!(
                "load {}\n",
                value(now()) + if flag.load(Ordering::Relaxed) { 500.0 } else { 0.0 }
            ),
        )
    });
    let target = format!(
        "{{targets: ['{}'], labels: {{instance: one}}}}",
        app.trim_start_matches("http://")
    );
    put(
        folder,
        "prometheus.yml",
        &format!(
            "global: {{scrape_interval: 1s}}\nscrape_configs: [{{job_name: app, static_configs: [{target}]}}]"
        ),
    );
    let line = |time: i64| format!("load{{job=\"app\",instance=\"one\"}} {} {time}\n", value(time));
    put(
        folder,
        "history.txt",
        &((now() - HISTORY..now()).map(line).collect::<String>() + "# EOF\n"),
    );
    put(folder, "web.yml", WEB);
    put(folder, "login", "me:p@ss/word\n");
    put(folder, "alertmanager.yml", "route: {receiver: nobody}\nreceivers: [{name: nobody}]");
    shell(
        folder,
        &format!("{CERTIFICATES}\npromtool tsdb create-blocks-from openmetrics history.txt data"),
    );

    let [address, first, second] = [(); 3].map(|()| free_address());
    let options =
        ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.config.file=web.yml"];
    let mut prometheus = Command::new("prometheus");
    let _prometheus = Process::start(
        prometheus.current_dir(folder).arg(format!("--web.listen-address={address}")).args(options),
    );
    let _alertmanagers = [&first, &second].map(|own| {
        let storage = format!("--storage.path=alerts-{own}");
        start(
            folder,
            "prometheus-alertmanager",
            own,
            &["--config.file=alertmanager.yml", &storage, "--cluster.listen-address="],
        )
    });
    let query = |name: &str, promql: &str| {
        format!(
            "[queries.{name}]\npromql = '{promql}'\nstep = '1s'\nhistory = '30m'\ndelay = '2s'\nhold = '1s'\n"
        )
    };
    let text = format!(
        "state = 'state'\nlisten = '0'\n[[alertmanager]]\nurl = 'http://{first}'\n[[alertmanager]]\nurl = 'http://{second}'\n\
         [prometheus]\nurl = 'https://{address}'\nca_file = 'ca.pem'\nclient_certificate = 'client.pem'\nclient_key = 'client.key'\n\
         basic_auth_file = 'login'\n{}{}",
        query("plain", "load"),
        query("summed", "sum(load) * 2")
    );
    let file = put(folder, "anomalon.toml", &text);
    eventually("Prometheus", || (run(&["check", &file], "").status == 0).then_some(()));

    let without = |key: &str| {
        put(
            folder,
            "less.toml",
            &text.lines().filter(|own| !own.starts_with(key)).collect::<Vec<_>>().join("\n"),
        )
    };
    for (key, words) in [
        ("basic_auth_file", "401"),
        ("client_", "ertificate"),
        ("ca_file", "authority that is not trusted"),
    ] {
        let checked = run(&["check", &without(key)], "");
        assert!(checked.status == 1 && checked.out.contains(words), "{}", checked.out);
    }
    // With the authority among the system's, no file is needed.
    assert!(
        command()
            .args(["check", &without("ca_file")])
            .env("SSL_CERT_FILE", folder.join("ca.pem"))
            .output()
            .unwrap()
            .status
            .success()
    );

    let mut watch = Process::watch(&["--queries", &file]);
    let both = |names: &[&str]| {
        eventually("the alerts", || {
            [&first, &second].iter().all(|own| firing(own) == names).then_some(())
        })
    };
    eventually("the history", || {
        watch
            .metric("anomalon_samples_total{query=\"summed\"}")
            .filter(|&own| own > HISTORY as f64 + 12.0)
    });
    both(&[]);
    is_high.store(true, Ordering::Relaxed);
    both(&["plain", "summed"]);
    put(folder, "anomalon.toml", &text.replace("hold = '1s'", "hold = '2s'"));
    watch.send("HUP");
    watch.wait_for_words("going on from the checkpoint", 2);
    assert_eq!(watch.signal("TERM"), Some(0));
    both(&["plain", "summed"]);

    let again = Process::watch(&["--queries", &file]);
    is_high.store(false, Ordering::Relaxed);
    both(&[]);
    assert!(
        again.metric("anomalon_samples_total{query=\"plain\"}") < Some(500.0)
            && again.health().0 == 200
    );
    assert!(!(watch.err() + &again.err()).contains("p@ss"));
    shell(folder, "! grep -r -e 'p@ss' -e bWU6cEBzcy93b3Jk state");
}

#[test]
#[ignore = "needs Debian's victoria-metrics"]
fn victoria_metrics_limits_and_held_back_samples_raise_nothing() {
    let (folder, address) = (tempfile::tempdir().unwrap(), free_address());
    let mut server = Command::new("victoria-metrics");
    let _server = Process::start(server.current_dir(&folder).args([
        "-httpListenAddr",
        &address,
        "-search.maxPointsPerTimeseries=200",
    ]));
    let (url, start) = (format!("http://{address}"), now());
    eventually("VictoriaMetrics", || get(&format!("{url}/health")).filter(|own| own.0 == 200));
    let line = |time: i64| {
        format!("load {} {time}000\n", value(time) + if time == start - 400 { 40.0 } else { 0.0 })
    };
    let samples: String = (start - 2 * HISTORY..start + 300).map(line).collect();
    ureq::post(format!("{url}/api/v1/import/prometheus"))
        .config()
        .proxy(None)
        .build()
        .send(samples)
        .unwrap();
    eventually("the samples", || {
        get(&format!("{url}/internal/force_flush"));
        get(&format!("{url}/api/v1/export?match[]=load")).filter(|own| own.1.contains("values"))
    });

    let watch = Process::watch(&[
        "--prometheus",
        &url,
        "--query",
        "load",
        "--step",
        "1s",
        "--history",
        "1500s",
        "--delay",
        "0s",
        "--listen",
        "0",
    ]);
    eventually("a few live steps", || {
        watch.metric("anomalon_samples_total").filter(|&own| own > HISTORY as f64 - 25.0)
    });
    let (latest, taken) = (
        watch.metric("anomalon_value{metric=\"load\"}").unwrap(),
        watch.metric("anomalon_samples_total").unwrap(),
    );
    assert!((now() - 45..now() - 30).any(|time| (value(time) - latest).abs() < 1e-6));
    assert!(taken < (HISTORY + now() - start - 28) as f64);
    assert!(
        watch.events().iter().all(|event| event["kind"] == "point") && !watch.events().is_empty(),
        "{:?}",
        watch.events()
    );
    assert!(!watch.err().contains("warning"), "{}", watch.err());
}

#[test]
#[ignore = "needs Debian's prometheus"]
fn the_rules_are_valid_and_they_and_the_dashboard_ask_for_metrics_that_there_are() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    shell(Path::new(DEPLOY), "promtool check rules rules.yml");
    let source = serve(|request| {
        crate::support::fake_server::answer(&request, &["a"], |_, time| Some(value(time)))
    });
    let text = format!(
        "state = 'state'\nlisten = '0'\n[prometheus]\nurl = '{source}'\n[queries.load]\npromql = 'load'\nhistory = '4d'"
    );
    let watch = Process::watch(&["--queries", &put(folder, "anomalon.toml", &text)]);
    let job = format!(
        "{{job_name: anomalon, honor_labels: true, static_configs: [{{targets: ['{}']}}]}}",
        watch.url().trim_start_matches("http://")
    );
    put(
        folder,
        "prometheus.yml",
        &format!("global: {{scrape_interval: 1s}}\nscrape_configs: [{job}]"),
    );
    let address = free_address();
    let _prometheus = start(
        folder,
        "prometheus",
        &address,
        &["--config.file=prometheus.yml", "--storage.tsdb.path=data"],
    );

    let read = |name: &str| std::fs::read_to_string(Path::new(DEPLOY).join(name)).unwrap();
    let (dashboard, rules): (Value, _) =
        (serde_json::from_str(&read("dashboard.json")).unwrap(), read("rules.yml"));
    let targets = dashboard["panels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|own| own["targets"].as_array().unwrap());
    let of_panels = targets.map(|own| own["expr"].as_str().unwrap().replace("$query", "load"));
    // Without its comparison, a rule gives a value whether or not it fires.
    let of_rules = rules.lines().filter_map(|own| {
        Some(own.trim().strip_prefix("expr: ")?.rsplitn(3, ' ').last()?.to_owned())
    });
    let queries: Vec<String> = of_panels.chain(of_rules).collect();
    assert!(queries.len() > 15);
    for query in queries {
        eventually(&query, || {
            let request =
                ureq::post(format!("http://{address}/api/v1/query")).config().proxy(None).build();
            let answer = request
                .send_form([("query", &query)])
                .unwrap()
                .body_mut()
                .read_to_string()
                .unwrap();
            answer.contains("\"value\"").then_some(())
        });
    }
    put(folder, "page.txt", &get(&(watch.url() + "/metrics")).unwrap().1);
    shell(folder, "promtool check metrics < page.txt");
}
