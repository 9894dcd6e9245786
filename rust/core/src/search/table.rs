//! Matches as a column for each pattern node, kept as runs until their number is known.

use std::ops::Range;

#[derive(Debug, Clone, Copy)]
enum Run {
    /// One data node, by the caller's number, in so many rows.
    Same { node: u32, len: usize },
    /// The rows that start so far back, once more.
    Again { back: usize, len: u32 },
}

#[derive(Debug, Default, Clone)]
struct Column {
    runs: Vec<Run>,
    len: usize,
}

/// Without columns, the matches are only counted.
#[derive(Debug, Default)]
pub struct Table {
    columns: Vec<Column>,
    pub(super) len: usize,
}

impl Table {
    /// The most rows that can be [repeated](Self::repeat) at once.
    pub(super) const LONGEST_REPEAT: usize = u32::MAX as usize;

    pub(super) fn new(width: usize) -> Self {
        Self { columns: vec![Column::default(); width], len: 0 }
    }

    /// The numbers of columns and of rows.
    pub fn shape(&self) -> [usize; 2] {
        [self.columns.len(), self.len]
    }

    /// Writes one column after another to `out`, with the `id` of each data node.
    pub fn write<T: Copy>(&self, out: &mut [T], id: impl Fn(u32) -> T) {
        for (column, out) in self.columns.iter().zip(out.chunks_mut(self.len.max(1))) {
            let mut start = 0;
            for &run in &column.runs {
                let left = out.len() - start;
                start += match run {
                    Run::Same { node, len } => {
                        out[start..][..len.min(left)].fill(id(node));
                        len.min(left)
                    }
                    Run::Again { back, len } if left > 0 => {
                        let len = left.min(len as usize);
                        out.copy_within(start - back..start - back + len, start);
                        len
                    }
                    Run::Again { .. } => break,
                };
            }
        }
    }

    /// Adds copies of `rows`, of which only `columns` are written so far.
    #[inline]
    pub(super) fn repeat(&mut self, rows: Range<usize>, columns: impl Iterator<Item = usize>) {
        let run = Run::Again { back: self.len - rows.start, len: rows.len() as u32 };
        self.len += rows.len();
        if !self.columns.is_empty() && !rows.is_empty() {
            for column in columns {
                self.columns[column].runs.push(run);
                self.columns[column].len = self.len;
            }
        }
    }

    /// Writes `node` in all the rows that `column` lacks.
    #[inline]
    pub(super) fn fill(&mut self, column: usize, node: u32) {
        if let Some(column) = self.columns.get_mut(column).filter(|column| column.len < self.len) {
            column.runs.push(Run::Same { node, len: self.len - column.len });
            column.len = self.len;
        }
    }

    /// Adds rows of `other` until there are `limit`.
    pub(super) fn append(&mut self, other: Self, limit: usize) {
        for (column, mut part) in self.columns.iter_mut().zip(other.columns) {
            column.runs.append(&mut part.runs);
            column.len += part.len;
        }
        self.len = limit.min(self.len.saturating_add(other.len));
    }
}
