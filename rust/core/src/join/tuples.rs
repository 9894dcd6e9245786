//! Counts at tuples that are not edges, of which only those that are not zero are kept.
//!
//! All nests loop over the anchor's first node, so the rows that start with one data node are
//! complete when its turn ends. Only then do they join the result.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indexmap::IndexSet;
use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg32;
use rustc_hash::FxBuildHasher;

use super::memory;
use super::number::{Count, Divisor};
use super::program::Program;
use super::worker::{Stripe, Worker};
use crate::Result;
use crate::control::FEW_BYTES;
use crate::pattern::SMALL_PATTERN_NODES as MAX;
use crate::plan::tables::Wanted;
use crate::team::Team;

/// The size of the result is projected from the nodes done so far once they are this many. A hub
/// among the first few would mislead otherwise.
const PROJECT_AFTER_NODES: u64 = 64;

/// The rows that start with the node which is bound at depth 0.
#[derive(Debug)]
pub struct TupleRows<C> {
    /// The ranks of the other nodes of each row.
    keys: IndexSet<[u32; MAX - 1], FxBuildHasher>,
    /// A count for each row and column.
    counts: Vec<C>,
    num_columns: usize,
    /// Past this many rows, further ones are dropped and the result is refused.
    most_rows: usize,
    /// The columns that the running nest adds to, and by what multiple.
    multiples: Vec<(usize, C)>,
}

impl<C> Default for TupleRows<C> {
    fn default() -> Self {
        Self {
            keys: IndexSet::default(),
            counts: Vec::new(),
            num_columns: 0,
            most_rows: 0,
            multiples: Vec::new(),
        }
    }
}

impl<C: Count> TupleRows<C> {
    /// A table that has just doubled holds each row about three times over, and needs room beside
    /// it for the result.
    fn row_bytes(num_columns: usize) -> usize {
        4 * (size_of::<[u32; MAX - 1]>() + 2 * size_of::<usize>() + num_columns * size_of::<C>())
    }

    pub fn is_full(&self) -> bool {
        self.keys.len() > self.most_rows
    }

    pub fn add(&mut self, ranks: impl Iterator<Item = u32>, count: C) {
        if self.is_full() {
            return;
        }
        let mut key = [0; MAX - 1];
        key.iter_mut().zip(ranks).for_each(|(slot, rank)| *slot = rank);
        let (row, _) = self.keys.insert_full(key);
        self.counts.resize(self.keys.len() * self.num_columns, C::ZERO);
        for &(column, times) in &self.multiples {
            self.counts[row * self.num_columns + column] += times * count;
        }
    }
}

/// Rows in the caller's numbers, by column.
pub struct Found<C> {
    pub keys: Vec<Vec<u32>>,
    pub columns: Vec<Vec<C>>,
}

/// The rows that start with one node, one after another.
struct Group<C> {
    first: u32,
    others: Vec<u32>,
    counts: Vec<C>,
}

/// The rows with a count that is not zero, sorted.
pub fn count<C: Count>(
    program: &Program,
    arity: usize,
    tables: &[Vec<C>],
    team: &Team,
) -> Result<Found<C>> {
    let (plan, graph, control) = (program.plan, program.graph, program.control);
    let answers = &plan.formula.answers;
    let mut multiples = vec![Vec::new(); plan.formula.terms.len()];
    for (column, &answer) in answers.iter().enumerate() {
        for (term, times) in plan.formula.expand(answer) {
            multiples[term].push((column, C::signed(times)));
        }
    }
    let nests = plan.nests.iter().filter_map(|nest| match nest.job.wanted[..] {
        [Wanted::AtTuples { term, .. }] if !multiples[term].is_empty() => {
            Some((nest, &multiples[term]))
        }
        _ => None,
    });
    let nests = nests.collect_vec();
    let weight = nests.iter().map(|(nest, _)| nest.cost).sum::<f64>() / plan.cost();
    let divisors = answers.iter().map(|answer| Divisor::new(answer.divisor)).collect_vec();

    // One node can start too many rows by itself only if the anchor has three nodes or more.
    let most_rows = match arity {
        2 => usize::MAX,
        _ => {
            (control.memory() / (team.size() * TupleRows::<C>::row_bytes(answers.len())) as f64)
                as usize
        }
    };
    // In random order, the nodes that are done are a fair sample of all.
    let mut roots = (0..graph.num_nodes() as u32).collect_vec();
    roots.shuffle(&mut Pcg32::seed_from_u64(0));
    let (rows_found, roots_done) = (AtomicU64::new(0), AtomicU64::new(0));
    let check_size = |new_rows: usize| {
        let rows = (rows_found.fetch_add(new_rows as u64, Relaxed) + new_rows as u64) as f64;
        let done = roots_done.fetch_add(1, Relaxed) + 1;
        let can_project = done >= PROJECT_AFTER_NODES
            && rows * memory::row_bytes::<C>(arity, answers.len()) > FEW_BYTES;
        let growth = if can_project { roots.len() as f64 / done as f64 } else { 1.0 };
        memory::check::<C>(rows * growth, arity, answers.len(), control)
    };

    let found = team.share(&roots, |share| {
        let mut worker = Worker::new(program, tables, Vec::new());
        worker.tuples.num_columns = answers.len();
        worker.tuples.most_rows = most_rows;
        let mut groups = Vec::new();
        for &root in share {
            worker.frames.bind(0, None, root);
            for &(nest, multiples) in &nests {
                worker.tuples.multiples.clone_from(multiples);
                nest.loops.iter().for_each(|each| _ = worker.visit(each, Stripe::WHOLE));
            }
            control.check()?;
            if worker.tuples.is_full() {
                return Err(memory::too_many_at_one_node(most_rows, control));
            }
            let group = finish_group(program, &mut worker.tuples, root, arity, &divisors);
            check_size(group.others.len() / (arity - 1))?;
            groups.extend(Some(group).filter(|group| !group.others.is_empty()));
            control.advance(weight / roots.len() as f64);
        }
        worker.finish();
        Ok(groups)
    });
    let groups: Vec<Group<C>> = found.into_iter().flatten_ok().collect::<Result<_>>()?;
    Ok(concatenate(groups, arity, answers.len()))
}

fn finish_group<C: Count>(
    program: &Program,
    rows: &mut TupleRows<C>,
    root: u32,
    arity: usize,
    divisors: &[Divisor<C>],
) -> Group<C> {
    let node = |&rank: &u32| program.graph.node(rank);
    let found = rows.keys.iter().zip(rows.counts.chunks_exact(rows.num_columns));
    let found = found.filter(|(_, counts)| counts.iter().any(|&count| count != C::ZERO));
    let mut group = Group { first: node(&root), others: Vec::new(), counts: Vec::new() };
    for (key, counts) in
        found.sorted_unstable_by(|(a, _), (b, _)| a.iter().map(node).cmp(b.iter().map(node)))
    {
        group.others.extend(key[..arity - 1].iter().map(node));
        group
            .counts
            .extend(counts.iter().zip(divisors).map(|(&count, divisor)| divisor.divide(count)));
    }
    rows.keys.clear();
    rows.counts.clear();
    group
}

fn concatenate<C: Count>(mut groups: Vec<Group<C>>, arity: usize, num_columns: usize) -> Found<C> {
    groups.sort_unstable_by_key(|group| group.first);
    let len = groups.iter().map(|group| group.counts.len() / num_columns).sum();
    let mut found = Found {
        keys: (0..arity).map(|_| Vec::with_capacity(len)).collect(),
        columns: (0..num_columns).map(|_| Vec::with_capacity(len)).collect(),
    };
    for Group { first, others, counts } in groups {
        found.keys[0].extend(std::iter::repeat_n(first, counts.len() / num_columns));
        for (place, key) in found.keys[1..].iter_mut().enumerate() {
            key.extend(others[place..].iter().step_by(arity - 1));
        }
        for (place, column) in found.columns.iter_mut().enumerate() {
            column.extend(counts[place..].iter().step_by(num_columns));
        }
    }
    found
}
