"""Whether ids read as text are integers.

They are if all of them are written as an integer is, or with ".0" after it as a spreadsheet does.
One id such as "007" or "NA" keeps them all text, so two distinct ids never become one node.
"""

from collections.abc import Collection

import polars as pl

from subcount._errors import warn
from subcount._ids import EdgeList, IdColumn

_INTEGER = r"^(?:0|-?[1-9][0-9]*)(?:\.0+)?$"

# One row of words among at least this many of numbers is more likely a footer than an edge.
_TELLING_ROWS = 5


def with_types(edges: EdgeList, untyped: Collection[str]) -> EdgeList:
    """Give the `untyped` fields of `edges` their type, which must agree with that of the others."""
    columns = {name: ids for name, ids in edges._asdict().items() if ids is not None}
    texts = {name: columns.pop(name) for name in untyped}
    if not texts or any(
        len(c.values) and not c.values.dtype.is_integer() for c in columns.values()
    ):
        return edges
    if not all(ids.values.str.contains(_INTEGER).all() for ids in texts.values()):
        if "sources" in texts:
            _warn_of_lone_words(edges.sources, edges.targets)
        return edges
    for dtype in (pl.Int64, pl.UInt64):
        integers = {name: _as_integers(ids, dtype) for name, ids in texts.items()}
        if not any(ids.values.null_count() for ids in integers.values()):
            return EdgeList(**columns, **integers)
    return edges


def _as_integers(ids: IdColumn, dtype: type[pl.DataType]) -> IdColumn:
    values = ids.values.cast(dtype, strict=False)
    if values.null_count():
        values = ids.values.str.replace(r"\.0+$", "").cast(dtype, strict=False)
    return ids._replace(values=values)


def _warn_of_lone_words(sources: IdColumn, targets: IdColumn) -> None:
    digits = r"^-?[0-9]+(?:\.0+)?$"
    rows = (~(sources.values.str.contains(digits) & targets.values.str.contains(digits))).arg_true()
    if len(rows) == 1 and len(sources.values) > _TELLING_ROWS:
        edge = sources.values[rows[0]], targets.values[rows[0]]
        warn(
            f"{sources.place(rows[0])}: {edge} is the only edge whose ids are not integers, so all "
            "ids are read as text; remove the row if it is not an edge"
        )
