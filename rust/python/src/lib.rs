//! `subcount._core`: converts arguments, releases the GIL, calls the core, converts back.

mod counting;
mod error;
mod graph;
mod pattern;
mod run;

#[pyo3::pymodule]
mod _core {
    #[pymodule_export]
    use crate::counting::{Plan, local_counts, plan, totals, vector_instructions};
    #[pymodule_export]
    use crate::graph::Graph;
    #[pymodule_export]
    use crate::pattern::{Pattern, graphlets, orbit_catalog};
    #[pymodule_export]
    use crate::run::Run;

    #[pymodule_export]
    const MAX_NODES: usize = subcount_core::graph::MAX_NODES;
    #[pymodule_export]
    const MAX_PATTERN_NODES: usize = subcount_core::pattern::MAX_PATTERN_NODES;
}
