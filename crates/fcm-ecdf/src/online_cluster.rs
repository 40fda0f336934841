//! A cluster that keeps a summary in place of its members.

use anomalon_support::robust;

use crate::points::squared_distance;

/// A cluster reaches this many times as far as its members typically lie from its centre. Chosen on
/// simulated traffic.
const REACH_RADII: f64 = 2.0;
/// A cluster weighs as at most this many members, so that it can follow a kind that slowly changes.
const HEAVIEST: usize = 100;
/// So many of the numbers of the clusters merged into one are remembered.
const MOST_MERGED: usize = 32;

/// One of the [`OnlineClusters`](crate::OnlineClusters).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct OnlineCluster {
    /// What it is called.
    pub number: usize,
    /// The mean of its members.
    pub centre: Vec<f64>,
    /// The mean of their [openings](crate::Description::opening).
    pub opening: Vec<f64>,
    /// The root mean square of their distances from the centre.
    pub radius: f64,
    /// How far from the centre a vector can be and still be of its kind.
    pub reach: f64,
    /// How many members it has had.
    pub members: usize,
    /// The numbers of the latest clusters that were merged into it.
    pub merged: Vec<usize>,
}

impl OnlineCluster {
    /// The cluster of `members`, each given whole and by its opening. It reaches all of them, and at least as
    /// far as `least_reach`.
    #[doc(hidden)]
    pub fn of<V: AsRef<[f64]>>(number: usize, members: &[(V, V)], least_reach: f64) -> Self {
        let centre = mean(members.iter().map(|own| own.0.as_ref()));
        let squares = members.iter().map(|own| squared_distance(&centre, own.0.as_ref()));
        let radius = robust::mean(squares.clone()).unwrap_or(0.0).sqrt();
        Self {
            number,
            opening: mean(members.iter().map(|own| own.1.as_ref())),
            radius,
            reach: squares.map(f64::sqrt).fold(least_reach.max(REACH_RADII * radius), f64::max),
            members: members.len(),
            merged: Vec::new(),
            centre,
        }
    }

    pub(crate) fn weight(&self) -> f64 {
        self.members.clamp(1, HEAVIEST) as f64
    }

    /// Takes in the members of `other`.
    pub(crate) fn absorb(&mut self, other: &Self, least_reach: f64) {
        let share = other.weight() / (self.weight() + other.weight());
        let between = share * (1.0 - share) * squared_distance(&self.centre, &other.centre);
        let within = (1.0 - share) * self.radius.powi(2) + share * other.radius.powi(2);
        self.radius = (within + between).sqrt();
        self.reach = least_reach.max(REACH_RADII * self.radius);
        let own = self.centre.iter_mut().chain(&mut self.opening);
        own.zip(other.centre.iter().chain(&other.opening))
            .for_each(|(x, y)| *x += share * (y - *x));
        self.members = self.members.saturating_add(other.members);
    }

    /// The highest are kept, so that none is given out again.
    pub(crate) fn inherit_numbers(&mut self, other: &Self) {
        self.merged.extend(other.merged.iter().chain([&other.number]));
        self.merged.sort_unstable();
        self.merged.drain(..self.merged.len().saturating_sub(MOST_MERGED));
    }

    /// From `point` to the line segment between the opening and the centre.
    pub(crate) fn squared_distance_so_far(&self, point: &[f64]) -> f64 {
        let axes = || self.opening.iter().zip(&self.centre).zip(point);
        let along: f64 = axes().map(|((from, to), x)| (to - from) * (x - from)).sum();
        let length = squared_distance(&self.opening, &self.centre);
        let share = if length > 0.0 { (along / length).clamp(0.0, 1.0) } else { 0.0 };
        axes().map(|((from, to), x)| (from + share * (to - from) - x).powi(2)).sum()
    }
}

fn mean<'a>(vectors: impl Iterator<Item = &'a [f64]> + Clone) -> Vec<f64> {
    let length = vectors.clone().next().map_or(0, <[f64]>::len);
    let along =
        |axis: usize| robust::mean(vectors.clone().filter_map(|own| own.get(axis).copied()));
    (0..length).map(|axis| along(axis).unwrap_or(0.0)).collect()
}
