//! Several files as one table. Their columns are matched by name.

mod files;

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::records::Records;
use super::source::{Kind, Schema, Source};
use super::tally::{counted, line_in_part};
use super::{Error, Options, formats, limits};
use crate::read::source::Habit;

/// The column that holds the name of each row's file.
const FILE: &str = "file";
/// The notes of this many files are given, and the others are counted.
const MOST_NOTED: usize = 3;

pub(super) struct Parts {
    paths: Vec<PathBuf>,
    options: Options,
    /// The file in hand, and how many have been opened.
    open: Option<Part>,
    opened: usize,
    columns: Columns,
    habit: Option<Habit>,
    record: Records,
    notes: Vec<String>,
    noted: usize,
}

struct Columns {
    schema: Schema,
    /// Each column by its name, and by how many of that name come before it in a file.
    places: HashMap<(String, usize), usize>,
}

struct Part {
    source: Box<dyn Source>,
    /// Where each of the table's columns comes from, and how many of its own are among them.
    cells: Vec<Option<Cell>>,
    matched: usize,
}

#[derive(Clone)]
enum Cell {
    Own(usize),
    Fixed(String),
}

impl Parts {
    pub(super) fn find(
        paths: &[impl AsRef<Path>],
        wanted: Option<crate::Output>,
        options: &Options,
    ) -> Result<Self, Error> {
        let (paths, passed_over) = files::find(paths, wanted)?;
        // Each is called by its path from the folder that they share.
        let above = paths.first().into_iter().flat_map(|first| first.ancestors().skip(1));
        let mut shared = above.filter(|folder| paths.iter().all(|path| path.starts_with(folder)));
        let shared = shared.next().unwrap_or(Path::new(""));
        let label =
            |path: &PathBuf| path.strip_prefix(shared).unwrap_or(path).display().to_string();
        let read = format!("read {} as one table", counted(paths.len() as u64, "file"));
        let schema = Schema { parts: paths.iter().map(label).collect(), ..Schema::default() };
        Ok(Self {
            paths,
            options: options.clone(),
            open: None,
            opened: 0,
            columns: Columns { schema, places: HashMap::new() },
            habit: None,
            record: Records::default(),
            notes: [read].into_iter().chain(passed_over).collect(),
            noted: 0,
        })
    }

    /// Adds the next row of the file in hand to `into`, and says whether there was one.
    fn read_part(&mut self, into: &mut Records) -> Result<bool, Error> {
        let Some(part) = &mut self.open else { return Ok(false) };
        self.record.truncate(0);
        if !part.source.read(&mut self.record)? {
            return Ok(false);
        }
        let (record, number) = (self.record.last(), self.opened - 1);
        if part.matched < part.source.schema().names.len() {
            let is_first_row = part.matched == 0;
            self.columns.take_in(part)?;
            if is_first_row {
                self.habit.get_or_insert(part.source.habit());
                let mut fixed = files::keys(&self.paths[number]);
                let keys = fixed.len();
                fixed.extend(
                    (self.paths.len() > 1)
                        .then(|| (FILE.to_owned(), self.columns.schema.parts[number].clone())),
                );
                for (index, (name, value)) in fixed.into_iter().enumerate() {
                    let kind = if index < keys { Kind::Shared } else { Kind::File };
                    self.columns.fix(part, name, kind, value);
                }
            }
            limits::COLUMNS.check(self.columns.schema.names.len(), record.line)?;
        }
        for cell in part.cells.iter().filter(|_| !record.is_unfilled()) {
            into.push_cell(match cell {
                Some(Cell::Own(column)) => record.cell(*column),
                Some(Cell::Fixed(text)) => text,
                None => "",
            });
        }
        into.end_row(line_in_part(number, record.line));
        Ok(true)
    }

    /// That of the file in hand.
    fn label(&self) -> &str {
        &self.columns.schema.parts[self.opened - 1]
    }

    fn open_next(&mut self) -> Result<(), Error> {
        self.opened += 1;
        let file = File::open(&self.paths[self.opened - 1]).map_err(Error::damaged("it"))?;
        self.open = match formats::open_file(file, &self.options) {
            // Spark writes a part for each task, whether or not it has rows.
            Err(Error::Empty | Error::NoRows) => None,
            source => Some(Part { source: source?, cells: Vec::new(), matched: 0 }),
        };
        Ok(())
    }

    fn close(&mut self) {
        let notes = self.open.take().map_or(Vec::new(), |part| part.source.notes());
        self.noted += usize::from(!notes.is_empty());
        if !notes.is_empty() && self.noted <= MOST_NOTED {
            let label = self.label().to_owned();
            self.notes.extend(notes.iter().map(|note| format!("{label}: {note}")));
        }
    }
}

impl Columns {
    fn place(&mut self, name: String, before: usize, kind: Kind) -> usize {
        *self.places.entry((name, before)).or_insert_with_key(|key| self.schema.push(&key.0, kind))
    }

    /// Matches the columns that `part` has shown since the last call.
    fn take_in(&mut self, part: &mut Part) -> Result<(), Error> {
        let (names, known) = (&part.source.schema().names, self.schema.names.len());
        let mut seen = HashMap::<&str, usize>::new();
        for (own, name) in names.iter().enumerate() {
            let before = seen.entry(name).and_modify(|count| *count += 1).or_default();
            let place = self.place(name.clone(), *before, part.source.schema().kind(own));
            if let Some(zone) = part.source.schema().zones.get(&own) {
                self.schema.zones.entry(place).or_insert_with(|| zone.clone());
            }
            part.cells.resize(self.schema.names.len(), None);
            part.cells[place] = Some(Cell::Own(own));
        }
        if part.matched == 0 && known > 0 && self.schema.names.len() == known + names.len() {
            let reason = "it has none of the columns of the files before it";
            return Err(Error::damaged("it as a part of the table")(reason));
        }
        part.matched = names.len();
        Ok(())
    }

    /// Gives every row of `part` this `value` in the column `name`, unless it has such a column itself.
    fn fix(&mut self, part: &mut Part, name: String, kind: Kind, value: String) {
        let place = self.place(name, 0, kind);
        part.cells.resize(self.schema.names.len(), None);
        match part.cells[place] {
            Some(Cell::Own(_)) if kind == Kind::File => {}
            Some(Cell::Own(_)) => self.schema.kinds[place] = kind,
            _ => part.cells[place] = Some(Cell::Fixed(value)),
        }
    }
}

impl Source for Parts {
    fn read(&mut self, into: &mut Records) -> Result<bool, Error> {
        let mut read = || {
            while !self.read_part(into)? {
                self.close();
                if self.opened == self.paths.len() {
                    return Ok(false);
                }
                self.open_next()?;
            }
            Ok(true)
        };
        read().map_err(|error: Error| error.in_part(self.label()))
    }

    fn schema(&self) -> &Schema {
        &self.columns.schema
    }

    fn habit(&self) -> Habit {
        self.habit.unwrap_or(Habit::Typed)
    }

    fn notes(&self) -> Vec<String> {
        let others = self.noted.saturating_sub(MOST_NOTED) as u64;
        let more = format!("{} had notes like those", counted(others, "more file"));
        self.notes.iter().cloned().chain((others > 0).then_some(more)).collect()
    }
}
