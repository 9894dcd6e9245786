//! Listing matches.

use std::sync::{Mutex, PoisonError};

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use subcount_core::search::{self, Table};

use crate::error::to_python;
use crate::graph::Graph;
use crate::pattern::Pattern;
use crate::run::Run;

type Columns<'py> = Bound<'py, PyArray2<i64>>;

#[pyclass(frozen, module = "subcount._core")]
pub struct Request(search::Request, Option<Py<PyArray1<i64>>>);

#[pymethods]
impl Request {
    #[new]
    fn new(
        pattern: &Pattern,
        kind: &str,
        fixed: Vec<(usize, u32)>,
        ids: Option<Py<PyArray1<i64>>>,
    ) -> PyResult<Self> {
        let kind = kind.parse().map_err(to_python)?;
        Ok(Self(search::Request { pattern: pattern.0.clone(), kind, fixed }, ids))
    }
}

impl Request {
    /// NumPy asks for huge pages, and so fills one large array much faster than a vector a column.
    fn to_array<'py>(&self, py: Python<'py>, table: &Table) -> PyResult<Columns<'py>> {
        let ids = self.1.as_ref().map(|ids| ids.bind(py).readonly());
        let ids = ids.as_ref().map(|ids| ids.as_slice()).transpose()?;
        let array = PyArray2::zeros(py, table.shape(), false);
        let mut out = array.readwrite();
        let out = out.as_slice_mut()?;
        py.detach(|| table.write(out, |node| ids.map_or(node.into(), |ids| ids[node as usize])));
        Ok(array)
    }
}

#[pyfunction]
pub fn matches<'py>(
    py: Python<'py>,
    graph: &Graph,
    request: &Request,
    limit: usize,
    run: &Run,
) -> PyResult<Columns<'py>> {
    let table = run.watch(py, |control| search::matches(&graph.0, &request.0, limit, control))?;
    request.to_array(py, &table)
}

#[pyfunction]
pub fn found_in(
    py: Python,
    graph: &Graph,
    request: &Request,
    groups: PyReadonlyArray1<u32>,
    run: &Run,
) -> PyResult<Vec<bool>> {
    let groups = groups.as_slice()?;
    run.watch(py, |control| search::found_in(&graph.0, &request.0, groups, control))
}

type Stream<'g> = search::Batches<'g>;

self_cell::self_cell!(
    /// A stream, with the graph that it reads.
    struct OwningStream {
        owner: Py<Graph>,
        #[not_covariant]
        dependent: Stream,
    }
);

#[pyclass(frozen, module = "subcount._core")]
pub struct Batches(Mutex<OwningStream>, Py<Request>);

#[pymethods]
impl Batches {
    #[new]
    fn new(py: Python, graph: Py<Graph>, request: Py<Request>, run: &Run) -> PyResult<Self> {
        let stream = OwningStream::try_new(graph, |graph| {
            run.watch(py, |control| Stream::new(&graph.get().0, &request.get().0, control))
        });
        Ok(Self(Mutex::new(stream?), request))
    }

    fn next<'py>(&self, py: Python<'py>, size: usize, run: &Run) -> PyResult<Columns<'py>> {
        let table = run.watch(py, |control| {
            let mut stream = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            stream.with_dependent_mut(|_, stream| stream.next(size, control))
        })?;
        self.1.get().to_array(py, &table)
    }
}
