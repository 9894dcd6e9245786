//! When to skip the formula.
//!
//! The terms of a formula multiply with the pattern's size: a path of 10 nodes can be merged in
//! 21,147 ways, and has 2^36 ways to add edges. The alternative is the decomposition with one bag,
//! which needs no other term but lists all matches up to their last node.

use super::context::Context;
use super::estimate::Estimator;
use super::formula::single_bag;
use super::shape::Shape;
use super::tables::{Job, Wanted};
use super::{cost, nest};
use crate::graph::Graph;
use crate::pattern::{Kind, NodeSet, Query};
use crate::{Control, Result};

/// Formulas of patterns with fewer nodes are always short.
pub(super) const SMALLEST_LISTED: usize = 7;
/// A batch of more 7-node queries than this shares most of its terms.
const LARGE_BATCH: usize = 32;
/// A longer formula would not fit in memory.
const MAX_TERMS: f64 = 200_000.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Way {
    Listing,
    ShortFormula,
    /// With about this many terms.
    Formula(f64),
}

/// The better way for each query.
pub(super) fn choose(graph: &Graph, queries: &[Query], control: &Control) -> Result<Vec<Way>> {
    let smallest = SMALLEST_LISTED + usize::from(queries.len() > LARGE_BATCH);
    let mut context = Context::new(Estimator::new(graph, false), 0.0, control);
    let choices = queries.iter().map(|query| {
        let (pattern, kind) = (query.pattern(), query.kind());
        if pattern.num_nodes() < smallest || kind == Kind::Homomorphisms {
            return Ok(Way::ShortFormula);
        }
        let shape = context.words.shape(pattern, &[], kind.is_induced());
        let mut terms = merges(&shape);
        if kind.is_induced() {
            let choices: f64 = if pattern.is_directed() { 4.0 } else { 2.0 };
            terms += choices.powi(shape.free_pairs().count() as i32);
        }
        terms /= pattern.symmetry(query.anchor()).size() as f64;
        let job = Job::unweighted(single_bag(&shape, kind), vec![Wanted::Total(0)]);
        let each = cost::TERM + graph.num_edges() as f64 * cost::TURN;
        let is_listed = (kind.is_induced() && terms > MAX_TERMS)
            || nest::plan(job, &mut context)?.cost < terms * each;
        Ok(if is_listed { Way::Listing } else { Way::Formula(terms) })
    });
    choices.collect()
}

/// The number of ways to split the nodes into sets without an edge.
fn merges(shape: &Shape) -> f64 {
    fn count(shape: &Shape, rest: NodeSet, sets: &mut Vec<NodeSet>) -> u64 {
        let Some(node) = rest.first() else { return 1 };
        sets.push(NodeSet::one(node));
        let mut ways = count(shape, rest.without(node), sets);
        sets.pop();
        for place in 0..sets.len() {
            let set = sets[place];
            if !set.meets(shape.adjacent(node)) {
                sets[place] = set.with(node);
                ways += count(shape, rest.without(node), sets);
                sets[place] = set;
            }
        }
        ways
    }
    count(shape, shape.nodes(), &mut Vec::new()) as f64
}
