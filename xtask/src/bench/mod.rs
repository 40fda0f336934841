//! `cargo xtask bench`: our kernels beside other tools, on the same data and threads in one run.

mod fleet;
mod limits;
mod memory;
mod neighbours;
mod pauses;
mod peers;
mod python;
mod race;
mod races;
mod rivals;
mod scale;
mod table;
mod width;

use anyhow::Result;

use crate::{in_repository, whole_file};
use races::Subject;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Only print these lines of the table of ratios
    #[arg(value_enum, value_name = "NAME")]
    subjects: Vec<Subject>,
    /// Only write this part of the page
    #[arg(long, value_enum, conflicts_with = "subjects")]
    only: Option<Part>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    /// The ratios to other tools, and to the processor's limits
    Ratios,
    /// The command on long files
    Scale,
    /// The command on many channels, and on many peers
    Width,
    /// The memory of live series
    Fleet,
    /// How long a watcher of 10,000 series holds its input
    Pauses,
    /// A call from Python, and the sizing table
    Python,
    /// The whole detector against others, on labelled incidents
    Rivals,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    if !args.subjects.is_empty() {
        return table::print(&args.subjects);
    }
    let page = in_repository("docs/speed.md");
    let old = std::fs::read_to_string(&page).unwrap_or_default();
    let [first, wide, second, pauses, third, rivals] = [
        scale::HEADING,
        width::HEADING,
        fleet::HEADING,
        pauses::HEADING,
        python::HEADING,
        rivals::HEADING,
    ]
    .map(|heading| old.find(heading).unwrap_or(old.len()));
    let part = |part: Part, old: &str, measure: fn() -> Result<(String, Result<()>)>| {
        if args.only.is_none_or(|only| only == part) {
            measure()
        } else {
            Ok((old.to_owned(), Ok(())))
        }
    };
    let parts = [
        part(Part::Ratios, &old[..first], table::section)?,
        part(Part::Scale, &old[first..wide], scale::section)?,
        part(Part::Width, &old[wide..second], width::section)?,
        part(Part::Fleet, &old[second..pauses], fleet::section)?,
        part(Part::Pauses, &old[pauses..third], pauses::section)?,
        part(Part::Python, &old[third..rivals], python::section)?,
        part(Part::Rivals, &old[rivals..], rivals::section)?,
    ];
    whole_file::write(
        &page,
        parts.iter().map(|part| part.0.as_str()).collect::<String>().as_bytes(),
    )?;
    parts.into_iter().try_for_each(|part| part.1)
}

fn shown(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", anomalon_core::Rounded::new(seconds / size, 3))
}
