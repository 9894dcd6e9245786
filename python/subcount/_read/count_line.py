"""ORCA's count line: a first row that gives the numbers of nodes and edges.

"4 2" above the rows "0 1" and "1 2" is one, because two rows follow and their ids are below 4. It
says that there is also a node 3, which has no edge.
"""

import re

import numpy as np
import polars as pl

from subcount import _core
from subcount._errors import GraphError, LimitError
from subcount._ids import IdColumn
from subcount._read import fields
from subcount._read.source import Source

# With fewer rows than this, an ordinary first edge often resembles a count line by chance.
_TELLING_ROWS = 10


def declared_nodes(source: Source, table: pl.DataFrame, *, required: bool) -> IdColumn | None:
    """The nodes that the first row declares, or None if it is not a count line."""
    place = source.place(table["line"][0])
    first, body = fields.row(table, 0), table.slice(1)
    if len(first) != 2 or not all(re.fullmatch(r"0|[1-9][0-9]{0,17}", field) for field in first):
        if required:
            raise GraphError(f"{place}: expected the numbers of nodes and edges, but found {first}")
        return None
    num_nodes, num_edges = map(int, first)
    if not required and not _is_possible(num_nodes, num_edges, len(body)):
        return None
    texts = pl.concat([fields.column(body, 0), fields.column(body, 1)])
    ids = texts.cast(pl.Int64, strict=False)
    is_integer = ids.cast(pl.String).eq_missing(texts)
    if not required and not is_integer.all():
        return None
    start = int(bool((ids == num_nodes).any()) and not (ids == 0).any())
    is_outside = ~(is_integer & ids.is_between(start, start + num_nodes - 1))

    if num_edges == len(body) and not is_outside.any():
        if num_nodes > _core.MAX_NODES:
            raise LimitError(
                f"{place}: the count line declares {num_nodes:,} nodes, but the limit is "
                f"{_core.MAX_NODES:,}; pass header=False if this line is an edge"
            )
        return IdColumn(
            pl.Series(np.arange(start, start + num_nodes, dtype=np.int64)), lambda _: place
        )
    if required or _is_near_miss(num_nodes, num_edges, ids, is_outside):
        if num_edges != len(body):
            cause = f"{len(body):,} rows follow"
        else:
            index = is_outside.arg_true()[0]
            cause = f"line {body['line'][index % len(body)]} has the id {texts[index]!r}"
        raise GraphError(
            f"{place}: this line seems to declare {num_nodes:,} nodes and {num_edges:,} edges, but "
            f"{cause}; correct the file, or pass header=True to skip the line or header=False to "
            "read it as an edge"
        )
    return None


def _is_possible(num_nodes: int, num_edges: int, num_rows: int) -> bool:
    """A quick test that spares most plain edge lists a second pass over their ids."""
    return num_edges == num_rows or num_nodes < num_edges <= num_nodes**2


def _is_near_miss(num_nodes: int, num_edges: int, ids: pl.Series, is_outside: pl.Series) -> bool:
    """Whether this is more likely the count line of a cut or edited file than an edge."""
    num_rows = len(ids) // 2
    if num_rows < _TELLING_ROWS or (ids == num_edges).any():
        return False
    distinct = ids.n_unique()
    if num_edges == num_rows:
        return distinct <= 2 * num_nodes
    return not is_outside.any() and num_edges > num_nodes + 1 and 10 * distinct > num_nodes
