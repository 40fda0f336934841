//! A server on loopback that answers as a test tells it to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

pub(crate) struct Request {
    pub head: String,
    pub body: String,
}

impl Request {
    /// A number in a form.
    pub(crate) fn number(&self, name: &str) -> i64 {
        let pairs = self.body.split('&').filter_map(|pair| pair.split_once('='));
        pairs.filter(|pair| pair.0 == name).find_map(|pair| pair.1.parse().ok()).unwrap()
    }
}

/// Starts a server that gives each request the status and body of `answer`, and returns its address.
pub(crate) fn serve(mut answer: impl FnMut(Request) -> (u16, String) + Send + 'static) -> String {
    serve_with_headers(move |request| {
        let (status, body) = answer(request);
        (status, String::new(), body)
    })
}

/// The same, where `answer` also gives lines of headers, each with its line break.
pub(crate) fn serve_with_headers(
    mut answer: impl FnMut(Request) -> (u16, String, String) + Send + 'static,
) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut reader = BufReader::new(&stream);
            let lines = reader.by_ref().lines().map_while(Result::ok).take_while(|l| !l.is_empty());
            let head = lines.collect::<Vec<_>>().join("\n").to_lowercase();
            let length =
                head.lines().find_map(|l| l.strip_prefix("content-length: ")?.parse().ok());
            let mut body = String::new();
            let read = reader.take(length.unwrap_or(0)).read_to_string(&mut body);
            // A client that is killed leaves its request unfinished.
            let is_whole = head.starts_with("get ")
                || read.ok().map(|own| own as u64) == Some(length.unwrap_or(1));
            if !is_whole {
                continue;
            }
            let (status, headers, body) = answer(Request { head, body });
            let length = body.len();
            let _ = write!(
                stream,
                "HTTP/1.1 {status} X\r\n{headers}connection: close\r\ncontent-length: {length}\r\n\r\n{body}"
            );
        }
    });
    url
}

/// An answer of Prometheus with one series for each of `hosts`, whose value at each time is given by `value`.
pub(crate) fn answer(
    request: &Request,
    hosts: &[&str],
    value: impl Fn(&str, i64) -> Option<f64>,
) -> (u16, String) {
    let times =
        (request.number("start")..=request.number("end")).step_by(request.number("step") as usize);
    let series = |host: &&str| {
        let values: Vec<Value> =
            times.clone().filter_map(|t| Some(json!([t, value(host, t)?.to_string()]))).collect();
        json!({"metric": {"__name__": "load", "host": host}, "values": values})
    };
    (200, json!({"status": "success", "data": {"result": hosts.iter().map(series).collect::<Vec<_>>()}}).to_string())
}

/// The header of a server whose clock says `time`.
pub(crate) fn date(time: i64) -> String {
    let time = jiff::Timestamp::from_second(time).unwrap();
    format!("date: {}\r\n", time.strftime("%a, %d %b %Y %H:%M:%S GMT"))
}
