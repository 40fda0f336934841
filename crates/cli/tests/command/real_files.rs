//! Every public file is read with no options. Fetch them with `cargo xtask datasets`, and run with
//! `-- --ignored`.

use std::path::{Path, PathBuf};

use crate::support::run;
use anomalon_support::Rounded;

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
#[ignore = "needs the public datasets"]
fn every_public_file_runs_and_loses_no_row() {
    let public = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets/public");
    let folders = ["nab/data", "skab", "kpi", "discords", "tsb-ad-tuning"];
    let all: Vec<PathBuf> = folders.iter().flat_map(|folder| files(&public.join(folder))).collect();
    assert_eq!(all.len(), 150);
    for path in all {
        let text = std::fs::read_to_string(&path).unwrap();
        let rows =
            text.trim_end().lines().count() - usize::from(text.starts_with(char::is_alphabetic));
        let run = run(&["detect", path.to_str().unwrap()], "");
        let (last, count) =
            (run.out.lines().last().unwrap_or_default(), Rounded::new(rows as f64, 17));
        let counts_all = last.ends_with(&format!(" in {count} rows."))
            || last.contains(&format!(" in {count} rows, of which "));
        assert!(counts_all, "{}: {last}\n{}", path.display(), run.err);
    }
}
