//! The threads of one call. They live no longer than the call, so a fork finds none to wait for.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Control, Error, Result};

/// Starting a thread takes some 50 microseconds, so each should have a millisecond of work.
const NANOSECONDS_A_THREAD: f64 = 1e6;

/// The stack that a thread needs to call the core. The search recurses once for each pattern node,
/// and the planner has large frames. Only the part that is used takes memory.
pub const STACK_BYTES: usize = 128 << 20;

/// A pool of threads or, for little work, just the calling thread.
pub struct Team(Option<ThreadPool>);

impl Team {
    pub fn new(control: &Control, nanoseconds: f64) -> Result<Self> {
        let useful = (nanoseconds / NANOSECONDS_A_THREAD) as usize;
        Self::of(if useful > 1 { useful.min(control.threads()) } else { 1 })
    }

    pub fn of(threads: usize) -> Result<Self> {
        if threads <= 1 {
            return Ok(Self(None));
        }
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|cause| {
                Error::Limit(format!("could not start {threads} threads ({cause}); ask for fewer"))
            })?;
        Ok(Self(Some(pool)))
    }

    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, each: impl Fn(T) -> R + Sync) -> Vec<R> {
        match &self.0 {
            Some(pool) => {
                pool.install(|| items.into_par_iter().with_max_len(1).map(&each).collect())
            }
            None => items.into_iter().map(each).collect(),
        }
    }

    /// Runs `work` once on each thread. All draw from `items`, in order, until none is left.
    pub fn share<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&mut dyn Iterator<Item = &T>) -> R + Sync,
    ) -> Vec<R> {
        let next = AtomicUsize::new(0);
        let run = || work(&mut std::iter::from_fn(|| items.get(next.fetch_add(1, Relaxed))));
        match &self.0 {
            Some(pool) => pool.broadcast(|_| run()),
            None => vec![run()],
        }
    }
}
