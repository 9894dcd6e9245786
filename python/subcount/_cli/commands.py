"""What each subcommand does. The docstrings are the help text."""

from argparse import Namespace
from typing import Any

import polars as pl

from subcount import Graph, GraphError, Pattern, datasets
from subcount._cli.output import table_writer
from subcount._columns import WIDE
from subcount._errors import choices

_DATASET = "dataset:"
DATASETS = {_DATASET + name: getattr(datasets, name) for name in datasets.__all__}
DTYPES = {"int64": pl.Int64(), "decimal": WIDE, "float64": pl.Float64()}


def info(arguments: Namespace) -> None:
    """Show the size of a graph, and what was cleaned."""
    graph = _graph(arguments)
    print(f"nodes: {graph.num_nodes}")
    print(f"edges: {graph.num_edges}")
    print(f"largest degree: {graph._compiled.max_degree}")
    print(f"id type: {graph._ids.dtype}")
    print(f"self-loops dropped: {graph.cleaning.self_loops}")
    print(f"repeated edges merged: {graph.cleaning.repeated_edges}")


def orbits(arguments: Namespace) -> None:
    """Count every graphlet orbit at every node."""
    write = table_writer(arguments.output)
    write(_graph(arguments).orbits(arguments.size, **_table_options(arguments)), 1)


def census(arguments: Namespace) -> None:
    """Count every graphlet of one size in the whole graph."""
    write = table_writer(arguments.output)
    write(_graph(arguments).census(arguments.size, **_table_options(arguments)), 2)


def local(arguments: Namespace) -> None:
    """Count a pattern at every node."""
    write, pattern = table_writer(arguments.output), _pattern(arguments)
    write(_graph(arguments).local_counts(pattern, at=arguments.at, **_table_options(arguments)), 1)


def count(arguments: Namespace) -> None:
    """Count a pattern in the whole graph."""
    pattern = _pattern(arguments)
    print(_graph(arguments).count(pattern, **_options(arguments)))


def explain(arguments: Namespace) -> None:
    """Show how a pattern would be counted."""
    pattern = _pattern(arguments)
    print(_graph(arguments).explain(pattern, at=arguments.at, **_options(arguments)).rstrip())


def _graph(arguments: Namespace) -> Graph:
    options = _pick(arguments, "format", "source", "target", "nodes", "header", "comments")
    name = arguments.file
    if not name.startswith(_DATASET):
        return Graph.read(name, directed=False if arguments.undirected else None, **options)
    if name not in DATASETS:
        raise GraphError(f"unknown data set {name!r}; {choices(name, list(DATASETS))}")
    if given := [option for option, value in options.items() if value is not None]:
        raise GraphError(f"--{given[0]} is for files; leave it out for {name}")
    graph: Graph = DATASETS[name]()
    return graph


def _pattern(arguments: Namespace) -> Pattern:
    if arguments.pattern is None:
        return Pattern.read(arguments.pattern_file)
    return Pattern(arguments.pattern)


def _options(arguments: Namespace) -> dict[str, Any]:
    return _pick(arguments, "kind", "threads", "timeout", "progress")


def _table_options(arguments: Namespace) -> dict[str, Any]:
    return {**_options(arguments), "dtype": DTYPES.get(arguments.dtype)}


def _pick(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}
