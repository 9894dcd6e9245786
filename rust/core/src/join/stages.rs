//! Fills the global tables of a plan, stage by stage.
//!
//! The nests of a stage share *passes* over the graph. A pass binds each node once and runs all its
//! nests there, so they share the sets and indexes of that node's neighbourhood.

use std::ops::Range;

use itertools::Itertools;

use super::kernels::arc_weight;
use super::number::Count;
use super::program::Program;
use super::team::Team;
use super::worker::{Stripe, Worker};
use crate::Result;
use crate::graph::Entry;
use crate::plan::Nest;
use crate::plan::steps::{Block, Core, TableId};
use crate::plan::tables::{Product, Sweep, Wanted};

/// Each thread fills its own copy of the tables of a pass. A pass takes on nests until they have
/// this many counts for each node and arc of the graph, which keeps a thread's memory O(edges).
const COUNTS_A_THREAD: usize = 8;
/// A small graph need not be that frugal.
const COUNTS_AT_LEAST: usize = 1 << 18;
/// The work of a pass is cut in about this many tasks a thread.
const TASKS_A_THREAD: f64 = 256.0;
/// A node with more than this share of one thread's work is striped. Each stripe builds the node's
/// indexes again.
const LARGEST_TASK: f64 = 0.125;

/// Some outermost turns of a pass.
pub struct Task {
    pub roots: Range<u32>,
    pub stripe: Stripe,
    /// Its estimated share of the pass.
    pub share: f64,
}

/// Returns every table that the plan's terms read, and any that tuples are still to be counted by.
pub fn fill_tables<C: Count>(program: &Program, team: &Team) -> Result<Vec<Vec<C>>> {
    let plan = program.plan;
    let mut tables: Vec<Vec<C>> = vec![Vec::new(); plan.tables.len()];
    let tasks = tasks(program, team.size());
    let last_uses = last_uses(program);
    for stage in 0..=plan.tables.iter().map(|table| table.stage).max().unwrap_or(0) {
        for nests in passes(program, stage) {
            let filled = pass(program, &nests, &tasks, &tables, team);
            program.control.check()?;
            for (id, table) in filled {
                tables[id] = table;
            }
        }
        for sweep in plan.sweeps.iter().filter(|sweep| plan.tables[sweep.into].stage == stage) {
            tables[sweep.into] = run_sweep(program, sweep, &tables, team);
            program.control.check()?;
        }
        for id in last_uses.iter().positions(|&last| last == stage) {
            tables[id] = Vec::new();
        }
    }
    Ok(tables)
}

/// The last stage that reads each table.
fn last_uses(program: &Program) -> Vec<usize> {
    let plan = program.plan;
    let mut last = vec![0; plan.tables.len()];
    let mut read = |id: TableId, stage: usize| last[id] = last[id].max(stage);
    for nest in &plan.nests {
        let stage = if nest.job.outputs().next().is_some() { nest.job.stage } else { usize::MAX };
        nest.job.inputs().for_each(|id| read(id, stage));
    }
    for sweep in &plan.sweeps {
        sweep.product.tables().for_each(|id| read(id, plan.tables[sweep.into].stage));
    }
    plan.products.iter().flat_map(Product::tables).for_each(|id| read(id, usize::MAX));
    last
}

fn table_len(program: &Program, id: TableId) -> usize {
    match program.plan.tables[id].is_of_arcs() {
        true => program.graph.adjacency().num_arcs(),
        false => program.graph.num_nodes(),
    }
}

/// Groups the nests of a stage. Those of one shape stay together, as they share the most.
fn passes<'p>(program: &Program<'p>, stage: usize) -> Vec<Vec<&'p Nest>> {
    let graph = program.graph;
    let room =
        COUNTS_AT_LEAST.max(COUNTS_A_THREAD * (graph.num_nodes() + graph.adjacency().num_arcs()));
    let nests = program.plan.nests.iter();
    let nests = nests.filter(|nest| nest.job.stage == stage && nest.job.outputs().next().is_some());
    let (mut passes, mut used) = (Vec::<Vec<&Nest>>::new(), 0);
    for nest in nests.sorted_by_key(|nest| nest.job.shape.nodes().len()) {
        let counts: usize = nest.job.outputs().map(|id| table_len(program, id)).sum();
        match passes.last_mut() {
            Some(pass) if used + counts <= room => pass.push(nest),
            _ => (_, used) = (passes.push(vec![nest]), 0),
        }
        used += counts;
    }
    passes
}

/// Cuts the nodes into tasks of about equal work, hubs first.
pub fn tasks(program: &Program, threads: usize) -> Vec<Task> {
    let works = program.graph.degrees().map(|degree| (degree as f64).powi(2));
    let total: f64 = works.clone().sum();
    let (mut tasks, mut end, mut share) = (Vec::new(), program.graph.num_nodes() as u32, 0.0);
    for (root, work) in (0..end).rev().zip(works.rev()).take_while(|&(_, work)| work > 0.0) {
        share += work / total;
        let is_last = root == 0 || program.graph.adjacency().row(root - 1).is_empty();
        if share * threads as f64 * TASKS_A_THREAD >= 1.0 || is_last {
            let stripes = (share * threads as f64 / LARGEST_TASK).ceil() as usize;
            let of = if threads > 1 { stripes.max(1) } else { 1 };
            tasks.extend((0..of).map(|number| Task {
                roots: root..end,
                stripe: Stripe { number, of },
                share: share / of as f64,
            }));
            (end, share) = (root, 0.0);
        }
    }
    tasks
}

fn pass<C: Count>(
    program: &Program,
    nests: &[&Nest],
    tasks: &[Task],
    finished: &[Vec<C>],
    team: &Team,
) -> Vec<(TableId, Vec<C>)> {
    let outputs = nests.iter().flat_map(|nest| nest.job.outputs()).collect_vec();
    let weight = nests.iter().map(|nest| nest.cost).sum::<f64>() / program.plan.cost();
    let loops = nests.iter().flat_map(|nest| {
        let total = nest.job.wanted.iter().find_map(|wanted| match *wanted {
            Wanted::Total(table) => Some(table),
            _ => None,
        });
        nest.loops.iter().map(move |root| (root, total, can_stripe(&root.body)))
    });
    let loops = loops.collect_vec();

    let mut copies = team.share(tasks, |tasks| {
        let mut filling = vec![Vec::new(); finished.len()];
        for &id in &outputs {
            filling[id] = vec![C::ZERO; table_len(program, id)];
        }
        let mut worker = Worker::new(program, finished, filling);
        for task in tasks {
            for rank in task.roots.clone().take_while(|_| !program.control.is_stopped()) {
                worker.frames.bind(0, None, rank);
                for (place, &(root, total, can_stripe)) in loops.iter().enumerate() {
                    let value = match task.stripe {
                        stripe if can_stripe || stripe.of == 1 => worker.visit(root, stripe),
                        Stripe { number, of } if place % of == number => {
                            worker.visit(root, Stripe::WHOLE)
                        }
                        _ => continue,
                    };
                    if let Some(table) = total {
                        worker.tables.filling[table][rank as usize] += value;
                    }
                }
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

/// Whether the value and the shares of `block` are sums over the turns of its loops.
fn can_stripe(block: &Block) -> bool {
    match &block.core {
        Core::Loop(_) => true,
        Core::Cases(cases) => cases.iter().all(can_stripe),
        Core::Sum(_) | Core::Product(_) => false,
    }
}

fn run_sweep<C: Count>(program: &Program, sweep: &Sweep, tables: &[Vec<C>], team: &Team) -> Vec<C> {
    /// The nodes in one task.
    const CHUNK: usize = 4096;

    let (lists, product) = (program.linked.get(sweep.link), &sweep.product);
    let at = |factors: &[TableId], rank: u32| {
        factors.iter().fold(C::ONE, |weight, &id| weight * tables[id][rank as usize])
    };
    let beyond =
        |target, arc| at(&product.at_target, target) * arc_weight(tables, &product.on_arc, arc);
    let mut table = vec![C::ZERO; table_len(program, sweep.into)];
    if program.plan.tables[sweep.into].is_of_arcs() {
        for Entry { source, target, arc } in lists.entries() {
            table[arc as usize] = at(&product.at_source, source) * beyond(target, arc);
        }
        return table;
    }
    team.map(table.chunks_mut(CHUNK).enumerate().collect(), |(chunk, counts)| {
        for (count, source) in counts.iter_mut().zip((chunk * CHUNK) as u32..) {
            let row = lists.row(source).iter().zip(lists.arcs(source));
            let sum = row.fold(C::ZERO, |sum, (&target, &arc)| sum + beyond(target, arc));
            *count = at(&product.at_source, source) * sum;
        }
    });
    table
}
