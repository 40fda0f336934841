//! Real servers, started on loopback.

use std::net::TcpListener;
use std::path::Path;
use std::process::Command;

use super::watching::{Process, eventually, get};

pub(crate) fn free_address() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string()
}

/// Starts Prometheus or Alertmanager in `folder`, and waits until it is ready.
pub(crate) fn start(folder: &Path, program: &str, address: &str, args: &[&str]) -> Process {
    let mut command = Command::new(program);
    let process = Process::start(
        command.current_dir(folder).arg(format!("--web.listen-address={address}")).args(args),
    );
    eventually(program, || get(&format!("http://{address}/-/ready")).filter(|own| own.0 == 200));
    process
}

/// Runs a shell `script` in `folder`, which must succeed.
pub(crate) fn shell(folder: &Path, script: &str) {
    let output = Command::new("sh").current_dir(folder).args(["-ec", script]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}
