//! Refusing a result that would not fit in memory, before the system kills the process for it.

use itertools::Itertools;

use super::Rows;
use crate::graph::Graph;
use crate::pattern::{Kind, Query};
use crate::plan::sample_anchors;
use crate::{Control, Error, Result};

/// This many of the sampled tuples that weigh most are left out of an estimate, so that a lucky
/// draw cannot have a result refused that would fit.
const TRIMMED: usize = 3;

/// The most memory that a row takes on its way to the caller: each number is held about twice.
pub fn row_bytes<C>(arity: usize, columns: usize) -> f64 {
    2.0 * (arity * size_of::<u64>() + columns * size_of::<C>()) as f64
}

pub fn check<C>(rows: f64, arity: usize, columns: usize, control: &Control) -> Result<()> {
    let bytes = rows * row_bytes::<C>(arity, columns);
    let remedy = "pass only= with the rows that you need";
    control.check_memory(bytes, format_args!("the result, of about {rows:.2e} rows,"), remedy)
}

/// Refuses a query with too many tuples before they are counted.
///
/// A tuple that h homomorphisms share has a row if its count is not zero, so each of them stands
/// for 1/h of a row. A sample of homomorphisms gives the mean of that (Karp and Luby, 1983).
pub fn check_tuples(graph: &Graph, query: &Query, columns: usize, control: &Control) -> Result<()> {
    let check = |rows| check::<u64>(rows, query.anchor().len(), columns, control);
    let (matches, tuples) = sample_anchors(graph, query);
    if check(matches).is_ok() {
        return Ok(());
    }
    let all = Query::new(query.pattern().clone(), query.anchor().to_vec(), Kind::Homomorphisms)?;
    let counts =
        super::count(graph, &[query.clone(), all], Rows::Chosen(&tuples), control)?.columns;
    control.restart();
    let shares = counts[0].rounded().zip(counts[1].rounded());
    let shares = shares.map(|(count, all)| if count > 0.0 { 1.0 / all } else { 0.0 });
    let kept = shares.sorted_by(f64::total_cmp).rev().skip(TRIMMED);
    check(matches * kept.sum::<f64>() / tuples[0].len().max(1) as f64)
}

pub fn too_many_at_one_node(rows: usize, control: &Control) -> Error {
    Error::Limit(format!(
        "the result would have more than {:.2e} rows that start with one node, and need more than \
         the {:.1} GB of memory that is free; pass only= with the rows that you need",
        rows as f64,
        control.memory() / 1e9,
    ))
}
