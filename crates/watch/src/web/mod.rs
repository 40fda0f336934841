//! What `--listen` serves: metrics, health, the live page, and the routes for feedback.

mod board;
mod guard;
mod live_page;
mod readers;
mod routes;
mod view;

pub(crate) use board::{Board, Errand};
pub(crate) use guard::Site;
