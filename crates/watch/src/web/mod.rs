//! What `--listen` serves: metrics, health, the live page, and the routes for feedback.

mod board;
mod guard;
mod live_page;
mod readers;
mod routes;
mod view;
mod watchers;

pub(crate) use board::Board;
pub(crate) use guard::Site;
pub(crate) use watchers::Errand;
