//! One pass over the graph, which binds each node once and runs many nests there.

use itertools::Itertools;

use super::number::Count;
use super::program::Program;
use super::tasks::Task;
use super::worker::{Stripe, Worker};
use crate::plan::Nest;
use crate::plan::steps::{Block, Core, Loop, Step, TableId};
use crate::plan::tables::Wanted;
use crate::team::Team;

/// Up to this degree, trying every pair of neighbours costs less than building one index.
const FEW_NEIGHBOURS: usize = 6;

/// An outermost loop of a nest.
struct Root<'p> {
    each: &'p Loop,
    /// The table that takes its value at each node.
    total: Option<TableId>,
    can_stripe: bool,
}

/// Loops that start with the same tests of a node's neighbourhood. In a sparse graph most nodes
/// fail them, and then skip the whole group at once.
struct Group<'p> {
    guards: &'p [Step],
    /// What the guards imply, and what is quicker to check.
    least_degree: usize,
    needs_triangle: bool,
    roots: Vec<Root<'p>>,
}

impl<'p> Group<'p> {
    fn new(guards: &'p [Step], first: Root<'p>) -> Self {
        let sizes = guards.iter().map(|step| match *step {
            Step::Narrow { at_least, .. } => at_least,
            _ => 0,
        });
        Self {
            guards,
            least_degree: sizes.max().unwrap_or(0),
            needs_triangle: guards.iter().any(|step| matches!(step, Step::Require(_))),
            roots: vec![first],
        }
    }
}

/// Returns the tables that `nests` fill.
pub fn pass<C: Count>(
    program: &Program,
    nests: &[&Nest],
    tasks: &[Task],
    finished: &[Vec<C>],
    team: &Team,
) -> Vec<(TableId, Vec<C>)> {
    let outputs = nests.iter().flat_map(|nest| nest.job.outputs()).collect_vec();
    let weight = nests.iter().map(|nest| nest.cost).sum::<f64>() / program.plan.cost();
    let groups = groups(nests);
    let mut copies = team.share(tasks, |tasks| {
        let mut filling = vec![Vec::new(); finished.len()];
        for &id in &outputs {
            filling[id] = vec![C::ZERO; program.table_len(id)];
        }
        let mut worker = Worker::new(program, finished, filling);
        for task in tasks {
            for rank in task.roots.clone().take_while(|_| !program.control.is_stopped()) {
                visit(&mut worker, &groups, rank, task.stripe);
            }
            program.control.advance(task.share * weight);
        }
        worker.finish()
    });

    let mut take =
        |id: TableId| copies.iter_mut().map(|copy| std::mem::take(&mut copy[id])).collect();
    let by_table: Vec<(TableId, Vec<Vec<C>>)> = outputs.iter().map(|&id| (id, take(id))).collect();
    team.map(by_table, |(id, copies)| {
        let sum = copies.into_iter().reduce(|mut sum, copy| {
            sum.iter_mut().zip(copy).for_each(|(sum, count)| *sum += count);
            sum
        });
        (id, sum.unwrap_or_default())
    })
}

fn visit<C: Count>(worker: &mut Worker<C>, groups: &[Group], rank: u32, stripe: Stripe) {
    worker.frames.bind(0, None, rank);
    let lists = worker.program.graph.adjacency();
    let neighbours = lists.row(rank);
    let are_joined = |(&u, v): (&u32, &u32)| lists.row(u).binary_search(v).is_ok();
    let has_no_triangle = neighbours.len() <= FEW_NEIGHBOURS
        && !neighbours.iter().tuple_combinations().any(are_joined);
    for (first, group) in groups.iter().enumerate() {
        if neighbours.len() < group.least_degree
            || (group.needs_triangle && has_no_triangle)
            || !worker.passes(group.guards)
        {
            continue;
        }
        for (place, root) in (first..).zip(&group.roots) {
            // A loop that cannot be striped is run whole by one of the stripes.
            let value = match stripe {
                _ if root.can_stripe || stripe.of == 1 => worker.visit(root.each, stripe),
                Stripe { number, of } if place % of == number => {
                    worker.visit(root.each, Stripe::WHOLE)
                }
                _ => continue,
            };
            if let Some(table) = root.total {
                worker.tables.filling[table][rank as usize] += value;
            }
        }
    }
}

fn groups<'p>(nests: &[&'p Nest]) -> Vec<Group<'p>> {
    let key = |step: &Step| match *step {
        Step::Narrow { set, at_least, .. } => Some([0, set, at_least]),
        Step::Renumber(set) => Some([1, set, 0]),
        Step::Require(index) => Some([2, index, 0]),
        _ => None,
    };
    let mut groups: Vec<Group> = Vec::new();
    for nest in nests {
        let total = nest.job.wanted.iter().find_map(|wanted| match *wanted {
            Wanted::Total(table) => Some(table),
            _ => None,
        });
        for each in &nest.loops {
            let steps = &each.body.before;
            let guards = &steps[..steps.iter().map_while(key).count()];
            let root = Root { each, total, can_stripe: can_stripe(&each.body) };
            let is_same =
                |group: &&mut Group| group.guards.iter().map(key).eq(guards.iter().map(key));
            match groups.iter_mut().find(is_same) {
                Some(group) => group.roots.push(root),
                None => groups.push(Group::new(guards, root)),
            }
        }
    }
    groups
}

/// Whether the value and the shares of `block` are sums over the turns of its loops.
fn can_stripe(block: &Block) -> bool {
    match &block.core {
        Core::Loop(_) => true,
        Core::Cases(cases) => cases.iter().all(can_stripe),
        Core::Sum(_) | Core::Product(_) => false,
    }
}
