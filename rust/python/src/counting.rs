//! Counting, and handing the columns to NumPy without a copy.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use subcount_core::join::Column;
use subcount_core::pattern::Query;
use subcount_core::sets::Cpu;
use subcount_core::{Choice, Rows};

use crate::error::to_python;
use crate::graph::{Graph, Numbers};
use crate::pattern::Pattern;
use crate::run::Run;

/// A pattern, its anchor and the name of the kind.
pub type Queries<'py> = Vec<(Bound<'py, Pattern>, Vec<usize>, String)>;
pub type Columns<'py> = Vec<Bound<'py, PyAny>>;

#[pyfunction]
#[pyo3(signature = (graph, queries, run, *, only=None, each_edge=false, engine="join"))]
pub fn local_counts<'py>(
    py: Python<'py>,
    graph: &Graph,
    queries: Queries,
    run: &Run,
    only: Option<Vec<PyReadonlyArray1<u32>>>,
    each_edge: bool,
    engine: &str,
) -> PyResult<(Vec<Numbers<'py>>, Columns<'py>)> {
    let queries = convert(queries)?;
    let only: Option<Vec<_>> =
        only.map(|only| only.iter().map(|nodes| nodes.as_array().to_vec()).collect());
    let rows = match (&only, each_edge) {
        (Some(nodes), true) => Rows::ChosenEdges(nodes),
        (Some(nodes), false) => Rows::Chosen(nodes),
        (None, true) => Rows::Edges,
        (None, false) => all_rows(&queries, &[]),
    };
    let counts = run.watch(py, |control| {
        Choice::new(&graph.0, &queries, rows, engine.parse()?, control)?.count(control)
    })?;
    let keys = counts.keys.into_iter().map(|nodes| nodes.into_pyarray(py)).collect();
    Ok((keys, to_arrays(py, counts.columns)?))
}

#[pyfunction]
#[pyo3(signature = (graph, queries, run, groups, *, engine="join"))]
pub fn totals<'py>(
    py: Python<'py>,
    graph: &Graph,
    queries: Queries,
    run: &Run,
    groups: PyReadonlyArray1<u32>,
    engine: &str,
) -> PyResult<Columns<'py>> {
    let (queries, rows) = (convert(queries)?, Rows::Totals { groups: groups.as_slice()? });
    let counts = run.watch(py, |control| {
        Choice::new(&graph.0, &queries, rows, engine.parse()?, control)?.count(control)
    })?;
    to_arrays(py, counts.columns)
}

#[pyfunction]
#[pyo3(signature = (graph, queries, run, *, engine="join"))]
pub fn explain(
    py: Python,
    graph: &Graph,
    queries: Queries,
    run: &Run,
    engine: &str,
) -> PyResult<String> {
    let (queries, whole) = (convert(queries)?, [0, graph.0.num_nodes() as u32]);
    let rows = all_rows(&queries, &whole);
    run.watch(py, |control| {
        Choice::new(&graph.0, &queries, rows, engine.parse()?, control)?.explain(control)
    })
}

#[pyfunction]
pub fn vector_instructions() -> &'static str {
    Cpu::detect().name()
}

pub fn convert(queries: Queries) -> PyResult<Vec<Query>> {
    let queries = queries
        .into_iter()
        .map(|(pattern, anchor, kind)| Query::new(pattern.get().0.clone(), anchor, kind.parse()?));
    queries.collect::<Result<_, _>>().map_err(to_python)
}

/// The rows that the anchors of `queries` have when none are chosen.
pub fn all_rows<'a>(queries: &[Query], groups: &'a [u32]) -> Rows<'a> {
    match queries.first().map_or(0, |query| query.anchor().len()) {
        0 => Rows::Totals { groups },
        1 => Rows::Nodes,
        _ => Rows::Tuples,
    }
}

pub fn to_arrays(py: Python, columns: Vec<Column>) -> PyResult<Columns> {
    columns.into_iter().map(|column| to_array(py, column)).collect()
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
