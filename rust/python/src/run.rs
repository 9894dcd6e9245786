//! Running a long call: on a thread of its own, while the caller's thread watches for Ctrl-C and
//! the clock, and reports progress.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use subcount_core::{Control, Part, STACK_BYTES};

use crate::error::{timed_out, to_python};
use crate::memory::free_memory;

const POLL: Duration = Duration::from_millis(50);

/// The time that counts towards the timeout.
struct Clock {
    /// Before the last pause.
    earlier: Duration,
    started: Instant,
}

#[pyclass(frozen, module = "subcount._core")]
pub struct Run {
    control: Control,
    clock: Mutex<Clock>,
    timeout: Option<f64>,
    progress: Option<Py<PyAny>>,
}

#[pymethods]
impl Run {
    #[new]
    #[pyo3(signature = (*, threads=None, timeout=None, progress=None, part=(0, 1)))]
    fn new(
        threads: Option<NonZero<usize>>,
        timeout: Option<f64>,
        progress: Option<Py<PyAny>>,
        part: (usize, usize),
    ) -> Self {
        Self {
            control: Control::new(threads, Some(free_memory))
                .with_part(Part { number: part.0, of: part.1 }),
            clock: Mutex::new(Clock { earlier: Duration::ZERO, started: Instant::now() }),
            timeout,
            progress,
        }
    }

    fn pause(&self) {
        let elapsed = self.elapsed();
        self.clock().earlier = elapsed;
    }

    fn resume(&self) {
        self.clock().started = Instant::now();
    }

    #[getter]
    fn work(&self) -> BTreeMap<&'static str, u64> {
        let work = self.control.work();
        BTreeMap::from([
            ("partial_matches", work.partial_matches),
            ("intersections", work.intersections),
            ("entries_read", work.entries_read),
        ])
    }
}

impl Run {
    /// Runs `work` without the GIL. Whatever ends the wait, no thread outlives the call.
    pub fn watch<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Control) -> subcount_core::Result<T> + Send,
    ) -> PyResult<T> {
        self.supervise(py, work, |seconds| Err(timed_out(seconds)))
    }

    /// The same for work that returns what it has when its time is up.
    pub fn watch_hurrying<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Control) -> subcount_core::Result<T> + Send,
    ) -> PyResult<T> {
        self.supervise(py, work, |_| {
            self.control.hurry();
            Ok(())
        })
    }

    fn supervise<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Control) -> subcount_core::Result<T> + Send,
        out_of_time: impl Fn(f64) -> PyResult<()> + Sync,
    ) -> PyResult<T> {
        py.detach(|| {
            thread::scope(|scope| {
                let (sender, receiver) = mpsc::channel::<()>();
                let worker =
                    thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                        let _hang_up_when_done = sender;
                        work(&self.control)
                    })?;
                let mut timeout = self.timeout;
                while receiver.recv_timeout(self.next_poll(timeout))
                    == Err(RecvTimeoutError::Timeout)
                {
                    let expired =
                        timeout.take_if(|seconds| self.elapsed().as_secs_f64() >= *seconds);
                    let polled = Python::attach(|py| {
                        py.check_signals()?;
                        expired.map_or_else(|| self.report(py), &out_of_time)
                    });
                    polled.inspect_err(|_| self.control.stop())?;
                }
                let outcome =
                    worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                outcome.map_err(to_python)
            })
        })
    }

    fn clock(&self) -> MutexGuard<'_, Clock> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn elapsed(&self) -> Duration {
        let clock = self.clock();
        clock.earlier + clock.started.elapsed()
    }

    fn next_poll(&self, timeout: Option<f64>) -> Duration {
        let left = timeout.map_or(f64::INFINITY, |seconds| seconds - self.elapsed().as_secs_f64());
        Duration::try_from_secs_f64(left.max(0.0)).map_or(POLL, |left| left.min(POLL))
    }

    fn report(&self, py: Python) -> PyResult<()> {
        if let Some(progress) = &self.progress {
            progress.call1(py, (self.control.progress(),))?;
        }
        Ok(())
    }
}
