//! Counting, and handing the columns to NumPy without a copy.

use num_bigint::BigUint;
use numpy::{IntoPyArray, PyArrayMethods};
use pyo3::prelude::*;
use subcount_core::join::{self, Column};
use subcount_core::pattern::Query;
use subcount_core::sets::Cpu;
use subcount_core::{Control, Result, Rows};

use crate::error::to_python;
use crate::graph::Graph;
use crate::pattern::Pattern;
use crate::run::Run;

/// A pattern, its anchor and the name of the kind.
type Queries<'py> = Vec<(Bound<'py, Pattern>, Vec<usize>, String)>;

#[pyfunction]
pub fn local_counts<'py>(
    py: Python<'py>,
    graph: &Graph,
    queries: Queries,
    run: &Run,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let counts = call(py, join::count, graph, queries, run)?;
    counts.columns.into_iter().map(|column| to_array(py, column)).collect()
}

#[pyfunction]
pub fn totals(py: Python, graph: &Graph, queries: Queries, run: &Run) -> PyResult<Vec<BigUint>> {
    let counts = call(py, join::count, graph, queries, run)?;
    let totals = counts.columns.iter().map(|column| match column {
        Column::Narrow(counts) => counts.iter().map(|count| count.unsigned_abs()).sum(),
        Column::Wide { words, .. } => {
            words.iter().rfold(BigUint::ZERO, |high, &word| (high << 64) + word)
        }
    });
    Ok(totals.collect())
}

#[pyfunction]
pub fn explain(py: Python, graph: &Graph, queries: Queries, run: &Run) -> PyResult<String> {
    Ok(call(py, join::plan, graph, queries, run)?.to_string())
}

#[pyfunction]
pub fn plan(py: Python, graph: &Graph, queries: Queries, run: &Run) -> PyResult<f64> {
    Ok(call(py, join::plan, graph, queries, run)?.seconds())
}

#[pyfunction]
pub fn vector_instructions() -> &'static str {
    Cpu::detect().name()
}

/// Calls `action` with a row for each node or, for queries without an anchor, one for the graph.
fn call<T: Send>(
    py: Python,
    action: fn(&subcount_core::graph::Graph, &[Query], Rows, &Control) -> Result<T>,
    graph: &Graph,
    queries: Queries,
    run: &Run,
) -> PyResult<T> {
    let queries = queries
        .into_iter()
        .map(|(pattern, anchor, kind)| Query::new(pattern.get().0.clone(), anchor, kind.parse()?));
    let queries: Vec<Query> = queries.collect::<Result<_>>().map_err(to_python)?;
    let groups = &[0, graph.0.num_nodes() as u32];
    let is_total = queries.iter().all(|query| query.anchor().is_empty());
    let rows = if is_total { Rows::Totals { groups } } else { Rows::Nodes };
    run.watch(py, |control| action(&graph.0, &queries, rows, control))
}

fn to_array(py: Python, column: Column) -> PyResult<Bound<PyAny>> {
    Ok(match column {
        Column::Narrow(counts) => counts.into_pyarray(py).into_any(),
        Column::Wide { limbs, words } => {
            let rows = words.len() / limbs;
            words.into_pyarray(py).reshape([rows, limbs])?.into_any()
        }
    })
}
