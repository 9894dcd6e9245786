//! Patterns, their symmetries, and the catalog of graphlets and orbits.

mod canonical;
pub mod catalog;
mod nodes;
mod query;

use indexmap::IndexSet;
use itertools::Itertools;

pub use canonical::{Canonical, Code, Colouring, Symmetry};
pub use nodes::{MAX_PATTERN_NODES, NodeSet, Permutation};
pub use query::{Kind, Query};

use crate::graph::{Demand, Label};
use crate::{Error, Result};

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
        let pattern = Self { labels, edges, directed };
        if NodeSet::all(len).components(|node| pattern.neighbours(node)).count() > 1 {
            return invalid("is not connected; count each of its parts alone");
        }
        Ok(pattern)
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

    /// The nodes joined to `node`, either way.
    pub fn neighbours(&self, node: usize) -> NodeSet {
        let touching = self.edges.iter().filter(|edge| edge.source == node || edge.target == node);
        touching.map(|edge| edge.source + edge.target - node).collect()
    }

    /// What the pattern asks of the arcs from the match of `source` to the match of `target`.
    pub fn demand(&self, source: usize, target: usize, induced: bool) -> Demand {
        let arcs = self.edges.iter().filter(|edge| {
            let ends = (edge.source, edge.target);
            ends == (source, target) || (!self.directed && ends == (target, source))
        });
        Demand::of(&arcs.map(|edge| edge.label).collect_vec(), induced)
    }

    /// The automorphisms that keep labels and directions, and fix each node of `fixed`.
    pub fn symmetry(&self, fixed: &[usize]) -> Symmetry {
        let (mut nodes, mut pairs) = (IndexSet::new(), IndexSet::new());
        let colouring = Colouring::new(NodeSet::all(self.num_nodes()), |u, v| match u == v {
            true => nodes.insert_full((self.labels[u], fixed.contains(&u).then_some(u))).0 as u32,
            false => pairs.insert_full(self.demand(u, v, true)).0 as u32,
        });
        colouring.canonical().symmetry
    }

    /// The classes of nodes that automorphisms exchange, in order of their first node.
    pub fn node_orbits(&self) -> Vec<Vec<usize>> {
        let symmetry = self.symmetry(&[]);
        let orbits = (0..self.num_nodes()).map(|node| symmetry.node_orbit(node)).unique();
        orbits.map(|orbit| orbit.iter().collect()).collect()
    }

    /// The classes of edges that automorphisms exchange, in order of their first edge. Edges that
    /// differ only in their label appear once.
    pub fn edge_orbits(&self) -> Vec<Vec<(usize, usize)>> {
        let symmetry = self.symmetry(&[]);
        let key = |(u, v): (usize, usize)| if self.directed || u < v { (u, v) } else { (v, u) };
        let pairs = self.edges.iter().map(|edge| (edge.source, edge.target));
        let mut rest = pairs.unique_by(|&pair| key(pair)).collect_vec();
        let mut orbits = Vec::new();
        while let Some(&first) = rest.first() {
            let images = symmetry.pair_orbit(first).map(key).collect_vec();
            orbits.push(rest.extract_if(.., |pair| images.contains(&key(*pair))).collect());
        }
        orbits
    }
}
