//! `cargo xtask datasets`, against a local copy and against a server on the loopback address.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

const SHA256_OF_HELLO: &str = "2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824";
const GOOD: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 5\r\n\r\nhello";
const CORRUPT: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 5\r\n\r\njello";
const CUT_OFF: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 5\r\n\r\nhel";
const CUT_OFF_QUIETLY: &str = "HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nhel";
const BUSY: &str = "HTTP/1.1 503 Busy\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
const GONE: &str = "HTTP/1.1 404 Not Found\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";

/// A folder whose manifest lists one file at `path`, on a server that gives `replies` in turn.
fn served(path: &str, replies: &'static [&str]) -> TempDir {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || {
        for (reply, connection) in replies.iter().zip(listener.incoming()) {
            let mut connection = connection.unwrap();
            BufReader::new(&connection).lines().find(|line| line.as_ref().unwrap().is_empty());
            connection.write_all(reply.as_bytes()).unwrap();
        }
    });
    let folder = tempfile::tempdir().unwrap();
    let manifest = format!(
        "version = 1\n[[dataset]]\nname = 'greeting'\nabout = 'One word'\ncredit = 'This test'\nterms = 'none'\n\
         files = [{{ path = '{path}', bytes = 5, sha256 = '{SHA256_OF_HELLO}', url = 'http://{address}/a' }}]"
    );
    std::fs::write(folder.path().join("manifest.toml"), manifest).unwrap();
    folder
}

/// Whether it succeeded, and what it said.
fn fetch(folder: &TempDir, more: &[&str]) -> (bool, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    // No proxy from the environment may take the request off this machine.
    command.env_clear().current_dir(folder);
    let output = command
        .args(["datasets", "--manifest", "manifest.toml", "--to", "out"])
        .args(more)
        .output()
        .unwrap();
    (output.status.success(), String::from_utf8(output.stderr).unwrap())
}

/// The contents of every file where the one file should be.
fn written(folder: &TempDir) -> Vec<String> {
    let files = std::fs::read_dir(folder.path().join("out/data")).into_iter().flatten();
    files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect()
}

fn put(path: &Path, text: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, text).unwrap();
}

#[test]
fn tries_again_after_bad_replies_and_then_leaves_the_file_alone() {
    let folder = served("data/a.txt", &[CUT_OFF, CORRUPT, BUSY, GOOD]);
    let (succeeded, said) = fetch(&folder, &[]);
    assert!(
        succeeded
            && said.matches("trying again").count() == 3
            && said.contains("credit: This test"),
        "{said}"
    );
    assert_eq!(written(&folder), ["hello"]);
    assert!(fetch(&folder, &[]).1.contains("0 files fetched, 1 already here"));
}

#[test]
fn gives_up_with_the_cause_and_leaves_no_file() {
    let cases: [(&[&str], &str, usize); 4] = [
        (&[CORRUPT; 4], "SHA-256", 3),
        (&[CUT_OFF; 4], "broke off", 3),
        (&[CUT_OFF_QUIETLY; 4], "cut off at 3 of 5", 3),
        (&[GONE], "404", 0),
    ];
    for (replies, cause, retries) in cases {
        let folder = served("data/a.txt", replies);
        let (succeeded, said) = fetch(&folder, &[]);
        assert!(!succeeded && said.lines().last().unwrap().contains(cause), "{said}");
        assert_eq!((said.matches("trying again").count(), written(&folder).len()), (retries, 0));
    }
}

#[test]
fn a_local_copy_is_verified_too_and_mends_a_damaged_file() {
    let folder = served("data/a.txt", &[]);
    assert!(fetch(&folder, &["--from", "copy"]).1.contains("cannot read copy"));
    put(&folder.path().join("copy/data/a.txt"), "jello");
    assert!(fetch(&folder, &["--from", "copy"]).1.contains("is not the published file"));
    assert_eq!(written(&folder), [""; 0]);

    put(&folder.path().join("copy/data/a.txt"), "hello");
    put(&folder.path().join("out/data/a.txt"), "hell");
    assert!(fetch(&folder, &["--from", "copy"]).0);
    assert_eq!(written(&folder), ["hello"]);
}

#[test]
fn a_bad_name_or_path_is_refused() {
    assert!(fetch(&served("../a.txt", &[]), &[]).1.contains("leads out of"));
    assert!(fetch(&served("a.txt", &[]), &["nab"]).1.contains("choose from greeting"));
}
