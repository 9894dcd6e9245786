"""Counting by listing every map, straight from the definitions. It uses nothing of subcount."""

from collections import Counter

KINDS = ["subgraphs", "induced_subgraphs", "embeddings", "induced_embeddings", "homomorphisms"]


def maps(graph, pattern, kind):
    """All maps of this kind from one networkx graph to another, as dicts."""
    order = list(pattern)

    def fits(image, node, candidate):
        for other, placed in image.items():
            if placed == candidate and kind != "homomorphisms":
                return False
            wanted, present = pattern.has_edge(node, other), graph.has_edge(candidate, placed)
            if (wanted and not present) or (present and not wanted and kind.startswith("induced")):
                return False
        return True

    def extend(image):
        if len(image) == len(order):
            yield image
            return
        node = order[len(image)]
        for candidate in graph:
            if fits(image, node, candidate):
                yield from extend({**image, node: candidate})

    return extend({})


def matches(graph, pattern, kind, at=None):
    """The anchor's image in each match. Subgraphs are told apart by the edges that they cover."""
    found = maps(graph, pattern, kind)
    if not kind.endswith("subgraphs"):
        return [image.get(at) for image in found]
    distinct = {
        (image.get(at), frozenset(frozenset((image[u], image[v])) for u, v in pattern.edges))
        for image in found
    }
    return [anchor for anchor, _ in distinct]


def count(graph, pattern, kind):
    return len(matches(graph, pattern, kind))


def local_counts(graph, pattern, at, kind):
    """A count for each node, in ascending order of id."""
    counts = Counter(matches(graph, pattern, kind, at))
    return [counts[node] for node in sorted(graph)]
