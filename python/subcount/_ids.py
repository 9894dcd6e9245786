"""Node ids: checking them, and numbering them from 0 for the core.

The edges (30, 10) and (10, 20) have the ids [10, 20, 30] and become (2, 0) and (0, 1).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from subcount import _core
from subcount._errors import GraphError, LimitError

Id: TypeAlias = int | str
Numbers: TypeAlias = NDArray[np.uint32]

# Ids index a table directly if it needs at most this many slots an id, plus a few thousand.
# Such a table is no larger than the hash map that it replaces, and many times faster.
_SLOTS_PER_ID = 4
_FREE_SLOTS = 4096
_INDEX_TYPES = (pl.Int64, pl.Int32, pl.Int16, pl.Int8, pl.UInt32, pl.UInt16, pl.UInt8)
_ABSENT = np.iinfo(np.uint32).max


class IdColumn(NamedTuple):
    """Ids, and how to name the place of a row in an error."""

    values: pl.Series
    place: Callable[[int], str]


class EdgeList(NamedTuple):
    """A graph as every input gives it: in the caller's ids, not yet checked or cleaned."""

    sources: IdColumn
    targets: IdColumn
    nodes: IdColumn | None = None


class Numbering(NamedTuple):
    """The id of each node, and the edges as positions in `ids`."""

    ids: pl.Series
    sources: Numbers
    targets: Numbers


def from_values(values: Sequence[object], place: Callable[[int], str]) -> IdColumn:
    """A column of Python values, which must be all integers or all strings."""
    types = set(map(type, values))
    if not (types <= {int} or types <= {str}):
        values = _plain_ids(values, place)
    try:
        return IdColumn(pl.Series(values), place)
    except (OverflowError, TypeError):
        row = max(range(len(values)), key=lambda row: len(str(values[row])))
        raise GraphError(
            f"{place(row)}: the id {values[row]} does not fit 128 bits; pass the ids as strings"
        ) from None


def _plain_ids(values: Sequence[object], place: Callable[[int], str]) -> list[Id]:
    # Nulls come first, because one null makes pandas turn all other integers into floats.
    for row, value in enumerate(values):
        if value is None:
            raise _null_error(place(row))
    plain: list[Id] = []
    for row, value in enumerate(values):
        if isinstance(value, str):
            plain.append(str(value))
        elif isinstance(value, int | np.integer) and not isinstance(value, bool):
            plain.append(int(value))
        else:
            raise GraphError(
                f"{place(row)}: the id {value!r} is a {type(value).__name__}; "
                "convert the ids to integers or strings"
            )
        if type(plain[row]) is not type(plain[0]):
            raise GraphError(
                f"{place(row)}: the id {value!r} mixes integers and strings with {plain[0]!r}; "
                "convert all ids to one of the two"
            )
    return plain


def _null_error(place: str) -> GraphError:
    return GraphError(f"{place}: the id is null; fill it in or drop the row")


def number_nodes(edges: EdgeList) -> Numbering:
    """Check the ids, and number them in the order of `nodes`, or else in ascending order."""
    columns = [column for column in edges if column is not None]
    for column in columns:
        _check(column)
    dtype = _common_type(columns)
    sources, targets = (_cast(column.values, dtype) for column in columns[:2])
    nodes = None if edges.nodes is None else _cast(edges.nodes.values, dtype)
    numbering = _by_table(sources, targets, nodes) or _by_hashing(sources, targets, nodes)
    if len(numbering.ids) > _core.MAX_NODES:
        raise LimitError(
            f"the graph has {len(numbering.ids):,} nodes; the limit is {_core.MAX_NODES:,}"
        )
    if edges.nodes is not None:
        _check_listed(edges.sources, numbering.sources)
        _check_listed(edges.targets, numbering.targets)
        _check_distinct(edges.nodes)
        if len(edges.nodes.values):
            return numbering._replace(ids=edges.nodes.values)
    elif sources.dtype != edges.sources.values.dtype == edges.targets.values.dtype != pl.Null:
        return numbering._replace(ids=numbering.ids.cast(edges.sources.values.dtype))
    return numbering


def _is_text(dtype: pl.DataType) -> bool:
    return isinstance(dtype, pl.String | pl.Categorical | pl.Enum)


def _check(column: IdColumn) -> None:
    values = column.values
    if values.dtype.is_float():
        values = values.fill_nan(None)  # NaN is how pandas and NumPy spell null.
    if values.null_count():
        raise _null_error(column.place(values.is_null().arg_true()[0]))
    if len(values) and not (values.dtype.is_integer() or _is_text(values.dtype)):
        raise GraphError(
            f"{column.place(0)}: the ids have the type {values.dtype}; "
            "cast them to integers or strings"
        )


def _common_type(columns: Sequence[IdColumn]) -> pl.DataType:
    """The type in which to compare ids. Empty columns have a say only if all are empty."""
    voters = [column for column in columns if len(column.values)]
    if not voters:
        dtype = columns[0].values.dtype
        return pl.String() if _is_text(dtype) else dtype if dtype.is_integer() else pl.Int64()
    first = voters[0].values.dtype
    for column in voters:
        if _is_text(column.values.dtype) != _is_text(first):
            raise GraphError(
                f"{column.place(0)}: these ids have the type {column.values.dtype}, but the "
                f"sources have {first}; cast all ids to integers or all to strings"
            )
    if _is_text(first):
        return pl.String()
    if all(column.values.dtype == first for column in voters):
        return first
    return pl.Int64() if all(c.values.dtype in _INDEX_TYPES for c in voters) else pl.Int128()


def _cast(values: pl.Series, dtype: pl.DataType) -> pl.Series:
    if values.dtype == dtype:
        return values
    return values.cast(dtype) if len(values) else pl.Series(dtype=dtype)


def _by_table(sources: pl.Series, targets: pl.Series, nodes: pl.Series | None) -> Numbering | None:
    """Number small, non-negative integers through a table. None for any other ids."""
    if sources.dtype not in _INDEX_TYPES:
        return None
    arrays = [column.to_numpy() for column in (sources, targets, nodes) if column is not None]
    slots = max(int(array.max(initial=0)) for array in arrays) + 1
    budget = _SLOTS_PER_ID * sum(map(len, arrays)) + _FREE_SLOTS
    if slots > budget or any(array.min(initial=0) < 0 for array in arrays):
        return None
    if nodes is None:
        used = np.zeros(slots, dtype=bool)
        used[arrays[0]] = used[arrays[1]] = True
        nodes = pl.Series(np.flatnonzero(used).astype(arrays[0].dtype, copy=False))
    table = np.full(slots, _ABSENT, dtype=np.uint32)
    table[nodes.to_numpy()] = np.arange(len(nodes), dtype=np.uint32)
    return Numbering(nodes, table[arrays[0]], table[arrays[1]])


def _by_hashing(sources: pl.Series, targets: pl.Series, nodes: pl.Series | None) -> Numbering:
    ends = pl.concat([sources, targets])
    ids = ends.unique().sort() if nodes is None else nodes.unique(maintain_order=True)
    positions = pl.Series(np.arange(len(ids), dtype=np.uint32))
    mapped = ends.replace_strict(ids, positions, default=_ABSENT, return_dtype=pl.UInt32)
    numbers = mapped.to_numpy().astype(np.uint32, copy=False)
    return Numbering(ids, numbers[: len(sources)], numbers[len(sources) :])


def _check_listed(ends: IdColumn, numbers: Numbers) -> None:
    if numbers.max(initial=0) == _ABSENT:
        row = int(numbers.argmax())
        raise GraphError(
            f"{ends.place(row)}: the id {ends.values[row]!r} is not in `nodes`; "
            "add it there or drop the edge"
        )


def _check_distinct(nodes: IdColumn) -> None:
    if nodes.values.n_unique() < len(nodes.values):
        row = (~nodes.values.is_first_distinct()).arg_true()[0]
        raise GraphError(
            f"{nodes.place(row)}: the id {nodes.values[row]!r} is repeated; list each node once"
        )
