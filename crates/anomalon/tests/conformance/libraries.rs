//! The libraries that the project is built on are in a default build, and each does work there.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::alone::sources;

const LIBRARIES: [&str; 7] =
    ["argmin", "bincode", "faer", "rand_distr", "rustfft", "serde", "statrs"];

fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

/// The folders of our crates that depend directly on `library`, by such `edges`, in a default build of `package`.
fn dependents(library: &str, package: &str, edges: &str) -> Vec<PathBuf> {
    let tree = Command::new(env!("CARGO"))
        .args(["tree", "--frozen", "--prefix", "depth", "--package", package, "--edges", edges])
        .current_dir(workspace())
        .output()
        .unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    // The folder of the latest package at each depth. Only ours have one, as in `1name v0.1.0 (/folder)`.
    let (mut parents, mut found) = (Vec::<Option<PathBuf>>::new(), Vec::new());
    for line in String::from_utf8(tree.stdout).unwrap().lines() {
        let (depth, entry) = line.split_at(line.find(char::is_alphabetic).unwrap());
        parents.truncate(depth.parse().unwrap());
        if entry.split(' ').next() == Some(library) {
            found.extend(parents.last().cloned().flatten());
        }
        let folder = entry.split_once(" (").and_then(|(_, rest)| rest.strip_suffix(')'));
        parents.push(folder.map(PathBuf::from).filter(|folder| folder.is_absolute()));
    }
    found
}

/// Whether the code below `folder` names an item of `library`. Comments and tests do not count, and the lints
/// refuse an import that nothing uses.
fn is_used(library: &str, folder: &Path) -> bool {
    sources(folder).iter().any(|(_, code)| code.contains(&format!("{library}::")))
}

fn in_the_command(library: &str) -> Vec<PathBuf> {
    dependents(library, "anomalon-cli", "normal")
}

#[test]
fn each_library_does_work_in_a_default_build_of_the_command() {
    for library in LIBRARIES {
        let crates = in_the_command(library);
        assert!(!crates.is_empty(), "{library} has left the default build");
        let is_used = crates.iter().any(|folder| is_used(library, &folder.join("src")));
        assert!(is_used, "{library} has no use in the source of {crates:?}");
    }
}

#[test]
fn criterion_runs_the_benchmarks() {
    let crates = dependents("criterion", "anomalon-benches", "dev");
    assert!(!crates.is_empty(), "criterion has left the benchmarks' build");
    assert!(is_used("criterion", &crates[0]), "criterion has no use in the benchmarks");
}

#[test]
fn a_library_that_only_tests_or_other_libraries_use_does_not_count() {
    assert!(in_the_command("proptest").is_empty());
    assert!(in_the_command("faer-traits").is_empty());
    let clustering = workspace().join("crates/fcm-ecdf");
    assert!(is_used("proptest", &clustering.join("tests")));
    assert!(!is_used("proptest", &clustering.join("src")));
}

#[test]
fn the_architecture_page_says_what_each_does() {
    let page = std::fs::read_to_string(workspace().join("docs/architecture.md")).unwrap();
    for library in LIBRARIES.iter().chain(&["criterion"]) {
        assert!(page.contains(&format!("\n| `{library}` | ")), "{library}");
    }
}
