//! Bitsets, for neighbourhoods that have been numbered from 0.

use std::ops::Range;

/// One set of small numbers.
#[derive(Debug, Default)]
pub struct Bitset {
    words: Vec<u64>,
    /// The words outside this range are zero.
    used: Range<usize>,
}

impl Bitset {
    /// Makes this the set of the sorted `members`, all less than `universe`.
    #[inline]
    pub fn assign(&mut self, members: &[u32], universe: usize) {
        self.words.clear();
        self.words.resize(universe.div_ceil(64), 0);
        set_bits(&mut self.words, members);
        self.used = match (members.first(), members.last()) {
            (Some(&first), Some(&last)) => first as usize / 64..last as usize / 64 + 1,
            _ => 0..0,
        };
    }

    /// How many words an intersection with this set reads.
    pub fn words_used(&self) -> usize {
        self.used.len()
    }

    /// How many members of `list` are in the set.
    #[inline(always)]
    pub fn count_in_list(&self, list: &[u32]) -> u32 {
        list.iter().map(|&x| (self.words[x as usize / 64] >> (x % 64)) as u32 & 1).sum()
    }

    /// How many members of a row of [`BitRows`] are in the set.
    #[inline(always)]
    pub fn count_in_row(&self, row: &[u64]) -> u32 {
        let pairs = self.words[self.used.clone()].iter().zip(&row[self.used.clone()]);
        pairs.map(|(a, b)| (a & b).count_ones()).sum()
    }
}

/// Bitsets for those of many lists that are long enough to gain from one. They take at most two
/// words for each entry of the lists.
#[derive(Debug, Default)]
pub struct BitRows {
    width: usize,
    starts: Vec<usize>,
    words: Vec<u64>,
}

impl BitRows {
    /// Forgets all rows, and expects numbers less than `universe` from now on.
    pub fn reset(&mut self, num_rows: usize, universe: usize) {
        self.width = universe.div_ceil(64);
        self.words.clear();
        if self.starts.len() < num_rows {
            self.starts.resize(num_rows, 0);
        }
    }

    /// Records `list` as row `row`, if it is long enough.
    pub fn insert(&mut self, row: u32, list: &[u32]) {
        if self.keeps(list) {
            let start = self.words.len();
            self.starts[row as usize] = start;
            self.words.resize(start + self.width, 0);
            set_bits(&mut self.words[start..], list);
        }
    }

    /// The bits of a row that was inserted as `list`, if they were kept.
    #[inline(always)]
    pub fn get(&self, row: u32, list: &[u32]) -> Option<&[u64]> {
        self.keeps(list).then(|| &self.words[self.starts[row as usize]..][..self.width])
    }

    #[inline(always)]
    fn keeps(&self, list: &[u32]) -> bool {
        2 * list.len() > self.width
    }
}

#[inline]
fn set_bits(words: &mut [u64], members: &[u32]) {
    for &member in members {
        words[member as usize / 64] |= 1 << (member % 64);
    }
}
