"""Time subcount beside other programs on one thread, check the answers, and print the ratios.

Run it as `python -m benches.compare`. The status is 1 if any answer differs.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import subcount as sc
from benches.comparison import orca, ours, report, scope
from benches.comparison.jobs import JOBS, Job
from benches.comparison.measure import GaveUp, GraphFile, Measurement, Peer, Workplace
from subcount import _core

# The option that gives each peer's executable.
PEERS: dict[str, Callable[[Path], Peer]] = {
    "--scope": scope.Scope,
    "--scope-5voc": scope.HandWritten,
    "--orca": orca.Orca,
}


def _executable(text: str) -> Path:
    if not (Path(text).is_file() and os.access(text, os.X_OK)):
        raise argparse.ArgumentTypeError(f"{text} is not an executable file")
    return Path(text).resolve()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("graphs", nargs="+", type=Path, metavar="GRAPH", help="a graph file")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=["orbits5"])
    for option in PEERS:
        parser.add_argument(option, dest=option, type=_executable, metavar="PATH")
    parser.add_argument("--scope-preprocess", type=_executable, metavar="PATH")
    parser.add_argument("--repeats", type=int, default=1, help="take turns, and keep the best runs")
    parser.add_argument(
        "--give-up-at", type=float, metavar="RATIO", help="stop a peer that is this much slower"
    )
    return parser.parse_args()


def compare(
    name: str, graph: GraphFile, job: Job, peers: Sequence[Peer], options: argparse.Namespace
) -> bool:
    """Print a row for each peer that does the job, and return whether all answers agree."""
    able = [peer for peer in peers if peer.supports(job)]
    mine: Measurement | None = None
    theirs: dict[str, Measurement] = {}
    for _ in range(max(options.repeats, 1)):
        mine = _better(mine, ours.measure(job, graph))
        limit = options.give_up_at and options.give_up_at * mine.seconds
        for peer in able:
            with tempfile.TemporaryDirectory() as folder:
                try:
                    found = peer.measure(job, graph, Workplace(Path(folder), limit))
                except GaveUp as stop:
                    found = stop.so_far
            theirs[peer.name] = _better(theirs.get(peer.name), found)
    assert mine is not None
    for peer_name, other in theirs.items() or [("none", None)]:
        print(report.row(name, job.title, mine, peer_name, other), flush=True)
    return all(report.disagreement(mine, other) is None for other in theirs.values())


def _better(best: Measurement | None, new: Measurement) -> Measurement:
    return new if best is None or new.seconds < best.seconds else best


def main() -> int:
    """Run every job on every graph."""
    arguments = _arguments()
    peers = [peer(path) for option, peer in PEERS.items() if (path := vars(arguments)[option])]
    # The processes that run subcount inherit this.
    os.environ["POLARS_MAX_THREADS"] = "1"
    print(f"One thread, best of {arguments.repeats}, {_core.vector_instructions()}.\n")
    print(report.HEADER, flush=True)
    agree = True
    for path in arguments.graphs:
        with tempfile.TemporaryDirectory() as folder:
            graph = GraphFile.write(sc.Graph.read(path), Path(folder, "graph.txt"))
            if arguments.scope_preprocess:
                graph = scope.preprocess(arguments.scope_preprocess, graph)
            for job in arguments.jobs:
                agree &= compare(path.name.partition(".")[0], graph, JOBS[job], peers, arguments)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
