//! The source reads as the pipeline: each module imports only from those before it.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 15] = [
    "time",
    "config",
    "error",
    "diagnosis",
    "sink",
    "forecast",
    "evidence",
    "decision",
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

pub(crate) fn files(path: &Path) -> Vec<PathBuf> {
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
        let may_choose = ["config", "pipeline"].contains(&&*module);
        assert!(may_choose || !code.contains("Method::"), "{}", path.display());
    }
}

fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn the_engine_names_no_stage_of_any_method() {
    let all = code();
    let mut stages = CRATES.to_vec();
    for role in ["ForecastModel", "ScoreModel", "SegmentModel", "EvidenceSource"] {
        let (implements, before) = (format!(" {role} for "), stages.len());
        let types = all.iter().flat_map(|(.., code)| code.split(&implements).skip(1));
        stages.extend(types.filter_map(|rest| words(rest).next()).collect::<Vec<_>>());
        assert!(stages.len() > before, "nothing is a {role}");
    }
    for (_, path, code) in all.iter().filter(|(module, ..)| module == "engine") {
        let named = code.split("crate::").skip(1).filter_map(|rest| rest.split([';', '(']).next());
        let stage = named.flat_map(words).find(|word| stages.contains(word));
        assert_eq!(stage, None, "{}", path.display());
    }
}
