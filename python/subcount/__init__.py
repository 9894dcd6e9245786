"""Exact counts of patterns in graphs, as Polars frames.

>>> import subcount as sc
>>> g = sc.datasets.karate_club()
>>> g.count("a-b-c-a")
45
>>> g.orbits(5).shape
(34, 74)
"""

from subcount import datasets, patterns
from subcount._catalog import orbit, orbit_catalog
from subcount._collection import GraphCollection
from subcount._comparison import (
    distance_matrix,
    gdd_agreement,
    graphlet_correlation_distance,
    mean_orbits,
)
from subcount._errors import (
    CountOverflowError,
    GraphError,
    LimitError,
    MissingExtraError,
    ModelError,
    PatternError,
    SubcountError,
    SubcountWarning,
    Timeout,
)
from subcount._estimate import Estimate
from subcount._graph import Graph
from subcount._pattern import Pattern
from subcount._query import Query

__all__ = [
    "CountOverflowError",
    "Estimate",
    "Graph",
    "GraphCollection",
    "GraphError",
    "LimitError",
    "MissingExtraError",
    "ModelError",
    "Pattern",
    "PatternError",
    "Query",
    "SubcountError",
    "SubcountWarning",
    "Timeout",
    "datasets",
    "distance_matrix",
    "gdd_agreement",
    "graphlet_correlation_distance",
    "mean_orbits",
    "orbit",
    "orbit_catalog",
    "patterns",
]
