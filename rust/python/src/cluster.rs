//! What a cluster runs: the stages of a count on a whole graph, and the rounds of HCube.

use std::sync::{Mutex, MutexGuard, PoisonError};

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use subcount_core::Rows;
use subcount_core::cube::leapfrog;
use subcount_core::cube::rounds::{Round, Rounds, Table};
use subcount_core::graph::{Demand, Label};
use subcount_core::join::{Prepared, Progress};
use subcount_core::pattern::Query;

use crate::counting::{Columns, Queries, all_rows, convert, to_arrays};
use crate::graph::{Graph, Numbers};
use crate::run::Run;

struct Request {
    graph: Py<Graph>,
    queries: Vec<Query>,
    whole: [u32; 2],
}

self_cell::self_cell!(
    /// A plan, with the graph and the queries that it is for.
    struct OwningPlan {
        owner: Request,
        #[not_covariant]
        dependent: Prepared,
    }
);

#[pyclass(frozen, module = "subcount._core")]
pub struct Stages(Mutex<OwningPlan>);

#[derive(IntoPyObject)]
pub enum Advanced<'py> {
    Share(Bound<'py, PyArray1<u64>>),
    Done((Vec<Numbers<'py>>, Columns<'py>)),
}

#[pymethods]
impl Stages {
    #[new]
    fn new(
        py: Python,
        graph: Py<Graph>,
        queries: Queries,
        each_edge: bool,
        run: &Run,
    ) -> PyResult<Self> {
        let whole = [0, graph.get().0.num_nodes() as u32];
        let plan =
            OwningPlan::try_new(Request { graph, queries: convert(queries)?, whole }, |request| {
                let Request { graph, queries, whole } = request;
                let rows = if each_edge { Rows::Edges } else { all_rows(queries, whole) };
                run.watch(py, |control| Prepared::new(&graph.get().0, queries, rows, control))
            });
        Ok(Self(Mutex::new(plan?)))
    }

    /// The costs of the stages, the words of a count, and the plan's fingerprint.
    fn outline(&self) -> (Vec<f64>, usize, u64) {
        self.plan().with_dependent(|_, plan| (plan.stage_costs(), plan.limbs(), plan.fingerprint()))
    }

    fn advance<'py>(
        &self,
        py: Python<'py>,
        sums: Vec<PyReadonlyArray1<u64>>,
        run: &Run,
    ) -> PyResult<Advanced<'py>> {
        let sums = sums.iter().map(PyReadonlyArray1::as_slice).collect::<Result<Vec<_>, _>>()?;
        let progress = run.watch(py, |control| {
            self.plan().with_dependent_mut(|_, plan| plan.advance(&sums, control))
        })?;
        Ok(match progress {
            Progress::Share(words) => Advanced::Share(words.into_pyarray(py)),
            Progress::Done(counts) => {
                let keys = counts.keys.into_iter().map(|nodes| nodes.into_pyarray(py)).collect();
                Advanced::Done((keys, to_arrays(py, counts.columns)?))
            }
        })
    }
}

impl Stages {
    fn plan(&self) -> MutexGuard<'_, OwningPlan> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Whether there is an arc, the labels that there must be, and whether there may be no other.
type PlainDemand = (bool, Vec<Label>, bool);
/// The number of nodes, the inputs, the output and the pairs that must differ.
type PlainRound = (usize, Vec<(usize, Vec<usize>)>, Vec<usize>, Vec<(usize, usize)>);
type Answers = Vec<(Vec<(usize, i128)>, u64)>;

#[derive(IntoPyObject)]
pub enum PlainTable {
    Pairs(([Option<Label>; 2], [PlainDemand; 2])),
    Round(PlainRound),
}

#[pyfunction]
pub fn rounds(
    py: Python,
    queries: Queries,
    either_way: bool,
    is_cut: bool,
    run: &Run,
) -> PyResult<(Vec<PlainTable>, Answers)> {
    let queries = convert(queries)?;
    let rounds = run.watch(py, |control| Rounds::new(&queries, either_way, is_cut, control))?;
    let plain =
        |demand: Demand| (demand.is_present(), demand.labels().to_vec(), demand.is_exclusive());
    let tables = rounds.tables.into_iter().map(|table| match table {
        Table::Pairs(pairs) => PlainTable::Pairs((
            [pairs.source, pairs.target],
            [pairs.forward, pairs.backward].map(plain),
        )),
        Table::Round(round) => {
            PlainTable::Round((round.num_nodes, round.inputs, round.output, round.distinct))
        }
    });
    Ok((tables.collect(), rounds.answers))
}

/// Each row is the number of its input and two values, and each count is two words.
#[pyfunction]
pub fn join_cube<'py>(
    py: Python<'py>,
    round: PlainRound,
    rows: [PyReadonlyArray1<u32>; 3],
    counts: PyReadonlyArray1<u64>,
    run: &Run,
) -> PyResult<(Numbers<'py>, Bound<'py, PyArray1<u64>>)> {
    let (num_nodes, inputs, output, distinct) = round;
    let mut lists = vec![Vec::new(); inputs.len()];
    let [slots, firsts, seconds] = [rows[0].as_slice()?, rows[1].as_slice()?, rows[2].as_slice()?];
    let counts = counts
        .as_slice()?
        .as_chunks()
        .0
        .iter()
        .map(|&[low, high]| u128::from(high) << 64 | u128::from(low));
    for (((&slot, &first), &second), count) in slots.iter().zip(firsts).zip(seconds).zip(counts) {
        lists
            .get_mut(slot as usize)
            .into_iter()
            .for_each(|list| list.push(([first, second], count)));
    }
    let round = Round { num_nodes, inputs, output, distinct };
    let sums = run.watch(py, |control| leapfrog::join(&round, lists, control))?;
    let keys: Vec<u32> = sums.keys().flatten().copied().collect();
    let words: Vec<u64> = sums.values().flat_map(|&sum| [sum as u64, (sum >> 64) as u64]).collect();
    Ok((keys.into_pyarray(py), words.into_pyarray(py)))
}
