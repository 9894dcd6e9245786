//! Columns of integers from text.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use subcount_core::text::{self, Layout};

#[pyfunction]
pub fn integer_columns<'py>(
    py: Python<'py>,
    text: &[u8],
    start: usize,
    layout: (u8, usize, [usize; 2]),
    comments: bool,
) -> Option<[Bound<'py, PyArray1<i64>>; 2]> {
    let (rows, (separator, width, ends)) = (text.get(start..)?, layout);
    let columns =
        py.detach(|| text::integer_columns(rows, Layout { separator, width, ends, comments }));
    Some(columns?.map(|column| column.into_pyarray(py)))
}
