//! One plan for all small graphs.
//!
//! On a small graph, planning takes longer than counting. So its plan is tuned to a fixed stand-in
//! instead, and kept for the next small graph.

use std::sync::{Arc, LazyLock, Mutex};

use indexmap::{IndexMap, IndexSet};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;
use rustc_hash::FxBuildHasher;

use super::context::Context;
use super::estimate::Estimator;
use super::{Plan, Request};
use crate::graph::{Graph, Input, Label};
use crate::{Control, Result};

/// Up to here, counting the 5-node orbits is about as quick as planning them.
const SMALL_EDGES: usize = 2_000;
const KEPT_PLANS: usize = 32;
/// How many runs on the stand-in a plan for patterns of up to 6 nodes is tuned for. Each further
/// node makes the stand-in about ten times as slow, and the search is not to grow with that.
const REUSE: f64 = 10.0;

pub(super) fn stands_in_for(graph: &Graph) -> bool {
    graph.num_edges() <= SMALL_EDGES
}

/// Each graph numbers its labels in its own way, so plans are kept under numbers of their own.
pub(super) fn plan(mut request: Request, control: &Control) -> Result<Arc<Plan>> {
    let mut labels = IndexSet::new();
    for query in &mut request.queries {
        query.relabel(|label| labels.insert_full(label).0 as Label);
    }
    let mut plan = kept_plan(request, control)?;
    if !labels.is_empty() {
        Arc::make_mut(&mut plan).words.relabel(|label| labels[label as usize]);
    }
    Ok(plan)
}

fn kept_plan(request: Request, control: &Control) -> Result<Arc<Plan>> {
    type Plans = IndexMap<Request, Arc<Plan>, FxBuildHasher>;
    static PLANS: LazyLock<Mutex<Plans>> = LazyLock::new(Mutex::default);

    // Never waiting for the lock means that a process forked while it was held cannot hang.
    if let Some(plan) = PLANS.try_lock().ok().and_then(|plans| plans.get(&request).cloned()) {
        return Ok(plan);
    }
    let graph = stand_in()?;
    let size = request.queries.iter().map(|query| query.pattern().num_nodes()).fold(6, usize::max);
    let reuse = REUSE / 10f64.powi(size as i32 - 6);
    let mut context = Context::new(Estimator::new(&graph, true), reuse, control);
    let plan = Arc::new(Plan::build(&request, &mut context)?);
    if let Ok(mut plans) = PLANS.try_lock() {
        if plans.len() == KEPT_PLANS {
            plans.shift_remove_index(0);
        }
        plans.insert(request, plan.clone());
    }
    Ok(plan)
}

/// A graph with hubs and triangles: each new node joins ends of random edges, often both.
fn stand_in() -> Result<Graph> {
    const NODES: u32 = 250;
    let mut random = Pcg32::seed_from_u64(0);
    let mut edges = vec![(0, 1)];
    for node in 2..NODES {
        for _ in 0..3 {
            let &(a, b) = edges.choose(&mut random).unwrap_or(&(0, 1));
            edges.extend(
                [a, b].into_iter().filter(|_| random.random_bool(0.7)).map(|to| (node, to)),
            );
        }
    }
    let (sources, targets): (Vec<u32>, Vec<u32>) = edges.into_iter().unzip();
    Graph::new(Input::undirected(NODES as usize, &sources, &targets))
}
