"""`Graph`: the data graph, and the calls that count in it."""

import os
from dataclasses import dataclass
from typing import Any, Self

import polars as pl

from subcount import _catalog, _columns, _core, _inputs, _query
from subcount._columns import CountType
from subcount._errors import warn
from subcount._ids import EdgeList, Numbering, number_nodes
from subcount._inputs import Column, Edges, NetworkxGraph, Nodes
from subcount._pattern import PatternLike
from subcount._query import Anchor, Batch, Kind, Request
from subcount._read import Format, Options, read_graph
from subcount._run import running


@dataclass(frozen=True)
class Cleaning:
    """How many rows of the input were dropped as self-loops or merged into an earlier edge."""

    self_loops: int
    repeated_edges: int


class Graph:
    """An immutable, undirected graph. It can be pickled and used from many threads at once.

    Ids are integers or strings, and results carry them in their own dtype. Self-loops are dropped
    with a warning, and repeated edges are merged.

    Every call that counts takes these options:

    - `kind`: "subgraphs", "induced_subgraphs", "embeddings", "induced_embeddings" or
      "homomorphisms".
    - `threads`: by default, all that the process may use.
    - `timeout`: the seconds after which the call raises `Timeout`.
    - `progress`: whether to show a bar. By default a terminal or notebook gets one after a second.
    - `dtype`, for frames: `pl.Int64`, `pl.Decimal(38, 0)` or `pl.Float64`. By default a column is
      the first of these if its values fit, and otherwise the second.

    Args:
        edges: A Polars or pandas frame, an Arrow table, an (m, 2) array or a list of pairs.
        source: The name or position of a frame's column of sources. By default the first.
        target: The same for the targets. By default the second.
        nodes: All ids, isolated ones too, as a list or as the first column of a frame. The rows of
            results follow this order, and without it ascending id.

    >>> sc.Graph([("a", "b"), ("b", "c")], nodes=["a", "b", "c", "d"])
    <subcount.Graph with 4 nodes and 2 edges>
    """

    __slots__ = ("__weakref__", "_cleaning", "_compiled", "_ids")

    def __init__(
        self,
        edges: Edges,
        *,
        source: Column | None = None,
        target: Column | None = None,
        nodes: Nodes | None = None,
    ) -> None:
        self._build(_inputs.edge_list(edges, source, target, nodes))

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        format: Format | None = None,
        source: Column | None = None,
        target: Column | None = None,
        nodes: Nodes | str | os.PathLike[str] | None = None,
        header: bool | None = None,
        comments: bool | None = None,
        directed: bool | None = None,
    ) -> Self:
        """Read an edge list, CSV, TSV or Parquet file, gzipped or not.

        The layout is detected. Where a file could mean two graphs, a `GraphError` names the line
        and the option that settles it.

        Args:
            path: The file.
            format: "edgelist" (separated by spaces), "orca" (the same, after a line with the
                numbers of nodes and edges), "csv", "tsv" or "parquet".
            source: The name of the column of sources, or its position from 0.
            target: The same for the targets.
            nodes: As for `Graph`, or a second file with the ids in its first column.
            header: Whether the first row is a header rather than an edge.
            comments: Whether lines that start with "#" or "%" are comments.
            directed: False reads a file that declares direction as undirected.

        >>> from pathlib import Path
        >>> _ = Path("edges.csv").write_text("source,target\\n007,008\\n008,7\\n")
        >>> sc.Graph.read("edges.csv").orbits(2).rows()
        [('007', 1), ('008', 2), ('7', 1)]
        """
        options = Options(format, source, target, header, comments, directed)
        return cls.__new__(cls)._build(read_graph(path, options, nodes))

    @classmethod
    def from_networkx(cls, graph: NetworkxGraph, /) -> Self:
        """The graph with the nodes and edges of an undirected networkx graph.

        >>> import networkx as nx
        >>> sc.Graph.from_networkx(nx.petersen_graph()).count(sc.patterns.cycle(5))
        12
        """
        return cls.__new__(cls)._build(_inputs.networkx_edge_list(graph))

    def _build(self, edges: EdgeList) -> Self:
        self._load(number_nodes(edges))
        self._cleaning = Cleaning(self._compiled.self_loops, self._compiled.repeated_edges)
        if loops := self._cleaning.self_loops:
            warn(f"dropped {loops:,} self-loop{'s' * (loops > 1)}; the nodes stay in the graph")
        return self

    def _load(self, numbering: Numbering) -> None:
        self._ids = numbering.ids.alias(_query.NODE_COLUMN)
        self._compiled = _core.Graph(len(self._ids), numbering.sources, numbering.targets)

    @property
    def num_nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return self._compiled.num_nodes

    @property
    def num_edges(self) -> int:
        """The number of edges after cleaning."""
        return self._compiled.num_edges

    @property
    def directed(self) -> bool:
        """Whether edges have a direction. Only undirected graphs are supported so far."""
        return False

    @property
    def cleaning(self) -> Cleaning:
        """What was removed from the input.

        >>> sc.Graph([(1, 2), (2, 1)]).cleaning
        Cleaning(self_loops=0, repeated_edges=1)
        """
        return self._cleaning

    def orbits(
        self,
        size: int = 4,
        *,
        kind: Kind = "induced_subgraphs",
        dtype: CountType | None = None,
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> pl.DataFrame:
        """How often each node lies in each orbit of the graphlets on 2 to `size` nodes.

        The columns are `node`, then `o0`, `o1`, ...: 4, 15, 73, 480 and 4,786 of them for sizes 3
        to 7. `o0` to `o72` are numbered as in ORCA, and `orbit_catalog` describes them all.

        >>> sc.datasets.karate_club().orbits(3).row(0, named=True)
        {'node': 0, 'o0': 16, 'o1': 17, 'o2': 102, 'o3': 18}
        """
        _columns.check_dtype(dtype)
        with running(threads, timeout, progress) as run:
            return self._node_frame(_catalog.orbit_batch(size, kind), dtype, run)

    def census(
        self,
        size: int,
        *,
        kind: Kind = "induced_subgraphs",
        dtype: CountType | None = None,
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> pl.DataFrame:
        """How often each connected graphlet on exactly `size` nodes occurs, for sizes 2 to 7.

        The columns are `graphlet`, `edges` and `count`, and zeros keep their row.

        >>> sc.datasets.karate_club().census(3).select("graphlet", "count").rows()
        [('G1', 393), ('G2', 45)]
        """
        _columns.check_dtype(dtype)
        with running(threads, timeout, progress) as run:
            graphlets, queries = _catalog.census_queries(size, kind)
            totals = _core.totals(self._compiled, queries, run)
        return graphlets.hstack([_columns.from_integers("count", totals, dtype)])

    def local_counts(
        self,
        pattern: Request,
        *,
        at: Anchor | None = None,
        kind: Kind = "subgraphs",
        dtype: CountType | None = None,
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> pl.DataFrame:
        """For every node, the matches of `pattern` that put the pattern's node `at` there.

        The columns are `node` and `count`. Without `at` there is a column for each node orbit of
        the pattern, named after its first node. A dict of `Query` objects gives a column a query,
        with work shared among them.

        >>> g = sc.datasets.karate_club()
        >>> g.local_counts("a-b-c-a", at="a").head(2).rows()
        [(0, 18), (1, 12)]
        >>> g.local_counts("end-middle-other_end").row(0, named=True)
        {'node': 0, 'end': 53, 'middle': 120}
        """
        _columns.check_dtype(dtype)
        with running(threads, timeout, progress) as run:
            return self._node_frame(_query.local_batch(pattern, at, kind), dtype, run)

    def count(
        self,
        pattern: PatternLike,
        *,
        kind: Kind = "subgraphs",
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> int:
        """The number of matches of `pattern` in the whole graph, exact at any size.

        >>> triangle = sc.Graph([(0, 1), (1, 2), (2, 0)])
        >>> triangle.count("a-b-c"), triangle.count("a-b-c", kind="homomorphisms")
        (3, 12)
        """
        with running(threads, timeout, progress) as run:
            return _core.totals(self._compiled, [_query.total_query(pattern, kind)], run)[0]

    def explain(
        self,
        pattern: Request,
        *,
        at: Anchor | None = None,
        kind: Kind = "subgraphs",
        threads: int | None = None,
        timeout: float | None = None,
        progress: bool | None = None,
    ) -> str:
        """The plan in words: formula, decompositions, symmetry rules and estimated cost.

        This is the plan of `count` for a pattern alone, and that of `local_counts` with `at` or
        with queries. Nothing is counted. The text is for people, and its wording may change.

        >>> plan = sc.datasets.karate_club().explain(sc.patterns.cycle(5), at=0)
        """
        with running(threads, timeout, progress) as run:
            return _core.explain(self._compiled, _query.explained_queries(pattern, at, kind), run)

    def _node_frame(self, batch: Batch, dtype: CountType | None, run: _core.Run) -> pl.DataFrame:
        arrays = _core.local_counts(self._compiled, batch.queries, run)
        return pl.DataFrame([self._ids, *_columns.from_arrays(batch.names, arrays, dtype)])

    def __getstate__(self) -> dict[str, Any]:
        return {"ids": self._ids, "edges": self._compiled.edges(), "cleaning": vars(self._cleaning)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._load(Numbering(state["ids"], *state["edges"]))
        self._cleaning = Cleaning(**state["cleaning"])

    def __repr__(self) -> str:
        return f"<subcount.Graph with {self.num_nodes:,} nodes and {self.num_edges:,} edges>"
