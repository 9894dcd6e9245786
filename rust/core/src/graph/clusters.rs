//! Arcs grouped by the labels of their ends, their own labels and their direction.
//!
//! This is the clustered CSR of CSCE (section IV). Each arc lies in one cluster, so the memory is
//! linear in the edges however many labels there are, and a pattern edge reads only the clusters
//! that can match it.

use std::ops::Range;

use super::adjacency::Entry;
use super::{Adjacency, Graph, Label, Relation};

/// The labels of the source and the target, and the [bundles](super::bundles) forth and back.
type Key = (Label, Label, u32, u32);

#[derive(Debug)]
pub(super) struct Clusters {
    /// Sorted by key.
    clusters: Vec<(Key, Range<u32>)>,
    /// Sorted within each cluster.
    entries: Vec<Entry>,
}

impl Clusters {
    pub fn new(graph: &Graph) -> Self {
        let key = |entry: &Entry| -> Key {
            let [source, target] = [entry.source, entry.target].map(|node| graph.label(node));
            (
                source,
                target,
                graph.bundles.id(entry.arc),
                graph.bundles.id(graph.reverses[entry.arc as usize]),
            )
        };
        let mut entries: Vec<Entry> = graph.adjacency.entries().collect();
        entries.sort_by_cached_key(key);
        let mut start = 0;
        let clusters = entries.chunk_by(|a, b| key(a) == key(b)).map(|cluster| {
            let range = start..start + cluster.len() as u32;
            start = range.end;
            (key(&cluster[0]), range)
        });
        Self { clusters: clusters.collect(), entries }
    }

    /// The neighbour lists of the pairs for which `relation` holds.
    pub fn adjacency(&self, graph: &Graph, relation: &Relation) -> Adjacency {
        let mut clusters = &self.clusters[..];
        if let Some(label) = relation.source {
            clusters = &clusters[clusters.partition_point(|(key, _)| key.0 < label)..];
            clusters = &clusters[..clusters.partition_point(|(key, _)| key.0 == label)];
        }
        let mut entries = Vec::new();
        for &((_, target, forward, backward), ref range) in clusters {
            if relation.target.is_none_or(|label| label == target)
                && relation.forward.accepts(graph.bundles.labels(forward))
                && relation.backward.accepts(graph.bundles.labels(backward))
            {
                entries.extend(&self.entries[range.start as usize..range.end as usize]);
            }
        }
        // A stable sort merges the sorted runs.
        entries.sort();
        Adjacency::from_sorted(graph.num_nodes(), &entries)
    }
}
