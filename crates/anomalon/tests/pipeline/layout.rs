//! The source reads as the pipeline: each module imports only from those before it.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 17] = [
    "short",
    "time",
    "config",
    "error",
    "diagnosis",
    "sink",
    "forecast",
    "evidence",
    "fusion",
    "alerting",
    "events",
    "cluster",
    "engine",
    "snapshot",
    "fleet",
    "pipeline",
    "live",
];
/// The crates that `lib.rs` re-exports.
const CRATES: [&str; 7] =
    ["fcm_ecdf", "fuzzy_spc", "mpstream", "narx", "scapa", "seasonal", "simulate"];

fn files(path: &Path) -> Vec<PathBuf> {
    let Ok(folder) = fs::read_dir(path) else { return vec![path.to_owned()] };
    folder.flat_map(|entry| files(&entry.unwrap().path())).collect()
}

/// The code of each file but `lib.rs` and tests, without comments, under its top module's name.
fn code() -> Vec<(String, PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let paths =
        files(&root).into_iter().filter(|p| !p.ends_with("lib.rs") && !p.ends_with("tests.rs"));
    let read = |path: PathBuf| {
        let top = Path::new(path.strip_prefix(&root).unwrap().iter().next().unwrap());
        let text = fs::read_to_string(&path).unwrap();
        let lines = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        (top.file_stem().unwrap().to_str().unwrap().to_owned(), path.clone(), lines.collect())
    };
    paths.map(read).collect()
}

#[test]
fn imports_go_one_way() {
    for (module, path, code) in code() {
        let place = ORDER.iter().position(|&own| own == module).expect("a module with no place");
        for after in code.split("crate::").skip(1) {
            let names = after.strip_prefix('{').map_or(vec![after], |list| {
                list.split('}').next().unwrap().split(',').map(str::trim).collect()
            });
            for name in names.into_iter().filter(|name| !name.is_empty()) {
                let name = name.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
                let is_allowed = ORDER[..=place].contains(&name) || CRATES.contains(&name);
                assert!(is_allowed, "{} imports crate::{name}", path.display());
            }
        }
    }
}

#[test]
fn only_the_pipeline_chooses_by_method() {
    for (module, path, code) in code() {
        let names_one =
            code.contains("Method::") || (module == "engine" && code.contains("Coupled"));
        assert!(!names_one || ["config", "pipeline"].contains(&&*module), "{}", path.display());
    }
}
