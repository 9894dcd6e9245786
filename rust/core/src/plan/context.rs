//! What every part of the planner shares.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::cost;
use super::estimate::Estimator;
use super::shape::{Shape, Vocabulary};
use super::steps::{Domain, Index, IndexId, Limit, Set, SetId};
use crate::Control;
use crate::pattern::NodeSet;

pub struct Context<'a, 'g> {
    pub control: &'a Control,
    pub words: Vocabulary,
    pub estimator: Estimator<'g>,
    /// How many times the estimated work of one run the plan is expected to serve.
    pub reuse: f64,
    /// Sets and indexes are named by their definitions, so equal ones are shared by all nests.
    pub sets: IndexSet<Set, FxBuildHasher>,
    pub indexes: IndexSet<Index, FxBuildHasher>,
    /// The sources, the lists and the window of the push that fills each shared slot.
    pub shared: IndexSet<(Option<SetId>, IndexId, Vec<Limit>), FxBuildHasher>,
}

impl<'a, 'g> Context<'a, 'g> {
    pub fn new(estimator: Estimator<'g>, reuse: f64, control: &'a Control) -> Self {
        let (words, sets, indexes, shared) = Default::default();
        Self { control, words, estimator, reuse, sets, indexes, shared }
    }

    /// What an access costs in a table over `domain`, against one that is in the nearest cache.
    pub fn distance(&self, domain: Domain) -> f64 {
        let nodes = domain.map_or(self.estimator.linked.graph.num_nodes(), |_| 0) as f64;
        1.0 + (cost::FARTHEST - 1.0) * nodes / (nodes + cost::CACHED_NODES)
    }

    /// About how many matches `nodes` have.
    pub fn matches(&mut self, shape: &Shape, nodes: NodeSet) -> f64 {
        self.estimator.matches(shape, nodes, &self.words)
    }
}
