//! The steps of a plan. Each is a tight loop over whole lists, so interpreting it costs little.

use std::mem::take;

use super::number::Count;
use super::worker::{FIRST, SECOND, Worker};
use crate::graph::{Adjacency, ArcId};
use crate::plan::steps::{
    ArcTable, Candidates, Kernel, Limit, Pool, Row, SetId, ShareArcs, Slot, Spread, Table,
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
        let row =
            set.row.map(|index| window.slice(self.indexes.row(index, set.depth, &self.frames)));
        if let (Some(within), Some(row)) = (within, row) {
            self.work.intersections += 1;
            self.work.entries_read += within.len().min(row.len()) as u64;
            self.cpu.intersect(within, row, &mut ids);
        } else {
            ids.extend_from_slice(within.or(row).unwrap_or_default());
            self.work.entries_read += ids.len() as u64;
        }
        for &limit in &set.limits {
            match limit {
                Limit::Not(depth) => {
                    let bound = self.frames.place(depth, set.domain);
                    ids.drain(bound.range(&ids));
                }
                Limit::Outside(index, depth) => {
                    let row = self.indexes.row(index, depth, &self.frames);
                    ids.retain(|id| row.binary_search(id).is_err());
                }
                Limit::Below(_) | Limit::Above(_) | Limit::Pinned(_) => {}
            }
        }
        let members = &mut self.frames.sets[id];
        (members.ids, members.turn) = (ids, bound.turn);
        members.ids.len()
    }

    /// Lists the candidates whose weight is not zero, in the list at `place`.
    #[inline]
    pub fn weigh(&mut self, candidates: &Candidates, place: usize) {
        let Candidates { domain, pool, ref limits, ref factors, .. } = *candidates;
        let window = self.frames.window(domain, limits);
        let support = |slot: Slot| self.tables.slots[slot].support();
        let ids = match pool {
            Pool::Set(set) => &self.frames.sets[set].ids[..],
            Pool::Reached(slot) | Pool::Exactly(slot) => support(slot),
            Pool::Domain => {
                let local = factors.iter().filter_map(|factor| match factor.table {
                    Table::Local(slot) => Some(support(slot)),
                    Table::Global(_) => None,
                });
                local.min_by_key(|support| support.len()).unwrap_or_else(|| {
                    let end = window.end.min(self.frames.size(domain) as u32);
                    self.numbers.extend(self.numbers.len() as u32..end);
                    &self.numbers[window.start.min(end) as usize..end as usize]
                })
            }
        };
        let out = &mut self.lists[place];
        out.assign(ids, window, self.tables.operands(factors, None));
        for &limit in limits {
            match limit {
                Limit::Not(depth) => {
                    let bound = self.frames.place(depth, domain);
                    (bound.start..bound.end).for_each(|id| out.remove(id));
                }
                Limit::Outside(index, depth) => {
                    let row = self.indexes.row(index, depth, &self.frames);
                    out.update(
                        |id, weight| if row.binary_search(&id).is_ok() { C::ZERO } else { weight },
                    );
                }
                Limit::Below(_) | Limit::Above(_) | Limit::Pinned(_) => {}
            }
        }
    }

    /// Runs a spread, and says whether it reached any target.
    #[inline]
    pub fn spread(&mut self, spread: &Spread) -> bool {
        self.indexes.prepare(spread.index, &self.frames);
        self.tables.slots[spread.into].clear(self.frames.size(spread.to.domain));
        let read = match spread.kernel {
            Kernel::Push => self.push(spread),
            Kernel::Pull => self.pull(spread),
            Kernel::Popcount => self.popcount(spread),
            Kernel::Degree => self.degree(spread),
        };
        self.work.entries_read += read as u64;
        !self.tables.slots[spread.into].support().is_empty()
    }

    #[inline(never)]
    fn push(&mut self, spread: &Spread) -> usize {
        self.weigh(&spread.from, FIRST);
        let (lists, sources) = (self.indexes.lists(spread.index), &self.lists[FIRST]);
        let window = self.frames.window(spread.to.domain, &spread.to.limits);
        let (into, finished) = (&mut self.tables.slots[spread.into], self.tables.finished);
        let mut read = 0;
        if spread.arcs.is_empty() {
            into.add_with(|into| {
                for (source, weight) in sources.iter().filter(|&(_, weight)| weight != C::ZERO) {
                    read += window.for_each(lists.row(source), |target| into.add(target, weight));
                }
            });
        } else {
            for (source, weight) in sources.iter() {
                into.extend(entries(lists, source, window).map(|(target, arc)| {
                    read += 1;
                    (target, weight * arc_weight(finished, &spread.arcs, arc))
                }));
            }
        }
        read
    }

    #[inline(never)]
    fn pull(&mut self, spread: &Spread) -> usize {
        let mut into = take(&mut self.tables.slots[spread.into]);
        self.weigh(&spread.to, SECOND);
        self.work.intersections += self.lists[SECOND].ids().len() as u64;
        let read = self.with_dense(&spread.from, |this, weights| {
            let (lists, targets) = (this.indexes.lists(spread.index), this.lists[SECOND].ids());
            let window = this.frames.window(spread.from.domain, &spread.from.limits);
            let mut read = 0;
            into.add_with(|into| {
                for &target in targets {
                    let mut sum = C::ZERO;
                    if spread.arcs.is_empty() {
                        read +=
                            window.for_each(lists.row(target), |id| sum += weights[id as usize]);
                    } else {
                        for (id, arc) in entries(lists, target, window) {
                            sum += weights[id as usize]
                                * arc_weight(this.tables.finished, &spread.arcs, arc);
                            read += 1;
                        }
                    }
                    into.add(target, sum);
                }
            });
            read
        });
        self.tables.slots[spread.into] = into;
        read
    }

    /// Lends `body` the weights of `candidates` as an array over their whole domain.
    #[inline(always)]
    fn with_dense<T>(&mut self, candidates: &Candidates, body: impl FnOnce(&Self, &[C]) -> T) -> T {
        let weights = if let Pool::Exactly(slot) = candidates.pool {
            self.tables.slots[slot].counts()
        } else {
            self.weigh(candidates, FIRST);
            let size = self.frames.size(candidates.domain);
            if self.dense.len() < size {
                self.dense.resize(size, C::ZERO);
            }
            let dense = &mut self.dense[..];
            self.lists[FIRST].iter().for_each(|(id, weight)| dense[id as usize] = weight);
            &self.dense
        };
        let result = body(self, weights);
        if !matches!(candidates.pool, Pool::Exactly(_)) {
            let dense = &mut self.dense[..];
            self.lists[FIRST].ids().iter().for_each(|&id| dense[id as usize] = C::ZERO);
        }
        result
    }

    #[inline(never)]
    fn popcount(&mut self, spread: &Spread) -> usize {
        let Pool::Set(set) = spread.from.pool else { return 0 };
        self.weigh(&spread.to, SECOND);
        let targets = self.lists[SECOND].ids();
        let universe = self.frames.size(spread.from.domain);
        self.bitset.assign(&self.frames.sets[set].ids, universe);
        let (lists, bits) = self.indexes.with_bits(spread.index, universe, &self.frames);
        let (sources, into) = (&self.bitset, &mut self.tables.slots[spread.into]);
        self.cpu.run(
            #[inline(always)]
            || {
                into.add_with(
                    #[inline(always)]
                    |into| {
                        for &target in targets {
                            let list = lists.row(target);
                            let common = match bits.get(target, list) {
                                Some(row) => sources.count_in_row(row),
                                None => sources.count_in_list(list),
                            };
                            into.add(target, C::new(common.into()));
                        }
                    },
                )
            },
        );
        self.work.intersections += targets.len() as u64;
        targets.len() * sources.words_used()
    }

    #[inline(never)]
    fn degree(&mut self, spread: &Spread) -> usize {
        self.weigh(&spread.to, SECOND);
        let (lists, targets) = (self.indexes.lists(spread.index), self.lists[SECOND].ids());
        let window = self.frames.window(spread.from.domain, &spread.from.limits);
        let degree = |&target: &u32| (target, C::new(window.range(lists.row(target)).len() as u64));
        self.tables.slots[spread.into].extend(targets.iter().map(degree));
        targets.len()
    }

    #[inline(never)]
    pub fn share_arcs(&mut self, step: &ShareArcs, scale: C) {
        self.weigh(&step.from, SECOND);
        self.indexes.prepare(step.index, &self.frames);
        let mut filling = take(&mut self.tables.filling);
        self.work.entries_read += self.with_dense(&step.to, |this, weights| {
            let lists = this.indexes.lists(step.index);
            let window = this.frames.window(step.to.domain, &step.to.limits);
            let mut read = 0;
            for (source, weight) in this.lists[SECOND].iter() {
                for &(table, times) in &step.into {
                    let (into, weight) =
                        (&mut filling[table.table][..], weight * scale * C::new(times));
                    for (target, arc) in entries(lists, source, window) {
                        let on_arc = arc_weight(this.tables.finished, &step.arcs, arc);
                        into[place(table, arc)] += weight * weights[target as usize] * on_arc;
                        read += 1;
                    }
                }
            }
            read
        });
        self.tables.filling = filling;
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
