//! What `anomalon watch` serves and stores reaches only those it is meant for.
#![cfg(unix)]

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::support::fake_server::{answer, serve};
use crate::support::place::Place;
use crate::support::programs::shell;
use crate::support::watching::{Process, eventually};
use crate::support::{command, hourly, noise, run};

const PAGES: [&str; 3] = ["/", "/api/events", "/api/feedback"];
const PROBES: [&str; 2] = ["/metrics", "/healthz"];

/// The status and the whole answer to a `request`, such as `GET /`, over loopback and with these `headers`.
fn ask(watch: &Process, request: &str, headers: &[&str]) -> (u16, String) {
    let port: u16 = watch.url().rsplit(':').next().unwrap().parse().unwrap();
    let (mut stream, mut text) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), String::new());
    let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
    stream.write_all(format!("{request} HTTP/1.0\r\n{headers}\r\n").as_bytes()).unwrap();
    stream.read_to_string(&mut text).unwrap();
    (text[9..12].parse().unwrap(), text)
}

fn statuses(watch: &Process, paths: &[&str], headers: &[&str]) -> Vec<u16> {
    paths.iter().map(|path| ask(watch, &format!("GET {path}"), headers).0).collect()
}

fn serving(args: &[&str]) -> Process {
    let watch = Process::watch(args);
    eventually("the start", || (ask(&watch, "GET /api/events", &[]).0 != 503).then_some(()));
    watch
}

fn token(place: &Place, name: &str) -> String {
    fs::write(place.path(name), format!("{name}-s3cret\n")).unwrap();
    place.path(name).display().to_string()
}

#[test]
fn on_loopback_no_route_answers_to_another_name() {
    let (watch, all) = (serving(&["--listen", "0"]), [&PAGES[..], &PROBES].concat());
    for host in ["localhost:9464", "LOCALHOST", "localhost.", "127.0.0.1:1", "[::1]:9464"] {
        assert_eq!(statuses(&watch, &all, &[&format!("Host: {host}")]), [200; 5], "{host}");
    }
    for headers in [
        &["Host: other.example"][..],
        &["Host: localhost.other.example:9464"],
        &["Host: 127.0.0.1.other.example"],
        &["Host: other.example", "X-Forwarded-Host: localhost"],
        &["Host: localhost", "Host: other.example"],
    ] {
        assert_eq!(statuses(&watch, &all, headers), [403; 5], "{headers:?}");
    }
    assert_eq!(ask(&watch, "GET http://other.example/metrics", &["Host: localhost"]).0, 403);
    assert_eq!(statuses(&watch, &all, &["Host: 192.0.2.1:9464"]), [403, 403, 403, 200, 200]);
}

#[test]
fn a_request_that_fits_no_route_is_refused_after_the_same_guards() {
    let watch = serving(&["--listen", "0"]);
    for (request, status) in [("GET /api/other", 404), ("PUT /api/feedback", 405)] {
        let (found, text) = ask(&watch, request, &["Host: localhost"]);
        assert!(found == status && text.contains("nosniff"), "{text}");
        assert_eq!(ask(&watch, request, &["Host: other.example"]).0, 403, "{request}");
    }
    for (bytes, status) in [(64 << 10, 400), ((64 << 10) + 1, 413)] {
        let mut stream = TcpStream::connect(watch.url().trim_start_matches("http://")).unwrap();
        let head =
            "POST /api/feedback HTTP/1.0\r\nHost: localhost\r\nContent-Type: application/json";
        write!(stream, "{head}\r\nContent-Length: {bytes}\r\n\r\n{}", " ".repeat(bytes)).unwrap();
        let mut line = [0; 12];
        stream.read_exact(&mut line).unwrap();
        assert!(line.ends_with(status.to_string().as_bytes()), "{bytes}");
    }
}

#[test]
fn a_port_that_is_served_to_others_is_scraped_under_any_name() {
    let watch = serving(&["--listen", "0.0.0.0:0"]);
    assert_eq!(statuses(&watch, &PROBES, &["Host: watcher.example:9464"]), [200; 2]);
}

#[test]
fn the_external_url_needs_a_token_and_its_name_is_answered() {
    let (place, options) =
        (Place::new(), ["--listen", "0", "--external-url", "https://Live.example/a"]);
    let refused = run(&[&["watch"], &options[..]].concat(), "");
    assert!(
        refused.status == 2 && refused.err.contains("--feedback-token-file"),
        "{}",
        refused.err
    );
    let text =
        "state = 's'\nexternal_url = 'https://live.example'\n[prometheus]\nurl = ''\n[queries]";
    fs::write(place.path("a.toml"), text).unwrap();
    let refused = run(&["check", place.path("a.toml").to_str().unwrap()], "");
    assert!(refused.status == 2 && refused.err.contains("feedback_token_file"), "{}", refused.err);

    let watch =
        serving(&[&options[..], &["--feedback-token-file", &token(&place, "write")]].concat());
    assert_eq!(statuses(&watch, &PAGES, &["Host: live.example"]), [200; 3]);
    assert_eq!(statuses(&watch, &PAGES, &["Host: other.example"]), [403; 3]);
    assert_eq!(ask(&watch, "DELETE /api/feedback/0", &["Host: live.example"]).0, 401);
}

#[test]
fn with_a_token_for_reading_only_the_state_of_health_is_public() {
    let place = Place::new();
    let (read, write) = (token(&place, "read"), token(&place, "write"));
    let source = serve(|_| (503, "a private detail".to_owned()));
    let text = format!(
        "state = 's'\nlisten = '0.0.0.0:0'\nread_token_file = 'read'\nfeedback_token_file = 'write'\n\
         [prometheus]\nurl = '{source}'\n[queries.a]\npromql = 'up'"
    );
    fs::write(place.path("a.toml"), text).unwrap();
    let options = ["--listen", "0", "--prometheus", &source, "--query", "up"];
    for watch in [
        serving(
            &[&options[..], &["--read-token-file", &read, "--feedback-token-file", &write]]
                .concat(),
        ),
        serving(&["--queries", place.path("a.toml").to_str().unwrap()]),
    ] {
        let private = [&PAGES[..], &["/metrics"]].concat();
        let health = eventually("trouble", || {
            Some(ask(&watch, "GET /healthz", &[])).filter(|it| it.0 == 503)
        });
        assert!(!health.1.contains("private"));
        for wrong in
            [&[][..], &["Authorization: Bearer read-s3cre"], &["Authorization: Basic Og=="]]
        {
            assert_eq!(statuses(&watch, &private, wrong), [401; 4]);
        }
        assert!(ask(&watch, "GET /", &[]).1.contains("www-authenticate: Basic"));
        // The last two are "me:read-s3cret" and "me:write-s3cret", as a browser sends them.
        let rights = [
            "Bearer read-s3cret",
            "bearer write-s3cret",
            "Basic bWU6cmVhZC1zM2NyZXQ=",
            "Basic bWU6d3JpdGUtczNjcmV0",
        ];
        for (right, undoing) in rights.into_iter().zip([401, 404, 401, 401]) {
            let header = format!("Authorization: {right}");
            assert_eq!(statuses(&watch, &private, &[&header]), [200; 4], "{right}");
            assert!(ask(&watch, "GET /healthz", &[&header]).1.contains("a private detail"));
            let (status, answer) = ask(&watch, "DELETE /api/feedback/0", &[&header]);
            assert!(status == undoing && !answer.contains("www-authenticate"), "{right}: {answer}");
        }
        let url = watch.url().replace("0.0.0.0", "127.0.0.1");
        let list = |more: &[&str]| run(&[&["feedback", "list", "--url", &url], more].concat(), "");
        assert!(
            list(&[]).err.contains("--token-file") && list(&["--token-file", &read]).status == 0
        );
    }
}

/// What others may use of `path` and all under it.
fn open_to_others(path: &Path) -> Vec<PathBuf> {
    let is_open = fs::metadata(path).unwrap().permissions().mode() & 0o077 != 0;
    let under = fs::read_dir(path).into_iter().flatten();
    let under = under.flat_map(|entry| open_to_others(&entry.unwrap().path()));
    is_open.then(|| path.to_owned()).into_iter().chain(under).collect()
}

#[test]
fn the_state_is_private_even_if_an_earlier_release_left_it_open() {
    let (place, none) = (Place::new(), Vec::<PathBuf>::new());
    let mut watch = Process::start(command().args(place.args(&["--listen", "0"])));
    watch.write(&hourly(800, |row| if row == 700 { 50.0 } else { 0.0 }));
    watch.wait_for_samples(800);
    assert_eq!(run(&["feedback", "maintenance", "now", "1h", "--url", &watch.url()], "").status, 0);
    assert_eq!(watch.signal("TERM"), Some(0));
    assert!(place.path("state/feedback.json").exists());
    assert_eq!(open_to_others(&place.path("state")), none);

    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/state-1/checkpoint");
    fs::copy(fixture, place.path("state/checkpoint")).unwrap();
    shell(&place.path("state"), "touch checkpoint.v0 checkpoint.new damaged-1; chmod -R go+rX .");
    assert_eq!(place.run(&[], "").status, 0);
    assert!(place.path("state/checkpoint.v1").exists());
    assert_eq!(open_to_others(&place.path("state")), none);

    // Other people may need the other files of a folder.
    shell(&place.path("state"), "touch notes.txt; chmod -R go+rX .");
    assert_eq!(place.run(&[], "").status, 0);
    assert_eq!(
        open_to_others(&place.path("state")),
        ["state", "state/notes.txt"].map(|it| place.path(it))
    );
}

#[test]
fn so_is_that_of_each_query_and_of_one_that_is_gone() {
    let place = Place::new();
    let url = serve(|request| answer(&request, &["a"], |_, time| Some(noise(time as usize))));
    let text = format!(
        "state = 'state'\nlisten = '0'\n[prometheus]\nurl = '{url}'\n[queries.a]\npromql = 'up'\nhistory = '1h'"
    );
    fs::write(place.path("a.toml"), text).unwrap();
    let old =
        "mkdir -p state/queries/gone; touch state/queries/gone/checkpoint; chmod -R go+rX state";
    shell(&place.path(""), old);
    let mut watch = serving(&["--queries", place.path("a.toml").to_str().unwrap()]);
    assert_eq!(watch.signal("TERM"), Some(0));
    assert!(place.path("state/queries/a/checkpoint").exists());
    assert_eq!(open_to_others(&place.path("state")), Vec::<PathBuf>::new());
}
