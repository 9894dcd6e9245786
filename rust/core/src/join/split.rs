//! One count on many machines that each hold the graph.
//!
//! Each machine runs its part of the nests of one stage. The caller adds up what they give, and
//! hands the sum to all of them for the next stage. Sweeps are cheap, so each machine repeats them.

use std::hash::BuildHasher;
use std::num::Wrapping;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::number::{Count, Widest};
use super::pass::pass;
use super::program::Program;
use super::stages::{Filled, fill_by, passes};
use super::tasks::tasks;
use super::{Counts, Prepared, answer};
use crate::plan::Layout;
use crate::team::Team;
use crate::{Control, Error, Result};

/// Tasks are cut as for this many threads a part, so that all parts cut them alike.
const THREADS_A_PART: usize = 2;

pub enum Progress {
    /// This part's share of the tables of the next stage, as words with the lowest first.
    Share(Vec<u64>),
    Done(Counts),
}

impl Prepared<'_> {
    /// The estimated nanoseconds of each stage that has nests.
    pub fn stage_costs(&self) -> Vec<f64> {
        let scale = self.cost / self.plan.cost().max(1.0);
        let by_stage = self.plan.nests.iter().into_group_map_by(|nest| nest.job.stage);
        let by_stage = by_stage.into_iter().sorted_by_key(|(stage, _)| *stage);
        by_stage.map(|(_, nests)| scale * nests.iter().map(|nest| nest.cost).sum::<f64>()).collect()
    }

    /// Parts can be added only if their plans have the same fingerprint.
    pub fn fingerprint(&self) -> u64 {
        let nests = self.plan.nests.iter().map(|nest| (&nest.job.wanted, &nest.loops));
        FxBuildHasher.hash_one(format!("{:?}", nests.collect_vec()))
    }

    /// Given the `sums` of the first stages, runs the control's part of the next, or finishes.
    pub fn advance(&mut self, sums: &[&[u64]], control: &Control) -> Result<Progress> {
        if matches!(self.plan.layout, Layout::Tuples | Layout::Chosen) {
            return Err(Error::Pattern("counts at tuples are not split by stage".into()));
        }
        match self.limbs() {
            1 => self.advance_in::<Wrapping<u64>>(sums, control),
            2 => self.advance_in::<Wrapping<u128>>(sums, control),
            _ => self.advance_in::<Widest>(sums, control),
        }
    }

    fn advance_in<C: Count>(&mut self, sums: &[&[u64]], control: &Control) -> Result<Progress> {
        let (arity, rows) = (self.arity(), self.rows);
        let program = Program::new(&self.plan, &mut self.linked, control);
        let team = Team::new(control, self.cost)?;
        let (mut sums, mut share, part) = (sums.iter(), None, control.part());
        let tables = fill_by::<C>(&program, &team, |stage, tables| {
            let passes = passes(&program, stage);
            let outputs = passes.iter().flatten().flat_map(|nest| nest.job.outputs());
            if passes.is_empty() {
                return Ok(Some(Vec::new()));
            }
            if let Some(sum) = sums.next() {
                return read(sum, outputs.map(|id| (id, program.table_len(id)))).map(Some);
            }
            let tasks = tasks(&program, THREADS_A_PART * part.of).into_iter();
            let mine = tasks.skip(part.number).step_by(part.of).collect_vec();
            let filled =
                passes.iter().flat_map(|nests| pass(&program, nests, &mine, tables, &team));
            let counts = filled.flat_map(|(_, table)| table);
            share = Some(
                counts.flat_map(|count| (0..C::LIMBS).map(move |at| count.limb(at))).collect(),
            );
            Ok(None)
        })?;
        let progress = match share {
            Some(words) => Progress::Share(words),
            None => Progress::Done(answer(&program, tables, (rows, arity), &team)?),
        };
        control.check().map(|()| progress)
    }
}

/// The tables with these numbers and lengths.
fn read<C: Count>(
    mut words: &[u64],
    tables: impl Iterator<Item = (usize, usize)>,
) -> Result<Filled<C>> {
    let high = C::new(1 << 32) * C::new(1 << 32);
    let count = |limbs: &[u64]| limbs.iter().rfold(C::ZERO, |sum, &limb| sum * high + C::new(limb));
    let filled = tables.map(|(id, len)| {
        Some((id, words.split_off(..len * C::LIMBS)?.chunks(C::LIMBS).map(count).collect()))
    });
    let filled: Option<Filled<C>> = filled.collect();
    filled
        .filter(|_| words.is_empty())
        .ok_or_else(|| Error::Graph("the sums do not suit the plan".into()))
}
