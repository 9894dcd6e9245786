//! Counts at tuples that the caller lists, each from its own surroundings.

use itertools::Itertools;

use super::number::Count;
use super::program::Program;
use super::worker::{Stripe, Worker};
use crate::plan::steps::TableId;
use crate::team::Team;

/// The rows in one task.
const CHUNK: usize = 16;

/// The plan's tables, with a count for each row of `ranks`, which holds a column an anchor node.
pub fn fill_tables<C: Count>(program: &Program, ranks: &[Vec<u32>], team: &Team) -> Vec<Vec<C>> {
    let plan = program.plan;
    let num_rows = ranks.first().map_or(0, Vec::len);
    // Rows with the same first node are neighbours in this order, and share its sets.
    let order = (0..num_rows).sorted_by_key(|&row| std::cmp::Reverse(ranks[0][row])).collect_vec();
    let chunk = CHUNK.min(num_rows.div_ceil(4 * team.size())).max(1);
    let found = team.share(&order.chunks(chunk).collect_vec(), |tasks| {
        let mut worker = Worker::<C>::new(program, &[], Vec::new());
        let (mut rows_done, mut counts, mut bound) = (Vec::new(), Vec::new(), None);
        for &row in tasks.copied().flatten().take_while(|_| !program.control.is_stopped()) {
            for (pin, column) in worker.frames.pins.iter_mut().zip(ranks) {
                *pin = column[row];
            }
            if bound.replace(ranks[0][row]) != Some(ranks[0][row]) {
                worker.frames.bind(0, None, ranks[0][row]);
            }
            for nest in &plan.nests {
                let values = nest.loops.iter().map(|root| worker.visit(root, Stripe::WHOLE));
                counts.push(values.fold(C::ZERO, |sum, value| sum + value));
            }
            rows_done.push(row);
            program.control.advance(1.0 / num_rows as f64);
        }
        worker.finish();
        (rows_done, counts)
    });

    let outputs: Vec<TableId> = plan.nests.iter().flat_map(|nest| nest.job.outputs()).collect();
    let mut tables = vec![vec![C::ZERO; num_rows]; plan.tables.len()];
    for (rows, counts) in found {
        for ((&row, &table), count) in rows.iter().cartesian_product(&outputs).zip(counts) {
            tables[table][row] = count;
        }
    }
    tables
}
