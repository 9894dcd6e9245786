//! Patterns, their symmetries, and the catalog of graphlets and orbits.

mod canonical;
pub mod catalog;
mod group;
mod nodes;
mod outline;
mod partition;
mod query;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

pub use canonical::{Canonical, Code, Colouring, Symmetry};
pub use group::Group;
pub use nodes::{NodeSet, Permutation, SMALL_PATTERN_NODES};
pub use outline::{Link, LinkId, Outline};
pub(crate) use partition::Partition;
pub use query::{Kind, Query};

use crate::graph::{Demand, Graph, Label};
use crate::{Error, Result};

/// The most nodes in any pattern.
pub const MAX_PATTERN_NODES: usize = 4096;

/// An edge of a pattern, or an arc of a directed one. Without a label it matches any label.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub label: Option<Label>,
}

/// A connected graph to look for.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// A node without a label matches any label.
    labels: Vec<Option<Label>>,
    edges: Vec<Edge>,
    directed: bool,
}

impl Pattern {
    pub fn new(labels: Vec<Option<Label>>, edges: Vec<Edge>, directed: bool) -> Result<Self> {
        let len = labels.len();
        if len > MAX_PATTERN_NODES {
            return Err(Error::Limit(format!(
                "the pattern has {len} nodes, but the limit is {MAX_PATTERN_NODES}"
            )));
        }
        let invalid = |reason: &str| Err(Error::Pattern(format!("the pattern {reason}")));
        if edges.is_empty() {
            return invalid("has no edge");
        }
        if edges.iter().any(|edge| edge.source.max(edge.target) >= len) {
            return invalid("has an edge to a node that it lacks");
        }
        if edges.iter().any(|edge| edge.source == edge.target) {
            return invalid("has a self-loop");
        }
        let mut parts = Partition::singletons(len);
        edges.iter().for_each(|edge| parts.merge(edge.source, edge.target));
        if (0..len).any(|node| parts.first(node) != 0) {
            return invalid("is not connected; count each of its parts alone");
        }
        Ok(Self { labels, edges, directed })
    }

    pub fn undirected(num_nodes: usize, edges: &[(usize, usize)]) -> Result<Self> {
        Self::unlabelled(num_nodes, edges, false)
    }

    pub fn unlabelled(num_nodes: usize, edges: &[(usize, usize)], directed: bool) -> Result<Self> {
        let edges = edges.iter().map(|&(source, target)| Edge { source, target, label: None });
        Self::new(vec![None; num_nodes], edges.collect(), directed)
    }

    pub fn num_nodes(&self) -> usize {
        self.labels.len()
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn label(&self, node: usize) -> Option<Label> {
        self.labels[node]
    }

    pub fn is_directed(&self) -> bool {
        self.directed
    }

    pub fn check_suits(&self, graph: &Graph) -> Result<()> {
        if self.directed == graph.is_directed() {
            return Ok(());
        }
        let message = "the pattern and the graph must be both directed or both undirected";
        Err(Error::Pattern(message.into()))
    }

    /// Whether an edge joins the two nodes, either way.
    pub fn are_joined(&self, u: usize, v: usize) -> bool {
        self.edges.iter().any(|edge| [(u, v), (v, u)].contains(&(edge.source, edge.target)))
    }

    /// What the pattern asks of the arcs from the match of `source` to the match of `target`.
    pub fn demand(&self, source: usize, target: usize, induced: bool) -> Demand {
        let arcs = self.edges.iter().filter(|edge| {
            let ends = (edge.source, edge.target);
            ends == (source, target) || (!self.directed && ends == (target, source))
        });
        Demand::of(&arcs.map(|edge| edge.label).collect_vec(), induced)
    }

    /// For a small pattern, the automorphisms that keep labels and directions, and fix each node of
    /// `fixed`. [`Group`] serves patterns of any size.
    pub fn symmetry(&self, fixed: &[usize]) -> Symmetry {
        let (mut nodes, mut pairs) = (IndexSet::new(), IndexSet::new());
        let colouring = Colouring::new(NodeSet::all(self.num_nodes()), |u, v| match u == v {
            true => nodes.insert_full((self.labels[u], fixed.contains(&u).then_some(u))).0 as u32,
            false => pairs.insert_full(self.demand(u, v, true)).0 as u32,
        });
        colouring.canonical().symmetry
    }

    /// The classes of edges that the automorphisms in `group` exchange, in order of their first
    /// edge. Edges that differ only in their label appear once.
    pub fn edge_orbits(&self, outline: &Outline, group: &Group) -> Vec<Vec<(usize, usize)>> {
        let mut links = group.link_orbits(outline);
        let mut orbits: IndexMap<_, IndexSet<_>> = IndexMap::new();
        for &Edge { source, target, .. } in &self.edges {
            let mut orbit = |(u, v)| outline.link(u, v).map(|link| links.first(link));
            let (forth, back) = (orbit((source, target)), orbit((target, source)));
            let edges =
                orbits.entry(if self.directed { forth } else { forth.min(back) }).or_default();
            if self.directed || !edges.contains(&(target, source)) {
                edges.insert((source, target));
            }
        }
        orbits.into_values().map(Vec::from_iter).collect()
    }
}
