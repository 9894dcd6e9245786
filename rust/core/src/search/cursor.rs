//! A pipelined join that lists matches, and can pause after any of them.
//!
//! It keeps its own stack. A loop that finds no match knows which earlier loops are to blame, and
//! the join goes straight back to the last of them (Prosser, 1993). Where the deeper loops do not
//! depend on a candidate, their matches are copied from those of the candidate before.

use std::ops::Range;

use fixedbitset::FixedBitSet;

use super::order::{Order, SetId};
use super::table::Table;
use crate::Work;
use crate::candidates::Space;
use crate::sets::Cpu;

/// A space, and the order in which to list its matches.
pub struct Join<'g> {
    pub space: Space<'g>,
    pub order: Order,
}

impl Join<'_> {
    /// The candidates of the outermost loop.
    pub fn roots(&self) -> &[u32] {
        if self.space.is_empty() { &[] } else { self.space.candidates(self.order.levels[0].node) }
    }
}

/// The matches that a loop found under one candidate.
#[derive(Clone)]
struct Block {
    rows: Range<usize>,
    /// The first step of the deeper loops.
    since: u64,
}

#[derive(Clone)]
struct Frame {
    /// The places in the loop's list that are still to be tried.
    left: Range<usize>,
    rank: u32,
    /// The earlier depths that have ruled out a candidate.
    blamed: FixedBitSet,
    /// The matches under `rank`, if they are all in the table.
    block: Option<Block>,
}

pub struct Cursor {
    frames: Vec<Frame>,
    /// The running loop. Those above it are bound.
    depth: usize,
    /// The loops above this depth have had a match since they began.
    fruitful: usize,
    /// The sets that are intersections. The others are rows of the space.
    sets: Vec<Vec<u32>>,
    /// By rank, one more than the depth that is bound to it, or zero.
    users: Vec<u16>,
    /// By rank, the last step at which a loop tried it.
    tried: Vec<u64>,
    cpu: Cpu,
    pub work: Work,
}

impl Cursor {
    pub fn new(join: &Join) -> Self {
        let len = join.order.levels.len();
        let ranks = if join.space.is_injective() { join.space.graph.num_nodes() } else { 0 };
        let frame =
            Frame { left: 0..0, rank: 0, blamed: FixedBitSet::with_capacity(len), block: None };
        Self {
            frames: vec![frame; len],
            depth: 0,
            fruitful: 0,
            sets: vec![Vec::new(); join.order.sets.len()],
            users: vec![0; ranks],
            tried: vec![0; ranks],
            cpu: Cpu::detect(),
            work: Work::default(),
        }
    }

    /// Starts anew, on the matches at these places among the roots.
    pub fn start(&mut self, roots: Range<usize>) {
        self.release(0);
        (self.frames[0].left, self.frames[0].block, self.fruitful) = (roots, None, 0);
    }

    pub fn is_done(&self) -> bool {
        self.depth == 0 && self.frames[0].left.is_empty()
    }

    /// Adds matches to `table` until it has `limit`, there are no more, or `steps` have been taken.
    ///
    /// A column is written only when its node moves on, in one run.
    pub fn run(&mut self, join: &Join, table: &mut Table, limit: usize, steps: u64) {
        let (last, end) = (self.frames.len() - 1, self.work.partial_matches.saturating_add(steps));
        if table.len == 0 {
            self.frames.iter_mut().for_each(|frame| frame.block = None);
        }
        while table.len < limit && self.work.partial_matches < end && !self.is_done() {
            if self.depth == last {
                self.emit(join, table, limit);
            } else if self.advance(join, table, limit) {
                continue;
            }
            if self.frames[self.depth].left.is_empty() && self.depth > 0 {
                let depth = self.retreat();
                self.write(join, table, depth);
                self.release(depth);
                self.frames[depth].block.iter_mut().for_each(|block| block.rows.end = table.len);
            }
        }
        self.write(join, table, 0);
    }

    /// Binds the running loop to its next candidate that leaves no set empty, and starts the next.
    fn advance(&mut self, join: &Join, table: &mut Table, limit: usize) -> bool {
        let (depth, level) = (self.depth, &join.order.levels[self.depth]);
        while table.len < limit
            && let Some(place) = self.frames[depth].left.next()
        {
            self.work.partial_matches += 1;
            let rank = self.options(join, depth)[place];
            let same = self
                .same_block(rank)
                .filter(|rows| rows.len() <= Table::LONGEST_REPEAT.min(limit - table.len));
            if let Some(tried) = self.tried.get_mut(rank as usize) {
                *tried = self.work.partial_matches;
            }
            if let Some(culprit) = self.obstacle(join, rank) {
                self.frames[depth].blamed.insert(culprit);
                continue;
            }
            if let Some(rows) = same {
                let deeper = join.order.levels[depth + 1..].iter().map(|level| level.node);
                table.repeat(rows, deeper);
                table.fill(level.node, join.space.graph.node(rank));
                continue;
            }
            let block = Block { rows: table.len..table.len, since: self.work.partial_matches + 1 };
            (self.frames[depth].rank, self.frames[depth].block) =
                (rank, level.is_detached.then_some(block));
            let narrows = &level.narrows;
            if let Some(&empty) = narrows.iter().find(|&&set| !self.narrow(join, set)) {
                self.frames[depth].blamed.union_with(&join.order.sets[empty].parents);
                continue;
            }
            if let Some(user) = self.users.get_mut(rank as usize) {
                *user = depth as u16 + 1;
            }
            self.enter(join, depth + 1);
            return true;
        }
        false
    }

    /// The rows to copy for `rank`, if the deeper loops tried neither it nor the last candidate.
    #[inline]
    fn same_block(&self, rank: u32) -> Option<Range<usize>> {
        let frame = &self.frames[self.depth];
        let block = frame.block.as_ref()?;
        let is_untried =
            |rank: u32| self.tried.get(rank as usize).is_none_or(|&step| step < block.since);
        (is_untried(frame.rank) && is_untried(rank)).then(|| block.rows.clone())
    }

    fn enter(&mut self, join: &Join, depth: usize) {
        (self.depth, self.fruitful) = (depth, self.fruitful.min(depth));
        let (level, options) = (&join.order.levels[depth], self.options(join, depth));
        let mut left = 0..options.len();
        if level.is_pinned {
            let pin = join.space.candidates(level.node)[0];
            left = options.binary_search(&pin).map_or(0..0, |place| place..place + 1);
        }
        if let Some(floor) = level.floor {
            left.start = options.partition_point(|&rank| rank <= self.frames[floor].rank);
        }
        if join.space.kind.merges_symmetries() {
            left.end = left.end.saturating_sub(level.later_twins);
        }
        let mut blamed = std::mem::take(&mut self.frames[depth].blamed);
        blamed.clear();
        level.set.iter().for_each(|&set| blamed.union_with(&join.order.sets[set].parents));
        blamed.extend(level.floor);
        // Twins that have too few candidates would fail in each of their orders.
        let (mut tried, step) = (std::mem::take(&mut self.tried), self.work.partial_matches + 1);
        let options = self.options(join, depth);
        if level.later_twins > 1 && options.len() <= level.later_twins + depth {
            let users = options.iter().filter_map(|&rank| self.user(rank));
            if options.len() - users.clone().count() <= level.later_twins {
                blamed.extend(users);
                options.iter().for_each(|&rank| tried[rank as usize] = step);
                left = 0..0;
            }
        }
        self.tried = tried;
        self.frames[depth] = Frame { left, rank: 0, blamed, block: None };
    }

    /// Runs the innermost loop.
    fn emit(&mut self, join: &Join, table: &mut Table, limit: usize) {
        let (depth, before) = (self.depth, table.len);
        let (mut tried, step) = (std::mem::take(&mut self.tried), self.work.partial_matches + 1);
        let mut blamed = std::mem::take(&mut self.frames[depth].blamed);
        let (mut left, options) = (self.frames[depth].left.clone(), self.options(join, depth));
        while table.len < limit
            && let Some(place) = left.next()
        {
            if let Some(tried) = tried.get_mut(options[place] as usize) {
                *tried = step;
            }
            match self.obstacle(join, options[place]) {
                Some(culprit) => blamed.insert(culprit),
                None => {
                    table.len += 1;
                    table
                        .fill(join.order.levels[depth].node, join.space.graph.node(options[place]));
                }
            }
        }
        self.work.partial_matches += 1 + (self.frames[depth].left.len() - left.len()) as u64;
        (self.frames[depth].left, self.frames[depth].blamed, self.tried) = (left, blamed, tried);
        if table.len > before {
            self.fruitful = depth + 1;
        }
    }

    /// The depth to go on with, now that the running loop has ended.
    fn retreat(&mut self) -> usize {
        if self.depth < self.fruitful {
            return self.depth - 1;
        }
        let (earlier, [frame, ..]) = self.frames.split_at_mut(self.depth) else { return 0 };
        frame.blamed.remove(self.depth);
        let culprit = frame.blamed.maximum().unwrap_or(0);
        earlier[culprit].blamed.union_with(&frame.blamed);
        culprit
    }

    /// Unbinds the loops from `depth` on.
    fn release(&mut self, depth: usize) {
        for frame in &self.frames[depth..self.depth] {
            if let Some(user) = self.users.get_mut(frame.rank as usize) {
                *user = 0;
            }
        }
        self.depth = depth;
    }

    /// Brings the columns of the bound loops from `depth` on up to date.
    fn write(&self, join: &Join, table: &mut Table, depth: usize) {
        for (frame, level) in self.frames[depth..self.depth].iter().zip(&join.order.levels[depth..])
        {
            table.fill(level.node, join.space.graph.node(frame.rank));
        }
    }

    #[inline]
    fn user(&self, rank: u32) -> Option<usize> {
        self.users.get(rank as usize).and_then(|&user| usize::from(user).checked_sub(1))
    }

    /// A bound depth that keeps the running loop from `rank`.
    #[inline(always)]
    fn obstacle(&self, join: &Join, rank: u32) -> Option<usize> {
        self.user(rank)
            .or_else(|| join.space.kind.is_induced().then(|| self.extra_edge(join, rank))?)
    }

    fn extra_edge(&self, join: &Join, rank: u32) -> Option<usize> {
        let parents = join.order.levels[self.depth].set.map(|set| &join.order.sets[set].parents);
        let is_apart = |&depth: &usize| parents.is_none_or(|parents| !parents.contains(depth));
        let around = join.space.graph.adjacency().row(rank);
        if around.len() <= 8 * self.depth {
            return around.iter().filter_map(|&other| self.user(other)).filter(is_apart).min();
        }
        (0..self.depth)
            .filter(is_apart)
            .find(|&at| around.binary_search(&self.frames[at].rank).is_ok())
    }

    #[inline(always)]
    fn options<'a>(&'a self, join: &'a Join, depth: usize) -> &'a [u32] {
        let level = &join.order.levels[depth];
        level.set.map_or_else(|| join.space.candidates(level.node), |set| self.members(join, set))
    }

    #[inline(always)]
    fn members<'a>(&'a self, join: &'a Join, id: SetId) -> &'a [u32] {
        let set = &join.order.sets[id];
        match set.within {
            Some(_) => &self.sets[id],
            None => join.space.row(set.link, self.frames[set.depth].rank),
        }
    }

    /// Computes a set, and says whether it has a member.
    #[inline]
    fn narrow(&mut self, join: &Join, id: SetId) -> bool {
        let set = &join.order.sets[id];
        let row = join.space.row(set.link, self.frames[set.depth].rank);
        let Some(within) = set.within else { return !row.is_empty() };
        let mut both = std::mem::take(&mut self.sets[id]);
        both.clear();
        self.cpu.intersect(self.members(join, within), row, &mut both);
        self.work.intersections += 1;
        self.sets[id] = both;
        !self.sets[id].is_empty()
    }
}
