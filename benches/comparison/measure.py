"""What is measured of a program, and the graph that all programs are given."""

import ctypes
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, Self

import numpy as np
import polars as pl

import subcount as sc
from benches.comparison.jobs import Job

# The status of the program `timeout`.
_TIMED_OUT = 124


class Measurement(NamedTuple):
    """One run of one job. Planning alone has neither a peak nor counts."""

    seconds: float
    peak_bytes: int | None = None
    counts: pl.DataFrame | None = None
    """A column a pattern and a row a node."""
    finished: bool = True
    """If not, the time and the peak are those up to when the program was stopped."""


class GaveUp(Exception):
    """A program was stopped at its time limit."""

    def __init__(self, so_far: Measurement) -> None:
        self.so_far = so_far


class Workplace(NamedTuple):
    """An empty folder for a program's files, and the seconds after which it is stopped."""

    folder: Path
    limit: float | None = None


class GraphFile(NamedTuple):
    """A graph as the peers read it: a count line, then each edge once, with ids from 0."""

    path: Path
    triangles: Path | None = None
    """SCOPE's index, if its preprocessor made this file."""

    @classmethod
    def write(cls, graph: sc.Graph, path: Path) -> Self:
        """Write `graph` to `path`."""
        edges = np.column_stack(graph._stored.compiled.edges()[:2])
        np.savetxt(path, edges, "%d", header=f"{graph.num_nodes} {graph.num_edges}", comments="")
        return cls(path)


class Peer(Protocol):
    """Another program that counts."""

    name: str

    def supports(self, job: Job) -> bool:
        """Whether the program can do this job."""

    def measure(self, job: Job, graph: GraphFile, place: Workplace) -> Measurement:
        """Do the job on one thread."""


def run_program(command: Sequence[str | Path], place: Workplace) -> tuple[str, int]:
    """Run a program, and return its output and its peak memory in bytes.

    GNU time starts it, because a child of this process would inherit this process's peak.
    """
    time = shutil.which("time")
    if time is None:
        raise SystemExit("measuring a peer's memory needs GNU time; install the package 'time'")
    peak = place.folder / "peak.txt"
    if place.limit:
        command = ["timeout", str(place.limit), *command]
    done = subprocess.run(
        [time, "--format=%M", f"--output={peak}", *command], capture_output=True, text=True
    )
    peak_bytes = 1024 * int(peak.read_text().split()[-1])
    if place.limit and done.returncode == _TIMED_OUT:
        raise GaveUp(Measurement(place.limit, peak_bytes, finished=False))
    if done.returncode:
        raise SystemExit(f"{command[0]} failed with status {done.returncode}:\n{done.stderr}")
    return done.stdout, peak_bytes


def reset_peak() -> int:
    """Make Linux forget this process's peak memory so far, and return the bytes in use."""
    # Memory that was freed but kept by the allocator would let the job grow unseen.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    return _memory("VmRSS")


def peak_memory() -> int:
    """The most bytes in use since `reset_peak`."""
    return _memory("VmHWM")


def _memory(field: str) -> int:
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(kibibytes)
