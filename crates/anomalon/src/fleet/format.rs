//! What the snapshots of a group of peers and of the recent incidents hold.
//!
//! These types are apart from those that run, so that those are free to change. Any change here is a new
//! version, and needs a reader for the old one. Each tuple's parts are named where it is saved and restored.

use std::collections::BTreeMap;

use anomalon_core::{Span, Time};

/// The snapshot of the common load's stream, and all else. `None` before the first row.
pub(super) type PeersVersion1 = Option<(Vec<u8>, Group)>;
/// The same, and what is known of wrong polls in each channel of each series that has a counter.
pub(super) type PeersVersion2 = Option<(Vec<u8>, Group, Vec<Vec<Doubts>>)>;

pub(super) type Group =
    (bool, BTreeMap<String, Series>, Rounds, Common, Vec<Norms>, Vec<Loads>, History);
pub(super) type Series = (Option<Counter>, Vec<Member>);
pub(super) type Counter = (Vec<(Option<(f64, Time)>, Option<f64>)>, u64);
pub(super) type Doubts = (Option<(f64, Time, u32)>, Option<(Time, u32)>, bool, u32, u32);
pub(super) type Member = (u32, f64, Vec<f64>, f64, bool, Scatter, Option<f64>, Option<f64>);
pub(super) type Scatter = (f64, f64);
pub(super) type Rounds = (BTreeMap<String, Queue>, Vec<Span>, Option<Span>, Option<Time>, Tally);
pub(super) type Queue = (Vec<(u64, Time, Vec<f64>)>, Option<Time>, bool);
pub(super) type Tally = (usize, usize, (usize, usize));
pub(super) type Common = (Vec<Channel>, Option<(u64, u64, f64)>);
pub(super) type Channel = (Option<f64>, Vec<f64>, f64, f64, Scatter);
pub(super) type Norms = (Scatter, Option<f64>, Option<(f64, f64)>);
pub(super) type Loads = (Time, Vec<(f64, f64, f64, f64, bool)>, bool);
pub(super) type History = (Vec<Vec<f64>>, String, usize);

/// The recent incidents, and the incident of each open event that has joined another's.
pub(super) type Incidents = (Vec<Recent>, BTreeMap<String, String>);
pub(super) type Recent = (String, String, bool, Time, (Time, Time), Option<String>);
