//! Which rows a result has, and which layout of plan serves them.

use std::sync::Arc;

use itertools::Itertools;

use crate::graph::Graph;
use crate::pattern::{Query, SMALL_PATTERN_NODES};
use crate::plan::{Layout, Linked, Plan};
use crate::{Control, Error, Result};

/// When more than this share of the work lies at the chosen rows, all rows are counted: a plan for
/// all of them may start anywhere and use every symmetry.
const MOST_CHOSEN: f64 = 0.5;

/// The rows of a result. Nodes go by the caller's numbers.
#[derive(Debug, Clone, Copy)]
pub enum Rows<'a> {
    /// For queries without an anchor: a row for the nodes between each two of these numbers. No
    /// edge may join two groups, so `[0, num_nodes]` is the whole graph.
    Totals { groups: &'a [u32] },
    /// For anchors of one node: a row for each node.
    Nodes,
    /// For anchors that are edges: a row for each edge, or for each arc of a directed graph. An
    /// undirected edge has the copies that use it in either direction.
    Edges,
    /// For anchors of several nodes: a row for each tuple with a count that is not zero, sorted.
    Tuples,
    /// These tuples, given as a column for each anchor node.
    Chosen(&'a [Vec<u32>]),
    /// These pairs, counted as for `Edges`.
    ChosenEdges(&'a [Vec<u32>]),
}

impl Rows<'_> {
    pub(super) fn plan<'g>(
        self,
        graph: &'g Graph,
        queries: &[Query],
        control: &Control,
    ) -> Result<(Arc<Plan>, Linked<'g>)> {
        self.check(graph, queries)?;
        let mut sizes = queries.iter().map(|query| query.pattern().num_nodes());
        if let Some(size) = sizes.find(|&size| size > SMALL_PATTERN_NODES) {
            return Err(Error::Limit(format!(
                "the pattern has {size} nodes, but the join takes at most {SMALL_PATTERN_NODES}; \
                 leave engine out"
            )));
        }
        let either_way = matches!(self, Self::Edges | Self::ChosenEdges(_)) && !graph.is_directed();
        let plan = |layout, share| Plan::new(graph, queries, (layout, either_way), share, control);
        let at_edges = queries.iter().all(Query::is_at_edge);
        let nodes = match self {
            Self::Totals { .. } => return plan(Layout::Totals, 1.0),
            Self::Nodes => return plan(Layout::Nodes, 1.0),
            Self::Edges | Self::Tuples if at_edges => return plan(Layout::Arcs, 1.0),
            Self::Edges | Self::Tuples => return plan(Layout::Tuples, 1.0),
            Self::Chosen(nodes) | Self::ChosenEdges(nodes) => nodes,
        };

        let share = share_of_work(graph, nodes);
        let layout = match nodes.len() {
            1 => Layout::Nodes,
            _ if at_edges => Layout::Arcs,
            _ => return plan(Layout::Chosen, share),
        };
        let whole = plan(layout, 1.0)?;
        if share > MOST_CHOSEN {
            return Ok(whole);
        }
        let chosen = plan(Layout::Chosen, share)?;
        Ok(if chosen.0.cost() * share < whole.0.cost() { chosen } else { whole })
    }

    /// The number of rows to make room for, if it is known before counting.
    pub(super) fn known_len(self, graph: &Graph, layout: Layout) -> Option<usize> {
        match self {
            Self::Totals { groups } => Some(groups.len()),
            Self::Nodes => Some(graph.num_nodes()),
            Self::Edges => Some(graph.num_edges()),
            Self::Tuples => (layout == Layout::Arcs).then(|| graph.adjacency().num_arcs()),
            Self::Chosen(nodes) | Self::ChosenEdges(nodes) => nodes.first().map(Vec::len),
        }
    }

    /// The share of a plan's loops that these rows run.
    pub(super) fn share_run(self, graph: &Graph, layout: Layout) -> f64 {
        match (self, layout) {
            (Self::Chosen(nodes) | Self::ChosenEdges(nodes), Layout::Chosen) => {
                share_of_work(graph, nodes)
            }
            _ => 1.0,
        }
    }

    pub(crate) fn check(self, graph: &Graph, queries: &[Query]) -> Result<()> {
        let invalid = |message: &str| Err(Error::Pattern(message.into()));
        let Ok(arity) = queries.iter().map(|query| query.anchor().len()).all_equal_value() else {
            return invalid("give one or more queries, whose anchors all have the same length");
        };
        queries.iter().try_for_each(|query| query.pattern().check_suits(graph))?;
        let is_node = |&node: &u32| (node as usize) < graph.num_nodes();
        let fits = match self {
            Self::Totals { groups } => {
                arity == 0
                    && groups.is_sorted()
                    && groups.last() == Some(&(graph.num_nodes() as u32))
            }
            Self::Nodes => arity == 1,
            Self::Edges | Self::ChosenEdges(_) if !queries.iter().all(Query::is_at_edge) => false,
            Self::Edges => true,
            Self::Tuples => arity > 1,
            Self::Chosen(nodes) | Self::ChosenEdges(nodes) => {
                arity > 0
                    && nodes.len() == arity
                    && nodes.iter().map(Vec::len).all_equal()
                    && nodes.iter().flatten().all(is_node)
            }
        };
        if fits { Ok(()) } else { invalid("the rows asked for do not suit the anchors") }
    }
}

/// About what share of the work for all nodes, or all arcs, lies at these tuples.
fn share_of_work(graph: &Graph, nodes: &[Vec<u32>]) -> f64 {
    let degree = |&node: &u32| graph.adjacency().row(graph.ranks()[node as usize]).len() as f64;
    let chosen: f64 = match nodes {
        [nodes] => nodes.iter().map(|node| degree(node).powi(2)).sum(),
        _ => nodes.iter().flatten().map(degree).sum::<f64>() / nodes.len() as f64,
    };
    chosen / graph.degrees().map(|degree| (degree as f64).powi(2)).sum::<f64>().max(1.0)
}
