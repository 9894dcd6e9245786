"""Sending the rows of tables to the cubes that read them.

A cube's number has a digit for each node of its round, below that node's share. A row fixes the
digits of its key, by their hashes, and goes to each value of the other digits. Rows that fix the
same digits travel together in *blocks*, so Spark copies and sorts arrays and not single rows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from subcount.spark import _shares

# Enough to hide Spark's cost for each record, and little to hold in the JVM.
_BLOCK_ROWS = 1 << 14
# The inputs that agree in these have the same blocks.
_CUT = ["source", "share_0", "share_1", "blocks"]


class Route(NamedTuple):
    """How the table `source` reaches the input `slot` of the round `table`."""

    source: int
    table: int
    slot: int
    copies: int
    blocks: int
    """For each pair of digits."""
    share_0: int
    stride_0: int
    share_1: int
    stride_1: int
    low: int
    """Which of the key's two places has the lower digit."""


def route(
    source: int, table: int, slot: int, input_: _shares.Input, shares: Sequence[int], hub: int
) -> Route:
    """A key of one node has a second digit that is always 0.

    >>> found = route(0, 1, 2, _shares.Input([2, 0], 100), [2, 3, 4], hub=5)
    >>> found.copies, found.share_0, found.stride_0, found.share_1, found.stride_1, found.low
    (3, 4, 6, 2, 1, 1)
    """
    digits = [(shares[node], math.prod(shares[:node])) for node in input_.key]
    first, second = [*digits, (1, 1)][:2]
    copies = math.prod(shares) // (first[0] * second[0])
    blocks = math.ceil(_shares.load([input_], shares, hub) / _BLOCK_ROWS)
    low = int(input_.key[0] > input_.key[-1])
    return Route(source, table, slot, copies, blocks, *first, *second, low)


def routed(tables: DataFrame, routes: Sequence[Route]) -> DataFrame:
    """A copy of each block for each cube that reads it.

    A block has `size` rows, in the arrays `a`, `b` and `count`. The last is null if all are 1.
    """

    def broadcast(rows: Sequence[Sequence[int]], names: Sequence[str]) -> DataFrame:
        columns = pa.table(list(zip(*rows, strict=True)), list(names))
        return f.broadcast(tables.sparkSession.createDataFrame(columns))

    cuts = sorted({tuple(getattr(each, name) for name in _CUT) for each in routes})
    rows = tables.withColumnRenamed("table", "source").join(broadcast(cuts, _CUT), "source")
    copies = _blocks(rows).join(broadcast(routes, Route._fields), _CUT)
    copies = copies.withColumn("cube", f.expr("explode(sequence(0, copies - 1))"))
    # A copy's number has the other digits. Those of the key are put in between, the lower first.
    for is_first in ("low = 0", "low = 1"):
        digit, share, stride = (
            f"if({is_first}, {name}_0, {name}_1)" for name in ("digit", "share", "stride")
        )
        number = f"((cube div {stride}) * {share} + {digit}) * {stride} + cube % {stride}"
        copies = copies.withColumn("cube", f.expr(number))
    return copies.select("table", "cube", "slot", "size", "a", "b", "count")


def _blocks(rows: DataFrame) -> DataFrame:
    digits = [f"pmod(xxhash64(k{place}), share_{place}) as digit_{place}" for place in (0, 1)]
    # Another hash function, so that the block does not follow from the digits.
    groups = rows.groupBy(*_CUT, *map(f.expr, digits), f.expr("pmod(hash(k0, k1), blocks)"))
    members = f.collect_list(f.struct("k0", f.coalesce("k1", "k0").alias("k1"), "count"))
    return groups.agg(f.count("*").alias("size"), members.alias("rows")).withColumns(
        {
            "a": f.col("rows.k0"),
            "b": f.col("rows.k1"),
            "count": f.expr("if(rows[0].count is null, null, rows.count)"),
        }
    )
