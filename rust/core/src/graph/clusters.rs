//! Arcs grouped by the labels of their ends, their own labels and their direction.
//!
//! This is the clustered CSR of CSCE (section IV). Each arc lies in one cluster, so the memory is
//! linear in the edges however many labels there are, and a pattern edge reads only the clusters
//! that can match it.

use std::ops::Range;

use super::adjacency::Entry;
use super::{Graph, Label, Relation};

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

    /// The entries of the clusters in which `relation` holds.
    pub fn select<'a>(
        &'a self,
        graph: &'a Graph,
        relation: &'a Relation,
    ) -> impl Iterator<Item = &'a [Entry]> {
        let mut clusters = &self.clusters[..];
        if let Some(source) = relation.source {
            let (first, last) = relation.target.map_or((0, Label::MAX), |label| (label, label));
            let ends = |(key, _): &(Key, _)| (key.0, key.1);
            clusters = &clusters[clusters.partition_point(|c| ends(c) < (source, first))..];
            clusters = &clusters[..clusters.partition_point(|c| ends(c) <= (source, last))];
        }
        let holds = |&&((_, target, forward, backward), _): &&(Key, _)| {
            relation.target.is_none_or(|label| label == target)
                && relation.forward.accepts(graph.bundles.labels(forward))
                && relation.backward.accepts(graph.bundles.labels(backward))
        };
        clusters
            .iter()
            .filter(holds)
            .map(|(_, at)| &self.entries[at.start as usize..at.end as usize])
    }

    /// The same in one sorted list.
    pub fn entries(&self, graph: &Graph, relation: &Relation) -> Vec<Entry> {
        let mut entries = Vec::new();
        self.select(graph, relation).for_each(|cluster| entries.extend_from_slice(cluster));
        // A stable sort merges the sorted runs.
        entries.sort();
        entries
    }
}
