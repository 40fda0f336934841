use std::collections::{BTreeMap, BTreeSet};

use pathfinding::prelude::{Matrix, kuhn_munkres};

use crate::runs::share;

/// How well the clusters of some items, such as rows, agree with their true types.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Agreement<T> {
    /// How many items have each type and cluster. A type of `None` is a normal item.
    counts: BTreeMap<(Option<T>, usize), usize>,
}

impl<T: Ord + Clone> Agreement<T> {
    /// From each clustered item's type and cluster. An item that should not have been clustered at
    /// all has the type `None`.
    pub fn of(items: impl IntoIterator<Item = (Option<T>, usize)>) -> Self {
        let mut counts = BTreeMap::new();
        items.into_iter().for_each(|item| *counts.entry(item).or_default() += 1);
        Self { counts }
    }

    /// The confusion matrix, an entry at a time: how many items of type `kind` are in `cluster`.
    pub fn count(&self, kind: Option<&T>, cluster: usize) -> usize {
        self.counts.get(&(kind.cloned(), cluster)).copied().unwrap_or(0)
    }

    /// The types that occur, in order.
    pub fn types(&self) -> Vec<T> {
        self.counts
            .keys()
            .filter_map(|key| key.0.clone())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// The clusters that occur, in order.
    pub fn clusters(&self) -> Vec<usize> {
        self.counts.keys().map(|key| key.1).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The one-to-one match of types with clusters that gets most items right.
    pub fn matching(&self) -> BTreeMap<T, usize> {
        let (types, clusters) = (self.types(), self.clusters());
        if types.is_empty() {
            return BTreeMap::new();
        }
        // The solver needs a column for every row, so there may be some that stand for no cluster.
        let weight = |(row, column): (usize, usize)| {
            clusters.get(column).map_or(0, |&cluster| self.count(Some(&types[row]), cluster) as i64)
        };
        let (_, columns) =
            kuhn_munkres(&Matrix::from_fn(types.len(), clusters.len().max(types.len()), weight));
        types
            .into_iter()
            .zip(columns)
            .filter_map(|(kind, column)| Some((kind, *clusters.get(column)?)))
            .collect()
    }

    /// The share of items that are in their type's cluster under [`matching`](Self::matching).
    /// Normal items are all wrong. He, Leslie and Grant call this the Rand index.
    pub fn accuracy(&self) -> Option<f64> {
        let right =
            self.matching().iter().map(|(kind, &cluster)| self.count(Some(kind), cluster)).sum();
        share(right, self.counts.values().sum())
    }

    /// The share of items of the commonest type in their cluster. Unlike accuracy, it does not mind
    /// one type having several clusters.
    pub fn purity(&self) -> Option<f64> {
        let types = self.types();
        let commonest = |cluster| types.iter().map(|kind| self.count(Some(kind), cluster)).max();
        share(self.clusters().into_iter().filter_map(commonest).sum(), self.counts.values().sum())
    }

    /// The share of pairs of items that are together in both groupings, or apart in both. Normal
    /// items count as one more type.
    pub fn rand(&self) -> Option<f64> {
        let [both, by_type, by_cluster, all] = self.pairs();
        (all > 0.0).then(|| (all + 2.0 * both - by_type - by_cluster) / all)
    }

    /// The Rand index corrected for chance, by Hubert and Arabie: 1 is perfect and 0 is luck.
    pub fn adjusted_rand(&self) -> Option<f64> {
        let [both, by_type, by_cluster, all] = self.pairs();
        let (chance, most) = (by_type * by_cluster / all, (by_type + by_cluster) / 2.0);
        (all > 0.0).then(|| if most == chance { 1.0 } else { (both - chance) / (most - chance) })
    }

    /// The pairs that share type and cluster, that share a type, that share a cluster, and in all.
    fn pairs(&self) -> [f64; 4] {
        let pairs = |&count: &usize| count as f64 * (count as f64 - 1.0) / 2.0;
        let (mut types, mut clusters) = (BTreeMap::new(), BTreeMap::new());
        for ((kind, cluster), count) in &self.counts {
            *types.entry(kind).or_default() += count;
            *clusters.entry(cluster).or_default() += count;
        }
        let all = pairs(&self.counts.values().sum());
        [
            self.counts.values().map(pairs).sum(),
            types.values().map(pairs).sum(),
            clusters.values().map(pairs).sum(),
            all,
        ]
    }
}
