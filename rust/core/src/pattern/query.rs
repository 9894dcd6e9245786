//! A pattern, where it is anchored, and what counts as an occurrence.

use std::str::FromStr;

use itertools::Itertools;

use super::Pattern;
use crate::graph::Label;
use crate::{Error, Result};

/// What is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Embeddings, those that differ by a symmetry of the pattern counted once.
    Subgraphs,
    /// The same, with no further edge among the matched nodes.
    InducedSubgraphs,
    /// One-to-one maps that keep edges, labels and directions.
    Embeddings,
    /// The same, with no further edge among the matched nodes.
    InducedEmbeddings,
    /// Maps that need not be one-to-one.
    Homomorphisms,
}

impl Kind {
    pub const ALL: [Self; 5] = [
        Self::Subgraphs,
        Self::InducedSubgraphs,
        Self::Embeddings,
        Self::InducedEmbeddings,
        Self::Homomorphisms,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Subgraphs => "subgraphs",
            Self::InducedSubgraphs => "induced_subgraphs",
            Self::Embeddings => "embeddings",
            Self::InducedEmbeddings => "induced_embeddings",
            Self::Homomorphisms => "homomorphisms",
        }
    }

    pub fn is_induced(self) -> bool {
        matches!(self, Self::InducedSubgraphs | Self::InducedEmbeddings)
    }

    /// Whether maps that differ by a symmetry count once.
    pub fn merges_symmetries(self) -> bool {
        matches!(self, Self::Subgraphs | Self::InducedSubgraphs)
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name).ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            Error::Pattern(format!("unknown kind {name:?}; use one of {names}"))
        })
    }
}

/// One column of counts.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Query {
    pattern: Pattern,
    anchor: Vec<usize>,
    kind: Kind,
}

impl Query {
    /// An empty `anchor` asks for the total over the graph.
    pub fn new(pattern: Pattern, anchor: Vec<usize>, kind: Kind) -> Result<Self> {
        if let Some(node) = anchor.iter().find(|&&node| node >= pattern.num_nodes()) {
            return Err(Error::Pattern(format!("the pattern has no node {node} to anchor")));
        }
        if let Some(node) = anchor.iter().duplicates().next() {
            return Err(Error::Pattern(format!("the anchor repeats node {node}; name it once")));
        }
        Ok(Self { pattern, anchor, kind })
    }

    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    pub fn anchor(&self) -> &[usize] {
        &self.anchor
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub(crate) fn relabel(&mut self, mut new: impl FnMut(Label) -> Label) {
        let of_edges = self.pattern.edges.iter_mut().map(|edge| &mut edge.label);
        for label in self.pattern.labels.iter_mut().chain(of_edges).flatten() {
            *label = new(*label);
        }
    }

    pub fn is_at_edge(&self) -> bool {
        matches!(self.anchor[..], [u, v] if self.pattern.are_joined(u, v))
    }
}
