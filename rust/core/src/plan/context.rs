//! What every part of the planner shares.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::estimate::Estimator;
use super::shape::{Shape, Vocabulary};
use super::steps::{Index, Set};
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
}

impl<'a, 'g> Context<'a, 'g> {
    pub fn new(estimator: Estimator<'g>, reuse: f64, control: &'a Control) -> Self {
        let (words, sets, indexes) = Default::default();
        Self { control, words, estimator, reuse, sets, indexes }
    }

    /// About how many matches `nodes` have.
    pub fn matches(&mut self, shape: &Shape, nodes: NodeSet) -> f64 {
        self.estimator.matches(shape, nodes, &self.words)
    }
}
