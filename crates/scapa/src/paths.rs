//! How the cheapest explanation of each prefix ends, and how much of the past they all share.
//!
//! Node n stands for the first n rows. Its step leads back to an earlier node, so following steps
//! from any node spells out the best explanation of that prefix.

use std::collections::VecDeque;
use std::sync::Arc;

use anomalon_core::Segment;

/// An anomaly that ends at a node. As one grows, each node's differs from the last only in its end
/// and its strength, so the rest is shared.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
struct Step {
    like: Arc<Segment>,
    strength: f64,
}

#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "snapshot", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Paths {
    /// The node that every path still in play goes through.
    root: u64,
    /// For each later node, the anomaly that ends there, or `None` if its last row is typical.
    steps: VecDeque<Option<Step>>,
    /// The newest node whose step is an anomaly.
    last_anomaly: u64,
    #[cfg_attr(feature = "snapshot", serde(skip))]
    marks: Vec<bool>,
}

impl Paths {
    pub(crate) fn root(&self) -> u64 {
        self.root
    }

    pub(crate) fn newest(&self) -> u64 {
        self.root + self.steps.len() as u64
    }

    #[inline]
    pub(crate) fn push(&mut self, step: Option<&Segment>) {
        let step = step.map(|own| self.step(own));
        self.steps.push_back(step);
    }

    fn step(&mut self, own: &Segment) -> Step {
        self.last_anomaly = self.newest() + 1;
        let last = self.steps.back().and_then(Option::as_ref).map(|step| &step.like);
        let is_like = |last: &&Arc<Segment>| {
            (last.kind, last.first, &last.channels) == (own.kind, own.first, &own.channels)
        };
        let like = last.filter(is_like).cloned().unwrap_or_else(|| Arc::new(own.clone()));
        Step { like, strength: own.strength }
    }

    /// Whether every step after the root is a typical row.
    pub(crate) fn is_plain(&self) -> bool {
        self.last_anomaly <= self.root
    }

    fn index(&self, node: u64) -> usize {
        (node - self.root - 1) as usize
    }

    fn parent(&self, node: u64) -> u64 {
        self.steps[self.index(node)].as_ref().map_or(node - 1, |step| step.like.first)
    }

    /// The nodes of the best explanation of all rows, newest first, down to the root.
    pub(crate) fn best(&self) -> impl Iterator<Item = u64> {
        let back = |&node: &u64| (node > self.root).then(|| self.parent(node));
        std::iter::successors(Some(self.newest()), back)
    }

    /// The newest node that the paths of the newest and of all the live nodes go through. Those are
    /// among the nodes from `horizon` on.
    pub(crate) fn meeting_point(&mut self, horizon: u64, is_live: impl Fn(u64) -> bool) -> u64 {
        let mut node = self.newest();
        let mut oldest = (horizon..node).find(|&node| is_live(node)).unwrap_or(node);
        // After the last anomaly, each path runs straight back.
        node = self.last_anomaly.clamp(oldest, node);
        self.marks.clear();
        self.marks.resize(self.steps.len() + 1, false);
        self.marks[(node - self.root) as usize] = true;
        while node > oldest {
            if self.marks[(node - self.root) as usize] || (node >= horizon && is_live(node)) {
                let parent = self.parent(node);
                self.marks[(parent - self.root) as usize] = true;
                oldest = oldest.min(parent);
            }
            node -= 1;
        }
        node
    }

    /// For `ancestor` and each later node, whether its path goes through `ancestor`.
    pub(crate) fn descendants(&self, ancestor: u64) -> Vec<bool> {
        let mut descends = vec![true];
        for node in ancestor + 1..=self.newest() {
            let parent = self.parent(node).checked_sub(ancestor);
            descends.push(parent.is_some_and(|offset| descends[offset as usize]));
        }
        descends
    }

    /// Makes `node` the root, and appends the anomalies on its path to `closed`, in order.
    #[inline]
    pub(crate) fn settle(&mut self, node: u64, closed: &mut Vec<Segment>) {
        if !self.is_plain() {
            self.close(node.min(self.last_anomaly), closed);
        }
        for _ in self.root..node {
            self.steps.pop_front();
        }
        self.root = node;
    }

    fn close(&mut self, mut node: u64, closed: &mut Vec<Segment>) {
        let before = closed.len();
        while node > self.root {
            let (index, parent) = (self.index(node), self.parent(node));
            closed.extend(self.steps[index].take().map(|Step { like, strength }| {
                Segment::new(like.kind, like.first..=node - 1, like.channels.clone(), strength)
            }));
            node = parent;
        }
        closed[before..].reverse();
    }
}
