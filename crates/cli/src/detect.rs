//! `anomalon detect`.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::ExitCode;

use anomalon::{Detection, Error, Input, Pipeline, Row};
use anyhow::{Context, Result, bail};

use crate::args::{DetectArgs, Format};
use crate::terminal::say;
use crate::{allow_closed_pipe, files, settings, table};

/// With more series than this, how each was trained is too much to say.
const MOST_SERIES_NOTED: usize = 5;

/// A series, the file it came from, and what was found in it.
pub(crate) struct Outcome {
    file: usize,
    pub input: Input,
    pub detection: Detection,
}

pub(crate) fn run(args: &DetectArgs) -> Result<ExitCode> {
    let config = settings::resolve(&args.method)?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    if args.show_config {
        allow_closed_pipe(out.write_all(config.to_toml().as_bytes()).and_then(|()| out.flush()))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut pipeline = Pipeline::new(&config)?;
    match &args.rows {
        Some(rows)
            if args
                .files
                .iter()
                .chain(&args.method.config)
                .any(|file| files::is_same_file(file, rows)) =>
        {
            bail!("--rows {} would overwrite an input file; choose another name", rows.display());
        }
        Some(_) => {}
        None => pipeline = pipeline.without_rows(),
    }

    let outcomes = detect(args, &mut pipeline)?;
    let kinds = outcomes.first().map_or(0, |outcome| outcome.detection.kinds.len());
    if let Some(count) = config.clusters.count.filter(|&count| kinds > 0 && kinds < count) {
        say(
            "note",
            format_args!("the anomalies fall into only {kinds} of the {count} clusters asked for"),
        );
    }
    if let Some(path) = &args.rows {
        write_rows(path, &outcomes).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let events = || {
        outcomes
            .iter()
            .flat_map(|o| o.detection.events.iter().map(|event| (event, o.input.header().clock)))
    };
    allow_closed_pipe(match args.format {
        Format::Table => table::write(out, &outcomes),
        Format::Jsonl => anomalon_io::write_events_jsonl(out, events()),
        Format::Csv => anomalon_io::write_events_csv(out, events()),
    })?;
    Ok(ExitCode::from(u8::from(args.fail_on_anomaly && events().next().is_some())))
}

fn detect(args: &DetectArgs, pipeline: &mut Pipeline) -> Result<Vec<Outcome>> {
    let (mut inputs, mut sources) = (Vec::new(), Vec::new());
    for (file, path) in args.files.iter().enumerate() {
        let (table, label) =
            (files::read(path, &args.columns, args.by.as_ref())?, files::label(path));
        let prefix = if args.files.len() > 1 { format!("{label}: ") } else { String::new() };
        table.notes.iter().for_each(|note| say("note", format_args!("{prefix}{note}")));
        for mut input in table.series {
            if args.files.len() > 1 {
                input.rename(if table.is_long {
                    format!("{prefix}{}", input.header().name)
                } else {
                    label.clone()
                });
            }
            inputs.push(input);
            sources.push(file);
        }
    }

    let results = pipeline.detect_all(&inputs)?;
    let mut has_result = vec![false; args.files.len()];
    sources.iter().zip(&results).for_each(|(&file, result)| has_result[file] |= result.is_ok());
    let count = inputs.len();
    let mut outcomes = Vec::with_capacity(count);
    for ((file, input), result) in sources.into_iter().zip(inputs).zip(results) {
        let prefix = if count > 1 { format!("{}: ", input.header().name) } else { String::new() };
        let detection = match result {
            Ok(detection) => detection,
            // One short series in a long table should not cost the user all the others.
            Err(error) if has_result[file] && is_too_short(&error) => {
                say("warning", format_args!("{prefix}not searched: {error}"));
                unjudged(&input)
            }
            Err(error) => {
                return Err(anyhow::Error::new(error).context(files::label(&args.files[file])));
            }
        };
        let is_routine = |note: &&anomalon::Note| {
            matches!(note, anomalon::Note::Trained { .. } | anomalon::Note::Periods { .. })
        };
        let notes =
            detection.notes.iter().filter(|note| count <= MOST_SERIES_NOTED || !is_routine(note));
        notes.for_each(|note| say("note", format_args!("{prefix}{note}")));
        outcomes.push(Outcome { file, input, detection });
    }
    Ok(outcomes)
}

fn is_too_short(error: &Error) -> bool {
    matches!(
        error,
        Error::TooFewRows { .. }
            | Error::TrainingTooShort { .. }
            | Error::NothingAfterTraining { .. }
    )
}

fn unjudged(input: &Input) -> Detection {
    let mut detection = Detection::default();
    detection.rows =
        input.rows().map(|(at, values)| Row::unjudged(at, values.iter().copied())).collect();
    detection
}

fn write_rows(path: &Path, outcomes: &[Outcome]) -> std::io::Result<()> {
    let headers: Vec<_> = outcomes.iter().map(|outcome| outcome.input.header()).collect();
    let mut rows: Vec<(&Outcome, &Row)> = outcomes
        .iter()
        .flat_map(|outcome| outcome.detection.rows.iter().map(move |row| (outcome, row)))
        .collect();
    rows.sort_by_key(|(outcome, row)| (outcome.file, row.at.row));
    let rows = rows.into_iter().map(|(outcome, row)| (outcome.input.header(), row));
    anomalon_io::write_rows_csv(BufWriter::new(File::create(path)?), &headers, rows)
}
