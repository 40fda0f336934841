//! Snapshots open in every later release, under other settings, and after a stage has changed.
//! Damage is never taken for state.

mod changed_settings;
mod changed_stages;
mod damage;
mod first_fixtures;
mod fixtures;
mod going_on;
mod stories;
#[path = "../pipeline/support/mod.rs"]
mod support;
