//! The graph, with its nodes numbered from 0.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use subcount_core::graph::{self, Input};

use crate::error::to_python;

pub type Nodes<'py> = Bound<'py, PyArray1<u32>>;

#[pyclass(frozen, module = "subcount._core")]
pub struct Graph(pub graph::Graph);

#[pymethods]
impl Graph {
    #[new]
    fn new(
        py: Python,
        num_nodes: usize,
        sources: PyReadonlyArray1<u32>,
        targets: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let input = Input::undirected(num_nodes, sources.as_slice()?, targets.as_slice()?);
        py.detach(|| graph::Graph::new(input)).map(Self).map_err(to_python)
    }

    #[getter]
    fn num_nodes(&self) -> usize {
        self.0.num_nodes()
    }

    #[getter]
    fn num_edges(&self) -> usize {
        self.0.num_edges()
    }

    #[getter]
    fn self_loops(&self) -> usize {
        self.0.cleaning().self_loops
    }

    #[getter]
    fn repeated_edges(&self) -> usize {
        self.0.cleaning().repeated_edges
    }

    #[getter]
    fn max_degree(&self) -> usize {
        self.0.max_degree()
    }

    fn edges<'py>(&self, py: Python<'py>) -> (Nodes<'py>, Nodes<'py>) {
        let (sources, targets): (Vec<u32>, Vec<u32>) =
            py.detach(|| self.0.edges().map(|(source, target, _)| (source, target)).unzip());
        (sources.into_pyarray(py), targets.into_pyarray(py))
    }
}
