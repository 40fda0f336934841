//! The command agrees with the programs around it about zones, proxies, certificates and labels.

use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::Value;

use crate::support::fake_server::{answer, serve};
use crate::support::place::Place;
use crate::support::programs::{free_address, shell};
use crate::support::watching::{Process, eventually, hourly_query};
use crate::support::{command, hourly, lines, noise, run};

#[test]
fn a_zone_that_the_system_lacks_is_known_in_options_and_in_cells() {
    let place = Place::new();
    // A system with one zone, UTC: a header, one kind of local time, and its abbreviation.
    let zone = [&b"TZif"[..], &[0; 32], &[0, 0, 0, 1, 0, 0, 0, 4], &[0; 6], b"UTC\0"].concat();
    std::fs::create_dir(place.path("zones")).unwrap();
    std::fs::write(place.path("zones/UTC"), zone).unwrap();
    let table = hourly(800, |row| if row == 700 { 50.0 } else { 0.0 });
    std::fs::write(place.path("utc.csv"), &table).unwrap();
    std::fs::write(place.path("local.csv"), table.replace("Z,", " US/Eastern,")).unwrap();
    let output = |args: &[&str]| {
        let mut command = command();
        command.current_dir(place.path("")).env("TZDIR", place.path("zones"));
        let output = command.args(args).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    let events = lines(&output(&["detect", "local.csv", "--format", "jsonl"]));
    assert!(events.iter().any(|event| event["start"] == "2026-02-03T09:00:00Z"), "{events:?}");
    let words = output(&["explain", "utc.csv", "--tz", "US/Eastern", "--at", "2026-02-02 23:00"]);
    assert!(words.contains("It paged at row 700"), "{words}");
}

#[test]
fn servers_on_loopback_are_not_asked_through_a_proxy() {
    let counting = |status| {
        let requests = Arc::new(AtomicUsize::new(0));
        let count = requests.clone();
        let url = serve(move |_| {
            count.fetch_add(1, Ordering::Relaxed);
            (status, String::new())
        });
        (url, requests)
    };
    let ((proxy, _), (alertmanager, posts)) = (counting(502), counting(200));
    let url = serve(|request| answer(&request, &["a"], |_, time| Some(noise(time as usize))));
    let mut command = command();
    command.arg("watch").args(hourly_query(&url.replace("127.0.0.1", "localhost"), "load", 50));
    command.args(["--alertmanager", &alertmanager]).env_remove("NO_PROXY").env_remove("no_proxy");
    let names = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "http_proxy"];
    let watch = Process::start(command.envs(names.map(|name| (name, &proxy))));
    watch.wait_for_samples(50);
    eventually("a post", || (posts.load(Ordering::Relaxed) > 0).then_some(()));
    assert!(!watch.err().contains("warning"), "{}", watch.err());
}

#[test]
fn peers_may_share_a_label_with_a_dot() {
    let url = serve(|request| {
        let value = |host: &str, time| Some(noise(time as usize + usize::from(host == "a")));
        let mut body: Value =
            serde_json::from_str(&answer(&request, &["a", "b"], value).1).unwrap();
        body["data"]["result"][0]["metric"]["service.name"] = "shop".into();
        (200, body.to_string())
    });
    let args = hourly_query(&url, "load", 50);
    let watch = Process::start(command().args(["watch", "--peers=service.name"]).args(args));
    watch.wait_for_samples(100);
    watch.wait_for_words("load{host=\"b\"} has no label service.name", 1);
    assert_eq!(watch.err().matches("has no label").count(), 1, "{}", watch.err());
}

#[test]
#[ignore = "needs Debian's prometheus and openssl"]
fn a_self_signed_certificate_is_accepted_if_it_is_trusted_and_has_the_name() {
    let place = Place::new();
    let folder = place.path("");
    shell(
        &folder,
        "new() { n=$1; shift; openssl req -x509 -newkey rsa:2048 -nodes -keyout $n.key -out $n.pem \"$@\"; }
        new alternative -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1
        new common -subj /O=shop/CN=localhost
        new other -subj /O=shop/CN=localhost
        openssl x509 -in alternative.pem -signkey alternative.key -days -1 -out expired.pem
        cp alternative.key expired.key
        touch prometheus.yml",
    );
    let check = |url: &str, access: &str| {
        let text = format!("state = 's'\n[queries.a]\npromql = '1'\n[prometheus]\nurl = '{url}'\n");
        std::fs::write(place.path("a.toml"), text + access).unwrap();
        let checked = run(&["check", place.path("a.toml").to_str().unwrap()], "");
        checked.out + &checked.err
    };
    for (served, cases) in [
        (
            "alternative",
            &[
                ("127.0.0.1", "alternative", "1 series"),
                ("localhost", "alternative", "not valid for name"),
                ("127.0.0.1", "other", "not trusted"),
            ][..],
        ),
        (
            "common",
            &[
                ("localhost", "common", "1 series"),
                ("127.0.0.1", "common", "not valid for name"),
                ("localhost", "other", "not trusted"),
            ],
        ),
        ("expired", &[("127.0.0.1", "expired", "invalid peer certificate")]),
    ] {
        let web = format!("tls_server_config: {{cert_file: {served}.pem, key_file: {served}.key}}");
        std::fs::write(place.path("web.yml"), web).unwrap();
        let (address, mut command) = (free_address(), Command::new("prometheus"));
        command.current_dir(&folder).arg(format!("--web.listen-address={address}"));
        command.args(["--config.file=prometheus.yml", "--web.config.file=web.yml"]);
        let server = Process::start(command.arg(format!("--storage.tsdb.path=data-{served}")));
        server.wait_for_words("Server is ready", 1);
        for (host, trusted, words) in cases {
            let url = format!("https://{}", address.replace("127.0.0.1", host));
            let said = check(&url, &format!("ca_file = '{trusted}.pem'"));
            assert!(said.contains(words), "{served} as {host}, trusting {trusted}: {said}");
        }
        let mismatched = "client_certificate = 'common.pem'\nclient_key = 'other.key'";
        assert!(
            check(&format!("https://{address}"), mismatched).contains("not that certificate's")
        );
    }
}
