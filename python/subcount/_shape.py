"""The checked shape of a pattern: named nodes, joined by edges into one piece."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from subcount import _pattern_syntax as syntax
from subcount._errors import GraphError, PatternError
from subcount._ids import EdgeList, Id, from_values
from subcount._inputs import flatten_pairs


class Shape(NamedTuple):
    """Node names, and distinct edges as pairs of positions in `names`."""

    names: tuple[Id, ...]
    edges: tuple[tuple[int, int], ...]


def from_text(text: str) -> Shape:
    """The shape of a pattern string. Nodes are in the order of their first mention."""
    parsed = syntax.parse(text)
    _refuse_labels_and_arcs(text, parsed)
    positions: dict[Id, int] = {}
    for node in parsed.nodes:
        positions.setdefault(node.name, node.position)
    return _checked(
        list(positions),
        [(link.source, link.target) for link in parsed.links],
        edge_place=lambda index: syntax.place(text, parsed.links[index].position),
        node_place=lambda name: syntax.place(text, positions[name]),
    )


def from_pairs(pairs: Iterable[Sequence[Id]]) -> Shape:
    """The shape of a list of edges. Nodes are in ascending order."""
    if not isinstance(pairs, Iterable):
        raise PatternError(
            f"cannot make a pattern from {pairs!r}; pass a string such as 'a-b-c', or pairs"
        )
    if hasattr(pairs, "is_multigraph"):
        raise PatternError("for a networkx graph, call Pattern.from_networkx(G)")
    try:
        ends = from_values(flatten_pairs(pairs), lambda index: f"edge {index // 2}")
    except GraphError as error:
        raise PatternError(f"pattern {error}") from None
    names = ends.values.to_list()
    return _checked(
        sorted(set(names)),
        list(zip(names[::2], names[1::2], strict=True)),
        edge_place=lambda index: f"pattern edge {index}",
        node_place=lambda _: "pattern",
    )


def from_edge_list(edges: EdgeList, origin: str) -> Shape:
    """The shape of a graph from a file or another library. Nodes are in ascending order."""
    names = {name for column in edges if column is not None for name in column.values}
    return _checked(
        sorted(names),
        list(zip(edges.sources.values, edges.targets.values, strict=True)),
        edge_place=edges.sources.place,
        node_place=lambda _: origin,
    )


def _refuse_labels_and_arcs(text: str, parsed: syntax.Syntax) -> None:
    def refuse(position: int, feature: str, plain: str) -> PatternError:
        where = syntax.place(text, position)
        return PatternError(f"{where}: {feature} are not supported yet; write {plain!r}")

    for node in parsed.nodes:
        if node.label is not None:
            raise refuse(node.position, "node labels", node.name)
    for link in parsed.links:
        if link.label is not None:
            raise refuse(link.position, "edge labels", f"{link.source}-{link.target}")
        if link.forward or link.backward:
            raise refuse(link.position, "arcs", f"{link.source}-{link.target}")


def _checked(
    names: Sequence[Id],
    pairs: Sequence[tuple[Id, Id]],
    *,
    edge_place: Callable[[int], str],
    node_place: Callable[[Id], str],
) -> Shape:
    if not pairs:
        where = node_place(names[0]) if names else "pattern"
        raise PatternError(f"{where}: there is no edge; a pattern needs one at least, as in 'a-b'")
    number = {name: position for position, name in enumerate(names)}
    edges = set()
    for index, (source, target) in enumerate(pairs):
        if source == target:
            raise PatternError(
                f"{edge_place(index)}: {source!r} is joined to itself; remove the self-loop"
            )
        edges.add((min(number[source], number[target]), max(number[source], number[target])))
    reached = _component_of_first(len(names), edges)
    if apart := [name for name in names if number[name] not in reached]:
        raise PatternError(
            f"{node_place(apart[0])}: {apart[0]!r} is not connected to {names[0]!r}; "
            "join the parts with an edge, or count each part by itself"
        )
    return Shape(tuple(names), tuple(sorted(edges)))


def _component_of_first(num_nodes: int, edges: Iterable[tuple[int, int]]) -> set[int]:
    neighbours: list[set[int]] = [set() for _ in range(num_nodes)]
    for u, v in edges:
        neighbours[u].add(v)
        neighbours[v].add(u)
    reached, frontier = {0}, [0]
    while frontier:
        new = neighbours[frontier.pop()] - reached
        reached |= new
        frontier.extend(new)
    return reached
