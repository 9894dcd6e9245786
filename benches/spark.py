"""Both strategies on two executors, beside two local threads.

Run it as `python -m benches.spark GRAPH`. Spark's start and a first small job are left out.
"""

import argparse
from pathlib import Path
from typing import Literal

import polars as pl
from pyspark.sql import DataFrame

import subcount as sc
from benches.cluster import two_executors
from benches.timing import print_table, timed
from subcount import _query
from subcount.spark import SparkGraph
from subcount.spark._graph import _job
from subcount.spark._hcube import Cubes

# The triangle and the tail can each be cut off.
CUT = "a-b-c-a, c-d-e"


def _check(found: DataFrame, expected: pl.DataFrame) -> None:
    if not pl.DataFrame(found.toArrow()).sort("node").equals(expected):
        raise SystemExit("the counts differ")


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--replicate", type=int, metavar="SIZE", help="time orbits of this size")
    parser.add_argument("--hcube", type=int, metavar="SIZE", help="the same, and count the shuffle")
    parser.add_argument("--budget", default="2m", help="for hcube")
    arguments = parser.parse_args()
    local, spark = sc.Graph.read(arguments.graph), two_executors()
    edges = spark.createDataFrame(local.matches("a-b").to_arrow())
    SparkGraph(edges.limit(9), strategy="hcube").orbits(2)

    def beside_local(strategy: Literal["replicate", "hcube"], size: int) -> list[object]:
        budget = arguments.budget if strategy == "hcube" else None
        here, expected = timed(lambda: local.orbits(size, threads=2))
        there, found = timed(
            lambda: SparkGraph(edges, strategy=strategy, memory_budget=budget).orbits(size)
        )
        _check(found, expected.filter(pl.col("o0") > 0))
        return [strategy, size, here, there, there / here]

    rows = [beside_local("replicate", arguments.replicate)] if arguments.replicate else []
    rows += [beside_local("hcube", arguments.hcube)] if arguments.hcube else []
    print_table(["Strategy", "Size", "Local (s)", "Spark (s)", "Ratio"], rows)

    if arguments.hcube is not None:
        graph = SparkGraph(edges, strategy="hcube", memory_budget=arguments.budget)
        job = _job(_query.local_batch(CUT, "a", "homomorphisms", graph._graph.vocabulary))
        runs = [
            Cubes(graph._graph, job, graph._budget, is_cut=cut).run()[1] for cut in (True, False)
        ]
        columns = ["Rounds", "Cubes", "Rows shuffled", "By the model", "Largest cube (MB)"]
        print_table(
            columns,
            (
                [r.rounds, r.cubes, r.rows, r.expected_rows, r.largest_cube_bytes / 1e6]
                for r in runs
            ),
        )


if __name__ == "__main__":
    main()
