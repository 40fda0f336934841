//! The report, the catalogue, and what the command writes to a terminal.

use std::process::Output;

use crate::support::{command, events, noise, run};

/// A table with a long fall at row 1,000, of `size`.
fn fallen(size: f64) -> String {
    let line =
        |row| format!("{}\n", noise(row) - if (1000..1080).contains(&row) { size } else { 0.0 });
    format!("load\n{}", (0..1500).map(line).collect::<String>())
}

#[test]
fn a_kind_is_saved_named_and_known_again() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kinds.toml");
    let file = path.to_str().unwrap();
    let detect = |options: &[&str], size| {
        events(&[&["-", "--method", "narx-scapa"], options].concat(), &fallen(size))
    };
    assert!(
        run(&["detect", "-", "--catalog", file], "")
            .err
            .contains("make one with detect --save-catalog")
    );
    detect(&["--save-catalog", file], 12.0);
    let named = std::fs::read_to_string(&path)
        .unwrap()
        .replace("\nname = \"\"", "\nname = \"=fibre\\u001b cut\" # mine");
    std::fs::write(&path, &named).unwrap();

    let known = &detect(&["--catalog", file], 12.2)[0];
    assert!(
        known["summary"].as_str().unwrap().contains("; looks like =fibre\u{1b} cut ("),
        "{known}"
    );
    assert_eq!(
        (&known["cluster"], &known["cluster_name"]),
        (&1.into(), &"=fibre\u{1b} cut".into())
    );
    for (format, words) in
        [("table", "Cluster 1: =fibre\\u{1b} cut (1)"), ("csv", ",'=fibre\\u{1b} cut,")]
    {
        let args = ["detect", "-", "--method", "narx-scapa", "--catalog", file, "--format", format];
        assert!(run(&args, &fallen(12.0)).out.contains(words), "{format}");
    }

    assert_eq!(run(&["detect", "-", "--save-catalog", file], &fallen(12.0)).status, 2);
    let new = &detect(&["--catalog", file, "--save-catalog", file], -12.0)[0];
    assert!(new["summary"].as_str().unwrap().ends_with("; new kind") && new["cluster"] == 2);
    let saved = std::fs::read_to_string(&path).unwrap();
    assert!(saved.starts_with(&named) && saved.contains("number = 2"));
}

#[test]
fn no_output_takes_the_place_of_another_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.csv"), fallen(9.0)).unwrap();
    for (args, words) in [
        (&["--report", "./in.csv"][..], "would overwrite an input"),
        (&["--save-catalog", "in.csv"], "would overwrite an input"),
        (&["--report", "out", "--rows", "./out"], "a file of its own"),
        (&["--report", "nowhere/out.html"], "no such folder"),
    ] {
        let output =
            command().current_dir(&folder).args(["detect", "in.csv"]).args(args).output().unwrap();
        assert!(
            output.status.code() == Some(2)
                && String::from_utf8_lossy(&output.stderr).contains(words),
            "{args:?}"
        );
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
}

/// Runs `script` in a shell, in a `folder` that has `data/in.csv`. `$0` is the command.
#[cfg(unix)]
fn shell(folder: &tempfile::TempDir, script: &str) -> (i32, String) {
    std::fs::create_dir_all(folder.path().join("data")).unwrap();
    std::fs::write(folder.path().join("data/in.csv"), fallen(9.0)).unwrap();
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .current_dir(folder)
        .args(["-ec", script, env!("CARGO_BIN_EXE_anomalon")])
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
#[cfg(unix)]
fn only_an_earlier_output_of_the_same_kind_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let twice = r#"touch rows.csv; for run in 1 2; do "$0" detect data/in.csv --rows rows.csv --report out.html; done
        cp data/in.csv other.csv; printf 'date,name\n2026-12-25,Yule\n' >days.csv; ln -s other.csv link.csv
        sed '1s/$/,label/' rows.csv >labelled.csv; echo '<!doctype html>' >index.html"#;
    assert_eq!(shell(&folder, twice).0, 0);
    for (option, names) in [
        ("--rows", &["other.csv", "link.csv", "days.csv", "labelled.csv", "out.html"][..]),
        ("--report", &["other.csv", "index.html", "rows.csv"]),
        ("--save-catalog", &["other.csv", "rows.csv"]),
    ] {
        for name in names {
            let before = std::fs::read(folder.path().join(name)).unwrap();
            let (status, said) =
                shell(&folder, &format!("\"$0\" detect {option} {name} data/in.csv"));
            assert!(status == 2 && said.contains("would overwrite"), "{option} {name}: {said}");
            assert!(std::fs::read(folder.path().join(name)).unwrap() == before);
        }
    }
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_leaves_the_last_output() {
    for option in ["--rows", "--report"] {
        let folder = tempfile::tempdir().unwrap();
        let detect = format!("\"$0\" detect data/in.csv {option} out");
        let (status, said) =
            shell(&folder, &format!("{detect}; cp out data/copy; ulimit -f 20; {detect}"));
        assert!(status == 2 && said.contains("cannot write out"), "{said}");
        assert_eq!(shell(&folder, "cmp out data/copy; ls -A"), (0, "data\nout\n".to_owned()));
    }
}

#[test]
#[cfg(unix)]
fn links_pipes_and_devices_are_written_through() {
    let script = r#"rows() { "$0" detect data/in.csv --rows "$1" 2>/dev/null; }
        rows plain.csv >events; cat plain.csv events >both
        ln -s data/real.csv link.csv; rows link.csv; chmod 640 data/real.csv; rows link.csv
        test -L link.csv; cmp plain.csv data/real.csv; ls -l data/real.csv | grep '^-rw-r-----'
        mkfifo pipe; cat pipe >piped & rows pipe; wait; test -p pipe; cmp plain.csv piped
        rows /dev/stdout | cmp both -; rows /dev/stdout >sent; cmp both sent
        rows /dev/fd/3 3>third; cmp plain.csv third"#;
    let (status, said) = shell(&tempfile::tempdir().unwrap(), script);
    assert_eq!(status, 0, "{said}");
}

#[test]
#[cfg(unix)]
fn outputs_among_the_inputs_are_not_read() {
    let script = r#""$0" detect data --format jsonl >first; test -s first
        "$0" detect data --format csv >data/events.csv
        again() {
            "$0" detect "$@" --format jsonl --rows data/rows.csv --report data/out.html | cmp first -
        }
        again data; again data; again 'data/*'; again data/*"#;
    let (status, said) = shell(&tempfile::tempdir().unwrap(), script);
    assert_eq!(status, 0, "{said}");
}

#[test]
fn hostile_column_names_stay_text_in_every_output() {
    let folder = tempfile::tempdir().unwrap();
    let [rows, report] =
        ["rows.csv", "out.html"].map(|name| folder.path().join(name).display().to_string());
    let body: String =
        fallen(9.0).lines().skip(1).map(|value| format!("{value},{value},{value}\n")).collect();
    let text =
        format!("=cmd(),</script><img src=x onerror=alert(1)>,\u{1b}[2J\u{9b}2J\u{202e}\n{body}");
    for format in ["table", "csv", "jsonl"] {
        let run =
            run(&["detect", "-", "--format", format, "--rows", &rows, "--report", &report], &text);
        assert!(
            run.out.contains("cmd()") && (format != "csv" || !run.out.contains(",=")),
            "{}",
            run.out
        );
        let [rows, report] = [&rows, &report].map(|path| std::fs::read_to_string(path).unwrap());
        assert!(!report.contains("<img") && !rows.contains(",="));
        for output in [run.out, run.err, rows, report] {
            assert!(
                output.contains("[2J") && !output.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
                "{format}"
            );
        }
    }
}

#[test]
fn colour_is_for_terminals_and_never_with_no_color() {
    let coloured = |variables: &[&str]| {
        let mut command = command();
        command
            .env_remove("NO_COLOR")
            .env_remove("CLICOLOR_FORCE")
            .envs(variables.iter().map(|name| (name, "1")));
        let Output { stderr, .. } = command.args(["detect", "nowhere.csv"]).output().unwrap();
        stderr.contains(&0x1b)
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(coloured),
        [false, true, false]
    );
}

#[test]
fn shells_complete_the_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(run(&["completions", shell], "").out.contains("save-catalog"), "{shell}");
    }
}
