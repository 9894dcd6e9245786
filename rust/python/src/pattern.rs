//! Patterns and the catalog.

use pyo3::prelude::*;
use subcount_core::pattern::{self, catalog};

use crate::error::to_python;

type Edges = Vec<(usize, usize)>;
/// A graphlet's number, size and edges, and an anchor in it.
type Orbit = (usize, usize, Edges, Vec<usize>);

#[pyclass(frozen, module = "subcount._core")]
pub struct Pattern(pub pattern::Pattern);

#[pymethods]
impl Pattern {
    #[new]
    fn new(num_nodes: usize, edges: Edges) -> PyResult<Self> {
        pattern::Pattern::undirected(num_nodes, &edges).map(Self).map_err(to_python)
    }

    #[getter]
    fn num_automorphisms(&self) -> u64 {
        self.0.symmetry(&[]).size()
    }

    #[getter]
    fn node_orbits(&self) -> Vec<Vec<usize>> {
        self.0.node_orbits()
    }

    #[getter]
    fn edge_orbits(&self) -> Vec<Edges> {
        self.0.edge_orbits()
    }
}

#[pyfunction]
pub fn graphlets(size: usize) -> PyResult<Vec<(usize, Edges)>> {
    let graphlets = catalog::graphlets(size, false).map_err(to_python)?;
    Ok(graphlets.iter().map(|graphlet| (graphlet.number, graphlet.edges())).collect())
}

#[pyfunction]
pub fn orbit_catalog(size: usize) -> PyResult<Vec<Orbit>> {
    let orbits = catalog::node_orbits(size, false).map_err(to_python)?.into_iter();
    Ok(orbits.map(|(of, at)| (of.number, of.pattern.num_nodes(), of.edges(), at)).collect())
}
