//! The Scope multi-join, which runs plans.
//!
//! [`count`] plans a batch of queries and picks an integer type that cannot overflow. [`stages`]
//! fills the plan's tables, with a [`worker`] on each thread that walks the loops and calls the
//! [`kernels`]. [`combine`] then evaluates the formula for each row.

mod chosen;
mod combine;
mod frames;
mod indexes;
mod kernels;
mod memory;
mod number;
mod pass;
mod program;
mod rows;
mod scratch;
mod split;
mod stages;
mod sweep;
mod tasks;
mod tuples;
mod walks;
mod worker;

use std::num::Wrapping;
use std::sync::Arc;

use itertools::Itertools;

use crate::team::Team;
use combine::{Places, combine, combine_in_place};
pub(crate) use memory::check_tuples;
pub use number::Column;
use number::{Count, Widest};
use program::Program;
pub use rows::Rows;
pub use split::Progress;

use crate::graph::{Entry, Graph};
use crate::pattern::Query;
use crate::plan::tables::Product;
use crate::plan::{Layout, Linked, Plan};
use crate::{Control, Result};

/// The answers to a batch of queries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Counts {
    /// For [`Rows::Edges`] and [`Rows::Tuples`], the nodes of each row: a column an anchor node.
    pub keys: Vec<Vec<u32>>,
    /// A column a query.
    pub columns: Vec<Column>,
}

/// A batch of queries with its plan.
pub struct Prepared<'g> {
    queries: &'g [Query],
    rows: Rows<'g>,
    plan: Arc<Plan>,
    linked: Linked<'g>,
    cost: f64,
}

impl<'g> Prepared<'g> {
    pub fn new(
        graph: &'g Graph,
        queries: &'g [Query],
        rows: Rows<'g>,
        control: &Control,
    ) -> Result<Self> {
        let (plan, linked) = rows.plan(graph, queries, control)?;
        let cost = plan.cost_on(graph) * rows.share_run(graph, plan.layout);
        Ok(Self { queries, rows, plan, linked, cost })
    }

    /// The same batch, with the plan that `other` would get. Only the time can depend on that.
    pub fn tuned_to(self, other: &Graph, control: &Control) -> Result<Self> {
        let (plan, _) = self.rows.plan(other, self.queries, control)?;
        Ok(Self { plan, linked: Linked::new(self.linked.graph), ..self })
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Estimated nanoseconds on one thread.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// The 64-bit words that each count is computed in.
    pub fn limbs(&self) -> usize {
        let size = self.queries.iter().map(|query| query.pattern().num_nodes()).max().unwrap_or(2);
        match number::bits_needed(self.linked.graph, size) {
            ..=64.0 => 1,
            ..=128.0 => 2,
            _ => <Widest as Count>::LIMBS,
        }
    }

    fn arity(&self) -> usize {
        self.queries.first().map_or(0, |query| query.anchor().len())
    }

    pub fn count(self, control: &Control) -> Result<Counts> {
        let (limbs, arity) = (self.limbs(), self.arity());
        let Self { queries, rows, plan, mut linked, .. } = self;
        let graph = linked.graph;
        if plan.layout == Layout::Tuples {
            queries
                .iter()
                .try_for_each(|query| check_tuples(graph, query, queries.len(), control))?;
        }
        let program = Program::new(&plan, &mut linked, control);
        let counts = match limbs {
            1 => run::<Wrapping<u64>>(&program, rows, arity),
            2 => run::<Wrapping<u128>>(&program, rows, arity),
            _ => run::<Widest>(&program, rows, arity),
        };
        control.check()?;
        counts
    }
}

/// Counts each query exactly, sharing work among them.
pub fn count(graph: &Graph, queries: &[Query], rows: Rows, control: &Control) -> Result<Counts> {
    Prepared::new(graph, queries, rows, control)?.count(control)
}

fn run<C: Count>(program: &Program, rows: Rows, arity: usize) -> Result<Counts> {
    let (plan, graph) = (program.plan, program.graph);
    if let Some(len) = rows.known_len(graph, plan.layout) {
        memory::check::<C>(len as f64, arity, plan.formula.answers.len(), program.control)?;
    }
    let team = Team::new(program.control, plan.cost_on(graph))?;
    let tables = match (plan.layout, rows) {
        (Layout::Chosen, Rows::Chosen(nodes) | Rows::ChosenEdges(nodes)) => {
            chosen::fill_tables(program, &ranks(graph, nodes), &team)
        }
        _ => stages::fill_tables::<C>(program, &team)?,
    };
    answer(program, tables, (rows, arity), &team)
}

/// The formula on the tables, at each row.
fn answer<C: Count>(
    program: &Program,
    tables: Vec<Vec<C>>,
    (rows, arity): (Rows, usize),
    team: &Team,
) -> Result<Counts> {
    let (plan, graph) = (program.plan, program.graph);
    let at = |places| combine(program, (&plan.products, &tables), places, team);
    let ends = |entries: &[Entry]| {
        let ends = entries.iter().map(|entry| (graph.node(entry.source), graph.node(entry.target)));
        <[Vec<u32>; 2]>::from(ends.unzip()).into()
    };

    let (keys, columns) = match (rows, plan.layout) {
        (Rows::Totals { groups }, _) => (Vec::new(), totals(program, &tables, groups, team)),
        (Rows::Nodes, _) => (Vec::new(), combine_in_place(program, tables, team)),
        (Rows::Edges, _) => {
            let entries = graph.edge_entries();
            (ends(&entries), at(Places::Arcs(&entries, graph.reverses())))
        }
        (Rows::Tuples, Layout::Arcs) => {
            let entries = graph.sorted_entries(|_| true);
            without_zero_rows(ends(&entries), at(Places::Arcs(&entries, graph.reverses())))
        }
        (Rows::Tuples, _) => {
            let found = tuples::count(program, arity, &tables, team)?;
            (found.keys, found.columns)
        }
        (Rows::Chosen(nodes), Layout::Nodes) => {
            (Vec::new(), at(Places::Nodes(&ranks(graph, nodes)[0])))
        }
        (Rows::Chosen(nodes) | Rows::ChosenEdges(nodes), Layout::Chosen) => {
            (Vec::new(), at(Places::Nodes(&(0..nodes[0].len() as u32).collect_vec())))
        }
        (Rows::Chosen(nodes) | Rows::ChosenEdges(nodes), _) => {
            let (entries, is_joined) = arcs_between(graph, &ranks(graph, nodes));
            (
                Vec::new(),
                team.map(at(Places::Arcs(&entries, graph.reverses())), |counts| {
                    with_zeros(counts, &is_joined)
                }),
            )
        }
    };
    Ok(Counts { keys, columns: team.map(columns, Column::new) })
}

fn ranks(graph: &Graph, nodes: &[Vec<u32>]) -> Vec<Vec<u32>> {
    nodes.iter().map(|column| graph.ranks_of(column)).collect()
}

/// The formula on the sum of each term over each group of nodes.
fn totals<C: Count>(
    program: &Program,
    tables: &[Vec<C>],
    groups: &[u32],
    team: &Team,
) -> Vec<Vec<C>> {
    let ranks = program.graph.ranks();
    let sums = team.map(program.plan.products.iter().collect(), |product| {
        let mut counts = vec![C::ZERO; ranks.len()];
        Places::Nodes(ranks).read(product, tables, 0..ranks.len(), &mut counts);
        let groups = groups.windows(2).map(|ends| &counts[ends[0] as usize..ends[1] as usize]);
        groups.map(|group| group.iter().fold(C::ZERO, |sum, &count| sum + count)).collect_vec()
    });
    let products = (0..sums.len()).map(|id| Product { at_source: vec![id], ..Product::default() });
    let rows = (0..groups.len().saturating_sub(1) as u32).collect_vec();
    combine(program, (&products.collect_vec(), &sums), Places::Nodes(&rows), team)
}

/// The entries for those of the pairs that are joined, and for each pair whether it is.
fn arcs_between(graph: &Graph, ranks: &[Vec<u32>]) -> (Vec<Entry>, Vec<bool>) {
    let entries = ranks[0].iter().zip(&ranks[1]).map(|(&source, &target)| {
        graph.adjacency().arc(source, target).map(|arc| Entry { source, target, arc })
    });
    let entries = entries.collect_vec();
    (entries.iter().flatten().copied().collect(), entries.iter().map(Option::is_some).collect())
}

/// `counts` at the rows that are `present`, and zero at the others.
fn with_zeros<C: Count>(counts: Vec<C>, present: &[bool]) -> Vec<C> {
    let mut counts = counts.into_iter();
    present
        .iter()
        .map(|present| present.then(|| counts.next()).flatten().unwrap_or(C::ZERO))
        .collect()
}

fn without_zero_rows<C: Count>(
    mut keys: Vec<Vec<u32>>,
    mut columns: Vec<Vec<C>>,
) -> (Vec<Vec<u32>>, Vec<Vec<C>>) {
    fn retain<T>(column: &mut Vec<T>, kept: &[bool]) {
        let mut kept = kept.iter();
        column.retain(|_| kept.next() == Some(&true));
    }
    let has_count = |row: usize| columns.iter().any(|column| column[row] != C::ZERO);
    let kept = (0..keys[0].len()).map(has_count).collect_vec();
    keys.iter_mut().for_each(|key| retain(key, &kept));
    columns.iter_mut().for_each(|column| retain(column, &kept));
    (keys, columns)
}
