"""Graphs from files: the right graph, or an error that names the option that settles it.

    source      the bytes, decompressed and decoded
    formats     which format they are in
    lines       rows and comments, with their line numbers
    fields      the separator, and each row's fields
    count_line  whether the first row gives the numbers of nodes and edges
    header      whether the first row names the columns
    lookalikes  tables that are not edge lists
    text        an edge list from all of the above
    text_ids    whether ids are integers or text
    parquet, tudataset, nodes, rows, pattern    the other things that are read

A further format is a function from a `Source` and `Options` to a `FileEdges`, listed in `_READERS`.
"""

import os
from collections.abc import Callable

import polars as pl

from subcount._errors import GraphError
from subcount._ids import EdgeList
from subcount._inputs import Nodes, with_nodes
from subcount._read import formats, nodes, parquet, text, text_ids, tve
from subcount._read.options import FileEdges, Format, Options
from subcount._read.source import Source

__all__ = ["Format", "Options", "read_edges", "read_graph"]

_READERS: dict[str, Callable[[Source, Options], FileEdges]] = {
    "text": text.read_edges,
    "parquet": parquet.read_edges,
    "tve": tve.read_edges,
}


def read_graph(
    path: str | os.PathLike[str], options: Options, listed: Nodes | str | os.PathLike[str] | None
) -> EdgeList:
    """The edge list that the arguments of `Graph.read` describe."""
    if not isinstance(path, str | os.PathLike):
        raise GraphError(f"Graph.read takes a path; for a {type(path).__name__}, call Graph()")
    return read_edges(Source.open(path), options, listed)


def read_edges(
    source: Source, options: Options, listed: Nodes | str | os.PathLike[str] | None = None
) -> EdgeList:
    """The edge list in an open file, with the nodes in `listed` if that is given."""
    found = _READERS[formats.family(source, options.format)](source, options)
    edges, untyped = found.edges, {"sources", "targets"} if found.ids_are_text else set()
    untyped_graphs = {"edge_graphs"} if found.ids_are_text else set()
    if listed is not None:
        edges = edges._replace(node_labels=None, node_graphs=None)
    elif found.ids_are_text and edges.nodes is not None and edges.nodes.values.dtype == pl.String:
        untyped, untyped_graphs = untyped | {"nodes"}, untyped_graphs | {"node_graphs"}
    if options.directed is not None:
        edges = edges._replace(directed=options.directed)
    if isinstance(listed, str | os.PathLike):
        columns, is_text = nodes.read_nodes(Source.open(listed), edges, options)
        edges = edges.with_columns(columns)
        if is_text:
            untyped, untyped_graphs = untyped | {"nodes"}, untyped_graphs | {"node_graphs"}
    else:
        edges = with_nodes(edges, listed, options)
    edges = text_ids.with_types(edges, ("sources", "targets", "nodes"), untyped)
    return text_ids.with_types(edges, ("edge_graphs", "node_graphs"), untyped_graphs)
