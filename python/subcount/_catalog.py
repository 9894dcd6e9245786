"""The catalog of graphlets and their orbits, and the queries that count them all.

The core generates the catalog. All that is derived from it is cached here, so that a loop over
small graphs pays for it once.
"""

from functools import cache
from numbers import Integral

import polars as pl

from subcount import _core
from subcount._errors import LimitError
from subcount._query import Batch, CoreQuery, Kind, checked_kind

SIZES = range(2, 8)

_EDGES = pl.List(pl.List(pl.Int64))


def orbit_catalog(size: int) -> pl.DataFrame:
    """What each column of `Graph.orbits(size)` counts: a row an orbit on 2 to `size` nodes.

    The columns are `name`, `graphlet`, `size`, `edges` (pairs over 0 to size - 1) and `at` (a
    list that holds a node of the orbit). `o0` to `o72` are numbered as in ORCA, and `G0` to `G29`
    as by Pržulj. The order never changes.

    >>> sc.orbit_catalog(3).select("name", "graphlet", "size").rows()
    [('o0', 'G0', 2), ('o1', 'G1', 3), ('o2', 'G1', 3), ('o3', 'G2', 3)]
    """
    return _orbit_frame(_checked_size(size)).clone()


def orbit_batch(size: int, kind: Kind) -> Batch:
    """A query for each node orbit on 2 to `size` nodes."""
    return _orbit_batch(_checked_size(size), checked_kind(kind))


def census_queries(size: int, kind: Kind) -> tuple[pl.DataFrame, list[CoreQuery]]:
    """The names and edges of the graphlets on exactly `size` nodes, and a query for each."""
    return _census_queries(_checked_size(size), checked_kind(kind))


def _checked_size(size: object) -> int:
    if not isinstance(size, Integral) or int(size) not in SIZES:
        raise LimitError(
            f"size must be an integer from {SIZES[0]} to {SIZES[-1]}, not {size!r}; "
            "give a larger pattern to count or local_counts"
        )
    return int(size)


@cache
def _orbit_frame(size: int) -> pl.DataFrame:
    graphlets, sizes, edges, anchors = zip(*_core.orbit_catalog(size), strict=True)
    return pl.DataFrame(
        {
            "name": [f"o{number}" for number in range(len(anchors))],
            "graphlet": [f"G{number}" for number in graphlets],
            "size": sizes,
            "edges": pl.Series(edges, dtype=_EDGES),
            "at": pl.Series(anchors, dtype=pl.List(pl.Int64)),
        }
    )


@cache
def _orbit_batch(size: int, kind: Kind) -> Batch:
    queries = [
        (_graphlet(nodes, tuple(edges)), anchor, kind)
        for _, nodes, edges, anchor in _core.orbit_catalog(size)
    ]
    return Batch([f"o{number}" for number in range(len(queries))], queries)


@cache
def _census_queries(size: int, kind: Kind) -> tuple[pl.DataFrame, list[CoreQuery]]:
    numbers, edge_lists = zip(*_core.graphlets(size), strict=True)
    graphlets = pl.DataFrame(
        {
            "graphlet": [f"G{number}" for number in numbers],
            "edges": pl.Series(edge_lists, dtype=_EDGES),
        }
    )
    return graphlets, [(_graphlet(size, tuple(edges)), (), kind) for edges in edge_lists]


@cache
def _graphlet(size: int, edges: tuple[tuple[int, int], ...]) -> _core.Pattern:
    return _core.Pattern(size, edges)
