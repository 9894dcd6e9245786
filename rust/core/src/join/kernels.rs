//! The steps of a plan. Each is a tight loop over whole lists, so interpreting it costs little.

use std::mem::take;

use super::number::Count;
use super::scratch::Weighted;
use super::worker::Worker;
use crate::graph::{Adjacency, ArcId};
use crate::plan::steps::{
    ArcTable, Candidates, Domain, Kernel, Limit, Pool, Row, SetId, ShareArcs, Slot, Spread, Table,
};
use crate::sets::Window;

impl<C: Count> Worker<'_, C> {
    /// Computes a set, unless another nest just did, and returns its size.
    #[inline]
    pub fn narrow(&mut self, id: SetId) -> usize {
        let set = &self.program.plan.sets[id];
        let bound = *self.frames.at(set.depth);
        if self.frames.sets[id].turn == bound.turn {
            return self.frames.sets[id].ids.len();
        }
        let mut ids = take(&mut self.frames.sets[id].ids);
        ids.clear();
        let window = self.frames.window(set.domain, &set.limits);
        let within = set.within.map(|outer| window.slice(&self.frames.sets[outer].ids));
        let row = set.row.map(|index| {
            self.indexes.prepare(index, &self.frames);
            window.slice(self.indexes.lists(index).row(bound.id))
        });
        if let (Some(within), Some(row)) = (within, row) {
            self.work.intersections += 1;
            self.work.entries_read += within.len().min(row.len()) as u64;
            self.cpu.intersect(within, row, &mut ids);
        } else {
            ids.extend_from_slice(within.or(row).unwrap_or_default());
            self.work.entries_read += ids.len() as u64;
        }
        self.exclude(&mut ids, set.domain, &set.limits);
        let members = &mut self.frames.sets[id];
        (members.ids, members.turn) = (ids, bound.turn);
        members.ids.len()
    }

    /// Applies the limits that are not windows.
    #[inline]
    fn exclude(&mut self, ids: &mut Vec<u32>, domain: Domain, limits: &[Limit]) {
        for &limit in limits {
            match limit {
                Limit::Not(depth) => {
                    let bound = self.frames.place(depth, domain);
                    ids.retain(|&id| !bound.contains(id));
                }
                Limit::Outside(index, depth) => {
                    self.indexes.prepare(index, &self.frames);
                    let row = self.indexes.lists(index).row(self.frames.at(depth).id);
                    self.work.intersections += 1;
                    self.work.entries_read += ids.len() as u64;
                    ids.retain(|id| row.binary_search(id).is_err());
                }
                Limit::Below(_) | Limit::Above(_) | Limit::Pinned(_) => {}
            }
        }
    }

    /// Lists the candidates whose weight is not zero.
    #[inline]
    pub fn weigh(&mut self, candidates: &Candidates, out: &mut Weighted<C>) {
        let Candidates { domain, pool, ref limits, ref factors, .. } = *candidates;
        let window = self.frames.window(domain, limits);
        let support = |slot: Slot| self.tables.slots[slot].support();
        let unsorted = match pool {
            Pool::Set(_) => None,
            Pool::Reached(slot) => Some(support(slot)),
            Pool::Domain => {
                let local = factors.iter().filter_map(|factor| match *factor {
                    Table::Local(slot) => Some(support(slot)),
                    Table::Global(_) => None,
                });
                local.min_by_key(|support| support.len())
            }
        };
        out.ids.clear();
        match (pool, unsorted) {
            (Pool::Set(set), _) => {
                out.ids.extend_from_slice(window.slice(&self.frames.sets[set].ids))
            }
            (_, Some(ids)) if window == Window::ALL => out.ids.extend_from_slice(ids),
            (_, Some(ids)) => out.ids.extend(ids.iter().filter(|&&id| window.contains(id))),
            (_, None) => {
                out.ids.extend(window.start..window.end.min(self.frames.size(domain) as u32))
            }
        }
        self.exclude(&mut out.ids, domain, limits);
        out.weigh(factors.iter().map(|&factor| self.tables.read(factor)));
    }

    /// Runs a spread, and says whether it reached any target.
    pub fn spread(&mut self, spread: &Spread) -> bool {
        let [mut sources, mut targets] = take(&mut self.lists);
        if matches!(spread.kernel, Kernel::Push | Kernel::Pull) {
            self.weigh(&spread.from, &mut sources);
        }
        if spread.kernel != Kernel::Push {
            self.weigh(&spread.to, &mut targets);
        }
        self.indexes.prepare(spread.index, &self.frames);
        self.tables.slots[spread.into].clear(self.frames.size(spread.to.domain));
        let read = match spread.kernel {
            Kernel::Push => self.push(spread, &sources),
            Kernel::Pull => self.pull(spread, &sources, &targets.ids),
            Kernel::Popcount => self.popcount(spread, &targets.ids),
            Kernel::Degree => self.degree(spread, &targets.ids),
        };
        self.work.entries_read += read as u64;
        self.lists = [sources, targets];
        !self.tables.slots[spread.into].support().is_empty()
    }

    fn push(&mut self, spread: &Spread, sources: &Weighted<C>) -> usize {
        let lists = self.indexes.lists(spread.index);
        let window = self.frames.window(spread.to.domain, &spread.to.limits);
        let (into, finished) = (&mut self.tables.slots[spread.into], self.tables.finished);
        let mut read = 0;
        for (source, weight) in sources.iter() {
            let row = window.slice(lists.row(source));
            read += row.len();
            if spread.arcs.is_empty() {
                into.extend(row.iter().map(|&target| (target, weight)));
            } else {
                let on_arc = |arc| weight * arc_weight(finished, &spread.arcs, arc);
                into.extend(entries(lists, source, window).map(|(to, arc)| (to, on_arc(arc))));
            }
        }
        read
    }

    fn pull(&mut self, spread: &Spread, sources: &Weighted<C>, targets: &[u32]) -> usize {
        let lists = self.indexes.lists(spread.index);
        let window = self.frames.window(spread.from.domain, &spread.from.limits);
        let (into, finished) = (&mut self.tables.slots[spread.into], self.tables.finished);
        let mut read = 0;
        with_dense(&mut self.dense, sources, self.frames.size(spread.from.domain), |weights| {
            into.extend(targets.iter().map(|&target| {
                let row = window.slice(lists.row(target));
                read += row.len();
                if spread.arcs.is_empty() {
                    return (
                        target,
                        row.iter().fold(C::ZERO, |sum, &id| sum + weights[id as usize]),
                    );
                }
                let terms = entries(lists, target, window).map(|(source, arc)| {
                    weights[source as usize] * arc_weight(finished, &spread.arcs, arc)
                });
                (target, terms.fold(C::ZERO, |sum, term| sum + term))
            }));
        });
        self.work.intersections += targets.len() as u64;
        read
    }

    fn popcount(&mut self, spread: &Spread, targets: &[u32]) -> usize {
        let Pool::Set(set) = spread.from.pool else { return 0 };
        let universe = self.frames.size(spread.from.domain);
        self.bitset.assign(&self.frames.sets[set].ids, universe);
        let (lists, bits) = self.indexes.with_bits(spread.index, universe, &self.frames);
        let (sources, into) = (&self.bitset, &mut self.tables.slots[spread.into]);
        self.cpu.run(
            #[inline(always)]
            || {
                for &target in targets {
                    let list = lists.row(target);
                    let common = match bits.get(target, list) {
                        Some(row) => sources.count_in_row(row),
                        None => sources.count_in_list(list),
                    };
                    into.add(target, C::new(common.into()));
                }
            },
        );
        self.work.intersections += targets.len() as u64;
        targets.len() * sources.words_used()
    }

    fn degree(&mut self, spread: &Spread, targets: &[u32]) -> usize {
        let lists = self.indexes.lists(spread.index);
        let window = self.frames.window(spread.from.domain, &spread.from.limits);
        let degree = |&target: &u32| (target, C::new(window.range(lists.row(target)).len() as u64));
        self.tables.slots[spread.into].extend(targets.iter().map(degree));
        targets.len()
    }

    pub fn share_arcs(&mut self, step: &ShareArcs, scale: C) {
        let [mut sources, mut targets] = take(&mut self.lists);
        self.weigh(&step.from, &mut sources);
        self.weigh(&step.to, &mut targets);
        self.indexes.prepare(step.index, &self.frames);
        let lists = self.indexes.lists(step.index);
        let window = self.frames.window(step.to.domain, &step.to.limits);
        with_dense(&mut self.dense, &targets, self.frames.size(step.to.domain), |weights| {
            for &(table, times) in &step.into {
                let into = &mut self.tables.filling[table.table][..];
                for (source, weight) in sources.iter() {
                    let weight = weight * scale * C::new(times);
                    self.work.entries_read += window.range(lists.row(source)).len() as u64;
                    for (target, arc) in entries(lists, source, window) {
                        let on_arc = arc_weight(self.tables.finished, &step.arcs, arc);
                        into[place(table, arc)] += weight * weights[target as usize] * on_arc;
                    }
                }
            }
        });
        self.lists = [sources, targets];
    }

    pub fn gather(&mut self, from: Table, set: SetId, into: Slot) {
        let mut table = take(&mut self.tables.slots[into]);
        let (members, counts) = (&self.frames.sets[set].ids, self.tables.read(from));
        table.clear(members.len());
        table.extend((0..).zip(members.iter().map(|&member| counts[member as usize])));
        self.tables.slots[into] = table;
    }

    pub fn scatter(&mut self, from: Slot, set: SetId, into: Table) {
        let (table, members) = (take(&mut self.tables.slots[from]), &self.frames.sets[set].ids);
        let entry = |&id: &u32| (members[id as usize], table.counts()[id as usize]);
        self.tables.add(into, table.support().iter().map(entry));
        self.tables.slots[from] = table;
    }

    /// Says whether any of the arcs has a count.
    pub fn read_arcs(&mut self, from: ArcTable, row: Row, into: Slot) -> bool {
        self.indexes.prepare(row.index, &self.frames);
        let arcs =
            entries(self.indexes.lists(row.index), self.frames.at(row.depth).id, Window::ALL);
        let (counts, into) = (&self.tables.finished[from.table], &mut self.tables.slots[into]);
        into.clear(self.frames.size(row.domain));
        into.extend(arcs.map(|(target, arc)| (target, counts[place(from, arc)])));
        !into.support().is_empty()
    }

    pub fn write_arcs(&mut self, from: Slot, row: Row, into: ArcTable) {
        let arcs =
            entries(self.indexes.lists(row.index), self.frames.at(row.depth).id, Window::ALL);
        let (counts, table) =
            (self.tables.slots[from].counts(), &mut self.tables.filling[into.table]);
        for (target, arc) in arcs {
            table[place(into, arc)] += counts[target as usize];
        }
    }
}

/// Lends `body` the weights as an array of `size` entries. `dense` is all zeros before and after.
#[inline(always)]
fn with_dense<C: Count>(
    dense: &mut Vec<C>,
    list: &Weighted<C>,
    size: usize,
    body: impl FnOnce(&[C]),
) {
    if dense.len() < size {
        dense.resize(size, C::ZERO);
    }
    list.iter().for_each(|(id, weight)| dense[id as usize] = weight);
    body(dense);
    list.ids.iter().for_each(|&id| dense[id as usize] = C::ZERO);
}

/// The targets of `source` in `window`, with their arcs.
#[inline(always)]
fn entries(lists: &Adjacency, source: u32, window: Window) -> impl Iterator<Item = (u32, ArcId)> {
    let kept = window.range(lists.row(source));
    lists.row(source)[kept.clone()].iter().copied().zip(lists.arcs(source)[kept].iter().copied())
}

#[inline(always)]
fn place(table: ArcTable, arc: ArcId) -> usize {
    (arc ^ ArcId::from(table.reversed)) as usize
}

/// The product of `factors` at `arc`.
#[inline(always)]
pub fn arc_weight<C: Count>(tables: &[Vec<C>], factors: &[ArcTable], arc: ArcId) -> C {
    factors.iter().fold(C::ONE, |weight, &factor| weight * tables[factor.table][place(factor, arc)])
}
