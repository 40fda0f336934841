//! Every detector, through every invariant that can apply to it.
//!
//! [`subjects`] lists the detectors, and each module below it holds one invariant.
//!
//! | invariant | pipelines | bare algorithms | batch baselines |
//! |---|---|---|---|
//! | [`threads`], [`unjudged`], [`any_input`], [`units`] | yes | yes | yes |
//! | [`bounded`], [`restore`], [`causal`] | yes | yes | no: they hold and read the whole series |
//! | [`one_engine`] | yes | no: `push` is their only way in | no: they have no stream |

#[path = "../pipeline/support/mod.rs"]
mod support;

mod bare;
mod outside;
mod series;
mod subjects;
mod transcript;

mod alone;
mod any_input;
mod bounded;
mod causal;
mod libraries;
mod one_engine;
mod replay;
mod restore;
mod threads;
mod units;
mod unjudged;
