"""What the suite runs: generated graphs, and the queries on each.

The graphs draw on `random.random` alone, the one stream that Python promises never to change, so
that the work counters are the same everywhere.
"""

from collections.abc import Callable, Sequence
from random import Random
from typing import NamedTuple, TypeAlias

import subcount as sc
from subcount import _catalog, _core, _query

Edges: TypeAlias = list[tuple[int, int]]


def hubs(num_nodes: int, links: int) -> Edges:
    """A social network: each new node joins both ends of a few random edges."""
    random = Random(1).random
    edges = [(0, 1)]
    for node in range(2, num_nodes):
        ends = {end for _ in range(links) for end in edges[int(random() * len(edges))]}
        edges.extend((end, node) for end in sorted(ends))
    return edges


def dense(num_nodes: int, density: float) -> Edges:
    """Each pair is an edge with the same probability."""
    random = Random(2).random
    return [(u, v) for v in range(num_nodes) for u in range(v) if random() < density]


def roads(side: int) -> Edges:
    """A square grid with a third of its edges missing."""
    random = Random(3).random
    across = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    down = [(node, node + side) for node in range(side * (side - 1))]
    return [edge for edge in across + down if random() < 2 / 3]


class Workload(NamedTuple):
    """A graph and queries. Both are made on demand, since asv imports this module often."""

    edges: Callable[[], Edges]
    queries: Callable[[], Sequence[_query.CoreQuery]]


def _orbits(size: int) -> Sequence[_query.CoreQuery]:
    return _catalog.orbit_batch(size, "induced_subgraphs").queries


def _local(pattern: sc.Pattern | str) -> Sequence[_query.CoreQuery]:
    return _query.local_batch(pattern, None, "subgraphs").queries


WORKLOADS = {
    "orbits5-hubs": Workload(lambda: hubs(5000, 3), lambda: _orbits(5)),
    "orbits5-dense": Workload(lambda: dense(200, 0.25), lambda: _orbits(5)),
    "orbits5-roads": Workload(lambda: roads(200), lambda: _orbits(5)),
    "orbits6-hubs": Workload(lambda: hubs(600, 2), lambda: _orbits(6)),
    "census5-hubs": Workload(
        lambda: hubs(5000, 3), lambda: _catalog.census_queries(5, "induced_subgraphs")[1]
    ),
    "cycle7-hubs": Workload(lambda: hubs(600, 2), lambda: _local(sc.patterns.cycle(7))),
    "clique6-dense": Workload(lambda: dense(200, 0.5), lambda: _local(sc.patterns.clique(6))),
}


def count(graph: sc.Graph, queries: Sequence[_query.CoreQuery]) -> dict[str, int]:
    """Count on one thread, and return the work counters."""
    run = _core.Run(threads=1)
    is_anchored = bool(queries[0][1])
    (_core.local_counts if is_anchored else _core.totals)(graph._compiled, queries, run)
    return run.work
