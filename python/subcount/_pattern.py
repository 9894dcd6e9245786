"""`Pattern`: the small graph that is counted."""

import os
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Self, TypeAlias

from subcount import _core, _shape
from subcount._errors import GraphError, PatternError, choices
from subcount._ids import Id
from subcount._inputs import NetworkxGraph, networkx_edge_list
from subcount._read.pattern import read_pattern


class Pattern:
    """A connected graph to look for, from a string or a list of edges.

    A string is chains of edges with commas between. Its nodes are ordered by first mention, and
    those of any other pattern by name. An edge given twice counts once.

    >>> tailed_triangle = sc.Pattern("a-b-c-a, c-d")
    >>> tailed_triangle.node_orbits
    [['a', 'b'], ['c'], ['d']]
    >>> sc.Pattern([(0, 1), (1, 2)]).num_automorphisms
    2

    Raises:
        PatternError: if the pattern is malformed, disconnected or has a self-loop.
    """

    def __init__(self, edges: str | Iterable[Sequence[Id]]) -> None:
        self._shape = (
            _shape.from_text(edges) if isinstance(edges, str) else _shape.from_pairs(edges)
        )

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a file that holds a pattern string, or edges in a form that `Graph.read` takes.

        >>> from pathlib import Path
        >>> _ = Path("wedge.txt").write_text("0 1\\n1 2\\n")
        >>> sc.Pattern.read("wedge.txt")
        Pattern([(0, 1), (1, 2)])
        """
        return cls._from_shape(read_pattern(path))

    @classmethod
    def from_networkx(cls, graph: NetworkxGraph, /) -> Self:
        """The pattern with the nodes and edges of an undirected networkx graph.

        >>> import networkx as nx
        >>> sc.Pattern.from_networkx(nx.petersen_graph()).num_automorphisms
        120
        """
        try:
            edges = networkx_edge_list(graph)
        except GraphError as error:
            raise PatternError(str(error)) from None
        return cls._from_shape(_shape.from_edge_list(edges, "pattern"))

    @classmethod
    def _from_shape(cls, shape: _shape.Shape) -> Self:
        pattern = cls.__new__(cls)
        pattern._shape = shape
        return pattern

    @property
    def nodes(self) -> list[Id]:
        """The names of the nodes."""
        return list(self._shape.names)

    @property
    def edges(self) -> list[tuple[Id, Id]]:
        """The edges, as pairs of names."""
        return self._named(self._shape.edges)

    @property
    def num_automorphisms(self) -> int:
        """The number of symmetries: permutations of the nodes that keep the edges."""
        return self._compiled.num_automorphisms

    @property
    def node_orbits(self) -> list[list[Id]]:
        """The nodes, in groups that the symmetries map onto each other."""
        orbits = sorted(map(sorted, self._compiled.node_orbits))
        return [[self._shape.names[node] for node in orbit] for orbit in orbits]

    @property
    def edge_orbits(self) -> list[list[tuple[Id, Id]]]:
        """The edges, in groups that the symmetries map onto each other.

        >>> sc.Pattern("a-b-c-d").edge_orbits
        [[('a', 'b'), ('c', 'd')], [('b', 'c')]]
        """
        return [self._named(orbit) for orbit in sorted(map(sorted, self._compiled.edge_orbits))]

    @cached_property
    def _compiled(self) -> _core.Pattern:
        return _core.Pattern(len(self._shape.names), self._shape.edges)

    def _named(self, edges: Iterable[tuple[int, int]]) -> list[tuple[Id, Id]]:
        names = self._shape.names
        return [(names[u], names[v]) for u, v in edges]

    def _position(self, node: object) -> int:
        """Names are compared as text, so that `at=0` finds a node of "0-1-2"."""
        for position, name in enumerate(self._shape.names):
            if str(name) == str(node):
                return position
        raise PatternError(
            f"the anchor {node!r} is not a node of the pattern; {choices(node, self.nodes)}"
        )

    def __eq__(self, other: object) -> bool:
        """Patterns are equal if they have the same nodes, in order, and the same edges."""
        return self._shape == other._shape if isinstance(other, Pattern) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._shape)

    def __getstate__(self) -> dict[str, object]:
        return {"_shape": self._shape}

    def __repr__(self) -> str:
        return f"Pattern({self.edges})"


PatternLike: TypeAlias = Pattern | str | Iterable[Sequence[Id]]

# A loop over many graphs passes the same few strings again and again.
_parsed = lru_cache(maxsize=1024)(Pattern)


def as_pattern(pattern: PatternLike) -> Pattern:
    """The pattern that an argument stands for."""
    if isinstance(pattern, Pattern):
        return pattern
    return _parsed(pattern) if isinstance(pattern, str) else Pattern(pattern)
