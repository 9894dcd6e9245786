//! From the tables to the answers: the formula, evaluated on a block of rows at a time.

use std::mem::{swap, take};
use std::ops::Range;

use indexmap::IndexSet;

use super::number::{Count, Divisor};
use super::program::Program;
use crate::graph::{ArcId, Entry};
use crate::plan::steps::TableId;
use crate::plan::tables::Product;
use crate::sets::Cpu;
use crate::team::Team;

/// The most rows in a block, and the most counts in all values of a block, which should stay in the
/// second-level cache.
const BLOCK_ROWS: usize = 256;
const BLOCK_COUNTS: usize = 1 << 16;
const BLOCKS_A_TASK: usize = 16;

/// Where each row of the result is found in the tables.
#[derive(Clone, Copy)]
pub enum Places<'a> {
    Nodes(&'a [u32]),
    /// These entries, and the reverse of every arc of the graph.
    Arcs(&'a [Entry], &'a [ArcId]),
}

impl Places<'_> {
    fn len(self) -> usize {
        match self {
            Self::Nodes(ranks) => ranks.len(),
            Self::Arcs(entries, _) => entries.len(),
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
            Self::Arcs(entries, reverses) => {
                let entries = entries[rows].iter();
                for &id in &product.at_source {
                    multiply(out, &tables[id], entries.clone().map(|entry| entry.source));
                }
                for &id in &product.at_target {
                    multiply(out, &tables[id], entries.clone().map(|entry| entry.target));
                }
                for factor in &product.on_arc {
                    let arcs =
                        entries.clone().map(|entry| factor.place(entry.arc, reverses) as u32);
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
    let zeros = |_| vec![C::ZERO; places.len()];
    let mut columns: Vec<Vec<C>> = program.plan.formula.answers.iter().map(zeros).collect();
    evaluate(program, &mut columns, team, |term, rows, _, out| {
        places.read(&products[term], tables, rows, out);
    });
    columns
}

/// The same for every node. The answers overwrite the tables, so they take little further memory.
pub fn combine_in_place<C: Count>(
    program: &Program,
    mut tables: Vec<Vec<C>>,
    team: &Team,
) -> Vec<Vec<C>> {
    let (products, ranks) = (&program.plan.products, program.graph.ranks());
    let num_columns = program.plan.formula.answers.len();
    let read: IndexSet<TableId> = products.iter().flat_map(Product::tables).collect();
    let mut columns: Vec<Vec<C>> = read.iter().map(|&id| take(&mut tables[id])).collect();
    columns.resize_with(read.len().max(num_columns), || vec![C::ZERO; ranks.len()]);
    let places =
        |product: &Product| product.tables().filter_map(|id| read.get_index_of(&id)).collect();
    let factors: Vec<Vec<usize>> = products.iter().map(places).collect();
    evaluate(program, &mut columns, team, |term, _, (parts, offset), out| {
        out.fill(C::ONE);
        for &place in &factors[term] {
            out.iter_mut().zip(&parts[place][offset..]).for_each(|(count, &by)| *count *= by);
        }
    });

    columns.truncate(num_columns);
    team.map(columns.chunks_mut(num_columns.div_ceil(team.size())).collect(), |columns| {
        let mut spare = Vec::new();
        for by_rank in columns {
            spare.clear();
            spare.extend(ranks.iter().map(|&rank| by_rank[rank as usize]));
            swap(by_rank, &mut spare);
        }
    });
    columns
}

/// One task's part of each column, and where a block starts in them.
type Parts<'a, 'c, C> = (&'a [&'c mut [C]], usize);

/// Writes the answers to the first `columns`. `read_term` gives a term's counts at some rows, and
/// may take them from those rows of the columns.
fn evaluate<C: Count>(
    program: &Program,
    columns: &mut [Vec<C>],
    team: &Team,
    read_term: impl Fn(usize, Range<usize>, Parts<C>, &mut [C]) + Sync,
) {
    let (formula, len) = (&program.plan.formula, columns.first().map_or(0, Vec::len));
    let block = (BLOCK_COUNTS / formula.values.len()).clamp(16, BLOCK_ROWS).min(len.max(1));
    let divisors: Vec<_> =
        formula.answers.iter().map(|answer| Divisor::new(answer.divisor)).collect();

    let task_rows = block * BLOCKS_A_TASK;
    let starts = (0..len).step_by(task_rows);
    let mut tasks: Vec<(usize, Vec<&mut [C]>)> = starts.map(|start| (start, Vec::new())).collect();
    for column in columns {
        tasks
            .iter_mut()
            .zip(column.chunks_mut(task_rows))
            .for_each(|(task, part)| task.1.push(part));
    }
    team.map(tasks, |(first, mut parts)| {
        let mut values = vec![C::ZERO; formula.values.len() * block];
        let end = len.min(first + task_rows);
        for start in (first..end).step_by(block).take_while(|_| !program.control.is_stopped()) {
            let rows = start..end.min(start + block);
            Cpu::detect().run(
                #[inline(always)]
                || {
                    for (id, value) in formula.values.iter().enumerate() {
                        let (earlier, out) = values.split_at_mut(id * block);
                        let out = &mut out[..rows.len()];
                        match value.term {
                            Some(term) => {
                                read_term(term, rows.clone(), (&parts, start - first), out)
                            }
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
}

#[inline(always)]
fn add_multiple<C: Count>(out: &mut [C], of: &[C], times: i64) {
    let pairs = out.iter_mut().zip(of);
    // Vector instructions multiply 32 bits at a time, so a factor known to be small is quicker.
    let small = C::new((times.unsigned_abs() as u32).into());
    match times {
        1 => pairs.for_each(|(sum, &count)| *sum += count),
        -1 => pairs.for_each(|(sum, &count)| *sum = *sum - count),
        0..=0xFFFF_FFFF => pairs.for_each(|(sum, &count)| *sum += small * count),
        -0xFFFF_FFFF..0 => pairs.for_each(|(sum, &count)| *sum = *sum - small * count),
        _ => {
            let times = C::signed(times.into());
            pairs.for_each(|(sum, &count)| *sum += times * count);
        }
    }
}
