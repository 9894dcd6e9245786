//! Listing matches: all at once on many threads, or in batches.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;

use super::cursor::{Cursor, Join};
use super::order::Order;
use super::table::Table;
use crate::candidates::{Filters, Pin, Space, entries_at_most};
use crate::graph::Graph;
use crate::pattern::{Kind, Outline, Pattern};
use crate::team::Team;
use crate::{Control, Error, Result};

/// A cursor looks up from its work after this many steps.
const STEPS: u64 = 1 << 14;
/// Threads are started only for a listing that takes more steps than this.
const ALONE: u64 = 1 << 18;
const TASKS_A_THREAD: usize = 64;
/// With more entries than this to filter, the first few matches are looked for without filters,
/// for as many steps as there are entries.
const WORTH_SKIPPING: usize = 1 << 22;
/// What each node of each match takes on its way to the caller.
const VALUE_BYTES: usize = 32;

/// What to list.
#[derive(Debug, Clone)]
pub struct Request {
    pub pattern: Pattern,
    pub kind: Kind,
    /// Pattern nodes, each with the caller's number of the data node that it must take.
    pub fixed: Vec<(usize, u32)>,
}

impl Request {
    fn join<'g>(
        &self,
        graph: &'g Graph,
        filters: Option<Filters>,
        control: &Control,
    ) -> Result<Join<'g>> {
        let (nodes, chosen): (Vec<usize>, Vec<u32>) = self.fixed.iter().copied().unzip();
        if !nodes.iter().all_unique()
            || nodes.iter().any(|&node| node >= self.pattern.num_nodes())
            || chosen.iter().any(|&node| node as usize >= graph.num_nodes())
        {
            return Err(Error::Pattern("a fixed node is unknown, or is fixed twice".into()));
        }
        let pins =
            nodes.iter().zip(graph.ranks_of(&chosen)).map(|(&node, rank)| (node, vec![rank]));
        let pins: Vec<Pin> = pins.collect();
        let space = Space::new(graph, (&self.pattern, self.kind), &pins, filters, control)?;
        Ok(Join { order: Order::new(&space, &nodes, control)?, space })
    }
}

/// The first `limit` matches, as a column for each pattern node. They are the same, and in the same
/// order, for any number of threads.
pub fn matches(graph: &Graph, request: &Request, limit: usize, control: &Control) -> Result<Table> {
    let width = request.pattern.num_nodes();
    let bytes = |rows: usize| rows as f64 * (width * VALUE_BYTES) as f64;
    let is_short = control.has_room(bytes(limit));
    let entries = entries_at_most(graph, &Outline::new(&request.pattern), request.kind);
    if is_short && entries > WORTH_SKIPPING.max(limit) {
        let join = request.join(graph, None, control)?;
        if let Some(table) = alone(&join, Table::new(width), limit, entries as u64 / 4, control)? {
            return Ok(table);
        }
    }

    let join = request.join(graph, Some(Filters::default()), control)?;
    if !is_short {
        // Walking through the matches is much quicker than filling the memory with them.
        let most = (control.memory() / bytes(1)) as usize;
        let rows = list(&join, 0, most.saturating_add(1).min(limit), control)?.len;
        let remedy = "pass limit=, stream the matches with iter_matches, or call count";
        control.check_memory(
            bytes(rows),
            format_args!("there are {rows} matches or more, and they"),
            remedy,
        )?;
        control.restart();
    }
    list(&join, width, limit, control)
}

/// For the nodes between each two of `groups`, whether they hold a match.
pub fn found_in(
    graph: &Graph,
    request: &Request,
    groups: &[u32],
    control: &Control,
) -> Result<Vec<bool>> {
    let join = request.join(graph, Some(Filters::default()), control)?;
    let group = |&root: &u32| groups.partition_point(|&start| start <= graph.node(root));
    let tasks = join.roots().iter().map(group).zip(0..).into_group_map().into_iter().collect_vec();
    let parts = Team::of(control.threads().min(tasks.len()))?.share(&tasks, |mine| {
        let (mut cursor, mut found) = (Cursor::new(&join), Vec::new());
        for (group, roots) in mine {
            let mut table = Table::default();
            for &root in roots {
                cursor.start(root..root + 1);
                fill(&mut cursor, &join, &mut table, 1, || control.is_stopped());
            }
            found.extend((table.len > 0).then_some(*group));
            control.advance(1.0 / tasks.len() as f64);
        }
        found
    });
    control.check()?;
    let mut found = vec![false; groups.len() + 1];
    parts.into_iter().flatten().for_each(|group| found[group] = true);
    Ok(found[1..groups.len().max(1)].to_vec())
}

fn fill(
    cursor: &mut Cursor,
    join: &Join,
    table: &mut Table,
    limit: usize,
    mut gives_up: impl FnMut() -> bool,
) {
    while table.len < limit && !cursor.is_done() && !gives_up() {
        cursor.run(join, table, limit, STEPS);
    }
}

/// The matches, if this thread finds them within about this many `steps`.
fn alone(
    join: &Join,
    mut table: Table,
    limit: usize,
    steps: u64,
    control: &Control,
) -> Result<Option<Table>> {
    let (mut cursor, mut rounds) = (Cursor::new(join), 0..steps.div_ceil(STEPS));
    cursor.start(0..join.roots().len());
    fill(&mut cursor, join, &mut table, limit, || control.is_stopped() || rounds.next().is_none());
    control.record(cursor.work);
    control.check()?;
    Ok((table.len == limit || cursor.is_done()).then_some(table))
}

fn list(join: &Join, width: usize, limit: usize, control: &Control) -> Result<Table> {
    let (roots, threads) = (join.roots().len(), control.threads());
    if threads > 1
        && let Some(table) = alone(join, Table::new(width), limit, ALONE, control)?
    {
        return Ok(table);
    }
    let size = roots.div_ceil(threads * TASKS_A_THREAD).max(1);
    let tasks: Vec<Range<usize>> =
        (0..roots).step_by(size).map(|at| at..roots.min(at + size)).collect();
    let lens = tasks.iter().map(|_| AtomicUsize::new(0)).collect_vec();
    let parts = Team::of(threads.min(tasks.len()))?.share(&tasks, |mine| {
        let (mut cursor, mut tables) = (Cursor::new(join), Vec::new());
        for task in mine {
            let (number, mut table) = (task.start / size, Table::new(width));
            // The matches of earlier tasks come first, so this one need only supply the rest.
            let earlier = || lens[..number].iter().map(|len| len.load(Relaxed));
            let end = || earlier().fold(limit, usize::saturating_sub);
            cursor.start(task.clone());
            while table.len < end() && !cursor.is_done() && !control.is_stopped() {
                cursor.run(join, &mut table, end(), STEPS);
                lens[number].store(table.len, Relaxed);
            }
            tables.push((number, table));
            control.advance(task.len() as f64 / roots as f64);
        }
        control.record(cursor.work);
        tables
    });
    control.check()?;

    let mut all = Table::new(width);
    let tables = parts.into_iter().flatten().sorted_by_key(|part| part.0);
    tables.for_each(|(_, table)| all.append(table, limit));
    Ok(all)
}

/// A stream of matches. It holds no thread, and only the batch that is being filled.
pub struct Batches<'g> {
    join: Join<'g>,
    cursor: Cursor,
}

impl<'g> Batches<'g> {
    pub fn new(graph: &'g Graph, request: &Request, control: &Control) -> Result<Self> {
        let join = request.join(graph, Some(Filters::default()), control)?;
        let mut cursor = Cursor::new(&join);
        cursor.start(0..join.roots().len());
        Ok(Self { join, cursor })
    }

    /// The next `size` matches, or all that are left. After an error, the stream has a gap.
    pub fn next(&mut self, size: usize, control: &Control) -> Result<Table> {
        let mut table = Table::new(self.join.order.levels.len());
        let bytes = size as f64 * (table.shape()[0] * VALUE_BYTES) as f64;
        control.check_memory(
            bytes,
            format_args!("a batch of {size} matches"),
            "lower batch_size",
        )?;
        fill(&mut self.cursor, &self.join, &mut table, size, || control.is_stopped());
        control.check().map(|()| table)
    }
}
