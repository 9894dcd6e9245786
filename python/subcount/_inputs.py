"""Edge lists from objects in memory: frames, arrays, pairs and networkx graphs.

pandas, PyArrow and networkx are never imported here. Their objects are known by what they offer.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from subcount._errors import GraphError, LimitError, choices
from subcount._ids import EdgeList, Id, IdColumn, from_values


class ArrowTable(Protocol):
    """A table that speaks the Arrow C stream interface, as those of pandas and PyArrow do."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class NetworkxGraph(Protocol):
    """The part of a networkx graph that subcount uses."""

    def __iter__(self) -> Any: ...
    @property
    def edges(self) -> Any: ...
    def is_directed(self) -> bool: ...


Frame: TypeAlias = pl.DataFrame | pl.LazyFrame | ArrowTable
Edges: TypeAlias = Frame | NDArray[Any] | Iterable[Sequence[Id]]
Nodes: TypeAlias = Frame | pl.Series | NDArray[Any] | Iterable[Id]
Column: TypeAlias = str | int


def edge_list(
    edges: Edges, source: Column | None, target: Column | None, nodes: Nodes | None
) -> EdgeList:
    """The edge list that the arguments of `Graph` describe."""
    if _is_frame(edges):
        names = _column_names(edges)
        sources, targets = _frame_columns(edges, end_columns(names, source, target, "edges"))
    elif source is not None or target is not None:
        raise GraphError("`source` and `target` name columns of a frame; leave them out for pairs")
    elif isinstance(edges, np.ndarray):
        sources, targets = _array_ends(edges)
    else:
        sources, targets = _pair_ends(edges)
    return EdgeList(sources, targets, None if nodes is None else node_list(nodes, like=sources))


def node_list(nodes: Any, *, like: IdColumn) -> IdColumn:
    """The ids in `nodes`. Python integers have no dtype of their own, and take that of `like`."""

    def place(row: int) -> str:
        return f"nodes, row {row}"

    if _is_frame(nodes):
        if not _column_names(nodes):
            raise GraphError("`nodes` has no columns; its first column must hold the ids")
        return IdColumn(_frame_columns(nodes, [0])[0].values, place)
    if isinstance(nodes, np.ndarray):
        if nodes.ndim != 1:
            raise GraphError(f"`nodes` has the shape {nodes.shape}; pass a flat array of ids")
        return IdColumn(_series(nodes, "nodes"), place)
    if isinstance(nodes, pl.Series) or _is_pandas(nodes) or hasattr(nodes, "to_pylist"):
        return IdColumn(_series(nodes, "nodes"), place)
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise GraphError(f"`nodes` is {nodes!r}; pass a list of ids, such as range(10)")
    column = from_values(list(nodes), place)
    dtype = like.values.dtype
    if dtype != column.values.dtype and dtype.is_integer() and column.values.dtype.is_integer():
        narrowed = column.values.cast(dtype, strict=False)
        if not narrowed.null_count():
            return IdColumn(narrowed, place)
    return column


def networkx_edge_list(graph: NetworkxGraph) -> EdgeList:
    """The edges of a networkx graph, with all its nodes in ascending order."""
    if not hasattr(graph, "is_multigraph"):
        raise GraphError(f"expected a networkx graph, not a {type(graph).__name__}")
    if graph.is_directed():
        raise LimitError("directed graphs are not supported yet; pass G.to_undirected()")
    nodes = from_values(list(graph), lambda row: f"networkx node {row}")
    return EdgeList(*_pair_ends(graph.edges()), nodes._replace(values=nodes.values.sort()))


def end_columns(
    names: Sequence[object], source: Column | None, target: Column | None, table: str
) -> tuple[int, int]:
    """The positions of the columns that hold the two ends of each edge.

    >>> end_columns(["weight", "from", "to"], "from", 2, "edges")
    (1, 2)
    """
    if len(names) < 2:
        raise GraphError(f"{table}: an edge needs two columns, but found {len(names)}")

    def position(column: Column | None, default: int) -> int:
        if column is None:
            return default
        if column in names:
            return names.index(column)
        if isinstance(column, int) and 0 <= column < len(names):
            return column
        raise GraphError(f"{table}: there is no column {column!r}; {choices(column, names)}")

    first, second = position(source, 0), position(target, 1)
    if first == second:
        raise GraphError(
            f"{table}: `source` and `target` are both the column {names[first]!r}; "
            "name two different columns"
        )
    return first, second


def _is_pandas(value: object) -> bool:
    return hasattr(value, "to_numpy") and hasattr(value, "isna")


def _is_frame(value: object) -> bool:
    if isinstance(value, pl.DataFrame | pl.LazyFrame):
        return True
    if _is_pandas(value):
        return hasattr(type(value), "columns")
    return hasattr(value, "__arrow_c_stream__") and hasattr(value, "column_names")


def _column_names(frame: Any) -> list[Any]:
    if isinstance(frame, pl.LazyFrame):
        return frame.collect_schema().names()
    if isinstance(frame, pl.DataFrame) or _is_pandas(frame):
        return list(frame.columns)
    return list(frame.column_names)


def _frame_columns(frame: Any, positions: Sequence[int]) -> list[IdColumn]:
    """Only these columns are converted, so the others may hold anything."""
    names = _column_names(frame)
    if isinstance(frame, pl.LazyFrame):
        columns = frame.select(pl.nth(positions)).collect().get_columns()
    elif isinstance(frame, pl.DataFrame):
        columns = [frame.to_series(position) for position in positions]
    elif _is_pandas(frame):
        columns = [frame.iloc[:, position] for position in positions]
    else:
        columns = [frame.column(position) for position in positions]
    return [
        _id_column(column, f"column {names[position]!r}")
        for column, position in zip(columns, positions, strict=True)
    ]


def _id_column(values: object, name: str) -> IdColumn:
    return IdColumn(_series(values, name), lambda row: f"{name}, row {row}")


def _series(values: Any, name: str) -> pl.Series:
    if isinstance(values, pl.Series):
        return values.clone()
    if _is_pandas(values):
        # Through NumPy, because Polars would need PyArrow for all but plain numbers.
        has_nulls = values.isna().any()
        values = values.to_numpy(dtype=object, na_value=None) if has_nulls else values.to_numpy()
    if not isinstance(values, np.ndarray):
        return pl.Series(values)
    if values.dtype.kind in "iuf":
        # Polars would share the buffer, and the caller may write to it later.
        return pl.Series(values.copy())
    return from_values(values.tolist(), lambda row: f"{name}, row {row}").values


def _array_ends(array: NDArray[Any]) -> tuple[IdColumn, IdColumn]:
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        hint = "transpose it" if array.ndim == 2 and len(array) == 2 else "give it a row an edge"
        raise GraphError(f"an array of edges has the shape (m, 2), not {array.shape}; {hint}")
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    return _id_column(array[:, 0], "column 0"), _id_column(array[:, 1], "column 1")


def _pair_ends(pairs: Any) -> tuple[IdColumn, IdColumn]:
    if isinstance(pairs, str | os.PathLike):
        raise GraphError(f"Graph() takes edges; to read a file, call Graph.read({str(pairs)!r})")
    if hasattr(pairs, "is_multigraph"):
        raise GraphError("Graph() takes edges; for a networkx graph, call Graph.from_networkx(G)")
    # networkx's edge views are mappings too, but they iterate as pairs.
    if isinstance(pairs, dict) or not isinstance(pairs, Iterable):
        raise GraphError(
            f"cannot take edges from a {type(pairs).__name__}; "
            "pass a frame, an (m, 2) array or a list of pairs"
        )
    flat = flatten_pairs(pairs)
    count = len(flat) // 2
    # As one column, so that both ends get one type.
    ends, place = from_values(flat[::2] + flat[1::2], lambda index: f"edge {index % count}")
    return IdColumn(ends.slice(0, count), place), IdColumn(ends.slice(count), place)


def flatten_pairs(pairs: Iterable[Any]) -> list[Any]:
    """The ends of all pairs, in order.

    >>> flatten_pairs([(1, 2), (2, 3)])
    [1, 2, 2, 3]
    """
    ends: list[Any] = []
    for row, pair in enumerate(pairs):
        is_sized = type(pair) is tuple or (
            hasattr(pair, "__len__") and not isinstance(pair, str | bytes | Mapping)
        )
        if not is_sized or len(pair) != 2:
            raise GraphError(f"edge {row}: {pair!r} is not a pair; give each edge as two ids")
        ends.extend(pair)
    return ends
