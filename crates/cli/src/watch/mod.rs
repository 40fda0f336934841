//! `anomalon watch`: arguments, standard input, printing and signals around `anomalon_watch`.

mod args;
mod printer;
mod run;
mod stdin;

pub(crate) use args::{HELP, WatchArgs};
pub(crate) use run::run;
