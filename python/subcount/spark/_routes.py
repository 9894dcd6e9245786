"""Sending the rows of tables to the cubes that read them.

A cube's number has a digit for each node of its round, below that node's share. A row fixes the
digits of its key, by their hashes, and is copied once for each value of the other digits.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as f

from subcount.spark._tasks import Round

# For each input of a round: the table that it reads, the round, its place there, and the copies of
# a row. Then for the key's lower and higher node: its place in the key, its share and its stride.
_ROUTE = "source int, table int, slot int, copies long, " + ", ".join(
    f"{name}_{end} long" for end in ("low", "high") for name in ("key", "share", "stride")
)


def route(
    tables: DataFrame, rounds: Mapping[int, Round], shares: Mapping[int, Sequence[int]]
) -> DataFrame:
    """A copy of each row for each cube of each of the rounds that reads it."""
    routes = [row for id_, round_ in rounds.items() for row in _routes(id_, round_, shares[id_])]
    names = [field.split()[0] for field in _ROUTE.split(", ")]
    spec = tables.sparkSession.createDataFrame(
        pa.table(list(zip(*routes, strict=True)), names), _ROUTE
    )
    rows = tables.withColumnRenamed("table", "source").join(f.broadcast(spec), "source")
    rows = rows.withColumn("cube", f.explode(f.sequence(f.lit(0), f.col("copies") - 1)))
    # A copy's number has the other digits, and those of the key are put in between.
    for end in ("low", "high"):
        digit = f"pmod(xxhash64(if(key_{end} = 0, k0, k1)), share_{end})"
        above, below = f"(cube div stride_{end}) * share_{end}", f"cube % stride_{end}"
        rows = rows.withColumn("cube", f.expr(f"({above} + {digit}) * stride_{end} + {below}"))
    return rows.select(
        "table",
        "cube",
        "slot",
        f.col("k0").alias("a"),
        f.coalesce("k1", "k0").alias("b"),
        "count",
    )


def _routes(id_: int, round_: Round, shares: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for slot, (source, key) in enumerate(round_[1]):
        digits = [(key.index(node), shares[node], math.prod(shares[:node])) for node in sorted(key)]
        low, high = [*digits, (0, 1, 1)][:2]
        yield source, id_, slot, math.prod(shares) // (low[1] * high[1]), *low, *high
