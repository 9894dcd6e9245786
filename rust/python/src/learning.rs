//! The hierarchical graphs of the learned estimator, as arrays.

use num_bigint::BigUint;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use subcount_core::estimate::{self, Levels};
use subcount_core::pattern::Query;

use crate::error::to_python;
use crate::graph::{Graph, Numbers};
use crate::pattern::Pattern;
use crate::run::Run;

/// Nodes, their levels, their features row after row, and the ends of each edge.
type Arrays<'py> = (Numbers<'py>, Numbers<'py>, Bound<'py, PyArray1<f32>>, Numbers<'py>);
type Hierarchy<'py> = (Arrays<'py>, Arrays<'py>, f64, Vec<f64>, Option<BigUint>);

#[pyfunction]
pub fn hierarchy<'py>(
    py: Python<'py>,
    graph: &Graph,
    pattern: &Pattern,
    kind: &str,
    effort: (usize, u64),
    run: &Run,
) -> PyResult<Option<Hierarchy<'py>>> {
    let query = kind.parse().and_then(|kind| Query::new(pattern.0.clone(), Vec::new(), kind));
    let query = query.map_err(to_python)?;
    let found = run.watch(py, |control| estimate::hierarchy(&graph.0, &query, effort, control))?;
    let arrays = |Levels { nodes, levels, features, edges }| {
        let [nodes, levels, edges] =
            [nodes, levels, edges.into_flattened()].map(|numbers| numbers.into_pyarray(py));
        (nodes, levels, features.into_pyarray(py), edges)
    };
    Ok(found.map(|found| {
        (arrays(found.pattern), arrays(found.space), found.trees, found.probe, found.count)
    }))
}
