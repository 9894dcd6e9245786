"""subcount's side: a fresh process for each job, so nothing is cached and the peak is its own."""

import ctypes
import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import polars as pl

import subcount as sc
from benches.comparison.jobs import Anchored, Job
from benches.comparison.measure import GraphFile, Measurement
from subcount import _catalog, _core


def measure(job: Job, graph: GraphFile) -> Measurement:
    """Time the preparation of the graph, planning and counting; for planning alone, just that."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        if job.planning_only and job.orbit_size:
            return fresh.submit(_plan, graph.path, job.orbit_size).result()
        return fresh.submit(_count, graph.path, job.orbit_size or job.patterns()).result()


def _plan(path: Path, size: int) -> Measurement:
    graph = sc.Graph.read(path, format="orca")
    start = time.perf_counter()
    queries = _catalog.orbit_batch(size, "subgraphs").queries
    _core.plan(graph._compiled, queries, _core.Run(threads=1))
    return Measurement(time.perf_counter() - start)


def _count(path: Path, wanted: int | list[Anchored]) -> Measurement:
    rows = np.loadtxt(path, dtype=np.int64, ndmin=2)
    nodes, edges = np.arange(rows[0, 0]), rows[1:]
    # Polars loads code and starts threads on first use, which belongs to the interpreter's share.
    sc.Graph(np.array([[0, 1]]), nodes=np.arange(2))
    pl.DataFrame([pl.Series("a", nodes[:1]).slice(0, 1)]).drop("a")
    before = _reset_peak()

    start = time.perf_counter()
    graph = sc.Graph(edges, nodes=nodes)
    if isinstance(wanted, int):
        frame = graph.orbits(wanted, kind="subgraphs", threads=1, progress=False)
    else:
        batch = {f"q{index}": sc.Query(p.edges, at=p.at) for index, p in enumerate(wanted)}
        frame = graph.local_counts(batch, threads=1, progress=False)
    seconds = time.perf_counter() - start

    peak = _memory("VmHWM") - before - int(frame.estimated_size())
    return Measurement(seconds, max(peak, 0), frame.drop("node"))


def _reset_peak() -> int:
    """Make Linux forget the peak so far, and return the memory in use."""
    # Memory that was freed but kept by the allocator would let the job grow unseen.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return _memory("VmRSS")


def _memory(field: str) -> int:
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(kibibytes)
