//! From a batch of queries to a [`Plan`] that the join can run.
//!
//! 1. [`formula`] writes each query as a sum of terms.
//! 2. [`tables`] cuts each term at nodes and edges, into tables that all terms share.
//! 3. [`nest`] searches for the cheapest loops for each part that is left, by the [`estimate`]s of
//!    this graph and the prices in [`cost`], and writes them as [`steps`].
//!
//! [`explain`] puts the outcome into words.

mod atoms;
mod context;
mod cost;
mod estimate;
mod explain;
pub(crate) mod formula;
mod listing;
mod model;
mod nest;
pub(crate) mod shape;
pub(crate) mod steps;
pub(crate) mod tables;

use std::sync::Arc;

use context::Context;
use estimate::Estimator;
pub(crate) use estimate::{Linked, sample_anchors};
pub(crate) use explain::duration;
use formula::{Formula, FormulaBuilder, Reading};
use listing::Way;
pub(crate) use nest::Nest;
use shape::Vocabulary;
use steps::{Index, Set};
use tables::{Product, Sweep, TableInfo, Tables};

use crate::graph::{Graph, Input};
use crate::pattern::{Kind, Query, SMALL_PATTERN_NODES};
use crate::{Control, Error, Result};

/// Where the counts of terms are gathered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Layout {
    Totals,
    Nodes,
    Arcs,
    /// Wherever they are not zero.
    Tuples,
    /// At tuples that the caller lists.
    Chosen,
}

/// How to count a batch of queries. It is right for any graph, and tuned to one.
#[derive(Debug, Clone)]
pub struct Plan {
    pub(crate) layout: Layout,
    pub(crate) formula: Formula,
    /// Each term in tables. Empty for [`Layout::Tuples`], whose nests add up the terms themselves.
    pub(crate) products: Vec<Product>,
    pub(crate) tables: Vec<TableInfo>,
    /// Each after those that it reads.
    pub(crate) sweeps: Vec<Sweep>,
    pub(crate) nests: Vec<Nest>,
    pub(crate) sets: Vec<Set>,
    pub(crate) indexes: Vec<Index>,
    pub(crate) words: Vocabulary,
    /// The arcs of the graph that the estimates are for.
    estimated_arcs: usize,
    /// The estimates are for a stand-in, and not for the graph itself.
    is_for_model: bool,
}

/// All that decides a plan, but for the graph.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct Request {
    queries: Vec<Query>,
    readings: Vec<Reading>,
    layout: Layout,
}

/// Queries as sums of terms that keep nothing apart but the nodes of the anchor.
pub(crate) struct Homomorphisms {
    pub formula: Formula,
    pub words: Vocabulary,
}

/// It needs no graph. If `either_way`, anchors are edges that count in both directions.
pub(crate) fn homomorphisms(
    queries: &[Query],
    either_way: bool,
    control: &Control,
) -> Result<Homomorphisms> {
    /// Past this, the formula of an induced kind has millions of terms.
    const LARGEST: usize = 7;
    if let Some(query) = queries.iter().find(|query| {
        let largest = if query.kind() == Kind::Homomorphisms {
            SMALL_PATTERN_NODES
        } else {
            LARGEST + usize::from(!query.kind().is_induced())
        };
        query.pattern().num_nodes() > largest
    }) {
        let (size, kind) = (query.pattern().num_nodes(), query.kind().name());
        return Err(Error::Limit(format!(
            "{size} nodes are too many for rounds of {kind}; use the strategy \"replicate\""
        )));
    }
    let graph = Graph::new(Input::undirected(0, &[], &[]))?;
    let mut context = Context::new(Estimator::new(&graph, false), 0.0, control);
    let mut builder = FormulaBuilder::default();
    for query in queries {
        builder.answer(query, Reading { listed: false, either_way }, &mut context)?;
    }
    Ok(Homomorphisms { formula: builder.formula, words: context.words })
}

/// The nanoseconds below which planning and joining these queries is not to be expected.
pub(crate) fn least_cost(graph: &Graph, queries: &[Query]) -> f64 {
    let size = queries.iter().map(|query| query.pattern().num_nodes()).max().unwrap_or(0);
    let is_kept = model::stands_in_for(graph) && size < listing::SMALLEST_LISTED;
    // The terms of a formula about triple with each node.
    let planning = if is_kept { 0.0 } else { cost::TERM * 3f64.powi(size as i32 - 5) };
    // With direction, each pair that an induced kind keeps apart does too.
    let with_arcs = queries.iter().filter(|query| query.kind().is_induced() && graph.is_directed());
    let apart = with_arcs.map(|query| {
        let len = query.pattern().num_nodes();
        (len * (len - 1) / 2).saturating_sub(query.pattern().edges().len())
    });
    let planning = apart
        .max()
        .map_or(planning, |pairs| planning.max(cost::TERM * 3f64.powi(pairs as i32 - 3)));
    planning + (size * graph.num_edges()) as f64 * cost::ARC
}

/// The nanoseconds that planning the longest formula should take. For a large sparse pattern that
/// can be minutes, far above [`least_cost`], but finding out takes some planning itself.
pub(crate) fn formula_cost(graph: &Graph, queries: &[Query], control: &Control) -> Result<f64> {
    // The plan for a stand-in is kept, so later calls and other small graphs repay it.
    if model::stands_in_for(graph) {
        return Ok(0.0);
    }
    let terms = listing::choose(graph, queries, control)?.into_iter().map(|way| match way {
        Way::Formula(terms) => terms,
        Way::Listing | Way::ShortFormula => 0.0,
    });
    Ok(cost::TERM * terms.fold(0.0, f64::max))
}

impl Plan {
    /// Plans `queries`, of whose loops only the part `share` will be run. If `either_way`, their
    /// anchors are edges that count in both directions. Also returns the neighbour lists that
    /// planning has built.
    pub(crate) fn new<'g>(
        graph: &'g Graph,
        queries: &[Query],
        (layout, either_way): (Layout, bool),
        share: f64,
        control: &Control,
    ) -> Result<(Arc<Self>, Linked<'g>)> {
        let reading = |way| Reading { listed: way == Way::Listing, either_way };
        let readings = listing::choose(graph, queries, control)?.into_iter().map(reading).collect();
        let request = Request { queries: queries.to_vec(), readings, layout };
        if model::stands_in_for(graph) {
            return Ok((model::plan(request, control)?, Linked::new(graph)));
        }
        let mut context = Context::new(Estimator::new(graph, false), share, control);
        let plan = Self::build(&request, &mut context)?;
        Ok((Arc::new(plan), context.estimator.linked))
    }

    fn build(request: &Request, context: &mut Context) -> Result<Self> {
        let mut builder = FormulaBuilder::new(&request.queries);
        for (query, &reading) in request.queries.iter().zip(&request.readings) {
            builder.answer(query, reading, context)?;
        }
        let formula = builder.formula;

        let (first_attempt, _) = Self::cut(Tables::default(), &formula, request.layout, context)?;
        let (mut tables, products) =
            Self::cut(first_attempt.again(), &formula, request.layout, context)?;
        let nests = tables.take_jobs().into_iter().map(|job| nest::plan(job, context));
        Ok(Self {
            nests: nests.collect::<Result<_>>()?,
            layout: request.layout,
            formula,
            products,
            tables: tables.tables,
            sweeps: tables.sweeps,
            sets: context.sets.drain(..).collect(),
            indexes: context.indexes.drain(..).collect(),
            words: context.words.clone(),
            estimated_arcs: context.estimator.linked.graph.adjacency().num_arcs(),
            is_for_model: context.estimator.is_model,
        })
    }

    /// Cuts each term into `tables`.
    fn cut(
        mut tables: Tables,
        formula: &Formula,
        layout: Layout,
        context: &Context,
    ) -> Result<(Tables, Vec<Product>)> {
        let mut products = Vec::new();
        for (term, shape) in formula.terms.iter().enumerate() {
            context.control.check()?;
            let anchor = shape.anchor();
            match layout {
                Layout::Totals => products.push(tables.total(shape)),
                Layout::Nodes => products.push(tables.at_node(shape, anchor[0])),
                Layout::Arcs => products.push(tables.at_arc(shape, anchor[0], anchor[1])),
                Layout::Tuples => tables.at_tuples(shape, term),
                Layout::Chosen => products.push(tables.at_chosen(shape)),
            }
        }
        Ok((tables, products))
    }

    /// Estimated nanoseconds on one thread.
    pub(crate) fn cost(&self) -> f64 {
        let sweeps = (self.sweeps.len() * self.estimated_arcs) as f64 * cost::ARC;
        sweeps + self.nests.iter().map(|nest| nest.cost).sum::<f64>()
    }

    /// The same for `graph`, which may be much smaller than the stand-in that was planned on.
    pub(crate) fn cost_on(&self, graph: &Graph) -> f64 {
        let scale = graph.adjacency().num_arcs() as f64 / self.estimated_arcs.max(1) as f64;
        self.cost() * scale.powi(2)
    }
}
