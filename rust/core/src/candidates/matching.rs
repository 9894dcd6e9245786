//! Edge bipartite safety (FaSTest, section 4.2): the neighbours of a pattern node need distinct
//! matches among those of its candidate, so an edge that lies in no such matching goes.
//!
//! If `b` can only take 1, and `c` can take 1 or 2, then `c` loses 1.

use itertools::Itertools;

use super::Space;
use crate::pattern::LinkId;

/// Sets of rows are one word. Leaving the longest rows out of the matching only prunes less.
const MAX_ROWS: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Matching {
    /// The links of one node, in groups whose targets may compete for a data node.
    groups: Vec<Vec<LinkId>>,
    /// The links whose rows are short enough to run out, and their lengths.
    tight: Vec<(usize, LinkId)>,
    /// The data node that is matched to each of them.
    matched: Vec<u32>,
    /// For each of them, the rows whose match it could take, if those made way in turn.
    reach: Vec<u64>,
}

impl Matching {
    /// Unless `is_on`, candidates are only tested for an empty row.
    pub fn prepare(&mut self, space: &Space, node: usize, is_on: bool) {
        let outline = &space.outline;
        let label = |&link: &LinkId| outline.label(outline.links()[link].target);
        let links = outline.links_from(node).sorted_by_key(label).collect_vec();
        let has_wildcard = label(&links[0]).is_none();
        let groups = links.chunk_by(|a, b| is_on && (has_wildcard || label(a) == label(b)));
        self.groups = groups.map(Vec::from).sorted_by_key(Vec::len).collect();
    }

    /// Drops the unsafe edges of a candidate, and says whether it is safe itself.
    pub fn prune(&mut self, space: &mut Space, rank: u32) -> bool {
        (0..self.groups.len()).all(|group| match self.groups[group][..] {
            [link] => !space.row(link, rank).is_empty(),
            _ => self.prune_group(space, group, rank),
        })
    }

    fn prune_group(&mut self, space: &mut Space, group: usize, rank: u32) -> bool {
        let links = &self.groups[group];
        // A row with an entry for each of the group can never run out.
        self.tight.clear();
        let rows = links.iter().map(|&link| (space.row(link, rank).len(), link));
        self.tight.extend(rows.filter(|&(len, _)| len < links.len()));
        self.tight.sort_unstable();
        // A row that is longer than its place in this order can always be matched, with one spare.
        let last = self.tight.iter().enumerate().rposition(|(at, &(len, _))| len <= at + 1);
        let Some(last) = last else { return true };
        self.tight.truncate(MAX_ROWS.min(last + 1));

        self.matched.clear();
        for row in 0..self.tight.len() {
            self.matched.push(u32::MAX);
            if !self.augment(space, rank, row, &mut 0) {
                return false;
            }
        }
        let stuck = self.stuck_rows(space, rank);
        if stuck != 0 {
            for &link in &self.groups[group] {
                let row = self.tight.iter().position(|tight| tight.1 == link);
                space.retain(link, rank, |target| match self.owner(target) {
                    Some(owner) if stuck >> owner & 1 == 1 => {
                        row.is_some_and(|row| self.reach[owner] >> row & 1 == 1)
                    }
                    _ => true,
                });
            }
        }
        true
    }

    fn owner(&self, target: u32) -> Option<usize> {
        self.matched.iter().position(|&matched| matched == target)
    }

    /// Gives `row` a new match, moving others that have not been `tried`.
    fn augment(&mut self, space: &Space, rank: u32, row: usize, tried: &mut u64) -> bool {
        *tried |= 1 << row;
        let targets = space.row(self.tight[row].1, rank);
        let free = targets.iter().find(|&&target| self.owner(target).is_none());
        let found = free.or_else(|| {
            targets.iter().find(|&&target| {
                self.owner(target).is_some_and(|owner| {
                    *tried >> owner & 1 == 0 && self.augment(space, rank, owner, tried)
                })
            })
        });
        found.inspect(|&&target| self.matched[row] = target).is_some()
    }

    /// Fills `reach`, and returns the rows from which no free data node can be reached. The match
    /// of such a row can go only to a row that it reaches.
    fn stuck_rows(&mut self, space: &Space, rank: u32) -> u64 {
        let (len, mut has_free) = (self.tight.len(), 0u64);
        self.reach.clear();
        for row in 0..len {
            let mut reach = 0;
            for &target in space.row(self.tight[row].1, rank) {
                match self.owner(target) {
                    Some(owner) => reach |= 1 << owner,
                    None => has_free |= 1 << row,
                }
            }
            self.reach.push(reach);
        }
        for (via, row) in (0..len).cartesian_product(0..len) {
            if self.reach[row] >> via & 1 == 1 {
                self.reach[row] |= self.reach[via];
            }
        }
        self.reach.iter().positions(|reach| reach & has_free == 0).map(|row| 1 << row).sum()
    }
}
