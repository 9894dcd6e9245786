//! Queries as sums of counts of homomorphisms, and each of those as rounds (DISC, section 6.2).
//!
//! What hangs from one node or one edge has a count for each node or edge, which is no more than
//! the graph. So it becomes a round of its own, shared by all terms. For `a-b-c-a, c-d` at `a`, one
//! round gives the degrees, one the triangles on each edge, and the last joins the two along `a-c`.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::graph::Relation;
use crate::pattern::{Code, NodeSet, Query};
use crate::plan::shape::{Link, Shape};
use crate::plan::{Homomorphisms, homomorphisms};
use crate::{Control, Result};

/// A place in [`Rounds::tables`].
pub type TableId = usize;

/// A join of tables, summed over all nodes but those of the `output`.
#[derive(Debug, Clone)]
pub struct Round {
    pub num_nodes: usize,
    /// Each table, and the one or two nodes that are its key.
    pub inputs: Vec<(TableId, Vec<usize>)>,
    pub output: Vec<usize>,
    /// Pairs that must differ, though no input says so.
    pub distinct: Vec<(usize, usize)>,
}

#[derive(Debug, Clone)]
pub enum Table {
    /// The ordered pairs of the graph that are in a relation, each with the count 1.
    Pairs(Relation),
    Round(Round),
}

#[derive(Debug, Clone)]
pub struct Rounds {
    /// Each after those that it reads.
    pub tables: Vec<Table>,
    /// For each query, multiples of tables, and what to divide their sum by.
    pub answers: Vec<(Vec<(TableId, i128)>, u64)>,
}

impl Rounds {
    /// If `either_way`, anchors are edges that count in both directions. Unless `is_cut`, each term
    /// is one round.
    pub fn new(
        queries: &[Query],
        either_way: bool,
        is_cut: bool,
        control: &Control,
    ) -> Result<Self> {
        let Homomorphisms { formula, words } = homomorphisms(queries, either_way, control)?;
        let mut cutter = Cutter { is_cut, ..Cutter::default() };
        let answers = formula.answers.iter().map(|&answer| {
            let terms = formula.expand(answer).into_iter();
            let terms = terms.map(|(term, times)| (cutter.table(&formula.terms[term]), times));
            control.check().map(|()| (terms.collect(), answer.divisor))
        });
        let answers = answers.collect::<Result<_>>()?;
        let tables = cutter.tables.into_iter().map(|table| match table {
            Planned::Pairs(link) => Table::Pairs(words.relation(link)),
            Planned::Round(round) => Table::Round(round),
        });
        Ok(Self { tables: tables.collect(), answers })
    }
}

enum Planned {
    Pairs(Link),
    Round(Round),
}

#[derive(Default)]
struct Cutter {
    is_cut: bool,
    tables: Vec<Planned>,
    of_shape: FxHashMap<Code, TableId>,
    of_link: IndexMap<Link, TableId, FxBuildHasher>,
}

impl Cutter {
    fn table(&mut self, shape: &Shape) -> TableId {
        let code = shape.canonical().code;
        if let Some(&table) = self.of_shape.get(&code) {
            return table;
        }
        let (mut core, mut kept, mut inputs) = (shape.nodes(), shape.marked(), Vec::new());
        for (piece, separator) in if self.is_cut { pieces(shape) } else { Vec::new() } {
            if ((piece | separator) - core).is_empty() && !piece.meets(kept) {
                let key = separator.iter().collect_vec();
                inputs.push((self.table(&shape.restricted(piece | separator).anchored(&key)), key));
                (core, kept) = (core - piece, kept | separator);
            }
        }
        let mut distinct = Vec::new();
        for (u, v) in core.iter().collect_vec().into_iter().tuple_combinations() {
            if !shape.adjacent(u).contains(v) {
                distinct.extend(shape.linked(u).contains(v).then_some((u, v)));
            } else if inputs.iter().all(|(_, key)| *key != [u, v]) {
                inputs.push((self.pairs(shape.link(u, v)), vec![u, v]));
            }
        }

        let number = |node: usize| (core & NodeSet::all(node)).len();
        let numbers = |nodes: Vec<usize>| nodes.into_iter().map(number).collect();
        self.tables.push(Planned::Round(Round {
            num_nodes: core.len(),
            inputs: inputs.into_iter().map(|(table, key)| (table, numbers(key))).collect(),
            output: numbers(shape.anchor()),
            distinct: distinct.into_iter().map(|(u, v)| (number(u), number(v))).collect(),
        }));
        *self.of_shape.entry(code).or_insert(self.tables.len() - 1)
    }

    fn pairs(&mut self, link: Link) -> TableId {
        *self.of_link.entry(link).or_insert_with(|| {
            self.tables.push(Planned::Pairs(link));
            self.tables.len() - 1
        })
    }
}

/// The parts of `shape` that hang from a node or an edge, each with that separator. Those at a node
/// come first, and among them the largest.
fn pieces(shape: &Shape) -> Vec<(NodeSet, NodeSet)> {
    let nodes = shape.nodes();
    let edges = nodes.iter().flat_map(|u| {
        (shape.adjacent(u) & NodeSet::all(u)).iter().map(move |v| NodeSet::one(u).with(v))
    });
    let pieces = nodes.iter().map(NodeSet::one).chain(edges).flat_map(|separator| {
        let parts = (nodes - separator).components(|node| shape.adjacent(node));
        let hangs = move |&piece: &NodeSet| {
            (piece | separator) != nodes
                && separator.iter().all(|node| shape.adjacent(node).meets(piece))
        };
        parts.filter(hangs).map(move |piece| (piece, separator))
    });
    pieces
        .sorted_by_key(|(piece, separator)| (separator.len(), std::cmp::Reverse(piece.len())))
        .collect()
}
