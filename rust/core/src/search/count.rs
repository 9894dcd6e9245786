//! From a query to its column of counts, on all threads.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use itertools::Itertools;
use num_bigint::BigUint;
use rand::SeedableRng;
use rand_pcg::Pcg32;

use super::anchors::Prefix;
use super::counter::Counter;
use super::natural::Natural;
use super::order::Order;
use super::rivals::Rivals;
use crate::candidates::{Filters, Pin, Space};
use crate::graph::Graph;
use crate::join::{Column, Counts, Rows};
use crate::pattern::{Group, Query};
use crate::team::Team;
use crate::{Control, Error, Result};

/// A count is first tried on the calling thread, for this many estimated nanoseconds.
const ALONE: u64 = 2_000_000;
/// A total is cut in about this many tasks a thread, by binding at most that many nodes first.
const TASKS_A_THREAD: usize = 32;
const LONGEST_PREFIX: usize = 24;
/// The random descents from which a cost is estimated.
const PROBES: usize = 48;
/// What a row of a result takes on its way to the caller, besides its key.
const ROW_BYTES: usize = 200;

/// Evaluates `$body` with `$job` as a [`Job`] whose sets are just wide enough.
macro_rules! with_job {
    ($space:expr, $control:expr, |$job:ident| $body:expr) => {
        match $space.outline.num_nodes() {
            ..=64 => with_job!(@ 1, $space, $control, $job, $body),
            ..=512 => with_job!(@ 8, $space, $control, $job, $body),
            _ => with_job!(@ 64, $space, $control, $job, $body),
        }
    };
    (@ $words:literal, $space:expr, $control:expr, $job:ident, $body:expr) => {{
        let $job = Job::<$words> { space: $space, rivals: Rivals::new($space), control: $control };
        $body
    }};
}

/// The counts that are not zero, by the caller's numbers of the anchor or by the number of the row.
type Found = BTreeMap<Vec<u32>, Natural>;

/// One query, ready to be counted by search.
pub struct Search<'g> {
    query: &'g Query,
    rows: Rows<'g>,
    space: Space<'g>,
}

impl<'g> Search<'g> {
    pub fn new(
        graph: &'g Graph,
        query: &'g Query,
        rows: Rows<'g>,
        control: &Control,
    ) -> Result<Self> {
        rows.check(graph, std::slice::from_ref(query))?;
        let pin = |(&node, chosen): (&usize, &Vec<u32>)| -> Pin {
            (node, graph.ranks_of(chosen).into_iter().sorted_unstable().dedup().collect())
        };
        let pins = match rows {
            Rows::Chosen(nodes) => query.anchor().iter().zip(nodes).map(pin).collect(),
            Rows::Edges | Rows::ChosenEdges(_) => {
                return Err(Error::Pattern("edge orbits are counted by the join alone".into()));
            }
            _ => Vec::new(),
        };
        let space = Space::new(
            graph,
            (query.pattern(), query.kind()),
            &pins,
            Some(Filters::default()),
            control,
        )?;
        Ok(Self { query, rows, space })
    }

    /// Estimated nanoseconds on one thread. Counts that are reused make the real cost lower.
    pub fn cost(&self, control: &Control) -> f64 {
        with_job!(&self.space, control, |job| job.cost(self.query.anchor()))
    }

    fn find(&self, control: &Control) -> Result<Found> {
        let anchor = Prefix { nodes: self.query.anchor(), is_summed: false };
        with_job!(&self.space, control, |job| match self.rows {
            _ if self.space.is_empty() => Ok(Found::new()),
            Rows::Totals { groups } => job.totals(groups),
            Rows::Chosen(nodes) => job.chosen(anchor, nodes),
            _ => job.tuples(anchor),
        })
    }

    /// The number of matches that count as one.
    fn divisor(&self, control: &Control) -> Result<BigUint> {
        Ok(match self.query.kind().merges_symmetries() {
            true => Group::new(&self.space.outline, self.query.anchor(), control)?.size().clone(),
            false => 1u8.into(),
        })
    }

    /// The plan in words. Pattern nodes appear as `#p` and their number, for the caller to name.
    pub fn explain(&self, control: &Control) -> Result<String> {
        let order = Order::new(&self.space, self.query.anchor(), control)?;
        Ok(Explained { space: &self.space, order, divisor: self.divisor(control)? }.to_string())
    }
}

struct Explained<'a> {
    space: &'a Space<'a>,
    order: Order,
    divisor: BigUint,
}

impl Display for Explained<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(
            out,
            "Formula: {} / {}.",
            if self.space.is_injective() { "one-to-one maps" } else { "maps" },
            self.divisor
        )?;
        writeln!(
            out,
            "Matches are listed in this order. A count picks its order as it goes, multiplies"
        )?;
        writeln!(out, "over independent regions, and places leaves by formula.")?;
        for level in &self.order.levels {
            write!(
                out,
                "  #p{}: {} candidates",
                level.node,
                self.space.candidates(level.node).len()
            )?;
            let name = |depth: usize| format!("#p{}", self.order.levels[depth].node);
            if let Some(set) = level.set {
                write!(
                    out,
                    ", next to {}",
                    self.order.sets[set].parents.ones().map(name).join(", ")
                )?;
            }
            if let Some(depth) = level.floor {
                write!(out, " (symmetry rule: above {})", name(depth))?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

/// Counts each of `len` queries that have the same rows. They are prepared one at a time.
pub fn count<'g>(
    searches: impl ExactSizeIterator<Item = Result<Search<'g>>>,
    (graph, rows): (&Graph, Rows),
    control: &Control,
) -> Result<Counts> {
    let (mut found, mut arity) = (Vec::new(), 0);
    for search in searches {
        control.restart();
        let search = search?;
        let counts = search.find(control)?;
        let divisor = if counts.is_empty() { 1u8.into() } else { search.divisor(control)? };
        arity = search.query.anchor().len();
        found.push((counts, divisor));
    }
    let (keys, len) = match rows {
        Rows::Tuples => {
            let keys = found.iter().map(|(counts, _)| counts.keys()).kmerge().dedup().collect_vec();
            let len = keys.len();
            (keys, len)
        }
        Rows::Totals { groups } => (Vec::new(), groups.len().saturating_sub(1)),
        Rows::Chosen(nodes) => (Vec::new(), nodes[0].len()),
        _ => (Vec::new(), graph.num_nodes()),
    };
    let column = |(counts, divisor): &(Found, BigUint)| {
        let row = |key: &Vec<u32>| {
            if keys.is_empty() {
                key[0] as usize
            } else {
                keys.partition_point(|&other| other < key)
            }
        };
        let counts = counts.iter().map(|(key, count)| (row(key), &*count.big() / divisor));
        Column::sparse(len, &counts.collect_vec())
    };
    let arity = if matches!(rows, Rows::Tuples) { arity } else { 0 };
    Ok(Counts {
        keys: (0..arity).map(|place| keys.iter().map(|key| key[place]).collect()).collect(),
        columns: found.iter().map(column).collect(),
    })
}

/// The one-to-one maps or the homomorphisms in `space`, if one thread can count them in about
/// `nanoseconds`. That is judged by the work done, so it is the same on every machine.
pub fn total_within(space: &Space, nanoseconds: u64, control: &Control) -> Option<BigUint> {
    with_job!(space, control, |job| {
        let mut counter = job.counter(nanoseconds);
        let count = counter.product(job.rivals.all);
        (!counter.has_given_up()).then(|| count.big().into_owned())
    })
}

struct Job<'s, const W: usize> {
    space: &'s Space<'s>,
    rivals: Rivals<W>,
    control: &'s Control,
}

impl<const W: usize> Job<'_, W> {
    fn counter(&self, budget: u64) -> Counter<'_, W> {
        Counter::new(self.space, &self.rivals, budget, self.control)
    }

    fn cost(&self, anchor: &[usize]) -> f64 {
        let (mut counter, mut random) = (self.counter(u64::MAX), Pcg32::seed_from_u64(0));
        let costs = (0..PROBES).map(|_| counter.probe(self.rivals.all, &mut random));
        // An anchor keeps some nodes from their best place in the order.
        costs.sum::<f64>() / PROBES as f64 * 4f64.powi(anchor.len() as i32)
    }

    fn totals(&self, groups: &[u32]) -> Result<Found> {
        let mut counter = self.counter(ALONE);
        if groups.len() == 2 && self.control.threads() > 1 && self.control.part().of == 1 {
            let count = counter.product(self.rivals.all);
            if !counter.has_given_up() {
                return Ok(Found::from([(vec![0], count)]));
            }
        }
        let (nodes, tuples) = self.prefixes(&mut counter);
        let (prefix, len) = (Prefix { nodes: &nodes, is_summed: true }, nodes.len());
        self.share(tuples.len() / len, |counter, task, found| {
            let ranks = &tuples[task * len..][..len];
            let group = groups.partition_point(|&start| start <= self.space.graph.node(ranks[0]));
            *found.entry(vec![group as u32 - 1]).or_insert(Natural::ZERO) +=
                &counter.count_at(prefix, ranks);
            Ok(())
        })
    }

    /// The first nodes that a count would bind, and enough tuples for them to share out.
    fn prefixes(&self, counter: &mut Counter<W>) -> (Vec<usize>, Vec<u32>) {
        let all = self.rivals.all;
        let mut nodes = vec![counter.choose(&all, &all)];
        let mut tuples = self.space.candidates(nodes[0]).to_vec();
        // All parts must cut the count alike, whatever their threads.
        let workers =
            Some(self.control.part().of).filter(|&of| of > 1).unwrap_or(self.control.threads());
        let wanted = (TASKS_A_THREAD * (workers - 1)).max(2);
        while tuples.len() < wanted * nodes.len() && nodes.len() < LONGEST_PREFIX {
            let (prefix, mut next, mut longer) =
                (Prefix { nodes: &nodes, is_summed: true }, None, Vec::new());
            for ranks in tuples.chunks(nodes.len()) {
                counter.with_bound(prefix, ranks, |counter, rest| {
                    let inner = counter.partial.inner_nodes(&rest);
                    next =
                        next.or_else(|| (!inner.is_empty()).then(|| counter.choose(&rest, &inner)));
                    for &rank in next.map_or(&[][..], |next| counter.partial.options(next)) {
                        longer.extend(ranks.iter().chain([&rank]));
                    }
                });
            }
            let Some(next) = next else { break };
            nodes.push(next);
            tuples = longer;
        }
        (nodes, tuples)
    }

    fn chosen(&self, anchor: Prefix, nodes: &[Vec<u32>]) -> Result<Found> {
        let ranks = nodes.iter().map(|column| self.space.graph.ranks_of(column)).collect_vec();
        self.share(nodes[0].len(), |counter, row, found| {
            let tuple = ranks.iter().map(|column| column[row]).collect_vec();
            found.insert(vec![row as u32], counter.count_at(anchor, &tuple));
            Ok(())
        })
    }

    fn tuples(&self, anchor: Prefix) -> Result<Found> {
        let (firsts, rows) = (self.space.candidates(anchor.nodes[0]), AtomicUsize::new(0));
        let bytes = |rows: usize| (rows * (ROW_BYTES + 16 * anchor.nodes.len())) as f64;
        self.share(firsts.len(), |counter, task, found| {
            counter.tuples(anchor, &mut vec![firsts[task]], &mut |ranks, count| {
                found
                    .insert(ranks.iter().map(|&rank| self.space.graph.node(rank)).collect(), count);
                self.control.has_room(bytes(rows.fetch_add(1, Relaxed)))
            });
            let (rows, remedy) = (rows.load(Relaxed), "pass only= with the rows that you need");
            self.control.check_memory(
                bytes(rows),
                format_args!("the first {rows} rows of the result"),
                remedy,
            )
        })
    }

    /// Runs the tasks below `len` on all threads, hubs first, and adds up what they find.
    fn share(
        &self,
        len: usize,
        run: impl Fn(&mut Counter<W>, usize, &mut Found) -> Result<()> + Sync,
    ) -> Result<Found> {
        let part = self.control.part();
        let tasks = (0..len).rev().skip(part.number).step_by(part.of).collect_vec();
        let parts = Team::of(self.control.threads().min(len))?.share(&tasks, |tasks| {
            let (mut counter, mut found) = (self.counter(u64::MAX), Found::new());
            for &task in tasks {
                run(&mut counter, task, &mut found)?;
                self.control.check()?;
                self.control.advance(part.of as f64 / len as f64);
            }
            Ok(found)
        });
        let mut all = Found::new();
        for (key, count) in parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            *all.entry(key).or_insert(Natural::ZERO) += &count;
        }
        Ok(all)
    }
}
