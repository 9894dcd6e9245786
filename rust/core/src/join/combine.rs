//! From the tables to the answers: the formula, evaluated on a block of rows at a time.

use std::ops::Range;

use super::number::{Count, Divisor};
use super::program::Program;
use super::team::Team;
use crate::graph::Entry;
use crate::plan::tables::Product;
use crate::sets::Cpu;

/// The most rows in a block, and the most counts in all values of a block, which should stay in the
/// second-level cache.
const BLOCK_ROWS: usize = 256;
const BLOCK_COUNTS: usize = 1 << 16;
const BLOCKS_A_TASK: usize = 16;

/// Where each row of the result is found in the tables.
#[derive(Clone, Copy)]
pub enum Places<'a> {
    Nodes(&'a [u32]),
    Arcs(&'a [Entry]),
}

impl Places<'_> {
    fn len(self) -> usize {
        match self {
            Self::Nodes(ranks) => ranks.len(),
            Self::Arcs(entries) => entries.len(),
        }
    }

    /// Sets `out` to the value of `product` at `rows`.
    #[inline(always)]
    pub fn read<C: Count>(
        self,
        product: &Product,
        tables: &[Vec<C>],
        rows: Range<usize>,
        out: &mut [C],
    ) {
        out.fill(C::ONE);
        match self {
            Self::Nodes(ranks) => {
                for &id in &product.at_source {
                    multiply(out, &tables[id], ranks[rows.clone()].iter().copied());
                }
            }
            Self::Arcs(entries) => {
                let entries = entries[rows].iter();
                for &id in &product.at_source {
                    multiply(out, &tables[id], entries.clone().map(|entry| entry.source));
                }
                for &id in &product.at_target {
                    multiply(out, &tables[id], entries.clone().map(|entry| entry.target));
                }
                for factor in &product.on_arc {
                    let arcs = entries.clone().map(|entry| entry.arc ^ u32::from(factor.reversed));
                    multiply(out, &tables[factor.table], arcs);
                }
            }
        }
    }
}

#[inline(always)]
fn multiply<C: Count>(out: &mut [C], table: &[C], places: impl Iterator<Item = u32>) {
    out.iter_mut().zip(places).for_each(|(count, place)| *count *= table[place as usize]);
}

/// A column for each query. `products` gives each term in `tables`.
pub fn combine<C: Count>(
    program: &Program,
    (products, tables): (&[Product], &[Vec<C>]),
    places: Places,
    team: &Team,
) -> Vec<Vec<C>> {
    let formula = &program.plan.formula;
    let block =
        (BLOCK_COUNTS / formula.values.len().max(1)).clamp(16, BLOCK_ROWS).min(places.len().max(1));
    let divisors: Vec<_> =
        formula.answers.iter().map(|answer| Divisor::new(answer.divisor)).collect();
    let mut columns = vec![Vec::new(); divisors.len()];
    columns.fill_with(|| vec![C::ZERO; places.len()]);

    let task_rows = block * BLOCKS_A_TASK;
    let starts = (0..places.len()).step_by(task_rows);
    let mut tasks: Vec<(usize, Vec<&mut [C]>)> = starts.map(|start| (start, Vec::new())).collect();
    for column in &mut columns {
        tasks
            .iter_mut()
            .zip(column.chunks_mut(task_rows))
            .for_each(|(task, part)| task.1.push(part));
    }
    team.map(tasks, |(first, mut parts)| {
        let mut values = vec![C::ZERO; formula.values.len() * block];
        let end = places.len().min(first + task_rows);
        for start in (first..end).step_by(block).take_while(|_| !program.control.is_stopped()) {
            let rows = start..end.min(start + block);
            Cpu::detect().run(
                #[inline(always)]
                || {
                    for (id, value) in formula.values.iter().enumerate() {
                        let (earlier, out) = values.split_at_mut(id * block);
                        let out = &mut out[..rows.len()];
                        match value.term {
                            Some(term) => places.read(&products[term], tables, rows.clone(), out),
                            None => out.fill(C::ZERO),
                        }
                        for &(part, times) in &value.parts {
                            add_multiple(out, &earlier[part * block..], times);
                        }
                    }
                },
            );
            for ((part, answer), divisor) in parts.iter_mut().zip(&formula.answers).zip(&divisors) {
                let counts = part[start - first..][..rows.len()].iter_mut();
                let multiples = &values[answer.value * block..];
                counts
                    .zip(multiples)
                    .for_each(|(count, &multiple)| *count = divisor.divide(multiple));
            }
        }
    });
    columns
}

#[inline(always)]
fn add_multiple<C: Count>(out: &mut [C], of: &[C], times: i64) {
    let pairs = out.iter_mut().zip(of);
    match times {
        1 => pairs.for_each(|(sum, &count)| *sum += count),
        -1 => pairs.for_each(|(sum, &count)| *sum = *sum - count),
        _ => {
            let times = C::signed(times.into());
            pairs.for_each(|(sum, &count)| *sum += times * count);
        }
    }
}
