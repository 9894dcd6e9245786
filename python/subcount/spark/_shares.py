"""The shape of a round's hypercube.

Each node of a round hashes its ids into so many parts, its *share*. A cube is one part for each
node. A row goes to every cube that agrees with its own one or two ids, so with the shares 2, 2 and
2 a triangle's three tables are each sent twice, and each of 8 cubes gets a quarter of each.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

MOST_CUBES = 1 << 20


class Input(NamedTuple):
    """A table in a round: the nodes of its key, and at most how many rows it has."""

    key: Sequence[int]
    rows: int


def shuffled(inputs: Sequence[Input], shares: Sequence[int]) -> int:
    """The rows that are sent to all cubes together (DISC, Equation 17)."""
    cubes = math.prod(shares)
    return sum(rows * cubes // math.prod(shares[node] for node in key) for key, rows in inputs)


def load(inputs: Sequence[Input], shares: Sequence[int], hub: int) -> float:
    """The rows of the fullest cube: an even part, a hub's rows, and three deviations."""
    total = 0.0
    for key, rows in inputs:
        parts = [shares[node] for node in key]
        skew = (
            max(hub / parts[0] * (parts[1] > 1), hub / parts[1] * (parts[0] > 1))
            if parts[1:]
            else 0
        )
        total += min(rows, rows / math.prod(parts) + skew)
    return total + 3 * math.sqrt(total) * (math.prod(shares) > 1)


def choose(inputs: Sequence[Input], num_nodes: int, most_rows: float, hub: int) -> list[int] | None:
    """Shares with a low shuffle and a load of at most `most_rows`. None if it takes too many cubes.

    It raises the share that relieves the load most for what it adds to the shuffle, and then
    trades shares against each other while that lowers the shuffle.

    >>> choose([Input(key, 10**6) for key in [(0, 1), (1, 2), (0, 2)]], 3, 10**5, hub=10)
    [5, 7, 5]
    """

    def changed(shares: list[int], node: int, step: int) -> list[int]:
        return [share + step * (other == node) for other, share in enumerate(shares)]

    def gain(new: list[int]) -> float:
        relief = math.log(load(inputs, shares, hub) / load(inputs, new, hub))
        return relief / (math.log(shuffled(inputs, new) / shuffled(inputs, shares)) + 1e-9)

    shares, nodes = [1] * num_nodes, range(num_nodes)
    while load(inputs, shares, hub) > most_rows:
        best = max((changed(shares, node, 1 + shares[node] // 16) for node in nodes), key=gain)
        # Splitting one end of an edge alone does nothing for a hub at that end.
        shares = (
            best
            if gain(best) > 0 and max(best) < 64 * min(best) + _even(inputs, most_rows)
            else [share + 1 for share in shares]
        )
        if math.prod(shares) > MOST_CUBES:
            return None
    while True:
        lower = [changed(shares, node, -1) for node in nodes if shares[node] > 1]
        near = [*lower, *(changed(low, node, 1) for low in lower for node in nodes)]
        fitting = [new for new in near if load(inputs, new, hub) <= most_rows]
        best = min([shares, *fitting], key=lambda new: (shuffled(inputs, new), math.prod(new)))
        if best is shares:
            return shares
        shares = best


def _even(inputs: Sequence[Input], most_rows: float) -> float:
    """No single share need pass this, which would do even if all rows hashed by that node."""
    return 4 * sum(rows for _, rows in inputs) / most_rows
